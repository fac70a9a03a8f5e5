//! What is on its way, in the order that it will arrive.

use crate::market::Snapshot;
use crate::stock::StockFill;
use crate::world::NEVER;
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

pub enum Happening {
    /// From a seat.
    Command(Vec<u8>),
    Hedge {
        class: u16,
        shares: i64,
    },
    /// To a seat.
    Mail(Vec<u8>),
    News(Rc<Snapshot>),
    Hedged(StockFill),
    Timer,
}

pub struct Plan {
    pub time: u64,
    /// Plans for one time keep the order in which they were made.
    number: u64,
    pub seat: usize,
    pub happening: Happening,
}

impl Ord for Plan {
    /// The earliest is the greatest.
    fn cmp(&self, other: &Self) -> Ordering {
        (other.time, other.number).cmp(&(self.time, self.number))
    }
}

impl PartialOrd for Plan {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Plan {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Plan {}

#[derive(Default)]
pub struct Agenda {
    plans: BinaryHeap<Plan>,
    plans_made: u64,
}

impl Agenda {
    pub fn plan(&mut self, time: u64, seat: usize, happening: Happening) {
        self.plans_made += 1;
        self.plans.push(Plan { time, number: self.plans_made, seat, happening });
    }

    pub fn next_at(&self) -> u64 {
        self.plans.peek().map_or(NEVER, |plan| plan.time)
    }

    pub fn take_next(&mut self) -> Option<Plan> {
        self.plans.pop()
    }
}
