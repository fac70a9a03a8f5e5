//! `ante sim`, which is also the command line of a strategy's own program.

use super::calendar::SESSION_NS;
use super::live::Live;
use super::recorded::Recording;
use super::setting::Setting;
use super::study::batch::{Batch, Factory, Player};
use super::study::fills::FillsFile;
use super::study::saved::{self, Baseline};
use super::study::seeds::Seeds;
use super::study::{self, DEFAULT_MEMBER, Study, json, page};
use super::{Outcome, SECOND, Strategy, interrupt};
use ante_input::builtin;
use ante_input::chain::{Reading, Root};
use ante_input::units;
use ante_input::{FileError, text};
use anyhow::Context;
use std::collections::HashMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

const DEFAULT_DURATION_NS: u64 = 600 * SECOND;
const MOST_DAYS: u64 = 252;
/// The options that mean nothing for saved runs.
const SIMULATING: [&str; 14] = [
    "chain",
    "root",
    "replay",
    "config",
    "seed",
    "seeds",
    "jobs",
    "duration",
    "live",
    "connect",
    "passwords",
    "strategy",
    "sweep_latency",
    "fills",
];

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
    /// The same seed gives the same run
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Run each of these, as in 1..40 or 1,5,9, and give means with 95% intervals
    #[arg(long, conflicts_with_all = ["seed", "live"])]
    seeds: Option<Seeds>,
    /// How many runs to make at once [default: one on each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256), conflicts_with = "live")]
    jobs: Option<u16>,
    /// Of trading, as in 30m or 5d; a day is 6.5h. Up to 252d [default: 10m, or the whole of a recording]
    #[arg(long, value_parser = duration)]
    duration: Option<u64>,
    /// Run on the real clock against a running venue that has the built-in logins
    #[arg(long, conflicts_with = "sweep_latency")]
    live: bool,
    /// With --live, the venue: HOST:PORT, shm:PATH, or a cluster's nodes as A,B,C
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:9100", requires = "live")]
    connect: String,
    /// With --live, the output of `ante init --json` [default: every password is `demo`]
    #[arg(long, value_name = "FILE", requires = "live")]
    passwords: Option<PathBuf>,
    /// A command that runs your strategy, such as "python3 my_strategy.py", or - if standard input is a socket to it
    #[arg(long, value_name = "COMMAND")]
    strategy: Option<String>,
    /// The member whose place your strategy takes, and that the results lead with [default: MM1]
    #[arg(long)]
    member: Option<String>,
    /// Run again at each of several latencies for this member
    #[arg(long, value_name = "MEMBER")]
    sweep_latency: Option<String>,
    /// Give the differences, seed by seed, from the runs that --json saved in this file
    #[arg(long, value_name = "FILE.json", conflicts_with = "live")]
    compare: Option<PathBuf>,
    /// Simulate nothing, and show the runs that --json saved in these files
    #[arg(long, value_name = "FILE.json", num_args = 1.., conflicts_with_all = SIMULATING)]
    from: Vec<PathBuf>,
    /// Write every fill as CSV
    #[arg(long, value_name = "FILE.csv")]
    fills: Option<PathBuf>,
    /// Write a page with plots
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Print the results as JSON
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
/// It takes the place of one market maker. `make` is called once for each run, and the runs of `--seeds` or
/// `--sweep-latency` are made one after another. [`main_on_all_cores`] makes several at once.
pub fn main<S: Strategy + 'static>(make: impl Fn() -> S) -> ExitCode {
    run_program(Player::OnThisThread(&|| Box::new(make())))
}

/// As [`main`], but each core makes runs, and calls `make` for its own.
pub fn main_on_all_cores<S: Strategy + 'static>(make: impl Fn() -> S + Sync) -> ExitCode {
    run_program(Player::OnAnyThread(&|| Box::new(make())))
}

fn run_program(player: Player) -> ExitCode {
    let args = <Args as clap::Parser>::parse();
    let is_interrupted = || false;
    match args.run_with(player, &is_interrupted) {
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

    /// The member whose place a strategy takes.
    fn seat(&self) -> &str {
        self.member.as_deref().unwrap_or(DEFAULT_MEMBER)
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
        setting.check_member(self.seat()).map_err(anyhow::Error::msg)?;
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
        self.run_with(factory.map_or(Player::BuiltIn, Player::OnThisThread), is_interrupted)
    }

    fn run_with(&self, own_player: Player, is_interrupted: &dyn Fn() -> bool) -> anyhow::Result<()> {
        let baseline = self.compare.as_deref().map(Baseline::read).transpose()?;
        if !self.from.is_empty() {
            let study = Study::new(saved::read(&self.from)?, self.member.as_deref(), baseline)?;
            return self.present(&study, ante_report::create_file(self.report.as_deref())?);
        }
        let seeds = self.seeds.as_ref().map_or(std::slice::from_ref(&self.seed), |seeds| &seeds.0);
        if let Some(baseline) = &baseline {
            baseline.check_seeds(seeds)?;
        }
        if let (Some(_), [seed]) = (&self.seeds, seeds) {
            warn(&[format!("this is the seed {seed} alone, which gives no intervals; for twenty, say --seeds 1..20")]);
        }
        let setting = self.setting()?;
        let fills = ante_report::create_file(self.fills.as_deref())?;
        let report = ante_report::create_file(self.report.as_deref())?;
        let player = self.strategy.as_deref().map_or(own_player, Player::Command);
        let mut runs = if self.live {
            vec![self.trade_live(&setting, player, fills, is_interrupted)?]
        } else {
            self.simulate(&setting, seeds, player, fills)?
        };
        for run in &mut runs {
            run.user_member = (!matches!(player, Player::BuiltIn)).then(|| self.seat().into());
        }
        self.present(&Study::new(runs, self.member.as_deref(), baseline)?, report)
    }

    fn trade_live(
        &self,
        setting: &Setting,
        player: Player,
        fills: Option<File>,
        is_interrupted: &dyn Fn() -> bool,
    ) -> anyhow::Result<Outcome> {
        interrupt::wind_down(interrupt::LEFT_IN_THE_BOOK)?;
        let is_interrupted = &|| is_interrupted() || interrupt::is_requested();
        let passwords = self.passwords()?;
        let password_of = |user: &str| passwords.get(user).cloned().unwrap_or(builtin::DEMO_PASSWORD.into());
        let live = Live { address: &self.connect, password_of: &password_of, closes_the_day: false, is_interrupted };
        Ok(live.run(setting, player.take_seat(self.seat())?, fills)?.outcome)
    }

    fn simulate(
        &self,
        setting: &Setting,
        seeds: &[u64],
        player: Player,
        fills: Option<File>,
    ) -> anyhow::Result<Vec<Outcome>> {
        if self.strategy.is_some() {
            interrupt::wind_down("the strategy was killed")?;
        }
        let fills =
            fills.map(|file| if self.seeds.is_some() { FillsFile::by_seed(file) } else { FillsFile::OfOneRun(file) });
        let batch = Batch { setting, seeds, member: self.seat(), swept_member: self.sweep_latency.as_deref() };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let started = Instant::now();
        let runs = batch.run(player, self.jobs.map_or_else(cores, usize::from), fills)?;
        let elapsed = started.elapsed();
        let simulated_ns: f64 = runs.iter().map(|run| run.duration_ns as f64 * (1 + run.sweep.len()) as f64).sum();
        let speed = simulated_ns / elapsed.as_nanos() as f64;
        let _ = writeln!(std::io::stderr(), "simulated in {elapsed:.1?}: {speed:.0} times faster than real time");
        Ok(runs)
    }

    fn present(&self, study: &Study, report: Option<File>) -> anyhow::Result<()> {
        warn(&study.warnings());
        let written = report.map_or(Ok(()), |mut file| file.write_all(page::render(study).as_bytes()));
        // The results are printed even if the page could not be written.
        let printed = self.print(study);
        written.context("cannot write the report")?;
        Ok(printed?)
    }

    fn print(&self, study: &Study) -> std::io::Result<()> {
        let mut out = BufWriter::new(std::io::stdout().lock());
        if !self.json {
            study::text::write(&mut out, study)?;
        } else if self.seeds.is_some() || !self.from.is_empty() {
            json::write_all_runs(&mut out, study)?;
        } else {
            json::write_one_run(&mut out, study)?;
        }
        out.flush()
    }
}
