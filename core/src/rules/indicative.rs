//! Section 10.2: indicative prices. The feed gives a series' at most ten times a second, and only when it has changed.

use crate::engine::Engine;
use crate::wire::Indicative;

impl Engine {
    /// What a series in pre-open would trade if it opened now; `None` if nothing.
    #[doc(hidden)]
    pub fn indicative(&mut self, series: u32) -> Option<Indicative> {
        self.listed(series).ok()?;
        let now = if self.is_pre_open(series) { self.opening_now(series) } else { Indicative::default() };
        self.stamped(series, now)
    }

    /// What the feed last gave, if that had any size.
    pub(crate) fn published_indicative(&self, series: u32) -> Option<Indicative> {
        self.stamped(series, self.waiting(series).indicative)
    }

    fn stamped(&self, series: u32, indicative: Indicative) -> Option<Indicative> {
        (indicative.size > 0).then_some(Indicative { time: self.event_time, series, ..indicative })
    }

    /// Follows a change in the series.
    pub(crate) fn review_indicative(&mut self, series: u32) {
        if !self.is_pre_open(series) {
            self.publish_indicative(series, Indicative::default());
        } else if self.waiting(series).indicative.size > 0 || self.is_crossed_for_opening(series) {
            self.expect_indicative(series);
        }
    }

    pub(crate) fn expect_indicative(&mut self, series: u32) {
        let wheel = &mut self.waiting.stale_indicatives;
        wheel.add(series, self.now);
        self.next_due = self.next_due.min(wheel.due().unwrap_or(u64::MAX));
    }

    fn publish_indicative(&mut self, series: u32, indicative: Indicative) {
        if self.waiting(series).indicative != indicative {
            self.waiting.entries[self.series[series as usize].waiting].indicative = indicative;
            self.publish(Indicative { time: self.event_time, series, ..indicative });
        }
    }

    pub(crate) fn publish_due_indicatives(&mut self) {
        let mut due = std::mem::take(&mut self.waiting.series_list);
        self.waiting.stale_indicatives.take_due(&mut due);
        for series in due.drain(..) {
            if self.is_pre_open(series) {
                let now = self.opening_now(series);
                self.publish_indicative(series, now);
                self.leave_waiting_room_if_empty(series);
            }
        }
        self.waiting.series_list = due;
    }
}
