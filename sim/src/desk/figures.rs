//! What a desk knows: the market as it has reached it, and its own account. The built-in members know no more.

use super::Desk;
use crate::holdings::Greeks;
use crate::pricing::Valuation;
use ante_core::wire::QuoteEntry;

impl Desk {
    /// A series' fair value, implied volatility, greeks and time to expiry, as of the last [`Underlying`] event of its
    /// class. There is none for a series that is unknown or has expired, or that a recording does not now offer.
    ///
    /// [`Underlying`]: ante_core::wire::Underlying
    pub fn valuation(&self, series: u32) -> Option<Valuation> {
        let is_priced = self.market.model.has_series(series) && self.market.is_priced(series);
        is_priced.then(|| self.market.valuation(series))
    }

    /// The series of a class whose value moved enough, at its last move, to call for a new quote.
    pub fn repriced(&self, class: u16) -> &[u32] {
        self.market.model.class_index(class).map_or(&[], |class| &self.market.snapshots[class].repriced)
    }

    /// The price of a class's underlying, in dollars.
    pub fn underlying(&self, class: u16) -> Option<f64> {
        self.market.model.class_index(class).map(|class| self.market.snapshots[class].spot)
    }

    /// Contracts held, or if negative sold.
    pub fn position(&self, series: u32) -> i64 {
        self.holdings.position(series)
    }

    /// Each series that it has a position in, with that position, in the order of their ids.
    pub fn positions(&self) -> impl Iterator<Item = (u32, i64)> {
        self.holdings.positions()
    }

    /// Shares held in a class's underlying, from hedges and the stock legs of packages.
    pub fn shares(&self, class: u16) -> i64 {
        self.market.model.class_index(class).map_or(0, |class| self.holdings.shares[class])
    }

    /// In dollars: what its trades and expiries have brought in, before fees and carry.
    pub fn cash(&self) -> f64 {
        self.holdings.cash()
    }

    /// The greeks of all that it holds in a class. It prices each position, so it is not for every event.
    pub fn greeks(&self, class: u16) -> Greeks {
        let mut greeks = Greeks { delta: self.shares(class) as f64, ..Greeks::default() };
        for (series, contracts) in
            self.positions().filter(|&(series, _)| self.market.model.class_of(series).id == class)
        {
            greeks.add(contracts, &self.market.valuation(series));
        }
        greeks
    }

    /// Its quote in a series, as the venue last confirmed it, less what has traded. An empty side is zero.
    pub fn quote(&self, series: u32) -> QuoteEntry {
        self.live_quotes.as_ref().map_or(QuoteEntry { series, ..Default::default() }, |quotes| quotes.get(series))
    }
}
