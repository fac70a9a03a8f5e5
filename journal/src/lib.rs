//! The command log, snapshots and recovery. `docs/journal.md` gives the formats.
//!
//! This crate is a part of the `ante` program. Its files are stable; its Rust interface is not.
#![doc(hidden)]

mod disk_worker;
mod folder;
pub mod format;
mod replay;
mod segment;
pub mod snapshot;
mod writer;

pub use disk_worker::DiskWorker;
pub use folder::Folder;
pub use replay::{Progress, Replay, Replayed, Start, TornTail};
pub use writer::{Durability, Journal, MAX_BATCH_BYTES, Settings};

use ante_core::CURRENT_RULES;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}: {cause}", file.display())]
    Io { file: PathBuf, cause: std::io::Error },
    #[error("{} is in use by another venue", .0.display())]
    InUse(PathBuf),
    #[error("{} holds no journal", .0.display())]
    Empty(PathBuf),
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
