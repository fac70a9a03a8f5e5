//! Sections 10.2 to 10.4: each opening and each indicative price, against the queue as its events tell it.

use super::feed::Feed;
use super::opening_price::{Entrant, by_brute_force};
use super::orders::Orders;
use super::{Turn, within};
use crate::cast::*;
use ante_core::wire::*;
use std::collections::BTreeMap;

const CONFLATION_NS: u64 = 100_000_000;

/// A series that was not open when the command came.
#[derive(Default)]
struct Opening {
    /// Each with what it has traded.
    entrants: Vec<(Entrant, u32)>,
    price: Option<Price>,
}

/// A series' indicative price.
#[derive(Default)]
struct Forecast {
    /// The entrants and the away market that `right` is for.
    basis: (Vec<Entrant>, [Price; 2]),
    right: Indicative,
    right_since: u64,
    shown: Indicative,
    shown_at: Option<u64>,
}

#[derive(Default)]
pub struct Openings {
    /// The queued ones, by series and member.
    quotes: BTreeMap<(u32, u16), QuoteEntry>,
    openings: BTreeMap<u32, Opening>,
    forecasts: BTreeMap<u32, Forecast>,
}

fn unstamped(indicative: &Indicative) -> Indicative {
    Indicative { time: 0, series: 0, ..*indicative }
}

impl Opening {
    fn check(&self, series: u32, away: [Price; 2]) {
        let entrants: Vec<Entrant> = self.entrants.iter().map(|&(entrant, _)| entrant).collect();
        let right = by_brute_force(&entrants, away, TickTable::Standard);
        let size = self.entrants.iter().map(|&(_, traded)| u64::from(traded)).sum::<u64>() / 2;
        assert_eq!((self.price.unwrap_or(0), size), (right.price, right.size), "10.3: {entrants:?}, away {away:?}");
        for (passed, _) in self.entrants.iter().filter(|(entrant, traded)| *traded < entrant.size) {
            for (filled, _) in
                self.entrants.iter().filter(|(entrant, traded)| entrant.side == passed.side && *traded > 0)
            {
                assert!(!is_ahead(series, passed, filled), "10.4: {passed:?} is ahead of {filled:?}");
            }
        }
    }
}

/// Whether `one` must fill whole before `other`, which is on its side, gets anything.
fn is_ahead(series: u32, one: &Entrant, other: &Entrant) -> bool {
    if one.limit != other.limit {
        return other.limit != 0 && within(one.side, other.limit, one.limit);
    }
    let has_priority = |entrant: &Entrant| class_of(series) != 3 && terms_of(entrant.member).role == Role::Customer;
    if has_priority(one) != has_priority(other) {
        return has_priority(one);
    }
    one.turn.zip(other.turn).is_some_and(|(one, other)| one < other)
}

impl Openings {
    fn entrants(&self, series: u32, orders: &Orders) -> Vec<Entrant> {
        let mut entrants = orders.entrants(series);
        for (&(_, member), quote) in self.quotes.range((series, 0)..(series + 1, 0)) {
            let sides = [(Side::Buy, quote.bid_price, quote.bid_size), (Side::Sell, quote.ask_price, quote.ask_size)];
            for (side, limit, size) in sides.into_iter().filter(|&(_, _, size)| size > 0) {
                entrants.push(Entrant { member, id: None, side, limit, size, turn: None });
            }
        }
        entrants
    }

    pub fn follow(&mut self, turn: &Turn, event: Event, orders: &Orders, feed: &Feed) {
        use Command as C;
        match (event, turn.command) {
            (Event::Accepted(_), Some(C::BulkQuote(_, entries))) if feed.is_pre_open(entries[0].series) => {
                self.quotes.extend(entries.iter().map(|entry| ((entry.series, turn.member), *entry)));
            }
            (Event::Accepted(_), Some(C::Halt(_) | C::OpenDay(_) | C::Scheduled(_))) => {
                for series in (1..=turn.engine.series_count()).filter(|&series| !feed.is_open(series)) {
                    let entrants = self.entrants(series, orders).into_iter().map(|entrant| (entrant, 0)).collect();
                    self.openings.insert(series, Opening { entrants, price: None });
                }
            }
            (Event::Purged(&Purged { member, class, .. }), command) => {
                let only = if let Some(C::Purge(purge)) = command { purge.series } else { 0 };
                let is_purged = |series| class_of(series) == class && [0, series].contains(&only);
                self.quotes.retain(|&(series, quoter), _| quoter != member || !is_purged(series));
                // A risk limit that one opening trips takes the member out of the later ones.
                for (_, opening) in
                    self.openings.iter_mut().filter(|(series, opening)| is_purged(**series) && opening.price.is_none())
                {
                    opening.entrants.retain(|(entrant, _)| (entrant.member, entrant.id) != (member, None));
                }
            }
            (Event::Cancelled(&Cancelled { member, id, series, reason: Reason::Close | Reason::Expired, .. }), _) => {
                if let Some(opening) = self.openings.get_mut(&series) {
                    opening.entrants.retain(|(entrant, _)| (entrant.member, entrant.id) != (member, Some(id)));
                }
            }
            (Event::Executed(fill), _) if fill.kind == TradeKind::Opening => self.note_fill(fill),
            (Event::Executed(fill), _) if feed.is_pre_open(fill.series) => {
                assert!(self.openings.contains_key(&{ fill.series }), "nothing trades in pre-open");
            }
            _ => {}
        }
    }

    fn note_fill(&mut self, fill: &Executed) {
        let Executed { member, interest, id, series, side, price, size, leaves, .. } = *fill;
        let opening = self.openings.get_mut(&series).expect("only a series that was not open has an opening");
        assert_eq!(*opening.price.get_or_insert(price), price, "all trade at one price");
        let name = (member, (interest != Interest::Quote).then_some(id), side);
        let found = opening.entrants.iter_mut().find(|(entrant, _)| (entrant.member, entrant.id, entrant.side) == name);
        let (entrant, traded) = found.expect("only booked and queued interest opens");
        *traded += size;
        assert!(within(side, price, entrant.limit) && *traded + leaves == entrant.size, "{fill:?} of {entrant:?}");
    }

    /// The feed and the orders have followed the whole turn.
    pub fn end_turn(&mut self, turn: &Turn, orders: &Orders, feed: &Feed) {
        for (series, opening) in std::mem::take(&mut self.openings) {
            if feed.is_open(series) {
                opening.check(series, feed.away_market(series));
            } else {
                assert_eq!(opening.price, None, "series {series} is not open");
            }
        }
        self.quotes.retain(|&(series, _), _| !feed.is_open(series));
        self.check_published(turn, feed);
        for series in 1..=turn.engine.series_count() {
            let entrants = if feed.is_pre_open(series) { self.entrants(series, orders) } else { Vec::new() };
            let basis = (entrants, feed.away_market(series));
            let forecast = self.forecasts.entry(series).or_default();
            if basis != forecast.basis {
                let right = by_brute_force(&basis.0, basis.1, TickTable::Standard);
                if right != forecast.right {
                    forecast.right_since = turn.engine.now();
                }
                forecast.right = right;
                forecast.basis = basis;
            }
            let may_lag = feed.is_pre_open(series) && turn.engine.now() < forecast.right_since + CONFLATION_NS;
            assert!(may_lag || forecast.shown == forecast.right, "series {series} should show {:?}", forecast.right);
        }
        self.check_page(turn);
    }

    /// Timers fire before the command, so they give what was right when the last turn ended.
    fn check_published(&mut self, turn: &Turn, feed: &Feed) {
        for event in turn.engine.output().public_events() {
            let Event::Indicative(indicative @ &Indicative { time, series, size, .. }) = event else { continue };
            let forecast = self.forecasts.entry(series).or_default();
            assert_ne!(forecast.shown, unstamped(indicative), "only a change is published");
            forecast.shown = unstamped(indicative);
            let ends_pre_open = !feed.is_pre_open(series) || matches!(turn.command, Some(Command::Scheduled(_)));
            if size > 0 || !ends_pre_open {
                assert_eq!(forecast.shown, forecast.right, "10.2: {:?}", forecast.basis);
                assert!(forecast.shown_at.is_none_or(|last| time >= last + CONFLATION_NS), "indicatives are conflated");
                forecast.shown_at = Some(time);
            }
        }
    }

    /// A book has the price as it is now, and a subscriber's snapshot what the feed last gave.
    fn check_page(&self, turn: &Turn) {
        let Some(Command::Query(&Query { topic: topic @ (Topic::Book | Topic::Market), .. })) = turn.command else {
            return;
        };
        let mut shown = BTreeMap::new();
        for delivery in &turn.page {
            match delivery.event {
                Event::Listing(listing) => shown.insert(listing.series, Indicative::default()),
                Event::Indicative(indicative) => shown.insert(indicative.series, unstamped(indicative)),
                _ => None,
            };
        }
        for (series, shown) in shown {
            let forecast = &self.forecasts[&series];
            assert_eq!(shown, if topic == Topic::Book { forecast.right } else { forecast.shown });
        }
    }
}
