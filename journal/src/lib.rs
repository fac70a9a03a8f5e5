//! The command log, snapshots and recovery. `docs/journal.md` gives the formats.
//!
//! This crate is a part of the `ante` program. Its files are stable; its Rust interface is not.
#![doc(hidden)]

mod disk_worker;
mod folder;
pub mod format;
pub mod node;
pub mod prune;
mod recovery;
mod replay;
mod segment;
pub mod snapshot;
mod tail;
pub mod verify;
mod writer;

pub use disk_worker::DiskWorker;
pub use folder::Folder;
pub use recovery::Resumption;
pub use replay::{Progress, Replay, Replayed, Start};
pub use tail::Doubt;
pub use writer::{Durability, Journal, MAX_BATCH_BYTES, Settings};

use ante_core::CURRENT_RULES;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}: {cause}", file.display())]
    Io { file: PathBuf, cause: std::io::Error },
    #[error("{} is in use by another venue", .0.display())]
    InUse(PathBuf),
    #[error(
        "{} belongs to a node of a cluster: give --node and --peers. To run it alone, and give up the cluster, \
         remove the file `cluster` from it",
        .0.display()
    )]
    Clustered(PathBuf),
    #[error("{} cannot be this node's: {why}", folder.display())]
    Foreign { folder: PathBuf, why: String },
    #[error("{} holds no journal", .0.display())]
    Empty(PathBuf),
    #[error("{}: this segment of the journal is missing", .0.display())]
    Missing(PathBuf),
    #[error(
        "{}: this segment of the journal is missing, and the venue had begun to write it; to go on without the \
         commands in it, remove {}",
        segment.display(),
        marker.display()
    )]
    NewestMissing { segment: PathBuf, marker: PathBuf },
    #[error("{}: this host will not give the memory that its capacity needs", .0.display())]
    Memory(PathBuf),
    #[error("{} is damaged at offset {offset}: {cause}", file.display())]
    Damaged { file: PathBuf, offset: usize, cause: String },
    #[error("{} has format version {version}, and this release reads up to {}", file.display(), format::VERSION)]
    Newer { file: PathBuf, version: u32 },
    #[error("{} follows version {version} of the rules, and this release has up to {CURRENT_RULES}", file.display())]
    NewerRules { file: PathBuf, version: u16 },
    #[error(
        "{}: the replay of the frame at offset {offset} differs from what clients were told, in {what}; \
         use the release that wrote it, and report this",
        file.display()
    )]
    Diverged { file: PathBuf, offset: usize, what: &'static str },
}

fn at<E: Into<std::io::Error>>(file: &Path) -> impl FnOnce(E) -> Error {
    move |cause| Error::Io { file: file.into(), cause: cause.into() }
}

fn damaged(file: &Path, offset: usize, cause: impl ToString) -> Error {
    Error::Damaged { file: file.into(), offset, cause: cause.to_string() }
}

impl Error {
    fn is_full_disk(&self) -> bool {
        use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        matches!(self, Error::Io { cause, .. } if matches!(cause.kind(), StorageFull | QuotaExceeded | FileTooLarge))
    }
}
