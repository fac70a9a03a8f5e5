//! The benchmarks of `wire`, through the FIX acceptor.

use super::wire::{IN_FLIGHT, NAP, PATIENCE_NS, Pace, PingPong};
use crate::fix::{Heard, Instrument, Settings, Trader};
use ante_core::wire::*;
use ante_link::Clock;
use ante_report::latencies::Latencies;
use anyhow::ensure;

/// `listings` are all of a new venue's, so their ids have no gap.
pub fn log_on(address: &str, user: &str, password: &str, listings: &[Listing]) -> anyhow::Result<Trader> {
    let instruments = listings.iter().map(|listing| Instrument::named(listing.symbol())).collect();
    Ok(Trader::log_on(address, &Settings::for_ante(user, password), instruments)?)
}

/// An order to its `New`, and a cancel to its `Canceled`.
pub fn order_to_ack(trader: &mut Trader, pace: Pace) -> anyhow::Result<Latencies> {
    let exchange = |(trader, command): &mut (&mut Trader, Vec<u8>), index: usize| {
        command.clear();
        match PingPong::at(index) {
            PingPong::Order(order) => order.encode(&[], command),
            PingPong::Cancel(cancel) => cancel.encode(&[], command),
        }
        trader.queue_encoded(command)?;
        trader.flush();
        let mut answer = None;
        while answer.is_none() {
            // On two cores, the session's thread at the venue shares this one.
            std::thread::yield_now();
            trader.poll(|heard| {
                if let Heard::Answer { refusal, .. } = heard {
                    answer = Some(refusal);
                }
            })?;
        }
        answer
            .flatten()
            .map_or(Ok(()), |refusal| Err(anyhow::anyhow!("the venue refused an order: {}", refusal.reason)))
    };
    pace.time(&mut (trader, Vec::new()), exchange, |_| {})
}

/// Sends the records as fast as they are answered, checking that each is answered once, and refused only for coming too
/// late. Returns the seconds that it took.
pub fn pipeline(trader: &mut Trader, records: &[u8]) -> anyhow::Result<f64> {
    let clock = Clock::system();
    let start = clock.now();
    let mut heard_at = start;
    let mut commands = record::iter(records).peekable();
    while commands.peek().is_some() || trader.pending() > 0 {
        if trader.pending() as u64 <= IN_FLIGHT / 2 {
            for (_, command) in commands.by_ref().take(IN_FLIGHT as usize / 8) {
                trader.queue_encoded(command)?;
            }
        }
        trader.flush();
        let mut fault = None;
        let count = trader.poll(|heard| match &heard {
            Heard::Answer { refusal, .. } if refusal.as_ref().is_none_or(|refusal| refusal.is_too_late) => {}
            Heard::Fill(fill) if fill.is_sound => {}
            _ => fault = Some(heard),
        })?;
        ensure!(fault.is_none(), "the venue gave a wrong report: {fault:?}");
        if count > 0 {
            heard_at = clock.now();
        } else if trader.pending() as u64 > IN_FLIGHT / 2 {
            std::thread::sleep(NAP);
        }
        ensure!(clock.now() < heard_at + PATIENCE_NS, "{} commands were never answered", trader.pending());
    }
    Ok((clock.now() - start) as f64 / 1e9)
}
