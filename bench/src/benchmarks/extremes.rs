//! Single commands at the extremes, each beside a small case that does the same work; and a national listing.

use super::{ladder, median, rounded};
use ante_core::wire::*;
use ante_core::{Capacity, Engine, Memory};
use ante_sim::bare_engine::{self, BareEngine, OPENING_NS};
use serde_json::{Value, json};
use std::time::Instant;

pub(super) const OFFER: Price = 11_500;
const USUAL_ROOM: u32 = 200_000;

/// Market makers from 1, then a dealer.
fn venue(series: u32, makers: u16) -> Engine {
    venue_with_room(series, makers, USUAL_ROOM)
}

pub(super) fn venue_with_room(series: u32, makers: u16, orders: u32) -> Engine {
    let capacity = Capacity { series, quoters: makers, orders, ..Capacity::SMALL };
    let mut bare = BareEngine::new(capacity, Memory::Prefaulted);
    (1..=makers).for_each(|maker| {
        _ = bare.member(&format!("M{maker}"), if maker == 1 { Role::Specialist } else { Role::Rot }, "M")
    });
    bare.member("BD", Role::BrokerDealer, "BD");
    bare.class(SetClass::standard(0, Name::default()), bare_engine::symbols(series));
    bare.engine
}

pub(super) fn quote(engine: &mut Engine, maker: u16, series: impl Iterator<Item = u32>) {
    let size = 100 + u32::from(maker) * 7;
    let entries: Vec<_> = series
        .map(|series| QuoteEntry { series, bid_price: 10_000, bid_size: size, ask_price: OFFER, ask_size: size })
        .collect();
    for entries in entries.chunks(MAX_ENTRIES) {
        engine.submit_with(OPENING_NS, maker, &BulkQuote::default(), entries);
        engine.output_mut().clear();
    }
}

fn rest_orders(engine: &mut Engine, login: u16, ids: std::ops::Range<u64>) {
    for id in ids {
        engine.submit(
            OPENING_NS,
            login,
            &NewOrder { id, series: 1, side: Side::Sell, price: OFFER, size: 1, ..Default::default() },
        );
        engine.output_mut().clear();
    }
}

/// Microseconds for one command, which must cause `events` public trades or depth changes.
fn time<M: Message<Entry = ()>>(engine: &mut Engine, login: u16, command: M, (kind, events): (u8, u64)) -> f64 {
    let mut bytes = Vec::new();
    command.encode(&[], &mut bytes);
    let start = Instant::now();
    engine.apply(OPENING_NS, login, &bytes);
    let elapsed = start.elapsed();
    assert_eq!(mold::blocks(&engine.output().public).filter(|message| message[0] == kind).count() as u64, events);
    engine.output_mut().clear();
    elapsed.as_nanos() as f64 / 1e3
}

fn buy(size: u32) -> NewOrder {
    NewOrder { id: u64::MAX, series: 1, price: OFFER, size, ..Default::default() }
}

/// `scale` is the orders in the deep level, and the prices in the wide book. The purge is a fifth of it, and the large
/// listing ten times it, as far as an engine goes.
pub fn worst_commands(rounds: usize, scale: u32) -> Value {
    let each = |run: &mut dyn FnMut(u64) -> f64| rounded(median((0..rounds as u64).map(run)), 2);
    let allocation = |makers: u16| {
        let mut engine = venue(1, makers);
        each(&mut |_| {
            (1..=makers).for_each(|maker| quote(&mut engine, maker, 1..2));
            time(&mut engine, makers + 1, buy(u32::from(makers) * 20), (Trade::TYPE, makers.into()))
        })
    };
    // The taker prevents self-trades, so the cost of looking for its own orders counts too.
    let level = |depth: u64, taken: u64| {
        let mut engine = venue_with_room(1, 1, USUAL_ROOM.max(depth as u32 + 1));
        rest_orders(&mut engine, 2, 0..depth - taken);
        each(&mut |round| {
            rest_orders(&mut engine, 2, depth + round * taken..depth + (round + 1) * taken);
            time(&mut engine, 1, buy(taken as u32), (Trade::TYPE, taken))
        })
    };
    let purge = |listed: u32, quoted: u32| {
        let mut engine = venue(listed, 4);
        each(&mut |_| {
            quote(&mut engine, 2, (1..=listed).step_by((listed / quoted) as usize).take(quoted as usize));
            time(&mut engine, 2, Purge::default(), (Depth::TYPE, u64::from(quoted) * 2))
        })
    };
    let deep = u64::from(scale);
    let pulled = scale / 5;
    let national = (scale * 10).min(Capacity::MAX.series);
    let mut figures = json!({
        "rounds": rounds, "deep_level_orders": deep, "purged_quotes": pulled, "large_listing": national,
        "allocate_among_4_us": allocation(4), "allocate_among_32_us": allocation(32),
        "fill_10_of_100_us": level(100, 10), "fill_10_of_deep_level_us": level(deep, 10), "fill_whole_deep_level_us": level(deep, deep),
        "purge_us": purge(pulled, pulled), "purge_in_large_listing_us": purge(national, pulled),
        "purge_10_us": purge(100, 10), "purge_10_in_large_listing_us": purge(national, 10),
        "wide_book_prices": scale,
    });
    for (key, time) in ladder::whole_book_commands(rounds, scale) {
        figures[key] = time;
    }
    figures
}

/// The peak resident memory of this process.
fn peak_mib() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")).and_then(|line| line.split_whitespace().next());
    line.and_then(|kib| kib.parse::<f64>().ok()).unwrap_or(0.0) / 1024.0
}

pub fn listing(series: u32) -> Value {
    let start = Instant::now();
    let mut engine = venue(series, 4);
    let listed = start.elapsed();
    (1..=4).for_each(|maker| quote(&mut engine, maker, 1..=series));
    let quoted = (1..=series).filter(|&series| engine.bbo(series).is_some_and(|bbo| bbo.bid_size == 470)).count();
    json!({
        "series": engine.series_count(), "quoted_by_all_four": quoted, "list_seconds": rounded(listed.as_secs_f64(), 2),
        "quote_seconds": rounded((start.elapsed() - listed).as_secs_f64(), 2), "peak_mib": peak_mib().round(),
    })
}
