//! Finds the end of a node's log at a start. It only reads.

use super::high_water::HighWater;
use super::stretch::Contents;
use super::{KeptSnapshot, split_frame};
use crate::format::{FILE_HEADER_BYTES, FRAME_HEADER_BYTES, FileHeader, SEGMENT_MAGIC, read_frame};
use crate::replay::End;
use crate::snapshot::Stored;
use crate::tail::{Doubt, Tail, trimmed};
use crate::{Error, Folder, at, damaged};

pub struct Scan {
    pub(crate) header: FileHeader,
    pub(crate) snapshot: KeptSnapshot,
    pub(crate) contents: Contents,
    pub(crate) end: Option<End>,
    /// Whether the files show that they once had more.
    pub has_lost_entries: bool,
}

impl Scan {
    /// `None` if the folder has no journal. After a loss of power the log `may_have_holes`, and ends at the first.
    pub fn of(folder: &Folder, may_have_holes: bool) -> Result<Option<Self>, Error> {
        let segments = folder.segments()?;
        let no_start = || Error::Foreign {
            folder: folder.path().into(),
            why: "it has no snapshot for the cluster's log to start from".into(),
        };
        let Some(&number) = folder.snapshots()?.last() else {
            return if segments.is_empty() { Ok(None) } else { Err(no_start()) };
        };
        let path = folder.snapshot(number);
        let bytes = std::fs::read(&path).map_err(at(&path))?;
        let Stored { header, position, .. } = Stored::parse(&path, &bytes)?;
        let position = position.ok_or_else(no_start)?;
        let mut scan = Self {
            header: FileHeader::new(SEGMENT_MAGIC, header.session, header.capacity()).for_node(),
            snapshot: KeptSnapshot { number, position },
            contents: Contents::after(position),
            end: None,
            has_lost_entries: false,
        };
        let segments = &segments[segments.partition_point(|&segment| segment < number)..];
        for (index, (&segment, expected)) in segments.iter().zip(number..).enumerate() {
            if segment != expected {
                return Err(Error::Missing(folder.segment(expected)));
            }
            let later = (!may_have_holes).then_some(&segments[index + 1..]);
            if !scan.read_segment(folder, segment, later)? {
                break;
            }
        }
        scan.has_lost_entries |= folder.newest_segment()? >= Some(number + segments.len() as u64);
        scan.has_lost_entries |= HighWater::read(folder) > scan.contents.last.index;
        Ok(Some(scan))
    }

    /// Returns whether it is sealed. A bad frame is damage if the `later` segments, or its own, show that it was durable.
    fn read_segment(&mut self, folder: &Folder, segment: u64, later: Option<&[u64]>) -> Result<bool, Error> {
        let path = folder.segment(segment);
        let bytes = std::fs::read(&path).map_err(at(&path))?;
        let header = FileHeader::read(&path, SEGMENT_MAGIC, &bytes)?;
        if !header.is_nodes() || header.session != self.header.session {
            return Err(damaged(&path, 0, "it belongs to another venue's journal"));
        }
        let hasher = crc32fast::Hasher::new();
        let mut offset = FILE_HEADER_BYTES;
        let mut is_sealed = false;
        self.contents.move_to(segment, offset);
        while !is_sealed && let Some((frame, body)) = read_frame(&hasher, &bytes[offset..]) {
            let last = self.contents.last.index;
            match split_frame(&frame, body) {
                Some((position, _)) if position.index == last + 1 => {
                    self.contents.move_to(segment, offset);
                    self.contents.add(position);
                }
                Some(_) => return Err(damaged(&path, offset, format!("entries after {last} are missing or repeated"))),
                None => is_sealed = true,
            }
            offset += FRAME_HEADER_BYTES + body.len();
        }
        let count = self.contents.last.index;
        self.end = Some(End { segment, offset, is_sealed, count });
        let is_whole = is_sealed && trimmed(&bytes[offset..]).is_empty();
        if !is_whole
            && let Some(later) = later
            && let Some(doubt) = (Tail { folder, segment, bytes: &bytes, offset, commands: count }).judge(later)?
        {
            tracing::warn!("{doubt}; the node carries on from there");
            self.has_lost_entries |= !matches!(doubt, Doubt::TornTail { .. });
        }
        Ok(is_whole)
    }

    /// Puts on the disk what an earlier run left to the kernel.
    pub fn sync(&self, folder: &Folder) -> Result<(), Error> {
        super::log::sync_segments(folder, self.snapshot.number)
    }
}
