//! The top of one series' market: all that most commands need to read, in one cache line.

use crate::price::Rank;
use crate::rules::auction::Auction;
use crate::store::orders::BookSide;
use crate::store::pool::Handle;
use crate::store::quotes::QuoteSide;
use crate::store::waiting::Waiting;
use crate::wire::{MarketData, Side};

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Series {
    pub booked: [BookSide; 2],
    pub quoted: [QuoteSide; 2],
    pub away: [Rank; 2],
    pub auction: Handle<Auction>,
    /// Its stops and its queue, if it has any.
    pub waiting: Handle<Waiting>,
    pub class: u16,
    /// Its class's, kept here to save a look.
    pub market_data: MarketData,
    pub is_expired: bool,
    /// Whether a quote here may be held by a ticket.
    pub has_holds: bool,
    /// Whether the BBO may have changed since it was last published.
    pub stale: bool,
}

const _: () = assert!(size_of::<Series>() == 64);

impl Series {
    pub fn new(class: u16, market_data: MarketData) -> Self {
        Self {
            booked: [BookSide::EMPTY; 2],
            quoted: [QuoteSide::EMPTY; 2],
            away: [Rank::NONE; 2],
            auction: Handle::NIL,
            waiting: Handle::NIL,
            class,
            market_data,
            is_expired: false,
            has_holds: false,
            stale: false,
        }
    }

    /// Our best price: of orders and quotes.
    #[inline]
    pub fn best(&self, side: Side) -> Rank {
        self.booked[side.index()].rank.max(self.quoted[side.index()].rank)
    }

    /// The best of ours and the away market's.
    #[inline]
    pub fn national(&self, side: Side) -> Rank {
        self.best(side).max(self.away[side.index()])
    }

    /// Whether `price` is at or between the best prices that `best` gives.
    pub fn is_within(&self, price: u32, best: impl Fn(&Self, Side) -> Rank) -> bool {
        Side::ALL.iter().all(|&side| Rank::of(side, price) >= best(self, side))
    }

    pub fn is_national_locked(&self) -> bool {
        let (bid, offer) = (self.national(Side::Buy), self.national(Side::Sell));
        offer.exists() && bid >= offer.mirrored()
    }

    /// Notes a change in the size at `rank`. Call it while that size is there.
    #[inline]
    pub fn touch(&mut self, side: Side, rank: Rank) {
        self.stale |= rank >= self.best(side);
    }
}
