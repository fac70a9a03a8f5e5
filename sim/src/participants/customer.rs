//! A retail broker's customers: mostly small market orders, and some limit orders that wait inside the market.

use super::Mind;
use crate::world::BidAsk;
use crate::{Desk, MILLISECOND, Strategy};
use ante_core::wire::*;
use rand::RngExt;
use rand::seq::IndexedRandom;
use std::collections::VecDeque;

const SIZES: [u32; 12] = [1, 1, 1, 2, 2, 3, 5, 5, 10, 10, 20, 50];
const MARKET_ORDER_SHARE: f64 = 0.8;
/// Limit orders make a market this many times as wide as the usual one.
const LIMIT_WIDTH: f64 = 0.5;
const MOST_RESTING: usize = 12;
/// It lets the market makers open first.
const OPENING_PAUSE_NS: u64 = 300 * MILLISECOND;

pub struct Customer {
    mind: Mind,
    per_second: f64,
    next_at: u64,
    resting: VecDeque<u64>,
}

impl Customer {
    pub(super) fn new(mind: Mind, per_second: f64) -> Self {
        Self { mind, per_second, next_at: 0, resting: VecDeque::new() }
    }

    fn order(&mut self, desk: &mut Desk) {
        let id = self.mind.next_id();
        let series = self.mind.random_series();
        let side = self.mind.random_side();
        let size = *SIZES.choose(&mut self.mind.random).unwrap_or(&1);
        let order = NewOrder { id, series, side, size, ..Default::default() };
        if self.mind.random.random_bool(MARKET_ORDER_SHARE) {
            return desk.send(&NewOrder { order_type: OrderType::Market, ..order });
        }
        let BidAsk { bid, ask } = self.mind.world.fair_market(series, self.mind.seen(desk), LIMIT_WIDTH);
        desk.send(&NewOrder { price: if side == Side::Buy && bid > 0 { bid } else { ask }, ..order });
        self.resting.push_back(id);
        if self.resting.len() > MOST_RESTING
            && let Some(id) = self.resting.pop_front()
        {
            desk.send(&Cancel { id, ..Default::default() });
        }
    }
}

impl Strategy for Customer {
    fn start(&mut self, desk: &mut Desk) {
        self.next_at = desk.now() + OPENING_PAUSE_NS + self.mind.gap_ns(self.per_second);
        desk.wake_in(self.next_at - desk.now());
    }

    fn event(&mut self, event: Event, _: &mut Desk) {
        if let Event::Executed(&Executed { id, leaves: 0, .. }) | Event::Cancelled(&Cancelled { id, .. }) = event {
            self.resting.retain(|&resting| resting != id);
        }
    }

    fn timer(&mut self, desk: &mut Desk) {
        self.order(desk);
        self.next_at += self.mind.gap_ns(self.per_second);
        desk.wake_in(self.next_at.saturating_sub(desk.now()));
    }
}
