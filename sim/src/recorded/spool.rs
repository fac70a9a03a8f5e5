//! A stable sort by time, of more entries than memory holds: sorted runs in a temporary file, merged as they are read.

use super::entry::Entry;
use anyhow::{Context, anyhow};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use zerocopy::{IntoBytes, TryFromBytes};

pub const RUN_ENTRIES: usize = 1 << 20;
const ENTRY_BYTES: usize = size_of::<Entry>();
const READ_BYTES: u64 = 512 * ENTRY_BYTES as u64;

pub struct Spool {
    sorted: Sorted,
    batch: Vec<Entry>,
    batch_limit: usize,
    last_time_written: u64,
}

pub struct Sorted {
    file: File,
    runs: Vec<Range<u64>>,
}

fn no_room() -> String {
    format!("cannot write a temporary file in {}; set TMPDIR to a folder with room", std::env::temp_dir().display())
}

impl Spool {
    pub fn new(batch_limit: usize) -> anyhow::Result<Self> {
        let sorted = Sorted { file: tempfile::tempfile().with_context(no_room)?, runs: Vec::new() };
        Ok(Self { sorted, batch: Vec::new(), batch_limit, last_time_written: 0 })
    }

    pub fn push(&mut self, entry: Entry) -> anyhow::Result<()> {
        self.batch.push(entry);
        if self.batch.len() == self.batch_limit { self.write_batch() } else { Ok(()) }
    }

    pub fn finish(mut self) -> anyhow::Result<Sorted> {
        self.write_batch()?;
        Ok(self.sorted)
    }

    fn write_batch(&mut self) -> anyhow::Result<()> {
        self.batch.sort_by_key(|entry| entry.time);
        let (Some(first), Some(last)) = (self.batch.first(), self.batch.last()) else { return Ok(()) };
        let bytes = self.batch.as_bytes();
        self.sorted.file.write_all(bytes).with_context(no_room)?;
        let start = self.sorted.runs.last().map_or(0, |run| run.end);
        let end = start + bytes.len() as u64;
        match self.sorted.runs.last_mut() {
            Some(run) if first.time >= self.last_time_written => run.end = end,
            _ => self.sorted.runs.push(start..end),
        }
        self.last_time_written = last.time;
        self.batch.clear();
        Ok(())
    }
}

pub struct Merge<'a> {
    file: &'a File,
    runs: Vec<Run>,
    /// The time of each run's next entry. A run that is not yet read has zero, and so is read first.
    heads: BinaryHeap<Reverse<(u64, usize)>>,
}

struct Run {
    unread: Range<u64>,
    buffer: Vec<u8>,
    position: usize,
    head: Option<Entry>,
}

impl<'a> Merge<'a> {
    pub fn new(sorted: &'a Sorted) -> Self {
        let run = |bytes: &Range<u64>| Run { unread: bytes.clone(), buffer: Vec::new(), position: 0, head: None };
        Self {
            file: &sorted.file,
            runs: sorted.runs.iter().map(run).collect(),
            heads: (0..sorted.runs.len()).map(|index| Reverse((0, index))).collect(),
        }
    }

    pub fn next_entry(&mut self) -> anyhow::Result<Option<Entry>> {
        while let Some(Reverse((_, index))) = self.heads.pop() {
            let run = &mut self.runs[index];
            let next = run.read(self.file).context("cannot read the recording's temporary file")?;
            self.heads.extend(next.map(|entry| Reverse((entry.time, index))));
            if let Some(entry) = std::mem::replace(&mut run.head, next) {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }
}

impl Run {
    fn read(&mut self, file: &File) -> anyhow::Result<Option<Entry>> {
        if self.position == self.buffer.len() {
            if self.unread.is_empty() {
                return Ok(None);
            }
            let length = READ_BYTES.min(self.unread.end - self.unread.start);
            self.buffer.resize(length as usize, 0);
            file.read_exact_at(&mut self.buffer, self.unread.start)?;
            self.unread.start += length;
            self.position = 0;
        }
        let bytes = &self.buffer[self.position..][..ENTRY_BYTES];
        self.position += ENTRY_BYTES;
        Entry::try_read_from_bytes(bytes).map(Some).map_err(|_| anyhow!("it is damaged"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recorded::entry::Lot;

    #[test]
    fn many_runs_merge_into_a_stable_order() {
        let time_of = |row: u32| u64::from(if row < 3_000 { row / 7 } else { row * 7_919 % 500 }) + 1;
        let mut spool = Spool::new(700).unwrap();
        for row in 0..10_000 {
            spool.push(Entry::trade(time_of(row), row, Lot::default())).unwrap();
        }
        let sorted = spool.finish().unwrap();
        let mut merge = Merge::new(&sorted);
        let rows: Vec<u32> = std::iter::from_fn(|| merge.next_entry().unwrap()).map(|entry| entry.instrument).collect();
        let mut expected: Vec<u32> = (0..10_000).collect();
        expected.sort_by_key(|&row| time_of(row));
        assert_eq!((rows, sorted.runs.len()), (expected, 12));
    }
}
