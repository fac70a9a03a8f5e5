//! `ante run`

use ante_input::{FileError, scenario, text};
use ante_report::messages;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Scenario files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Compare the answers with each file's `>` lines, show a diff, and exit 1 if they differ
    #[arg(long)]
    check: bool,
    /// Also print every message, as comments
    #[arg(long)]
    verbose: bool,
    /// End with a JSON summary
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut failed = Vec::new();
        for path in &self.files {
            let steps =
                scenario::play(&text::read(path)?, self.verbose).map_err(|error| FileError::new(path, error))?;
            if !self.check || self.verbose {
                let transcript = scenario::transcript(&steps, |message| messages::text(message, |_| None));
                std::io::Write::write_all(&mut std::io::stdout(), transcript.as_bytes())?;
            }
            if !self.check {
                continue;
            }
            let diff = scenario::differences(&steps);
            if diff.is_empty() {
                say!("ok {}", path.display());
            } else {
                say!("--- {0} (expected)\n+++ {0} (the venue)\n{diff}FAILED {0}", path.display());
                failed.push(path.display().to_string());
            }
        }
        if self.json {
            say!("{}", serde_json::json!({ "files": self.files.len(), "failed": failed }));
        }
        anyhow::ensure!(failed.is_empty(), "{} of {} scenarios differ", failed.len(), self.files.len());
        Ok(())
    }
}
