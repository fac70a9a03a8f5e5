//! TCP through epoll, for where io_uring is refused.

use super::{ACCEPT_PAUSE_NS, Buffers, Entrance, Retries, TCP, Transport, accept, hang_up, read};
use crate::{ConnectionId, Sessions};
use mio::{Events, Interest, Poll, Token, unix::SourceFd};
use std::io::{self, ErrorKind, Write};
use std::net::TcpStream;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::time::Duration;

const ENTRANCE: Token = Token(usize::MAX - 1);
const WATCHED: Token = Token(usize::MAX - 2);

struct Slot {
    socket: Option<TcpStream>,
    buffers: Buffers,
    /// The last event said that the peer had closed, and no other will come.
    has_hung_up: bool,
}

pub struct Epoll {
    poll: Poll,
    events: Events,
    entrance: Entrance,
    /// When to accept next, if any may be waiting.
    accept_at: Option<u64>,
    slots: Vec<Slot>,
    /// Events are edge-triggered, so these are read until they would block.
    readable: Retries,
}

impl Epoll {
    pub fn new(entrance: Entrance, connections: usize) -> io::Result<Self> {
        let poll = Poll::new()?;
        poll.registry().register(&mut SourceFd(&entrance.as_raw_fd()), ENTRANCE, Interest::READABLE)?;
        let slots =
            (0..connections).map(|_| Slot { socket: None, buffers: Buffers::new(), has_hung_up: false }).collect();
        Ok(Self {
            poll,
            events: Events::with_capacity(256),
            entrance,
            accept_at: None,
            slots,
            readable: Retries::new(connections),
        })
    }

    fn poll(&mut self, sessions: &mut Sessions, timeout: Duration) {
        let _ = self.poll.poll(&mut self.events, Some(timeout));
        for event in &self.events {
            match event.token() {
                ENTRANCE => self.accept_at = self.accept_at.or(Some(0)),
                WATCHED => {}
                Token(id) => {
                    self.slots[id].has_hung_up |= event.is_read_closed() || event.is_error();
                    if event.is_readable() || self.slots[id].has_hung_up {
                        self.readable.push(id);
                    }
                    if event.is_writable() && !self.slots[id].buffers.outbox.is_empty() {
                        sessions.wake(id);
                    }
                }
            }
        }
    }

    fn accept(&mut self, sessions: &mut Sessions) {
        match accept(&self.entrance, sessions) {
            Ok(Some((id, socket))) => {
                let interest = Interest::READABLE | Interest::WRITABLE;
                let registered = self.poll.registry().register(&mut SourceFd(&socket.as_raw_fd()), Token(id), interest);
                (self.slots[id].socket, self.slots[id].has_hung_up) = (Some(socket), false);
                if registered.is_err() {
                    self.close(sessions, id);
                }
            }
            Ok(None) => {}
            Err(error) => {
                self.accept_at = (error.kind() != ErrorKind::WouldBlock).then(|| sessions.now() + ACCEPT_PAUSE_NS)
            }
        }
    }

    fn read(&mut self, sessions: &mut Sessions, id: ConnectionId) -> usize {
        let Slot { socket: Some(socket), buffers: Buffers { inbox, .. }, has_hung_up } = &mut self.slots[id] else {
            return 0;
        };
        let before = inbox.bytes().len();
        if !sessions.receive(id, inbox) {
            self.readable.push(id);
            return before - inbox.bytes().len();
        }
        let room = inbox.spare().len();
        match read(socket, inbox, sessions, id) {
            Ok(count @ 1..) => {
                if !sessions.receive(id, inbox) || count == room || *has_hung_up {
                    self.readable.push(id);
                }
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            _ => self.close(sessions, id),
        }
        1
    }

    fn close(&mut self, sessions: &mut Sessions, id: ConnectionId) {
        if let Some(socket) = self.slots[id].socket.take() {
            // A child process may hold the descriptor for a moment, so closing it is not enough.
            let _ = self.poll.registry().deregister(&mut SourceFd(&socket.as_raw_fd()));
            hang_up(&socket);
            self.slots[id].buffers.clear();
            sessions.close(id);
        }
    }
}

impl Transport for Epoll {
    fn receive(&mut self, sessions: &mut Sessions) -> usize {
        self.poll(sessions, Duration::ZERO);
        let mut work = 0;
        if self.accept_at.is_some_and(|at| at <= sessions.now()) {
            self.accept(sessions);
            work += 1;
        }
        for _ in 0..self.readable.round() {
            work += self.readable.pop().map_or(0, |id| self.read(sessions, id));
        }
        work
    }

    fn send(&mut self, sessions: &mut Sessions) -> usize {
        let mut work = 0;
        for _ in 0..sessions.ready_count(TCP) {
            let Some(id) = sessions.next_ready(TCP) else { break };
            let Slot { socket: Some(socket), buffers: Buffers { outbox, .. }, .. } = &mut self.slots[id] else {
                continue;
            };
            outbox.fill(|spare| sessions.pull(id, spare));
            let written = if outbox.is_empty() { Ok(0) } else { socket.write(outbox.bytes()) };
            let is_broken = written.as_ref().is_err_and(|error| error.kind() != ErrorKind::WouldBlock);
            work += outbox.take(written.unwrap_or(0)).len();
            if is_broken || sessions.is_finished(id, outbox.is_empty()) {
                self.close(sessions, id);
            } else if outbox.is_empty() && sessions.has_output(id) {
                sessions.wake(id);
            }
        }
        work
    }

    fn watch(&mut self, fd: BorrowedFd) -> io::Result<()> {
        self.poll.registry().register(&mut SourceFd(&fd.as_raw_fd()), WATCHED, Interest::READABLE)
    }

    fn sleep(&mut self, sessions: &mut Sessions, timeout: Duration) {
        let patience = if self.readable.queue.is_empty() { timeout } else { timeout.min(Duration::from_millis(1)) };
        self.poll(sessions, patience);
    }
}
