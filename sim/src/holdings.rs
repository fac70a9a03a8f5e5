//! What one member holds. Its desk and the ledger each keep one, from the same trades.

use super::market::Market;
use super::model::Model;
use super::pricing::{Valuation, units};
use super::stock::StockFill;
use ante_core::wire::Price;
use ante_core::{DOLLAR, MULTIPLIER};

/// The greeks of a whole position.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Greeks {
    /// In shares, with those that it holds.
    pub delta: f64,
    /// In shares, for a dollar on the underlying.
    pub gamma: f64,
    /// In dollars, for one point of implied volatility.
    pub vega: f64,
    /// In dollars, over a trading day.
    pub theta: f64,
}

impl Greeks {
    pub(crate) fn add(&mut self, contracts: i64, valuation: &Valuation) {
        let shares = (contracts * MULTIPLIER) as f64;
        self.delta += shares * valuation.delta;
        self.gamma += shares * valuation.gamma;
        self.vega += shares * valuation.vega;
        self.theta += shares * valuation.theta;
    }
}

/// An expired position, closed for cash.
pub struct Settlement {
    pub series: u32,
    pub bought: i64,
    pub price: Price,
}

pub struct Holdings {
    /// By series id.
    contracts: Vec<i64>,
    /// By class index.
    pub shares: Vec<i64>,
    pub cash_units: i64,
}

impl Holdings {
    pub fn new(model: &Model) -> Self {
        Self { contracts: vec![0; model.series.len() + 1], shares: vec![0; model.classes.len()], cash_units: 0 }
    }

    pub fn cash(&self) -> f64 {
        self.cash_units as f64 / f64::from(DOLLAR)
    }

    pub fn position(&self, series: u32) -> i64 {
        self.contracts.get(series as usize).copied().unwrap_or(0)
    }

    pub fn positions(&self) -> impl Iterator<Item = (u32, i64)> {
        (0..).zip(self.contracts.iter().copied()).filter(|&(_, contracts)| contracts != 0)
    }

    pub fn trade(&mut self, series: u32, bought: i64, price: Price) {
        self.contracts[series as usize] += bought;
        self.pay(bought * MULTIPLIER, price);
    }

    pub fn trade_stock(&mut self, fill: &StockFill) {
        self.shares[usize::from(fill.class) - 1] += fill.shares;
        self.pay(fill.shares, fill.price);
    }

    fn pay(&mut self, shares: i64, price: Price) {
        self.cash_units = self.cash_units.saturating_sub(shares.saturating_mul(price.into()));
    }

    /// Closes what has expired among `series`, at what exercise gave.
    pub fn settle(&mut self, series: &[u32], market: &Market) -> Vec<Settlement> {
        let mut settlements = Vec::new();
        for &series in series {
            let bought = -self.position(series);
            if bought != 0 && market.is_expired(series) {
                let price = units(market.value(series));
                self.trade(series, bought, price);
                settlements.push(Settlement { series, bought, price });
            }
        }
        settlements
    }
}
