//! Series that are due to be looked at, each at most once in a turn of the wheel.
//!
//! A series' slot follows from its id. So however many become due at once, each millisecond has a hundredth of them.

use super::arena::Memory;

const SLOTS: u64 = 100;
const SLOT_NS: u64 = 1_000_000;

pub struct Wheel {
    /// For each slot, a bit for each of its series.
    marks: Vec<u64>,
    words_per_slot: usize,
    occupied: u128,
    due: u64,
}

impl Wheel {
    pub fn new(series: u32, memory: Memory) -> Self {
        let words_per_slot = series as usize / SLOTS as usize / 64 + 1;
        Self { marks: memory.filled(words_per_slot * SLOTS as usize, 0), words_per_slot, occupied: 0, due: u64::MAX }
    }

    /// When the next slot that holds a series comes round.
    pub fn due(&self) -> Option<u64> {
        (self.due != u64::MAX).then_some(self.due)
    }

    fn word_and_bit(&self, series: u32) -> (usize, u64) {
        let slot = series as usize % SLOTS as usize;
        let place = series as usize / SLOTS as usize;
        (slot * self.words_per_slot + place / 64, 1 << (place % 64))
    }

    pub fn holds(&self, series: u32) -> bool {
        let (word, bit) = self.word_and_bit(series);
        self.marks[word] & bit != 0
    }

    pub fn add(&mut self, series: u32, now: u64) {
        let (word, bit) = self.word_and_bit(series);
        let slot = u64::from(series) % SLOTS;
        self.marks[word] |= bit;
        self.occupied |= 1 << slot;
        self.due = self.due.min(next_turn(slot, now));
    }

    /// Moves the series of the slot that is due to `taken`, in the order of their ids.
    pub fn take_due(&mut self, taken: &mut Vec<u32>) {
        let now = self.due;
        let slot = now / SLOT_NS % SLOTS;
        let words = &mut self.marks[slot as usize * self.words_per_slot..][..self.words_per_slot];
        for (first_place, word) in (0..).step_by(64).zip(words) {
            while *word != 0 {
                taken.push((first_place + word.trailing_zeros()) * SLOTS as u32 + slot as u32);
                *word &= *word - 1;
            }
        }
        self.occupied &= !(1 << slot);
        let later = (0..SLOTS).filter(|slot| self.occupied >> slot & 1 == 1);
        self.due = later.map(|slot| next_turn(slot, now)).min().unwrap_or(u64::MAX);
    }
}

/// The first time after `now` that `slot` comes round.
fn next_turn(slot: u64, now: u64) -> u64 {
    let next = now / SLOT_NS + 1;
    let wait = (slot + SLOTS - next % SLOTS) % SLOTS;
    (next + wait).saturating_mul(SLOT_NS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_series_comes_round_once_and_within_a_turn() {
        let mut wheel = Wheel::new(20_000, Memory::OnDemand);
        for series in [20_000, 7, 6_407, 7, 5] {
            wheel.add(series, 5 * SLOT_NS);
        }
        let mut turns = Vec::new();
        while let Some(due) = wheel.due() {
            let mut taken = Vec::new();
            wheel.take_due(&mut taken);
            turns.push((due / SLOT_NS, taken));
        }
        assert_eq!(turns, [(7, vec![7, 6_407]), (100, vec![20_000]), (105, vec![5])]);
    }
}
