//! Seeded streams of commands that need no answer to go on, for load tests and benchmarks.

use ante_core::CENT;
use ante_core::wire::*;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use std::collections::VecDeque;

/// A connection's resting orders. Past this many, it cancels before it adds.
const MOST_RESTING: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mix {
    /// Quote-heavy options flow: quotes in a few series a message, resting orders, and customers' market orders
    Options,
    /// Orders, replaces and cancels, a few of which trade
    Orders,
    /// Customers' market orders that start auctions, and market makers bidding in them
    Auctions,
    /// Full bulk quotes and customers' orders, all in the first tenth of each second. With --operator, after a real opening
    Opening,
    /// Only full bulk quotes, of up to 200 series each
    Quotes,
}

#[derive(Clone, Copy)]
pub struct Contract {
    pub series: u32,
    pub class: u16,
    pub tick: TickTable,
    pub middle: Price,
}

impl Contract {
    /// The price this many ticks behind the middle. It is never under the first tick.
    fn behind(&self, side: Side, ticks: u32) -> Price {
        let distance = ticks * self.tick.step(self.middle);
        match side {
            Side::Buy => self.tick.round_down(self.middle.saturating_sub(distance)).max(self.tick.round_up(1)),
            Side::Sell => self.tick.round_up(self.middle + distance),
        }
    }
}

#[derive(Clone)]
pub struct Workload {
    random: Random,
    mix: Mix,
    contracts: Vec<Contract>,
    /// Connections, by what they may do.
    makers: Vec<usize>,
    customers: Vec<usize>,
    dealers: Vec<usize>,
    resting: Vec<VecDeque<(u64, Contract, Side)>>,
    last_id: u64,
    /// The last customer order, whose auction the market makers bid in.
    auction: Option<(Contract, Side, u32)>,
    quotes: Vec<QuoteEntry>,
    /// How many series a quote message has.
    pub bulk: std::ops::RangeInclusive<usize>,
    /// Whether a replaced order goes last in line for the next change. FIX takes one change to an order at a time.
    pub spaces_changes: bool,
}

impl Workload {
    /// `roles` has each connection's role. There must be a contract, and a connection that may send orders.
    pub fn new(mix: Mix, seed: u64, contracts: Vec<Contract>, roles: &[Role], first_id: u64) -> Self {
        let those =
            |wanted: fn(Role) -> bool| (0..roles.len()).filter(|&index| wanted(roles[index])).collect::<Vec<_>>();
        let or_anyone = |found: Vec<usize>| if found.is_empty() { those(|_| true) } else { found };
        Self {
            random: Random::seed_from_u64(seed),
            mix,
            contracts,
            makers: those(Role::is_market_maker),
            customers: or_anyone(those(|role| role == Role::Customer)),
            dealers: or_anyone(those(|role| matches!(role, Role::BrokerDealer | Role::Firm))),
            resting: vec![VecDeque::new(); roles.len()],
            last_id: first_id,
            auction: None,
            quotes: Vec::new(),
            bulk: if matches!(mix, Mix::Opening | Mix::Quotes) { MAX_ENTRIES..=MAX_ENTRIES } else { 1..=8 },
            spaces_changes: false,
        }
    }

    /// Has every market maker quote every series, with Improvement Quantities.
    pub fn open(&mut self, mut send: impl FnMut(usize, &[u8])) {
        let (contracts, mut bytes) = (self.contracts.clone(), Vec::new());
        for maker in self.makers.clone().into_iter().filter(|_| self.mix != Mix::Orders) {
            for chunk in
                contracts.chunk_by(|one, other| one.class == other.class).flat_map(|class| class.chunks(MAX_ENTRIES))
            {
                let quotes: Vec<_> = chunk.iter().map(|contract| quote(&mut self.random, contract)).collect();
                let improvements: Vec<_> = chunk
                    .iter()
                    .map(|contract| ImproveEntry { series: contract.series, bid_size: 999_999, ask_size: 999_999 })
                    .collect();
                bytes.clear();
                BulkQuote::default().encode(&quotes, &mut bytes);
                send(maker, &bytes);
                bytes.clear();
                Improve::default().encode(&improvements, &mut bytes);
                send(maker, &bytes);
            }
        }
    }

    /// Has a customer send a market order in every series, for an opening to trade.
    pub fn cross_every_series(&mut self, mut send: impl FnMut(usize, &[u8])) {
        let mut bytes = Vec::new();
        for index in 0..self.contracts.len() {
            let (series, side, size) = (self.contracts[index].series, self.side(), self.random.random_range(1..=50));
            self.last_id += 1;
            bytes.clear();
            NewOrder { id: self.last_id, series, side, size, order_type: OrderType::Market, ..Default::default() }
                .encode(&[], &mut bytes);
            send(Self::pick(&mut self.random, &self.customers), &bytes);
        }
    }

    pub fn contracts(&self) -> &[Contract] {
        &self.contracts
    }

    /// Appends a command, and returns the connection that is to send it.
    #[inline]
    pub fn next(&mut self, bytes: &mut Vec<u8>) -> usize {
        // In percent: quotes, customers' orders, and bids in auctions. Dealers' orders are the rest.
        let [quotes, customers, bids] = match self.mix {
            _ if self.makers.is_empty() => [0; 3],
            Mix::Orders => [0; 3],
            Mix::Options => [70, 73, 75],
            Mix::Auctions => [10, 40, 100],
            Mix::Opening => [10, 60, 70],
            Mix::Quotes => [100; 3],
        };
        match self.random.random_range(0..100) {
            roll if roll < quotes => self.bulk_quote(bytes),
            roll if roll < customers || (roll < bids && self.auction.is_none()) => self.customer_order(bytes),
            roll if roll < bids => self.bid(bytes),
            _ => self.dealer_order(bytes),
        }
    }

    fn pick<T: Copy>(random: &mut Random, among: &[T]) -> T {
        *among.choose(random).expect("it is not empty")
    }

    fn side(&mut self) -> Side {
        Self::pick(&mut self.random, Side::ALL)
    }

    /// Neighbouring series, as when a strip of strikes is repriced.
    fn bulk_quote(&mut self, bytes: &mut Vec<u8>) -> usize {
        let (first, count) =
            (self.random.random_range(0..self.contracts.len()), self.random.random_range(self.bulk.clone()));
        let strip = self.contracts[first..]
            .iter()
            .take(count)
            .take_while(|contract| contract.class == self.contracts[first].class);
        self.quotes.clear();
        self.quotes.extend(strip.map(|contract| quote(&mut self.random, contract)));
        BulkQuote::default().encode(&self.quotes, bytes);
        Self::pick(&mut self.random, &self.makers)
    }

    fn customer_order(&mut self, bytes: &mut Vec<u8>) -> usize {
        let (contract, side, size) =
            (Self::pick(&mut self.random, &self.contracts), self.side(), self.random.random_range(1..=10));
        self.last_id += 1;
        self.auction = Some((contract, side, size));
        NewOrder {
            id: self.last_id,
            series: contract.series,
            side,
            size,
            order_type: OrderType::Market,
            ..Default::default()
        }
        .encode(&[], bytes);
        Self::pick(&mut self.random, &self.customers)
    }

    fn bid(&mut self, bytes: &mut Vec<u8>) -> usize {
        let (contract, side, size) = self.auction.expect("a customer has sent an order");
        let cents = self.random.random_range(0..(contract.tick.step(contract.middle) / CENT).max(1));
        let price = (i64::from(contract.middle) + side.sign() * i64::from(cents * CENT)) as Price;
        PiaQuote { series: contract.series, price, size, ..Default::default() }.encode(&[], bytes);
        Self::pick(&mut self.random, &self.makers)
    }

    fn dealer_order(&mut self, bytes: &mut Vec<u8>) -> usize {
        let (connection, roll) = (Self::pick(&mut self.random, &self.dealers), self.random.random_range(0..100));
        let (resting, ticks, size) =
            (&mut self.resting[connection], self.random.random_range(1..=12), self.random.random_range(1..=50));
        match resting.front().copied() {
            Some((id, ..)) if roll < 42 || resting.len() >= MOST_RESTING => {
                resting.pop_front();
                Cancel { id, ..Default::default() }.encode(&[], bytes);
            }
            Some((id, contract, side)) if roll < 52 => {
                resting.rotate_left(self.spaces_changes.into());
                Replace { id, price: contract.behind(side, ticks), size, ..Default::default() }.encode(&[], bytes)
            }
            _ => {
                let (contract, side) = (Self::pick(&mut self.random, &self.contracts), self.side());
                self.last_id += 1;
                let mut order = NewOrder {
                    id: self.last_id,
                    series: contract.series,
                    side,
                    price: contract.behind(side, ticks),
                    size,
                    ..Default::default()
                };
                if roll >= 96 {
                    (order.price, order.time_in_force) = (contract.behind(side.opposite(), ticks), TimeInForce::Ioc);
                } else {
                    self.resting[connection].push_back((order.id, contract, side));
                }
                order.encode(&[], bytes);
            }
        }
        connection
    }
}

/// Each side lands on one of a few prices, so most quotes move and some only change size.
fn quote(random: &mut Random, contract: &Contract) -> QuoteEntry {
    let [bid_price, ask_price] = [Side::Buy, Side::Sell].map(|side| contract.behind(side, random.random_range(1..=4)));
    let [bid_size, ask_size] = [(); 2].map(|()| random.random_range(5..=60));
    QuoteEntry { series: contract.series, bid_price, bid_size, ask_price, ask_size }
}

/// A middle that leaves room for bids below it, from the best that is known of a series.
pub fn contract(listing: &Listing, class: &ClassStatus, bid: Price, ask: Price) -> Contract {
    let (strike, underlying) = (listing.strike, if class.underlying > 0 { class.underlying } else { listing.strike });
    let intrinsic = if listing.right == Right::Call {
        underlying.saturating_sub(strike)
    } else {
        strike.saturating_sub(underlying)
    };
    let middle = if ask > 0 { bid.midpoint(ask) } else { intrinsic.saturating_add(strike / 50) };
    Contract {
        series: listing.series,
        class: class.class,
        tick: class.tick,
        middle: class.tick.round_up(middle.clamp(100 * CENT, 900_000_000)),
    }
}
