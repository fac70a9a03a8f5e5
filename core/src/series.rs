//! The top of one series' market: all that most commands need to read, in one cache line.

use crate::price::Rank;
use crate::rules::auction::Auction;
use crate::store::orders::{Book, BookSide};
use crate::store::pool::Handle;
use crate::store::quotes::QuoteSide;
use crate::store::waiting::Waiting;
use crate::wire::{Bbo, MarketData, Price, Side};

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

    /// Whether it trades, and has no auction, ticket, stop or queue that a change could matter to.
    #[inline(always)]
    pub fn is_quiet(&self) -> bool {
        self.auction.is_nil() & self.waiting.is_nil() & !self.has_holds & !self.is_expired
    }

    #[inline(always)]
    pub fn bbo(&self, book: &Book, series: u32, time: u64) -> Bbo {
        let has_quotes = self.quoted[0].size | self.quoted[1].size != 0;
        let [(bid_price, bid_size), (ask_price, ask_size)] = if has_quotes {
            [self.displayed(book, Side::Buy), self.displayed(book, Side::Sell)]
        } else {
            [self.best_orders(book, Side::Buy), self.best_orders(book, Side::Sell)]
        };
        Bbo { time, series, bid_price, bid_size, ask_price, ask_size }
    }

    #[inline(always)]
    fn best_orders(&self, book: &Book, side: Side) -> (Price, u64) {
        let booked = self.booked[side.index()];
        (booked.rank.price_on(side), book.level(booked.best).size())
    }

    /// Our best price, and all the size there.
    #[inline(always)]
    fn displayed(&self, book: &Book, side: Side) -> (Price, u64) {
        let booked = self.booked[side.index()];
        let quoted = self.quoted[side.index()];
        let rank = self.best(side);
        let pick = std::hint::select_unpredictable::<u64>;
        let orders = pick(booked.rank == rank, book.level(booked.best).size(), 0);
        (rank.price_on(side), orders + pick(quoted.rank == rank, quoted.size.into(), 0))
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
