//! The market in the underlyings, which is outside the venue.

use super::SECOND;
use super::market::Market;
use super::model::Model;
use super::pricing::{dollars, units};
use super::setting::MarketSection;
use ante_core::wire::{ClassKind, Leg, PackageStage, PackageUpdate, Price};
use std::collections::BTreeMap;

/// In one order.
pub const MOST_SHARES: i64 = 10_000_000;
const BASIS_POINT: f64 = 1e-4;
const LEAST_HALF_SPREAD: f64 = 0.005;
/// A member's impact fades by a factor of e in this time.
const RECOVERY_NS: f64 = (60 * SECOND) as f64;
/// As a share of the price, so that no sale is at or under zero.
const MOST_COST: f64 = 0.5;

/// A trade in an underlying.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StockFill {
    /// The class whose underlying it is.
    pub class: u16,
    /// Bought, or if negative sold. It is zero if the market was closed.
    pub shares: i64,
    /// Of each share, in the venue's units.
    pub price: Price,
}

impl StockFill {
    /// The member's side of a package's stock leg, once the package has printed.
    pub(crate) fn of_package(update: &PackageUpdate, legs: &[Leg], member: u16, model: &Model) -> Option<Self> {
        let series = legs.first().map(|leg| leg.series).filter(|&series| model.has_series(series))?;
        let side = i64::from(update.broker == member) - i64::from(update.counterparty == member);
        let shares = side * update.stock_side.sign() * i64::from(update.shares);
        let fill = Self { class: model.class_of(series).id, shares, price: update.stock_price };
        (update.stage == PackageStage::Printed && shares != 0).then_some(fill)
    }
}

/// How far a member's own recent trades have pushed its price, as a share of it.
#[derive(Clone, Copy, Default)]
struct Push {
    size: f64,
    time: u64,
}

/// Impact is each member's own. It never moves the world, so that runs stay comparable, and never pays its maker.
pub struct StockMarket {
    spread_bp: Option<f64>,
    impact_bp: Option<f64>,
    /// By member, class and whether it is upwards.
    pushes: BTreeMap<(u16, u16, bool), Push>,
}

impl StockMarket {
    pub fn new(market: &MarketSection) -> Self {
        Self { spread_bp: market.stock_spread_bp, impact_bp: market.stock_impact_bp, pushes: BTreeMap::new() }
    }

    pub fn trade(&mut self, member: u16, class: u16, shares: i64, time: u64, market: &Market) -> StockFill {
        let snapshot = &market.snapshots[usize::from(class) - 1];
        let spot = snapshot.spot;
        // An index is traded as its future, which is far deeper than any one stock.
        let is_index = market.model.classes[snapshot.class].kind == ClassKind::Index;
        let spread = self.spread_bp.unwrap_or(if is_index { 1.0 } else { 1.5 }) * BASIS_POINT;
        let impact_per_dollar = self.impact_bp.unwrap_or(if is_index { 0.005 } else { 0.2 }) * BASIS_POINT / 1e6;
        let usual = if spread > 0.0 { (spread * spot / 2.0).max(LEAST_HALF_SPREAD) } else { 0.0 };
        let half_spread = snapshot.recorded_half_spread.unwrap_or(usual);
        let push = self.pushes.entry((member, class, shares > 0)).or_default();
        let earlier = push.size * (-(time.saturating_sub(push.time) as f64) / RECOVERY_NS).exp();
        let own = impact_per_dollar * spot * shares.abs() as f64;
        *push = Push { size: earlier + own, time };
        // It walks the price up, so its average share pays half of its own impact.
        let cost = (half_spread + spot * (earlier + own / 2.0)).min(MOST_COST * spot);
        let price = spot + cost * shares.signum() as f64;
        // Rounding must not favour it.
        let rounded = units(price);
        let price = match shares > 0 {
            true => rounded.saturating_add((dollars(rounded) < price).into()),
            false => rounded.saturating_sub((dollars(rounded) > price).into()),
        };
        StockFill { class, shares, price }
    }
}
