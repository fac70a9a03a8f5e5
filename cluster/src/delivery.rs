//! Passes committed entries on, in order: to a follower's book, and notes to their keeper. A leader's book has
//! applied its entries already, and is told that they are committed.

use crate::notes::{Notary, Notes, Submission};
use crate::seat::{Seat, Tether, first_entry};
use crate::store::Store;
use crate::wire;
use ante_journal::node::Entry;
use ante_link::{Doorbell, Office};
use crossbeam_channel::{Receiver, Sender, bounded};
use raft::eraftpb;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// Each FIX session submits one at a time.
const MOST_SUBMISSIONS: usize = 256;
/// The most entries that one step delivers or proposes.
const BURST: usize = 1_024;

/// What a new book is given.
pub struct Attachment {
    pub seat: Seat,
    pub notary: Notary,
    /// Nothing comes through it. It is closed when the book must end, because its state may not be the cluster's.
    pub dismissal: Receiver<()>,
}

/// What one of the book's proposals is waiting for.
enum Awaited {
    Entry(u64),
    /// A round of heartbeats, by its number.
    Quorum(u64),
}

struct Book {
    tether: Tether,
    submissions: Receiver<Submission>,
    _dismissal: Sender<()>,
    /// The term in which it was told to lead.
    mandate: Option<u64>,
    awaited: VecDeque<Awaited>,
    /// With the index of the last note of each.
    submitted: VecDeque<(u64, Sender<()>)>,
}

/// What the book and the FIX sessions have asked for.
#[derive(Default)]
pub struct Proposals {
    pub entries: Vec<eraftpb::Entry>,
    pub quorum_check: Option<u64>,
}

pub struct Delivery {
    /// The last entry that has been passed on. A new book starts from the state after it.
    pub cursor: u64,
    /// How many commands the last book had handled.
    commands: u64,
    book: Option<Book>,
    quorums_asked: u64,
    pub quorums_seen: u64,
    pub notes: Notes,
    office: Arc<Office>,
}

impl Delivery {
    pub fn new(cursor: u64, notes: Notes, office: Arc<Office>) -> Self {
        Self { cursor, commands: 0, book: None, quorums_asked: 0, quorums_seen: 0, notes, office }
    }

    pub fn attach(&mut self, book_bell: &Doorbell, own_bell: &Doorbell) -> Attachment {
        self.dismiss();
        self.office.set_open(false);
        let (seat, tether) = Seat::new(&self.office, book_bell, own_bell);
        let (submit, submissions) = bounded(MOST_SUBMISSIONS);
        let (_dismissal, dismissal) = bounded(0);
        let (awaited, submitted) = Default::default();
        self.book = Some(Book { tether, submissions, _dismissal, mandate: None, awaited, submitted });
        let notary = Notary { submissions: submit, dismissal: dismissal.clone(), replica: own_bell.clone() };
        Attachment { seat, notary, dismissal }
    }

    /// Nothing more that the book has proposed will be confirmed.
    pub fn dismiss(&mut self) {
        self.office.set_mandate(false);
        self.commands = self.commands();
        self.book = None;
    }

    pub fn has_book(&self) -> bool {
        self.book.as_ref().is_some_and(|book| book.tether.signals.is_running.load(Ordering::Relaxed))
    }

    pub fn has_mandate(&self) -> bool {
        self.book.as_ref().is_some_and(|book| book.mandate.is_some())
    }

    pub fn commands(&self) -> u64 {
        let running = self.book.as_ref().filter(|_| self.has_book());
        running.map_or(self.commands, |book| book.tether.signals.commands.load(Ordering::Relaxed))
    }

    /// Dismisses a book that asks for it, or that leads in any term but `leading`.
    #[inline]
    pub fn review(&mut self, leading: Option<u64>) {
        let Some(book) = &self.book else { return };
        if book.tether.signals.must_rebuild.load(Ordering::Acquire)
            || (book.mandate.is_some() && book.mandate != leading)
        {
            self.dismiss();
        }
    }

    /// The book has been given the whole log, with a committed entry of this node's own term.
    pub fn give_mandate(&mut self, term: u64) -> bool {
        let Some(book) = self.book.as_mut().filter(|book| book.mandate.is_none()) else { return false };
        let is_given = self.notes.are_applied() && book.tether.send(&[]);
        if is_given {
            book.mandate = Some(term);
            self.office.set_mandate(true);
        }
        is_given
    }

    /// Its entries must be appended to the log, straight after `last`.
    #[inline]
    pub fn take_proposals(&mut self, last: u64) -> Proposals {
        let mut taken = Proposals::default();
        let Some(book) = self.book.as_mut().filter(|book| book.mandate.is_some()) else { return taken };
        for _ in 0..BURST {
            let Some((data, length)) = first_entry(book.tether.proposals.read()) else { break };
            if data.is_empty() {
                self.quorums_asked += 1;
                taken.quorum_check = Some(self.quorums_asked);
                book.awaited.push_back(Awaited::Quorum(self.quorums_asked));
            } else {
                taken.entries.push(wire::entry(0, 0, data));
                book.awaited.push_back(Awaited::Entry(last + taken.entries.len() as u64));
            }
            book.tether.proposals.consume(length);
        }
        while !book.submissions.is_empty()
            && taken.entries.len() < 2 * BURST
            && let Ok(Submission { notes, done }) = book.submissions.try_recv()
        {
            for note in notes {
                let mut data = Vec::with_capacity(1 + note.len());
                Entry::Note(&note).write(&mut data);
                taken.entries.push(eraftpb::Entry { data: data.into(), ..Default::default() });
            }
            book.submitted.push_back((last + taken.entries.len() as u64, done));
        }
        taken
    }

    /// Passes on entries up to `committed`, and says how many.
    #[inline]
    pub fn deliver(&mut self, store: &Store, committed: u64) -> usize {
        let Some(book) = &mut self.book else { return 0 };
        let start = self.cursor;
        while self.cursor < committed.min(start + BURST as u64)
            && let Some(entry) = store.entry(self.cursor + 1)
        {
            let is_passed = match Entry::parse(&entry.data) {
                Some(Entry::Note(note)) => self.notes.apply(note),
                Some(Entry::Empty) => true,
                _ => book.mandate.is_some() || book.tether.send(&entry.data),
            };
            if !is_passed {
                break;
            }
            self.cursor += 1;
        }
        (self.cursor - start) as usize
    }

    /// Tells the book and the FIX sessions of their entries up to `passed`, and says how many of the book's that was.
    #[inline]
    pub fn confirm(&mut self, passed: u64) -> usize {
        let Some(book) = &mut self.book else { return 0 };
        let is_over = |awaited: &mut Awaited| match *awaited {
            Awaited::Entry(index) => index <= passed,
            Awaited::Quorum(number) => number <= self.quorums_seen,
        };
        let confirmed = std::iter::from_fn(|| book.awaited.pop_front_if(is_over)).count();
        if confirmed > 0 {
            book.tether.signals.confirmed.fetch_add(confirmed as u64, Ordering::Release);
            book.tether.book.ring();
        }
        while let Some((_, done)) = book.submitted.pop_front_if(|(index, _)| *index <= passed) {
            self.notes.tell(done);
        }
        confirmed
    }
}
