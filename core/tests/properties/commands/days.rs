//! Pre-open, openings, new days and their listings, and orders with special terms.

use super::{Commands, Draw, MILLISECOND};
use crate::cast::*;
use ante_core::wire::*;
use ante_core::{Engine, Symbol};
use rand::RngExt;

/// A pre-open that the generator is filling.
#[derive(Clone, Copy)]
pub struct Morning {
    /// Zero for every class.
    class: u16,
    is_scheduled: bool,
    moves_left: u32,
}

impl Commands {
    pub(super) fn special_order(&mut self, draw: &Draw) {
        let Draw { trader: member, id, series, side, price, size, date, .. } = *draw;
        let last_day = self.pick(&[date, date, day_after(date), day_after(day_after(date)), date - 1]);
        let lasting = self.pick(&[None, Some(OrderTerm::GTC), Some(OrderTerm::gtd(last_day))]);
        let stop = OrderTerm::stop(self.price(if side == Side::Buy { -1..=5 } else { -5..=1 }));
        let manner = self.pick(&[None, Some(stop), Some(stop), Some(OrderTerm::POST_ONLY)]);
        let odd_one = self.one_in(30).then(|| self.pick(&[stop, OrderTerm::GTC, OrderTerm::POST_ONLY]));
        let is_market = self.one_in(if manner == Some(stop) { 2 } else { 20 });
        let order = SpecialOrder {
            order_type: if is_market { OrderType::Market } else { OrderType::Limit },
            time_in_force: if self.one_in(30) { TimeInForce::Ioc } else { TimeInForce::Day },
            ..SpecialOrder { member, id, series, side, price, size, ..Default::default() }
        };
        self.act_with(order, &[lasting, manner, odd_one].into_iter().flatten().collect::<Vec<_>>());
    }

    fn start_morning(&mut self, class: u16, is_scheduled: bool) {
        self.morning = Some(Morning { class, is_scheduled, moves_left: self.random.random_range(3..60) });
    }

    pub(super) fn pre_open(&mut self, draw: &Draw) {
        let class = self.pick(&[0, 1, 2, 3]);
        if self.one_in(4) {
            self.send(OPERATOR, Halt { class, halted: true, ..Default::default() });
            self.order(draw);
        }
        self.send(OPERATOR, PreOpen { class, ..Default::default() });
        self.start_morning(class, false);
    }

    fn schedule(&mut self, date: u32, phase: Phase) {
        self.send(VENUE, Scheduled { date, phase, ..Default::default() });
    }

    /// By hand or by the schedule, which may skip steps or say them twice. The first series last two years.
    pub(super) fn new_day(&mut self, draw: &Draw) {
        let date = if self.one_in(2) { draw.date + 10_000 } else { day_after(draw.date) };
        let is_scheduled = self.one_in(2);
        if !is_scheduled {
            self.send(OPERATOR, Close::default());
        } else if self.one_in(2) {
            self.schedule(draw.date, Phase::Closed);
        }
        self.cancel(draw);
        if self.one_in(10) {
            self.act(PreOpenDay { member: draw.trader, request: 0, date });
        }
        match (is_scheduled, self.one_in(4)) {
            (true, true) => self.schedule(date, Phase::Open),
            (true, false) => self.schedule(date, Phase::PreOpen),
            (false, true) => self.send(OPERATOR, OpenDay { date, ..Default::default() }),
            (false, false) => self.send(OPERATOR, PreOpenDay { date, ..Default::default() }),
        }
        self.start_morning(0, is_scheduled);
    }

    /// Chance alone seldom crosses a queue, so most of a pre-open goes to one series of each class.
    pub(super) fn go_on_with(&mut self, morning: Morning, draw: &Draw) {
        let Morning { class, is_scheduled, moves_left } = morning;
        self.morning = moves_left.checked_sub(1).map(|moves_left| Morning { moves_left, ..morning });
        if self.morning.is_none() {
            if is_scheduled {
                self.schedule(draw.date, Phase::Open);
                let phase = self.pick(&[Phase::PreOpen, Phase::Open]);
                self.schedule(draw.date, phase);
            }
            return self.send(OPERATOR, Halt { class, halted: false, ..Default::default() });
        }
        let draw = &if class == 0 { *draw } else { draw.in_class(class) };
        let Draw { maker: member, class, series, .. } = *draw;
        match self.random.random_range(0..40) {
            0 => self.queue_a_self_trade(draw),
            1..14 => self.order(draw),
            14..18 => self.special_order(draw),
            18..24 => self.quotes(draw),
            24..28 => self.replace(draw),
            28..30 => self.cancel(draw),
            30..32 => self.away(draw),
            32..35 => {
                let window_ns = 9_000 * MILLISECOND;
                self.act(SetRisk { member, request: 0, class, window_ns, trades: 2, contracts: 0, percent: 0 });
                let bid_price = self.price(0..=3);
                let entry = QuoteEntry { bid_price, ask_price: self.price(4..=5), ..self.quote(series) };
                let entries = [entry, QuoteEntry { series: draw.first_series + 1, ..entry }];
                self.act_with(BulkQuote { member, request: 0 }, &entries);
            }
            35..38 => {
                let topic = self.pick(&[Topic::Book, Topic::Market]);
                self.send(FIRST_GUEST, Query { topic, subject: series, ..Default::default() });
            }
            38 => self.purge(draw),
            _ => {
                self.send(OPERATOR, Halt { class, halted: true, ..Default::default() });
                if self.one_in(2) {
                    self.send(OPERATOR, PreOpen { class, ..Default::default() });
                }
            }
        }
    }

    /// 10.5: a bid and an offer under the away bid miss the opening, and meet as they arrive.
    fn queue_a_self_trade(&mut self, draw: &Draw) {
        let Draw { maker: member, id, size, .. } = *draw;
        let series = draw.first_series + 2;
        let price = self.price(0..=0);
        let away = AwayEntry { series, bid_price: self.price(1..=1), ask_price: 0 };
        self.send_with(MARKET_DATA, Away::default(), &[away]);
        let offer = QuoteEntry { series, ask_price: price, ask_size: size, ..Default::default() };
        self.act_with(BulkQuote { member, request: 0 }, &[offer]);
        self.act(NewOrder { member, id, series, price, size, ..Default::default() });
    }

    /// Follows the order in which listings will take expired ids.
    pub(super) fn note_expiries(&mut self, engine: &Engine) {
        self.expired.retain(|&series| engine.is_expired(series));
        for series in 1..=engine.series_count() {
            if engine.is_expired(series) && !self.expired.contains(&series) {
                self.expired.push(series);
            }
        }
    }

    /// The venue is full, so the listing takes an expired id. It keeps that id in its class, as `class_of` needs.
    pub(super) fn list_again(&mut self, series: u32, engine: &Engine, draw: &Draw) {
        let Listing { class, root, right, strike, .. } = engine.listing(series).unwrap();
        let expiry = self.pick(&[draw.date, day_after(draw.date), draw.date + 30_000]);
        if self.one_in(2) {
            self.away(&Draw { series, ..*draw });
        }
        self.send(OPERATOR, ListSeries::of(class, &Symbol { root, expiry, right, strike }));
    }
}
