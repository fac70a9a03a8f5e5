//! What stays fixed in a run: the calendar, and each class and series as it was fitted to the chain.

use super::calendar::Calendar;
use super::pricing::Contract;
use super::smile::Smile;
use ante_core::wire::{ClassKind, TickTable};

pub struct Model {
    pub calendar: Calendar,
    /// Each is at its id less one, as is each series.
    pub classes: Vec<ClassModel>,
    pub series: Vec<SeriesModel>,
}

pub struct ClassModel {
    pub id: u16,
    pub kind: ClassKind,
    pub tick: TickTable,
    /// At the start.
    pub spot: f64,
    /// Of interest, a year.
    pub rate: f64,
    /// Earliest first.
    pub expiries: Vec<ExpiryModel>,
    pub series: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct ExpiryModel {
    /// The clock when it expires.
    pub years: f64,
    /// The log of its forward over the spot, at the start.
    pub growth: f64,
    /// At the start.
    pub smile: Smile,
}

pub struct SeriesModel {
    /// An index into the classes, and one into that class's expiries.
    pub class: usize,
    pub expiry: usize,
    pub contract: Contract,
    /// Its market in the chain, if it had one.
    pub quoted: Option<Quoted>,
    /// Contracts a day. Where the chain has no volumes, it is made up, and only its share of the total matters.
    pub volume: f64,
    /// The most contracts in one customer's order.
    pub largest_order: u32,
}

#[derive(Clone, Copy)]
pub struct Quoted {
    pub middle: f64,
    pub half_spread: f64,
}

impl Model {
    /// A live venue may list more series after the model is made.
    pub fn has_series(&self, series: u32) -> bool {
        (1..=self.series.len()).contains(&(series as usize))
    }

    pub fn series(&self, series: u32) -> &SeriesModel {
        &self.series[series as usize - 1]
    }

    pub fn class_of(&self, series: u32) -> &ClassModel {
        &self.classes[self.series(series).class]
    }

    /// The index of the class with this id, if there is one.
    pub fn class_index(&self, class: u16) -> Option<usize> {
        usize::from(class).checked_sub(1).filter(|&index| index < self.classes.len())
    }

    pub fn start_years(&self) -> f64 {
        self.calendar.sessions[0].years(self.calendar.start())
    }
}

impl ClassModel {
    /// The log of the forward over the first spot, for delivery when the clock says `years`. The underlying drifts
    /// along this curve, and whoever holds it pays for that.
    pub fn growth(&self, start_years: f64, years: f64) -> f64 {
        let knots = self.expiries.iter().filter(|expiry| expiry.years > start_years);
        interpolate((start_years, 0.0), knots.map(|expiry| (expiry.years, expiry.growth)), years)
    }
}

/// Along straight lines from `first` through `knots`, and level after the last.
pub fn interpolate(first: (f64, f64), knots: impl Iterator<Item = (f64, f64)>, x: f64) -> f64 {
    let mut last = first;
    for (knot_x, knot_y) in knots {
        let (last_x, last_y) = last;
        if x <= knot_x {
            return last_y + (knot_y - last_y) * (x - last_x) / (knot_x - last_x);
        }
        last = (knot_x, knot_y);
    }
    last.1
}
