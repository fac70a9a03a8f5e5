//! Replication and elections among the nodes of a cluster, on the `raft` crate. `docs/cluster.md` is the manual.
//!
//! A [`Replica`] has no socket, thread or clock of its own: bytes and the time come in, and bytes go out. [`Links`]
//! moves those bytes over TCP, and the book takes part through a [`Seat`].
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

mod delivery;
mod doubt;
pub mod handshake;
mod librarian;
mod links;
pub mod notes;
mod replica;
mod seat;
mod status;
mod store;
mod timer;
mod wire;

pub use delivery::Attachment;
pub use librarian::Librarian;
pub use links::{Introductions, Links};
pub use replica::{Replica, Settings, Surroundings, Upkeep, Workers};
pub use seat::{Order, Seat};
pub use status::{NodeView, READY_LAG, Role, Status, View};
pub use timer::ELECTION_TICKS;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The node cannot go on.
    #[error(transparent)]
    Journal(#[from] ante_journal::Error),
    #[error("a FIX log cannot be copied: {0}")]
    Notes(std::io::Error),
    /// Only the link to that peer must end.
    #[error("{0}")]
    Peer(String),
}
