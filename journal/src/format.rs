//! The bytes of a segment: a header, then checksummed frames of commands, then zeros.
//!
//! Version 2 ends each frame of commands with a [`Check`]. Version 1 is the same without it. In version 3, which only
//! the nodes of a cluster write, a frame is an [`Entry`](crate::node::Entry) and its term.

use crate::{Error, damaged};
use ante_core::wire::soup::Session;
use ante_core::{Capacity, Engine};
use std::path::Path;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

pub const VERSION: u32 = 3;
const LONE_VENUE_VERSION: u32 = 2;
pub const SEGMENT_MAGIC: [u8; 8] = *b"ANTEJRNL";
pub const SNAPSHOT_MAGIC: [u8; 8] = *b"ANTESNAP";
pub const FILE_HEADER_BYTES: usize = size_of::<FileHeader>();
pub const FRAME_HEADER_BYTES: usize = size_of::<FrameHeader>();
/// The longest frame, with its header.
pub const MAX_FRAME_BYTES: usize = FRAME_HEADER_BYTES + crate::node::MAX_ENTRY_BYTES + size_of::<u64>();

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
        let header = Self { magic, version: LONE_VENUE_VERSION, checksum: 0, session, capacity: figures_of(capacity) };
        Self { checksum: crc32fast::hash(&header.as_bytes()[16..]), ..header }
    }

    pub(crate) fn for_node(self) -> Self {
        Self { version: VERSION, ..self }
    }

    /// Whether the node of a cluster wrote the file.
    pub(crate) fn is_nodes(&self) -> bool {
        self.version > LONE_VENUE_VERSION
    }

    pub fn read(file: &Path, magic: [u8; 8], bytes: &[u8]) -> Result<Self, Error> {
        let header = match Self::read_from_prefix(bytes) {
            Ok((header, _)) if header.magic == magic => header,
            _ => return Err(damaged(file, 0, "it does not start with ante's header")),
        };
        if header.version > VERSION {
            return Err(Error::Newer { file: file.into(), version: header.version });
        }
        let is_sound = header.version > 0 && crc32fast::hash(&header.as_bytes()[16..]) == header.checksum;
        if !is_sound || !header.capacity().is_supported() {
            return Err(damaged(file, 0, "its header fails its checksum"));
        }
        Ok(header)
    }

    /// The records of a frame in this file, and their check if its version keeps one.
    pub fn split_body<'a>(&self, body: &'a [u8]) -> (&'a [u8], Option<Check>) {
        match Check::read_from_suffix(body) {
            Ok((records, check)) if self.version >= 2 => (records, Some(check)),
            _ => (body, None),
        }
    }

    pub fn capacity(&self) -> Capacity {
        capacity_of(self.capacity)
    }
}

pub(crate) fn figures_of(capacity: Capacity) -> [u32; 7] {
    let Capacity { members, classes, series, quoters, orders, commitments, tickets } = capacity;
    [members.into(), classes.into(), series, quoters.into(), orders, commitments, tickets.into()]
}

pub(crate) fn capacity_of(figures: [u32; 7]) -> Capacity {
    let [members, classes, series, quoters, orders, commitments, tickets] = figures;
    let [members, classes, quoters, tickets] = [members, classes, quoters, tickets].map(|count| count as u16);
    Capacity { members, classes, series, quoters, orders, commitments, tickets }
}

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
pub struct FrameHeader {
    /// Of the rest of the frame.
    pub checksum: u32,
    /// Of the records and their check. A frame with none seals the segment.
    pub length: u32,
    /// How many commands came before this frame; in version 3, how many entries.
    pub commands_before: u64,
    /// How many of those were not yet durable, which tells a torn tail from damage.
    pub at_risk: u32,
    pub time: u64,
}

/// What the engine had said once a frame's commands were handled. A replay must say the same.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
pub struct Check {
    /// The low bits of the count of events.
    pub events: u32,
    /// The low bits of the digest of fills and rejections.
    pub digest: u32,
}

impl Check {
    #[inline]
    pub fn of(engine: &Engine) -> Self {
        let (events, digest) = engine.tally();
        Self { events: events as u32, digest: digest as u32 }
    }
}

fn checksum(hasher: &crc32fast::Hasher, frame: &[u8]) -> u32 {
    let mut hasher = hasher.clone();
    hasher.update(&frame[4..]);
    hasher.finalize()
}

/// The header and body of the frame at the start of `bytes`, if it is whole and sound.
pub fn read_frame<'a>(hasher: &crc32fast::Hasher, bytes: &'a [u8]) -> Option<(FrameHeader, &'a [u8])> {
    let (header, _) = FrameHeader::read_from_prefix(bytes).ok()?;
    let length = FRAME_HEADER_BYTES + header.length as usize;
    if header.time == 0 || length > MAX_FRAME_BYTES {
        return None;
    }
    let frame = bytes.get(..length)?;
    (checksum(hasher, frame) == header.checksum).then(|| (header, &frame[FRAME_HEADER_BYTES..]))
}

/// Fills in the header of `frame`, which is room for that and then the body.
#[inline]
pub(crate) fn finish_frame(hasher: &crc32fast::Hasher, frame: &mut [u8], mut header: FrameHeader) {
    header.length = (frame.len() - FRAME_HEADER_BYTES) as u32;
    // A time of zero is how the blank end of a segment is told from a frame.
    header.time = header.time.max(1);
    frame[..FRAME_HEADER_BYTES].copy_from_slice(header.as_bytes());
    let checksum = checksum(hasher, frame);
    frame[..4].copy_from_slice(&checksum.to_le_bytes());
}

pub fn frame(header: FrameHeader, body: &[u8]) -> Vec<u8> {
    let mut frame = [&[0; FRAME_HEADER_BYTES], body].concat();
    finish_frame(&crc32fast::Hasher::new(), &mut frame, header);
    frame
}

pub(crate) fn seal(commands_before: u64, time: u64) -> Vec<u8> {
    frame(FrameHeader { commands_before, time, ..FrameHeader::default() }, &[])
}
