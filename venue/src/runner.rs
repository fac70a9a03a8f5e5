//! A hot thread: it runs one, or all three, of the agents, and idles by policy.

use super::book_agent::BookAgent;
use crate::config::Idle;
use ante_core::Engine;
use ante_feed::Feed;
use ante_gateway::Gateway;
use ante_journal::Journal;
use ante_link::telemetry::{Stall, Telemetry};
use ante_link::{Clock, Doorbell};
use rustix::time::{ClockId, clock_gettime};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

const SPIN_NS: u64 = 20_000;
const YIELD_NS: u64 = 500_000;
const LONGEST_SLEEP_NS: u64 = 20_000_000;
/// A cycle that takes this long is looked into.
const STALL_NS: u64 = 50_000;
/// An idle shared thread looks for input this many times a cycle, since nearly all its work starts there.
const IDLE_LOOKS: usize = 24;
const BASELINE_NS: u64 = 10_000_000;

/// How the threads agree to stop: the gateway stops taking commands, the book finishes them, then the gateway and
/// the feed send what is left.
#[derive(Default)]
pub struct Control {
    stopping: AtomicBool,
    commands_ended: AtomicBool,
    failure: OnceLock<String>,
}

impl Control {
    pub fn stop(&self) {
        self.stopping.store(true, Ordering::Release);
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

/// What the book leaves, if the thread ran it.
pub type Leavings = Option<(Engine, Option<Journal>)>;

pub struct Runner {
    pub gateway: Option<Gateway>,
    pub book: Option<BookAgent>,
    pub feed: Option<Feed>,
    pub idle: Idle,
    pub doorbell: Doorbell,
    pub control: Arc<Control>,
    pub telemetry: Arc<Telemetry>,
}

impl Runner {
    pub fn run(mut self) -> Leavings {
        let clock = Clock::system();
        let (mut now, mut finished) = (clock.now(), None);
        let (mut worked_at, mut watch) = (now, StallWatch::new(now));
        while self.gateway.is_some() || self.book.is_some() || self.feed.is_some() {
            if self.control.is_stopping() {
                finished = self.wind_down().or(finished);
            }
            let (started, work) = (now, self.step(now, if now > worked_at { IDLE_LOOKS } else { 1 }));
            if work == 0 && self.idle == Idle::Backoff && now - worked_at >= YIELD_NS {
                self.doorbell.arm();
                let woke_itself = self.step(clock.now(), 1) > 0;
                if !woke_itself {
                    self.sleep(now);
                }
                self.doorbell.disarm();
                now = clock.now();
                (worked_at, watch) = (if woke_itself { now } else { worked_at }, StallWatch::new(now));
                continue;
            }
            if work == 0 && self.idle == Idle::Backoff && now - worked_at >= SPIN_NS {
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

    #[inline]
    fn step(&mut self, now: u64, looks: usize) -> usize {
        self.gateway.as_mut().map_or(0, |gateway| gateway.receive(now, if self.book.is_some() { looks } else { 1 }))
            + self.book.as_mut().map_or(0, |book| book.step(now))
            + self.gateway.as_mut().map_or(0, Gateway::send)
            + self.feed.as_mut().map_or(0, |feed| feed.step(now))
    }

    fn sleep(&mut self, now: u64) {
        // A timer that is overdue is waiting for the journal or a ring, which will wake us.
        let due = self.book.as_ref().map_or(u64::MAX, |book| book.engine().next_due().saturating_sub(now).max(50_000));
        let timeout =
            Duration::from_nanos(if self.control.is_stopping() { 200_000 } else { due.min(LONGEST_SLEEP_NS) });
        match (&mut self.gateway, self.feed.as_ref().and_then(Feed::fds)) {
            (Some(gateway), _) => gateway.sleep(timeout),
            (None, Some(fds)) => self.doorbell.wait(&fds, timeout),
            (None, None) => self.doorbell.wait(&[], timeout),
        }
        self.feed.iter_mut().for_each(Feed::woke);
        self.gateway.iter_mut().for_each(Gateway::woke);
    }

    #[cold]
    fn wind_down(&mut self) -> Leavings {
        if let Some(Gateway { sessions, .. }) = &mut self.gateway {
            sessions.stop_listening();
            self.control.commands_ended.store(sessions.is_flushed(), Ordering::Release);
            if sessions.has_heard_everything() {
                sessions.end_all();
            }
        }
        self.gateway.take_if(|gateway| gateway.is_finished());
        if let Some(mut feed) = self.feed.take_if(|feed| feed.is_finished()) {
            feed.end_session();
        }
        let is_done = |book: &mut BookAgent| match self.control.failure() {
            Some(_) => book.give_up(),
            None => self.control.commands_ended.load(Ordering::Acquire) && !book.has_commands() && book.is_idle(),
        };
        self.book.take_if(is_done).map(BookAgent::finish)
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
