//! The commands that need no running venue.

use crate::support::*;
use std::path::Path;

fn in_project(file: &str) -> String {
    path(&Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).into()
}

#[test]
fn the_demo_trades_under_all_five_filings() {
    let summary = json(&["demo", "--seconds", "3"]);
    let opening = &summary["opening"];
    assert_eq!([&opening["orders"], &opening["series_traded"], &opening["contracts"]], [80, 40, 1_000], "{summary}");
    assert_eq!(opening["trades"], summary["trades_by_kind"]["opening"]);
    for kind in ["auto-match", "pia", "at-risk", "stock-option", "combo"] {
        assert!(summary["trades_by_kind"][kind].as_u64() > Some(0), "{summary}");
    }
    assert!(
        summary["series"] == 112 && summary["feed_gaps"] == 0 && summary["customer_savings"].as_f64() > Some(0.0),
        "{summary}"
    );
}

#[test]
fn the_demo_and_the_simulator_list_a_chain() {
    let chain = in_project("examples/chain.csv");
    assert_eq!(json(&["list", &chain])["by_class"][0]["tick"], "penny");
    for args in [["demo", "--seconds", "1"], ["sim", "--duration", "1m"]] {
        let summary = json(&[&args[..], &["--chain", &chain]].concat());
        assert!(summary["series"] == 16 && summary["trades"].as_u64() > Some(0), "{summary}");
    }
}

/// Its quotes fill the window, so the members take turns and end in any order.
#[test]
fn the_demo_ends_cleanly_on_a_large_chain() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, (1..=3_000).map(|strike| format!("BIG991119C{strike:05}000\n")).collect::<String>()).unwrap();
    for seed in ["1", "2", "3"] {
        let summary = json(&["demo", "--seconds", "0.5", "--seed", seed, "--chain", path(file.path())]);
        assert_eq!(summary["series"], 3_000);
    }
}

#[test]
fn a_seed_gives_the_same_simulation_and_it_also_runs_live() {
    let run = |seed| {
        stdout(&["sim", "--duration", "30s", "--seed", seed, "--json", "--config", &in_project("examples/market.toml")])
    };
    assert!(run("7") == run("7") && run("7") != run("8"));
    let venue = Served::start("[classes]\nauction = '100ms'", &[]);
    for address in [&venue.tcp, &venue.shm] {
        let outcome = json(&["sim", "--live", "--connect", address, "--duration", "1500ms"]);
        let cash: i64 =
            outcome["members"].as_array().unwrap().iter().map(|member| member["cash_units"].as_i64().unwrap()).sum();
        assert!(outcome["trades"].as_u64() > Some(0) && cash == 0, "{outcome}");
    }
}

#[test]
fn the_simulator_counts_in_days_and_refuses_an_empty_configuration() {
    assert_eq!(json(&["sim", "--duration", "0.001d"])["duration_ns"], 23_400_000_000u64);
    assert!(failure(&["sim", "--duration", "253d"], 2).contains("at most 252d"));
    let empty = tempfile::NamedTempFile::new().unwrap();
    assert!(failure(&["sim", "--config", path(empty.path())], 2).contains("it is empty"));
}

#[test]
fn scenarios_exit_0_1_or_2() {
    let folder = tempfile::tempdir().unwrap();
    let (good, file) = (in_project("examples/scenarios/orders.ante"), folder.path().join("own.ante"));
    assert_eq!(stdout(&["run", &good]), std::fs::read_to_string(&good).unwrap());
    assert!(stdout(&["run", "--check", &good]).starts_with("ok "));
    std::fs::write(&file, "close\n> reject close not-open\n").unwrap();
    assert!(failure(&["run", "--check", &good, path(&file)], 1).contains("1 of 2 scenarios differ"));
    std::fs::write(&file, "close\n\nbuy now\n").unwrap();
    assert!(failure(&["run", path(&file)], 2).ends_with("own.ante: line 3: \"buy\" is not a command\n"));
}

#[test]
fn a_bad_configuration_is_refused_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("venue.toml");
    for (text, complaint) in [
        ("[venue]\n\nlisen = 1", "line 3: unknown field `lisen`"),
        ("[classes]\nauction = '3s'\ncolour = 'red'", "line 3: colour: unknown setting"),
        ("[class.XYZ]\ntick = 'huge'", "line 2: tick: \"huge\" is not one of"),
        ("[class.NOPE]\ntick = 'penny'", "line 2: the class NOPE has no series"),
        ("[[login]]\nuser = 'A'\npassword = 'secret'", "line 2: passwords are stored hashed"),
        ("[[member]]\nname = 'A'\nrole = 'rot'", "line 2: this member needs a trading login"),
        ("[feed]\npacket-bytes = 5", "feed.packet-bytes is 5, and must be from 512"),
    ] {
        std::fs::write(&file, text).unwrap();
        let said = failure(&["serve", "--check", "--config", path(&file)], 2);
        assert!(said.contains(complaint) && !said.contains("secret"), "{said}");
    }
}

#[test]
fn init_writes_a_configuration_whose_passwords_work_and_are_not_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("venue.toml");
    let (issued, text) = (json(&["init", path(&file)]), std::fs::read_to_string(&file).unwrap());
    assert!(failure(&["init", path(&file)], 2).contains("exists"));
    let (mut venue, password) =
        (Served::start(&text.replace(":9100", ":0"), &[]), issued["passwords"]["MM1"].as_str().unwrap());
    assert!(
        ante_client::Client::connect(&venue.tcp, "MM1", password).is_ok()
            && ante_client::Client::connect(&venue.tcp, "MM2", "demo").is_err()
    );
    venue.stop();
    let journal =
        String::from_utf8_lossy(&std::fs::read(venue.data().join("00000001.journal")).unwrap()).to_lowercase();
    assert!([text, venue.log().to_lowercase(), journal].iter().all(|kept| !kept.contains(password)));
}

#[test]
fn every_shipped_configuration_loads() {
    for file in ["deploy/laptop.toml", "deploy/server.toml"] {
        let folder = tempfile::tempdir().unwrap();
        let elsewhere =
            ["--data", folder.path().to_str().unwrap(), "--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"];
        let said = stdout(&[&["serve", "--check", "--config", &in_project(file)], &elsewhere[..]].concat());
        assert!(said.ends_with("112 series\n"), "{said}");
    }
}

#[test]
fn the_published_schema_is_that_of_the_structs() {
    assert!(
        stdout(&["schema"]) == std::fs::read_to_string(in_project("docs/ante.xml")).unwrap(),
        "run `ante schema > docs/ante.xml`"
    );
}

#[test]
fn the_benchmarks_run_on_small_inputs() {
    let run = |args: &[&str]| json(&[&["bench", "--rounds", "1"], args].concat());
    assert!(
        run(&["book", "--commands", "300", "--chain", &in_project("examples/chain.csv")])["trades"].as_u64() > Some(0)
    );
    let worst = run(&["worst", "--scale", "200"]);
    assert_eq!(worst["purged_quotes"], 40);
    for key in ["sweep_every_price_us", "fok_stopped_at_far_end_us", "mass_cancel_us", "kill_switch_us", "close_us"] {
        assert!(worst[key].is_number(), "{worst}");
    }
    assert_eq!(run(&["listing", "--series", "1000"])["quoted_by_all_four"], 1_000);
    let opening = json(&["bench", "opening", "--rounds", "2", "--series", "300", "--quotes", "3"]);
    let counts = ["uncrossed_trades", "uncrossed_series_quoted", "crossed_trades", "crossed_contracts"];
    assert_eq!(counts.map(|key| &opening[key]), [0, 300, 900, 18_000]);
    for transport in ["tcp", "shm"] {
        assert_eq!(run(&["throughput", "--messages", "5000", "--transport", transport])["messages"], 5_000);
        if std::thread::available_parallelism().unwrap().get() > 1 {
            let latency = run(&["latency", "--samples", "50", "--transport", transport]);
            assert!(
                latency["p50_ns"].as_u64() > Some(0)
                    && latency["floor_p99_ns"].as_u64() >= latency["floor_p50_ns"].as_u64()
            );
        }
    }
}

#[test]
fn the_fairness_benchmark_runs_every_flood_and_names_the_worst() {
    let args = ["bench", "fairness", "--orders", "2000", "--seconds", "0.02"];
    if std::thread::available_parallelism().unwrap().get() == 1 {
        assert!(failure(&args, 1).contains("needs two cores"));
        return;
    }
    let figures = json(&args);
    let floods = figures["floods"].as_array().unwrap();
    assert_eq!(floods.len(), 13);
    for key in ["samples", "p50_ns", "p99_ns", "max_ns", "commands_per_second"] {
        assert!(floods.iter().all(|flood| flood[key].as_u64() > Some(0)), "{key}: {figures}");
    }
    let worst = floods.iter().max_by_key(|flood| flood["p50_ns"].as_u64()).unwrap();
    assert_eq!(figures["command"], worst["name"]);
    assert_eq!(figures["flooded_p50_ns"], worst["p50_ns"]);
    assert_eq!(figures["flooded_p99_ns"], worst["p99_ns"]);
    assert!(figures["quiet_p50_ns"].as_u64() > Some(0));
}

#[test]
fn doctor_and_completions_have_something_to_say() {
    let rows = json(&["doctor", "--seconds", "0.01"])["rows"].as_array().unwrap().clone();
    assert!(rows.len() > 11 && rows.iter().all(|row| (row["status"] == "warn") == (row["fix"] != "")));
    assert!(stdout(&["completions", "bash"]).contains("--sweep-latency"));
}
