//! What became of a number of messages.

use super::connection::Reject;
use ante_input::units::show_count;
use ante_report::latencies::Latencies;
use std::collections::BTreeMap;

/// An acceptor may word every reject differently.
const MOST_REASONS: usize = 32;
const OTHER_REASONS: &str = "other reasons";

/// Counts, by reason.
#[derive(Clone, Default, serde::Serialize)]
pub struct Rejects(BTreeMap<String, u64>);

impl Rejects {
    fn count(&mut self, reason: &str, count: u64) {
        if let Some(known) = self.0.get_mut(reason) {
            *known += count;
        } else {
            let reason = if self.0.len() < MOST_REASONS { reason } else { OTHER_REASONS };
            *self.0.entry(reason.into()).or_default() += count;
        }
    }

    pub fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|(reason, &count)| self.count(reason, count));
    }

    pub fn total(&self) -> u64 {
        self.0.values().sum()
    }

    pub fn commonest_first(&self) -> Vec<(&str, u64)> {
        let mut reasons: Vec<_> = self.0.iter().map(|(reason, &count)| (reason.as_str(), count)).collect();
        reasons.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        reasons
    }

    pub fn summary(&self) -> String {
        let reasons = self.commonest_first().into_iter().take(4);
        let each: Vec<_> = reasons.map(|(reason, count)| format!("{reason} {}", show_count(count))).collect();
        if each.is_empty() { "none".into() } else { each.join(", ") }
    }
}

#[derive(Clone, Default)]
pub struct Tally {
    pub sent: u64,
    /// In the bulk quotes among those.
    pub quote_sides: u64,
    /// Answered, whether accepted or rejected.
    pub acked: u64,
    /// Messages that were planned and never sent.
    pub unsent: u64,
    /// Those of commands that lost a race, and the rest.
    pub expected_rejects: Rejects,
    pub unexpected_rejects: Rejects,
    /// Of every message that was due. One that was never sent, or never answered, counts for as long as it waited.
    pub latencies: Latencies,
    pub accepted_latencies: Latencies,
    /// How late the generator was with each message, while the venue was keeping up.
    pub lag: Latencies,
    /// From the first planned send to the last answer, or to the planned end if that is later.
    pub span_ns: u64,
}

impl Tally {
    pub fn reject(&mut self, reject: &Reject) {
        let rejects = if reject.is_expected { &mut self.expected_rejects } else { &mut self.unexpected_rejects };
        rejects.count(&reject.reason, 1);
    }

    /// Takes in other messages of the same time.
    pub fn add(&mut self, other: &Self) {
        self.sent += other.sent;
        self.quote_sides += other.quote_sides;
        self.acked += other.acked;
        self.unsent += other.unsent;
        self.expected_rejects.add(&other.expected_rejects);
        self.unexpected_rejects.add(&other.unexpected_rejects);
        self.latencies.add(&other.latencies);
        self.accepted_latencies.add(&other.accepted_latencies);
        self.lag.add(&other.lag);
        self.span_ns = self.span_ns.max(other.span_ns);
    }

    /// Takes in the messages of another time.
    pub fn append(&mut self, later: &Self) {
        let span_ns = self.span_ns + later.span_ns;
        self.add(later);
        self.span_ns = span_ns;
    }

    pub fn unanswered(&self) -> u64 {
        self.sent - self.acked
    }

    pub fn rejected(&self) -> u64 {
        self.expected_rejects.total() + self.unexpected_rejects.total()
    }

    pub fn accepted(&self) -> u64 {
        self.acked.saturating_sub(self.rejected())
    }

    pub fn per_second(&self, count: u64) -> f64 {
        (count as f64 * 1e9 / self.span_ns.max(1) as f64).round()
    }

    /// Whether the generator's own lateness is a large part of the result.
    pub fn is_generator_limited(&self) -> bool {
        let is_late = |percentile| {
            self.lag.at(percentile) > 50_000 && self.lag.at(percentile) * 2 > self.latencies.at(percentile)
        };
        is_late(50.0) || is_late(99.0)
    }
}
