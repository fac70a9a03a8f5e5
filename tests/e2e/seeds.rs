//! `ante sim` over many seeds.

use crate::support::{failure, json, path, stdout};
use serde_json::Value;
use std::fs;
use tempfile::TempDir;

/// Student's t at 95%, for three values.
const T: f64 = 4.302_652_73;

fn sim<'a>(args: &[&'a str]) -> Vec<&'a str> {
    [&["sim", "--duration", "2s"], args].concat()
}

fn write(folder: &TempDir, name: &str, contents: impl ToString) -> String {
    let file = folder.path().join(name);
    fs::write(&file, contents.to_string()).unwrap();
    path(&file).into()
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().unwrap().iter()
}

fn member<'a>(run: &'a Value, name: &str) -> &'a Value {
    items(&run["members"]).find(|member| member["name"] == name).unwrap()
}

fn by_seed(study: &Value, figure: impl Fn(&Value) -> &Value) -> [f64; 3] {
    [0, 1, 2].map(|place| figure(&study["runs"][place]).as_f64().unwrap())
}

fn differences(one: [f64; 3], other: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|place| one[place] - other[place])
}

#[track_caller]
fn assert_summarises(summary: &Value, pointer: &str, values: [f64; 3]) {
    let mean = values.iter().sum::<f64>() / 3.0;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 2.0;
    let margin = T * (variance / 3.0).sqrt();
    assert!(margin > 0.0, "the seeds do not differ in {pointer}");
    let interval = summary["interval"].pointer(pointer).unwrap();
    let found = [summary["mean"].pointer(pointer).unwrap(), &interval[0], &interval[1]];
    for (found, expected) in found.into_iter().zip([mean, mean - margin, mean + margin]) {
        assert!((found.as_f64().unwrap() - expected).abs() < 0.001, "{pointer}: {found}, not {expected}");
    }
}

#[test]
fn each_seed_gives_its_own_run_and_fills_in_order() {
    let folder = TempDir::new().unwrap();
    let fills = write(&folder, "fills.csv", "");
    let study = json(&sim(&["--seeds", "7,1..2", "--jobs", "3", "--fills", &fills]));
    let joined = fs::read_to_string(&fills).unwrap();
    let mut expected = Vec::new();
    for (place, seed) in ["7", "1", "2"].into_iter().enumerate() {
        assert!(study["runs"][place] == json(&sim(&["--seed", seed, "--fills", &fills])), "seed {seed}");
        let alone = fs::read_to_string(&fills).unwrap();
        let mut lines = alone.lines();
        expected.extend(lines.next().filter(|_| place == 0).map(|heading| format!("seed,{heading}")));
        expected.extend(lines.map(|line| format!("{seed},{line}")));
    }
    assert!(expected.len() > 100 && joined.lines().eq(&expected));
    for pointer in ["/profit", "/profit_split/vega", "/markouts_cents/1s"] {
        let values = by_seed(&study, |run| member(run, "MM2").pointer(pointer).unwrap());
        assert_summarises(&study, &format!("/MM2{pointer}"), values);
    }
    // It never trades so soon, and a markout of nothing is not zero.
    assert_eq!(study["mean"]["BROKER"]["markouts_cents"].get("1s"), Some(&Value::Null));
}

#[test]
fn a_comparison_pairs_runs_by_their_seeds() {
    let folder = TempDir::new().unwrap();
    let before = json(&sim(&["--seeds", "3,2,1,4"]));
    let saved = write(&folder, "before.json", &before);
    let config = write(&folder, "wide.toml", "[member.MM1]\nwidth = 3");
    let changed = sim(&["--seeds", "1..3", "--config", &config, "--compare", &saved]);
    let after = json(&changed);
    let [third, second, first] = by_seed(&before, |run| &member(run, "MM1")["profit"]);
    let gains = differences(by_seed(&after, |run| &member(run, "MM1")["profit"]), [first, second, third]);
    assert_summarises(&after["comparison"], "/MM1/profit", gains);
    assert!(stdout(&changed).contains("MM1 against before.json"));
    assert!(failure(&sim(&["--seeds", "4..5", "--compare", &saved]), 2).contains("no run of seed 5"));
}

#[test]
fn a_sweep_has_intervals_and_paired_differences() {
    let study = json(&sim(&["--seeds", "1..3", "--sweep-latency", "MM2"]));
    let profits = |step: usize| by_seed(&study, |run| &run["sweep"][step]["profit"]);
    let slowest = &study["sweep"][8];
    assert_eq!(slowest["latency_ns"], 10_000_000);
    assert_summarises(slowest, "/profit", profits(8));
    assert_summarises(&slowest["difference"], "/profit", differences(profits(8), profits(0)));
    // The third step is its own latency.
    let unswept = by_seed(&study, |run| &member(run, "MM2")["profit"]);
    assert_eq!(profits(2), unswept.map(f64::round_ties_even));
}

#[test]
fn saved_runs_give_the_same_results_and_page() {
    let folder = TempDir::new().unwrap();
    let page = write(&folder, "page.html", "");
    let study = json(&sim(&["--seeds", "1..3", "--member", "MM3", "--report", &page]));
    let direct = fs::read_to_string(&page).unwrap();
    let first = write(&folder, "first.json", &study["runs"][0]);
    let rest = write(&folder, "rest.json", format!("{}\n{}\n", study["runs"][1], study["runs"][2]));
    assert!(json(&["sim", "--from", &first, &rest, "--member", "MM3", "--report", &page]) == study);
    assert!(fs::read_to_string(&page).unwrap() == direct);

    let headings = ["Where MM3's profit", "Fills by moneyness", "Fills by expiry", "Auctions", "Members"];
    assert!(headings.map(|heading| direct.find(&format!("<h2>{heading}")).unwrap()).is_sorted());
    let profit = study["mean"]["MM3"]["profit"].as_f64().unwrap().round() as u64;
    let shown = format!("{},{:03}", profit / 1_000, profit % 1_000);
    assert!(direct.contains(&format!("${shown}<small")), "{shown}");
    assert!(stdout(&["sim", "--from", &write(&folder, "all.json", &study)]).contains(&format!("{shown} ± ")));
}

#[test]
fn saved_runs_that_cannot_be_averaged_are_refused() {
    let folder = TempDir::new().unwrap();
    let run = json(&sim(&[]));
    let first = write(&folder, "first.json", &run);
    let cases = [
        (run.to_string(), "seed 1 comes twice"),
        (json(&["sim", "--seed", "2", "--duration", "1s"]).to_string(), "in its duration"),
        (run.to_string()[..999].into(), "not what `ante sim --json` prints"),
        ("{}".into(), "missing field `seed`"),
        (String::new(), "holds no runs"),
    ];
    for (contents, cause) in cases {
        let said = failure(&["sim", "--from", &first, &write(&folder, "second.json", contents)], 2);
        assert!(said.contains("second.json") && said.contains(cause), "{said}");
    }
}

#[test]
fn the_buckets_hold_every_option_fill() {
    let run = json(&sim(&[]));
    for member in items(&run["members"]) {
        for key in ["fills", "contracts", "spread_earned"] {
            let total: f64 = items(&member["fills_by_bucket"]).map(|bucket| bucket[key].as_f64().unwrap()).sum();
            assert!((total - member[key].as_f64().unwrap()).abs() < 0.001, "{key} of {}", member["name"]);
        }
    }
    assert!(items(&member(&run, "MM1")["fills_by_bucket"]).count() > 5);
}

#[test]
fn a_failure_names_its_seed() {
    let said = failure(&sim(&["--seeds", "5..9", "--jobs", "1", "--strategy", "exit 3"]), 1);
    assert!(said.contains("seed 5: the strategy"), "{said}");
}
