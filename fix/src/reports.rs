//! From the venue's events to FIX reports.

use crate::instrument::Directory;
use crate::message::{Body, Fields};
use crate::orders::{Fills, Order, Orders, Pending, side_code};
use crate::requests::{cancel_reject, mass_cancel_report};
use crate::tag;
use ante_core::wire::*;

fn with_last(report: Body, fill: &Executed) -> Body {
    report.with(tag::LAST_QTY, fill.size).with_price(tag::LAST_PX, fill.price).with(tag::TEXT, fill.kind)
}

/// Interest that has no ClOrdID of its own: a quote side, a leg, or an order from another connection.
fn stand_in(id: u64, series: u32, side: Side, directory: &Directory) -> Order {
    let echo = Fields(vec![(tag::SYMBOL, directory.symbol(series)), (tag::SIDE, side_code(side).into())]);
    Order { id, echo, ..Order::default() }
}

fn status_after_fill(leaves: u32) -> char {
    if leaves == 0 { '2' } else { '1' }
}

/// Whether an event can lead to a report, and so belongs in the session's log.
pub fn matters(event: &[u8]) -> bool {
    [Accepted::TYPE, Rejected::TYPE, Executed::TYPE, Cancelled::TYPE, Purged::TYPE].contains(&event[0])
}

impl Orders {
    pub fn report(&mut self, event: Event, directory: &Directory) -> Vec<Body> {
        let reports = match event {
            Event::Accepted(accepted) => self
                .pending
                .remove(&{ accepted.request })
                .and_then(|pending| self.accepted(pending, accepted))
                .into_iter()
                .collect(),
            Event::Rejected(rejected) => self
                .pending
                .remove(&{ rejected.request })
                .and_then(|pending| self.rejected(pending, rejected))
                .into_iter()
                .collect(),
            Event::Executed(fill) => self.executed(fill, directory),
            Event::Cancelled(cancelled) => vec![self.cancelled(cancelled, directory)],
            Event::OrderStatus(status) => self.restated(status).into_iter().collect(),
            Event::Purged(purged) if purged.reason != Reason::User => {
                vec![Body::new("b").with(tag::QUOTE_STATUS, 6).with(tag::TEXT, purged.reason)]
            }
            _ => Vec::new(),
        };
        reports.into_iter().map(|body| if body.kind == "8" { self.numbered(body) } else { body }).collect()
    }

    fn own(&mut self, interest: Interest, id: u64) -> Option<&mut Order> {
        self.by_id.get_mut(&id).filter(|_| matches!(interest, Interest::Order | Interest::NetOrder))
    }

    fn accepted(&mut self, pending: Pending, accepted: &Accepted) -> Option<Body> {
        Some(match pending {
            Pending::New(id) => {
                let order = self.by_id.get_mut(&id)?;
                order.status = '0';
                order.report('0', accepted.time)
            }
            Pending::Cancel { id, name } => {
                self.cancelling = Some((id, self.by_id.get(&id)?.name().into()));
                self.rename(id, &name);
                return None;
            }
            Pending::Replace { id, name, quantity, price } => {
                let original = self.by_id.get(&id)?.name().to_string();
                self.rename(id, &name);
                let order = self.by_id.get_mut(&id)?;
                (order.quantity, order.price, order.is_changing) = (quantity, Some(price.into()), false);
                order.report('5', accepted.time).with(tag::ORIG_CL_ORD_ID, original)
            }
            Pending::MassCancel { name, kind } => mass_cancel_report(&name, &kind, None),
            Pending::Quotes { quote_id, status } => {
                Body::new("b").with(tag::QUOTE_ID, quote_id).with(tag::QUOTE_STATUS, status)
            }
        })
    }

    fn rejected(&mut self, pending: Pending, &Rejected { time, reason, entry, .. }: &Rejected) -> Option<Body> {
        let text = if reason == Reason::Unspecified { "the venue stopped before it arrived" } else { reason.word() };
        let code = |codes: &[(Reason, u8)]| codes.iter().find(|code| code.0 == reason).map_or(99, |code| code.1);
        let is_replace = matches!(pending, Pending::Replace { .. });
        Some(match pending {
            Pending::New(id) => {
                self.finish(id);
                let order = self.by_id.get_mut(&id)?;
                order.status = '8';
                let codes = [
                    (Reason::UnknownSeries, 1),
                    (Reason::NotOpen, 2),
                    (Reason::SizeLimit, 3),
                    (Reason::OrderLimit, 3),
                    (Reason::BadSize, 13),
                ];
                order.report('8', time).with(tag::ORD_REJ_REASON, code(&codes)).with(tag::TEXT, text)
            }
            Pending::Cancel { id, name } | Pending::Replace { id, name, .. } => {
                let order = self.by_id.get_mut(&id)?;
                order.is_changing = false;
                cancel_reject(
                    Some(order),
                    [&name, order.name()],
                    is_replace,
                    code(&[(Reason::UnknownOrder, 0), (Reason::InAuction, 2)]),
                    text,
                )
            }
            Pending::MassCancel { name, kind } => mass_cancel_report(&name, &kind, Some((0, text))),
            Pending::Quotes { quote_id, .. } => {
                let codes = [
                    (Reason::UnknownSeries, 1),
                    (Reason::NotOpen, 2),
                    (Reason::BadPrice, 8),
                    (Reason::NotPermitted, 9),
                ];
                let body = Body::new("b")
                    .with(tag::QUOTE_ID, quote_id)
                    .with(tag::QUOTE_STATUS, 5)
                    .with(tag::QUOTE_REJECT_REASON, code(&codes));
                body.with(tag::TEXT, if entry > 0 { format!("{text} in entry {entry}") } else { text.into() })
            }
        })
    }

    fn executed(&mut self, fill: &Executed, directory: &Directory) -> Vec<Body> {
        let Executed { time, id, series, side, price, size, leaves, interest, .. } = *fill;
        let mut alone = Order {
            quantity: size + leaves,
            status: status_after_fill(leaves),
            ..stand_in(id, series, side, directory)
        };
        alone.fills.add(size, price);
        let Some(order) = self.own(interest, id) else { return vec![with_last(alone.report('F', time), fill)] };
        let mut reports = Vec::new();
        if let Some(leg) = order.legs.iter_mut().find(|leg| leg.series == series) {
            leg.fills.add(size, price);
            let leg = Order { names: order.names.clone(), quantity: leg.size, fills: leg.fills.clone(), ..alone };
            reports.push(with_last(leg.report('F', time), fill).with(tag::MULTI_LEG_REPORTING_TYPE, 2));
            if order.legs.iter().any(|leg| leg.fills.size < leg.size) {
                return reports;
            }
            let debit: i128 = order.legs.iter().map(|leg| i128::from(leg.side.sign()) * leg.fills.value).sum();
            let value = if order.echo.peek(tag::SIDE) == Some("2") { -debit } else { debit };
            (order.fills, order.status) = (Fills { size: order.quantity, value }, '2');
            let whole = order
                .report('F', time)
                .with(tag::LAST_QTY, order.quantity)
                .with_price(tag::LAST_PX, (value / i128::from(order.quantity)) as i64);
            reports.push(whole.with(tag::MULTI_LEG_REPORTING_TYPE, 3));
        } else {
            order.fills.add(size, price);
            // A binary connection of the same login may have replaced it.
            (order.status, order.quantity) = (status_after_fill(leaves), order.fills.size + leaves);
            reports.push(with_last(order.report('F', time), fill));
        }
        if !order.is_live() {
            self.finish(id);
        }
        reports
    }

    /// What the book has of an order whose events were lost. Whether the rest traded is not known.
    fn restated(&mut self, &OrderStatus { time, id, size, .. }: &OrderStatus) -> Option<Body> {
        self.pending.retain(|_, pending| match *pending {
            Pending::New(of) | Pending::Cancel { id: of, .. } | Pending::Replace { id: of, .. } => of != id,
            _ => true,
        });
        let order = self.by_id.get_mut(&id)?;
        order.is_changing = false;
        if size == 0 {
            order.status = '3';
            let report =
                order.report('3', time).with(tag::TEXT, "it traded or was cancelled, and those reports were lost");
            self.finish(id);
            return Some(report);
        }
        if order.status != 'A' && order.quantity == order.fills.size + size {
            return None;
        }
        order.quantity = order.fills.size + size;
        order.status = if order.fills.size == 0 { '0' } else { '1' };
        let report = order.report('D', time).with(tag::EXEC_RESTATEMENT_REASON, 99);
        Some(report.with(tag::TEXT, "this much is open; reports of the rest were lost"))
    }

    fn cancelled(&mut self, cancelled: &Cancelled, directory: &Directory) -> Body {
        let Cancelled { time, interest, id, series, side, size, reason, .. } = *cancelled;
        let (status, original) = (
            if matches!(reason, Reason::Close | Reason::Expired) { 'C' } else { '4' },
            self.cancelling.take_if(|cancelling| cancelling.0 == id),
        );
        let report = match self.own(interest, id) {
            Some(order) => {
                (order.status, order.is_changing) = (status, false);
                let report = order.report(status, time);
                self.finish(id);
                report
            }
            None => Order { quantity: size, status, ..stand_in(id, series, side, directory) }.report(status, time),
        };
        report.with(tag::ORIG_CL_ORD_ID, original.unwrap_or_default().1).with(tag::TEXT, reason)
    }
}
