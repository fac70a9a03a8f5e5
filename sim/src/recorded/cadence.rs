//! Whether prices come as bars, and how long those are.

use crate::SECOND;

/// Fewer round times than this may be chance, or a file written by hand.
const LEAST_BARS: u32 = 30;

/// The length of the bars that could end at this time. A tick with a time of its own has none.
pub fn bar_ns(time: u64) -> u64 {
    [60 * SECOND, SECOND].into_iter().find(|&length| time.is_multiple_of(length)).unwrap_or(1)
}

/// Of one stream of prices.
#[derive(Clone, Copy, Default)]
pub struct Cadence {
    /// The longest bars that fit all its times.
    bar_ns: Option<u64>,
    last_time: u64,
    times: u32,
}

impl Cadence {
    pub fn take(&mut self, time: u64) {
        if time != self.last_time {
            self.bar_ns = Some(bar_ns(time).min(self.bar_ns.unwrap_or(u64::MAX)));
            self.last_time = time;
            self.times = self.times.saturating_add(1);
        }
    }

    /// Whether it comes in bars, between which the other has news.
    pub fn lags(&self, other: &Self) -> bool {
        self.times >= LEAST_BARS && other.bar_ns.is_some() && self.bar_ns > other.bar_ns
    }
}
