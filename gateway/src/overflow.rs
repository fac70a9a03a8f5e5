//! Bytes of a stream that are too old for its ring, kept for a client that is still reading them.
//!
//! One command, such as the close, can say far more to a login than its ring holds. That is rare, so the memory is
//! mapped only when it is needed, and given back as the client catches up.

use memmap2::MmapMut;
use std::collections::VecDeque;

const CHUNK_BYTES: usize = 1 << 20;

pub struct Overflow {
    chunks: VecDeque<MmapMut>,
    /// The stream's positions of the first chunk's first byte, and after the last byte.
    start: u64,
    pub end: u64,
}

impl Overflow {
    pub fn new(most_bytes: u64) -> Self {
        Self { chunks: VecDeque::with_capacity(most_bytes as usize / CHUNK_BYTES + 2), start: 0, end: 0 }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.chunks.len() * CHUNK_BYTES
    }

    /// Forgets everything. What is added next is from `position`.
    pub fn restart(&mut self, position: u64) {
        self.chunks.clear();
        self.start = position;
        self.end = position;
    }

    /// The room after its last byte. `None` at its limit, or if the host has no more memory.
    pub fn spare(&mut self) -> Option<&mut [u8]> {
        let used = (self.end - self.start) as usize;
        if used == self.bytes() {
            if self.chunks.len() == self.chunks.capacity() {
                return None;
            }
            self.chunks.push_back(MmapMut::map_anon(CHUNK_BYTES).ok()?);
        }
        Some(&mut self.chunks.back_mut()?[used % CHUNK_BYTES..])
    }

    pub fn forget_before(&mut self, position: u64) {
        while self.start + CHUNK_BYTES as u64 <= position.min(self.end) {
            self.chunks.pop_front();
            self.start += CHUNK_BYTES as u64;
        }
    }

    pub fn has(&self, position: u64) -> bool {
        (self.start..self.end).contains(&position)
    }

    /// Copies from a position that it has, as far as one chunk goes.
    pub fn copy(&self, position: u64, target: &mut [u8]) -> usize {
        let offset = (position - self.start) as usize;
        let rest = &self.chunks[offset / CHUNK_BYTES][offset % CHUNK_BYTES..];
        let count = rest.len().min(target.len()).min((self.end - position) as usize);
        target[..count].copy_from_slice(&rest[..count]);
        count
    }
}
