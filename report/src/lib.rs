//! What `ante` shows to people: tables, report pages, latency histograms, progress bars and messages as text.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

pub mod estimate;
pub mod html;
pub mod latencies;
pub mod messages;
pub mod progress;
pub mod table;

use ante_input::FileError;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::path::Path;

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Output files are made before a run, so that a bad path does not waste it.
pub fn create_file(path: Option<&Path>) -> Result<Option<File>, FileError> {
    let Some(path) = path else { return Ok(None) };
    let file = File::create(path).map_err(|error| FileError::new(path, error))?;
    Ok(Some(file))
}

pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
