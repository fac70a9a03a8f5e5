//! The rest of the world: underlying prices, and other exchanges' quotes, a little wider than ours.

use super::{Mind, REFRESH_MOVE};
use crate::world::units;
use crate::{Desk, Strategy};
use ante_core::wire::*;

const AWAY_WIDTH: f64 = 1.6;

pub struct MarketData {
    mind: Mind,
    refreshed_at: Vec<f64>,
    away: Vec<(Price, Price)>,
}

impl MarketData {
    pub(super) fn new(mind: Mind) -> Self {
        Self {
            refreshed_at: vec![f64::INFINITY; mind.world.classes.len()],
            away: vec![(0, 0); mind.world.series_count() + 1],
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
        let (world, seen) = (&self.mind.world, self.mind.seen(desk));
        for (index, class) in world.classes.iter().enumerate() {
            if (world.level(index, seen) - self.refreshed_at[index]).abs() < REFRESH_MOVE {
                continue;
            }
            self.refreshed_at[index] = world.level(index, seen);
            desk.send(&SetUnderlying {
                class: class.id,
                price: units(world.spot(index, seen)).max(1),
                ..Default::default()
            });
            let changed = |&series: &u32| {
                let market = world.market_around(
                    series,
                    world.value(series, seen),
                    world.series(series).half_spread * AWAY_WIDTH,
                );
                let entry = AwayEntry { series, bid_price: market.0, ask_price: market.1 };
                (std::mem::replace(&mut self.away[series as usize], market) != market).then_some(entry)
            };
            let entries: Vec<AwayEntry> = class.active.iter().chain(&class.series).filter_map(changed).collect();
            if !entries.is_empty() {
                desk.send_with(&Away::default(), &entries);
            }
        }
        self.mind.wake_on_next_move(desk);
    }
}
