//! The calls that wait for their answer. Other events that come meanwhile are kept for [`Client::poll`].

use crate::{Client, Error};
use ante_core::wire::*;
use std::time::{Duration, Instant};

pub const ANSWER_TIMEOUT: Duration = Duration::from_secs(30);
pub const MAX_SET_ASIDE: usize = 4_000_000;
/// How often a query that has no answer looks whether the connection has been replaced.
const RECONNECT_LOOK: Duration = Duration::from_millis(20);

fn too_late() -> Error {
    Error::Lost("no answer came in time".into())
}

impl Client {
    /// An event that has been read must be kept, so the limits are looked at first.
    fn time_left(&self, deadline: Instant) -> Result<Duration, Error> {
        let left = deadline.checked_duration_since(Instant::now()).filter(|_| self.set_aside.len() < MAX_SET_ASIDE);
        left.ok_or_else(too_late)
    }

    fn next_by(&mut self, deadline: Instant) -> Result<(u64, Vec<u8>), Error> {
        self.next_within(self.time_left(deadline)?)?.ok_or_else(too_late)
    }

    fn await_answer(&mut self, request: u64) -> Result<Accepted, Error> {
        let deadline = Instant::now() + ANSWER_TIMEOUT;
        loop {
            let event = self.next_by(deadline)?;
            match Event::parse(&event.1) {
                Some(Event::Accepted(answer)) if { answer.request } == request => {
                    return Ok(*answer);
                }
                Some(Event::Rejected(answer)) if { answer.request } == request => {
                    return Err(Error::Rejected(answer.reason));
                }
                _ => self.set_aside.push_back(event),
            }
        }
    }

    /// Sends a command and waits for its answer. Its effects follow as events.
    pub fn call<M: Message<Entry = ()>>(&mut self, command: &M) -> Result<Accepted, Error> {
        self.call_with(command, &[])
    }

    /// As [`Client::call`], for a command with an array.
    pub fn call_with<M: Message>(&mut self, command: &M, entries: &[M::Entry]) -> Result<Accepted, Error> {
        let sent = self.send_with(command, entries)?;
        self.await_answer(sent)
    }

    /// Asks for every page of a topic. `visit` gets each event as bytes, each page's [`QueryEnd`] too.
    pub fn query_encoded(&mut self, topic: Topic, subject: u32, visit: impl FnMut(&[u8])) -> Result<(), Error> {
        self.query_from(topic, subject, 0, visit)
    }

    /// As [`Client::query_encoded`], from a cursor on.
    #[doc(hidden)]
    pub fn query_from(
        &mut self,
        topic: Topic,
        subject: u32,
        cursor: u64,
        mut visit: impl FnMut(&[u8]),
    ) -> Result<(), Error> {
        let mut cursor = Some(cursor);
        while let Some(from) = cursor {
            let query = Query { topic, subject, cursor: from, ..Default::default() };
            self.awaits_query = true;
            let end = match self.is_guest_of_cluster() {
                true => self.read_page_as_guest(query, &mut visit),
                false => self.read_page(query, &mut visit),
            };
            self.awaits_query = false;
            cursor = end.map(|end| end.more.then_some(end.cursor))?;
        }
        Ok(())
    }

    fn read_page(&mut self, query: Query, visit: &mut impl FnMut(&[u8])) -> Result<QueryEnd, Error> {
        self.ask(query)?;
        loop {
            let (_, event) = self.next_by(Instant::now() + ANSWER_TIMEOUT)?;
            visit(&event);
            if let Some(Event::QueryEnd(end)) = Event::parse(&event) {
                return Ok(*end);
            }
        }
    }

    /// The next leader does not have the rest of a guest's page. So none of it is passed on until all has come.
    fn read_page_as_guest(&mut self, query: Query, visit: &mut impl FnMut(&[u8])) -> Result<QueryEnd, Error> {
        let deadline = Instant::now() + ANSWER_TIMEOUT;
        loop {
            self.ask(query)?;
            let asked_on = self.reconnects;
            let mut page = Vec::new();
            while self.reconnects == asked_on {
                let Some((_, event)) = self.next_within(self.time_left(deadline)?.min(RECONNECT_LOOK))? else {
                    continue;
                };
                let end = if let Some(Event::QueryEnd(end)) = Event::parse(&event) { Some(*end) } else { None };
                page.push(event);
                if let Some(end) = end {
                    page.iter().for_each(|event| visit(event));
                    return Ok(end);
                }
            }
        }
    }

    /// Sends a query, and reads up to its page. With no request number it cannot upset another connection of this login.
    /// But then the outbox does not keep it, so it is asked again, with a new id, on each new connection.
    fn ask(&mut self, query: Query) -> Result<(), Error> {
        let deadline = Instant::now() + ANSWER_TIMEOUT;
        let mut ids = Vec::new();
        let mut asked_on = None;
        loop {
            if asked_on.replace(self.reconnects) != Some(self.reconnects) {
                let id = self.clock.now();
                let mut bytes = Vec::new();
                Query { id, ..query }.encode(&[], &mut bytes);
                self.outbox.push_frame(soup::UNSEQUENCED, &bytes);
                ids.push(id);
            }
            let Some(event) = self.next_within(self.time_left(deadline)?.min(RECONNECT_LOOK))? else { continue };
            match Event::parse(&event.1) {
                Some(Event::Accepted(answer)) if answer.command == Query::TYPE && ids.contains(&{ answer.id }) => {
                    if ids.last() == Some(&{ answer.id }) {
                        return Ok(());
                    }
                    while self.next_by(deadline)?.1.first() != Some(&QueryEnd::TYPE) {}
                }
                // A refusal by the gateway has no id.
                Some(Event::Rejected(answer))
                    if answer.command == Query::TYPE && (answer.id == 0 || ids.contains(&{ answer.id })) =>
                {
                    return Err(Error::Rejected(answer.reason));
                }
                _ => self.set_aside.push_back(event),
            }
        }
    }

    /// Asks for every page of a topic, and collects what `pick` finds in its events.
    pub fn query<T>(&mut self, topic: Topic, subject: u32, pick: impl Fn(Event) -> Option<T>) -> Result<Vec<T>, Error> {
        let mut found = Vec::new();
        self.query_encoded(topic, subject, |bytes| found.extend(Event::parse(bytes).and_then(&pick)))?;
        Ok(found)
    }

    /// Asks again for [`Client::venue`], in which a new leader has its own addresses.
    #[doc(hidden)]
    pub fn refresh_venue(&mut self) -> Result<(), Error> {
        let mut venue = VenueInfo::default();
        let mut units = Vec::new();
        self.query_encoded(Topic::Venue, 0, |message| match Event::parse(message) {
            Some(Event::VenueInfo(info)) => venue = *info,
            Some(Event::UnitInfo(unit)) => units.push(*unit),
            _ => {}
        })?;
        self.venue = venue;
        self.units = units;
        Ok(())
    }

    /// Every unit of the venue's exchange, itself included. A venue without units has none.
    pub fn units(&self) -> &[UnitInfo] {
        &self.units
    }

    /// Which unit of an exchange the venue is. [`Exchange`](crate::Exchange) reaches them all.
    pub fn unit(&self) -> Option<u16> {
        self.units.iter().find(|unit| unit.own).map(|unit| unit.unit)
    }

    /// Every class of the venue's exchange, and the unit that trades it. A venue without units has none.
    pub fn places(&mut self) -> Result<Vec<ClassPlace>, Error> {
        if self.units.is_empty() {
            return Ok(Vec::new());
        }
        self.query(Topic::Units, 0, |event| if let Event::ClassPlace(place) = event { Some(*place) } else { None })
    }

    /// Every class.
    pub fn classes(&mut self) -> Result<Vec<ClassStatus>, Error> {
        self.query(Topic::Classes, 0, class)
    }

    /// Every series, expired ones too, in the order of their ids.
    pub fn listings(&mut self) -> Result<Vec<Listing>, Error> {
        self.query(Topic::Listings, 0, listing)
    }

    /// Every member but other firms' customers.
    pub fn members(&mut self) -> Result<Vec<MemberInfo>, Error> {
        self.query(Topic::Members, 0, member)
    }

    /// The live orders of one of the login's members; with zero, of its first.
    pub fn orders(&mut self, member: u16) -> Result<Vec<OrderStatus>, Error> {
        self.query(Topic::Orders, member.into(), order)
    }
}

pub fn class(event: Event) -> Option<ClassStatus> {
    if let Event::ClassStatus(class) = event { Some(*class) } else { None }
}

pub fn listing(event: Event) -> Option<Listing> {
    if let Event::Listing(listing) = event { Some(*listing) } else { None }
}

pub fn member(event: Event) -> Option<MemberInfo> {
    if let Event::MemberInfo(member) = event { Some(*member) } else { None }
}

pub fn order(event: Event) -> Option<OrderStatus> {
    if let Event::OrderStatus(order) = event { Some(*order) } else { None }
}
