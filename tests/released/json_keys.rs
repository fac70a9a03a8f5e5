//! The keys that the release printed with `--json`.

use crate::support::{CALL, Venue, frozen, order, stdout};
use ante_core::wire::*;
use serde_json::Value;
use std::collections::BTreeSet;

/// A line for each key: its output, its path and its type. Keys that are data, such as symbols, are left out.
const RELEASED: &str = include_str!("frozen/json-keys.txt");

fn collect(path: &str, value: &Value, keys: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(items) => {
            items.iter().for_each(|item| collect(&format!("{path}[]"), item, keys));
            "array"
        }
        Value::Object(fields) => {
            fields.iter().for_each(|(key, field)| collect(&format!("{path}.{key}"), field, keys));
            "object"
        }
    };
    keys.insert(format!("{path} {kind}"));
}

fn assert_has_keys(output: &str, objects: &[Value]) {
    let mut keys = BTreeSet::new();
    objects.iter().for_each(|object| collect(output, object, &mut keys));
    let mut released: Vec<&str> = RELEASED.lines().filter(|line| line.split('.').next() == Some(output)).collect();
    assert!(!released.is_empty(), "no keys are frozen for {output}");
    released.retain(|line| !keys.contains(*line));
    assert_eq!(released, [""; 0]);
}

fn json(args: &[&str]) -> Vec<Value> {
    stdout(&[args, &["--json"]].concat()).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Gives every report a row.
fn trade(venue: &Venue) {
    // The customer's own firm is stopped by the exposure rule, and then another trades with it.
    let mut customer = venue.log_in("CUST1");
    customer.call(&order(1, CALL, Side::Buy, 5, 10_000)).unwrap();
    venue.log_in("HOUSE").call(&order(1, CALL, Side::Sell, 5, 10_000)).unwrap();
    venue.log_in("BD1").call(&order(1, CALL, Side::Sell, 5, 10_000)).unwrap();

    // An order meets the book of the `auto-ex` class ABC while its specialist is signed off.
    let (class, series) = (2, 29);
    venue.log_in("SPEC").call(&SignOn { class, on: false, ..Default::default() }).unwrap();
    customer.call(&order(2, series, Side::Buy, 5, 10_000)).unwrap();
    venue.log_in("CUST2").call(&order(1, series, Side::Sell, 5, 10_000)).unwrap();
}

#[test]
fn serve_replay_and_report_keep_their_keys() {
    let mut venue = Venue::start();
    assert_has_keys("serve-ready", std::slice::from_ref(&venue.ready));
    trade(&venue);
    assert_has_keys("serve-totals", &[venue.stop()]);
    let data = venue.path("data");
    assert_has_keys("replay", &json(&["replay", &data]));
    assert_has_keys("replay-events", &json(&["replay", &data, "--events"]));
    for kind in ["pia", "violations", "surveillance", "trades"] {
        assert_has_keys(&format!("report-{kind}"), &json(&["report", kind, &data]));
    }
}

#[test]
fn list_keeps_its_keys() {
    assert_has_keys("list", &json(&["list", &frozen("chain.csv")]));
}

#[test]
fn sim_keeps_its_keys() {
    assert_has_keys("sim", &json(&["sim", "--duration", "2s", "--sweep-latency", "MM1"]));
}

#[test]
fn demo_keeps_its_keys() {
    assert_has_keys("demo", &json(&["demo", "--seconds", "0.5"]));
}
