//! Runs that `--json` saved.

use super::seeds::{self, MOST_SEEDS};
use crate::Outcome;
use ante_input::{FileError, text};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use std::path::{Path, PathBuf};

/// The runs that a study is compared with.
pub struct Baseline {
    pub path: PathBuf,
    runs: Vec<Outcome>,
}

/// Tells the output of `--seeds` from that of one run.
#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Shape {
    runs: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct ManyRuns {
    runs: Vec<Outcome>,
}

fn objects<T: DeserializeOwned>(source: &str) -> impl Iterator<Item = serde_json::Result<T>> {
    serde_json::Deserializer::from_str(source).into_iter()
}

fn parse(source: &str) -> serde_json::Result<Vec<Outcome>> {
    if objects::<Shape>(source).next().transpose()?.is_none_or(|shape| shape.runs.is_none()) {
        return objects(source).collect();
    }
    let batches: Vec<ManyRuns> = objects(source).collect::<Result<_, _>>()?;
    Ok(batches.into_iter().flat_map(|batch| batch.runs).collect())
}

/// What keeps two runs from being of the same market.
pub fn market_difference(one: &Outcome, other: &Outcome) -> Option<&'static str> {
    if one.classes != other.classes || one.series != other.series || one.is_replay != other.is_replay {
        Some("series")
    } else if one.duration_ns != other.duration_ns {
        Some("duration")
    } else {
        (one.dates != other.dates).then_some("dates")
    }
}

/// What keeps two runs from being averaged.
fn difference(one: &Outcome, other: &Outcome) -> Option<&'static str> {
    let members =
        |run: &Outcome| run.members.iter().map(|member| (member.name.clone(), member.latency_ns)).collect::<Vec<_>>();
    let swept = |run: &Outcome| run.sweep.iter().map(|point| point.latency_ns).collect::<Vec<_>>();
    if members(one) != members(other) {
        Some("members or their latencies")
    } else if one.user_member != other.user_member {
        Some("strategy's member")
    } else if one.sweep_member != other.sweep_member || swept(one) != swept(other) {
        Some("latency sweep")
    } else {
        market_difference(one, other)
    }
}

fn admit(run: &Outcome, earlier: &[Outcome]) -> Result<(), String> {
    let seed = run.seed;
    if earlier.len() == MOST_SEEDS {
        return Err(format!("there are more than {MOST_SEEDS} runs"));
    }
    if earlier.iter().any(|other| other.seed == seed) {
        return Err(format!("the seed {seed} comes twice; to compare two runs of it, give one to --compare"));
    }
    match earlier.first().and_then(|first| Some((first.seed, difference(first, run)?))) {
        Some((first, what)) => Err(format!("the run of seed {seed} differs from that of seed {first} in its {what}")),
        None => Ok(()),
    }
}

/// At least one run from each file. They differ in their seeds alone, as far as their results show.
pub fn read(paths: &[PathBuf]) -> Result<Vec<Outcome>, FileError> {
    let mut runs = Vec::new();
    for path in paths {
        let refusal = |error| FileError::new(path, format!("it is not what `ante sim --json` prints: {error}"));
        let saved = parse(&text::read(path)?).map_err(refusal)?;
        if saved.is_empty() {
            return Err(FileError::new(path, "it holds no runs"));
        }
        for run in saved {
            admit(&run, &runs).map_err(|cause| FileError::new(path, cause))?;
            runs.push(run);
        }
    }
    Ok(runs)
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Ok(Self { path: path.into(), runs: read(&[path.into()])? })
    }

    pub fn run(&self, seed: u64) -> Option<&Outcome> {
        self.runs.iter().find(|run| run.seed == seed)
    }

    pub fn check_seeds(&self, wanted: &[u64]) -> Result<(), FileError> {
        let Some(missing) = wanted.iter().find(|&&seed| self.run(seed).is_none()) else { return Ok(()) };
        let held = seeds::show(&self.runs.iter().map(|run| run.seed).collect::<Vec<_>>());
        let cause = format!("it has no run of seed {missing}, and a comparison needs the same seeds; it has {held}");
        Err(FileError::new(&self.path, cause))
    }

    /// Without its folders.
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }
}
