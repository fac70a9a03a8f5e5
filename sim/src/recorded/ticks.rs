//! From sorted entries to the ticks of one market.

use super::clock::Day;
use super::entry::{Entry, Kind};
use super::listing::{Catalog, Role};
use super::parity::implied_price;
use super::spool::{Merge, Sorted};
use super::top::Top;
use super::{Event, Tick};
use ante_core::wire::Price;

pub struct Ticks<'a> {
    catalog: &'a Catalog,
    entries: Merge<'a>,
    /// An entry that waits until the moment before it has its implied prices.
    held: Option<Entry>,
    time: u64,
    day: Day,
    tops: Vec<Top>,
    /// Classes whose implied underlying may have moved at `time`.
    to_imply: Vec<usize>,
    implied: Vec<Option<Price>>,
}

impl<'a> Ticks<'a> {
    pub(super) fn new(catalog: &'a Catalog, entries: &'a Sorted) -> Self {
        Self {
            catalog,
            entries: Merge::new(entries),
            held: None,
            time: 0,
            day: Day::default(),
            tops: vec![Top::default(); catalog.roles.len()],
            to_imply: Vec::new(),
            implied: vec![None; catalog.pairs.len()],
        }
    }

    fn next_event(&mut self) -> anyhow::Result<Option<Event>> {
        loop {
            if self.held.is_none() {
                self.held = self.entries.next_entry()?;
            }
            let is_moment_over = self.held.is_none_or(|entry| entry.time > self.time);
            if is_moment_over && let Some(event) = self.imply() {
                return Ok(Some(event));
            }
            let Some(entry) = self.held.take() else { return Ok(None) };
            self.time = entry.time;
            if !self.day.times.contains(&entry.time) {
                self.day = Day::of(entry.time)?;
                self.tops.fill(Top::default());
            }
            if let Some(event) = self.take(entry) {
                return Ok(Some(event));
            }
        }
    }

    fn take(&mut self, entry: Entry) -> Option<Event> {
        let top = &mut self.tops[entry.instrument as usize];
        let traded = entry.bid;
        match (self.catalog.roles[entry.instrument as usize], entry.kind) {
            (Role::Unused, _) => None,
            (Role::Series { series, .. }, Kind::Trade) => {
                top.take_trade(entry).then_some(Event::Trade { series, price: traded.price, size: traded.size })
            }
            (Role::Series { series, class }, _) => {
                if !self.catalog.pairs[class].is_empty() && !self.to_imply.contains(&class) {
                    self.to_imply.push(class);
                }
                top.take_quote(entry).then(|| Event::Quote { series, bid: top.bid.level(), ask: top.ask.level() })
            }
            (Role::Underlying { class }, Kind::Trade) => {
                (!top.is_two_sided()).then_some(Event::Underlying { class, bid: traded.price, ask: traded.price })
            }
            (Role::Underlying { class }, _) => {
                let counts = top.take_quote(entry) && top.is_two_sided();
                counts.then_some(Event::Underlying { class, bid: top.bid.price, ask: top.ask.price })
            }
        }
    }

    fn imply(&mut self) -> Option<Event> {
        while let Some(class) = self.to_imply.pop() {
            if let Some(price) = implied_price(&self.catalog.pairs[class], &self.tops)
                && self.implied[class].replace(price) != Some(price)
            {
                return Some(Event::Underlying { class, bid: price, ask: price });
            }
        }
        None
    }
}

impl Iterator for Ticks<'_> {
    type Item = anyhow::Result<Tick>;

    fn next(&mut self) -> Option<Self::Item> {
        let event = self.next_event().transpose()?;
        Some(event.map(|event| Tick { time: self.time, event }))
    }
}
