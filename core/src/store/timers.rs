//! Timers at a constant cost each: those of one duration expire in the order they were set, so each duration in use
//! is a plain queue.

use super::arena::Memory;
use super::list::{Links, List};
use super::pool::{Handle, Pool};

#[derive(Clone, Copy, Default)]
pub struct Timer {
    due: u64,
    duration_ns: u64,
    /// Breaks ties between timers of different durations.
    stamp: u64,
    series: u32,
    links: Links<Timer>,
}

pub struct Timers {
    timers: Pool<Timer>,
    lanes: Vec<(u64, List<Timer>)>,
}

impl Timers {
    pub fn new(count: u32, touched: u32, memory: Memory) -> Self {
        Self { timers: Pool::touching(count, touched, memory), lanes: Vec::with_capacity(count as usize) }
    }

    pub fn running(&self) -> u32 {
        self.timers.used()
    }

    pub fn set(&mut self, start: u64, duration_ns: u64, stamp: u64, series: u32) -> Handle<Timer> {
        let due = start.saturating_add(duration_ns);
        let handle = self.timers.insert(Timer { due, duration_ns, stamp, series, links: Links::default() });
        let lane = self.lanes.iter().position(|lane| lane.0 == duration_ns).unwrap_or_else(|| {
            self.lanes.push((duration_ns, List::default()));
            self.lanes.len() - 1
        });
        self.lanes[lane].1.push(&mut self.timers, handle, |timer| &mut timer.links);
        handle
    }

    pub fn cancel(&mut self, handle: Handle<Timer>) {
        let duration_ns = self.timers[handle].duration_ns;
        let lane = self.lanes.iter().position(|lane| lane.0 == duration_ns).expect("a timer is in its lane");
        self.lanes[lane].1.remove(&mut self.timers, handle, |timer| &mut timer.links);
        if self.lanes[lane].1.head.is_nil() {
            self.lanes.swap_remove(lane);
        }
        self.timers.release(handle);
    }

    /// When the next timer is due, and for which series.
    pub fn next(&self) -> Option<(u64, u32)> {
        let heads = self.lanes.iter().map(|lane| &self.timers[lane.1.head]);
        heads.min_by_key(|timer| (timer.due, timer.stamp)).map(|timer| (timer.due, timer.series))
    }
}
