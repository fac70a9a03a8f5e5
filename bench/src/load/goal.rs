//! What a run must do to pass, and the search for the highest rate that does.

use super::Run;
use super::tally::Tally;
use ante_input::units::{self, show_count, show_ns};
use std::fmt;
use std::str::FromStr;

const MOST_RATES: usize = 24;

/// How many unexpected rejects a run may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Allowance {
    Count(u64),
    Percent(f64),
}

impl FromStr for Allowance {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let allowance = match text.trim().strip_suffix('%') {
            Some(share) => share.trim().parse().ok().filter(|share| (0.0..=100.0).contains(share)).map(Self::Percent),
            None => units::whole(text).ok().map(Self::Count),
        };
        allowance.ok_or("expected a count, as in 100, or a share up to 100%, as in 0.5%".into())
    }
}

impl fmt::Display for Allowance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Count(count) => f.write_str(&show_count(count)),
            Self::Percent(share) => write!(f, "{share}%"),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Goal {
    pub p99_ns: Option<u64>,
    pub rejects: Allowance,
}

impl Goal {
    fn excess_rejects(&self, tally: &Tally) -> Option<String> {
        let count = tally.unexpected_rejects.total();
        let is_allowed = match self.rejects {
            Allowance::Count(most) => count <= most,
            Allowance::Percent(most) => count.min(tally.sent) as f64 * 100.0 <= most * tally.sent as f64,
        };
        (!is_allowed).then(|| {
            format!(
                "{} of {} messages got a reject that the load does not expect ({}), and --max-rejects allows {}",
                show_count(count),
                show_count(tally.sent),
                tally.unexpected_rejects.summary(),
                self.rejects
            )
        })
    }

    /// Rejects are quick, so the accepted messages must hold the goal by themselves too.
    fn slowness(&self, tally: &Tally) -> Option<String> {
        let goal_ns = self.p99_ns?;
        let [all_ns, accepted_ns] = [&tally.latencies, &tally.accepted_latencies].map(|latencies| latencies.at(99.0));
        let why = if all_ns > goal_ns {
            format!("p99 is {}", show_ns(all_ns))
        } else if accepted_ns > goal_ns {
            format!("the accepted messages' p99 is {}", show_ns(accepted_ns))
        } else if tally.unsent > 0 {
            format!("{} messages were never sent", show_count(tally.unsent))
        } else if tally.accepted() == 0 {
            "no message was accepted".into()
        } else {
            return None;
        };
        Some(format!("the goal was missed: {why}, against a p99 of {}", show_ns(goal_ns)))
    }

    /// A word or two for a table.
    pub fn verdict(&self, tally: &Tally) -> &'static str {
        match self.slowness(tally) {
            _ if tally.sent == 0 => "not run",
            _ if tally.unanswered() > 0 => "unanswered",
            _ if self.excess_rejects(tally).is_some() => "rejects",
            Some(_) if tally.is_generator_limited() => "generator-limited",
            Some(_) => "misses",
            None => "holds",
        }
    }

    /// The whole run, then each step, so that an easy step cannot hide a hard one.
    fn first_miss(run: &Run, miss: impl Fn(&Tally) -> Option<String>) -> Option<String> {
        let in_step = |((_, tally), number): (&(_, Tally), u32)| Some(format!("in stage {number}, {}", miss(tally)?));
        miss(&run.total).or_else(|| run.steps.iter().zip(1..).find_map(in_step))
    }

    /// Why a run's figures cannot be trusted.
    pub fn error(&self, run: &Run) -> Option<String> {
        run.fault().or_else(|| Self::first_miss(run, |tally| self.excess_rejects(tally)))
    }

    /// Why a run does not pass.
    pub fn miss(&self, run: &Run) -> Option<String> {
        self.error(run).or_else(|| Self::first_miss(run, |tally| self.slowness(tally)))
    }

    pub fn is_held_by(&self, run: &Run) -> bool {
        self.miss(run).is_none()
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(p99_ns) = self.p99_ns {
            write!(f, "a p99 of {}, with ", show_ns(p99_ns))?;
        }
        match self.rejects {
            Allowance::Count(0) => write!(f, "no unexpected reject"),
            most => write!(f, "at most {most} unexpected rejects"),
        }
    }
}

/// Doubles the rate until the goal is missed, then narrows the gap. A miss is tried twice, since one stall of the
/// host would otherwise end the search. Returns the runs that count, by rate.
pub fn sweep(first_rate: f64, goal: Goal, mut run_at: impl FnMut(f64) -> Run) -> Vec<Run> {
    let mut runs = Vec::<Run>::new();
    let mut held = 0.0;
    let mut missed = f64::INFINITY;
    let mut rate = first_rate;
    while runs.len() < MOST_RATES
        && missed > held * 1.2
        && rate >= 100.0f64.min(first_rate)
        && runs.iter().all(|run| run.fault().is_none())
    {
        let mut run = run_at(rate);
        if !goal.is_held_by(&run) && run.fault().is_none() {
            run = Run { is_second_try: true, ..run_at(rate) };
        }
        if goal.is_held_by(&run) {
            held = rate;
        } else {
            missed = rate;
        }
        runs.push(run);
        rate = if missed.is_infinite() {
            held * 2.0
        } else if held == 0.0 {
            missed / 4.0
        } else {
            (held * missed).sqrt()
        }
        .round();
    }
    runs.sort_by(|one, other| one.rate().total_cmp(&other.rate()));
    runs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::load::Step;
    use crate::load::connection::Reject;

    const GOAL: Goal = Goal { p99_ns: Some(100), rejects: Allowance::Count(0) };

    fn answered(count: u64, latency_ns: u64) -> Tally {
        let latencies = || vec![(latency_ns, count)].into();
        Tally { sent: count, acked: count, latencies: latencies(), accepted_latencies: latencies(), ..Tally::default() }
    }

    fn run_of(rate: f64, tallies: &[Tally]) -> Run {
        let mut run = Run::default();
        for tally in tallies {
            run.total.add(tally);
            run.steps.push((Step::steady(rate, 1), tally.clone()));
        }
        run
    }

    #[test]
    fn a_sweep_closes_in_on_the_knee_from_either_side() {
        for first_rate in [1_000.0, 900_000.0] {
            let venue = |rate| run_of(rate, &[answered(1, if rate <= 70_000.0 { 10 } else { 1_000 })]);
            let best = sweep(first_rate, GOAL, venue).iter().rfind(|run| GOAL.is_held_by(run)).unwrap().rate();
            assert!((58_000.0..=70_000.0).contains(&best), "{best}");
        }
    }

    #[test]
    fn neither_quick_rejects_nor_an_easy_stage_hide_slow_answers() {
        let mut rejected = Tally { accepted_latencies: Default::default(), ..answered(1_000, 10) };
        (0..1_000).for_each(|_| rejected.reject(&Reject { reason: "rate-limit".into(), is_expected: false }));
        let lenient = Goal { rejects: "100%".parse().unwrap(), ..GOAL };
        let miss = |goal: Goal, tallies: &[Tally]| goal.miss(&run_of(1.0, tallies)).unwrap_or_default();
        assert!(miss(GOAL, &[rejected.clone()]).contains("rate-limit 1,000"));
        assert!(miss(lenient, &[rejected.clone()]).contains("no message was accepted"));
        assert!(miss(lenient, &[rejected, answered(1, 500)]).contains("accepted messages' p99"));
        assert!(miss(GOAL, &[answered(1_000, 10), answered(1, 500)]).starts_with("in stage 2"));
    }
}
