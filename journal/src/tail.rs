//! What it means when the frames of a segment stop before a seal.

use crate::format::{FRAME_HEADER_BYTES, read_frame};
use crate::{Error, Folder, at, damaged};
use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::Duration;

/// Far longer than a venue takes to copy one frame.
const WRITING_TIME: Duration = Duration::from_millis(20);

/// Something that a replay could go on from, and that its user must be told.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Doubt {
    /// The venue died while it was writing this. No command in it was acknowledged.
    #[error("{} has a torn tail of {bytes} bytes at offset {offset}", file.display())]
    TornTail { file: PathBuf, offset: usize, bytes: usize },
    #[error("{} was cut short at offset {offset}: any commands that this segment had after it are gone", file.display())]
    CutShort { file: PathBuf, offset: usize },
    #[error("{} is sealed, and no later segment or snapshot follows it: newer segments may be missing", .0.display())]
    NothingFollows(PathBuf),
    #[error("segments {first} to {last} cannot be read, because the segments and snapshots before them are gone")]
    Unreadable { first: u64, last: u64 },
}

pub(crate) fn trimmed(bytes: &[u8]) -> &[u8] {
    const ZEROS: [u8; 4096] = [0; 4096];
    let blank_pages = bytes.rchunks(ZEROS.len()).take_while(|chunk| **chunk == ZEROS[..chunk.len()]);
    let rest = &bytes[..bytes.len() - blank_pages.map(<[u8]>::len).sum::<usize>()];
    &rest[..rest.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}

/// Whether any sound frame in `bytes` was written after more than `commands` had become durable.
fn shows_durable(bytes: &[u8], commands: u64) -> bool {
    let hasher = crc32fast::Hasher::new();
    let mut frames = (0..trimmed(bytes).len()).filter_map(|offset| read_frame(&hasher, &bytes[offset..]));
    frames.any(|(frame, _)| frame.commands_before.saturating_sub(frame.at_risk.into()) > commands)
}

/// A segment whose frames stop at `offset`, after `commands` in all.
pub(crate) struct Tail<'a> {
    pub folder: &'a Folder,
    pub segment: u64,
    pub bytes: &'a [u8],
    pub offset: usize,
    pub commands: u64,
}

impl Tail<'_> {
    /// The journal ends here, unless something later shows that more had been made durable.
    pub fn judge(&self, later_segments: &[u64]) -> Result<Option<Doubt>, Error> {
        let Self { offset, commands, .. } = *self;
        let file = self.folder.segment(self.segment);
        let rest = &self.bytes[offset..];
        let mut is_damage = shows_durable(rest, commands);
        for &later in later_segments {
            let later = self.folder.segment(later);
            match std::fs::read(&later) {
                Ok(bytes) => is_damage |= shows_durable(&bytes, commands),
                // A venue that stops removes its spare.
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                Err(error) => return Err(at(&later)(error)),
            }
        }
        let torn_bytes = trimmed(rest).len();
        // The writer always leaves room for a seal.
        let is_cut = rest.len() < FRAME_HEADER_BYTES;
        if (!is_damage && torn_bytes == 0 && !is_cut) || self.was_being_written()? {
            return Ok(None);
        }
        if is_damage {
            return Err(damaged(&file, offset, "a frame is missing or fails its checksum, and later frames are sound"));
        }
        Ok(Some(if torn_bytes > 0 {
            Doubt::TornTail { file, offset, bytes: torn_bytes }
        } else {
            Doubt::CutShort { file, offset }
        }))
    }

    /// A running venue may have been writing there as the file was read. Then the frame is sound by now.
    fn was_being_written(&self) -> Result<bool, Error> {
        std::thread::sleep(WRITING_TIME);
        let file = self.folder.segment(self.segment);
        let bytes = std::fs::read(&file).map_err(at(&file))?;
        Ok(read_frame(&crc32fast::Hasher::new(), bytes.get(self.offset..).unwrap_or_default()).is_some())
    }
}
