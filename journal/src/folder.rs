//! A data folder: its locks, and the names of its files.
//!
//! A venue holds the file `lock` while it runs. The folder itself is locked too: shared by whoever is reading old
//! files, and alone by whoever removes them.

use crate::{Error, at};
use std::fs::{File, TryLockError};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const LOCK: &str = "lock";
const NEWEST_SEGMENT: &str = "newest-segment";
const OWN_LOGINS: &str = "own-logins";
const BALLOT: &str = "cluster";
const DRAFT: &str = "draft";

#[derive(Clone)]
pub struct Folder {
    path: PathBuf,
    claim: Option<Arc<Claim>>,
}

/// A venue's hold on a folder. What was made to get it is removed again, unless the venue came to write there.
#[derive(Default)]
struct Claim {
    lock: Option<File>,
    made_lock: Option<PathBuf>,
    /// Innermost first.
    made_folders: Vec<PathBuf>,
    is_kept: AtomicBool,
}

impl Drop for Claim {
    fn drop(&mut self) {
        if *self.is_kept.get_mut() {
            return;
        }
        if let Some(lock) = &self.made_lock {
            let _ = std::fs::remove_file(lock);
        }
        for folder in &self.made_folders {
            let _ = std::fs::remove_dir(folder);
        }
    }
}

/// Held while old files are read, or removed.
pub struct Hold(#[expect(dead_code, reason = "closing it is what unlocks it")] File);

fn sync_folder(path: &Path) -> std::io::Result<()> {
    File::open(if path.as_os_str().is_empty() { Path::new(".") } else { path })?.sync_all()
}

impl Folder {
    /// Makes the folder if need be, and holds it until the last clone is dropped or the process dies. Until
    /// [`Folder::keep`] is called, dropping it leaves no trace.
    pub fn lock(path: &Path) -> Result<Self, Error> {
        let mut claim = Claim::default();
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
        claim.made_folders = path.ancestors().take_while(is_missing).map(PathBuf::from).collect();
        std::fs::create_dir_all(path).map_err(at(path))?;
        let name = path.join(LOCK);
        let is_new = !name.exists();
        let lock = File::options().create(true).append(true).open(&name).map_err(at(&name))?;
        // A reader of an earlier release holds the lock for an instant, to see whether a venue is running.
        for _ in 0..10 {
            match lock.try_lock() {
                // Another start may have been refused meanwhile, and have taken this file away with it.
                Ok(()) if !name.exists() => return Self::lock(path),
                Ok(()) => {
                    claim.lock = Some(lock);
                    claim.made_lock = is_new.then_some(name);
                    return Ok(Self { path: path.into(), claim: Some(Arc::new(claim)) });
                }
                Err(TryLockError::WouldBlock) => std::thread::sleep(std::time::Duration::from_millis(20)),
                Err(TryLockError::Error(cause)) => return Err(at(&name)(cause)),
            }
        }
        Err(Error::InUse(path.into()))
    }

    /// The venue is going to write here.
    pub fn keep(&self) -> Result<(), Error> {
        let Some(claim) = &self.claim else { return Ok(()) };
        claim.is_kept.store(true, Ordering::Relaxed);
        for parent in claim.made_folders.iter().filter_map(|folder| folder.parent()) {
            sync_folder(parent).map_err(at(parent))?;
        }
        Ok(())
    }

    /// For anyone but the venue.
    pub fn inspect(path: &Path) -> Self {
        Self { path: path.into(), claim: None }
    }

    /// Keeps old files from being removed.
    pub(crate) fn hold_for_reading(&self) -> Result<Hold, Error> {
        let folder = File::open(&self.path).map_err(at(&self.path))?;
        // Where folders cannot be locked, reading is still better than not.
        let _ = folder.lock_shared();
        Ok(Hold(folder))
    }

    /// `None` while someone is reading.
    pub(crate) fn hold_for_removing(&self) -> Result<Option<Hold>, Error> {
        let folder = File::open(&self.path).map_err(at(&self.path))?;
        let is_read = matches!(folder.try_lock(), Err(TryLockError::WouldBlock));
        Ok((!is_read).then_some(Hold(folder)))
    }

    /// The segment that the venue last began to write. A copy of the folder that lacks it has lost commands.
    pub(crate) fn newest_segment(&self) -> Result<Option<u64>, Error> {
        let path = self.path.join(NEWEST_SEGMENT);
        match std::fs::read_to_string(&path) {
            Ok(text) => {
                text.trim().parse().map(Some).map_err(|_| crate::damaged(&path, 0, "it is not a number; remove it"))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(at(&path)(error)),
        }
    }

    /// The first segment that is missing after those that were pruned.
    pub fn first_missing_segment(&self) -> Result<Option<u64>, Error> {
        let newest = self.newest_segment()?;
        let segments = self.segments()?;
        let in_middle = segments.windows(2).find(|pair| pair[0] + 1 != pair[1]).map(|pair| pair[0] + 1);
        let after_last = segments.last().map(|last| last + 1).or(newest);
        Ok(in_middle.or(after_last.filter(|&next| Some(next) <= newest)))
    }

    pub(crate) fn newest_segment_path(&self) -> PathBuf {
        self.path.join(NEWEST_SEGMENT)
    }

    pub(crate) fn note_newest_segment(&self, number: u64) -> Result<(), Error> {
        self.publish(&self.newest_segment_path(), |file| writeln!(file, "{number}")).map(drop)
    }

    /// Whether a venue has run here with logins from a configuration.
    pub fn has_own_logins(&self) -> bool {
        self.path.join(OWN_LOGINS).exists()
    }

    pub fn note_own_logins(&self) -> Result<(), Error> {
        if self.has_own_logins() {
            return Ok(());
        }
        let text =
            "This venue has logins of its own. While this file is here, it will not start with the built-in ones.";
        self.publish(&self.path.join(OWN_LOGINS), |file| writeln!(file, "{text}")).map(drop)
    }

    pub(crate) fn ballot(&self) -> PathBuf {
        self.path.join(BALLOT)
    }

    /// A node's folder must not be opened as a lone venue by mistake, since it would leave the cluster's history.
    pub fn check_is_lone(&self) -> Result<(), Error> {
        if self.ballot().exists() { Err(Error::Clustered(self.path.clone())) } else { Ok(()) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn segment(&self, number: u64) -> PathBuf {
        self.path.join(format!("{number:08}.journal"))
    }

    /// The state before the segment of the same number.
    pub fn snapshot(&self, number: u64) -> PathBuf {
        self.path.join(format!("{number:08}.snapshot"))
    }

    pub fn segments(&self) -> Result<Vec<u64>, Error> {
        self.numbers(".journal")
    }

    pub fn snapshots(&self) -> Result<Vec<u64>, Error> {
        self.numbers(".snapshot")
    }

    /// The logs of FIX sessions.
    pub fn fix_logs(&self) -> Result<Vec<PathBuf>, Error> {
        Ok(self.numbers(".fix")?.into_iter().map(|login| self.path.join(format!("{login:05}.fix"))).collect())
    }

    pub(crate) fn names(&self) -> Result<Vec<String>, Error> {
        let mut names = Vec::new();
        for entry in std::fs::read_dir(&self.path).map_err(at(&self.path))? {
            names.extend(entry.map_err(at(&self.path))?.file_name().into_string());
        }
        Ok(names)
    }

    fn numbers(&self, suffix: &str) -> Result<Vec<u64>, Error> {
        let number = |name: &String| name.strip_suffix(suffix)?.parse::<u64>().ok();
        let mut numbers: Vec<u64> = self.names()?.iter().filter_map(number).collect();
        numbers.sort_unstable();
        numbers.dedup();
        Ok(numbers)
    }

    /// Where a file of this kind is written before it has its name. Others may be at work beside the venue.
    pub(crate) fn draft(&self, name: &Path) -> PathBuf {
        let stem = if self.claim.is_some() { DRAFT.into() } else { format!("{DRAFT}-{}", std::process::id()) };
        self.path.join(stem).with_extension(name.extension().unwrap_or_default())
    }

    /// Removes the drafts that an interrupted `ante prune` left.
    pub(crate) fn remove_others_drafts(&self, _: &Hold) -> Result<(), Error> {
        for name in self.names()?.iter().filter(|name| name.starts_with("draft-") && name.ends_with(".snapshot")) {
            self.remove(&self.path.join(name))?;
        }
        Ok(())
    }

    pub(crate) fn remove(&self, file: &Path) -> Result<(), Error> {
        std::fs::remove_file(file).map_err(at(file))
    }

    pub(crate) fn sync(&self) -> Result<(), Error> {
        sync_folder(&self.path).map_err(at(&self.path))
    }

    /// The venue must be able to read what root, or anyone else, makes in its folder.
    fn hand_to_owner(&self, file: &File) -> std::io::Result<()> {
        const OTHERS_MAY_READ: u32 = 0o044;
        let folder = std::fs::metadata(&self.path)?;
        let made = file.metadata()?;
        if made.uid() == folder.uid() {
            return Ok(());
        }
        let outcome = std::os::unix::fs::fchown(file, Some(folder.uid()), Some(folder.gid()));
        if made.mode() & OTHERS_MAY_READ == OTHERS_MAY_READ { Ok(()) } else { outcome }
    }

    /// Writes a file under a draft name, makes it durable, then names it, so that it is never seen half made.
    pub(crate) fn publish(
        &self,
        name: &Path,
        write: impl FnOnce(&mut File) -> std::io::Result<()>,
    ) -> Result<File, Error> {
        let draft = self.draft(name);
        let attempt = || {
            let mut file = File::options().read(true).write(true).create(true).truncate(true).open(&draft)?;
            if self.claim.is_none() {
                self.hand_to_owner(&file)?;
            }
            write(&mut file)?;
            file.sync_all()?;
            std::fs::rename(&draft, name)?;
            sync_folder(&self.path)?;
            Ok::<File, std::io::Error>(file)
        };
        let outcome = attempt();
        if outcome.is_err() {
            let _ = std::fs::remove_file(&draft);
        }
        outcome.map_err(at(name))
    }
}
