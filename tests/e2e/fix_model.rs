//! A seeded FIX client, whose view comes from reports alone, against the venue's book and trades.

use crate::fix::Initiator;
use crate::support::*;
use ante_core::wire::{Event, Side, TimeInForce};
use ante_fix::message::Fields;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use std::collections::{BTreeMap, BTreeSet};

/// An order as its reports have left it.
#[derive(Default)]
struct Order {
    open: u64,
    filled: u64,
    price: i64,
    is_done: bool,
}

#[derive(Default)]
struct View {
    /// By OrderID.
    orders: BTreeMap<u64, Order>,
    /// Each fill's size and price, by match id.
    fills: BTreeMap<u64, (u64, i64)>,
    exec_ids: BTreeSet<String>,
    unanswered: BTreeSet<String>,
    /// The OrderQty of each request, by ClOrdID.
    asked: BTreeMap<String, u64>,
}

impl View {
    fn apply(&mut self, report: Fields) {
        self.unanswered.remove(report.text(11));
        if report.kind() != "8" {
            return;
        }
        let number = |tag| report.text(tag).parse::<u64>().unwrap();
        let order = self.orders.entry(number(37)).or_default();
        assert!(self.exec_ids.insert(report.text(17).into()) && !order.is_done, "a report too many");
        if report.text(150) == "F" {
            order.filled += number(32);
            self.fills.insert(number(527), (number(32), report.amount(31).unwrap()));
        }
        if let Some(&asked) = self.asked.get(report.text(11)) {
            assert_eq!(number(38), asked.max(order.filled), "the quantity is as it was asked for");
        }
        order.is_done = !matches!(report.text(39), "0" | "1");
        order.open = if order.is_done { 0 } else { number(38) - order.filled };
        order.price = report.amount(44).unwrap();
        assert_eq!((number(14), number(151)), (order.filled, order.open), "the totals add up");
    }
}

struct Desk {
    session: Initiator,
    view: View,
    /// The venue's next MsgSeqNum.
    expected: u64,
    /// What it has sent since the last reset, by MsgSeqNum.
    sent: BTreeMap<u64, (&'static str, String)>,
    pings: u64,
}

impl Desk {
    /// A request that `is_lost` takes its number and goes nowhere.
    fn request(&mut self, kind: &'static str, name: String, fields: String, is_lost: bool) {
        let fields = format!("11={name}|55={CALL_SYMBOL}|54=1|60=NOW|{fields}");
        self.view.unanswered.insert(name);
        self.sent.insert(self.session.sequence, (kind, fields.clone()));
        if is_lost { self.session.sequence += 1 } else { self.session.send(kind, &fields) }
    }

    fn resend_from(&mut self, first: u64) {
        for sequence in first..std::mem::replace(&mut self.session.sequence, first) {
            match self.sent.get(&sequence) {
                Some((kind, fields)) => self.session.send(kind, &format!("43=Y|122=NOW|{fields}")),
                None => self.session.send("4", &format!("43=Y|123=Y|36={}", sequence + 1)),
            }
        }
    }

    /// Reads until every request so far has been answered. A status request waits for those before it.
    fn catch_up(&mut self) {
        self.pings += 1;
        let ping = format!("ping{}", self.pings);
        self.request("H", ping.clone(), String::new(), false);
        loop {
            let message = self.session.receive().expect("the session stays up");
            let fields = message.fields();
            if fields.kind() == "2" {
                self.resend_from(fields.number(7).unwrap());
            }
            if fields.number(34) != Ok(self.expected) {
                continue;
            }
            self.expected = fields.number(36).unwrap_or(self.expected + 1);
            assert!(!["3", "5", "j"].contains(&fields.kind()), "{}", fields.text(58));
            if fields.text(150) != "I" {
                self.view.apply(fields);
            } else if self.view.unanswered.remove(fields.text(11)) && fields.text(11) == ping {
                return;
            }
        }
    }

    fn reconnect(&mut self, venue: &Served) {
        self.session = Initiator::connect(venue, self.session.sequence);
        self.session.send("A", &format!("98=0|108=0|789={}|553=BD1|554=demo", self.expected));
        let logon = self.session.receive().unwrap();
        self.expected += u64::from(logon.fields().number(34) == Ok(self.expected));
        self.resend_from(logon.fields().number(789).unwrap());
    }

    fn reset(&mut self) {
        self.session.sequence = 1;
        self.session.send("A", "98=0|108=0|141=Y");
        loop {
            match self.session.receive().unwrap().fields() {
                fields if fields.kind() == "A" => break,
                fields if fields.number(34) == Ok(self.expected) => self.view.apply(fields),
                _ => continue,
            }
            self.expected += 1;
        }
        self.expected = 2;
        self.sent.clear();
    }
}

/// With `misses_a_fill` the view is given a fault, which the comparison must find.
fn play(seed: u64, misses_a_fill: bool) {
    let mut random = Random::seed_from_u64(seed);
    let mut venue = Served::durable("", &["--fix", "127.0.0.1:0"]);
    let session = Initiator::log_on(&venue, "BD1", 1);
    let mut desk = Desk { session, view: View::default(), expected: 2, sent: BTreeMap::new(), pings: 0 };
    let mut seller = log_in(&venue.tcp, "BD2");
    // A cancel or replace names one of the last two orders.
    let mut latest = [0; 2];
    for step in 1..=400u64 {
        let quantity = random.random_range(1..16);
        let terms = format!("40=2|38={quantity}|44=1.{}0", random.random_range(0..3));
        let name = step.to_string();
        let original = latest[random.random_range(0..2)];
        let is_lost = random.random_ratio(1, 25);
        let choice = random.random_range(0..100);
        if choice < 62 {
            desk.view.asked.insert(name.clone(), quantity);
        }
        match choice {
            0..30 => {
                latest = [latest[1], step];
                desk.request("D", name, terms, is_lost);
            }
            30..62 => desk.request("G", name, format!("41={original}|{terms}"), is_lost),
            62..67 => desk.request("F", name, format!("41={original}"), is_lost),
            67..94 => {
                let mut sell = order(step, Side::Sell, random.random_range(1..12), 10_000);
                sell.time_in_force = TimeInForce::Ioc;
                // Half of the fills cross requests that are on their way, and half find them done.
                if random.random_bool(0.5) {
                    desk.catch_up();
                }
                seller.call(&sell).unwrap();
            }
            94..96 => desk.reconnect(&venue),
            96..98 => {
                desk.catch_up();
                desk.reset();
            }
            98 => desk.catch_up(),
            _ => {
                venue.restart();
                seller = log_in(&venue.tcp, "BD2");
                desk.reconnect(&venue);
            }
        }
    }
    desk.catch_up();
    // The last fills may still be on their way, and a reset follows them.
    desk.reset();
    if misses_a_fill {
        desk.view.fills.pop_last();
    }
    assert_eq!(desk.view.unanswered, BTreeSet::new(), "seed {seed}");

    let book = log_in(&venue.tcp, "BD1").orders(0).unwrap();
    let book: BTreeMap<_, _> = book.iter().map(|order| (order.id, (order.size.into(), order.price.into()))).collect();
    let live = desk.view.orders.iter().filter(|(_, order)| !order.is_done);
    assert_eq!(BTreeMap::from_iter(live.map(|(&id, order)| (id, (order.open, order.price)))), book, "seed {seed}");
    seller.rewind(1).unwrap();
    let trade = |event: &Vec<u8>| match Event::parse(event) {
        Some(Event::Executed(fill)) => Some((fill.match_id, (fill.size.into(), fill.price.into()))),
        _ => None,
    };
    assert_eq!(desk.view.fills, drain(&mut seller).iter().filter_map(trade).collect(), "the trades of seed {seed}");
}

#[test]
fn a_view_built_from_reports_equals_the_book_and_the_trades() {
    let seeds = std::env::var("ANTE_SEEDS").map_or(4, |seeds| seeds.parse().unwrap());
    (0..seeds).for_each(|seed| play(seed, false));
}

#[test]
#[should_panic(expected = "the trades of seed 0")]
fn a_missing_fill_is_found() {
    play(0, true);
}
