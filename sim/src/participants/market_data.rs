//! The rest of the world: underlying prices, and other exchanges' quotes, recorded or a little wider than ours.

use crate::market::BidAsk;
use crate::pricing::units;
use crate::{Desk, Strategy};
use ante_core::wire::*;

const AWAY_WIDTH: f64 = 1.3;

pub struct MarketData {
    /// By series: what it last sent.
    away: Vec<BidAsk>,
    /// By class: whether the venue has closed since then. A new day clears its away markets.
    has_closed: Vec<bool>,
}

impl MarketData {
    pub(super) fn new(desk: &Desk) -> Self {
        Self { away: vec![BidAsk::NONE; desk.listings().len() + 1], has_closed: vec![false; desk.classes().len()] }
    }

    fn publish(&mut self, class: usize, series: &[u32], desk: &mut Desk) {
        let snapshot = desk.market.snapshots[class].clone();
        let price = units(snapshot.spot).max(1);
        desk.send(&SetUnderlying { class: class as u16 + 1, price, ..Default::default() });
        let mut entries = Vec::new();
        for &series in series.iter().filter(|&&series| !desk.is_expired(series)) {
            let market = match &snapshot.recorded {
                Some(quotes) => quotes.get(series).market,
                None => desk.market.quote(series, AWAY_WIDTH, 0.0),
            };
            if std::mem::replace(&mut self.away[series as usize], market) != market {
                entries.push(AwayEntry { series, bid_price: market.bid, ask_price: market.ask });
            }
        }
        if !entries.is_empty() {
            desk.send_with(&Away::default(), &entries);
        }
    }

    fn publish_all(&mut self, class: usize, desk: &mut Desk) {
        let model = desk.market.model.clone();
        for &series in &model.classes[class].series {
            self.away[series as usize] = BidAsk::NONE;
        }
        self.publish(class, &model.classes[class].series, desk);
    }
}

impl Strategy for MarketData {
    fn start(&mut self, desk: &mut Desk) {
        desk.follows_classes = true;
        for class in 0..desk.classes().len() {
            self.publish_all(class, desk);
        }
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        match event {
            Event::Underlying(moved) => {
                let snapshot = desk.market.snapshots[usize::from(moved.class) - 1].clone();
                self.publish(snapshot.class, &snapshot.repriced, desk);
            }
            Event::ClassStatus(status) => {
                let Some(class) = desk.market.model.class_index(status.class) else { return };
                let is_closed = status.state == TradingState::Closed;
                if std::mem::replace(&mut self.has_closed[class], is_closed) && !is_closed {
                    self.publish_all(class, desk);
                }
            }
            _ => {}
        }
    }
}
