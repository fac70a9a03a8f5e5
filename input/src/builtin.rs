//! The built-in venue: who is who, and what is listed. Each member's login has its name.

use crate::chain::{Chain, ChainClass, ChainSeries};
use ante_core::wire::{ClassKind, Model, Name, Right, Role, Text, TickTable};
use ante_core::{DOLLAR, Symbol};

pub const DEMO_PASSWORD: &str = "demo";
pub const OPERATOR: &str = "OPS";
pub const MARKET_DATA: &str = "MDATA";
pub const MARKET_MAKERS: usize = 8;
pub const CUSTOMERS: usize = 4;
pub const LOAD_LOGINS: usize = 32;

pub fn load_login(number: usize) -> String {
    format!("LD{number}")
}

/// Each member's name, role and firm. `CUST1` is the customer of the broker's firm, and `CUST4` of `MM1`'s.
pub fn members(market_makers: usize) -> Vec<(String, Role, String)> {
    let mut members = Vec::new();
    let mut add = |name: &str, role, firm: &str| members.push((name.to_string(), role, firm.to_string()));
    add("SPEC", Role::Specialist, "S");
    for number in 1..=market_makers {
        add(&format!("MM{number}"), Role::Rot, &format!("M{number}"));
    }
    for (number, firm) in (1..=CUSTOMERS).zip(["F", "G", "K", "M1"]) {
        add(&format!("CUST{number}"), Role::Customer, firm);
    }
    add("BD1", Role::BrokerDealer, "H");
    add("BD2", Role::BrokerDealer, "J");
    add("HOUSE", Role::Firm, "F");
    add("BROKER", Role::FloorBroker, "F");
    members
}

pub fn model_of(class: &str) -> Model {
    match class {
        "ABC" => Model::AutoEx,
        "FIFO" => Model::PriceTime,
        _ => Model::Ante,
    }
}

/// A class for each model, and an index class with combinations.
pub fn chain() -> Chain {
    let class = |name: &str, kind, tick, spot: u32, step: u32, volatility: f64| {
        let mut series = Vec::new();
        for expiry in [20271119, 20271217] {
            for strike in (0..7).map(|index| (spot + index * step - 3 * step) * DOLLAR) {
                let symbol = |right| Symbol { root: Text::new(name).unwrap_or_default(), expiry, right, strike };
                series.extend(
                    [Right::Call, Right::Put]
                        .map(|right| ChainSeries { volatility, ..ChainSeries::unquoted(symbol(right)) }),
                );
            }
        }
        ChainClass { name: Name::new(name).unwrap_or_default(), kind, tick, underlying: Some(spot * DOLLAR), series }
    };
    let classes = vec![
        class("XYZ", ClassKind::Equity, TickTable::Standard, 50, 5, 0.45),
        class("ABC", ClassKind::Equity, TickTable::Standard, 50, 5, 0.40),
        class("NDX", ClassKind::Index, TickTable::Standard, 2_000, 50, 0.22),
        class("FIFO", ClassKind::Equity, TickTable::AllPenny, 50, 5, 0.35),
    ];
    Chain { date: None, classes }
}
