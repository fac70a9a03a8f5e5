//! `ante tail`

use super::shared::{Remote, interruption, seconds};
use ante_client::{Client, Error, Subscriber};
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
    pub fn run(self) -> anyhow::Result<()> {
        let Remote { connect, user, password } = &self.remote;
        let (mut feed, mut symbols) = if self.auctions {
            let symbols =
                Client::guest(connect)?.listings()?.into_iter().map(|listing| (listing.series, listing.symbol()));
            (Subscriber::auctions(connect, user, password)?, symbols.collect())
        } else {
            (Subscriber::public(connect)?, HashMap::new())
        };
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
            let message = match feed.poll_encoded() {
                Ok(Some(message)) => message.to_vec(),
                Ok(None) => {
                    out.flush()?;
                    feed.sleep(Duration::MAX);
                    continue;
                }
                Err(Error::Ended) => break,
                Err(error) => return Err(error.into()),
            };
            if feed.health().gaps_lost > gaps_lost {
                gaps_lost = feed.health().gaps_lost;
                tracing::warn!("messages were missed; carrying on from a new snapshot");
            }
            if let Some(Event::Listing(listing)) = Event::parse(&message) {
                symbols.insert(listing.series, listing.symbol());
            }
            if feed.sequence() == 0 && !self.snapshot {
                continue;
            }
            let symbol_of = |series| symbols.get(&series).copied();
            let line = if self.json {
                let mut object = messages::json(&message, symbol_of);
                object["sequence"] = feed.sequence().into();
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
