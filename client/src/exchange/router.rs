//! A login's connections to every unit: commands in, and events out.

use super::answers::Answers;
use super::link::{self, Dial, Link, Turn, UnitFault};
use super::numbering::{Numbering, UnitSet, is_listed};
use super::people::{People, Translation};
use super::routes::{Route, Routes};
use crate::client::MAX_BACKLOG_BYTES;
use crate::ids::renumber;
use crate::outbox::Outbox;
use crate::{Client, Error};
use ante_core::wire::*;
use ante_link::Clock;
use std::collections::VecDeque;
use std::time::Duration;

/// A unit that has been reached, and what it said then.
pub struct Joined {
    pub client: Client,
    pub translation: Translation,
    members: Vec<MemberInfo>,
    orders: Vec<OrderStatus>,
    has_missed_events: bool,
}

fn is_guest(client: &Client) -> bool {
    client.venue().login >= FIRST_GUEST
}

/// The members that the login can see, and its live orders.
fn survey(client: &mut Client) -> Result<(Vec<MemberInfo>, Vec<OrderStatus>), Error> {
    let members = if is_guest(client) { Vec::new() } else { client.members()? };
    let mut orders = Vec::new();
    for member in members.iter().filter(|member| member.own) {
        orders.extend(client.orders(member.member)?);
    }
    Ok((members, orders))
}

impl Joined {
    fn new(mut client: Client, unit: u16, numbering: Numbering) -> Result<Self, Error> {
        link::check_unit(&client, unit, numbering)?;
        let (members, orders) = survey(&mut client)?;
        Ok(Self { client, translation: Translation::default(), members, orders, has_missed_events: false })
    }

    /// Carries on with the login's events from where they stopped. What was unanswered is not sent again: by now it may
    /// be far out of date.
    fn mend(&mut self, unit: u16, numbering: Numbering) -> Result<(), Error> {
        let client = &mut self.client;
        let last_request = client.outbox.last_request;
        client.outbox = Outbox::default();
        client.outbox.last_request = last_request;
        let next = client.connection.sequence;
        let unread = std::mem::take(&mut client.set_aside);
        let start = client.rewind_or_oldest(next);
        client.set_aside = unread;
        self.has_missed_events |= start? > next;
        client.refresh_venue()?;
        client.outbox.last_request = last_request.max(client.venue().last_request);
        link::check_unit(client, unit, numbering)?;
        (self.members, self.orders) = survey(client)?;
        Ok(())
    }
}

pub enum Ready {
    Event(u16, Vec<u8>),
    Fault(UnitFault),
}

/// A command that has been queued for some units.
pub struct Dispatch {
    pub request: u64,
    pub route: Route,
    /// The units that it was for, and did not go to.
    pub faults: Vec<UnitFault>,
}

pub struct Router {
    pub links: Vec<Link<Joined>>,
    pub numbering: Numbering,
    /// What the first unit to be reached said.
    pub venue: VenueInfo,
    routes: Routes,
    addresses: Vec<String>,
    dial: Dial,
    people: People,
    answers: Answers,
    pub ready: VecDeque<Ready>,
    /// The last event, and its unit.
    pub event: Vec<u8>,
    pub last_unit: u16,
    /// The command that is being sent, in the exchange's ids and in a unit's.
    pub command: Vec<u8>,
    translated: Vec<u8>,
    last_request: u64,
    turn: Turn,
    patience: Duration,
    clock: Clock,
}

impl Router {
    pub fn new(client: Client, home: u16, address: &str, dial: Dial) -> Result<Self, Error> {
        let (addresses, numbering) = link::addresses(&client, address)?;
        let venue = *client.venue();
        let joined = Joined::new(client, home, numbering)?;
        let own_dial = dial.clone();
        let connect = move |unit, address: &str| Joined::new(own_dial(address)?, unit, numbering);
        let mut people = People::default();
        people.learn(&joined.members);
        let mut router = Self {
            links: Link::to_all(&addresses, (home, joined), connect),
            numbering,
            venue,
            routes: Routes::default(),
            addresses,
            dial,
            people,
            answers: Answers::default(),
            ready: VecDeque::new(),
            event: Vec::new(),
            last_unit: home,
            command: Vec::new(),
            translated: Vec::new(),
            last_request: 0,
            turn: Turn::default(),
            patience: link::PATIENCE,
            clock: Clock::system(),
        };
        for unit in 1..=numbering.units() {
            router.welcome(unit);
        }
        Ok(router)
    }

    fn welcome(&mut self, unit: u16) {
        let Link::Up(joined) = &mut self.links[usize::from(unit) - 1] else { return };
        joined.client.set_patience(self.patience);
        self.routes.forget_orders_of(unit);
        for order in std::mem::take(&mut joined.orders) {
            self.routes.note_event(unit, Event::OrderStatus(&order));
        }
        if std::mem::take(&mut joined.has_missed_events) {
            let missed = Error::Refused("it is back, but no longer has all the events that were missed".into());
            self.ready.push_back(Ready::Fault(UnitFault::new(unit, missed)));
        }
        self.people.learn(&joined.members);
        self.routes.own_members.extend(self.people.own(&joined.members));
        for joined in self.links.iter_mut().filter_map(|link| link.up_mut().ok()) {
            // A unit that has yet to be welcomed may have new names.
            self.people.learn(&joined.members);
            joined.translation = self.people.translation(&joined.members);
        }
    }

    #[inline]
    pub fn reach(&mut self, unit: u16) -> Result<&mut Joined, UnitFault> {
        if self.links[usize::from(unit) - 1].take_attempt(Duration::ZERO) {
            self.welcome(unit);
        }
        self.links[usize::from(unit) - 1].up_mut()
    }

    /// Marks a unit down. The events that it had sent are still returned, and then the fault, once.
    #[cold]
    pub fn lose(&mut self, unit: u16, error: Error) -> UnitFault {
        let fault = UnitFault::new(unit, error);
        let index = usize::from(unit) - 1;
        let Some(mut joined) = self.links[index].take(fault.clone()) else { return fault };
        for (_, mut event) in std::mem::take(&mut joined.client.set_aside) {
            joined.translation.export(unit, self.numbering, &mut event);
            if self.take_in(unit, &mut event) {
                self.ready.push_back(Ready::Event(unit, event));
            }
        }
        self.ready.push_back(Ready::Fault(fault.clone()));
        self.ready.extend(self.answers.give_up_on(unit).into_iter().map(|answer| Ready::Event(unit, answer)));

        let numbering = self.numbering;
        let address = self.addresses[index].clone();
        let dial = self.dial.clone();
        // A guest has no stream to come back to.
        let mut broken = Some(joined).filter(|joined| !is_guest(&joined.client));
        self.links[index] = Link::down(fault.clone(), move || match &mut broken {
            Some(joined) => joined.mend(unit, numbering).map(|()| broken.take().expect("it has just been mended")),
            None => Joined::new(dial(&address)?, unit, numbering),
        });
        fault
    }

    pub fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
        for joined in self.links.iter_mut().filter_map(|link| link.up_mut().ok()) {
            joined.client.set_patience(patience);
        }
    }

    /// Queues `command` for its units, with one request number for all.
    pub fn dispatch(&mut self) -> Result<Dispatch, Error> {
        if self.command.len() > MAX_COMMAND_BYTES {
            return Err(Error::Invalid("a command has 11 to 8,000 bytes"));
        }
        let mut route = self.routes.route(&mut self.command, self.numbering)?;
        // Several operators may share a login, and numbers from the clock do not collide.
        let floor = if self.venue.access == Access::Operator { self.clock.now() } else { 0 };
        let mut last_request = self.last_request.max(floor);
        let mut faults = Vec::new();
        let is_for_one = route.units.len() == 1;
        for unit in route.units.iter() {
            let room = self.reach(unit).map(|joined| {
                let outbox = &mut joined.client.outbox;
                (outbox.backlog_over(MAX_BACKLOG_BYTES), outbox.last_request)
            });
            match room {
                Ok((None, last)) => last_request = last_request.max(last),
                Ok((Some(bytes), _)) if is_for_one => return Err(Error::Backlog(bytes)),
                Ok((Some(bytes), _)) => faults.push(UnitFault::new(unit, Error::Backlog(bytes))),
                Err(fault) => faults.push(fault),
            }
        }
        for fault in &faults {
            route.units.remove(fault.unit);
        }
        for unit in route.units.iter() {
            self.push(unit, last_request);
        }
        if !route.units.is_empty() {
            self.last_request = last_request + 1;
            self.routes.note_sent(&self.command, route.units);
        }
        Ok(Dispatch { request: self.last_request, route, faults })
    }

    fn push(&mut self, unit: u16, last_request: u64) {
        let Link::Up(Joined { client, translation, .. }) = &mut self.links[usize::from(unit) - 1] else { return };
        self.translated.clone_from(&self.command);
        if translation.must_name_member && CommandHeader::of(&self.command).member == 0 {
            self.translated[1..CommandHeader::REQUEST.start].copy_from_slice(&self.people.first_member.to_le_bytes());
        }
        renumber(&mut self.translated, |kind, id| {
            if is_listed(kind) { self.numbering.split(id).1 } else { translation.to_unit(kind, id) }
        });
        client.outbox.last_request = last_request;
        client.outbox.push_encoded(&self.translated);
    }

    /// As [`Router::dispatch`], for a command whose answer is to come as an event.
    pub fn queue(&mut self) -> Result<u64, Error> {
        let Dispatch { request, route, faults } = self.dispatch()?;
        self.answers.expect(request, route);
        if faults.is_empty() {
            return Ok(request);
        }
        // A kill or a purge must reach the others, whatever the caller makes of the error.
        self.flush();
        Err(Error::Units { done: route.units.iter().collect(), faults })
    }

    pub fn flush(&mut self) {
        for unit in UnitSet::all(self.numbering.units()).iter() {
            if let Link::Up(joined) = &mut self.links[usize::from(unit) - 1]
                && let Err(error) = joined.client.flush()
            {
                self.lose(unit, error);
            }
        }
    }

    /// Whether an event, in the exchange's ids, is to be returned.
    #[inline]
    pub fn take_in(&mut self, unit: u16, message: &mut Vec<u8>) -> bool {
        if let Some(event) = Event::parse(message) {
            self.routes.note_event(unit, event);
        }
        self.answers.passes(unit, message)
    }

    /// Puts the next event in `event`, and says whether there was one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let mut quiet = 0;
        loop {
            match self.ready.pop_front() {
                Some(Ready::Event(unit, event)) => {
                    self.last_unit = unit;
                    self.event = event;
                    return Ok(true);
                }
                Some(Ready::Fault(fault)) => return Err(fault.into_error()),
                None if quiet == self.numbering.units() => return Ok(false),
                None => {}
            }
            let unit = self.turn.unit();
            let mut event = std::mem::take(&mut self.event);
            let has_read = self.read(unit, &mut event);
            let is_wanted = has_read && self.take_in(unit, &mut event);
            self.event = event;
            if is_wanted {
                self.last_unit = unit;
                self.turn.count_event(self.numbering);
                return Ok(true);
            }
            if !has_read {
                quiet += 1;
                self.turn.pass(self.numbering);
            }
        }
    }

    #[inline]
    pub fn read(&mut self, unit: u16, event: &mut Vec<u8>) -> bool {
        let numbering = self.numbering;
        let Ok(joined) = self.reach(unit) else { return false };
        match joined.client.poll_encoded() {
            Ok(Some(message)) => {
                message.clone_into(event);
                joined.translation.export(unit, numbering, event);
                true
            }
            Ok(None) => false,
            Err(error) => {
                self.lose(unit, error);
                false
            }
        }
    }
}
