//! A living options market, and a seat in it for your own [`Strategy`].
//!
//! The same participants run on virtual time against the engine, or live against a venue.

#[doc(hidden)]
pub mod bare_engine;
mod calibration;
#[doc(hidden)]
pub mod cli;
mod desk;
mod external;
#[doc(hidden)]
pub mod interrupt;
mod ledger;
#[doc(hidden)]
pub mod live;
mod outcome;
mod participants;
mod pricing;
#[doc(hidden)]
pub mod recorded;
mod report;
#[doc(hidden)]
pub mod setting;
#[doc(hidden)]
pub mod simulator;
mod world;

pub use cli::main;
pub use desk::{Desk, Strategy};
#[doc(hidden)]
pub use outcome::{MemberResult, Outcome};

const MICROSECOND: u64 = 1_000;
const MILLISECOND: u64 = 1_000_000;
const SECOND: u64 = 1_000_000_000;
