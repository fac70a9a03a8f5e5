//! One thread of the generator: it sends the load of its connections, and reads their answers.

use super::blame::Spike;
use super::checks::{FillCheck, OwnFill};
use super::connection::{Connection, Flight, News};
use super::failovers::{Failover, Move};
use super::jitter::Gaps;
use super::schedule::{Planned, Schedule, Step};
use super::tally::Tally;
use ante_client::{Error, ExchangeFeed};
use ante_core::wire::{BulkQuote, Event, Message, QuoteEntry, Trade};
use ante_input::units::show_ns;
use ante_link::Clock;
use ante_report::latencies::Latencies;
use mio::{Events, Interest, Poll, Token, unix::SourceFd};
use std::net::SocketAddr;
use std::os::fd::AsRawFd;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, TryRecvError};
use std::time::Duration;

/// The most messages planned between reads.
const BURST: usize = 512;
/// Every connection is read at least this often, for its heartbeats.
const ROUND_NS: u64 = 200_000_000;
/// With a cluster, so is one that has waited this long for an answer, since a leader may have gone silent.
const OVERDUE_NS: u64 = 2_000_000;
/// What is still unsent this long after the planned end is never sent.
const OVERTIME_NS: u64 = 1_000_000_000;
/// After a signal, it waits this long for the answers that are on their way.
const HURRIED_DRAIN_NS: u64 = 300_000_000;
/// A turn of the loop that takes longer than this, and this much again for each thing that it did, was held up.
const TURN_NS: u64 = 50_000;
const A_WHILE_NS: u64 = 500_000_000;
const NAP_NS: u64 = 1_000_000;
/// A step's unsent messages are timed in at most this many lots.
const MOST_LOTS: u64 = 10_000;

/// What all the lanes of a run have in common.
pub struct Course<'a> {
    pub steps: &'a [Step],
    pub lanes: usize,
    pub duration_ns: u64,
    pub interval_ns: u64,
    pub timeout_ns: u64,
    pub is_interrupted: &'a (dyn Fn() -> bool + Sync),
    /// The first failure, which ends every lane.
    pub failure: OnceLock<String>,
    /// When any lane last found that the venue had been silent for a while.
    pub silent_at: AtomicU64,
    /// For the progress bar.
    pub answered: AtomicU64,
}

/// Where a lane's fills are checked. One lane follows the feed for all.
pub enum Fills<'a> {
    Unchecked,
    Here { feed: &'a mut ExchangeFeed, check: &'a mut FillCheck, others: Option<Receiver<OwnFill>> },
    Elsewhere(Sender<OwnFill>),
}

/// What a lane has seen.
pub struct Log {
    pub start_ns: u64,
    interval_ns: u64,
    /// Each step's tally, and the time of its last answer.
    pub steps: Vec<(Tally, u64)>,
    pub intervals: Vec<(Latencies, Spike)>,
    pub misanswered: u64,
    pub fills: u64,
    pub fills_unsound: u64,
    pub gaps: Gaps,
    pub sending_ns: u64,
    pub moves: Vec<Move>,
    /// Those of the read that is under way.
    new_leaders: Vec<SocketAddr>,
    in_flight: u64,
    acked: u64,
    /// The step of the latest message to be sent.
    step: usize,
    /// Since when messages have been waiting with none answered.
    silent_since: u64,
}

impl Log {
    fn new(course: &Course) -> Self {
        Self {
            start_ns: 0,
            interval_ns: course.interval_ns,
            steps: vec![Default::default(); course.steps.len()],
            intervals: vec![Default::default(); course.duration_ns.div_ceil(course.interval_ns) as usize],
            misanswered: 0,
            fills: 0,
            fills_unsound: 0,
            gaps: Gaps::default(),
            sending_ns: 0,
            moves: Vec::new(),
            new_leaders: Vec::new(),
            in_flight: 0,
            acked: 0,
            step: 0,
            silent_since: 0,
        }
    }

    /// Counts the wait of a message, answered or not, and returns it.
    #[inline]
    fn time(&mut self, flight: &Flight, now: u64) -> u64 {
        let Flight { planned_ns, sent_ns, step, .. } = *flight;
        let total_ns = now.saturating_sub(planned_ns);
        let (latencies, slowest) = &mut self.intervals[((planned_ns - self.start_ns) / self.interval_ns) as usize];
        latencies.record(total_ns);
        if total_ns > slowest.total_ns {
            *slowest = Spike { planned_ns, lag_ns: sent_ns - planned_ns, total_ns };
        }
        self.steps[step].0.latencies.record(total_ns);
        total_ns
    }

    /// Counts the wait of messages that were due at one time, and never sent.
    fn time_unsent(&mut self, step: usize, offset_ns: u64, count: u64, now: u64, blocked_at: u64) {
        let planned_ns = self.start_ns + offset_ns;
        let Some(wait_ns) = now.checked_sub(planned_ns).filter(|&wait_ns| wait_ns > 0) else { return };
        let lag_ns = if planned_ns > blocked_at { wait_ns } else { 0 };
        let (latencies, slowest) = &mut self.intervals[(offset_ns / self.interval_ns) as usize];
        latencies.histogram.saturating_record_n(wait_ns, count);
        if wait_ns > slowest.total_ns {
            *slowest = Spike { planned_ns, lag_ns, total_ns: wait_ns };
        }
        let tally = &mut self.steps[step].0;
        tally.latencies.histogram.saturating_record_n(wait_ns, count);
        tally.lag.histogram.saturating_record_n(lag_ns, count);
    }

    #[inline]
    fn note(&mut self, news: News, clock: &Clock, fills: &mut Fills) {
        match news {
            News::Answer(flight, reject) => {
                let now = clock.now();
                let latency_ns = self.time(&flight, now);
                let (tally, answered_at) = &mut self.steps[flight.step];
                match reject {
                    Some(reject) => tally.reject(&reject),
                    None => tally.accepted_latencies.record(latency_ns),
                }
                tally.acked += 1;
                if let Some(Move { failover, .. }) = self.moves.last_mut()
                    && flight.planned_ns < self.start_ns + failover.offset_ns
                {
                    failover.gap_ns = failover.gap_ns.max(latency_ns);
                }
                *answered_at = now;
                self.silent_since = now;
                self.in_flight -= 1;
                self.acked += 1;
            }
            News::LateReject(reject) => self.steps[self.step].0.reject(&reject),
            News::NewLeader(leader) => self.new_leaders.push(leader),
            News::Misanswer => self.misanswered += 1,
            News::UnsoundFill => {
                self.fills += 1;
                self.fills_unsound += 1;
            }
            News::Fill(fill) => {
                self.fills += 1;
                match fills {
                    Fills::Unchecked => {}
                    Fills::Here { check, .. } => check.fill(fill),
                    Fills::Elsewhere(checker) => _ = checker.send(fill),
                }
            }
        }
    }
}

pub struct Lane<'a> {
    course: &'a Course<'a>,
    /// It has the connections whose numbers leave this remainder.
    number: usize,
    connections: Vec<&'a mut Connection>,
    /// With several sockets, it says which to read.
    poll: Option<(Poll, Events)>,
    /// Connections to read in this turn, and to flush.
    readable: Vec<usize>,
    touched: Vec<usize>,
    schedule: Schedule<'a>,
    command: Vec<u8>,
    /// The message in `command`, if its connection had no room for it.
    held: Option<Planned>,
    blocked_at: u64,
    /// How many messages it has planned, for any lane.
    planned: u64,
    polled_at: u64,
    /// When to look for overdue answers next. `None` without a cluster.
    next_look_at: Option<u64>,
    reported_acked: u64,
    fills: Fills<'a>,
    log: Log,
    clock: Clock,
}

#[inline]
fn quote_sides(command: &[u8]) -> u64 {
    let entries = command.len().saturating_sub(BulkQuote::encoded_len(0)) / size_of::<QuoteEntry>();
    if command[0] == BulkQuote::TYPE { 2 * entries as u64 } else { 0 }
}

fn watch(connections: &[&mut Connection]) -> Option<(Poll, Events)> {
    let poll = Poll::new().ok().filter(|_| connections.len() > 1)?;
    for (index, connection) in connections.iter().enumerate() {
        for fd in connection.fds()? {
            poll.registry().register(&mut SourceFd(&fd.as_raw_fd()), Token(index), Interest::READABLE).ok()?;
        }
    }
    Some((poll, Events::with_capacity(1_024)))
}

impl<'a> Lane<'a> {
    pub fn new(
        course: &'a Course<'a>,
        number: usize,
        connections: Vec<&'a mut Connection>,
        schedule: Schedule<'a>,
        fills: Fills<'a>,
    ) -> Self {
        Self {
            course,
            number,
            poll: watch(&connections),
            next_look_at: connections.iter().any(|connection| connection.has_cluster).then_some(0),
            connections,
            readable: Vec::new(),
            touched: Vec::new(),
            schedule,
            command: Vec::new(),
            held: None,
            blocked_at: 0,
            planned: 0,
            polled_at: 0,
            reported_acked: 0,
            fills,
            log: Log::new(course),
            clock: Clock::system(),
        }
    }

    pub fn run(mut self, start_ns: u64) -> Log {
        self.log.start_ns = start_ns;
        let sent = self.send_all();
        self.log.sending_ns = self.clock.now().saturating_sub(start_ns);
        if let Err(why) = sent.and_then(|()| self.drain()) {
            let _ = self.course.failure.set(why.to_string());
        }
        let now = self.clock.now();
        for flight in self.connections.iter_mut().flat_map(|connection| connection.in_flight.drain(..)) {
            self.log.time(&flight, now);
        }
        self.count_unsent(start_ns + self.log.sending_ns);
        self.log
    }

    /// Which lane would have had each is not known, so each takes its share.
    fn count_unsent(&mut self, gave_up_at: u64) {
        let own = self.log.steps.iter().map(|(tally, _)| tally.sent).sum::<u64>() + u64::from(self.held.is_some());
        let share = if own == 0 { 1.0 / self.course.lanes as f64 } else { own as f64 / self.planned as f64 };
        let blocked_at = if self.held.is_some() { gave_up_at } else { self.blocked_at };
        for step in 0..self.log.steps.len() {
            let unsent = (self.schedule.remaining(step) * share).ceil() as u64;
            self.log.steps[step].0.unsent = unsent;
            let lot = unsent.div_ceil(MOST_LOTS).max(1);
            for first in (0..unsent).step_by(lot as usize) {
                let Some(offset_ns) = self.schedule.untaken_ns(step, (first as f64 / share) as u64) else { break };
                self.log.time_unsent(step, offset_ns, lot.min(unsent - first), gave_up_at, blocked_at);
            }
        }
        if let Some(held) = self.held {
            self.log.steps[held.step].0.unsent += 1;
            self.log.time_unsent(held.step, held.offset_ns, 1, gave_up_at, blocked_at);
        }
    }

    fn next_ns(&self) -> Option<u64> {
        self.held.map(|held| held.offset_ns).or(self.schedule.next_ns()).map(|offset| self.log.start_ns + offset)
    }

    fn send_all(&mut self) -> anyhow::Result<()> {
        let deadline = self.log.start_ns + self.course.duration_ns + OVERTIME_NS;
        let mut now = self.clock.now();
        while let Some(next) = self.next_ns() {
            if now > deadline || (self.course.is_interrupted)() || self.course.failure.get().is_some() {
                break;
            }
            let is_due = next <= now;
            let sent = if is_due { self.send_due(now)? } else { 0 };
            // The feed can wait; a message that is due cannot.
            let work = sent + self.receive(now)? + self.follow_feed(now, if is_due { 4 * BURST } else { 32 })?;
            let naps = work == 0 && self.log.in_flight == 0 && next > now + 2 * NAP_NS;
            now = self.end_turn(now, work, naps)?;
        }
        Ok(())
    }

    fn drain(&mut self) -> anyhow::Result<()> {
        let mut now = self.clock.now();
        let hurried_end = now + HURRIED_DRAIN_NS;
        let mut busy_at = now;
        while self.course.failure.get().is_none() && !(now > hurried_end && (self.course.is_interrupted)()) {
            self.connections.iter_mut().try_for_each(|connection| connection.flush())?;
            let heard = self.receive(now)?;
            let printed = self.follow_feed(now, BURST)?;
            let (has_company, awaits_prints) = match &self.fills {
                Fills::Here { feed, check, others } => {
                    (others.is_some(), !check.is_settled() && feed.health().gaps_lost == 0)
                }
                _ => (false, false),
            };
            if self.log.in_flight > 0 || has_company || printed > 0 {
                busy_at = now;
            }
            let is_done = !awaits_prints || now > busy_at + self.course.timeout_ns;
            if self.log.in_flight == 0 && !has_company && is_done {
                break;
            }
            now = self.end_turn(now, self.connections.len() - 1 + heard + printed, false)?;
        }
        Ok(())
    }

    /// Looks for a silent venue and for time that the host took, and returns the time.
    #[inline]
    fn end_turn(&mut self, began: u64, work: usize, naps: bool) -> anyhow::Result<u64> {
        // The turn's own start is used, so that a pause of this thread is not held against the venue.
        let silence_ns = if self.log.in_flight > 0 { began.saturating_sub(self.log.silent_since) } else { 0 };
        let timeout_ns = self.course.timeout_ns;
        anyhow::ensure!(silence_ns <= timeout_ns, "no answer came for {} (--timeout)", show_ns(timeout_ns));
        if silence_ns > A_WHILE_NS {
            self.course.silent_at.store(began, Relaxed);
        }
        let mut allowed_ns = TURN_NS * (1 + work as u64);
        if naps {
            std::thread::sleep(Duration::from_nanos(NAP_NS));
            allowed_ns += 2 * NAP_NS;
        }
        let now = self.clock.now();
        // A wait for a new leader is not the host's doing.
        if self.blocked_at <= began {
            self.log.gaps.note(began + allowed_ns..now);
        }
        Ok(now)
    }

    /// Returns how many it sent.
    #[inline]
    fn send_due(&mut self, now: u64) -> Result<usize, Error> {
        let start_ns = self.log.start_ns;
        for _ in 0..BURST {
            let was_held = self.held.is_some();
            let next = self.held.take().or_else(|| self.schedule.take(now - start_ns, &mut self.command));
            let Some(planned @ Planned { offset_ns, step, connection, recorded_reason }) = next else { break };
            self.planned += u64::from(!was_held);
            if connection % self.course.lanes != self.number {
                continue;
            }
            let index = connection / self.course.lanes;
            let request = match self.connections[index].queue(&self.command) {
                Err(Error::Backlog(_)) => {
                    self.held = Some(planned);
                    self.blocked_at = now;
                    self.connections[index].flush()?;
                    break;
                }
                other => other?,
            };
            let planned_ns = start_ns + offset_ns;
            // A wait for room is the venue's doing, not the generator's.
            let sent_ns = if planned_ns > self.blocked_at { now } else { planned_ns };
            self.connections[index].in_flight.push_back(Flight { request, planned_ns, sent_ns, step, recorded_reason });
            if self.log.in_flight == 0 {
                self.log.silent_since = now;
            }
            self.log.in_flight += 1;
            self.log.step = step;
            let tally = &mut self.log.steps[step].0;
            tally.sent += 1;
            tally.quote_sides += quote_sides(&self.command);
            tally.lag.record(sent_ns - planned_ns);
            self.touched.push(index);
        }
        let sent = self.touched.len();
        self.touched.sort_unstable();
        self.touched.dedup();
        self.touched.drain(..).try_for_each(|index| self.connections[index].flush())?;
        Ok(sent)
    }

    #[inline]
    fn receive(&mut self, now: u64) -> Result<usize, Error> {
        let count = self.connections.len();
        // One more at a time, so that a thousand quiet connections do not make a spike of their own.
        let turn = (now / (ROUND_NS / count as u64)).max(self.polled_at);
        match &mut self.poll {
            Some((poll, events)) => {
                let _ = poll.poll(events, Some(Duration::ZERO));
                self.readable.extend(events.iter().map(|event| event.token().0));
                let missed = self.polled_at.max(turn.saturating_sub(count as u64))..turn;
                self.readable.extend(missed.map(|missed| missed as usize % count));
            }
            None => self.readable.extend(0..count),
        }
        if turn > self.polled_at {
            self.polled_at = turn;
            self.course.answered.fetch_add(self.log.acked - self.reported_acked, Relaxed);
            self.reported_acked = self.log.acked;
        }
        if self.next_look_at.is_some_and(|at| now >= at) {
            self.next_look_at = Some(now + OVERDUE_NS);
            let is_overdue = |flight: &Flight| now >= flight.sent_ns + OVERDUE_NS;
            self.readable
                .extend((0..count).filter(|&index| self.connections[index].in_flight.front().is_some_and(is_overdue)));
        }
        self.readable.sort_unstable();
        self.readable.dedup();
        let mut heard = 0;
        for place in 0..self.readable.len() {
            let index = self.readable[place];
            let waiting_since = self.connections[index].in_flight.front().map_or(now, |oldest| oldest.planned_ns);
            heard += self.connections[index].read(|news| self.log.note(news, &self.clock, &mut self.fills))?;
            while let Some(leader) = self.log.new_leaders.pop() {
                self.follow_move(index, leader, waiting_since);
            }
        }
        self.readable.retain(|&index| self.connections[index].has_more);
        Ok(heard)
    }

    #[cold]
    fn follow_move(&mut self, index: usize, leader: SocketAddr, waiting_since: u64) {
        let now = self.clock.now();
        // What fell due while it was logging in is late by the venue's doing.
        self.blocked_at = now;
        let offset_ns = now.saturating_sub(self.log.start_ns);
        let failover = Failover { offset_ns, gap_ns: now.saturating_sub(waiting_since), leader };
        self.log.moves.push(Move { connection: index * self.course.lanes + self.number, failover });
        let Some((poll, _)) = &self.poll else { return };
        for fd in self.connections[index].fds().unwrap_or_default() {
            // It fails for another unit's socket, which is watched already.
            let _ = poll.registry().register(&mut SourceFd(&fd.as_raw_fd()), Token(index), Interest::READABLE);
        }
    }

    #[inline]
    fn follow_feed(&mut self, now: u64, most: usize) -> Result<usize, Error> {
        let Fills::Here { feed, check, others } = &mut self.fills else { return Ok(0) };
        while let Some(lanes) = others {
            match lanes.try_recv() {
                Ok(fill) => check.fill(fill),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => *others = None,
            }
        }
        // A subscriber that hears nothing logs in again, and would keep this thread waiting for a silent venue.
        if now < self.course.silent_at.load(Relaxed) + A_WHILE_NS {
            return Ok(0);
        }
        for heard in 0..most {
            let Some(message) = feed.poll_encoded()? else { return Ok(heard) };
            if message[0] == Trade::TYPE
                && let Some(Event::Trade(trade)) = Event::parse(message)
            {
                check.print(trade);
            }
        }
        Ok(most)
    }
}
