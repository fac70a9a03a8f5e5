//! A data folder: its lock, and the names of its files.

use crate::{Error, at};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone)]
pub struct Folder {
    path: PathBuf,
    _lock: Option<Arc<File>>,
}

impl Folder {
    /// Makes the folder if need be, and holds it until the last clone is dropped or the process dies.
    pub fn lock(path: &Path) -> Result<Self, Error> {
        std::fs::create_dir_all(path).map_err(at(path))?;
        let name = path.join("lock");
        let lock = File::options().create(true).append(true).open(&name).map_err(at(&name))?;
        // A reader holds the lock for an instant to see whether a venue is running.
        for _ in 0..10 {
            match lock.try_lock() {
                Ok(()) => return Ok(Self { path: path.into(), _lock: Some(Arc::new(lock)) }),
                Err(TryLockError::WouldBlock) => std::thread::sleep(std::time::Duration::from_millis(20)),
                Err(TryLockError::Error(cause)) => return Err(at(&name)(cause)),
            }
        }
        Err(Error::InUse(path.into()))
    }

    /// For reading alone.
    pub fn inspect(path: &Path) -> Self {
        Self { path: path.into(), _lock: None }
    }

    pub fn is_in_use(&self) -> bool {
        File::open(self.path.join("lock"))
            .is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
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

    fn numbers(&self, suffix: &str) -> Result<Vec<u64>, Error> {
        let mut numbers = Vec::new();
        for entry in std::fs::read_dir(&self.path).map_err(at(&self.path))? {
            let name = entry.map_err(at(&self.path))?.file_name();
            numbers.extend(name.to_str().and_then(|name| name.strip_suffix(suffix)?.parse::<u64>().ok()));
        }
        numbers.sort_unstable();
        Ok(numbers)
    }

    /// Writes a file under a draft name, makes it durable, then names it, so that it is never seen half made.
    pub(crate) fn publish(
        &self,
        name: &Path,
        write: impl FnOnce(&mut File) -> std::io::Result<()>,
    ) -> Result<File, Error> {
        let draft = self.path.join("draft").with_extension(name.extension().unwrap_or_default());
        let attempt = || {
            let mut file = File::options().read(true).write(true).create(true).truncate(true).open(&draft)?;
            write(&mut file)?;
            file.sync_all()?;
            std::fs::rename(&draft, name)?;
            File::open(&self.path)?.sync_all().map(|()| file)
        };
        attempt().inspect_err(|_| drop(std::fs::remove_file(&draft))).map_err(at(name))
    }
}
