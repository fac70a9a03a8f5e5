//! Section 10.2: the orders and quotes that wait for an opening. Nothing here reaches the feed.

use super::quoting::sides_of;
use crate::engine::Engine;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::store::quotes::{QuoteSide, Seat};
use crate::wire::{QuoteEntry, Side};

impl Engine {
    #[inline]
    pub(crate) fn is_pre_open(&self, series: u32) -> bool {
        self.class(self.top(series).class).is_pre_open
    }

    /// The order has its stamp already.
    pub(crate) fn join_queue(&mut self, handle: Handle<Order>) {
        let order = self.book.orders[handle];
        let entry = self.enter_waiting_room(order.series);
        let (queue, rank) = self.waiting.entries[entry].queue_for(&order);
        self.book.enqueue(queue, handle, rank);
        self.book.orders[handle].place = Place::Queued;
    }

    /// As [`Engine::unbook`], for an order that may be queued instead.
    pub(crate) fn take_off(&mut self, handle: Handle<Order>, size: u32) {
        let order = self.book.orders[handle];
        if order.place == Place::Booked {
            return self.unbook(handle, size);
        }
        let entry = self.enter_waiting_room(order.series);
        if size == order.size {
            self.book.dequeue(self.waiting.entries[entry].queue_for(&order).0, handle);
        } else {
            self.book.shrink(handle, size);
        }
    }

    #[inline]
    pub(crate) fn has_queued_quotes(&self, series: u32) -> bool {
        self.top(series).waiting.exists() && self.waiting(series).has_quotes()
    }

    pub(crate) fn queue_quote(&mut self, seat: Seat, entry: &QuoteEntry) {
        let series = entry.series;
        self.quotes.mark(series, seat);
        for (side, new) in sides_of(entry) {
            self.review_priority(series, seat, side, new);
            self.write_queued_quote(series, seat, side, new);
        }
    }

    pub(crate) fn write_queued_quote(&mut self, series: u32, seat: Seat, side: Side, new: QuoteSide) {
        let entry = self.enter_waiting_room(series);
        self.quotes.set(series, seat, side, new, &mut self.waiting.entries[entry].quoted[side.index()]);
        self.spend(1);
    }
}
