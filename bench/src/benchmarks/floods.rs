//! The floods of `ante bench fairness`: what each sends to the built-in venue, and what it must be answered.

use super::scattered;
use ante_client::Client;
use ante_core::wire::*;
use ante_core::{CENT, DOLLAR};
use ante_input::builtin;
use anyhow::{Context, Result, ensure};

/// It owns the book, so it has no room for another order.
const DEALER: &str = "BD1";
const MAKER: &str = "MM2";
const BROKER: &str = "BROKER";

/// These series are all of one class. The first is the quiet market maker's.
pub const QUIET_SERIES: u32 = 1;
const FULL_SERIES: u32 = 2;
const EMPTY_SERIES: u32 = 3;
const CLASS: u16 = 1;
const EMPTY_CLASS: u16 = 2;
/// The built-in classes are too small for a bulk quote, so this many more are listed.
const QUOTED_SERIES: u32 = 1_000;

/// How many commands are kept in flight. It is less for the costly ones, so that a flood soon ends.
const MANY: u64 = 4_096;
const FEW: u64 = 32;
const WALKS: u64 = 4;

#[derive(Default)]
pub struct Flood {
    pub name: &'static str,
    pub user: &'static str,
    pub in_flight: u64,
    /// Sent over and over, and always whole. It leaves the book as it found it.
    pub script: Vec<Vec<u8>>,
    /// What one run of the script causes.
    pub effects: Effects,
    /// Why its orders are cancelled.
    pub reason: Reason,
    /// The type of event that must fill the pages of a query.
    pub row: Option<u8>,
}

/// Counts of the flooder's events.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub fills: u64,
    pub cancels: u64,
    pub purged_quotes: u64,
    pub pages: u64,
}

impl Effects {
    pub fn times(self, runs: u64) -> Self {
        Self {
            fills: self.fills * runs,
            cancels: self.cancels * runs,
            purged_quotes: self.purged_quotes * runs,
            pages: self.pages * runs,
        }
    }
}

pub fn log_in(address: &str, user: &str) -> Result<Client> {
    Ok(Client::connect(address, user, builtin::DEMO_PASSWORD)?)
}

fn encoded_with<M: Message>(command: M, entries: &[M::Entry]) -> Vec<u8> {
    let mut bytes = Vec::new();
    command.encode(entries, &mut bytes);
    bytes
}

fn encoded<M: Message>(command: M) -> Vec<u8> {
    encoded_with(command, &[])
}

/// The id is also the price level, counted from the best.
fn offer(id: u32) -> NewOrder {
    let price = 3 * DOLLAR + id * 10 * CENT;
    NewOrder { id: id.into(), series: FULL_SERIES, side: Side::Sell, price, size: 1, ..Default::default() }
}

/// A book with an order at each of many prices, and the series that there are to quote.
pub struct Stage {
    address: String,
    orders: u32,
    quoted: Vec<u32>,
}

impl Stage {
    pub fn set(address: &str, orders: u32) -> Result<Self> {
        let mut operator = log_in(address, builtin::OPERATOR)?;
        let root = Text::new("XYZ").unwrap_or_default();
        let mut quoted = Vec::new();
        for strike in 1..=QUOTED_SERIES {
            let listing =
                ListSeries { class: CLASS, root, expiry: 20991218, strike: strike * DOLLAR, ..Default::default() };
            quoted.push(operator.call(&listing)?.series);
        }
        let stage = Self { address: address.into(), orders, quoted };
        let mut dealer = log_in(address, DEALER)?;
        let mut records = Vec::new();
        for command in stage.refill() {
            record::write(&mut records, dealer.venue().login, &command);
        }
        super::wire::pipeline(&mut dealer, &records)?;
        stage.check_full()?;
        Ok(stage)
    }

    pub fn check_full(&self) -> Result<()> {
        let resting = log_in(&self.address, DEALER)?.orders(0)?.len();
        ensure!(resting == self.orders as usize, "the book has {resting} orders, not {}", self.orders);
        Ok(())
    }

    fn refill(&self) -> impl Iterator<Item = Vec<u8>> {
        scattered(self.orders).into_iter().map(|id| encoded(offer(id)))
    }

    /// A bid that reaches past the whole book.
    fn bid(&self, size: u32, time_in_force: TimeInForce) -> Vec<u8> {
        encoded(NewOrder { id: 0, side: Side::Buy, size, time_in_force, ..offer(self.orders + 1) })
    }

    /// Those that refill the book come last, since they outdate the cursors of the `orders` query.
    pub fn floods(&self) -> Result<Vec<Flood>> {
        let mut floods = Vec::new();
        floods.extend(self.fill_or_kills());
        floods.extend(empty_mass_cancels());
        floods.extend(self.queries()?);
        floods.extend(self.quotes());
        floods.push(plain_orders());
        floods.push(self.tickets()?);
        floods.extend(self.refills());
        Ok(floods)
    }

    fn fill_or_kills(&self) -> [Flood; 2] {
        let too_large = self.bid(self.orders + 1, TimeInForce::Fok);
        let flood = |name, in_flight, script, cancels| Flood {
            name,
            user: MAKER,
            in_flight,
            script,
            effects: Effects { cancels, ..Effects::default() },
            reason: Reason::Fok,
            row: None,
        };
        // The sender's own offer makes up the size, so only a walk to the far end finds that it cannot fill.
        let own = offer(self.orders + 1);
        let mut stopped = vec![encoded(own)];
        stopped.extend(vec![too_large.clone(); WALKS as usize]);
        stopped.push(encoded(Cancel { id: own.id, ..Default::default() }));
        [flood("fok-cannot-fill", MANY, vec![too_large], 1), flood("fok-stopped-at-far-end", WALKS, stopped, WALKS + 1)]
    }

    fn queries(&self) -> Result<[Flood; 3]> {
        let mut cursors = vec![0];
        log_in(&self.address, DEALER)?.query_encoded(Topic::Orders, 0, |event| {
            if let Some(Event::QueryEnd(&QueryEnd { more: true, cursor, .. })) = Event::parse(event) {
                cursors.push(cursor);
            }
        })?;
        let flood = |name, topic, subject, cursors: &[u64], row| Flood {
            name,
            user: DEALER,
            in_flight: FEW,
            script: cursors
                .iter()
                .map(|&cursor| encoded(Query { topic, subject, cursor, ..Default::default() }))
                .collect(),
            effects: Effects { pages: cursors.len() as u64, ..Effects::default() },
            row: Some(row),
            ..Flood::default()
        };
        // Out of turn, so that the engine cannot go on from the page before.
        let first_and_last = [0, cursors[cursors.len() - 1]];
        Ok([
            flood("book-query", Topic::Book, FULL_SERIES, &[0], Level::TYPE),
            flood("market-query", Topic::Market, 0, &[0], Level::TYPE),
            flood("orders-query", Topic::Orders, 0, &first_and_last, OrderStatus::TYPE),
        ])
    }

    fn quotes(&self) -> [Flood; 2] {
        let bulk = |series: &[u32], bid_price: Price| {
            let ask_price = bid_price + 20 * CENT;
            let entry = |&series: &u32| QuoteEntry { series, bid_price, bid_size: 10, ask_price, ask_size: 10 };
            encoded_with(BulkQuote::default(), &Vec::from_iter(series.iter().map(entry)))
        };
        let moves = [DOLLAR, DOLLAR + 5 * CENT].map(|bid_price| bulk(&self.quoted[..MAX_ENTRIES], bid_price));
        let mut requote: Vec<_> = self.quoted.chunks(MAX_ENTRIES).map(|series| bulk(series, DOLLAR)).collect();
        requote.push(encoded(Purge::default()));
        let effects = Effects { purged_quotes: QUOTED_SERIES.into(), ..Effects::default() };
        let flood = |name, script| Flood { name, user: MAKER, in_flight: 4 * FEW, script, ..Flood::default() };
        [flood("bulk-quote", moves.into()), Flood { effects, ..flood("requote-and-purge", requote) }]
    }

    fn tickets(&self) -> Result<Flood> {
        let members = log_in(&self.address, BROKER)?.members()?;
        let member = |name: &str| {
            let found = members.iter().find(|member| member.name.as_str() == name);
            found.map(|member| member.member).with_context(|| format!("the venue has no member {name}"))
        };
        let ticket = OpenTicket {
            id: 1,
            firm_order_id: 2,
            customer: member("CUST1")?,
            firm_account: member("HOUSE")?,
            series: EMPTY_SERIES,
            price: DOLLAR,
            size: 500,
            ..Default::default()
        };
        let withdrawal = TicketStep { id: 1, action: TicketAction::Withdraw, ..Default::default() };
        let script = vec![encoded(ticket), encoded(withdrawal)];
        Ok(Flood { name: "ticket-and-withdraw", user: BROKER, in_flight: MANY, script, ..Flood::default() })
    }

    fn refills(&self) -> [Flood; 2] {
        let flood = |name, mut script: Vec<Vec<u8>>, effects| {
            script.extend(self.refill());
            Flood { name, user: DEALER, in_flight: MANY, script, effects, ..Flood::default() }
        };
        let cancelled = Effects { cancels: self.orders.into(), ..Effects::default() };
        // One order makes way for the sweep, and the dealer is on both sides of each trade.
        let swept = self.orders - 1;
        let sweep = vec![encoded(Cancel { id: 1, ..Default::default() }), self.bid(swept, TimeInForce::Ioc)];
        let traded = Effects { cancels: 1, fills: 2 * u64::from(swept), ..Effects::default() };
        [
            flood("refill-and-mass-cancel", vec![encoded(CancelAll::default())], cancelled),
            flood("refill-and-sweep", sweep, traded),
        ]
    }
}

fn empty_mass_cancels() -> [Flood; 2] {
    let flood = |name, class, series| {
        let script = vec![encoded(CancelAll { class, series, ..Default::default() })];
        Flood { name, user: DEALER, in_flight: MANY, script, ..Flood::default() }
    };
    [flood("mass-cancel-empty-series", 0, EMPTY_SERIES), flood("mass-cancel-empty-class", EMPTY_CLASS, 0)]
}

fn plain_orders() -> Flood {
    let script = vec![encoded(offer(0)), encoded(Cancel::default())];
    let effects = Effects { cancels: 1, ..Effects::default() };
    Flood { name: "order-and-cancel", user: MAKER, in_flight: MANY, script, effects, ..Flood::default() }
}
