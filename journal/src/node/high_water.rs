//! The file `newest-entry`: how far a node may have acknowledged its log. It is never synced, so it can lag; but a log
//! that ends before it has certainly lost entries, though its own files may show no sign of that.
#![allow(unsafe_code)]

use crate::{Error, Folder, at};
use memmap2::MmapRaw;
use std::io::Write;

const NAME: &str = "newest-entry";

pub struct HighWater(MmapRaw);

impl HighWater {
    /// Zero if there is none.
    pub fn read(folder: &Folder) -> u64 {
        let bytes = std::fs::read(folder.path().join(NAME)).unwrap_or_default();
        bytes.try_into().map_or(0, u64::from_le_bytes)
    }

    pub fn create(folder: &Folder, index: u64) -> Result<Self, Error> {
        let path = folder.path().join(NAME);
        let file = folder.publish(&path, |file| file.write_all(&index.to_le_bytes()))?;
        MmapRaw::map_raw(&file).map(Self).map_err(at(&path))
    }

    #[inline]
    pub fn set(&mut self, index: u64) {
        // SAFETY: the mapping has these eight bytes, starts on a page, and no Rust reference to it is ever made.
        unsafe { self.0.as_mut_ptr().cast::<u64>().write_volatile(index.to_le()) };
    }
}
