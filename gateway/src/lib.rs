//! The gateway: SoupBinTCP sessions over any transport, between clients and the book's rings.
//!
//! [`Sessions`] holds all of the protocol and has no I/O. A [`Transport`] only moves bytes, so logins, limits and
//! replay are the same code on every one.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

pub mod archive;
mod limits;
mod overflow;
pub mod passwords;
mod sessions;
mod staging;
mod stream;
pub mod transport;

pub use limits::{Limits, overflow_bytes};
pub use sessions::{Account, ConnectionId, Sessions, Wiring, refusal};
pub use transport::Transport;

use std::time::Duration;

/// The agent that a thread runs.
pub struct Gateway {
    pub sessions: Sessions,
    /// The first is the one that the thread sleeps in.
    pub transports: Vec<Box<dyn Transport>>,
}

impl Gateway {
    /// Takes what clients have sent, and passes it to the book. It first looks up to `looks` times for a sign of any.
    #[inline]
    pub fn receive(&mut self, now: u64, looks: usize) -> usize {
        self.sessions.begin(now);
        let _ = (1..looks).any(|_| self.transports.iter_mut().any(|transport| transport.may_have_input()));
        let work: usize = self.transports.iter_mut().map(|transport| transport.receive(&mut self.sessions)).sum();
        work + self.sessions.forward_commands()
    }

    /// Takes what the book has answered, and passes it to clients.
    #[inline]
    pub fn send(&mut self) -> usize {
        let work = self.sessions.take_events();
        let sent: usize = self.transports.iter_mut().map(|transport| transport.send(&mut self.sessions)).sum();
        self.sessions.finish_trace();
        work + sent
    }

    /// Whether the book has stopped, and every connection has been told everything and closed.
    pub fn is_finished(&self) -> bool {
        let is_silent = self.sessions.has_heard_everything() && self.sessions.open_connections() == 0;
        is_silent && !self.transports.iter().any(|transport| transport.is_busy())
    }

    /// After a sleep, any transport may be what ended it.
    pub fn woke(&mut self) {
        self.transports.iter_mut().for_each(|transport| transport.woke());
    }

    pub fn sleep(&mut self, timeout: Duration) {
        let patience = self.transports.iter().map(|transport| transport.patience()).fold(timeout, Duration::min);
        self.transports[0].sleep(&mut self.sessions, patience);
    }
}
