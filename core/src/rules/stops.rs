//! Sections 11.1 to 11.3: stop orders.

use crate::engine::Engine;
use crate::price::Rank;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::store::waiting::{InLine, Waiter};
use crate::wire::*;

impl Engine {
    /// The order has its stamp already.
    pub(crate) fn add_stop(&mut self, handle: Handle<Order>, stop_price: Price) {
        let Order { series, side, .. } = self.book.orders[handle];
        let entry = self.enter_waiting_room(series);
        let stops = &mut self.waiting.entries[entry].stops[side.index()];
        self.book.enqueue(stops, handle, Rank::of(side.opposite(), stop_price));
        self.book.orders[handle].place = Place::Stop;
    }

    pub(crate) fn remove_stop(&mut self, handle: Handle<Order>) {
        let Order { series, side, .. } = self.book.orders[handle];
        let entry = self.enter_waiting_room(series);
        self.book.dequeue(&mut self.waiting.entries[entry].stops[side.index()], handle);
    }

    /// Zero unless the order is a stop that still waits.
    pub(crate) fn stop_price(&self, order: &Order) -> Price {
        if order.place == Place::Stop { self.book.level(order.level).rank.price() } else { 0 }
    }

    #[cold]
    pub(crate) fn note_trade(&mut self, series: u32, price: Price) {
        let entry = self.enter_waiting_room(series);
        for &side in Side::ALL {
            let furthest = &mut self.waiting.entries[entry].traded[side.index()];
            *furthest = Some(Rank::of(side, price)).max(*furthest);
        }
    }

    /// 11.2: moves the stops that the market has reached to `elected`. It looks at no other.
    pub(crate) fn elect_stops(&mut self, series: u32, traded: [Option<Rank>; 2], elected: &mut Vec<InLine>) {
        let top = *self.top(series);
        for &side in Side::ALL {
            let reached = top.national(side).max(traded[side.index()].unwrap_or(Rank::NONE));
            let stops = &mut self.waiting.entries[top.waiting].stops[side.index()];
            while stops.rank.exists() && stops.rank.mirrored() <= reached {
                let handle = self.book.any_order_at(stops.best);
                self.book.dequeue(stops, handle);
                let Order { stamp, size, .. } = self.book.orders[handle];
                elected.push(InLine { stamp, waiter: Waiter::Order(handle), size });
            }
        }
    }

    /// 11.3.
    pub(crate) fn send_in_elected(&mut self, elected: &mut Vec<InLine>) {
        let commander = self.current.member;
        elected.sort_unstable_by_key(|stop| stop.stamp);
        for stop in elected.drain(..) {
            let Waiter::Order(handle) = stop.waiter else { unreachable!("only orders are elected") };
            let Order { login, member, id, series, side, price, size, .. } = self.book.orders[handle];
            self.current.member = member;
            self.report(login, member, Elected { time: self.event_time, member, id, series, side, price, size });
            match self.check_collar(self.settings(series), series, side, price) {
                Ok(()) => self.handle_order(handle, TimeInForce::Day),
                Err(reason) => self.cancel_order(handle, reason),
            }
            self.settle_risk();
        }
        self.current.member = commander;
    }
}
