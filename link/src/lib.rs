//! What links the venue's threads to each other and to colocated clients.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

pub mod broadcast;
mod buffer;
mod clock;
mod doorbell;
pub mod duplex;
mod mapping;
pub mod pipe;
pub mod telemetry;
pub mod trace;

pub use buffer::Buffer;
pub use clock::{Clock, ManualClock};
pub use doorbell::Doorbell;

/// The feed's channels, as indexes.
pub const PUBLIC: usize = 0;
pub const AUCTION: usize = 1;
