//! Every change to resting orders and quotes, with the public messages that show it.

use crate::engine::Engine;
use crate::price::Rank;
use crate::store::ladder::Level;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::store::quotes::{QuoteSide, Seat};
use crate::wire::*;

impl Engine {
    /// Gives an order a slot and makes its id live.
    pub(crate) fn admit(&mut self, order: Order) -> Handle<Order> {
        self.book.ids.keep_sparse(&mut self.book.orders);
        let handle = self.book.admit(self.book.ids.bucket(order.login, order.id), &order);
        self.members[usize::from(order.member)].owned.add(&mut self.book.orders, handle);
        handle
    }

    /// Frees an order that is in no queue. One on a ticket keeps its slot and id until the ticket ends.
    pub(crate) fn retire(&mut self, handle: Handle<Order>) {
        let order = &mut self.book.orders[handle];
        if order.is(Order::ON_TICKET) { order.size = 0 } else { self.release_slot(handle) }
    }

    #[inline(always)]
    fn release_slot(&mut self, handle: Handle<Order>) {
        let order = &self.book.orders[handle];
        if order.is(Order::INDEXED | Order::BROKERED) {
            self.disown(handle);
        } else {
            self.members[usize::from(order.member)].owned.remove(&mut self.book.orders, handle);
        }
        self.book.release(handle);
    }

    /// Puts an order in the book, behind all that is at its price.
    pub(crate) fn book_order(&mut self, handle: Handle<Order>) {
        let order @ Order { series, side, price, size, .. } = self.book.orders[handle];
        let stamp = self.next_stamp();
        self.book.stamp(handle, &order, stamp, self.now);
        self.publish_depth(series, side, (0, 0), (price, size));
        let top = &mut self.series[series as usize];
        top.touch(side, order.rank());
        self.book.enqueue_as(&mut top.booked[side.index()], handle, &order, order.rank());
    }

    /// Takes `size` off a booked order. If that is all of it, the order leaves the book, and keeps its slot and size.
    pub(crate) fn unbook(&mut self, handle: Handle<Order>, size: u32) {
        let order @ Order { series, side, price, .. } = self.book.orders[handle];
        self.publish_depth(series, side, (price, size), (0, 0));
        let top = &mut self.series[series as usize];
        top.touch(side, order.rank());
        if size == order.size {
            self.book.dequeue(&mut top.booked[side.index()], handle);
        } else {
            self.book.shrink(handle, size);
        }
    }

    /// Each pair is a price and a size.
    #[inline(always)]
    fn publish_depth(&mut self, series: u32, side: Side, from: (Price, u32), to: (Price, u32)) {
        if self.top(series).market_data == MarketData::Depth {
            let ((from_price, from_size), (to_price, to_size)) = (from, to);
            self.publish(Depth { time: self.event_time, series, side, from_price, from_size, to_price, to_size });
        }
    }

    /// Cancels what is left of an order that is anywhere but in an auction.
    pub(crate) fn cancel_order(&mut self, handle: Handle<Order>, reason: Reason) {
        let order = &self.book.orders[handle];
        let Order { member, login, id, series, side, price, size, place, .. } = *order;
        let cancelled = Cancelled {
            time: self.event_time,
            member,
            interest: order.interest(),
            id,
            series,
            side,
            price,
            size,
            reason,
        };
        if reason == Reason::PostOnly {
            self.report(
                login,
                member,
                Appended(Cancelled { reason: Reason::Unspecified, ..cancelled }, [reason as u8]),
            );
        } else {
            self.report(login, member, cancelled);
        }
        match place {
            Place::Booked => self.unbook(handle, size),
            Place::Queued => self.take_off(handle, size),
            Place::Stop => self.remove_stop(handle),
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
        self.publish_depth(series, side, (old.rank.price(), old.size), (new.rank.price(), new.size));
    }

    /// Ends a step in a series.
    #[inline(always)]
    pub(crate) fn settle(&mut self, series: u32) {
        let top = self.top(series);
        if top.stale && top.has_holds {
            self.free_bettered_holds(series);
        }
        self.publish_bbo(series);
    }

    /// Publishes a series' BBO if that has changed. It follows every change there.
    #[inline(always)]
    pub(crate) fn publish_bbo(&mut self, series: u32) {
        self.note_change(series);
        let top = &mut self.series[series as usize];
        if std::mem::take(&mut top.stale) && top.market_data != MarketData::Trades {
            self.publish(self.bbo_of(series));
        }
    }

    #[inline(always)]
    pub(crate) fn bbo_of(&self, series: u32) -> Bbo {
        self.top(series).bbo(&self.book, series, self.event_time)
    }

    /// A listed series' best bid and offer.
    pub fn bbo(&self, series: u32) -> Option<Bbo> {
        self.listed(series).ok().map(|_| self.bbo_of(series))
    }

    /// The best displayed price that is worse than `rank`.
    pub(crate) fn next_price(&self, series: u32, side: Side, rank: Rank) -> Rank {
        let level = self.book.ladders.after(self.top(series).booked[side.index()].root, rank);
        let quoted =
            if self.shows_quotes(series, side) { self.quotes.best_under(series, side, rank).rank } else { Rank::NONE };
        self.book.level(level).rank.max(quoted)
    }

    #[inline]
    pub(crate) fn level_at(&self, series: u32, side: Side, rank: Rank) -> Handle<Level> {
        self.book.level_at(&self.top(series).booked[side.index()], rank)
    }

    /// All that is displayed at one price.
    pub(crate) fn size_at(&self, series: u32, side: Side, rank: Rank) -> u64 {
        let quoted = if self.shows_quotes(series, side) { self.quotes.size_at(series, side, rank) } else { 0 };
        self.book.level(self.level_at(series, side, rank)).size() + u64::from(quoted)
    }

    /// If not, any quotes in the series' row are queued.
    fn shows_quotes(&self, series: u32, side: Side) -> bool {
        self.top(series).quoted[side.index()].rank.exists()
    }

    /// The size of the row's quotes at `bound` and better.
    pub(crate) fn quoted_within(&self, series: u32, side: Side, bound: Rank) -> u64 {
        let quotes = self.seats(self.top(series).class).map(|seat| self.quotes.get(series, seat, side));
        quotes.filter(|quote| quote.rank >= bound).map(|quote| u64::from(quote.size)).sum()
    }
}
