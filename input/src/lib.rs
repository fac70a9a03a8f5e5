//! Reads the files that people give the venue, as their editors and spreadsheets saved them.
//!
//! This crate is a part of the `ante` program. The file formats are stable; its Rust interface is not.
#![doc(hidden)]

pub mod builtin;
pub mod chain;
pub mod pieces;
pub mod scenario;
pub mod settings;
pub mod text;
pub mod units;

/// A line that cannot be read.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct LineError {
    pub line: usize,
    pub cause: String,
}

/// A file that cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct FileError {
    pub file: String,
    pub cause: String,
}

impl FileError {
    pub fn new(file: &std::path::Path, cause: impl ToString) -> Self {
        Self { file: file.display().to_string(), cause: cause.to_string() }
    }
}
