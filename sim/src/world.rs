//! What is true in the simulated market: each underlying's price, and so each option's fair value, at any time.
//!
//! It depends on the seed alone, never on trading, so two runs that differ in one member see the same prices.

use super::desk::Directory;
use super::pricing::Contract;
use super::setting::MarketSection;
use super::{MILLISECOND, SECOND};
use ante_core::wire::{Listing, Price, Right, TickTable};
use ante_input::chain::{Chain, ChainSeries};
use ante_report::median;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use std::cell::{Cell, RefCell};
use std::collections::HashMap;

/// Underlyings move once in this time.
pub const STEP_NS: u64 = 100 * MILLISECOND;
/// A year of 252 trading days of 6.5 hours, over which a volatility is realised.
const TRADING_YEAR_NS: f64 = 252.0 * 6.5 * 3_600.0 * SECOND as f64;
/// Classes past this many share their paths' shapes, so that memory does not grow with the listing.
const MOST_PATHS: usize = 16;
const DEFAULT_VOLATILITY: f64 = 0.35;
/// Nine tenths of customers' orders go to this many series of a class, nearest the money.
const ACTIVE_SERIES: usize = 40;

pub fn dollars(price: Price) -> f64 {
    f64::from(price) / 10_000.0
}

pub fn units(dollars: f64) -> Price {
    (dollars * 10_000.0).round() as Price
}

/// A random walk with jumps, in units of one step's standard deviation.
struct Path {
    random: Random,
    levels: Vec<f64>,
}

pub struct ClassModel {
    pub id: u16,
    pub tick: TickTable,
    spot: f64,
    /// Of one step's log return.
    deviation: f64,
    pub series: Vec<u32>,
    /// The series nearest the money, nearest first.
    pub active: Vec<u32>,
}

pub struct SeriesModel {
    pub class: usize,
    contract: Contract,
    years: f64,
    /// What the chain's own midpoint adds to the model's value: interest, dividends and noise.
    basis: f64,
    /// Half of its usual market.
    pub half_spread: f64,
    cached: Cell<(usize, f64)>,
}

pub struct World {
    pub start_ns: u64,
    pub classes: Vec<ClassModel>,
    series: Vec<SeriesModel>,
    paths: RefCell<Vec<Path>>,
    jumps_per_step: f64,
    jump_size: f64,
}

/// Days from an arbitrary epoch. The year starts in March, so that a leap day is its last.
fn day_number(date: u32) -> i64 {
    let (year, month, day) = (i64::from(date / 10_000), i64::from(date / 100 % 100), i64::from(date % 100));
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    year * 365 + year / 4 + (153 * month + 2) / 5 + day
}

/// Put-call parity puts the underlying at the strike plus the call less the put.
fn spot_by_parity(rows: &[(&Listing, Option<&ChainSeries>)]) -> Option<f64> {
    let priced = |right| {
        let rows = rows
            .iter()
            .filter_map(move |(_, row)| row.filter(|row| row.symbol.right == right && row.bid > 0 && row.ask > 0));
        rows.map(|row| ((row.symbol.expiry, row.symbol.strike), dollars(row.bid + row.ask) / 2.0))
    };
    let puts: HashMap<_, _> = priced(Right::Put).collect();
    median(priced(Right::Call).filter_map(|(key, call)| Some(dollars(key.1) + call - puts.get(&key)?)))
        .filter(|&spot| spot > 0.0)
}

impl World {
    /// What the chain does not say of a listed series is filled in from its class.
    pub fn new(directory: &Directory, chain: &Chain, market: &MarketSection, seed: u64, start_ns: u64) -> Self {
        let rows: HashMap<_, _> = chain.series().map(|row| (row.symbol, row)).collect();
        let first_expiry = directory.listings.iter().map(|listing| listing.expiry).min().unwrap_or(20_000_101);
        let today = chain.date.map_or(day_number(first_expiry) - 30, day_number);
        // An option lasts until 16:00, and the day starts at 09:30.
        let years = |listing: &Listing| ((day_number(listing.expiry) - today) as f64 + 6.5 / 24.0) / 365.0;
        let mut by_class = vec![Vec::new(); directory.classes.len()];
        for listing in &directory.listings {
            by_class[usize::from(listing.class) - 1].push((listing, rows.get(&listing.symbol()).copied()));
        }
        let (mut classes, mut series) = (Vec::new(), Vec::new());
        for (status, rows) in directory.classes.iter().zip(by_class).filter(|(_, rows)| !rows.is_empty()) {
            let own = chain.classes.iter().find(|class| class.name == status.name).and_then(|class| class.underlying);
            let spot = own
                .or(Some(status.underlying).filter(|&price| price > 0))
                .map(dollars)
                .or_else(|| spot_by_parity(&rows));
            let spot =
                spot.or_else(|| median(rows.iter().map(|(listing, _)| dollars(listing.strike)))).unwrap_or(100.0);
            let distance = |listing: &Listing| {
                (dollars(listing.strike) / spot).ln().abs()
                    + if years(listing) > 0.0 { years(listing) / 4.0 } else { 1e3 }
            };
            let mut nearest: Vec<_> = rows.iter().collect();
            nearest.sort_by(|one, other| distance(one.0).total_cmp(&distance(other.0)));
            let implied = |row: &Option<&ChainSeries>| {
                row.map(|row| row.volatility).filter(|volatility| (0.01..20.0).contains(volatility))
            };
            let volatility = median(nearest.iter().filter_map(|(_, row)| implied(row)).take(ACTIVE_SERIES))
                .unwrap_or(DEFAULT_VOLATILITY);
            for (listing, row) in &rows {
                let contract = Contract {
                    right: listing.right,
                    strike: dollars(listing.strike),
                    volatility: implied(row).unwrap_or(volatility),
                };
                let (value, quoted) = (contract.value(spot, years(listing)), row.filter(|row| row.ask > row.bid));
                let basis = quoted.map_or(0.0, |row| dollars(row.bid + row.ask) / 2.0 - value);
                let tick = dollars(status.tick.step(units(value + basis)));
                let half_spread =
                    quoted.map_or((value * 0.015).max(1.2 * tick), |row| dollars(row.ask - row.bid) / 2.0);
                let cached = Cell::new((usize::MAX, 0.0));
                series.push((
                    listing.series,
                    SeriesModel { class: classes.len(), contract, years: years(listing), basis, half_spread, cached },
                ));
            }
            classes.push(ClassModel {
                id: status.class,
                tick: status.tick,
                spot,
                deviation: volatility * (STEP_NS as f64 / TRADING_YEAR_NS).sqrt(),
                series: rows.iter().map(|(listing, _)| listing.series).collect(),
                active: nearest.iter().take(ACTIVE_SERIES).map(|(listing, _)| listing.series).collect(),
            });
        }
        series.sort_by_key(|(id, _)| *id);
        let path = |index| Path {
            random: Random::seed_from_u64(seed.wrapping_mul(1_000_003).wrapping_add(index as u64)),
            levels: vec![0.0],
        };
        Self {
            start_ns,
            paths: RefCell::new((0..classes.len().min(MOST_PATHS)).map(path).collect()),
            classes,
            series: series.into_iter().map(|(_, model)| model).collect(),
            jumps_per_step: market.jumps_per_hour * STEP_NS as f64 / (3_600 * SECOND) as f64,
            jump_size: market.jump_size,
        }
    }

    pub fn step(&self, time: u64) -> usize {
        (time.saturating_sub(self.start_ns) / STEP_NS) as usize
    }

    /// How long until the underlyings next move.
    pub fn until_next_step(&self, time: u64) -> u64 {
        STEP_NS - time.saturating_sub(self.start_ns) % STEP_NS
    }

    /// How far a class's underlying has moved since the start, in standard deviations of one step.
    pub fn level(&self, class: usize, time: u64) -> f64 {
        let (Path { random, levels }, step) = (&mut self.paths.borrow_mut()[class % MOST_PATHS], self.step(time));
        while levels.len() <= step {
            let size = if random.random::<f64>() < self.jumps_per_step { self.jump_size } else { 1.0 };
            levels.push(levels[levels.len() - 1] + size * random.sample::<f64, _>(StandardNormal));
        }
        levels[step]
    }

    pub fn spot(&self, class: usize, time: u64) -> f64 {
        self.classes[class].spot * (self.classes[class].deviation * self.level(class, time)).exp()
    }

    pub fn series_count(&self) -> usize {
        self.series.len()
    }

    pub fn series(&self, series: u32) -> &SeriesModel {
        &self.series[series as usize - 1]
    }

    pub fn class_of(&self, series: u32) -> &ClassModel {
        &self.classes[self.series(series).class]
    }

    fn years_left(&self, model: &SeriesModel, time: u64) -> f64 {
        model.years - (self.step(time) as u64 * STEP_NS) as f64 / (365 * 86_400 * SECOND) as f64
    }

    /// In dollars a share.
    pub fn value(&self, series: u32, time: u64) -> f64 {
        let (model, step) = (self.series(series), self.step(time));
        if model.cached.get().0 != step {
            let value = model.contract.value(self.spot(model.class, time), self.years_left(model, time));
            model.cached.set((step, (value + model.basis).max(0.0)));
        }
        model.cached.get().1
    }

    pub fn delta(&self, series: u32, time: u64) -> f64 {
        let model = self.series(series);
        model.contract.delta(self.spot(model.class, time), self.years_left(model, time))
    }

    /// The bid and offer on tick that lie at least `half_spread` either side of `middle`. No bid is zero.
    pub fn market_around(&self, series: u32, middle: f64, half_spread: f64) -> (Price, Price) {
        let tick = self.class_of(series).tick;
        let bid = tick.round_down(units(middle - half_spread));
        (bid, tick.round_up(units(middle + half_spread).max(bid + 1)))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn days_are_counted_across_leap_years() {
        let between = |from, to| super::day_number(to) - super::day_number(from);
        assert_eq!(
            [between(20240228, 20240301), between(20230228, 20230301), between(20220611, 20230611)],
            [2, 1, 365]
        );
    }
}
