//! Where a log's entries are in its segments, and reading them back.

use super::{Position, split_frame};
use crate::format::{FRAME_HEADER_BYTES, MAX_FRAME_BYTES, read_frame};
use crate::{Error, Folder, at, damaged};
use std::io::{Read, Seek, SeekFrom};

/// A stretch takes no entry that starts this far into it.
const STRETCH_BYTES: usize = 256 * 1024;

/// Entries that follow each other in one segment, and are read together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub first: u64,
    /// The index after its last.
    pub end: u64,
    pub segment: u64,
    offset: usize,
}

impl Stretch {
    /// Gives `visit` each entry with its position. Returns the offset after the last.
    pub fn read(&self, folder: &Folder, mut visit: impl FnMut(Position, &[u8])) -> Result<usize, Error> {
        let path = folder.segment(self.segment);
        let mut bytes = Vec::with_capacity(STRETCH_BYTES + MAX_FRAME_BYTES);
        let mut read = || {
            let mut file = std::fs::File::open(&path)?;
            file.seek(SeekFrom::Start(self.offset as u64))?;
            file.take(bytes.capacity() as u64).read_to_end(&mut bytes)
        };
        read().map_err(at(&path))?;
        let hasher = crc32fast::Hasher::new();
        let mut length = 0;
        for index in self.first..self.end {
            let missing = || damaged(&path, self.offset + length, format!("entry {index} is not there"));
            let (frame, body) = read_frame(&hasher, &bytes[length..]).ok_or_else(missing)?;
            let entry = split_frame(&frame, body).filter(|(position, _)| position.index == index);
            let (position, data) = entry.ok_or_else(missing)?;
            visit(position, data);
            length += FRAME_HEADER_BYTES + body.len();
        }
        Ok(self.offset + length)
    }
}

/// The terms and places of the entries after a snapshot.
pub(crate) struct Contents {
    /// The snapshot's position, and then the first entry of each later term.
    terms: Vec<Position>,
    /// Each segment has at least one, which may be empty.
    stretches: Vec<Stretch>,
    pub last: Position,
}

impl Contents {
    pub fn after(base: Position) -> Self {
        Self { terms: vec![base], stretches: Vec::new(), last: base }
    }

    pub fn base(&self) -> Position {
        self.terms[0]
    }

    /// Says where the next entry will be.
    #[inline]
    pub fn move_to(&mut self, segment: u64, offset: usize) {
        let is_in_last = |last: &Stretch| last.segment == segment && offset - last.offset < STRETCH_BYTES;
        if !self.stretches.last().is_some_and(is_in_last) {
            let first = self.last.index + 1;
            self.stretches.push(Stretch { first, end: first, segment, offset });
        }
    }

    #[inline]
    pub fn add(&mut self, position: Position) {
        assert_eq!(position.index, self.last.index + 1);
        if position.term != self.last.term {
            self.terms.push(position);
        }
        self.stretches.last_mut().expect("its place has been said").end += 1;
        self.last = position;
    }

    pub fn term(&self, index: u64) -> Option<u64> {
        let first_of_term = self.terms.iter().rfind(|first| first.index <= index)?;
        (index <= self.last.index).then_some(first_of_term.term)
    }

    pub fn stretch_with(&self, index: u64) -> Option<Stretch> {
        let found = self.stretches.get(self.stretches.partition_point(|stretch| stretch.end <= index))?;
        (found.first <= index).then_some(*found)
    }

    /// The last segment that has no entry up to `index` in it or after it.
    pub fn segment_after(&self, index: u64) -> Option<u64> {
        let begun = self.stretches.partition_point(|stretch| stretch.first <= index + 1);
        self.stretches[..begun].last().map(|stretch| stretch.segment)
    }

    pub fn position_before(&self, segment: u64) -> Option<Position> {
        let index = self.stretches.iter().find(|stretch| stretch.segment == segment)?.first - 1;
        Some(Position { term: self.term(index)?, index })
    }

    /// Forgets the entries from `index` on. Returns what is left of the stretch that had it.
    pub fn cut(&mut self, index: u64) -> Stretch {
        let kept = Stretch { end: index, ..self.stretch_with(index).expect("it has the entry") };
        self.last = Position { term: self.term(index - 1).expect("it has the one before"), index: index - 1 };
        self.terms.retain(|first| first.index < index);
        self.stretches.retain(|stretch| (stretch.segment, stretch.offset) < (kept.segment, kept.offset));
        self.stretches.push(kept);
        kept
    }

    /// Forgets the segments before this one, which starts after `base`.
    pub fn forget_before(&mut self, segment: u64, base: Position) {
        self.stretches.retain(|stretch| stretch.segment >= segment);
        self.terms.retain(|first| first.index > base.index);
        self.terms.insert(0, base);
    }
}
