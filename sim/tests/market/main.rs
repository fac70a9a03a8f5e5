//! The simulated market keeps honest accounts, and shows the economics that theory expects.

mod made_up;
mod naive;
mod replays;
mod world;

use ante_core::wire::Role;
use ante_input::chain::Chain;
use ante_sim::setting::Setting;
use ante_sim::{Outcome, simulator};
use std::collections::BTreeMap;

const SEEDS: [u64; 4] = [1, 2, 3, 4];
const CHAIN: &str = include_str!("../../../examples/chain.csv");

fn setting(seed: u64, config: &str) -> Setting {
    Setting {
        seed,
        duration_ns: 120_000_000_000,
        chain: Some(Chain::parse(CHAIN).unwrap()),
        ..toml::from_str(config).unwrap()
    }
}

fn run(seed: u64, config: &str) -> Outcome {
    simulator::run(&setting(seed, config), None, None).unwrap()
}

/// A run, and each row of its fills by column.
fn with_fills(setting: &Setting) -> (Outcome, Vec<BTreeMap<String, String>>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let outcome = simulator::run(setting, None, Some(file.reopen().unwrap())).unwrap();
    (outcome, csv::Reader::from_path(file.path()).unwrap().deserialize().map(Result::unwrap).collect())
}

fn bought(fill: &BTreeMap<String, String>) -> i64 {
    fill["size"].parse::<i64>().unwrap() * if fill["side"] == "buy" { 1 } else { -1 }
}

#[test]
fn cash_and_positions_sum_to_zero_and_follow_from_the_fills() {
    let (outcome, fills) = with_fills(&Setting { chain: None, duration_ns: 300_000_000_000, ..setting(9, "") });
    let mut cash = BTreeMap::<&str, i64>::new();
    let mut positions = BTreeMap::<(&str, &str), i64>::new();
    let mut net = BTreeMap::<&str, i64>::new();
    for fill in &fills {
        let multiplier = if ["hedge", "stock-leg"].contains(&&*fill["kind"]) { 1 } else { 100 };
        let paid = bought(fill) * ante_core::parse_dollars(&fill["price"]).unwrap() * multiplier;
        *cash.entry(&fill["member"]).or_default() -= paid;
        *positions.entry((&fill["member"], &fill["series"])).or_default() += bought(fill);
        // Only a hedge is with an outsider.
        if fill["kind"] != "hedge" {
            *net.entry(&fill["series"]).or_default() += bought(fill);
            *net.entry("cash").or_default() += paid;
        }
    }
    for member in &outcome.members {
        assert_eq!(member.cash_units, cash.get(&*member.name).copied().unwrap_or(0));
        let own = positions.iter().filter(|((name, _), position)| *name == member.name && **position != 0);
        let own: BTreeMap<_, _> = own.map(|((_, symbol), &position)| (symbol.to_string(), position)).collect();
        assert_eq!(own, member.positions.clone().into_iter().chain(member.shares.clone()).collect());
        for sample in &member.history {
            assert!((sample.profit_split.parts().iter().sum::<f64>() - sample.profit).abs() < 0.01, "{sample:?}");
        }
    }
    assert!(outcome.trades > 1_000 && outcome.trades_by_kind.len() >= 10, "{:?}", outcome.trades_by_kind);
    assert!(net.values().all(|&amount| amount == 0) && !outcome.member("BROKER").unwrap().shares.is_empty());
}

#[test]
fn without_hedges_the_members_gain_only_each_others_losses() {
    let config = "[market]\nmarket-makers = 1\n[member.MM1]\nhedges = false\n[member.SPEC]\nhedges = false";
    let outcome = run(1, config);
    assert!(outcome.members.iter().map(|member| member.profit + member.fees).sum::<f64>().abs() < 0.01);
    assert!(outcome.members.iter().all(|member| member.hedge_cost == 0.0));
}

#[test]
fn hedging_keeps_a_makers_delta_small() {
    let [hedged, unhedged] = ["hedge-band = 100", "hedges = false"].map(|habit| {
        let outcome = run(1, &format!("[member.MM1]\n{habit}"));
        outcome.member("MM1").unwrap().history.iter().map(|sample| sample.delta.abs()).sum::<f64>()
    });
    assert!(hedged < unhedged / 2.0, "{hedged} against {unhedged}");
}

#[test]
fn the_last_fee_that_applies_is_charged() {
    let config =
        "[[fee]]\nrole = 'rot'\nper-contract = 1\n[[fee]]\nliquidity = 'resting'\nkind = 'pia'\nper-contract = -0.25";
    let (outcome, fills) = with_fills(&setting(1, config));
    for (name, otherwise) in [("MM1", 1.0), ("CUST2", 0.0)] {
        let rate =
            |fill: &BTreeMap<_, _>| if fill["kind"] == "pia" && fill["resting"] == "true" { -0.25 } else { otherwise };
        let own = fills.iter().filter(|fill| fill["member"] == name && fill["kind"] != "hedge");
        let expected: f64 = own.map(|fill| bought(fill).abs() as f64 * rate(fill)).sum();
        assert_eq!(outcome.member(name).unwrap().fees, expected);
    }
    assert_ne!(outcome.member("MM1").unwrap().fees, 0.0);
}

#[test]
fn customers_follow_the_chains_volumes() {
    let mut setting = setting(1, "[market]\nfloor-orders-per-hour = 0\ncustomer-orders-per-second = 40");
    let series = &mut setting.chain.as_mut().unwrap().classes[0].series;
    series[0].volume = 9_000;
    series[15].volume = 1_000;
    let symbols = [0, 15].map(|index| series[index].symbol.to_string());
    let (_, fills) = with_fills(&setting);
    let customers = || fills.iter().filter(|fill| fill["member"].starts_with("CUST"));
    let total: i64 = customers().map(|fill| bought(fill).abs()).sum();
    for (symbol, share) in symbols.iter().zip([0.9, 0.1]) {
        let own: i64 = customers().filter(|fill| fill["series"] == *symbol).map(|fill| bought(fill).abs()).sum();
        assert!((own as f64 / total as f64 - share).abs() < 0.03, "{own} of {total}");
    }
}

#[test]
fn threads_share_a_setting_and_get_the_same_run() {
    let setting = Setting { duration_ns: 5_000_000_000, ..setting(1, "") };
    let run = || serde_json::to_string(&simulator::run(&setting, None, None).unwrap()).unwrap();
    assert_eq!(std::thread::scope(|scope| scope.spawn(run).join().unwrap()), run());
}

#[test]
fn a_slower_market_maker_has_worse_markouts() {
    for seed in SEEDS {
        let config = |latency| format!("[market]\njumps-per-hour = 400\n[member.MM2]\nlatency = '{latency}'");
        // Its spreads are narrow enough for a jump to go through them.
        let chain = made_up::chain(&[(260306, made_up::SPOT, 0.04)], &made_up::STRIKES);
        let [fast, slow] = ["10us", "5ms"].map(|latency| {
            let setting = Setting { chain: Some(chain.clone()), ..setting(seed, &config(latency)) };
            simulator::run(&setting, None, None).unwrap().member("MM2").unwrap().markouts_cents
        });
        assert!(slow[0] < fast[0] && slow[1] < fast[1], "seed {seed}: {slow:?} against {fast:?}");
    }
}

#[test]
fn bidding_in_auctions_wins_more_customer_flow() {
    for seed in SEEDS {
        let [bids, abstains] = [true, false].map(|bids| {
            run(seed, &format!("[member.MM2]\nbids-in-auctions = {bids}")).member("MM2").unwrap().auction_contracts
        });
        assert!(bids > abstains, "seed {seed}: {bids} against {abstains}");
    }
}

#[test]
fn customers_pay_less_with_the_auction_than_without() {
    for seed in SEEDS {
        let [on, off] = ["3s", "0s"].map(|auction| {
            let outcome = run(seed, &format!("[market]\nfloor-orders-per-hour = 0\n[classes]\nauction = '{auction}'"));
            let customers = || outcome.members.iter().filter(|member| member.role == Role::Customer);
            -customers().map(|member| member.spread_earned).sum::<f64>()
                / customers().map(|member| member.contracts).sum::<u64>() as f64
        });
        assert!(0.0 < on && on < off, "seed {seed}: {on} a contract against {off}");
    }
}

#[test]
fn expired_series_do_not_trade_and_rows_with_no_bid_or_volatility_do() {
    let rows = "\"Date: June 11, 2022\"\nCalls,Bid,Ask,IV,Puts,Bid,Ask,IV\n\
        X220610C00080000,19.9,20.2,0,X220610P00080000,0,0.05,0\nX220715C00100000,0,0,0,X220715P00100000,3.9,4.1,0.35\n";
    let outcome =
        simulator::run(&Setting { chain: Some(Chain::parse(rows).unwrap()), ..setting(1, "") }, None, None).unwrap();
    let traded: std::collections::BTreeSet<_> =
        outcome.members.iter().flat_map(|member| member.positions.keys()).collect();
    assert!(
        traded.len() == 2
            && traded.iter().all(|symbol| symbol.contains("220715"))
            && outcome.members.iter().all(|member| member.profit.is_finite() && member.delta.is_finite())
    );
}
