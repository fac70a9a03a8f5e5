//! A study, for the terminal.

use super::{Study, tables};
use crate::Outcome;
use ante_input::units::show_count;
use ante_report::estimate::grouped;
use std::io::{self, Write};

/// For one run, on average.
pub(super) fn show_mean(study: &Study, value: fn(&Outcome) -> f64) -> String {
    grouped(study.runs.iter().map(value).sum::<f64>() / study.runs.len() as f64, 0)
}

pub fn write(out: &mut impl Write, study: &Study) -> io::Result<()> {
    let first = study.first();
    let commands = show_mean(study, |run| run.commands as f64);
    let orders = show_mean(study, |run| run.orders as f64);
    let quotes = show_mean(study, |run| run.quotes as f64);
    let trades = show_mean(study, |run| run.trades as f64);
    let auctions = show_mean(study, |run| run.auctions as f64);
    let savings = show_mean(study, |run| run.customer_savings);
    writeln!(out, "{} series for {}, {}", show_count(first.series as u64), study.show_duration(), study.show_seeds())?;
    if study.has_intervals() {
        writeln!(out, "Each figure is the mean for one run, and ± gives its 95% interval.")?;
    }
    writeln!(out, "{commands} commands ({orders} orders, {quotes} quotes), {trades} trades")?;
    writeln!(out, "{auctions} auctions saved customers ${savings}\n")?;
    write!(out, "{}\n{}\n{}", tables::members(study), tables::split(study), tables::kinds(study))?;
    if let Some(member) = &first.sweep_member {
        writeln!(out, "\n{member} at each one-way latency, and the change from the lowest, seed by seed:")?;
        write!(out, "{}", tables::sweep(study))?;
    }
    if let (Some(baseline), Some(table)) = (&study.baseline, tables::comparison(study)) {
        write!(out, "\n{} against {}, seed by seed:\n{table}", study.lead, baseline.name())?;
    }
    Ok(())
}
