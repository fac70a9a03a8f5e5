//! Snapshots: a header, a checksum, each login's message count, then the engine's image. A node's ends with its
//! position in the cluster's log.

use crate::format::{FILE_HEADER_BYTES, FileHeader, SNAPSHOT_MAGIC};
use crate::node::Position;
use crate::{Error, Folder, Replay, Start, at, damaged};
use ante_core::wire::soup::Session;
use ante_core::{Engine, Memory};
use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::path::Path;
use zerocopy::{FromBytes, IntoBytes};

pub(crate) const KEPT: usize = 3;
/// After the header come the checksum and the number of logins, four bytes each.
const COUNTS_AT: usize = FILE_HEADER_BYTES + 8;

/// Stores `engine` as the state before segment `number`.
pub fn write(folder: &Folder, number: u64, session: Session, engine: &Engine) -> Result<(), Error> {
    write_at(folder, number, session, engine, None)
}

pub(crate) fn write_at(
    folder: &Folder,
    number: u64,
    session: Session,
    engine: &Engine,
    position: Option<Position>,
) -> Result<(), Error> {
    let counts: Vec<u64> = engine.logins().map(|(_, _, sent)| sent).collect();
    let ending = position.as_slice().as_bytes();
    let body = [&(counts.len() as u32).to_le_bytes(), counts.as_bytes(), &engine.image(), ending].concat();
    let header = FileHeader::new(SNAPSHOT_MAGIC, session, engine.capacity());
    let header = if position.is_some() { header.for_node() } else { header };
    folder.publish(&folder.snapshot(number), |file| {
        file.write_all(header.as_bytes())?;
        file.write_all(&crc32fast::hash(&body).to_le_bytes())?;
        file.write_all(&body)
    })?;
    Ok(())
}

/// The snapshot that the oldest segments are read from, once the first segment is gone.
pub(crate) fn oldest_start(segments: &[u64], snapshots: &[u64]) -> Option<u64> {
    let first_segment = segments.first().copied().unwrap_or(u64::MAX);
    if first_segment == 1 {
        return None;
    }
    snapshots.iter().find(|&&number| number >= first_segment).or(snapshots.last()).copied()
}

/// Removes all snapshots but the newest few, and the one that the oldest segments need. While someone is reading the
/// folder it does nothing.
pub fn remove_old(folder: &Folder) -> Result<(), Error> {
    let Some(_hold) = folder.hold_for_removing()? else { return Ok(()) };
    let snapshots = folder.snapshots()?;
    let segments = folder.segments()?;
    // A segment may have been removed from the middle, too.
    let starts_a_run = |number: u64| {
        segments.binary_search(&number).is_ok() && segments.binary_search(&number.wrapping_sub(1)).is_err()
    };
    let needed = oldest_start(&segments, &snapshots);
    for &number in snapshots.iter().rev().skip(KEPT) {
        if Some(number) != needed && !starts_a_run(number) {
            folder.remove(&folder.snapshot(number))?;
        }
    }
    Ok(())
}

/// Takes the snapshot before segment `number` from the files alone, with an engine of its own, so the book never
/// pauses. It gives up if `cancelled`.
pub fn take(folder: &Folder, number: u64, cancelled: impl Fn() -> bool) -> Result<(), Error> {
    let _hold = folder.hold_for_reading()?;
    let replay = Replay { before_segment: Some(number), ..Replay::new(folder, Start::NewestSnapshot) };
    let replayed =
        replay.run(|_, _, _| if cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })?;
    if cancelled() { Ok(()) } else { write_at(folder, number, replayed.session, &replayed.engine, replayed.position) }
}

/// The first of a login's messages that the folder can make again.
pub fn oldest_sequence(folder: &Folder, login: u16) -> u64 {
    let segments = folder.segments().unwrap_or_default();
    let unbroken = segments.chunk_by(|one, next| one + 1 == *next).next_back().unwrap_or_default();
    let start = oldest_start(unbroken, &folder.snapshots().unwrap_or_default());
    start.and_then(|number| sent_to(folder, number, login)).unwrap_or(0) + 1
}

/// The parts of a snapshot that has passed its checksum.
pub(crate) struct Stored<'a> {
    pub header: FileHeader,
    pub image: &'a [u8],
    pub position: Option<Position>,
}

impl<'a> Stored<'a> {
    pub fn parse(path: &Path, bytes: &'a [u8]) -> Result<Self, Error> {
        let header = FileHeader::read(path, SNAPSHOT_MAGIC, bytes)?;
        let word = |at: usize| bytes.get(at..)?.first_chunk().copied().map(u32::from_le_bytes);
        let is_sound = bytes.len() >= COUNTS_AT
            && word(FILE_HEADER_BYTES) == Some(crc32fast::hash(&bytes[FILE_HEADER_BYTES + 4..]));
        let rest = word(FILE_HEADER_BYTES + 4)
            .and_then(|logins| bytes.get(COUNTS_AT + logins as usize * 8..))
            .filter(|_| is_sound);
        let cause = "it fails its checksum; if the segments before it are kept, move it away and they will be replayed";
        let rest = rest.ok_or_else(|| damaged(path, FILE_HEADER_BYTES, cause))?;
        Ok(match Position::read_from_suffix(rest) {
            Ok((image, position)) if header.is_nodes() => Self { header, image, position: Some(position) },
            _ => Self { header, image: rest, position: None },
        })
    }

    pub fn engine(&self, path: &Path) -> Result<Engine, Error> {
        Engine::restore(self.image, None, Memory::OnDemand).map_err(|error| damaged(path, COUNTS_AT, error))
    }
}

pub(crate) fn read(folder: &Folder, number: u64) -> Result<(Engine, Session, Option<Position>), Error> {
    let path = folder.snapshot(number);
    let bytes = std::fs::read(&path).map_err(at(&path))?;
    let stored = Stored::parse(&path, &bytes)?;
    Ok((stored.engine(&path)?, stored.header.session, stored.position))
}

/// How many messages `login` had been sent by this snapshot.
pub(crate) fn sent_to(folder: &Folder, number: u64, login: u16) -> Option<u64> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(folder.snapshot(number)).ok()?;
    file.take((COUNTS_AT + usize::from(login) * 8) as u64).read_to_end(&mut bytes).ok()?;
    let logins = u32::from_le_bytes(*bytes.get(COUNTS_AT - 4..)?.first_chunk()?);
    Some(if logins < login.into() { 0 } else { u64::from_le_bytes(*bytes.last_chunk()?) })
}
