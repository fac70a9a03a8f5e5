//! How much customers want of each series.

use crate::model::Model;

/// Contracts a day in a series that had none, while others of its class had some.
const IDLE_VOLUME: f64 = 0.02;
/// A series' volume comes in at least this many orders, if it is that large.
const LEAST_ORDERS: f64 = 5.0;

/// A class with no volumes gets as much in all as the average class that has them, mostly near the money and soon.
pub fn fill_in(model: &mut Model) {
    let start_years = model.start_years();
    let mut totals = vec![0.0; model.classes.len()];
    for series in &model.series {
        if model.classes[series.class].expiries[series.expiry].years > start_years {
            totals[series.class] += series.volume;
        }
    }
    let known_classes = totals.iter().filter(|&&total| total > 0.0).count();
    let usual_total = totals.iter().sum::<f64>().max(1.0) / known_classes.max(1) as f64;
    let mut made_up_totals = vec![0.0; model.classes.len()];
    for series in &mut model.series {
        let class = &model.classes[series.class];
        let expiry = class.expiries[series.expiry];
        if expiry.years <= start_years {
            series.volume = 0.0;
        } else if totals[series.class] > 0.0 {
            series.largest_order = (series.volume / LEAST_ORDERS).max(1.0) as u32;
            series.volume = series.volume.max(IDLE_VOLUME);
        } else {
            let log_strike = (series.contract.strike / class.spot).ln() - expiry.growth;
            series.volume = 1.0 / (1.0 + log_strike * log_strike / expiry.smile.level) / expiry.smile.level.sqrt();
            made_up_totals[series.class] += series.volume;
        }
    }
    for series in model.series.iter_mut().filter(|series| made_up_totals[series.class] > 0.0) {
        series.volume *= usual_total / made_up_totals[series.class];
    }
}
