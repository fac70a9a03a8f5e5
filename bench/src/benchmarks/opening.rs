//! The one command that opens a large class from pre-open.

use super::extremes::{OFFER, quote, venue_with_room};
use super::{median, rounded};
use ante_core::Engine;
use ante_core::wire::*;
use ante_sim::bare_engine::OPENING_NS;
use serde_json::{Value, json};
use std::time::Instant;

/// A crossing order takes about this much from each market maker, so that all of them trade.
const SHARE: u32 = 20;

#[derive(Default)]
struct Opened {
    milliseconds: f64,
    trades: u64,
    contracts: u64,
    quoted_series: usize,
}

/// Every market maker quotes every series at the same prices. To cross them, a dealer bids at the offer.
fn fill_queues(engine: &mut Engine, makers: u16, is_crossed: bool) {
    let all_series = 1..=engine.series_count();
    engine.submit(OPENING_NS, VENUE, &PreOpen::default());
    engine.output_mut().clear();
    (1..=makers).for_each(|maker| quote(engine, maker, all_series.clone()));
    for series in all_series.filter(|_| is_crossed) {
        let size = u32::from(makers) * SHARE;
        let order = NewOrder { id: series.into(), series, price: OFFER, size, ..Default::default() };
        engine.submit(OPENING_NS, makers + 1, &order);
        engine.output_mut().clear();
    }
}

fn open(engine: &mut Engine) -> Opened {
    let start = Instant::now();
    engine.submit(OPENING_NS, VENUE, &Halt { halted: false, ..Default::default() });
    let mut opened = Opened { milliseconds: start.elapsed().as_secs_f64() * 1e3, ..Opened::default() };
    for event in engine.output().public_events() {
        if let Event::Trade(trade) = event {
            opened.trades += 1;
            opened.contracts += u64::from(trade.size);
        }
    }
    engine.output_mut().clear();
    let is_quoted = |&series: &u32| engine.bbo(series).is_some_and(|bbo| bbo.bid_size > 0 && bbo.ask_size > 0);
    opened.quoted_series = (1..=engine.series_count()).filter(is_quoted).count();
    opened
}

pub fn run(rounds: usize, series: u32, makers: u16) -> Value {
    let mut engine = venue_with_room(series, makers, series + 1);
    let round = |_| {
        [false, true].map(|is_crossed| {
            fill_queues(&mut engine, makers, is_crossed);
            open(&mut engine)
        })
    };
    let results: Vec<[Opened; 2]> = (0..rounds).map(round).collect();
    let milliseconds = |case: usize| median(results.iter().map(|round| round[case].milliseconds));
    let per_series_us = |case| rounded(milliseconds(case) * 1e3 / f64::from(series), 2);
    let [uncrossed, crossed] = &results[rounds - 1];
    json!({
        "rounds": rounds, "series": series, "quotes_per_series": makers,
        "uncrossed_ms": rounded(milliseconds(0), 3), "uncrossed_us_per_series": per_series_us(0),
        "uncrossed_trades": uncrossed.trades, "uncrossed_series_quoted": uncrossed.quoted_series,
        "crossed_ms": rounded(milliseconds(1), 3), "crossed_us_per_series": per_series_us(1),
        "crossed_trades": crossed.trades, "crossed_contracts": crossed.contracts,
    })
}
