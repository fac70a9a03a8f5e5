//! How the gateway and the book share out the book's time.
//!
//! Each login has a queue of its own at the book, and all guests have one more. The command ring carries **runs**: a
//! record whose login is a queue's number, and whose bytes are records for that queue. The gateway sends a queue only
//! what it has room for, so the ring never holds one login's commands behind another's.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// The most that one queue holds.
pub const WINDOW_BYTES: usize = 64 * 1024;

#[derive(Default)]
pub struct Window {
    /// The bytes of records that the book has taken from the queue.
    taken: AtomicU64,
    is_paused: AtomicBool,
}

impl Window {
    #[inline]
    pub fn taken(&self) -> u64 {
        self.taken.load(Ordering::Acquire)
    }

    /// Only the book calls this.
    #[inline]
    pub fn take(&self, bytes: usize) {
        self.taken.store(self.taken.load(Ordering::Relaxed) + bytes as u64, Ordering::Release);
    }

    #[inline]
    pub fn is_paused(&self) -> bool {
        self.is_paused.load(Ordering::Acquire)
    }

    /// The gateway pauses a login that has not read its answers. To resume it, it also sends a run, which may be empty.
    pub fn set_paused(&self, is_paused: bool) {
        self.is_paused.store(is_paused, Ordering::Release);
    }
}

/// One for each login, in the order of their ids, and then the guests'.
pub type Windows = std::sync::Arc<[Window]>;

pub fn windows(logins: usize) -> Windows {
    (0..=logins).map(|_| Window::default()).collect()
}
