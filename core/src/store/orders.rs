//! Orders, and the price levels where they queue.

use super::arena::Memory;
use super::chains::{Chains, Key};
use super::ids::{Bucket, Ids};
use super::ladder::{Branch, Ladders, Level};
use super::list::{Links, List, walk};
use super::pool::{Handle, Pool};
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
    /// Waiting for an opening.
    Queued,
    /// Waiting to be elected.
    Stop,
}

/// One cache line. `size` is kept from `price`, and `flags` off a word's boundary, or the compiler would load each
/// with its neighbour, and a wide load stalls behind narrow stores.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Order {
    pub id: u64,
    /// Time priority.
    pub stamp: u64,
    pub size: u32,
    pub level: Handle<Level>,
    pub series: u32,
    pub bucket: Bucket,
    /// Zero for a market order.
    pub price: Price,
    pub same_bucket: Handle<Order>,
    /// In its level's queue, or in the ACK Box.
    pub queue: Links<Order>,
    pub of_member: Links<Order>,
    pub member: u16,
    pub login: u16,
    pub place: Place,
    pub flags: u8,
    pub side: Side,
    pub terms: u8,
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
    /// It has a number, and can be found by its series and class. See `rules::owners`.
    pub const INDEXED: u8 = 128;

    /// Of `terms`: it is `gtc` or `gtd`.
    pub const LASTING: u8 = 1;
    pub const POST_ONLY: u8 = 2;

    #[inline(always)]
    pub fn has(&self, term: u8) -> bool {
        self.terms & term != 0
    }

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
    /// For a brokered order, the broker that holds it; zero under the first rules, where its member does.
    pub broker: u16,
    /// For an indexed order, its place among its owner's.
    pub number: u64,
    /// For a lasting order, its last day; zero if it has none.
    pub good_till: u32,
}

/// The booked orders on one side of a series, or those that wait there.
#[derive(Clone, Copy)]
pub struct BookSide {
    pub root: Branch,
    pub best: Handle<Level>,
    pub rank: Rank,
}

impl Default for BookSide {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl BookSide {
    pub const EMPTY: BookSide = BookSide { root: Branch::EMPTY, best: Handle::NIL, rank: Rank::NONE };
}

pub struct Book {
    pub orders: Pool<Order>,
    pub extras: Vec<OrderExtra>,
    pub ladders: Ladders,
    pub ids: Ids,
    /// Guarded orders by member and level, so that self-trade prevention never searches a queue.
    guarded: Chains,
    /// Indexed orders by their owner and their series, and by their owner and their class.
    pub by_series: Chains,
    pub by_class: Chains,
}

impl Book {
    pub fn new(capacity: &Capacity, memory: Memory) -> Self {
        let orders = capacity.orders;
        Self {
            orders: Pool::new(orders, memory),
            extras: memory.filled(orders as usize + 1, OrderExtra::default()),
            ladders: Ladders::new(orders, memory),
            ids: Ids::new(orders, memory),
            guarded: Chains::new(orders, memory),
            by_series: Chains::new(orders, memory),
            by_class: Chains::new(orders, memory),
        }
    }

    #[inline(always)]
    pub fn find(&self, login: u16, id: u64) -> Option<Handle<Order>> {
        self.ids.find(&self.orders, self.ids.bucket(login, id), login, id)
    }

    #[inline(always)]
    pub fn level(&self, handle: Handle<Level>) -> &Level {
        &self.ladders.levels[handle]
    }

    /// Gives an order a slot, and makes its id live in its bucket.
    #[inline(always)]
    pub fn admit(&mut self, bucket: Bucket, order: &Order) -> Handle<Order> {
        let handle = self.orders.take();
        // Its links are written as it joins each list.
        let slot = &mut self.orders[handle];
        slot.id = order.id;
        slot.series = order.series;
        slot.side = order.side;
        slot.price = order.price;
        slot.size = order.size;
        slot.member = order.member;
        slot.login = order.login;
        slot.flags = order.flags;
        slot.place = order.place;
        slot.terms = order.terms;
        slot.stamp = order.stamp;
        self.ids.link(slot, handle, bucket);
        handle
    }

    /// Frees the slot and id of an order that is in no list.
    #[inline(always)]
    pub fn release(&mut self, handle: Handle<Order>) {
        self.ids.remove(&mut self.orders, handle);
        self.orders.release(handle);
    }

    /// Gives an order its time priority.
    #[inline(always)]
    pub fn stamp(&mut self, handle: Handle<Order>, order: &Order, stamp: u64, now: u64) {
        self.orders[handle].stamp = stamp;
        if order.is(Order::CUSTOMER) {
            self.extras[handle.index()].booked_at = now;
        }
    }

    /// Puts an order at the back of its price's queue.
    pub fn enqueue(&mut self, side: &mut BookSide, handle: Handle<Order>, rank: Rank) {
        let order = self.orders[handle];
        self.enqueue_as(side, handle, &order, rank);
    }

    /// As [`Book::enqueue`], for a caller that has the order's size and flags in hand.
    #[inline(always)]
    pub fn enqueue_as(&mut self, side: &mut BookSide, handle: Handle<Order>, order: &Order, rank: Rank) {
        let at = self.ladders.entry(&mut side.root, rank);
        side.best = std::hint::select_unpredictable(rank > side.rank, at, side.best);
        side.rank = side.rank.max(rank);
        let booked = &mut self.orders[handle];
        booked.level = at;
        booked.place = Place::Booked;
        let level = &mut self.ladders.levels[at];
        level.sizes[order.queue_index()] += u64::from(order.size);
        level.broker_dealers += u32::from(order.is(Order::BROKER_DEALER));
        level.queues[order.queue_index()].push(&mut self.orders, handle, |order| &mut order.queue);
        if order.is(Order::GUARDED) {
            self.guard(handle);
        }
    }

    #[inline(always)]
    pub fn dequeue(&mut self, side: &mut BookSide, handle: Handle<Order>) {
        let order = self.orders[handle];
        self.orders[handle].place = Place::Unbooked;
        let level = self.ladders.change(order.level);
        if level.size() == u64::from(order.size) {
            level.queues = Default::default();
            level.sizes = [0; 2];
            level.broker_dealers = 0;
            self.ladders.remove(&mut side.root, order.level);
            if side.best == order.level {
                side.best = self.ladders.best(side.root);
                side.rank = self.level(side.best).rank;
            }
        } else {
            level.sizes[order.queue_index()] -= u64::from(order.size);
            level.broker_dealers -= u32::from(order.is(Order::BROKER_DEALER));
            level.queues[order.queue_index()].remove(&mut self.orders, handle, |order| &mut order.queue);
        }
        if order.is(Order::GUARDED) {
            self.unguard(handle);
        }
    }

    /// Takes some, but not all, of a booked order's size.
    #[inline(always)]
    pub fn shrink(&mut self, handle: Handle<Order>, by: u32) {
        let order = &mut self.orders[handle];
        order.size -= by;
        self.ladders.change(order.level).sizes[order.queue_index()] -= u64::from(by);
    }

    /// The level at `rank`, or `NIL`.
    #[inline(always)]
    pub fn level_at(&self, side: &BookSide, rank: Rank) -> Handle<Level> {
        match rank.cmp(&side.rank) {
            std::cmp::Ordering::Greater => Handle::NIL,
            std::cmp::Ordering::Equal => side.best,
            std::cmp::Ordering::Less => self.ladders.get(side.root, rank),
        }
    }

    /// A side's levels, best first.
    pub fn levels(&self, side: BookSide) -> impl Iterator<Item = Handle<Level>> {
        walk(side.best, move |level| self.ladders.after(side.root, self.level(level).rank))
    }

    /// One of the orders at a level that has any.
    pub fn any_order_at(&self, level: Handle<Level>) -> Handle<Order> {
        let [dealers, customers] = self.level(level).queues;
        customers.head.some().unwrap_or(dealers.head)
    }

    pub fn queue(&self, list: List<Order>) -> impl Iterator<Item = Handle<Order>> {
        walk(list.head, |handle| self.orders[handle].queue.next)
    }

    fn guard_key(&self, handle: Handle<Order>) -> Key {
        Key(self.orders[handle].member, self.orders[handle].level.index() as u32)
    }

    #[cold]
    fn guard(&mut self, handle: Handle<Order>) {
        self.guarded.push(self.guard_key(handle), handle);
    }

    #[cold]
    fn unguard(&mut self, handle: Handle<Order>) {
        self.guarded.remove(self.guard_key(handle), handle);
    }

    /// A member's guarded orders at a level, newest first.
    pub fn own_orders(&self, member: u16, level: Handle<Level>) -> impl Iterator<Item = Handle<Order>> {
        let newest =
            if level.is_nil() { Handle::NIL } else { self.guarded.ends(Key(member, level.index() as u32)).tail };
        walk(newest, |handle| self.guarded.links(handle).previous)
            .filter(move |&handle| self.orders[handle].member == member && self.orders[handle].level == level)
    }
}
