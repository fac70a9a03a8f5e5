//! `ante load`

mod args;
mod fix;
mod logins;
mod plan;
mod trial;

pub use args::Args;

use super::doctor;
use ante_bench::load::jitter::Gaps;
use ante_bench::load::report::Report;
use ante_bench::load::{Goal, RecordedDay, Run};
use ante_bench::workload::Mix;
use ante_link::cores;
use ante_sim::interrupt;
use anyhow::{Context, Result, anyhow};
use std::fs::File;
use std::io::Write;
use trial::{Inputs, Trial};

const PROBE_NS: u64 = 200_000_000;

/// A sweep's figures are those of the run that broke, or else of the fastest that held, or else of the slowest.
fn headline(runs: &[Run], goal: Goal) -> &Run {
    let broken = runs.iter().find(|run| run.fault().is_some());
    broken.or(runs.iter().rfind(|run| goal.is_held_by(run))).unwrap_or(&runs[0])
}

impl Args {
    /// It is done before its own venue starts, and keeps off the cores that a running one is likely to have.
    fn probe_host(&self) -> Result<Vec<(usize, Gaps)>> {
        let mut cores = cores::allowed();
        if self.connect.is_some() {
            cores.truncate(self.generator_threads.into());
        }
        let probe_ns = self.seconds.map_or(PROBE_NS, |seconds| PROBE_NS.min((seconds * 1e8) as u64));
        Ok(Gaps::probe(&cores, probe_ns)?)
    }

    fn notes(&self, inputs: &Inputs, trial: &Trial) -> Vec<String> {
        let mut notes: Vec<String> = inputs.day.iter().flat_map(RecordedDay::omissions).collect();
        if self.mix() == Mix::Opening && self.operator.is_none() {
            notes.push("This was not a real opening, only bursts on open classes: --operator drives one.".into());
        }
        let unpinned = trial.unpinned_threads;
        if unpinned > 0 && self.generator_threads > 1 {
            notes.push(format!("No core was free for {unpinned} of the generator's threads, so they were not pinned."));
        }
        notes
    }

    /// Returns every run, and the last trial, which the caller is to end.
    fn run_trials(&self, inputs: &Inputs) -> Result<(Vec<Run>, Trial)> {
        let mut trial = Trial::start(self, inputs)?;
        let mut runs = trial.run(self);
        for number in 2..=self.repeat {
            let Some(last) = runs.last_mut().filter(|last| last.fault().is_none()) else { break };
            match trial.end().and_then(|()| Trial::start(self, inputs)) {
                Ok(next) => trial = next,
                Err(error) => {
                    last.failure = Some(format!("run {number} could not start: {error:#}"));
                    break;
                }
            }
            runs.extend(trial.run(self));
        }
        Ok((runs, trial))
    }

    pub fn run(self) -> Result<()> {
        self.check()?;
        let inputs = Inputs::read(&self)?;
        let page = ante_report::create_file(self.report.as_deref())?;
        let hlog = ante_report::create_file(self.hlog.as_deref())?;
        // Until it sends, it has nothing to withdraw or report.
        interrupt::watch()?;
        let findings = doctor::findings();
        let mut probes = self.probe_host()?;
        let (runs, mut trial) = self.run_trials(&inputs)?;
        if !trial.cores.is_empty() {
            probes.retain(|(core, _)| trial.cores.contains(core));
        }
        let pooled = (!self.sweep && runs.len() > 1).then(|| Run::pooled(&runs));
        let report = Report {
            run: pooled.as_ref().unwrap_or(headline(&runs, self.goal())),
            runs: &runs,
            is_sweep: self.sweep,
            goal: self.goal(),
            warm_up: trial.warm_up.as_ref(),
            subject: trial.subject.clone(),
            workload: trial.workload.clone(),
            connections: inputs.connections(),
            host: doctor::table(&findings),
            host_identity: doctor::identity(&findings),
            probes: &probes,
            opening: trial.opening.as_ref(),
            notes: self.notes(&inputs, &trial),
        };
        let published = self.publish(&report, page, hlog);
        let verdict = report.verdict();
        trial.end()?;
        // A closed pipe must not turn a failed run into a success.
        verdict.map_err(|why| anyhow!(why))?;
        published
    }

    fn publish(&self, report: &Report, page: Option<File>, hlog: Option<File>) -> Result<()> {
        let written = page.map(|mut file| file.write_all(report.to_html().as_bytes()));
        written.transpose().context("cannot write the report")?;
        hlog.map(|file| report.write_hlog(file)).transpose().context("cannot write the histogram log")?;
        report.warnings().iter().for_each(|warning| tracing::warn!("{warning}"));
        say!("{}", if self.json { report.to_json().to_string() } else { report.to_text().trim_end().into() });
        Ok(())
    }
}
