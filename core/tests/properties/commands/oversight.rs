//! Market data, the operator's commands, protections and queries.

use super::{Commands, Draw, MILLISECOND};
use crate::cast::*;
use ante_core::wire::*;
use rand::RngExt;

impl Commands {
    pub(super) fn away(&mut self, draw: &Draw) {
        let bid = self.price(-5..=1);
        let ask = self.price(-1..=5);
        let entry = AwayEntry { series: draw.series, bid_price: self.pick(&[0, bid]), ask_price: self.pick(&[0, ask]) };
        self.send_with(MARKET_DATA, Away::default(), &[entry]);
    }

    pub(super) fn underlying(&mut self, draw: &Draw) {
        let price = self.pick(&[500_000, 510_000, u32::MAX]);
        self.send(MARKET_DATA, SetUnderlying { class: draw.class, price, ..Default::default() });
    }

    pub(super) fn halt_or_resume(&mut self, draw: &Draw) {
        let halted = self.one_in(20);
        self.send(OPERATOR, Halt { class: draw.class, halted, ..Default::default() });
    }

    pub(super) fn close_or_open(&mut self, draw: &Draw) {
        if self.one_in(40) {
            self.send(OPERATOR, Close::default());
        } else {
            self.send(OPERATOR, OpenDay { date: draw.date + 10_000, ..Default::default() });
        }
    }

    pub(super) fn auto_ex_switches(&mut self, draw: &Draw) {
        let class = draw.class;
        let on = !self.one_in(4);
        if self.one_in(2) {
            let login = self.pick(&[OPERATOR, login_of(SPECIALIST), login_of(OTHER_SPECIALIST)]);
            self.send(login, SignOn { class, on, ..Default::default() });
        } else {
            self.send(OPERATOR, SetAutoEx { class, state: AutoExState::ALL[usize::from(!on)], ..Default::default() });
        }
    }

    pub(super) fn risk(&mut self, draw: &Draw) {
        let Draw { maker: member, class, .. } = *draw;
        if self.one_in(11) {
            let window_ns = 9_000 * MILLISECOND;
            self.act(SetRisk { member, request: 0, class, window_ns, trades: 3, contracts: 0, percent: 150 });
        } else {
            self.act(ResetRisk { member, request: 0, class });
        }
    }

    /// The operator soon resets it, or little would trade for the rest of the day.
    pub(super) fn kill(&mut self, draw: &Draw) {
        let member = self.pick(&[draw.trader, draw.trader, BROKER]);
        let own_firm = terms_of(member).firm;
        let firm = self.pick(&[own_firm, own_firm, 1]);
        let login = self.pick(&[login_of(member), login_of(member), OPERATOR]);
        let on = !self.one_in(4);
        self.send(login, Kill { member, request: 0, firm, on });
        self.order(draw);
        self.quotes(draw);
        self.send(OPERATOR, Kill { firm, on: false, ..Default::default() });
    }

    pub(super) fn disconnect(&mut self, draw: &Draw) {
        let member = self.pick(&[draw.trader, draw.maker, CUSTOMER, BROKER]);
        let scope = self.pick(OnDisconnect::ALL);
        self.act(CancelOnDisconnect { member, request: 0, scope });
        self.send(VENUE, Disconnected { login: login_of(member), ..Default::default() });
    }

    pub(super) fn orders_query(&mut self, draw: &Draw) {
        let member = self.pick(&[draw.trader, draw.trader, BROKER]);
        let subject = self.pick(&[0, member, member, draw.maker]).into();
        let later = self.random.random_range(1..40);
        let cursor = self.pick(&[0, 0, draw.id, later]);
        self.act(Query { member, topic: Topic::Orders, subject, cursor, ..Default::default() });
    }

    fn any_query(&mut self, draw: &Draw) -> Query {
        let topic = self.pick(Topic::ALL);
        let subject = self.pick(&[2, draw.class.into()]);
        let cursor = self.pick(&[0, 0, 0, draw.id]);
        Query { topic, subject, cursor, ..Default::default() }
    }

    pub(super) fn query(&mut self, draw: &Draw) {
        let login = self.any_login();
        let query = self.any_query(draw);
        self.send(login, query);
    }

    pub(super) fn guest_query(&mut self, draw: &Draw) {
        if self.one_in(10) {
            self.send(FIRST_GUEST, Cancel { member: draw.trader, request: 0, id: draw.id });
        } else {
            let query = self.any_query(draw);
            self.send(FIRST_GUEST, query);
        }
    }

    pub(super) fn an_hour_passes(&mut self, _: &Draw) {
        self.now += 3_600_000 * MILLISECOND;
        self.send(VENUE, Tick::default());
    }
}
