//! The recent part of one login's sequenced stream, as Soup frames in a ring. A connection is a position in it.

use crate::overflow::Overflow;
use ante_core::{Memory, Output};

const CHECKPOINTS: usize = 256;

pub struct Stream {
    ring: Vec<u8>,
    overflow: Overflow,
    /// The position after the last frame.
    pub end: u64,
    pub next_sequence: u64,
    /// For each stretch of the ring, the sequence and position of the first frame that started in it.
    checkpoints: Box<[(u64, u64); CHECKPOINTS]>,
    next_checkpoint: u64,
}

/// Answers, fills and cancels have 32 to 64 bytes, which two overlapping moves copy with no call.
#[inline(always)]
fn copy_frame(frame: &[u8], target: &mut [u8]) {
    const HALF: usize = 32;
    if (HALF..=2 * HALF).contains(&frame.len()) {
        let last_half = frame.len() - HALF;
        target[..HALF].copy_from_slice(&frame[..HALF]);
        target[last_half..][..HALF].copy_from_slice(&frame[last_half..][..HALF]);
    } else {
        target.copy_from_slice(frame);
    }
}

impl Stream {
    /// `bytes` is a power of two. A reader may be `overflow_bytes` behind.
    pub fn new(bytes: usize, overflow_bytes: u64, next_sequence: u64, memory: Memory) -> Self {
        let ring = if memory == Memory::Prefaulted { memory.filled(bytes, 0) } else { vec![0; bytes] };
        Self {
            ring,
            overflow: Overflow::new(overflow_bytes + bytes as u64),
            end: 0,
            next_sequence,
            checkpoints: Box::new([(next_sequence, 0); CHECKPOINTS]),
            next_checkpoint: 0,
        }
    }

    pub fn restart(&mut self) {
        self.end = 0;
        self.next_sequence = 1;
        self.next_checkpoint = 0;
        self.overflow.restart(0);
        self.checkpoints.fill((1, 0));
    }

    pub fn bytes(&self) -> u64 {
        self.ring.len() as u64
    }

    #[inline]
    fn index(&self, position: u64) -> usize {
        position as usize & (self.ring.len() - 1)
    }

    #[inline]
    pub fn append(&mut self, frame: &[u8]) {
        let at = self.index(self.end);
        if self.end >= self.next_checkpoint {
            let stretch = self.ring.len() / CHECKPOINTS;
            self.checkpoints[at / stretch] = (self.next_sequence, self.end);
            self.next_checkpoint = (self.end + 1).next_multiple_of(stretch as u64);
        }
        if let Some(room) = self.ring.get_mut(at..at + frame.len()) {
            room.copy_from_slice(frame);
        } else {
            let (first, second) = frame.split_at(self.ring.len() - at);
            self.ring[at..].copy_from_slice(first);
            self.ring[..second.len()].copy_from_slice(second);
        }
        self.end += frame.len() as u64;
        self.next_sequence += 1;
    }

    /// Takes and appends the login's frames at the front of a private tape, as far as the next checkpoint. Says how many.
    #[inline]
    pub fn append_run(&mut self, login: u16, tape: &mut &[u8]) -> usize {
        let at = self.index(self.end);
        // The ring ends at a checkpoint.
        let room = self.next_checkpoint.saturating_sub(self.end) as usize;
        let mut spare = &mut self.ring[at..at + room];
        let mut rest = *tape;
        let mut count = 0;
        while let Some((to, frame, after)) = Output::split_private(rest)
            && to == login
            && let Some(target) = spare.split_off_mut(..frame.len())
        {
            copy_frame(frame, target);
            rest = after;
            count += 1;
        }
        *tape = rest;
        self.end += (room - spare.len()) as u64;
        self.next_sequence += count as u64;
        count
    }

    /// Readies the cache for the next frames.
    #[inline]
    pub fn prefetch(&self) {
        ante_link::prefetch_lines(&self.ring[self.index(self.end + 64)]);
    }

    #[inline]
    fn is_in_ring(&self, position: u64) -> bool {
        self.end - position <= self.bytes()
    }

    #[inline]
    pub fn has_lost(&self, position: u64) -> bool {
        !self.is_in_ring(position) && !self.overflow.has(position)
    }

    /// Whether a reader there should send no more commands until it has read more.
    #[inline]
    pub fn is_far_behind(&self, position: u64) -> bool {
        self.end - position > self.bytes() / 4
    }

    #[inline]
    pub fn overflow_bytes(&self) -> usize {
        self.overflow.bytes()
    }

    /// Saves what the slowest reader, at `position`, still needs, before the ring comes round to it. Call it before
    /// each quarter of the ring is appended.
    #[inline]
    pub fn keep_from(&mut self, position: u64) {
        if !self.overflow.is_empty() || self.end - position > self.bytes() / 2 {
            self.spill(position);
        }
    }

    #[cold]
    fn spill(&mut self, position: u64) {
        // All of the ring is covered, since a new connection may start anywhere in it.
        let oldest_in_ring = self.end.saturating_sub(self.bytes());
        if !self.is_far_behind(position) {
            return self.overflow.restart(0);
        }
        if self.overflow.is_empty() || self.overflow.end < oldest_in_ring {
            self.overflow.restart(oldest_in_ring);
        }
        self.overflow.forget_before(position.min(oldest_in_ring));
        let until = self.end - self.bytes() / 2;
        while self.overflow.end < until {
            let at = self.index(self.overflow.end);
            let wanted = (until - self.overflow.end) as usize;
            let Some(spare) = self.overflow.spare() else { return };
            let count = wanted.min(spare.len()).min(self.ring.len() - at);
            spare[..count].copy_from_slice(&self.ring[at..at + count]);
            self.overflow.end += count as u64;
        }
    }

    /// Copies from a position that is not lost, as much as there is and fits, or else a good part of that.
    #[inline]
    pub fn copy(&self, position: u64, target: &mut [u8]) -> usize {
        if !self.is_in_ring(position) {
            return self.overflow.copy(position, target);
        }
        let at = self.index(position);
        let count = target.len().min((self.end - position) as usize);
        let first = count.min(self.ring.len() - at);
        target[..first].copy_from_slice(&self.ring[at..at + first]);
        if first < count {
            target[first..count].copy_from_slice(&self.ring[..count - first]);
        }
        count
    }

    /// The oldest quarter is left out: a reader that started there would soon be overwritten.
    fn safe_checkpoints(&self) -> impl Iterator<Item = (u64, u64)> {
        let is_safe = |&(_, position): &(u64, u64)| self.end - position <= self.bytes() / 4 * 3;
        self.checkpoints.iter().copied().filter(is_safe).chain([(self.next_sequence, self.end)])
    }

    pub fn oldest_sequence(&self) -> u64 {
        self.safe_checkpoints().min().map_or(self.next_sequence, |(sequence, _)| sequence)
    }

    /// The position of a message, unless it is too old. The sequence is at most `next_sequence`.
    pub fn seek(&self, sequence: u64) -> Option<u64> {
        let (from, mut position) = self.safe_checkpoints().filter(|checkpoint| checkpoint.0 <= sequence).max()?;
        for _ in from..sequence {
            let length = [self.ring[self.index(position)], self.ring[self.index(position + 1)]];
            position += 2 + u64::from(u16::from_be_bytes(length));
        }
        Some(position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_every_recent_message_and_no_old_one() {
        let mut stream = Stream::new(64 * 1024, 0, 100, Memory::OnDemand);
        for sequence in 100..20_000u64 {
            let mut frame = Vec::new();
            ante_core::wire::soup::write(&mut frame, b'S', &sequence.to_le_bytes().repeat(1 + sequence as usize % 50));
            stream.append(&frame);
        }
        let oldest = stream.oldest_sequence();
        assert!((19_700..19_800).contains(&oldest) && stream.seek(oldest - 1).is_none(), "{oldest}");
        for sequence in oldest..20_000 {
            let mut start = [0; 11];
            stream.copy(stream.seek(sequence).unwrap(), &mut start);
            assert_eq!(start[3..], sequence.to_le_bytes());
        }
        assert_eq!(stream.seek(20_000), Some(stream.end));
    }

    #[test]
    fn a_reader_far_behind_gets_every_byte_and_the_memory_goes_back() {
        let mut stream = Stream::new(64 * 1024, 8 << 20, 1, Memory::OnDemand);
        let byte_at = |position: u64| (position % 251) as u8;
        let mut position = 0;
        let mut most_kept = 0;
        for round in 0..3_000 {
            if round < 1_000 {
                let frame: Vec<u8> = (stream.end..stream.end + 9_000).map(byte_at).collect();
                stream.append(&frame);
            }
            stream.keep_from(position);
            most_kept = most_kept.max(stream.overflow_bytes());
            let mut target = [0; 3_500];
            let count = stream.copy(position, &mut target);
            assert!(target[..count].iter().copied().eq((position..position + count as u64).map(byte_at)));
            position += count as u64;
        }
        assert_eq!((position, stream.overflow_bytes()), (stream.end, 0));
        assert!((5 << 20..=7 << 20).contains(&most_kept), "{most_kept}");
    }
}
