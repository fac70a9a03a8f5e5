//! `ante load`: an open-loop load test. Every latency is timed from the message's planned send, so a venue that
//! stalls is charged for all that queued behind the stall.

mod checks;
mod generator;
mod opening;
pub mod report;
mod schedule;

pub use generator::Generator;
pub use opening::{Opening, Operator};
pub use schedule::{Arrivals, Source};

use ante_core::wire::Reason;
use ante_report::latencies::Latencies;
use ante_venue::profile::Profile;
use std::collections::BTreeMap;

/// One run at one rate.
#[derive(Default)]
pub struct Run {
    pub rate: f64,
    pub start_ns: u64,
    pub interval_ns: u64,
    /// How long it spent sending.
    pub seconds: f64,
    pub sent: u64,
    /// Answered, whether accepted or rejected.
    pub acked: u64,
    pub rejects: BTreeMap<Reason, u64>,
    /// Answers that were repeated, or out of turn.
    pub misanswered: u64,
    pub fills: u64,
    /// Fills that the feed showed differently, or not at all. `None` if the feed was not followed.
    pub fills_disputed: Option<u64>,
    pub feed: ante_client::FeedHealth,
    pub latencies: Latencies,
    /// By the interval in which the message was planned.
    pub intervals: Vec<Latencies>,
    /// How late the generator was with each message, while the venue was keeping up.
    pub lag: Latencies,
    /// Messages that were planned and never sent.
    pub unsent: u64,
    pub failure: Option<String>,
    pub profile: Option<Profile>,
}

impl Run {
    /// Whether the generator's own lateness is a large part of the result.
    pub fn is_generator_limited(&self) -> bool {
        let is_late = |percentile| {
            self.lag.at(percentile) > 50_000 && self.lag.at(percentile) * 2 > self.latencies.at(percentile)
        };
        is_late(50.0) || is_late(99.0)
    }

    /// What went wrong, if anything did.
    pub fn fault(&self) -> Option<String> {
        self.failure.clone().or_else(|| match self.fills_disputed {
            _ if self.misanswered > 0 => Some(format!("{} answers were repeated or out of turn", self.misanswered)),
            _ if self.acked < self.sent => Some(format!("{} messages were never answered", self.sent - self.acked)),
            Some(disputed @ 1..) => Some(format!("{disputed} fills do not agree with the feed")),
            _ => None,
        })
    }

    pub fn holds(&self, p99_ns: u64) -> bool {
        self.fault().is_none() && self.unsent == 0 && self.latencies.at(99.0) <= p99_ns
    }
}

/// Doubles the rate until the goal is missed, then narrows the gap. A miss is tried twice, since one stall of the
/// host would otherwise end the search. Returns the runs that count, by rate.
pub fn sweep(
    first_rate: f64,
    p99_ns: u64,
    mut run: impl FnMut(f64) -> anyhow::Result<Run>,
) -> anyhow::Result<Vec<Run>> {
    let (mut runs, mut held, mut missed, mut rate) = (Vec::<Run>::new(), 0.0, f64::INFINITY, first_rate);
    while runs.len() < 24
        && missed > held * 1.2
        && rate >= 100.0f64.min(first_rate)
        && runs.iter().all(|run| run.failure.is_none())
    {
        let first = run(rate)?;
        let outcome = if first.holds(p99_ns) || first.fault().is_some() { first } else { run(rate)? };
        *(if outcome.holds(p99_ns) { &mut held } else { &mut missed }) = rate;
        runs.push(outcome);
        rate = if missed.is_infinite() {
            held * 2.0
        } else if held == 0.0 {
            missed / 4.0
        } else {
            (held * missed).sqrt()
        }
        .round();
    }
    runs.sort_by(|one, other| one.rate.total_cmp(&other.rate));
    Ok(runs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_closes_in_on_the_knee_from_either_side() {
        for first_rate in [1_000.0, 900_000.0] {
            let venue = |rate| {
                Ok(Run {
                    rate,
                    latencies: vec![(if rate <= 70_000.0 { 10 } else { 1_000 }, 1)].into(),
                    ..Run::default()
                })
            };
            let best = sweep(first_rate, 100, venue).unwrap().iter().rfind(|run| run.holds(100)).unwrap().rate;
            assert!((58_000.0..=70_000.0).contains(&best), "{best}");
        }
    }
}
