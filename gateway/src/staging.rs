//! Commands on their way to the command ring, as runs for each queue at the book. See [`ante_link::windows`].

use ante_core::wire::{Disconnected, FIRST_GUEST, MAX_COMMAND_BYTES, Refuse, VENUE, record};
use ante_link::pipe;
use ante_link::windows::{WINDOW_BYTES, Windows};
use std::sync::Arc;

/// A guest with no connection. What it sends is answered, changes nothing and is not journalled.
pub const ECHO: u16 = FIRST_GUEST + crate::limits::GUESTS as u16;
/// The book reads a run only when it is whole. One takes no more once it is this long, so it stays under twice this.
const LONGEST_RUN_BYTES: usize = 16 * 1024;
const DISCONNECTED_BYTES: usize = record::HEADER_BYTES + 1 + size_of::<Disconnected>();

#[derive(Clone, Copy, Default)]
struct Queue {
    /// The bytes of records that it has been sent, and how many of those it was last seen to have taken.
    sent: u64,
    taken: u64,
    ends_with_disconnect: bool,
}

/// The last run, while it may still grow.
#[derive(Clone, Copy)]
struct OpenRun {
    queue: usize,
    start: usize,
}

pub struct Staging {
    runs: Vec<u8>,
    open: Option<OpenRun>,
    queues: Vec<Queue>,
    windows: Arc<Windows>,
}

impl Staging {
    pub fn new(windows: Arc<Windows>) -> Self {
        // Past the batch there is room for one command, and for each queue's own notices.
        let room = pipe::BATCH_BYTES + 2 * MAX_COMMAND_BYTES + windows.all.len() * 128;
        Self { runs: Vec::with_capacity(room), open: None, queues: vec![Queue::default(); windows.all.len()], windows }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.runs.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Whether a command of this length may be sent now. Room is always left for a disconnect.
    #[inline]
    pub fn has_room(&mut self, queue: usize, length: usize) -> bool {
        let own = &mut self.queues[queue];
        let needed = own.sent + (record::HEADER_BYTES + length + DISCONNECTED_BYTES) as u64;
        if needed > own.taken + WINDOW_BYTES as u64 {
            own.taken = self.windows.all[queue].taken();
        }
        needed <= own.taken + WINDOW_BYTES as u64 && self.runs.len() < pipe::BATCH_BYTES
    }

    /// How many bytes of records may be added at once, by what was last seen of the queue.
    #[inline]
    pub fn room(&self, queue: usize) -> usize {
        let own = &self.queues[queue];
        let in_window = (own.taken + WINDOW_BYTES as u64).saturating_sub(own.sent + DISCONNECTED_BYTES as u64);
        (in_window as usize).min(pipe::BATCH_BYTES.saturating_sub(self.runs.len())).min(LONGEST_RUN_BYTES)
    }

    /// Adds the records that `write` appends.
    #[inline]
    pub fn add(&mut self, queue: usize, write: impl FnOnce(&mut Vec<u8>)) {
        let start = match self.open {
            Some(run) if run.queue == queue && self.runs.len() - run.start < LONGEST_RUN_BYTES => run.start,
            _ => self.open_run(queue),
        };
        let before = self.runs.len();
        write(&mut self.runs);
        self.queues[queue].sent += (self.runs.len() - before) as u64;
        self.queues[queue].ends_with_disconnect = false;
        let length = (self.runs.len() - start - record::HEADER_BYTES) as u16;
        self.runs[start..start + 2].copy_from_slice(&length.to_le_bytes());
    }

    #[inline]
    fn open_run(&mut self, queue: usize) -> usize {
        let start = self.runs.len();
        record::write(&mut self.runs, queue as u16, &[]);
        self.open = Some(OpenRun { queue, start });
        start
    }

    /// It follows the login's own commands. One that is still waiting, with no command since, stands for this too.
    pub fn add_disconnect(&mut self, queue: usize, login: u16) {
        let own = self.queues[queue];
        if own.ends_with_disconnect && self.windows.all[queue].taken() < own.sent {
            return;
        }
        self.add(queue, |runs| record::write_message(runs, VENUE, &Disconnected { login, ..Default::default() }));
        self.queues[queue].ends_with_disconnect = true;
        self.windows.all[queue].orphan_until(self.queues[queue].sent);
    }

    /// Asks the book to say `token` back once it has handled all that the queue was sent. It needs the room of a command.
    pub fn add_echo(&mut self, queue: usize, token: u64) {
        let ends_with_disconnect = self.queues[queue].ends_with_disconnect;
        self.add(queue, |runs| record::write_message(runs, ECHO, &Refuse { request: token, ..Default::default() }));
        self.queues[queue].ends_with_disconnect = ends_with_disconnect;
    }

    /// Writes as much as the ring has room for.
    #[inline]
    pub fn write_to(&mut self, ring: &mut pipe::Writer) -> usize {
        let written = ring.write(&self.runs);
        self.runs.drain(..written);
        self.open = None;
        written
    }
}
