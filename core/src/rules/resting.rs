//! Every change to resting orders and quotes, with the public messages that show it.

use crate::engine::Engine;
use crate::price::Rank;
use crate::series::Series;
use crate::store::arena::Handle;
use crate::store::orders::{Order, Place};
use crate::store::quotes::{QuoteSide, Seat};
use crate::wire::*;

impl Engine {
    /// Gives an order a slot and makes its id live.
    #[inline(always)]
    pub(crate) fn admit(&mut self, order: Order) -> Handle {
        let handle = self.book.orders.insert(order);
        self.book.ids.insert(&mut self.book.orders, handle);
        let member = &mut self.members[usize::from(order.member)];
        member.orders.push(&mut self.book.orders, handle, |order| &mut order.of_member);
        member.order_count += 1;
        handle
    }

    /// Frees an order that is in no queue. One on a ticket keeps its slot and id until the ticket ends.
    #[inline(always)]
    pub(crate) fn retire(&mut self, handle: Handle) {
        let order = &mut self.book.orders[handle];
        if order.is(Order::ON_TICKET) {
            order.size = 0;
            return;
        }
        let member = &mut self.members[usize::from(order.member)];
        member.orders.remove(&mut self.book.orders, handle, |order| &mut order.of_member);
        member.order_count -= 1;
        self.book.ids.remove(&mut self.book.orders, handle);
        self.book.orders.release(handle);
    }

    /// Puts an order in the book, behind all that is at its price.
    #[inline(always)]
    pub(crate) fn book_order(&mut self, handle: Handle) {
        let stamp = self.next_stamp();
        let order = &mut self.book.orders[handle];
        order.stamp = stamp;
        let Order { series, side, price, size, .. } = *order;
        if order.is(Order::CUSTOMER) {
            self.book.extras[handle as usize].booked_at = self.now;
        }
        let top = &mut self.series[series as usize];
        top.touch(side, Rank::of(side, price));
        self.book.enqueue(&mut top.booked[side.index()], handle);
        self.publish(Depth {
            time: self.now,
            series,
            side,
            from_price: 0,
            from_size: 0,
            to_price: price,
            to_size: size,
        });
    }

    /// Takes `size` off a booked order. If that is all of it, the order leaves the book, and keeps its slot and size.
    #[inline(always)]
    pub(crate) fn unbook(&mut self, handle: Handle, size: u32) {
        let Order { series, side, price, size: open, .. } = self.book.orders[handle];
        let top = &mut self.series[series as usize];
        top.touch(side, Rank::of(side, price));
        if size == open {
            self.book.dequeue(&mut top.booked[side.index()], handle);
        } else {
            self.book.shrink(handle, size);
        }
        self.publish(Depth {
            time: self.now,
            series,
            side,
            from_price: price,
            from_size: size,
            to_price: 0,
            to_size: 0,
        });
    }

    /// Cancels what is left of an order that is anywhere but in an auction.
    #[inline(always)]
    pub(crate) fn cancel_order(&mut self, handle: Handle, reason: Reason) {
        let order = &self.book.orders[handle];
        let Order { member, login, id, series, side, price, size, place, .. } = *order;
        let cancelled =
            Cancelled { time: self.now, member, interest: order.interest(), id, series, side, price, size, reason };
        self.report(login, member, cancelled);
        match place {
            Place::Booked => self.unbook(handle, size),
            Place::AckBox => self.leave_ack_box(handle, reason),
            _ => {}
        }
        self.retire(handle);
    }

    /// Rewrites one side of a quote. It does not touch the side's time priority.
    #[inline(always)]
    pub(crate) fn write_quote(&mut self, series: u32, seat: Seat, side: Side, new: QuoteSide) {
        let old = self.quotes.get(series, seat, side);
        if old == new {
            return;
        }
        let top = &mut self.series[series as usize];
        top.touch(side, old.rank.max(new.rank));
        self.quotes.set(series, seat, side, new, &mut top.quoted[side.index()]);
        let (from_price, from_size, to_price, to_size) = (old.rank.price(), old.size, new.rank.price(), new.size);
        self.publish(Depth { time: self.now, series, side, from_price, from_size, to_price, to_size });
    }

    /// Ends a step in a series: publishes its BBO if that has changed.
    #[inline(always)]
    pub(crate) fn settle(&mut self, series: u32) {
        let top = &mut self.series[series as usize];
        if std::mem::take(&mut top.stale) {
            if top.has_holds {
                self.free_bettered_holds(series);
            }
            self.publish(self.bbo_of(series));
        }
    }

    #[inline(always)]
    pub(crate) fn bbo_of(&self, series: u32) -> Bbo {
        let top = self.top(series);
        let ((bid_price, bid_size), (ask_price, ask_size)) =
            (self.best_of(top, Side::Buy), self.best_of(top, Side::Sell));
        Bbo { time: self.now, series, bid_price, bid_size, ask_price, ask_size }
    }

    #[inline(always)]
    fn best_of(&self, top: &Series, side: Side) -> (Price, u64) {
        let (booked, quoted, rank) = (top.booked[side.index()], top.quoted[side.index()], top.best(side));
        let pick = std::hint::select_unpredictable::<u64>;
        let orders = pick(booked.rank == rank, self.book.levels[booked.best].size(), 0);
        (rank.price(), orders + pick(quoted.rank == rank, quoted.size.into(), 0))
    }

    /// A listed series' best bid and offer.
    pub fn bbo(&self, series: u32) -> Option<Bbo> {
        self.listed(series).ok().map(|_| self.bbo_of(series))
    }

    /// The best displayed price that is worse than `rank`.
    pub(crate) fn next_price(&self, series: u32, side: Side, rank: Rank) -> Rank {
        let level = self.book.ladders.after(self.top(series).booked[side.index()].root, rank);
        self.book.levels[level].rank.max(self.quotes.best_under(series, side, rank).rank)
    }

    #[inline]
    pub(crate) fn level_at(&self, series: u32, side: Side, rank: Rank) -> Handle {
        self.book.level_at(&self.top(series).booked[side.index()], rank)
    }

    /// All that is displayed at one price.
    pub(crate) fn size_at(&self, series: u32, side: Side, rank: Rank) -> u64 {
        self.book.levels[self.level_at(series, side, rank)].size() + u64::from(self.quotes.size_at(series, side, rank))
    }
}
