//! A broker-dealer that rests orders behind the market and cancels them, as most order flow does.

use super::Mind;
use crate::world::BidAsk;
use crate::{Desk, Strategy};
use ante_core::wire::*;
use rand::RngExt;

/// The most orders that it sends at once when it has fallen behind its schedule.
const BURST: usize = 16;

pub struct Dealer {
    mind: Mind,
    per_second: f64,
    next_at: u64,
    resting: Option<u64>,
}

impl Dealer {
    pub(super) fn new(mind: Mind, per_second: f64) -> Self {
        Self { mind, per_second, next_at: 0, resting: None }
    }

    fn replace_order(&mut self, desk: &mut Desk) {
        let id = self.mind.next_id();
        let series = self.mind.random_series();
        let width = self.mind.random.random_range(2.0..5.0);
        let BidAsk { bid, ask } = self.mind.world.fair_market(series, self.mind.seen(desk), width);
        let side = if self.mind.random_side() == Side::Buy && bid > 0 { Side::Buy } else { Side::Sell };
        let price = if side == Side::Buy { bid } else { ask };
        desk.send(&NewOrder { id, series, side, price, size: 10, ..Default::default() });
        if let Some(previous) = self.resting.replace(id) {
            desk.send(&Cancel { id: previous, ..Default::default() });
        }
    }
}

impl Strategy for Dealer {
    fn start(&mut self, desk: &mut Desk) {
        self.next_at = desk.now() + self.mind.gap_ns(self.per_second);
        desk.wake_in(self.next_at - desk.now());
    }

    fn event(&mut self, _: Event, _: &mut Desk) {}

    fn timer(&mut self, desk: &mut Desk) {
        for _ in 0..BURST {
            if self.next_at > desk.now() {
                break;
            }
            self.replace_order(desk);
            self.next_at += self.mind.gap_ns(self.per_second);
        }
        desk.wake_in(self.next_at.saturating_sub(desk.now()));
    }
}
