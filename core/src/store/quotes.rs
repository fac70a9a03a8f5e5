//! Market makers' quotes and Improvement Quantities.
//!
//! Each market maker has a numbered seat in a class, and each series a row of seats. Most traffic is a quote that
//! moves and trades nothing, and here that is a write in place: no queue, level or id is touched.

use super::arena::{Memory, prefetch};
use crate::Capacity;
use crate::price::Rank;
use crate::wire::Side;

pub type Seat = usize;

const TILE: usize = 4;

/// Both sides of four seats, in one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Tile {
    ranks: [[i32; TILE]; 2],
    sizes: [[u32; TILE]; 2],
}

/// One side of a quote, or the best of them with its total size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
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
    tiles: Vec<Tile>,
    stamps: Vec<[u64; 2]>,
    improvements: Vec<[u32; 2]>,
    /// Per seat, a bit for each series where it may have something, so that a purge need not visit the others.
    marks: Vec<u64>,
    /// A bit for each word of `marks` that may be set.
    marked_words: Vec<u64>,
    tiles_per_row: usize,
    /// A multiple of 64.
    words_per_seat: usize,
}

impl Quotes {
    pub fn new(capacity: &Capacity, memory: Memory) -> Self {
        let rows = capacity.series as usize + 1;
        let tiles_per_row = (capacity.quoters as usize).div_ceil(TILE);
        let (seats, words_per_seat) = (tiles_per_row * TILE, rows.div_ceil(64).next_multiple_of(64));
        let mut quotes = Self {
            tiles: memory.reserve(rows * tiles_per_row),
            stamps: memory.reserve(rows * seats),
            improvements: memory.reserve(rows * seats),
            marks: memory.filled(seats * words_per_seat, 0),
            marked_words: memory.filled(seats * words_per_seat / 64, 0),
            tiles_per_row,
            words_per_seat,
        };
        quotes.add_row();
        quotes
    }

    pub fn add_row(&mut self) {
        let empty = Tile { ranks: [[Rank::NONE.0; TILE]; 2], sizes: [[0; TILE]; 2] };
        self.tiles.resize(self.tiles.len() + self.tiles_per_row, empty);
        self.stamps.resize(self.tiles.len() * TILE, [0; 2]);
        self.improvements.resize(self.tiles.len() * TILE, [0; 2]);
    }

    #[inline(always)]
    fn at(&self, series: u32, seat: Seat) -> usize {
        series as usize * self.tiles_per_row * TILE + seat
    }

    #[inline(always)]
    pub fn prefetch(&self, series: u32, seat: Seat) {
        prefetch(&self.tiles, self.at(series, seat) / TILE);
        prefetch(&self.stamps, self.at(series, seat));
    }

    #[inline(always)]
    pub fn get(&self, series: u32, seat: Seat, side: Side) -> QuoteSide {
        let (tile, side) = (&self.tiles[self.at(series, seat) / TILE], side.index());
        QuoteSide { rank: Rank(tile.ranks[side][seat % TILE]), size: tile.sizes[side][seat % TILE] }
    }

    pub fn is_quoting(&self, series: u32, seat: Seat) -> bool {
        self.get(series, seat, Side::Buy).size > 0 || self.get(series, seat, Side::Sell).size > 0
    }

    /// Writes one side of a quote, and keeps `best` the best of the row.
    #[inline(always)]
    pub fn set(&mut self, series: u32, seat: Seat, side: Side, new: QuoteSide, best: &mut QuoteSide) {
        let at = self.at(series, seat) / TILE;
        let (tile, lane) = (&mut self.tiles[at], seat % TILE);
        let old_rank = Rank(std::mem::replace(&mut tile.ranks[side.index()][lane], new.rank.0));
        let old_size = std::mem::replace(&mut tile.sizes[side.index()][lane], new.size);
        let pick = std::hint::select_unpredictable::<u32>;
        let others = best.size - pick(old_rank == best.rank, old_size, 0);
        let size = pick(new.rank > best.rank, 0, others) + pick(new.rank >= best.rank, new.size, 0);
        *best = QuoteSide { rank: best.rank.max(new.rank), size };
        if size == 0 {
            *best = self.best_under(series, side, Rank(i32::MAX));
        }
    }

    /// Empties one side of every seat. The best of the row is the caller's to empty.
    pub fn clear_side(&mut self, series: u32, side: Side) {
        for tile in &mut self.tiles[series as usize * self.tiles_per_row..][..self.tiles_per_row] {
            tile.ranks[side.index()] = [Rank::NONE.0; TILE];
            tile.sizes[side.index()] = [0; TILE];
        }
    }

    #[inline(always)]
    fn row(&self, series: u32) -> &[Tile] {
        &self.tiles[series as usize * self.tiles_per_row..][..self.tiles_per_row]
    }

    /// The best quoted price that is worse than `rank`, with its total size.
    #[inline(always)]
    pub fn best_under(&self, series: u32, side: Side, rank: Rank) -> QuoteSide {
        let mut lanes = [Rank::NONE.0; TILE];
        for tile in self.row(series) {
            for (best, &quoted) in lanes.iter_mut().zip(&tile.ranks[side.index()]) {
                *best = (*best).max(if quoted < rank.0 { quoted } else { Rank::NONE.0 });
            }
        }
        let rank = Rank(lanes.into_iter().fold(i32::MIN, i32::max));
        QuoteSide { rank, size: self.size_at(series, side, rank) }
    }

    #[inline(always)]
    pub fn size_at(&self, series: u32, side: Side, rank: Rank) -> u32 {
        let mut lanes = [0; TILE];
        for tile in self.row(series) {
            for (lane, total) in lanes.iter_mut().enumerate() {
                *total += if tile.ranks[side.index()][lane] == rank.0 { tile.sizes[side.index()][lane] } else { 0 };
            }
        }
        lanes.into_iter().sum()
    }

    #[inline(always)]
    pub fn stamp(&self, series: u32, seat: Seat, side: Side) -> u64 {
        self.stamps[self.at(series, seat)][side.index()]
    }

    #[inline(always)]
    pub fn set_stamp(&mut self, series: u32, seat: Seat, side: Side, stamp: u64) {
        let at = self.at(series, seat);
        self.stamps[at][side.index()] = stamp;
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
