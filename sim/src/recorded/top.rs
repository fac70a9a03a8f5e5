//! One instrument's best bid and ask through a day, from whichever kinds of quote the files have.

use super::entry::{Entry, Kind, Lot, is_crossed};

/// Once a day has had a better source, worse ones are passed over.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    #[default]
    AtTrades,
    Exchanges,
    WholeMarket,
}

#[derive(Clone, Default)]
pub struct Top {
    pub bid: Lot,
    pub ask: Lot,
    source: Source,
    exchanges: Vec<Entry>,
    /// Its time and file.
    last_trade: (u64, u16),
}

impl Top {
    /// Whether the quote counts.
    pub fn take_quote(&mut self, entry: Entry) -> bool {
        let source = match entry.kind {
            Kind::QuoteAtTrade => Source::AtTrades,
            Kind::ExchangeQuote => Source::Exchanges,
            _ => Source::WholeMarket,
        };
        if source < self.source {
            return false;
        }
        if entry.bid.price > 0 || entry.ask.price > 0 {
            self.source = source;
        }
        let before = (self.bid, self.ask);
        match entry.kind {
            Kind::Bid => {
                self.bid = entry.bid;
                self.ask = unless(is_crossed(entry.bid, self.ask), self.ask);
            }
            Kind::Ask => {
                self.ask = entry.ask;
                self.bid = unless(is_crossed(self.bid, entry.ask), self.bid);
            }
            Kind::ExchangeQuote => self.consolidate(entry),
            _ => {
                self.bid = entry.bid;
                self.ask = entry.ask;
            }
        }
        entry.kind != Kind::ExchangeQuote || (self.bid, self.ask) != before
    }

    /// Whether the trade counts. Two files may hold the same trades, as `trades` and `tbbo` do.
    pub fn take_trade(&mut self, entry: Entry) -> bool {
        let (time, file) = self.last_trade;
        let is_repeat = time == entry.time && file != entry.source;
        if !is_repeat {
            self.last_trade = (entry.time, entry.source);
        }
        !is_repeat
    }

    pub fn is_two_sided(&self) -> bool {
        self.bid.price > 0 && self.ask.price > 0
    }

    /// An older price that a new one crosses is taken to be gone.
    fn consolidate(&mut self, entry: Entry) {
        self.exchanges.retain(|other| other.source != entry.source);
        for other in &mut self.exchanges {
            other.bid = unless(is_crossed(other.bid, entry.ask), other.bid);
            other.ask = unless(is_crossed(entry.bid, other.ask), other.ask);
        }
        self.exchanges.push(entry);
        let bids = self.exchanges.iter().map(|quote| quote.bid);
        let asks = self.exchanges.iter().map(|quote| quote.ask);
        self.bid = best(bids, u32::max);
        self.ask = best(asks, u32::min);
    }
}

fn unless(is_gone: bool, lot: Lot) -> Lot {
    if is_gone { Lot::default() } else { lot }
}

fn best(lots: impl Iterator<Item = Lot> + Clone, better: fn(u32, u32) -> u32) -> Lot {
    let prices = lots.clone().map(|lot| lot.price).filter(|&price| price > 0);
    let Some(price) = prices.reduce(better) else { return Lot::default() };
    let sizes = lots.filter(|lot| lot.price == price).map(|lot| lot.size);
    Lot { price, size: sizes.fold(0, u32::saturating_add) }
}
