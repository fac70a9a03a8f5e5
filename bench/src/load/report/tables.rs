//! The tables of the text and of the page.

use super::{PERCENTILES, Report};
use crate::load::Run;
use crate::load::blame::{Blamed, Shares, stages_in_turn};
use crate::load::tally::{Rejects, Tally};
use ante_input::units::{show_count, show_ns};
use ante_link::trace::Stage;
use ante_report::latencies::Latencies;
use ante_report::table::{Cell, Table};
use ante_venue::profile::{Profile, Slow};
use std::collections::BTreeMap;

const SLOWEST_SHOWN: usize = 10;

fn table<'a>(columns: impl IntoIterator<Item = &'a str>, rows: impl IntoIterator<Item = Vec<Cell>>) -> Table {
    Table { rows: rows.into_iter().collect(), ..Table::new(&Vec::from_iter(columns)) }
}

fn time(nanoseconds: u64) -> Cell {
    Cell::number(show_ns(nanoseconds))
}

fn signed_time(nanoseconds: i64) -> Cell {
    Cell::number(format!("{}{}", if nanoseconds < 0 { "-" } else { "" }, show_ns(nanoseconds.unsigned_abs())))
}

fn count(count: u64) -> Cell {
    Cell::number(show_count(count))
}

fn percent(part: f64, whole: u64) -> Cell {
    Cell::number(format!("{:.1}%", 100.0 * part / whole.max(1) as f64))
}

/// A dash where there is nothing to time, since zero would look fast.
pub fn show_at(latencies: &Latencies, percentile: f64) -> String {
    if latencies.count() == 0 { "-".into() } else { show_ns(latencies.at(percentile)) }
}

fn percentile_table<'a>(heads: [&'a str; 2], lines: impl IntoIterator<Item = (&'a str, Latencies)>) -> Table {
    let row = |(name, latencies): (&str, Latencies)| {
        let times = PERCENTILES.map(|(_, at)| Cell::number(show_at(&latencies, at)));
        [Cell::text(name), count(latencies.count())].into_iter().chain(times).collect()
    };
    table(heads.into_iter().chain(["p50", "p90", "p99", "p99.9", "max"]), lines.into_iter().map(row))
}

pub fn stage_table(profile: &Profile) -> Table {
    percentile_table(["stage", "traced"], Stage::ALL.map(|stage| (stage.word(), profile.stage(stage))))
}

pub fn latency_table(tally: &Tally) -> Table {
    let lines = [("all", tally.latencies.clone()), ("accepted", tally.accepted_latencies.clone())];
    percentile_table(["messages", "count"], lines)
}

pub fn outcome_table(tally: &Tally) -> Table {
    let row = |outcome: &str, reason: &str, number: u64| {
        vec![Cell::text(outcome), Cell::text(reason), count(number), percent(number as f64, tally.sent + tally.unsent)]
    };
    let rejects = |outcome, rejects: &Rejects| -> Vec<_> {
        rejects.commonest_first().into_iter().map(|(reason, number)| row(outcome, reason, number)).collect()
    };
    let mut rows = vec![row("accepted", "", tally.accepted())];
    rows.extend(rejects("rejected, not expected", &tally.unexpected_rejects));
    rows.extend(rejects("rejected, expected", &tally.expected_rejects));
    rows.extend([row("never answered", "", tally.unanswered()), row("never sent", "", tally.unsent)]);
    table(["outcome", "reason", "messages", "share"], rows)
}

pub fn mean_table(mean: &Shares) -> Table {
    let parts = mean.parts.iter().copied().chain([("what the client saw", mean.total_ns as i64)]);
    let row = |(name, ns)| vec![Cell::text(name), signed_time(ns), percent(ns as f64, mean.total_ns)];
    table(["part", "mean", "share"], parts.map(row))
}

fn second(run: &Run, time_ns: u64) -> Cell {
    Cell::decimal(time_ns.saturating_sub(run.start_ns) as f64 / 1e9, 3)
}

pub fn spike_table(run: &Run) -> Table {
    let row = |blamed: &Blamed| {
        let head = [second(run, blamed.spike.planned_ns), time(blamed.spike.total_ns)];
        let parts =
            blamed.shares.parts.iter().map(|part| if part.1 == 0 { Cell::number("-") } else { signed_time(part.1) });
        head.into_iter().chain(parts).chain([time(blamed.host_ns), Cell::text(blamed.culprit())]).collect()
    };
    let parts = Shares::of_mean(run).parts.into_iter().map(|part| part.0);
    let columns = ["second", "total"].into_iter().chain(parts).chain(["host_gaps", "blame"]);
    table(columns, Blamed::slowest(run).iter().map(row))
}

/// Only one of those that waited at the same time.
pub fn slowest(profile: &Profile) -> Vec<&Slow> {
    let mut slowest: Vec<&Slow> = profile.slowest.iter().collect();
    slowest.sort_by_key(|slow| std::cmp::Reverse(slow.total_ns));
    let mut chosen: Vec<&Slow> = Vec::new();
    for slow in slowest {
        if chosen.len() < SLOWEST_SHOWN && !chosen.iter().any(|other| other.overlaps(slow)) {
            chosen.push(slow);
        }
    }
    chosen
}

/// The host, if it kept a venue thread waiting for most of the time; else the longest stage.
pub fn blame(profile: &Profile, slow: &Slow) -> &'static str {
    let longest = slow.stages.iter().max_by_key(|stage| stage.1).map_or("", |stage| stage.0.word());
    if profile.stalled_ns(slow) * 2 > slow.total_ns { "host" } else { longest }
}

pub fn slowest_table(run: &Run, profile: &Profile) -> Table {
    let row = |slow: &Slow| {
        let head = [second(run, slow.received_ns), Cell::text(&slow.command), time(slow.total_ns)];
        let times = stages_in_turn().map(|stage| time(slow.stages.get(&stage).copied().unwrap_or(0)));
        let tail = [time(profile.stalled_ns(slow)), Cell::text(blame(profile, slow))];
        head.into_iter().chain(times).chain(tail).collect()
    };
    let columns = ["second", "command", "total"].into_iter().chain(stages_in_turn().map(Stage::word));
    table(columns.chain(["host_stall", "blame"]), slowest(profile).into_iter().map(row))
}

pub fn type_table(profile: &Profile) -> Table {
    let row = |(command, stages): (&String, &BTreeMap<Stage, Latencies>)| {
        let both = |own: &Latencies| format!("{} / {}", show_ns(own.at(50.0)), show_ns(own.at(99.0)));
        let cell = |stage| Cell::number(stages.get(&stage).map_or(String::new(), both));
        [Cell::text(command)].into_iter().chain(Stage::ALL.map(cell)).collect()
    };
    table(["command"].into_iter().chain(Stage::ALL.map(Stage::word)), profile.stages.iter().map(row))
}

pub fn setup_table(profile: &Profile) -> Table {
    table(["aspect", "setting"], profile.setup.iter().map(|(aspect, how)| vec![Cell::text(aspect), Cell::text(how)]))
}

/// A row for each rate, step or repeat.
fn results_table<'a>(heads: &[&str], results: impl Iterator<Item = (Vec<Cell>, &'a Tally, String)>) -> Table {
    let row = |(mut cells, tally, verdict): (Vec<Cell>, &Tally, String)| {
        let at = |latencies, percentile| Cell::number(show_at(latencies, percentile));
        cells.push(count(tally.per_second(tally.accepted()) as u64));
        cells.extend([50.0, 99.0, 100.0].map(|percentile| at(&tally.latencies, percentile)));
        cells.extend([at(&tally.accepted_latencies, 99.0), count(tally.unexpected_rejects.total())]);
        cells.push(Cell::text(verdict));
        cells
    };
    let figures = ["accepted/s", "p50", "p99", "max", "accepted_p99", "unexpected_rejects", "goal"];
    table(heads.iter().copied().chain(figures), results.map(row))
}

impl Report<'_> {
    fn verdict_of(&self, run: &Run) -> String {
        match self.goal.verdict(&run.total) {
            _ if run.fault().is_some() => "failed".into(),
            "holds" if !self.goal.is_held_by(run) => "misses in a stage".into(),
            "holds" if run.is_second_try => "holds, at the second try".into(),
            verdict => verdict.into(),
        }
    }

    /// Each with its title and a note.
    pub(super) fn result_tables(&self) -> Vec<(&'static str, String, Table)> {
        let mut tables = Vec::new();
        let goal = format!("The goal is {}.", self.goal);
        if self.is_sweep {
            let rows = self.runs.iter().map(|run| (vec![count(run.rate() as u64)], &run.total, self.verdict_of(run)));
            tables.push((
                "Sweep",
                format!("{goal} A rate that misses is tried twice."),
                results_table(&["rate"], rows),
            ));
        }
        if self.run.steps.len() > 1 {
            let rows = self.run.steps.iter().zip(1..).map(|((step, tally), number)| {
                let plan = vec![count(number), time(step.duration_ns), Cell::number(step.show_rate())];
                (plan, tally, self.goal.verdict(tally).into())
            });
            let note = format!("{goal} A message belongs to the stage in which it was planned.");
            tables.push(("Stages of the load", note, results_table(&["stage", "length", "rate"], rows)));
        }
        if let Some(runs) = self.repeats() {
            let rows =
                runs.iter().zip(1..).map(|(run, number)| (vec![count(number)], &run.total, self.verdict_of(run)));
            let note = "The other figures, and the verdict, are of all their messages together.".into();
            tables.push(("Repeats", note, results_table(&["run"], rows)));
        }
        tables
    }

    pub(super) fn jitter_table(&self) -> Table {
        let before = self.probes.iter().map(|(core, gaps)| (format!("core {core}, just before"), gaps));
        let rows = [("during the run".to_string(), &self.run.gaps)].into_iter().chain(before).map(|(when, gaps)| {
            let lost = Cell::number(format!("{:.2}%", gaps.lost_percent()));
            vec![Cell::text(when), lost, time(gaps.longest_ns()), time(gaps.p99_ns())]
        });
        table(["measured", "time_lost", "longest_gap", "p99_from_gaps_alone"], rows)
    }
}
