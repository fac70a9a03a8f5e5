//! The book's duty cycle: take a batch of commands, apply it, journal it, and let its events go once it is durable.
//!
//! The engine runs before the journal is written, so a command that broke an invariant is never stored, and cannot
//! stop every restart too.

use ante_core::Engine;
use ante_core::wire::{Event, FIRST_GUEST, Reason, Tick, VENUE, record};
use ante_journal::{DiskWorker, Journal, MAX_BATCH_BYTES};
use ante_link::pipe;
use ante_link::telemetry::Telemetry;
use ante_link::trace::{Stage, Trace, Tracer};
use std::collections::VecDeque;
use std::sync::Arc;

/// With this much on a tape, no more commands are taken until it has drained.
const HIGH_WATER_BYTES: usize = 512 * 1024;
const MOST_BATCHES_WAITING: usize = 4_096;
const GAUGE_NS: u64 = 10_000_000;

/// The lengths of the private, public and auction tapes.
type Lengths = [usize; 3];

/// A batch whose events are waiting for the disk.
struct Batch {
    commands: u64,
    ends: Lengths,
    trace: Option<Trace>,
}

/// What is left when the book agent has stopped.
pub struct FinishedBook {
    pub engine: Engine,
    pub journal: Option<Journal>,
}

/// Why the configuration's commands were not all applied.
pub enum SetUpError<'a> {
    Journal(ante_journal::Error),
    Refused { command: &'a [u8], reason: Reason },
}

pub struct BookAgent {
    engine: Engine,
    commands: pipe::Reader,
    /// To the gateway, and to the feed's two channels.
    outputs: [pipe::Writer; 3],
    journal: Option<Journal>,
    waiting: VecDeque<Batch>,
    /// How much of each tape may leave, and how much has.
    released: Lengths,
    written: Lengths,
    unwritten: usize,
    tick: Vec<u8>,
    is_stalled: bool,
    gauged_at: u64,
    telemetry: Arc<Telemetry>,
    tracer: Tracer,
}

#[inline]
fn tapes(engine: &Engine) -> [&[u8]; 3] {
    [&engine.output().private, &engine.output().public, &engine.output().auction]
}

/// Applies whole records from the start of `records`. Returns their length, and whether they are for the journal.
#[inline]
fn apply_batch(engine: &mut Engine, records: &[u8], now: u64) -> (usize, bool) {
    let records = &records[..records.len().min(MAX_BATCH_BYTES)];
    // A guest's query changes nothing and is not journalled, so it is a batch of its own.
    if let Some((guest @ FIRST_GUEST.., command, after)) = record::split(records) {
        engine.answer_guest(guest, command);
        return (records.len() - after.len(), false);
    }
    (engine.apply_records(now, records, 2 * HIGH_WATER_BYTES), true)
}

impl BookAgent {
    pub fn new(
        engine: Engine,
        commands: pipe::Reader,
        outputs: [pipe::Writer; 3],
        journal: Option<Journal>,
        telemetry: Arc<Telemetry>,
        tracer: Tracer,
    ) -> Self {
        let mut tick = Vec::new();
        record::write_message(&mut tick, VENUE, &Tick::default());
        Self {
            engine,
            commands,
            outputs,
            journal,
            waiting: VecDeque::with_capacity(MOST_BATCHES_WAITING),
            released: Lengths::default(),
            written: Lengths::default(),
            unwritten: 0,
            tick,
            is_stalled: false,
            gauged_at: 0,
            telemetry,
            tracer,
        }
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Applies the configuration's commands before the threads start, and stops at the first that is refused.
    pub fn set_up<'a>(&mut self, records: &'a [u8], mut disk: Option<&mut DiskWorker>) -> Result<(), SetUpError<'a>> {
        let now = self.tracer.clock.now();
        let mut rest = records;
        while !rest.is_empty() {
            if let (Some(journal), Some(disk)) = (&mut self.journal, &mut disk) {
                while !journal.has_room() {
                    disk.step().map_err(SetUpError::Journal)?;
                }
            }
            let mut length = 0;
            let mut refused = None;
            for (login, command) in record::iter(&rest[..rest.len().min(MAX_BATCH_BYTES)]) {
                let start = self.engine.output().private.len();
                self.engine.apply(now, login, command);
                length += record::HEADER_BYTES + command.len();
                if let Some(reason) = rejection(&self.engine.output().private[start..]) {
                    refused = Some(SetUpError::Refused { command, reason });
                    break;
                }
            }
            if let Some(journal) = &mut self.journal {
                journal.append(now, &rest[..length], &self.engine);
            }
            if let Some(refused) = refused {
                return Err(refused);
            }
            rest = &rest[length..];
        }
        self.hold(None);
        Ok(())
    }

    #[inline]
    pub fn step(&mut self, now: u64) -> usize {
        let is_timer_due = now >= self.engine.next_due();
        let mut work = 0;
        if (is_timer_due || !self.commands.read().is_empty()) && self.has_room() {
            work = if is_timer_due { self.tick(now) } else { self.take_batch(now) };
        }
        if !self.is_idle() {
            work += self.release();
        }
        if now.wrapping_sub(self.gauged_at) >= GAUGE_NS {
            self.publish_gauges(now);
        }
        work
    }

    #[inline]
    fn has_room(&mut self) -> bool {
        let has_room = tapes(&self.engine).iter().all(|tape| tape.len() < HIGH_WATER_BYTES)
            && self.waiting.len() < MOST_BATCHES_WAITING
            && self.journal.as_mut().is_none_or(Journal::has_room);
        if !has_room && !self.is_stalled {
            self.telemetry.counters.book_stalls.add(1);
        }
        self.is_stalled = !has_room;
        has_room
    }

    #[cold]
    fn tick(&mut self, now: u64) -> usize {
        apply_batch(&mut self.engine, &self.tick, now);
        if let Some(journal) = &mut self.journal {
            journal.append(now, &self.tick, &self.engine);
        }
        self.hold(None);
        1
    }

    #[inline]
    fn take_batch(&mut self, now: u64) -> usize {
        let mut trace = self.commands.take_trace(self.commands.bytes().len().min(MAX_BATCH_BYTES));
        self.stamp(&mut trace, Stage::RingIn);
        let (length, is_journalled) = apply_batch(&mut self.engine, self.commands.bytes(), now);
        if length == 0 {
            return 0;
        }
        self.stamp(&mut trace, Stage::Book);
        if let Some(journal) = self.journal.as_mut().filter(|_| is_journalled) {
            journal.append(now, &self.commands.bytes()[..length], &self.engine);
            self.telemetry.counters.journal_bytes.add(length);
        }
        self.commands.consume(length);
        while self.commands.take_trace(0).is_some() {}
        self.hold(trace);
        length
    }

    #[inline]
    fn stamp(&self, trace: &mut Option<Trace>, stage: Stage) {
        if let Some(trace) = trace {
            self.tracer.stamp(trace, stage);
        }
    }

    #[inline]
    fn hold(&mut self, trace: Option<Trace>) {
        self.waiting.push_back(Batch {
            commands: self.engine.commands(),
            ends: tapes(&self.engine).map(<[u8]>::len),
            trace,
        });
    }

    /// Writes what is durable to the rings, as far as they have room. The ack goes before the feed.
    #[inline]
    fn release(&mut self) -> usize {
        let durable = self.journal.as_ref().map_or(u64::MAX, Journal::durable);
        while let Some(Batch { ends, trace, .. }) = self.waiting.pop_front_if(|batch| batch.commands <= durable) {
            if let Some(mut trace) = trace {
                self.tracer.stamp(&mut trace, Stage::Journal);
                for tape in (0..2).filter(|&tape| ends[tape] > self.released[tape]) {
                    self.outputs[tape].attach(ends[tape] - self.written[tape], trace);
                }
            }
            self.released = ends;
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
        if self.is_idle() {
            self.engine.output_mut().clear();
            self.released = Lengths::default();
            self.written = Lengths::default();
        }
        work
    }

    #[cold]
    fn publish_gauges(&mut self, now: u64) {
        let counters = &self.telemetry.counters;
        self.gauged_at = now;
        counters.commands.set(self.engine.commands());
        counters.trades.set(self.engine.trades());
        counters.live_orders.set(self.engine.live_orders().into());
        counters.auctions.set(self.engine.running_auctions().into());
        counters.private_ring_bytes.set(self.outputs[0].depth() as u64);
        counters.feed_ring_bytes.set((self.outputs[1].depth() + self.outputs[2].depth()) as u64);
    }

    /// Whether every event has left.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.waiting.is_empty() && self.unwritten == 0
    }

    pub fn has_commands(&mut self) -> bool {
        !self.commands.read().is_empty()
    }

    /// The journal has failed: what is not yet durable is never told. True once the rest has left.
    pub fn give_up(&mut self) -> bool {
        self.waiting.clear();
        self.release();
        self.is_idle()
    }

    /// Closes the rings.
    pub fn finish(self) -> FinishedBook {
        FinishedBook { engine: self.engine, journal: self.journal }
    }
}

fn rejection(tape: &[u8]) -> Option<Reason> {
    ante_core::Output::private_frames(tape).find_map(|(_, frame)| match Event::parse(&frame[3..]) {
        Some(Event::Rejected(rejected)) => Some(rejected.reason),
        _ => None,
    })
}
