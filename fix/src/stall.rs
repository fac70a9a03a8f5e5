//! The venue's own stalls, which are never held against a client.

use ante_client::Error;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// No wait on a socket is this long, so the rest of a longer lap went to the host, the book or the disk.
const LONGEST_LAP: Duration = Duration::from_millis(200);
/// A venue that has gone says so sooner than this.
const STALL: Duration = Duration::from_secs(10);

/// Measures the time in which a session was attending to its client.
pub struct Stopwatch {
    lapped_at: Instant,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { lapped_at: Instant::now() }
    }

    pub fn lap(&mut self) -> Duration {
        let now = Instant::now();
        let lap = now - self.lapped_at;
        self.lapped_at = now;
        lap.min(LONGEST_LAP)
    }
}

/// Calls the venue, and again each time that the call only ran out of time.
pub fn outlast<T>(stopping: &AtomicBool, mut attempt: impl FnMut() -> Result<T, Error>) -> Result<T, Error> {
    loop {
        let start = Instant::now();
        match attempt() {
            Err(Error::Lost(_)) if start.elapsed() >= STALL && !stopping.load(Ordering::Relaxed) => {}
            outcome => return outcome,
        }
    }
}
