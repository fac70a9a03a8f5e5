//! Which units a command is for. No I/O, and every id here is the exchange's.

use super::numbering::{Numbering, UnitSet, is_listed};
use crate::Error;
use crate::ids::renumber;
use ante_core::wire::*;
use std::collections::HashMap;

const ACROSS_UNITS: &str = "its series or classes are in several units, and no command is atomic across units";
const AMBIGUOUS: &str = "that id is in use in several units: send the command through one unit's own client";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub units: UnitSet,
    /// Whether only the unit that has the order is expected to accept it.
    pub is_search: bool,
}

/// In whose ids an order, ticket or package is named.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Ourselves,
    Broker(u16),
    /// A login with an order in the ACK Box.
    Login(u16),
}

type Key = (Owner, u64);

#[derive(Clone, Copy, Default)]
struct Whereabouts {
    units: UnitSet,
    /// It will be gone by the time a later command arrives, so its id may be used again.
    is_leaving: bool,
}

/// Where the live orders are. Forgetting one early is safe: a command for an unknown id is offered to every unit.
#[derive(Default)]
pub struct Routes(HashMap<Key, Whereabouts>);

/// What a command acts on, if it names that only by its id.
fn subject(command: Command, first_member: u16) -> Option<Key> {
    let sender = |member: u16| Owner::Broker(if member == 0 { first_member } else { member });
    Some(match command {
        Command::Cancel(&Cancel { id, .. }) | Command::Replace(&Replace { id, .. }) => (Owner::Ourselves, id),
        Command::Release(&Release { owner, id, .. }) => (Owner::Login(owner), id),
        Command::TicketStep(&TicketStep { member, id, .. })
        | Command::PackageStep(&PackageStep { broker: 0, member, id, .. }) => (sender(member), id),
        Command::Respond(&Respond { broker, id, .. }) | Command::PackageStep(&PackageStep { broker, id, .. }) => {
            (Owner::Broker(broker), id)
        }
        _ => return None,
    })
}

/// The id of the order that a command enters, and whether it cannot rest.
fn new_order(command: Command) -> Option<(u64, bool)> {
    match command {
        Command::NewOrder(&NewOrder { id, time_in_force, .. })
        | Command::SpecialOrder(&SpecialOrder { id, time_in_force, .. }, _) => {
            Some((id, time_in_force != TimeInForce::Day))
        }
        _ => None,
    }
}

impl Routes {
    /// The bytes are left as they were.
    pub fn route(&self, bytes: &mut [u8], numbering: Numbering, first_member: u16) -> Result<Route, Error> {
        let mut named = UnitSet::default();
        renumber(bytes, |kind, id| {
            if is_listed(kind) {
                named.add(numbering.split(id).0);
            }
            id
        });
        let everywhere = UnitSet::all(numbering.units());
        let command = Command::parse(bytes).ok_or(Error::Rejected(Reason::Malformed))?;
        if let Some(key) = subject(command, first_member) {
            let known = self.0.get(&key).map(|found| found.units);
            if known.is_some_and(|units| units.len() > 1) && !matches!(command, Command::Cancel(_)) {
                return Err(Error::Invalid(AMBIGUOUS));
            }
            return Ok(Route { units: known.unwrap_or(everywhere), is_search: true });
        }
        let namesake = new_order(command).and_then(|(id, _)| self.0.get(&(Owner::Ourselves, id)));
        match named.len() {
            _ if matches!(command, Command::Query(_)) => Err(Error::Invalid("ask an exchange with `query`")),
            0 => Ok(Route { units: everywhere, is_search: false }),
            1 if namesake.is_some_and(|live| !live.is_leaving && live.units != named) => {
                Err(Error::Rejected(Reason::DuplicateId))
            }
            1 => Ok(Route { units: named, is_search: false }),
            _ => Err(Error::Invalid(ACROSS_UNITS)),
        }
    }

    pub fn note_sent(&mut self, bytes: &[u8], units: UnitSet) {
        let Some(command) = Command::parse(bytes) else { return };
        if let Some((id, is_leaving)) = new_order(command) {
            self.0.insert((Owner::Ourselves, id), Whereabouts { units, is_leaving });
        } else if let Command::Cancel(&Cancel { id, .. }) = command {
            self.0.entry((Owner::Ourselves, id)).and_modify(|found| found.is_leaving = true);
        }
    }

    pub fn note_event(&mut self, unit: u16, event: Event) {
        let own = |id| (Owner::Ourselves, id);
        let is_quote = |interest| matches!(interest, Interest::Quote | Interest::PiaQuote);
        let (key, is_live) = match event {
            Event::OrderStatus(order) => (own(order.id), true),
            Event::Executed(fill) if fill.leaves == 0 && !is_quote(fill.interest) => (own(fill.id), false),
            Event::Cancelled(rest) if !is_quote(rest.interest) => (own(rest.id), false),
            Event::Accepted(&Accepted { command: Cancel::TYPE, id, .. })
            | Event::Rejected(&Rejected {
                command: Cancel::TYPE | Replace::TYPE,
                reason: Reason::UnknownOrder,
                id,
                ..
            }) => (own(id), false),
            Event::Rejected(&Rejected { command: NewOrder::TYPE, id, reason, .. }) => {
                (own(id), reason == Reason::DuplicateId)
            }
            Event::AckBoxEntry(entry) => ((Owner::Login(entry.owner), entry.id), entry.size > 0),
            Event::TicketUpdate(&TicketUpdate { broker, id, stage, .. }) => {
                ((Owner::Broker(broker), id), !matches!(stage, TicketStage::Crossed | TicketStage::Withdrawn))
            }
            Event::PackageUpdate(&PackageUpdate { broker, id, stage, .. }, _) => {
                ((Owner::Broker(broker), id), !matches!(stage, PackageStage::Printed | PackageStage::Cancelled))
            }
            _ => return,
        };
        if is_live {
            self.0.entry(key).or_default().units.add(unit);
        } else if let Some(found) = self.0.get_mut(&key) {
            found.units.remove(unit);
            if found.units.is_empty() {
                self.0.remove(&key);
            }
        }
    }

    /// For a unit that has come back: what it holds now is learned again.
    pub fn forget_orders_of(&mut self, unit: u16) {
        self.0.retain(|key, found| key.0 != Owner::Ourselves || !found.units.remove(unit) || !found.units.is_empty());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The units that it went to, of three.
    fn send<M: Message>(routes: &mut Routes, command: &M, entries: &[M::Entry]) -> Result<Vec<u16>, String> {
        let mut bytes = Vec::new();
        command.encode(entries, &mut bytes);
        let route = routes.route(&mut bytes, Numbering { units: 3 }, 9).map_err(|error| error.to_string())?;
        routes.note_sent(&bytes, route.units);
        Ok(route.units.iter().collect())
    }

    #[test]
    fn an_order_is_followed_by_its_id_until_it_is_done() {
        let routes = &mut Routes::default();
        let order = |series| NewOrder { id: 7, series, ..Default::default() };
        let replace = Replace { id: 7, ..Default::default() };
        assert_eq!(send(routes, &order(5), &[]), Ok(vec![2]));
        assert!(send(routes, &order(6), &[]).unwrap_err().contains("duplicate-id"));
        assert_eq!(send(routes, &Cancel { id: 7, ..Default::default() }, &[]), Ok(vec![2]));
        assert_eq!(send(routes, &order(6), &[]), Ok(vec![3]));
        routes.note_event(2, Event::Cancelled(&Cancelled { id: 7, ..Default::default() }));
        assert_eq!(send(routes, &replace, &[]), Ok(vec![3]));
        routes.note_event(3, Event::Executed(&Executed { id: 7, ..Default::default() }));
        assert!(routes.0.is_empty());
        assert_eq!(send(routes, &replace, &[]), Ok(vec![1, 2, 3]));
    }

    #[test]
    fn an_id_in_two_units_is_cancelled_in_both_and_replaced_in_neither() {
        let routes = &mut Routes::default();
        for unit in [1, 3] {
            routes.note_event(unit, Event::OrderStatus(&OrderStatus { id: 7, ..Default::default() }));
        }
        assert_eq!(send(routes, &Replace { id: 7, ..Default::default() }, &[]), Err(AMBIGUOUS.into()));
        assert_eq!(send(routes, &Cancel { id: 7, ..Default::default() }, &[]), Ok(vec![1, 3]));
    }

    #[test]
    fn a_ticket_is_found_by_its_broker_and_nothing_spans_units() {
        let routes = &mut Routes::default();
        for (unit, broker) in [(1, 8), (2, 9)] {
            routes.note_event(unit, Event::TicketUpdate(&TicketUpdate { broker, id: 1, ..Default::default() }));
        }
        assert_eq!(send(routes, &Respond { broker: 8, id: 1, ..Default::default() }, &[]), Ok(vec![1]));
        assert_eq!(send(routes, &TicketStep { id: 1, ..Default::default() }, &[]), Ok(vec![2]));
        assert_eq!(send(routes, &Purge::default(), &[]), Ok(vec![1, 2, 3]));
        assert_eq!(send(routes, &Purge { class: 3, ..Default::default() }, &[]), Ok(vec![3]));
        let legs = [1, 2].map(|series| NetLeg { series, ..Default::default() });
        assert_eq!(send(routes, &NetOrder::default(), &legs), Err(ACROSS_UNITS.into()));
    }
}
