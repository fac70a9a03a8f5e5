//! Every message that enters or leaves the venue: a type byte, fixed little-endian fields, and for some a counted
//! array. These declarations are the one source of the structs, the published schema and the Python client.
//!
//! Ids of logins, firms, members, classes and series count from 1; zero means none, or all. Times are nanoseconds
//! since the Unix epoch. Later versions add messages and codes, and never change one that is here.

#[macro_use]
mod declare;
mod commands;
mod events;
#[doc(hidden)]
pub mod mold;
#[doc(hidden)]
pub mod record;
mod refine;
#[doc(hidden)]
pub mod schema;
#[doc(hidden)]
pub mod soup;
mod text;
mod values;

pub use commands::*;
pub use events::*;
pub(crate) use refine::Appended;
pub use refine::refine;
pub use text::Text;
pub use values::*;

use zerocopy::{Immutable, IntoBytes, KnownLayout, TryFromBytes, Unaligned};

/// A price in 1/10,000 dollar.
pub type Price = u32;
/// A signed amount in 1/10,000 dollar.
pub type Amount = i64;
/// The name of a login, firm, member or class.
pub type Name = Text<32>;
/// Where a unit takes connections: `IP:PORT`, or for a cluster up to five of those between commas.
pub type UnitAddress = Text<240>;

/// The login of the venue itself: its configuration and its timers.
pub const VENUE: u16 = 0;
/// Stream ids from here up belong to guests, who may only ask for the public market.
#[doc(hidden)]
pub const FIRST_GUEST: u16 = 0x8000;
/// The most series in one bulk message.
pub const MAX_ENTRIES: usize = 200;
/// The most legs in a package or net order.
pub const MAX_LEGS: usize = 16;
/// The most units in one exchange.
pub const MAX_UNITS: u16 = 64;
/// A unit's match ids and auction numbers count on from its number times this. A spreadsheet keeps all their digits.
pub const IDS_PER_UNIT: u64 = 10_000_000_000_000;
/// The longest command, in bytes.
pub const MAX_COMMAND_BYTES: usize = 8_000;

/// A fixed-layout part of a message.
pub trait Plain: Copy + IntoBytes + TryFromBytes + Immutable + KnownLayout + Unaligned {}
impl<T: Copy + IntoBytes + TryFromBytes + Immutable + KnownLayout + Unaligned> Plain for T {}

/// A command or an event.
pub trait Message: Plain {
    /// The first byte of the message.
    const TYPE: u8;
    /// The element of its counted array; `()` if it has none.
    type Entry: Plain;

    /// Appends the message and its array to `bytes`.
    #[inline]
    fn encode(&self, entries: &[Self::Entry], bytes: &mut Vec<u8>) {
        bytes.push(Self::TYPE);
        bytes.extend_from_slice(self.as_bytes());
        if size_of::<Self::Entry>() > 0 {
            bytes.extend_from_slice(&(entries.len() as u16).to_le_bytes());
            bytes.extend_from_slice(entries.as_bytes());
        }
    }

    /// The length that [`Message::encode`] gives with this many entries.
    #[inline]
    fn encoded_len(entries: usize) -> usize {
        let entry = size_of::<Self::Entry>();
        1 + size_of::<Self>() + if entry > 0 { 2 + entry * entries } else { 0 }
    }
}

/// The fields that every command starts with.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct CommandHeader {
    pub command: u8,
    pub member: u16,
    pub request: u64,
}

impl CommandHeader {
    /// Where the request number lies in an encoded command.
    pub const REQUEST: std::ops::Range<usize> = 3..11;

    /// Reads as much as is there, so that even a malformed command can be answered.
    #[inline]
    pub fn of(bytes: &[u8]) -> Self {
        match bytes.first_chunk::<11>() {
            Some(&[command, low, high, ref request @ ..]) => {
                Self { command, member: u16::from_le_bytes([low, high]), request: u64::from_le_bytes(*request) }
            }
            None => Self { command: bytes.first().copied().unwrap_or(0), ..Self::default() },
        }
    }
}

#[inline]
fn take_entries<T: Plain>(bytes: &[u8]) -> Option<(&[T], &[u8])> {
    let (count, rest) = bytes.split_first_chunk::<2>()?;
    <[T]>::try_ref_from_prefix_with_elems(rest, u16::from_le_bytes(*count).into()).ok()
}
