//! A FIX connection's socket, as whole messages. Only [`Wire::wait`] waits.

use crate::message::{self, Framing};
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
    inbox: Vec<u8>,
    pub outbox: Vec<u8>,
    clock: Clock,
    stopwatch: Stopwatch,
    /// How long we have listened since the last message, with nothing waiting for the client to read.
    pub silence: Duration,
    /// How long the socket has taken nothing of the outbox.
    blocked: Duration,
    /// When the socket was last found empty. What is read may have waited there ever since.
    pub empty_at: u64,
}

fn is_transient(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

impl<'a> Wire<'a> {
    /// The connection had not yet come at `empty_at`.
    pub fn new(socket: &'a TcpStream, empty_at: u64) -> Result<Self, End> {
        socket.set_nonblocking(true).map_err(why)?;
        Ok(Self {
            socket,
            inbox: Vec::new(),
            outbox: Vec::new(),
            clock: Clock::system(),
            stopwatch: Stopwatch::start(),
            silence: Duration::ZERO,
            blocked: Duration::ZERO,
            empty_at,
        })
    }

    /// Writes as much of the outbox as the socket takes.
    pub fn write(&mut self) -> Result<(), End> {
        if self.outbox.is_empty() {
            return Ok(());
        }
        match self.socket.write(&self.outbox) {
            Ok(count) => {
                self.outbox.drain(..count);
                self.blocked = Duration::ZERO;
                Ok(())
            }
            Err(error) if !is_transient(&error) => Err(format!("it cannot be written to: {error}")),
            Err(_) if self.blocked >= MOST_BLOCKED => Err("it is not reading".into()),
            Err(_) => Ok(()),
        }
    }

    /// Sleeps until there is room for the outbox or, if it `listens`, something to read, which it then reads.
    pub fn wait(&mut self, timeout: Duration, listens: bool) -> Result<(), End> {
        let is_blocked = !self.outbox.is_empty();
        let mut wanted = PollFlags::empty();
        wanted.set(PollFlags::IN, listens);
        wanted.set(PollFlags::OUT, is_blocked);
        let _ = poll(&mut [PollFd::new(self.socket, wanted)], Timespec::try_from(timeout).ok().as_ref());
        let lap = self.stopwatch.lap();
        if is_blocked {
            self.blocked += lap;
        } else if listens {
            self.silence += lap;
        }
        if listens { self.read() } else { Ok(()) }
    }

    fn read(&mut self) -> Result<(), End> {
        let now = self.clock.now();
        let mut bytes = [0; READ_BYTES];
        match self.socket.read(&mut bytes) {
            Ok(count @ 1..) => self.inbox.extend_from_slice(&bytes[..count]),
            Err(error) if is_transient(&error) => self.empty_at = now,
            _ => return Err("the client closed the connection".into()),
        }
        Ok(())
    }

    /// Closing a socket with unread bytes resets it, and the client would lose what is still on its way.
    pub fn discard_input(&mut self) {
        let _ = self.socket.read(&mut [0; READ_BYTES]);
    }

    pub fn next(&mut self) -> Result<Option<Vec<u8>>, End> {
        loop {
            match message::frame(&self.inbox) {
                Framing::Incomplete => return Ok(None),
                Framing::TooLong => return Err("a message may have at most 65,536 bytes".into()),
                Framing::Garbled(length) => drop(self.inbox.drain(..length)),
                Framing::Whole(length) => {
                    self.silence = Duration::ZERO;
                    return Ok(Some(self.inbox.drain(..length).collect()));
                }
            }
        }
    }
}
