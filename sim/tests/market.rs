//! The simulated market keeps honest accounts, and shows the economics that theory expects.

use ante_core::wire::Role;
use ante_input::chain::Chain;
use ante_sim::setting::Setting;
use ante_sim::{Outcome, simulator};
use std::collections::BTreeMap;

const SEEDS: [u64; 4] = [1, 2, 3, 4];
const CHAIN: &str = include_str!("../../examples/chain.csv");

fn setting(seed: u64, config: &str) -> Setting {
    Setting {
        seed,
        duration_ns: 300_000_000_000,
        chain: Some(Chain::parse(CHAIN).unwrap()),
        ..toml::from_str(config).unwrap()
    }
}

fn run(seed: u64, config: &str) -> Outcome {
    simulator::run(&setting(seed, config), None, None).unwrap()
}

#[test]
fn cash_and_positions_sum_to_zero_and_follow_from_the_fills() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let outcome =
        simulator::run(&Setting { chain: None, ..setting(9, "") }, None, Some(file.reopen().unwrap())).unwrap();
    let mut cash = BTreeMap::<String, i64>::new();
    let mut positions = BTreeMap::<(String, String), i64>::new();
    for fill in csv::Reader::from_path(file.path()).unwrap().records().map(Result::unwrap) {
        let [_, member, symbol, side, size, price, ..] = fill.iter().collect::<Vec<_>>()[..] else {
            panic!("{fill:?}")
        };
        let bought = size.parse::<i64>().unwrap() * if side == "buy" { 1 } else { -1 };
        *cash.entry(member.into()).or_default() -= bought * ante_core::parse_dollars(price).unwrap() * 100;
        *positions.entry((member.into(), symbol.into())).or_default() += bought;
    }
    let mut net = BTreeMap::<&str, i64>::new();
    for member in &outcome.members {
        assert_eq!(member.cash_units, cash.get(&member.name).copied().unwrap_or(0));
        let own = positions
            .iter()
            .filter(|((name, _), position)| *name == member.name && **position != 0)
            .map(|((_, symbol), &position)| (symbol.clone(), position));
        assert_eq!(member.positions, own.collect());
        for (symbol, position) in &member.positions {
            *net.entry(symbol).or_default() += position;
        }
    }
    assert!(outcome.trades > 1_000 && outcome.trades_by_kind.len() >= 10, "{:?}", outcome.trades_by_kind);
    assert!(cash.values().sum::<i64>() == 0 && net.values().all(|&position| position == 0));
    assert!(outcome.members.iter().map(|member| member.profit).sum::<f64>().abs() < 0.01);
}

#[test]
fn a_slower_market_maker_has_worse_markouts() {
    for seed in SEEDS {
        let config = |latency| format!("[market]\njumps-per-hour = 400\n[member.MM2]\nlatency = '{latency}'");
        let [fast, slow] =
            ["10us", "5ms"].map(|latency| run(seed, &config(latency)).member("MM2").unwrap().markouts_cents);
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
fn expired_series_and_rows_with_no_bid_or_volatility_trade_sanely() {
    let rows = "\"Date: June 11, 2022\"\nCalls,Bid,Ask,IV,Puts,Bid,Ask,IV\n\
        X220610C00080000,19.9,20.2,0,X220610P00080000,0,0.05,0\nX220715C00100000,0,0,0,X220715P00100000,3.9,4.1,0.35\n";
    let outcome =
        simulator::run(&Setting { chain: Some(Chain::parse(rows).unwrap()), ..setting(1, "") }, None, None).unwrap();
    let traded: std::collections::BTreeSet<_> =
        outcome.members.iter().flat_map(|member| member.positions.keys()).collect();
    assert!(
        traded.len() == 4 && outcome.members.iter().all(|member| member.profit.is_finite() && member.delta.is_finite())
    );
}
