//! What a session knows of its login's orders and quotes. It changes only by [`Entry`], so the session's log rebuilds it.

mod answers;
mod auctions;
mod names;
mod strangers;
mod trades;

pub use answers::rejection;

use crate::body::{Body, Bytes};
use crate::order::{Labels, Order};
use crate::pending::{Ask, Pending};
use ante_core::Symbol;
use ante_core::wire::*;
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, VecDeque};

/// How many finished orders are remembered, for status requests and to catch a repeated ClOrdID.
const MOST_FINISHED: usize = 100_000;
/// How many mass cancels and quote messages are remembered, to catch one that is sent again.
const MOST_RECENT: usize = 1_000;

/// The log has each by its place here.
#[derive(Debug, Serialize, Deserialize)]
pub enum Entry<'a> {
    /// The client's new order, which may have been refused already.
    Order(Order),
    Request(Pending),
    /// One of the login's events, and the symbol of its series.
    Event(&'a [u8], Option<Symbol>),
    /// The oldest pending request will have no answer: that was lost, or else the request never arrived.
    Unanswered {
        is_lost: bool,
        time: u64,
    },
    /// What the book has of an order whose events were lost.
    Restated {
        key: Key,
        size: u32,
        price: Price,
        time: u64,
    },
    /// An order that the book has, and the session had not heard of: its `OrderStatus`, and its symbol.
    Found(&'a [u8], Option<Symbol>),
    /// The sequence numbers were reset.
    Reset,
    /// The ClOrdID of a cancel or replace that was refused without asking the venue.
    RefusedName {
        id: u64,
        name: &'a [u8],
    },
}

/// Where an order is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key {
    /// Zero for the session's own. A drop copy hears of several logins, whose ids may be the same.
    pub member: u16,
    pub id: u64,
    /// The series, for a leg of another connection's complex order. Otherwise zero.
    pub leg: u32,
}

impl Key {
    pub fn own(id: u64) -> Self {
        Self { member: 0, id, leg: 0 }
    }
}

/// What follows from entries.
#[derive(Default)]
pub struct Effects {
    pub reports: Vec<Body>,
    /// The next command of a request.
    pub next: Option<(Pending, Bytes)>,
    /// The name of the venue's session, within which match ids are unique.
    pub session: String,
    pub is_drop_copy: bool,
}

/// How the client named its quote in a series.
#[derive(Clone, Serialize, Deserialize)]
struct QuoteName {
    quote_id: Bytes,
    entry_id: Bytes,
    symbol: Symbol,
    labels: Labels,
    route: Bytes,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Auction {
    pub number: u64,
    pub customer_buys: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Ledger {
    pub orders: HashMap<Key, Order>,
    /// The session's own orders, by each of their ClOrdIDs.
    ids: HashMap<Bytes, u64>,
    finished: VecDeque<u64>,
    /// Oldest first.
    pub pending: VecDeque<Pending>,
    /// How many commands there have been.
    pub requests: u64,
    /// The identities of mass cancels and quote messages that were carried out.
    recent: VecDeque<Bytes>,
    /// The order whose cancel has just been reported, so that its `Cancelled` says nothing new.
    just_cancelled: Option<u64>,
    /// By member and series.
    quotes: HashMap<(u16, u32), QuoteName>,
    /// The last answer in each series' latest auction, by series and member.
    auction_quotes: HashMap<(u32, u16), QuoteName>,
    /// The sides of quotes that have traded in part, by member, series and FIX's Side.
    quote_sides: HashMap<(u16, u32, u8), Order>,
    /// Those that are running, by series.
    pub auctions: HashMap<u32, Auction>,
    #[serde(skip)]
    accounts: strangers::Accounts,
}

/// Whether an event can change a ledger, and if so the series that it is about, or zero.
pub fn series_if_relevant(event: &Event) -> Option<u32> {
    match *event {
        Event::Accepted(&Accepted { command: Query::TYPE, .. })
        | Event::Rejected(&Rejected { command: Query::TYPE, .. }) => None,
        Event::Accepted(&Accepted { series, .. })
        | Event::Executed(&Executed { series, .. })
        | Event::Cancelled(&Cancelled { series, .. })
        | Event::Elected(&Elected { series, .. })
        | Event::AuctionStart(&AuctionStart { series, .. })
        | Event::AuctionUpdate(&AuctionUpdate { series, .. }, _)
        | Event::AuctionEnd(&AuctionEnd { series, .. }) => Some(series),
        Event::Rejected(_) | Event::Purged(_) => Some(0),
        _ => None,
    }
}

impl Ledger {
    pub fn has_carried_out(&self, identity: &Bytes) -> bool {
        self.recent.contains(identity)
    }

    /// Whether the last request has commands to come, which nothing may overtake.
    pub fn is_in_mid_request(&self) -> bool {
        self.pending.back().is_some_and(|pending| !pending.then.is_empty())
    }

    pub fn has_pending_among_first(&self, count: u64) -> bool {
        self.pending.front().is_some_and(|pending| pending.place < count)
    }

    pub fn apply(&mut self, entry: Entry, effects: &mut Effects) {
        match entry {
            Entry::Order(order) => self.open(order),
            Entry::Request(pending) => self.note_request(pending),
            Entry::Event(event, symbol) => match Event::parse(event) {
                Some(Event::Accepted(accepted)) => self.accepted(accepted, symbol, effects),
                Some(Event::Rejected(rejected)) => self.rejected(rejected, effects),
                Some(Event::Executed(fill)) => self.executed(fill, symbol, effects),
                Some(Event::Cancelled(cancelled)) => self.cancelled(cancelled, symbol, effects),
                Some(Event::Elected(elected)) => self.elected(elected, effects),
                Some(Event::Purged(purged)) => self.purged(purged, effects),
                Some(Event::AuctionStart(start)) => self.auction_started(start, symbol, effects),
                Some(Event::AuctionUpdate(update, levels)) => self.auction_moved(update, levels, symbol, effects),
                Some(Event::AuctionEnd(end)) => self.auction_ended(end, symbol, effects),
                _ => {}
            },
            Entry::Unanswered { is_lost, time } => self.unanswered(is_lost, time, effects),
            Entry::Restated { key, size, price, time } => self.restated(key, size, price, time, effects),
            Entry::Found(event, symbol) => {
                if let Some(Event::OrderStatus(status)) = Event::parse(event) {
                    self.found(status, symbol);
                }
            }
            Entry::Reset => self.orders.values_mut().for_each(|order| order.is_of_the_past = !order.is_live()),
            Entry::RefusedName { id, name } => self.note_refused_name(id, name),
        }
    }

    fn open(&mut self, order: Order) {
        let key = Key::own(order.id);
        let is_live = order.is_live();
        self.ids.insert(order.name.clone(), order.id);
        self.orders.insert(key, order);
        if !is_live {
            self.finish(key);
        }
    }

    fn note_request(&mut self, pending: Pending) {
        if let Ask::Cancel { name } | Ask::Replace { name, .. } = &pending.ask
            && let Some(order) = self.orders.get_mut(&Key::own(pending.id))
        {
            order.is_changing = true;
            self.add_name(pending.id, name.clone());
        }
        self.pending.push_back(Pending { place: self.requests, ..pending });
        self.requests += 1;
    }

    /// Where the live order is that an event is about, if it is known.
    pub fn key_of(&self, member: u16, id: u64) -> Key {
        let is_own = self.orders.get(&Key::own(id)).is_some_and(Order::is_live);
        Key { member: if is_own { 0 } else { member }, id, leg: 0 }
    }

    fn finish(&mut self, key: Key) {
        if key.member != 0 {
            self.orders.remove(&key);
            return;
        }
        self.finished.push_back(key.id);
        if self.finished.len() > MOST_FINISHED
            && let Some(old) = self.finished.pop_front().and_then(|id| self.orders.remove(&Key::own(id)))
        {
            for name in old.other_names.iter().chain([&old.name]) {
                self.forget_name(old.id, name);
            }
        }
    }

    fn remember(&mut self, identity: Bytes) {
        if self.recent.len() == MOST_RECENT {
            self.recent.pop_front();
        }
        self.recent.push_back(identity);
    }
}
