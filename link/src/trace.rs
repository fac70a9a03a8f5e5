//! Stage timing: one command's times as it passes through the venue.

use crate::Clock;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    /// From the arrival of its packet at the host to the gateway's read. Only the kernel's TCP shows it.
    Kernel,
    /// From the gateway's read to its write to the command ring.
    Receive,
    RingIn,
    Book,
    /// Up to the release of its events, so with `fsync` it includes the disk.
    Journal,
    RingOut,
    /// Up to the return of the system call, or the write to shared memory.
    Send,
    /// From the gateway's read to the feed's send. It overlaps the others.
    Feed,
}

impl Stage {
    pub const ALL: [Stage; 8] = [
        Stage::Kernel,
        Stage::Receive,
        Stage::RingIn,
        Stage::Book,
        Stage::Journal,
        Stage::RingOut,
        Stage::Send,
        Stage::Feed,
    ];

    pub fn word(self) -> &'static str {
        ["kernel", "receive", "ring-in", "book", "journal", "ring-out", "send", "feed"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Trace {
    pub received: u64,
    /// Nanoseconds in each stage.
    pub stages: [u64; 8],
    pub command: u8,
    stamped: u64,
}

/// Stamps traces. A delay can be planted in one stage, to check that a profile finds it.
#[derive(Clone)]
pub struct Tracer {
    pub clock: Clock,
    pub planted: Option<(Stage, u64)>,
}

impl Trace {
    pub fn new(command: u8, received: u64) -> Self {
        Self { received, stamped: received, command, stages: [0; 8] }
    }

    /// From its receipt to its answer.
    pub fn total_ns(&self) -> u64 {
        self.stages[..Stage::Feed as usize].iter().sum()
    }
}

impl Tracer {
    /// Adds the time since the last stamp to `stage`.
    #[inline]
    pub fn stamp(&self, trace: &mut Trace, stage: Stage) {
        self.stamp_at(trace, stage, self.clock.now());
    }

    /// As [`Tracer::stamp`], for a caller that has just read the clock.
    #[inline]
    pub fn stamp_at(&self, trace: &mut Trace, stage: Stage, mut now: u64) {
        if let Some((_, delay_ns)) = self.planted.filter(|planted| planted.0 == stage) {
            let until = now + delay_ns;
            while now < until {
                now = self.clock.now();
            }
        }
        let read_at = trace.received + trace.stages[Stage::Kernel as usize];
        let since = if stage == Stage::Feed { read_at } else { trace.stamped };
        trace.stages[stage as usize] += now.saturating_sub(since);
        trace.stamped = now;
    }
}
