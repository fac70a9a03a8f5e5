//! Orders, quotes and auctions.

use super::{Commands, Draw};
use crate::cast::*;
use ante_core::wire::*;
use ante_core::{CENT, Engine};
use rand::RngExt;

impl Commands {
    pub(super) fn order(&mut self, draw: &Draw) {
        use TimeInForce::{Day, Fok, Ioc};
        let Draw { trader: member, id, series, side, price, size, .. } = *draw;
        let order = NewOrder {
            order_type: self.pick(&[OrderType::Limit, OrderType::Limit, OrderType::Market]),
            time_in_force: self.pick(&[Day, Day, Day, Ioc, Fok]),
            solicited_by: self.pick(&[0, 0, 0, 1]),
            ..NewOrder { member, id, series, side, price, size, ..Default::default() }
        };
        self.act(order);
    }

    pub(super) fn replace(&mut self, draw: &Draw) {
        let Draw { trader: member, id, price, size, .. } = *draw;
        let open_was = self.pick(&[0, 5, 10]);
        let requeue = self.one_in(8);
        self.act(Replace { member, request: 0, id, price, size, open_was, requeue });
    }

    pub(super) fn cancel(&mut self, draw: &Draw) {
        self.act(Cancel { member: draw.trader, request: 0, id: draw.id });
    }

    /// Everywhere, a class, a series, or a series with a class that may not be its own.
    fn scope(&mut self, draw: &Draw) -> (u16, u32) {
        self.pick(&[(0, 0), (draw.class, 0), (draw.class, 0), (0, draw.series), (1, draw.series)])
    }

    pub(super) fn mass_cancel(&mut self, draw: &Draw) {
        let member = self.pick(&[draw.trader, draw.trader, CUSTOMER, BROKER, OTHER_BROKER]);
        let (class, series) = self.scope(draw);
        self.act(CancelAll { member, request: 0, class, series });
    }

    pub(super) fn quote(&mut self, series: u32) -> QuoteEntry {
        let entry = QuoteEntry {
            series,
            bid_price: self.price(-5..=-1),
            bid_size: self.size(),
            ask_price: self.price(2..=5),
            ask_size: self.size(),
        };
        match self.random.random_range(0..12) {
            0 => QuoteEntry { bid_price: 0, bid_size: 0, ..entry },
            1 => QuoteEntry { ask_price: 0, ask_size: 0, ..entry },
            2 => QuoteEntry { bid_price: self.price(0..=3), ..entry },
            3 => QuoteEntry { ask_price: self.price(-2..=1), ..entry },
            _ => entry,
        }
    }

    pub(super) fn quotes(&mut self, draw: &Draw) {
        let entries = [draw.series, draw.first_series + 1, draw.first_series + 2].map(|series| self.quote(series));
        let count = self.pick(&[1, 1, 3]);
        self.act_with(BulkQuote { member: draw.maker, request: 0 }, &entries[..count]);
    }

    pub(super) fn purge(&mut self, draw: &Draw) {
        let (class, series) = self.scope(draw);
        self.act(Purge { member: draw.maker, request: 0, class, series });
    }

    pub(super) fn improve(&mut self, draw: &Draw) {
        let entry = ImproveEntry { series: draw.series, bid_size: draw.size, ask_size: draw.size };
        self.act_with(Improve { member: draw.maker, request: 0 }, &[entry]);
    }

    pub(super) fn pia_quote(&mut self, draw: &Draw) {
        let price = draw.price + self.random.random_range(0..5) * CENT;
        self.act(PiaQuote { member: draw.maker, request: 0, series: draw.series, price, size: draw.size });
    }

    /// An auction is short and takes few prices, so chance alone seldom quotes in one. This tries each series that
    /// can have one, just inside both sides of its market.
    pub(super) fn contest_an_auction(&mut self, engine: &Engine, draw: &Draw) {
        let Draw { maker: member, size, .. } = *draw;
        let inside = self.random.random_range(1..5) * CENT;
        for series in 1..=3 {
            let bbo = engine.bbo(series).unwrap();
            for price in [bbo.bid_price + inside, bbo.ask_price.saturating_sub(inside)] {
                self.act(PiaQuote { member, request: 0, series, price, size });
            }
        }
        if self.one_in(4) {
            self.act(Query { member, topic: Topic::Auctions, ..Default::default() });
        }
    }

    pub(super) fn release(&mut self, draw: &Draw) {
        let anyone = self.any_login();
        let specialist = login_of(SPECIALIST);
        let login = self.pick(&[specialist, specialist, specialist, OPERATOR, login_of(OTHER_SPECIALIST), anyone]);
        self.send(login, Release { owner: login_of(draw.trader), id: draw.id, ..Default::default() });
    }

    pub(super) fn net_order(&mut self, draw: &Draw) {
        let legs = [(0, draw.side), (1, draw.side.opposite())].map(|(leg, side)| NetLeg {
            series: draw.first_series + leg,
            side,
            ratio: self.pick(&[1, 1, 2]),
        });
        let units = draw.size.div_ceil(8);
        let net_price = self.pick(&[i64::MIN, -2_000, 0, 2_000, i64::MAX]);
        self.act_with(NetOrder { member: draw.trader, request: 0, id: 300, units, net_price }, &legs);
    }
}
