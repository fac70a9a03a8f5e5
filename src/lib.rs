//! The `ante` program's command line.
//!
//! To write a client use `ante-client`, and for a strategy `ante-sim`. This crate's Rust interface is not stable.
#![doc(hidden)]

pub mod commands;
