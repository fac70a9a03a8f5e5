//! Memory shared with another process, which may do anything to it at any time.
//!
//! No reference to the bytes is ever made. They are copied in and out through raw pointers, within bounds that this
//! side alone decides, and the file is sealed so that the pages cannot be taken away.
#![allow(unsafe_code)]

use memmap2::{MmapOptions, MmapRaw};
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, fcntl_get_seals, ftruncate, memfd_create};
use std::io;
use std::os::fd::OwnedFd;
use std::sync::atomic::{AtomicU64, Ordering, compiler_fence};

/// The cursors come first, on cache lines of their own.
pub const HEADER_BYTES: usize = 4096;
const CURSOR_STRIDE: usize = 128;

pub struct Mapping {
    map: MmapRaw,
    writable: bool,
}

/// A power-of-two run of a mapping's data, addressed by a position that wraps.
#[derive(Clone, Copy)]
pub struct Lane {
    pub offset: usize,
    pub bytes: usize,
}

impl Mapping {
    /// With `read_only_for_others`, no later mapping of the file can write.
    pub fn create(name: &str, data_bytes: usize, read_only_for_others: bool) -> io::Result<(Self, OwnedFd)> {
        let file = memfd_create(name, MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?;
        ftruncate(&file, (HEADER_BYTES + data_bytes) as u64)?;
        let map = MmapOptions::new().populate().map_raw(&file)?;
        let writes = if read_only_for_others { SealFlags::FUTURE_WRITE } else { SealFlags::empty() };
        fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::GROW | SealFlags::SEAL | writes)?;
        Ok((Self { map, writable: true }, file))
    }

    pub fn open(file: &OwnedFd, writable: bool) -> io::Result<Self> {
        let mut options = MmapOptions::new();
        let map = if writable { options.populate().map_raw(file)? } else { options.map_raw_read_only(file)? };
        let data_bytes = map.len().saturating_sub(HEADER_BYTES);
        if !fcntl_get_seals(file)?.contains(SealFlags::SHRINK) || !data_bytes.is_power_of_two() {
            return Err(io::Error::other("the shared memory is not a sealed ring"));
        }
        Ok(Self { map, writable })
    }

    pub fn data_bytes(&self) -> usize {
        self.map.len() - HEADER_BYTES
    }

    #[inline]
    fn cursor(&self, index: usize) -> &AtomicU64 {
        assert!(index < HEADER_BYTES / CURSOR_STRIDE);
        // SAFETY: the address is aligned and inside the header, which lives as long as `self`. Any bits are a valid
        // u64, and a relaxed load of one is sound on read-only pages too.
        unsafe { AtomicU64::from_ptr(self.map.as_mut_ptr().add(index * CURSOR_STRIDE).cast()) }
    }

    #[inline]
    pub fn load(&self, cursor: usize) -> u64 {
        let value = self.cursor(cursor).load(Ordering::Relaxed);
        std::sync::atomic::fence(Ordering::Acquire);
        value
    }

    #[inline]
    pub fn store(&self, cursor: usize, value: u64) {
        assert!(self.writable);
        self.cursor(cursor).store(value, Ordering::Release);
    }

    /// Where `length` bytes at `position` start, and how many come before the lane wraps to its start.
    #[inline]
    fn span(&self, lane: Lane, position: u64, length: usize) -> (*mut u8, usize, usize) {
        assert!(length <= lane.bytes && lane.bytes > 0 && lane.offset + lane.bytes <= self.data_bytes());
        let at = position as usize & (lane.bytes - 1);
        (self.map.as_mut_ptr().wrapping_add(HEADER_BYTES + lane.offset), at, length.min(lane.bytes - at))
    }

    /// Starts loading the two cache lines from `position`.
    #[inline]
    pub fn prefetch(&self, lane: Lane, position: u64) {
        let (start, at, _) = self.span(lane, position, 0);
        crate::prefetch_lines(start.wrapping_add(at));
    }

    #[inline]
    pub fn write(&self, lane: Lane, position: u64, bytes: &[u8]) {
        assert!(self.writable);
        let (start, at, first) = self.span(lane, position, bytes.len());
        // SAFETY: `span` checked that both parts lie inside the mapping, which no Rust reference overlaps.
        unsafe {
            start.add(at).copy_from_nonoverlapping(bytes.as_ptr(), first);
            if first < bytes.len() {
                start.copy_from_nonoverlapping(bytes.as_ptr().add(first), bytes.len() - first);
            }
        }
    }

    #[inline]
    pub fn read(&self, lane: Lane, position: u64, bytes: &mut [u8]) {
        let (start, at, first) = self.span(lane, position, bytes.len());
        // SAFETY: as in `write`. A peer writing meanwhile can garble the copy, which is checked like any input.
        unsafe {
            start.add(at).copy_to_nonoverlapping(bytes.as_mut_ptr(), first);
            if first < bytes.len() {
                start.copy_to_nonoverlapping(bytes.as_mut_ptr().add(first), bytes.len() - first);
            }
        }
        // Later reads must be of the copy, not of the shared bytes again.
        compiler_fence(Ordering::SeqCst);
    }
}
