//! The book's duty cycle: take a batch of commands, apply it, journal it, and let its events go once it is durable.
//!
//! The engine runs before the journal is written, so a command that broke an invariant is never stored, and cannot
//! stop every restart too.

mod keeping;
mod set_up;
mod standby;

pub use set_up::{Refusal, SetUpBatches};

use crate::book_clock::BookClock;
use crate::rotation::{Rotation, TURN_WORK, Turn};
use crate::schedule::{Schedule, Timekeeper};
use ante_core::wire::{
    Command, CommandHeader, FIRST_GUEST, MAX_COMMAND_BYTES, Message, Reason, Refuse, SetClock, Tick, VENUE, record,
};
use ante_core::{Engine, Output};
use ante_journal::{Journal, MAX_BATCH_BYTES};
use ante_link::pipe;
use ante_link::telemetry::Telemetry;
use ante_link::trace::{Stage, Trace, Tracer};
use keeping::Keeping;
use standby::Standby;
use std::collections::VecDeque;
use std::sync::Arc;

/// With this much of a tape waiting for the disk or the cluster, no more commands are taken.
const HIGH_WATER_BYTES: usize = 512 * 1024;
/// While batches are always in flight the tapes are never empty, so what has left is cut off once it is this long.
const SPENT_BYTES: usize = 384 * 1024;
const MOST_BATCHES_WAITING: usize = 4_096;
/// It may be longer than the command that it stands for.
const REFUSAL_BYTES: usize = record::HEADER_BYTES + 1 + size_of::<Refuse>();
const GAUGE_NS: u64 = 10_000_000;
/// A turn that held everyone up is followed by a rest for its login, some times as long, so that it cannot keep the book
/// busy that way even while nobody else happens to be waiting. That is a turn with this much work,
const LONG_WORK: usize = 64 * TURN_WORK;
/// or with this much that gave no event, if that was most of it.
const WASTEFUL_WORK: usize = 4 * TURN_WORK;
const REST_PER_TURN: u64 = 3;
/// The turn may have been slow because the host stalled, which is not the login's doing.
const LONGEST_REST_NS_PER_WORK: u64 = 20;

/// The lengths of the private, public and auction tapes.
type Lengths = [usize; 3];

/// A batch whose events are waiting for the disk or the cluster.
struct Batch {
    mark: u64,
    ends: Lengths,
    trace: Option<Trace>,
}

/// What is left when the book agent has stopped.
pub struct FinishedBook {
    pub engine: Engine,
    pub journal: Option<Journal>,
}

/// Commands on their way in: the ring from the gateway, and then each login's queue.
pub struct Intake {
    pub commands: pipe::Reader,
    pub rotation: Rotation,
}

impl Intake {
    /// Sorts the runs that have arrived into their queues.
    #[inline]
    fn fill_queues(&mut self) -> usize {
        let mut sorted = 0;
        while let Some((queue, records, _)) = record::split(self.commands.read()) {
            let queue = usize::from(queue);
            let length = record::HEADER_BYTES + records.len();
            if let Some(end) = self.commands.next_traced()
                && let Some(trace) = self.commands.take_trace(length)
            {
                self.rotation.add_trace(queue, end.saturating_sub(record::HEADER_BYTES), trace);
                while self.commands.take_trace(length).is_some() {}
            }
            self.rotation.add(queue, &self.commands.bytes()[record::HEADER_BYTES..length]);
            self.commands.consume(length);
            sorted += length;
        }
        sorted
    }
}

pub struct BookAgent {
    engine: Engine,
    intake: Intake,
    /// To the gateway, and to the feed's two channels.
    outputs: [pipe::Writer; 3],
    keeping: Keeping,
    /// In a cluster, until it serves.
    standby: Option<Box<Standby>>,
    waiting: VecDeque<Batch>,
    /// How much of each tape may leave, and how much has.
    released: Lengths,
    written: Lengths,
    unwritten: usize,
    /// Whether a batch has been let go since the tapes were last written.
    has_news: bool,
    /// For the commands that it sends the engine itself.
    own_record: Vec<u8>,
    clock: BookClock,
    timekeeper: Timekeeper,
    told_series_retired: u64,
    is_stalled: bool,
    gauged_at: u64,
    telemetry: Arc<Telemetry>,
    tracer: Tracer,
}

#[inline]
fn tapes(engine: &Engine) -> [&[u8]; 3] {
    [&engine.output().private, &engine.output().public, &engine.output().auction]
}

impl BookAgent {
    pub fn new(
        engine: Engine,
        intake: Intake,
        outputs: [pipe::Writer; 3],
        schedule: Option<Schedule>,
        telemetry: Arc<Telemetry>,
        tracer: Tracer,
    ) -> Self {
        Self {
            clock: BookClock::new(tracer.clock.clone(), &engine),
            timekeeper: Timekeeper::new(schedule, tracer.clock.clone()),
            told_series_retired: 0,
            engine,
            intake,
            outputs,
            keeping: Keeping::Nowhere,
            standby: None,
            waiting: VecDeque::with_capacity(MOST_BATCHES_WAITING),
            released: Lengths::default(),
            written: Lengths::default(),
            unwritten: 0,
            has_news: false,
            own_record: Vec::with_capacity(2 * MAX_COMMAND_BYTES),
            is_stalled: false,
            gauged_at: 0,
            telemetry,
            tracer,
        }
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// From now on its events wait for this journal, which must hold all that it has handled.
    pub fn keep_journal(&mut self, journal: Journal) {
        self.keeping = Keeping::Journal(journal);
    }

    #[inline]
    pub fn step(&mut self, now: u64) -> usize {
        let mut work = match self.standby.take() {
            None => self.lead(now),
            Some(standby) => self.follow(standby),
        };
        if !self.is_idle() {
            work += self.release();
        }
        if now.wrapping_sub(self.gauged_at) >= GAUGE_NS {
            self.publish_gauges(now);
        }
        work
    }

    #[inline]
    fn lead(&mut self, now: u64) -> usize {
        let mut work = self.intake.fill_queues();
        self.intake.rotation.end_rests(now);
        let time = self.clock.engine_time(now);
        let is_timer_due = time >= self.engine.next_due();
        let must_look = now >= self.timekeeper.next_due();
        if must_look && self.has_room() {
            work += self.follow_schedule(now);
        } else if (is_timer_due || self.intake.rotation.next(now).is_some()) && self.has_room() {
            work += match self.clock.correction(now, &self.engine) {
                Some(offset_ns) => self.set_clock(offset_ns),
                None if is_timer_due => self.send_own(time, &Tick::default()),
                None => self.take_batch(now),
            };
        }
        work
    }

    #[inline]
    fn has_room(&mut self) -> bool {
        // A command that came now would only wait behind the events of one that is taken before the rings have room.
        let has_room = self.unwritten == 0
            && tapes(&self.engine)
                .iter()
                .zip(self.written)
                .all(|(tape, written)| tape.len() - written < HIGH_WATER_BYTES)
            && self.waiting.len() < MOST_BATCHES_WAITING
            && self.keeping.has_room();
        if !has_room && !self.is_stalled {
            self.telemetry.counters.book_stalls.add(1);
        }
        self.is_stalled = !has_room;
        has_room
    }

    /// At the last command's time, so that the pause since then is already on the new clock.
    fn set_clock(&mut self, offset_ns: i64) -> usize {
        self.send_own(self.engine.now(), &SetClock { offset_ns, ..Default::default() })
    }

    #[cold]
    fn follow_schedule(&mut self, now: u64) -> usize {
        let Some(step) = self.timekeeper.step_at(now, self.engine.scheduled()) else { return 0 };
        match self.clock.correction(now, &self.engine) {
            Some(offset_ns) => self.set_clock(offset_ns),
            None => self.send_own(self.clock.engine_time(now), &step),
        }
    }

    #[cold]
    fn send_own<M: Message>(&mut self, time: u64, command: &M) -> usize {
        self.own_record.clear();
        record::write_message(&mut self.own_record, VENUE, command);
        self.engine.apply_records(time, &self.own_record, usize::MAX);
        self.keeping.add(&self.own_record);
        self.keeping.commit(time, &self.engine);
        self.hold(None);
        1
    }

    /// Gives turns until the batch has cost as much as one turn may.
    #[inline]
    fn take_batch(&mut self, now: u64) -> usize {
        let most_work = self.engine.output().work() + TURN_WORK;
        let mut length = 0;
        let mut first_trace = None;
        while let Some(queue) = self.intake.rotation.next(now) {
            let journalled = self.keeping.batch_bytes().unwrap_or(length);
            let fits = journalled + self.intake.rotation.records(queue).len() + REFUSAL_BYTES <= MAX_BATCH_BYTES;
            // The answers so far are not to wait for a login that is likely to be slow.
            let must_wait = !fits || self.intake.rotation.was_costly(queue) || self.engine.output().work() >= most_work;
            if length > 0 && must_wait {
                break;
            }
            if let Some(trace) = self.intake.rotation.trace_mut(queue) {
                self.tracer.stamp(trace, Stage::RingIn);
            }
            let turn = self.take_turn(queue, now);
            length += turn.length;
            if let Some(trace) = self.intake.rotation.take_trace(&turn) {
                first_trace.get_or_insert(trace);
            }
            self.intake.rotation.end_turn(now, turn);
        }
        if let Some(trace) = &mut first_trace {
            self.tracer.stamp(trace, Stage::Book);
        }
        let journalled = self.keeping.commit(self.clock.engine_time(now), &self.engine);
        self.telemetry.counters.journal_bytes.add(journalled);
        self.hold(first_trace);
        length
    }

    #[inline]
    fn take_turn(&mut self, queue: usize, now: u64) -> Turn {
        let waiting = self.intake.rotation.records(queue);
        let records = &waiting[..waiting.len().min(MAX_BATCH_BYTES)];
        let work_before = self.engine.output().work();
        let silent_before = self.engine.output().silent_work();
        let private_before = self.engine.output().private.len();
        let time = self.clock.engine_time(now);
        let length = if let Some((guest @ FIRST_GUEST.., query, _)) = record::split(records) {
            // It changes nothing, so it is not journalled.
            self.engine.answer_guest(guest, query);
            record::HEADER_BYTES + query.len()
        } else if self.intake.rotation.bytes_to_shed(queue) > 0 {
            let (login, command, _) = record::split(records).expect("a queue holds whole records");
            self.own_record.clear();
            if write_unless_shed(&mut self.own_record, login, command) {
                self.telemetry.counters.commands_shed.add(1);
            }
            self.engine.apply_records(time, &self.own_record, usize::MAX);
            self.keeping.add(&self.own_record);
            record::HEADER_BYTES + command.len()
        } else {
            let length = self.engine.apply_records(time, records, work_before + TURN_WORK);
            self.keeping.add(&records[..length]);
            length
        };
        if length < waiting.len() {
            self.telemetry.counters.turns_cut.add(1);
        }
        let work = self.engine.output().work() - work_before;
        let silent_work = self.engine.output().silent_work() - silent_before;
        let is_wasteful = silent_work >= WASTEFUL_WORK && 2 * silent_work > work;
        let must_rest = is_wasteful || work >= LONG_WORK;
        let rest_until = must_rest.then(|| self.rest_after(now, work));
        let for_laggards = if self.intake.rotation.windows.have_laggards() {
            self.bytes_for_laggards(queue, private_before)
        } else {
            0
        };
        Turn { queue, length, work, for_laggards, rest_until }
    }

    /// How much of the private tape from `start` is for logins that are far behind, other than the queue's own.
    #[cold]
    fn bytes_for_laggards(&self, queue: usize, start: usize) -> usize {
        let windows = &self.intake.rotation.windows.all;
        let is_laggard = |login: u16| {
            let other = usize::from(login).wrapping_sub(1);
            other != queue && windows.get(other).is_some_and(|window| window.has_laggard())
        };
        let frames = Output::private_frames(&self.engine.output().private[start..]);
        frames.filter(|&(login, _)| is_laggard(login)).map(|(_, frame)| frame.len()).sum()
    }

    /// When a login whose turn began at `started` may have its next.
    #[cold]
    fn rest_after(&self, started: u64, work: usize) -> u64 {
        self.telemetry.counters.logins_rested.add(1);
        let now = self.tracer.clock.now();
        let rest_ns = REST_PER_TURN * now.saturating_sub(started);
        now + rest_ns.min(work as u64 * LONGEST_REST_NS_PER_WORK)
    }

    #[inline(always)]
    fn hold(&mut self, trace: Option<Trace>) {
        // FIX must know before anyone can hear of it, or it could send an order to a series that took an old one's id.
        if self.engine.series_retired() != self.told_series_retired {
            self.told_series_retired = self.engine.series_retired();
            self.telemetry.counters.series_retired.set(self.told_series_retired);
        }
        let mark = self.keeping.mark(&self.engine);
        let ends = tapes(&self.engine).map(<[u8]>::len);
        if self.waiting.is_empty() && self.keeping.safe_mark().is_some_and(|safe| mark <= safe) {
            self.let_go(ends, trace);
        } else {
            self.waiting.push_back(Batch { mark, ends, trace });
        }
    }

    /// The batch that ends there is durable, so its events may leave.
    #[inline(always)]
    fn let_go(&mut self, ends: Lengths, trace: Option<Trace>) {
        if let Some(mut trace) = trace {
            self.tracer.stamp(&mut trace, Stage::Journal);
            for tape in (0..2).filter(|&tape| ends[tape] > self.released[tape]) {
                self.outputs[tape].attach(ends[tape] - self.written[tape], trace);
            }
        }
        self.released = ends;
        self.has_news = true;
    }

    /// Writes what is durable to the rings, as far as they have room. The ack goes before the feed.
    #[inline]
    fn release(&mut self) -> usize {
        let safe = self.keeping.safe_mark().unwrap_or(u64::MAX);
        while let Some(Batch { ends, trace, .. }) = self.waiting.pop_front_if(|batch| batch.mark <= safe) {
            self.let_go(ends, trace);
        }
        let mut work = 0;
        let mut unwritten = 0;
        for (tape, bytes) in tapes(&self.engine).into_iter().enumerate() {
            let count = self.outputs[tape].write(&bytes[self.written[tape]..self.released[tape]]);
            self.written[tape] += count;
            work += count;
            unwritten += self.released[tape] - self.written[tape];
        }
        self.unwritten = unwritten;
        self.has_news = false;
        if self.is_idle() {
            self.engine.output_mut().clear();
            self.released = Lengths::default();
            self.written = Lengths::default();
        } else if self.unwritten == 0 && self.written.iter().any(|&written| written >= SPENT_BYTES) {
            self.cut_tapes();
        }
        work
    }

    /// Moves the events that are still waiting to the front of their tapes. All that was let go has been written.
    #[cold]
    fn cut_tapes(&mut self) {
        let Output { private, public, auction, .. } = self.engine.output_mut();
        for (index, tape) in [private, public, auction].into_iter().enumerate() {
            let written = self.written[index];
            tape.drain(..written);
            self.waiting.iter_mut().for_each(|batch| batch.ends[index] -= written);
        }
        self.released = Lengths::default();
        self.written = Lengths::default();
    }

    #[cold]
    fn publish_gauges(&mut self, now: u64) {
        let counters = &self.telemetry.counters;
        self.gauged_at = now;
        if let Keeping::Cluster(seat) = &self.keeping {
            seat.note_commands(self.engine.commands());
        }
        counters.commands.set(self.engine.commands());
        counters.trades.set(self.engine.trades());
        counters.live_orders.set(self.engine.live_orders().into());
        counters.auctions.set(self.engine.running_auctions().into());
        counters.command_ring_bytes.set(self.intake.rotation.queued_bytes() as u64);
        counters.private_ring_bytes.set(self.outputs[0].depth() as u64);
        counters.feed_ring_bytes.set((self.outputs[1].depth() + self.outputs[2].depth()) as u64);
    }

    /// Whether every event has left.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.waiting.is_empty() && self.unwritten == 0 && !self.has_news
    }

    pub fn has_commands(&mut self) -> bool {
        !self.intake.commands.read().is_empty() || self.intake.rotation.queued_bytes() > 0
    }

    /// When it next has something to do, if no command comes.
    pub fn next_due(&self) -> u64 {
        if self.standby.is_some() {
            return u64::MAX;
        }
        let timer_due = self.clock.process_time(self.engine.next_due());
        timer_due.min(self.intake.rotation.next_due()).min(self.timekeeper.next_due())
    }

    /// The venue is stopping, so nobody is to be kept waiting.
    pub fn end_rests(&mut self) {
        self.intake.rotation.end_rests(u64::MAX);
    }

    /// The journal has failed: what is not yet durable is never told. True once the rest has left.
    pub fn give_up(&mut self) -> bool {
        self.waiting.clear();
        self.release();
        self.is_idle()
    }

    /// Closes the rings.
    pub fn finish(self) -> FinishedBook {
        let journal = if let Keeping::Journal(journal) = self.keeping { Some(journal) } else { None };
        FinishedBook { engine: self.engine, journal }
    }
}

/// Writes a command that only takes things out of the book as it is, and a refusal for any other. True for a refusal.
fn write_unless_shed(records: &mut Vec<u8>, login: u16, bytes: &[u8]) -> bool {
    use Command::{Cancel, CancelAll, Close, Disconnected, Kill, Purge};
    let is_kept = matches!(
        Command::parse(bytes),
        Some(Cancel(_) | CancelAll(_) | Purge(_) | Kill(_) | Close(_) | Disconnected(_) | Command::Refuse(_))
    );
    if is_kept {
        record::write(records, login, bytes);
    } else {
        let CommandHeader { command, member, request } = CommandHeader::of(bytes);
        record::write_message(records, login, &Refuse { member, request, command, reason: Reason::Disconnect });
    }
    !is_kept
}
