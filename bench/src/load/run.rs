//! The results of a run.

use super::blame::Spike;
use super::failovers::Failover;
use super::jitter::Gaps;
use super::schedule::Step;
use super::tally::Tally;
use ante_input::units::show_count;
use ante_report::latencies::Latencies;
use ante_venue::profile::Profile;

/// The messages that were planned in one short time.
#[derive(Clone)]
pub struct Interval {
    pub start_ns: u64,
    /// The histogram's values and their counts, which take far less memory than it does.
    pub counts: Vec<(u64, u64)>,
    /// The p50, the p99 and the maximum.
    pub marks: [u64; 3],
}

impl Interval {
    pub fn new(start_ns: u64, latencies: Latencies) -> Self {
        Self { start_ns, marks: [50.0, 99.0, 100.0].map(|at| latencies.at(at)), counts: latencies.into() }
    }
}

#[derive(Clone, Default)]
pub struct Run {
    pub start_ns: u64,
    /// How long it spent sending.
    pub seconds: f64,
    pub total: Tally,
    /// A message belongs to the step in which it was planned.
    pub steps: Vec<(Step, Tally)>,
    pub interval_ns: u64,
    pub intervals: Vec<Interval>,
    /// Answers that were repeated, or out of turn.
    pub misanswered: u64,
    pub fills: u64,
    /// Fills that broke their orders' terms. Only those over FIX are checked so.
    pub fills_unsound: u64,
    /// Fills that the feed showed differently, or not at all. `None` if the feed was not followed.
    pub fills_disputed: Option<u64>,
    pub feed: ante_client::FeedHealth,
    pub failovers: Vec<Failover>,
    pub failure: Option<String>,
    pub profile: Option<Profile>,
    /// The slowest message of each interval.
    pub spikes: Vec<Spike>,
    /// When the host kept a thread of the generator or of the venue from running.
    pub gaps: Gaps,
    /// The generator's alone.
    pub generator_gaps: Gaps,
    /// In a sweep, whether this rate missed once before.
    pub is_second_try: bool,
}

impl Run {
    /// The planned rate, over all its steps.
    pub fn rate(&self) -> f64 {
        let sum = |part: fn(&Step) -> f64| self.steps.iter().map(|(step, _)| part(step)).sum::<f64>();
        match &self.steps[..] {
            [] => 0.0,
            [(step, _)] => step.first_rate.midpoint(step.last_rate),
            _ => (sum(Step::messages) / sum(Step::seconds)).round(),
        }
    }

    /// What went wrong with the venue or the run, whatever the goal.
    pub fn fault(&self) -> Option<String> {
        let counts = [
            (self.total.unanswered(), "messages were never answered"),
            (self.misanswered, "answers were repeated or out of turn"),
            (self.fills_unsound, "fills do not agree with their orders"),
            (self.fills_disputed.unwrap_or(0), "fills do not agree with the feed"),
        ];
        let found = counts.into_iter().find(|&(count, _)| count > 0);
        self.failure.clone().or(found.map(|(count, what)| format!("{} {what}", show_count(count))))
    }

    /// Runs of the same load, as one.
    pub fn pooled(runs: &[Run]) -> Run {
        let mut all = runs[0].clone();
        for run in &runs[1..] {
            all.seconds += run.seconds;
            all.total.append(&run.total);
            for ((_, tally), (_, later)) in all.steps.iter_mut().zip(&run.steps) {
                tally.append(later);
            }
            all.intervals.extend_from_slice(&run.intervals);
            all.misanswered += run.misanswered;
            all.fills += run.fills;
            all.fills_unsound += run.fills_unsound;
            all.fills_disputed = all.fills_disputed.into_iter().chain(run.fills_disputed).reduce(u64::saturating_add);
            all.feed.messages += run.feed.messages;
            all.feed.gaps_lost += run.feed.gaps_lost;
            all.feed.gaps_repaired += run.feed.gaps_repaired;
            let later_by_ns = run.start_ns.saturating_sub(all.start_ns);
            let moved = |failover: &Failover| Failover { offset_ns: failover.offset_ns + later_by_ns, ..*failover };
            all.failovers.extend(run.failovers.iter().map(moved));
            all.failure = all.failure.or(run.failure.clone());
            match (&mut all.profile, &run.profile) {
                (Some(profile), Some(later)) => profile.add(later),
                _ => all.profile = None,
            }
            all.spikes.extend_from_slice(&run.spikes);
            all.gaps.append(&run.gaps);
            all.generator_gaps.append(&run.generator_gaps);
        }
        all
    }
}
