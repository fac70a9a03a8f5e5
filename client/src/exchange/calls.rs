//! An exchange's calls that wait for their answers. Other events that come meanwhile are kept for [`Exchange::poll`].

use super::answers::weight;
use super::link::UnitFault;
use super::moved::MovedClasses;
use super::numbering::UnitSet;
use super::router::{Dispatch, Ready, Router};
use super::{Exchange, Reach};
use crate::Error;
use crate::ids::Id;
use crate::queries::{ANSWER_TIMEOUT, MAX_SET_ASIDE};
use ante_core::wire::*;
use std::collections::BTreeMap;
use std::time::Instant;

enum Heard {
    Nothing,
    Other,
    Answer(Result<Accepted, Reason>),
}

fn rejection(fault: &UnitFault) -> Option<Reason> {
    if let Error::Rejected(reason) = *fault.error { Some(reason) } else { None }
}

impl Router {
    /// Reads one event of a unit. If it is not the answer to `request`, it is kept for later.
    fn hear(&mut self, unit: u16, request: u64) -> Heard {
        let mut message = Vec::new();
        if !self.read(unit, &mut message) {
            return Heard::Nothing;
        }
        let answer = match Event::parse(&message) {
            Some(Event::Accepted(accepted)) if accepted.request == request => Some(Ok(*accepted)),
            Some(Event::Rejected(rejected)) if rejected.request == request => Some(Err(rejected.reason)),
            _ => None,
        };
        if self.take_in(unit, &mut message) && answer.is_none() {
            self.ready.push_back(Ready::Event(unit, message));
        }
        answer.map_or(Heard::Other, Heard::Answer)
    }

    /// It reads every unit meanwhile, or one that has frozen would cost the others their heartbeats.
    fn await_answers(&mut self, request: u64, mut awaited: UnitSet) -> BTreeMap<u16, Result<Accepted, UnitFault>> {
        let start = Instant::now();
        let mut answers = BTreeMap::new();
        while !awaited.is_empty() {
            let mut is_quiet = true;
            let is_late = start.elapsed() > ANSWER_TIMEOUT || self.ready.len() >= MAX_SET_ASIDE;
            for unit in 1..=self.numbering.units() {
                let heard = self.hear(unit, request);
                is_quiet &= matches!(heard, Heard::Nothing);
                let answer = match (heard, self.links[usize::from(unit) - 1].fault()) {
                    _ if !awaited.contains(unit) => continue,
                    (Heard::Answer(answer), _) => answer.map_err(|why| UnitFault::new(unit, Error::Rejected(why))),
                    (_, Some(fault)) => Err(fault),
                    _ if is_late => Err(self.lose(unit, Error::Lost("no answer came in time".into()))),
                    _ => continue,
                };
                awaited.remove(unit);
                answers.insert(unit, answer);
            }
            if is_quiet && !awaited.is_empty() {
                self.sleep(ANSWER_TIMEOUT);
            }
        }
        answers
    }

    fn call(&mut self) -> Result<Accepted, Error> {
        let Dispatch { request, route, mut faults } = self.dispatch()?;
        self.flush();
        let mut done = Vec::new();
        let mut answer = None;
        for (unit, outcome) in self.await_answers(request, route.units) {
            match outcome {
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
