//! The venue's answers to requests.

use super::{Effects, Key, Ledger, QuoteName};
use crate::body::{Body, Bytes};
use crate::message;
use crate::order::{ExecType, Order, Status, limit};
use crate::pending::{Ask, Pending, Quotes, cancel_reject, code_for};
use crate::tag;
use ante_core::Symbol;
use ante_core::wire::*;

/// The ExecutionReport that refuses a new order.
pub fn rejection(order: &Order, reason: Reason, text: &str, time_ns: u64) -> Body {
    let codes = [
        (Reason::UnknownSeries, 1),
        (Reason::NotOpen, 2),
        (Reason::SizeLimit, 3),
        (Reason::OrderLimit, 3),
        (Reason::Expired, 4),
        (Reason::DuplicateId, 6),
        (Reason::Ineligible, 11),
        (Reason::BadSize, 13),
        (Reason::UnknownId, 15),
    ];
    order.report(ExecType::Rejected, time_ns).with(tag::ORD_REJ_REASON, code_for(reason, &codes)).with(tag::TEXT, text)
}

impl Ledger {
    fn take_pending(&mut self, command: u8, request: u64, id: Option<u64>) -> Option<Pending> {
        let place = self.pending.iter().position(|pending| pending.is_answered_by(command, request, id))?;
        self.pending.remove(place)
    }

    pub(super) fn accepted(&mut self, accepted: &Accepted, symbol: Option<Symbol>, effects: &mut Effects) {
        let Some(mut pending) = self.take_pending(accepted.command, accepted.request, Some(accepted.id)) else {
            return self.accepted_elsewhere(accepted, symbol, effects);
        };
        if let Some(command) = pending.then.pop() {
            effects.next = Some((Pending { command: command[0], is_begun: true, ..pending }, command));
            return;
        }
        let report = match pending.ask {
            Ask::MassCancel(request) => {
                self.remember(request.identity());
                Some(request.accepted())
            }
            Ask::Quotes(quotes) => self.quotes_accepted(quotes, &pending.route, accepted),
            ask => self.order_accepted(pending.id, ask, accepted),
        };
        effects.reports.extend(report.map(|report| report.routed(&pending.route)));
    }

    fn order_accepted(&mut self, id: u64, ask: Ask, accepted: &Accepted) -> Option<Body> {
        let Accepted { time, command, member, price, size, .. } = *accepted;
        let order = self.orders.get_mut(&Key::own(id))?;
        let report = match ask {
            Ask::Cancel { name } => {
                let original = order.rename(name);
                order.set_open(size);
                order.status = Status::Cancelled;
                let report = order.report(ExecType::Cancelled, time);
                report.with(tag::ORIG_CL_ORD_ID, &original).with(tag::TEXT, Reason::User.word())
            }
            Ask::Replace { name, labels, .. } => {
                let original = order.rename(name);
                if command == Cancel::TYPE {
                    order.set_open(0);
                } else {
                    order.set_open(size);
                    order.price = limit(price);
                    // A market order that was queued for an opening is now a limit order.
                    order.order_type = if order.order_type == b'1' { b'2' } else { order.order_type };
                }
                if let Some(labels) = labels {
                    order.labels = labels;
                }
                order.report(ExecType::Replaced, time).with(tag::ORIG_CL_ORD_ID, &original)
            }
            _ => {
                order.member = member;
                order.status = Status::Working;
                return Some(order.report(ExecType::New, time));
            }
        };
        order.is_changing = false;
        if command == Cancel::TYPE {
            self.just_cancelled = Some(id);
            self.finish(Key::own(id));
        }
        Some(report)
    }

    fn quotes_accepted(&mut self, mut quotes: Quotes, route: &Bytes, accepted: &Accepted) -> Option<Body> {
        let member = accepted.member;
        for entry in std::mem::take(&mut quotes.entries) {
            let name = QuoteName {
                quote_id: quotes.id.clone(),
                entry_id: entry.entry_id,
                symbol: entry.symbol,
                labels: quotes.labels.clone(),
                route: route.clone(),
            };
            if accepted.command == PiaQuote::TYPE {
                self.auction_quotes.insert((entry.series, member), name);
                continue;
            }
            self.quotes.insert((member, entry.series), name);
            for side in *b"12" {
                self.quote_sides.remove(&(member, entry.series, side));
            }
        }
        self.remember(quotes.identity());
        if let Some(number) = self.later_auction(&quotes, accepted) {
            let text = format!("that auction had just ended, so it counts in auction {number}");
            return Some(quotes.accepted().with(tag::TEXT, text));
        }
        (!quotes.is_quiet).then(|| quotes.accepted())
    }

    /// The auction that took an answer, if that is not the one that it named.
    fn later_auction(&self, quotes: &Quotes, accepted: &Accepted) -> Option<u64> {
        if accepted.command != PiaQuote::TYPE {
            return None;
        }
        let named = message::Message::parse(&quotes.echo).fields().number(tag::QUOTE_REQ_ID).ok()?;
        let running = self.auctions.get(&{ accepted.series })?.number;
        (running != named).then_some(running)
    }

    /// A command of another connection of the login, or of a login that this is the drop copy of.
    fn accepted_elsewhere(&mut self, accepted: &Accepted, symbol: Option<Symbol>, effects: &mut Effects) {
        let Accepted { time, command, member, id, series, side, price, size, .. } = *accepted;
        let described =
            || Order { price: limit(price), ..self.accounts.stranger(member, id, series, side, size, symbol) };
        match command {
            NewOrder::TYPE => {
                let mut order = described();
                if !order.alias.is_empty() {
                    // A binary client may use an id again.
                    order.alias = format!("{}-{time}", order.alias);
                }
                effects.reports.extend(effects.is_drop_copy.then(|| order.report(ExecType::New, time)));
                self.orders.insert(Key { member, id, leg: 0 }, order);
            }
            Replace::TYPE => {
                let key = self.key_of(member, id);
                let order = self.orders.entry(key).or_insert_with(described);
                order.set_open(size);
                order.price = limit(price);
                if key.member == 0 {
                    let report = order.report(ExecType::Restated, time).with(tag::EXEC_RESTATEMENT_REASON, 99);
                    effects.reports.push(report.with(tag::TEXT, "another connection of this login replaced it"));
                } else if effects.is_drop_copy {
                    effects.reports.push(order.report(ExecType::Replaced, time));
                }
            }
            // Which series it was for is not said, so no fill can be put down to a QuoteID any more.
            BulkQuote::TYPE if !self.quotes.is_empty() => self.quotes.retain(|key, _| key.0 != member),
            _ => {}
        }
    }

    pub(super) fn rejected(&mut self, rejected: &Rejected, effects: &mut Effects) {
        let Rejected { time, command, request, id, reason, entry, .. } = *rejected;
        // A refusal by the gateway has no id.
        let Some(pending) = self.take_pending(command, request, (id != 0).then_some(id)) else { return };
        if let (Ask::Replace { quantity, .. }, Reason::BadSize) = (&pending.ask, reason)
            && let Some(order) = self.orders.get(&Key::own(pending.id))
            && (1..=order.fills.size).contains(quantity)
            && request == 0
        {
            // Fills that crossed the replace have reached its quantity, so the rest must not trade.
            let mut command = Bytes::new();
            Cancel { member: order.member, request: 0, id: pending.id }.encode(&[], &mut command);
            effects.next = Some((Pending { command: Cancel::TYPE, ..pending }, command));
            return;
        }
        let text = if entry > 0 { format!("{reason} in entry {entry}") } else { reason.to_string() };
        self.refuse(pending, reason, &text, time, effects);
    }

    pub(super) fn unanswered(&mut self, is_lost: bool, time: u64, effects: &mut Effects) {
        let Some(pending) = self.pending.pop_front() else { return };
        let text = if is_lost { "its answer was lost" } else { "the venue stopped before it arrived" };
        self.refuse(pending, Reason::Unspecified, text, time, effects);
    }

    fn refuse(&mut self, pending: Pending, reason: Reason, text: &str, time: u64, effects: &mut Effects) {
        let key = Key::own(pending.id);
        let text = match pending.command {
            _ if !pending.is_begun => text.into(),
            BulkQuote::TYPE => format!("{text}; its Improvement Quantities were set"),
            _ => format!("{text}; it was carried out in part"),
        };
        let report = match (&pending.ask, self.orders.get_mut(&key)) {
            (Ask::New, Some(order)) if order.status == Status::PendingNew => {
                order.status = Status::Rejected;
                let report = rejection(order, reason, &text, time);
                self.finish(key);
                report
            }
            (Ask::Cancel { name } | Ask::Replace { name, .. }, Some(order)) => {
                order.is_changing = false;
                let code = code_for(reason, &[(Reason::UnknownOrder, 0), (Reason::InAuction, 2)]);
                let is_replace = matches!(pending.ask, Ask::Replace { .. });
                let report = cancel_reject(Some(order), [name, &order.name], is_replace, code, &text);
                self.free_name(pending.id, name);
                self.note_refused_name(pending.id, name);
                report
            }
            (Ask::MassCancel(request), _) => request.refused(99, &text),
            (Ask::Quotes(quotes), _) => quotes.refused(reason, &text),
            _ => return,
        };
        effects.reports.push(report.routed(&pending.route));
    }

    pub(super) fn found(&mut self, status: &OrderStatus, symbol: Option<Symbol>) {
        let OrderStatus { member, id, series, side, price, size, .. } = *status;
        let order = Order { price: limit(price), ..self.accounts.stranger(member, id, series, side, size, symbol) };
        self.orders.entry(self.key_of(member, id)).or_insert(order);
    }

    pub(super) fn restated(&mut self, key: Key, size: u32, price: Price, time: u64, effects: &mut Effects) {
        let Some(order) = self.orders.get_mut(&key) else { return };
        if size == 0 {
            order.status = Status::DoneForDay;
            let report = order.report(ExecType::DoneForDay, time);
            effects.reports.push(report.with(tag::TEXT, "it is not in the book, and the reports of why were lost"));
            return self.finish(key);
        }
        let open_was = order.leaves();
        if order.status == Status::Working && open_was == size && order.price == limit(price) {
            return;
        }
        order.set_open(size);
        order.price = limit(price);
        let text = format!("{size} is open where {open_was} was, and the reports of why were lost");
        let report = order.report(ExecType::Restated, time).with(tag::EXEC_RESTATEMENT_REASON, 99);
        effects.reports.push(report.with(tag::TEXT, text));
    }
}
