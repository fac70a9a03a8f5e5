//! A load test's results: as text, JSON, an HdrHistogram log, and a page.

mod json;
mod page;
mod tables;
mod text;

pub use tables::stage_table;

use super::jitter::Gaps;
use super::{Goal, Opening, Run};
use ante_input::units::{show_count, show_ns};
use ante_link::trace::Stage;
use ante_report::latencies::Latencies;
use ante_report::table::Table;
use hdrhistogram::serialization::V2DeflateSerializer;
use hdrhistogram::serialization::interval_log::IntervalLogWriterBuilder;
use serde_json::Value;
use std::time::{Duration, UNIX_EPOCH};

const PERCENTILES: [(&str, f64); 5] = [("p50", 50.0), ("p90", 90.0), ("p99", 99.0), ("p999", 99.9), ("max", 100.0)];

pub struct Report<'a> {
    /// The run that the figures are of: all the repeats as one, or in a sweep the fastest that held the goal.
    pub run: &'a Run,
    /// Each repeat, or each rate of a sweep.
    pub runs: &'a [Run],
    pub is_sweep: bool,
    pub goal: Goal,
    pub warm_up: Option<&'a Run>,
    /// What was sent, and to where: for people, and for `ante compare`.
    pub subject: String,
    pub workload: Value,
    pub connections: usize,
    /// Where the generator ran: for people, and for `ante compare`.
    pub host: Table,
    pub host_identity: Value,
    /// The jitter of each core in use, just before the load.
    pub probes: &'a [(usize, Gaps)],
    /// The real opening that came before the run.
    pub opening: Option<&'a Opening>,
    /// More to warn of.
    pub notes: Vec<String>,
}

impl Report<'_> {
    fn best_rate(&self) -> Option<f64> {
        self.runs.iter().rfind(|run| self.goal.is_held_by(run)).map(Run::rate)
    }

    fn repeats(&self) -> Option<&[Run]> {
        (!self.is_sweep && self.runs.len() > 1).then_some(self.runs)
    }

    /// Why it passed or failed.
    pub fn verdict(&self) -> Result<String, String> {
        let goal = self.goal;
        let rate = show_count(self.run.rate() as u64);
        match goal.miss(self.run) {
            None if self.is_sweep => Ok(format!("{rate} a second is the highest rate that held the goal: {goal}")),
            None if goal.p99_ns.is_some() => Ok(format!("the goal was held: {goal}")),
            None => Ok(format!("every message that was sent was answered, with {goal}")),
            Some(why) if self.is_sweep && self.best_rate().is_none() => {
                Err(format!("no rate held the goal of {goal}. At {rate} a second, {why}"))
            }
            Some(why) if self.is_sweep => Err(format!("the sweep for {goal}, ended at {rate} a second: {why}")),
            Some(why) => Err(why),
        }
    }

    /// What the rest of the mean is made of.
    fn rest_note(&self) -> String {
        const OUTSIDE: &str =
            "The rest is outside the stages: the network, the kernel's sending and the client's reading.";
        let Some(profile) = &self.run.profile else {
            return "The venue gave no stage times, so all of its time is in the rest.".into();
        };
        let timed = profile.stage(Stage::Book).count();
        let sent = self.run.total.sent;
        if timed * 20 >= sent * 19 {
            return OUTSIDE.into();
        }
        let share = 100.0 * timed as f64 / sent as f64;
        format!(
            "{OUTSIDE} The venue timed only {share:.1}% of the messages, so most of any backlog is in the rest too."
        )
    }

    /// Whether these gaps alone would give half of the p99. A delay that most messages have is not from gaps.
    fn explains_p99(&self, gaps: &Gaps) -> bool {
        let [p50_ns, p99_ns] = [50.0, 99.0].map(|at| self.run.total.latencies.at(at));
        gaps.p99_ns() * 2 > p99_ns && p99_ns > p50_ns * 2
    }

    fn is_host_limited(&self) -> bool {
        self.explains_p99(&self.run.gaps)
    }

    /// A sleeping thread sees no gaps, so those from before the run are worth a word too.
    fn host_warning(&self) -> Option<String> {
        let before = self.probes.iter().map(|(_, gaps)| gaps).max_by_key(|gaps| gaps.p99_ns());
        let (is, when, gaps) = if self.is_host_limited() {
            ("is", "during", &self.run.gaps)
        } else {
            ("may be", "just before", before.filter(|gaps| self.explains_p99(gaps))?)
        };
        let p99 = show_ns(gaps.p99_ns());
        Some(format!(
            "This p99 {is} the host's: its gaps {when} the run would give up to {p99} by themselves. See ante doctor."
        ))
    }

    pub fn warnings(&self) -> Vec<String> {
        let run = self.run;
        let total = &self.run.total;
        let mut warnings = Vec::from_iter(self.host_warning());
        let mut warn_if = |applies: bool, warning: String| warnings.extend(applies.then_some(warning));
        let lag_p99 = show_ns(total.lag.at(99.0));
        warn_if(
            total.is_generator_limited(),
            format!("The generator was the bottleneck: it sent late by {lag_p99} at p99, and that is in every figure."),
        );
        warn_if(
            total.unexpected_rejects.total() > 0 && self.goal.error(run) == run.fault(),
            format!("Some rejects were not expected: {}.", total.unexpected_rejects.summary()),
        );
        if let Some(rejects) = self.warm_up.map(|warm_up| &warm_up.total.unexpected_rejects) {
            warn_if(rejects.total() > 0, format!("The warm-up had unexpected rejects: {}.", rejects.summary()));
        }
        let unanswered = show_count(total.unanswered());
        let unsent = show_count(total.unsent);
        warn_if(
            total.unanswered() > 0,
            format!("{unanswered} messages were never answered. Each counts for as long as it had waited."),
        );
        warn_if(
            total.unsent > 0,
            format!(
                "{unsent} planned messages were never sent. Each that was due counts for as long as it had waited."
            ),
        );
        warn_if(run.feed.gaps_lost > 0, "The generator fell too far behind the feed to check the fills.".into());
        warn_if(
            !run.failovers.is_empty(),
            format!(
                "The cluster's leader changed during the run (failovers: {}). The wait is in the latencies, and there \
                 are no stage times.",
                run.failovers.len()
            ),
        );
        warnings.extend_from_slice(&self.notes);
        warnings
    }

    pub fn write_hlog(&self, mut file: impl std::io::Write) -> anyhow::Result<()> {
        let run = self.run;
        let mut serializer = V2DeflateSerializer::new();
        let mut builder = IntervalLogWriterBuilder::new();
        let start = UNIX_EPOCH + Duration::from_nanos(run.start_ns);
        builder
            .add_comment("[Histogram log format version 1.3]")
            .with_start_time(start)
            .with_base_time(start)
            .with_max_value_divisor(1e6);
        let mut log = builder.begin_log_with(&mut file, &mut serializer)?;
        let length = Duration::from_nanos(run.interval_ns);
        for interval in &run.intervals {
            let offset = Duration::from_nanos(interval.start_ns - run.start_ns);
            log.write_histogram(&Latencies::from(interval.counts.clone()).histogram, offset, length, None)
                .map_err(|error| anyhow::anyhow!("{error}"))?;
        }
        Ok(())
    }
}
