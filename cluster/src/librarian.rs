//! Reads old entries and snapshots from the disk, on a thread that the leader never waits for.

use crate::notes::Notes;
use crate::wire::{self, PIECE_BYTES};
use ante_journal::Folder;
use ante_journal::node::{SNAPSHOT_NAME, Stretch};
use ante_link::Doorbell;
use crossbeam_channel::{Receiver, Sender, unbounded};
use raft::eraftpb::Entry;
use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::time::Duration;

/// The files of one snapshot, on their way to one node.
pub(crate) struct Parcel {
    pub peer: u8,
    /// Tells it from an earlier one for the same node.
    pub serial: u64,
    snapshot: u64,
    /// Those that are left, once they have been opened.
    files: Option<VecDeque<(String, File, u64)>>,
    offset: u64,
}

impl Parcel {
    pub fn new(peer: u8, serial: u64, snapshot: u64) -> Self {
        Self { peer, serial, snapshot, files: None, offset: 0 }
    }

    pub fn is_sent(&self) -> bool {
        self.files.as_ref().is_some_and(VecDeque::is_empty)
    }

    /// The next of its messages.
    fn next(&mut self, folder: &Folder, notes: &Notes) -> io::Result<Vec<u8>> {
        let mut message = Vec::new();
        let Some(files) = &mut self.files else {
            let snapshot = File::open(folder.snapshot(self.snapshot))?;
            let length = snapshot.metadata()?.len();
            let mut files = VecDeque::from(notes.keeper().files()?);
            files.push_front((SNAPSHOT_NAME.into(), snapshot, length));
            self.files = Some(files);
            wire::write_begin(&mut message);
            return Ok(message);
        };
        let (name, file, length) = &files[0];
        let mut piece = vec![0; PIECE_BYTES.min((length - self.offset) as usize)];
        file.read_exact_at(&mut piece, self.offset)?;
        wire::write_piece(&mut message, name, &piece);
        self.offset += piece.len() as u64;
        if self.offset == *length {
            files.pop_front();
            self.offset = 0;
        }
        Ok(message)
    }
}

/// At most one is under way for each stretch that someone is waiting for, and one for each node's parcel.
pub(crate) enum Request {
    Entries { edition: u64, stretch: Stretch },
    Piece(Parcel),
}

pub(crate) enum Answer {
    Entries { edition: u64, stretch: Stretch, entries: Result<Vec<Entry>, ante_journal::Error> },
    Piece { parcel: Parcel, message: io::Result<Vec<u8>> },
}

/// The replica's end.
pub(crate) struct Library {
    pub requests: Sender<Request>,
    pub answers: Receiver<Answer>,
}

pub struct Librarian {
    folder: Folder,
    notes: Notes,
    requests: Receiver<Request>,
    answers: Sender<Answer>,
    replica: Doorbell,
}

impl Librarian {
    pub(crate) fn new(folder: &Folder, notes: &Notes, replica: &Doorbell) -> (Self, Library) {
        let (ask, requests) = unbounded();
        let (tell, answers) = unbounded();
        let librarian =
            Self { folder: folder.clone(), notes: notes.clone(), requests, answers: tell, replica: replica.clone() };
        (librarian, Library { requests: ask, answers })
    }

    /// Answers one request, waiting up to `patience` for it.
    pub fn step(&self, patience: Duration) {
        let answer = match self.requests.recv_timeout(patience) {
            Ok(Request::Entries { edition, stretch }) => {
                let mut entries = Vec::new();
                let outcome = stretch.read(&self.folder, |at, data| entries.push(wire::entry(at.term, at.index, data)));
                Answer::Entries { edition, stretch, entries: outcome.map(|_| entries) }
            }
            Ok(Request::Piece(mut parcel)) => {
                let message = parcel.next(&self.folder, &self.notes);
                Answer::Piece { parcel, message }
            }
            Err(_) => return,
        };
        let _ = self.answers.send(answer);
        self.replica.ring();
    }
}
