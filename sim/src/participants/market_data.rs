//! The rest of the world: underlying prices, and other exchanges' quotes, a little wider than ours.

use super::{Mind, needs_refresh};
use crate::pricing::units;
use crate::world::BidAsk;
use crate::{Desk, Strategy};
use ante_core::wire::*;

const AWAY_WIDTH: f64 = 1.6;

pub struct MarketData {
    mind: Mind,
    /// By class: where the underlying was at the last refresh.
    refreshed_level: Vec<Option<f64>>,
    /// By series: what it last sent.
    away: Vec<BidAsk>,
}

impl MarketData {
    pub(super) fn new(mind: Mind) -> Self {
        Self {
            refreshed_level: vec![None; mind.world.classes.len()],
            away: vec![BidAsk::NONE; mind.world.series_count() + 1],
            mind,
        }
    }
}

impl Strategy for MarketData {
    fn start(&mut self, desk: &mut Desk) {
        self.timer(desk);
    }

    fn event(&mut self, _: Event, _: &mut Desk) {}

    fn timer(&mut self, desk: &mut Desk) {
        let world = &self.mind.world;
        let seen = self.mind.seen(desk);
        for (index, class) in world.classes.iter().enumerate() {
            let level = world.level(index, seen);
            if !needs_refresh(self.refreshed_level[index], level) {
                continue;
            }
            self.refreshed_level[index] = Some(level);
            desk.send(&SetUnderlying {
                class: class.id,
                price: units(world.spot(index, seen)).max(1),
                ..Default::default()
            });
            let mut entries = Vec::new();
            for &series in class.active.iter().chain(&class.series).filter(|&&series| !desk.is_expired(series)) {
                let market = world.fair_market(series, seen, AWAY_WIDTH);
                if self.away[series as usize] != market {
                    self.away[series as usize] = market;
                    entries.push(AwayEntry { series, bid_price: market.bid, ask_price: market.ask });
                }
            }
            if !entries.is_empty() {
                desk.send_with(&Away::default(), &entries);
            }
        }
        self.mind.wake_on_next_move(desk);
    }
}
