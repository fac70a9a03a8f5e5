//! Section 6: a firm and its affiliates must leave their customer's order exposed (Rule 933, Commentary .04).

use super::execution::Taker;
use crate::engine::Engine;
use crate::store::orders::Order;
use crate::store::pool::Handle;
use crate::wire::{Role, TradeKind};

impl Engine {
    /// Whether the taker may not yet trade with this booked customer order.
    pub(crate) fn is_exposing(&self, customer: Handle<Order>, taker: &Taker) -> bool {
        let on_book_ns = self.now - self.book.extras[customer.index()].booked_at;
        let is_cross = matches!(taker.kind, TradeKind::AtRisk | TradeKind::Guarantee);
        if on_book_ns >= self.settings(taker.series).exposure_ns
            || self.member(taker.party.member).terms.role == Role::Customer
            || is_cross
        {
            return false;
        }
        let entry_family = self.family(self.book.orders[customer].member);
        self.family(taker.party.member) == entry_family
            || self.firms[usize::from(taker.solicited_by)].family == entry_family
    }
}
