//! `ante sim`, which is also the command line of a strategy's own program.

use super::external::External;
use super::live::Live;
use super::report::{self, Sweep};
use super::setting::Setting;
use super::simulator::{self, Guest};
use super::{MICROSECOND, Outcome, SECOND, Strategy};
use ante_input::builtin;
use ante_input::chain::Chain;
use ante_input::units::{self, show_count, show_ns};
use ante_input::{FileError, text};
use anyhow::Context;
use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

const SWEPT_MICROSECONDS: [u64; 9] = [1, 5, 20, 40, 60, 100, 300, 1_000, 10_000];

type Factory<'a> = &'a dyn Fn() -> Box<dyn Strategy>;

#[derive(clap::Parser)]
pub struct Args {
    /// The series to trade, priced from its implied volatilities as of its date [default: the built-in classes]
    #[arg(long, value_name = "FILE")]
    chain: Option<PathBuf>,
    /// The market, its members' latencies and habits, and class settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Up to 24h
    #[arg(long, default_value = "10m", value_parser = duration)]
    duration: u64,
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
    Some(units::duration_ns(text)?)
        .filter(|ns| (1..=86_400 * SECOND).contains(ns))
        .ok_or("it must be over 0 and at most 24h".into())
}

/// Runs a strategy in the simulated market, with the options of `ante sim` from this program's command line.
///
/// It takes the place of one market maker. `make` is called once for each run.
pub fn main<S: Strategy + 'static>(make: impl Fn() -> S) -> std::process::ExitCode {
    let result = <Args as clap::Parser>::parse().run(Some(&|| Box::new(make())), &|| false);
    result
        .inspect_err(|error| eprintln!("{error:#}"))
        .map_or(std::process::ExitCode::FAILURE, |()| std::process::ExitCode::SUCCESS)
}

impl Args {
    pub fn is_live(&self) -> bool {
        self.live
    }

    fn guest(&self, factory: Option<Factory>) -> anyhow::Result<Option<Guest<'_>>> {
        let external = self
            .strategy
            .as_deref()
            .map(External::spawn)
            .transpose()?
            .map(|external| Box::new(external) as Box<dyn Strategy>);
        Ok(external
            .or_else(|| factory.map(|make| make()))
            .map(|strategy| (self.member.as_str(), strategy as Box<dyn Strategy>)))
    }

    fn passwords(&self) -> anyhow::Result<HashMap<String, String>> {
        let Some(path) = &self.passwords else { return Ok(HashMap::new()) };
        let mut file: serde_json::Value =
            serde_json::from_str(&text::read(path)?).map_err(|error| FileError::new(path, error))?;
        let passwords = file.get_mut("passwords").and_then(|passwords| serde_json::from_value(passwords.take()).ok());
        Ok(passwords.ok_or_else(|| FileError::new(path, "it has no `passwords`, as `ante init --json` prints them"))?)
    }

    pub fn run(&self, factory: Option<Factory>, is_interrupted: &dyn Fn() -> bool) -> anyhow::Result<()> {
        let mut setting = self.config.as_deref().map(Setting::read).transpose()?.unwrap_or_default();
        setting.chain = self.chain.as_deref().map(Chain::read).transpose()?;
        (setting.seed, setting.duration_ns) = (self.seed, self.duration);
        for member in [Some(&self.member), self.sweep_latency.as_ref()].into_iter().flatten() {
            setting.check_member(member).map_err(anyhow::Error::msg)?;
        }
        let (fills, report) =
            (ante_report::create_file(self.fills.as_deref())?, ante_report::create_file(self.report.as_deref())?);
        let started = Instant::now();
        let outcome = if self.live {
            let passwords = self.passwords()?;
            let password_of = |user: &str| passwords.get(user).cloned().unwrap_or(builtin::DEMO_PASSWORD.into());
            let live =
                Live { address: &self.connect, password_of: &password_of, closes_the_day: false, is_interrupted };
            live.run(&setting, self.guest(factory)?, fills)?.outcome
        } else {
            simulator::run(&setting, self.guest(factory)?, fills)?
        };
        let elapsed = started.elapsed();
        let sweep = self.sweep_latency.as_ref().map(|member| self.sweep(&setting, member, factory)).transpose()?;
        if let Some(mut file) = report as Option<File> {
            file.write_all(report::page(&outcome, sweep.as_ref()).as_bytes()).context("cannot write the report")?;
        }
        if !self.live {
            eprintln!(
                "simulated in {elapsed:.1?}: {:.0} times faster than real time",
                self.duration as f64 / elapsed.as_nanos() as f64
            );
        }
        Ok(self.print(&outcome, sweep.as_ref())?)
    }

    fn sweep(&self, setting: &Setting, member: &str, factory: Option<Factory>) -> anyhow::Result<Sweep> {
        let run = |microseconds| {
            let (mut setting, latency_ns) = (setting.clone(), microseconds * MICROSECOND);
            let section = setting.member.entry(member.into()).or_default();
            (section.latency_in, section.latency_out) = (Some(latency_ns), Some(latency_ns));
            let outcome = simulator::run(&setting, self.guest(factory)?, None)?;
            Ok((latency_ns, outcome.member(member).cloned().unwrap_or_default()))
        };
        Ok(Sweep {
            member: member.into(),
            runs: SWEPT_MICROSECONDS.into_iter().map(run).collect::<anyhow::Result<_>>()?,
        })
    }

    fn print(&self, outcome: &Outcome, sweep: Option<&Sweep>) -> std::io::Result<()> {
        let mut out = std::io::stdout().lock();
        if self.json {
            let mut object = serde_json::to_value(outcome)?;
            sweep.into_iter().for_each(|sweep| object["sweep"] = sweep.table().to_json());
            return writeln!(out, "{object}");
        }
        let [commands, orders, quotes, trades, auctions] =
            [outcome.commands, outcome.orders, outcome.quotes, outcome.trades, outcome.auctions].map(show_count);
        writeln!(
            out,
            "{} series for {}, seed {}",
            show_count(outcome.series as u64),
            show_ns(outcome.duration_ns),
            outcome.seed
        )?;
        writeln!(out, "{commands} commands ({orders} orders, {quotes} quotes), {trades} trades")?;
        writeln!(out, "{auctions} auctions saved customers ${}\n", show_count(outcome.customer_savings as u64))?;
        write!(out, "{}\n{}", outcome.table(), outcome.kinds_table())?;
        sweep.map_or(Ok(()), |sweep| write!(out, "\n{} at each one-way latency:\n{}", sweep.member, sweep.table()))
    }
}
