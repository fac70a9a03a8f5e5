//! A retail broker's customers: mostly small market orders, and some limit orders that wait inside the market.

use super::flow::Flow;
use super::resting::Resting;
use super::{Mind, Pace};
use crate::market::NO_PRICE;
use crate::{Desk, MILLISECOND, Strategy};
use ante_core::wire::*;
use rand::RngExt;

const MARKET_ORDER_SHARE: f64 = 0.9;
/// Limit orders make a market this many times as wide as the usual one.
const LIMIT_WIDTH: f64 = 0.5;
const MOST_RESTING: usize = 6;
/// It lets the market makers open first.
const OPENING_PAUSE_NS: u64 = 300 * MILLISECOND;
/// The orders of this many seconds wait for an opening, up to a limit.
const OPENING_SECONDS: f64 = 10.0;
const MOST_OPENING_ORDERS: f64 = 500.0;
/// The most orders that it sends at once when it has fallen behind its schedule.
const BURST: usize = 16;

pub struct Customer {
    mind: Mind,
    per_second: f64,
    informed_share: f64,
    pace: Pace,
    next_at: u64,
    flow: Flow,
    resting: Resting,
}

impl Customer {
    pub(super) fn new(mind: Mind, per_second: f64, informed_share: f64, pace: Pace) -> Self {
        let resting = Resting::new(MOST_RESTING);
        Self { mind, per_second, informed_share, pace, next_at: 0, flow: Flow::default(), resting }
    }

    fn order(&mut self, desk: &mut Desk) {
        let Some((series, size)) = self.flow.draw(&mut self.mind.random, desk) else { return };
        let order =
            NewOrder { id: self.mind.next_id(), series, side: self.mind.random_side(), size, ..Default::default() };
        if !self.mind.random.random_bool(MARKET_ORDER_SHARE) {
            return self.resting.enter(order, LIMIT_WIDTH, desk);
        }
        let is_informed = self.mind.random.random_bool(self.informed_share);
        let gain =
            if is_informed { desk.market.snapshot_of(series).outlook * desk.market.mark(series).delta } else { 0.0 };
        let side = if gain > 0.0 || desk.market.quote(series, 1.0, 0.0).bid == NO_PRICE {
            Side::Buy
        } else if gain < 0.0 {
            Side::Sell
        } else {
            order.side
        };
        desk.send(&NewOrder { side, order_type: OrderType::Market, ..order });
    }

    fn plan_after(&mut self, time: u64, desk: &Desk) {
        let pace = match self.pace {
            Pace::OfTheDay => desk.market.model.calendar.session(desk.now()).pace(desk.now()),
            Pace::Steady => 1.0,
        };
        self.next_at = self.mind.next_after(time, self.per_second * pace, desk);
    }
}

impl Strategy for Customer {
    fn start(&mut self, desk: &mut Desk) {
        desk.follows_classes = true;
        self.plan_after(desk.now() + OPENING_PAUSE_NS, desk);
        desk.wake_in(self.next_at - desk.now());
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        self.resting.hear(event, desk);
        // Every class goes into pre-open together.
        if self.pace == Pace::OfTheDay && matches!(event, Event::PreOpening(PreOpening { class: 1, .. })) {
            for _ in 0..(self.per_second * OPENING_SECONDS).min(MOST_OPENING_ORDERS) as usize {
                self.order(desk);
            }
        }
    }

    fn timer(&mut self, desk: &mut Desk) {
        for _ in 0..BURST {
            if self.next_at > desk.now() {
                break;
            }
            self.order(desk);
            self.plan_after(self.next_at, desk);
        }
        desk.wake_in(self.next_at.saturating_sub(desk.now()));
    }
}
