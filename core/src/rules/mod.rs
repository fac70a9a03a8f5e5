//! The rules, a module or two for each section of `docs/rules.md`. Comments give the clause numbers.
//!
//! Like the rules, comments speak of an incoming buy. [`crate::price::Rank`] makes the same code serve a sell.

pub mod allocation;
pub mod auction;
mod auto_ex;
pub mod commitments;
pub mod crosses;
mod execution;
mod exposure;
mod express;
pub mod holds;
mod matching;
mod net_orders;
mod orders;
pub mod owners;
pub mod packages;
mod protections;
mod quoting;
mod resting;
pub mod risk;
mod session;
pub mod stock_option;
pub mod version;
