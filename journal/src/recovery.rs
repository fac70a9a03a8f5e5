//! Readies a folder that has been replayed for a venue to carry on in.

use crate::replay::End;
use crate::segment::Segment;
use crate::{Error, Folder, at, format};
use std::os::unix::fs::FileExt;

/// Where a journal is to carry on.
#[derive(Clone, Copy)]
pub struct Resumption {
    pub next_segment: u64,
    pub(crate) end: Option<End>,
    pub(crate) commands: u64,
    pub(crate) time: u64,
}

impl Resumption {
    pub const NEW_JOURNAL: Self = Self { next_segment: 1, end: None, commands: 0, time: 0 };

    /// Whether a segment could be made. It leaves the folder as it was.
    pub fn check_room(&self, folder: &Folder) -> Result<(), Error> {
        match Segment::try_smallest(folder, self.next_segment) {
            // Cutting an unsealed segment gives back the room that was set aside in it.
            Err(error) if error.is_full_disk() && self.end.is_some_and(|end| !end.is_sealed) => Ok(()),
            outcome => outcome,
        }
    }

    /// Cuts the journal after its last sound frame, and seals it there.
    pub fn repair(&self, folder: &Folder) -> Result<(), Error> {
        let Some(End { segment, offset, is_sealed, count }) = self.end else { return Ok(()) };
        if folder.newest_segment()?.is_some_and(|newest| newest > segment) {
            folder.remove(&folder.newest_segment_path())?;
        }
        for number in folder.segments()?.into_iter().rev().take_while(|&number| number > segment) {
            folder.remove(&folder.segment(number))?;
        }
        folder.sync()?;
        let path = folder.segment(segment);
        let cut_and_seal = || {
            let file = std::fs::File::options().write(true).open(&path)?;
            file.set_len(offset as u64)?;
            // What is kept must be on the disk before a seal vouches for it.
            file.sync_all()?;
            if !is_sealed {
                file.write_all_at(&format::seal(count, self.time), offset as u64)?;
            }
            file.sync_all()
        };
        cut_and_seal().map_err(at(&path))
    }
}
