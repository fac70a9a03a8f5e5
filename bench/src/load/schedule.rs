//! What is sent, and when it is planned for.

use super::recording::Recording;
use crate::workload::{Mix, Workload};
use ante_core::wire::Reason;
use ante_input::units::show_count;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arrivals {
    Even,
    Poisson,
}

/// A part of a run, over which the rate is steady or moves in a straight line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Step {
    pub duration_ns: u64,
    pub first_rate: f64,
    pub last_rate: f64,
}

impl Step {
    /// A recording has its own times, and takes a rate of zero.
    pub fn steady(rate: f64, duration_ns: u64) -> Self {
        Self { duration_ns, first_rate: rate, last_rate: rate }
    }

    pub fn seconds(&self) -> f64 {
        self.duration_ns as f64 / 1e9
    }

    pub fn messages(&self) -> f64 {
        self.first_rate.midpoint(self.last_rate) * self.seconds()
    }

    /// When so many of its messages have been planned.
    #[inline]
    fn seconds_to(&self, messages: f64) -> f64 {
        if self.first_rate == self.last_rate {
            return messages / self.first_rate;
        }
        let slope = (self.last_rate - self.first_rate) / self.seconds();
        let rate_then = (self.first_rate.powi(2) + 2.0 * slope * messages).max(0.0).sqrt();
        messages / self.first_rate.midpoint(rate_then)
    }

    pub fn show_rate(&self) -> String {
        let [first, last] = [self.first_rate, self.last_rate].map(|rate| show_count(rate as u64));
        if first == last { first } else { format!("{first} to {last}") }
    }
}

/// Each thread has a copy, plans every message, and sends those of its own connections. So the load is the same
/// whatever the number of threads.
#[derive(Clone)]
pub enum Source {
    Mix {
        workload: Box<Workload>,
        mix: Mix,
        arrivals: Arrivals,
    },
    /// At its own times, divided by `speed`. A run goes on from where the last one ended.
    Recorded {
        recording: Arc<Recording>,
        speed: f64,
        next: usize,
        played_ns: u64,
    },
}

impl Source {
    pub fn recorded(recording: Recording, speed: f64) -> Self {
        Self::Recorded { recording: recording.into(), speed, next: 0, played_ns: 0 }
    }
}

#[derive(Clone, Copy)]
pub struct Planned {
    /// From the start of the run.
    pub offset_ns: u64,
    pub step: usize,
    pub connection: usize,
    /// Why it was rejected when it was recorded.
    pub recorded_reason: Option<Reason>,
}

pub struct Schedule<'a> {
    source: &'a mut Source,
    random: Random,
    steps: &'a [Step],
    step: usize,
    step_start_ns: u64,
    /// In messages since the step began: their count, or with Poisson arrivals the sum of their gaps.
    progress: f64,
    next_ns: Option<u64>,
}

impl<'a> Schedule<'a> {
    pub fn new(source: &'a mut Source, seed: u64, steps: &'a [Step]) -> Self {
        let random = Random::seed_from_u64(seed);
        let mut schedule = Self { source, random, steps, step: 0, step_start_ns: 0, progress: 0.0, next_ns: None };
        schedule.plan_next();
        schedule
    }

    /// When the next message is planned for, from the start.
    #[inline]
    pub fn next_ns(&self) -> Option<u64> {
        self.next_ns
    }

    #[inline]
    fn plan_next(&mut self) {
        self.next_ns = None;
        while let Some(step) = self.steps.get(self.step) {
            if let Some(within_ns) = self.within(step, self.progress, 0) {
                self.next_ns = Some(self.step_start_ns + within_ns);
                return;
            }
            if let Source::Recorded { played_ns, .. } = self.source {
                *played_ns += step.duration_ns;
            }
            self.step += 1;
            self.step_start_ns += step.duration_ns;
            self.progress = 0.0;
        }
    }

    /// When a message is planned for, from the start of its step: the next after `progress`, or a later one.
    #[inline]
    fn within(&self, step: &Step, progress: f64, skipped: u64) -> Option<u64> {
        let planned_ns = match &*self.source {
            Source::Mix { mix, .. } => {
                let seconds = step.seconds_to(progress + skipped as f64);
                if seconds * 1e9 + 0.5 >= step.duration_ns as f64 {
                    return None;
                }
                (1e9 * if *mix == Mix::Opening { seconds.floor() + seconds.fract() / 10.0 } else { seconds }) as u64
            }
            Source::Recorded { recording, speed, next, played_ns } => {
                recording.entries.get(*next + skipped as usize)?.at_speed(*speed).saturating_sub(*played_ns)
            }
        };
        (planned_ns < step.duration_ns).then_some(planned_ns)
    }

    /// Puts the next message in `bytes`, if it is planned by `offset_ns`.
    #[inline]
    pub fn take(&mut self, offset_ns: u64, bytes: &mut Vec<u8>) -> Option<Planned> {
        let offset_ns = self.next_ns.filter(|&next_ns| next_ns <= offset_ns)?;
        bytes.clear();
        let (connection, recorded_reason) = match self.source {
            Source::Mix { workload, arrivals, .. } => {
                self.progress += if *arrivals == Arrivals::Poisson { self.random.sample(Exp1) } else { 1.0 };
                (workload.next(bytes), None)
            }
            Source::Recorded { recording, next, .. } => {
                let entry = &recording.entries[*next];
                bytes.extend_from_slice(recording.command(entry));
                *next += 1;
                (entry.connection.into(), entry.reason)
            }
        };
        let planned = Planned { offset_ns, step: self.step, connection, recorded_reason };
        self.plan_next();
        Some(planned)
    }

    /// When a message of a step that has not been taken is planned for, if `skipped` such messages come before it.
    pub fn untaken_ns(&self, index: usize, skipped: u64) -> Option<u64> {
        let start_ns: u64 = self.steps[..index].iter().map(|step| step.duration_ns).sum();
        let progress = if index == self.step { self.progress } else { 0.0 };
        Some(start_ns + self.within(&self.steps[index], progress, skipped)?)
    }

    /// How many messages of a step have not been taken.
    pub fn remaining(&self, index: usize) -> f64 {
        match &*self.source {
            _ if index < self.step => 0.0,
            Source::Mix { .. } => self.steps[index].messages() - if index == self.step { self.progress } else { 0.0 },
            Source::Recorded { recording, speed, next, played_ns } => {
                let end_ns = played_ns + self.steps[index].duration_ns;
                recording.entries[*next..].partition_point(|entry| entry.at_speed(*speed) < end_ns) as f64
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::Contract;
    use ante_core::wire::{Role, TickTable};

    #[test]
    fn a_ramp_sends_its_area_and_most_of_it_at_the_fast_end() {
        let contract = Contract { series: 1, class: 1, tick: TickTable::Standard, middle: 50_000 };
        let workload = Workload::new(Mix::Orders, 1, vec![contract], &[Role::BrokerDealer], 0).into();
        let mut source = Source::Mix { workload, mix: Mix::Orders, arrivals: Arrivals::Even };
        let ramp = |first_rate, last_rate| Step { duration_ns: 2_000_000_000, first_rate, last_rate };
        let steps = [ramp(50.0, 50.0), ramp(100.0, 500.0), ramp(500.0, 100.0)];
        let mut schedule = Schedule::new(&mut source, 1, &steps);
        let mut by_second = [0; 6];
        while let Some(planned) = schedule.take(u64::MAX, &mut Vec::new()) {
            assert_eq!(planned.step as u64, planned.offset_ns / 2_000_000_000);
            by_second[(planned.offset_ns / 1_000_000_000) as usize] += 1;
        }
        assert_eq!(by_second, [50, 50, 200, 400, 400, 200]);
    }
}
