//! How the gateway and the book share out the book's time.
//!
//! Each login has a queue of its own at the book, and all guests have one more. The command ring carries **runs**: a
//! record whose login is a queue's number, and whose bytes are records for that queue. The gateway sends a queue only
//! what it has room for, so the ring never holds one login's commands behind another's.
//!
//! Each figure here has one writer. What the book reads only steers whose turn it is, so a late value does no harm.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

/// The most that one queue holds.
pub const WINDOW_BYTES: usize = 64 * 1024;

#[derive(Default)]
pub struct Window {
    /// The bytes of records that the book has taken from the queue.
    taken: AtomicU64,
    /// The records before this one came from connections that have all ended.
    orphaned_until: AtomicU64,
    /// While the connection that sends its commands is far behind: how far that has read, plus one. Else zero.
    sender_position: AtomicU64,
    /// Whether any of its connections is far behind.
    has_laggard: AtomicBool,
}

impl Window {
    #[inline]
    pub fn taken(&self) -> u64 {
        self.taken.load(Acquire)
    }

    #[inline]
    pub fn take(&self, bytes: usize) {
        self.taken.store(self.taken.load(Relaxed) + bytes as u64, Release);
    }

    /// How many bytes at the front of the queue have nobody left to wait for them.
    #[inline]
    pub fn orphaned_bytes(&self) -> u64 {
        self.orphaned_until.load(Relaxed).saturating_sub(self.taken.load(Relaxed))
    }

    pub fn orphan_until(&self, position: u64) {
        self.orphaned_until.fetch_max(position, Relaxed);
    }

    /// How far the sender has read, if it is far behind.
    #[inline]
    pub fn slow_sender(&self) -> Option<u64> {
        self.sender_position.load(Relaxed).checked_sub(1)
    }

    pub fn set_slow_sender(&self, position: Option<u64>) {
        self.sender_position.store(position.map_or(0, |position| position + 1), Relaxed);
    }

    #[inline]
    pub fn has_laggard(&self) -> bool {
        self.has_laggard.load(Relaxed)
    }
}

pub struct Windows {
    /// One for each login, in the order of their ids, and then the guests'.
    pub all: Box<[Window]>,
    laggards: AtomicUsize,
}

impl Windows {
    pub fn new(logins: usize) -> Arc<Self> {
        Arc::new(Self { all: (0..=logins).map(|_| Window::default()).collect(), laggards: 0.into() })
    }

    pub fn set_laggard(&self, queue: usize, has_laggard: bool) {
        let had_laggard = self.all[queue].has_laggard.swap(has_laggard, Relaxed);
        self.laggards.store(self.laggards.load(Relaxed) + usize::from(has_laggard) - usize::from(had_laggard), Relaxed);
    }

    #[inline]
    pub fn have_laggards(&self) -> bool {
        self.laggards.load(Relaxed) > 0
    }
}
