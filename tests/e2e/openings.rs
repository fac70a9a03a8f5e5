//! What the commands show and do in pre-open, and once series have expired.

use crate::support::*;
use ante_core::wire::*;
use serde_json::json;

/// It is after the first of the built-in venue's two expiries.
const LATER_DAY: &str = "2027-11-22";

fn cross(venue: &Served, series: u32) {
    log_in(&venue.tcp, "BD1").call(&NewOrder { series, ..order(1, Side::Buy, 7, 10_000) }).unwrap();
    log_in(&venue.tcp, "BD2").call(&NewOrder { series, ..order(1, Side::Sell, 4, 10_000) }).unwrap();
}

#[test]
fn admin_and_top_show_a_pre_open() {
    let venue = Served::start("", &[]);
    assert_eq!(venue.admin(&["pre-open", "xyz"])["done"], "put xyz in pre-open");
    assert_eq!(venue.admin(&["book", CALL_SYMBOL]), json!({ "rows": [], "pre_open": true }));
    cross(&venue, CALL);
    assert_eq!(
        venue.admin(&["book", CALL_SYMBOL])["indicative"],
        json!({ "price": 1.0, "size": 4, "imbalance": 3, "surplus": "buy" })
    );
    let rows = eventually("the indicative is published", || {
        Some(venue.admin(&["classes"])["rows"].clone()).filter(|rows| rows[0]["indicative_contracts"] == 4)
    });
    assert_eq!([&rows[0]["state"], &rows[0]["phase"], &rows[1]["phase"]], ["halted", "pre-open", "open"]);
    for args in [&["admin", "book", CALL_SYMBOL][..], &["top", "--series", CALL_SYMBOL]] {
        let shown = stdout(&[args, &["--connect", &venue.tcp]].concat());
        assert!(shown.contains("pre-open\nindicative 4 at 1.00\nimbalance 3 to buy\n"), "{shown}");
    }
    venue.admin(&["resume"]);
    assert_eq!(venue.admin(&["book", CALL_SYMBOL]), json!({ "rows": [{ "side": "buy", "price": 1.0, "size": 3 }] }));
}

#[test]
fn a_report_names_each_trade_by_its_own_day_and_series() {
    let mut venue = Served::durable("", &[]);
    venue.admin(&["close"]);
    venue.admin(&["open", "2027-11-19", "--pre-open"]);
    cross(&venue, 1);
    venue.admin(&["resume"]);
    for day in [LATER_DAY, "2027-11-23"] {
        venue.admin(&["close"]);
        venue.admin(&["open", day]);
    }
    assert_eq!(venue.admin(&["list", "XYZ280121C00050000"])["done"], "listed XYZ280121C00050000 as series 1");
    cross(&venue, 1);
    venue.stop();
    let report = json(&["report", "trades", path(&venue.data())]);
    let trades = report["rows"].as_array().unwrap().iter().map(|row| ["date", "series", "kind"].map(|key| &row[key]));
    assert_eq!(
        trades.collect::<Vec<_>>(),
        [["2027-11-19", "XYZ271119C00035000", "opening"], ["2027-11-23", "XYZ280121C00050000", "auto"]]
    );
}

#[test]
fn expired_series_are_shown_and_left_alone() {
    let venue = Served::start("[classes]\nauction = '50ms'", &[]);
    venue.admin(&["close"]);
    venue.admin(&["open", LATER_DAY]);
    assert_eq!(venue.admin(&["book", CALL_SYMBOL]), json!({ "rows": [], "expired": true }));
    assert_eq!(venue.admin(&["classes"])["rows"][0]["expired_series"], 14);
    let load = json(&["load", "--connect", &venue.tcp, "--rate", "2k", "--seconds", "0.2"]);
    assert!(load["acked"] == 400 && load["rejects"]["not-open"].is_null(), "{load}");

    // A bulk quote with an expired series would be refused whole, and leave the customers nobody to trade with.
    venue.admin(&["pre-open", "NDX"]);
    let outcome = json(&["sim", "--live", "--connect", &venue.tcp, "--duration", "2s"]);
    let makers = outcome["members"].as_array().unwrap().iter().filter(|member| member["role"] == "rot");
    assert!(makers.map(|maker| maker["fills"].as_u64().unwrap()).sum::<u64>() > 0, "{outcome}");
}
