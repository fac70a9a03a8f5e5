//! The depth and BBO messages each rebuild the engine's market.

use ante_core::Engine;
use ante_core::wire::*;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Feed {
    depth: BTreeMap<(u32, Side, Price), u64>,
    tops: BTreeMap<u32, [(Price, u64); 2]>,
    away: BTreeMap<(u32, Side), Price>,
}

fn top_of(bbo: &Bbo) -> [(Price, u64); 2] {
    [(bbo.bid_price, bbo.bid_size), (bbo.ask_price, bbo.ask_size)]
}

impl Feed {
    pub fn away(&self, series: u32, side: Side) -> Price {
        self.away.get(&(series, side)).copied().unwrap_or(0)
    }

    pub fn follow(&mut self, engine: &Engine) {
        for event in engine.output().public_events() {
            match event {
                Event::Depth(&Depth { series, side, from_price, from_size, to_price, to_size, .. }) => {
                    *self.depth.entry((series, side, from_price)).or_default() -= u64::from(from_size);
                    *self.depth.entry((series, side, to_price)).or_default() += u64::from(to_size);
                }
                Event::Bbo(bbo) => {
                    self.tops.insert(bbo.series, top_of(bbo));
                }
                Event::AwayMarket(away) => {
                    self.away.insert((away.series, Side::Buy), away.bid_price);
                    self.away.insert((away.series, Side::Sell), away.ask_price);
                }
                _ => {}
            }
        }
        self.depth.retain(|_, size| *size > 0);
        for series in 1..=engine.series_count() {
            let levels =
                |side| self.depth.range((series, side, 0)..=(series, side, u32::MAX)).map(|(key, &size)| (key.2, size));
            let by_depth = [levels(Side::Buy).next_back(), levels(Side::Sell).next()].map(Option::unwrap_or_default);
            assert_eq!(by_depth, top_of(&engine.bbo(series).unwrap()));
            assert_eq!(by_depth, self.tops.get(&series).copied().unwrap_or_default());
        }
    }
}
