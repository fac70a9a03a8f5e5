//! Fits each expiry's smile in turn, within the bounds that the one before it sets.

use super::forwards::Forwards;
use super::{Listed, Slice};
use crate::calendar::Expiration;
use crate::model::ExpiryModel;
use crate::pricing::Conditions;
use crate::smile::Smile;
use std::collections::BTreeSet;

const DEFAULT_VOLATILITY: f64 = 0.35;
/// However flat the chain's smile is, volatility itself has this much volatility, and rises as the underlying falls.
const LEAST_VOLATILITY_OF_VOLATILITY: f64 = 0.8;
const LEAST_CALL_WING: f64 = 0.35;
const LEAST_PUT_WING: f64 = 0.75;
/// No price counts as surer than this share of the forward's standard deviation. Otherwise the many far strikes,
/// which are quoted to a cent, would outweigh those near the money.
const LEAST_DOUBT: f64 = 0.004;
/// Fewer strikes say nothing of the wings.
const LEAST_STRIKES_FOR_WINGS: usize = 3;
/// Today's expiry has less than this share of the next one's rate of variance only if it was quoted at the day's end.
const LEAST_SHARE_TODAY: f64 = 1.0 / 16.0;
const MOST_ROUNDS: usize = 300;

/// What one series says of the smile.
struct Point {
    log_strike: f64,
    deviation: f64,
    /// Half-spreads of price for a unit of deviation.
    weight: f64,
    /// With no bid, any lower price fits as well.
    is_upper_bound: bool,
}

pub fn fit(slices: &[Slice], forwards: &Forwards) -> Vec<ExpiryModel> {
    let mut points: Vec<Vec<Point>> =
        slices.iter().zip(&forwards.growths).map(|(slice, growth)| points(slice, forwards, *growth)).collect();
    leave_out_closing_prices(slices, &mut points);
    // An expiry of which nothing is known takes the volatility of the one before, or else of the first that has one.
    let mut variance_rate = first_variance_rate(slices, &points).unwrap_or(DEFAULT_VOLATILITY * DEFAULT_VOLATILITY);
    let mut earlier: Option<(Smile, f64)> = None;
    let mut expiries = Vec::new();
    for (index, (slice, &growth)) in slices.iter().zip(&forwards.growths).enumerate() {
        let years = slice.years_left;
        let mut smile = Smile::default();
        if years > 0.0 {
            let bound = earlier.map(|(smile, earlier_years)| (smile, years / earlier_years - 1.0));
            let own = &points[index];
            // No later smile can be steeper than this one, so it must not be flat for want of strikes.
            let borrowed = if shows_wings(own) { None } else { first_with_wings(&slices[index..], &points[index..]) };
            let allowed = |smile: Smile| {
                let smile = borrowed.map_or(smile, |later| later.scaled(smile.level / later.level));
                with_least_wings(smile, years).without_arbitrage(bound)
            };
            smile = search(own, level(own).unwrap_or(variance_rate * years), allowed);
            variance_rate = smile.level / years;
            earlier = Some((smile, years));
        }
        expiries.push(ExpiryModel { years: slice.expiration.years(), growth, smile });
    }
    expiries
}

fn first_variance_rate(slices: &[Slice], points: &[Vec<Point>]) -> Option<f64> {
    slices.iter().zip(points).find_map(|(slice, points)| Some(level(points)? / slice.years_left))
}

/// A chain that was saved in the evening has no time value in that day's expiry, though the run has the day before it.
fn leave_out_closing_prices(slices: &[Slice], points: &mut [Vec<Point>]) {
    let is_today = |slice: &Slice| slice.expiration == Expiration::On { day: 0, is_at_close: true };
    let Some(today) = slices.iter().position(is_today) else { return };
    let own_rate = first_variance_rate(&slices[today..], &points[today..]);
    let next_rate = first_variance_rate(&slices[today + 1..], &points[today + 1..]);
    if own_rate.zip(next_rate).is_some_and(|(own, next)| own < LEAST_SHARE_TODAY * next) {
        points[today].clear();
    }
}

fn shows_wings(points: &[Point]) -> bool {
    let strikes: BTreeSet<u64> = points.iter().map(|point| point.log_strike.to_bits()).collect();
    strikes.len() >= LEAST_STRIKES_FOR_WINGS
}

/// The smile of the first expiry that has enough strikes, fitted by itself.
fn first_with_wings(slices: &[Slice], points: &[Vec<Point>]) -> Option<Smile> {
    let (slice, points) = slices.iter().zip(points).find(|(_, points)| shows_wings(points))?;
    let allowed = |smile| with_least_wings(smile, slice.years_left).without_arbitrage(None);
    Some(search(points, level(points)?, allowed))
}

/// Prices where there are any, since a chain's own volatilities rest on its vendor's forward and clock.
fn points(slice: &Slice, forwards: &Forwards, growth: f64) -> Vec<Point> {
    let years = slice.years_left;
    if years <= 0.0 {
        return Vec::new();
    }
    let forward = forwards.spot * growth.exp();
    let discount = (-forwards.rate * years).exp();
    let conditions = Conditions { spot: forwards.spot, forward, discount, variance: 0.0, years };
    let point = |one: &Listed, variance: f64, half_spread: f64, is_upper_bound| {
        let per_deviation = one.contract.valuation(Conditions { variance, ..conditions }).vega * 100.0 / years.sqrt();
        let log_strike = (one.contract.strike / forward).ln();
        let weight = per_deviation / half_spread.max(LEAST_DOUBT * forward * variance.sqrt());
        Point { log_strike, deviation: variance.sqrt(), weight, is_upper_bound }
    };
    let by_price = |one: &Listed| {
        let quoted = one.quoted?;
        Some(point(one, one.contract.implied_variance(quoted.middle, conditions)?, quoted.half_spread, !one.has_bid))
    };
    let priced: Vec<Point> = slice.listed.iter().filter_map(by_price).collect();
    if level(&priced).is_some() {
        return priced;
    }
    slice.listed.iter().filter_map(|one| Some(point(one, one.stated_variance?, 0.0, false))).collect()
}

/// The variance of the point nearest the money.
fn level(points: &[Point]) -> Option<f64> {
    let firm = points.iter().filter(|point| !point.is_upper_bound);
    let nearest = firm.min_by(|one, other| one.log_strike.abs().total_cmp(&other.log_strike.abs()))?;
    Some(nearest.deviation * nearest.deviation)
}

fn with_least_wings(smile: Smile, years: f64) -> Smile {
    // Distant expiries move less.
    let least = LEAST_VOLATILITY_OF_VOLATILITY * (smile.level * years / (1.0 + 4.0 * years)).sqrt();
    let call_wing = smile.call_wing.max(LEAST_CALL_WING * least);
    Smile { call_wing, put_wing: smile.put_wing.max(LEAST_PUT_WING * least), ..smile }
}

/// A miss of many half-spreads counts in proportion and not squared, so that a stale row does little harm.
fn misfit(points: &[Point], smile: Smile) -> f64 {
    let of_point = |point: &Point| {
        let miss = (smile.variance(point.log_strike).sqrt() - point.deviation) * point.weight;
        let miss = if point.is_upper_bound { miss.max(0.0) } else { miss };
        (1.0 + miss * miss).sqrt()
    };
    points.iter().map(of_point).sum()
}

/// Tries each figure, and the two wings together, a step up and a step down. If none is better, it halves the step.
fn search(points: &[Point], level: f64, allowed: impl Fn(Smile) -> Smile) -> Smile {
    const DIRECTIONS: [[f64; 3]; 5] =
        [[0.25, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 1.0, 1.0], [-0.1, 1.0, 1.0]];
    let directions = if shows_wings(points) { &DIRECTIONS[..] } else { &DIRECTIONS[..1] };
    let mut best = allowed(Smile { level, ..Smile::default() });
    let mut least_misfit = misfit(points, best);
    let mut step: f64 = 0.5;
    for _ in 0..MOST_ROUNDS {
        let misfit_before = least_misfit;
        for (direction, sign) in directions.iter().flat_map(|direction| [(direction, 1.0), (direction, -1.0)]) {
            let [level, call_wing, put_wing] = direction.map(|share| (share * sign * step).exp());
            let tried = allowed(Smile {
                level: best.level * level,
                call_wing: best.call_wing * call_wing,
                put_wing: best.put_wing * put_wing,
            });
            let tried_misfit = misfit(points, tried);
            if tried_misfit < least_misfit {
                best = tried;
                least_misfit = tried_misfit;
            }
        }
        if least_misfit == misfit_before {
            step /= 2.0;
        }
        if step < 0.002 {
            break;
        }
    }
    best
}
