//! What happens to orders and quotes once the venue has them.

use super::{Effects, Key, Ledger, QuoteName};
use crate::body::{Body, Dollars, put};
use crate::order::{ExecType, Fills, Order, Status, limit, side_code, symbol_field};
use crate::{ids, tag};
use ante_core::Symbol;
use ante_core::wire::*;

/// One side of a quote, which has `alias` for its OrderID.
fn quote_side(order: Order, alias: String, name: Option<&QuoteName>) -> Order {
    let Some(name) = name.cloned() else { return Order { alias, ..order } };
    let mut terms = symbol_field(Some(name.symbol));
    put(&mut terms, tag::SECONDARY_CL_ORD_ID, &name.entry_id);
    Order { alias, name: name.quote_id, labels: name.labels, route: name.route, terms, ..order }
}

/// It names one side of one trade, so a drop copy gives the same as the order's own session.
fn exec_id(fill: &Executed, effects: &Effects) -> String {
    format!("{}-{}{}", effects.session, { fill.match_id }, char::from(fill.side as u8))
}

fn fill_report(order: &Order, fill: &Executed, effects: &Effects) -> Body {
    order
        .report_as(ExecType::Trade, exec_id(fill, effects), fill.time)
        .with(tag::SECONDARY_EXEC_ID, fill.match_id)
        .with(tag::LAST_QTY, fill.size)
        .with(tag::LAST_PX, Dollars(fill.price.into()))
        .with(tag::LAST_LIQUIDITY_IND, if fill.resting { 1 } else { 2 })
        .with(tag::TEXT, fill.kind.word())
}

/// The report of a leg's fill, and if that completes the multileg order, the report of the whole.
fn fill_leg(order: &mut Order, fill: &Executed, effects: &mut Effects) {
    let Some(leg) = order.legs.iter_mut().find(|leg| leg.series == fill.series) else { return };
    leg.fills.add(fill.size, fill.price.into());
    let fills = leg.fills;
    let terms = symbol_field(leg.symbol);
    let mut alone = Order { fills, terms, side: side_code(fill.side), price: None, order_type: 0, ..order.clone() };
    alone.set_open(fill.leaves);
    effects.reports.push(fill_report(&alone, fill, effects).with(tag::MULTI_LEG_REPORTING_TYPE, 2));
    if order.legs.iter().any(|leg| leg.fills.size < leg.size) {
        return;
    }
    let debit: i128 = order.legs.iter().map(|leg| if leg.is_buy { leg.fills.value } else { -leg.fills.value }).sum();
    let value = if order.side == side_code(Side::Sell) { -debit } else { debit };
    order.fills = Fills { size: order.quantity, value };
    order.status = Status::Filled;
    let whole = order.report(ExecType::Trade, fill.time).with(tag::LAST_QTY, order.quantity);
    let units = i128::from(order.quantity.max(1));
    // It is written as any other price, unless it is an average that needs more places.
    let whole = match value % units {
        0 => whole.with(tag::LAST_PX, Dollars((value / units) as i64)),
        _ => whole.with(tag::LAST_PX, order.fills),
    };
    effects.reports.push(whole.with(tag::MULTI_LEG_REPORTING_TYPE, 3));
}

impl Ledger {
    fn key_of_interest(&self, interest: Interest, member: u16, id: u64, series: u32) -> Key {
        let key = self.key_of(member, id);
        match interest {
            Interest::Order => key,
            Interest::NetOrder if key.member == 0 => key,
            Interest::NetOrder | Interest::Package => Key { member, id, leg: series },
            _ => Key { member, id, leg: 0 },
        }
    }

    pub(super) fn executed(&mut self, fill: &Executed, symbol: Option<Symbol>, effects: &mut Effects) {
        let Executed { member, interest, id, series, side, price, size, leaves, .. } = *fill;
        let unheard_of = || self.accounts.stranger(member, id, series, side, size + leaves, symbol);
        if matches!(interest, Interest::Quote | Interest::PiaQuote) {
            return self.quote_executed(fill, unheard_of(), effects);
        }
        let key = self.key_of_interest(interest, member, id, series);
        let order = self.orders.entry(key).or_insert_with(unheard_of);
        if order.legs.is_empty() {
            order.fill(size, price, leaves);
            let report = fill_report(order, fill, effects);
            effects.reports.push(report.with(tag::MULTI_LEG_REPORTING_TYPE, (key.leg != 0).then_some(2)));
        } else {
            fill_leg(order, fill, effects);
        }
        if !order.is_live() {
            self.finish(key);
        }
    }

    fn quote_executed(&mut self, fill: &Executed, fresh: Order, effects: &mut Effects) {
        let Executed { member, interest, series, side, price, size, leaves, .. } = *fill;
        let key = (member, series, side_code(side));
        let is_of_auction = interest == Interest::PiaQuote;
        let earlier = if is_of_auction { None } else { self.quote_sides.remove(&key) };
        // With no answer, what trades in an auction is the Improvement Quantity of the standing quote.
        let answer = self.auction_quotes.get(&(series, member)).filter(|_| is_of_auction);
        let name = answer.or(self.quotes.get(&(member, series)));
        // Another connection's quotes are not heard of, but a new one shows in what was open.
        let earlier = earlier.filter(|earlier| earlier.leaves() == size + leaves);
        let mut order = earlier.unwrap_or_else(|| quote_side(fresh, format!("Q{}", exec_id(fill, effects)), name));
        // What an auction did not take has ended with it.
        order.fill(size, price, if is_of_auction { 0 } else { leaves });
        effects.reports.push(fill_report(&order, fill, effects));
        if order.is_live() {
            self.quote_sides.insert(key, order);
        }
    }

    pub(super) fn cancelled(&mut self, cancelled: &Cancelled, symbol: Option<Symbol>, effects: &mut Effects) {
        let Cancelled { time, member, interest, id, series, side, price, size, reason } = *cancelled;
        if self.just_cancelled.take() == Some(id) {
            return;
        }
        let end = |order: &mut Order| {
            let has_expired = matches!(reason, Reason::Close | Reason::Expired);
            order.set_open(size);
            order.status = if has_expired { Status::Expired } else { Status::Cancelled };
            let report = order.report(if has_expired { ExecType::Expired } else { ExecType::Cancelled }, time);
            report.with(tag::TEXT, reason.word())
        };
        let unheard_of =
            || Order { price: limit(price), ..self.accounts.stranger(member, id, series, side, size, symbol) };
        if interest == Interest::Quote {
            let earlier = self.quote_sides.remove(&(member, series, side_code(side)));
            let fresh = || quote_side(unheard_of(), format!("Q{}", ids::next()), self.quotes.get(&(member, series)));
            return effects.reports.push(end(&mut earlier.filter(|side| side.leaves() == size).unwrap_or_else(fresh)));
        }
        let key = self.key_of_interest(interest, member, id, series);
        effects.reports.push(end(self.orders.entry(key).or_insert_with(unheard_of)));
        self.finish(key);
    }

    pub(super) fn elected(&mut self, elected: &Elected, effects: &mut Effects) {
        let key = self.key_of(elected.member, elected.id);
        let Some(order) = self.orders.get(&key).filter(|_| key.member == 0 || effects.is_drop_copy) else { return };
        let report = order.report(ExecType::Restated, elected.time).with(tag::EXEC_RESTATEMENT_REASON, 99);
        effects.reports.push(report.with(tag::WORKING_INDICATOR, true).with(tag::TEXT, "elected"));
    }

    pub(super) fn purged(&mut self, purged: &Purged, effects: &mut Effects) {
        if purged.reason != Reason::User {
            effects.reports.push(Body::new("b").with(tag::QUOTE_STATUS, 6).with(tag::TEXT, purged.reason.word()));
        }
    }
}
