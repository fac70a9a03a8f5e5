//! Which series are listed, under which ids.

use crate::engine::{Engine, Verdict, ensure};
use crate::members::known;
use crate::price::Rank;
use crate::series::Series;
use crate::store::ids::mix;
use crate::symbol::Symbol;
use crate::wire::*;

impl Engine {
    /// Where the search for `symbol` starts in the open-addressed index.
    fn home_slot(&self, symbol: &Symbol) -> usize {
        let root = symbol.root.as_str().bytes().fold(symbol.right as u64, |key, byte| key << 8 | u64::from(byte));
        mix(root, u64::from(symbol.expiry) << 32 | u64::from(symbol.strike)) as usize & (self.symbol_index.len() - 1)
    }

    fn next_slot(&self, slot: usize) -> usize {
        (slot + 1) & (self.symbol_index.len() - 1)
    }

    /// Where `symbol` is in the index, or would go.
    fn symbol_slot(&self, symbol: &Symbol) -> usize {
        let mut slot = self.home_slot(symbol);
        while self.symbol_index[slot] != 0 && self.symbols[self.symbol_index[slot] as usize] != *symbol {
            slot = self.next_slot(slot);
        }
        slot
    }

    fn index_symbol(&mut self, series: u32) {
        let slot = self.symbol_slot(&self.symbols[series as usize]);
        self.symbol_index[slot] = series;
    }

    fn unindex_symbol(&mut self, series: u32) {
        let mut slot = self.symbol_slot(&self.symbols[series as usize]);
        self.symbol_index[slot] = 0;
        // A search for any that follow might now stop at the gap.
        loop {
            slot = self.next_slot(slot);
            match std::mem::take(&mut self.symbol_index[slot]) {
                0 => return,
                follower => self.index_symbol(follower),
            }
        }
    }

    pub(crate) fn list_series(&mut self, command: &ListSeries) -> Verdict {
        let ListSeries { class, root, expiry, right, strike, .. } = *command;
        let symbol = Symbol { root: root.normalised(), expiry, right, strike };
        known(&self.classes, class)?;
        ensure(!self.has_moved(class), Reason::NotOpen)?;
        ensure(symbol.fault().is_none(), Reason::BadSetting)?;
        ensure(self.find_series(&symbol).is_none(), Reason::DuplicateId)?;
        let has_room = self.series_count() < self.capacity.series;
        let series = match self.expired.take_id(has_room) {
            Some(expired) => self.replace_series(expired, class, symbol),
            None if has_room => self.add_series(class, symbol),
            None => return Err(Reason::Capacity),
        };
        let class = self.class_mut(class);
        class.first_series = if class.first_series == 0 { series } else { class.first_series.min(series) };
        class.last_series = class.last_series.max(series);
        self.accept_order(0, series, Side::Buy, 0, 0);
        self.publish(self.listing_of(series));
        Ok(())
    }

    pub(crate) fn add_series(&mut self, class: u16, symbol: Symbol) -> u32 {
        let series = self.series.len() as u32;
        self.symbols.push(symbol);
        self.index_symbol(series);
        self.series.push(Series::new(class, self.class(class).market_data));
        self.quotes.add_row();
        series
    }

    /// An expired series has no order, quote or entry in the waiting room.
    fn replace_series(&mut self, series: u32, class: u16, symbol: Symbol) -> u32 {
        if self.top(series).away != [Rank::NONE; 2] {
            self.publish(AwayMarket { time: self.event_time, series, bid_price: 0, ask_price: 0 });
        }
        self.unindex_symbol(series);
        self.symbols[series as usize] = symbol;
        self.index_symbol(series);
        self.series[series as usize] = Series::new(class, self.class(class).market_data);
        series
    }

    pub(crate) fn listing_of(&self, series: u32) -> Listing {
        let Symbol { root, expiry, right, strike } = self.symbols[series as usize];
        Listing { time: self.event_time, series, class: self.top(series).class, root, expiry, right, strike }
    }

    /// How many series are listed, expired ones included. Their ids run from 1 to this.
    pub fn series_count(&self) -> u32 {
        self.series.len() as u32 - 1
    }

    /// A listed series.
    pub fn listing(&self, series: u32) -> Option<Listing> {
        self.listed(series).ok().map(|_| self.listing_of(series))
    }

    /// The id of the series that `symbol` names.
    pub fn find_series(&self, symbol: &Symbol) -> Option<u32> {
        Some(self.symbol_index[self.symbol_slot(symbol)]).filter(|&series| series != 0)
    }
}
