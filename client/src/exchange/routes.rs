//! Which units a command is for. No I/O, and every id here is the exchange's.

use super::numbering::{Numbering, UnitSet, is_listed};
use crate::Error;
use crate::ids::renumber;
use ante_core::wire::*;
use std::collections::{HashMap, HashSet};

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

/// Where the live orders, tickets and packages are. Forgetting one early is safe: a command for an unknown id is offered
/// to every unit.
#[derive(Default)]
pub struct Routes {
    live: HashMap<Key, Whereabouts>,
    /// The login's members. Their tickets and packages take their ids from among its orders'.
    pub own_members: HashSet<u16>,
}

/// The ids that a command takes, and whether what it enters cannot rest.
fn new_ids(command: Command) -> ([Option<u64>; 2], bool) {
    match command {
        Command::NewOrder(&NewOrder { id, time_in_force, .. })
        | Command::SpecialOrder(&SpecialOrder { id, time_in_force, .. }, _) => {
            ([Some(id), None], time_in_force != TimeInForce::Day)
        }
        Command::OpenTicket(&OpenTicket { id, firm_order_id, .. }) => ([Some(id), Some(firm_order_id)], false),
        Command::Package(&Package { id, .. }, _) => ([Some(id), None], false),
        _ => ([None; 2], false),
    }
}

fn may_end_its_subject(command: Command) -> bool {
    match command {
        Command::TicketStep(&TicketStep { action, .. }) => {
            !matches!(action, TicketAction::Represent | TicketAction::OfferForFirm)
        }
        Command::Cancel(_) | Command::PackageStep(_) => true,
        _ => false,
    }
}

fn own(id: u64) -> Key {
    (Owner::Ourselves, id)
}

impl Routes {
    fn of_broker(&self, broker: u16, id: u64) -> Key {
        if broker == 0 || self.own_members.contains(&broker) { own(id) } else { (Owner::Broker(broker), id) }
    }

    /// What a command acts on, if it names that only by its id.
    fn subject(&self, command: Command) -> Option<Key> {
        Some(match command {
            Command::Cancel(&Cancel { id, .. })
            | Command::Replace(&Replace { id, .. })
            | Command::TicketStep(&TicketStep { id, .. }) => own(id),
            Command::Release(&Release { owner, id, .. }) => (Owner::Login(owner), id),
            Command::Respond(&Respond { broker, id, .. }) | Command::PackageStep(&PackageStep { broker, id, .. }) => {
                self.of_broker(broker, id)
            }
            _ => return None,
        })
    }

    /// The bytes are left as they were.
    pub fn route(&self, bytes: &mut [u8], numbering: Numbering) -> Result<Route, Error> {
        let mut named = UnitSet::default();
        renumber(bytes, |kind, id| {
            if is_listed(kind) {
                named.add(numbering.split(id).0);
            }
            id
        });
        let everywhere = UnitSet::all(numbering.units());
        let command = Command::parse(bytes).ok_or(Error::Rejected(Reason::Malformed))?;
        if let Some(key) = self.subject(command) {
            let known = self.live.get(&key).map(|found| found.units);
            if known.is_some_and(|units| units.len() > 1) && !matches!(command, Command::Cancel(_)) {
                return Err(Error::Invalid(AMBIGUOUS));
            }
            return Ok(Route { units: known.unwrap_or(everywhere), is_search: true });
        }
        let is_elsewhere = |id| self.live.get(&own(id)).is_some_and(|live| !live.is_leaving && live.units != named);
        match named.len() {
            _ if matches!(command, Command::Query(_)) => Err(Error::Invalid("ask an exchange with `query`")),
            0 => Ok(Route { units: everywhere, is_search: false }),
            1 if new_ids(command).0.into_iter().flatten().any(is_elsewhere) => {
                Err(Error::Rejected(Reason::DuplicateId))
            }
            1 => Ok(Route { units: named, is_search: false }),
            _ => Err(Error::Invalid(ACROSS_UNITS)),
        }
    }

    pub fn note_sent(&mut self, bytes: &[u8], units: UnitSet) {
        let Some(command) = Command::parse(bytes) else { return };
        if let ([Some(id), _], is_leaving) = new_ids(command) {
            self.live.insert(own(id), Whereabouts { units, is_leaving });
        } else if let Some(key) = self.subject(command).filter(|_| may_end_its_subject(command)) {
            self.live.entry(key).and_modify(|found| found.is_leaving = true);
        }
    }

    pub fn note_event(&mut self, unit: u16, event: Event) {
        let is_quote = |interest| matches!(interest, Interest::Quote | Interest::PiaQuote);
        let (key, is_live) = match event {
            Event::OrderStatus(order) => (own(order.id), true),
            // It is another connection's, or the end of an earlier order was taken for this one's.
            Event::Accepted(new) if new.command == NewOrder::TYPE && !self.live.contains_key(&own(new.id)) => {
                (own(new.id), true)
            }
            Event::Executed(fill) if fill.leaves == 0 && !is_quote(fill.interest) => (own(fill.id), false),
            Event::Cancelled(rest) if !is_quote(rest.interest) => (own(rest.id), false),
            Event::Accepted(&Accepted { command: Cancel::TYPE, id, .. }) => (own(id), false),
            Event::Rejected(&Rejected { command, id, reason, .. }) => match (command, reason) {
                (Cancel::TYPE | Replace::TYPE, Reason::UnknownOrder) => (own(id), false),
                (Cancel::TYPE | TicketStep::TYPE, _) => return self.note_stayed(unit, own(id)),
                (NewOrder::TYPE | Package::TYPE, Reason::DuplicateId) => {
                    self.note_stayed(unit, own(id));
                    (own(id), true)
                }
                (NewOrder::TYPE | Package::TYPE | OpenTicket::TYPE, _) => (own(id), false),
                _ => return,
            },
            Event::AckBoxEntry(entry) => ((Owner::Login(entry.owner), entry.id), entry.size > 0),
            Event::TicketUpdate(&TicketUpdate { broker, id, stage, .. }) => {
                (self.of_broker(broker, id), !matches!(stage, TicketStage::Crossed | TicketStage::Withdrawn))
            }
            Event::PackageUpdate(&PackageUpdate { broker, id, stage, .. }, _) => {
                (self.of_broker(broker, id), !matches!(stage, PackageStage::Printed | PackageStage::Cancelled))
            }
            _ => return,
        };
        if is_live {
            self.live.entry(key).or_default().units.add(unit);
        } else if let Some(found) = self.live.get_mut(&key) {
            found.units.remove(unit);
            if found.units.is_empty() {
                self.live.remove(&key);
            }
        }
    }

    fn note_stayed(&mut self, unit: u16, key: Key) {
        if let Some(found) = self.live.get_mut(&key).filter(|found| found.units.contains(unit)) {
            found.is_leaving = false;
        }
    }

    /// For a unit that has come back: what it holds now is learned again.
    pub fn forget_orders_of(&mut self, unit: u16) {
        self.live
            .retain(|key, found| key.0 != Owner::Ourselves || !found.units.remove(unit) || !found.units.is_empty());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The units that it went to, of three.
    fn send<M: Message>(routes: &mut Routes, command: &M, entries: &[M::Entry]) -> Result<Vec<u16>, String> {
        let mut bytes = Vec::new();
        command.encode(entries, &mut bytes);
        let route = routes.route(&mut bytes, Numbering { units: 3 }).map_err(|error| error.to_string())?;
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
        assert!(routes.live.is_empty());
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
    fn an_id_stays_taken_when_its_cancel_fails_and_when_it_is_used_again_at_once() {
        let routes = &mut Routes::default();
        let order = |series| NewOrder { id: 7, series, ..Default::default() };
        let accepted = Accepted { command: NewOrder::TYPE, id: 7, ..Default::default() };
        send(routes, &NewOrder { time_in_force: TimeInForce::Ioc, ..order(2) }, &[]).unwrap();
        send(routes, &order(2), &[]).unwrap();
        routes.note_event(2, Event::Accepted(&accepted));
        routes.note_event(2, Event::Cancelled(&Cancelled { id: 7, ..Default::default() }));
        routes.note_event(2, Event::Accepted(&accepted));
        assert!(send(routes, &order(3), &[]).unwrap_err().contains("duplicate-id"));

        send(routes, &Cancel { id: 7, ..Default::default() }, &[]).unwrap();
        let refusal = Rejected { command: Cancel::TYPE, id: 7, reason: Reason::NotPermitted, ..Default::default() };
        routes.note_event(2, Event::Rejected(&refusal));
        assert!(send(routes, &order(3), &[]).unwrap_err().contains("duplicate-id"));
    }

    #[test]
    fn tickets_and_packages_share_their_ids_with_orders() {
        let routes = &mut Routes { own_members: [9].into(), ..Routes::default() };
        let ticket = |id, firm_order_id, series| OpenTicket { id, firm_order_id, series, ..Default::default() };
        let step = |action| TicketStep { id: 1, action, ..Default::default() };
        let legs = [Leg { series: 3, ..Default::default() }];
        assert_eq!(send(routes, &ticket(1, 2, 2), &[]), Ok(vec![2]));
        assert_eq!(send(routes, &step(TicketAction::Represent), &[]), Ok(vec![2]));
        for refused in [
            send(routes, &ticket(1, 3, 3), &[]),
            send(routes, &ticket(3, 1, 3), &[]),
            send(routes, &Package { id: 1, ..Default::default() }, &legs),
            send(routes, &NewOrder { id: 1, series: 3, ..Default::default() }, &[]),
        ] {
            assert!(refused.unwrap_err().contains("duplicate-id"));
        }
        assert_eq!(send(routes, &step(TicketAction::Withdraw), &[]), Ok(vec![2]));
        assert_eq!(send(routes, &Package { id: 1, ..Default::default() }, &legs), Ok(vec![3]));
        assert_eq!(send(routes, &PackageStep { broker: 9, id: 1, ..Default::default() }, &[]), Ok(vec![3]));
        let end = PackageUpdate { broker: 9, id: 1, stage: PackageStage::Printed, ..Default::default() };
        routes.note_event(3, Event::PackageUpdate(&end, &[]));
        assert!(routes.live.is_empty());
    }

    #[test]
    fn a_ticket_is_found_by_its_broker_and_nothing_spans_units() {
        let routes = &mut Routes { own_members: [9].into(), ..Routes::default() };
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
