//! `ante sim`, which is also the command line of a strategy's own program.

use super::calendar::SESSION_NS;
use super::external::External;
use super::live::Live;
use super::recorded::Recording;
use super::report::{self, Run, Sweep};
use super::setting::Setting;
use super::simulator::{self, UserStrategy};
use super::{MICROSECOND, Outcome, SECOND, Strategy, interrupt};
use ante_input::builtin;
use ante_input::chain::{Reading, Root};
use ante_input::units::{self, show_count, show_ns};
use ante_input::{FileError, text};
use anyhow::Context;
use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

const SWEPT_MICROSECONDS: [u64; 9] = [1, 5, 20, 40, 60, 100, 300, 1_000, 10_000];
const DEFAULT_DURATION_NS: u64 = 600 * SECOND;
const MOST_DAYS: u64 = 252;

type Factory<'a> = &'a dyn Fn() -> Box<dyn Strategy>;

#[derive(clap::Parser)]
pub struct Args {
    /// The series to trade, priced from its quotes as of its date [default: the built-in classes]
    #[arg(long, value_name = "FILE")]
    chain: Option<PathBuf>,
    /// The root of the chain's series, where the file names none
    #[arg(long, requires = "chain")]
    root: Option<Root>,
    /// Take the series, the underlying and the away markets from recordings: LEAN zips, Databento DBN or CSV
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["chain", "live"])]
    replay: Vec<PathBuf>,
    /// The market, its members' latencies and habits, fees, and class settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Of trading, as in 30m or 5d; a day is 6.5h. Up to 252d [default: 10m, or the whole of a recording]
    #[arg(long, value_parser = duration)]
    duration: Option<u64>,
    /// Run on the real clock against a running venue that has the built-in logins
    #[arg(long, conflicts_with = "sweep_latency")]
    live: bool,
    /// With --live, the venue: HOST:PORT, or shm:PATH
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:9100", requires = "live")]
    connect: String,
    /// With --live, the output of `ante init --json` [default: every password is `demo`]
    #[arg(long, value_name = "FILE", requires = "live")]
    passwords: Option<PathBuf>,
    /// A command that runs your strategy, such as "python3 my_strategy.py"
    #[arg(long, value_name = "COMMAND")]
    strategy: Option<String>,
    /// The member whose place your strategy takes
    #[arg(long, default_value = "MM1")]
    member: String,
    /// Run again at each of several latencies for this member
    #[arg(long, value_name = "MEMBER")]
    sweep_latency: Option<String>,
    /// Write every fill as CSV
    #[arg(long, value_name = "FILE.csv")]
    fills: Option<PathBuf>,
    /// Write a page with plots
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[arg(long)]
    json: bool,
}

fn duration(text: &str) -> Result<u64, String> {
    let nanoseconds = match text.trim().strip_suffix(['d', 'D']) {
        // A day is 6.5 hours.
        Some(days) => units::duration_ns(&format!("{days}h")).ok().map(|as_hours| (as_hours / 2).saturating_mul(13)),
        None => units::duration_ns(text).ok(),
    };
    match nanoseconds {
        Some(nanoseconds) if (1..=MOST_DAYS * SESSION_NS).contains(&nanoseconds) => Ok(nanoseconds),
        Some(_) => Err(format!("it must be over 0 and at most {MOST_DAYS}d")),
        None => Err(format!("{text:?} is not a duration: give a number and us, ms, s, m, h or d, as in 10m")),
    }
}

/// A strategy's own program may have no logger.
fn warn(warnings: &[String]) {
    for warning in warnings {
        let _ = writeln!(std::io::stderr(), "warning: {warning}");
    }
}

/// Runs a strategy in the simulated market, with the options of `ante sim` from this program's command line.
///
/// It takes the place of one market maker. `make` is called once for each run.
pub fn main<S: Strategy + 'static>(make: impl Fn() -> S) -> ExitCode {
    let args = <Args as clap::Parser>::parse();
    let is_interrupted = || false;
    match args.run(Some(&|| Box::new(make())), &is_interrupted) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error:#}");
            ExitCode::FAILURE
        }
    }
}

impl Args {
    pub fn is_live(&self) -> bool {
        self.live
    }

    fn user_strategy(&self, factory: Option<Factory>) -> anyhow::Result<Option<UserStrategy<'_>>> {
        let strategy: Box<dyn Strategy> = match (&self.strategy, factory) {
            (Some(command), _) => Box::new(External::spawn(command)?),
            (None, Some(make)) => make(),
            (None, None) => return Ok(None),
        };
        Ok(Some(UserStrategy { member: &self.member, strategy }))
    }

    fn passwords(&self) -> anyhow::Result<HashMap<String, String>> {
        let Some(path) = &self.passwords else { return Ok(HashMap::new()) };
        let mut file: serde_json::Value =
            serde_json::from_str(&text::read(path)?).map_err(|error| FileError::new(path, error))?;
        let passwords = file.get_mut("passwords").and_then(|passwords| serde_json::from_value(passwords.take()).ok());
        Ok(passwords.ok_or_else(|| FileError::new(path, "it has no `passwords`, as `ante init --json` prints them"))?)
    }

    fn setting(&self) -> anyhow::Result<Setting> {
        let mut setting = match &self.config {
            Some(path) => Setting::read(path)?,
            None => Setting::default(),
        };
        if let Some(path) = &self.chain {
            let reading = Reading::of_file(path, self.root.or(setting.market.root))?;
            warn(&reading.warnings);
            setting.chain = Some(reading.chain);
        } else if let (Some(path), Some(root)) = (&self.config, setting.market.root) {
            return Err(FileError::new(path, format!("the root {root} is given, but no --chain")).into());
        }
        setting.seed = self.seed;
        let by_default = if self.replay.is_empty() { DEFAULT_DURATION_NS } else { MOST_DAYS * SESSION_NS };
        setting.duration_ns = self.duration.unwrap_or(by_default);
        setting.check_member(&self.member).map_err(anyhow::Error::msg)?;
        if let Some(member) = &self.sweep_latency {
            setting.check_member(member).map_err(anyhow::Error::msg)?;
        }
        if !self.replay.is_empty() {
            let recording = Recording::open(&self.replay)?;
            warn(&recording.warnings);
            setting.recording = Some(Arc::new(recording));
        }
        Ok(setting)
    }

    pub fn run(&self, factory: Option<Factory>, is_interrupted: &dyn Fn() -> bool) -> anyhow::Result<()> {
        let setting = self.setting()?;
        let fills = ante_report::create_file(self.fills.as_deref())?;
        let report = ante_report::create_file(self.report.as_deref())?;
        let started = Instant::now();
        let outcome = if self.live {
            interrupt::wind_down(interrupt::LEFT_IN_THE_BOOK)?;
            let is_interrupted = &|| is_interrupted() || interrupt::is_requested();
            let passwords = self.passwords()?;
            let password_of = |user: &str| passwords.get(user).cloned().unwrap_or(builtin::DEMO_PASSWORD.into());
            let live =
                Live { address: &self.connect, password_of: &password_of, closes_the_day: false, is_interrupted };
            live.run(&setting, self.user_strategy(factory)?, fills)?.outcome
        } else {
            if self.strategy.is_some() {
                interrupt::wind_down("the strategy was killed")?;
            }
            simulator::run(&setting, self.user_strategy(factory)?, fills)?
        };
        let elapsed = started.elapsed();
        let sweep = match &self.sweep_latency {
            Some(member) => Some(self.sweep(&setting, member, factory)?),
            None => None,
        };
        if let Some(mut file) = report {
            file.write_all(report::page(&outcome, sweep.as_ref()).as_bytes()).context("cannot write the report")?;
        }
        if !self.live {
            eprintln!(
                "simulated in {elapsed:.1?}: {:.0} times faster than real time",
                outcome.duration_ns as f64 / elapsed.as_nanos() as f64
            );
        }
        Ok(self.print(&outcome, sweep.as_ref())?)
    }

    fn sweep(&self, setting: &Setting, member: &str, factory: Option<Factory>) -> anyhow::Result<Sweep> {
        let mut setting = setting.clone();
        let mut runs = Vec::new();
        for microseconds in SWEPT_MICROSECONDS {
            let latency_ns = microseconds * MICROSECOND;
            let section = setting.member.entry(member.into()).or_default();
            section.latency_in = Some(latency_ns);
            section.latency_out = Some(latency_ns);
            let outcome = simulator::run(&setting, self.user_strategy(factory)?, None)?;
            runs.push(Run { latency_ns, result: outcome.member(member).cloned().unwrap_or_default() });
        }
        Ok(Sweep { member: member.into(), runs })
    }

    fn print(&self, outcome: &Outcome, sweep: Option<&Sweep>) -> std::io::Result<()> {
        let mut out = std::io::stdout().lock();
        if self.json {
            let mut object = serde_json::to_value(outcome)?;
            if let Some(sweep) = sweep {
                object["sweep"] = sweep.table().to_json();
            }
            return writeln!(out, "{object}");
        }
        let commands = show_count(outcome.commands);
        let orders = show_count(outcome.orders);
        let quotes = show_count(outcome.quotes);
        let trades = show_count(outcome.trades);
        let auctions = show_count(outcome.auctions);
        writeln!(
            out,
            "{} series for {}, seed {}",
            show_count(outcome.series as u64),
            show_ns(outcome.duration_ns),
            outcome.seed
        )?;
        writeln!(out, "{commands} commands ({orders} orders, {quotes} quotes), {trades} trades")?;
        writeln!(out, "{auctions} auctions saved customers ${}\n", show_count(outcome.customer_savings as u64))?;
        write!(out, "{}\n{}\n{}", outcome.table(), outcome.split_table(), outcome.kinds_table())?;
        if let Some(sweep) = sweep {
            write!(out, "\n{} at each one-way latency:\n{}", sweep.member, sweep.table())?;
        }
        Ok(())
    }
}
