//! The underlying's price, the rate of interest and each expiry's forward, from put-call parity.

use super::Slice;
use crate::model::interpolate;
use ante_core::wire::Right;
use ante_report::median;
use std::collections::BTreeMap;

/// A forward is the median of those of this many strikes nearest the money.
const NEAREST_STRIKES: usize = 7;
/// Sooner than this, interest is lost in the spreads.
const LEAST_YEARS_FOR_RATE: f64 = 0.25;
const HIGHEST_RATE: f64 = 0.2;
/// An expiry this near says better where the underlying stood than its last sale, which is often of another hour.
const MOST_YEARS_FOR_SPOT: f64 = 0.1;

pub struct Forwards {
    pub spot: f64,
    pub rate: f64,
    /// By slice: the log of its forward over the spot.
    pub growths: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Pair {
    strike: f64,
    call_less_put: f64,
}

pub fn fit(slices: &[Slice], stated_spot: Option<f64>, last_resort: impl FnOnce() -> f64) -> Forwards {
    let pairs: Vec<Vec<Pair>> = slices.iter().map(pairs).collect();
    let with_pairs = || slices.iter().map(|slice| slice.years_left).zip(&pairs);
    let rates = with_pairs().filter_map(|(years, pairs)| rate(pairs, years));
    let rate = median(rates).unwrap_or(0.0).clamp(0.0, HIGHEST_RATE);
    let known: Vec<(f64, f64)> =
        with_pairs().filter_map(|(years, pairs)| Some((years, forward(pairs, (-rate * years).exp())?))).collect();
    let nearest = known.first().filter(|(years, _)| *years <= MOST_YEARS_FOR_SPOT || stated_spot.is_none());
    let by_parity = nearest.map(|(years, forward)| forward * (-rate * years).exp());
    let spot = by_parity.or(stated_spot).unwrap_or_else(last_resort);
    let knots = || known.iter().map(|&(years, forward)| (years, (forward / spot).ln()));
    let growths = slices.iter().map(|slice| interpolate((0.0, 0.0), knots(), slice.years_left.max(0.0))).collect();
    Forwards { spot, rate, growths }
}

/// By strike. An expired slice has none.
fn pairs(slice: &Slice) -> Vec<Pair> {
    let middles = |right| -> BTreeMap<u64, f64> {
        let bid =
            slice.listed.iter().filter(|one| one.contract.right == right && one.has_bid && slice.years_left > 0.0);
        // Positive floats are in the order of their bits.
        bid.filter_map(|one| Some((one.contract.strike.to_bits(), one.quoted?.middle))).collect()
    };
    let puts = middles(Right::Put);
    let pair = |(strike, call)| Some(Pair { strike: f64::from_bits(strike), call_less_put: call - puts.get(&strike)? });
    middles(Right::Call).into_iter().filter_map(pair).collect()
}

/// A box spread is a loan, so its price gives the rate.
fn rate(pairs: &[Pair], years: f64) -> Option<f64> {
    if years < LEAST_YEARS_FOR_RATE || pairs.len() < 4 {
        return None;
    }
    let (lower, upper) = pairs.split_at(pairs.len() / 2);
    let discount = |(low, high): (&Pair, &Pair)| (low.call_less_put - high.call_less_put) / (high.strike - low.strike);
    median(lower.iter().zip(upper).map(discount))
        .filter(|&discount| discount > 0.0)
        .map(|discount| -discount.ln() / years)
}

fn forward(pairs: &[Pair], discount: f64) -> Option<f64> {
    let mut nearest = pairs.to_vec();
    nearest.sort_by(|one, other| one.call_less_put.abs().total_cmp(&other.call_less_put.abs()));
    let forwards = nearest.iter().take(NEAREST_STRIKES).map(|pair| pair.strike + pair.call_less_put / discount);
    median(forwards).filter(|&forward| forward > 0.0)
}
