//! Rebuilds an engine from a folder: for recovery, reports, snapshots, and logins that are far behind.

use crate::format::{Check, FILE_HEADER_BYTES, FRAME_HEADER_BYTES, FileHeader, FrameHeader, SEGMENT_MAGIC, read_frame};
use crate::{Error, Folder, at, damaged, snapshot};
use ante_core::wire::soup::Session;
use ante_core::wire::{Command, Message, SetRules, VENUE, record};
use ante_core::{CURRENT_RULES, Engine, Memory};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
pub enum Start {
    /// The first segment; or if the early ones were removed, the oldest snapshot that the rest follow.
    Beginning,
    NewestSnapshot,
    /// As late as possible, but before this message of a login's stream.
    Before {
        login: u16,
        sequence: u64,
    },
}

pub struct Replay<'a> {
    pub folder: &'a Folder,
    pub start: Start,
    pub before_segment: u64,
    /// Whether a venue is writing meanwhile. The replay then ends quietly where the journal stops making sense.
    pub live: bool,
    pub audit: bool,
}

/// The end of a journal that was being written when the venue died. No command in it was acknowledged.
#[derive(Debug, PartialEq, Eq)]
pub struct TornTail {
    pub file: PathBuf,
    pub offset: usize,
    pub bytes: usize,
}

impl std::fmt::Display for TornTail {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} has a torn tail of {} bytes at offset {}", self.file.display(), self.bytes, self.offset)
    }
}

pub struct Replayed {
    pub engine: Engine,
    pub session: Session,
    /// The snapshot that it started from.
    pub snapshot: Option<u64>,
    pub torn: Option<TornTail>,
    end: Option<End>,
}

/// Where the last sound frame ends.
#[derive(Clone, Copy)]
struct End {
    segment: u64,
    offset: usize,
}

/// What a replay has just done.
pub enum Progress<'a> {
    /// The engine's output holds this command's events.
    Handled { engine: &'a Engine, login: u16, command: &'a [u8] },
    /// The commands so far have given what they gave when they first ran.
    Checked,
}

/// How far the frames of one segment could be read.
enum Reached {
    /// The visitor had enough.
    Enough,
    /// A seal, with nothing after it.
    Seal { offset: usize },
    /// Blank space, or something that is not a frame.
    NoFrame { offset: usize },
}

impl<'a> Replay<'a> {
    pub fn new(folder: &'a Folder, start: Start) -> Self {
        Self { folder, start, before_segment: u64::MAX, live: false, audit: false }
    }

    fn first_snapshot(&self, segments: &[u64]) -> Result<Option<u64>, Error> {
        let snapshots: Vec<u64> =
            self.folder.snapshots()?.into_iter().filter(|&number| number <= self.before_segment).collect();
        let first_segment = segments.first().copied().unwrap_or(u64::MAX);
        let earliest =
            || snapshots.iter().copied().find(|&number| number >= first_segment).or(snapshots.last().copied());
        let chosen = match self.start {
            Start::Beginning => None,
            Start::NewestSnapshot => snapshots.last().copied(),
            Start::Before { login, sequence } => snapshots.iter().copied().rfind(|&number| {
                number >= first_segment
                    && snapshot::sent_to(self.folder, number, login).is_some_and(|sent| sent < sequence)
            }),
        };
        Ok(chosen.or_else(|| earliest().filter(|_| first_segment != 1)))
    }

    /// After each command, `visit` gets the engine with that command's events, its login and its bytes. A break
    /// takes effect at the end of the frame, so that all that was visited has been checked.
    pub fn run(&self, mut visit: impl FnMut(&Engine, u16, &[u8]) -> ControlFlow<()>) -> Result<Replayed, Error> {
        let mut flow = ControlFlow::Continue(());
        self.follow(|progress| {
            if let Progress::Handled { engine, login, command } = progress
                && flow.is_continue()
            {
                flow = visit(engine, login, command);
            }
            flow
        })
    }

    /// As [`Replay::run`], for a visitor that must not pass on what is not yet checked. Only its answer to
    /// [`Progress::Checked`] can end the replay.
    pub fn follow(&self, mut visit: impl FnMut(Progress) -> ControlFlow<()>) -> Result<Replayed, Error> {
        let mut segments = self.folder.segments()?;
        let snapshot = self.first_snapshot(&segments)?;
        let first = snapshot.unwrap_or(1);
        segments.retain(|number| (first..self.before_segment).contains(number));
        if let Some((_, missing)) = segments.iter().zip(first..).find(|(found, expected)| *found != expected) {
            let cause = std::io::Error::other("this segment of the journal is missing");
            return Err(at(&self.folder.segment(missing))(cause));
        }
        let mut state = snapshot.map(|number| snapshot::read(self.folder, number)).transpose()?;
        let mut torn = None;
        let mut end = None;
        for (index, &segment) in segments.iter().enumerate() {
            let path = self.folder.segment(segment);
            let bytes = std::fs::read(&path).map_err(at(&path))?;
            let header = FileHeader::read(&path, SEGMENT_MAGIC, &bytes)?;
            let (engine, session) = state
                .get_or_insert_with(|| (Engine::on_first_rules(header.capacity(), Memory::OnDemand), header.session));
            if *session != header.session {
                return Err(damaged(&path, 0, "it belongs to another venue's journal"));
            }
            if engine.capacity() != header.capacity() {
                let larger = Engine::restore(&engine.image(), Some(header.capacity()), Memory::OnDemand);
                *engine = larger.map_err(|error| damaged(&path, 0, error))?;
            }
            if self.audit {
                engine.keep_audit();
            }
            match play_segment(&path, &header, &bytes, engine, &mut visit)? {
                Reached::Enough => break,
                Reached::Seal { offset } => end = Some(End { segment, offset }),
                Reached::NoFrame { offset } => {
                    end = Some(End { segment, offset });
                    if !self.live {
                        torn = self.judge_tail(path, &bytes, offset, &segments[index + 1..], engine.commands())?;
                    }
                    break;
                }
            }
        }
        let (engine, session) = state.ok_or_else(|| Error::Empty(self.folder.path().into()))?;
        Ok(Replayed { engine, session, snapshot, torn, end })
    }

    /// The journal ends at `offset`, unless something later shows that more than `commands` had been made durable.
    fn judge_tail(
        &self,
        file: PathBuf,
        bytes: &[u8],
        offset: usize,
        later_segments: &[u64],
        commands: u64,
    ) -> Result<Option<TornTail>, Error> {
        let mut is_damage = shows_durable(&bytes[offset..], commands);
        for &later in later_segments {
            let later = self.folder.segment(later);
            is_damage |= shows_durable(&std::fs::read(&later).map_err(at(&later))?, commands);
        }
        if is_damage {
            return Err(damaged(&file, offset, "a frame is missing or fails its checksum, and later frames are sound"));
        }
        let unread = trimmed(&bytes[offset..]).len();
        Ok((unread > 0).then_some(TornTail { file, offset, bytes: unread }))
    }
}

fn play_segment(
    path: &Path,
    header: &FileHeader,
    bytes: &[u8],
    engine: &mut Engine,
    visit: &mut impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<Reached, Error> {
    let hasher = crc32fast::Hasher::new();
    let mut offset = FILE_HEADER_BYTES;
    let mut is_sealed = false;
    while let Some((frame, body)) = read_frame(&hasher, &bytes[offset..]) {
        let (records, check) = header.split_body(body);
        play_frame(path, offset, &frame, records, engine, visit)?;
        if let Some(what) = check.and_then(|check| difference(check, Check::of(engine))) {
            return Err(Error::Diverged { file: path.into(), offset, what });
        }
        if visit(Progress::Checked).is_break() {
            return Ok(Reached::Enough);
        }
        offset += FRAME_HEADER_BYTES + body.len();
        is_sealed = body.is_empty();
    }
    let is_whole = is_sealed && trimmed(&bytes[offset..]).is_empty();
    Ok(if is_whole { Reached::Seal { offset } } else { Reached::NoFrame { offset } })
}

fn play_frame(
    path: &Path,
    offset: usize,
    frame: &FrameHeader,
    records: &[u8],
    engine: &mut Engine,
    visit: &mut impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<(), Error> {
    if frame.commands_before != engine.commands() {
        let cause = format!("commands after number {} are missing or repeated", engine.commands());
        return Err(damaged(path, offset, cause));
    }
    for (login, command) in record::iter(records) {
        if usize::from(login) > engine.logins().len() {
            return Err(damaged(path, offset, "a command has no login"));
        }
        if login == VENUE
            && command.first() == Some(&SetRules::TYPE)
            && let Some(Command::SetRules(&SetRules { version, .. })) = Command::parse(command)
            && version > CURRENT_RULES
        {
            return Err(Error::NewerRules { file: path.into(), version });
        }
        engine.apply(frame.time, login, command);
        let _ = visit(Progress::Handled { engine, login, command });
        engine.output_mut().clear();
    }
    Ok(())
}

fn difference(stored: Check, replayed: Check) -> Option<&'static str> {
    if stored.digest != replayed.digest {
        Some("a fill or a rejection")
    } else if stored.events != replayed.events {
        Some("the number of events")
    } else {
        None
    }
}

fn trimmed(bytes: &[u8]) -> &[u8] {
    const ZEROS: [u8; 4096] = [0; 4096];
    let blank: usize =
        bytes.rchunks(ZEROS.len()).take_while(|chunk| **chunk == ZEROS[..chunk.len()]).map(<[u8]>::len).sum();
    &bytes[..bytes[..bytes.len() - blank].iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}

/// Whether any sound frame in `bytes` was written after more than `commands` had become durable.
fn shows_durable(bytes: &[u8], commands: u64) -> bool {
    let hasher = crc32fast::Hasher::new();
    let mut frames = (0..trimmed(bytes).len()).filter_map(|offset| read_frame(&hasher, &bytes[offset..]));
    frames.any(|(frame, _)| frame.commands_before.saturating_sub(frame.at_risk.into()) > commands)
}

impl Replayed {
    /// Cuts the journal after the last sound frame and seals it there. Returns the next segment's number.
    pub fn repair(&self, folder: &Folder) -> Result<u64, Error> {
        use std::os::unix::fs::FileExt;
        let Some(End { segment, offset }) = self.end else { return Ok(self.snapshot.unwrap_or(1)) };
        for number in folder.segments()?.into_iter().rev().take_while(|&number| number > segment) {
            let unused = folder.segment(number);
            std::fs::remove_file(&unused).map_err(at(&unused))?;
        }
        let path = folder.segment(segment);
        let seal = crate::format::seal(self.engine.commands(), self.engine.now());
        let cut_and_seal = || {
            let file = std::fs::File::options().write(true).open(&path)?;
            file.set_len(offset as u64)?;
            // What is kept must be on the disk before a seal vouches for it.
            file.sync_all()?;
            file.write_all_at(&seal, offset as u64)?;
            file.sync_all()
        };
        cut_and_seal().map_err(at(&path))?;
        Ok(segment + 1)
    }
}
