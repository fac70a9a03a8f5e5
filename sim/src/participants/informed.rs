//! An informed trader: when a value jumps, it races the market makers to their stale quotes.

use super::{Mind, busiest};
use crate::market::BidAsk;
use crate::pricing::units;
use crate::{Desk, Strategy};
use ante_core::wire::*;

const SIZE: u32 = 20;
/// The least that it wants from a trade, in dollars a share.
const EDGE: f64 = 0.01;

struct Watched {
    series: u32,
    /// Where it expects the makers to be.
    market: BidAsk,
}

pub struct Informed {
    mind: Mind,
    /// By class.
    watched: Vec<Vec<Watched>>,
}

impl Informed {
    pub(super) fn new(mind: Mind) -> Self {
        Self { mind, watched: Vec::new() }
    }

    fn race(&mut self, class: usize, desk: &mut Desk) {
        let snapshot = desk.market.snapshots[class].clone();
        if snapshot.is_bell {
            self.watched[class] = watch(class, desk);
            return;
        }
        let tick = desk.market.model.classes[class].tick;
        for watched in self.watched[class].iter_mut().filter(|watched| snapshot.repriced.contains(&watched.series)) {
            let series = watched.series;
            let stale = std::mem::replace(&mut watched.market, desk.market.quote(series, 1.0, 0.0));
            if stale == BidAsk::NONE || !desk.market.is_priced(series) {
                continue;
            }
            let value = desk.market.value(series);
            let most = tick.round_down(units(value - EDGE));
            let least = tick.round_up(units(value + EDGE));
            let (side, price) = match stale {
                BidAsk { ask, .. } if ask <= most => (Side::Buy, most),
                BidAsk { bid, .. } if bid >= least => (Side::Sell, least),
                _ => continue,
            };
            let order = NewOrder { id: self.mind.next_id(), series, side, price, size: SIZE, ..Default::default() };
            desk.send(&NewOrder { time_in_force: TimeInForce::Ioc, ..order });
        }
    }
}

fn watch(class: usize, desk: &Desk) -> Vec<Watched> {
    let watched = |series| Watched { series, market: desk.market.quote(series, 1.0, 0.0) };
    busiest(class, desk).into_iter().map(watched).collect()
}

impl Strategy for Informed {
    fn start(&mut self, desk: &mut Desk) {
        desk.follows_classes = true;
        self.watched = (0..desk.classes().len()).map(|class| watch(class, desk)).collect();
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        if let Event::Underlying(moved) = event {
            self.race(usize::from(moved.class) - 1, desk);
        }
    }
}
