//! The flags of `ante load`.

use super::fix::FixArgs;
use crate::commands::BadInput;
use crate::commands::shared::{Tuning, seconds};
use ante_bench::load::{Allowance, Arrivals, Goal, Step};
use ante_bench::workload::Mix;
use ante_input::units;
use anyhow::{Result, bail};
use clap::value_parser;
use std::path::PathBuf;

pub const DAY_NS: u64 = 86_400_000_000_000;
const MOST_STAGES: usize = 100;
/// Each stage of each repeat keeps histograms of its own, which take most of a megabyte.
const MOST_RESULTS: usize = 1_000;
const SWEEP_GOAL_NS: u64 = 1_000_000;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Transport {
    Tcp,
    /// Shared memory
    Shm,
    Fix,
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("recording").args(["lobster", "journal"]).conflicts_with_all(["mix", "arrivals", "rate", "stages", "sweep", "connections", "operator"]))]
pub struct Args {
    /// A running venue: HOST:PORT, A,B,C for a cluster, shm:PATH, or fix:HOST:PORT for any FIX acceptor
    /// [default: start one]
    #[arg(long, value_name = "ADDR", conflicts_with_all = ["transport", "chain", "root", "threads", "idle", "backend", "cores", "data", "durability", "plant_delay"])]
    pub connect: Option<String>,
    /// Of an exchange with several units, load only this one [default: all]
    #[arg(long, value_name = "N", value_parser = crate::commands::units::number(), requires = "connect")]
    pub unit: Option<u16>,
    /// How to reach the venue that it starts
    #[arg(long, default_value = "tcp")]
    pub transport: Transport,
    /// Messages a second over all connections, as in 50000 or 50k. A sweep starts here
    #[arg(long, default_value = "20k", value_parser = rate)]
    pub rate: f64,
    /// How long to send; in a sweep, at each rate [default: 5, or a recording's length]
    #[arg(long, value_parser = seconds)]
    pub seconds: Option<f64>,
    /// Rates to hold in turn, with a result for each, as in 10s:50k,30s:500k. 30s:50k-500k climbs steadily
    #[arg(long, value_name = "TIME:RATE,...", value_delimiter = ',', value_parser = stage, conflicts_with_all = ["rate", "seconds", "sweep"])]
    pub stages: Vec<Step>,
    /// Send for this long first, at the first rate, and leave it out of the figures
    #[arg(long, value_name = "TIME", value_parser = length, default_value = "0")]
    pub warm_up: u64,
    /// Run it this many times, so that `ante compare` knows the noise. Its own venue is started afresh for each
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=100), conflicts_with = "sweep")]
    pub repeat: u16,
    /// [default: options, or over FIX orders]
    #[arg(long)]
    mix: Option<Mix>,
    #[arg(long, default_value = "even")]
    pub arrivals: Arrivals,
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Send a LOBSTER message file instead, to a price-time class
    #[arg(long, value_name = "FILE")]
    pub lobster: Option<PathBuf>,
    /// Send a day of a venue's data folder instead, from the same logins
    #[arg(long, value_name = "DIR", conflicts_with_all = ["chain", "root"])]
    pub journal: Option<PathBuf>,
    /// Which day of the journal [default: the last]
    #[arg(long, value_name = "DATE", value_parser = units::date, requires = "journal")]
    pub day: Option<u32>,
    /// How many times faster than it happened
    #[arg(long, default_value = "1", value_parser = speed, requires = "recording")]
    pub speed: f64,
    /// How many of the built-in logins to use [default: 4, or 1 to another's FIX acceptor]
    #[arg(long, value_parser = value_parser!(u16).range(1..=9_999), conflicts_with = "login")]
    pub connections: Option<u16>,
    /// A login to use instead; give one for each connection. With no password it takes ANTE_PASSWORD
    #[arg(long, value_name = "USER[:PASSWORD]")]
    pub login: Vec<String>,
    /// With --mix opening, an operator's login, to take the classes through pre-open and a real opening first
    #[arg(long, value_name = "USER[:PASSWORD]")]
    pub operator: Option<String>,
    /// Share the connections among this many threads, each pinned to a core
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=64))]
    pub generator_threads: u16,
    /// Do not follow the feed, which frees the generator at high rates
    #[arg(long)]
    pub no_feed_check: bool,
    /// Find the highest rate that holds --max-p99 [default goal: 1ms]
    #[arg(long)]
    pub sweep: bool,
    /// Exit 1 if p99 is over this, as in 50us: of all messages, of the accepted ones, or in any stage
    #[arg(long, value_name = "TIME", value_parser = units::duration_ns)]
    max_p99: Option<u64>,
    /// Exit 1 if there are more rejects than this that the load does not expect, as in 100 or 0.5%
    #[arg(long, value_name = "N|PERCENT", default_value = "0")]
    max_rejects: Allowance,
    /// End the run when the venue has answered nothing for this long
    #[arg(long, value_name = "TIME", value_parser = timeout, default_value = "5s")]
    pub timeout: u64,
    /// Write a self-contained page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Write an HdrHistogram interval log, in nanoseconds
    #[arg(long, value_name = "FILE.hlog")]
    pub hlog: Option<PathBuf>,
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub fix: FixArgs,
    #[command(flatten)]
    pub tuning: Tuning,
}

fn rate(text: &str) -> Result<f64, String> {
    let text = text.trim().replace([',', '_'], "").to_ascii_lowercase();
    let (digits, scale) = [("k", 1e3), ("m", 1e6)]
        .into_iter()
        .find_map(|(suffix, scale)| Some((text.strip_suffix(suffix)?, scale)))
        .unwrap_or((&text, 1.0));
    digits
        .parse::<f64>()
        .ok()
        .map(|number| number * scale)
        .filter(|rate| (1.0..=1e9).contains(rate))
        .ok_or("expected a rate from 1 to 1000m".into())
}

fn speed(text: &str) -> Result<f64, String> {
    text.trim_end_matches('x')
        .parse()
        .ok()
        .filter(|speed| (0.001..=1e9).contains(speed))
        .ok_or("expected a speed from 0.001 up".into())
}

/// A bare number is seconds, as in --seconds.
fn length(text: &str) -> Result<u64, String> {
    let length_ns = units::duration_ns(text).or_else(|error| units::duration_ns(&format!("{text}s")).or(Err(error)))?;
    if length_ns > DAY_NS { Err("expected at most 24h".into()) } else { Ok(length_ns) }
}

fn timeout(text: &str) -> Result<u64, String> {
    Some(length(text)?).filter(|&length_ns| length_ns >= 1_000_000).ok_or("expected at least 1ms".into())
}

fn stage(text: &str) -> Result<Step, String> {
    let (time, rates) = text.split_once(':').ok_or("expected TIME:RATE, as in 10s:50k")?;
    let (first, last) = rates.split_once('-').unwrap_or((rates, rates));
    Ok(Step { duration_ns: timeout(time)?, first_rate: rate(first)?, last_rate: rate(last)? })
}

impl Args {
    /// The acceptor's `HOST:PORT`, if --connect names one.
    pub fn fix_address(&self) -> Option<&str> {
        self.connect.as_ref()?.strip_prefix("fix:")
    }

    pub fn is_fix(&self) -> bool {
        self.transport == Transport::Fix || self.fix_address().is_some()
    }

    pub fn mix(&self) -> Mix {
        self.mix.unwrap_or(if self.is_fix() { Mix::Orders } else { Mix::Options })
    }

    pub fn goal(&self) -> Goal {
        Goal { p99_ns: self.max_p99.or(self.sweep.then_some(SWEEP_GOAL_NS)), rejects: self.max_rejects }
    }

    /// Refuses flags that do not go together.
    pub fn check(&self) -> Result<()> {
        let canonical = |path: &Option<PathBuf>| path.as_ref().and_then(|path| path.canonicalize().ok());
        let journal = canonical(&self.journal);
        let faults = [
            (self.operator.is_some() && self.mix() != Mix::Opening, "--operator is for --mix opening"),
            (self.is_fix() && self.mix() != Mix::Orders, "over FIX, only --mix orders is sent"),
            (
                self.is_fix() && self.unit.is_some(),
                "FIX reaches only the unit whose address is given: leave out --unit",
            ),
            (self.is_fix() && self.journal.is_some(), "a journal has commands that FIX cannot carry"),
            (
                !self.is_fix() && self.fix != FixArgs::default(),
                "FIX's flags need --connect fix:HOST:PORT, or --transport fix",
            ),
            (
                self.fix_address().is_some_and(|address| address.contains(',')),
                "a load over FIX does not fail over: give only the leader's FIX address",
            ),
            (self.connect.is_none() && self.fix.venue.is_some(), "--fix-venue is for --connect fix:HOST:PORT"),
            (self.stages.len() > MOST_STAGES, "--stages takes at most 100"),
            (self.stages.len() * usize::from(self.repeat) > MOST_RESULTS, "stages times repeats is at most 1,000"),
            (
                journal.is_some() && journal == canonical(&self.tuning.data),
                "--data would write into the --journal folder",
            ),
        ];
        match faults.into_iter().find(|fault| fault.0) {
            Some((_, why)) => bail!(BadInput(why.into())),
            None => Ok(()),
        }
    }
}
