//! Several units as one exchange.

use crate::stored::{expected, stored};
use crate::support::*;
use ante_client::{Error, Exchange, ExchangeFeed, Market};
use ante_core::wire::*;
use serde_json::Value;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

/// Shared evenly, the built-in classes ABC and NDX go to unit 1, and FIFO and XYZ to unit 2.
const NDX_SYMBOL: &str = "NDX271119C02000000";

/// A loopback address that no other test has, since units must know their ports beforehand.
fn own_host() -> String {
    static COUNT: AtomicU8 = AtomicU8::new(1);
    let [low, high, ..] = std::process::id().to_le_bytes();
    format!("127.{}.{low}.{}", high | 0x80, COUNT.fetch_add(1, Ordering::Relaxed))
}

/// Each unit's table gets one of `keys`.
fn tables(host: &str, keys: &[&str]) -> String {
    (0..).zip(keys).map(|(index, keys)| format!("[[unit]]\naddress = '{host}:{}'\n{keys}\n", 9100 + index)).collect()
}

fn start_unit(config: &str, unit: u16) -> Served {
    Served::durable(config, &["--unit", &unit.to_string(), "--load-logins", "2"])
}

fn start_two(host: &str) -> [Served; 2] {
    [1, 2].map(|unit| start_unit(&tables(host, &["", ""]), unit))
}

fn connect(unit: &Served, user: &str) -> Exchange {
    Exchange::connect(&unit.tcp, user, "demo").unwrap()
}

fn series_of(exchange: &mut Exchange, symbol: &str) -> u32 {
    let mut found = exchange.listings().unwrap();
    found.retain(|listing| listing.symbol().to_string() == symbol);
    assert_eq!(found.len(), 1, "{symbol}");
    found[0].series
}

fn bid(id: u64, series: u32) -> NewOrder {
    NewOrder { series, ..order(id, Side::Buy, 5, 10_000) }
}

fn column(table: &Value, name: &str) -> Vec<String> {
    let text = |row: &Value| row[name].as_str().map_or(row[name].to_string(), String::from);
    table["rows"].as_array().unwrap().iter().map(text).collect()
}

fn places(unit: &Served) -> String {
    let places = log_in(&unit.tcp, "OPS").places().unwrap();
    places.iter().map(|place| format!("{}{}", place.name, { place.unit })).collect::<Vec<_>>().join(" ")
}

/// Why a unit that has been stopped will not start with its present configuration.
fn refusal(unit: &Served, args: &[&str], code: i32) -> String {
    let config = unit.folder.path().join("venue.toml");
    failure(&[&["serve", "--config", path(&config), "--data", path(&unit.data())], args].concat(), code)
}

#[test]
fn orders_are_routed_by_series_and_their_trades_make_one_tape() {
    let mut units = start_two(&own_host());
    assert_eq!(places(&units[1]), "ABC1 FIFO2 NDX1 XYZ2");
    assert_ne!(units[0].info["public"], units[1].info["public"]);
    let mut feed = ExchangeFeed::public(&units[0].tcp).unwrap();
    let mut buyer = connect(&units[0], "BD1");
    let mut seller = Exchange::connect(&units[1].shm, "BD2", "demo").unwrap();
    let series = [CALL_SYMBOL, NDX_SYMBOL, CALL_SYMBOL].map(|symbol| series_of(&mut buyer, symbol));
    for (id, series) in (1..).zip(series) {
        assert_eq!({ buyer.call(&bid(id, series)).unwrap().series }, series);
        seller.call(&NewOrder { side: Side::Sell, size: 2, ..bid(id, series) }).unwrap();
    }

    let mut market = Market::default();
    let mut prints = Vec::new();
    let bid_sizes = |market: &Market| series.map(|id| market.series(id).map(|found| found.bbo.bid_size));
    while prints.len() < 3 || bid_sizes(&market) != [Some(6), Some(3), Some(6)] {
        let event = feed.wait(PATIENCE).unwrap().unwrap();
        market.apply(event);
        if let Event::Trade(trade) = event {
            prints.push((trade.match_id, trade.series));
        }
    }
    prints.sort_unstable();
    let [first, second] = [1, 2].map(|unit| unit * IDS_PER_UNIT);
    assert_eq!(prints, [(first + 1, series[1]), (second + 1, series[0]), (second + 2, series[0])]);
    assert_eq!(market.all_series().len(), 112);

    // A later connection finds the orders, and their ids stay taken in the other unit too.
    drop(buyer);
    let mut buyer = connect(&units[1], "BD1");
    assert!(matches!(buyer.call(&bid(2, series[0])), Err(Error::Rejected(Reason::DuplicateId))));
    assert_eq!({ buyer.call(&Cancel { id: 2, ..Default::default() }).unwrap().series }, series[1]);
    assert!(matches!(buyer.call(&Cancel { id: 9, ..Default::default() }), Err(Error::Rejected(Reason::UnknownOrder))));
    let legs = [series[0], series[1]].map(|series| NetLeg { series, ratio: 1, ..Default::default() });
    let across = buyer.call_with(&NetOrder { id: 5, units: 1, ..Default::default() }, &legs).unwrap_err();
    assert!(across.to_string().contains("no command is atomic across units"), "{across}");
    buyer.call(&bid(2, series[1])).unwrap();
    let request = buyer.send(&CancelAll::default()).unwrap();
    assert!(buyer.orders(0).unwrap().is_empty());
    let mut answers = 0;
    while let Some(event) = buyer.poll().unwrap() {
        answers += u32::from(matches!(event, Event::Accepted(answer) if answer.request == request));
    }
    assert_eq!(answers, 1);

    let folders = units.each_mut().map(|unit| {
        unit.stop();
        unit.data()
    });
    let [one, two] = [path(&folders[0]), path(&folders[1])];
    let tape = json(&["report", "trades", two, one]);
    assert_eq!(column(&tape, "unit"), ["2", "1", "2"]);
    assert_eq!(column(&tape, "match"), [second + 1, first + 1, second + 2].map(|id| id.to_string()));
    let totals = json(&["replay", one, two]);
    assert_eq!((&totals["trades"], &totals["series"], &totals["units"]), (&3.into(), &112.into(), &2.into()));
    assert!(failure(&["replay", one, one], 2).contains("are both unit 1's"));
}

#[test]
fn a_unit_that_is_down_is_named_and_the_others_carry_on() {
    let host = own_host();
    let [first, mut second] = start_two(&host);
    let admin = |args: &[&str], code| failure(&[&["admin", "--connect", &first.tcp], args].concat(), code);
    let mut dealer = connect(&first, "BD1");
    dealer.set_patience(Duration::ZERO);
    let [in_first, in_second] = [NDX_SYMBOL, CALL_SYMBOL].map(|symbol| series_of(&mut dealer, symbol));
    dealer.call(&bid(1, in_second)).unwrap();
    second.kill();

    let lost = dealer.wait(PATIENCE).unwrap_err().to_string();
    assert!(lost.starts_with("unit 2 was not reached"), "{lost}");
    dealer.call(&bid(2, in_first)).unwrap();
    assert!(matches!(dealer.send(&bid(3, in_second)), Err(Error::Units { done, .. }) if done.is_empty()));
    assert!(matches!(dealer.call(&CancelAll::default()), Err(Error::Units { done, .. }) if done == [1]));
    assert_eq!(connect(&first, "BD2").unreached()[0].unit, 2);
    for action in [&["kill", "M1"][..], &["close"]] {
        let said = admin(action, 1);
        assert!(said.contains("unit 2 was not reached") && said.contains("unit 1 took it"), "{said}");
    }
    assert!(admin(&["halt", "XYZ"], 1).contains("unit 2 was not reached"));
    assert!(admin(&["list", "NEW271119C00050000", "--class", "NDX"], 1).contains("may be already"));
    assert!(failure(&["load", "--connect", &first.tcp], 1).contains("unit 2 was not reached"));

    second.restart();
    // Its fill is not lost, whether or not the exchange is back by then.
    let series = series_of(&mut log_in(&second.tcp, "BD2").into(), CALL_SYMBOL);
    log_in(&second.tcp, "BD2").call(&NewOrder { side: Side::Sell, ..bid(1, series) }).unwrap();
    eventually("the fill", || match dealer.wait(Duration::from_millis(10)).unwrap() {
        Some(Event::Executed(fill)) => (fill.series == in_second).then_some(()),
        _ => None,
    });
    assert!(column(&first.admin(&["members"]), "state").contains(&"killed only in unit 1".into()));
    assert!(admin(&["open"], 1).contains("in unit 2, the day is still open"));
    first.admin(&["close"]);
    first.admin(&["open", "--unit", "2"]);
    assert_eq!(column(&first.admin(&["units"]), "state"), ["closed", "open"]);
    first.admin(&["open"]);
    assert_eq!(column(&first.admin(&["units"]), "state"), ["open", "open"]);
}

#[test]
fn every_command_reaches_the_other_unit() {
    let [first, second] = start_two(&own_host());
    let at = ["--connect", &first.tcp];
    first.admin(&["halt", "fifo"]);
    let classes = first.admin(&["classes"]);
    assert_eq!(column(&classes, "class"), ["ABC", "XYZ", "NDX", "FIFO"]);
    assert_eq!(column(&classes, "unit"), ["1", "2", "1", "2"]);
    assert_eq!(column(&classes, "state"), ["open", "open", "open", "halted"]);
    first.admin(&["resume"]);
    assert_eq!(first.admin(&["list", "XYZ271119C00099000"])["done"], "listed XYZ271119C00099000 as series 114");
    assert_eq!(log_in(&second.tcp, "OPS").listings().unwrap().len(), 57);
    let twice = failure(&[&["admin", "list", "XYZ271119C00099000", "--class", "NDX"], &at[..]].concat(), 1);
    assert!(twice.contains("duplicate-id"), "{twice}");
    let apart = ["admin", "list", "XYZ271119C00099000", "--class", "NDX", "--unit", "1"];
    assert!(failure(&[&apart, &at[..]].concat(), 1).contains("unit 2 lists XYZ271119C00099000 already"));
    let nodes = failure(&[&["admin", "cluster", "--unit", "2"], &at[..]].concat(), 1);
    assert!(nodes.contains(&format!("{} is not a node", second.tcp)), "{nodes}");
    log_in(&second.tcp, "BD1").call(&order(1, Side::Buy, 7, 10_000)).unwrap();
    assert_eq!(column(&first.admin(&["book", CALL_SYMBOL]), "size"), ["7"]);
    let tail = json(&[&["tail", "--snapshot", "--count", "1", "--filter", "XYZ271119C00099000"], &at[..]].concat());
    assert_eq!((&tail["series"], &tail["unit"]), (&114.into(), &2.into()));
    let top = stdout(&[&["top", "--series", CALL_SYMBOL], &at[..]].concat());
    assert_eq!(top.lines().filter(|line| line.ends_with(" up")).count(), 2, "{top}");

    let trades = || [&first, &second].map(|unit| json(&["replay", path(&unit.data())])["trades"].as_u64().unwrap());
    let load = json(&[&["load", "--rate", "2k", "--seconds", "0.5"], &at[..]].concat());
    assert_eq!((&load["misanswered"], &load["fills_disputed"]), (&0.into(), &0.into()), "{load}");
    assert!(load["stages"].is_object() && trades().iter().all(|&count| count > 0), "{load}");
    let sides =
        json(&[&["load", "--unit", "2", "--mix", "quotes", "--rate", "100", "--seconds", "0.2"], &at[..]].concat());
    assert_eq!(sides["workload"]["classes"], "XYZ, FIFO");
    assert!(sides["quote_sides_per_second"].as_f64() > Some(0.0));
    assert_eq!(json(&[&["sim", "--live", "--duration", "500ms"], &at[..]].concat())["series"], 113);
    assert!(connect(&first, "LD1").orders(0).unwrap().is_empty());
}

#[test]
fn a_class_moves_only_after_the_close_and_a_folder_keeps_its_unit() {
    let host = own_host();
    let [mut first, mut second] = start_two(&host);
    let moved = tables(&host, &["classes = ['xyz']", ""]);
    first.stop();
    assert!(refusal(&first, &["--unit", "2", "--listen", "127.0.0.1:0"], 2).contains("is unit 1's"));
    assert!(refusal(&first, &[], 2).contains("say which one this is"));
    first.reconfigure("");
    assert!(refusal(&first, &[], 2).contains("the data folder is unit 1's"));
    first.reconfigure(&moved);
    assert!(refusal(&first, &["--unit", "1"], 2).contains("unit 2 is running, and trades the class XYZ"));
    second.stop();
    second.reconfigure(&moved);
    for (unit, number) in [(&first, "1"), (&second, "2")] {
        assert!(refusal(unit, &["--unit", number], 1).contains("XYZ can move to unit 1 only after the close"));
    }

    for unit in [&mut first, &mut second] {
        unit.reconfigure(&tables(&host, &["", ""]));
        unit.restart();
    }
    first.admin(&["close"]);
    for unit in [&mut second, &mut first] {
        unit.stop();
        unit.reconfigure(&moved);
        unit.restart();
        if unit.tcp.ends_with(":9101") {
            let half_moved = failure(&["admin", "open", "--connect", &unit.tcp], 1);
            assert!(half_moved.contains("not opened: no unit trades the class XYZ"), "{half_moved}");
        }
    }
    second.admin(&["open"]);
    assert_eq!(places(&second), "ABC1 FIFO2 NDX1 XYZ1");
    assert_eq!(column(&second.admin(&["classes"]), "class"), ["ABC", "NDX", "FIFO", "XYZ"]);
    let mut dealer = connect(&second, "BD1");
    let series = series_of(&mut dealer, CALL_SYMBOL);
    assert_eq!(dealer.numbering().split(series).0, 1);
    dealer.call(&bid(1, series)).unwrap();
    let left_behind = log_in(&second.tcp, "BD1").call(&order(2, Side::Buy, 1, 10_000));
    assert!(matches!(left_behind, Err(Error::Rejected(Reason::NotOpen))));
    second.stop();
    second.restart();
    assert_eq!(column(&second.admin(&["classes", "--unit", "2"]), "state"), ["closed", "open"]);
}

#[test]
fn classes_stay_where_they_are_when_the_listing_grows_and_names_find_members() {
    let host = own_host();
    let class = |name: &str| format!("[class.{name}]\nseries = ['{name}271119C00050000']\n");
    let hash = ante_gateway::passwords::hash("demo", ante_gateway::passwords::Cost::Token).unwrap();
    let login = |user: &str| format!("[[login]]\nuser = '{user}'\npassword-hash = '{hash}'\n");
    let dealer = |name: &str| format!("{}[[member]]\nname = '{name}'\nrole = 'broker-dealer'\n", login(name));
    let config = |classes: &[&str], dealers: [&str; 2]| {
        let classes: String = classes.iter().map(|name| class(name)).collect();
        let people = login("OPS") + "access = 'operator'\n" + &dealers.map(dealer).concat();
        classes + &people + &tables(&host, &["", ""])
    };
    let mut first = start_unit(&config(&["B", "C", "D"], ["P", "Q"]), 1);
    assert_eq!(places(&first), "B1 C2 D1");
    // Alone, this one would deal A and C to unit 1.
    let later = config(&["A", "B", "C", "D"], ["Q", "P"]);
    let second = start_unit(&later, 2);
    first.reconfigure(&later);
    first.restart();
    assert_eq!(places(&first), "A2 B1 C2 D1");
    assert_eq!(places(&second), places(&first));

    first.admin(&["kill", "P"]);
    for unit in [&first, &second] {
        let members = log_in(&unit.tcp, "OPS").members().unwrap();
        let killed = members.iter().filter(|member| member.killed).map(|member| member.name.as_str());
        assert_eq!(Vec::from_iter(killed), ["P"]);
    }
    let mut exchange = connect(&first, "Q");
    let series = series_of(&mut exchange, "C271119C00050000");
    assert_eq!({ exchange.call(&NewOrder { member: 2, ..bid(1, series) }).unwrap().member }, 2);
}

#[test]
fn a_folder_of_the_first_release_becomes_a_unit() {
    let host = own_host();
    let mut unit = start_unit(&tables(&host, &["", ""]), 1);
    unit.kill();
    std::fs::remove_dir_all(unit.data()).unwrap();
    std::fs::create_dir(unit.data()).unwrap();
    for name in ["00000001.journal", "00000002.snapshot"] {
        std::fs::copy(stored("v1").join(name), unit.data().join(name)).unwrap();
    }
    let first_trade = |unit: &Served| json(&["report", "trades", path(&unit.data())])["rows"][0].clone();
    let before = first_trade(&unit);
    assert!(refusal(&unit, &["--unit", "1"], 1).contains("only after the close"));
    unit.reconfigure(&tables(&host, &["classes = ['XYZ', 'ABC', 'NDX', 'FIFO']", ""]));
    unit.restart();
    let after = unit.stop();
    assert!(before["match"] == 1 && first_trade(&unit) == before && after["live_orders"] != 0);
    assert_eq!(json(&["replay", path(&unit.data())])["state_hash"], after["state_hash"]);
}

#[test]
fn a_stored_unit_opens_from_its_journal_and_from_its_snapshots() {
    let folder = stored("v2-unit");
    assert_eq!(json(&["replay", path(&folder)]), expected("v2-unit"));
    assert_eq!(json(&["verify", path(&folder)])["snapshots"], 2);
}

#[test]
fn the_demo_trades_on_every_unit() {
    let folder = tempfile::tempdir().unwrap();
    let demo = json(&["demo", "--units", "2", "--seconds", "0.5", "--data", path(folder.path())]);
    let trades: Vec<u64> =
        demo["by_unit"].as_array().unwrap().iter().map(|unit| unit["trades"].as_u64().unwrap()).collect();
    assert!(demo["units"] == 2 && trades.iter().all(|&count| count > 0), "{demo}");
    assert_eq!(json(&["replay", path(folder.path())])["trades"], demo["trades"]);
    assert!(failure(&["verify", path(folder.path())], 2).contains("holds units' folders"));
}
