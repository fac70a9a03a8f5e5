//! Shared memory, for clients on this host. A login comes over a Unix socket, and is answered with the descriptors
//! of its rings. From then on the socket only shows whether the client is alive.

use super::{Buffers, SHARED_MEMORY, Transport};
use crate::{ConnectionId, Sessions};
use ante_link::duplex::{Duplex, HANDOVER};
use mio::{Events, Interest, Poll, Token, unix::SourceFd};
use rustix::net::{SendAncillaryBuffer, SendAncillaryMessage, SendFlags, sendmsg};
use std::io::{self, ErrorKind, IoSlice, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::time::Duration;

const LISTENER: Token = Token(usize::MAX - 1);
/// The sockets are looked at this often: by the clock, and never per message.
const POLL_NS: u64 = 10_000_000;

/// Why a connection is dropped.
#[derive(Clone, Copy)]
enum Ending {
    /// The client has gone, or has been told everything.
    Over,
    Fault(&'static str),
}

const FALSE_CURSOR: Ending = Ending::Fault("its shared memory has a false cursor");

struct Slot {
    socket: Option<UnixStream>,
    rings: Option<Duplex>,
    buffers: Buffers,
    has_hung_up: bool,
}

pub struct SharedMemory {
    listener: UnixListener,
    poll: Poll,
    events: Events,
    polled_at: u64,
    /// The feed's rings: public, then auction.
    feeds: [OwnedFd; 2],
    slots: Vec<Slot>,
    open: Vec<ConnectionId>,
}

impl SharedMemory {
    pub fn new(listener: UnixListener, feeds: [OwnedFd; 2], connections: usize) -> io::Result<Self> {
        let poll = Poll::new()?;
        listener.set_nonblocking(true)?;
        poll.registry().register(&mut SourceFd(&listener.as_raw_fd()), LISTENER, Interest::READABLE)?;
        let slots = (0..connections)
            .map(|_| Slot { socket: None, rings: None, buffers: Buffers::new(), has_hung_up: false })
            .collect();
        let (events, open) = (Events::with_capacity(256), Vec::with_capacity(connections));
        Ok(Self { listener, poll, events, polled_at: 0, feeds, slots, open })
    }

    #[cold]
    fn poll_sockets(&mut self, sessions: &mut Sessions) {
        self.polled_at = sessions.now();
        let _ = self.poll.poll(&mut self.events, Some(Duration::ZERO));
        for event in &self.events {
            let Token(id) = event.token();
            if let Some(Slot { socket: Some(socket), rings, buffers, has_hung_up }) = self.slots.get_mut(id) {
                *has_hung_up |= event.is_read_closed() || event.is_error();
                if rings.is_none() {
                    buffers.inbox.fill(|spare| socket.read(spare).unwrap_or(0));
                }
            }
            while event.token() == LISTENER
                && let Ok((mut socket, _)) = self.listener.accept()
            {
                let registered = |id| {
                    self.poll.registry().register(&mut SourceFd(&socket.as_raw_fd()), Token(id), Interest::READABLE)
                };
                match socket.set_nonblocking(true).ok().and_then(|()| sessions.open(SHARED_MEMORY, None)) {
                    Some(id) => {
                        self.slots[id].has_hung_up = registered(id).is_err();
                        self.slots[id].socket = Some(socket);
                        self.open.push(id);
                        self.polled_at = 0;
                    }
                    None => drop(socket.write(Sessions::REFUSAL)),
                }
            }
        }
    }

    #[cold]
    fn hand_over(&self, socket: &UnixStream, in_crowd: bool) -> io::Result<Duplex> {
        let (rings, file) = Duplex::create()?;
        let files = [file.as_fd(), self.feeds[0].as_fd(), self.feeds[1].as_fd()];
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(3))];
        let mut ancillary = SendAncillaryBuffer::new(&mut space);
        ancillary.push(SendAncillaryMessage::ScmRights(&files[..2 + usize::from(in_crowd)]));
        sendmsg(socket, &[IoSlice::new(&[HANDOVER])], &mut ancillary, SendFlags::NOSIGNAL)?;
        Ok(rings)
    }

    /// Returns how much was written, or why the connection is to be dropped.
    #[inline]
    fn write(&mut self, sessions: &mut Sessions, id: ConnectionId) -> Result<usize, Ending> {
        if let (Slot { socket: Some(socket), rings: None, .. }, Some(in_crowd)) =
            (&self.slots[id], sessions.in_crowd(id))
        {
            self.slots[id].rings = Some(
                self.hand_over(socket, in_crowd).map_err(|_| Ending::Fault("its shared memory could not be made"))?,
            );
        }
        let Slot { socket: Some(socket), rings, buffers: Buffers { outbox, .. }, .. } = &mut self.slots[id] else {
            return Ok(0);
        };
        outbox.fill(|spare| sessions.pull(id, spare));
        let written = match rings {
            Some(rings) => rings.write(outbox.bytes()).map_err(|_| FALSE_CURSOR)?,
            None => socket
                .write(outbox.bytes())
                .or_else(|error| if error.kind() == ErrorKind::WouldBlock { Ok(0) } else { Err(Ending::Over) })?,
        };
        Ok(outbox.take(written).len())
    }

    #[cold]
    fn close(&mut self, sessions: &mut Sessions, id: ConnectionId, ending: Ending) {
        if let Some(socket) = self.slots[id].socket.take() {
            let _ = self.poll.registry().deregister(&mut SourceFd(&socket.as_raw_fd()));
            if let Ending::Fault(why) = ending {
                sessions.expel(id, why);
            }
            self.slots[id].rings = None;
            self.slots[id].buffers.clear();
            self.open.retain(|&open| open != id);
            sessions.close(id);
        }
    }
}

impl Transport for SharedMemory {
    #[inline]
    fn receive(&mut self, sessions: &mut Sessions) -> usize {
        if sessions.now().wrapping_sub(self.polled_at) >= POLL_NS {
            self.poll_sockets(sessions);
        }
        let mut work = 0;
        for index in (0..self.open.len()).rev() {
            let id = self.open[index];
            let Slot { rings, buffers: Buffers { inbox, .. }, has_hung_up, .. } = &mut self.slots[id];
            // Everything is checked in this private copy.
            let Ok(count) = rings.as_mut().map_or(Ok(0), |rings| rings.read(inbox.spare())) else {
                self.close(sessions, id, FALSE_CURSOR);
                continue;
            };
            inbox.filled(count);
            let before = inbox.bytes().len();
            let is_done = before == 0 || sessions.receive(id, inbox);
            work += before - inbox.bytes().len();
            // What a client wrote before it died still counts.
            if *has_hung_up && count == 0 && is_done {
                self.close(sessions, id, Ending::Over);
            }
        }
        if work > 0 && self.open.len() > 1 {
            self.open.rotate_left(1);
        }
        work
    }

    #[inline]
    fn send(&mut self, sessions: &mut Sessions) -> usize {
        let mut work = 0;
        for _ in 0..sessions.ready_count(SHARED_MEMORY) {
            let Some(id) = sessions.next_ready(SHARED_MEMORY) else { break };
            let written = self.write(sessions, id);
            let all_sent = self.slots[id].buffers.outbox.is_empty();
            work += written.unwrap_or(0);
            if written.is_err() || sessions.is_finished(id, all_sent) {
                self.close(sessions, id, written.err().unwrap_or(Ending::Over));
            } else if !all_sent || sessions.has_output(id) {
                sessions.wake(id);
            }
        }
        work
    }

    fn may_have_input(&mut self) -> bool {
        self.open.iter().any(|&id| self.slots[id].rings.as_ref().is_some_and(Duplex::has_input))
    }

    fn woke(&mut self) {
        self.polled_at = 0;
    }

    /// A client makes no system call, so it cannot wake a sleeping venue.
    fn patience(&self) -> Duration {
        if self.open.is_empty() { Duration::MAX } else { Duration::from_millis(1) }
    }
}
