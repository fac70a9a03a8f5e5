//! Why each series' value has changed, summed since it first traded.
//!
//! Each stretch is priced again one cause at a time, so the causes add up to the change exactly.

use crate::market::{Market, Snapshot};
use crate::pricing::{Conditions, Valuation};
use std::collections::BTreeMap;

/// In dollars.
#[derive(Clone, Copy, Default)]
pub struct Causes {
    pub delta: f64,
    pub gamma: f64,
    pub vega: f64,
    pub decay: f64,
    /// Interest and dividends: they are paid beside the change in value.
    pub carry: f64,
}

impl Causes {
    pub fn add(&mut self, shares: f64, each: Causes) {
        self.delta += shares * each.delta;
        self.gamma += shares * each.gamma;
        self.vega += shares * each.vega;
        self.decay += shares * each.decay;
        self.carry += shares * each.carry;
    }
}

/// A series when it was last looked at.
pub struct Trail {
    conditions: Conditions,
    interest: f64,
    pub valuation: Valuation,
    /// For one share.
    pub causes: Causes,
}

impl Trail {
    fn start(series: u32, market: &Market) -> Self {
        Self {
            conditions: market.conditions(series),
            interest: market.snapshot_of(series).interest,
            valuation: market.valuation(series),
            causes: Causes::default(),
        }
    }

    fn extend(&mut self, series: u32, market: &Market) {
        let contract = market.model.series(series).contract;
        let mut next = Self { causes: self.causes, ..Self::start(series, market) };
        let before = self.conditions;
        let now = next.conditions;
        let change = next.valuation.value - self.valuation.value;
        if before.years > 0.0 {
            // First the underlying moves, then time passes at the old implied volatility, and then that changes.
            let forward = before.forward * now.spot / before.spot;
            let moved = contract.value(Conditions { spot: now.spot, forward, ..before });
            let aged = contract.value(Conditions { variance: before.variance * now.years / before.years, ..now });
            let delta = self.valuation.delta * (now.spot - before.spot);
            let gamma = moved - contract.value(before) - delta;
            let decay = aged - moved;
            let carry = -self.valuation.value * (next.interest - self.interest).exp_m1();
            next.causes.add(1.0, Causes { delta, gamma, vega: change - delta - gamma - decay, decay, carry });
        }
        *self = next;
    }
}

#[derive(Clone, Copy)]
struct StockTrail {
    spot: f64,
    carry: f64,
    causes: Causes,
}

#[derive(Default)]
pub struct Attribution {
    series: BTreeMap<u32, Trail>,
    /// By class.
    stocks: BTreeMap<usize, StockTrail>,
}

impl Attribution {
    pub fn of_series(&mut self, series: u32, market: &Market) -> Causes {
        let trail = self.series.entry(series).and_modify(|trail| trail.extend(series, market));
        trail.or_insert_with(|| Trail::start(series, market)).causes
    }

    /// Every series that has traded, brought up to date.
    pub fn of_all_series(&mut self, market: &Market) -> &BTreeMap<u32, Trail> {
        for (&series, trail) in &mut self.series {
            trail.extend(series, market);
        }
        &self.series
    }

    pub fn of_stock(&mut self, class: usize, market: &Market) -> Causes {
        let Snapshot { spot, carry, .. } = *market.snapshots[class];
        let trail = self.stocks.entry(class).or_insert(StockTrail { spot, carry, causes: Causes::default() });
        trail.causes.delta += spot - trail.spot;
        trail.causes.carry -= trail.spot * (carry - trail.carry).exp_m1();
        trail.spot = spot;
        trail.carry = carry;
        trail.causes
    }
}
