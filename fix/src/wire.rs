//! A FIX connection's socket, as whole messages.

use crate::message::{self, Framing};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

/// Why a connection ends. It is empty for an orderly logout.
pub type End = String;

pub fn why(error: impl ToString) -> End {
    error.to_string()
}

pub struct Wire<'a> {
    socket: &'a TcpStream,
    inbox: Vec<u8>,
    pub outbox: Vec<u8>,
}

impl<'a> Wire<'a> {
    pub fn new(socket: &'a TcpStream) -> Result<Self, End> {
        socket.set_nonblocking(false).and(socket.set_write_timeout(Some(Duration::from_secs(5)))).map_err(why)?;
        Ok(Self { socket, inbox: Vec::new(), outbox: Vec::new() })
    }

    pub fn flush(&mut self) -> Result<(), End> {
        self.socket.write_all(&std::mem::take(&mut self.outbox)).map_err(|error| format!("it is not reading: {error}"))
    }

    pub fn fill(&mut self, timeout: Duration) -> Result<(), End> {
        if poll(&mut [PollFd::new(self.socket, PollFlags::IN)], Timespec::try_from(timeout).ok().as_ref()).unwrap_or(0)
            > 0
        {
            let mut bytes = [0; 16 * 1024];
            let count = self
                .socket
                .read(&mut bytes)
                .ok()
                .filter(|&count| count > 0)
                .ok_or("the client closed the connection")?;
            self.inbox.extend_from_slice(&bytes[..count]);
        }
        Ok(())
    }

    pub fn next(&mut self) -> Result<Option<Vec<u8>>, End> {
        loop {
            match message::frame(&self.inbox) {
                Framing::Incomplete => return Ok(None),
                Framing::TooLong => return Err("a message may have at most 65,536 bytes".into()),
                Framing::Garbled(length) => drop(self.inbox.drain(..length)),
                Framing::Whole(length) => return Ok(Some(self.inbox.drain(..length).collect())),
            }
        }
    }
}
