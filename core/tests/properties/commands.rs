//! A small venue with every model and role, and plausible random commands for it.

use ante_core::wire::*;
use ante_core::{CENT, Capacity, Engine, MAX_SIZE, Memory};
use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

/// One login for all, so that its stream shows every event in order.
pub const LOGIN: u16 = 1;
pub const BROKER: u16 = 11;
const MILLISECOND: u64 = 1_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Ordinary,
    Largest,
}

pub struct Commands {
    random: SmallRng,
    scale: Scale,
    now: u64,
    bytes: Vec<u8>,
}

impl Commands {
    pub fn new(seed: u64, scale: Scale) -> Self {
        Self { random: SmallRng::seed_from_u64(seed), scale, now: 0, bytes: Vec::new() }
    }

    pub fn venue(&self, capacity: Capacity) -> Engine {
        self.set_up(Engine::new(capacity, Memory::OnDemand))
    }

    pub fn set_up(&self, mut engine: Engine) -> Engine {
        use {Role::*, Stp::*};
        engine.submit(0, VENUE, &SetLogin { login: LOGIN, access: Access::Operator, ..Default::default() });
        (1..=6).for_each(|firm| engine.submit(0, VENUE, &SetFirm { firm, ..Default::default() }));
        engine.submit(0, VENUE, &Affiliate { firm: 1, other: 3, ..Default::default() });
        #[rustfmt::skip]
        let members = [
            (Specialist, 2, CancelResting), (Rot, 3, CancelResting), (Rot, 1, CancelResting), (Rot, 4, Off),
            (Rot, 5, CancelIncoming), (Customer, 1, Off), (Customer, 2, CancelResting), (Customer, 6, Off),
            (BrokerDealer, 6, Off), (Firm, 1, CancelResting), (FloorBroker, 1, Off),
        ];
        for (id, (role, firm, stp)) in (1..).zip(members) {
            engine.submit(0, VENUE, &SetMember { id, role, firm, stp, login: LOGIN, ..Default::default() });
        }
        for (class, &model) in (1..).zip(Model::ALL) {
            let standard = SetClass::standard(class, Name::default());
            let (auto_ex_size, price_match) = (MAX_SIZE - 1, 10 * CENT);
            let settings = SetClass { model, specialist: 1, guarantee_size: 50, combinations: true, ..standard };
            engine.submit(0, VENUE, &SetClass { auto_ex_size, price_match, dealer_auto_ex: true, ..settings });
            for contract in ["C50", "C55", "P55"] {
                engine.submit(0, VENUE, &ListSeries::of(class, &format!("X{class} 271119{contract}").parse().unwrap()));
            }
        }
        engine.submit(0, VENUE, &OpenDay { date: 20260101, ..Default::default() });
        assert!(engine.output().private_events().all(|(_, event)| matches!(event, Event::Accepted(_))));
        engine.output_mut().clear();
        engine
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    /// Steps of a tick around the middle of the market.
    fn price(&mut self, steps: std::ops::RangeInclusive<i32>) -> Price {
        let (middle, tick) = if self.scale == Scale::Largest { (999_993_000, 1_000) } else { (12_000, 500) };
        (middle + self.random.random_range(steps) * tick) as Price
    }

    fn size(&mut self) -> u32 {
        let size = self.pick(&[1, 2, 7, 10, 50, 60, 120]);
        if self.scale == Scale::Largest && size > 2 { MAX_SIZE / 120 * size + 39 } else { size }
    }

    fn quote(&mut self, series: u32) -> QuoteEntry {
        let (bid_price, ask_price) = (self.price(-5..=-1), self.price(2..=5));
        let mut entry = QuoteEntry { series, bid_price, bid_size: self.size(), ask_price, ask_size: self.size() };
        match self.random.random_range(0..12) {
            0 => (entry.bid_price, entry.bid_size) = (0, 0),
            1 => (entry.ask_price, entry.ask_size) = (0, 0),
            2 => entry.bid_price = self.price(0..=3),
            3 => entry.ask_price = self.price(-2..=1),
            _ => {}
        }
        entry
    }

    fn put<M: Message>(&mut self, command: M, entries: &[M::Entry]) {
        command.encode(entries, &mut self.bytes);
    }

    pub fn next(&mut self, engine: &Engine) -> (u64, Vec<u8>) {
        self.now += self.pick(&[0, 0, 1, 10, 100, 400]) * MILLISECOND;
        let class = self.pick(&[1, 1, 1, 2, 3]);
        let first = u32::from(class) * 3 - 2;
        let (series, side) = (first + self.pick(&[0, 0, 0, 1, 2]), self.pick(Side::ALL));
        let (maker, anyone) = (self.random.random_range(1..=5), self.pick(&[1, 2, 4, 5, 6, 6, 7, 8, 8, 9, 10]));
        let (id, size, price, request) = (self.random.random_range(1..30), self.size(), self.price(-4..=4), 0);
        match self.random.random_range(0..1_000) {
            0..200 => {
                let order_type = self.pick(&[OrderType::Limit, OrderType::Limit, OrderType::Market]);
                let time_in_force = self.pick(&[
                    TimeInForce::Day,
                    TimeInForce::Day,
                    TimeInForce::Day,
                    TimeInForce::Ioc,
                    TimeInForce::Fok,
                ]);
                let order =
                    NewOrder { member: anyone, id, series, side, order_type, price, size, ..Default::default() };
                let solicited_by = self.pick(&[0, 0, 0, 1]);
                self.put(NewOrder { time_in_force, solicited_by, ..order }, &[]);
            }
            200..230 => self.put(
                Replace { member: anyone, request, id, price, size, open_was: id as u32 % 3 * 5, requeue: id % 8 == 0 },
                &[],
            ),
            230..330 => self.put(Cancel { member: anyone, request, id }, &[]),
            330..520 => {
                let entries = [self.quote(series), self.quote(first + 1), self.quote(first + 2)];
                let count = self.pick(&[1, 1, 3]);
                self.put(BulkQuote { member: maker, request }, &entries[..count]);
            }
            520..570 => {
                self.put(Improve { member: maker, request }, &[ImproveEntry { series, bid_size: size, ask_size: size }])
            }
            570..630 => {
                let price = price + self.random.random_range(0..5) * CENT;
                self.put(PiaQuote { member: maker, request, series, price, size }, &[]);
            }
            630..650 => {
                let (bid, ask) = (self.price(-5..=1), self.price(-1..=5));
                let entry = AwayEntry { series, bid_price: self.pick(&[0, bid]), ask_price: self.pick(&[0, ask]) };
                self.put(Away::default(), &[entry]);
            }
            650..680 => self.put(Release { owner: LOGIN, id, ..Default::default() }, &[]),
            680..840 => self.ticket(series, side, maker, size),
            840..970 => self.package(first, side, anyone, size),
            970..975 => self.put(Halt { class, halted: false, ..Default::default() }, &[]),
            975..985 => self.put(ResetRisk { member: maker, request, class }, &[]),
            _ => self.rare(engine, class, maker, anyone),
        }
        (self.now, std::mem::take(&mut self.bytes))
    }

    fn ticket(&mut self, series: u32, side: Side, maker: u16, size: u32) {
        let (id, member, request, price) = (self.pick(&[100, 102]), BROKER, 0, self.price(-1..=2));
        match self.random.random_range(0..10) {
            0 => {
                let price = self.price(if side == Side::Buy { 2..=2 } else { -1..=-1 });
                let (firm_order_id, g_order, contingency) = (id + 1, self.random.random(), Text::default());
                let (customer, firm_account) = (6, 10);
                #[rustfmt::skip]
                self.put(OpenTicket {
                    member, request, id, firm_order_id, customer, firm_account, series, side, price, size, g_order, contingency,
                }, &[]);
            }
            1 => {
                let QuoteEntry { bid_price, bid_size, ask_price, ask_size, .. } = self.quote(series);
                self.put(
                    Respond { member: maker, request, broker: BROKER, id, bid_price, bid_size, ask_price, ask_size },
                    &[],
                );
            }
            step => {
                let action = self.pick(&TicketAction::ALL[..if step < 8 { 3 } else { 6 }]);
                self.put(TicketStep { member, request, id, action, price }, &[]);
            }
        }
    }

    fn package(&mut self, first: u32, side: Side, anyone: u16, size: u32) {
        let (id, request) = (self.random.random_range(200..203), 0);
        let sides = [side, side.opposite(), side];
        let legs =
            [0, 1, 2].map(|leg| Leg { series: first + leg as u32, side: sides[leg], size, price: self.price(-1..=1) });
        let (stock_price, shares) =
            if self.scale == Scale::Largest { (u32::MAX - 9_999, size * 100) } else { (500_000, size * 50) };
        match self.random.random_range(0..10) {
            0..2 => {
                let (kind, stock_side, delta) =
                    (self.pick(PackageKind::ALL), self.pick(Side::ALL), size as i32 * side.sign() as i32);
                let count = if matches!(kind, PackageKind::Spread | PackageKind::Combo) { 3 } else { 1 };
                let package = Package {
                    member: BROKER,
                    request,
                    id,
                    counterparty: 2,
                    kind,
                    delta,
                    stock_side,
                    shares,
                    stock_price,
                };
                self.put(package, &legs[..count]);
            }
            2 => {
                let legs = legs.map(|leg| NetLeg { series: leg.series, side: leg.side, ratio: self.pick(&[1, 1, 2]) });
                let (units, net_price) = (size.div_ceil(8), self.pick(&[i64::MIN, -2_000, 0, 2_000, i64::MAX]));
                self.put(NetOrder { member: anyone, request, id: 300, units, net_price }, &legs[..2]);
            }
            step => {
                let action = self.pick(&PackageAction::ALL[..if step < 9 { 4 } else { 5 }]);
                let member =
                    if action == PackageAction::Accept || action == PackageAction::AcceptAndHold { 2 } else { BROKER };
                let price =
                    self.pick(&[stock_price, stock_price + 100, stock_price - 300, stock_price + 1_000, 1, u32::MAX]);
                self.put(PackageStep { member, request, broker: BROKER, id, action, price }, &[]);
            }
        }
    }

    fn rare(&mut self, engine: &Engine, class: u16, maker: u16, anyone: u16) {
        let (request, on) = (0, self.random.random_range(0..4) > 0);
        match self.random.random_range(0..14) {
            0 if !on => self.put(Halt { class, halted: true, ..Default::default() }, &[]),
            1 if self.random.random_range(0..20) == 0 => self.put(Close::default(), &[]),
            2 => self.put(SignOn { class, on, ..Default::default() }, &[]),
            3 => self.put(SetAutoEx { class, state: AutoExState::ALL[usize::from(!on)], ..Default::default() }, &[]),
            4 => self.put(Purge { member: maker, ..Default::default() }, &[]),
            5 => self.put(CancelAll { member: anyone, ..Default::default() }, &[]),
            6 => self.put(
                SetRisk {
                    member: maker,
                    request,
                    class,
                    window_ns: 9_000 * MILLISECOND,
                    trades: 3,
                    contracts: 0,
                    percent: 150,
                },
                &[],
            ),
            7 | 8 => self.put(Kill { firm: 1, on: !on, ..Default::default() }, &[]),
            9 => {
                let price = self.pick(&[500_000, 510_000, u32::MAX]);
                self.put(SetUnderlying { class, price, ..Default::default() }, &[]);
            }
            10 => {
                let topic = self.pick(Topic::ALL);
                self.put(Query { topic, subject: class.into(), ..Default::default() }, &[]);
            }
            11 => {
                self.now += 3_600_000 * MILLISECOND;
                self.put(Query::default(), &[]);
            }
            _ => self.put(OpenDay { date: engine.date() + 10_000, ..Default::default() }, &[]),
        }
    }

    /// Sometimes cuts a command short or overwrites a few bytes, sparing the request number.
    pub fn garble(&mut self, command: &mut Vec<u8>) {
        let at = self.random.random_range(0..command.len());
        match self.random.random_range(0..8) {
            0 => command.truncate(at),
            1 => command[at] = self.random.random(),
            2 => command[at..].iter_mut().take(4).for_each(|byte| *byte = 0xFF),
            3 => command[at..].iter_mut().take(4).for_each(|byte| *byte = 0),
            _ => {}
        }
        command.iter_mut().take(11).skip(3).for_each(|byte| *byte = 0);
    }
}
