//! What waits unseen in a series: stops, and the queue for an opening. Other series have no entry here.

use super::arena::Memory;
use super::list::{Links, List};
use super::orders::{BookSide, Order};
use super::pool::{Handle, Pool};
use super::quotes::QuoteSide;
use super::wheel::Wheel;
use crate::Capacity;
use crate::price::{CENT, Rank};
use crate::wire::{Indicative, Side};

/// Each array is by side.
#[derive(Clone, Copy, Default)]
pub struct Waiting {
    pub series: u32,
    /// Ranked by stop price as the other side would rank it, so that the best is the first to be elected.
    pub stops: [BookSide; 2],
    pub limit_orders: [BookSide; 2],
    /// All at one level.
    pub market_orders: [BookSide; 2],
    /// The best of the queued quotes. They lie in the series' own row, since no quote shows while any is queued.
    pub quoted: [QuoteSide; 2],
    /// The highest and the lowest trade since the stops were last tested.
    pub traded: [Option<Rank>; 2],
    /// What the feed last gave, with no time or series.
    pub indicative: Indicative,
    pub is_changed: bool,
    pub of_class: Links<Waiting>,
}

impl Waiting {
    pub fn has_quotes(&self) -> bool {
        self.quoted.iter().any(|quoted| quoted.rank.exists())
    }

    pub fn has_queue(&self) -> bool {
        self.has_quotes() || self.limit_orders.iter().chain(&self.market_orders).any(|side| side.rank.exists())
    }

    pub fn is_empty(&self) -> bool {
        !self.has_queue() && self.stops.iter().all(|side| !side.rank.exists()) && self.indicative.size == 0
    }

    /// Where an order queues, and at what rank.
    pub fn queue_for(&mut self, order: &Order) -> (&mut BookSide, Rank) {
        if order.price == 0 {
            (&mut self.market_orders[order.side.index()], Rank::of(order.side, CENT))
        } else {
            (&mut self.limit_orders[order.side.index()], order.rank())
        }
    }
}

/// An order, or one side of a quote.
#[derive(Clone, Copy)]
pub enum Waiter {
    Order(Handle<Order>),
    Quote { seat: u8, side: Side, rank: Rank },
}

/// A place in a line: of shares in an opening, or of arrivals.
#[derive(Clone, Copy)]
pub struct InLine {
    pub stamp: u64,
    pub waiter: Waiter,
    pub size: u32,
}

pub struct WaitingRoom {
    pub entries: Pool<Waiting>,
    pub by_class: Vec<List<Waiting>>,
    /// The series here that the current command or timer has changed.
    pub changed: Vec<u32>,
    /// The series whose indicative price may not be what the feed last gave.
    pub stale_indicatives: Wheel,
    /// Room for a list of series, and for a line of all that one series or one election can hold. Both are empty
    /// between uses.
    pub series_list: Vec<u32>,
    pub line: Vec<InLine>,
}

impl WaitingRoom {
    pub fn new(capacity: &Capacity, memory: Memory) -> Self {
        let series = capacity.series as usize;
        let longest_line = Self::longest_line(capacity);
        Self {
            entries: Pool::new(capacity.series, memory),
            by_class: memory.filled(usize::from(capacity.classes) + 1, List::default()),
            changed: memory.reserve(series),
            stale_indicatives: Wheel::new(capacity.series, memory),
            series_list: memory.reserve(series),
            line: memory.reserve_touching(longest_line, longest_line.min(series)),
        }
    }

    pub fn longest_line(capacity: &Capacity) -> usize {
        capacity.orders as usize + 2 * usize::from(capacity.quoters)
    }
}
