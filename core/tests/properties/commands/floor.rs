//! Tickets and packages.

use super::{Commands, Draw, MILLISECOND, Scale};
use crate::cast::*;
use ante_core::wire::*;
use rand::RngExt;

/// Random steps reach these tickets. A ticket's firm order has the next id.
pub const TICKETS: [u64; 2] = [100, 102];
/// The ticket that is crossed so as to leave some of its bid.
pub const LEFTOVER: u64 = 104;
pub const COUNTERPARTY: u16 = 2;

impl Commands {
    fn desk(&mut self) -> Desk {
        self.pick(&[DESK, DESK, DESK, OTHER_DESK])
    }

    pub(super) fn open_ticket(&mut self, draw: &Draw) {
        let desk = self.desk();
        let id = self.pick(&TICKETS);
        let price = self.price(if draw.side == Side::Buy { 2..=2 } else { -1..=-1 });
        let customer = if self.one_in(20) { draw.trader } else { desk.customer };
        let g_order = self.one_in(2);
        self.act(OpenTicket { customer, side: draw.side, g_order, ..desk.ticket(id, draw.series, price, draw.size) });
    }

    pub(super) fn respond(&mut self, draw: &Draw) {
        let member = if self.one_in(5) { draw.trader } else { draw.maker };
        let broker = self.desk().broker;
        let id = self.pick(&TICKETS);
        let QuoteEntry { bid_price, bid_size, ask_price, ask_size, .. } = self.quote(draw.series);
        self.act(Respond { member, request: 0, broker, id, bid_price, bid_size, ask_price, ask_size });
    }

    pub(super) fn ticket_step(&mut self, _: &Draw) {
        // Most steps lead up to an at-risk cross, which takes the most of them.
        let choices = if self.one_in(4) { TicketAction::ALL } else { &TicketAction::ALL[..3] };
        let step = self.desk().step(self.pick(&TICKETS), self.pick(choices), self.price(-1..=2));
        self.act(step);
    }

    /// Whatever stands in the way of a ticket in the series is resumed, withdrawn or cancelled.
    fn clear_the_way(&mut self, desk: Desk, series: u32) {
        self.send(OPERATOR, Halt { class: class_of(series), halted: false, ..Default::default() });
        self.send(OPERATOR, Kill { firm: terms_of(desk.broker).firm, on: false, ..Default::default() });
        self.send_with(MARKET_DATA, Away::default(), &[AwayEntry { series, ..Default::default() }]);
        for id in TICKETS.into_iter().chain([LEFTOVER]) {
            self.act(desk.step(id, TicketAction::Withdraw, 0));
        }
        self.act(Cancel { member: desk.broker, request: 0, id: LEFTOVER });
        for member in 1..=FIRM_ACCOUNT {
            self.act(CancelAll { member, series, ..Default::default() });
            if terms_of(member).role.is_market_maker() {
                self.act(Purge { member, series, ..Default::default() });
            }
        }
    }

    /// 7.7: a dealer takes some of the firm's offer, so some of the customer's bid outlives the cross. Chance alone
    /// seldom gives that.
    fn cross_in_part(&mut self, desk: Desk, series: u32) {
        let bid = self.price(-1..=-1);
        let price = self.price(0..=0);
        self.clear_the_way(desk, series);
        self.act(desk.ticket(LEFTOVER, series, price, 60));
        self.act(desk.step(LEFTOVER, TicketAction::Represent, bid));
        self.act(desk.step(LEFTOVER, TicketAction::OfferForFirm, price));
        let time_in_force = TimeInForce::Ioc;
        self.act(NewOrder { member: DEALER, id: 50, series, price, size: 5, time_in_force, ..Default::default() });
        self.now += 1_000 * MILLISECOND;
        self.act(desk.step(LEFTOVER, TicketAction::AtRisk, 0));
    }

    pub(super) fn leave_a_leftover(&mut self, draw: &Draw) {
        let desk = self.desk();
        let series = self.pick(&[2, 3, 3, 6]);
        self.cross_in_part(desk, series);
        match self.random.random_range(0..4) {
            0 => self.act(CancelAll { member: desk.broker, series, ..Default::default() }),
            1 => self.act(CancelAll { member: desk.customer, class: class_of(series), ..Default::default() }),
            2 => self.send(login_of(desk.broker), Query { topic: Topic::Orders, ..Default::default() }),
            _ => self.change_leftover(draw),
        }
    }

    pub(super) fn leave_a_leftover_and_a_ticket(&mut self, draw: &Draw) {
        let series = 3;
        let price = self.price(0..=0);
        self.cross_in_part(DESK, series);
        self.act(DESK.ticket(TICKETS[0], series, price, draw.size));
        self.act(DESK.step(TICKETS[0], TicketAction::Represent, price));
    }

    /// The customer tries too, though the id is not its own.
    pub(super) fn change_leftover(&mut self, draw: &Draw) {
        let desk = self.desk();
        let member = self.pick(&[desk.broker, desk.broker, desk.customer]);
        let id = self.pick(&[LEFTOVER, LEFTOVER, TICKETS[0]]);
        if self.one_in(4) {
            self.act(Cancel { member, request: 0, id });
        } else {
            self.act(Replace { member, id, price: draw.price, size: draw.size, ..Default::default() });
        }
    }

    /// A response that is likely to be held, then its maker's purge.
    pub(super) fn purge_a_response(&mut self, draw: &Draw) {
        let Draw { maker: member, class, series, price, size, .. } = *draw;
        let id = self.pick(&TICKETS);
        self.act(DESK.ticket(id, series, price, size));
        let bid_price = self.price(-1..=0);
        let ask_price = self.price(1..=2);
        self.act(Respond {
            member,
            request: 0,
            broker: BROKER,
            id,
            bid_price,
            bid_size: size,
            ask_price,
            ask_size: size,
        });
        let (class, series) = self.pick(&[(0, 0), (class, 0), (0, series)]);
        self.act(Purge { member, request: 0, class, series });
    }

    fn stock_price(&self) -> Price {
        if self.scale == Scale::Largest { u32::MAX - 9_999 } else { 500_000 }
    }

    pub(super) fn present_package(&mut self, draw: &Draw) {
        let Draw { first_series, side, size, .. } = *draw;
        let legs = [(0, side), (1, side.opposite()), (2, side)].map(|(leg, side)| Leg {
            series: first_series + leg,
            side,
            size,
            price: self.price(-1..=1),
        });
        let package = Package {
            member: if self.one_in(20) { draw.trader } else { self.desk().broker },
            request: 0,
            id: self.random.random_range(200..203),
            counterparty: COUNTERPARTY,
            kind: self.pick(PackageKind::ALL),
            delta: size as i32 * side.sign() as i32,
            stock_side: self.pick(Side::ALL),
            shares: size * if self.scale == Scale::Largest { 100 } else { 50 },
            stock_price: self.stock_price(),
        };
        let count = if matches!(package.kind, PackageKind::Spread | PackageKind::Combo) { 3 } else { 1 };
        self.act_with(package, &legs[..count]);
    }

    pub(super) fn package_step(&mut self, draw: &Draw) {
        let broker = self.desk().broker;
        let id = self.random.random_range(200..203);
        let choices = if self.one_in(7) { PackageAction::ALL } else { &PackageAction::ALL[..4] };
        let action = self.pick(choices);
        let member = match action {
            _ if self.one_in(20) => draw.trader,
            PackageAction::Accept | PackageAction::AcceptAndHold => COUNTERPARTY,
            _ => broker,
        };
        let agreed = self.stock_price();
        let price = self.pick(&[agreed, agreed + 100, agreed - 300, agreed + 1_000, 1, u32::MAX]);
        self.act(PackageStep { member, request: 0, broker, id, action, price });
    }
}
