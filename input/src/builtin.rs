//! The listing of the built-in venue: a class for each model, and an index class with combinations.

use crate::chain::{Chain, ChainClass, ChainSeries};
use ante_core::wire::{ClassKind, Model, Name, Right, Text, TickTable};
use ante_core::{DOLLAR, Symbol};

pub fn model_of(class: &str) -> Model {
    match class {
        "ABC" => Model::AutoEx,
        "FIFO" => Model::PriceTime,
        _ => Model::Ante,
    }
}

pub fn chain() -> Chain {
    let class = |name: &str, kind, tick, spot: u32, step: u32, volatility: f64| {
        let mut series = Vec::new();
        for expiry in [20271119, 20271217] {
            for strike in (0..7).map(|index| (spot + index * step - 3 * step) * DOLLAR) {
                let symbol = |right| Symbol { root: Text::new(name).unwrap_or_default(), expiry, right, strike };
                series.extend([Right::Call, Right::Put].map(|right| ChainSeries {
                    symbol: symbol(right),
                    bid: 0,
                    ask: 0,
                    volatility,
                }));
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
