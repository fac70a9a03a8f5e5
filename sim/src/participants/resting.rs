//! A participant's limit orders. It takes one back when value moves through it, so that none is left as a gift.

use crate::Desk;
use crate::pricing::dollars;
use ante_core::wire::*;
use std::collections::VecDeque;

pub struct Resting {
    most: usize,
    /// Oldest first.
    orders: VecDeque<NewOrder>,
}

impl Resting {
    pub fn new(most: usize) -> Self {
        Self { most, orders: VecDeque::new() }
    }

    /// Enters an order on `side` of a market `width` times as wide as the usual one, or on the offer if that has no bid.
    pub fn enter(&mut self, order: NewOrder, width: f64, desk: &mut Desk) {
        let market = desk.market.quote(order.series, width, 0.0);
        let order = match order.side {
            Side::Buy if market.bid > 0 => NewOrder { price: market.bid, ..order },
            _ => NewOrder { side: Side::Sell, price: market.ask, ..order },
        };
        desk.send(&order);
        self.orders.push_back(order);
        if self.orders.len() > self.most
            && let Some(oldest) = self.orders.pop_front()
        {
            desk.send(&Cancel { id: oldest.id, ..Default::default() });
        }
    }

    pub fn hear(&mut self, event: Event, desk: &mut Desk) {
        match event {
            Event::Executed(&Executed { id, leaves: 0, .. })
            | Event::Cancelled(&Cancelled { id, .. })
            | Event::Rejected(&Rejected { id, .. }) => self.orders.retain(|order| { order.id } != id),
            Event::Underlying(moved) => self.orders.retain(|order| {
                let is_stale = desk.market.model.class_of(order.series).id == moved.class
                    && order.side.sign() as f64 * (dollars(order.price) - desk.market.value(order.series)) > 0.0;
                if is_stale {
                    desk.send(&Cancel { id: order.id, ..Default::default() });
                }
                !is_stale
            }),
            _ => {}
        }
    }
}
