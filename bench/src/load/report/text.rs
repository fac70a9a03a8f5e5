//! The results for a terminal.

use super::{Report, tables};
use crate::load::blame::Shares;
use crate::load::failovers;
use ante_input::units::{show_count, show_ns};
use ante_report::latencies::Latencies;
use std::fmt::Write;

const SLOWEST_SHOWN: usize = 3;

fn summary(latencies: &Latencies) -> String {
    if latencies.count() == 0 { "none".into() } else { latencies.summary() }
}

impl Report<'_> {
    fn headlines(&self) -> Vec<(&'static str, String)> {
        let run = self.run;
        let total = &self.run.total;
        let mut lines = Vec::new();
        lines.extend(self.opening.map(|opening| ("opening", opening.summary())));
        if let Some(warm_up) = self.warm_up {
            lines.push((
                "warm-up",
                format!("{} in {:.1} s, in no figure", show_count(warm_up.total.sent), warm_up.seconds),
            ));
        }
        let rate = show_count(total.per_second(total.acked) as u64);
        let unexpected = total.unexpected_rejects.summary();
        let expected = total.expected_rejects.summary();
        let agreement = run
            .fills_disputed
            .map_or("not checked against the feed".into(), |disputed| format!("{disputed} differ from the feed"));
        lines.extend([
            ("sent", format!("{} in {:.1} s", show_count(total.sent), run.seconds)),
            ("answered", format!("{} ({rate}/s)", show_count(total.acked))),
            ("rejected", format!("not expected: {unexpected}; expected: {expected}")),
            ("fills", format!("{}; {agreement}", show_count(run.fills))),
            ("latency", summary(&total.latencies)),
            ("accepted", summary(&total.accepted_latencies)),
            ("host", run.gaps.summary()),
        ]);
        lines.extend(failovers::summary(&run.failovers).map(|summary| ("failovers", summary)));
        lines
    }

    pub fn to_text(&self) -> String {
        let run = self.run;
        let mut text = format!("{}\n\n", self.subject);
        for (title, note, table) in self.result_tables() {
            let _ = writeln!(text, "{title}. {note}\n{table}");
        }
        for (name, line) in self.headlines() {
            let _ = writeln!(text, "  {name:<9} {line}");
        }
        if let Some(profile) = &run.profile {
            let _ = write!(text, "\nInside the venue:\n{}", tables::stage_table(profile));
        }
        let mean = Shares::of_mean(run);
        let mut spikes = tables::spike_table(run);
        spikes.rows.truncate(SLOWEST_SHOWN);
        let _ = write!(text, "\nThe mean of {}, in parts:\n{}", show_ns(mean.total_ns), tables::mean_table(&mean));
        let _ = writeln!(text, "{}", self.rest_note());
        let _ = write!(text, "\nThe slowest messages:\n{spikes}");
        if let Ok(why) = self.verdict() {
            let _ = write!(text, "\nPassed: {why}.");
        }
        text
    }
}
