//! Whose commands the book takes next.
//!
//! Each login's commands wait in its own queue, and each turn is charged to the login by the work that it cost. Logins
//! that owe less than one turn are served in the order that they came. One that owes more goes behind them, until the
//! others have had as much. When nobody is waiting, all debts are forgotten.

use ante_core::Memory;
use ante_link::Buffer;
use ante_link::trace::Trace;
use ante_link::windows::{WINDOW_BYTES, Windows};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A turn ends with the command that takes it to this much of [`ante_core::Output::work`]: some 600 plain orders.
pub const TURN_WORK: usize = 64 * 1024;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    /// It has no commands, or is paused.
    Out,
    Waiting,
    Resting,
}

struct Queue {
    records: Buffer,
    status: Status,
    /// On the scale of [`Rotation::served`].
    charged: u64,
    was_costly: bool,
    /// With how far into `records` its command ends.
    trace: Option<(usize, Trace)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    due: u64,
    arrival: u64,
    queue: usize,
}

pub struct Rotation {
    queues: Vec<Queue>,
    windows: Windows,
    waiting: BinaryHeap<Reverse<Place>>,
    /// When each rest ends, and whose it is.
    resting: BinaryHeap<Reverse<(u64, usize)>>,
    /// The work that a login could have had by now without going into debt.
    served: u64,
    most_charged: u64,
    arrivals: u64,
    queued_bytes: usize,
}

/// What a turn did.
pub struct Turn {
    pub queue: usize,
    /// Of records.
    pub length: usize,
    pub work: usize,
    /// The queue gets no turn before this time.
    pub rest_until: Option<u64>,
}

impl Rotation {
    pub fn new(windows: Windows, memory: Memory) -> Self {
        let queue = |_| Queue {
            records: Buffer::in_memory(WINDOW_BYTES, memory),
            status: Status::Out,
            charged: 0,
            was_costly: false,
            trace: None,
        };
        Self {
            queues: windows.iter().map(queue).collect(),
            waiting: BinaryHeap::with_capacity(windows.len()),
            resting: BinaryHeap::with_capacity(windows.len()),
            windows,
            served: 0,
            most_charged: 0,
            arrivals: 0,
            queued_bytes: 0,
        }
    }

    /// Adds a run to a queue. A trace comes with how far into the run its command ends.
    #[inline]
    pub fn add(&mut self, queue: usize, records: &[u8], trace: Option<(usize, Trace)>) {
        let own = &mut self.queues[queue];
        if let (None, Some((end, trace))) = (own.trace, trace) {
            own.trace = Some((own.records.bytes().len() + end, trace));
        }
        assert_eq!(own.records.extend(records), records.len(), "the gateway keeps within each window");
        self.queued_bytes += records.len();
        if own.status == Status::Out {
            self.line_up(queue);
        }
    }

    #[inline]
    fn line_up(&mut self, queue: usize) {
        let own = &mut self.queues[queue];
        if own.records.is_empty() {
            own.status = Status::Out;
            return;
        }
        own.status = Status::Waiting;
        self.arrivals += 1;
        let due = self.served.max(own.charged.saturating_sub(TURN_WORK as u64));
        self.waiting.push(Reverse(Place { due, arrival: self.arrivals, queue }));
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
    #[inline]
    pub fn next(&mut self) -> Option<usize> {
        while let Some(&Reverse(Place { queue, .. })) = self.waiting.peek() {
            if !self.windows[queue].is_paused() {
                return Some(queue);
            }
            self.waiting.pop();
            self.queues[queue].status = Status::Out;
        }
        self.served = self.most_charged;
        None
    }

    #[inline]
    pub fn records(&self, queue: usize) -> &[u8] {
        self.queues[queue].records.bytes()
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
    #[inline]
    pub fn end_turn(&mut self, turn: Turn) -> Option<Trace> {
        let Reverse(place) = self.waiting.pop().expect("a turn is the first queue's");
        self.served = self.served.max(place.due);
        self.queued_bytes -= turn.length;
        self.windows[turn.queue].take(turn.length);
        let own = &mut self.queues[turn.queue];
        own.records.take(turn.length);
        own.charged = own.charged.max(self.served) + turn.work as u64;
        own.was_costly = turn.work >= TURN_WORK;
        self.most_charged = self.most_charged.max(own.charged);
        let handled = own.trace.take_if(|(end, _)| *end <= turn.length);
        if let Some((end, _)) = &mut own.trace {
            *end -= turn.length;
        }
        match turn.rest_until {
            Some(until) => {
                own.status = Status::Resting;
                self.resting.push(Reverse((until, turn.queue)));
            }
            None => self.line_up(turn.queue),
        }
        handled.map(|(_, trace)| trace)
    }

    pub fn queued_bytes(&self) -> usize {
        self.queued_bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ante_link::windows::windows;

    /// Each byte stands for a command.
    fn serve(rotation: &mut Rotation, work: usize) -> Option<usize> {
        let queue = rotation.next()?;
        rotation.end_turn(Turn { queue, length: 1, work, rest_until: None });
        Some(queue)
    }

    #[test]
    fn light_logins_are_served_as_they_came() {
        let mut rotation = Rotation::new(windows(3), Memory::OnDemand);
        for round in 0..5_000 {
            let order = [[2, 0, 1], [0, 1, 2]][round % 2];
            for queue in order {
                rotation.add(queue, &[0], None);
            }
            let served: Vec<usize> = std::iter::from_fn(|| serve(&mut rotation, 100 + round % 7 * 900)).collect();
            assert_eq!(served, order);
        }
    }

    #[test]
    fn a_quiet_login_goes_before_every_flooding_one_and_those_share_the_work() {
        let mut rotation = Rotation::new(windows(3), Memory::OnDemand);
        rotation.add(0, &[0; 1_000], None);
        rotation.add(1, &[0; 1_000], None);
        let mut turns = [0; 2];
        for step in 0..110 {
            let queue = rotation.next().unwrap();
            serve(&mut rotation, [100 * TURN_WORK, 10 * TURN_WORK][queue]);
            turns[queue] += 1;
            if step > 0 {
                rotation.add(2, &[0], None);
                // The flooding logins' debts may be equal, and then one of them came first.
                let before = std::iter::from_fn(|| rotation.next().filter(|&next| next != 2)).take(1).count();
                if before > 0 {
                    let queue = rotation.next().unwrap();
                    serve(&mut rotation, [100 * TURN_WORK, 10 * TURN_WORK][queue]);
                    turns[queue] += 1;
                }
                assert_eq!(serve(&mut rotation, 100), Some(2));
            }
        }
        assert!((9 * turns[0] - 10..=11 * turns[0]).contains(&turns[1]), "{turns:?}");
    }

    #[test]
    fn a_paused_or_resting_login_waits_and_loses_nothing() {
        let windows = windows(1);
        let mut rotation = Rotation::new(windows.clone(), Memory::OnDemand);
        rotation.add(0, &[0; 2], None);
        windows[0].set_paused(true);
        assert_eq!(rotation.next(), None);
        windows[0].set_paused(false);
        rotation.add(0, &[], None);
        assert_eq!(rotation.next(), Some(0));
        rotation.end_turn(Turn { queue: 0, length: 1, work: 1, rest_until: Some(50) });
        rotation.add(0, &[0], None);
        rotation.end_rests(49);
        assert_eq!((rotation.next(), rotation.next_due()), (None, 50));
        rotation.end_rests(50);
        assert_eq!([(); 3].map(|()| serve(&mut rotation, 1)), [Some(0), Some(0), None]);
        assert_eq!((windows[0].taken(), rotation.queued_bytes()), (3, 0));
    }
}
