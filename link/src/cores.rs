//! The cores that this process may use.

use core_affinity::CoreId;
use std::io;

pub fn allowed() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap_or_default().into_iter().map(|core| core.id).collect()
}

/// Pins the calling thread.
pub fn pin(core: usize) -> io::Result<()> {
    let is_pinned = core_affinity::set_for_current(CoreId { id: core });
    is_pinned.then_some(()).ok_or_else(|| io::Error::other(format!("cannot pin a thread to core {core}")))
}
