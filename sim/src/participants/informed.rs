//! An informed trader: when an underlying jumps, it races the market makers to their stale quotes.

use super::Mind;
use crate::world::{BidAsk, STEP_NS};
use crate::{Desk, Strategy};
use ante_core::wire::*;

const SIZE: u32 = 60;
/// A move of this many standard deviations in one step is worth a look.
const JUMP: f64 = 5.0;
/// The least that it wants from a trade, in dollars a share.
const EDGE: f64 = 0.01;

pub struct Informed {
    mind: Mind,
}

impl Informed {
    pub(super) fn new(mind: Mind) -> Self {
        Self { mind }
    }
}

impl Strategy for Informed {
    fn start(&mut self, desk: &mut Desk) {
        self.mind.wake_on_next_move(desk);
    }

    fn event(&mut self, _: Event, _: &mut Desk) {}

    fn timer(&mut self, desk: &mut Desk) {
        let world = self.mind.world.clone();
        let seen = self.mind.seen(desk);
        let before = seen.saturating_sub(STEP_NS);
        for (index, class) in world.classes.iter().enumerate() {
            if (world.level(index, seen) - world.level(index, before)).abs() < JUMP {
                continue;
            }
            for &series in &class.active {
                let old = world.value(series, before);
                let new = world.value(series, seen);
                let BidAsk { bid, ask } = world.market_around(series, new, EDGE);
                let side = if new > old { Side::Buy } else { Side::Sell };
                let price = if side == Side::Buy { bid } else { ask };
                if (new - old).abs() > world.series(series).half_spread && price > 0 {
                    let order =
                        NewOrder { id: self.mind.next_id(), series, side, price, size: SIZE, ..Default::default() };
                    desk.send(&NewOrder { time_in_force: TimeInForce::Ioc, ..order });
                }
            }
        }
        self.mind.wake_on_next_move(desk);
    }
}
