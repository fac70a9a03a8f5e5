//! The journal as a cluster's log: what a node keeps in its folder. It knows nothing of elections.

mod ballot;
mod entry;
mod high_water;
mod incoming;
mod log;
mod scan;
mod seed;
mod stretch;

pub use ballot::{Ballot, BallotFile, Boot, Memory};
pub(crate) use entry::split_frame;
pub use entry::{Entry, MAX_ENTRY_BYTES, Position};
pub use incoming::{Incoming, SNAPSHOT_NAME};
pub use log::{Disk, KeptSnapshot, Log};
pub use scan::Scan;
pub use seed::Seed;
pub use stretch::Stretch;
