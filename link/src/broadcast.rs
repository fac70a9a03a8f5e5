//! A ring of packets in shared memory that one thread writes and anyone reads. The writer never waits: a reader
//! that is too slow finds out that it was lapped.

use crate::mapping::{Lane, Mapping};
use std::io;
use std::os::fd::OwnedFd;
use std::sync::atomic::{Ordering, fence};

/// Where the last whole packet ends.
const WRITTEN: usize = 0;
/// No byte at or past this has been touched. It moves in strides, so readers mostly find it in their own cache.
const CLAIMED: usize = 1;
pub const MAX_PACKET_BYTES: usize = u16::MAX as usize;
const CLAIM_STRIDE: u64 = 16 * 1024;

pub struct Ring {
    mapping: Mapping,
    lane: Lane,
}

pub struct Writer {
    pub ring: Ring,
    written: u64,
    claimed: u64,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Lapped;

impl Writer {
    /// The ring, and a file that can only be mapped for reading.
    pub fn create(bytes: usize) -> io::Result<(Self, OwnedFd)> {
        let (mapping, file) = Mapping::create("ante-feed", bytes.max(256 * 1024).next_power_of_two(), true)?;
        Ok((Self { ring: Ring::of(mapping), written: 0, claimed: 0 }, file))
    }

    /// Returns the packet's position.
    #[inline]
    pub fn push(&mut self, packet: &[u8]) -> u64 {
        let (Ring { mapping, lane }, position) = (&self.ring, self.written);
        self.written += 2 + packet.len() as u64;
        if self.written > self.claimed {
            self.claimed = self.written + CLAIM_STRIDE;
            mapping.store(CLAIMED, self.claimed);
            fence(Ordering::SeqCst);
        }
        mapping.write(*lane, position, &(packet.len() as u16).to_le_bytes());
        mapping.write(*lane, position + 2, packet);
        mapping.store(WRITTEN, self.written);
        mapping.prefetch(*lane, self.written + 64);
        position
    }
}

impl Ring {
    fn of(mapping: Mapping) -> Self {
        Self { lane: Lane { offset: 0, bytes: mapping.data_bytes() }, mapping }
    }

    pub fn open(file: &OwnedFd) -> io::Result<Self> {
        Mapping::open(file, false).map(Self::of)
    }

    pub fn bytes(&self) -> usize {
        self.lane.bytes
    }

    /// The position of the next packet to be written.
    pub fn end(&self) -> u64 {
        self.mapping.load(WRITTEN)
    }

    pub fn is_overwritten(&self, position: u64) -> bool {
        self.mapping.load(CLAIMED).saturating_sub(position) > self.lane.bytes as u64
    }

    /// Copies out the packet at `position`, if it has been written, and moves on. A lapped reader moves to the end.
    pub fn read<'a>(
        &self,
        position: &mut u64,
        buffer: &'a mut [u8; MAX_PACKET_BYTES],
    ) -> Result<Option<&'a [u8]>, Lapped> {
        if *position >= self.end() {
            return Ok(None);
        }
        let mut length = [0; 2];
        self.mapping.read(self.lane, *position, &mut length);
        let packet = &mut buffer[..usize::from(u16::from_le_bytes(length)).min(self.lane.bytes)];
        self.mapping.read(self.lane, *position + 2, packet);
        fence(Ordering::Acquire);
        if self.is_overwritten(*position) {
            *position = self.end();
            return Err(Lapped);
        }
        *position += 2 + packet.len() as u64;
        Ok(Some(packet))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lapped_reader_is_told_and_cannot_write() {
        let (mut writer, file) = Writer::create(0).unwrap();
        let (ring, mut position, mut buffer) = (Ring::open(&file).unwrap(), 0, [0; MAX_PACKET_BYTES]);
        writer.push(b"first");
        assert_eq!(ring.read(&mut position, &mut buffer), Ok(Some(&b"first"[..])));
        assert_eq!(ring.read(&mut position, &mut buffer), Ok(None));
        (0..300).for_each(|_| _ = writer.push(&[7; 1_000]));
        assert_eq!(ring.read(&mut position, &mut buffer), Err(Lapped));
        writer.push(b"last");
        assert_eq!(ring.read(&mut position, &mut buffer), Ok(Some(&b"last"[..])));
        assert!(Mapping::open(&file, true).is_err() && rustix::io::write(&file, b"x").is_err());
    }
}
