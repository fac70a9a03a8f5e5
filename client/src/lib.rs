//! Trade on an ante venue, and follow its feed.
//!
//! An address is `HOST:PORT` for TCP, or `shm:PATH` for shared memory. Nothing else differs between them.
//! `A,B,C` names the nodes of a cluster: the client finds the leader, and finds the next one when that fails.
//! For a venue that is split into units, [`Exchange`] and [`ExchangeFeed`] reach them all.
//!
//! ```no_run
//! use ante_client::{Client, wire::*};
//!
//! let mut client = Client::connect("127.0.0.1:9100", "CUST1", "demo")?;
//! let series = client.listings()?[0].series;
//! client.send(&NewOrder { id: 1, series, side: Side::Buy, price: 11_500, size: 10, ..Default::default() })?;
//! while let Some(event) = client.wait(std::time::Duration::from_secs(1))? {
//!     println!("{event:?}");
//! }
//! # Ok::<(), ante_client::Error>(())
//! ```
#![warn(missing_docs)]

mod client;
mod connection;
mod exchange;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod ids;
mod leader;
mod market;
#[doc(hidden)]
pub mod outbox;
mod queries;
#[doc(hidden)]
pub mod sequencer;
mod subscriber;

pub use ante_core::wire;
pub use client::Client;
pub use exchange::{Exchange, ExchangeFeed, Numbering, UnitFault};
pub use market::{Market, SeriesMarket};
pub use subscriber::{FeedHealth, Subscriber};

/// What can go wrong between a client and its venue.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Nothing answers at the address.
    #[error("cannot reach a venue at {0}: {1}")]
    Unreachable(String, std::io::Error),
    /// The login was refused, for this reason.
    #[error("the venue refused the login: {0}")]
    Refused(String),
    /// The connection broke, and could not be made again in time.
    #[error("the connection to the venue was lost: {0}")]
    Lost(String),
    /// The venue stopped cleanly.
    #[error("the venue ended the session")]
    Ended,
    /// A query or a call was rejected.
    #[error("the venue rejected it: {0}")]
    Rejected(wire::Reason),
    /// This many bytes of commands are unanswered. Read some events, then send again.
    #[error("{0} bytes of commands are waiting for their answers")]
    Backlog(usize),
    /// An argument cannot go on the wire.
    #[error("{0}")]
    Invalid(&'static str),
    /// Some units of an exchange were not reached, or did not answer as the others did.
    #[error("{}", exchange::link::describe(done, faults))]
    Units {
        /// The units that took the command.
        done: Vec<u16>,
        /// Those that did not.
        faults: Vec<UnitFault>,
    },
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Lost(error.to_string())
    }
}
