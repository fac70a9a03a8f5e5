//! A snapshot and FIX logs on their way from the leader, and how they take the place of what a folder has.
//!
//! They gather in the folder `incoming`. Once that has the file `whole`, a start finishes what a crash interrupted.

use super::{Position, Seed};
use crate::folder::Hold;
use crate::snapshot::Stored;
use crate::{Error, Folder, at, damaged};
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

/// What the leader calls its snapshot. Its other files keep their names.
pub const SNAPSHOT_NAME: &str = "snapshot";
const INCOMING: &str = "incoming";
const WHOLE: &str = "whole";
/// With this too, the folder's own segments lead up to the snapshot, and stay.
const FOLLOWS_ON: &str = "follows-on";

pub struct Incoming {
    folder: Folder,
    path: PathBuf,
    current: Option<(String, File)>,
    hold: Option<Hold>,
}

fn is_fix_file(name: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b".-".contains(&byte);
    name.contains(".fix") && !name.starts_with('.') && name.len() <= 64 && name.bytes().all(is_plain)
}

fn number_of(name: &str) -> Option<u64> {
    name.strip_suffix(".journal").or(name.strip_suffix(".snapshot"))?.parse().ok()
}

fn remove_folder(path: &Path) -> Result<(), Error> {
    match std::fs::remove_dir_all(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        outcome => outcome.map_err(at(path)),
    }
}

fn move_file(name: &str, from: &Path, to: &Path) -> Result<(), Error> {
    std::fs::rename(from.join(name), to.join(name)).map_err(at(&from.join(name)))
}

/// The node's older files are no part of its log any more, but they may be the only copy of those days.
fn set_aside(folder: &Folder, snapshot: u64) -> Result<(), Error> {
    let aside = folder.path().join(format!("before-{snapshot:08}"));
    let is_old = |name: &String| number_of(name).is_some() || is_fix_file(name);
    for name in folder.names()?.into_iter().filter(is_old) {
        std::fs::create_dir_all(&aside).map_err(at(&aside))?;
        move_file(&name, folder.path(), &aside)?;
    }
    if folder.newest_segment_path().exists() {
        folder.remove(&folder.newest_segment_path())?;
    }
    if aside.exists() {
        Folder::inspect(&aside).sync()?;
        tracing::warn!("this node starts again from the leader's snapshot; what it had is in {}", aside.display());
    }
    folder.sync()
}

impl Incoming {
    pub fn begin(folder: &Folder) -> Result<Self, Error> {
        let path = folder.path().join(INCOMING);
        folder.keep()?;
        remove_folder(&path)?;
        std::fs::create_dir(&path).map_err(at(&path))?;
        Ok(Self { folder: folder.clone(), path, current: None, hold: None })
    }

    /// The files come one after another.
    pub fn append(&mut self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        if name != SNAPSHOT_NAME && !is_fix_file(name) {
            return Err(damaged(&self.path, 0, format!("the leader sent a file named {}", name.escape_debug())));
        }
        let path = self.path.join(name);
        let (_, file) = match &mut self.current {
            Some(current) if current.0 == name => current,
            other => other.insert((name.into(), File::create(&path).map_err(at(&path))?)),
        };
        file.write_all(bytes).map_err(at(&path))
    }

    /// Keeps readers out of the folder until it is installed. False while there is one.
    pub fn hold(&mut self) -> Result<bool, Error> {
        self.hold = self.folder.hold_for_removing()?;
        Ok(self.hold.is_some())
    }

    /// Makes it the folder's newest snapshot. The folder's log must have been closed.
    pub fn install(self, position: Position, seed: Option<&Seed>) -> Result<(), Error> {
        let path = self.path.join(SNAPSHOT_NAME);
        let bytes = std::fs::read(&path).map_err(at(&path))?;
        let stored = Stored::parse(&path, &bytes)?;
        if stored.position != Some(position) {
            return Err(damaged(&path, 0, "it is not the snapshot that the leader named"));
        }
        let commands = stored.engine(&path)?.commands();
        let seed = seed.filter(|seed| !seed.is_empty());
        if let Some(seed) = seed.filter(|seed| seed.engine.commands() > commands) {
            let own = seed.engine.commands();
            let why = format!("it holds {own} commands, and the cluster's snapshot only {commands}");
            return Err(Error::Foreign { folder: self.folder.path().into(), why });
        }
        let newest = self.folder.segments()?.into_iter().chain(self.folder.snapshots()?).max();
        let number = match seed.filter(|seed| seed.engine.image() == stored.image) {
            Some(same) => {
                same.resumption.repair(&self.folder)?;
                self.mark(FOLLOWS_ON)?;
                same.resumption.next_segment
            }
            // Readers take segment 1 for the start of the venue.
            None => newest.unwrap_or((commands > 0).into()) + 1,
        };
        let incoming = Folder::inspect(&self.path);
        std::fs::rename(&path, incoming.snapshot(number)).map_err(at(&path))?;
        for name in incoming.names()? {
            let path = self.path.join(name);
            File::open(&path).and_then(|file| file.sync_all()).map_err(at(&path))?;
        }
        incoming.sync()?;
        self.mark(WHOLE)?;
        Self::finish(&self.folder)
    }

    fn mark(&self, name: &str) -> Result<(), Error> {
        File::create(self.path.join(name)).map_err(at(&self.path))?;
        Folder::inspect(&self.path).sync()?;
        self.folder.sync()
    }

    /// Moves a whole snapshot into place, and removes one that is not whole. It can be interrupted and run again.
    pub fn finish(folder: &Folder) -> Result<(), Error> {
        let path = folder.path().join(INCOMING);
        let incoming = Folder::inspect(&path);
        if path.join(WHOLE).exists() {
            if let Some(&number) = incoming.snapshots()?.first() {
                if !path.join(FOLLOWS_ON).exists() {
                    set_aside(folder, number)?;
                }
                std::fs::rename(incoming.snapshot(number), folder.snapshot(number)).map_err(at(&path))?;
                folder.sync()?;
            }
            for name in incoming.names()?.into_iter().filter(|name| is_fix_file(name)) {
                move_file(&name, &path, folder.path())?;
            }
            folder.sync()?;
        }
        remove_folder(&path)
    }
}
