//! The messages and the matching engine of the ante options exchange.
//!
//! [`Engine`] is a pure state machine: a time and a command go in, events come out. It has no I/O, clock or
//! randomness, and allocates nothing after [`Engine::new`].
//!
//! ```
//! use ante_core::wire::*;
//! use ante_core::{Capacity, Engine, Memory};
//!
//! let mut engine = Engine::new(Capacity::SMALL, Memory::OnDemand);
//! engine.submit(0, VENUE, &SetLogin { login: 1, ..Default::default() });
//! engine.submit(0, VENUE, &SetFirm { firm: 1, ..Default::default() });
//! engine.submit(0, VENUE, &SetMember { id: 1, firm: 1, login: 1, ..Default::default() });
//! engine.submit(0, VENUE, &SetClass::standard(1, Text::new("XYZ").unwrap()));
//! engine.submit(0, VENUE, &ListSeries::of(1, &"XYZ271119C00050000".parse().unwrap()));
//! engine.output_mut().clear();
//!
//! engine.submit(0, 1, &NewOrder { id: 7, series: 1, side: Side::Buy, price: 11_500, size: 10, ..Default::default() });
//! assert!(matches!(engine.output().private_events().next(), Some((1, Event::Accepted(_)))));
//! assert_eq!({ engine.bbo(1).unwrap().bid_size }, 10);
//! ```
#![warn(missing_docs)]

#[cfg(target_endian = "big")]
compile_error!("messages are little-endian structs, read in place");

mod audit;
mod batch;
mod capacity;
mod catalogue;
mod engine;
#[doc(hidden)]
pub mod footprint;
mod image;
mod listing;
mod members;
mod output;
mod price;
mod query;
mod rules;
mod series;
mod store;
mod symbol;
mod tally;
mod time;
mod unit;
pub mod wire;

pub use capacity::Capacity;
pub use engine::Engine;
pub use image::ImageError;
pub use output::Output;
pub use price::{CENT, DOLLAR, Dollars, MAX_PRICE, MAX_SIZE, MULTIPLIER, parse_dollars};
pub use rules::version::CURRENT_RULES;
pub use store::arena::Memory;
#[doc(hidden)]
pub use store::arena::prefetch_address;
pub use symbol::{Symbol, SymbolError, is_date};
