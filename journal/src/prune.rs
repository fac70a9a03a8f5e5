//! Removes old segments, so that all that is kept stays readable.

use crate::snapshot::{self, KEPT};
use crate::{Error, Folder, at};
use std::time::{Duration, SystemTime};

/// What there is to remove.
#[derive(Debug, Default)]
pub struct Pruning {
    pub segments: Vec<u64>,
    pub snapshots: Vec<u64>,
    pub bytes: u64,
    /// Replays start here afterwards.
    pub first_kept: u64,
}

/// Recovery may need the newest few snapshots, and the segments after them. Of the older segments, those that were
/// last written within `keep` stay too.
pub fn plan(folder: &Folder, keep: Duration) -> Result<Pruning, Error> {
    let snapshots = folder.snapshots()?;
    let segments = folder.segments()?;
    let Some(&first) = segments.first().or(snapshots.last()) else { return Err(Error::Empty(folder.path().into())) };
    let needed_from = snapshots.iter().rev().take(KEPT).next_back().copied().unwrap_or(0);
    let mut pruning = Pruning { first_kept: first, ..Pruning::default() };
    for &number in segments.iter().take_while(|&&number| number < needed_from) {
        let path = folder.segment(number);
        let file = std::fs::metadata(&path).map_err(at(&path))?;
        let written = file.modified().map_err(at(&path))?;
        if SystemTime::now().duration_since(written).unwrap_or_default() < keep {
            break;
        }
        pruning.segments.push(number);
        pruning.bytes += file.len();
        pruning.first_kept = number + 1;
    }
    let newest = snapshots.last().copied().unwrap_or(0);
    pruning.snapshots = snapshots.into_iter().filter(|&number| number < pruning.first_kept.min(newest)).collect();
    for &number in &pruning.snapshots {
        let path = folder.snapshot(number);
        pruning.bytes += std::fs::metadata(&path).map_err(at(&path))?.len();
    }
    Ok(pruning)
}

/// Removes what [`plan`] finds. `None` if it was cancelled, or must be tried again because someone is reading.
pub fn run(folder: &Folder, keep: Duration, cancelled: impl Fn() -> bool) -> Result<Option<Pruning>, Error> {
    let reading = folder.hold_for_reading()?;
    let pruning = plan(folder, keep)?;
    if pruning.segments.is_empty() && pruning.snapshots.is_empty() {
        return Ok(Some(pruning));
    }
    if let Some(missing) = folder.first_missing_segment()?.filter(|&missing| missing > pruning.first_kept) {
        tracing::warn!("{}", Error::Missing(folder.segment(missing)));
    }
    let start = folder.snapshot(pruning.first_kept);
    // Segments from before the oldest snapshot cannot be read now, so the ones that stay lose nothing.
    let is_readable = snapshot::oldest_start(&folder.segments()?, &folder.snapshots()?) <= Some(pruning.first_kept);
    if is_readable && !start.exists() {
        snapshot::take(folder, pruning.first_kept, &cancelled)?;
    }
    if cancelled() {
        return Ok(None);
    }
    if is_readable {
        // Nothing goes until what replaces it has been read back.
        snapshot::read(folder, pruning.first_kept)?;
    }
    drop(reading);
    let Some(removing) = folder.hold_for_removing()? else { return Ok(None) };
    let is_still_there = |&number: &u64| folder.segment(number).exists();
    if (is_readable && !start.exists()) || !pruning.segments.iter().all(is_still_there) {
        return Ok(None);
    }
    // Or the folder would seem to have lost its newest segment, when the last snapshot is all that it needs.
    if folder.newest_segment()?.is_some_and(|newest| pruning.segments.contains(&newest)) {
        folder.remove(&folder.newest_segment_path())?;
    }
    // The oldest goes first, so that an interruption leaves no gap.
    for &number in &pruning.segments {
        folder.remove(&folder.segment(number))?;
    }
    for &number in pruning.snapshots.iter().filter(|&&number| folder.snapshot(number).exists()) {
        folder.remove(&folder.snapshot(number))?;
    }
    folder.remove_others_drafts(&removing)?;
    folder.sync()?;
    Ok(Some(pruning))
}
