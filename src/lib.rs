//! The `ante` program: its command line, configuration and thread wiring.
//!
//! To write a client use `ante-client`, and for a strategy `ante-bench`. This crate's Rust interface is not stable.
#![doc(hidden)]

pub mod commands;
pub mod config;
mod present;
pub mod venue;
