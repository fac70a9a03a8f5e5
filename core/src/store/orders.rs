//! Orders, and the price levels where they queue.

use super::arena::{Handle, Links, List, Memory, NIL, Pool, walk};
use super::ids::{Ids, mix};
use super::ladder::Ladders;
use crate::Capacity;
use crate::price::Rank;
use crate::wire::{Interest, Price, Side};

/// Where an order is. A package takes a slot too, since it shares its login's ids.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Place {
    /// Being handled, or on a ticket and not in the book.
    #[default]
    Unbooked,
    Booked,
    AckBox,
    Auction,
    Package,
}

/// One cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Order {
    pub id: u64,
    /// Time priority.
    pub stamp: u64,
    pub size: u32,
    /// Zero for a market order.
    pub price: Price,
    pub series: u32,
    pub level: Handle,
    /// In its level's queue, or in the ACK Box.
    pub queue: Links,
    pub of_member: Links,
    pub same_bucket: Handle,
    pub hash: u32,
    pub member: u16,
    pub login: u16,
    pub side: Side,
    pub place: Place,
    pub flags: u8,
}

const _: () = assert!(size_of::<Order>() == 64);

impl Order {
    /// It has a customer's priority.
    pub const CUSTOMER: u8 = 1;
    pub const BROKER_DEALER: u8 = 2;
    pub const G: u8 = 4;
    /// It belongs to a ticket that lives.
    pub const ON_TICKET: u8 = 8;
    /// A floor broker entered it, so its id is the broker's.
    pub const BROKERED: u8 = 16;
    /// Its member prevents self-trades, so it can be found by member and level.
    pub const GUARDED: u8 = 32;
    pub const SOLICITED: u8 = 64;

    #[inline(always)]
    pub fn is(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    #[inline(always)]
    pub fn rank(&self) -> Rank {
        Rank::of(self.side, self.price)
    }

    #[inline(always)]
    pub fn interest(&self) -> Interest {
        if self.is(Self::BROKERED) { Interest::Ticket } else { Interest::Order }
    }

    #[inline(always)]
    fn queue_index(&self) -> usize {
        usize::from(self.flags & Self::CUSTOMER)
    }
}

/// What only some orders need, kept off their cache line.
#[derive(Clone, Copy, Debug, Default)]
pub struct OrderExtra {
    /// For a customer's order, when it gained its time priority.
    pub booked_at: u64,
    pub solicited_by: u16,
    /// Why it is in the ACK Box.
    pub held_for: crate::wire::Reason,
    guarded: Links,
}

/// The queue of everyone but customers.
pub const DEALERS: usize = 0;
pub const CUSTOMERS: usize = 1;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Level {
    pub queues: [List; 2],
    pub sizes: [u64; 2],
    pub rank: Rank,
    pub broker_dealers: u32,
    leaf: Handle,
}

impl Default for Level {
    fn default() -> Self {
        Self { queues: Default::default(), sizes: [0; 2], rank: Rank::NONE, broker_dealers: 0, leaf: NIL }
    }
}

impl Level {
    #[inline(always)]
    pub fn size(&self) -> u64 {
        self.sizes[DEALERS] + self.sizes[CUSTOMERS]
    }
}

/// The booked orders on one side of a series.
#[derive(Clone, Copy, Debug)]
pub struct BookSide {
    pub root: Handle,
    pub best: Handle,
    pub rank: Rank,
}

impl BookSide {
    pub const EMPTY: BookSide = BookSide { root: NIL, best: NIL, rank: Rank::NONE };
}

pub struct Book {
    pub orders: Pool<Order>,
    pub extras: Vec<OrderExtra>,
    /// The spare level at `NIL` is always empty.
    pub levels: Pool<Level>,
    pub ladders: Ladders,
    pub ids: Ids,
    /// Chains of guarded orders by member and level, so that self-trade prevention never searches a queue.
    guarded: Vec<Handle>,
}

impl Book {
    pub fn new(capacity: &Capacity, memory: Memory) -> Self {
        let orders = capacity.orders;
        Self {
            orders: Pool::new(orders, memory),
            extras: memory.filled(orders as usize + 1, OrderExtra::default()),
            levels: Pool::new(orders, memory),
            ladders: Ladders::new(capacity.ladder_nodes, memory),
            ids: Ids::new(orders, memory),
            guarded: memory.filled((orders as usize).next_power_of_two(), NIL),
        }
    }

    #[inline(always)]
    pub fn find(&self, login: u16, id: u64) -> Option<Handle> {
        self.ids.find(&self.orders, login, id)
    }

    /// Puts an order at the back of its price's queue.
    #[inline(always)]
    pub fn enqueue(&mut self, side: &mut BookSide, handle: Handle) {
        let order = self.orders[handle];
        let rank = order.rank();
        let (leaf, entry) = self.ladders.entry(&mut side.root, rank);
        if *entry == NIL {
            // A freed level is empty already.
            *entry = self.levels.take();
            let level = &mut self.levels[*entry];
            (level.rank, level.leaf) = (rank, leaf);
        }
        let at = *entry;
        side.best = std::hint::select_unpredictable(rank > side.rank, at, side.best);
        side.rank = side.rank.max(rank);
        let level = &mut self.levels[at];
        level.sizes[order.queue_index()] += u64::from(order.size);
        level.broker_dealers += u32::from(order.is(Order::BROKER_DEALER));
        level.queues[order.queue_index()].push(&mut self.orders, handle, |order| &mut order.queue);
        let booked = &mut self.orders[handle];
        (booked.level, booked.place) = (at, Place::Booked);
        if order.is(Order::GUARDED) {
            self.guard(handle);
        }
    }

    #[inline(always)]
    pub fn dequeue(&mut self, side: &mut BookSide, handle: Handle) {
        let order = self.orders[handle];
        if order.is(Order::GUARDED) {
            self.unguard(handle);
        }
        self.orders[handle].place = Place::Unbooked;
        let level = &mut self.levels[order.level];
        level.sizes[order.queue_index()] -= u64::from(order.size);
        level.broker_dealers -= u32::from(order.is(Order::BROKER_DEALER));
        level.queues[order.queue_index()].remove(&mut self.orders, handle, |order| &mut order.queue);
        if level.size() == 0 {
            self.ladders.remove(&mut side.root, level.leaf, level.rank);
            self.levels.release(order.level);
            if side.best == order.level {
                side.best = self.ladders.best(side.root);
                side.rank = self.levels[side.best].rank;
            }
        }
    }

    /// Takes some, but not all, of a booked order's size.
    #[inline(always)]
    pub fn shrink(&mut self, handle: Handle, by: u32) {
        let order = &mut self.orders[handle];
        order.size -= by;
        self.levels[order.level].sizes[order.queue_index()] -= u64::from(by);
    }

    /// The level at `rank`, or `NIL`.
    #[inline(always)]
    pub fn level_at(&self, side: &BookSide, rank: Rank) -> Handle {
        match rank.cmp(&side.rank) {
            std::cmp::Ordering::Greater => NIL,
            std::cmp::Ordering::Equal => side.best,
            std::cmp::Ordering::Less => self.ladders.get(side.root, rank),
        }
    }

    pub fn queue(&self, list: List) -> impl Iterator<Item = Handle> {
        walk(list.head, |handle| self.orders[handle].queue.next)
    }

    fn chain(&self, member: u16, level: Handle) -> usize {
        mix(level.into(), u64::from(member) << 32) as usize & (self.guarded.len() - 1)
    }

    #[inline(never)]
    fn guard(&mut self, handle: Handle) {
        let chain = self.chain(self.orders[handle].member, self.orders[handle].level);
        let next = std::mem::replace(&mut self.guarded[chain], handle);
        self.extras[handle as usize].guarded = Links { previous: NIL, next };
        self.extras[next as usize].guarded.previous = handle;
    }

    #[inline(never)]
    fn unguard(&mut self, handle: Handle) {
        let Links { previous, next } = self.extras[handle as usize].guarded;
        self.extras[next as usize].guarded.previous = previous;
        if previous == NIL {
            let chain = self.chain(self.orders[handle].member, self.orders[handle].level);
            self.guarded[chain] = next;
        } else {
            self.extras[previous as usize].guarded.next = next;
        }
    }

    /// A member's guarded orders at a level, newest first.
    pub fn own_orders(&self, member: u16, level: Handle) -> impl Iterator<Item = Handle> {
        let first = if level == NIL { NIL } else { self.guarded[self.chain(member, level)] };
        walk(first, |handle| self.extras[handle as usize].guarded.next)
            .filter(move |&handle| self.orders[handle].member == member && self.orders[handle].level == level)
    }
}
