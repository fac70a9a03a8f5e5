//! When `ante load` and `ante compare` pass, and what they say when they do not.

use crate::load::number;
use crate::support::*;
use serde_json::{Value, json};

#[test]
fn unexpected_rejects_fail_a_run_unless_they_are_allowed_and_are_on_its_page() {
    let venue = Served::start("[limits]\nmessages-per-second = 100", &[]);
    let page = venue.folder.path().join("page.html");
    let flags = "--mix orders --connections 1 --rate 2k --seconds 0.2 --max-p99 60s --report";
    let args = [vec!["load", "--connect", &venue.tcp], flags.split(' ').collect(), vec![path(&page)]].concat();
    let allowing = |most| [&args[..], &["--max-rejects", most]].concat();
    // The login's rate must have room for the next run's own queries.
    let rest = || std::thread::sleep(std::time::Duration::from_secs(1));
    assert!(failure(&allowing("10%"), 1).contains("rate-limit"));
    let html = std::fs::read_to_string(&page).unwrap();
    assert!(html.contains("Failed: ") && html.contains(">rate-limit</td>"), "{html}");
    rest();
    assert!(log_in(&venue.tcp, "LD1").orders(0).unwrap().is_empty(), "the withdrawal was refused too");
    let result = json(&allowing("400"));
    assert!(number(&result["accepted"]) < 200 && number(&result["accepted_latency"]["p50_ns"]) > 0, "{result}");
}

#[test]
fn a_sweep_that_holds_no_rate_says_so_with_its_goal() {
    let venue = Served::start("", &[]);
    let page = venue.folder.path().join("page.html");
    let flags = "--sweep --rate 400 --seconds 0.05 --max-p99 1ns --report";
    let args = [vec!["load", "--connect", &venue.tcp], flags.split(' ').collect(), vec![path(&page)]].concat();
    for told in [failure(&args, 1), std::fs::read_to_string(&page).unwrap()] {
        assert!(told.contains("no rate held the goal of a p99 of 1 ns"), "{told}");
    }
}

#[test]
fn the_built_in_logins_at_a_venue_with_its_own_get_advice() {
    let hash = ante_gateway::passwords::hash("other", ante_gateway::passwords::Cost::Token).unwrap();
    let people = format!("[[login]]\nuser = 'A'\npassword-hash = '{hash}'\n[[member]]\nname = 'A'\nrole = 'firm'");
    let venue = Served::start(&people, &["--fix", "127.0.0.1:0"]);
    for address in [venue.tcp.clone(), format!("fix:{}", venue.info["fix"].as_str().unwrap())] {
        assert!(failure(&["load", "--connect", &address], 1).contains("--login USER:PASSWORD"));
    }
    assert!(failure(&["admin", "--connect", &venue.tcp, "classes"], 1).contains("ANTE_PASSWORD"));
}

#[test]
fn compare_gates_only_like_runs_and_only_past_the_noise() {
    let venue = Served::start("", &[]);
    let real = json(&["load", "--connect", &venue.tcp, "--rate", "200", "--seconds", "0.05", "--repeat", "3"]);
    let save = |name: &str, p99s_ns: [u64; 3], (key, value): (&str, Value)| {
        let (mut result, file) = (real.clone(), venue.folder.path().join(name));
        (0..3).for_each(|index| result["repeats"][index]["p99_ns"] = p99s_ns[index].into());
        *result.pointer_mut(key).unwrap() = value;
        std::fs::write(&file, result.to_string()).unwrap();
        path(&file).to_string()
    };
    let sound = || ("/error", Value::Null);
    let base = save("base", [100, 101, 99], sound());
    let slower = save("slower", [130, 131, 129], sound());
    let noisy = save("noisy", [60, 130, 280], sound());
    let unlike = save("unlike", [100, 101, 99], ("/workload/mix", json!("auctions")));
    let failed = save("failed", [10, 10, 10], ("/error", json!("it died")));
    let gate = |after, limit| ["compare", &base, after, "--max-regression", limit];
    assert!(failure(&gate(&slower, "20%"), 1).contains("p99_ns by 30.0%"));
    assert_eq!(json(&gate(&slower, "40%"))["regressions"], json!([]));
    assert!(failure(&gate(&noisy, "20%"), 0).contains("too noisy"));
    assert!(failure(&gate(&unlike, "20%"), 2).contains("mix was \"options\", and is \"auctions\""));
    assert!(failure(&["compare", &base, &unlike], 0).contains("unlike"));
    assert!(failure(&gate(&failed, "20%"), 1).contains("it died"));
}
