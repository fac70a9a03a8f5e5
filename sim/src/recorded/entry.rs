//! What every format is read into.

use super::Level;
use ante_core::wire::Price;
use zerocopy::{Immutable, IntoBytes, KnownLayout, TryFromBytes};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Immutable, IntoBytes, KnownLayout, TryFromBytes)]
#[repr(u16)]
pub enum Kind {
    /// The whole market's quote.
    Quote,
    /// One side of it.
    Bid,
    Ask,
    /// One exchange's quote.
    ExchangeQuote,
    /// The quote at a trade, with no word of what happens until the next.
    QuoteAtTrade,
    /// Its price and size are in `bid`.
    Trade,
}

/// A price of zero means that there is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Immutable, IntoBytes, KnownLayout, TryFromBytes)]
#[repr(C)]
pub struct Lot {
    pub price: Price,
    pub size: u32,
}

#[derive(Clone, Copy, Debug, Immutable, IntoBytes, KnownLayout, TryFromBytes)]
#[repr(C)]
pub struct Entry {
    pub time: u64,
    pub instrument: u32,
    pub kind: Kind,
    /// The exchange of an exchange's quote, or the file of a trade.
    pub source: u16,
    pub bid: Lot,
    pub ask: Lot,
}

impl Lot {
    pub fn level(self) -> Option<Level> {
        (self.price > 0).then_some(Level { price: self.price, size: self.size })
    }
}

pub fn is_crossed(bid: Lot, ask: Lot) -> bool {
    ask.price > 0 && bid.price > ask.price
}

impl Entry {
    pub fn quote(time: u64, instrument: u32, bid: Lot, ask: Lot) -> Self {
        Self { time, instrument, kind: Kind::Quote, source: 0, bid, ask }
    }

    pub fn trade(time: u64, instrument: u32, lot: Lot) -> Self {
        Self { kind: Kind::Trade, ..Self::quote(time, instrument, lot, Lot::default()) }
    }
}
