//! A FIX connection's socket, as whole messages. Only [`Wire::wait`] waits.

use crate::message::{self, Framing, Message};
use crate::stall::Stopwatch;
use ante_link::Clock;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

/// How long a client may take no byte of what is waiting for it.
const MOST_BLOCKED: Duration = Duration::from_secs(5);
const READ_BYTES: usize = 16 * 1024;

/// Why a connection ends. It is empty for an orderly logout.
pub type End = String;

pub fn why(error: impl ToString) -> End {
    error.to_string()
}

pub struct Wire<'a> {
    socket: &'a TcpStream,
    /// What has been read and not yet taken is from `taken` up to `filled`.
    inbox: Vec<u8>,
    taken: usize,
    filled: usize,
    pub outbox: Vec<u8>,
    clock: Clock,
    stopwatch: Stopwatch,
    /// How long we have listened since the last message, with nothing waiting for the client to read.
    pub silence: Duration,
    /// The same, since the connection came.
    pub listened: Duration,
    /// How long the socket has taken nothing of the outbox.
    blocked: Duration,
    /// When the socket was last found empty. What is read may have waited there ever since.
    pub empty_at: u64,
    /// Whether anything garbled has come.
    pub has_skipped: bool,
    /// Whether the client has gone, or stopped reading.
    pub is_broken: bool,
}

fn is_transient(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

impl<'a> Wire<'a> {
    /// The connection had not yet come at `empty_at`.
    pub fn new(socket: &'a TcpStream, empty_at: u64) -> Result<Self, End> {
        socket.set_nonblocking(true).and(socket.set_nodelay(true)).map_err(why)?;
        Ok(Self {
            socket,
            inbox: Vec::new(),
            taken: 0,
            filled: 0,
            listened: Duration::ZERO,
            has_skipped: false,
            is_broken: false,
            outbox: Vec::new(),
            clock: Clock::system(),
            stopwatch: Stopwatch::start(),
            silence: Duration::ZERO,
            blocked: Duration::ZERO,
            empty_at,
        })
    }

    fn give_up(&mut self, ending: End) -> Result<(), End> {
        self.is_broken = true;
        Err(ending)
    }

    /// Writes as much of the outbox as the socket takes.
    pub fn write(&mut self) -> Result<(), End> {
        if self.outbox.is_empty() || self.is_broken {
            return Ok(());
        }
        match self.socket.write(&self.outbox) {
            Ok(count) => {
                self.outbox.drain(..count);
                self.blocked = Duration::ZERO;
                Ok(())
            }
            Err(error) if !is_transient(&error) => self.give_up(format!("it cannot be written to: {error}")),
            Err(_) if self.blocked >= MOST_BLOCKED => self.give_up("it is not reading".into()),
            Err(_) => Ok(()),
        }
    }

    /// Sleeps until there is room for the outbox or, if it `listens`, something to read, which it then reads.
    pub fn wait(&mut self, timeout: Duration, listens: bool) -> Result<(), End> {
        let is_blocked = !self.outbox.is_empty();
        let mut wanted = PollFlags::empty();
        wanted.set(PollFlags::IN, listens);
        wanted.set(PollFlags::OUT, is_blocked);
        if !timeout.is_zero() {
            let _ = poll(&mut [PollFd::new(self.socket, wanted)], Timespec::try_from(timeout).ok().as_ref());
        }
        let lap = self.stopwatch.lap();
        if is_blocked {
            self.blocked += lap;
        } else if listens {
            self.silence += lap;
            self.listened += lap;
        }
        if listens { self.read() } else { Ok(()) }
    }

    fn read(&mut self) -> Result<(), End> {
        let now = self.clock.now();
        self.inbox.copy_within(self.taken..self.filled, 0);
        self.filled -= std::mem::take(&mut self.taken);
        self.inbox.resize(self.inbox.len().max(self.filled + READ_BYTES), 0);
        match self.socket.read(&mut self.inbox[self.filled..]) {
            Ok(count @ 1..) => self.filled += count,
            Err(error) if is_transient(&error) => self.empty_at = now,
            _ => return self.give_up("the client closed the connection".into()),
        }
        Ok(())
    }

    /// Closing a socket with unread bytes resets it, and the client would lose what is still on its way.
    pub fn discard_input(&mut self) {
        let _ = self.socket.read(&mut [0; READ_BYTES]);
    }

    /// Makes `message` the next whole one, if there is one.
    pub fn next(&mut self, message: &mut Message) -> Result<bool, End> {
        while self.taken < self.filled {
            let bytes = &self.inbox[self.taken..self.filled];
            match message::frame(bytes) {
                Framing::Incomplete => break,
                Framing::TooLong => return Err("a message may have at most 65,536 bytes".into()),
                Framing::Garbled(length) => {
                    self.has_skipped = true;
                    self.taken += length;
                }
                Framing::Whole(length) => {
                    message.read(&bytes[..length]);
                    self.taken += length;
                    self.silence = Duration::ZERO;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
