//! What is true in the simulated market: each underlying's price, and so each option's fair value, at any time.
//!
//! It depends on the seed alone, never on trading, so two runs that differ in one member see the same prices.

use super::calibration::{self, ClassModel, SeriesModel};
use super::desk::Directory;
use super::pricing::units;
use super::setting::MarketSection;
use super::{MILLISECOND, SECOND};
use ante_core::wire::Price;
use ante_input::chain::Chain;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use std::cell::{Cell, RefCell};

/// Underlyings move once in this time.
pub const STEP_NS: u64 = 100 * MILLISECOND;
/// A year of 252 trading days of 6.5 hours, over which a volatility is realised.
const TRADING_YEAR_NS: f64 = 252.0 * 6.5 * 3_600.0 * SECOND as f64;
/// Classes past this many share their paths' shapes, so that memory does not grow with the listing.
const MOST_PATHS: usize = 16;
/// On the wire, a side that is not quoted has this price.
pub const NO_PRICE: Price = 0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BidAsk {
    pub bid: Price,
    pub ask: Price,
}

impl BidAsk {
    pub const NONE: Self = Self { bid: NO_PRICE, ask: NO_PRICE };
}

/// A random walk with jumps, in units of one step's standard deviation.
struct Path {
    random: Random,
    levels: Vec<f64>,
}

impl Path {
    fn new(seed: u64, index: usize) -> Self {
        let random = Random::seed_from_u64(seed.wrapping_mul(1_000_003).wrapping_add(index as u64));
        Self { random, levels: vec![0.0] }
    }
}

#[derive(Clone, Copy)]
struct Valuation {
    step: usize,
    value: f64,
}

pub struct World {
    pub start_ns: u64,
    pub classes: Vec<ClassModel>,
    /// The indexes of the classes that have a series to trade.
    pub trading_classes: Vec<usize>,
    series: Vec<SeriesModel>,
    /// The last of each series, kept because Black-Scholes is slow.
    valuations: Vec<Cell<Option<Valuation>>>,
    paths: RefCell<Vec<Path>>,
    jumps_per_step: f64,
    jump_size: f64,
}

impl World {
    pub fn new(directory: &Directory, chain: &Chain, market: &MarketSection, seed: u64, start_ns: u64) -> Self {
        let (classes, series) = calibration::fit(directory, chain);
        let paths = (0..classes.len().min(MOST_PATHS)).map(|index| Path::new(seed, index)).collect();
        Self {
            start_ns,
            valuations: vec![Cell::new(None); series.len()],
            paths: RefCell::new(paths),
            trading_classes: (0..classes.len()).filter(|&index| !classes[index].series.is_empty()).collect(),
            classes,
            series,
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
        let step = self.step(time);
        let Path { random, levels } = &mut self.paths.borrow_mut()[class % MOST_PATHS];
        while levels.len() <= step {
            let size = if random.random::<f64>() < self.jumps_per_step { self.jump_size } else { 1.0 };
            levels.push(levels[levels.len() - 1] + size * random.sample::<f64, _>(StandardNormal));
        }
        levels[step]
    }

    pub fn spot(&self, class: usize, time: u64) -> f64 {
        let model = &self.classes[class];
        let step_deviation = model.volatility * (STEP_NS as f64 / TRADING_YEAR_NS).sqrt();
        model.spot * (step_deviation * self.level(class, time)).exp()
    }

    pub fn series_count(&self) -> usize {
        self.series.len()
    }

    /// A live venue may list more series after the world is made.
    pub fn has_series(&self, series: u32) -> bool {
        series as usize <= self.series_count()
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
        let step = self.step(time);
        let cache = &self.valuations[series as usize - 1];
        if let Some(last) = cache.get()
            && last.step == step
        {
            return last.value;
        }
        let model = self.series(series);
        let theoretical = model.contract.value(self.spot(model.class, time), self.years_left(model, time));
        let value = (theoretical + model.basis).max(0.0);
        cache.set(Some(Valuation { step, value }));
        value
    }

    pub fn delta(&self, series: u32, time: u64) -> f64 {
        let model = self.series(series);
        model.contract.delta(self.spot(model.class, time), self.years_left(model, time))
    }

    /// The bid and offer on tick that lie at least `half_spread` either side of `middle`. The bid may be [`NO_PRICE`].
    pub fn market_around(&self, series: u32, middle: f64, half_spread: f64) -> BidAsk {
        let tick = self.class_of(series).tick;
        let bid = tick.round_down(units(middle - half_spread));
        let ask = tick.round_up(units(middle + half_spread).max(bid + 1));
        BidAsk { bid, ask }
    }

    /// A market around fair value, `width` times as wide as the series' usual one.
    pub fn fair_market(&self, series: u32, time: u64, width: f64) -> BidAsk {
        self.market_around(series, self.value(series, time), self.series(series).half_spread * width)
    }
}
