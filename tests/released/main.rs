//! A program written against the release. `README.md` says what may change here.

mod bench_market;
mod client;
mod codes;
mod configuration;
mod engine;
mod flags;
mod json_keys;
mod messages;
mod schema;
mod signatures;
mod support;
mod values;
