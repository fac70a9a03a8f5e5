//! A histogram of nanoseconds that loses no sample.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

/// One hour.
const HIGHEST_NS: u64 = 3_600_000_000_000;

/// In JSON it is a list of values and their counts.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "Vec<(u64, u64)>", from = "Vec<(u64, u64)>")]
pub struct Latencies {
    pub histogram: Histogram<u64>,
    /// Samples past the range. They are in the histogram too, at its highest value.
    pub over_range: u64,
}

impl Default for Latencies {
    fn default() -> Self {
        Self { histogram: Histogram::new_with_bounds(1, HIGHEST_NS, 3).expect("valid bounds"), over_range: 0 }
    }
}

impl From<Latencies> for Vec<(u64, u64)> {
    fn from(latencies: Latencies) -> Self {
        let steps = latencies.histogram.iter_recorded();
        steps.map(|step| (step.value_iterated_to().min(HIGHEST_NS), step.count_at_value())).collect()
    }
}

impl From<Vec<(u64, u64)>> for Latencies {
    fn from(counts: Vec<(u64, u64)>) -> Self {
        let mut latencies = Self::default();
        for (value, count) in counts {
            latencies.histogram.saturating_record_n(value, count);
        }
        latencies
    }
}

impl Latencies {
    #[inline]
    pub fn record(&mut self, nanoseconds: u64) {
        self.over_range += u64::from(nanoseconds > HIGHEST_NS);
        self.histogram.saturating_record(nanoseconds.min(HIGHEST_NS));
    }

    pub fn add(&mut self, other: &Self) {
        self.histogram.add(&other.histogram).expect("the same range");
        self.over_range += other.over_range;
    }

    /// Leaves what came after `earlier`, if that is an earlier state of this one.
    pub fn subtract(&mut self, earlier: &Self) {
        let mut rest = self.histogram.clone();
        if rest.subtract(&earlier.histogram).is_ok() {
            self.histogram = rest;
        }
    }

    pub fn count(&self) -> u64 {
        self.histogram.len()
    }

    pub fn at(&self, percentile: f64) -> u64 {
        self.histogram.value_at_percentile(percentile)
    }

    pub fn max(&self) -> u64 {
        self.histogram.max()
    }

    pub fn mean(&self) -> f64 {
        self.histogram.mean()
    }

    /// The usual percentiles, on one line.
    pub fn summary(&self) -> String {
        let [p50, p99, p999, max] =
            [self.at(50.0), self.at(99.0), self.at(99.9), self.max()].map(ante_input::units::show_ns);
        format!("p50 {p50}   p99 {p99}   p99.9 {p999}   max {max}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_past_the_range_is_counted() {
        let mut latencies = Latencies::default();
        latencies.record(5);
        latencies.record(u64::MAX);
        assert_eq!((latencies.count(), latencies.over_range, latencies.at(50.0)), (2, 1, 5));
        assert!(latencies.max() >= HIGHEST_NS);
        assert_eq!(Latencies::from(Vec::from(latencies.clone())).histogram, latencies.histogram);
    }
}
