//! The bytes of a segment: a header, then checksummed frames of commands, then zeros.

use crate::{Error, damaged};
use ante_core::Capacity;
use ante_core::wire::soup::Session;
use std::path::Path;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

pub const VERSION: u32 = 1;
pub const SEGMENT_MAGIC: [u8; 8] = *b"ANTEJRNL";
pub const SNAPSHOT_MAGIC: [u8; 8] = *b"ANTESNAP";
pub const FILE_HEADER_BYTES: usize = size_of::<FileHeader>();
pub const FRAME_HEADER_BYTES: usize = size_of::<FrameHeader>();

/// Starts a segment or a snapshot.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
pub struct FileHeader {
    magic: [u8; 8],
    version: u32,
    /// Of the fields after it.
    checksum: u32,
    pub session: Session,
    capacity: [u32; 7],
}

impl FileHeader {
    pub fn new(magic: [u8; 8], session: Session, capacity: Capacity) -> Self {
        let Capacity { members, classes, series, quoters, orders, commitments, tickets } = capacity;
        let capacity = [members.into(), classes.into(), series, quoters.into(), orders, commitments, tickets.into()];
        let header = Self { magic, version: VERSION, checksum: 0, session, capacity };
        Self { checksum: crc32fast::hash(&header.as_bytes()[16..]), ..header }
    }

    pub fn read(file: &Path, magic: [u8; 8], bytes: &[u8]) -> Result<Self, Error> {
        let header =
            Self::read_from_prefix(bytes).ok().map(|(header, _)| header).filter(|header| header.magic == magic);
        let header = header.ok_or_else(|| damaged(file, 0, "it does not start with ante's header"))?;
        if header.version > VERSION {
            return Err(Error::Newer { file: file.into(), version: header.version });
        }
        let is_sound = header.version > 0 && crc32fast::hash(&header.as_bytes()[16..]) == header.checksum;
        (is_sound && header.capacity().is_supported())
            .then_some(header)
            .ok_or_else(|| damaged(file, 0, "its header fails its checksum"))
    }

    pub fn capacity(&self) -> Capacity {
        let [members, classes, series, quoters, orders, commitments, tickets] = self.capacity;
        let [members, classes, quoters, tickets] = [members, classes, quoters, tickets].map(|count| count as u16);
        Capacity { members, classes, series, quoters, orders, commitments, tickets }
    }
}

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
pub struct FrameHeader {
    /// Of the rest of the header and the records.
    pub checksum: u32,
    /// Of the records. A frame with none seals the segment.
    pub length: u32,
    /// How many commands came before this frame.
    pub commands_before: u64,
    /// How many of those were not yet durable, which tells a torn tail from damage.
    pub at_risk: u32,
    pub time: u64,
}

fn checksum(hasher: &crc32fast::Hasher, frame: &[u8]) -> u32 {
    let mut hasher = hasher.clone();
    hasher.update(&frame[4..]);
    hasher.finalize()
}

/// The frame at the start of `bytes` and its records, if it is whole and sound.
pub fn read_frame<'a>(hasher: &crc32fast::Hasher, bytes: &'a [u8]) -> Option<(FrameHeader, &'a [u8])> {
    let (header, _) = FrameHeader::read_from_prefix(bytes).ok()?;
    let is_plausible = header.time != 0 && header.length as usize <= crate::MAX_BATCH_BYTES;
    let frame = bytes.get(..FRAME_HEADER_BYTES + header.length as usize).filter(|_| is_plausible)?;
    (checksum(hasher, frame) == header.checksum).then(|| (header, &frame[FRAME_HEADER_BYTES..]))
}

/// Replaces `frame` with a frame of `records`.
#[inline]
pub fn write_frame(hasher: &crc32fast::Hasher, frame: &mut Vec<u8>, mut header: FrameHeader, records: &[u8]) {
    (header.length, header.time) = (records.len() as u32, header.time.max(1));
    frame.clear();
    frame.extend_from_slice(header.as_bytes());
    frame.extend_from_slice(records);
    let checksum = checksum(hasher, frame);
    frame[..4].copy_from_slice(&checksum.to_le_bytes());
}

pub(crate) fn seal(commands_before: u64, time: u64) -> Vec<u8> {
    let (mut frame, header) = (Vec::new(), FrameHeader { commands_before, time, ..FrameHeader::default() });
    write_frame(&crc32fast::Hasher::new(), &mut frame, header, &[]);
    frame
}
