//! Whose commands the book takes next.
//!
//! Each login's commands wait in its own queue, and each turn is charged to the login by the work that it cost. Logins
//! that owe less than one turn are served in the order that they came. One that owes more goes behind them, until the
//! others have had as much. When nobody is waiting, all debts are forgotten. `docs/fairness.md` has the rests.

use ante_core::Memory;
use ante_link::Buffer;
use ante_link::telemetry::Telemetry;
use ante_link::trace::Trace;
use ante_link::windows::{WINDOW_BYTES, Windows};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

/// A turn ends with the command that takes it to this much of [`ante_core::Output::work`]: some 600 plain orders.
pub const TURN_WORK: usize = 64 * 1024;
/// Commands whose login has gone are shed once they have cost this much. A queue full of ordinary ones costs less.
const ORPHANS_WORK: usize = 16 * TURN_WORK;
/// How often to look whether a slow sender has read more.
const READER_WAIT_NS: u64 = 2_000_000;
/// The pace of one login's events for others that are far behind, which is 250 KB a second; and how far ahead of that
/// pace it may run.
const NS_PER_BYTE_FOR_LAGGARDS: u64 = 4_000;
const BURST_FOR_LAGGARDS_NS: u64 = 2 * TURN_WORK as u64 * NS_PER_BYTE_FOR_LAGGARDS;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Empty,
    Waiting,
    Resting,
    /// It rests only for a moment, until its sender has read more.
    AwaitingReader,
}

struct Queue {
    records: Buffer,
    status: Status,
    /// On the scale of [`Rotation::served`].
    charged: u64,
    was_costly: bool,
    /// With how far into `records` its command ends.
    trace: Option<(usize, Trace)>,
    /// While its sender is far behind: its work that reading has not yet made up for, and how far it had read.
    unread_work: u64,
    read: u64,
    /// When its events for laggards will have been paid for.
    paced_until: u64,
    /// What its commands have cost since their login went.
    orphans_work: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    due: u64,
    arrival: u64,
    queue: usize,
}

pub struct Rotation {
    queues: Vec<Queue>,
    pub windows: Arc<Windows>,
    waiting: BinaryHeap<Reverse<Place>>,
    /// When each rest ends, and whose it is.
    resting: BinaryHeap<Reverse<(u64, usize)>>,
    /// The work that a login could have had by now without going into debt.
    served: u64,
    most_charged: u64,
    arrivals: u64,
    queued_bytes: usize,
    telemetry: Arc<Telemetry>,
}

/// What a turn did.
#[derive(Default)]
pub struct Turn {
    pub queue: usize,
    /// Of records.
    pub length: usize,
    pub work: usize,
    /// The bytes of its events for other logins that are far behind.
    pub for_laggards: usize,
    /// After a turn that held up the book, the queue gets none before this time.
    pub rest_until: Option<u64>,
}

impl Queue {
    /// Whether its sender, which is far behind and has read to `position`, must read more first. It may cause half as
    /// much as it reads, so it catches up; and one turn beyond that, so that it can always pull its quotes.
    fn is_outrunning(&mut self, position: u64) -> bool {
        let newly_read = position.saturating_sub(std::mem::replace(&mut self.read, position));
        self.unread_work = self.unread_work.saturating_sub(newly_read / 2);
        self.unread_work >= TURN_WORK as u64
    }

    /// When it may next send laggards anything, if that is not now. A single command that fills many of their orders
    /// pays for no more than a turn.
    fn pace(&mut self, now: u64, bytes: usize) -> Option<u64> {
        self.paced_until = self.paced_until.max(now) + bytes.min(TURN_WORK) as u64 * NS_PER_BYTE_FOR_LAGGARDS;
        Some(self.paced_until.saturating_sub(BURST_FOR_LAGGARDS_NS)).filter(|&until| until > now)
    }
}

impl Rotation {
    pub fn new(windows: Arc<Windows>, memory: Memory, telemetry: Arc<Telemetry>) -> Self {
        let queue = |_| Queue {
            records: Buffer::in_memory(WINDOW_BYTES, memory),
            status: Status::Empty,
            charged: 0,
            was_costly: false,
            trace: None,
            unread_work: 0,
            read: 0,
            paced_until: 0,
            orphans_work: 0,
        };
        Self {
            queues: windows.all.iter().map(queue).collect(),
            waiting: BinaryHeap::with_capacity(windows.all.len()),
            resting: BinaryHeap::with_capacity(windows.all.len()),
            windows,
            served: 0,
            most_charged: 0,
            arrivals: 0,
            queued_bytes: 0,
            telemetry,
        }
    }

    /// Comes before the run, with how far into that its command ends. A queue keeps one trace at a time.
    pub fn add_trace(&mut self, queue: usize, end: usize, trace: Trace) {
        let own = &mut self.queues[queue];
        own.trace.get_or_insert((own.records.bytes().len() + end, trace));
    }

    /// Adds a run to a queue.
    #[inline]
    pub fn add(&mut self, queue: usize, records: &[u8]) {
        let own = &mut self.queues[queue];
        assert_eq!(own.records.extend(records), records.len(), "the gateway keeps within each window");
        self.queued_bytes += records.len();
        match own.status {
            Status::Empty => self.line_up(queue),
            Status::Resting if self.windows.all[queue].orphaned_bytes() > 0 => {
                self.resting.retain(|&Reverse((_, resting))| resting != queue);
                self.start_shedding(queue);
            }
            _ => {}
        }
    }

    fn start_shedding(&mut self, queue: usize) {
        self.queues[queue].orphans_work = ORPHANS_WORK;
        self.line_up(queue);
    }

    #[inline]
    fn line_up(&mut self, queue: usize) {
        let own = &mut self.queues[queue];
        if own.records.is_empty() {
            own.status = Status::Empty;
            return;
        }
        own.status = Status::Waiting;
        self.arrivals += 1;
        let due = self.served.max(own.charged.saturating_sub(TURN_WORK as u64));
        self.waiting.push(Reverse(Place { due, arrival: self.arrivals, queue }));
    }

    fn rest(&mut self, queue: usize, until: u64) {
        self.queues[queue].status = Status::Resting;
        self.resting.push(Reverse((until, queue)));
    }

    /// When the first rest ends.
    #[inline]
    pub fn next_due(&self) -> u64 {
        self.resting.peek().map_or(u64::MAX, |&Reverse((until, _))| until)
    }

    #[inline]
    pub fn end_rests(&mut self, now: u64) {
        while let Some(&Reverse((until, queue))) = self.resting.peek()
            && until <= now
        {
            self.resting.pop();
            self.line_up(queue);
        }
    }

    /// The queue whose turn is next. It keeps its place until [`Rotation::end_turn`].
    #[inline(always)]
    pub fn next(&mut self, now: u64) -> Option<usize> {
        while let Some(&Reverse(Place { queue, .. })) = self.waiting.peek() {
            let window = &self.windows.all[queue];
            let Some(position) = window.slow_sender() else {
                self.queues[queue].unread_work = 0;
                return Some(queue);
            };
            if window.orphaned_bytes() > 0 || !self.queues[queue].is_outrunning(position) {
                return Some(queue);
            }
            self.waiting.pop();
            self.rest(queue, now + READER_WAIT_NS);
            self.queues[queue].status = Status::AwaitingReader;
            self.telemetry.counters.logins_slowed.add(1);
        }
        self.served = self.most_charged;
        None
    }

    #[inline]
    pub fn records(&self, queue: usize) -> &[u8] {
        self.queues[queue].records.bytes()
    }

    /// How many bytes at the front of the queue are too slow to run for a login that has gone. Its cancel on
    /// disconnect, or the venue's stop, is waiting behind them.
    #[inline]
    pub fn bytes_to_shed(&self, queue: usize) -> u64 {
        if self.queues[queue].orphans_work < ORPHANS_WORK { 0 } else { self.windows.all[queue].orphaned_bytes() }
    }

    #[inline]
    pub fn trace_mut(&mut self, queue: usize) -> Option<&mut Trace> {
        self.queues[queue].trace.as_mut().map(|(_, trace)| trace)
    }

    /// Whether its last turn used all the work that a turn may.
    #[inline]
    pub fn was_costly(&self, queue: usize) -> bool {
        self.queues[queue].was_costly
    }

    /// Returns the trace of a command that the turn handled.
    #[inline(always)]
    pub fn take_trace(&mut self, turn: &Turn) -> Option<Trace> {
        let kept = &mut self.queues[turn.queue].trace;
        let (end, _) = kept.as_mut()?;
        *end = end.saturating_sub(turn.length);
        kept.take_if(|(end, _)| *end == 0).map(|(_, trace)| trace)
    }

    #[inline]
    pub fn end_turn(&mut self, now: u64, turn: Turn) {
        let Reverse(place) = self.waiting.pop().expect("a turn is the first queue's");
        self.served = self.served.max(place.due);
        self.queued_bytes -= turn.length;
        let window = &self.windows.all[turn.queue];
        window.take(turn.length);
        let own = &mut self.queues[turn.queue];
        own.records.take(turn.length);
        own.charged = own.charged.max(self.served) + turn.work as u64;
        own.was_costly = turn.work >= TURN_WORK;
        if window.slow_sender().is_some() {
            own.unread_work += turn.work as u64;
        }
        self.most_charged = self.most_charged.max(own.charged);
        let paced_until = if turn.for_laggards > 0 { own.pace(now, turn.for_laggards) } else { None };
        if paced_until.is_some() {
            self.telemetry.counters.logins_slowed.add(1);
        }
        let has_orphans = window.orphaned_bytes() > 0;
        own.orphans_work = if has_orphans { own.orphans_work + turn.work } else { 0 };
        match turn.rest_until.max(paced_until) {
            Some(_) if has_orphans => self.start_shedding(turn.queue),
            Some(until) => self.rest(turn.queue, until),
            None => self.line_up(turn.queue),
        }
    }

    pub fn queued_bytes(&self) -> usize {
        self.queued_bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rotation(logins: usize) -> Rotation {
        Rotation::new(Windows::new(logins), Memory::OnDemand, Arc::default())
    }

    /// Each byte stands for a command.
    fn serve(rotation: &mut Rotation, now: u64, turn: impl Fn(usize) -> Turn) -> Option<usize> {
        rotation.end_rests(now);
        let queue = rotation.next(now)?;
        rotation.end_turn(now, Turn { queue, length: 1, ..turn(queue) });
        Some(queue)
    }

    fn costing(work: usize) -> Turn {
        Turn { work, ..Turn::default() }
    }

    #[test]
    fn light_logins_are_served_as_they_came() {
        let mut rotation = rotation(3);
        for round in 0..5_000 {
            let order = [[2, 0, 1], [0, 1, 2]][round % 2];
            for queue in order {
                rotation.add(queue, &[0]);
            }
            let served = std::iter::from_fn(|| serve(&mut rotation, 0, |_| costing(100 + round % 7 * 900)));
            assert_eq!(served.collect::<Vec<_>>(), order);
        }
    }

    #[test]
    fn flooding_logins_share_the_work_and_a_quiet_one_waits_for_at_most_one_of_their_turns() {
        let mut rotation = rotation(3);
        rotation.add(0, &[0; 1_000]);
        rotation.add(1, &[0; 1_000]);
        let cost = |queue: usize| costing([100 * TURN_WORK, 10 * TURN_WORK, 100][queue]);
        let mut turns = [0; 3];
        for _ in 0..110 {
            turns[serve(&mut rotation, 0, cost).unwrap()] += 1;
            rotation.add(2, &[0]);
            let next = serve(&mut rotation, 0, cost).unwrap();
            turns[next] += 1;
            // The flooding logins' debts may be equal, and then one of them came first.
            assert!(next == 2 || serve(&mut rotation, 0, cost) == Some(2));
        }
        assert!((9 * turns[0] - 10..=11 * turns[0]).contains(&turns[1]), "{turns:?}");
    }

    #[test]
    fn a_sender_that_is_behind_has_one_turn_and_then_causes_half_of_what_it_reads() {
        let mut rotation = rotation(1);
        rotation.add(0, &[0; 9]);
        let mut turns_after_reading = |now, bytes: usize| {
            rotation.windows.all[0].set_slow_sender(Some(bytes as u64));
            std::iter::from_fn(|| serve(&mut rotation, now, |_| costing(TURN_WORK))).count()
        };
        assert_eq!(turns_after_reading(0, 0), 1);
        assert_eq!(turns_after_reading(READER_WAIT_NS, 0), 0);
        assert_eq!(turns_after_reading(2 * READER_WAIT_NS, 2 * TURN_WORK), 1);
    }

    #[test]
    fn events_for_a_login_that_is_behind_are_paced() {
        let mut rotation = rotation(1);
        rotation.add(0, &[0; 1_000]);
        let pushing = |_| Turn { for_laggards: 50_000, ..Turn::default() };
        let turns = (0..10_000).filter_map(|millisecond| serve(&mut rotation, millisecond * 1_000_000, pushing));
        assert_eq!(turns.count(), 53, "250 KB a second for ten seconds, and the burst");
    }

    #[test]
    fn a_rest_ends_at_its_time_or_when_the_login_goes() {
        let mut rotation = rotation(1);
        rotation.add(0, &[0; 3]);
        let resting = |until| move |_| Turn { rest_until: Some(until), ..Turn::default() };
        assert_eq!([0, 49, 50].map(|now| serve(&mut rotation, now, resting(now + 50))), [Some(0), None, Some(0)]);
        assert_eq!((rotation.next_due(), rotation.bytes_to_shed(0)), (100, 0));
        rotation.windows.all[0].orphan_until(4);
        rotation.add(0, &[0; 2]);
        assert_eq!((rotation.next(51), rotation.bytes_to_shed(0)), (Some(0), 2));
        for _ in 0..2 {
            serve(&mut rotation, 51, |_| costing(1));
        }
        assert_eq!((rotation.queued_bytes(), rotation.bytes_to_shed(0)), (1, 0), "what came after is not shed");
    }
}
