//! A short cut for the entries of a bulk quote that trade nothing, in series with no auction, ticket or stop to care.
//!
//! A vector holds both sides of a quote: bid, bid size, offer and offer size. Whether a side moves, and whether that
//! changes the BBO, is as good as random. So every event is written, and those that were not due are written over.
//!
//! `quoting` does the same a side at a time, for every other entry and on every other processor. The property tests hold
//! the two to each other, byte for byte.
#![allow(unsafe_code)]

use crate::engine::Engine;
use crate::store::quotes::Seat;
use crate::wire::QuoteEntry;

impl Engine {
    /// Places entries that have passed their checks, up to the first that needs the full rules. Returns how many.
    #[inline]
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub(super) fn express_quotes(&mut self, class: u16, seat: Seat, entries: &[QuoteEntry]) -> usize {
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            // SAFETY: this processor has AVX2, which is all that the function asks.
            return unsafe { avx2::place(self, class, seat, entries) };
        }
        0
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use crate::engine::Engine;
    use crate::output::block;
    use crate::price::Rank;
    use crate::store::cursor::Cursor;
    use crate::store::quotes::{QuoteSide, Seat, Slot};
    use crate::wire::*;
    use std::arch::x86_64::*;
    use std::hint::select_unpredictable;

    /// Two `Depth`s and a `Bbo` are shorter.
    const ENTRY_BYTES: usize = 128;

    /// Shuffles: each side's price in both of its lanes; the two sides swapped.
    const PRICES: i32 = 0b10_10_00_00;
    const SWAPPED: i32 = 0b01_00_11_10;
    /// The lanes, as [`bits`] and blends number them.
    const BID: u32 = 0b0001;
    const OFFER: u32 = 0b0100;
    const SIZES: u32 = 0b1010;

    #[inline]
    #[target_feature(enable = "avx2")]
    fn vector_of([bid, offer]: &[QuoteSide; 2]) -> __m128i {
        _mm_setr_epi32(bid.rank.0, bid.size as i32, offer.rank.0, offer.size as i32)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn lanes(vector: __m128i) -> [u32; 4] {
        // SAFETY: both types are 16 bytes, of which any will do.
        unsafe { std::mem::transmute(vector) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn sides_of(vector: __m128i) -> [QuoteSide; 2] {
        let [bid, bid_size, offer, offer_size] = lanes(vector);
        [QuoteSide { rank: Rank(bid as i32), size: bid_size }, QuoteSide { rank: Rank(offer as i32), size: offer_size }]
    }

    /// A bit for each lane where a comparison held.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn bits(comparison: __m128i) -> u32 {
        _mm_movemask_ps(_mm_castsi128_ps(comparison)) as u32
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn ranks_of(prices: __m128i) -> __m128i {
        let is_empty = _mm_cmpeq_epi32(prices, _mm_setzero_si128());
        let none = _mm_and_si128(is_empty, _mm_setr_epi32(Rank::NONE.0, 0, Rank::NONE.0, 0));
        _mm_or_si128(_mm_sign_epi32(prices, _mm_setr_epi32(1, 1, -1, 1)), none)
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn prices_of(ranks: __m128i) -> __m128i {
        _mm_and_si128(_mm_abs_epi32(ranks), _mm_set1_epi32(i32::MAX))
    }

    /// The sizes of those sides of `quote` that are at the price of `best`.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn sizes_at(best: __m128i, quote: __m128i) -> __m128i {
        _mm_and_si128(_mm_shuffle_epi32::<PRICES>(_mm_cmpeq_epi32(quote, best)), quote)
    }

    /// The best of a row once `old` has become `new`. A side that has lost its last quote at that price has no size.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn best_after(best: __m128i, old: __m128i, new: __m128i) -> __m128i {
        let others = _mm_blend_epi32::<{ SIZES as i32 }>(best, _mm_sub_epi32(best, sizes_at(best, old)));
        let ranks = _mm_max_epi32(best, new);
        _mm_blend_epi32::<{ SIZES as i32 }>(ranks, _mm_add_epi32(sizes_at(ranks, others), sizes_at(ranks, new)))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn best_of(row: &[Slot]) -> __m128i {
        let mut ranks = _mm_set1_epi32(Rank::NONE.0);
        for slot in row {
            ranks = _mm_max_epi32(ranks, vector_of(&slot.sides));
        }
        let mut sizes = _mm_setzero_si128();
        for slot in row {
            sizes = _mm_add_epi32(sizes, sizes_at(ranks, vector_of(&slot.sides)));
        }
        _mm_blend_epi32::<{ SIZES as i32 }>(ranks, sizes)
    }

    #[inline(never)]
    #[target_feature(enable = "avx2")]
    pub fn place(engine: &mut Engine, class: u16, seat: Seat, entries: &[QuoteEntry]) -> usize {
        let time = engine.event_time;
        let market_data = engine.class(class).market_data;
        let depth_sides = if market_data == MarketData::Depth { BID | OFFER } else { 0 };
        let bbo_sides = if market_data == MarketData::Trades { 0 } else { BID | OFFER };
        let mut public = Cursor::new(&mut engine.output.public, entries.len() * ENTRY_BYTES);
        let mut published = engine.counts.public;
        let mut stamps = engine.counts.stamps;
        let mut rest = entries;
        while let [QuoteEntry { series, bid_price, bid_size, ask_price, ask_size }, ref later @ ..] = *rest {
            let top = &mut engine.series[series as usize];
            let prices = _mm_setr_epi32(bid_price as i32, bid_size as i32, ask_price as i32, ask_size as i32);
            let new = ranks_of(prices);
            let quoted = vector_of(&top.quoted);
            let booked = _mm_setr_epi32(top.booked[0].rank.0, 0, top.booked[1].rank.0, 0);
            let displayed = _mm_max_epi32(quoted, booked);
            // An empty side is put at a rank that reaches nothing.
            let reach = _mm_sub_epi32(_mm_setzero_si128(), _mm_max_epi32(new, _mm_set1_epi32(Rank::ANY.0)));
            let falls_short = bits(_mm_cmpgt_epi32(reach, _mm_shuffle_epi32::<SWAPPED>(displayed)));
            if falls_short & (BID | OFFER) != BID | OFFER || !top.is_quiet() {
                break;
            }

            let slot = engine.quotes.slot_mut(series, seat);
            let old = vector_of(&slot.sides);
            slot.sides = sides_of(new);
            let differs = !bits(_mm_cmpeq_epi32(old, new));
            let loses_priority = differs | bits(_mm_cmpgt_epi32(new, old)) >> 1;
            for (stamp, side) in slot.stamps.iter_mut().zip([BID, OFFER]) {
                stamps += u64::from(loses_priority & side != 0);
                *stamp = select_unpredictable(loses_priority & side != 0, stamps, *stamp);
            }
            let [old_bid, old_bid_size, old_offer, old_offer_size] = lanes(prices_of(old));
            if old_bid_size | old_offer_size == 0 {
                std::hint::cold_path();
                engine.quotes.mark(series, seat);
            }

            let mut best = best_after(quoted, old, new);
            let has_no_size = bits(_mm_cmpeq_epi32(best, _mm_setzero_si128())) >> 1;
            let has_price = bits(_mm_cmpgt_epi32(best, _mm_set1_epi32(Rank::NONE.0)));
            if has_no_size & has_price & (BID | OFFER) != 0 {
                std::hint::cold_path();
                best = best_of(engine.quotes.row(series));
            }
            top.quoted = sides_of(best);

            let changed = differs | differs >> 1;
            for (side, bit, from_price, from_size, to_price, to_size) in [
                (Side::Buy, BID, old_bid, old_bid_size, bid_price, bid_size),
                (Side::Sell, OFFER, old_offer, old_offer_size, ask_price, ask_size),
            ] {
                let is_due = changed & depth_sides & bit != 0;
                public.write_if(is_due, block(Depth { time, series, side, from_price, from_size, to_price, to_size }));
                published += u64::from(is_due);
            }
            let is_behind = bits(_mm_cmpgt_epi32(displayed, _mm_max_epi32(old, new)));
            let is_due = changed & !is_behind & bbo_sides != 0;
            let bbo = if top.booked[0].best.is_nil() & top.booked[1].best.is_nil() {
                let [bid_price, bid_size, ask_price, ask_size] = lanes(prices_of(best));
                Bbo { time, series, bid_price, bid_size: bid_size.into(), ask_price, ask_size: ask_size.into() }
            } else {
                top.bbo(&engine.book, series, time)
            };
            public.write_if(is_due, block(bbo));
            published += u64::from(is_due);
            rest = later;
        }
        engine.counts.stamps = stamps;
        engine.counts.public = published;
        entries.len() - rest.len()
    }
}
