//! The rules, a module or two for each section of `docs/rules.md`. Comments give the clause numbers.
//!
//! Like the rules, comments speak of an incoming buy. [`crate::price::Rank`] makes the same code serve a sell.

pub mod allocation;
pub mod auction;
mod auto_ex;
pub mod commitments;
pub mod crosses;
mod execution;
pub mod expiry;
mod exposure;
mod express;
mod express_quotes;
pub mod holds;
mod indicative;
mod matching;
mod net_orders;
mod opening;
mod opening_price;
mod orders;
pub mod owners;
pub mod packages;
mod protections;
mod queue;
mod quote_terms;
mod quoting;
mod resting;
pub mod risk;
mod schedule;
mod session;
pub mod stock_option;
mod stops;
pub mod terms;
pub mod version;
mod waiting;
