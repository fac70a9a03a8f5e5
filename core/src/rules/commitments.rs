//! Section 5.4: what market makers have committed to in one auction.
//!
//! A commitment is "this many at this price or better". A member's size at a price is therefore what its commitment
//! there adds to those at better prices.

use crate::Capacity;
use crate::price::Rank;
use crate::store::list::walk;
use crate::store::pool::{Handle, Pool};
use crate::store::quotes::Seat;

pub const MAX_SEATS: usize = Capacity::MAX.quoters as usize;

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Commitment {
    pub rank: Rank,
    pub size: u32,
    pub seat: u8,
    #[serde(skip)]
    next: Handle<Commitment>,
}

impl Default for Commitment {
    fn default() -> Self {
        Self { rank: Rank::NONE, size: 0, seat: 0, next: Handle::NIL }
    }
}

/// One auction's commitments: best price first, and at a price in time order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Commitments {
    first: Handle<Commitment>,
    pub count: usize,
}

/// Reads an auction's commitments in order, giving each with the size that it adds.
pub struct Cursor {
    next: Handle<Commitment>,
    counted: [u32; MAX_SEATS],
}

impl Cursor {
    pub fn rank(&self, pool: &Pool<Commitment>) -> Option<Rank> {
        (self.next.exists()).then(|| pool[self.next].rank)
    }

    /// The next commitment as it was made.
    pub fn take(&mut self, pool: &Pool<Commitment>) -> Option<Commitment> {
        let commitment = pool[self.next.some()?];
        self.next = commitment.next;
        Some(commitment)
    }

    /// Visits the members that have size at the next price, in time order, and returns their total.
    pub fn take_price(&mut self, pool: &Pool<Commitment>, mut visit: impl FnMut(Seat, u32)) -> u32 {
        let (rank, mut total) = (pool[self.next].rank, 0);
        while self.rank(pool) == Some(rank) {
            let Commitment { size, seat, next, .. } = pool[self.next];
            let counted = &mut self.counted[usize::from(seat)];
            if size > *counted {
                visit(seat.into(), size - *counted);
                total += size - *counted;
                *counted = size;
            }
            self.next = next;
        }
        total
    }
}

impl Commitments {
    pub fn iter(self, pool: &Pool<Commitment>) -> impl Iterator<Item = &Commitment> {
        walk(self.first, |handle| pool[handle].next).map(|handle| &pool[handle])
    }

    pub fn of(self, pool: &Pool<Commitment>, seat: Seat) -> impl Iterator<Item = &Commitment> {
        self.iter(pool).filter(move |commitment| usize::from(commitment.seat) == seat)
    }

    pub fn cursor(self) -> Cursor {
        Cursor { next: self.first, counted: [0; MAX_SEATS] }
    }

    /// A member that is at this price already keeps its place there.
    pub fn commit(&mut self, pool: &mut Pool<Commitment>, seat: Seat, rank: Rank, size: u32) {
        let (mut before, mut next) = (Handle::NIL, self.first);
        while next.exists() && pool[next].rank >= rank {
            if pool[next].rank == rank && usize::from(pool[next].seat) == seat {
                pool[next].size = size;
                return;
            }
            (before, next) = (next, pool[next].next);
        }
        let handle = pool.insert(Commitment { rank, size, seat: seat as u8, next });
        self.count += 1;
        if before.is_nil() {
            self.first = handle;
        } else {
            pool[before].next = handle;
        }
    }

    pub fn release(mut self, pool: &mut Pool<Commitment>) {
        while self.first.exists() {
            pool.release(self.first);
            self.first = pool[self.first].next;
        }
    }
}
