//! An exchange's calls that wait for their answers. Other events that come meanwhile are kept for [`Exchange::poll`].

use super::answers::weight;
use super::link::UnitFault;
use super::moved::MovedClasses;
use super::numbering::UnitSet;
use super::router::{Dispatch, Router};
use super::{Exchange, Reach};
use crate::Error;
use crate::ids::Id;
use ante_core::wire::*;
use std::collections::BTreeMap;

fn rejection(fault: &UnitFault) -> Option<Reason> {
    if let Error::Rejected(reason) = *fault.error { Some(reason) } else { None }
}

impl Router {
    fn await_answer(&mut self, unit: u16, request: u64) -> Result<Accepted, UnitFault> {
        let numbering = self.numbering;
        let joined = self.reach(unit)?;
        let mut bytes = Vec::new();
        match joined.client.await_answer(|answered, _, _| answered == request) {
            Ok(accepted) => accepted.encode(&[], &mut bytes),
            Err(Error::Rejected(reason)) => {
                self.note_rejection(unit, reason);
                return Err(UnitFault::new(unit, Error::Rejected(reason)));
            }
            Err(error) => return Err(self.lose(unit, error)),
        }
        joined.translation.export(unit, numbering, &mut bytes);
        let Some(event @ Event::Accepted(accepted)) = Event::parse(&bytes) else { unreachable!("it was just encoded") };
        self.routes.note_event(unit, event);
        Ok(*accepted)
    }

    fn note_rejection(&mut self, unit: u16, reason: Reason) {
        if let Some(Command::NewOrder(&NewOrder { id, .. }) | Command::SpecialOrder(&SpecialOrder { id, .. }, _)) =
            Command::parse(&self.command)
        {
            let rejected = Rejected { command: NewOrder::TYPE, id, reason, ..Default::default() };
            self.routes.note_event(unit, Event::Rejected(&rejected));
        }
    }

    fn call(&mut self) -> Result<Accepted, Error> {
        let Dispatch { request, route, mut faults } = self.dispatch()?;
        self.flush();
        let mut done = Vec::new();
        let mut answer = None;
        for unit in route.units.iter() {
            match self.await_answer(unit, request) {
                Ok(accepted) => {
                    done.push(unit);
                    answer.get_or_insert(accepted);
                }
                Err(fault) => faults.push(fault),
            }
        }
        faults.sort_by_key(|fault| fault.unit);
        let rejections: Option<Vec<Reason>> = faults.iter().map(rejection).collect();
        let are_alike = |reasons: &Vec<Reason>| route.is_search || reasons.iter().all(|reason| *reason == reasons[0]);
        let most_telling = |reasons: Vec<Reason>| reasons.into_iter().max_by_key(|&reason| weight(Some(reason), true));
        match (answer, rejections.filter(are_alike).and_then(most_telling)) {
            (Some(accepted), _) if faults.is_empty() || route.is_search => Ok(accepted),
            (None, Some(reason)) => Err(Error::Rejected(reason)),
            _ => Err(Error::Units { done, faults }),
        }
    }

    fn query_unit(&mut self, unit: u16, topic: Topic, subject: u32, visit: &mut dyn FnMut(&[u8])) -> Result<(), Error> {
        let numbering = self.numbering;
        let joined = self.reach(unit).map_err(UnitFault::into_error)?;
        let subject = match topic {
            Topic::Book | Topic::AckBox if subject != 0 => numbering.split(subject).1,
            Topic::Orders => joined.translation.to_unit(Id::Member, subject),
            _ => subject,
        };
        let shows_listing = matches!(topic, Topic::Classes | Topic::Listings | Topic::Market);
        let moved = if shows_listing { MovedClasses::ask(&mut joined.client) } else { Ok(MovedClasses::default()) };
        let mut event = Vec::new();
        let outcome = moved.and_then(|mut moved| {
            joined.client.query_encoded(topic, subject, |message| {
                if !moved.hides(message, true) {
                    message.clone_into(&mut event);
                    joined.translation.export(unit, numbering, &mut event);
                    visit(&event);
                }
            })
        });
        match outcome {
            Ok(()) | Err(Error::Rejected(_)) => outcome,
            Err(error) => Err(self.lose(unit, error).into_error()),
        }
    }

    fn query(&mut self, topic: Topic, subject: u32, mut visit: impl FnMut(u16, &[u8])) -> Result<(), Error> {
        let units = match topic {
            Topic::Book | Topic::AckBox => UnitSet::only(self.numbering.split(subject).0),
            _ => UnitSet::all(self.numbering.units()),
        };
        let mut unreached = Vec::new();
        for unit in units.iter() {
            match self.query_unit(unit, topic, subject, &mut |message| visit(unit, message)) {
                Err(Error::Units { faults, .. }) => unreached.extend(faults),
                other => other?,
            }
        }
        if unreached.len() == units.len() as usize {
            return Err(Error::Units { done: Vec::new(), faults: unreached });
        }
        Ok(())
    }
}

impl Exchange {
    /// Sends a command, and waits for the answer of every unit that it is for. Unless all accept it, or all reject it
    /// alike, [`Error::Units`] says what each did.
    pub fn call<M: Message<Entry = ()>>(&mut self, command: &M) -> Result<Accepted, Error> {
        self.call_with(command, &[])
    }

    /// As [`Exchange::call`], for a command with an array.
    pub fn call_with<M: Message>(&mut self, command: &M, entries: &[M::Entry]) -> Result<Accepted, Error> {
        match &mut self.reach {
            Reach::Venue(client) => client.call_with(command, entries),
            Reach::Units(router) => {
                router.command.clear();
                command.encode(entries, &mut router.command);
                router.call()
            }
        }
    }

    /// Asks for every page of a topic, unit by unit. `visit` gets each event's unit and its bytes.
    ///
    /// **It leaves out the units that are down**, and fails only if all that it would ask are. See
    /// [`Exchange::unreached`].
    pub fn query_by_unit(
        &mut self,
        topic: Topic,
        subject: u32,
        mut visit: impl FnMut(u16, &[u8]),
    ) -> Result<(), Error> {
        match &mut self.reach {
            Reach::Venue(client) => client.query_encoded(topic, subject, |message| visit(1, message)),
            Reach::Units(router) => router.query(topic, subject, visit),
        }
    }

    /// As [`Exchange::query_by_unit`], without the units' numbers.
    pub fn query_encoded(&mut self, topic: Topic, subject: u32, mut visit: impl FnMut(&[u8])) -> Result<(), Error> {
        self.query_by_unit(topic, subject, |_, message| visit(message))
    }

    /// As [`Exchange::query_by_unit`], collecting what `pick` finds in the events.
    pub fn query<T>(&mut self, topic: Topic, subject: u32, pick: impl Fn(Event) -> Option<T>) -> Result<Vec<T>, Error> {
        let mut found = Vec::new();
        self.query_encoded(topic, subject, |bytes| found.extend(Event::parse(bytes).and_then(&pick)))?;
        Ok(found)
    }

    /// Every class, in the order of their ids, which may have gaps.
    pub fn classes(&mut self) -> Result<Vec<ClassStatus>, Error> {
        let mut classes = self.query(Topic::Classes, 0, crate::queries::class)?;
        classes.sort_by_key(|class| class.class);
        Ok(classes)
    }

    /// Every series, expired ones too, in the order of their ids, which may have gaps.
    pub fn listings(&mut self) -> Result<Vec<Listing>, Error> {
        let mut listings = self.query(Topic::Listings, 0, crate::queries::listing)?;
        listings.sort_by_key(|listing| listing.series);
        Ok(listings)
    }

    /// Every member but other firms' customers. One counts as killed if it is in any unit.
    pub fn members(&mut self) -> Result<Vec<MemberInfo>, Error> {
        let mut members = BTreeMap::<u16, MemberInfo>::new();
        for member in self.query(Topic::Members, 0, crate::queries::member)? {
            members.entry(member.member).or_insert(member).killed |= member.killed;
        }
        Ok(members.into_values().collect())
    }

    /// The live orders of one of the login's members; with zero, of its first.
    pub fn orders(&mut self, member: u16) -> Result<Vec<OrderStatus>, Error> {
        self.query(Topic::Orders, member.into(), crate::queries::order)
    }
}
