//! From what each thread saw to the results of a run.

use super::failovers;
use super::lane::{Course, Log};
use super::run::{Interval, Run};
use super::tally::Tally;

/// The lanes' histograms are added, so a percentile is of all their messages.
pub fn merge(course: &Course, mut logs: Vec<Log>) -> Run {
    let start_ns = logs[0].start_ns;
    let sending_ns = logs.iter().map(|log| log.sending_ns).max().unwrap_or(0);
    let is_whole = logs.iter().flat_map(|log| &log.steps).all(|(tally, _)| tally.unsent == 0);
    let sending_ns = if is_whole { sending_ns.max(course.duration_ns) } else { sending_ns };
    let mut run = Run { start_ns, seconds: sending_ns as f64 / 1e9, interval_ns: course.interval_ns, ..Run::default() };
    let mut offset_ns = 0;
    for (index, &step) in course.steps.iter().enumerate() {
        let mut all = Tally::default();
        let mut end_ns = sending_ns.min(offset_ns + step.duration_ns);
        for (tally, answered_at) in logs.iter().map(|log| &log.steps[index]) {
            all.add(tally);
            end_ns = end_ns.max(answered_at.saturating_sub(start_ns));
        }
        all.span_ns = end_ns.saturating_sub(offset_ns);
        run.total.add(&all);
        run.total.span_ns = run.total.span_ns.max(end_ns);
        run.steps.push((step, all));
        offset_ns += step.duration_ns;
    }
    for (index, (mut latencies, mut slowest)) in std::mem::take(&mut logs[0].intervals).into_iter().enumerate() {
        for (more, spike) in logs[1..].iter().map(|log| &log.intervals[index]) {
            latencies.add(more);
            slowest = std::cmp::max_by_key(slowest, *spike, |spike| spike.total_ns);
        }
        if latencies.count() > 0 {
            run.intervals.push(Interval::new(start_ns + index as u64 * course.interval_ns, latencies));
            run.spikes.push(slowest);
        }
    }
    run.gaps.watched_ns = run.total.span_ns;
    for log in &logs {
        run.misanswered += log.misanswered;
        run.fills += log.fills;
        run.fills_unsound += log.fills_unsound;
        run.gaps.overlay(log.gaps.spans());
    }
    run.failovers = failovers::group(logs.iter().flat_map(|log| &log.moves).copied().collect());
    run.generator_gaps = run.gaps.clone();
    run
}
