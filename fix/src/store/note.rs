//! A change to a login's log, as the notes that carry it through a cluster.

use std::io;

/// No note is longer.
pub const MAX_NOTE_BYTES: usize = 32_000;
const HEADER_BYTES: usize = 25;
const PIECE_BYTES: usize = MAX_NOTE_BYTES - HEADER_BYTES;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// Replaces any log by an empty one. The body is the name of the venue's session.
    Start = 1,
    /// The body is a batch's records.
    Append = 2,
    /// The body is how many of the newest messages to keep, then the records that replace all else.
    Rewrite = 3,
}

/// What every note of a change repeats.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Change {
    pub action: Action,
    pub login: u32,
    /// One more than that of the log's last change, unless it starts a log.
    pub number: u64,
    /// The body's length and checksum tell it from a change of the same number that a deposed leader left unfinished.
    pub length: u32,
    pub checksum: u32,
}

impl Change {
    pub fn new(action: Action, login: u32, number: u64, body: &[u8]) -> Self {
        Self { action, login, number, length: body.len() as u32, checksum: crc32fast::hash(body) }
    }

    pub fn notes(self, body: &[u8]) -> impl Iterator<Item = Vec<u8>> {
        let pieces = body.chunks(PIECE_BYTES).enumerate();
        pieces.map(move |(index, piece)| Note { change: self, offset: index * PIECE_BYTES, piece }.encode())
    }
}

pub struct Note<'a> {
    pub change: Change,
    /// Where its piece lies in the change's body.
    pub offset: usize,
    pub piece: &'a [u8],
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (first, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*first)
}

pub fn unreadable() -> io::Error {
    io::Error::other("a change to a FIX log is damaged, or is from a later release")
}

impl<'a> Note<'a> {
    pub fn encode(&self) -> Vec<u8> {
        let Change { action, login, number, length, checksum } = self.change;
        [
            &[action as u8][..],
            &login.to_le_bytes(),
            &number.to_le_bytes(),
            &length.to_le_bytes(),
            &checksum.to_le_bytes(),
            &(self.offset as u32).to_le_bytes(),
            self.piece,
        ]
        .concat()
    }

    pub fn parse(mut bytes: &'a [u8]) -> Option<Self> {
        let [code] = take(&mut bytes)?;
        let change = Change {
            action: [Action::Start, Action::Append, Action::Rewrite].into_iter().find(|&one| one as u8 == code)?,
            login: u32::from_le_bytes(take(&mut bytes)?),
            number: u64::from_le_bytes(take(&mut bytes)?),
            length: u32::from_le_bytes(take(&mut bytes)?),
            checksum: u32::from_le_bytes(take(&mut bytes)?),
        };
        let offset = u32::from_le_bytes(take(&mut bytes)?) as usize;
        (offset + bytes.len() <= change.length as usize).then_some(Self { change, offset, piece: bytes })
    }

    pub fn is_last(&self) -> bool {
        self.offset + self.piece.len() == self.change.length as usize
    }
}
