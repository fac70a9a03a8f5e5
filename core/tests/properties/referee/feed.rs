//! The depth and BBO messages each rebuild the engine's market.

use crate::cast::class_of;
use ante_core::Engine;
use ante_core::wire::*;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Feed {
    depth: BTreeMap<(u32, Side, Price), u64>,
    tops: BTreeMap<u32, [(Price, u64); 2]>,
    away: BTreeMap<(u32, Side), Price>,
    /// By class, once it has changed from open.
    states: BTreeMap<u16, TradingState>,
    pre_open_classes: BTreeSet<u16>,
    expired: BTreeSet<u32>,
}

fn top_of(bbo: &Bbo) -> [(Price, u64); 2] {
    [(bbo.bid_price, bbo.bid_size), (bbo.ask_price, bbo.ask_size)]
}

impl Feed {
    pub fn away(&self, series: u32, side: Side) -> Price {
        self.away.get(&(series, side)).copied().unwrap_or(0)
    }

    pub fn away_market(&self, series: u32) -> [Price; 2] {
        [Side::Buy, Side::Sell].map(|side| self.away(series, side))
    }

    pub fn best(&self, series: u32, side: Side) -> Price {
        self.tops.get(&series).map_or(0, |top| top[usize::from(side == Side::Sell)].0)
    }

    pub fn is_open(&self, series: u32) -> bool {
        self.states.get(&class_of(series)).is_none_or(|&state| state == TradingState::Open)
    }

    pub fn is_closed(&self, series: u32) -> bool {
        self.states.get(&class_of(series)) == Some(&TradingState::Closed)
    }

    pub fn is_pre_open(&self, series: u32) -> bool {
        self.pre_open_classes.contains(&class_of(series))
    }

    pub fn follow_away_markets(&mut self, engine: &Engine) {
        for event in engine.output().public_events() {
            if let Event::AwayMarket(away) = event {
                self.away.insert((away.series, Side::Buy), away.bid_price);
                self.away.insert((away.series, Side::Sell), away.ask_price);
            }
        }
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
                Event::ClassStatus(&ClassStatus { class, state, .. }) => {
                    self.states.insert(class, state);
                    self.pre_open_classes.remove(&class);
                }
                Event::PreOpening(&PreOpening { class, .. }) => {
                    assert_eq!(self.states[&class], TradingState::Halted);
                    self.pre_open_classes.insert(class);
                }
                Event::Expiry(expiry) => assert!(self.expired.insert(expiry.series), "a series expires once"),
                Event::Listing(&Listing { series, .. }) => {
                    assert!(self.expired.remove(&series), "only an expired series' id is given again");
                    self.away.retain(|&(of, _), _| of != series);
                }
                _ => {}
            }
        }
        self.depth.retain(|_, size| *size > 0);
        for series in 1..=engine.series_count() {
            assert_eq!(self.expired.contains(&series), engine.is_expired(series));
            let levels =
                |side| self.depth.range((series, side, 0)..=(series, side, u32::MAX)).map(|(key, &size)| (key.2, size));
            let by_depth = [levels(Side::Buy).next_back(), levels(Side::Sell).next()].map(Option::unwrap_or_default);
            assert_eq!(by_depth, top_of(&engine.bbo(series).unwrap()));
            assert_eq!(by_depth, self.tops.get(&series).copied().unwrap_or_default());
        }
    }
}
