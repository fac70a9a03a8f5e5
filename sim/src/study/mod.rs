//! Runs of one market on one or more seeds, and what they show together.

pub mod batch;
mod figures;
pub mod fills;
pub mod json;
pub mod page;
mod plots;
pub mod saved;
pub mod seeds;
mod tables;
pub mod text;

use super::outcome::SweepPoint;
use super::{MemberResult, Outcome, SECOND};
use ante_input::units::show_ns;
use ante_report::estimate::grouped;
use anyhow::{Context, ensure};
use figures::Sampled;
use saved::Baseline;

pub const DEFAULT_MEMBER: &str = "MM1";

pub struct Study {
    /// At least one. They have the same members, and sweep the same latencies.
    runs: Vec<Outcome>,
    /// The member that the results lead with.
    lead: String,
    /// It has each of the seeds.
    baseline: Option<Baseline>,
}

impl Study {
    pub fn new(runs: Vec<Outcome>, lead: Option<&str>, baseline: Option<Baseline>) -> anyhow::Result<Self> {
        let first = runs.first().context("there are no runs")?;
        let names: Vec<&str> = first.members.iter().map(|member| member.name.as_str()).collect();
        let lead = lead.or(first.user_member.as_deref()).or(first.sweep_member.as_deref()).unwrap_or(DEFAULT_MEMBER);
        ensure!(names.contains(&lead), "{lead:?} is not one of the members: {}", names.join(", "));
        let study = Self { lead: lead.into(), runs, baseline };
        if let Some(baseline) = &study.baseline {
            baseline.check_seeds(&study.seeds())?;
        }
        Ok(study)
    }

    /// It stands for all the runs, in what they have in common.
    fn first(&self) -> &Outcome {
        &self.runs[0]
    }

    fn has_intervals(&self) -> bool {
        self.runs.len() > 1
    }

    fn seeds(&self) -> Vec<u64> {
        self.runs.iter().map(|run| run.seed).collect()
    }

    /// Of each run.
    fn show_duration(&self) -> String {
        let duration_ns = self.first().duration_ns;
        match duration_ns / SECOND {
            ..3_600 => show_ns(duration_ns),
            seconds => format!("{} h", grouped(seconds as f64 / 3_600.0, 1)),
        }
    }

    /// As in `seed 1` or `40 seeds (1..40)`.
    fn show_seeds(&self) -> String {
        let seeds = seeds::show(&self.seeds());
        if self.has_intervals() { format!("{} seeds ({seeds})", self.runs.len()) } else { format!("seed {seeds}") }
    }

    fn makers(&self) -> impl Iterator<Item = &MemberResult> {
        self.first().members.iter().filter(|member| member.role.is_market_maker())
    }

    /// The lead member, and then the other market makers.
    fn lead_and_makers(&self) -> impl Iterator<Item = &str> {
        let others = self.makers().map(|maker| maker.name.as_str()).filter(|name| *name != self.lead);
        std::iter::once(self.lead.as_str()).chain(others)
    }

    fn results(&self, member: &str) -> Sampled<'_, MemberResult> {
        Sampled(self.runs.iter().filter_map(|run| run.member(member)).collect())
    }

    /// The baseline's, on the same seeds in the same order, if it has that member.
    fn baseline_results(&self, member: &str) -> Option<Sampled<'_, MemberResult>> {
        let baseline = self.baseline.as_ref()?;
        self.runs.iter().map(|run| baseline.run(run.seed)?.member(member)).collect::<Option<_>>().map(Sampled)
    }

    /// Each swept latency from the lowest, with the results at it.
    fn sweep(&self) -> Vec<(u64, Sampled<'_, SweepPoint>)> {
        let at = |step: usize| Sampled(self.runs.iter().map(|run| &run.sweep[step]).collect());
        self.first().sweep.iter().enumerate().map(|(step, point)| (point.latency_ns, at(step))).collect()
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let first = self.first();
        if first.is_replay && self.has_intervals() {
            warnings.push("every seed replays the same prices, so the intervals leave out the luck of the day".into());
        }
        if let Some(baseline) = &self.baseline {
            let name = baseline.name();
            if let Some(what) = baseline.run(first.seed).and_then(|run| saved::market_difference(first, run)) {
                warnings.push(format!("{name} differs in its {what}, so the comparison is not like for like"));
            }
            if self.baseline_results(&self.lead).is_none() {
                warnings.push(format!("{name} has no member {}", self.lead));
            }
        }
        warnings
    }
}
