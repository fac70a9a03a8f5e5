//! Interest that did not come through this session as an order: a quote, or another connection's order.

use super::Ledger;
use crate::body::Bytes;
use crate::ids;
use crate::order::{Labels, Order, Status, side_code, symbol_field};
use ante_core::Symbol;
use ante_core::wire::{MemberInfo, Side};
use std::collections::HashMap;

/// The names of members, for a login that hears of more than one.
#[derive(Default)]
pub(super) struct Accounts(HashMap<u16, Bytes>);

impl Accounts {
    fn of(&self, member: u16) -> Bytes {
        self.0.get(&member).cloned().unwrap_or_default()
    }

    /// It has `size` open.
    pub fn stranger(&self, member: u16, id: u64, series: u32, side: Side, size: u32, symbol: Option<Symbol>) -> Order {
        Order {
            id,
            alias: if ids::is_unique(id) { String::new() } else { format!("{member}-{id}") },
            member,
            series,
            labels: Labels { account: self.of(member), others: Bytes::new() },
            terms: symbol_field(symbol),
            side: side_code(side),
            quantity: size,
            status: Status::Working,
            ..Order::default()
        }
    }
}

impl Ledger {
    /// Gives the orders and quotes of other connections their member's name as Account. The log does not keep that.
    pub fn name_accounts(&mut self, members: &[MemberInfo]) {
        self.accounts.0 = members.iter().map(|member| (member.member, member.name.as_str().into())).collect();
        for order in self.orders.values_mut().chain(self.quote_sides.values_mut()) {
            if order.name.is_empty() {
                order.labels.account = self.accounts.of(order.member);
            }
        }
    }

    pub fn forget_strangers(&mut self) {
        self.orders.retain(|key, _| key.member == 0);
        self.quote_sides.clear();
    }
}
