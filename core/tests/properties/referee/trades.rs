//! Trades balance, and a complex order prints whole or not at all.

use super::Turn;
use ante_core::wire::*;
use std::collections::BTreeMap;

fn value(side: Side, size: u32, price: Price) -> i128 {
    i128::from(side.sign()) * i128::from(size) * i128::from(price)
}

pub fn check_prints(turn: &Turn) {
    let fills = &turn.fills;
    let prints = turn.engine.output().public_events().filter(|event| matches!(event, Event::Trade(_)));
    assert_eq!(prints.count() * 2, fills.len());
    for pair in fills.chunks(2) {
        let terms = |fill: &Executed| (fill.match_id, fill.series, fill.price, fill.size);
        let is_balanced = terms(pair[0]) == terms(pair[1]) && pair[0].side != pair[1].side && pair[0].size > 0;
        assert!(is_balanced, "contracts are conserved");
    }
    let auctioned = || fills.iter().filter(|fill| fill.kind == TradeKind::Pia && !fill.resting);
    for fill in auctioned() {
        let is_whole = auctioned().any(|last| last.series == fill.series && last.leaves == 0);
        assert!(is_whole, "an auctioned order fills whole");
    }
}

pub fn check_net_order(turn: &Turn) {
    let Some(Command::NetOrder(order, legs)) = turn.command else { return };
    let own: Vec<_> = turn.fills.iter().filter(|fill| fill.interest == Interest::NetOrder).collect();
    let filled = |leg: &NetLeg| own.iter().filter(|fill| fill.series == leg.series).map(|fill| fill.size).sum::<u32>();
    let debit: i128 = own.iter().map(|fill| value(fill.side, fill.size, fill.price)).sum();
    let is_whole = legs.iter().all(|leg| filled(leg) == leg.ratio * order.units);
    assert!(own.is_empty() || (is_whole && debit <= i128::from(order.net_price) * i128::from(order.units)));
}

#[derive(Default)]
pub struct Packages {
    /// By broker and id: its contracts, and its net in price units times shares.
    presented: BTreeMap<(u16, u64), (u64, i128)>,
}

impl Packages {
    pub fn follow(&mut self, turn: &Turn, event: Event) {
        let Event::PackageUpdate(update, legs) = event else { return };
        let name = (update.broker, update.id);
        let stock = value(update.stock_side, update.shares, update.stock_price);
        let contracts = legs.iter().map(|leg| u64::from(leg.size)).sum();
        let net = legs.iter().map(|leg| value(leg.side, leg.size, leg.price) * 100).sum::<i128>() + stock;
        if update.stage == PackageStage::Presented {
            self.presented.insert(name, (contracts, net));
        }
        assert_eq!(self.presented[&name], (contracts, net), "repricing keeps the net");
        let own = turn.fills.iter().filter(|fill| fill.interest == Interest::Package && (fill.member, fill.id) == name);
        let printed: Vec<Leg> =
            own.map(|fill| Leg { series: fill.series, side: fill.side, size: fill.size, price: fill.price }).collect();
        assert_eq!(printed, if update.stage == PackageStage::Printed { legs } else { &[] }, "legs print all or none");
    }
}
