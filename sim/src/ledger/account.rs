//! One member's account.

use super::attribution::{Causes, Trail};
use crate::desk::Directory;
use crate::holdings::{Greeks, Holdings};
use crate::market::Market;
use crate::outcome::{MARKOUTS_NS, MemberResult, ProfitSplit, Sample};
use ante_core::MULTIPLIER;
use ante_core::wire::Price;
use std::collections::BTreeMap;

pub struct Account {
    pub result: MemberResult,
    pub holdings: Holdings,
    /// Like cash, but in causes: each trade takes out what its shares had earned before it.
    pub causes: Causes,
    /// In dollars times contracts.
    pub markouts: [f64; MARKOUTS_NS.len()],
    /// By series: the last auction that it was told of.
    pub auctions: BTreeMap<u32, Auction>,
}

pub struct Auction {
    pub start_price: Price,
    pub has_won: bool,
}

impl Account {
    pub fn new(result: MemberResult, market: &Market) -> Self {
        let holdings = Holdings::new(&market.model);
        Self { result, holdings, causes: Causes::default(), markouts: Default::default(), auctions: BTreeMap::new() }
    }

    /// `stocks` is by class.
    pub fn sample(&mut self, seconds: f64, trails: &BTreeMap<u32, Trail>, stocks: &[Causes], market: &Market) {
        let mut worth = self.holdings.cash();
        let mut causes = self.causes;
        let mut greeks = Greeks::default();
        let mut position = 0;
        for (series, contracts) in self.holdings.positions() {
            let trail = &trails[&series];
            let shares = (contracts * MULTIPLIER) as f64;
            worth += shares * trail.valuation.value;
            causes.add(shares, trail.causes);
            greeks.add(contracts, &trail.valuation);
            position += contracts;
        }
        for ((&shares, &each), snapshot) in self.holdings.shares.iter().zip(stocks).zip(&market.snapshots) {
            worth += shares as f64 * snapshot.spot;
            causes.add(shares as f64, each);
            greeks.delta += shares as f64;
        }
        let result = &mut self.result;
        result.carry = causes.carry;
        let profit_split = ProfitSplit {
            spread: result.spread_earned,
            fees: 0.0 - result.fees,
            hedge_cost: 0.0 - result.hedge_cost,
            delta: causes.delta,
            gamma: causes.gamma,
            vega: causes.vega,
            theta: causes.decay + causes.carry,
        };
        let Greeks { delta, gamma, vega, theta } = greeks;
        let profit = worth + causes.carry - result.fees;
        result.history.push(Sample { seconds, profit, position, delta, gamma, vega, theta, profit_split });
    }

    pub fn close(self, directory: &Directory) -> MemberResult {
        let mut result = self.result;
        let last = result.history.last().copied().unwrap_or_default();
        result.profit = last.profit;
        result.profit_split = last.profit_split;
        result.inventory = last.profit - result.spread_earned;
        result.cash_units = self.holdings.cash_units;
        result.position = last.position;
        result.delta = last.delta;
        result.gamma = last.gamma;
        result.vega = last.vega;
        result.theta = last.theta;
        result.markouts_cents = self.markouts.map(|total| total * 100.0 / result.contracts.max(1) as f64);
        result.auction_win_rate = result.auctions_won as f64 / result.auctions_seen.max(1) as f64;
        for (series, position) in self.holdings.positions() {
            result.positions.insert(directory.listing(series).symbol().to_string(), position);
        }
        for (class, shares) in directory.classes.iter().zip(self.holdings.shares).filter(|(_, shares)| *shares != 0) {
            result.shares.insert(class.name.to_string(), shares);
        }
        result
    }
}
