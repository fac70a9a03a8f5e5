//! A member's fills, by how far each option was from the money and from expiry.

use super::calendar;
use super::market::Market;
use ante_core::wire::Listing;
use serde::{Deserialize, Serialize};

/// The size of an option's delta, in percent. Unlike a distance in dollars, it means the same at every expiry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Moneyness {
    #[serde(rename = "0-10")]
    FarOut,
    #[serde(rename = "10-40")]
    Out,
    #[serde(rename = "40-60")]
    At,
    #[serde(rename = "60-90")]
    In,
    #[serde(rename = "90-100")]
    DeepIn,
}

impl Moneyness {
    pub const NAMED: [(Self, &str); 5] = [
        (Self::FarOut, "far out, 0–10"),
        (Self::Out, "out, 10–40"),
        (Self::At, "at the money, 40–60"),
        (Self::In, "in, 60–90"),
        (Self::DeepIn, "deep in, 90–100"),
    ];

    fn of(delta: f64) -> Self {
        match delta.abs() {
            ..0.1 => Self::FarOut,
            0.1..0.4 => Self::Out,
            0.4..0.6 => Self::At,
            0.6..0.9 => Self::In,
            _ => Self::DeepIn,
        }
    }
}

/// Calendar days to expiry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Term {
    #[serde(rename = "0")]
    SameDay,
    #[serde(rename = "1-7")]
    Week,
    #[serde(rename = "8-30")]
    Month,
    #[serde(rename = "31-90")]
    Quarter,
    #[serde(rename = "91+")]
    Longer,
}

impl Term {
    pub const NAMED: [(Self, &str); 5] = [
        (Self::SameDay, "same day"),
        (Self::Week, "1–7 days"),
        (Self::Month, "8–30 days"),
        (Self::Quarter, "31–90 days"),
        (Self::Longer, "over 90 days"),
    ];

    fn of(days: i64) -> Self {
        match days {
            ..=0 => Self::SameDay,
            1..=7 => Self::Week,
            8..=30 => Self::Month,
            31..=90 => Self::Quarter,
            91.. => Self::Longer,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bucket {
    pub moneyness: Moneyness,
    pub expiry: Term,
}

impl Bucket {
    pub fn of(listing: &Listing, time: u64, market: &Market) -> Self {
        let today = market.model.calendar.session(time).date;
        let days = calendar::days_between(today, listing.symbol().expiry).unwrap_or(i64::MAX);
        Self { moneyness: Moneyness::of(market.mark(listing.series).delta), expiry: Term::of(days) }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct BucketFills {
    pub moneyness: Moneyness,
    pub expiry: Term,
    pub fills: u64,
    pub contracts: u64,
    /// In dollars.
    pub spread_earned: f64,
}

impl BucketFills {
    pub fn bucket(&self) -> Bucket {
        Bucket { moneyness: self.moneyness, expiry: self.expiry }
    }
}

/// Counts a fill. The buckets stay in order.
pub fn add(buckets: &mut Vec<BucketFills>, bucket: Bucket, contracts: u32, spread_earned: f64) {
    let index = buckets.binary_search_by_key(&bucket, BucketFills::bucket).unwrap_or_else(|index| {
        let Bucket { moneyness, expiry } = bucket;
        buckets.insert(index, BucketFills { moneyness, expiry, fills: 0, contracts: 0, spread_earned: 0.0 });
        index
    });
    let counted = &mut buckets[index];
    counted.fills += 1;
    counted.contracts += u64::from(contracts);
    counted.spread_earned += spread_earned;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn puts_go_with_calls_and_the_edges_are_as_named() {
        use Moneyness::*;
        assert_eq!([-0.05, 0.1, -0.5, 0.6, -1.01].map(Moneyness::of), [FarOut, Out, At, In, DeepIn]);
        use Term::*;
        assert_eq!(
            [0, 1, 7, 8, 30, 31, 90, 91].map(Term::of),
            [SameDay, Week, Week, Month, Month, Quarter, Quarter, Longer]
        );
    }
}
