//! All the units of an exchange, as one.

mod answers;
mod calls;
mod feed;
pub(crate) mod link;
mod moved;
mod numbering;
mod people;
mod router;
mod routes;

pub use feed::ExchangeFeed;
pub use link::UnitFault;
pub use numbering::Numbering;

use crate::connection::{NAP, sleep};
use crate::{Client, Error};
use ante_core::wire::*;
use link::{Dial, Link};
use router::Router;
use rustix::event::PollFlags;
use std::net::SocketAddr;
use std::os::fd::BorrowedFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A unit that has been mended is noticed within this.
const LONGEST_SLEEP: Duration = Duration::from_millis(100);

enum Reach {
    Venue(Box<Client>),
    Units(Box<Router>),
}

/// A login's connections to every unit of an exchange. At a venue without units, it is just a [`Client`].
///
/// A command goes to the unit of its series or class, or of the order that it names. One that names none, such as a
/// kill or a purge of everything, goes to all. Ids of series and classes are [the exchange's](Numbering).
///
/// Each command has one answer, but answers are in order only within a unit. When a command went to all, its answer
/// comes with the last unit's, and is a rejection if any unit's was.
///
/// A unit that is down does not stop the others. [`Exchange::poll`] returns [`Error::Units`] once, as does each command
/// for that unit, and a thread tries to reach it again. Its events then carry on from where they stopped. A command that
/// it had not answered is not sent again: it is answered then, or it never ran.
///
/// ```no_run
/// use ante_client::{Exchange, wire::*};
///
/// let mut exchange = Exchange::connect("127.0.0.1:9100", "BD1", "demo")?;
/// for (id, listing) in (1..).zip(exchange.listings()?) {
///     exchange.call(&NewOrder { id, series: listing.series, price: 500, size: 1, ..Default::default() })?;
/// }
/// exchange.call(&CancelAll::default())?;
/// # Ok::<(), ante_client::Error>(())
/// ```
pub struct Exchange {
    reach: Reach,
    refined: Vec<u8>,
}

/// That one venue alone, with its own ids, even if it is a unit.
impl From<Client> for Exchange {
    fn from(client: Client) -> Self {
        Self { reach: Reach::Venue(client.into()), refined: Vec::new() }
    }
}

impl Exchange {
    /// Logs in at the unit at `address`, and then at the others. It waits up to five seconds for those, and succeeds
    /// without any that are down: see [`Exchange::unreached`].
    pub fn connect(address: &str, user: &str, password: &str) -> Result<Self, Error> {
        let user = user.to_owned();
        let password = password.to_owned();
        Self::start(address, Arc::new(move |address| Client::connect(address, &user, &password)))
    }

    /// Connections that need no password, and can only ask about the public market.
    pub fn guest(address: &str) -> Result<Self, Error> {
        Self::start(address, Arc::new(Client::guest))
    }

    fn start(address: &str, dial: Dial) -> Result<Self, Error> {
        let (client, address) = link::dial_first(&dial, address)?;
        let Some(home) = client.unit() else { return Ok(client.into()) };
        Ok(Self { reach: Reach::Units(Router::new(client, home, &address, dial)?.into()), refined: Vec::new() })
    }

    /// How many units there are, and how their ids become the exchange's.
    pub fn numbering(&self) -> Numbering {
        match &self.reach {
            Reach::Venue(_) => Numbering { units: 1 },
            Reach::Units(router) => router.numbering,
        }
    }

    /// What the unit at the address that was given said of itself and of this login.
    pub fn venue(&self) -> &VenueInfo {
        match &self.reach {
            Reach::Venue(client) => client.venue(),
            Reach::Units(router) => &router.venue,
        }
    }

    /// The units that are down, and why.
    pub fn unreached(&self) -> Vec<UnitFault> {
        match &self.reach {
            Reach::Venue(_) => Vec::new(),
            Reach::Units(router) => router.links.iter().filter_map(Link::fault).collect(),
        }
    }

    /// [`Error::Units`] if any unit is down.
    #[doc(hidden)]
    pub fn require_all(&self) -> Result<(), Error> {
        let faults = self.unreached();
        if faults.is_empty() { Ok(()) } else { Err(Error::Units { done: Vec::new(), faults }) }
    }

    /// The own client of each unit that is up, for calls in that unit's own ids. Poll only the exchange.
    pub fn clients(&mut self) -> Vec<&mut Client> {
        match &mut self.reach {
            Reach::Venue(client) => vec![client],
            Reach::Units(router) => {
                router.links.iter_mut().filter_map(|link| Some(&mut link.up_mut().ok()?.client)).collect()
            }
        }
    }

    /// How long a call waits for a broken connection to mend before its unit counts as down. Every unit waits
    /// meanwhile. The default is 2 seconds; at a venue without units it is [the client's](Client::set_patience).
    pub fn set_patience(&mut self, patience: Duration) {
        match &mut self.reach {
            Reach::Venue(client) => client.set_patience(patience),
            Reach::Units(router) => router.set_patience(patience),
        }
    }

    /// As [`Exchange::set_patience`], for those units alone that are clusters, until they have been down.
    #[doc(hidden)]
    pub fn set_failover_patience(&mut self, patience: Duration) {
        for client in self.clients().into_iter().filter(|client| client.is_with_cluster()) {
            client.set_patience(patience);
        }
    }

    /// Whether any unit that is up is a cluster.
    #[doc(hidden)]
    pub fn has_cluster(&mut self) -> bool {
        self.clients().iter().any(|client| client.is_with_cluster())
    }

    /// As [`Client::take_new_leader`], for any unit.
    #[inline]
    pub fn take_new_leader(&mut self) -> Option<SocketAddr> {
        match &mut self.reach {
            Reach::Venue(client) => client.take_new_leader(),
            Reach::Units(router) => {
                router.links.iter_mut().find_map(|link| link.up_mut().ok()?.client.take_new_leader())
            }
        }
    }

    /// Sends a command, and returns the request number that its answer will carry. If some of its units are down, it
    /// still goes to the rest, and [`Error::Units`] names both.
    #[inline]
    pub fn send<M: Message<Entry = ()>>(&mut self, command: &M) -> Result<u64, Error> {
        self.send_with(command, &[])
    }

    /// As [`Exchange::send`], for a command with an array.
    #[inline]
    pub fn send_with<M: Message>(&mut self, command: &M, entries: &[M::Entry]) -> Result<u64, Error> {
        let request = self.queue(command, entries)?;
        self.flush().map(|()| request)
    }

    /// Queues a command, to go with others on the next [`Exchange::flush`] or [`Exchange::poll`].
    #[inline]
    pub fn queue<M: Message>(&mut self, command: &M, entries: &[M::Entry]) -> Result<u64, Error> {
        match &mut self.reach {
            Reach::Venue(client) => client.queue(command, entries),
            Reach::Units(router) => {
                router.command.clear();
                command.encode(entries, &mut router.command);
                router.queue()
            }
        }
    }

    /// As [`Exchange::queue`], for a command that is already encoded.
    #[inline]
    pub fn queue_encoded(&mut self, command: &[u8]) -> Result<u64, Error> {
        match &mut self.reach {
            Reach::Venue(client) => client.queue_encoded(command),
            Reach::Units(router) => {
                command.clone_into(&mut router.command);
                router.queue()
            }
        }
    }

    /// Writes as much of the queues as the connections take without waiting.
    #[inline]
    pub fn flush(&mut self) -> Result<(), Error> {
        match &mut self.reach {
            Reach::Venue(client) => client.flush()?,
            Reach::Units(router) => router.flush(),
        }
        Ok(())
    }

    /// The next event of any unit, if one has arrived, with its true codes: see [`refine`].
    #[inline]
    pub fn poll(&mut self) -> Result<Option<Event<'_>>, Error> {
        Ok(self.poll_by_unit()?.map(|(_, event)| event))
    }

    /// As [`Exchange::poll`], with the number of the event's unit.
    #[inline]
    pub fn poll_by_unit(&mut self) -> Result<Option<(u16, Event<'_>)>, Error> {
        match &mut self.reach {
            Reach::Venue(client) => Ok(client.poll()?.map(|event| (1, event))),
            Reach::Units(router) => {
                let event = router.advance()?.then(|| Event::parse(refine(&router.event, &mut self.refined)));
                Ok(event.flatten().map(|event| (router.last_unit, event)))
            }
        }
    }

    /// The next event, waiting up to `timeout` for it.
    pub fn wait(&mut self, timeout: Duration) -> Result<Option<Event<'_>>, Error> {
        let router = match &mut self.reach {
            Reach::Venue(client) => return client.wait(timeout),
            Reach::Units(router) => router,
        };
        let start = Instant::now();
        while !router.advance()? {
            let Some(left) = timeout.checked_sub(start.elapsed()) else { return Ok(None) };
            router.sleep(left);
        }
        Ok(Event::parse(refine(&router.event, &mut self.refined)))
    }

    /// Sleeps until there may be something to read, for at most `timeout`. Call it when `poll` has returned `None`.
    pub fn sleep(&self, timeout: Duration) {
        match &self.reach {
            Reach::Venue(client) => client.sleep(timeout),
            Reach::Units(router) => router.sleep(timeout),
        }
    }

    /// The sockets of the units that are up, for an event loop to watch. `None` if one is over shared memory.
    pub fn fds(&self) -> Option<Vec<BorrowedFd<'_>>> {
        match &self.reach {
            Reach::Venue(client) => Some(vec![client.fd()?]),
            Reach::Units(router) => router.links.iter().filter_map(Link::up).map(|joined| joined.client.fd()).collect(),
        }
    }
}

impl Router {
    fn sleep(&self, timeout: Duration) {
        let mut timeout = timeout.min(LONGEST_SLEEP);
        let mut sockets = Vec::new();
        for client in self.links.iter().filter_map(Link::up).map(|joined| &joined.client) {
            timeout = timeout.min(client.longest_sleep());
            let has_output = !client.outbox.unwritten().is_empty();
            match client.fd() {
                Some(fd) => sockets.push((fd, if has_output { PollFlags::IN | PollFlags::OUT } else { PollFlags::IN })),
                None => timeout = timeout.min(NAP),
            }
        }
        sleep(&sockets, timeout);
    }
}
