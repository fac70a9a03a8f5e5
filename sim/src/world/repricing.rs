//! Finds the series that need a new quote after a move, without pricing the others.

use crate::market::{LEAST_EDGE, Market, Snapshot};

/// A value may drift this share of a half-spread, which leaves every built-in quote on its own side of it.
const TOLERANCE: f64 = 0.9 * LEAST_EDGE;
/// Greeks hold only so far: this many standard deviations of the forward, and this share of that deviation.
const FURTHEST_FORWARD: f64 = 0.25;
const FURTHEST_DEVIATION: f64 = 0.05;

/// Where a series' expiry stood when it was last priced, and what share of its tolerance a unit of each uses.
#[derive(Clone, Copy, Default)]
struct Band {
    forward: f64,
    per_forward: f64,
    deviation: f64,
    per_deviation: f64,
}

pub struct Repricing {
    /// By expiry.
    bands: Vec<Vec<(u32, Band)>>,
}

impl Repricing {
    pub fn new(market: &Market, snapshot: &Snapshot) -> Self {
        let mut bands = vec![Vec::new(); snapshot.expiries.len()];
        for &series in market.model.classes[snapshot.class].series.iter().filter(|&&series| !market.is_expired(series))
        {
            bands[market.model.series(series).expiry].push((series, Band::around(market, snapshot, series)));
        }
        Self { bands }
    }

    pub fn review(&mut self, market: &Market, snapshot: &Snapshot) -> Vec<u32> {
        let mut repriced = Vec::new();
        for (expiry, bands) in snapshot.expiries.iter().zip(&mut self.bands) {
            if expiry.years_left == 0.0 {
                continue;
            }
            let deviation = expiry.smile.level.sqrt();
            for (series, band) in bands {
                let used = (expiry.forward - band.forward).abs() * band.per_forward
                    + (deviation - band.deviation).abs() * band.per_deviation;
                if used >= 1.0 || snapshot.is_bell {
                    *band = Band::around(market, snapshot, *series);
                    repriced.push(*series);
                }
            }
        }
        repriced
    }
}

impl Band {
    fn around(market: &Market, snapshot: &Snapshot, series: u32) -> Self {
        let valuation = snapshot.valuation(&market.model, series);
        let tolerance = TOLERANCE * market.keep_mark(snapshot, series, &valuation).half_spread;
        let expiry = &snapshot.expiries[market.model.series(series).expiry];
        let deviation = expiry.smile.level.sqrt();
        let by_greeks = (valuation.delta.abs() + (valuation.gamma * tolerance).sqrt()) / tolerance;
        let per_log_volatility = valuation.vega * 100.0 * valuation.implied_volatility / tolerance;
        Self {
            forward: expiry.forward,
            per_forward: by_greeks.max(1.0 / (FURTHEST_FORWARD * deviation * expiry.forward)),
            deviation,
            per_deviation: per_log_volatility.max(1.0 / FURTHEST_DEVIATION) / deviation,
        }
    }
}
