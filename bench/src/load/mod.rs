//! `ante load`: an open-loop load test. Every latency is timed from the message's planned send, so a venue that
//! stalls is charged for all that queued behind the stall.

mod blame;
mod checks;
pub mod compare;
mod connection;
mod failovers;
mod generator;
mod goal;
pub mod jitter;
mod lane;
mod listing;
mod merge;
mod opening;
mod recorded_day;
mod recording;
pub mod report;
mod run;
mod schedule;
mod scope;
mod tally;

pub use failovers::Failover;
pub use generator::Generator;
pub use goal::{Allowance, Goal, sweep};
pub use listing::Listed;
pub use opening::{Opening, Operator};
pub use recorded_day::RecordedDay;
pub use recording::Recording;
pub use run::Run;
pub use schedule::{Arrivals, Source, Step};
pub use scope::Scope;
