//! Numbers for orders and reports, which no two sessions share.

use crate::time;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

/// The ids of FIX orders are from here up, so that they miss those of a binary client on the same login.
pub const FIRST_ORDER_ID: u64 = 1 << 62;
/// The first release counted each login's orders from [`FIRST_ORDER_ID`], and got nowhere near this.
const FIRST_UNIQUE_ID: u64 = FIRST_ORDER_ID + (1 << 56);

/// It starts from the time in nanoseconds, so it repeats no number of an earlier run, whatever logs were removed.
pub fn next() -> u64 {
    static NEXT: LazyLock<AtomicU64> = LazyLock::new(|| time::now().into());
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub fn next_order_id() -> u64 {
    FIRST_ORDER_ID + next()
}

/// Whether an order's id came from [`next_order_id`].
pub fn is_unique(id: u64) -> bool {
    (FIRST_UNIQUE_ID..2 * FIRST_ORDER_ID).contains(&id)
}
