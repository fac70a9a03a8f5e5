//! `ante load`, and what it reports. Only planted and signalled delays are timed, with wide margins.

use crate::support::*;
use ante_bench::load::{Generator, Recording, Source, Step};
use ante_bench::lobster::Flow;
use ante_core::wire::{Side, TradingState};
use rustix::process::Signal;
use serde_json::Value;
use std::process::Stdio;
use std::time::Duration;

pub fn number(value: &Value) -> u64 {
    value.as_u64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// Runs a load, and does something to the venue once it is under way.
fn load_while(venue: &mut Served, flags: &[&str], meddle: impl FnOnce(&mut Served)) -> (bool, Value) {
    let mut watcher = log_in(&venue.tcp, "LD1");
    let args = ["load", "--connect", &venue.tcp, "--mix", "orders", "--rate", "2000", "--json"];
    let load = command(&args).args(flags).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    next::<ante_core::wire::Cancelled>(&mut watcher);
    drop(watcher);
    meddle(venue);
    let output = load.wait_with_output().unwrap();
    (output.status.success(), last_json(&output))
}

#[test]
fn every_mix_is_answered_once_and_agrees_with_the_feed() {
    let venue = Served::start("", &[]);
    for (mix, address, arrivals) in [
        ("options", &venue.tcp, "even"),
        ("orders", &venue.shm, "even"),
        ("auctions", &venue.tcp, "poisson"),
        ("opening", &venue.shm, "even"),
    ] {
        let result = json(&[
            "load",
            "--connect",
            address,
            "--mix",
            mix,
            "--arrivals",
            arrivals,
            "--rate",
            "4k",
            "--seconds",
            "0.5",
            "--connections",
            "7",
        ]);
        assert!((1_800..2_200).contains(&number(&result["sent"])) && number(&result["fills"]) > 0, "{result}");
        assert_eq!(
            [&result["acked"], &result["fills_disputed"], &result["misanswered"]],
            [&result["sent"], &0.into(), &0.into()]
        );
    }
    let file = venue.folder.path().join("flow.csv");
    std::fs::write(&file, "34200.0,1,1,10,500000,1\n34210.0,4,1,4,500000,1\n34220.0,3,1,6,500000,1\n").unwrap();
    let result = json(&["load", "--connect", &venue.tcp, "--lobster", path(&file), "--speed", "100"]);
    assert_eq!([&result["acked"], &result["fills"], &result["rejected"]].map(number), [3, 2, 0]);
    assert!(
        failure(&["load", "--connect", &venue.tcp, "--seconds", "0.1", "--max-p99", "1ns"], 1)
            .contains("the goal was missed")
    );
}

fn phases(venue: &Served) -> Vec<Value> {
    venue.admin(&["classes"])["rows"].as_array().unwrap().iter().map(|row| row["phase"].clone()).collect()
}

#[test]
fn the_opening_mix_drives_a_real_opening_only_for_an_operator() {
    let venue = Served::start("", &[]);
    let args = ["load", "--connect", &venue.tcp, "--mix", "opening", "--rate", "500", "--seconds", "0.2"];
    let plain = command(&args).arg("--json").output().unwrap();
    assert!(String::from_utf8_lossy(&plain.stderr).contains("not a real opening"));
    assert_eq!(last_json(&plain).get("opening"), Some(&Value::Null));

    let as_operator = |user| [&args[..], &["--operator", user]].concat();
    assert!(failure(&as_operator("MM2"), 1).contains("not an operator's login"));
    assert!(failure(&["load", "--operator", "OPS"], 2).contains("--mix opening"));
    venue.admin(&["pre-open"]);
    assert!(failure(&args, 1).contains("ends its pre-open"));
    venue.admin(&["resume", "XYZ"]);
    venue.admin(&["halt", "NDX"]);
    let result = json(&as_operator("OPS:demo"));
    assert_eq!(["series", "series_traded"].map(|key| &result["opening"][key]), [56, 56], "{result}");
    assert!(number(&result["opening"]["contracts"]) >= 56 && result["fills_disputed"] == 0, "{result}");
    // ABC is `auto-ex`, which takes no load.
    assert_eq!(phases(&venue), ["open", "pre-open", "halted", "open"]);
}

#[test]
fn an_interrupted_opening_leaves_its_classes_open() {
    let chain = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&chain, (1..=20_000).map(|strike| format!("BIG991119C{strike:05}000\n")).collect::<String>())
        .unwrap();
    // The delay keeps the queues filling until the signal comes.
    let venue = Served::start("", &["--chain", path(chain.path()), "--plant-delay", "book=2ms"]);
    let mut watcher = log_in(&venue.tcp, "BD2");
    let mut state = || watcher.classes().unwrap()[0].state;
    let args = ["load", "--connect", &venue.tcp, "--mix", "opening", "--operator", "OPS", "--seconds", "60"];
    let mut load = Process(command(&args).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
    eventually("the pre-open", || (state() == TradingState::Halted).then_some(()));
    load.signal(Signal::INT);
    assert!(!load.0.wait().unwrap().success());
    eventually("the opening", || (state() == TradingState::Open).then_some(()));
}

#[test]
fn a_fill_from_before_the_run_is_not_held_against_the_feed() {
    let venue = Served::start("", &[]);
    log_in(&venue.tcp, "BD1").call(&order(1, Side::Buy, 1, 10_000)).unwrap();
    let mut generator = Generator::connect(&venue.tcp, &[("BD1".into(), "demo".into())]).unwrap();
    log_in(&venue.tcp, "BD2").call(&order(1, Side::Sell, 1, 10_000)).unwrap();
    let recording = Recording::of_lobster(&Flow::parse("1.0,1,2,1,10000,1").unwrap(), CALL);
    generator.open(Source::recorded(recording, 1.0), Some(&venue.tcp)).unwrap();
    let run = generator.run(&[Step::steady(0.0, 1_000_000)], &|| false);
    assert_eq!((run.total.acked, run.fills, run.fills_disputed), (1, 0, Some(0)));
}

#[test]
fn a_stopped_venue_is_charged_for_all_that_queued_behind_it() {
    let (succeeded, result) = load_while(&mut Served::start("", &[]), &["--seconds", "5"], |venue| {
        venue.process.signal(Signal::STOP);
        std::thread::sleep(Duration::from_secs(1));
        venue.process.signal(Signal::CONT);
    });
    // A fifth of the run waited for up to a second, so the slowest hundredth waited over 0.95 of it.
    assert!(
        succeeded
            && number(&result["p99_ns"]) > 900_000_000
            && number(&result["p50_ns"]) < number(&result["p99_ns"]) / 2,
        "{result}"
    );
    assert_eq!([&result["sent"], &result["acked"]].map(number), [10_000; 2]);
    assert!(number(&result["spikes"][0]["total_ns"]) > 900_000_000);
    for shares in [&result["mean"], &result["spikes"][0]] {
        let parts = shares["parts"].as_object().unwrap().values().map(|part| part.as_i64().unwrap());
        assert_eq!(parts.sum::<i64>(), shares["total_ns"]);
    }
}

#[test]
fn a_silent_venue_ends_the_run_and_what_it_never_answered_counts() {
    let (succeeded, result) =
        load_while(&mut Served::start("", &[]), &["--seconds", "600", "--timeout", "1s"], |venue| {
            venue.process.signal(Signal::STOP)
        });
    assert!(!succeeded && result["error"].as_str().unwrap().contains("no answer came"), "{result}");
    assert!(number(&result["unanswered"]) > 500 && number(&result["p99_ns"]) > 800_000_000, "{result}");
}

#[test]
fn messages_that_were_due_and_never_sent_count_for_as_long_as_they_waited() {
    let venue = Served::start("", &[]);
    let mut watcher = log_in(&venue.tcp, "LD1");
    let args = ["load", "--connect", &venue.tcp, "--mix", "orders", "--rate", "500", "--seconds", "2", "--json"];
    let mut load = Process(command(&args).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    next::<ante_core::wire::Cancelled>(&mut watcher);
    // It gives up a second after the planned end, so every message that is left has waited that long.
    load.signal(Signal::STOP);
    std::thread::sleep(Duration::from_millis(3_100));
    load.signal(Signal::CONT);
    let result: Value = serde_json::from_reader(load.0.stdout.take().unwrap()).unwrap();
    assert!(number(&result["unsent"]) > 500 && number(&result["p50_ns"]) > 1_000_000_000, "{result}");
}

#[test]
fn if_the_venue_dies_the_figures_are_still_printed() {
    let (succeeded, result) = load_while(&mut Served::start("", &[]), &["--seconds", "60"], Served::kill);
    assert!(
        !succeeded && number(&result["acked"]) > 0 && number(&result["max_ns"]) > 0 && result["error"].is_string(),
        "{result}"
    );
}

#[test]
fn a_planted_delay_appears_in_its_stage_and_no_other() {
    const DELAY_NS: u64 = 20_000_000;
    let stages = ["receive", "ring-in", "book", "journal", "ring-out", "send", "feed"];
    for (index, planted) in stages.into_iter().enumerate() {
        let venue = Served::durable("", &["--plant-delay", &format!("{planted}=20ms")]);
        let result = json(&["load", "--connect", &venue.tcp, "--mix", "orders", "--rate", "20", "--seconds", "0.5"]);
        // `feed` spans the whole path, so it shows every delay.
        let slow: Vec<usize> =
            (0..7).filter(|&stage| number(&result["stages"][stages[stage]]["p50_ns"]) >= DELAY_NS * 9 / 10).collect();
        assert_eq!(slow, if planted == "feed" { vec![6] } else { vec![index, 6] }, "{}", result["stages"]);
    }
}

#[test]
fn markup_in_a_name_stays_text_and_results_compare() {
    let venue = Served::start("[class.'<img src=x>']\nseries = ['.XYZ271119C50']", &[]);
    let [page, before, after] = ["page.html", "before.json", "after.json"].map(|name| venue.folder.path().join(name));
    for (file, rate) in [(&before, "1000"), (&after, "1500")] {
        std::fs::write(
            file,
            stdout(&[
                "load",
                "--connect",
                &venue.tcp,
                "--rate",
                rate,
                "--seconds",
                "0.2",
                "--report",
                path(&page),
                "--json",
            ]),
        )
        .unwrap();
    }
    let html = std::fs::read_to_string(page).unwrap();
    assert!(
        html.contains("&lt;IMG SRC=X&gt;")
            && !html.to_lowercase().contains("<img")
            && !html.contains("<script")
            && html.matches("<svg").count() == 4
    );
    let rows = json(&["compare", path(&before), path(&after)])["rows"].clone();
    assert_eq!(rows.as_array().unwrap().iter().find(|row| row["figure"] == "sent").unwrap()["change_pct"], 50.0);

    let mut metrics = Raw::connect(venue.info["metrics"].as_str().unwrap()).0;
    std::io::Write::write_all(&mut metrics, b"GET /metrics HTTP/1.1\r\n\r\n").unwrap();
    let text = std::io::read_to_string(metrics).unwrap();
    assert!(
        text.contains("\nante_logins_total 10\n")
            && text.contains("ante_stage_seconds{command=\"BulkQuote\",stage=\"book\",quantile=\"0.99\"}"),
        "{text}"
    );
    assert!(stdout(&["top", "--connect", &venue.tcp]).contains("XYZ271119C00050000\nbid size"));
}
