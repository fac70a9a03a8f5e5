//! Snapshots and retention, on a thread that nothing waits for.

use crate::config::JournalSection;
use ante_journal::{Folder, prune, snapshot};
use std::time::{Duration, Instant};

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// Segments grow old even while no snapshot is taken.
const PRUNE_EVERY: Duration = Duration::from_secs(600);
const RETRY_AFTER: Duration = Duration::from_secs(1);

pub fn days(count: u16) -> Duration {
    Duration::from_secs(u64::from(count) * 86_400)
}

/// Takes a snapshot whenever enough more segments are whole, and removes what is no longer to be kept. It must
/// have a thread of its own, which it keeps from ever taking a core from trading.
pub fn run(
    folder: &Folder,
    settings: &JournalSection,
    current_segment: impl Fn() -> u64,
    take_snapshot: impl Fn(u64) -> anyhow::Result<()>,
    is_stopping: impl Fn() -> bool,
) {
    let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 19);
    let mut last_snapshot = folder.snapshots().ok().and_then(|numbers| numbers.last().copied()).unwrap_or(1);
    let mut tidy_at = Instant::now();
    while !is_stopping() {
        let current = current_segment();
        if current >= last_snapshot + u64::from(settings.snapshot_segments) {
            if let Err(error) = take_snapshot(current) {
                tracing::warn!("no snapshot was taken, so recovery will be slower: {error}");
            }
            last_snapshot = current;
            tidy_at = Instant::now();
        }
        if Instant::now() >= tidy_at {
            let wait = tidy(folder, settings.keep_days, &is_stopping).unwrap_or_else(|error| {
                // A node has no journal until it has joined its cluster.
                if !matches!(error, ante_journal::Error::Empty(_)) {
                    tracing::warn!("old files were not removed: {error}");
                }
                PRUNE_EVERY
            });
            tidy_at = Instant::now() + wait;
        }
        std::thread::sleep(LOOK_EVERY);
    }
}

/// Returns how long to wait before the next time.
fn tidy(
    folder: &Folder,
    keep_days: Option<u16>,
    is_stopping: impl Fn() -> bool,
) -> Result<Duration, ante_journal::Error> {
    if let Some(keep_days) = keep_days {
        let Some(pruned) = prune::run(folder, days(keep_days), is_stopping)? else { return Ok(RETRY_AFTER) };
        if !pruned.segments.is_empty() {
            tracing::info!("removed the segments before {}, {} KiB", pruned.first_kept, pruned.bytes / 1024);
        }
    }
    snapshot::remove_old(folder)?;
    Ok(PRUNE_EVERY)
}
