//! A study as JSON. Means and intervals have the keys of a run's own figures.

use super::Study;
use super::figures::Sampled;
use crate::outcome::SweepPoint;
use crate::{MemberResult, Outcome};
use ante_report::estimate::Estimate;
use serde::Serialize;
use serde_json::{Map, Value, json};
use std::io::{self, Write};

/// A member's keys that are not figures to be averaged.
const NOT_AVERAGED: [&str; 7] = ["name", "role", "latency_ns", "positions", "shares", "history", "fills_by_bucket"];

/// A tree of numbers for each seed. A null is a figure that the seed does not have; a missing key is a count of zero.
type Trees = Vec<Value>;

#[derive(Default, Serialize)]
struct Summary {
    mean: Value,
    interval: Value,
}

#[derive(Serialize)]
struct SweepSummary {
    latency_ns: u64,
    #[serde(flatten)]
    summary: Summary,
    /// From the lowest latency.
    difference: Summary,
}

#[derive(Serialize)]
struct OneRun<'a> {
    #[serde(flatten)]
    run: &'a Outcome,
    #[serde(skip_serializing_if = "Option::is_none")]
    comparison: Option<Summary>,
}

#[derive(Serialize)]
struct AllRuns<'a> {
    seeds: Vec<u64>,
    #[serde(flatten)]
    members: Summary,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sweep: Vec<SweepSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    comparison: Option<Summary>,
    runs: &'a [Outcome],
}

fn member_tree(member: &MemberResult) -> Value {
    let mut tree = json!(MemberResult { history: Vec::new(), ..member.clone() });
    if let Some(figures) = tree.as_object_mut() {
        figures.retain(|key, _| !NOT_AVERAGED.contains(&key.as_str()));
    }
    if let (0, Some(markouts)) = (member.contracts, tree["markouts_cents"].as_object_mut()) {
        markouts.values_mut().for_each(|markout| *markout = Value::Null);
    }
    if member.auctions_seen == 0 {
        tree["auction_win_rate"] = Value::Null;
    }
    tree
}

fn sweep_tree(point: &SweepPoint) -> Value {
    let SweepPoint { profit, spread_earned, inventory, markout_1s_cents, contracts, .. } = *point;
    json!({
        "profit": profit,
        "spread_earned": spread_earned,
        "inventory": inventory,
        "markout_1s_cents": (contracts > 0).then_some(markout_1s_cents),
        "contracts": contracts,
    })
}

fn trees<T>(sampled: &Sampled<T>, tree: fn(&T) -> Value) -> Trees {
    sampled.0.iter().map(|each| tree(each)).collect()
}

fn branches(trees: &[Value], key: &str) -> Trees {
    trees.iter().map(|tree| tree.get(key).cloned().unwrap_or(0.into())).collect()
}

/// Of each seed's figures less those in `subtracted`, if there are any.
fn summarise(trees: &[Value], subtracted: &[Value]) -> Summary {
    if !trees.iter().any(Value::is_object) {
        let subtracted = |seed: usize| subtracted.get(seed).map_or(Some(0.0), Value::as_f64);
        let values = trees.iter().enumerate().filter_map(|(seed, value)| Some(value.as_f64()? - subtracted(seed)?));
        let Some(estimate) = Estimate::of(values) else { return Summary::default() };
        return Summary { mean: estimate.mean.into(), interval: json!(estimate.interval()) };
    }
    let mut keys: Vec<&String> = Vec::new();
    for key in trees.iter().chain(subtracted).filter_map(Value::as_object).flat_map(Map::keys) {
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    by_key(keys.into_iter().map(|key| (key, summarise(&branches(trees, key), &branches(subtracted, key)))))
}

fn by_key<'a>(summaries: impl Iterator<Item = (&'a String, Summary)>) -> Summary {
    let mut all = Summary { mean: json!({}), interval: json!({}) };
    for (key, Summary { mean, interval }) in summaries {
        all.mean[key] = mean;
        all.interval[key] = interval;
    }
    all
}

fn names(study: &Study) -> impl Iterator<Item = &String> {
    study.first().members.iter().map(|member| &member.name)
}

fn members(study: &Study) -> Summary {
    by_key(names(study).map(|name| (name, summarise(&trees(&study.results(name), member_tree), &[]))))
}

fn comparison(study: &Study) -> Option<Summary> {
    let difference = |name: &str| {
        let before = trees(&study.baseline_results(name)?, member_tree);
        Some(summarise(&trees(&study.results(name), member_tree), &before))
    };
    study.baseline.is_some().then(|| by_key(names(study).filter_map(|name| Some((name, difference(name)?)))))
}

fn sweep(study: &Study) -> Vec<SweepSummary> {
    let steps: Vec<(u64, Trees)> =
        study.sweep().iter().map(|(latency_ns, points)| (*latency_ns, trees(points, sweep_tree))).collect();
    let summary = |(latency_ns, trees): &(u64, Trees)| SweepSummary {
        latency_ns: *latency_ns,
        summary: summarise(trees, &[]),
        difference: summarise(trees, &steps[0].1),
    };
    steps.iter().map(summary).collect()
}

fn write_line(out: &mut impl Write, object: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, object)?;
    writeln!(out)
}

pub fn write_one_run(out: &mut impl Write, study: &Study) -> io::Result<()> {
    write_line(out, &OneRun { run: study.first(), comparison: comparison(study) })
}

pub fn write_all_runs(out: &mut impl Write, study: &Study) -> io::Result<()> {
    let all = AllRuns {
        seeds: study.seeds(),
        members: members(study),
        sweep: sweep(study),
        comparison: comparison(study),
        runs: &study.runs,
    };
    write_line(out, &all)
}
