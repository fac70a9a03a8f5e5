//! What is sent, and when it is planned for.

use crate::lobster::Flow;
use crate::workload::{Mix, Workload};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Arrivals {
    Even,
    Poisson,
}

pub enum Source {
    Mix {
        workload: Workload,
        mix: Mix,
        arrivals: Arrivals,
    },
    /// At the file's own times, divided by `speed`.
    Lobster {
        flow: Flow,
        series: u32,
        speed: f64,
    },
}

pub struct Schedule<'a> {
    source: &'a mut Source,
    random: Random,
    rate: f64,
    duration_ns: u64,
    /// In messages: their count, or with Poisson arrivals the sum of their gaps.
    progress: f64,
    index: usize,
}

impl<'a> Schedule<'a> {
    pub fn new(source: &'a mut Source, seed: u64, rate: f64, duration_ns: u64) -> Self {
        Self { source, random: Random::seed_from_u64(seed), rate, duration_ns, progress: 0.0, index: 0 }
    }

    /// When the next message is planned for, from the start.
    #[inline]
    pub fn next_ns(&self) -> Option<u64> {
        let seconds = self.progress / self.rate;
        let planned = match &*self.source {
            Source::Mix { .. } if seconds * 1e9 + 0.5 >= self.duration_ns as f64 => return None,
            Source::Mix { mix: Mix::Opening, .. } => (seconds.floor() + seconds.fract() / 10.0) * 1e9,
            Source::Mix { .. } => seconds * 1e9,
            Source::Lobster { flow, speed, .. } => flow.rows.get(self.index)?.time_ns as f64 / speed,
        };
        Some(planned as u64).filter(|&planned| planned < self.duration_ns)
    }

    /// Appends the next message, and returns its connection.
    #[inline]
    pub fn take(&mut self, bytes: &mut Vec<u8>) -> usize {
        self.index += 1;
        match self.source {
            Source::Mix { workload, arrivals, .. } => {
                self.progress += if *arrivals == Arrivals::Poisson { self.random.sample(Exp1) } else { 1.0 };
                workload.next(bytes)
            }
            Source::Lobster { flow, series, .. } => {
                flow.rows[self.index - 1].encode(*series, self.index as u64, bytes);
                0
            }
        }
    }

    pub fn remaining(&self) -> u64 {
        match &*self.source {
            _ if self.next_ns().is_none() => 0,
            Source::Mix { .. } => (self.rate * self.duration_ns as f64 / 1e9 - self.progress).ceil() as u64,
            Source::Lobster { flow, speed, .. } => flow.rows[self.index..]
                .iter()
                .filter(|row| row.time_ns as f64 / speed < self.duration_ns as f64)
                .count() as u64,
        }
    }
}
