//! Who steps a node's replica.
//!
//! With dedicated threads it has one of its own. On a shared thread it is a fourth agent, and its own thread takes over
//! only while that one is away: in a long command, which must not cost the leader its place, or being rebuilt. The
//! hot thread never waits for the lock.

use crate::Control;
use crate::config::{Idle, Threads};
use crate::runner::YIELD_NS;
use crate::threads::Layout;
use ante_cluster::{Links, Replica};
use ante_link::{Clock, Doorbell};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

/// A leader whose book has been away for this long makes way.
const LONGEST_ABSENCE_NS: u64 = 10_000_000_000;
/// While it stands in for a shared thread, nothing rings for it, so it looks this often.
const STAND_IN_SLEEP_NS: u64 = 500_000;

pub struct Wheel {
    pub replica: Replica,
    pub links: Links,
    /// It has failed or been closed.
    pub is_over: bool,
}

pub struct Driver {
    wheel: Mutex<Wheel>,
    peers: OwnedFd,
    is_shared: bool,
    idle: Idle,
    tick_ns: u64,
    /// When the book's thread last came by.
    attended_at: AtomicU64,
    next_due: AtomicU64,
    doorbell: Doorbell,
    control: Arc<Control>,
}

impl Driver {
    /// `doorbell` is its own thread's.
    pub fn new(
        wheel: Wheel,
        layout: &Layout,
        tick_ns: u64,
        doorbell: Doorbell,
        control: Arc<Control>,
    ) -> std::io::Result<Self> {
        Ok(Self {
            peers: wheel.links.fd().try_clone_to_owned()?,
            wheel: Mutex::new(wheel),
            is_shared: layout.threads == Threads::Shared,
            idle: layout.idle,
            tick_ns,
            attended_at: 0.into(),
            next_due: 0.into(),
            doorbell,
            control,
        })
    }

    pub fn wheel(&self) -> MutexGuard<'_, Wheel> {
        self.wheel.lock().expect("no holder panics")
    }

    /// After [`Driver::will_sleep`], it is readable when another node has sent something.
    pub fn fd(&self) -> BorrowedFd<'_> {
        self.peers.as_fd()
    }

    /// When the book's thread must next come by.
    pub fn next_due(&self) -> u64 {
        if self.is_shared { self.next_due.load(Relaxed) } else { u64::MAX }
    }

    /// For the book's thread, in every cycle.
    #[inline]
    pub fn attend(&self, now: u64) -> usize {
        self.attended_at.store(now, Relaxed);
        if !self.is_shared {
            return 0;
        }
        self.wheel.try_lock().map_or(0, |mut wheel| self.turn(&mut wheel, now))
    }

    /// For the book's thread.
    pub fn will_sleep(&self) {
        if self.is_shared
            && let Ok(mut wheel) = self.wheel.try_lock()
        {
            wheel.links.watch(true);
        }
    }

    #[inline]
    fn turn(&self, wheel: &mut Wheel, now: u64) -> usize {
        let Wheel { replica, links, is_over: is_over @ false } = wheel else { return 0 };
        let mut exchange = || {
            let proposed = replica.propose()?;
            if proposed > 0 {
                links.send(replica);
            }
            links.receive(replica, now)?;
            Ok::<_, ante_cluster::Error>(proposed + replica.step(now)?)
        };
        let outcome = exchange();
        self.next_due.store(replica.next_due(), Relaxed);
        match outcome {
            Ok(work) => {
                links.send(replica);
                if work > 0 {
                    links.watch(false);
                }
                work
            }
            Err(error) => {
                *is_over = true;
                replica.detach();
                links.end_all(replica);
                self.control.fail(format!("this node cannot keep its log: {error}"));
                0
            }
        }
    }

    /// Its own thread.
    pub fn run(&self, is_done: impl Fn() -> bool) {
        let clock = Clock::system();
        let mut worked_at = 0;
        while !is_done() {
            let now = clock.now();
            let absence_ns = now.saturating_sub(self.attended_at.load(Relaxed));
            if self.is_shared && absence_ns < 2 * self.tick_ns {
                std::thread::sleep(Duration::from_nanos(2 * self.tick_ns - absence_ns));
                continue;
            }
            let may_sleep = self.is_shared || (self.idle == Idle::Backoff && now.saturating_sub(worked_at) >= YIELD_NS);
            if may_sleep {
                self.doorbell.arm();
            }
            if self.stand_in(now, absence_ns) > 0 {
                worked_at = now;
            } else if may_sleep {
                let due_ns = self.next_due.load(Relaxed).saturating_sub(now).max(STAND_IN_SLEEP_NS / 10);
                let sleep_ns = if self.is_shared { due_ns.min(STAND_IN_SLEEP_NS) } else { due_ns };
                self.wheel().links.watch(true);
                self.doorbell.wait(&[self.fd()], Duration::from_nanos(sleep_ns));
            } else {
                std::thread::yield_now();
            }
            if may_sleep {
                self.doorbell.disarm();
            }
        }
    }

    fn stand_in(&self, now: u64, absence_ns: u64) -> usize {
        let mut wheel = self.wheel();
        if absence_ns >= LONGEST_ABSENCE_NS && wheel.replica.is_serving() {
            let _ = wheel.replica.hand_over(None);
        }
        self.turn(&mut wheel, now)
    }
}
