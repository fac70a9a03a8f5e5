//! Writes many small values to the end of a tape, after one check of its room.
#![allow(unsafe_code)]

use super::arena::append;
use zerocopy::IntoBytes;

/// No value that is written is longer.
const LONGEST_BYTES: usize = 64;

/// The end of a tape: a [`Cursor`], or for a few values the tape itself.
pub trait Tape {
    fn write<T: IntoBytes>(&mut self, value: T);
}

impl Tape for &mut Vec<u8> {
    #[inline(always)]
    fn write<T: IntoBytes>(&mut self, value: T) {
        append(self, value);
    }
}

impl Tape for Cursor<'_> {
    #[inline(always)]
    fn write<T: IntoBytes>(&mut self, value: T) {
        self.write_if(true, value);
    }
}

/// The tape takes its new length when this is dropped.
pub struct Cursor<'a> {
    tape: &'a mut Vec<u8>,
    /// Every byte before it is initialised.
    at: *mut u8,
    /// The tape has room for the longest value from here.
    last: *mut u8,
}

impl<'a> Cursor<'a> {
    /// Writing more than `room` bytes is a broken invariant.
    #[inline(always)]
    pub fn new(tape: &'a mut Vec<u8>, room: usize) -> Self {
        tape.reserve(room.saturating_add(LONGEST_BYTES));
        let at = tape.as_mut_ptr().wrapping_add(tape.len());
        Self { tape, at, last: at.wrapping_add(room) }
    }

    /// It has no branch: a value that is not wanted is written too, and the next goes over it.
    #[inline(always)]
    pub fn write_if<T: IntoBytes>(&mut self, is_wanted: bool, value: T) {
        const { assert!(size_of::<T>() <= LONGEST_BYTES) };
        assert!(self.at <= self.last, "the cursor was given room for all that is written");
        // SAFETY: the tape's allocation has room for the value from anywhere up to `last`, and cannot move while it is
        // borrowed.
        unsafe { self.at.cast::<T>().write_unaligned(value) };
        self.at = std::hint::select_unpredictable(is_wanted, self.at.wrapping_add(size_of::<T>()), self.at);
    }

    /// It grows by the length of each value, from no particular number.
    #[inline(always)]
    pub fn position(&self) -> usize {
        self.at.addr()
    }
}

impl Drop for Cursor<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let length = self.at.addr() - self.tape.as_ptr().addr();
        // SAFETY: `at` has moved only over values that were written in the allocation, and `IntoBytes` means that they
        // have no padding.
        unsafe { self.tape.set_len(length) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_wanted_values_reach_the_tape() {
        let mut tape = vec![1];
        let mut cursor = Cursor::new(&mut tape, 4);
        cursor.write([2u8, 3]);
        cursor.write_if(false, [9u8; LONGEST_BYTES]);
        cursor.write_if(true, 4u8);
        drop(cursor);
        assert_eq!(tape, [1, 2, 3, 4]);
    }

    #[test]
    #[should_panic(expected = "room")]
    fn it_never_writes_past_its_room() {
        let mut tape = Vec::new();
        let mut cursor = Cursor::new(&mut tape, 4);
        cursor.write([0u8; 5]);
        cursor.write(0u8);
    }
}
