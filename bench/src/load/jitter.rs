//! The time that the host takes away from a thread that is ready to run, and what that alone does to a latency.

use ante_input::units::{show_count, show_ns};
use ante_link::{Clock, cores};
use std::io;
use std::ops::Range;

/// A gap this long between two readings of the clock means that the core was doing something else.
const GAP_NS: u64 = 10_000;
const MOST_GAPS: usize = 1 << 20;

#[derive(Clone, Default)]
pub struct Gaps {
    pub watched_ns: u64,
    /// In order, and apart from each other.
    spans: Vec<Range<u64>>,
}

impl Gaps {
    /// Spins on each core at once, and notes the times that it is taken away.
    pub fn probe(cores: &[usize], duration_ns: u64) -> io::Result<Vec<(usize, Self)>> {
        let watch = |core| cores::pin(core).map(|()| (core, Self::spin(duration_ns)));
        std::thread::scope(|scope| {
            let watchers: Vec<_> = cores.iter().map(|&core| scope.spawn(move || watch(core))).collect();
            watchers.into_iter().map(|watcher| watcher.join().expect("a panic has been reported")).collect()
        })
    }

    fn spin(duration_ns: u64) -> Self {
        let clock = Clock::system();
        let mut gaps = Self::default();
        let start = clock.now();
        let mut last = start;
        while last < start + duration_ns {
            let now = clock.now();
            if now - last >= GAP_NS {
                gaps.note(last..now);
            }
            last = now;
        }
        gaps.watched_ns = last - start;
        gaps
    }

    /// It must come after the others.
    #[inline]
    pub fn note(&mut self, gap: Range<u64>) {
        if self.spans.len() < MOST_GAPS && !gap.is_empty() {
            self.spans.push(gap);
        }
    }

    /// Takes in another thread's gaps of the same time.
    pub fn overlay(&mut self, gaps: impl Iterator<Item = Range<u64>>) {
        self.spans.extend(gaps.filter(|gap| !gap.is_empty()));
        self.spans.sort_by_key(|gap| gap.start);
        self.spans.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            if touches {
                earlier.end = earlier.end.max(later.end);
            }
            touches
        });
    }

    /// Takes in the gaps of a later time.
    pub fn append(&mut self, later: &Self) {
        self.watched_ns += later.watched_ns;
        self.overlay(later.spans());
    }

    pub fn spans(&self) -> impl Iterator<Item = Range<u64>> {
        self.spans.iter().cloned()
    }

    fn lengths(&self) -> impl Iterator<Item = u64> {
        self.spans().map(|gap| gap.end - gap.start)
    }

    pub fn longest_ns(&self) -> u64 {
        self.lengths().max().unwrap_or(0)
    }

    pub fn lost_percent(&self) -> f64 {
        100.0 * self.lengths().sum::<u64>() as f64 / self.watched_ns.max(1) as f64
    }

    /// How much of a time was lost.
    pub fn within(&self, time: Range<u64>) -> u64 {
        self.spans().map(|gap| gap.end.min(time.end).saturating_sub(gap.start.max(time.start))).sum()
    }

    /// The p99 of a venue that takes no time at all: a message that is due in a gap waits for the rest of it.
    pub fn p99_ns(&self) -> u64 {
        let time_with_longer_wait = |wait_ns| self.lengths().map(|length| length.saturating_sub(wait_ns)).sum::<u64>();
        let mut low = 0;
        let mut high = self.longest_ns();
        while low < high {
            let middle = low.midpoint(high);
            if time_with_longer_wait(middle) > self.watched_ns / 100 {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }

    pub fn summary(&self) -> String {
        let count = show_count(self.spans.len() as u64);
        let longest = show_ns(self.longest_ns());
        let effect = match self.p99_ns() {
            0 => "too little to reach p99".into(),
            p99_ns => format!("that alone makes a p99 of {}", show_ns(p99_ns)),
        };
        format!("{:.2}% lost in {count} gaps, longest {longest}; {effect}", self.lost_percent())
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({
            "watched_ns": self.watched_ns, "gaps": self.spans.len(), "longest_ns": self.longest_ns(),
            "lost_pct": (self.lost_percent() * 100.0).round() / 100.0, "p99_ns": self.p99_ns(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_reach_p99_only_once_they_are_a_hundredth_of_the_time() {
        let mut gaps = Gaps { watched_ns: 100_000, ..Gaps::default() };
        gaps.note(0..900);
        assert_eq!(gaps.p99_ns(), 0);
        // Of a gap of 3,000, the messages of its first 1,000 wait longer than 2,000.
        gaps.overlay([500..3_000, 600..700, 9_000..9_100].into_iter());
        assert_eq!((gaps.p99_ns(), gaps.lost_percent(), gaps.within(2_900..9_050)), (2_000, 3.1, 150));
    }
}
