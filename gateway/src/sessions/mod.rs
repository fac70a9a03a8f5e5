//! SoupBinTCP sessions, with no I/O: bytes and the time come in, bytes and commands go out.

mod inbound;
mod login;
mod outbound;
mod replay;

pub use login::refusal;

use crate::archive::Archive;
use crate::limits::{self, Allowance, Limits};
use crate::passwords::Passwords;
use crate::staging::Staging;
use crate::stream::Stream;
use ante_core::wire::soup::{self, Session};
use ante_core::wire::{FIRST_GUEST, Text, VENUE};
use ante_core::{Memory, Output};
use ante_link::telemetry::{HostTrust, KnownHosts, Notice, Telemetry};
use ante_link::trace::{Trace, Tracer};
use ante_link::windows::Windows;
use ante_link::{Buffer, Office, pipe};
use std::collections::VecDeque;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;

pub type ConnectionId = usize;

const NONE: u32 = u32::MAX;
const MAX_TRANSPORTS: usize = 3;
const SPARE_CONNECTIONS: usize = 32;
const GUEST_BACKLOG_BYTES: usize = 1 << 20;
/// Room for a login's answer, a farewell, and the longest event.
const CONTROL_BYTES: usize = 1_024;
/// Timeouts are looked for this often.
const SWEEP_NS: u64 = 10_000_000;

/// A login, in the order of the engine's ids.
#[derive(Clone, Copy)]
pub struct Account {
    pub user: Text<6>,
    /// Whether it may have the auction channel.
    pub in_crowd: bool,
    /// How many messages its stream has had.
    pub sent: u64,
}

pub struct Wiring {
    pub session: Session,
    pub accounts: Vec<Account>,
    /// The end of the private tape before a restart.
    pub recent: Vec<u8>,
    pub limits: Limits,
    pub memory: Memory,
    /// How far behind its stream a connection may be.
    pub overflow_bytes: u64,
    pub commands: pipe::Writer,
    pub windows: Arc<Windows>,
    pub events: pipe::Reader,
    pub passwords: Passwords,
    pub archive: Option<Archive>,
    pub hosts: Arc<KnownHosts>,
    /// In a cluster, it says whether logins may be taken.
    pub office: Option<Arc<Office>>,
    pub telemetry: Arc<Telemetry>,
    pub tracer: Tracer,
    /// The least time between traced commands, if any are traced.
    pub trace_every_ns: Option<u64>,
}

/// A login, or a guest's slot.
struct Mailbox {
    account: Account,
    stream: Stream,
    allowance: Allowance,
    first_connection: u32,
    connections: u16,
    /// Those of them that have not begun to close.
    staying: u16,
    /// For a guest: whether a query is at the book.
    awaiting_page: bool,
    has_news: bool,
    /// Whether a connection was far behind when they were last reviewed.
    has_laggard: bool,
    last_sender: ConnectionId,
    /// When it last had a turn at replaying the journal.
    replayed_at: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Free,
    AwaitingLogin,
    Checking,
    /// The password has been judged, and the answer is held back until `due`.
    Judged {
        is_right: bool,
        due: u64,
    },
    /// Waiting for, or being sent, messages from the journal.
    Replaying,
    Live,
    /// Sending what is left, then its last words.
    Closing,
    /// The transport is to drop it now.
    Dead,
}

/// The last frame that a closing connection is sent.
#[derive(Clone, Copy)]
enum Farewell {
    EndOfSession,
    Because(&'static str),
}

/// How a connection is being closed.
#[derive(Clone, Copy, PartialEq)]
enum Departure {
    Staying,
    /// It was refused or expelled, and has a moment to take its last words.
    Hurried,
    /// It has logged out, and the book has yet to finish its commands.
    AwaitingEcho,
    /// It has logged out, and is sent the rest for as long as it reads.
    LoggedOut,
    /// The venue is stopping. It is sent the rest, and then kept until it has had time to read that.
    EndOfSession,
}

struct Connection {
    state: State,
    transport: usize,
    peer: Option<SocketAddr>,
    generation: u32,
    user: Text<6>,
    /// Its mailbox, once it has logged in.
    mailbox: Option<usize>,
    next_of_mailbox: u32,
    /// The next message to send, while it is not yet placed in the stream.
    sequence: u64,
    oldest_in_journal: Option<u64>,
    session: Session,
    position: u64,
    /// Unsequenced frames, which go ahead of the stream.
    control: Buffer,
    farewell: Option<Farewell>,
    departure: Departure,
    /// When the first byte of its last read reached the host, on the host's clock, if that is known.
    arrival: Option<u64>,
    sent_at: u64,
    /// This and the next two are on the scale of `Sessions::attended_ns`.
    opened_at: u64,
    heard_at: u64,
    /// When it last had nothing waiting, or took some of it.
    drained_at: u64,
    is_queued: bool,
}

pub struct Sessions {
    wiring: Wiring,
    now: u64,
    /// How long the gateway has been listening. Timeouts go by this, so that its own stall is never a client's fault.
    attended_ns: u64,
    mailboxes: Vec<Mailbox>,
    connections: Vec<Connection>,
    free: Vec<ConnectionId>,
    /// No slot from here up has ever been used.
    high_water: usize,
    pending_logins: usize,
    /// Per transport, the connections that have something to send, or are to be dropped.
    ready: [VecDeque<ConnectionId>; MAX_TRANSPORTS],
    with_news: Vec<usize>,
    staged: Staging,
    scratch: Vec<u8>,
    guest_allowance: Allowance,
    replay: Option<replay::Replay>,
    swept_at: u64,
    traced_at: u64,
    inbound_trace: Option<(usize, Trace)>,
    outbound_trace: Option<Trace>,
    is_stopping: bool,
    /// When the book had said its last, on the scale of `attended_ns`.
    ending_since: Option<u64>,
}

impl Sessions {
    pub fn new(mut wiring: Wiring) -> Self {
        let recent = std::mem::take(&mut wiring.recent);
        let count = usize::from(wiring.limits.connections);
        let recent_frames = || {
            Output::private_frames(&recent)
                .filter(|(login, _)| *login != VENUE)
                .map(|(login, frame)| (usize::from(login) - 1, frame))
        };
        let mut firsts: Vec<u64> = wiring.accounts.iter().map(|account| account.sent + 1).collect();
        recent_frames().for_each(|(index, _)| firsts[index] -= 1);
        let mailbox = |account, stream| Mailbox {
            account,
            stream,
            allowance: Allowance::default(),
            first_connection: NONE,
            connections: 0,
            staying: 0,
            awaiting_page: false,
            has_news: false,
            has_laggard: false,
            last_sender: 0,
            replayed_at: 0,
        };
        let backlog = wiring.limits.backlog_bytes(wiring.accounts.len());
        let logins = wiring.accounts.iter().zip(firsts).map(|(&account, first)| {
            mailbox(account, Stream::new(backlog, wiring.overflow_bytes, first, wiring.memory))
        });
        let guest = Account { user: Text::new(soup::GUEST).unwrap_or_default(), in_crowd: false, sent: 0 };
        let guests =
            (0..limits::GUESTS).map(|_| mailbox(guest, Stream::new(GUEST_BACKLOG_BYTES, 0, 1, Memory::OnDemand)));
        let mut mailboxes: Vec<Mailbox> = logins.chain(guests).collect();
        recent_frames().for_each(|(index, frame)| mailboxes[index].stream.append(frame));
        let connection = |_| Connection {
            state: State::Free,
            transport: 0,
            peer: None,
            generation: 0,
            user: Text::default(),
            mailbox: None,
            next_of_mailbox: NONE,
            sequence: 0,
            session: Session::default(),
            oldest_in_journal: None,
            departure: Departure::Staying,
            position: 0,
            control: Buffer::new(CONTROL_BYTES),
            farewell: None,
            arrival: None,
            opened_at: 0,
            heard_at: 0,
            sent_at: 0,
            drained_at: 0,
            is_queued: false,
        };
        Self {
            now: wiring.tracer.clock.now(),
            attended_ns: 0,
            with_news: Vec::with_capacity(mailboxes.len()),
            mailboxes,
            connections: (0..count).map(connection).collect(),
            free: (0..count).rev().collect(),
            high_water: 0,
            pending_logins: 0,
            ready: std::array::from_fn(|_| VecDeque::with_capacity(count)),
            staged: Staging::new(wiring.windows.clone()),
            scratch: Vec::with_capacity(256),
            guest_allowance: Allowance::default(),
            replay: None,
            swept_at: 0,
            traced_at: 0,
            inbound_trace: None,
            outbound_trace: None,
            is_stopping: false,
            ending_since: None,
            wiring,
        }
    }

    pub fn capacity(&self) -> usize {
        self.connections.len()
    }

    pub fn open_connections(&self) -> usize {
        self.connections.len() - self.free.len()
    }

    #[inline]
    pub fn now(&self) -> u64 {
        self.now
    }

    /// Starts a duty cycle.
    #[inline]
    pub fn begin(&mut self, now: u64) {
        self.attended_ns += now.saturating_sub(self.now).min(limits::LONGEST_CYCLE_NS);
        self.now = now;
        if self.pending_logins > 0 {
            self.take_verdicts();
        }
        if self.replay.is_some() {
            self.advance_replay();
        }
        if now.wrapping_sub(self.swept_at) >= SWEEP_NS {
            self.sweep();
        }
    }

    /// A new connection. On `None` the transport sends [`Sessions::REFUSAL`] if it can, and drops it.
    pub fn open(&mut self, transport: usize, peer: Option<SocketAddr>) -> Option<ConnectionId> {
        // The oldest makes way, so that idle sockets cannot keep everyone else out.
        // Its place is free only in a later cycle, so that starts a little before the last place is taken.
        let is_nearly_full = self.free.len() <= (self.capacity() / 8).min(SPARE_CONNECTIONS);
        if self.pending_logins >= self.wiring.limits.pending_logins.into() || is_nearly_full {
            let pending = (0..self.high_water).filter(|&id| self.connections[id].state.is_pending());
            let oldest = pending
                .min_by_key(|&id| (self.connections[id].state == State::Checking, self.connections[id].opened_at));
            if let Some(id) = oldest {
                self.refuse(id, soup::NO_SUCH_SESSION, "too many logins are pending");
            }
        }
        let Some(id) = self.free.pop_if(|_| !self.is_stopping) else {
            self.wiring.telemetry.counters.logins_refused.add(1);
            let notice =
                Notice { what: "refused: too many connections", user: Text::default(), peer, is_warning: true };
            let _ = self.wiring.telemetry.notices.push(notice);
            return None;
        };
        let connection = &mut self.connections[id];
        connection.transport = transport;
        connection.peer = peer;
        connection.user = Text::default();
        connection.opened_at = self.attended_ns;
        connection.heard_at = self.attended_ns;
        connection.farewell = None;
        connection.arrival = None;
        connection.departure = Departure::Staying;
        connection.oldest_in_journal = None;
        connection.generation = connection.generation.wrapping_add(1);
        connection.control.clear();
        self.set_state(id, State::AwaitingLogin);
        self.high_water = self.high_water.max(id + 1);
        self.wiring.telemetry.counters.connections.set(self.open_connections() as u64);
        Some(id)
    }

    pub const REFUSAL: &[u8] = b"\0\x02JS\0\x15+too many connections";

    /// The transport has dropped the connection, for whatever reason.
    pub fn close(&mut self, id: ConnectionId) {
        if matches!(self.connections[id].state, State::Live | State::Replaying) {
            self.notice(id, "disconnected", false);
        }
        self.depart(id, Departure::Hurried);
        self.detach(id);
        self.set_state(id, State::Free);
        if std::mem::take(&mut self.connections[id].is_queued) {
            self.ready[self.connections[id].transport].retain(|&queued| queued != id);
        }
        self.free.push(id);
        self.wiring.telemetry.counters.connections.set(self.open_connections() as u64);
    }

    fn detach(&mut self, id: ConnectionId) {
        let Some(index) = self.connections[id].mailbox.take() else { return };
        let (after, mut link) = (self.connections[id].next_of_mailbox, self.mailboxes[index].first_connection);
        if link == id as u32 {
            self.mailboxes[index].first_connection = after;
        } else {
            while self.connections[link as usize].next_of_mailbox != id as u32 {
                link = self.connections[link as usize].next_of_mailbox;
            }
            self.connections[link as usize].next_of_mailbox = after;
        }
        self.mailboxes[index].connections -= 1;
        self.wiring.hosts.set(id, Ipv4Addr::UNSPECIFIED, HostTrust::Unknown);
        self.review_readers(index);
    }

    /// Cancel on disconnect does not wait for a closing connection to read its last messages.
    fn depart(&mut self, id: ConnectionId, departure: Departure) {
        let was = std::mem::replace(&mut self.connections[id].departure, departure);
        let (Departure::Staying, Some(index)) = (was, self.connections[id].mailbox) else { return };
        self.mailboxes[index].staying -= 1;
        if self.mailboxes[index].staying == 0 && !self.is_guest(index) && !self.is_stopping {
            self.staged.add_disconnect(index, self.stream_id(index));
        }
    }

    fn is_guest(&self, mailbox: usize) -> bool {
        mailbox >= self.wiring.accounts.len()
    }

    /// Its queue at the book.
    #[inline]
    fn queue_of(&self, mailbox: usize) -> usize {
        mailbox.min(self.wiring.accounts.len())
    }

    /// What the engine calls this mailbox.
    #[inline]
    fn stream_id(&self, mailbox: usize) -> u16 {
        mailbox.checked_sub(self.wiring.accounts.len()).map_or(mailbox as u16 + 1, |guest| FIRST_GUEST + guest as u16)
    }

    fn host(&self, id: ConnectionId) -> Ipv4Addr {
        match self.connections[id].peer.map(|peer| peer.ip().to_canonical()) {
            Some(IpAddr::V4(host)) => host,
            Some(host) if !host.is_loopback() => Ipv4Addr::UNSPECIFIED,
            _ => Ipv4Addr::LOCALHOST,
        }
    }

    /// `Some` once the connection has logged in: whether it may have the auction channel.
    pub fn in_crowd(&self, id: ConnectionId) -> Option<bool> {
        self.connections[id].mailbox.map(|index| self.mailboxes[index].account.in_crowd)
    }

    /// Whether it has yet to send a login request.
    pub fn is_awaiting_login(&self, id: ConnectionId) -> bool {
        self.connections[id].state == State::AwaitingLogin
    }

    /// Logs something that is about no session.
    pub fn report(&self, notice: Notice) {
        let _ = self.wiring.telemetry.notices.push(notice);
    }

    fn set_state(&mut self, id: ConnectionId, state: State) {
        let old = std::mem::replace(&mut self.connections[id].state, state);
        self.pending_logins = self.pending_logins + usize::from(state.is_pending()) - usize::from(old.is_pending());
    }

    fn notice(&self, id: ConnectionId, what: &'static str, is_warning: bool) {
        let Connection { user, peer, mailbox, .. } = self.connections[id];
        if is_warning || !mailbox.is_some_and(|index| self.is_guest(index)) {
            let _ = self.wiring.telemetry.notices.push(Notice { what, user, peer, is_warning });
        }
    }

    /// Ends a connection for cause, and tells it why if it is listening.
    pub fn expel(&mut self, id: ConnectionId, why: &'static str) {
        if self.connections[id].state.is_pending() {
            return self.refuse(id, soup::NOT_AUTHORISED, why);
        }
        self.wiring.telemetry.counters.disconnects_forced.add(1);
        self.notice(id, why, true);
        self.wind_down(id, Some(Farewell::Because(why)));
    }

    fn wind_down(&mut self, id: ConnectionId, farewell: Option<Farewell>) {
        let is_stop = matches!(farewell, Some(Farewell::EndOfSession));
        self.depart(id, if is_stop { Departure::EndOfSession } else { Departure::Hurried });
        if self.connections[id].state == State::Replaying {
            // It has no place in the stream, so it is sent no more of it.
            self.detach(id);
        }
        self.connections[id].farewell = farewell;
        self.connections[id].heard_at = self.attended_ns;
        self.set_state(id, State::Closing);
        self.wake(id);
    }

    /// From now on nothing more is taken from clients.
    pub fn stop_listening(&mut self) {
        if std::mem::replace(&mut self.is_stopping, true) {
            return;
        }
        // What was taken is answered now, however slow it is or its sender reads.
        for window in &self.wiring.windows.all {
            window.orphan_until(u64::MAX);
        }
    }

    /// Whether the book has been given every command that was taken.
    pub fn is_flushed(&self) -> bool {
        self.staged.is_empty()
    }

    /// Whether the book has stopped, and all that it said is in the streams.
    pub fn has_heard_everything(&self) -> bool {
        self.wiring.events.is_finished()
    }

    /// Ends every connection, once it has been sent all its messages.
    pub fn end_all(&mut self) {
        let is_overdue = self.attended_ns - *self.ending_since.get_or_insert(self.attended_ns) >= limits::STOP_NS;
        for id in 0..self.high_water {
            match self.connections[id].state {
                State::Live | State::Replaying | State::Closing if is_overdue => {
                    self.drop_reader(id, "still behind its messages when the venue had to stop")
                }
                // One that is replaying comes here when it has caught up.
                State::Live => self.wind_down(id, Some(Farewell::EndOfSession)),
                state if state.is_pending() => self.refuse(id, soup::NO_SUCH_SESSION, "the venue is stopping"),
                _ => {}
            }
        }
    }

    #[cold]
    fn sweep(&mut self) {
        self.swept_at = self.now;
        for id in 0..self.high_water {
            let is_waiting = self.has_output(id);
            let connection = &mut self.connections[id];
            if !is_waiting {
                connection.drained_at = self.attended_ns;
            }
            let age = self.attended_ns - connection.opened_at;
            let silent = self.attended_ns - connection.heard_at;
            let stalled = self.attended_ns - connection.drained_at;
            let quiet = self.now.saturating_sub(connection.sent_at);
            let departure = connection.departure;
            let is_over = match departure {
                Departure::Hurried => silent >= limits::FAREWELL_NS,
                // A heartbeat to a closed socket would reset the connection, and with it what is still unread.
                Departure::EndOfSession => {
                    !is_waiting && (silent.min(quiet) >= limits::LAST_READ_NS || quiet >= limits::LONGEST_LAST_READ_NS)
                }
                _ => false,
            };
            match connection.state {
                State::Judged { is_right, due } if due <= self.now => self.answer_login(id, is_right),
                State::AwaitingLogin if age >= limits::LOGIN_NS => self.expel(id, "no login within 30 seconds"),
                State::Live | State::Replaying if stalled >= limits::STALLED_NS => {
                    self.drop_reader(id, "not reading its messages")
                }
                State::Live | State::Replaying if silent >= limits::SILENCE_NS => {
                    self.expel(id, "silent for 15 seconds")
                }
                State::Live | State::Replaying if quiet >= limits::HEARTBEAT_NS && !is_waiting => {
                    connection.control.extend(&[0, 1, soup::SERVER_HEARTBEAT]);
                    self.wake(id);
                }
                State::Closing if departure != Departure::Hurried && stalled >= limits::STALLED_NS => {
                    self.drop_reader(id, "not reading its messages")
                }
                State::Closing if is_over => {
                    self.set_state(id, State::Dead);
                    self.wake(id);
                }
                // Its transport is to see whether it is finished.
                State::Closing if departure == Departure::LoggedOut => self.wake(id),
                _ => {}
            }
        }
        self.end_long_replay();
        self.start_replay();
    }

    fn drop_reader(&mut self, id: ConnectionId, why: &'static str) {
        self.expel(id, why);
        self.set_state(id, State::Dead);
    }
}

impl State {
    fn is_pending(self) -> bool {
        matches!(self, State::AwaitingLogin | State::Checking | State::Judged { .. })
    }
}
