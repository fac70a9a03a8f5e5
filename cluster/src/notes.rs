//! Notes are entries for something other than the engine: the FIX sessions' logs. Each node gives every committed one
//! to its [`Keeper`], on a thread that may wait for the disk.

use crate::Error;
use ante_link::Doorbell;
use crossbeam_channel::{Receiver, Sender, bounded, select_biased, unbounded};
use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

/// With this many waiting for the keeper, no later entry is delivered.
const MOST_WAITING: usize = 4_096;

/// A note may be given to it again after a restart.
pub trait Keeper: Send {
    fn apply(&mut self, note: &[u8]) -> io::Result<()>;

    fn sync(&mut self) -> io::Result<()>;

    /// What another node needs in place of all the notes so far: each file's name, and how much of it.
    fn files(&mut self) -> io::Result<Vec<(String, File, u64)>>;

    /// Its files are about to be replaced by another node's.
    fn forget(&mut self);
}

pub(crate) struct Submission {
    pub notes: Vec<Vec<u8>>,
    /// Dropped unused if they may not have been committed.
    pub done: Sender<()>,
}

/// Submits notes while one book leads.
#[derive(Clone)]
pub struct Notary {
    pub(crate) submissions: Sender<Submission>,
    pub(crate) dismissal: Receiver<()>,
    pub(crate) replica: Doorbell,
}

impl Notary {
    /// Returns once they are committed, and this node's keeper has them.
    pub fn commit(&self, notes: Vec<Vec<u8>>) -> io::Result<()> {
        let deposed = || io::Error::other("this node is no longer the leader");
        let (done, outcome) = bounded(1);
        self.submissions.send(Submission { notes, done }).map_err(|_| deposed())?;
        self.replica.ring();
        select_biased! {
            recv(outcome) -> outcome => outcome.map_err(|_| deposed()),
            recv(self.dismissal) -> _ => Err(deposed()),
        }
    }
}

enum Task {
    Apply(Vec<u8>),
    Tell(Sender<()>),
    Sync(Sender<io::Result<()>>),
}

struct Shared {
    keeper: Mutex<Box<dyn Keeper>>,
    waiting: AtomicUsize,
}

#[derive(Clone)]
pub struct Notes {
    shared: Arc<Shared>,
    tasks: Sender<Task>,
}

pub struct NoteWorker {
    shared: Arc<Shared>,
    tasks: Receiver<Task>,
    replica: Doorbell,
}

impl Notes {
    pub(crate) fn new(keeper: Box<dyn Keeper>, replica: &Doorbell) -> (Self, NoteWorker) {
        let shared = Arc::new(Shared { keeper: Mutex::new(keeper), waiting: 0.into() });
        let (sender, tasks) = unbounded();
        (Self { shared: shared.clone(), tasks: sender }, NoteWorker { shared, tasks, replica: replica.clone() })
    }

    pub(crate) fn keeper(&self) -> MutexGuard<'_, Box<dyn Keeper>> {
        self.shared.keeper.lock().expect("no holder panics")
    }

    pub(crate) fn are_applied(&self) -> bool {
        self.shared.waiting.load(Ordering::Acquire) == 0
    }

    /// False if there is no room for it now.
    pub(crate) fn apply(&self, note: &[u8]) -> bool {
        let has_room = self.shared.waiting.load(Ordering::Acquire) < MOST_WAITING;
        if has_room {
            self.shared.waiting.fetch_add(1, Ordering::AcqRel);
            let _ = self.tasks.send(Task::Apply(note.into()));
        }
        has_room
    }

    /// Answers once the notes so far have been applied.
    pub(crate) fn tell(&self, done: Sender<()>) {
        let _ = self.tasks.send(Task::Tell(done));
    }

    /// The answer comes once the notes so far are on the disk, as they must be before a snapshot passes them.
    pub fn sync(&self) -> Receiver<io::Result<()>> {
        let (done, outcome) = bounded(1);
        let _ = self.tasks.send(Task::Sync(done));
        outcome
    }
}

impl NoteWorker {
    /// Does one task, waiting up to `patience` for it. Says whether there was one.
    pub fn step(&self, patience: Duration) -> Result<bool, Error> {
        let Ok(task) = self.tasks.recv_timeout(patience) else { return Ok(false) };
        let mut keeper = self.shared.keeper.lock().expect("no holder panics");
        match task {
            Task::Apply(note) => {
                keeper.apply(&note).map_err(Error::Notes)?;
                if [1, MOST_WAITING].contains(&self.shared.waiting.fetch_sub(1, Ordering::AcqRel)) {
                    self.replica.ring();
                }
            }
            Task::Tell(done) => _ = done.send(()),
            Task::Sync(done) => _ = done.send(keeper.sync()),
        }
        Ok(true)
    }
}
