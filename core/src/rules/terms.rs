//! Sections 10.6, 11.1 and 11.4: the terms of a special order.

use crate::engine::{Engine, Verdict, ensure};
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::symbol::is_date;
use crate::wire::*;

/// The default is a plain order's.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct SpecialTerms {
    /// As in [`Order::terms`].
    pub flags: u8,
    pub good_till: Option<u32>,
    pub stop_price: Option<Price>,
}

impl SpecialTerms {
    /// No term may be given twice, and `gtc` and `gtd` count as one.
    pub fn read(entries: &[OrderTerm]) -> Result<Self, Reason> {
        let mut terms = Self::default();
        for &OrderTerm { kind, value } in entries {
            let before = terms;
            match kind {
                TermKind::Gtc | TermKind::Gtd => terms.flags |= Order::LASTING,
                TermKind::PostOnly => terms.flags |= Order::POST_ONLY,
                TermKind::Stop => terms.stop_price = terms.stop_price.or(Some(value)),
            }
            ensure(terms != before, Reason::NotPermitted)?;
            ensure(value == 0 || matches!(kind, TermKind::Gtd | TermKind::Stop), Reason::BadSetting)?;
            if kind == TermKind::Gtd {
                terms.good_till = Some(value);
            }
        }
        Ok(terms)
    }

    pub fn is_special(&self) -> bool {
        self.flags != 0 || self.stop_price.is_some()
    }

    pub fn is_post_only(&self) -> bool {
        self.flags & Order::POST_ONLY != 0
    }
}

impl Engine {
    pub(crate) fn check_terms(&self, order: &NewOrder, terms: &SpecialTerms) -> Verdict {
        let is_stop = terms.stop_price.is_some();
        ensure(terms.stop_price.is_none_or(|price| self.settings(order.series).tick.admits(price)), Reason::BadPrice)?;
        ensure(order.time_in_force == TimeInForce::Day, Reason::NotPermitted)?;
        ensure(order.order_type == OrderType::Limit || is_stop, Reason::NotPermitted)?;
        ensure(!(is_stop && terms.is_post_only()), Reason::NotPermitted)?;
        ensure(terms.good_till.is_none_or(is_date), Reason::BadSetting)?;
        ensure(terms.good_till.is_none_or(|date| date >= self.date), Reason::Expired)
    }

    /// The last day of a `gtd` order.
    pub(crate) fn good_till(&self, handle: Handle<Order>) -> Option<u32> {
        let date = self.book.extras[handle.index()].good_till;
        (self.book.orders[handle].has(Order::LASTING) && date != 0).then_some(date)
    }

    /// `None` for a plain order that is not queued.
    pub(crate) fn terms_of(&self, handle: Handle<Order>) -> Option<OrderTerms> {
        let order = &self.book.orders[handle];
        (order.terms != 0 || matches!(order.place, Place::Queued | Place::Stop)).then(|| OrderTerms {
            time: self.event_time,
            member: order.member,
            id: order.id,
            lasting: order.has(Order::LASTING),
            good_till: self.good_till(handle).unwrap_or(0),
            stop_price: self.stop_price(order),
            post_only: order.has(Order::POST_ONLY),
            queued: order.place == Place::Queued,
        })
    }

    /// Takes in a special order that has just been admitted.
    pub(crate) fn handle_special_order(&mut self, handle: Handle<Order>, terms: &SpecialTerms) {
        let Order { login, member, series, .. } = self.book.orders[handle];
        self.book.extras[handle.index()].good_till = terms.good_till.unwrap_or(0);
        if let Some(stop_price) = terms.stop_price {
            self.book.orders[handle].stamp = self.next_stamp();
            self.add_stop(handle, stop_price);
        }
        let queued = terms.stop_price.is_none() && self.is_pre_open(series);
        self.report(login, member, OrderTerms { queued, ..self.terms_of(handle).unwrap_or_default() });
        if terms.stop_price.is_none() {
            self.handle_order(handle, TimeInForce::Day);
        }
    }
}
