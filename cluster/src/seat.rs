//! The book's place in a cluster: two rings to its replica, through which it neither allocates nor waits.
//!
//! Each ring carries entries, each after its length. From the book, an empty one asks whether this node still leads.
//! To the book, an empty one says that it now does.

use ante_core::Capacity;
use ante_journal::MAX_BATCH_BYTES;
use ante_journal::format::Check;
use ante_journal::node::{Entry, MAX_ENTRY_BYTES};
use ante_link::{Doorbell, Office, pipe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

const RING_BYTES: usize = 256 * 1024;
const LENGTH_BYTES: usize = size_of::<u32>();

#[derive(Default)]
pub(crate) struct Signals {
    /// How many of the book's proposals are committed.
    pub confirmed: AtomicU64,
    pub commands: AtomicU64,
    pub is_running: AtomicBool,
    pub must_rebuild: AtomicBool,
}

/// The replica's end.
pub(crate) struct Tether {
    pub proposals: pipe::Reader,
    orders: pipe::Writer,
    pub signals: Arc<Signals>,
    pub book: Doorbell,
}

/// The first entry in a ring, once it is whole, and its length there.
#[inline]
pub(crate) fn first_entry(bytes: &[u8]) -> Option<(&[u8], usize)> {
    let (length, rest) = bytes.split_first_chunk()?;
    let data = rest.get(..u32::from_le_bytes(*length) as usize)?;
    Some((data, LENGTH_BYTES + data.len()))
}

impl Tether {
    /// False if there is no room for it now.
    #[inline]
    pub fn send(&mut self, data: &[u8]) -> bool {
        let has_room = self.orders.room() >= LENGTH_BYTES + data.len();
        if has_room {
            self.orders.write(&(data.len() as u32).to_le_bytes());
            self.orders.write(data);
        }
        has_room
    }
}

/// What a book that does not lead is to do next.
pub enum Order<'a> {
    /// Apply this committed batch, and reach this count of commands and this check.
    Apply { time: u64, commands: u64, check: Check, records: &'a [u8] },
    /// Make way for a book with a larger engine.
    Grow,
    /// It has every entry, and this node is the leader.
    Lead,
}

pub struct Seat {
    proposals: pipe::Writer,
    orders: pipe::Reader,
    /// The length of the order that was last returned.
    taken: usize,
    signals: Arc<Signals>,
    replica: Doorbell,
    pub office: Arc<Office>,
    /// The batch that is under way.
    records: Vec<u8>,
    /// Proposals that the ring has had no room for, from `sent` on.
    unsent: Vec<u8>,
    sent: usize,
    proposed: u64,
}

impl Seat {
    pub(crate) fn new(office: &Arc<Office>, book: &Doorbell, replica: &Doorbell) -> (Self, Tether) {
        let (to_replica, proposals) = pipe::pipe(RING_BYTES, book, replica);
        let (to_book, orders) = pipe::pipe(RING_BYTES, replica, book);
        let signals = Arc::<Signals>::default();
        let seat = Self {
            proposals: to_replica,
            orders,
            taken: 0,
            signals: signals.clone(),
            replica: replica.clone(),
            office: office.clone(),
            records: Vec::with_capacity(MAX_BATCH_BYTES),
            unsent: Vec::with_capacity(LENGTH_BYTES + MAX_ENTRY_BYTES),
            sent: 0,
            proposed: 0,
        };
        (seat, Tether { proposals, orders: to_book, signals, book: book.clone() })
    }

    #[inline]
    pub fn has_order(&mut self) -> bool {
        self.orders.consume(std::mem::take(&mut self.taken));
        first_entry(self.orders.read()).is_some()
    }

    #[inline]
    pub fn next_order(&mut self) -> Option<Order<'_>> {
        self.orders.consume(std::mem::take(&mut self.taken));
        let (data, length) = first_entry(self.orders.read())?;
        self.taken = length;
        Some(match Entry::parse(data) {
            Some(Entry::Batch { time, commands, check, records }) => Order::Apply { time, commands, check, records },
            Some(Entry::Capacity(_)) => Order::Grow,
            Some(Entry::Empty) => Order::Lead,
            _ => unreachable!("the replica sends the book nothing else"),
        })
    }

    /// Whether all that was proposed is on its way.
    #[inline]
    pub fn has_room(&mut self) -> bool {
        if !self.unsent.is_empty() {
            self.sent += self.proposals.write(&self.unsent[self.sent..]);
            if self.sent == self.unsent.len() {
                self.unsent.clear();
                self.sent = 0;
            }
        }
        self.unsent.is_empty()
    }

    #[inline]
    pub fn add(&mut self, records: &[u8]) {
        self.records.extend_from_slice(records);
    }

    #[inline]
    pub fn batch_bytes(&self) -> usize {
        self.records.len()
    }

    /// Proposes the batch, and returns the length of its records. One with none, such as a guest's query, goes in no
    /// log, but is still confirmed only once a majority has shown that this node leads.
    #[inline]
    pub fn propose(&mut self, time: u64, commands: u64, check: Check) -> usize {
        self.note_commands(commands);
        let mut records = std::mem::take(&mut self.records);
        let length = records.len();
        self.push(if length == 0 { Entry::Empty } else { Entry::Batch { time, commands, check, records: &records } });
        records.clear();
        self.records = records;
        length
    }

    pub fn propose_capacity(&mut self, capacity: Capacity) {
        self.push(Entry::Capacity(capacity));
    }

    #[inline]
    fn push(&mut self, entry: Entry) {
        let start = self.unsent.len();
        self.unsent.extend_from_slice(&[0; LENGTH_BYTES]);
        entry.write(&mut self.unsent);
        let (length, data) = self.unsent[start..].split_at_mut(LENGTH_BYTES);
        length.copy_from_slice(&(data.len() as u32).to_le_bytes());
        self.proposed += 1;
        self.has_room();
    }

    #[inline]
    pub fn proposed(&self) -> u64 {
        self.proposed
    }

    #[inline]
    pub fn confirmed(&self) -> u64 {
        self.signals.confirmed.load(Ordering::Acquire)
    }

    pub fn note_commands(&self, commands: u64) {
        self.signals.is_running.store(true, Ordering::Relaxed);
        self.signals.commands.store(commands, Ordering::Relaxed);
    }

    /// This book can do no more, and another is to be made from the log.
    pub fn ask_for_rebuild(&self) {
        self.signals.must_rebuild.store(true, Ordering::Release);
        self.replica.ring();
    }
}
