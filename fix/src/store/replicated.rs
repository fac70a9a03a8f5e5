//! A store on a cluster's leader. It only reads its file: each change goes through the cluster, and [`super::Copies`]
//! writes it on every node.

use super::file::{LogFile, VERSION};
use super::note::{Action, Change};
use super::{CHANGE, CHECKPOINT, FIRST_NUMBERS, Keeping, PART, State, Store};
use super::{append_changes, append_encoded, log_path, sent_positions};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

/// Returns once the cluster has committed the notes, and this node has applied them. After an error, any number of the
/// first of them may still be committed.
pub type Replicate = Arc<dyn Fn(Vec<Vec<u8>>) -> io::Result<()> + Send + Sync>;

pub(super) const MOST_NOTES_IN_A_CALL: usize = 256;

/// The way from a login's store to the cluster.
pub struct Replicator {
    pub replicate: Replicate,
    pub login: u32,
}

fn not_written() -> io::Error {
    io::Error::other("this node's copy of the FIX session's log is damaged, or was removed")
}

impl Replicator {
    fn send(&self, action: Action, number: u64, body: &[u8]) -> io::Result<()> {
        let mut notes = Change::new(action, self.login, number, body).notes(body).peekable();
        while notes.peek().is_some() {
            (self.replicate)(notes.by_ref().take(MOST_NOTES_IN_A_CALL).collect())?;
        }
        Ok(())
    }

    /// Has every node add the log's unwritten batch to its file, which is at `path` here.
    pub(super) fn append(&self, path: &Path, log: &mut LogFile, last_change: &mut u64) -> io::Result<()> {
        let has_torn_tail = log.size()? > log.length;
        *last_change += 1;
        log.append(CHANGE, *last_change, |_| {});
        self.send(Action::Append, *last_change, log.unwritten())?;
        log.pass_batch();
        // A tail is cut by replacing the file.
        if has_torn_tail {
            let length = log.length;
            *log = LogFile::of(File::open(path)?);
            log.length = length;
        }
        if log.size()? == log.length { Ok(()) } else { Err(not_written()) }
    }

    /// Has every node rewrite its file. Returns it, and where its messages are.
    pub(super) fn rewrite(
        &self,
        path: &Path,
        log: &mut LogFile,
        state: &mut State,
        kept_from: u64,
    ) -> io::Result<(LogFile, Vec<u64>)> {
        let kept = state.first_sent + state.sent.len() as u64 - kept_from;
        append_encoded(log, CHECKPOINT, kept_from, &state.ledger);
        append_changes(log, FIRST_NUMBERS, state.numbers);
        state.last_change += 1;
        self.send(Action::Rewrite, state.last_change, &[&kept.to_le_bytes(), log.unwritten()].concat())?;
        let mut rewritten = LogFile::of(File::open(path)?);
        let sent = sent_positions(&mut rewritten, path)?;
        if sent.len() as u64 == kept { Ok((rewritten, sent)) } else { Err(not_written()) }
    }
}

pub(super) fn has_log(path: &Path) -> io::Result<bool> {
    match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        file => LogFile::of(file?).has_header(),
    }
}

impl Store {
    /// A log that this node has lost is started afresh only if the client `resets` its sequence numbers.
    pub fn open_replicated(
        folder: &Path,
        session: &str,
        keeping: Keeping,
        replicator: Replicator,
        resets: bool,
    ) -> io::Result<Self> {
        let path = log_path(folder, replicator.login);
        if !has_log(&path)? {
            if !resets && path.with_extension(PART).try_exists()? {
                return Err(io::Error::other(
                    "this node has lost the session's log; wait for another to lead, or log on with ResetSeqNumFlag",
                ));
            }
            // Numbered from the clock, so that an earlier log of the login cannot pass for this one.
            replicator.send(Action::Start, crate::time::now(), format!("{session:<10}").as_bytes())?;
        }
        let mut log = LogFile::of(File::open(&path)?);
        let mut state = State::new();
        let version = log.read(&path, Some(session), |version, record| state.apply(version, record))?;
        let mut store = Self::new(state, log, Some(path), session, keeping);
        store.replicator = Some(replicator);
        if version < VERSION {
            store.upgrade()?;
        }
        Ok(store)
    }
}
