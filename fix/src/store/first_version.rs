//! Reads the records that only a log of version 1 has. It kept requests and events as they came.

use super::State;
use super::file::Record;
use crate::ledger::{Effects, Entry, Key};
use crate::message::{self, Fields};
use crate::order::{Fills, Leg, Order};
use crate::pending::{Ask, MassCancel, Pending, Quotes};
use crate::requests::described;
use crate::tag;
use ante_core::wire::*;

/// The number is the command's length. The command follows, then the FIX request.
pub const REQUEST: u8 = b'Q';
/// The number is the event's sequence in the login's stream.
pub const EVENT: u8 = b'E';

fn entries(command: &[u8], request: Fields) -> Option<(Option<Order>, Pending)> {
    let name = request.value(tag::CL_ORD_ID).to_vec();
    let (order, id, ask) = match Command::parse(command)? {
        Command::NewOrder(&NewOrder { id, member, series, .. }) => {
            (Some(Order { id, member, series, ..described(request) }), id, Ask::New)
        }
        Command::NetOrder(&NetOrder { id, member, units, .. }, legs) => {
            let leg = |leg: &NetLeg| Leg {
                series: leg.series,
                symbol: None,
                is_buy: leg.side == Side::Buy,
                size: units.saturating_mul(leg.ratio),
                fills: Fills::default(),
            };
            (Some(Order { id, member, legs: legs.iter().map(leg).collect(), ..described(request) }), id, Ask::New)
        }
        Command::Cancel(cancel) => (None, cancel.id, Ask::Cancel { name }),
        Command::Replace(replace) => {
            (None, replace.id, Ask::Replace { name, quantity: request.quantity(tag::ORDER_QTY)?, labels: None })
        }
        Command::CancelAll(_) => {
            let kind = request.value(tag::MASS_CANCEL_REQUEST_TYPE).into();
            (None, 0, Ask::MassCancel(MassCancel { name, kind, echo: Vec::new() }))
        }
        other => {
            let status = if matches!(other, Command::Purge(_)) { 4 } else { 0 };
            (None, 0, Ask::Quotes(Quotes { id: request.value(tag::QUOTE_ID).into(), status, ..Quotes::default() }))
        }
    };
    Some((order, Pending::new(command, id, ask)))
}

impl State {
    pub(super) fn apply_first_version(&mut self, record: Record) -> Option<()> {
        let effects = &mut Effects::default();
        if record.kind == REQUEST {
            let (command, request) = record.bytes.split_at_checked(record.number as usize)?;
            let mut request = message::Message::parse(request);
            // It finds the groups. That release checked less, so a fault is none here.
            let _ = request.check(false);
            let (order, pending) = entries(command, request.fields())?;
            if let Some(order) = order {
                self.ledger.apply(Entry::Order(order), effects);
            }
            self.ledger.apply(Entry::Request(pending), effects);
            return Some(());
        }
        self.numbers.venue_sequence = Some(record.number);
        match Event::parse(record.bytes) {
            Some(Event::OrderStatus(&OrderStatus { id, size, time, .. })) => {
                let price = self.ledger.orders.get(&Key::own(id)).and_then(|order| order.price).unwrap_or(0) as Price;
                self.ledger.apply(Entry::Restated { key: Key::own(id), size, price, time }, effects);
            }
            _ => self.ledger.apply(Entry::Event(record.bytes, None), effects),
        }
        Some(())
    }
}
