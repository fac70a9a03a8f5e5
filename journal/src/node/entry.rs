//! What one entry of a cluster's log holds.

use crate::MAX_BATCH_BYTES;
use crate::format::{Check, FrameHeader, capacity_of, figures_of};
use ante_core::Capacity;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

const BATCH: u8 = b'B';
const CAPACITY: u8 = b'C';
const NOTE: u8 = b'N';

pub const MAX_ENTRY_BYTES: usize = 1 + size_of::<BatchHeader>() + MAX_BATCH_BYTES;

/// A place in the log. Of two logs, the one that ends at the greater is the more up to date.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
pub struct Position {
    pub term: u64,
    pub index: u64,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
struct BatchHeader {
    time: u64,
    commands: u64,
    check: Check,
}

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// A new leader's first.
    Empty,
    /// Commands and their time, with the count of commands and the check that they left the leader's engine with.
    Batch { time: u64, commands: u64, check: Check, records: &'a [u8] },
    /// The engine is larger from here on.
    Capacity(Capacity),
    /// A piece of a FIX session's log.
    Note(&'a [u8]),
}

impl<'a> Entry<'a> {
    #[inline]
    pub fn parse(data: &'a [u8]) -> Option<Self> {
        match data {
            [] => Some(Self::Empty),
            _ if data.len() > MAX_ENTRY_BYTES => None,
            [BATCH, rest @ ..] => {
                let (BatchHeader { time, commands, check }, records) = BatchHeader::read_from_prefix(rest).ok()?;
                Some(Self::Batch { time, commands, check, records })
            }
            [CAPACITY, figures @ ..] => {
                let capacity = capacity_of(FromBytes::read_from_bytes(figures).ok()?);
                capacity.is_supported().then_some(Self::Capacity(capacity))
            }
            [NOTE, note @ ..] => Some(Self::Note(note)),
            _ => None,
        }
    }

    #[inline]
    pub fn write(self, data: &mut Vec<u8>) {
        match self {
            Self::Empty => {}
            Self::Batch { time, commands, check, records } => {
                data.push(BATCH);
                data.extend_from_slice(BatchHeader { time, commands, check }.as_bytes());
                data.extend_from_slice(records);
            }
            Self::Capacity(capacity) => {
                data.push(CAPACITY);
                data.extend_from_slice(figures_of(capacity).as_bytes());
            }
            Self::Note(note) => {
                data.push(NOTE);
                data.extend_from_slice(note);
            }
        }
    }
}

/// The position and entry of a frame in a node's segment. A seal has none.
pub(crate) fn split_frame<'a>(frame: &FrameHeader, body: &'a [u8]) -> Option<(Position, &'a [u8])> {
    let (data, term) = body.split_last_chunk()?;
    Some((Position { term: u64::from_le_bytes(*term), index: frame.commands_before.wrapping_add(1) }, data))
}
