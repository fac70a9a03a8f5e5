//! Every unit's feed, as one tape.

use super::link::{self, Dial, Link, Turn, UnitFault};
use super::moved::MovedClasses;
use super::numbering::{Numbering, is_listed};
use crate::ids::renumber;
use crate::{Client, Error, FeedHealth, Subscriber};
use ante_core::wire::*;
use ante_link::{AUCTION, PUBLIC};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// It sleeps on one unit's socket, and looks at the others this often.
const LONGEST_SLEEP: Duration = Duration::from_millis(1);

struct Followed {
    subscriber: Subscriber,
    moved: MovedClasses,
}

/// How to follow one channel of any unit.
#[derive(Clone)]
struct Channel {
    number: usize,
    dial: Dial,
    numbering: Numbering,
}

impl Channel {
    fn follow(&self, unit: u16, address: &str, mut client: Client) -> Result<Followed, Error> {
        link::check_unit(&client, unit, self.numbering)?;
        let moved = MovedClasses::ask(&mut client)?;
        Ok(Followed { subscriber: Subscriber::start(address, self.number, client)?, moved })
    }

    fn connect(&self, unit: u16, address: &str) -> Result<Followed, Error> {
        self.follow(unit, address, (self.dial)(address)?)
    }
}

struct Tape {
    links: Vec<Link<Followed>>,
    addresses: Vec<String>,
    channel: Channel,
    turn: Turn,
    patience: Duration,
    /// Of the subscribers that have been lost.
    past_health: FeedHealth,
    /// The last event, its unit and its sequence there.
    event: Vec<u8>,
    last_unit: u16,
    last_sequence: u64,
}

fn add(total: &mut FeedHealth, more: FeedHealth) {
    total.messages += more.messages;
    total.gaps_repaired += more.gaps_repaired;
    total.gaps_lost += more.gaps_lost;
    total.laps += more.laps;
}

impl Tape {
    fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
        for followed in self.links.iter_mut().filter_map(|link| link.up_mut().ok()) {
            followed.subscriber.set_patience(patience);
        }
    }

    #[cold]
    fn lose(&mut self, unit: u16, error: Error) -> Error {
        let index = usize::from(unit) - 1;
        let fault = UnitFault::new(unit, error);
        if let Some(lost) = self.links[index].take(fault.clone()) {
            add(&mut self.past_health, lost.subscriber.health());
        }
        let channel = self.channel.clone();
        let address = self.addresses[index].clone();
        self.links[index] = Link::down(fault.clone(), move || channel.connect(unit, &address));
        let is_last = self.links.iter().all(|link| link.up().is_none());
        if is_last && matches!(*fault.error, Error::Ended) { Error::Ended } else { fault.into_error() }
    }

    fn read(&mut self, unit: u16) -> Result<bool, Error> {
        let link = &mut self.links[usize::from(unit) - 1];
        let is_back = link.take_attempt(Duration::ZERO);
        let Link::Up(Followed { subscriber, moved }) = link else { return Ok(false) };
        if is_back {
            subscriber.set_patience(self.patience);
            self.past_health.gaps_lost += 1;
        }
        while let Some(message) = subscriber.poll_encoded()? {
            message.clone_into(&mut self.event);
            if !moved.hides(&self.event, subscriber.sequence() == 0) {
                let numbering = self.channel.numbering;
                renumber(&mut self.event, |kind, id| if is_listed(kind) { numbering.join(unit, id) } else { id });
                self.last_unit = unit;
                self.last_sequence = subscriber.sequence();
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Puts the next event in `event`, and says whether there was one.
    fn advance(&mut self) -> Result<bool, Error> {
        let numbering = self.channel.numbering;
        for _ in 0..numbering.units() {
            let unit = self.turn.unit();
            if self.read(unit).map_err(|error| self.lose(unit, error))? {
                self.turn.count_event(numbering);
                return Ok(true);
            }
            self.turn.pass(numbering);
        }
        Ok(false)
    }

    fn sleep(&self, timeout: Duration) {
        let timeout = timeout.min(LONGEST_SLEEP);
        match self.links.iter().find_map(Link::up) {
            Some(followed) => followed.subscriber.sleep(timeout),
            None => std::thread::sleep(timeout),
        }
    }
}

enum Reach {
    Venue(Box<Subscriber>),
    Units(Box<Tape>),
}

/// One channel of every unit's feed, in [the exchange's ids](Numbering). At a venue without units, it is just a
/// [`Subscriber`].
///
/// Each unit's events are in order, and the units' are mixed as they arrive. When a unit stops or is lost, one call
/// returns [`Error::Units`], and the others carry on. It starts again with a snapshot when it is back. The last unit to
/// stop gives [`Error::Ended`].
pub struct ExchangeFeed {
    reach: Reach,
    refined: Vec<u8>,
}

/// That one venue alone, with its own ids, even if it is a unit.
impl From<Subscriber> for ExchangeFeed {
    fn from(subscriber: Subscriber) -> Self {
        Self { reach: Reach::Venue(subscriber.into()), refined: Vec::new() }
    }
}

impl ExchangeFeed {
    /// The public channels of the exchange that has a unit at `address`. It needs no login.
    pub fn public(address: &str) -> Result<Self, Error> {
        Self::start(address, PUBLIC, Arc::new(Client::guest))
    }

    /// The auction channels, for a market maker's or an operator's login.
    pub fn auctions(address: &str, user: &str, password: &str) -> Result<Self, Error> {
        let user = user.to_owned();
        let password = password.to_owned();
        Self::start(address, AUCTION, Arc::new(move |address| Client::connect(address, &user, &password)))
    }

    fn start(address: &str, number: usize, dial: Dial) -> Result<Self, Error> {
        let (client, address) = link::dial_first(&dial, address)?;
        let address = address.as_str();
        let Some(home) = client.unit() else { return Ok(Subscriber::start(address, number, client)?.into()) };
        let (addresses, numbering) = link::addresses(&client, address)?;
        let channel = Channel { number, dial, numbering };
        let followed = channel.follow(home, address, client)?;
        let own_channel = channel.clone();
        let mut tape = Tape {
            links: Link::to_all(&addresses, (home, followed), move |unit, address| own_channel.connect(unit, address)),
            addresses,
            channel,
            turn: Turn::default(),
            patience: Duration::ZERO,
            past_health: FeedHealth::default(),
            event: Vec::new(),
            last_unit: home,
            last_sequence: 0,
        };
        tape.set_patience(link::PATIENCE);
        Ok(Self { reach: Reach::Units(tape.into()), refined: Vec::new() })
    }

    /// How many units there are, and how their ids become the exchange's.
    pub fn numbering(&self) -> Numbering {
        match &self.reach {
            Reach::Venue(_) => Numbering { units: 1 },
            Reach::Units(tape) => tape.channel.numbering,
        }
    }

    /// The units that are down, and why.
    pub fn unreached(&self) -> Vec<UnitFault> {
        match &self.reach {
            Reach::Venue(_) => Vec::new(),
            Reach::Units(tape) => tape.links.iter().filter_map(Link::fault).collect(),
        }
    }

    /// The next event of any unit, as bytes, if one has arrived.
    #[inline]
    pub fn poll_encoded(&mut self) -> Result<Option<&[u8]>, Error> {
        match &mut self.reach {
            Reach::Venue(subscriber) => subscriber.poll_encoded(),
            Reach::Units(tape) => Ok(tape.advance()?.then_some(&tape.event[..])),
        }
    }

    /// The next event of any unit, if one has arrived, with its true codes: see [`refine`].
    pub fn poll(&mut self) -> Result<Option<Event<'_>>, Error> {
        match &mut self.reach {
            Reach::Venue(subscriber) => subscriber.poll(),
            Reach::Units(tape) => {
                Ok(tape.advance()?.then(|| Event::parse(refine(&tape.event, &mut self.refined))).flatten())
            }
        }
    }

    /// The next event, waiting up to `timeout` for it.
    pub fn wait(&mut self, timeout: Duration) -> Result<Option<Event<'_>>, Error> {
        let tape = match &mut self.reach {
            Reach::Venue(subscriber) => return subscriber.wait(timeout),
            Reach::Units(tape) => tape,
        };
        let start = Instant::now();
        while !tape.advance()? {
            let Some(left) = timeout.checked_sub(start.elapsed()) else { return Ok(None) };
            tape.sleep(left);
        }
        Ok(Event::parse(refine(&tape.event, &mut self.refined)))
    }

    /// Sleeps until there may be something to read, for at most `timeout`. Call it when `poll` has returned `None`.
    pub fn sleep(&self, timeout: Duration) {
        match &self.reach {
            Reach::Venue(subscriber) => subscriber.sleep(timeout),
            Reach::Units(tape) => tape.sleep(timeout),
        }
    }

    /// The unit of the last event that was returned, and its sequence number there: zero if it was part of a snapshot.
    pub fn position(&self) -> (u16, u64) {
        match &self.reach {
            Reach::Venue(subscriber) => (1, subscriber.sequence()),
            Reach::Units(tape) => (tape.last_unit, tape.last_sequence),
        }
    }

    /// Whether every event of a unit up to this sequence number has been returned, or was covered by a snapshot.
    pub fn has_reached(&self, unit: u16, sequence: u64) -> bool {
        match &self.reach {
            Reach::Venue(subscriber) => subscriber.has_reached(sequence),
            Reach::Units(tape) => {
                let followed = tape.links.get(usize::from(unit).wrapping_sub(1)).and_then(Link::up);
                followed.is_some_and(|followed| followed.subscriber.has_reached(sequence))
            }
        }
    }

    /// How long a call waits for a unit that has gone silent before it counts as down. Every unit waits meanwhile. The
    /// default is 2 seconds; at a venue without units it is [the subscriber's](Subscriber::set_patience).
    pub fn set_patience(&mut self, patience: Duration) {
        match &mut self.reach {
            Reach::Venue(subscriber) => subscriber.set_patience(patience),
            Reach::Units(tape) => tape.set_patience(patience),
        }
    }

    /// Counts of messages and gaps, over all units. A unit that comes back counts as a lost gap.
    pub fn health(&self) -> FeedHealth {
        match &self.reach {
            Reach::Venue(subscriber) => subscriber.health(),
            Reach::Units(tape) => {
                let mut total = tape.past_health;
                for followed in tape.links.iter().filter_map(Link::up) {
                    add(&mut total, followed.subscriber.health());
                }
                total
            }
        }
    }
}
