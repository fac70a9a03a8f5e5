//! A FIX session's log: its sequence numbers, what it sent, and the requests and events that its orders follow from.
//!
//! A batch of records is written whole, before any of it goes to the client or the venue. The file is a header, then
//! batches: a length and a checksum, then records of a kind, a length and a number, and their bytes.

use crate::instrument::Directory;
use crate::message::{Body, Fields};
use crate::orders::Orders;
use ante_core::wire::{CommandHeader, Event};
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

/// The last byte is the format's version.
const MAGIC: &[u8; 8] = b"ANTEFIX\x01";
const HEADER_BYTES: u64 = 18;
const BATCH_HEADER_BYTES: usize = 8;
const RECORD_HEADER_BYTES: usize = 13;

/// The number is the next sequence expected of the client.
const EXPECTED: u8 = b'I';
/// The number is the command's length. The command follows, then the FIX request.
const REQUEST: u8 = b'Q';
/// The number is the event's sequence in the login's stream.
const EVENT: u8 = b'E';
/// The number is the time. The message's type and a separator follow, then its fields.
const SENT: u8 = b'O';
const RESET: u8 = b'R';

pub struct Store {
    file: File,
    length: u64,
    syncs: bool,
    batch: Vec<u8>,
    pub expected: u64,
    /// Where each sent message's record is, by its sequence less one.
    sent: Vec<u64>,
    /// The last of the login's events that was taken in. `None` in a new log.
    pub venue_sequence: Option<u64>,
    pub orders: Orders,
}

fn split_record(bytes: &[u8]) -> Option<(u8, u64, usize)> {
    let (&kind, rest) = bytes.split_first()?;
    let (length, rest) = rest.split_first_chunk()?;
    Some((kind, u64::from_le_bytes(*rest.first_chunk()?), u32::from_le_bytes(*length) as usize))
}

/// Whether `bytes` ends with a sound batch. If so, a length that reaches past them was damaged, and not cut short.
fn has_sound_batch(bytes: &[u8]) -> bool {
    (0..bytes.len()).any(|start| {
        let Some((head, records)) = bytes[start..].split_first_chunk::<BATCH_HEADER_BYTES>() else { return false };
        let head = u64::from_le_bytes(*head);
        !records.is_empty()
            && head & 0xFFFF_FFFF == records.len() as u64
            && head >> 32 == u64::from(crc32fast::hash(records))
    })
}

/// Reads a whole log without changing it. Its session is checked too, if that is known. Returns the length of a torn tail.
pub fn verify(path: &Path, session: Option<&str>) -> io::Result<u64> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    Ok(size.saturating_sub(Store::read(file, path, session, false)?.length))
}

fn header(session: &str) -> Vec<u8> {
    [MAGIC, format!("{session:<10}").as_bytes()].concat()
}

impl Store {
    /// With no path, it lasts as long as the process.
    pub fn open(path: Option<&Path>, session: &str, syncs: bool) -> io::Result<Self> {
        let file = match path {
            Some(path) => File::options().read(true).write(true).create(true).truncate(false).open(path)?,
            None => tempfile::tempfile()?,
        };
        let is_new = file.metadata()?.len() < HEADER_BYTES;
        if is_new {
            file.write_all_at(&header(session), 0)?;
        }
        if let Some(folder) = path.and_then(Path::parent).filter(|_| is_new) {
            // Or a loss of power could keep the messages' numbers from the file, or the file from its folder.
            file.sync_all()?;
            File::open(folder)?.sync_all()?;
        }
        let store = Self::read(file, path.unwrap_or(Path::new("")), Some(session), syncs)?;
        if let (Some(path), true) = (path, store.file.metadata()?.len() > store.length) {
            tracing::warn!("{} has a torn tail at offset {}, which is cut", path.display(), store.length);
        }
        store.file.set_len(store.length)?;
        Ok(store)
    }

    fn read(file: File, path: &Path, session: Option<&str>, syncs: bool) -> io::Result<Self> {
        let size = file.metadata()?.len();
        let mut reader = BufReader::new(file.try_clone()?);
        let mut store = Self {
            file,
            length: HEADER_BYTES,
            syncs,
            batch: vec![0; BATCH_HEADER_BYTES],
            expected: 1,
            sent: Vec::new(),
            venue_sequence: None,
            orders: Orders::default(),
        };
        let damaged =
            |offset, cause| io::Error::other(format!("{} is damaged at offset {offset}: {cause}", path.display()));
        if size < HEADER_BYTES {
            return Ok(store);
        }
        let mut found = [0; HEADER_BYTES as usize];
        reader.read_exact(&mut found)?;
        if !found.starts_with(&session.map_or(MAGIC.to_vec(), header)) {
            return Err(damaged(
                0,
                "it is not a FIX log of this venue's session, in a version that this release reads",
            ));
        }
        let mut head = [0; BATCH_HEADER_BYTES];
        while reader.read_exact(&mut head).is_ok() {
            let length = u64::from_le_bytes(head) & 0xFFFF_FFFF;
            let checksum = u64::from_le_bytes(head) >> 32;
            let end = store.length + BATCH_HEADER_BYTES as u64 + length;
            let mut batch = Vec::new();
            reader.by_ref().take(length).read_to_end(&mut batch)?;
            if end > size || u64::from(crc32fast::hash(&batch)) != checksum {
                // Only the last batch can have been cut short by a crash.
                if end < size || has_sound_batch(&batch) {
                    return Err(damaged(store.length, "a batch fails its checksum"));
                }
                break;
            }
            let mut at = 0;
            while let Some((kind, number, length)) = split_record(&batch[at..]) {
                let bytes = batch.get(at + RECORD_HEADER_BYTES..).and_then(|rest| rest.get(..length));
                let bytes = bytes.ok_or_else(|| damaged(store.length, "a record is cut short"))?;
                let position = store.length + (BATCH_HEADER_BYTES + at) as u64;
                store.apply(kind, number, bytes, position, &Directory::default());
                at += RECORD_HEADER_BYTES + length;
            }
            store.length = end;
        }
        Ok(store)
    }

    fn apply(&mut self, kind: u8, number: u64, bytes: &[u8], position: u64, directory: &Directory) -> Vec<Body> {
        match kind {
            EXPECTED => self.expected = number,
            REQUEST => bytes
                .split_at_checked(number as usize)
                .into_iter()
                .for_each(|(command, request)| self.orders.note(&Fields::parse(request), command)),
            EVENT => {
                self.venue_sequence = Some(number);
                return Event::parse(bytes).map_or(Vec::new(), |event| self.orders.report(event, directory));
            }
            SENT => self.sent.push(position),
            _ => {
                (self.expected, self.sent) = (1, Vec::new());
                self.orders.forget_finished();
            }
        }
        Vec::new()
    }

    fn log(&mut self, kind: u8, number: u64, bytes: &[u8], directory: &Directory) -> Vec<Body> {
        let position = self.length + self.batch.len() as u64;
        self.batch.extend([&[kind][..], &(bytes.len() as u32).to_le_bytes(), &number.to_le_bytes(), bytes].concat());
        self.apply(kind, number, bytes, position, directory)
    }

    pub fn expect(&mut self, sequence: u64) {
        self.log(EXPECTED, sequence, &[], &Directory::default());
    }

    pub fn reset(&mut self) {
        self.log(RESET, 0, &[], &Directory::default());
    }

    pub fn note_request(&mut self, request: &[u8], mut command: Vec<u8>, number: u64) {
        command[CommandHeader::REQUEST].copy_from_slice(&number.to_le_bytes());
        self.log(REQUEST, command.len() as u64, &[&command[..], request].concat(), &Directory::default());
    }

    /// Returns the reports that are due.
    pub fn note_event(&mut self, sequence: u64, event: &[u8], directory: &Directory) -> Vec<Body> {
        self.log(EVENT, sequence, event, directory)
    }

    /// Returns its sequence number.
    pub fn note_sent(&mut self, body: &Body, now_ns: u64) -> u64 {
        self.log(SENT, now_ns, format!("{}\x01{}", body.kind, body.fields).as_bytes(), &Directory::default());
        self.last_sent()
    }

    pub fn last_sent(&self) -> u64 {
        self.sent.len() as u64
    }

    /// A message that has been committed, and when it was first sent.
    pub fn sent(&self, sequence: u64) -> io::Result<(Body, u64)> {
        let (position, mut header) = (self.sent[sequence as usize - 1], [0; RECORD_HEADER_BYTES]);
        self.file.read_exact_at(&mut header, position)?;
        let (_, time_ns, length) = split_record(&header).expect("a whole header");
        let mut bytes = vec![0; length];
        self.file.read_exact_at(&mut bytes, position + RECORD_HEADER_BYTES as u64)?;
        let text = String::from_utf8_lossy(&bytes);
        let (kind, fields) = text.split_once('\x01').unwrap_or_default();
        Ok((Body { kind: kind.into(), fields: fields.into() }, time_ns))
    }

    pub fn commit(&mut self) -> io::Result<()> {
        let (header, records) = self.batch.split_at_mut(BATCH_HEADER_BYTES);
        if records.is_empty() {
            return Ok(());
        }
        header.copy_from_slice(&(records.len() as u64 | u64::from(crc32fast::hash(records)) << 32).to_le_bytes());
        self.file.write_all_at(&self.batch, self.length)?;
        if self.syncs {
            self.file.sync_data()?;
        }
        self.length += self.batch.len() as u64;
        self.batch.truncate(BATCH_HEADER_BYTES);
        Ok(())
    }
}
