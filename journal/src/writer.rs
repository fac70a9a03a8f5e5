//! The book thread's end of the journal: a copy into mapped memory, and nothing else.

use crate::disk_worker::{CALL_BYTES, DiskWorker, Shared};
use crate::format::{self, Check, FRAME_HEADER_BYTES, FileHeader, FrameHeader, MAX_FRAME_BYTES, SEGMENT_MAGIC};
use crate::segment::Segment;
use crate::{Error, Folder, Resumption};
use ante_core::wire::soup::Session;
use ante_core::{Capacity, Engine};
use ante_link::Doorbell;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use zerocopy::IntoBytes;

/// The most record bytes in one frame.
pub const MAX_BATCH_BYTES: usize = 32 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Durability {
    /// In the kernel's hands: it survives the death of the process.
    Process,
    /// On the disk: it survives a loss of power.
    Fsync,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub durability: Durability,
    pub segment_bytes: usize,
}

pub struct Journal {
    segment: Arc<Segment>,
    spares: rtrb::Consumer<Arc<Segment>>,
    shared: Arc<Shared>,
    durability: Durability,
    commands: u64,
    hasher: crc32fast::Hasher,
    /// Room for a header, and the batch so far.
    frame: Vec<u8>,
    last_time: u64,
    disk_worker: Doorbell,
}

impl Journal {
    /// Repairs the folder, and starts the segment that follows what is there. The disk worker must be run.
    pub fn resume(
        folder: &Folder,
        resumption: Resumption,
        session: Session,
        capacity: Capacity,
        settings: Settings,
        book: &Doorbell,
    ) -> Result<(Self, DiskWorker), Error> {
        Self::resume_with(folder, resumption, FileHeader::new(SEGMENT_MAGIC, session, capacity), settings, book)
    }

    pub(crate) fn resume_with(
        folder: &Folder,
        resumption: Resumption,
        header: FileHeader,
        settings: Settings,
        book: &Doorbell,
    ) -> Result<(Self, DiskWorker), Error> {
        let Resumption { next_segment: number, commands, .. } = resumption;
        folder.keep()?;
        resumption.repair(folder)?;
        let segment = Arc::new(Segment::create(folder, number, &header, settings.segment_bytes)?);
        if let Err(error) = folder.note_newest_segment(number) {
            tracing::warn!("{error}");
        }
        let (spare_maker, spares) = rtrb::RingBuffer::new(1);
        let shared = Arc::new(Shared { durable: commands.into(), current: number.into(), ..Shared::default() });
        let disk_worker = DiskWorker::new(folder, header, settings, &segment, spare_maker, &shared, book)?;
        let mut frame = Vec::with_capacity(MAX_FRAME_BYTES);
        frame.resize(FRAME_HEADER_BYTES, 0);
        let journal = Self {
            segment,
            spares,
            shared,
            durability: settings.durability,
            commands,
            hasher: crc32fast::Hasher::new(),
            frame,
            last_time: 1,
            disk_worker: disk_worker.doorbell().clone(),
        };
        Ok((journal, disk_worker))
    }

    /// Whether any batch would fit now. It moves to the next segment if it must.
    #[inline]
    pub fn has_room(&mut self) -> bool {
        let free = self.segment.bytes() - self.segment.written.load(Ordering::Relaxed);
        free >= MAX_FRAME_BYTES + FRAME_HEADER_BYTES || self.roll()
    }

    #[cold]
    fn roll(&mut self) -> bool {
        let spare = self.spares.pop();
        self.shared.starved.store(spare.is_err(), Ordering::Relaxed);
        let has_spare = spare.is_ok();
        if let Ok(spare) = spare {
            self.seal();
            self.shared.current.store(spare.number, Ordering::Release);
            // The disk worker holds the old one until this clone is gone, so nothing is unmapped or freed here.
            self.segment = spare;
        }
        self.disk_worker.ring();
        has_spare
    }

    /// Adds records to the batch that is under way. A batch has at most [`MAX_BATCH_BYTES`].
    #[inline]
    pub fn add(&mut self, records: &[u8]) {
        self.frame.extend_from_slice(records);
    }

    #[inline]
    pub fn batch_bytes(&self) -> usize {
        self.frame.len() - FRAME_HEADER_BYTES
    }

    /// Writes the batch, which `engine` has just handled, as one frame. Returns the length of its records.
    #[inline]
    pub fn commit(&mut self, time: u64, engine: &Engine) -> usize {
        self.commit_as(time, engine.commands(), Check::of(engine))
    }

    /// As [`Journal::commit`], for a batch that was handled earlier, and left the engine with this count and check.
    #[inline]
    pub fn commit_as(&mut self, time: u64, commands: u64, check: Check) -> usize {
        let length = self.batch_bytes();
        if length > 0 {
            self.frame.extend_from_slice(check.as_bytes());
            self.write(time, commands);
        }
        length
    }

    /// Writes what was added as an entry of a cluster's log, which counts entries where a lone venue counts commands.
    #[inline]
    pub(crate) fn commit_entry(&mut self, time: Option<u64>, index: u64) {
        self.write(time.unwrap_or(self.last_time), index);
    }

    /// The segment and offset of the next frame.
    #[inline]
    pub(crate) fn place(&self) -> (u64, usize) {
        (self.segment.number, self.segment.written.load(Ordering::Relaxed))
    }

    #[inline]
    fn write(&mut self, time: u64, commands: u64) {
        let at_risk = (self.commands - self.durable()).try_into().unwrap_or(u32::MAX);
        let header = FrameHeader { commands_before: self.commands, at_risk, time, ..FrameHeader::default() };
        format::finish_frame(&self.hasher, &mut self.frame, header);
        let start = self.segment.written.load(Ordering::Relaxed);
        self.segment.append(&self.frame, commands);
        self.commands = commands;
        self.last_time = time;
        if self.durability == Durability::Fsync || start % CALL_BYTES + self.frame.len() >= CALL_BYTES {
            self.disk_worker.ring();
        }
        self.frame.truncate(FRAME_HEADER_BYTES);
    }

    /// How many commands are as durable as was asked.
    #[inline]
    pub fn durable(&self) -> u64 {
        match self.durability {
            Durability::Process => self.commands,
            Durability::Fsync => self.shared.durable.load(Ordering::Acquire),
        }
    }

    /// An empty frame shows that what is before it was written whole.
    fn seal(&mut self) {
        self.write(self.last_time, self.commands);
    }

    /// Ends the journal cleanly, and returns the number that the next segment will have.
    pub fn close(mut self) -> u64 {
        self.seal();
        drop(self.spares);
        self.disk_worker.ring();
        self.segment.number + 1
    }
}
