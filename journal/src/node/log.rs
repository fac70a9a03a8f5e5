//! A node's log: the journal, written an entry a frame.

use super::high_water::HighWater;
use super::stretch::Contents;
use super::{Entry, Position, Scan, Stretch};
use crate::disk_worker::LONGEST_SLEEP;
use crate::format::FileHeader;
use crate::replay::End;
use crate::{DiskWorker, Error, Folder, Journal, Resumption, Settings, at};
use ante_core::wire::soup::Session;
use ante_link::Doorbell;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

/// How often a disk thread that has no log looks for one.
const IDLE_SLEEP: Duration = Duration::from_millis(5);

#[derive(Clone, Copy)]
pub struct KeptSnapshot {
    pub number: u64,
    pub position: Position,
}

/// The disk work of whichever log a node has now. A log that is cut or replaced brings a new worker.
#[derive(Clone, Default)]
pub struct Disk(Arc<Mutex<Option<DiskWorker>>>);

impl Disk {
    pub fn worker(&self) -> MutexGuard<'_, Option<DiskWorker>> {
        self.0.lock().expect("no holder panics")
    }

    pub fn run(&self, is_done: impl Fn() -> bool) -> Result<(), Error> {
        while !is_done() {
            let mut guard = self.worker();
            let Some(worker) = guard.as_mut() else {
                drop(guard);
                std::thread::sleep(IDLE_SLEEP);
                continue;
            };
            let bell = worker.doorbell().clone();
            bell.arm();
            let has_synced = worker.step()?;
            drop(guard);
            if !has_synced {
                bell.wait(&[], LONGEST_SLEEP);
            }
            bell.disarm();
        }
        Ok(())
    }

    /// Once this returns, nothing writes the old worker's files. Its thread is woken to find the next.
    fn dismiss(&self) -> Option<DiskWorker> {
        self.worker().take().inspect(|worker| worker.doorbell().ring())
    }
}

pub struct Log {
    folder: Folder,
    header: FileHeader,
    settings: Settings,
    /// Rung when entries have become durable, or there is room again.
    writer: Doorbell,
    disk: Disk,
    journal: Journal,
    high_water: HighWater,
    contents: Contents,
    snapshot: KeptSnapshot,
}

pub(super) fn sync_segments(folder: &Folder, first: u64) -> Result<(), Error> {
    for number in folder.segments()?.into_iter().filter(|&number| number >= first) {
        let path = folder.segment(number);
        std::fs::File::open(&path).and_then(|file| file.sync_all()).map_err(at(&path))?;
    }
    Ok(())
}

impl Log {
    /// Cuts the folder where the scan ended, and carries on from there.
    pub fn resume(
        folder: &Folder,
        scan: Scan,
        settings: Settings,
        disk: &Disk,
        writer: &Doorbell,
    ) -> Result<Self, Error> {
        let Scan { header, snapshot, mut contents, end, .. } = scan;
        let next_segment = end.map_or(snapshot.number, |end| end.segment + 1);
        let resumption = Resumption { next_segment, end, commands: contents.last.index, time: 1 };
        let (journal, worker) = Journal::resume_with(folder, resumption, header, settings, writer)?;
        *disk.worker() = Some(worker);
        let high_water = HighWater::create(folder, contents.last.index)?;
        let (segment, offset) = journal.place();
        contents.move_to(segment, offset);
        let folder = folder.clone();
        Ok(Self {
            folder,
            header,
            settings,
            writer: writer.clone(),
            disk: disk.clone(),
            journal,
            high_water,
            contents,
            snapshot,
        })
    }

    pub fn session(&self) -> Session {
        self.header.session
    }

    /// The position before the oldest entry that it can read back.
    #[inline]
    pub fn base(&self) -> Position {
        self.contents.base()
    }

    #[inline]
    pub fn last(&self) -> Position {
        self.contents.last
    }

    #[inline]
    pub fn term(&self, index: u64) -> Option<u64> {
        self.contents.term(index)
    }

    /// The last entry that is as durable as was asked.
    #[inline]
    pub fn durable(&self) -> u64 {
        self.journal.durable()
    }

    /// The node is about to acknowledge the entries up to this one.
    #[inline]
    pub fn vouch_for(&mut self, index: u64) {
        self.high_water.set(index);
    }

    pub fn stretch_with(&self, index: u64) -> Option<Stretch> {
        self.contents.stretch_with(index)
    }

    /// The segments before this one are sealed, and hold nothing after `index`.
    pub fn segment_after(&self, index: u64) -> u64 {
        self.contents.segment_after(index).unwrap_or(0)
    }

    pub fn newest_snapshot(&self) -> KeptSnapshot {
        self.snapshot
    }

    /// A snapshot has been taken. The entries since the one before it stay in reach, for a node that is catching up.
    pub fn note_snapshot(&mut self, number: u64) {
        if number > self.snapshot.number
            && let Some(position) = self.contents.position_before(number)
        {
            let older = std::mem::replace(&mut self.snapshot, KeptSnapshot { number, position });
            self.contents.forget_before(older.number, older.position);
        }
    }

    /// Gives up the entries before it.
    pub fn start_at_newest_snapshot(&mut self) {
        self.contents.forget_before(self.snapshot.number, self.snapshot.position);
    }

    /// False if it must wait for the next segment.
    #[inline]
    pub fn append(&mut self, position: Position, data: &[u8]) -> bool {
        if !self.journal.has_room() {
            return false;
        }
        let (segment, offset) = self.journal.place();
        self.contents.move_to(segment, offset);
        self.contents.add(position);
        self.journal.add(data);
        self.journal.add(&position.term.to_le_bytes());
        let time = if let Some(Entry::Batch { time, .. }) = Entry::parse(data) { Some(time) } else { None };
        self.journal.commit_entry(time, position.index);
        true
    }

    /// Removes the entries from `index` on, which a later leader has replaced. It waits for the disk.
    pub fn cut(self, index: u64) -> Result<Self, Error> {
        let Self { folder, header, settings, writer, disk, journal, mut contents, snapshot, .. } = self;
        drop(disk.dismiss());
        drop(journal);
        let kept = contents.cut(index);
        let offset = kept.read(&folder, |_, _| {})?;
        let end = Some(End { segment: kept.segment, offset, is_sealed: false, count: index - 1 });
        let scan = Scan { header, snapshot, contents, end, has_lost_entries: false };
        if settings.durability == crate::Durability::Fsync {
            scan.sync(&folder)?;
        }
        Self::resume(&folder, scan, settings, &disk, &writer)
    }

    /// Seals it, and leaves all of it on the disk.
    pub fn close(self) -> Result<(), Error> {
        let worker = self.disk.dismiss();
        self.journal.close();
        worker.map_or(Ok(()), DiskWorker::run)?;
        sync_segments(&self.folder, self.snapshot.number)
    }
}
