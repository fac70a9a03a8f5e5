//! Nanoseconds since the Unix epoch, on a clock that never steps.

use rustix::time::{ClockId, clock_gettime};
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{SystemTime, UNIX_EPOCH};

/// Two readings of the steady clock that are further apart than this had an interruption between them.
const CLOSE_READINGS_NS: u64 = 20_000;

/// It starts at the host's time, and runs at the host's rate as NTP corrects that. It ignores a step of the host's
/// clock, and a sleep, which show in [`Clock::host_offset_ns`]. All clones agree.
#[derive(Clone)]
pub enum Clock {
    /// With what takes the kernel's monotonic clock to the epoch.
    System(u64),
    Manual(Arc<ManualClock>),
}

#[derive(Default)]
pub struct ManualClock {
    now: AtomicU64,
    host_offset_ns: AtomicI64,
}

impl ManualClock {
    pub fn advance(&self, nanoseconds: u64) {
        self.now.fetch_add(nanoseconds, Relaxed);
    }

    /// As if someone had set the host's clock.
    pub fn step_host(&self, nanoseconds: i64) {
        self.host_offset_ns.fetch_add(nanoseconds, Relaxed);
    }
}

#[inline]
fn monotonic_ns() -> u64 {
    read_ns(ClockId::Monotonic)
}

#[inline]
fn read_ns(clock: ClockId) -> u64 {
    let time = clock_gettime(clock);
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

fn host_ns() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as u64)
}

/// What takes the monotonic clock to the host's, wrapping.
fn monotonic_to_host() -> u64 {
    let mut difference = 0;
    for _ in 0..8 {
        let before = monotonic_ns();
        let host_ns = host_ns();
        let after = monotonic_ns();
        difference = host_ns.wrapping_sub(before.midpoint(after));
        if after - before <= CLOSE_READINGS_NS {
            break;
        }
    }
    difference
}

impl Clock {
    pub fn system() -> Self {
        static TO_EPOCH: LazyLock<u64> = LazyLock::new(monotonic_to_host);
        Self::System(*TO_EPOCH)
    }

    /// A clock that moves only when it is told to.
    pub fn manual(start_ns: u64) -> (Self, Arc<ManualClock>) {
        let hands = Arc::new(ManualClock { now: start_ns.into(), ..Default::default() });
        (Self::Manual(hands.clone()), hands)
    }

    #[inline]
    pub fn now(&self) -> u64 {
        match self {
            Self::System(to_epoch) => monotonic_ns().wrapping_add(*to_epoch),
            Self::Manual(hands) => hands.now.load(Relaxed),
        }
    }

    /// Up to a tick of the kernel behind [`Clock::now`], and several times quicker to read.
    #[inline]
    pub fn roughly_now(&self) -> u64 {
        match self {
            Self::System(to_epoch) => read_ns(ClockId::MonotonicCoarse).wrapping_add(*to_epoch),
            Self::Manual(_) => self.now(),
        }
    }

    /// How far the host's clock is ahead of this one.
    pub fn host_offset_ns(&self) -> i64 {
        match self {
            Self::System(to_epoch) => monotonic_to_host().wrapping_sub(*to_epoch) as i64,
            Self::Manual(hands) => hands.host_offset_ns.load(Relaxed),
        }
    }

    /// One of its own readings, as the host's clock would give it now.
    pub fn on_host(&self, time: u64) -> u64 {
        time.saturating_add_signed(self.host_offset_ns())
    }

    /// How long ago a time on the host's clock was. It reads that clock once.
    pub fn since_host_time(&self, host_time: u64) -> u64 {
        let host_now = match self {
            Self::System(_) => host_ns(),
            Self::Manual(_) => self.host_now(),
        };
        host_now.saturating_sub(host_time)
    }

    pub fn host_now(&self) -> u64 {
        self.on_host(self.now())
    }
}
