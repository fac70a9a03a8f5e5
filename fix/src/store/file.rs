//! The log's file: a header, then batches. A batch is a length and a checksum, then records. A record is a kind, a
//! length and a number, then its bytes.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

/// The format's version follows it, and then the name of the venue's session.
const MAGIC: &[u8; 7] = b"ANTEFIX";
pub const VERSION: u8 = 2;
const HEADER_BYTES: u64 = 18;
const BATCH_HEADER_BYTES: usize = 8;
const RECORD_HEADER_BYTES: usize = 13;

pub struct Record<'a> {
    pub kind: u8,
    pub number: u64,
    pub bytes: &'a [u8],
    pub position: u64,
}

pub struct LogFile {
    file: File,
    /// Up to the end of the last sound batch.
    pub length: u64,
    /// The batch that is still to be written.
    batch: Vec<u8>,
}

/// A record's kind, number and length.
fn split_record(bytes: &[u8]) -> Option<(u8, u64, usize)> {
    let (&kind, rest) = bytes.split_first()?;
    let (length, rest) = rest.split_first_chunk()?;
    Some((kind, u64::from_le_bytes(*rest.first_chunk()?), u32::from_le_bytes(*length) as usize))
}

fn batch_header(records: &[u8]) -> [u8; BATCH_HEADER_BYTES] {
    (records.len() as u64 | u64::from(crc32fast::hash(records)) << 32).to_le_bytes()
}

fn length_in(header: &[u8; BATCH_HEADER_BYTES]) -> u64 {
    u64::from_le_bytes(*header) & 0xFFFF_FFFF
}

/// Whether `bytes` ends with a sound batch. If so, a length that reaches past them was damaged, and not cut short.
fn has_sound_batch(bytes: &[u8]) -> bool {
    (0..bytes.len()).filter_map(|start| bytes[start..].split_first_chunk()).any(|(header, records)| {
        !records.is_empty() && length_in(header) == records.len() as u64 && *header == batch_header(records)
    })
}

fn padded(session: &str) -> Vec<u8> {
    format!("{session:<10}").into_bytes()
}

fn damaged(path: &Path, offset: u64, cause: &str) -> io::Error {
    io::Error::other(format!("{} is damaged at offset {offset}: {cause}", path.display()))
}

fn version_in(header: &[u8; HEADER_BYTES as usize], path: &Path, session: Option<&str>) -> io::Result<u8> {
    let version = header[MAGIC.len()];
    let is_ours = header.starts_with(MAGIC) && session.is_none_or(|session| header.ends_with(&padded(session)));
    if is_ours && (1..=VERSION).contains(&version) {
        return Ok(version);
    }
    Err(damaged(path, 0, "it is not a FIX log of this venue's session, in a version that this release reads"))
}

impl LogFile {
    pub fn of(file: File) -> Self {
        Self { file, length: HEADER_BYTES, batch: vec![0; BATCH_HEADER_BYTES] }
    }

    pub fn size(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    pub fn has_header(&self) -> io::Result<bool> {
        Ok(self.size()? >= HEADER_BYTES)
    }

    pub fn write_header(&self, session: &str) -> io::Result<()> {
        self.file.write_all_at(&[&MAGIC[..], &[VERSION], &padded(session)].concat(), 0)
    }

    /// The name of the venue's session, as the header has it.
    pub fn session(&self, path: &Path) -> io::Result<String> {
        let mut header = [0; HEADER_BYTES as usize];
        self.file.read_exact_at(&mut header, 0)?;
        version_in(&header, path, None)?;
        String::from_utf8(header[MAGIC.len() + 1..].into()).map_err(|_| damaged(path, 0, "its session has no name"))
    }

    /// Gives `visit` the format's version and each record, up to a torn tail if there is one. Returns the version.
    pub fn read(
        &mut self,
        path: &Path,
        session: Option<&str>,
        mut visit: impl FnMut(u8, Record) -> Option<()>,
    ) -> io::Result<u8> {
        let damaged = |offset, cause| damaged(path, offset, cause);
        let size = self.size()?;
        let mut reader = BufReader::new(&self.file);
        let mut found = [0; HEADER_BYTES as usize];
        reader.read_exact(&mut found)?;
        let version = version_in(&found, path, session)?;
        let mut header = [0; BATCH_HEADER_BYTES];
        let mut batch = Vec::new();
        while size - self.length >= BATCH_HEADER_BYTES as u64 {
            reader.read_exact(&mut header)?;
            let start = self.length + BATCH_HEADER_BYTES as u64;
            let end = start + length_in(&header);
            batch.clear();
            reader.by_ref().take(end - start).read_to_end(&mut batch)?;
            if header != batch_header(&batch) {
                // Only the last batch can have been cut short by a crash.
                if end < size || has_sound_batch(&batch) {
                    return Err(damaged(self.length, "a batch fails its checksum"));
                }
                break;
            }
            let mut at = 0;
            while let Some((kind, number, length)) = split_record(&batch[at..]) {
                let bytes = batch.get(at + RECORD_HEADER_BYTES..).and_then(|rest| rest.get(..length));
                let taken =
                    bytes.and_then(|bytes| visit(version, Record { kind, number, bytes, position: start + at as u64 }));
                taken.ok_or_else(|| damaged(self.length, "a record cannot be read"))?;
                at += RECORD_HEADER_BYTES + length;
            }
            self.length = end;
        }
        Ok(version)
    }

    pub fn cut_torn_tail(&self) -> io::Result<()> {
        self.file.set_len(self.length)
    }

    /// Adds a record to the batch, with the bytes that `fill` appends. Returns its position.
    pub fn append(&mut self, kind: u8, number: u64, fill: impl FnOnce(&mut Vec<u8>)) -> u64 {
        let start = self.batch.len();
        self.batch.extend_from_slice(&[kind, 0, 0, 0, 0]);
        self.batch.extend_from_slice(&number.to_le_bytes());
        fill(&mut self.batch);
        let length = (self.batch.len() - start - RECORD_HEADER_BYTES) as u32;
        self.batch[start + 1..][..4].copy_from_slice(&length.to_le_bytes());
        self.length + start as u64
    }

    /// Adds what [`LogFile::unwritten`] gave of another log.
    pub fn append_records(&mut self, records: &[u8]) {
        self.batch.extend_from_slice(records);
    }

    /// The batch's records.
    pub fn unwritten(&self) -> &[u8] {
        &self.batch[BATCH_HEADER_BYTES..]
    }

    fn read_at(&self, bytes: &mut [u8], position: u64) -> io::Result<()> {
        let Some(start) = position.checked_sub(self.length) else { return self.file.read_exact_at(bytes, position) };
        bytes.copy_from_slice(&self.batch[start as usize..][..bytes.len()]);
        Ok(())
    }

    /// A record's number and bytes, whether or not it has been written.
    pub fn record_at(&self, position: u64) -> io::Result<(u64, Vec<u8>)> {
        let mut header = [0; RECORD_HEADER_BYTES];
        self.read_at(&mut header, position)?;
        let (_, number, length) = split_record(&header).expect("a whole header");
        let mut bytes = vec![0; length];
        self.read_at(&mut bytes, position + RECORD_HEADER_BYTES as u64)?;
        Ok((number, bytes))
    }

    pub fn write_batch(&mut self) -> io::Result<()> {
        let (header, records) = self.batch.split_at_mut(BATCH_HEADER_BYTES);
        if records.is_empty() {
            return Ok(());
        }
        header.copy_from_slice(&batch_header(records));
        self.file.write_all_at(&self.batch, self.length)?;
        self.pass_batch();
        Ok(())
    }

    /// Moves on from a batch that is now in the file.
    pub fn pass_batch(&mut self) {
        self.length += self.batch.len() as u64;
        self.batch.truncate(BATCH_HEADER_BYTES);
    }

    pub fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }
}
