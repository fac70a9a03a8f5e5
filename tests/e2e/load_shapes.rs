//! The ways in which `ante load` can send: in stages, on threads, over FIX, and from a journal.

use crate::load::number;
use crate::support::*;
use ante_core::wire::*;
use serde_json::Value;

fn load(venue: &str, flags: &str) -> Value {
    json(&[vec!["load", "--connect", venue], flags.split(' ').collect()].concat())
}

fn each(list: &Value, key: &str) -> Vec<u64> {
    list.as_array().unwrap().iter().map(|item| number(&item[key])).collect()
}

#[test]
fn stages_threads_and_repeats_add_up_and_leave_out_the_warm_up() {
    let venue = Served::start("", &[]);
    let result = load(&venue.tcp, "--warm-up 100ms --stages 0.2s:500,0.2s:1k-2k --generator-threads 2 --repeat 2");
    assert_eq!(each(&result["repeats"], "acked"), [400, 400], "{result}");
    assert_eq!(each(&result["steps"], "acked"), [200, 600]);
    assert_eq!([&result["acked"], &result["warm_up"]["sent"], &result["fills_disputed"]].map(number), [800, 50, 0]);
    assert_eq!(each(&result["steps"], "max_ns").into_iter().max(), result["max_ns"].as_u64());
    assert!(number(&result["fills"]) > 0);
    assert!(failure(&["load", "--generator-threads", "5"], 2).contains("needs a connection"));
}

#[test]
fn a_load_over_fix_is_checked_and_withdrawn_like_any_other() {
    let venue = Served::start("", &["--fix", "127.0.0.1:0"]);
    let address = format!("fix:{}", venue.info["fix"].as_str().unwrap());
    let plain = load(&address, "--rate 1k --seconds 0.3");
    assert!(plain["acked"] == 300 && plain["stages"].is_null(), "{plain}");
    let full = load(&address, &format!("--rate 4k --seconds 0.5 --connections 8 --fix-venue {}", venue.tcp));
    assert!(number(&full["fills"]) > 0 && full["fills_disputed"] == 0 && full["stages"].is_object(), "{full}");
    assert!(log_in(&venue.tcp, "LD1").orders(0).unwrap().is_empty());
    let unlisted = ["load", "--connect", &address, "--fix-symbol", "NONE", "--rate", "100", "--seconds", "0.1"];
    assert!(failure(&unlisted, 1).contains("unknown-series"));
    assert!(failure(&["load", "--connect", &address, "--mix", "options"], 2).contains("--mix orders"));
}

#[test]
fn a_recorded_day_is_sent_again_by_name_with_its_own_rejects_expected() {
    let mut recorded = Served::durable("", &[]);
    let (mut buyer, mut seller) = (log_in(&recorded.tcp, "BD1"), log_in(&recorded.tcp, "BD2"));
    buyer.call(&order(1, Side::Buy, 5, 10_000)).unwrap();
    seller.call(&order(1, Side::Sell, 5, 10_001)).unwrap_err();
    seller.call(&order(2, Side::Sell, 3, 10_000)).unwrap();
    recorded.admin(&["close"]);
    recorded.admin(&["open"]);
    buyer.call(&order(1, Side::Buy, 5, 10_000)).unwrap();
    drop((buyer, seller));
    let first_day = json(&["report", "trades", path(&recorded.data())])["rows"][0]["date"].clone();
    recorded.stop();
    let data = recorded.data();
    let replay = ["load", "--journal", path(&data), "--speed", "2"];
    assert_eq!(json(&replay)["accepted"], 1);

    // There the series is the first, where it was the seventh.
    let mut other = Served::durable(&format!("[class.XYZ]\nseries = ['{CALL_SYMBOL}']"), &[]);
    let result = json(&[&replay[..], &["--day", first_day.as_str().unwrap(), "--connect", &other.tcp]].concat());
    assert_eq!([&result["accepted"], &result["rejects"]["bad-price"]].map(number), [2, 1], "{result}");
    assert_eq!(other.stop()["trades"], 1);
    assert!(failure(&[&replay[..], &["--day", "2001-01-02"]].concat(), 2).contains("no member sent anything"));
}

#[test]
fn a_recorded_day_is_withdrawn_for_every_member_that_it_traded_for() {
    let hash = ante_gateway::passwords::hash("demo", ante_gateway::passwords::Cost::Token).unwrap();
    let member_table = |name| format!("[[member]]\nname = '{name}'\nrole = 'firm'\nlogin = 'A'\n");
    let people = format!("[[login]]\nuser = 'A'\npassword-hash = '{hash}'\n{}{}", member_table("A"), member_table("B"));
    let mut recorded = Served::durable(&people, &[]);
    let mut client = log_in(&recorded.tcp, "A");
    let second = member(&mut client, "B");
    client.call(&NewOrder { member: second, ..order(1, Side::Buy, 5, 10_000) }).unwrap();
    drop(client);
    recorded.stop();

    let other = Served::start(&people, &[]);
    let data = recorded.data();
    let result = json(&["load", "--journal", path(&data), "--connect", &other.tcp, "--login", "A:demo"]);
    assert_eq!(result["accepted"], 1);
    assert!(log_in(&other.tcp, "A").orders(second).unwrap().is_empty());
}
