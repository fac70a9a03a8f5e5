//! Where the engine writes its events: three tapes of bytes, already framed for their transports.

use crate::store::arena::append;
use crate::wire::{Event, Message, mold, soup};
use crate::{Capacity, Memory};
use zerocopy::{Immutable, IntoBytes};

/// Room for a batch of ordinary commands, which is all that is touched in the usual run of things.
const WORKING_BYTES: usize = 1 << 20;
/// A command that ends auctions with more fills than this at their start prices makes the tapes grow.
const MOST_STARTING_FILLS: u32 = 1 << 21;
/// So do openings that trade more quotes than this at once, and stops that each trade with many quotes, if most of the
/// book is elected together.
const MOST_OPENING_QUOTES: usize = 1 << 20;
/// Looking at one order or price takes about as long as writing and sending this much of an event.
const BYTES_PER_STEP: usize = 16;

/// The events of the commands applied since it was last cleared.
pub struct Output {
    /// A little-endian login, then a sequenced Soup frame; and so on.
    #[doc(hidden)]
    pub private: Vec<u8>,
    /// Mold blocks.
    #[doc(hidden)]
    pub public: Vec<u8>,
    /// Mold blocks.
    #[doc(hidden)]
    pub auction: Vec<u8>,
    /// Mold blocks, if [`crate::Engine::keep_audit`] was called.
    pub(crate) audit: Option<Vec<u8>>,
    /// How many orders, prices and the like the commands looked at without saying anything of them.
    pub(crate) steps: usize,
}

#[derive(IntoBytes, Immutable)]
#[repr(C, packed)]
pub(crate) struct Framed<const N: usize, M> {
    prefix: [u8; N],
    message: M,
}

/// A message as the public and auction tapes hold it.
#[inline(always)]
pub(crate) fn block<M: Message<Entry = ()>>(message: M) -> Framed<3, M> {
    let [high, low] = (M::encoded_len(0) as u16).to_be_bytes();
    Framed { prefix: [high, low, M::TYPE], message }
}

/// A message as the private tape holds it.
#[inline(always)]
pub(crate) fn private<M: Message<Entry = ()>>(login: u16, message: M) -> Framed<6, M> {
    let [high, low] = (M::encoded_len(0) as u16 + 1).to_be_bytes();
    let [first, second] = login.to_le_bytes();
    Framed { prefix: [first, second, high, low, soup::SEQUENCED, M::TYPE], message }
}

#[inline(always)]
pub(crate) fn write_block<M: Message<Entry = ()>>(tape: &mut Vec<u8>, message: M) {
    append(tape, block(message));
}

#[inline(always)]
pub(crate) fn write_private<M: Message<Entry = ()>>(tape: &mut Vec<u8>, login: u16, message: M) {
    append(tape, private(login, message));
}

/// Writes an earlier record of the tape again, for another login.
pub(crate) fn copy_private(tape: &mut Vec<u8>, login: u16, record: std::ops::Range<usize>) {
    tape.extend_from_slice(&login.to_le_bytes());
    tape.extend_from_within(record.start + size_of::<u16>()..record.end);
}

pub(crate) fn write_block_with<M: Message>(tape: &mut Vec<u8>, message: &M, entries: &[M::Entry]) {
    tape.extend_from_slice(&(M::encoded_len(entries.len()) as u16).to_be_bytes());
    message.encode(entries, tape);
}

pub(crate) fn write_private_with<M: Message>(tape: &mut Vec<u8>, login: u16, message: &M, entries: &[M::Entry]) {
    tape.extend_from_slice(&login.to_le_bytes());
    tape.extend_from_slice(&(M::encoded_len(entries.len()) as u16 + 1).to_be_bytes());
    tape.push(soup::SEQUENCED);
    message.encode(entries, tape);
}

impl Output {
    /// The room that the private, public and auction tapes need for the worst single command, such as the close of a
    /// full book.
    pub(crate) fn tape_bytes(capacity: &Capacity) -> [usize; 3] {
        let orders = capacity.orders as usize;
        let quoters = capacity.quoters as usize;
        let series = capacity.series as usize;
        let commitments = capacity.all_commitments().min(capacity.commitments + MOST_STARTING_FILLS) as usize;
        let auctions = series.min(commitments);
        let floor = capacity.tickets as usize * (quoters + 4) * 256;
        let opening_quotes = (series * quoters).min(MOST_OPENING_QUOTES);
        let private = (orders + commitments) * 320 + auctions * quoters * 32 + floor + opening_quotes * 256;
        let public = (orders + commitments) * 80 + series * (quoters * 64 + 104) + opening_quotes * 96;
        let auction = orders * 48 + auctions * 32;
        [private, public, auction].map(|worst| 8 * WORKING_BYTES + worst)
    }

    pub(crate) fn new(capacity: &Capacity, memory: Memory) -> Self {
        let [private, public, auction] =
            Self::tape_bytes(capacity).map(|bytes| memory.reserve_touching(bytes, WORKING_BYTES));
        Self { private, public, auction, audit: None, steps: 0 }
    }

    /// What the commands have cost, in bytes of events or the like of them.
    #[doc(hidden)]
    #[inline(always)]
    pub fn work(&self) -> usize {
        self.private.len() + self.public.len() + self.auction.len() + self.silent_work()
    }

    /// The part of [`Output::work`] that gave no event.
    #[doc(hidden)]
    #[inline(always)]
    pub fn silent_work(&self) -> usize {
        self.steps * BYTES_PER_STEP
    }

    /// Forgets every event.
    #[inline]
    pub fn clear(&mut self) {
        self.private.clear();
        self.public.clear();
        self.auction.clear();
        self.steps = 0;
        if let Some(audit) = &mut self.audit {
            audit.clear();
        }
    }

    /// The first record of a private tape: its login, its whole Soup frame, and what follows it.
    #[doc(hidden)]
    #[inline]
    pub fn split_private(tape: &[u8]) -> Option<(u16, &[u8], &[u8])> {
        let (login, framed) = tape.split_first_chunk::<2>()?;
        let (frame, rest) = soup::split(framed)?;
        Some((u16::from_le_bytes(*login), &framed[..2 + frame.len()], rest))
    }

    /// Each whole record of a private tape: its login and its Soup frame.
    #[doc(hidden)]
    pub fn private_frames(mut tape: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
        std::iter::from_fn(move || {
            let (login, frame, rest) = Self::split_private(tape)?;
            tape = rest;
            Some((login, frame))
        })
    }

    /// Each private message, as bytes, with the login that it is for.
    pub fn private_messages(&self) -> impl Iterator<Item = (u16, &[u8])> {
        Self::private_frames(&self.private).map(|(login, frame)| (login, &frame[3..]))
    }

    /// The messages of [`Output::audit_events`], as bytes.
    pub fn audit_messages(&self) -> impl Iterator<Item = &[u8]> {
        mold::blocks(self.audit.as_deref().unwrap_or_default())
    }

    /// Each private event, with the login that it is for.
    pub fn private_events(&self) -> impl Iterator<Item = (u16, Event<'_>)> {
        self.private_messages().filter_map(|(login, bytes)| Some((login, Event::parse(bytes)?)))
    }

    /// The events of the public channel.
    pub fn public_events(&self) -> impl Iterator<Item = Event<'_>> {
        mold::blocks(&self.public).filter_map(Event::parse)
    }

    /// The events of the auction channel.
    pub fn auction_events(&self) -> impl Iterator<Item = Event<'_>> {
        mold::blocks(&self.auction).filter_map(Event::parse)
    }

    /// The events that are for no client: trades with both parties, and auction records.
    pub fn audit_events(&self) -> impl Iterator<Item = Event<'_>> {
        self.audit_messages().filter_map(Event::parse)
    }
}
