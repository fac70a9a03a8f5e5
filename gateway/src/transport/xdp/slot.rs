//! One TCP connection of the user-space stack, from its first segment until its socket is free again.

use crate::transport::XDP;
use crate::{ConnectionId, Sessions};
use ante_link::Buffer;
use ante_link::telemetry::Notice;
use smoltcp::iface::SocketHandle;
use smoltcp::socket::tcp::{Socket, State};
use std::net::SocketAddrV4;

const HANDSHAKE_NS: u64 = 10_000_000_000;
/// How long a closing connection may take none of the messages that it is owed.
const DELIVERY_NS: u64 = 5_000_000_000;
/// The same, for one that was refused or dropped.
const DISMISSAL_NS: u64 = 1_000_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Opening,
    Open(ConnectionId),
    /// Its session has ended in good order, and the socket may hold the last of its messages.
    Delivering {
        unsent: usize,
    },
    Dismissed,
}

/// What would be lost if a connection had to make way for a new one, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stake {
    Nothing,
    /// A login that is being checked, or a closed session's last messages.
    WorkUnderWay,
    Session,
}

pub struct Slot {
    pub handle: SocketHandle,
    pub peer: SocketAddrV4,
    pub inbox: Buffer,
    phase: Phase,
    /// When it began to open, or to close, or last took some of its last messages.
    pub since: u64,
}

impl Slot {
    pub fn new(handle: SocketHandle, peer: SocketAddrV4, inbox: Buffer, now: u64) -> Self {
        Self { handle, peer, inbox, phase: Phase::Opening, since: now }
    }

    pub fn session(&self) -> Option<ConnectionId> {
        match self.phase {
            Phase::Open(id) => Some(id),
            _ => None,
        }
    }

    pub fn stake(&self, sessions: &Sessions) -> Stake {
        match self.phase {
            Phase::Open(id) if sessions.in_crowd(id).is_some() => Stake::Session,
            Phase::Open(id) if !sessions.is_awaiting_login(id) => Stake::WorkUnderWay,
            Phase::Delivering { unsent: 1.. } => Stake::WorkUnderWay,
            _ => Stake::Nothing,
        }
    }

    pub fn has_just_connected(&self, socket: &Socket) -> bool {
        self.phase == Phase::Opening && matches!(socket.state(), State::Established | State::CloseWait)
    }

    /// Gives a new connection a session, or tells it that there is no room.
    pub fn begin(&mut self, socket: &mut Socket, sessions: &mut Sessions, has_room: bool, now: u64) {
        let session = if has_room {
            sessions.open(XDP, Some(self.peer.into()))
        } else {
            let what = "refused: too many logins over AF_XDP";
            sessions.report(Notice { what, user: Default::default(), peer: Some(self.peer.into()), is_warning: true });
            None
        };
        if let Some(id) = session {
            self.phase = Phase::Open(id);
            return;
        }
        let _ = socket.send_slice(Sessions::REFUSAL);
        socket.close();
        self.phase = Phase::Dismissed;
        self.since = now;
    }

    /// Ends its session. What the socket holds is still sent.
    pub fn close(&mut self, socket: &mut Socket, sessions: &mut Sessions, now: u64) {
        let Phase::Open(id) = self.phase else { return };
        let is_owed = sessions.in_crowd(id).is_some() && !sessions.was_dropped(id);
        self.phase = if is_owed { Phase::Delivering { unsent: socket.send_queue() } } else { Phase::Dismissed };
        self.since = now;
        sessions.close(id);
        socket.close();
    }

    /// Resets a connection that has no session, if it takes too long to open or to close.
    pub fn enforce_deadline(&mut self, socket: &mut Socket, now: u64) {
        let patience = match self.phase {
            Phase::Open(_) => return,
            Phase::Opening => HANDSHAKE_NS,
            Phase::Delivering { unsent } => {
                if socket.send_queue() < unsent {
                    self.phase = Phase::Delivering { unsent: socket.send_queue() };
                    self.since = now;
                }
                DELIVERY_NS
            }
            Phase::Dismissed => DISMISSAL_NS,
        };
        if self.phase != Phase::Opening {
            // A client whose sends were blocked might never get round to reading.
            let _ = socket.recv(|unread| (unread.len(), ()));
        }
        if now - self.since > patience {
            socket.abort();
        }
    }

    pub fn is_delivering(&self, socket: &Socket) -> bool {
        let is_unacknowledged = matches!(socket.state(), State::FinWait1 | State::Closing | State::LastAck);
        matches!(self.phase, Phase::Delivering { .. }) && is_unacknowledged
    }

    /// Whether its socket can be used again.
    pub fn is_over(&self, socket: &Socket) -> bool {
        let has_ended = match socket.state() {
            // An aborted socket keeps its peer until its reset has been sent.
            State::Closed => socket.remote_endpoint().is_none(),
            // It listens if its handshake never began, or was reset.
            State::Listen | State::TimeWait => true,
            _ => false,
        };
        has_ended && self.session().is_none()
    }
}
