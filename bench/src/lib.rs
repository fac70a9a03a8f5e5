//! The load generator and benchmarks of the `ante` program. They are not a stable interface.
//!
//! [`market`] is another name for the crate `ante-sim`, and is stable.

#[doc(hidden)]
pub mod benchmarks;
#[doc(hidden)]
pub mod fix;
#[doc(hidden)]
pub mod load;
#[doc(hidden)]
pub mod lobster;
#[doc(hidden)]
pub mod workload;

/// A living options market, and a place in it for your own [`Strategy`](market::Strategy).
pub mod market {
    pub use ante_sim::*;
}
