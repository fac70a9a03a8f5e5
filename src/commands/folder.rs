//! `ante prune` and `ante verify`

use super::BadInput;
use super::tapes::require_one_folder;
use ante_journal::{Folder, prune, verify};
use ante_venue::housekeeping::days;
use anyhow::{Context, ensure};
use serde_json::json;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// How long to wait for a report or a replay that is reading the folder.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct PruneArgs {
    /// A venue's data folder. The venue may be running
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Also keep the segments that were written in this many days
    #[arg(long, value_name = "N", default_value_t = 0)]
    keep_days: u16,
    /// Say what would be removed, and remove nothing
    #[arg(long)]
    dry_run: bool,
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct VerifyArgs {
    /// A venue's data folder. It is only read, and the venue may be running
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[arg(long)]
    json: bool,
}

fn unusable(error: ante_journal::Error) -> BadInput {
    BadInput(error.to_string())
}

impl PruneArgs {
    fn remove(&self, folder: &Folder) -> anyhow::Result<prune::Pruning> {
        let start = Instant::now();
        let mut has_waited = false;
        loop {
            if let Some(pruned) = prune::run(folder, days(self.keep_days), || false).context("nothing was removed")? {
                return Ok(pruned);
            }
            ensure!(
                start.elapsed() < PATIENCE,
                "nothing was removed, because a replay or a report is still reading the folder"
            );
            if !std::mem::replace(&mut has_waited, true) {
                tracing::info!("waiting for a replay or a report that is reading the folder");
            }
            std::thread::sleep(Duration::from_millis(200));
        }
    }

    pub fn run(self) -> anyhow::Result<()> {
        require_one_folder(&self.folder)?;
        let folder = Folder::inspect(&self.folder);
        let planned = prune::plan(&folder, days(self.keep_days)).map_err(unusable)?;
        let prune::Pruning { segments, snapshots, bytes, first_kept } =
            if self.dry_run { planned } else { self.remove(&folder)? };
        if self.json {
            let dry_run = self.dry_run;
            say!(
                "{}",
                json!({ "segments": segments, "snapshots": snapshots, "bytes": bytes, "first_kept": first_kept, "dry_run": dry_run })
            );
        } else if bytes == 0 {
            say!("Nothing to remove: recovery may need every segment from {first_kept} on, or they are to be kept.");
        } else {
            say!(
                "{} {} segments and {} snapshots, {} KiB. Replays and reports start at segment {first_kept}.",
                if self.dry_run { "Would remove" } else { "Removed" },
                segments.len(),
                snapshots.len(),
                bytes / 1024
            );
        }
        Ok(())
    }
}

impl VerifyArgs {
    pub fn run(self) -> anyhow::Result<()> {
        require_one_folder(&self.folder)?;
        let folder = Folder::inspect(&self.folder);
        let verify::Findings { segments, snapshots, end, mut faults, mut notes } =
            verify::run(&folder).map_err(unusable)?;
        let (commands, session) = end.unzip();
        let fix_logs = folder.fix_logs()?;
        for log in &fix_logs {
            match ante_fix::verify(log, session.as_ref().map(|session| session.as_str())) {
                Ok(0) => {}
                Ok(bytes) => notes.push(format!("{} has a torn tail of {bytes} bytes", log.display())),
                Err(error) => faults.push(error.to_string()),
            }
        }
        let fix_logs = fix_logs.len();
        if self.json {
            say!(
                "{}",
                json!({ "segments": segments, "snapshots": snapshots, "fix_logs": fix_logs, "commands": commands, "faults": faults, "notes": notes })
            );
        } else {
            for fault in &faults {
                say!("fault: {fault}");
            }
            for note in &notes {
                say!("note: {note}");
            }
            let verdict = if faults.is_empty() { "sound" } else { "not sound" };
            say!("{segments} segments, {snapshots} snapshots and {fix_logs} FIX logs: {verdict}");
        }
        ensure!(faults.is_empty(), "{}", faults[0]);
        Ok(())
    }
}
