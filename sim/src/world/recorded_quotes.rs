//! Every series' recorded market at one moment.

use crate::market::{BidAsk, NO_PRICE};
use crate::pricing::dollars;
use ante_core::wire::TickTable;
use std::rc::Rc;

/// Snapshots share the pages that did not change.
const PAGE: usize = 128;

#[derive(Clone, Copy)]
pub struct RecordedQuote {
    pub market: BidAsk,
    /// Of the last market that had both sides.
    middle: Option<f64>,
}

impl RecordedQuote {
    /// A missing side is often a gap in the data, so the middle of what is left would be no guide.
    pub fn value(&self, exercise_value: f64, tick: TickTable, by_smile: impl FnOnce() -> f64) -> f64 {
        let BidAsk { bid, ask } = self.market;
        if let Some(middle) = self.market.middle() {
            return middle;
        }
        let most = if ask == NO_PRICE { f64::INFINITY } else { dollars(ask) - dollars(tick.step(ask - 1)) / 2.0 };
        let estimate = self.middle.filter(|&middle| middle <= most).unwrap_or_else(by_smile);
        estimate.max(exercise_value).max(dollars(bid)).min(most)
    }
}

/// By series id.
#[derive(Clone)]
pub struct RecordedQuotes(Vec<Rc<[RecordedQuote; PAGE]>>);

impl RecordedQuotes {
    pub(super) fn new(series: usize) -> Self {
        let empty = Rc::new([RecordedQuote { market: BidAsk::NONE, middle: None }; PAGE]);
        Self(vec![empty; series / PAGE + 1])
    }

    pub fn get(&self, series: u32) -> &RecordedQuote {
        &self.0[series as usize / PAGE][series as usize % PAGE]
    }

    pub(super) fn set(&mut self, series: u32, market: BidAsk) {
        let quote = &mut Rc::make_mut(&mut self.0[series as usize / PAGE])[series as usize % PAGE];
        quote.market = market;
        quote.middle = market.middle().or(quote.middle);
    }
}
