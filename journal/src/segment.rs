//! A segment file that is being written, through a mapping whose blocks are all allocated beforehand.
#![allow(unsafe_code)]

use crate::format::{FILE_HEADER_BYTES, FileHeader};
use crate::{Error, Folder, at};
use memmap2::{Advice, MmapRaw};
use rustix::fs::{FallocateFlags, fallocate};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use zerocopy::IntoBytes;

pub const SMALLEST_BYTES: usize = 128 * 1024;

pub struct Segment {
    pub number: u64,
    pub path: PathBuf,
    pub file: File,
    map: MmapRaw,
    pub written: AtomicUsize,
    /// How many commands the journal holds up to `written`. It is stored after it.
    pub commands: AtomicU64,
}

/// Gives a file that has its header the blocks for `bytes` in all.
fn allocate(file: &mut File, bytes: usize) -> io::Result<()> {
    match fallocate(&*file, FallocateFlags::empty(), 0, bytes as u64) {
        Err(rustix::io::Errno::OPNOTSUPP) => {
            io::copy(&mut io::repeat(0).take((bytes - FILE_HEADER_BYTES) as u64), file)?;
            Ok(())
        }
        other => Ok(other?),
    }
}

impl Segment {
    /// Makes the smallest segment under another name, and removes it.
    pub fn try_smallest(folder: &Folder, number: u64) -> Result<(), Error> {
        let path = folder.segment(number);
        let trial = folder.draft(&path.with_extension("trial"));
        let outcome = File::create(&trial).and_then(|mut file| allocate(&mut file, SMALLEST_BYTES));
        let _ = std::fs::remove_file(&trial);
        outcome.map_err(at(&path))
    }

    /// On a disk that is nearly full it settles for a smaller one.
    pub fn create(folder: &Folder, number: u64, header: &FileHeader, wanted_bytes: usize) -> Result<Self, Error> {
        let path = folder.segment(number);
        let mut bytes = wanted_bytes.max(SMALLEST_BYTES);
        let file = loop {
            let write = |file: &mut File| {
                file.write_all(header.as_bytes())?;
                allocate(file, bytes)
            };
            match folder.publish(&path, write) {
                Err(error) if error.is_full_disk() && bytes > SMALLEST_BYTES => bytes = SMALLEST_BYTES.max(bytes / 2),
                other => break other?,
            }
        };
        if bytes < wanted_bytes {
            tracing::warn!(
                "{} has {} KiB of the {} that were asked for: the disk is nearly full, or files are limited in size",
                path.display(),
                bytes / 1024,
                wanted_bytes / 1024
            );
        }
        let map = MmapRaw::map_raw(&file).map_err(at(&path))?;
        Ok(Self { number, path, file, map, written: FILE_HEADER_BYTES.into(), commands: 0.into() })
    }

    pub fn bytes(&self) -> usize {
        self.map.len()
    }

    /// Makes pages present and writable ahead of the book thread, so that it takes no fault.
    pub fn warm(&self, range: std::ops::Range<usize>) {
        let end = range.end.min(self.bytes());
        if range.start < end {
            let _ = self.map.advise_range(Advice::PopulateWrite, range.start, end - range.start);
        }
    }

    pub fn sync(&self, range: std::ops::Range<usize>) -> Result<(), Error> {
        self.map.flush_range(range.start, range.len()).map_err(at(&self.path))
    }

    /// Only the journal's one writer calls this.
    #[inline]
    pub fn append(&self, frame: &[u8], commands: u64) {
        let written = self.written.load(Ordering::Relaxed);
        assert!(frame.len() <= self.bytes() - written);
        // SAFETY: the range is inside the mapping, and no Rust reference to the mapping's bytes is ever made.
        unsafe { self.map.as_mut_ptr().add(written).copy_from_nonoverlapping(frame.as_ptr(), frame.len()) };
        ante_link::prefetch_lines(self.map.as_ptr().wrapping_add(written + frame.len() + 64));
        self.written.store(written + frame.len(), Ordering::Release);
        self.commands.store(commands, Ordering::Release);
    }
}
