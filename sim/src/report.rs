//! A simulation's HTML report.

use super::outcome::{MARKOUTS_NS, Sample};
use super::{MemberResult, Outcome};
use ante_input::units::{show_count, show_ns};
use ante_report::html::{self, Axis, Lines, chart, section};
use ante_report::table::{Cell, Table};

/// One member's results at each one-way latency.
pub struct Sweep {
    pub member: String,
    pub runs: Vec<(u64, MemberResult)>,
}

impl Sweep {
    pub fn table(&self) -> Table {
        let row = |(latency_ns, result): &(u64, MemberResult)| {
            let mut row = vec![Cell::number(latency_ns)];
            row.extend(
                [result.profit, result.spread_earned, result.inventory].map(|dollars| Cell::decimal(dollars, 0)),
            );
            row.extend([Cell::decimal(result.markouts_cents[1], 2), Cell::number(result.contracts)]);
            row
        };
        let columns = ["latency_ns", "profit", "spread_earned", "inventory", "markout_1s_cents", "contracts"];
        Table { rows: self.runs.iter().map(row).collect(), ..Table::new(&columns) }
    }
}

pub fn page(outcome: &Outcome, sweep: Option<&Sweep>) -> String {
    let makers = || outcome.members.iter().filter(|member| member.role.is_market_maker());
    let (title, scale) = if outcome.duration_ns > 180_000_000_000 { ("minutes", 60.0) } else { ("seconds", 1.0) };
    let over_time = |y, value: fn(&Sample) -> f64| {
        let line = |member: &MemberResult| {
            (member.name.clone(), member.history.iter().map(|at| (at.seconds / scale, value(at))).collect())
        };
        chart(Axis::linear(title), Axis::linear(y), &makers().map(line).collect())
    };
    let markouts = |member: &MemberResult| {
        (member.name.clone(), MARKOUTS_NS.map(|ns| ns as f64).into_iter().zip(member.markouts_cents).collect())
    };
    let mut sections = Vec::new();
    if let Some(sweep) = sweep {
        let line = |name: &str, value: fn(&MemberResult) -> f64| {
            (name.into(), sweep.runs.iter().map(|(ns, result)| (*ns as f64, value(result))).collect())
        };
        let lines: Lines =
            vec![line("profit", |result| result.profit), line("spread earned", |result| result.spread_earned)];
        let note = format!("{} in the same market, with only its own latency changed.", sweep.member);
        sections.push(section(
            "Profit against latency",
            &note,
            false,
            chart(Axis::latency("one-way latency"), Axis::linear("dollars"), &lines),
        ));
        sections.push(section("The sweep", "One run a row.", false, html::table(&sweep.table())));
    }
    let accounts = "Spread is what each fill earned against fair value at that moment; inventory is the rest. Markouts are in cents a share.";
    sections.extend([
        section("Members", accounts, true, html::table(&outcome.table())),
        section(
            "Profit and loss",
            "Market makers, with positions marked at fair value.",
            false,
            over_time("dollars", |at| at.profit),
        ),
        section(
            "Markouts",
            "What a fill was worth some time later. Being picked off lowers it.",
            false,
            chart(
                Axis::latency("time after the fill"),
                Axis::linear("cents a share"),
                &makers().map(markouts).collect(),
            ),
        ),
        section("Position", "Net contracts over all series.", false, over_time("contracts", |at| at.position as f64)),
        section("Delta", "Summed over the underlyings, and not hedged.", false, over_time("shares", |at| at.delta)),
        section(
            "Fills by trade kind",
            "Each trade is a fill for two members.",
            true,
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
