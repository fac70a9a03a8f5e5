//! Keeps a market maker's delta within a band.

use crate::stock::MOST_SHARES;
use crate::{Desk, SECOND};
use ante_core::MULTIPLIER;

/// Between two looks, customers' buys and sells have time to offset each other.
const LOOK_EVERY_NS: u64 = 2 * SECOND;

pub struct Hedger {
    /// In shares. With none, it never hedges.
    band: Option<f64>,
    next_look_at: u64,
    /// By series: the delta of its position, in shares, when it last quoted it.
    of_series: Vec<f64>,
    /// By class: the sum of those.
    of_class: Vec<f64>,
    /// By class.
    is_waiting: Vec<bool>,
}

impl Hedger {
    pub fn new(band: Option<f64>, desk: &Desk) -> Self {
        Self {
            band,
            next_look_at: desk.now() + LOOK_EVERY_NS,
            of_series: vec![0.0; desk.listings().len() + 1],
            of_class: vec![0.0; desk.classes().len()],
            is_waiting: vec![false; desk.classes().len()],
        }
    }

    /// Follows a change in a position or a value.
    pub fn review(&mut self, series: u32, desk: &Desk) {
        let delta = match desk.position(series) {
            0 => 0.0,
            contracts => (contracts * MULTIPLIER) as f64 * desk.market.mark(series).delta,
        };
        let before = std::mem::replace(&mut self.of_series[series as usize], delta);
        self.of_class[desk.market.model.series(series).class] += delta - before;
    }

    pub fn look(&mut self, desk: &mut Desk) {
        let Some(band) = self.band.filter(|_| desk.now() >= self.next_look_at) else { return };
        self.next_look_at = desk.now() + LOOK_EVERY_NS;
        for ((class, options), is_waiting) in (1..).zip(&self.of_class).zip(&mut self.is_waiting) {
            let delta = (options + desk.shares(class) as f64).round();
            if delta.abs() > band && !*is_waiting {
                *is_waiting = true;
                desk.hedge(class, (-delta as i64).clamp(-MOST_SHARES, MOST_SHARES));
            }
        }
    }

    pub fn hear_answer(&mut self, class: u16) {
        self.is_waiting[usize::from(class) - 1] = false;
    }
}
