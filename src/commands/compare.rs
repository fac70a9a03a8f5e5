//! `ante compare`

use super::BadInput;
use ante_bench::load::compare::{Change, Comparison};
use ante_input::{FileError, text};
use anyhow::{Result, bail, ensure};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// The --json output of `ante load` or `ante bench`
    before: PathBuf,
    after: PathBuf,
    /// Exit 1 if a latency or a throughput is worse by more than this and by more than noise, as in 10%
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    max_regression: Option<f64>,
    /// A figure for --max-regression to judge; give it once for each [default: p50, p99 and the rates]
    #[arg(long, value_name = "NAME", requires = "max_regression")]
    figure: Vec<String>,
    /// Let --max-regression judge runs whose loads or hosts differ
    #[arg(long)]
    allow_unlike: bool,
    #[arg(long)]
    json: bool,
}

fn percent(text: &str) -> Result<f64, String> {
    let number = text.trim().trim_end_matches('%').trim().parse().ok();
    number.filter(|percent| (0.0..1e9).contains(percent)).ok_or("expected a percentage, as in 10%".into())
}

fn read(path: &Path) -> Result<Value, FileError> {
    let text = text::read(path)?;
    let last_line = || serde_json::from_str(text.trim_end().lines().next_back().unwrap_or(""));
    serde_json::from_str(&text)
        .or_else(|error| last_line().map_err(|_| FileError::new(path, format!("it is not a --json result: {error}"))))
}

fn describe(change: &Change) -> String {
    let noise = change.noise_percent().map_or(String::new(), |noise| format!(" (noise {noise:.1}%)"));
    format!("{} by {:.1}%{noise}", change.figure, change.regression())
}

impl Args {
    /// The judged figures that are worse by more than `limit`, whether or not that is noise.
    fn past_limit<'a>(&self, comparison: &'a Comparison, limit: f64) -> Result<Vec<&'a Change>> {
        let is_known = |name: &&String| comparison.changes.iter().any(|change| change.figure == **name);
        if let Some(name) = self.figure.iter().find(|name| !is_known(name)) {
            bail!(BadInput(format!("the two results have no figure {name:?} in common")));
        }
        let is_judged = |change: &&Change| {
            if self.figure.is_empty() { comparison.gates(change) } else { self.figure.contains(&change.figure) }
        };
        let mut judged: Vec<&Change> = comparison.changes.iter().filter(is_judged).collect();
        ensure!(!judged.is_empty(), BadInput("they have no latency or throughput in common: name a --figure".into()));
        judged.retain(|change| change.regression() > limit);
        Ok(judged)
    }

    pub fn run(self) -> Result<()> {
        let before = read(&self.before)?;
        let after = read(&self.after)?;
        let comparison = Comparison::new(&before, &after);
        ensure!(!comparison.changes.is_empty(), BadInput("the two files have no figure in common".into()));
        let unlike = comparison.unlikeness();
        let mut warnings = comparison.warnings();
        let [failed_before, failed_after] = comparison.failures();
        let mut regressions = Vec::new();
        if let Some(limit) = self.max_regression {
            ensure!(
                unlike.is_empty() || self.allow_unlike,
                BadInput(format!("the runs are unlike: {}. --allow-unlike judges them anyway", unlike.join("; ")))
            );
            if let Some(why) = failed_before {
                bail!(BadInput(format!("the first run is no baseline, because it failed: {why}")));
            }
            for change in self.past_limit(&comparison, limit)? {
                if change.is_noise() {
                    warnings.push(format!("too noisy to judge, so use more repeats: {}", describe(change)));
                } else {
                    regressions.push(describe(change));
                }
            }
        }
        let table = comparison.table();
        let result =
            json!({ "rows": table.to_json(), "unlike": unlike, "warnings": warnings, "regressions": regressions });
        say!("{}", if self.json { result.to_string() } else { table.to_string().trim_end().into() });
        unlike.iter().for_each(|difference| tracing::warn!("the runs are unlike: {difference}"));
        warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        if let (Some(_), Some(why)) = (self.max_regression, failed_after) {
            bail!("the second run failed: {why}");
        }
        ensure!(regressions.is_empty(), "it is worse than --max-regression allows: {}", regressions.join(", "));
        Ok(())
    }
}
