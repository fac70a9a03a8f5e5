//! The results for a program.

use super::{PERCENTILES, Report, tables};
use crate::load::blame::{Blamed, Shares};
use crate::load::tally::Tally;
use crate::load::{Failover, Opening, Run, Step};
use ante_link::trace::Stage;
use ante_report::latencies::Latencies;
use ante_venue::profile::{Profile, Slow};
use serde_json::{Value, json};
use std::collections::BTreeMap;

fn joined(objects: impl IntoIterator<Item = Value>) -> Value {
    objects.into_iter().flat_map(|object| object.as_object().cloned().unwrap_or_default()).collect()
}

fn percentiles(latencies: &Latencies) -> Value {
    PERCENTILES.into_iter().map(|(name, percentile)| (format!("{name}_ns"), latencies.at(percentile))).collect()
}

fn figures(tally: &Tally) -> Value {
    let counts = json!({
        "sent": tally.sent, "acked": tally.acked, "achieved_rate": tally.per_second(tally.acked),
        "accepted": tally.accepted(), "accepted_rate": tally.per_second(tally.accepted()),
        "quote_sides_per_second": tally.per_second(tally.quote_sides),
    });
    let losses = json!({
        "accepted_latency": percentiles(&tally.accepted_latencies), "rejected": tally.rejected(),
        "rejected_unexpectedly": tally.unexpected_rejects.total(), "unanswered": tally.unanswered(),
        "unsent": tally.unsent, "generator_limited": tally.is_generator_limited(),
    });
    joined([counts, percentiles(&tally.latencies), losses])
}

fn shares(shares: &Shares) -> Value {
    json!({ "total_ns": shares.total_ns, "parts": shares.parts.iter().copied().collect::<Value>() })
}

fn stages(profile: &Profile) -> Value {
    Stage::ALL.into_iter().map(|stage| (stage.word(), percentiles(&profile.stage(stage)))).collect()
}

fn stages_by_type(profile: &Profile) -> Value {
    let each = |stages: &BTreeMap<Stage, Latencies>| -> Value {
        stages.iter().map(|(stage, latencies)| (stage.word(), percentiles(latencies))).collect()
    };
    profile.stages.iter().map(|(command, stages)| (command.clone(), each(stages))).collect()
}

fn slowest(profile: &Profile) -> Value {
    let each = |slow: &Slow| {
        json!({
            "command": slow.command, "total_ns": slow.total_ns, "stages": slow.stages,
            "host_stall_ns": profile.stalled_ns(slow), "blame": tables::blame(profile, slow),
        })
    };
    tables::slowest(profile).into_iter().map(each).collect()
}

fn spikes(run: &Run) -> Value {
    let each = |blamed: &Blamed| {
        let at = json!({ "second": (blamed.spike.planned_ns - run.start_ns) as f64 / 1e9 });
        joined([at, shares(&blamed.shares), json!({ "host_ns": blamed.host_ns, "blame": blamed.culprit() })])
    };
    Blamed::slowest(run).iter().map(each).collect()
}

fn failovers(run: &Run) -> Value {
    run.failovers.iter().map(Failover::to_json).collect()
}

impl Report<'_> {
    fn steps(&self, run: &Run) -> Value {
        let each = |(step, tally): &(Step, Tally)| {
            let plan = json!({
                "seconds": step.seconds(), "rate": step.first_rate, "last_rate": step.last_rate,
                "holds": self.goal.verdict(tally) == "holds",
            });
            joined([plan, figures(tally)])
        };
        if run.steps.len() > 1 { run.steps.iter().map(each).collect() } else { Value::Null }
    }

    fn one_of_many(&self, run: &Run) -> Value {
        let head = json!({ "rate": run.rate(), "holds": self.goal.is_held_by(run), "second_try": run.is_second_try });
        let inner = json!({
            "steps": self.steps(run), "stages": run.profile.as_ref().map(stages), "failovers": failovers(run),
        });
        joined([head, figures(&run.total), inner])
    }

    fn jitter(&self) -> Value {
        let before: Value =
            self.probes.iter().map(|(core, gaps)| joined([json!({ "core": core }), gaps.to_json()])).collect();
        json!({ "during": self.run.gaps.to_json(), "before": before })
    }

    pub fn to_json(&self) -> Value {
        let run = self.run;
        let total = &self.run.total;
        let profile = self.run.profile.as_ref();
        let mut rejects = total.expected_rejects.clone();
        rejects.add(&total.unexpected_rejects);
        let head = json!({ "rate": run.rate(), "seconds": run.seconds, "connections": self.connections });
        let checks = json!({
            "over_range": total.latencies.over_range, "rejects": rejects,
            "unexpected_rejects": total.unexpected_rejects,
            "misanswered": run.misanswered, "fills": run.fills, "fills_disputed": run.fills_disputed,
            "fills_unsound": run.fills_unsound, "feed_messages": run.feed.messages, "feed_gaps": run.feed.gaps_lost,
            "feed_gaps_repaired": run.feed.gaps_repaired, "generator_lag_p99_ns": total.lag.at(99.0),
            "failovers": failovers(run),
            "error": self.goal.error(run), "passed": self.verdict().is_ok(),
            "goal": { "p99_ns": self.goal.p99_ns, "max_rejects": self.goal.rejects.to_string() },
        });
        let causes = json!({
            "mean": shares(&Shares::of_mean(run)), "spikes": spikes(run),
            "host_limited": self.is_host_limited(), "host_jitter": self.jitter(),
            "stages": profile.map(stages), "stages_by_type": profile.map(stages_by_type),
            "slowest": profile.map(slowest),
        });
        let each_run = |runs: &[Run]| runs.iter().map(|run| self.one_of_many(run)).collect::<Value>();
        let circumstances = json!({
            "steps": self.steps(run), "repeats": self.repeats().map(each_run),
            "warm_up": self.warm_up.map(|warm_up| figures(&warm_up.total)),
            "opening": self.opening.map(Opening::to_json),
            "workload": self.workload, "host": self.host_identity, "venue": profile.map(|profile| &profile.setup),
        });
        let sweep = self.is_sweep.then(|| json!({ "best_rate": self.best_rate(), "sweep": each_run(self.runs) }));
        joined([head, figures(total), checks, causes, circumstances].into_iter().chain(sweep))
    }
}
