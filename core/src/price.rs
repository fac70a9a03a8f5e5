//! Integer prices, ticks, and their spelling in dollars.

use crate::wire::{Price, Side, TickTable};
use std::fmt;

/// One cent, in price units.
pub const CENT: Price = 100;
/// One dollar, in price units.
pub const DOLLAR: Price = 10_000;
/// The highest price of an option: $99,999.99.
pub const MAX_PRICE: Price = 999_999_900;
/// The largest size of an order, quote side or leg, in contracts.
pub const MAX_SIZE: u32 = 9_999_999;
/// Shares per contract.
pub const MULTIPLIER: i64 = 100;

pub(crate) const WIDER_TICK_FROM: Price = 3 * DOLLAR;

/// 2^64 over each table's two steps, rounded up, by the last two bits of the table's code.
const RECIPROCALS: [[u64; 2]; 4] = {
    let (mut reciprocals, mut index) = ([[0; 2]; 4], 0);
    while index < TickTable::ALL.len() {
        let table = TickTable::ALL[index];
        assert!(reciprocals[table as usize % 4][0] == 0);
        reciprocals[table as usize % 4] =
            [u64::MAX / table.step(0) as u64 + 1, u64::MAX / table.step(WIDER_TICK_FROM) as u64 + 1];
        index += 1;
    }
    reciprocals
};

impl TickTable {
    /// The step from `price` to the next valid price above it.
    #[inline(always)]
    pub const fn step(self, price: Price) -> Price {
        match (self, price < WIDER_TICK_FROM) {
            (Self::Standard, false) => 10 * CENT,
            (Self::Standard, true) | (Self::Penny, false) => 5 * CENT,
            _ => CENT,
        }
    }

    /// Whether an order or quote may carry `price`.
    #[inline(always)]
    pub fn admits(self, price: Price) -> bool {
        // A multiple of a step is one whose product with the step's reciprocal has no fraction: no division or branch.
        let reciprocal = RECIPROCALS[self as usize % 4][usize::from(price >= WIDER_TICK_FROM)];
        u64::from(price).wrapping_mul(reciprocal) < reciprocal && price.wrapping_sub(1) < MAX_PRICE
    }

    /// The highest price on tick at or under `price`; zero if there is none.
    pub fn round_down(self, price: Price) -> Price {
        let price = price.min(MAX_PRICE);
        price - price % self.step(price)
    }

    /// The lowest valid price at or above `price`, up to the highest valid price.
    pub fn round_up(self, price: Price) -> Price {
        let price = price.clamp(1, self.round_down(MAX_PRICE));
        price.next_multiple_of(self.step(price))
    }
}

/// A price seen from one side of the book, where higher is always better. Rules are written once, for both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(crate) struct Rank(pub i32);

impl Rank {
    /// An empty side: worse than every price.
    pub const NONE: Rank = Rank(i32::MIN);
    /// The reach of a market order: every price, but not an empty side.
    pub const ANY: Rank = Rank(i32::MIN + 1);

    #[inline(always)]
    pub fn of(side: Side, price: Price) -> Rank {
        let sell = side.index() as i32;
        Rank((price as i32 ^ -sell) + sell)
    }

    /// As [`Rank::of`], with zero for an empty side.
    #[inline(always)]
    pub fn of_optional(side: Side, price: Price) -> Rank {
        if price == 0 { Rank::NONE } else { Rank::of(side, price) }
    }

    /// Zero for an empty side.
    #[inline(always)]
    pub fn price(self) -> Price {
        self.0.unsigned_abs() & i32::MAX as u32
    }

    /// As [`Rank::price`], and quicker where the side is a constant.
    #[inline(always)]
    pub fn price_on(self, side: Side) -> Price {
        (if side == Side::Buy { self.0 } else { self.0.wrapping_neg() }) as u32 & i32::MAX as u32
    }

    #[inline(always)]
    pub fn exists(self) -> bool {
        self != Rank::NONE
    }

    /// The same price, seen from the other side. Only for a rank that exists.
    #[inline(always)]
    pub fn mirrored(self) -> Rank {
        Rank(-self.0)
    }

    pub fn a_cent_better(self) -> Rank {
        Rank(self.0 + CENT as i32)
    }
}

/// Shows an amount in price units as dollars, with two decimals, or four where it has them.
///
/// ```
/// assert_eq!(ante_core::Dollars(-11_500).to_string(), "-1.15");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dollars(pub i64);

impl From<Price> for Dollars {
    fn from(price: Price) -> Self {
        Self(price.into())
    }
}

impl fmt::Display for Dollars {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let (whole, part) = (self.0.unsigned_abs() / 10_000, self.0.unsigned_abs() % 10_000);
        if part.is_multiple_of(100) {
            f.pad(&format!("{sign}{whole}.{:02}", part / 100))
        } else {
            f.pad(&format!("{sign}{whole}.{part:04}"))
        }
    }
}

/// Reads dollars, such as `1.15` or `-.5`, exactly. `None` if it is no number, or is finer than a price unit.
pub fn parse_dollars(text: &str) -> Option<i64> {
    let (sign, digits) = match text.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    let (whole, part) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.len() + part.len() == 0 || part.trim_end_matches('0').len() > 4 {
        return None;
    }
    let mut units = 0i64;
    for digit in whole.bytes().chain(part.bytes().chain([b'0'; 4]).take(4)) {
        units = units.checked_mul(10)?.checked_add(char::from(digit).to_digit(10)?.into())?;
    }
    Some(sign * units)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dollars_are_read_exactly() {
        assert_eq!(parse_dollars("1.15"), Some(11_500));
        assert_eq!(parse_dollars("-.5"), Some(-5_000));
        assert_eq!(parse_dollars("3.000100"), Some(30_001));
        for bad in ["", ".", "1.00001", "1e3", "1,5", "1.2.3", "--1", "99999999999999999999"] {
            assert_eq!(parse_dollars(bad), None, "{bad}");
        }
    }

    #[test]
    fn a_table_admits_exactly_the_multiples_of_its_step() {
        let prices =
            || (0..100_000).chain(MAX_PRICE - 100_000..MAX_PRICE + 100_000).chain(Price::MAX - 100_000..=Price::MAX);
        for (&table, price) in TickTable::ALL.iter().flat_map(|table| prices().map(move |price| (table, price))) {
            let is_valid = (1..=MAX_PRICE).contains(&price) && price % table.step(price) == 0;
            assert_eq!(table.admits(price), is_valid, "{table} {price}");
        }
    }

    #[test]
    fn the_tick_widens_at_three_dollars() {
        assert!(TickTable::Standard.admits(29_500) && !TickTable::Standard.admits(30_500));
        assert!(TickTable::Penny.admits(29_900) && !TickTable::Penny.admits(30_100));
        assert!(!TickTable::AllPenny.admits(0) && !TickTable::AllPenny.admits(MAX_PRICE + CENT));
        assert_eq!(TickTable::Standard.round_up(29_501), 30_000);
        assert_eq!(TickTable::Standard.round_down(30_900), 30_000);
    }
}
