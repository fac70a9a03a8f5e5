//! A cluster node's copies of the logs. It alone writes them, on the leader too.
//!
//! A file only grows, or is replaced whole under its name, so what has been opened for another node stays as it was.
//! Nothing is synced for a batch, since the notes from the last [`Copies::sync`] on are given again after a crash.

use super::file::LogFile;
use super::note::{Action, Change, Note, unreadable};
use super::replicated::has_log;
use super::{CHANGE, DRAFT, LOG, PART, copy_sent, log_path, open_file, sent_positions, sync_folder};
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

/// The extension of a log that could not be carried on.
const SET_ASIDE: &str = "fix-stale";

pub struct Copies {
    folder: PathBuf,
    /// Those that have had a note. None holds a file open.
    by_login: HashMap<u32, LogCopy>,
}

impl Copies {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, by_login: HashMap::new() }
    }

    /// Takes the next committed note. They may start again from any point at or before the last sync.
    pub fn apply(&mut self, note: &[u8]) -> io::Result<()> {
        let note = Note::parse(note).ok_or_else(unreadable)?;
        let login = note.change.login;
        let applied = match self.by_login.entry(login) {
            Entry::Occupied(copy) => copy.into_mut().apply(note),
            Entry::Vacant(room) => {
                LogCopy::open(log_path(&self.folder, login)).and_then(|copy| room.insert(copy).apply(note))
            }
        };
        applied.map_err(|error| naming(&log_path(&self.folder, login), error))
    }

    /// Puts all that has been applied on the disk.
    pub fn sync(&mut self) -> io::Result<()> {
        for copy in self.by_login.values_mut() {
            copy.sync().map_err(|error| naming(&copy.path, error))?;
        }
        // A log that seeded the cluster may have had no note.
        for name in self.names(&[LOG])? {
            mark(&self.folder.join(name))?;
        }
        File::open(&self.folder)?.sync_all()
    }

    /// Each file that another node needs, with its name and length. Later notes leave those bytes as they are.
    pub fn files(&mut self) -> io::Result<Vec<(String, File, u64)>> {
        self.sync()?;
        let mut files = Vec::new();
        for name in self.names(&[LOG, PART])? {
            let file = File::open(self.folder.join(&name))?;
            let length = file.metadata()?.len();
            files.push((name, file, length));
        }
        Ok(files)
    }

    /// To be called before the files are replaced by another node's.
    pub fn forget(&mut self) {
        self.by_login.clear();
    }

    fn names(&self, extensions: &[&str]) -> io::Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in fs::read_dir(&self.folder)? {
            names.extend(entry?.file_name().into_string());
        }
        let is_wanted =
            |(login, extension): (&str, &str)| login.parse::<u32>().is_ok() && extensions.contains(&extension);
        names.retain(|name| name.split_once('.').is_some_and(is_wanted));
        names.sort_unstable();
        Ok(names)
    }
}

fn naming(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// Leaves a sign that the login has a log, so that a lost one is not taken for a new login's.
fn mark(path: &Path) -> io::Result<()> {
    File::options().append(true).create(true).open(path.with_extension(PART)).map(drop)
}

/// Gives `path` what `fill` writes, whole or not at all.
fn replace(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let draft = path.with_extension(DRAFT);
    let mut file = File::create(&draft)?;
    fill(&mut file)?;
    file.sync_data()?;
    fs::rename(draft, path)?;
    sync_folder(path)
}

/// `None` if the file is damaged or gone, which is no failure of the disk.
fn if_sound<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.raw_os_error().is_some() && error.kind() != ErrorKind::NotFound => Err(error),
        outcome => Ok(outcome.ok()),
    }
}

/// Where the sound part of a log ends.
#[derive(Clone, Copy)]
struct Tip {
    length: u64,
    last_change: u64,
}

/// After a loss of power any of the unsynced batches may be damaged, not only the last.
fn find_tip(path: &Path) -> io::Result<Option<Tip>> {
    if !has_log(path)? {
        return Ok(None);
    }
    let mut log = LogFile::of(File::open(path)?);
    if if_sound(log.session(path))?.is_none() {
        return Ok(None);
    }
    let mut last_change = 0;
    if_sound(log.read(path, None, |_, record| {
        if record.kind == CHANGE {
            (last_change == 0 || record.number == last_change + 1).then_some(())?;
            last_change = record.number;
        }
        Some(())
    }))?;
    Ok(Some(Tip { length: log.length, last_change }))
}

/// One login's.
struct LogCopy {
    path: PathBuf,
    /// `None` if there is no log to carry on.
    tip: Option<Tip>,
    /// A change whose last note has yet to come, and its body so far.
    part: Option<(Change, Vec<u8>)>,
    /// Whether the part's file holds anything.
    has_saved_part: bool,
    is_synced: bool,
    has_warned: bool,
}

impl LogCopy {
    fn open(path: PathBuf) -> io::Result<Self> {
        mark(&path)?;
        let saved = fs::read(path.with_extension(PART))?;
        let part = Note::parse(&saved).map(|note| (note.change, note.piece.to_vec()));
        let tip = find_tip(&path)?;
        Ok(Self { path, tip, part, has_saved_part: !saved.is_empty(), is_synced: false, has_warned: false })
    }

    fn apply(&mut self, note: Note) -> io::Result<()> {
        let change = note.change;
        // An earlier process may have written it, and not synced it.
        self.is_synced = false;
        if change.action == Action::Start {
            // Even if it has been applied before, since every later note then comes again too.
            return self.start(change.number, note.piece);
        }
        let Some(tip) = self.tip else { return self.lose() };
        if change.number <= tip.last_change {
            return Ok(());
        }
        if change.number > tip.last_change + 1 {
            return self.lose();
        }
        self.gather(&note);
        if !note.is_last() {
            return Ok(());
        }
        let is_whole =
            |(_, body): &(Change, Vec<u8>)| Change::new(change.action, change.login, change.number, body) == change;
        let Some((_, body)) = self.part.take().filter(is_whole) else { return self.lose() };
        let length = match change.action {
            Action::Rewrite => self.rewrite(change.number, &body)?,
            _ => self.append(tip.length, &body)?,
        };
        self.tip = length.map(|length| Tip { length, last_change: change.number });
        if self.tip.is_none() { self.lose() } else { Ok(()) }
    }

    /// A piece that does not follow on is one that it has already, or is of a change that was abandoned.
    fn gather(&mut self, note: &Note) {
        match &mut self.part {
            _ if note.offset == 0 => self.part = Some((note.change, note.piece.to_vec())),
            Some((change, body)) if *change == note.change && body.len() == note.offset => body.extend(note.piece),
            _ => {}
        }
    }

    fn start(&mut self, number: u64, session: &[u8]) -> io::Result<()> {
        let session = str::from_utf8(session).map_err(|_| unreadable())?;
        let length = self.write_afresh(session, number, |_| Ok(()))?;
        self.tip = Some(Tip { length, last_change: number });
        self.part = None;
        self.has_warned = false;
        Ok(())
    }

    /// Returns the log's new length, or `None` if it is no longer what it was.
    fn append(&self, length: u64, records: &[u8]) -> io::Result<Option<u64>> {
        let Some(file) = if_sound(File::options().read(true).write(true).open(&self.path))? else { return Ok(None) };
        let size = file.metadata()?.len();
        if size < length {
            return Ok(None);
        }
        let mut log = if size > length {
            tracing::warn!("{} has a torn tail at offset {length}, which is cut", self.path.display());
            replace(&self.path, |draft| io::copy(&mut file.take(length), draft).map(drop))?;
            open_file(Some(&self.path), false)?
        } else {
            LogFile::of(file)
        };
        log.length = length;
        log.append_records(records);
        log.write_batch()?;
        Ok(Some(log.length))
    }

    /// Returns the same. The leader has made the checkpoint, so no ledger is needed here.
    fn rewrite(&self, number: u64, body: &[u8]) -> io::Result<Option<u64>> {
        let (kept, records) = body.split_first_chunk().ok_or_else(unreadable)?;
        let Some(mut old) = if_sound(File::open(&self.path))?.map(LogFile::of) else { return Ok(None) };
        let Some(sent) = if_sound(sent_positions(&mut old, &self.path))? else { return Ok(None) };
        let Some(first) = sent.len().checked_sub(u64::from_le_bytes(*kept) as usize) else { return Ok(None) };
        let fill = |log: &mut LogFile| {
            log.append_records(records);
            copy_sent(&old, &sent[first..], log).map(drop)
        };
        self.write_afresh(&old.session(&self.path)?, number, fill).map(Some)
    }

    /// Replaces the log by one with the records that `fill` adds. Returns its length.
    fn write_afresh(
        &self,
        session: &str,
        number: u64,
        fill: impl FnOnce(&mut LogFile) -> io::Result<()>,
    ) -> io::Result<u64> {
        replace(&self.path, |draft| {
            let mut log = LogFile::of(draft.try_clone()?);
            log.write_header(session)?;
            fill(&mut log)?;
            log.write_batch()?;
            // With a batch after them, damage to the others cannot pass for a torn tail.
            log.append(CHANGE, number, |_| {});
            log.write_batch()
        })?;
        Ok(fs::metadata(&self.path)?.len())
    }

    /// Sets aside a log that lacks a change, so that this node never serves the session with old sequence numbers.
    fn lose(&mut self) -> io::Result<()> {
        self.tip = None;
        self.part = None;
        if std::mem::replace(&mut self.has_warned, true) {
            return Ok(());
        }
        tracing::warn!(
            "{} is missing or incomplete, so as leader this node would refuse that FIX session; to repair it, empty \
             the node's data folder and let it rejoin",
            self.path.display()
        );
        mark(&self.path)?;
        if_sound(fs::rename(&self.path, self.path.with_extension(SET_ASIDE))).map(drop)
    }

    /// The log goes first: until it is on the disk, the saved part may be needed to write it again.
    fn sync(&mut self) -> io::Result<()> {
        if self.is_synced {
            return Ok(());
        }
        if let Some(file) = if_sound(File::open(&self.path))? {
            file.sync_data()?;
        }
        if self.part.is_some() || self.has_saved_part {
            let saved = self.part.as_ref().map(|(change, piece)| Note { change: *change, offset: 0, piece }.encode());
            replace(&self.path.with_extension(PART), |draft| draft.write_all(&saved.unwrap_or_default()))?;
            self.has_saved_part = self.part.is_some();
        }
        self.is_synced = true;
        Ok(())
    }
}
