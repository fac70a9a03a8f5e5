//! Rebuilds an engine from a folder: for recovery, reports, snapshots, and logins that are far behind.

use crate::format::{FILE_HEADER_BYTES, FRAME_HEADER_BYTES, FileHeader, SEGMENT_MAGIC, read_frame};
use crate::{Error, Folder, at, damaged, snapshot};
use ante_core::wire::record;
use ante_core::wire::soup::Session;
use ante_core::{Engine, Memory};
use std::ops::ControlFlow;
use std::path::PathBuf;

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
    /// The last segment that counts, and its length.
    end: Option<(u64, usize)>,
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

    /// After each command, `visit` gets the engine with that command's events, its login and its bytes.
    pub fn run(&self, mut visit: impl FnMut(&Engine, u16, &[u8]) -> ControlFlow<()>) -> Result<Replayed, Error> {
        let mut segments = self.folder.segments()?;
        let snapshot = self.first_snapshot(&segments)?;
        segments.retain(|number| (snapshot.unwrap_or(1)..self.before_segment).contains(number));
        if let Some((_, missing)) =
            segments.iter().zip(snapshot.unwrap_or(1)..).find(|(found, expected)| *found != expected)
        {
            return Err(at(&self.folder.segment(missing))(std::io::Error::other(
                "this segment of the journal is missing",
            )));
        }
        let mut state = snapshot.map(|number| snapshot::read(self.folder, number)).transpose()?;
        let (hasher, mut torn, mut end) = (crc32fast::Hasher::new(), None, None);
        'segments: for (index, &number) in segments.iter().enumerate() {
            let path = self.folder.segment(number);
            let bytes = std::fs::read(&path).map_err(at(&path))?;
            let header = FileHeader::read(&path, SEGMENT_MAGIC, &bytes)?;
            let (engine, session) =
                state.get_or_insert_with(|| (Engine::new(header.capacity(), Memory::OnDemand), header.session));
            if *session != header.session {
                return Err(damaged(&path, 0, "it belongs to another venue's journal"));
            }
            if engine.capacity() != header.capacity() {
                *engine =
                    Engine::restore(&engine.image(), Some(header.capacity()), Memory::OnDemand).expect("its own image");
            }
            if self.audit {
                engine.keep_audit();
            }
            let (mut offset, mut sealed) = (FILE_HEADER_BYTES, false);
            while let Some((frame, records)) = read_frame(&hasher, &bytes[offset..]) {
                if frame.commands_before != engine.commands() {
                    return Err(damaged(
                        &path,
                        offset,
                        format!("commands after number {} are missing or repeated", engine.commands()),
                    ));
                }
                for (login, command) in record::iter(records) {
                    if usize::from(login) > engine.logins().len() {
                        return Err(damaged(&path, offset, "a command has no login"));
                    }
                    engine.apply(frame.time, login, command);
                    let flow = visit(engine, login, command);
                    engine.output_mut().clear();
                    if flow.is_break() {
                        break 'segments;
                    }
                }
                (offset, sealed) = (offset + FRAME_HEADER_BYTES + records.len(), records.is_empty());
            }
            end = Some((number, offset));
            let unread = trimmed(&bytes[offset..]).len();
            if sealed && unread == 0 {
                continue;
            }
            if self.live {
                break;
            }
            // The journal ends here, unless something later shows that more had been made durable.
            let mut is_damage = shows_durable(&hasher, &bytes[offset..], engine.commands());
            for later in segments[index + 1..].iter().map(|&later| self.folder.segment(later)) {
                is_damage |= shows_durable(&hasher, &std::fs::read(&later).map_err(at(&later))?, engine.commands());
            }
            if is_damage {
                return Err(damaged(
                    &path,
                    offset,
                    "a frame is missing or fails its checksum, and later frames are sound",
                ));
            }
            torn = (unread > 0).then_some(TornTail { file: path, offset, bytes: unread });
            break;
        }
        let (engine, session) = state.ok_or_else(|| Error::Empty(self.folder.path().into()))?;
        Ok(Replayed { engine, session, snapshot, torn, end })
    }
}

fn trimmed(bytes: &[u8]) -> &[u8] {
    const ZEROS: [u8; 4096] = [0; 4096];
    let blank: usize =
        bytes.rchunks(ZEROS.len()).take_while(|chunk| **chunk == ZEROS[..chunk.len()]).map(<[u8]>::len).sum();
    &bytes[..bytes[..bytes.len() - blank].iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}

/// Whether any sound frame in `bytes` was written after more than `commands` had become durable.
fn shows_durable(hasher: &crc32fast::Hasher, bytes: &[u8], commands: u64) -> bool {
    let mut frames = (0..trimmed(bytes).len()).filter_map(|offset| read_frame(hasher, &bytes[offset..]));
    frames.any(|(frame, _)| frame.commands_before.saturating_sub(frame.at_risk.into()) > commands)
}

impl Replayed {
    /// Cuts the journal after the last sound frame and seals it there. Returns the next segment's number.
    pub fn repair(&self, folder: &Folder) -> Result<u64, Error> {
        use std::os::unix::fs::FileExt;
        let Some((last, length)) = self.end else { return Ok(self.snapshot.unwrap_or(1)) };
        for unused in folder
            .segments()?
            .into_iter()
            .rev()
            .take_while(|&number| number > last)
            .map(|number| folder.segment(number))
        {
            std::fs::remove_file(&unused).map_err(at(&unused))?;
        }
        let (path, seal) = (folder.segment(last), crate::format::seal(self.engine.commands(), self.engine.now()));
        let file = std::fs::File::options().write(true).open(&path).map_err(at(&path))?;
        // What is kept must be on the disk before a seal vouches for it.
        let cut = file.set_len(length as u64).and_then(|()| file.sync_all());
        cut.and_then(|()| file.write_all_at(&seal, length as u64)).and_then(|()| file.sync_all()).map_err(at(&path))?;
        Ok(last + 1)
    }
}
