//! A FIX session's log: its sequence numbers, what it sent, and the entries that its ledger follows from.
//!
//! A batch of records is written whole, before any of it goes to the client or the venue.

mod copies;
mod file;
mod first_version;
mod note;
mod replicated;
#[cfg(test)]
mod tests;

pub use copies::Copies;
pub use note::MAX_NOTE_BYTES;
pub use replicated::{Replicate, Replicator};

use crate::body::Body;
use crate::ledger::{Effects, Entry, Ledger};
use crate::message::SOH;
use file::{LogFile, Record, VERSION};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

/// The number is the next sequence expected of the client.
const EXPECTED: u8 = b'I';
/// The number is the last of the login's events that was taken in.
const VENUE_SEQUENCE: u8 = b'V';
/// The number is [`Numbers::unsent_from`].
const UNSENT: u8 = b'U';
/// The number is [`Numbers::has_lost_events`], as 1 or 0.
const LOST: u8 = b'G';
/// An [`Entry`].
const ENTRY: u8 = b'L';
/// The whole [`Ledger`]. The number is the sequence of the next sent message, and no earlier one is kept.
const CHECKPOINT: u8 = b'C';
/// The number is the time. The message's type and a separator follow, then its fields.
const SENT: u8 = b'O';
const RESET: u8 = b'R';
/// In a cluster, it ends each change to the log. The number is the change's.
const CHANGE: u8 = b'N';

/// The extension of a log.
const LOG: &str = "fix";
/// That of a file which is yet to have its name.
const DRAFT: &str = "fix-draft";
/// In a cluster, every log has one beside it, with any change of which only a part has come.
const PART: &str = "fix-part";

/// How much is written at a time where nothing waits for it.
const LAZY_BATCH_BYTES: usize = 256 * 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Numbers {
    /// The client's next MsgSeqNum.
    pub expected: u64,
    /// The last of the login's events that was taken in. `None` in a new log.
    pub venue_sequence: Option<u64>,
    /// The first message that the last connection ended without being given, or zero.
    pub unsent_from: u64,
    /// Whether the orders have yet to be taken from the book, after events were lost.
    pub has_lost_events: bool,
}

const FIRST_NUMBERS: Numbers = Numbers { expected: 1, venue_sequence: None, unsent_from: 0, has_lost_events: false };

pub struct State {
    /// They may be changed freely. A commit logs those that were.
    pub numbers: Numbers,
    pub ledger: Ledger,
    /// The oldest sent message that is kept.
    first_sent: u64,
    /// Where each sent message's record is, from that one on.
    sent: Vec<u64>,
    /// Zero if no cluster has changed the log.
    last_change: u64,
}

impl State {
    fn new() -> Self {
        Self { numbers: FIRST_NUMBERS, ledger: Ledger::default(), first_sent: 1, sent: Vec::new(), last_change: 0 }
    }

    fn apply(&mut self, version: u8, record: Record) -> Option<()> {
        match record.kind {
            first_version::REQUEST | first_version::EVENT if version == 1 => self.apply_first_version(record)?,
            EXPECTED => self.numbers.expected = record.number,
            VENUE_SEQUENCE => self.numbers.venue_sequence = Some(record.number),
            UNSENT => self.numbers.unsent_from = record.number,
            LOST => self.numbers.has_lost_events = record.number != 0,
            ENTRY => self.ledger.apply(postcard::from_bytes(record.bytes).ok()?, &mut Effects::default()),
            CHECKPOINT => {
                self.ledger = postcard::from_bytes(record.bytes).ok()?;
                self.first_sent = record.number.max(1);
                self.sent.clear();
            }
            SENT => self.sent.push(record.position),
            RESET => self.reset(),
            CHANGE => self.last_change = record.number,
            _ => return None,
        }
        Some(())
    }

    fn reset(&mut self) {
        self.numbers.expected = 1;
        self.first_sent = 1;
        self.sent.clear();
        self.ledger.apply(Entry::Reset, &mut Effects::default());
    }
}

/// How logs are kept.
#[derive(Clone, Copy)]
pub struct Keeping {
    pub syncs: bool,
    /// A log that passes this is rewritten with a quarter as much of its newest messages.
    pub most_bytes: u64,
}

pub struct Store {
    pub state: State,
    log: LogFile,
    /// With none, the file only spares memory, and is never read again from its start.
    path: Option<PathBuf>,
    session: String,
    keeping: Keeping,
    logged: Numbers,
    /// Its length when it was last rewritten.
    compacted_bytes: u64,
    replicator: Option<Replicator>,
}

/// By the login's id, since a user's name may not be a file's.
pub fn log_path(folder: &Path, login: u32) -> PathBuf {
    folder.join(format!("{login:05}.{LOG}"))
}

/// Reads a whole log without changing it. Its session is checked too, if that is known. Returns the length of a torn tail.
pub fn verify(path: &Path, session: Option<&str>) -> io::Result<u64> {
    let mut log = LogFile::of(File::open(path)?);
    let mut state = State::new();
    if log.has_header()? {
        log.read(path, session, |version, record| state.apply(version, record))?;
    }
    Ok(log.size()?.saturating_sub(log.length))
}

fn open_file(path: Option<&Path>, truncates: bool) -> io::Result<LogFile> {
    let open = |path| File::options().read(true).write(true).create(true).truncate(truncates).open(path);
    path.map_or_else(tempfile::tempfile, open).map(LogFile::of)
}

/// Or a loss of power could keep the file from its folder.
fn sync_folder(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), |folder| File::open(folder)?.sync_all())
}

fn append_encoded(log: &mut LogFile, kind: u8, number: u64, value: &impl serde::Serialize) {
    log.append(kind, number, |bytes| _ = postcard::to_io(value, bytes).expect("memory takes anything"));
}

fn append_changes(log: &mut LogFile, old: Numbers, new: Numbers) {
    if new.expected != old.expected {
        log.append(EXPECTED, new.expected, |_| {});
    }
    if let Some(sequence) = new.venue_sequence.filter(|_| new.venue_sequence != old.venue_sequence) {
        log.append(VENUE_SEQUENCE, sequence, |_| {});
    }
    if new.has_lost_events != old.has_lost_events {
        log.append(LOST, new.has_lost_events.into(), |_| {});
    }
    if new.unsent_from != old.unsent_from {
        log.append(UNSENT, new.unsent_from, |_| {});
    }
}

/// Reads a log only for where its messages are, those from before a reset too.
fn sent_positions(log: &mut LogFile, path: &Path) -> io::Result<Vec<u64>> {
    let mut positions = Vec::new();
    log.read(path, None, |_, record| {
        positions.extend((record.kind == SENT).then_some(record.position));
        Some(())
    })?;
    Ok(positions)
}

/// Returns where the messages are in the new log.
fn copy_sent(old: &LogFile, positions: &[u64], new: &mut LogFile) -> io::Result<Vec<u64>> {
    let mut sent = Vec::new();
    for &position in positions {
        let (time_ns, message) = old.record_at(position)?;
        sent.push(new.append(SENT, time_ns, |bytes| bytes.extend_from_slice(&message)));
        if new.unwritten().len() >= LAZY_BATCH_BYTES {
            new.write_batch()?;
        }
    }
    Ok(sent)
}

impl Store {
    fn new(state: State, log: LogFile, path: Option<PathBuf>, session: &str, keeping: Keeping) -> Self {
        let logged = state.numbers;
        Self { state, log, path, session: session.into(), keeping, logged, compacted_bytes: 0, replicator: None }
    }

    /// With no path, it lasts as long as the process.
    pub fn open(path: Option<PathBuf>, session: &str, keeping: Keeping) -> io::Result<Self> {
        let mut log = open_file(path.as_deref(), false)?;
        let mut state = State::new();
        let mut version = VERSION;
        match &path {
            Some(path) if log.has_header()? => {
                version = log.read(path, Some(session), |version, record| state.apply(version, record))?;
                if log.size()? > log.length {
                    tracing::warn!("{} has a torn tail at offset {}, which is cut", path.display(), log.length);
                    log.cut_torn_tail()?;
                }
            }
            Some(path) => {
                log.write_header(session)?;
                log.sync()?;
                sync_folder(path)?;
            }
            None => {}
        }
        let mut store = Self::new(state, log, path, session, keeping);
        if version < VERSION {
            store.upgrade()?;
        }
        Ok(store)
    }

    /// Rewrites a log of the first version.
    fn upgrade(&mut self) -> io::Result<()> {
        // That version kept no symbols for them.
        self.state.ledger.forget_strangers();
        self.rewrite(1)
    }

    /// Logs an entry, and applies it to the ledger.
    pub fn note(&mut self, entry: Entry, effects: &mut Effects) {
        if self.path.is_some() {
            append_encoded(&mut self.log, ENTRY, 0, &entry);
        }
        self.state.ledger.apply(entry, effects);
    }

    /// Logs a ledger that was built without [`Store::note`]. Nothing has been sent yet.
    pub fn note_ledger(&mut self) {
        if self.path.is_some() {
            append_encoded(&mut self.log, CHECKPOINT, self.state.first_sent, &self.state.ledger);
        }
    }

    pub fn reset(&mut self) {
        self.log.append(RESET, 0, |_| {});
        self.state.reset();
        self.logged.expected = self.state.numbers.expected;
    }

    /// Returns its sequence number.
    pub fn note_sent(&mut self, body: &Body, now_ns: u64) -> u64 {
        let parts = [body.kind(), &[SOH], &body.route, &body.fields];
        let position =
            self.log.append(SENT, now_ns, |bytes| parts.iter().for_each(|part| bytes.extend_from_slice(part)));
        self.state.sent.push(position);
        self.last_sent()
    }

    pub fn first_sent(&self) -> u64 {
        self.state.first_sent
    }

    pub fn last_sent(&self) -> u64 {
        self.state.first_sent + self.state.sent.len() as u64 - 1
    }

    /// A message that is kept, with its route among its fields, and when it was first sent.
    pub fn sent(&self, sequence: u64) -> io::Result<(Body, u64)> {
        let (time_ns, bytes) = self.log.record_at(self.state.sent[(sequence - self.state.first_sent) as usize])?;
        let mut parts = bytes.splitn(2, |&byte| byte == SOH);
        Ok((Body::new(parts.next().unwrap_or_default()).with_all(parts.next().unwrap_or_default()), time_ns))
    }

    /// Makes what has been noted durable. Messages from `needed_from` on are kept whatever the log's size.
    pub fn commit(&mut self, needed_from: u64) -> io::Result<()> {
        if self.path.is_some() {
            append_changes(&mut self.log, self.logged, self.state.numbers);
            self.logged = self.state.numbers;
        }
        let least_bytes = if self.path.is_some() { 1 } else { LAZY_BATCH_BYTES };
        if self.log.unwritten().len() < least_bytes {
            return Ok(());
        }
        self.write_batch()?;
        // Twice, so that a log which cannot shrink is not rewritten again and again.
        if self.log.length > self.keeping.most_bytes.max(2 * self.compacted_bytes) {
            let newest_from = self.log.length - self.keeping.most_bytes / 4;
            let older = self.state.sent.partition_point(|&position| position < newest_from);
            self.rewrite(needed_from.min(self.state.first_sent + older as u64))?;
        }
        Ok(())
    }

    fn write_batch(&mut self) -> io::Result<()> {
        if let (Some(replicator), Some(path)) = (&self.replicator, &self.path) {
            return replicator.append(path, &mut self.log, &mut self.state.last_change);
        }
        self.log.write_batch()?;
        if self.keeping.syncs && self.path.is_some() { self.log.sync() } else { Ok(()) }
    }

    /// Replaces the log by one that has the ledger as it is now, and the messages from `kept_from` on.
    fn rewrite(&mut self, kept_from: u64) -> io::Result<()> {
        let kept_from = kept_from.max(self.state.first_sent);
        let (log, sent) = match (&self.replicator, &self.path) {
            (Some(replicator), Some(path)) => replicator.rewrite(path, &mut self.log, &mut self.state, kept_from)?,
            _ => self.write_afresh(kept_from)?,
        };
        self.compacted_bytes = log.length;
        self.log = log;
        self.state.first_sent = kept_from;
        self.state.sent = sent;
        Ok(())
    }

    /// Returns the new log, and where its messages are.
    fn write_afresh(&self, kept_from: u64) -> io::Result<(LogFile, Vec<u64>)> {
        let draft = self.path.as_ref().map(|path| path.with_extension(DRAFT));
        let mut log = open_file(draft.as_deref(), true)?;
        log.write_header(&self.session)?;
        if draft.is_some() {
            append_encoded(&mut log, CHECKPOINT, kept_from, &self.state.ledger);
        }
        let sent = copy_sent(&self.log, &self.state.sent[(kept_from - self.state.first_sent) as usize..], &mut log)?;
        append_changes(&mut log, FIRST_NUMBERS, self.state.numbers);
        log.write_batch()?;
        // With a batch after them, damage to the others cannot pass for a torn tail.
        log.append(EXPECTED, self.state.numbers.expected, |_| {});
        log.write_batch()?;
        if let (Some(draft), Some(path)) = (&draft, &self.path) {
            log.sync()?;
            std::fs::rename(draft, path)?;
            sync_folder(path)?;
        }
        Ok((log, sent))
    }
}
