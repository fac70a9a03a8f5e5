//! What is kept from a strategy's events for its questions, so that it need not be called with each of them.

use crate::{Desk, fees};
use ante_core::DOLLAR;
use ante_core::wire::{Event, Price};

/// One series, as far as its events have reached the strategy.
#[derive(Clone, Copy, Default)]
pub struct SeriesNotes {
    /// Contracts traded, by anyone.
    volume: u64,
    bid: Price,
    bid_size: u64,
    ask: Price,
    ask_size: u64,
    away_bid: Price,
    away_ask: Price,
}

impl SeriesNotes {
    /// Prices are in dollars, and NaN for an empty side.
    pub fn figures(&self) -> [f64; 7] {
        let dollars = |price: Price| if price == 0 { f64::NAN } else { f64::from(price) / f64::from(DOLLAR) };
        [
            self.volume as f64,
            dollars(self.bid),
            self.bid_size as f64,
            dollars(self.ask),
            self.ask_size as f64,
            dollars(self.away_bid),
            dollars(self.away_ask),
        ]
    }
}

#[derive(Default)]
pub struct Notes {
    /// By series id.
    series: Vec<SeriesNotes>,
    /// In dollars, less rebates.
    pub fees: f64,
}

impl Notes {
    pub fn new(desk: &Desk) -> Self {
        Self { series: vec![SeriesNotes::default(); desk.listings().len() + 1], fees: 0.0 }
    }

    pub fn of(&self, series: u32) -> SeriesNotes {
        self.series.get(series as usize).copied().unwrap_or_default()
    }

    fn change(&mut self, series: u32, change: impl FnOnce(&mut SeriesNotes)) {
        if let Some(notes) = self.series.get_mut(series as usize) {
            change(notes);
        }
    }

    pub fn hear(&mut self, event: Event, desk: &Desk) {
        match event {
            Event::Bbo(bbo) => self.change(bbo.series, |notes| {
                notes.bid = bbo.bid_price;
                notes.bid_size = bbo.bid_size;
                notes.ask = bbo.ask_price;
                notes.ask_size = bbo.ask_size;
            }),
            Event::AwayMarket(away) => self.change(away.series, |notes| {
                notes.away_bid = away.bid_price;
                notes.away_ask = away.ask_price;
            }),
            Event::Trade(trade) => self.change(trade.series, |notes| notes.volume += u64::from(trade.size)),
            Event::Executed(fill) if fill.member == desk.member() => {
                if let Some(own) = desk.members().iter().find(|member| member.member == fill.member) {
                    let per_contract = fees::per_contract(&desk.fees, own.role, fill.kind, fill.resting);
                    self.fees += f64::from(fill.size) * per_contract;
                }
            }
            _ => {}
        }
    }
}
