//! Wakes a thread that has gone to sleep for want of work. It costs the ringer a system call only then.

use rustix::event::{EventfdFlags, PollFd, PollFlags, Timespec, eventfd, poll};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering, fence};
use std::time::Duration;

/// The default is for a thread that needs no waking, and does nothing.
#[derive(Clone, Default)]
pub struct Doorbell(Option<Arc<Bell>>);

struct Bell {
    asleep: AtomicBool,
    event: OwnedFd,
}

impl Doorbell {
    pub fn new() -> std::io::Result<Self> {
        let event = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        Ok(Self(Some(Arc::new(Bell { asleep: AtomicBool::new(false), event }))))
    }

    /// Call it after publishing the work.
    #[inline]
    pub fn ring(&self) {
        if let Some(bell) = &self.0 {
            fence(Ordering::SeqCst);
            if bell.asleep.load(Ordering::Relaxed) && bell.asleep.swap(false, Ordering::Relaxed) {
                let _ = rustix::io::write(&bell.event, &1u64.to_ne_bytes());
            }
        }
    }

    pub fn fd(&self) -> Option<BorrowedFd<'_>> {
        self.0.as_ref().map(|bell| bell.event.as_fd())
    }

    /// Announces a sleep. Look for work once more after this, or a ring may be missed.
    pub fn arm(&self) {
        if let Some(bell) = &self.0 {
            bell.asleep.store(true, Ordering::Relaxed);
            fence(Ordering::SeqCst);
        }
    }

    pub fn disarm(&self) {
        if let Some(bell) = &self.0 {
            bell.asleep.store(false, Ordering::Relaxed);
            let _ = rustix::io::read(&bell.event, &mut [0; 8]);
        }
    }

    /// Sleeps until it rings, one of up to three `others` is readable, or the time is up.
    pub fn wait(&self, others: &[BorrowedFd], timeout: Duration) {
        let Some(own) = self.fd() else { return std::thread::sleep(timeout) };
        let mut fds: [PollFd; 4] = std::array::from_fn(|index| {
            PollFd::from_borrowed_fd(others.get(index).copied().unwrap_or(own), PollFlags::IN)
        });
        let _ = poll(&mut fds[..=others.len()], Timespec::try_from(timeout).ok().as_ref());
    }
}
