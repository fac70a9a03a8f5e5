//! Section 10.3 in its own words, a tick at a time.

use super::within;
use ante_core::CENT;
use ante_core::wire::*;

/// An order, or a side of a quote, that may trade at an opening.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Entrant {
    pub member: u16,
    /// `None` for a quote.
    pub id: Option<u64>,
    pub side: Side,
    /// Zero for a market order.
    pub limit: Price,
    pub size: u32,
    /// Its place in time, where that is known.
    pub turn: Option<u64>,
}

#[derive(Clone, Copy)]
struct Candidate {
    price: Price,
    buying: u64,
    selling: u64,
}

impl Candidate {
    fn volume(&self) -> u64 {
        self.buying.min(self.selling)
    }

    fn imbalance(&self) -> u64 {
        self.buying.abs_diff(self.selling)
    }
}

/// What would trade, with no time or series; the default if nothing. An away price of zero is none.
pub fn by_brute_force(entrants: &[Entrant], [away_bid, away_offer]: [Price; 2], tick: TickTable) -> Indicative {
    let prices = entrants.iter().map(|entrant| entrant.limit).chain([away_bid, away_offer]).filter(|&price| price > 0);
    let (Some(lowest), Some(highest)) = (prices.clone().min(), prices.max()) else { return Indicative::default() };
    let willing = |side, price| {
        let reaching = entrants.iter().filter(|entrant| entrant.side == side && within(side, price, entrant.limit));
        reaching.map(|entrant| u64::from(entrant.size)).sum()
    };
    let mut left: Vec<Candidate> = (lowest..=highest)
        .step_by(CENT as usize)
        .filter(|&price| tick.admits(price) && price >= away_bid && (away_offer == 0 || price <= away_offer))
        .map(|price| Candidate { price, buying: willing(Side::Buy, price), selling: willing(Side::Sell, price) })
        .collect();
    let Some(size @ 1..) = left.iter().map(Candidate::volume).max() else { return Indicative::default() };
    left.retain(|candidate| candidate.volume() == size);
    let imbalance = left.iter().map(Candidate::imbalance).min().unwrap();
    left.retain(|candidate| candidate.imbalance() == imbalance);

    let (first, last) = (left[0], left[left.len() - 1]);
    let chosen = if left.iter().all(|candidate| candidate.buying > candidate.selling) {
        last
    } else if left.iter().all(|candidate| candidate.selling > candidate.buying) {
        first
    } else {
        let twice_middle =
            if away_bid > 0 && away_offer > 0 { away_bid + away_offer } else { first.price + last.price };
        *left.iter().min_by_key(|candidate| ((2 * candidate.price).abs_diff(twice_middle), candidate.price)).unwrap()
    };
    let surplus = if chosen.selling > chosen.buying { Side::Sell } else { Side::Buy };
    Indicative { price: chosen.price, size, imbalance, surplus, ..Default::default() }
}
