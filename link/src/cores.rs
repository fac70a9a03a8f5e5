//! The cores that this process may use.

use core_affinity::CoreId;
use rustix::thread::{sched_getaffinity, sched_setaffinity};
use std::io;

pub fn allowed() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap_or_default().into_iter().map(|core| core.id).collect()
}

/// Pins the calling thread.
pub fn pin(core: usize) -> io::Result<()> {
    let is_pinned = core_affinity::set_for_current(CoreId { id: core });
    is_pinned.then_some(()).ok_or_else(|| io::Error::other(format!("cannot pin a thread to core {core}")))
}

/// Keeps the calling thread, and those that it starts, off these cores, if that leaves it any.
pub fn avoid(cores: &[usize]) -> io::Result<()> {
    let mut others = sched_getaffinity(None)?;
    for &core in cores {
        others.unset(core);
    }
    if others.count() > 0 {
        sched_setaffinity(None, &others)?;
    }
    Ok(())
}
