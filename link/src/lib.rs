//! What links the venue's threads to each other and to colocated clients.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

pub mod broadcast;
mod buffer;
mod clock;
pub mod cores;
mod doorbell;
pub mod duplex;
pub mod heap;
mod mapping;
mod office;
pub mod pipe;
pub mod socket_options;
pub mod telemetry;
pub mod trace;
pub mod windows;

pub use buffer::Buffer;
pub use clock::{Clock, ManualClock};
pub use doorbell::Doorbell;
pub use office::Office;

/// How a node that may not serve begins its refusal of a login; and all that comes before the leader's address.
pub const NOT_THE_LEADER: &str = "not the leader";
pub const REFERRAL: &str = "not the leader; the leader is ";

/// The feed's channels, as indexes.
pub const PUBLIC: usize = 0;
pub const AUCTION: usize = 1;

/// Starts loading the two cache lines from `address`. Stores become visible in order, so a writer that calls this for
/// where it will write next keeps a cache miss from holding up the ack behind it.
#[inline]
pub fn prefetch_lines(address: *const u8) {
    ante_core::prefetch_address(address);
    ante_core::prefetch_address(address.wrapping_add(64));
}
