//! The results as a page.

use super::{Report, tables};
use crate::load::blame::Shares;
use crate::load::run::Interval;
use crate::load::tally::Tally;
use ante_input::units::{show_count, show_ns};
use ante_link::trace::Stage;
use ante_report::html::{self, Axis, Lines, Width, chart, section};
use ante_report::latencies::Latencies;
use ante_venue::profile::Profile;
use maud::{Markup, html};

const MARKS: [(&str, f64); 3] = [("p50", 50.0), ("p99", 99.0), ("max", 100.0)];
const NINES: Axis = Axis {
    title: "percentile",
    is_logarithmic: true,
    label: |one_in| format!("{}%", (1e8 - 1e8 / one_in).round() / 1e6),
};

fn curve(latencies: &Latencies) -> Vec<(f64, f64)> {
    let tails = (0..=140).map(|step| 10f64.powf(f64::from(step) / 20.0));
    let tails = tails.take_while(|&one_in| one_in <= latencies.count() as f64);
    tails.map(|one_in| (one_in, latencies.at(100.0 - 100.0 / one_in) as f64)).collect()
}

fn latency_chart(across: Axis, lines: &Lines) -> Markup {
    chart(across, Axis::latency("latency"), lines)
}

impl Report<'_> {
    fn by_percentile(&self) -> Markup {
        let total = &self.run.total;
        let lines =
            [("all", &total.latencies), ("accepted", &total.accepted_latencies), ("generator's lateness", &total.lag)];
        let lines = lines.map(|(name, latencies)| (name.into(), curve(latencies))).into();
        let body = html! { (latency_chart(NINES, &lines)) (html::table(&tables::latency_table(total))) };
        section("Latency by percentile", "From each message's planned send to its answer.", Width::Half, body)
    }

    fn over_time(&self) -> Markup {
        let run = self.run;
        let line = |(mark, (name, _)): (usize, (&str, f64))| {
            let point =
                |interval: &Interval| ((interval.start_ns - run.start_ns) as f64 / 1e9, interval.marks[mark] as f64);
            (name.into(), run.intervals.iter().map(point).collect())
        };
        let lines = MARKS.into_iter().enumerate().map(line).collect();
        let note = format!("By planned send, every {}.", show_ns(run.interval_ns));
        section("Latency over time", &note, Width::Half, latency_chart(Axis::linear("seconds"), &lines))
    }

    fn by_rate(&self) -> Markup {
        let runs = if self.is_sweep { self.runs } else { std::slice::from_ref(self.run) };
        let mut results: Vec<(f64, &Tally)> = Vec::new();
        for (step, tally) in runs.iter().flat_map(|run| &run.steps).filter(|(_, tally)| tally.sent > 0) {
            // A recording has no planned rate.
            let planned = step.messages() / step.seconds();
            results.push((if planned > 0.0 { planned } else { tally.per_second(tally.sent) }, tally));
        }
        results.sort_by(|one, other| one.0.total_cmp(&other.0));
        let points = |at| results.iter().map(|(rate, tally)| (*rate, tally.latencies.at(at) as f64)).collect();
        let mut lines: Lines = MARKS.map(|(name, at)| (name.into(), points(at))).into();
        if let Some(goal_ns) = self.goal.p99_ns {
            lines.push(("the goal for p99".into(), results.iter().map(|(rate, _)| (*rate, goal_ns as f64)).collect()));
        }
        let note = if results.len() > 1 {
            "One point for each rate."
        } else {
            "This run's rate. --sweep draws the whole curve."
        };
        let across = Axis { is_logarithmic: true, ..Axis::linear("messages planned a second") };
        section("Latency against rate", note, Width::Half, latency_chart(across, &lines))
    }

    fn outcomes(&self) -> Markup {
        let note = "A reject is expected when a message only lost a race, as a cancel does to a fill.";
        section("What became of each message", note, Width::Half, html::table(&tables::outcome_table(&self.run.total)))
    }

    fn causes(&self) -> [Markup; 3] {
        let mean = Shares::of_mean(self.run);
        let parts: Vec<_> = mean.parts.iter().map(|&(name, ns)| (name, ns as f64)).collect();
        let rest = self.rest_note();
        [
            section(
                "Where the time went",
                &format!("Means, since percentiles do not add up. {rest}"),
                Width::Half,
                html! { (html::shares(&parts)) (html::table(&tables::mean_table(&mean))) },
            ),
            section(
                "The host's jitter",
                "Gaps in which a thread was ready and did not run. \
                 During the run, a gap of any thread of the generator or the venue counts.",
                Width::Half,
                html::table(&self.jitter_table()),
            ),
            section(
                "Slowest messages",
                "As the client saw them. The parts add up to the total, and the host's gaps overlap them. \
                 A stage has a time only if the venue kept a trace from that moment.",
                Width::Full,
                html::table(&tables::spike_table(self.run)),
            ),
        ]
    }

    fn inside_the_venue(&self, profile: &Profile) -> [Markup; 5] {
        let stages = Stage::ALL.map(|stage| (stage.word().into(), curve(&profile.stage(stage)))).into();
        let overlap = "The feed stage starts at receipt, and overlaps the others.";
        let wide = |title, note, table| section(title, note, Width::Full, html::table(&table));
        [
            section("Stages inside the venue", overlap, Width::Half, latency_chart(NINES, &stages)),
            section(
                "Stage times",
                "Of the commands that the venue timed.",
                Width::Half,
                html::table(&tables::stage_table(profile)),
            ),
            wide(
                "Stages by type of command",
                "p50 / p99. Under load a stage's time is its whole batch's.",
                tables::type_table(profile),
            ),
            wide(
                "Slowest commands inside the venue",
                "One for each slow moment. A host stall is time that a venue thread was kept off its core.",
                tables::slowest_table(self.run, profile),
            ),
            wide("Venue", "As it described itself.", tables::setup_table(profile)),
        ]
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        let total = &self.run.total;
        let mut figures = Vec::new();
        if self.is_sweep {
            figures.push(("best rate", self.best_rate().map_or("none".into(), |rate| show_count(rate as u64))));
        }
        figures.push(("accepted a second", show_count(total.per_second(total.accepted()) as u64)));
        let marks = [("p50", 50.0), ("p99", 99.0), ("p99.9", 99.9), ("max", 100.0)];
        figures.extend(marks.map(|(name, at)| (name, tables::show_at(&total.latencies, at))));
        figures.extend([("sent", show_count(total.sent)), ("rejected", show_count(total.rejected()))]);
        figures.extend(self.opening.map(|opening| ("the opening", show_ns(opening.duration_ns))));
        figures
    }

    pub fn to_html(&self) -> String {
        let results = self.result_tables().into_iter();
        let mut sections: Vec<Markup> =
            results.map(|(title, note, table)| section(title, &note, Width::Full, html::table(&table))).collect();
        sections.extend([self.by_percentile(), self.over_time(), self.outcomes(), self.by_rate()]);
        sections.extend(self.causes());
        sections.extend(self.run.profile.iter().flat_map(|profile| self.inside_the_venue(profile)));
        let host = html::table(&self.host);
        sections.push(section("Host", "Where the generator ran, as ante doctor sees it.", Width::Full, host));
        let verdict = self.verdict().map(|why| format!("Passed: {why}.")).map_err(|why| format!("Failed: {why}."));
        let figures = self.figures();
        let warnings = self.warnings();
        html::page_with_verdict("ante load test", &self.subject, Some(verdict), &figures, &warnings, &sections)
    }
}
