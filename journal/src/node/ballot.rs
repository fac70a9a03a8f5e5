//! The file `cluster`: which node a folder is, its term and vote, and whether its log can be trusted to be whole.

use crate::format::VERSION;
use crate::{Error, Folder, at, damaged};
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::PathBuf;
use std::time::UNIX_EPOCH;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, TryFromBytes};

const MAGIC: [u8; 8] = *b"ANTENODE";

/// Names one run of the host's kernel. What a process wrote and did not sync is there for as long as that lasts.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(transparent)]
pub struct Boot(pub u128);

impl Boot {
    /// The log is all on the disk, so it does not depend on any.
    pub const ANY: Self = Self(0);

    pub fn of_host() -> Option<Self> {
        let text = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
        u128::from_str_radix(&text.trim().replace('-', ""), 16).ok().map(Self)
    }
}

/// What a node may have forgotten, from the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, TryFromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(u8)]
pub enum Memory {
    Whole,
    /// Entries that it has acknowledged.
    LacksEntries,
    /// Those, and its term and vote.
    LacksTerm,
}

#[derive(Clone, Copy, PartialEq, Eq, TryFromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
pub struct Ballot {
    pub node: u8,
    pub nodes: u8,
    pub term: u64,
    pub vote: u8,
    pub memory: Memory,
    pub boot: Boot,
}

/// A file's inode and the time of its making, which no copy of it has.
type Identity = [u64; 2];

fn identity_of(file: &std::fs::Metadata) -> Identity {
    let made = file.created().ok().and_then(|made| made.duration_since(UNIX_EPOCH).ok());
    [file.ino(), made.map_or(0, |made| made.as_nanos() as u64)]
}

#[derive(TryFromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
struct Stored {
    magic: [u8; 8],
    version: u32,
    /// Of the fields after it.
    checksum: u32,
    identity: Identity,
    ballot: Ballot,
}

impl Stored {
    fn of(ballot: Ballot, identity: Identity) -> Self {
        let checksum = crc32fast::hash(&[identity.as_bytes(), ballot.as_bytes()].concat());
        Self { magic: MAGIC, version: VERSION, checksum, identity, ballot }
    }
}

impl Ballot {
    /// A copy, such as a backup, may be older than what the node has since promised, so its memory is not trusted.
    pub fn read(folder: &Folder) -> Result<Option<Self>, Error> {
        let path = folder.ballot();
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(at(&path))?,
        };
        let version = bytes.strip_prefix(&MAGIC).and_then(<[u8]>::first_chunk).map(|word| u32::from_le_bytes(*word));
        if let Some(version) = version.filter(|&version| version > VERSION) {
            return Err(Error::Newer { file: path, version });
        }
        let is_sound = |stored: &Stored| Stored::of(stored.ballot, stored.identity).as_bytes() == bytes;
        let stored = Stored::try_read_from_bytes(&bytes).ok().filter(is_sound);
        let Stored { identity, ballot, .. } = stored.ok_or_else(|| damaged(&path, 0, "it fails its checksum"))?;
        let is_copy = identity != identity_of(&std::fs::metadata(&path).map_err(at(&path))?);
        Ok(Some(if is_copy { Self { memory: Memory::LacksTerm, ..ballot } } else { ballot }))
    }

    pub fn remove(folder: &Folder) -> Result<(), Error> {
        folder.remove(&folder.ballot())?;
        folder.sync()
    }
}

pub struct BallotFile {
    path: PathBuf,
    file: File,
    identity: Identity,
    ballot: Ballot,
}

impl BallotFile {
    pub fn create(folder: &Folder, ballot: Ballot) -> Result<Self, Error> {
        let path = folder.ballot();
        let mut identity = Identity::default();
        let file = folder.publish(&path, |file| {
            identity = identity_of(&file.metadata()?);
            file.write_all(Stored::of(ballot, identity).as_bytes())
        })?;
        Ok(Self { path, file, identity, ballot })
    }

    pub fn ballot(&self) -> Ballot {
        self.ballot
    }

    /// It is on the disk when this returns. One sector is written in place, which cannot tear, and which does not wait
    /// for the journal's unsynced pages as a rename could.
    pub fn save(&mut self, ballot: Ballot) -> Result<(), Error> {
        if ballot != self.ballot {
            self.file.write_all_at(Stored::of(ballot, self.identity).as_bytes(), 0).map_err(at(&self.path))?;
            self.file.sync_data().map_err(at(&self.path))?;
            self.ballot = ballot;
        }
        Ok(())
    }
}
