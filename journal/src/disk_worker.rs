//! The journal's disk work, off the book thread: the next segment, warm pages, group commit and trimming.

use crate::format::FileHeader;
use crate::segment::Segment;
use crate::{Durability, Error, Folder, Settings, at};
use ante_link::Doorbell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

const WARM_BYTES: usize = 4 << 20;
/// The book calls for more warm pages when it has used this many bytes of them. Waking on a short timer instead would
/// take a core from somebody often enough to show in their p99.
pub(crate) const CALL_BYTES: usize = WARM_BYTES / 4;
pub(crate) const LONGEST_SLEEP: Duration = Duration::from_millis(250);
/// Writeback makes pages read-only again, so those ahead are warmed afresh this often.
const REWARM: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Shared {
    pub durable: AtomicU64,
    /// The number of the segment being written.
    pub current: AtomicU64,
    /// Whether the book is waiting for a segment.
    pub starved: AtomicBool,
}

struct Open {
    segment: Arc<Segment>,
    synced: usize,
    warmed: usize,
}

pub struct DiskWorker {
    folder: Folder,
    header: FileHeader,
    settings: Settings,
    /// Oldest first. The last may be the spare.
    open: VecDeque<Open>,
    spares: rtrb::Producer<Arc<Segment>>,
    shared: Arc<Shared>,
    own: Doorbell,
    book: Doorbell,
    warmed_at: Instant,
    failed_at: Option<Instant>,
    /// The segment that the folder is known to say is its newest.
    noted: u64,
}

impl DiskWorker {
    pub(crate) fn new(
        folder: &Folder,
        header: FileHeader,
        settings: Settings,
        first: &Arc<Segment>,
        spares: rtrb::Producer<Arc<Segment>>,
        shared: &Arc<Shared>,
        book: &Doorbell,
    ) -> Result<Self, Error> {
        let open = VecDeque::from([Open { segment: first.clone(), synced: 0, warmed: 0 }]);
        Ok(Self {
            folder: folder.clone(),
            header,
            settings,
            open,
            spares,
            shared: shared.clone(),
            own: Doorbell::new().map_err(at(folder.path()))?,
            book: book.clone(),
            warmed_at: Instant::now(),
            failed_at: None,
            noted: first.number,
        })
    }

    pub(crate) fn doorbell(&self) -> &Doorbell {
        &self.own
    }

    /// Gives the number of the segment being written. All before it are whole.
    pub fn current_segment(&self) -> impl Fn() -> u64 + Send + use<> {
        let shared = self.shared.clone();
        move || shared.current.load(Ordering::Acquire)
    }

    /// The segment being written, and how much of it is known to be on the disk.
    pub fn synced(&self) -> impl Iterator<Item = (u64, usize)> {
        self.open.iter().map(|open| (open.segment.number, open.synced))
    }

    /// Says whether it synced anything. After an error nothing more can be made durable.
    pub fn step(&mut self) -> Result<bool, Error> {
        let current = self.shared.current.load(Ordering::Acquire);
        let rewarm = self.warmed_at.elapsed() >= REWARM;
        if rewarm {
            self.warmed_at = Instant::now();
        }
        let mut has_synced = false;
        for open in &mut self.open {
            let commands = open.segment.commands.load(Ordering::Acquire);
            let written = open.segment.written.load(Ordering::Acquire);
            // A later segment waits its turn: this one may have grown since it was synced.
            if self.settings.durability == Durability::Fsync && open.segment.number <= current {
                if written > open.synced {
                    open.segment.sync(open.synced..written)?;
                    open.synced = written;
                    has_synced = true;
                }
                if self.shared.durable.fetch_max(commands, Ordering::Release) < commands {
                    self.book.ring();
                }
            }
            // A sync protects the pages again, so warming would only add to its work.
            if self.settings.durability == Durability::Process && (rewarm || open.warmed < written + WARM_BYTES) {
                open.segment.warm(if rewarm { written } else { open.warmed.max(written) }..written + WARM_BYTES);
                open.warmed = written + WARM_BYTES;
            }
        }
        while let Some(open) =
            self.open.pop_front_if(|open| open.segment.number < current && Arc::strong_count(&open.segment) == 1)
        {
            let written = open.segment.written.load(Ordering::Acquire);
            open.segment.file.set_len(written as u64).map_err(at(&open.segment.path))?;
        }
        self.note(current);
        if self.open.back().is_some_and(|open| open.segment.number == current) {
            self.prepare(current + 1)?;
        }
        Ok(has_synced)
    }

    /// The note only guards copies of the folder, so a full disk must not stop the venue here.
    fn note(&mut self, current: u64) {
        if std::mem::replace(&mut self.noted, current) != current
            && let Err(error) = self.folder.note_newest_segment(current)
        {
            tracing::warn!("{error}");
        }
    }

    /// A full disk is a warning while the current segment lasts, and an error once the book is waiting.
    fn prepare(&mut self, number: u64) -> Result<(), Error> {
        let starved = self.shared.starved.load(Ordering::Relaxed);
        if !starved && self.failed_at.is_some_and(|at| at.elapsed() < RETRY) {
            return Ok(());
        }
        match Segment::create(&self.folder, number, &self.header, self.settings.segment_bytes) {
            Ok(segment) => {
                let segment = Arc::new(segment);
                self.open.push_back(Open { segment: segment.clone(), synced: 0, warmed: 0 });
                assert!(self.spares.push(segment).is_ok(), "the last spare is the current segment");
                self.failed_at = None;
                self.book.ring();
            }
            Err(error) if starved => return Err(error),
            Err(error) => {
                if self.failed_at.replace(Instant::now()).is_none() {
                    tracing::warn!("{error}; the venue will stop when the current segment is full");
                }
            }
        }
        Ok(())
    }

    /// Runs until the journal is closed or dropped, and leaves its files trimmed and on the disk.
    pub fn run(mut self) -> Result<(), Error> {
        self.own.arm();
        while !self.spares.is_abandoned() {
            if !self.step()? {
                self.own.wait(&[], LONGEST_SLEEP);
            }
            self.own.disarm();
            self.own.arm();
        }
        let current = self.shared.current.load(Ordering::Acquire);
        self.note(current);
        for Open { segment, .. } in &self.open {
            let written = segment.written.load(Ordering::Acquire) as u64;
            let finished = if segment.number > current {
                std::fs::remove_file(&segment.path)
            } else {
                segment.file.set_len(written).and_then(|()| segment.file.sync_all())
            };
            finished.map_err(at(&segment.path))?;
        }
        Ok(())
    }
}
