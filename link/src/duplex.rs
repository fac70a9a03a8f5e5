//! A pair of SPSC byte rings in shared memory: a socket's two directions, with no kernel between them.
//!
//! Each end keeps its own cursors privately and only publishes them. The peer's are checked before every use.

use crate::mapping::{Lane, Mapping};
use std::io;
use std::os::fd::OwnedFd;

const RING_BYTES: usize = 256 * 1024;

/// The byte that comes over the Unix socket with the descriptors. No Soup frame of a login's answer starts so.
pub const HANDOVER: u8 = b'M';

/// The peer published a cursor that cannot be true.
#[derive(Debug, PartialEq, Eq)]
pub struct Corrupt;

pub struct Duplex {
    mapping: Mapping,
    /// Which ring this end writes. Ring n has cursors 2n (written) and 2n + 1 (read).
    outward: usize,
    written: u64,
    read: u64,
    /// How far the peer had read when last asked.
    peer_read: u64,
}

fn lane(ring: usize) -> Lane {
    Lane { offset: ring * RING_BYTES, bytes: RING_BYTES }
}

impl Duplex {
    /// The venue's end, and the file for the client.
    pub fn create() -> io::Result<(Self, OwnedFd)> {
        let (mapping, file) = Mapping::create("ante-orders", 2 * RING_BYTES, false)?;
        Ok((Self { mapping, outward: 0, written: 0, read: 0, peer_read: 0 }, file))
    }

    /// The client's end.
    pub fn open(file: &OwnedFd) -> io::Result<Self> {
        let mapping = Mapping::open(file, true)?;
        if mapping.data_bytes() != 2 * RING_BYTES {
            return Err(io::Error::other("the shared memory is not a pair of order rings"));
        }
        Ok(Self { mapping, outward: 1, written: 0, read: 0, peer_read: 0 })
    }

    /// How much can be written, up to `wanted`. The peer's cache line is left alone unless that is in doubt.
    #[inline]
    pub fn room(&mut self, wanted: usize) -> Result<usize, Corrupt> {
        if self.written - self.peer_read + wanted as u64 > RING_BYTES as u64 {
            let peer_read = self.mapping.load(self.outward * 2 + 1);
            self.peer_read =
                (self.peer_read..=self.written).contains(&peer_read).then_some(peer_read).ok_or(Corrupt)?;
        }
        Ok(wanted.min(RING_BYTES - (self.written - self.peer_read) as usize))
    }

    /// Writes as much as there is room for.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<usize, Corrupt> {
        let count = self.room(bytes.len())?;
        if count > 0 {
            self.mapping.write(lane(self.outward), self.written, &bytes[..count]);
            self.written += count as u64;
            self.mapping.store(self.outward * 2, self.written);
        }
        Ok(count)
    }

    /// It also fetches the next bytes, so that their cache miss overlaps the cursor's instead of following it.
    #[inline]
    pub fn has_input(&self) -> bool {
        let inward = 1 - self.outward;
        self.mapping.prefetch(lane(inward), self.read);
        self.mapping.load(inward * 2) != self.read
    }

    #[inline]
    pub fn read(&mut self, bytes: &mut [u8]) -> Result<usize, Corrupt> {
        if !self.has_input() {
            return Ok(0);
        }
        let inward = 1 - self.outward;
        let waiting = self.mapping.load(inward * 2).wrapping_sub(self.read);
        if waiting > RING_BYTES as u64 {
            return Err(Corrupt);
        }
        let count = bytes.len().min(waiting as usize);
        if count > 0 {
            self.mapping.read(lane(inward), self.read, &mut bytes[..count]);
            self.read += count as u64;
            self.mapping.store(inward * 2 + 1, self.read);
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_cross_the_wrap_in_order_and_a_full_ring_pushes_back() {
        let (mut venue, file) = Duplex::create().unwrap();
        let mut client = Duplex::open(&file).unwrap();
        let sent: Vec<u8> = (0..RING_BYTES * 3).map(|index| (index % 251) as u8).collect();
        let (mut written, mut received, mut chunk) = (client.write(&sent).unwrap(), Vec::<u8>::new(), [0; 9_973]);
        assert_eq!((written, client.write(&sent)), (RING_BYTES, Ok(0)));
        while received.len() < sent.len() {
            let count = venue.read(&mut chunk).unwrap();
            received.extend(&chunk[..count]);
            written += client.write(&sent[written..]).unwrap();
        }
        assert!(received == sent);
    }

    #[test]
    fn false_cursors_are_caught_and_the_file_cannot_shrink() {
        let (mut venue, file) = Duplex::create().unwrap();
        let client = Mapping::open(&file, true).unwrap();
        client.store(2, RING_BYTES as u64 + 1);
        client.store(1, 1);
        assert_eq!((venue.read(&mut [0; 8]), venue.room(RING_BYTES + 1)), (Err(Corrupt), Err(Corrupt)));
        assert!(rustix::fs::ftruncate(&file, 0).is_err());
    }
}
