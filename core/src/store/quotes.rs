//! Market makers' quotes and Improvement Quantities.
//!
//! Each market maker has a numbered seat in a class, and each series a row of seats. Most traffic is a quote that
//! moves and trades nothing, and here that is a write in place: no queue, level or id is touched.

use super::arena::{Memory, prefetch};
use crate::Capacity;
use crate::price::Rank;
use crate::wire::Side;

pub type Seat = usize;

/// One seat of one series. It is all that a quote which trades nothing writes, and lies in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct Slot {
    pub sides: [QuoteSide; 2],
    /// Each side's time priority.
    pub stamps: [u64; 2],
}

/// One side of a quote, or the best of them with its total size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[repr(C)]
pub struct QuoteSide {
    pub rank: Rank,
    pub size: u32,
}

impl Default for QuoteSide {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl QuoteSide {
    pub const EMPTY: QuoteSide = QuoteSide { rank: Rank::NONE, size: 0 };

    /// What is left after a fill.
    pub fn less(self, size: u32) -> Self {
        if size == self.size { Self::EMPTY } else { Self { size: self.size - size, ..self } }
    }
}

pub struct Quotes {
    slots: Vec<Slot>,
    improvements: Vec<[u32; 2]>,
    /// Per seat, a bit for each series where it may have something, so that a purge need not visit the others.
    marks: Vec<u64>,
    /// A bit for each word of `marks` that may be set.
    marked_words: Vec<u64>,
    seats: usize,
    /// A multiple of 64.
    words_per_seat: usize,
}

impl Quotes {
    pub fn new(capacity: &Capacity, memory: Memory) -> Self {
        let rows = capacity.series as usize + 1;
        let seats = usize::from(capacity.quoters);
        let words_per_seat = rows.div_ceil(64).next_multiple_of(64);
        let mut quotes = Self {
            slots: memory.reserve(rows * seats),
            improvements: memory.reserve(rows * seats),
            marks: memory.filled(seats * words_per_seat, 0),
            marked_words: memory.filled(seats * words_per_seat / 64, 0),
            seats,
            words_per_seat,
        };
        quotes.add_row();
        quotes
    }

    pub fn add_row(&mut self) {
        self.slots.resize(self.slots.len() + self.seats, Slot::default());
        self.improvements.resize(self.slots.len(), [0; 2]);
    }

    #[inline(always)]
    fn at(&self, series: u32, seat: Seat) -> usize {
        series as usize * self.seats + seat
    }

    #[inline(always)]
    pub fn slot_mut(&mut self, series: u32, seat: Seat) -> &mut Slot {
        let at = self.at(series, seat);
        &mut self.slots[at]
    }

    #[inline(always)]
    pub fn row(&self, series: u32) -> &[Slot] {
        &self.slots[self.at(series, 0)..][..self.seats]
    }

    #[inline(always)]
    pub fn prefetch(&self, series: u32, seat: Seat) {
        prefetch(&self.slots, self.at(series, seat));
    }

    #[inline(always)]
    pub fn get(&self, series: u32, seat: Seat, side: Side) -> QuoteSide {
        self.slots[self.at(series, seat)].sides[side.index()]
    }

    pub fn is_quoting(&self, series: u32, seat: Seat) -> bool {
        self.get(series, seat, Side::Buy).size > 0 || self.get(series, seat, Side::Sell).size > 0
    }

    /// Writes one side of a quote, and keeps `best` the best of the row.
    #[inline(always)]
    pub fn set(&mut self, series: u32, seat: Seat, side: Side, new: QuoteSide, best: &mut QuoteSide) {
        let old = std::mem::replace(&mut self.slot_mut(series, seat).sides[side.index()], new);
        let pick = std::hint::select_unpredictable::<u32>;
        let others = best.size - pick(old.rank == best.rank, old.size, 0);
        let size = pick(new.rank > best.rank, 0, others) + pick(new.rank >= best.rank, new.size, 0);
        *best = QuoteSide { rank: best.rank.max(new.rank), size };
        if size == 0 {
            *best = self.best_under(series, side, Rank(i32::MAX));
        }
    }

    /// Empties one side of every seat. The best of the row is the caller's to empty.
    pub fn clear_side(&mut self, series: u32, side: Side) {
        for seat in 0..self.seats {
            self.slot_mut(series, seat).sides[side.index()] = QuoteSide::EMPTY;
        }
    }

    /// The best quoted price that is worse than `rank`, with its total size.
    pub fn best_under(&self, series: u32, side: Side, rank: Rank) -> QuoteSide {
        let mut best = Rank::NONE;
        for slot in self.row(series) {
            let quoted = slot.sides[side.index()].rank;
            best = best.max(std::hint::select_unpredictable(quoted < rank, quoted, Rank::NONE));
        }
        QuoteSide { rank: best, size: if best.exists() { self.size_at(series, side, best) } else { 0 } }
    }

    #[inline]
    pub fn size_at(&self, series: u32, side: Side, rank: Rank) -> u32 {
        let quotes = self.row(series).iter().map(|slot| slot.sides[side.index()]);
        quotes.map(|quote| quote.size * u32::from(quote.rank == rank)).sum()
    }

    #[inline(always)]
    pub fn stamp(&self, series: u32, seat: Seat, side: Side) -> u64 {
        self.slots[self.at(series, seat)].stamps[side.index()]
    }

    #[inline(always)]
    pub fn set_stamp(&mut self, series: u32, seat: Seat, side: Side, stamp: u64) {
        self.slot_mut(series, seat).stamps[side.index()] = stamp;
    }

    pub fn improvement(&self, series: u32, seat: Seat) -> [u32; 2] {
        self.improvements[self.at(series, seat)]
    }

    pub fn improvement_mut(&mut self, series: u32, seat: Seat) -> &mut [u32; 2] {
        let at = self.at(series, seat);
        &mut self.improvements[at]
    }

    #[inline(always)]
    pub fn mark(&mut self, series: u32, seat: Seat) {
        let word = seat * self.words_per_seat + series as usize / 64;
        self.marks[word] |= 1 << (series % 64);
        self.marked_words[word / 64] |= 1 << (word % 64);
    }

    pub fn unmark(&mut self, series: u32, seat: Seat) {
        let word = seat * self.words_per_seat + series as usize / 64;
        self.marks[word] &= !(1 << (series % 64));
        if self.marks[word] == 0 {
            self.marked_words[word / 64] &= !(1 << (word % 64));
        }
    }

    /// The first series in `from..=last` that is marked for `seat`.
    pub fn next_marked(&self, seat: Seat, mut from: u32, last: u32) -> Option<u32> {
        while from <= last {
            let word = seat * self.words_per_seat + from as usize / 64;
            let here = self.marks[word] >> (from % 64);
            if here != 0 {
                return Some(from + here.trailing_zeros()).filter(|&series| series <= last);
            }
            let later_words = self.marked_words[word / 64] >> (word % 64) >> 1;
            let skip = if later_words == 0 { 64 - word as u32 % 64 } else { later_words.trailing_zeros() + 1 };
            from = (from / 64 + skip) * 64;
        }
        None
    }
}
