//! A login's connection, which mends itself.

use crate::Error;
use crate::connection::{Connection, LOGIN_TIMEOUT};
use crate::leader::{self, Search};
use crate::outbox::Outbox;
use crate::subscriber::SHORTEST_LOGIN;
use ante_core::wire::soup::{self, Login};
use ante_core::wire::*;
use ante_link::Clock;
use std::collections::VecDeque;
use std::net::SocketAddr;
use std::sync::Mutex;
use std::time::{Duration, Instant};

const HEARTBEAT_NS: u64 = 1_000_000_000;
const SILENCE_NS: u64 = 15_000_000_000;
const LIVENESS_NS: u64 = 100_000_000;
/// With a cluster it looks this often, and more often while it is asking the other nodes.
const CLUSTER_LIVENESS_NS: u64 = 20_000_000;
const SEARCHING_LIVENESS_NS: u64 = 2_000_000;
/// It asks the other nodes when the leader has owed an answer for this long, or a heartbeat.
const OVERDUE_ANSWER_NS: u64 = 40_000_000;
const OVERDUE_HEARTBEAT_NS: u64 = HEARTBEAT_NS + HEARTBEAT_NS / 5;
pub(crate) const MAX_BACKLOG_BYTES: usize = 64 << 20;

/// A connection to a venue.
///
/// It numbers commands, sends heartbeats, and after a break logs in again, catches up on what it missed and sends
/// again what was unanswered: no event is lost or repeated, and no command runs twice. It has no thread of its own,
/// so call [`Client::poll`] or [`Client::wait`] every few seconds at least.
///
/// Given the nodes of a cluster, as `A,B,C`, it carries on in the same way with each new leader. It has threads only
/// while it is looking for one.
///
/// If the venue no longer has the events that were missed, one call returns [`Error::Refused`], which says where they
/// now start, and the next carries on from there.
pub struct Client {
    address: String,
    login: Login,
    pub(crate) connection: Connection,
    pub(crate) outbox: Outbox,
    /// Events that arrived during a query or a call, with their sequences.
    pub(crate) set_aside: VecDeque<(u64, Vec<u8>)>,
    current: Vec<u8>,
    refined: Vec<u8>,
    last_sequence: u64,
    pub(crate) venue: VenueInfo,
    pub(crate) units: Vec<UnitInfo>,
    pub(crate) clock: Clock,
    sent_at: u64,
    heard_at: u64,
    checked_at: u64,
    check_every_ns: u64,
    /// When it was first seen that an answer was owed, with nothing heard since.
    owed_since: Option<u64>,
    /// The leader that it last moved to, until that is asked for.
    new_leader: Option<SocketAddr>,
    /// Among a cluster's other nodes, while this one is silent. The mutex only keeps the client `Sync`.
    search: Option<Box<Mutex<Search>>>,
    pub(crate) awaits_query: bool,
    /// How many times the connection has been replaced.
    pub(crate) reconnects: u64,
    /// Whether the last read found nothing, and so looked at the clock.
    was_idle: bool,
    has_heard: bool,
    patience: Duration,
    last_words: Option<String>,
}

/// An event as it was sent, and room to refine it in.
type EventAndRoom<'a> = (&'a [u8], &'a mut Vec<u8>);

fn gone_before(sequence: u64) -> Error {
    Error::Refused(format!("it no longer has the older messages, and its messages now start at {sequence}"))
}

impl Client {
    /// Logs in, and receives the login's events from now on.
    pub fn connect(address: &str, user: &str, password: &str) -> Result<Self, Error> {
        Self::connect_within(address, user, password, LOGIN_TIMEOUT)
    }

    fn connect_within(address: &str, user: &str, password: &str, timeout: Duration) -> Result<Self, Error> {
        let login = Login {
            user: Text::new(user).ok_or(Error::Invalid("a user has at most 6 ASCII characters"))?,
            password: Text::new(password).ok_or(Error::Invalid("a password has at most 10 ASCII characters"))?,
            session: Text::default(),
            sequence: 0,
        };
        let (connection, clock) = (Connection::open(address, &login, timeout)?, Clock::system());
        let now = clock.now();
        let mut client = Self {
            address: address.into(),
            login,
            last_sequence: connection.sequence - 1,
            connection,
            outbox: Outbox::default(),
            set_aside: VecDeque::new(),
            current: Vec::new(),
            refined: Vec::new(),
            venue: VenueInfo::default(),
            units: Vec::new(),
            clock,
            sent_at: now,
            heard_at: now,
            checked_at: now,
            check_every_ns: if leader::is_list(address) { CLUSTER_LIVENESS_NS } else { LIVENESS_NS },
            owed_since: None,
            new_leader: None,
            search: None,
            awaits_query: false,
            reconnects: 0,
            was_idle: false,
            has_heard: false,
            patience: Duration::from_secs(30),
            last_words: None,
        };
        client.refresh_venue()?;
        client.outbox.last_request = client.venue.last_request;
        Ok(client)
    }

    /// A connection that needs no password, and can only ask about the public market.
    pub fn guest(address: &str) -> Result<Self, Error> {
        Self::guest_within(address, LOGIN_TIMEOUT)
    }

    pub(crate) fn guest_within(address: &str, timeout: Duration) -> Result<Self, Error> {
        let mut client = Self::connect_within(address, soup::GUEST, "", timeout)?;
        client.patience = if client.is_with_cluster() { timeout } else { Duration::ZERO };
        Ok(client)
    }

    /// Makes `sequence` the next event, to read the login's stream again from there. The first is 1.
    pub fn rewind(&mut self, sequence: u64) -> Result<(), Error> {
        let connection = self.log_in_at(sequence.max(1), LOGIN_TIMEOUT)?;
        if connection.sequence > sequence.max(1) {
            return Err(gone_before(connection.sequence));
        }
        self.start_again_on(connection);
        Ok(())
    }

    /// As [`Client::rewind`], but if the venue no longer has that event, it starts from the oldest that it has. Returns
    /// the sequence of the next event.
    pub fn rewind_or_oldest(&mut self, sequence: u64) -> Result<u64, Error> {
        let connection = self.log_in_at(sequence.max(1), LOGIN_TIMEOUT)?;
        self.start_again_on(connection);
        Ok(self.connection.sequence)
    }

    fn start_again_on(&mut self, connection: Connection) {
        self.set_aside.clear();
        self.last_sequence = connection.sequence - 1;
        self.carry_on(connection);
    }

    /// How long to keep trying after the connection breaks. The default is 30 seconds; zero never reconnects.
    pub fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
    }

    /// The sequence number of the last event that was returned.
    pub fn sequence(&self) -> u64 {
        self.last_sequence
    }

    /// The name of the venue's session. It changes when a venue starts with no journal.
    pub fn session(&self) -> &str {
        self.connection.session.as_str()
    }

    /// What the venue said of itself and of this login.
    pub fn venue(&self) -> &VenueInfo {
        &self.venue
    }

    /// Sends a command, and returns the request number that its answer will carry.
    #[inline]
    pub fn send<M: Message<Entry = ()>>(&mut self, command: &M) -> Result<u64, Error> {
        self.send_with(command, &[])
    }

    /// As [`Client::send`], for a command with an array.
    #[inline]
    pub fn send_with<M: Message>(&mut self, command: &M, entries: &[M::Entry]) -> Result<u64, Error> {
        let request = self.queue(command, entries)?;
        self.flush().map(|()| request)
    }

    /// Queues a command, to go with others on the next [`Client::flush`] or [`Client::poll`].
    #[inline]
    pub fn queue<M: Message>(&mut self, command: &M, entries: &[M::Entry]) -> Result<u64, Error> {
        self.check_room(M::encoded_len(entries.len()))?;
        Ok(self.outbox.push(command, entries))
    }

    /// As [`Client::queue`], for a command that is already encoded.
    #[inline]
    pub fn queue_encoded(&mut self, command: &[u8]) -> Result<u64, Error> {
        self.check_room(command.len())?;
        Ok(self.outbox.push_encoded(command))
    }

    #[inline]
    fn check_room(&mut self, length: usize) -> Result<(), Error> {
        if !(CommandHeader::REQUEST.end..=MAX_COMMAND_BYTES).contains(&length) {
            return Err(Error::Invalid("a command has 11 to 8,000 bytes"));
        }
        // Several operators may share a login, and numbers from the clock do not collide.
        if self.venue.access == Access::Operator {
            self.outbox.last_request = self.outbox.last_request.max(self.clock.now());
        }
        self.outbox.backlog_over(MAX_BACKLOG_BYTES).map_or(Ok(()), |backlog| Err(Error::Backlog(backlog)))
    }

    /// Forgets the queued commands that have not been written yet.
    #[doc(hidden)]
    pub fn discard_queue(&mut self) {
        self.outbox.discard_unwritten();
    }

    /// Queues an encoded command whose request number is zero. Once it is written it is never sent again.
    #[doc(hidden)]
    pub fn queue_unnumbered(&mut self, command: &[u8]) {
        self.outbox.push_frame(soup::UNSEQUENCED, command);
    }

    /// Writes as much of the queue as the connection takes without waiting.
    #[inline]
    pub fn flush(&mut self) -> Result<(), Error> {
        // A failed write shows in the next read, after whatever the venue said first.
        if !self.outbox.unwritten().is_empty()
            && let Ok(count @ 1..) = self.connection.write(self.outbox.unwritten())
        {
            self.outbox.wrote(count);
            self.sent_at = self.checked_at;
        }
        Ok(())
    }

    /// The next event, if one has arrived, with its true codes: see [`refine`]. It waits only while it is reconnecting.
    #[inline]
    pub fn poll(&mut self) -> Result<Option<Event<'_>>, Error> {
        Ok(self.take_next()?.and_then(|(message, room)| Event::parse(refine(message, room))))
    }

    /// As [`Client::poll`], as the bytes that the venue sent.
    #[inline]
    pub fn poll_encoded(&mut self) -> Result<Option<&[u8]>, Error> {
        Ok(self.take_next()?.map(|(message, _)| message))
    }

    #[inline(always)]
    fn take_next(&mut self) -> Result<Option<EventAndRoom<'_>>, Error> {
        if let Some(earlier) = self.set_aside.pop_front() {
            std::hint::cold_path();
            (self.last_sequence, self.current) = earlier;
            return Ok(Some((&self.current, &mut self.refined)));
        }
        let Some(length) = self.advance()? else { return Ok(None) };
        self.last_sequence = self.connection.sequence - 1;
        Ok(Some((&self.connection.inbox.take(length)[3..], &mut self.refined)))
    }

    /// The next event, waiting up to `timeout` for it.
    pub fn wait(&mut self, timeout: Duration) -> Result<Option<Event<'_>>, Error> {
        if self.set_aside.is_empty()
            && let Some(event) = self.next_within(timeout)?
        {
            self.set_aside.push_back(event);
        }
        if self.set_aside.is_empty() { Ok(None) } else { self.poll() }
    }

    /// Sleeps until there may be something to read, for at most `timeout`. Call it when `poll` has returned `None`.
    pub fn sleep(&self, timeout: Duration) {
        self.connection.sleep(!self.outbox.unwritten().is_empty(), timeout.min(self.longest_sleep()));
    }

    /// How long an event loop may wait on [`Client::fd`] before it polls. A leader that goes silent wakes nobody.
    pub fn longest_sleep(&self) -> Duration {
        Duration::from_nanos(if self.is_with_cluster() { self.check_every_ns } else { HEARTBEAT_NS / 2 })
    }

    /// The leader's address, once after each failover. The socket is then a new one.
    #[inline]
    pub fn take_new_leader(&mut self) -> Option<SocketAddr> {
        self.new_leader.take()
    }

    /// The address that it is connected to, unless that is shared memory.
    #[doc(hidden)]
    pub fn peer(&self) -> Option<SocketAddr> {
        self.connection.peer()
    }

    /// The socket, for an event loop to watch. Over shared memory there is none to watch.
    pub fn fd(&self) -> Option<std::os::fd::BorrowedFd<'_>> {
        (!self.connection.is_shared_memory()).then(|| self.connection.fd())
    }

    pub(crate) fn next_within(&mut self, timeout: Duration) -> Result<Option<(u64, Vec<u8>)>, Error> {
        let start = Instant::now();
        loop {
            if let Some(length) = self.advance()? {
                return Ok(Some((self.connection.sequence - 1, self.connection.inbox.take(length)[3..].to_vec())));
            }
            let Some(left) = timeout.checked_sub(start.elapsed()) else { return Ok(None) };
            self.sleep(left);
        }
    }

    /// Gets an event's frame to the front of the inbox, and returns its length.
    #[inline(always)]
    fn advance(&mut self) -> Result<Option<usize>, Error> {
        // Nearly always it is there already.
        if let Some(([soup::SEQUENCED, message @ ..], _)) = soup::split(self.connection.inbox.bytes())
            && Event::parse(message).is_some_and(|event| self.outbox.note(&event))
        {
            self.connection.sequence += 1;
            return Ok(Some(3 + message.len()));
        }
        self.search()
    }

    #[inline(never)]
    fn search(&mut self) -> Result<Option<usize>, Error> {
        loop {
            while let Some((frame, _)) = soup::split(self.connection.inbox.bytes()) {
                match frame.split_first() {
                    Some((&soup::SEQUENCED, message)) => {
                        self.connection.sequence += 1;
                        if Event::parse(message).is_some_and(|event| self.outbox.note(&event)) {
                            return Ok(Some(2 + frame.len()));
                        }
                    }
                    Some((&soup::END, _)) => return Err(Error::Ended),
                    Some((&soup::DEBUG, text)) => self.last_words = Some(text.escape_ascii().to_string()),
                    _ => {}
                }
                self.connection.inbox.take(2 + frame.len());
            }
            if !self.outbox.unwritten().is_empty() {
                self.flush()?;
            }
            match self.connection.receive() {
                Ok(count) => {
                    self.has_heard |= count > 0;
                    // An event that was being waited for does not wait for the clock too.
                    let was_awaited = std::mem::replace(&mut self.was_idle, count == 0) && count > 0;
                    if !was_awaited && self.clock.roughly_now() >= self.checked_at + self.check_every_ns {
                        self.keep_alive()?;
                    } else if count == 0 {
                        return Ok(None);
                    }
                }
                Err(error) => self.reconnect(error)?,
            }
        }
    }

    #[cold]
    fn keep_alive(&mut self) -> Result<(), Error> {
        self.checked_at = self.clock.now();
        if std::mem::take(&mut self.has_heard) {
            self.heard_at = self.checked_at;
        }
        if self.is_with_cluster() {
            self.mind_cluster()?;
        }
        if self.checked_at >= self.sent_at + HEARTBEAT_NS && self.outbox.unwritten().is_empty() {
            self.outbox.push_frame(soup::CLIENT_HEARTBEAT, &[]);
            self.flush()?;
        }
        match self.connection.check_alive() {
            Err(_) if soup::split(self.connection.inbox.bytes()).is_some() => Ok(()),
            Err(error) => self.reconnect(error),
            Ok(()) if self.checked_at >= self.heard_at + SILENCE_NS => {
                self.reconnect(std::io::Error::other("silent for 15 seconds"))
            }
            Ok(()) => Ok(()),
        }
    }

    /// Whether it was given the nodes of a cluster.
    #[doc(hidden)]
    #[inline]
    pub fn is_with_cluster(&self) -> bool {
        self.check_every_ns < LIVENESS_NS
    }

    /// A guest has no stream to come back to: each of its connections starts afresh.
    pub(crate) fn is_guest_of_cluster(&self) -> bool {
        self.is_with_cluster() && self.login.user.as_str().eq_ignore_ascii_case(soup::GUEST)
    }

    /// A leader that is cut off, or whose host has died, closes nothing. So while it is silent the others are asked,
    /// and the connection is kept until one of them turns out to lead.
    fn mind_cluster(&mut self) -> Result<(), Error> {
        let now = self.checked_at;
        let is_owed = self.awaits_query || self.outbox.awaits_answer();
        let owed_since = self.owed_since.filter(|_| self.heard_at < now).unwrap_or(now);
        self.owed_since = is_owed.then_some(owed_since);
        let is_answer_overdue = is_owed && now >= owed_since + OVERDUE_ANSWER_NS;
        if !is_answer_overdue && now < self.heard_at + OVERDUE_HEARTBEAT_NS {
            self.stop_searching();
            return Ok(());
        }
        let Some(search) = &mut self.search else {
            let search = Search::start(&self.address, self.login_at(self.connection.sequence), self.connection.peer())?;
            self.search = Some(Box::new(Mutex::new(search)));
            self.check_every_ns = SEARCHING_LIVENESS_NS;
            return Ok(());
        };
        match search.get_mut().expect("it is never locked").wait(Duration::ZERO, false) {
            Some(Ok(_)) if self.patience.is_zero() => Err(Error::Lost("another node is the leader now".into())),
            Some(outcome) => self.resume_on(outcome?),
            None => Ok(()),
        }
    }

    fn stop_searching(&mut self) {
        if self.search.take().is_some() {
            self.check_every_ns = CLUSTER_LIVENESS_NS;
        }
    }

    fn login_at(&self, sequence: u64) -> Login {
        if self.is_guest_of_cluster() {
            return self.login;
        }
        Login { session: self.connection.session, sequence, ..self.login }
    }

    fn log_in_at(&self, sequence: u64, timeout: Duration) -> Result<Connection, Error> {
        Connection::open(&self.address, &self.login_at(sequence), timeout)
    }

    fn resume_on(&mut self, connection: Connection) -> Result<(), Error> {
        let is_whole = connection.sequence <= self.connection.sequence || self.is_guest_of_cluster();
        self.new_leader = connection.peer().filter(|_| self.is_with_cluster());
        self.carry_on(connection);
        if is_whole { Ok(()) } else { Err(gone_before(self.connection.sequence)) }
    }

    fn carry_on(&mut self, connection: Connection) {
        self.connection = connection;
        self.outbox.rewind();
        self.heard_at = self.clock.now();
        self.owed_since = None;
        self.reconnects += 1;
        self.stop_searching();
    }

    #[cold]
    fn reconnect(&mut self, cause: std::io::Error) -> Result<(), Error> {
        let (start, cause) = (Instant::now(), self.last_words.take().unwrap_or(cause.to_string()));
        if self.is_with_cluster() && !self.patience.is_zero() {
            self.stop_searching();
            let mut search = Search::start(&self.address, self.login_at(self.connection.sequence), None)?;
            let outcome = search.wait(self.patience, false);
            return self.resume_on(outcome.ok_or_else(|| Error::Lost(format!("{cause}; {}", search.give_up())))??);
        }
        while start.elapsed() < self.patience {
            let timeout = self.patience.clamp(SHORTEST_LOGIN, LOGIN_TIMEOUT);
            match self.log_in_at(self.connection.sequence, timeout) {
                Err(Error::Unreachable(..) | Error::Lost(_)) => std::thread::sleep(Duration::from_millis(20)),
                Err(error) if leader::is_passing(&error) && leader::referral(&error).is_none() => {
                    std::thread::sleep(Duration::from_millis(200))
                }
                Err(error) => return Err(error),
                Ok(connection) => return self.resume_on(connection),
            }
        }
        Err(Error::Lost(cause))
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.outbox.push_frame(soup::LOGOUT, &[]);
        let _ = self.flush();
    }
}
