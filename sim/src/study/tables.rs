//! A study's tables, for the terminal and the page alike.

use super::Study;
use super::figures::*;
use crate::MemberResult;
use crate::buckets::{Bucket, BucketFills, Moneyness, Term};
use ante_core::wire::TradeKind;
use ante_input::units::show_ns;
use ante_report::estimate::{Estimate, grouped};
use ante_report::table::{Cell, Table};
use std::collections::BTreeSet;

const NO_FILLS: &str = "·";

fn cell(estimate: Option<Estimate>, places: usize) -> Cell {
    estimate.map_or(Cell::text(""), |estimate| Cell::number(estimate.show(places)))
}

/// Without its margin. A mean of a few is not rounded to none.
fn mean_cell(estimate: Option<Estimate>, places: usize) -> Cell {
    let Some(Estimate { mean, .. }) = estimate else { return Cell::text("") };
    let is_small = mean.abs() < 10.0 && mean.fract() != 0.0;
    Cell::number(grouped(mean, places.max(is_small.into())))
}

fn cells<T>(sampled: &Sampled<T>, figures: &[Figure<T>]) -> Vec<Cell> {
    figures.iter().map(|figure| cell(sampled.estimate(figure.value), figure.places)).collect()
}

fn differences<T>(one: &Sampled<T>, other: &Sampled<T>, figures: &[Figure<T>]) -> Vec<Cell> {
    figures.iter().map(|figure| cell(one.less(other, figure.value), figure.places)).collect()
}

fn headed<T>(first: &[&str], figures: &[Figure<T>]) -> Table {
    Table::new(&first.iter().copied().chain(figures.iter().map(|figure| figure.heading)).collect::<Vec<_>>())
}

fn row(name: &str, cells: impl IntoIterator<Item = Cell>) -> Vec<Cell> {
    std::iter::once(Cell::text(name)).chain(cells).collect()
}

pub fn members(study: &Study) -> Table {
    let figures =
        [PROFIT, SPREAD, INVENTORY, FILLS, CONTRACTS, MARKOUT_1S, MARKOUT_60S, WIN_RATE, POSITION, DELTA, TRIPS];
    let mut table = headed(&["member", "role", "round_trip"], &figures);
    for member in &study.first().members {
        let results = study.results(&member.name);
        let mut row = row(&member.name, [Cell::text(member.role), Cell::number(show_ns(member.latency_ns))]);
        for figure in &figures {
            // A margin on every figure would make the table too wide to read.
            let is_money = figure.heading.ends_with(['$', '¢']);
            let show = if is_money { cell } else { mean_cell };
            row.push(show(results.estimate(figure.value), figure.places));
        }
        table.rows.push(row);
    }
    table
}

/// Where each member's profit came from.
pub fn split(study: &Study) -> Table {
    let figures: Vec<Figure> = [PROFIT].into_iter().chain(SPLIT).collect();
    let row = |member: &MemberResult| row(&member.name, cells(&study.results(&member.name), &figures));
    Table { rows: study.first().members.iter().map(row).collect(), ..headed(&["member"], &figures) }
}

pub fn kinds(study: &Study) -> Table {
    let kinds: BTreeSet<TradeKind> = study.runs.iter().flat_map(|run| run.trades_by_kind.keys().copied()).collect();
    let mut table = Table::new(&["member"].into_iter().chain(kinds.iter().map(|kind| kind.word())).collect::<Vec<_>>());
    for member in &study.first().members {
        let results = study.results(&member.name);
        let fills = |kind| results.estimate(|result| Some(*result.fills_by_kind.get(kind).unwrap_or(&0) as f64));
        table.rows.push(row(&member.name, kinds.iter().map(|kind| mean_cell(fills(kind), 0))));
    }
    table
}

pub fn sweep(study: &Study) -> Table {
    let mut table = headed(&["latency"], &SWEPT);
    table.columns.extend(["profit_change_$", "spread_change_$"].map(String::from));
    let sweep = study.sweep();
    for (step, (latency_ns, points)) in sweep.iter().enumerate() {
        let changes = match step {
            0 => vec![Cell::text(""); 2],
            _ => differences(points, &sweep[0].1, &[SWEPT_PROFIT, SWEPT_SPREAD]),
        };
        table.rows.push([vec![Cell::number(show_ns(*latency_ns))], cells(points, &SWEPT), changes].concat());
    }
    table
}

/// The lead member here and in the baseline, a figure a row.
pub fn comparison(study: &Study) -> Option<Table> {
    let before = study.baseline_results(&study.lead)?;
    let now = study.results(&study.lead);
    let mut table = Table::new(&["figure", "now", "before", "difference", "at_95%"]);
    let figures = [PROFIT, NET_SPREAD].into_iter().chain(SPLIT).chain([CONTRACTS, MARKOUT_1S, MARKOUT_60S, WIN_RATE]);
    for Figure { heading, places, value } in figures {
        let difference = now.less(&before, value);
        let estimates = [now.estimate(value), before.estimate(value), difference];
        let mut row = row(&heading.replace('_', " "), estimates.map(|estimate| cell(estimate, places)));
        row.push(Cell::text(verdict(difference)));
        table.rows.push(row);
    }
    Some(table)
}

fn verdict(difference: Option<Estimate>) -> &'static str {
    match difference.and_then(|difference| difference.interval()) {
        None => "",
        Some([0.0, 0.0]) => "the same",
        Some([low, high]) if low > 0.0 || high < 0.0 => "clear",
        Some(_) => "may be luck",
    }
}

/// The lead member less each other market maker.
pub fn rivals(study: &Study) -> Table {
    let figures = [PROFIT, NET_SPREAD, CONTRACTS, MARKOUT_60S];
    let lead = study.results(&study.lead);
    let row = |rival| row(rival, differences(&lead, &study.results(rival), &figures));
    Table { rows: study.lead_and_makers().skip(1).map(row).collect(), ..headed(&["against"], &figures) }
}

/// The lead member's auctions, above those of the other market makers.
pub fn auctions(study: &Study) -> Table {
    let mut table = headed(&["member"], &AUCTIONS);
    table.columns.push("¢_a_share".into());
    for member in study.lead_and_makers() {
        let results = study.results(member);
        let cents = results.cents_a_share(|result| (result.auction_spread_earned, result.auction_contracts as f64));
        table.rows.push(row(member, cells(&results, &AUCTIONS).into_iter().chain([cell(cents, 2)])));
    }
    table
}

/// What a member's fills in some of the buckets come to.
#[derive(Default)]
struct Totals {
    fills: f64,
    contracts: f64,
    spread: f64,
}

fn totals(member: &MemberResult, is_counted: impl Fn(Bucket) -> bool) -> Totals {
    let mut totals = Totals::default();
    for BucketFills { fills, contracts, spread_earned, .. } in
        member.fills_by_bucket.iter().filter(|each| is_counted(each.bucket()))
    {
        totals.fills += *fills as f64;
        totals.contracts += *contracts as f64;
        totals.spread += spread_earned;
    }
    totals
}

fn fills_by<K: Copy + PartialEq>(study: &Study, heading: &str, named: &[(K, &str)], key_of: fn(Bucket) -> K) -> Table {
    let results = study.results(&study.lead);
    let mut table = Table::new(&[heading, "fills", "contracts", "spread_$", "¢_a_share"]);
    for &(key, name) in named {
        let by_seed: Vec<Totals> =
            results.0.iter().map(|result| totals(result, |bucket| key_of(bucket) == key)).collect();
        if by_seed.iter().all(|totals| totals.fills == 0.0) {
            table.rows.push(row(name, vec![Cell::number(NO_FILLS); 4]));
            continue;
        }
        let totals = Sampled(by_seed.iter().collect());
        let cells = [
            mean_cell(totals.estimate(|totals| Some(totals.fills)), 0),
            mean_cell(totals.estimate(|totals| Some(totals.contracts)), 0),
            cell(totals.estimate(|totals| Some(totals.spread)), 0),
            cell(totals.cents_a_share(|totals| (totals.spread, totals.contracts)), 2),
        ];
        table.rows.push(row(name, cells));
    }
    table
}

pub fn by_moneyness(study: &Study) -> Table {
    fills_by(study, "delta", &Moneyness::NAMED, |bucket| bucket.moneyness)
}

pub fn by_expiry(study: &Study) -> Table {
    fills_by(study, "expiry", &Term::NAMED, |bucket| bucket.expiry)
}

/// The lead member's spread in each bucket in which it had a fill.
pub fn spread_by_bucket(study: &Study) -> Table {
    let results = study.results(&study.lead);
    let mut table = Table::new(&[&["delta"][..], &Term::NAMED.map(|(_, name)| name)].concat());
    for (moneyness, name) in Moneyness::NAMED {
        let spread = |(expiry, _)| {
            let totals = |result: &MemberResult| totals(result, |bucket| bucket == Bucket { moneyness, expiry });
            let has_fills = results.0.iter().any(|result| totals(result).fills > 0.0);
            if has_fills {
                cell(results.estimate(|result| Some(totals(result).spread)), 0)
            } else {
                Cell::number(NO_FILLS)
            }
        };
        table.rows.push(row(name, Term::NAMED.map(spread)));
    }
    table
}
