//! Section 2.5: the prices and sizes that a quote may have, for one entry, and for a whole bulk quote at once.
#![allow(unsafe_code)]

use crate::engine::{Verdict, ensure};
use crate::price::MAX_SIZE;
use crate::wire::*;

#[inline(always)]
fn check_side(tick: TickTable, price: Price, size: u32) -> Verdict {
    if price == 0 && size == 0 {
        return Ok(());
    }
    ensure(size.wrapping_sub(1) < MAX_SIZE, Reason::BadSize)?;
    ensure(tick.admits(price), Reason::BadPrice)
}

#[inline(always)]
pub fn check(tick: TickTable, entry: &QuoteEntry) -> Verdict {
    check_side(tick, entry.bid_price, entry.bid_size)?;
    check_side(tick, entry.ask_price, entry.ask_size)?;
    ensure(entry.bid_price <= entry.ask_price.wrapping_sub(1), Reason::BadPrice)
}

/// Whether every entry passes [`check`].
#[inline]
pub fn all_pass(tick: TickTable, entries: &[QuoteEntry]) -> bool {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        // SAFETY: this processor has AVX2, which is all that the function asks.
        return unsafe { avx2::all_pass(tick, entries) };
    }
    entries.iter().all(|entry| check(tick, entry).is_ok())
}

/// A vector holds two entries, each as its bid, bid size, offer and offer size.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use crate::price::{MAX_PRICE, MAX_SIZE, WIDER_TICK_FROM};
    use crate::wire::{QuoteEntry, TickTable};
    use std::arch::x86_64::*;

    /// A number is a multiple of a step, and in range, if it has none of `low_bits` and its product with `inverse` is
    /// at most `most`. That product is its quotient by the step's odd factor if that is exact, and large if not.
    struct Test {
        low_bits: __m256i,
        inverse: __m256i,
        most: __m256i,
    }

    #[target_feature(enable = "avx2")]
    fn for_prices_and_sizes(price: u32, size: u32) -> __m256i {
        _mm256_set1_epi64x((u64::from(size) << 32 | u64::from(price)) as i64)
    }

    #[target_feature(enable = "avx2")]
    fn test_of(step: u32) -> Test {
        let odd = step >> step.trailing_zeros();
        // Each round of Newton's method doubles the bits that are right.
        let inverse = (0..4).fold(odd, |guess, _| guess.wrapping_mul(2u32.wrapping_sub(odd.wrapping_mul(guess))));
        Test {
            low_bits: for_prices_and_sizes((1 << step.trailing_zeros()) - 1, 0),
            inverse: for_prices_and_sizes(inverse, 1),
            most: for_prices_and_sizes(MAX_PRICE / odd, MAX_SIZE),
        }
    }

    #[target_feature(enable = "avx2")]
    fn terms_of(entry: &QuoteEntry) -> __m128i {
        _mm_setr_epi32(entry.bid_price as i32, entry.bid_size as i32, entry.ask_price as i32, entry.ask_size as i32)
    }

    /// Zero in each lane where `left` is at most `right`.
    #[target_feature(enable = "avx2")]
    fn excess(left: __m256i, right: __m256i) -> __m256i {
        _mm256_xor_si256(_mm256_min_epu32(left, right), left)
    }

    #[target_feature(enable = "avx2")]
    pub fn all_pass(tick: TickTable, entries: &[QuoteEntry]) -> bool {
        const SWAP_PRICE_AND_SIZE: i32 = 0b10_11_00_01;
        const BID: i32 = 0b00_00_00_00;
        const OFFER: i32 = 0b10_10_10_10;
        let narrow = test_of(tick.step(0));
        let wide = test_of(tick.step(WIDER_TICK_FROM));
        let mut faults = _mm256_setzero_si256();
        let mut try_pair = |first: &QuoteEntry, second: &QuoteEntry| {
            let terms = _mm256_setr_m128i(terms_of(first), terms_of(second));
            // A price of 2^31 or more takes the narrow test, and fails it.
            let is_wide = _mm256_cmpgt_epi32(terms, _mm256_set1_epi32(WIDER_TICK_FROM as i32 - 1));
            let low_bits = _mm256_blendv_epi8(narrow.low_bits, wide.low_bits, is_wide);
            let inverse = _mm256_blendv_epi8(narrow.inverse, wide.inverse, is_wide);
            let most = _mm256_blendv_epi8(narrow.most, wide.most, is_wide);
            faults = _mm256_or_si256(faults, _mm256_and_si256(terms, low_bits));
            faults = _mm256_or_si256(faults, excess(_mm256_mullo_epi32(terms, inverse), most));

            let is_zero = _mm256_cmpeq_epi32(terms, _mm256_setzero_si256());
            let is_half_empty = _mm256_xor_si256(is_zero, _mm256_shuffle_epi32::<SWAP_PRICE_AND_SIZE>(is_zero));
            faults = _mm256_or_si256(faults, is_half_empty);

            let highest_bid = _mm256_sub_epi32(_mm256_shuffle_epi32::<OFFER>(terms), _mm256_set1_epi32(1));
            faults = _mm256_or_si256(faults, excess(_mm256_shuffle_epi32::<BID>(terms), highest_bid));
        };
        let (pairs, odd_one) = entries.as_chunks();
        for [first, second] in pairs {
            try_pair(first, second);
        }
        if let [last] = odd_one {
            try_pair(last, last);
        }
        _mm256_testz_si256(faults, faults) == 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::price::MAX_PRICE;
    use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

    #[test]
    fn a_whole_message_passes_exactly_when_each_entry_does() {
        let mut random = SmallRng::seed_from_u64(1);
        let good = QuoteEntry { series: 1, bid_price: 10_000, bid_size: 1, ask_price: 50_000, ask_size: MAX_SIZE };
        let mut passed = 0;
        for _ in 0..400_000 {
            let tick = *TickTable::ALL.choose(&mut random).unwrap();
            let mut side = || {
                let near =
                    *[0, 0, 1_000, 30_000, MAX_PRICE, 1 << 31, u32::MAX / 1_000 * 1_000].choose(&mut random).unwrap();
                let unit = *[0, 1, 25, 100, 125, 500, 1_000].choose(&mut random).unwrap();
                let price = near.wrapping_add_signed(unit * random.random_range(-3..=3));
                (price, *[0, 1, 1, 30_001, MAX_SIZE, MAX_SIZE + 1, u32::MAX].choose(&mut random).unwrap())
            };
            let [(bid_price, bid_size), (ask_price, ask_size)] = [side(), side()];
            let entry = QuoteEntry { series: 1, bid_price, bid_size, ask_price, ask_size };
            let mut entries = vec![good; random.random_range(1..6)];
            let place = random.random_range(0..entries.len());
            entries[place] = entry;
            assert_eq!(all_pass(tick, &entries), check(tick, &entry).is_ok(), "{tick} {entry:?}");
            passed += u32::from(all_pass(tick, &entries));
        }
        assert!(passed > 1_000, "{passed}");
    }
}
