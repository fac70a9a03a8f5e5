//! A strategy at its desk. The desk learns of everything first, so its figures include what the strategy is told.

use super::desk::{Desk, Strategy};
use super::market::Snapshot;
use super::pricing::units;
use super::stock::StockFill;
use ante_core::wire::{Event, Underlying};
use std::rc::Rc;

pub struct Trader<'a> {
    pub strategy: Box<dyn Strategy + 'a>,
    pub desk: Desk,
}

impl Trader<'_> {
    pub fn start(&mut self) {
        self.strategy.start(&mut self.desk);
    }

    pub fn wake(&mut self) {
        self.strategy.timer(&mut self.desk);
    }

    pub fn catch_up(&mut self) {
        self.strategy.caught_up(&mut self.desk);
    }

    pub fn hear(&mut self, event: Event) {
        let desk = &mut self.desk;
        let model = &desk.market.model;
        match event {
            Event::Executed(fill) if fill.member == desk.member && model.has_series(fill.series) => {
                desk.holdings.trade(fill.series, fill.side.sign() * i64::from(fill.size), fill.price);
                // News of the close may have overtaken the day's last fills.
                desk.holdings.settle(&[fill.series], &desk.market);
            }
            Event::PackageUpdate(update, legs) => {
                if let Some(fill) = StockFill::of_package(update, legs, desk.member, model) {
                    desk.holdings.trade_stock(&fill);
                }
            }
            _ => {}
        }
        if let Some(quotes) = &mut desk.live_quotes {
            quotes.hear(event, model);
        }
        self.strategy.event(event, desk);
    }

    pub fn hear_news(&mut self, snapshot: Rc<Snapshot>) {
        let desk = &mut self.desk;
        desk.market.learn(snapshot.clone());
        let class = &desk.market.model.classes[snapshot.class];
        if snapshot.is_bell {
            desk.holdings.settle(&class.series, &desk.market);
        }
        if desk.follows_classes {
            let moved = Underlying { time: snapshot.time, class: class.id, price: units(snapshot.spot).max(1) };
            self.strategy.event(Event::Underlying(&moved), desk);
        }
    }

    pub fn hear_hedge(&mut self, fill: StockFill) {
        self.desk.holdings.trade_stock(&fill);
        self.strategy.hedged(&fill, &mut self.desk);
    }
}
