//! A simulation's HTML report.

use super::outcome::{AFTER_1S, MARKOUTS_NS, Sample};
use super::{MemberResult, Outcome, SECOND};
use ante_input::units::{show_count, show_ns};
use ante_report::html::{self, Axis, Lines, Width, chart, section};
use ante_report::table::{Cell, Table};
use maud::Markup;

/// One member's results at each one-way latency.
pub struct Sweep {
    pub member: String,
    pub runs: Vec<Run>,
}

pub struct Run {
    pub latency_ns: u64,
    pub result: MemberResult,
}

impl Run {
    fn row(&self) -> Vec<Cell> {
        vec![
            Cell::number(self.latency_ns),
            Cell::decimal(self.result.profit, 0),
            Cell::decimal(self.result.spread_earned, 0),
            Cell::decimal(self.result.inventory, 0),
            Cell::decimal(self.result.markouts_cents[AFTER_1S], 2),
            Cell::number(self.result.contracts),
        ]
    }
}

impl Sweep {
    pub fn table(&self) -> Table {
        let columns = ["latency_ns", "profit", "spread_earned", "inventory", "markout_1s_cents", "contracts"];
        Table { rows: self.runs.iter().map(Run::row).collect(), ..Table::new(&columns) }
    }

    fn sections(&self) -> [Markup; 2] {
        let line = |name: &str, value: fn(&MemberResult) -> f64| {
            let points = self.runs.iter().map(|run| (run.latency_ns as f64, value(&run.result)));
            (name.into(), points.collect())
        };
        let lines: Lines =
            vec![line("profit", |result| result.profit), line("spread earned", |result| result.spread_earned)];
        let profits = chart(Axis::latency("one-way latency"), Axis::linear("dollars"), &lines);
        let note = format!("{} in the same market, with only its own latency changed.", self.member);
        [
            section("Profit against latency", &note, Width::Half, profits),
            section("The sweep", "One run a row.", Width::Half, html::table(&self.table())),
        ]
    }
}

fn line_for_each_maker(outcome: &Outcome, points: impl Fn(&MemberResult) -> Vec<(f64, f64)>) -> Lines {
    let makers = outcome.members.iter().filter(|member| member.role.is_market_maker());
    makers.map(|maker| (maker.name.clone(), points(maker))).collect()
}

fn history_chart(outcome: &Outcome, unit: &'static str, value: fn(&Sample) -> f64) -> Markup {
    let is_long = outcome.duration_ns > 180 * SECOND;
    let time_unit = if is_long { "minutes" } else { "seconds" };
    let unit_seconds = if is_long { 60.0 } else { 1.0 };
    let point = |sample: &Sample| (sample.seconds / unit_seconds, value(sample));
    let lines = line_for_each_maker(outcome, |maker| maker.history.iter().map(point).collect());
    chart(Axis::linear(time_unit), Axis::linear(unit), &lines)
}

fn markouts_chart(outcome: &Outcome) -> Markup {
    let horizons = MARKOUTS_NS.map(|ns| ns as f64);
    let lines = line_for_each_maker(outcome, |maker| horizons.into_iter().zip(maker.markouts_cents).collect());
    chart(Axis::latency("time after the fill"), Axis::linear("cents a share"), &lines)
}

pub fn page(outcome: &Outcome, sweep: Option<&Sweep>) -> String {
    let mut sections = Vec::new();
    if let Some(sweep) = sweep {
        sections.extend(sweep.sections());
    }
    let accounts = "Spread is what each fill earned against fair value at that moment; inventory is the rest. Markouts are in cents a share.";
    let profit = history_chart(outcome, "dollars", |sample| sample.profit);
    let position = history_chart(outcome, "contracts", |sample| sample.position as f64);
    let delta = history_chart(outcome, "shares", |sample| sample.delta);
    let gamma = history_chart(outcome, "shares", |sample| sample.gamma);
    let vega = history_chart(outcome, "dollars", |sample| sample.vega);
    sections.extend([
        section("Members", accounts, Width::Full, html::table(&outcome.table())),
        section(
            "Where the profit came from",
            "The parts add up to it.",
            Width::Full,
            html::table(&outcome.split_table()),
        ),
        section("Profit and loss", "Market makers, with positions marked at fair value.", Width::Half, profit),
        section(
            "Markouts",
            "What a fill was worth some time later. Being picked off lowers it.",
            Width::Half,
            markouts_chart(outcome),
        ),
        section("Position", "Net contracts over all series.", Width::Half, position),
        section("Delta", "Summed over the underlyings, after hedges.", Width::Half, delta),
        section("Gamma", "The change in delta for a dollar on each underlying.", Width::Half, gamma),
        section("Vega", "The gain from one point of implied volatility.", Width::Half, vega),
        section(
            "Fills by trade kind",
            "Each trade is a fill for two members.",
            Width::Full,
            html::table(&outcome.kinds_table()),
        ),
    ]);
    let figures = [
        ("commands", show_count(outcome.commands)),
        ("quotes", show_count(outcome.quotes)),
        ("trades", show_count(outcome.trades)),
        ("auctions", show_count(outcome.auctions)),
        ("customers saved", format!("${}", show_count(outcome.customer_savings as u64))),
    ];
    let classes = outcome.classes.iter().take(12).map(String::as_str).collect::<Vec<_>>().join(", ");
    let subtitle = format!(
        "{} series in {classes}; {}; seed {}",
        show_count(outcome.series as u64),
        show_ns(outcome.duration_ns),
        outcome.seed
    );
    html::page("ante market simulation", &subtitle, &figures, &[], &sections)
}
