//! No member can hurt, read or starve another: each rule's right value, beside the first rules' where they differ.

#[path = "../support/cast.rs"]
mod cast;
mod cost;
mod days;
mod feed_levels;
mod leftovers;
mod paging;
mod permissions;
mod pools;
mod rules;

use ante_core::wire::*;
use ante_core::{CURRENT_RULES, Capacity, Engine};
use cast::*;

const ROOM: Capacity =
    Capacity { members: 16, classes: 3, series: 9, quoters: 8, orders: 16_384, commitments: 512, tickets: 512 };
const SECOND: u64 = 1_000_000_000;
/// The first series of each model's class.
const ANTE: u32 = 1;
const AUTO_EX: u32 = 4;
const PRICE_TIME: u32 = 7;

type Answer = Result<(), Reason>;

/// The events of one type that the last command sent to a login.
macro_rules! sent {
    ($venue:expr, $login:expr, $event:ident) => {{
        let of_type = |(login, event)| match event {
            Event::$event(message, ..) if login == $login => Some(*message),
            _ => None,
        };
        $venue.engine.output().private_events().filter_map(of_type).collect::<Vec<$event>>()
    }};
}
use sent;

/// An engine whose output holds the events of the last command alone.
struct Venue {
    engine: Engine,
    now: u64,
}

/// What a case gives under the first rules, and under the current ones.
fn then_and_now<T>(case: impl Fn(Venue) -> T) -> [T; 2] {
    then_and_now_with(ROOM, case)
}

fn then_and_now_with<T>(capacity: Capacity, case: impl Fn(Venue) -> T) -> [T; 2] {
    [FIRST_RULES, CURRENT_RULES].map(|rules| case(Venue::on(rules, capacity)))
}

fn order(member: u16, id: u64, series: u32, side: Side, price: Price, size: u32) -> NewOrder {
    NewOrder { member, id, series, side, price, size, ..Default::default() }
}

fn response(member: u16, id: u64, bid_price: Price, ask_price: Price) -> Respond {
    Respond { member, request: 0, broker: BROKER, id, bid_price, bid_size: 10, ask_price, ask_size: 10 }
}

impl Venue {
    fn on(rules: u16, capacity: Capacity) -> Self {
        Self { engine: cast::venue(rules, capacity), now: 0 }
    }

    fn new() -> Self {
        Self::on(CURRENT_RULES, ROOM)
    }

    fn send_with<M: Message>(&mut self, login: u16, command: M, entries: &[M::Entry]) -> Answer {
        self.engine.output_mut().clear();
        self.engine.submit_with(self.now, login, &command, entries);
        sent!(self, login, Rejected).first().map_or(Ok(()), |rejected| Err(rejected.reason))
    }

    fn send<M: Message>(&mut self, login: u16, command: M) -> Answer {
        self.send_with(login, command, &[])
    }

    /// Sends a command from the login of the member that it names.
    fn act_with<M: Message>(&mut self, command: M, entries: &[M::Entry]) -> Answer {
        let mut bytes = Vec::new();
        command.encode(entries, &mut bytes);
        self.send_with(login_of(CommandHeader::of(&bytes).member), command, entries)
    }

    fn act<M: Message>(&mut self, command: M) -> Answer {
        self.act_with(command, &[])
    }

    /// Quotes 10 on each side.
    fn quote(&mut self, member: u16, series: u32, bid_price: Price, ask_price: Price) -> Answer {
        let entry = QuoteEntry { series, bid_price, bid_size: 10, ask_price, ask_size: 10 };
        self.act_with(BulkQuote { member, request: 0 }, &[entry])
    }

    /// Quotes 1.00 to 2.00, with an Improvement Quantity on the offer.
    fn offer_to_improve(&mut self, member: u16, series: u32, ask_size: u32) {
        self.quote(member, series, 10_000, 20_000).unwrap();
        self.act_with(Improve { member, request: 0 }, &[ImproveEntry { series, bid_size: 0, ask_size }]).unwrap();
    }

    fn pia_quote(&mut self, member: u16, series: u32, price: Price, size: u32) -> Answer {
        self.act(PiaQuote { member, request: 0, series, price, size })
    }

    /// Sells 20 calls at 2.00 against 1,000 shares at 50.00.
    fn present(&mut self, member: u16, id: u64, counterparty: u16) -> Answer {
        let kind = PackageKind::StockOption;
        let package =
            Package { member, id, counterparty, kind, shares: 1_000, stock_price: 500_000, ..Default::default() };
        self.act_with(package, &[Leg { series: ANTE, side: Side::Sell, size: 20, price: 20_000 }])
    }

    fn disconnect(&mut self, member: u16, scope: OnDisconnect) {
        self.act(CancelOnDisconnect { member, request: 0, scope }).unwrap();
        self.send(VENUE, Disconnected { login: login_of(member), ..Default::default() }).unwrap();
    }

    /// One page: its ids, and the cursor of the next.
    fn page(
        &mut self,
        member: u16,
        topic: Topic,
        subject: u32,
        cursor: u64,
    ) -> Result<(Vec<u64>, Option<u64>), Reason> {
        self.act(Query { member, topic, subject, cursor, ..Default::default() })?;
        let login = login_of(member);
        let mut ids: Vec<u64> = sent!(self, login, OrderStatus).iter().map(|status| status.id).collect();
        ids.extend(sent!(self, login, AckBoxEntry).iter().map(|entry| entry.id));
        let end = sent!(self, login, QueryEnd)[0];
        Ok((ids, end.more.then_some(end.cursor)))
    }

    /// Books bids of one contract at 1.00, with ids from 1.
    fn book_bids(&mut self, member: u16, series: u32, count: u64) {
        for id in 1..=count {
            self.act(order(member, id, series, Side::Buy, 10_000, 1)).unwrap();
        }
    }

    /// With no offer anywhere, a market order waits for the specialist. The ids are from 1.
    fn fill_ack_box(&mut self, count: u64) {
        for id in 1..=count {
            self.act(NewOrder { order_type: OrderType::Market, ..order(CUSTOMER, id, AUTO_EX, Side::Buy, 0, 1) })
                .unwrap();
        }
    }

    fn best_prices(&self, series: u32) -> (Price, Price) {
        let bbo = self.engine.bbo(series).unwrap();
        (bbo.bid_price, bbo.ask_price)
    }
}
