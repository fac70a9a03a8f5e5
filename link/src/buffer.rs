//! A fixed run of bytes, filled at the back and consumed from the front.

pub struct Buffer {
    bytes: Box<[u8]>,
    start: usize,
    end: usize,
}

impl Buffer {
    pub fn new(capacity: usize) -> Self {
        Self { bytes: vec![0; capacity].into(), start: 0, end: 0 }
    }

    /// As [`Buffer::new`], with its memory touched now if `memory` says so.
    pub fn in_memory(capacity: usize, memory: ante_core::Memory) -> Self {
        match memory {
            ante_core::Memory::Prefaulted => Self { bytes: memory.filled(capacity, 0).into(), start: 0, end: 0 },
            ante_core::Memory::OnDemand => Self::new(capacity),
        }
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// Consumes `count` bytes, which stay readable until the next [`Buffer::spare`].
    #[inline]
    pub fn take(&mut self, count: usize) -> &[u8] {
        assert!(count <= self.end - self.start);
        self.start += count;
        &self.bytes[self.start - count..self.start]
    }

    pub fn clear(&mut self) {
        self.start = 0;
        self.end = 0;
    }

    /// The room at the back. What is unconsumed first moves to the front, unless that would cost more than it gains.
    #[inline]
    pub fn spare(&mut self) -> &mut [u8] {
        if self.start > 0 && (self.start >= self.end - self.start || self.end == self.bytes.len()) {
            self.bytes.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        &mut self.bytes[self.end..]
    }

    /// Takes in `count` bytes that were written to [`Buffer::spare`].
    #[inline]
    pub fn filled(&mut self, count: usize) {
        assert!(count <= self.bytes.len() - self.end);
        self.end += count;
    }

    /// Lets `source` write into the spare room, and returns how much it wrote.
    #[inline]
    pub fn fill(&mut self, source: impl FnOnce(&mut [u8]) -> usize) -> usize {
        let count = source(self.spare());
        self.filled(count);
        count
    }

    /// Appends as much of `bytes` as fits.
    #[inline]
    pub fn extend(&mut self, bytes: &[u8]) -> usize {
        let first = self.fill(|spare| copy_some(bytes, spare));
        if first == bytes.len() {
            return first;
        }
        // The back is full now, so any room at the front is taken too.
        first + self.fill(|spare| copy_some(&bytes[first..], spare))
    }

    /// Moves as much as fits into `target`.
    #[inline]
    pub fn drain_into(&mut self, target: &mut [u8]) -> usize {
        let count = copy_some(self.bytes(), target);
        self.start += count;
        count
    }
}

#[inline]
fn copy_some(source: &[u8], target: &mut [u8]) -> usize {
    let count = source.len().min(target.len());
    target[..count].copy_from_slice(&source[..count]);
    count
}
