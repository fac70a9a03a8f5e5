//! Try a quoting strategy against a living options market: see [`market`].
//!
//! The rest of this crate is the load generator and benchmarks of the `ante` program, and is not a stable interface.

#[doc(hidden)]
pub mod benchmarks;
#[doc(hidden)]
pub mod cast;
mod html;
#[doc(hidden)]
pub mod latencies;
#[doc(hidden)]
pub mod load;
#[doc(hidden)]
pub mod lobster;
pub mod market;
#[doc(hidden)]
pub mod profile;
mod progress;
#[doc(hidden)]
pub mod stage;
#[doc(hidden)]
pub mod table;
#[doc(hidden)]
pub mod workload;

use ante_input::FileError;
use sha2::{Digest, Sha256};

#[doc(hidden)]
pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Output files are made before a run, so that a bad path does not waste it.
#[doc(hidden)]
pub fn create(path: Option<&std::path::Path>) -> Result<Option<std::fs::File>, FileError> {
    path.map(|path| std::fs::File::create(path).map_err(|error| FileError::new(path, error))).transpose()
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
