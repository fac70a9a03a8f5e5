//! A session's side toward the venue: its events, and finding out what happened while it was away.

use super::{NAP, Session};
use crate::body::lost_reports;
use crate::ledger::{Effects, Entry, Key, Ledger, series_if_relevant};
use crate::time::{self, SECOND};
use crate::wire::End;
use ante_core::Symbol;
use ante_core::wire::{Accepted, Event, Message, OrderStatus, Query, Topic};
use std::collections::HashMap;
use std::time::Duration;

const EVENT_BURST: usize = 1_024;
/// How long a new session may read its login's past, to learn the totals of orders that it did not enter.
const HISTORY_NS: u64 = 5 * SECOND;
/// A mark is sent again this often, since the gateway may refuse one.
const MARK_NS: u64 = SECOND;
/// How long a venue that does not answer can be kept from stopping.
const LAST_WAIT: Duration = Duration::from_secs(5);

impl Session<'_> {
    pub(super) fn refresh_directory(&mut self) -> Result<(), End> {
        let acceptor = &self.shared.acceptor;
        let series_retired = acceptor.telemetry.counters.series_retired.get();
        self.directory = self.shared.directory.refresh(&mut self.link, &acceptor.venue, series_retired)?;
        Ok(())
    }

    pub(super) fn forget_retired_series(&mut self) -> Result<(), End> {
        let is_current = self.shared.acceptor.telemetry.counters.series_retired.get() == self.directory.series_retired;
        if is_current { Ok(()) } else { self.refresh_directory() }
    }

    fn symbol_of(&mut self, series: u32) -> Result<Option<Symbol>, End> {
        self.forget_retired_series()?;
        if series != 0 && self.directory.by_id(series).is_none() {
            self.refresh_directory()?;
        }
        Ok(self.directory.by_id(series).map(|series| series.symbol))
    }

    /// Carries on in the login's stream from the last event that was taken in. Returns how many events after that one
    /// the venue no longer has.
    pub(super) fn join_venue(&mut self) -> Result<u64, End> {
        self.refresh_directory()?;
        let pick = |event: Event| if let Event::MemberInfo(member) = event { Some(*member) } else { None };
        let members = self.link.query(Topic::Members, 0, 0, pick)?;
        self.members = members.iter().copied().filter(|member| member.own).collect();
        let mut lost_events = 0;
        match self.store.state.numbers.venue_sequence {
            None => self.learn_history()?,
            Some(taken) if taken == self.link.joined_after => {}
            Some(taken) => lost_events = self.link.rewind(taken)?.saturating_sub(taken),
        }
        if self.effects.is_drop_copy || self.members.len() > 1 {
            self.store.state.ledger.name_accounts(&members);
        }
        Ok(lost_events)
    }

    /// Fills a new log's ledger with the orders that the login has already. Nothing of their past is reported.
    fn learn_history(&mut self) -> Result<(), End> {
        let end = self.link.joined_after;
        let mut passed = if end == 0 { 0 } else { self.link.rewind(0)? };
        let mut is_whole = passed == 0;
        let mut ledger = Ledger::default();
        let mut event = Vec::new();
        let deadline = self.clock.now() + HISTORY_NS;
        while passed < end {
            if self.clock.now() > deadline {
                ledger = Ledger::default();
                is_whole = false;
                passed = self.link.rewind(end)?;
            } else if let Some(sequence) = self.link.next_event(&mut event)? {
                passed = sequence;
                let Some(series) = Event::parse(&event).as_ref().and_then(series_if_relevant) else { continue };
                ledger.apply(Entry::Event(&event, self.symbol_of(series)?), &mut Effects::default());
            } else {
                std::thread::sleep(NAP);
            }
        }
        self.store.state.ledger = ledger;
        self.store.state.numbers.venue_sequence = Some(passed);
        self.store.note_ledger();
        if is_whole { Ok(()) } else { self.find_orders().map(drop) }
    }

    /// What the book has for the login's members. Orders that the ledger lacks are added to it.
    fn find_orders(&mut self) -> Result<HashMap<Key, OrderStatus>, End> {
        let mut found = HashMap::new();
        let pick = |event: Event| if let Event::OrderStatus(order) = event { Some(*order) } else { None };
        for member in self.members.clone() {
            for order in self.link.query(Topic::Orders, member.member.into(), 0, pick)? {
                let key = self.store.state.ledger.key_of(order.member, order.id);
                if !self.store.state.ledger.orders.contains_key(&key) {
                    let mut event = Vec::new();
                    order.encode(&[], &mut event);
                    let symbol = self.symbol_of(order.series)?;
                    self.note(Entry::Found(&event, symbol));
                }
                found.insert(key, order);
            }
        }
        Ok(found)
    }

    /// Reports what happened since the last connection, and to the requests that it left.
    pub(super) fn resume(&mut self, lost_events: u64) -> Result<(), End> {
        self.is_resuming = true;
        if lost_events > 0 {
            let first = self.store.state.numbers.venue_sequence.unwrap_or(0) + lost_events + 1;
            let text = format!(
                "the venue no longer has {lost_events} of this login's events, so reports carry on from its event \
                 {first}; orders may have traded or been cancelled meanwhile"
            );
            tracing::warn!("FIX for {}: {text}", self.user.escape_debug());
            self.send(&lost_reports(&text));
            self.store.state.numbers.has_lost_events = true;
        }
        self.catch_up()?;
        let is_lost = self.store.state.numbers.has_lost_events;
        if is_lost {
            self.restate_orders()?;
        }
        while !self.store.state.ledger.pending.is_empty() {
            self.note(Entry::Unanswered { is_lost, time: time::now() });
        }
        self.store.state.numbers.has_lost_events = false;
        self.is_resuming = false;
        Ok(())
    }

    /// Takes the orders' state from the book, since the events that it would follow from are gone.
    fn restate_orders(&mut self) -> Result<(), End> {
        // A drop copy cannot ask, and each order's next event corrects it.
        if self.effects.is_drop_copy {
            return Ok(());
        }
        let live = self.store.state.ledger.orders.iter().filter(|(_, order)| order.is_live());
        let mut before: Vec<_> = live.map(|(&key, order)| (key, order.leaves(), order.price)).collect();
        before.sort_unstable();
        let book = self.find_orders()?;
        self.catch_up()?;
        for (key, leaves, price) in before {
            // An event that came meanwhile has corrected its order, and may be newer than the book's answer.
            let order = self.store.state.ledger.orders.get(&key);
            if order.is_some_and(|order| order.is_live() && (order.leaves(), order.price) == (leaves, price)) {
                let OrderStatus { size, price, .. } = book.get(&key).copied().unwrap_or_default();
                self.note(Entry::Restated { key, size, price, time: time::now() });
            }
        }
        Ok(())
    }

    /// Notes the mark if this is its answer.
    fn look_for_mark(&mut self, event: &Event) {
        if let Event::Accepted(&Accepted { command: Query::TYPE, id, .. }) = *event {
            self.mark.take_if(|mark| *mark == id);
        }
    }

    /// Returns whether there were any.
    pub(super) fn take_events(&mut self) -> Result<bool, End> {
        let mut bytes = std::mem::take(&mut self.event);
        let mut count = 0;
        while count < EVENT_BURST
            && let Some(sequence) = self.link.next_event(&mut bytes)?
        {
            count += 1;
            if let Some(event) = Event::parse(&bytes) {
                self.look_for_mark(&event);
                let is_stale =
                    matches!(event, Event::AuctionStart(start) if self.is_resuming && start.ends < time::now());
                if let Some(series) = series_if_relevant(&event).filter(|_| !is_stale) {
                    let symbol = self.symbol_of(series)?;
                    self.note(Entry::Event(&bytes, symbol));
                }
            }
            self.store.state.numbers.venue_sequence = Some(sequence);
        }
        self.event = bytes;
        if count > 0 {
            self.answered_at = self.clock.now();
        }
        Ok(count > 0)
    }

    /// Calls `step` until the venue has done all that it was sent, and the events of that have been read.
    fn until_marked(&mut self, mut step: impl FnMut(&mut Self) -> Result<(), End>) -> Result<(), End> {
        self.mark = Some(self.link.queue_mark(None));
        self.active_at = self.clock.now();
        let start = self.active_at;
        let last_wait_ns = self.shared.acceptor.wait_before_stop(LAST_WAIT).as_nanos() as u64;
        let mut marked_at = start;
        while self.mark.is_some() {
            let now = self.clock.now();
            if self.is_stopping() && now > start + last_wait_ns {
                return Err("the venue is stopping".into());
            }
            if now > marked_at + MARK_NS {
                marked_at = now;
                self.link.queue_mark(self.mark);
            }
            step(self)?;
        }
        Ok(())
    }

    pub(super) fn catch_up(&mut self) -> Result<(), End> {
        self.until_marked(|session| {
            session.flush()?;
            let has_news = session.take_events()?;
            session.keep_alive()?;
            session.pause(has_news, false)
        })
    }

    /// Reports on every request so far, with all that it caused.
    pub(super) fn settle(&mut self) -> Result<(), End> {
        loop {
            let asked = self.store.state.ledger.requests;
            self.catch_up()?;
            // The venue answers in order, so one from before the mark that is still pending never reached it.
            while self.store.state.ledger.has_pending_among_first(asked) {
                self.note(Entry::Unanswered { is_lost: false, time: time::now() });
            }
            self.answered_at = self.clock.now();
            if self.store.state.ledger.pending.is_empty() {
                return Ok(());
            }
        }
    }

    /// Waits until the venue has every command, so that the next connection cannot take one for lost. Their reports
    /// are left for that connection.
    pub(super) fn leave_venue(&mut self) -> Result<(), End> {
        let mut has_reports = false;
        let mut bytes = Vec::new();
        self.until_marked(|session| {
            session.link.send_queued()?;
            let Some(sequence) = session.link.next_event(&mut bytes)? else {
                std::thread::sleep(NAP);
                return Ok(());
            };
            if let Some(event) = Event::parse(&bytes) {
                session.look_for_mark(&event);
                has_reports |= series_if_relevant(&event).is_some();
            }
            if !has_reports {
                session.store.state.numbers.venue_sequence = Some(sequence);
            }
            Ok(())
        })
    }
}
