//! Nanoseconds since the Unix epoch, from the processor's time-stamp counter.

use std::sync::{Arc, LazyLock};
use std::time::{SystemTime, UNIX_EPOCH};

/// It reads the wall clock once, so it never steps or runs backwards. All clones agree.
#[derive(Clone)]
pub struct Clock {
    counter: quanta::Clock,
    start_count: u64,
    start_ns: u64,
}

pub type ManualClock = Arc<quanta::Mock>;

impl Clock {
    pub fn system() -> Self {
        static SYSTEM: LazyLock<Clock> = LazyLock::new(|| {
            let counter = quanta::Clock::new();
            let start_ns = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as u64);
            Clock { start_count: counter.raw(), counter, start_ns }
        });
        SYSTEM.clone()
    }

    /// A clock that moves only when it is told to.
    pub fn manual(start_ns: u64) -> (Self, ManualClock) {
        let (counter, handle) = quanta::Clock::mock();
        (Self { counter, start_count: 0, start_ns }, handle)
    }

    #[inline]
    pub fn now(&self) -> u64 {
        self.start_ns + self.counter.delta_as_nanos(self.start_count, self.counter.raw())
    }
}
