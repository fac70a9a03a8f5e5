//! `ante tail`

use super::shared::{Remote, interruption, seconds};
use ante_client::{Error, ExchangeFeed, Subscriber};
use ante_core::Symbol;
use ante_core::wire::Event;
use ante_report::messages;
use std::collections::HashMap;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    remote: Remote,
    /// Follow the auction channel, which needs a market maker's or an operator's login. The public one needs none
    #[arg(long)]
    auctions: bool,
    /// First print the market as it stands
    #[arg(long)]
    snapshot: bool,
    /// Print only lines that contain this, such as a symbol or Trade
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Stop after this many lines
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    /// Stop after this long
    #[arg(long, value_parser = seconds)]
    seconds: Option<f64>,
    /// One JSON object a line. Prices are in 1/10,000 dollar
    #[arg(long)]
    json: bool,
}

/// Looking for a venue that has gone, or writing to a pipe that nobody reads, can take long. A signal must not wait.
fn exit_soon_after(interrupted: Arc<AtomicBool>) {
    std::thread::spawn(move || {
        while !interrupted.load(Ordering::Relaxed) {
            std::thread::sleep(Duration::from_millis(100));
        }
        std::thread::sleep(Duration::from_millis(500));
        std::process::exit(0);
    });
}

impl Args {
    fn subscribe(&self) -> anyhow::Result<ExchangeFeed> {
        let Remote { user, password, unit, .. } = &self.remote;
        let address = &self.remote.address()?;
        Ok(match (self.auctions, unit) {
            (false, None) => ExchangeFeed::public(address)?,
            (true, None) => ExchangeFeed::auctions(address, user, password)?,
            (false, Some(_)) => Subscriber::public(address)?.into(),
            (true, Some(_)) => Subscriber::auctions(address, user, password)?.into(),
        })
    }

    /// The auction channel has no listings.
    fn symbols(&self) -> anyhow::Result<HashMap<u32, Symbol>> {
        let listings = if self.auctions { self.remote.guest()?.listings()? } else { Vec::new() };
        Ok(listings.into_iter().map(|listing| (listing.series, listing.symbol())).collect())
    }

    pub fn run(self) -> anyhow::Result<()> {
        let connect = &self.remote.connect;
        let mut symbols = self.symbols()?;
        let mut feed = self.subscribe()?;
        let units = usize::from(feed.numbering().units());
        for fault in feed.unreached() {
            tracing::warn!("{fault}; carrying on without it");
        }
        feed.set_patience(Duration::from_secs(5));
        tracing::info!("following the {} channel of {connect}", if self.auctions { "auction" } else { "public" });
        let interrupted = interruption()?;
        exit_soon_after(interrupted.clone());
        let start = Instant::now();
        let mut out = std::io::BufWriter::new(std::io::stdout());
        let mut left = self.count.unwrap_or(u64::MAX);
        let mut gaps_lost = 0;
        while left > 0
            && !interrupted.load(Ordering::Relaxed)
            && self.seconds.is_none_or(|limit| start.elapsed().as_secs_f64() < limit)
        {
            let message = match feed.poll_encoded().map(|message| message.map(<[u8]>::to_vec)) {
                Ok(Some(message)) => message,
                Ok(None) => {
                    out.flush()?;
                    feed.sleep(Duration::MAX);
                    continue;
                }
                Err(Error::Ended) => break,
                Err(error @ Error::Units { .. }) if feed.unreached().len() < units => {
                    tracing::warn!("{error}; carrying on without it");
                    continue;
                }
                Err(error) => return Err(error.into()),
            };
            if feed.health().gaps_lost > gaps_lost {
                gaps_lost = feed.health().gaps_lost;
                tracing::warn!("messages were missed; carrying on from a new snapshot");
            }
            if let Some(Event::Listing(listing)) = Event::parse(&message) {
                symbols.insert(listing.series, listing.symbol());
            }
            let (unit, sequence) = feed.position();
            if sequence == 0 && !self.snapshot {
                continue;
            }
            let symbol_of = |series| symbols.get(&series).copied();
            let line = if self.json {
                let mut object = messages::json(&message, symbol_of);
                object["sequence"] = sequence.into();
                if units > 1 {
                    object["unit"] = unit.into();
                }
                object.to_string()
            } else {
                messages::timed_text(&message, symbol_of)
            };
            if self.filter.as_ref().is_none_or(|filter| line.contains(filter)) {
                writeln!(out, "{line}")?;
                left -= 1;
            }
        }
        Ok(out.flush()?)
    }
}
