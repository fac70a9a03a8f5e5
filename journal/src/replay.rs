//! Rebuilds an engine from a folder: for recovery, reports, snapshots, and logins that are far behind.

use crate::format::{Check, FILE_HEADER_BYTES, FRAME_HEADER_BYTES, FileHeader, FrameHeader, SEGMENT_MAGIC, read_frame};
use crate::node::{self, Entry, Position};
use crate::tail::{Doubt, Tail, trimmed};
use crate::{Error, Folder, Resumption, at, damaged, snapshot};
use ante_core::wire::soup::Session;
use ante_core::wire::{Command, Message, SetRules, VENUE, record};
use ante_core::{CURRENT_RULES, Capacity, Engine, Memory, footprint};
use std::ops::ControlFlow;
use std::path::Path;

#[derive(Clone, Copy)]
pub enum Start {
    /// The first segment; or if the early ones were removed, the oldest snapshot that the rest follow.
    Beginning,
    NewestSnapshot,
    Snapshot(u64),
    /// As late as possible, but before this message of a login's stream.
    Before {
        login: u16,
        sequence: u64,
    },
}

/// A venue may be writing in the folder meanwhile.
pub struct Replay<'a> {
    pub folder: &'a Folder,
    pub start: Start,
    /// Where to stop, if not at the end. Every segment before it must be whole.
    pub before_segment: Option<u64>,
    /// In a node's folder: the last entry to play, since those after it may not be committed.
    pub until_entry: Option<u64>,
    pub audit: bool,
}

pub struct Replayed {
    pub engine: Engine,
    pub session: Session,
    /// The snapshot that it started from.
    pub snapshot: Option<u64>,
    /// How far it came in the cluster's log, in a node's folder.
    pub position: Option<Position>,
    pub doubts: Vec<Doubt>,
    end: Option<End>,
}

/// Where the last sound frame ends.
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub segment: u64,
    pub offset: usize,
    pub is_sealed: bool,
    /// What a frame there would say came before it.
    pub count: u64,
}

/// What the folder held when a replay began. Each was looked at before the next, and a running venue makes them in the
/// opposite order, so none is newer than those that it follows.
struct Listing {
    snapshots: Vec<u64>,
    newest_segment: Option<u64>,
    segments: Vec<u64>,
}

/// What a replay has just done.
pub enum Progress<'a> {
    /// The engine's output holds this command's events.
    Handled { engine: &'a Engine, login: u16, command: &'a [u8] },
    /// The commands so far have given what they gave when they first ran.
    Checked,
}

/// What has been rebuilt so far.
struct State {
    engine: Engine,
    session: Session,
    position: Option<Position>,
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

impl Listing {
    fn of(folder: &Folder) -> Result<Self, Error> {
        let snapshots = folder.snapshots()?;
        let newest_segment = folder.newest_segment()?;
        Ok(Self { snapshots, newest_segment, segments: folder.segments()? })
    }
}

impl<'a> Replay<'a> {
    pub fn new(folder: &'a Folder, start: Start) -> Self {
        Self { folder, start, before_segment: None, until_entry: None, audit: false }
    }

    fn first_snapshot(&self, listing: &Listing) -> Option<u64> {
        let usable = listing.snapshots.partition_point(|&number| number <= self.before_segment.unwrap_or(u64::MAX));
        let snapshots = &listing.snapshots[..usable];
        let oldest = snapshot::oldest_start(&listing.segments, snapshots);
        let chosen = match self.start {
            Start::Beginning => None,
            Start::NewestSnapshot => snapshots.last().copied(),
            Start::Snapshot(number) => Some(number),
            Start::Before { login, sequence } => snapshots.iter().copied().rfind(|&number| {
                Some(number) >= oldest
                    && snapshot::sent_to(self.folder, number, login).is_some_and(|sent| sent < sequence)
            }),
        };
        chosen.or(oldest)
    }

    /// The segments from `first` on, which must have no gap and reach as far as the folder says that they did.
    fn segments_from(&self, first: u64, listing: &Listing) -> Result<Vec<u64>, Error> {
        let wanted = first..self.before_segment.unwrap_or(u64::MAX);
        let segments: Vec<u64> = listing.segments.iter().copied().filter(|number| wanted.contains(number)).collect();
        let first_missing =
            first + (first..).zip(&segments).take_while(|(expected, found)| expected == *found).count() as u64;
        let is_followed = segments.last().is_some_and(|&last| last > first_missing);
        if is_followed || first_missing < self.whole_before(listing) {
            return Err(Error::Missing(self.folder.segment(first_missing)));
        }
        if self.before_segment.is_none() && listing.newest_segment >= Some(first_missing) {
            let segment = self.folder.segment(first_missing);
            return Err(Error::NewestMissing { segment, marker: self.folder.newest_segment_path() });
        }
        Ok(segments)
    }

    /// Every segment before this one is known to have been sealed.
    fn whole_before(&self, listing: &Listing) -> u64 {
        self.before_segment.or(listing.snapshots.last().copied()).unwrap_or(0)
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
        let _hold = self.folder.hold_for_reading()?;
        let listing = Listing::of(self.folder)?;
        let snapshot = self.first_snapshot(&listing);
        let first = snapshot.unwrap_or(1);
        let segments = self.segments_from(first, &listing)?;
        let restored = snapshot.map(|number| snapshot::read(self.folder, number)).transpose()?;
        let mut state = restored.map(|(engine, session, position)| State { engine, session, position });
        let mut doubts = Vec::new();
        if let (Start::Beginning, Some(&oldest)) = (self.start, listing.segments.first())
            && oldest < first
        {
            doubts.push(Doubt::Unreadable { first: oldest, last: first - 1 });
        }
        let mut end = None;
        for (index, &segment) in segments.iter().enumerate() {
            if state.as_ref().is_some_and(|state| self.has_reached_entry(state)) {
                break;
            }
            let path = self.folder.segment(segment);
            let bytes = std::fs::read(&path).map_err(at(&path))?;
            let header = FileHeader::read(&path, SEGMENT_MAGIC, &bytes)?;
            let state = state_for(&mut state, &path, &header)?;
            if self.audit {
                state.engine.keep_audit();
            }
            let reached = self.play_segment(&path, &header, &bytes, state, &mut visit)?;
            let count = state.position.map_or(state.engine.commands(), |position| position.index);
            match reached {
                Reached::Enough => break,
                Reached::Seal { offset } => {
                    end = Some(End { segment, offset, is_sealed: true, count });
                    let is_last = index + 1 == segments.len() && self.whole_before(&listing) <= segment;
                    if is_last && listing.newest_segment.is_none() {
                        doubts.push(Doubt::NothingFollows(path));
                    }
                }
                Reached::NoFrame { offset } if segment < self.whole_before(&listing) => {
                    return Err(damaged(
                        &path,
                        offset,
                        "a frame is missing or fails its checksum, and later files follow",
                    ));
                }
                Reached::NoFrame { offset } => {
                    end = Some(End { segment, offset, is_sealed: false, count });
                    let tail = Tail { folder: self.folder, segment, bytes: &bytes, offset, commands: count };
                    doubts.extend(tail.judge(&segments[index + 1..])?);
                    break;
                }
            }
        }
        let State { engine, session, position } = state.ok_or_else(|| Error::Empty(self.folder.path().into()))?;
        Ok(Replayed { engine, session, snapshot, position, doubts, end })
    }

    fn has_reached_entry(&self, state: &State) -> bool {
        self.until_entry.zip(state.position).is_some_and(|(until, position)| position.index >= until)
    }

    fn play_segment(
        &self,
        path: &Path,
        header: &FileHeader,
        bytes: &[u8],
        state: &mut State,
        visit: &mut impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Reached, Error> {
        let hasher = crc32fast::Hasher::new();
        let mut offset = FILE_HEADER_BYTES;
        let mut is_sealed = false;
        while let Some((frame, body)) = read_frame(&hasher, &bytes[offset..]) {
            let check = if header.is_nodes() {
                self.play_entry(path, offset, &frame, body, state, visit)?
            } else {
                let (records, check) = header.split_body(body);
                if frame.commands_before != state.engine.commands() {
                    return Err(out_of_order(path, offset, state.engine.commands()));
                }
                play_records(path, offset, frame.time, records, &mut state.engine, visit)?;
                check
            };
            if let Some(what) = check.and_then(|check| difference(check, Check::of(&state.engine))) {
                return Err(Error::Diverged { file: path.into(), offset, what });
            }
            if visit(Progress::Checked).is_break() || self.has_reached_entry(state) {
                return Ok(Reached::Enough);
            }
            offset += FRAME_HEADER_BYTES + body.len();
            is_sealed = body.is_empty();
        }
        let is_whole = is_sealed && trimmed(&bytes[offset..]).is_empty();
        Ok(if is_whole { Reached::Seal { offset } } else { Reached::NoFrame { offset } })
    }

    /// Plays a frame of a node's segment, and returns its check if it has one.
    fn play_entry(
        &self,
        path: &Path,
        offset: usize,
        frame: &FrameHeader,
        body: &[u8],
        state: &mut State,
        visit: &mut impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Option<Check>, Error> {
        let Some((position, data)) = node::split_frame(frame, body) else { return Ok(None) };
        state.position = Some(position);
        let engine = &mut state.engine;
        match Entry::parse(data).ok_or_else(|| damaged(path, offset, "an entry cannot be read"))? {
            Entry::Batch { time, commands, check, records } => {
                let before = engine.commands();
                if before + record::iter(records).count() as u64 != commands {
                    return Err(out_of_order(path, offset, before));
                }
                play_records(path, offset, time, records, engine, visit)?;
                return Ok(Some(check));
            }
            Entry::Capacity(capacity) => {
                grow(engine, capacity, path)?;
                if self.audit {
                    engine.keep_audit();
                }
            }
            Entry::Empty | Entry::Note(_) => {}
        }
        Ok(None)
    }
}

fn out_of_order(path: &Path, offset: usize, commands: u64) -> Error {
    damaged(path, offset, format!("commands after number {commands} are missing or repeated"))
}

fn check_memory(capacity: Capacity, path: &Path) -> Result<(), Error> {
    if footprint::can_reserve(&footprint::of_engine(capacity)) { Ok(()) } else { Err(Error::Memory(path.into())) }
}

fn grow(engine: &mut Engine, capacity: Capacity, path: &Path) -> Result<(), Error> {
    if engine.capacity() != capacity {
        check_memory(capacity, path)?;
        let larger = Engine::restore(&engine.image(), Some(capacity), Memory::OnDemand);
        *engine = larger.map_err(|error| damaged(path, 0, error))?;
    }
    Ok(())
}

/// The engine that a segment's commands are for: a new one at first, and a larger one if the venue's capacity grew.
fn state_for<'a>(state: &'a mut Option<State>, path: &Path, header: &FileHeader) -> Result<&'a mut State, Error> {
    let capacity = header.capacity();
    if state.is_none() {
        check_memory(capacity, path)?;
    }
    let state = state.get_or_insert_with(|| State {
        engine: Engine::on_first_rules(capacity, Memory::OnDemand),
        session: header.session,
        position: None,
    });
    if state.session != header.session {
        return Err(damaged(path, 0, "it belongs to another venue's journal"));
    }
    // A cluster's capacity grows by an entry instead.
    if !header.is_nodes() {
        state.position = None;
        grow(&mut state.engine, capacity, path)?;
    }
    Ok(state)
}

fn play_records(
    path: &Path,
    offset: usize,
    time: u64,
    records: &[u8],
    engine: &mut Engine,
    visit: &mut impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<(), Error> {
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
        engine.apply(time, login, command);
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

impl Replayed {
    /// Where a venue would carry on. It is only right after a replay to the end.
    pub fn resumption(&self) -> Resumption {
        let next_segment = self.end.map_or(self.snapshot.unwrap_or(1), |end| end.segment + 1);
        Resumption { next_segment, end: self.end, commands: self.engine.commands(), time: self.engine.now() }
    }
}
