//! The figures that tables show, and their estimates over the seeds.

use crate::MemberResult;
use crate::outcome::{AFTER_1S, AFTER_60S, SweepPoint};
use ante_core::MULTIPLIER;
use ante_report::estimate::Estimate;

/// The same thing on each seed.
pub struct Sampled<'a, T>(pub Vec<&'a T>);

impl<T> Sampled<'_, T> {
    /// Over the seeds that have a value.
    pub fn estimate(&self, value: impl Fn(&T) -> Option<f64>) -> Option<Estimate> {
        Estimate::of(self.0.iter().filter_map(|each| value(each)))
    }

    /// Seed by seed, so that the luck which the two share cancels.
    pub fn less(&self, other: &Self, value: impl Fn(&T) -> Option<f64>) -> Option<Estimate> {
        Estimate::of(self.0.iter().zip(&other.0).filter_map(|(one, other)| Some(value(one)? - value(other)?)))
    }

    /// From each seed's dollars and contracts.
    pub fn cents_a_share(&self, totals: impl Fn(&T) -> (f64, f64)) -> Option<Estimate> {
        let totals = self.0.iter().map(|each| totals(each));
        let pairs: Vec<_> =
            totals.map(|(dollars, contracts)| (dollars * 100.0, contracts * MULTIPLIER as f64)).collect();
        Estimate::ratio(&pairs)
    }
}

pub struct Figure<T = MemberResult> {
    pub heading: &'static str,
    /// After the point.
    pub places: usize,
    pub value: fn(&T) -> Option<f64>,
}

const fn whole<T>(heading: &'static str, value: fn(&T) -> Option<f64>) -> Figure<T> {
    Figure { heading, places: 0, value }
}

pub fn markout(member: &MemberResult, horizon: usize) -> Option<f64> {
    (member.contracts > 0).then_some(member.markouts_cents[horizon])
}

pub const PROFIT: Figure = whole("profit_$", |member| Some(member.profit));
pub const SPREAD: Figure = whole("spread_$", |member| Some(member.spread_earned));
/// The part of a profit that is least a matter of luck.
pub const NET_SPREAD: Figure =
    whole("spread_less_costs_$", |member| Some(member.spread_earned - member.fees - member.hedge_cost));
pub const INVENTORY: Figure = whole("inventory_$", |member| Some(member.inventory));
pub const FILLS: Figure = whole("fills", |member| Some(member.fills as f64));
pub const CONTRACTS: Figure = whole("contracts", |member| Some(member.contracts as f64));
pub const MARKOUT_1S: Figure = Figure { heading: "1s_¢", places: 2, value: |member| markout(member, AFTER_1S) };
pub const MARKOUT_60S: Figure = Figure { heading: "60s_¢", places: 2, value: |member| markout(member, AFTER_60S) };
pub const POSITION: Figure = whole("position", |member| Some(member.position as f64));
pub const DELTA: Figure = whole("delta", |member| Some(member.delta));
pub const TRIPS: Figure = whole("trips", |member| Some(member.protections_tripped as f64));
pub const WIN_RATE: Figure = Figure {
    heading: "auctions_won_%",
    places: 1,
    value: |member| (member.auctions_seen > 0).then_some(member.auction_win_rate * 100.0),
};

/// They add up to the profit.
pub const SPLIT: [Figure; 7] = [
    SPREAD,
    whole("fees_$", |member| Some(member.profit_split.fees)),
    whole("hedging_$", |member| Some(member.profit_split.hedge_cost)),
    whole("delta_$", |member| Some(member.profit_split.delta)),
    whole("gamma_$", |member| Some(member.profit_split.gamma)),
    whole("vega_$", |member| Some(member.profit_split.vega)),
    whole("theta_$", |member| Some(member.profit_split.theta)),
];

pub const AUCTIONS: [Figure; 5] = [
    whole("told_of", |member| Some(member.auctions_seen as f64)),
    whole("won", |member| Some(member.auctions_won as f64)),
    Figure { heading: "won_%", ..WIN_RATE },
    whole("contracts", |member| Some(member.auction_contracts as f64)),
    whole("spread_$", |member| Some(member.auction_spread_earned)),
];

pub const SWEPT_PROFIT: Figure<SweepPoint> = whole("profit_$", |point| Some(point.profit as f64));
pub const SWEPT_SPREAD: Figure<SweepPoint> = whole("spread_$", |point| Some(point.spread_earned as f64));
pub const SWEPT: [Figure<SweepPoint>; 5] = [
    SWEPT_PROFIT,
    SWEPT_SPREAD,
    whole("inventory_$", |point| Some(point.inventory as f64)),
    Figure { heading: "1s_¢", places: 2, value: |point| (point.contracts > 0).then_some(point.markout_1s_cents) },
    whole("contracts", |point| Some(point.contracts as f64)),
];
