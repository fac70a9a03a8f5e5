//! MoldUDP64 framing.

use super::soup::{self, Session};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned, big_endian};

pub const HEADER_BYTES: usize = size_of::<Header>();
pub const END_OF_SESSION: u16 = 0xFFFF;

/// Starts a packet, and is the whole of a re-request.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub struct Header {
    pub session: Session,
    pub sequence: big_endian::U64,
    pub count: big_endian::U16,
}

impl Header {
    pub fn new(session: Session, sequence: u64, count: u16) -> Self {
        Self { session, sequence: sequence.into(), count: count.into() }
    }

    pub fn split(packet: &[u8]) -> Option<(Self, &[u8])> {
        Self::read_from_prefix(packet).ok()
    }

    pub fn to_bytes(self) -> [u8; HEADER_BYTES] {
        zerocopy::transmute!(self)
    }
}

/// The messages in a run of length-prefixed blocks. It stops at one that is cut short.
#[inline]
pub fn blocks(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (block, rest) = soup::split(bytes)?;
        bytes = rest;
        Some(block)
    })
}

/// The packets in what one read gave, since the kernel may join them end to end.
#[doc(hidden)]
#[inline]
pub fn packets(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (header, rest) = Header::split(bytes)?;
        let count = if header.count.get() == END_OF_SESSION { 0 } else { header.count.get() };
        let (_, length) = fit(rest, rest.len(), count.into());
        bytes.split_off(..HEADER_BYTES + length)
    })
}

/// How many whole blocks, up to `most`, fit `room` bytes, and their length.
#[inline]
pub fn fit(bytes: &[u8], room: usize, most: usize) -> (usize, usize) {
    blocks(&bytes[..room.min(bytes.len())])
        .take(most)
        .fold((0, 0), |(count, length), block| (count + 1, length + 2 + block.len()))
}
