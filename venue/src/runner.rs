//! A hot thread: it runs one, or all three, of the agents, and idles by policy.

use super::book_agent::{BookAgent, FinishedBook};
use crate::config::Idle;
use crate::node::Driver;
use ante_feed::Feed;
use ante_gateway::Gateway;
use ante_link::telemetry::{Stall, Telemetry};
use ante_link::{Clock, Doorbell};
use rustix::time::{ClockId, clock_gettime};
use std::os::fd::OwnedFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

const SPIN_NS: u64 = 20_000;
pub const YIELD_NS: u64 = 500_000;
const LONGEST_SLEEP_NS: u64 = 20_000_000;
/// A cycle that takes this long is looked into.
const STALL_NS: u64 = 50_000;
/// An idle shared thread looks for input this many times a cycle, since nearly all its work starts there.
const IDLE_LOOKS: usize = 96;
/// What a step of the replica counts for. The others count bytes.
const REPLICA_WORK: usize = 1;
const BASELINE_NS: u64 = 10_000_000;

/// How the threads agree to stop: the gateway stops taking commands, the book finishes them, then the gateway and
/// the feed send what is left.
#[derive(Default)]
pub struct Control {
    stopping: AtomicBool,
    is_abandoned: AtomicBool,
    commands_ended: AtomicBool,
    failure: OnceLock<String>,
}

impl Control {
    pub fn stop(&self) {
        self.stopping.store(true, Ordering::Release);
    }

    /// The threads end at once and say nothing more, since another node carries the session on.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Release);
        self.stop();
    }

    #[inline]
    pub fn is_stopping(&self) -> bool {
        self.stopping.load(Ordering::Acquire)
    }

    pub fn fail(&self, why: String) {
        let _ = self.failure.set(why);
        self.stop();
    }

    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }
}

pub struct Runner {
    pub gateway: Option<Gateway>,
    /// What wakes the gateway, kept open for it.
    pub watched: Vec<OwnedFd>,
    pub book: Option<BookAgent>,
    pub feed: Option<Feed>,
    /// In a cluster, on the book's thread.
    pub driver: Option<Arc<Driver>>,
    pub idle: Idle,
    pub doorbell: Doorbell,
    pub control: Arc<Control>,
    pub telemetry: Arc<Telemetry>,
}

impl Runner {
    /// Returns the book, if this thread ran it.
    pub fn run(mut self) -> Option<FinishedBook> {
        let clock = Clock::system();
        let mut now = clock.now();
        let mut finished = None;
        let mut worked_at = now;
        let mut watch = StallWatch::new(now);
        // A node's next work comes from another node as often as from a client.
        let idle_looks = if self.driver.is_some() { 1 } else { IDLE_LOOKS };
        while self.gateway.is_some() || self.book.is_some() || self.feed.is_some() {
            if self.control.is_stopping() {
                if self.control.is_abandoned.load(Ordering::Acquire) {
                    return None;
                }
                finished = self.wind_down(now).or(finished);
            }
            let started = now;
            let work = self.step(now, if now > worked_at { idle_looks } else { 1 });
            if work == 0 && self.idle == Idle::Backoff && now - worked_at >= YIELD_NS {
                self.doorbell.arm();
                let woke_itself = self.step(clock.now(), 1) > 0;
                if !woke_itself {
                    self.sleep(now);
                }
                self.doorbell.disarm();
                now = clock.now();
                if woke_itself {
                    worked_at = now;
                }
                watch = StallWatch::new(now);
                continue;
            }
            if self.idle == Idle::Backoff && self.must_yield(work, now - worked_at) {
                std::thread::yield_now();
            }
            now = clock.now().max(now);
            if work > 0 {
                worked_at = now;
            }
            if let Some(stall) = watch.observe(started, now, work > 0) {
                let _ = self.telemetry.stalls.push(stall);
            }
        }
        finished
    }

    /// Nodes may share a core. So one spins only while it is waiting for a commit, and a follower that has done nothing but
    /// answer its leader gives way at once.
    #[inline]
    fn must_yield(&self, work: usize, idle_ns: u64) -> bool {
        if self.driver.is_some() && self.book.as_ref().is_some_and(BookAgent::is_idle) {
            return work <= REPLICA_WORK;
        }
        work == 0 && idle_ns >= SPIN_NS
    }

    #[inline]
    fn step(&mut self, now: u64, looks: usize) -> usize {
        let mut work = 0;
        if let Some(gateway) = &mut self.gateway {
            work += gateway.receive(now, if self.book.is_some() { looks } else { 1 });
        }
        if let Some(book) = &mut self.book {
            work += book.step(now);
            if let Some(driver) = &self.driver
                && driver.attend(now) > 0
            {
                work += REPLICA_WORK + book.step(now);
            }
        }
        if let Some(gateway) = &mut self.gateway {
            work += gateway.send();
        }
        if let Some(feed) = &mut self.feed {
            work += feed.step(now);
        }
        work
    }

    fn sleep(&mut self, now: u64) {
        // A timer that is overdue is waiting for the journal or a ring, which will wake us.
        let due = self.book.as_ref().map_or(u64::MAX, |book| book.next_due().saturating_sub(now).max(50_000));
        let due = self.driver.as_ref().map_or(due, |driver| due.min(driver.next_due().saturating_sub(now)));
        if let Some(driver) = &self.driver {
            driver.will_sleep();
        }
        let timeout =
            Duration::from_nanos(if self.control.is_stopping() { 200_000 } else { due.min(LONGEST_SLEEP_NS) });
        match (&mut self.gateway, self.feed.as_ref().and_then(Feed::fds)) {
            (Some(gateway), _) => gateway.sleep(timeout),
            (None, Some(fds)) => self.doorbell.wait(&fds, timeout),
            (None, None) => self.doorbell.wait(&[], timeout),
        }
        if let Some(feed) = &mut self.feed {
            feed.woke();
        }
        if let Some(gateway) = &mut self.gateway {
            gateway.woke();
        }
    }

    #[cold]
    fn wind_down(&mut self, now: u64) -> Option<FinishedBook> {
        if let Some(Gateway { sessions, .. }) = &mut self.gateway {
            sessions.stop_listening();
            self.control.commands_ended.store(sessions.is_flushed(), Ordering::Release);
            if sessions.has_heard_everything() {
                sessions.end_all();
            }
        }
        if self.gateway.as_ref().is_some_and(Gateway::is_finished) {
            self.gateway = None;
        }
        if let Some(feed) = &mut self.feed
            && feed.wind_down(now)
        {
            self.feed = None;
        }
        let book = self.book.as_mut()?;
        book.end_rests();
        let is_done = match self.control.failure() {
            Some(_) => book.give_up(),
            None => self.control.commands_ended.load(Ordering::Acquire) && !book.has_commands() && book.is_idle(),
        };
        if !is_done {
            return None;
        }
        Some(self.book.take()?.finish())
    }
}

/// Tells a slow cycle from a thread that the host kept off its core, by the thread's own processor time.
struct StallWatch {
    wall_ns: u64,
    processor_ns: u64,
}

impl StallWatch {
    fn new(wall_ns: u64) -> Self {
        let time = clock_gettime(ClockId::ThreadCPUTime);
        Self { wall_ns, processor_ns: time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64 }
    }

    #[inline]
    fn observe(&mut self, start_ns: u64, now: u64, worked: bool) -> Option<Stall> {
        let cycle_ns = now - start_ns;
        if cycle_ns < STALL_NS && (worked || now - self.wall_ns < BASELINE_NS) {
            return None;
        }
        let before = std::mem::replace(self, Self::new(now));
        let absent_ns = (now - before.wall_ns).saturating_sub(self.processor_ns - before.processor_ns);
        let duration_ns = if worked { absent_ns.min(cycle_ns) } else { cycle_ns };
        (duration_ns >= STALL_NS).then_some(Stall { start_ns, duration_ns })
    }
}
