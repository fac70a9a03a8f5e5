//! The venue's metrics, in Prometheus's text format.

use crate::profile::Profile;
use ante_link::telemetry::Counters;
use ante_report::latencies::Latencies;
use std::fmt::Write;

/// The upper bounds of the histograms' buckets: 1, 2.5 and 5 times each power of ten, from 100 ns to 5 s.
fn bounds_ns() -> impl Iterator<Item = u64> {
    (1..=8).flat_map(|power| [10, 25, 50].map(|factor| factor * 10u64.pow(power)))
}

fn seconds(nanoseconds: u64) -> f64 {
    nanoseconds as f64 / 1e9
}

fn declare(text: &mut String, name: &str, kind: &str, help: &str) {
    let _ = writeln!(text, "# HELP {name} {help}\n# TYPE {name} {kind}");
}

fn write_totals(text: &mut String, name: &str, labels: &str, latencies: &Latencies) {
    let count = latencies.count();
    let _ = writeln!(text, "{name}_sum{{{labels}}} {}", latencies.mean() / 1e9 * count as f64);
    let _ = writeln!(text, "{name}_count{{{labels}}} {count}");
}

fn write_summary(text: &mut String, name: &str, labels: &str, latencies: &Latencies) {
    for quantile in [0.5, 0.99, 0.999, 1.0] {
        let _ =
            writeln!(text, "{name}{{{labels},quantile=\"{quantile}\"}} {}", seconds(latencies.at(quantile * 100.0)));
    }
    write_totals(text, name, labels, latencies);
}

fn write_histogram(text: &mut String, name: &str, labels: &str, latencies: &Latencies) {
    let mut steps = latencies.histogram.iter_recorded().peekable();
    let mut count = 0;
    for bound_ns in bounds_ns() {
        while let Some(step) = steps.next_if(|step| step.value_iterated_to() <= bound_ns) {
            count += step.count_at_value();
        }
        let _ = writeln!(text, "{name}_bucket{{{labels},le=\"{}\"}} {count}", seconds(bound_ns));
    }
    let _ = writeln!(text, "{name}_bucket{{{labels},le=\"+Inf\"}} {}", latencies.count());
    write_totals(text, name, labels, latencies);
}

fn write_stages(text: &mut String, name: &str, profile: &Profile, write: fn(&mut String, &str, &str, &Latencies)) {
    for (command, stages) in &profile.stages {
        for (stage, latencies) in stages {
            write(text, name, &format!("command=\"{command}\",stage=\"{}\"", stage.word()), latencies);
        }
    }
}

pub fn text(counters: &Counters, profile: &Profile) -> String {
    const STALLS: &str = "ante_host_stall_seconds_total";
    const SUMMARY: &str = "ante_stage_seconds";
    const HISTOGRAM: &str = "ante_stage_duration_seconds";
    let mut text = String::new();
    for (name, kind, help, value) in counters.all() {
        let name = format!("ante_{name}{}", if kind == "counter" { "_total" } else { "" });
        declare(&mut text, &name, kind, help);
        let _ = writeln!(text, "{name} {value}");
    }
    declare(&mut text, STALLS, "counter", "Time that the host kept the venue's busy threads off their cores.");
    let _ = writeln!(text, "{STALLS} {}", seconds(profile.stalled_total_ns));
    declare(&mut text, SUMMARY, "summary", "Time in each stage, since the start.");
    write_stages(&mut text, SUMMARY, profile, write_summary);
    declare(&mut text, HISTOGRAM, "histogram", "Time in each stage, of the commands that were timed.");
    write_stages(&mut text, HISTOGRAM, profile, write_histogram);
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bucket_counts_all_up_to_its_bound() {
        let mut text = String::new();
        write_histogram(&mut text, "t", "a=\"b\"", &vec![(100, 1), (2_000, 2), (9_000_000_000, 4)].into());
        for (bound, count) in [("0.0000001", 1), ("0.000001", 1), ("0.0000025", 3), ("5", 3), ("+Inf", 7)] {
            assert!(text.contains(&format!("t_bucket{{a=\"b\",le=\"{bound}\"}} {count}\n")), "{text}");
        }
    }
}
