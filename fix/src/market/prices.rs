//! MarketDataRequest: the top of the book, and trades.

use super::Market;
use crate::body::{Body, Bytes, Dollars, echo, put, route_back};
use crate::directory::{Directory, Series};
use crate::instrument::{self, ECHOED};
use crate::link::Link;
use crate::message::Fields;
use crate::order::symbol_field;
use crate::wire::End;
use crate::{tag, time};
use ante_core::wire::{Bbo, Event, MarketData, Price, Topic, Trade};
use std::collections::HashMap;
use std::rc::Rc;

const MOST_SERIES_PER_REQUEST: usize = 5_000;
const MOST_WATCHES: usize = 100_000;

/// FIX's MDReqRejReason.
const UNKNOWN_SYMBOL: char = '0';
const DUPLICATE_ID: char = '1';
const NO_BANDWIDTH: char = '2';
const UNSUPPORTED_DEPTH: char = '5';
const UNSUPPORTED_BOOK: char = '7';
const UNSUPPORTED_ENTRY: char = '8';

/// FIX's MDEntryType, which for a side is also its place in a [`Top`].
const BID: usize = 0;
const OFFER: usize = 1;
const TRADE: usize = 2;

/// The best bid and offer, each with its size.
type Top = [(Price, u64); 2];

fn top_of(bbo: &Bbo) -> Top {
    [(bbo.bid_price, bbo.bid_size), (bbo.ask_price, bbo.ask_size)]
}

pub enum Change {
    Top(u32, Top),
    Trade(Trade),
    Expiry(u32),
}

impl Change {
    pub fn of(event: Event) -> Option<Self> {
        match event {
            Event::Bbo(bbo) => Some(Self::Top(bbo.series, top_of(bbo))),
            Event::Trade(trade) => Some(Self::Trade(*trade)),
            Event::Expiry(expiry) => Some(Self::Expiry(expiry.series)),
            _ => None,
        }
    }
}

struct Request {
    id: Bytes,
    route: Bytes,
    /// By entry type.
    wants: [bool; 3],
    is_full_refresh: bool,
}

impl Request {
    fn message(&self, kind: &str) -> Body {
        Body::new(kind).routed(&self.route).with(tag::MD_REQ_ID, &self.id)
    }

    fn refused(&self, code: char, text: &str) -> Body {
        self.message("Y").with(tag::MD_REQ_REJ_REASON, code).with(tag::TEXT, text)
    }
}

/// One series of one request.
struct Watch {
    request: Rc<Request>,
    /// Encoded.
    instrument: Bytes,
    /// As the client has it.
    top: Top,
    /// The last message of the feed that its snapshot reflects.
    snapshot_sequence: u64,
}

fn with_level(body: Body, (price, size): (Price, u64)) -> Body {
    body.with(tag::MD_ENTRY_PX, Dollars(price.into())).with(tag::MD_ENTRY_SIZE, size)
}

fn with_trade(body: Body, trade: &Trade) -> Body {
    let stamp = time::format(trade.time);
    let body = with_level(body, (trade.price, trade.size.into()));
    body.with(tag::MD_ENTRY_DATE, &stamp[..8]).with(tag::MD_ENTRY_TIME, &stamp[9..]).with(tag::TEXT, trade.kind.word())
}

impl Watch {
    fn snapshot(&self, trade: Option<&Trade>) -> Body {
        let sides = || [BID, OFFER].into_iter().filter(|&side| self.request.wants[side] && self.top[side].1 > 0);
        let count = sides().count() + usize::from(trade.is_some());
        let mut body = self.request.message("W").with_all(&self.instrument).with(tag::NO_MD_ENTRIES, count);
        for side in sides() {
            body = with_level(body.with(tag::MD_ENTRY_TYPE, side), self.top[side]);
        }
        trade.into_iter().fold(body, |body, trade| with_trade(body.with(tag::MD_ENTRY_TYPE, TRADE), trade))
    }

    fn moved(&mut self, top: Top) -> Option<Body> {
        let old = std::mem::replace(&mut self.top, top);
        let sides = || [BID, OFFER].into_iter().filter(|&side| self.request.wants[side] && old[side] != top[side]);
        sides().next()?;
        if self.request.is_full_refresh {
            return Some(self.snapshot(None));
        }
        let mut body = self.request.message("X").with(tag::NO_MD_ENTRIES, sides().count());
        for side in sides() {
            // New, change or delete.
            let action = match (old[side].1, top[side].1) {
                (0, _) => '0',
                (_, 0) => '2',
                _ => '1',
            };
            body = body.with(tag::MD_UPDATE_ACTION, action).with(tag::MD_ENTRY_TYPE, side).with_all(&self.instrument);
            if top[side].1 > 0 {
                body = with_level(body, top[side]);
            }
        }
        Some(body)
    }

    fn traded(&self, trade: &Trade) -> Body {
        if self.request.is_full_refresh {
            return self.snapshot(Some(trade));
        }
        let body = self.request.message("X").with(tag::NO_MD_ENTRIES, 1).with(tag::MD_UPDATE_ACTION, '0');
        let body = body.with(tag::MD_ENTRY_TYPE, TRADE).with(tag::MD_ENTRY_ID, trade.match_id);
        with_trade(body.with_all(&self.instrument), trade)
    }
}

#[derive(Default)]
pub struct Watches {
    requests: HashMap<Bytes, Rc<Request>>,
    by_series: HashMap<u32, Vec<Watch>>,
}

impl Watches {
    pub fn is_empty(&self) -> bool {
        self.requests.is_empty()
    }

    /// `sequence` is the feed's.
    pub fn apply(&mut self, change: Change, sequence: u64, updates: &mut Vec<Body>) {
        let (Change::Top(series, _) | Change::Trade(Trade { series, .. }) | Change::Expiry(series)) = change;
        let Some(watches) = self.by_series.get_mut(&series) else { return };
        let is_news = |watch: &Watch| sequence > watch.snapshot_sequence;
        for watch in watches.iter_mut().filter(|watch| is_news(watch)) {
            updates.extend(match &change {
                Change::Top(_, top) => watch.moved(*top),
                Change::Trade(trade) => watch.request.wants[TRADE].then(|| watch.traded(trade)),
                Change::Expiry(_) => watch.moved(Top::default()),
            });
        }
        // Another series may take its id.
        if matches!(change, Change::Expiry(_)) {
            watches.retain(|watch| !is_news(watch));
        }
    }

    pub fn end_all(&mut self, text: &str, updates: &mut Vec<Body>) {
        self.by_series.clear();
        updates.extend(self.requests.drain().map(|(_, request)| request.refused(NO_BANDWIDTH, text)));
    }

    /// The answer, if there is no such subscription.
    fn end(&mut self, request: &Request) -> Option<Body> {
        self.by_series.values_mut().for_each(|watches| watches.retain(|watch| watch.request.id != request.id));
        let is_unknown = self.requests.remove(&request.id).is_none();
        is_unknown.then(|| request.message("Y").with(tag::TEXT, "there is no such subscription"))
    }
}

/// Each series that a request names, with the instrument that its messages are to have.
fn named_series(fields: Fields, directory: &Directory) -> Result<Vec<(Series, Bytes)>, (char, String)> {
    let mut found = Vec::new();
    for entry in fields.group(tag::NO_RELATED_SYM) {
        if let Ok(series) = instrument::series(entry, &instrument::INSTRUMENT, directory) {
            let mut named = Bytes::new();
            put(&mut named, tag::SYMBOL, entry.value(tag::SYMBOL));
            echo(&mut named, entry, &ECHOED[1..]);
            found.push((series, named));
            continue;
        }
        let several = instrument::all_named(entry, directory);
        if several.is_empty() {
            return Err((UNKNOWN_SYMBOL, format!("unknown-series: {}", entry.text(tag::SYMBOL))));
        }
        found.extend(several.into_iter().map(|series| (series, symbol_field(Some(series.symbol)))));
        if found.len() > MOST_SERIES_PER_REQUEST {
            break;
        }
    }
    match found.len() {
        0 => Err((UNKNOWN_SYMBOL, "it names no series".into())),
        1..=MOST_SERIES_PER_REQUEST => Ok(found),
        _ => Err((NO_BANDWIDTH, format!("a request may be for at most {MOST_SERIES_PER_REQUEST} series"))),
    }
}

fn check_terms(fields: Fields) -> Result<(), (char, String)> {
    let kinds = || fields.group(tag::NO_MD_ENTRY_TYPES).map(|entry| entry.number(tag::MD_ENTRY_TYPE));
    if fields.number(tag::MARKET_DEPTH) != Ok(1) {
        Err((UNSUPPORTED_DEPTH, "MarketDepth must be 1, the top of the book".into()))
    } else if fields.value(tag::AGGREGATED_BOOK) == b"N" {
        Err((UNSUPPORTED_BOOK, "sizes are totals at a price".into()))
    } else if kinds().count() == 0 || !kinds().all(|kind| matches!(kind, Ok(0..=2))) {
        Err((UNSUPPORTED_ENTRY, "the entry types are bid, offer and trade".into()))
    } else {
        Ok(())
    }
}

/// The series' best prices, and the last message of the feed that they reflect.
fn ask_for_top(link: &mut Link, series: u32) -> Result<(Top, u64), End> {
    let pick = |event: Event| match event {
        Event::Bbo(bbo) => Some((Some(top_of(bbo)), 0)),
        Event::QueryEnd(end) => Some((None, end.feed_sequence)),
        _ => None,
    };
    let found = link.query(Topic::Book, series, 0, pick)?;
    Ok((found.iter().find_map(|part| part.0).unwrap_or_default(), found.last().map_or(0, |part| part.1)))
}

impl Market<'_> {
    pub fn request_prices(&mut self, fields: Fields, link: &mut Link, directory: &Directory) -> Result<Vec<Body>, End> {
        let wants =
            |kind| fields.group(tag::NO_MD_ENTRY_TYPES).any(|entry| entry.number(tag::MD_ENTRY_TYPE) == Ok(kind));
        let request = Rc::new(Request {
            id: fields.value(tag::MD_REQ_ID).into(),
            route: route_back(fields),
            wants: [0, 1, 2].map(wants),
            is_full_refresh: fields.number(tag::MD_UPDATE_TYPE) == Ok(0),
        });
        let subscribes = match fields.value(tag::SUBSCRIPTION_REQUEST_TYPE) {
            b"2" => return Ok(Vec::from_iter(self.prices.end(&request))),
            kind => kind == b"1",
        };
        if self.prices.requests.contains_key(&request.id) {
            return Ok(vec![request.refused(DUPLICATE_ID, "a subscription has this MDReqID")]);
        }
        let named = match check_terms(fields).and_then(|()| named_series(fields, directory)) {
            Ok(named) => named,
            Err((code, text)) => return Ok(vec![request.refused(code, &text)]),
        };
        if subscribes && let Some(refusal) = self.subscribe(&request, &named, link)? {
            return Ok(vec![refusal]);
        }
        let mut snapshots = Vec::new();
        for (series, instrument) in named {
            let (top, snapshot_sequence) = ask_for_top(link, series.id)?;
            let watch = Watch { request: request.clone(), instrument, top, snapshot_sequence };
            snapshots.push(watch.snapshot(None));
            if subscribes {
                self.prices.by_series.entry(series.id).or_default().push(watch);
            }
        }
        Ok(snapshots)
    }

    /// The answer, if it is refused.
    fn subscribe(
        &mut self,
        request: &Rc<Request>,
        named: &[(Series, Bytes)],
        link: &mut Link,
    ) -> Result<Option<Body>, End> {
        if self.prices.by_series.values().map(Vec::len).sum::<usize>() + named.len() > MOST_WATCHES {
            return Ok(Some(request.refused(NO_BANDWIDTH, "too many subscriptions")));
        }
        let has_only_trades = |event: Event| match event {
            Event::FeedLevel(feed) if feed.level == MarketData::Trades => Some(feed.class),
            _ => None,
        };
        let unquoted = link.query(Topic::Classes, 0, 0, has_only_trades)?;
        if (request.wants[BID] || request.wants[OFFER])
            && named.iter().any(|(series, _)| unquoted.contains(&series.class))
        {
            return Ok(Some(request.refused(UNSUPPORTED_ENTRY, "the venue publishes only trades for this class")));
        }
        if let Err(text) = self.join_feed() {
            return Ok(Some(request.refused(NO_BANDWIDTH, &text)));
        }
        self.prices.requests.insert(request.id.clone(), request.clone());
        Ok(None)
    }
}
