//! The file `cluster`: which node a folder is, its term and vote, and whether its log can be trusted to be whole.

use crate::format::VERSION;
use crate::{Error, Folder, at, damaged};
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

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

#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
pub struct Ballot {
    pub node: u8,
    pub nodes: u8,
    pub term: u64,
    pub vote: u8,
    /// 1 if it may lack entries that it has acknowledged, else 0.
    pub is_in_doubt: u8,
    pub boot: Boot,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
struct Stored {
    magic: [u8; 8],
    version: u32,
    checksum: u32,
    ballot: Ballot,
}

impl Stored {
    fn of(ballot: Ballot) -> Self {
        Self { magic: MAGIC, version: VERSION, checksum: crc32fast::hash(ballot.as_bytes()), ballot }
    }
}

impl Ballot {
    pub fn read(folder: &Folder) -> Result<Option<Self>, Error> {
        let path = folder.ballot();
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(at(&path))?,
        };
        match Stored::read_from_prefix(&bytes) {
            Ok((stored, _)) if stored.magic == MAGIC && stored.version > VERSION => {
                Err(Error::Newer { file: path, version: stored.version })
            }
            Ok((Stored { ballot, .. }, _)) if Stored::of(ballot).as_bytes() == bytes => Ok(Some(ballot)),
            _ => Err(damaged(&path, 0, "it fails its checksum")),
        }
    }

    pub fn remove(folder: &Folder) -> Result<(), Error> {
        folder.remove(&folder.ballot())?;
        folder.sync()
    }
}

pub struct BallotFile {
    path: PathBuf,
    file: File,
    ballot: Ballot,
}

impl BallotFile {
    pub fn create(folder: &Folder, ballot: Ballot) -> Result<Self, Error> {
        let path = folder.ballot();
        let file = folder.publish(&path, |file| file.write_all(Stored::of(ballot).as_bytes()))?;
        Ok(Self { path, file, ballot })
    }

    pub fn ballot(&self) -> Ballot {
        self.ballot
    }

    /// It is on the disk when this returns. One sector is written in place, which cannot tear, and which does not wait
    /// for the journal's unsynced pages as a rename could.
    pub fn save(&mut self, ballot: Ballot) -> Result<(), Error> {
        if ballot != self.ballot {
            self.file.write_all_at(Stored::of(ballot).as_bytes(), 0).map_err(at(&self.path))?;
            self.file.sync_data().map_err(at(&self.path))?;
            self.ballot = ballot;
        }
        Ok(())
    }
}
