//! The page's charts.

use super::Study;
use super::figures::{self, PROFIT, SPLIT, SWEPT_PROFIT, SWEPT_SPREAD};
use crate::SECOND;
use crate::outcome::{MARKOUTS_NS, Sample};
use ante_report::estimate::Estimate;
use ante_report::html::{self, Axis, Band, Lines};
use maud::Markup;

/// A named line of means.
struct Curve<'a> {
    name: &'a str,
    points: Vec<(f64, Estimate)>,
}

/// The first `banded` curves are drawn with their intervals.
fn chart(x: Axis, y: Axis, curves: &[Curve], banded: usize) -> Markup {
    let line = |curve: &Curve| (curve.name.into(), curve.points.iter().map(|(x, y)| (*x, y.mean)).collect());
    let band = |curve: &Curve| curve.points.iter().filter_map(|(x, y)| Some((*x, y.interval()?))).collect();
    let lines: Lines = curves.iter().map(line).collect();
    let bands: Vec<Band> = curves.iter().take(banded).map(band).collect();
    html::chart_with_bands(x, y, &lines, &bands)
}

/// The time axis, and the seconds in its unit.
fn clock(study: &Study) -> (Axis, f64) {
    match study.first().duration_ns / SECOND {
        ..=180 => (Axis::linear("seconds"), 1.0),
        181..=10_800 => (Axis::linear("minutes"), 60.0),
        _ => (Axis::linear("hours of trading"), 3_600.0),
    }
}

fn history<'a>(study: &Study, member: &str, name: &'a str, value: impl Fn(&Sample) -> f64) -> Curve<'a> {
    let (_, unit_seconds) = clock(study);
    let results = study.results(member);
    let point = |(step, sample): (usize, &Sample)| {
        Some((sample.seconds / unit_seconds, results.estimate(|result| result.history.get(step).map(&value))?))
    };
    Curve { name, points: results.0[0].history.iter().enumerate().filter_map(point).collect() }
}

pub fn split(study: &Study) -> Markup {
    let results = study.results(&study.lead);
    let bar = |figure: figures::Figure| Some((figure.heading.trim_end_matches("_$"), results.estimate(figure.value)?));
    html::bars(&SPLIT.into_iter().chain([PROFIT]).filter_map(bar).collect::<Vec<_>>())
}

pub fn lead_profit(study: &Study) -> Markup {
    let net_spread =
        |sample: &Sample| sample.profit_split.spread + sample.profit_split.fees + sample.profit_split.hedge_cost;
    let curves = [
        history(study, &study.lead, "profit", |sample| sample.profit),
        history(study, &study.lead, "spread less costs", net_spread),
    ];
    chart(clock(study).0, Axis::linear("dollars"), &curves, curves.len())
}

/// The lead member's profit on each seed, from the worst.
pub fn profits_in_order(study: &Study) -> Markup {
    let mut profits: Vec<f64> = study.results(&study.lead).0.iter().map(|result| result.profit).collect();
    profits.sort_by(f64::total_cmp);
    let percentile = |rank: usize| (rank as f64 + 0.5) / profits.len() as f64 * 100.0;
    let points = profits.iter().enumerate().map(|(rank, &profit)| (percentile(rank), profit)).collect();
    html::chart(Axis::linear("percentile of the seeds"), Axis::linear("dollars"), &vec![("profit".into(), points)])
}

pub fn makers_over_time(study: &Study, unit: &'static str, value: impl Fn(&Sample) -> f64) -> Markup {
    let curves: Vec<Curve> = study.lead_and_makers().map(|member| history(study, member, member, &value)).collect();
    chart(clock(study).0, Axis::linear(unit), &curves, 1)
}

/// Over several seeds it is the size that is averaged, since long on one and short on another is not flat.
pub fn exposure(study: &Study, unit: &'static str, value: fn(&Sample) -> f64) -> Markup {
    makers_over_time(study, unit, |sample| if study.has_intervals() { value(sample).abs() } else { value(sample) })
}

pub fn markouts(study: &Study) -> Markup {
    let curve = |name| {
        let results = study.results(name);
        let point = |(horizon, ns): (usize, u64)| {
            Some((ns as f64, results.estimate(|result| figures::markout(result, horizon))?))
        };
        Curve { name, points: MARKOUTS_NS.into_iter().enumerate().filter_map(point).collect() }
    };
    let curves: Vec<Curve> = study.lead_and_makers().map(curve).collect();
    chart(Axis::latency("time after the fill"), Axis::linear("cents a share"), &curves, 1)
}

/// Profit and spread at each latency: as they are, and less what they are at the lowest.
pub fn sweep(study: &Study) -> [Markup; 2] {
    let sweep = study.sweep();
    [false, true].map(|is_change| {
        let curves = [("profit", SWEPT_PROFIT), ("spread earned", SWEPT_SPREAD)].map(|(name, figure)| {
            let points = sweep.iter().filter_map(|(latency_ns, points)| {
                let estimate =
                    if is_change { points.less(&sweep[0].1, figure.value) } else { points.estimate(figure.value) };
                Some((*latency_ns as f64, estimate?))
            });
            Curve { name, points: points.collect() }
        });
        chart(Axis::latency("one-way latency"), Axis::linear("dollars"), &curves, curves.len())
    })
}
