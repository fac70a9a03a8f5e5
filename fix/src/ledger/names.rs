//! The ClOrdIDs that lead to each of the session's own orders.

use super::{Key, Ledger};
use crate::body::Bytes;
use crate::message::SOH;
use crate::order::Order;

/// How many ClOrdIDs of one order's cancels and replaces are remembered.
const MOST_NAMES: usize = 1_000;

/// How the ClOrdID of a refused cancel or replace is kept. No ClOrdID has a separator, so it is free to be used again.
fn as_refused(name: &[u8]) -> Bytes {
    [&[SOH], name].concat()
}

impl Ledger {
    /// The order for which this ClOrdID is in use.
    pub fn named(&self, name: &[u8]) -> Option<&Order> {
        self.orders.get(&Key::own(*self.ids.get(name)?))
    }

    /// A client that does not wait for answers may name an order by a cancel or replace that was refused.
    pub fn meant_by(&self, name: &[u8]) -> Option<&Order> {
        match self.named(name) {
            Some(order) if !order.is_of_the_past => Some(order),
            past => self.named(&as_refused(name)).or(past),
        }
    }

    pub(super) fn add_name(&mut self, id: u64, name: Bytes) {
        let Some(order) = self.orders.get_mut(&Key::own(id)) else { return };
        if self.ids.insert(name.clone(), id) != Some(id) {
            order.other_names.push(name);
        }
        if order.other_names.len() > MOST_NAMES {
            // The first stays, since that is the one that a PossResend of the order would have.
            let forgotten = order.other_names.remove(1);
            self.forget_name(id, &forgotten);
        }
    }

    pub(super) fn note_refused_name(&mut self, id: u64, name: &[u8]) {
        self.add_name(id, as_refused(name));
    }

    /// Undoes [`Ledger::add_name`].
    pub(super) fn free_name(&mut self, id: u64, name: &[u8]) {
        if let Some(order) = self.orders.get_mut(&Key::own(id)) {
            order.other_names.retain(|other| other != name);
        }
        self.forget_name(id, name);
    }

    /// After a reset, another order may have taken the name.
    pub(super) fn forget_name(&mut self, id: u64, name: &[u8]) {
        if self.ids.get(name) == Some(&id) {
            self.ids.remove(name);
        }
    }
}
