//! A living options market, and a seat in it for your own [`Strategy`].
//!
//! The same participants run on virtual time against the engine, or live against a venue.

#[doc(hidden)]
pub mod bare_engine;
mod buckets;
mod calendar;
mod calibration;
#[doc(hidden)]
pub mod cli;
mod desk;
mod external;
mod fees;
mod holdings;
#[doc(hidden)]
pub mod interrupt;
mod ledger;
#[doc(hidden)]
pub mod live;
mod market;
mod model;
mod outcome;
mod participants;
mod pricing;
#[doc(hidden)]
pub mod recorded;
#[doc(hidden)]
pub mod setting;
#[doc(hidden)]
pub mod simulator;
mod smile;
mod stock;
mod study;
mod trader;
mod world;

pub use cli::{main, main_on_all_cores};
pub use desk::{Desk, Strategy};
pub use holdings::Greeks;
#[doc(hidden)]
pub use outcome::{MemberResult, Outcome};
pub use pricing::Valuation;
pub use stock::StockFill;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

const MICROSECOND: u64 = 1_000;
const MILLISECOND: u64 = 1_000_000;
const SECOND: u64 = 1_000_000_000;

/// Each use of chance has a stream of its own, so that a change in one leaves the others as they were.
fn seeded(seed: u64, purpose: &str) -> Random {
    let mix = |state: u64, byte: u8| Random::seed_from_u64(state).random::<u64>() ^ u64::from(byte);
    Random::seed_from_u64(purpose.bytes().fold(seed, mix))
}
