//! Arguments and habits that several commands have in common.

use super::BadInput;
use ante_client::{Client, Error, Exchange};
use ante_input::builtin;
use ante_input::units;
use ante_link::trace::Stage;
use ante_venue::config::{Backend, Config, DEFAULT_ADDRESS, Durability, Idle, Roster, Threads};
use ante_venue::{Extras, Venue};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// How a venue runs. Each overrides the configuration.
#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Venue")]
pub struct Tuning {
    /// The series to list: a table of option symbols, or of expiries, strikes and rights, or a list of symbols
    #[arg(long, value_name = "FILE")]
    pub chain: Option<PathBuf>,
    /// The root of the chain's series, where the file names none
    #[arg(long)]
    pub root: Option<ante_input::chain::Root>,
    #[arg(long)]
    pub threads: Option<Threads>,
    #[arg(long)]
    pub idle: Option<Idle>,
    #[arg(long)]
    pub backend: Option<Backend>,
    /// The cores to pin to: the gateway's, the book's and the feed's
    #[arg(long, value_delimiter = ',', value_name = "N,N,N")]
    pub cores: Vec<usize>,
    /// Keep a journal in this folder, and recover from it
    #[arg(long, value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// [default: process]
    #[arg(long)]
    pub durability: Option<Durability>,
    /// Slow one stage of every traced command, to check that a profile finds it, as in book=50us
    #[arg(long, value_name = "STAGE=TIME", value_parser = planted)]
    pub plant_delay: Option<(Stage, u64)>,
}

fn planted(text: &str) -> Result<(Stage, u64), String> {
    let (name, delay) = text.split_once('=').ok_or("expected STAGE=TIME")?;
    let stage = Stage::ALL.into_iter().find(|stage| stage.word() == name);
    Ok((
        stage.ok_or_else(|| format!("the stages are {}", Stage::ALL.map(Stage::word).join(", ")))?,
        units::duration_ns(delay)?,
    ))
}

/// Refuses settings that do not go together, and then reads the logins, members and classes.
pub fn checked_roster(config: &Config, load_logins: usize) -> anyhow::Result<Roster> {
    config.check().map_err(|error| BadInput(error.to_string()))?;
    Ok(Roster::new(config, load_logins)?)
}

impl Tuning {
    pub fn apply(&self, config: &mut Config) {
        let (venue, journal) = (&mut config.venue, &mut config.journal);
        venue.chain = self.chain.clone().or(venue.chain.take());
        venue.root = self.root.or(venue.root);
        venue.threads = self.threads.unwrap_or(venue.threads);
        venue.idle = self.idle.unwrap_or(venue.idle);
        venue.backend = self.backend.unwrap_or(venue.backend);
        if !self.cores.is_empty() {
            venue.cores.clone_from(&self.cores);
        }
        journal.data = self.data.clone().or(journal.data.take());
        journal.durability = self.durability.or(journal.durability);
    }

    /// The built-in venue on free ports, for a command that runs its own.
    pub fn private_config(&self) -> Config {
        let mut config = Config::default();
        config.venue.listen.set_port(0);
        config.venue.metrics = Some(config.venue.listen);
        config.feed.public.set_port(0);
        config.feed.auction.set_port(0);
        self.apply(&mut config);
        config
    }

    pub fn start(&self, config: &Config, load_logins: usize, logs_logins: bool) -> anyhow::Result<(Venue, Roster)> {
        let roster = checked_roster(config, load_logins)?;
        Ok((Venue::start(config, &roster, Extras { planted: self.plant_delay, logs_logins })?, roster))
    }
}

/// Holds all of a command's journals, so that if it is interrupted there is one folder to remove.
pub struct Scratch {
    /// With that folder as its `data`.
    pub tuning: Tuning,
    _folder: tempfile::TempDir,
}

impl Scratch {
    pub fn new(tuning: &Tuning) -> anyhow::Result<Self> {
        let parent = tuning.data.clone().unwrap_or_else(std::env::temp_dir);
        let folder = tempfile::tempdir_in(parent)?;
        let path = folder.path().to_owned();
        let tuning = Tuning { data: Some(path.clone()), ..tuning.clone() };
        ante_sim::interrupt::before_exit(move || {
            // The venue is still running, and may add a file meanwhile.
            while std::fs::remove_dir_all(&path).is_err() && path.exists() {}
        })?;
        Ok(Self { tuning, _folder: folder })
    }
}

/// A running venue, and a login there.
#[derive(Clone, clap::Args)]
pub struct Remote {
    /// The venue: HOST:PORT, shm:PATH, or a cluster's nodes as A,B,C
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS, global = true)]
    pub connect: String,
    /// Of an exchange with several units, only this one, in its own ids [default: all]
    #[arg(long, value_name = "N", value_parser = super::units::number(), global = true)]
    pub unit: Option<u16>,
    #[arg(long, default_value = builtin::OPERATOR, env = "ANTE_USER", global = true)]
    pub user: String,
    /// Prefer the environment: other users can see a command line
    #[arg(long, default_value = builtin::DEMO_PASSWORD, env = "ANTE_PASSWORD", hide_env_values = true, global = true)]
    pub password: String,
}

impl Remote {
    /// With --unit, that unit's.
    pub fn address(&self) -> anyhow::Result<String> {
        super::units::address_of(self.unit, &self.connect)
    }

    fn advise(&self, error: Error) -> Error {
        match error {
            Error::Refused(why) if self.password == builtin::DEMO_PASSWORD && why.contains("password") => {
                Error::Refused(format!("{why}. For a venue with its own logins, set ANTE_USER and ANTE_PASSWORD"))
            }
            other => other,
        }
    }

    /// At every unit, or with --unit at that one.
    pub fn log_in(&self) -> anyhow::Result<Exchange> {
        let Self { user, password, .. } = self;
        let exchange = match self.unit {
            Some(_) => Client::connect(&self.address()?, user, password).map(Exchange::from),
            None => Exchange::connect(&self.connect, user, password),
        };
        let mut exchange = exchange.map_err(|error| self.advise(error))?;
        exchange.set_patience(Duration::from_secs(2));
        exchange.set_failover_patience(Duration::from_secs(10));
        Ok(exchange)
    }

    /// As [`Remote::log_in`], with no login.
    pub fn guest(&self) -> anyhow::Result<Exchange> {
        Ok(match self.unit {
            Some(_) => Client::guest(&self.address()?)?.into(),
            None => Exchange::guest(&self.connect)?,
        })
    }
}

/// Set by the first SIGINT or SIGTERM. A second ends the process at once.
pub fn interruption() -> std::io::Result<Arc<AtomicBool>> {
    let flag = Arc::<AtomicBool>::default();
    for signal in [libc::SIGINT, libc::SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, 130, flag.clone())?;
        signal_hook::flag::register(signal, flag.clone())?;
    }
    Ok(flag)
}

pub fn seconds(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|seconds| (0.001..=86_400.0).contains(seconds))
        .ok_or("expected seconds, from 0.001 to 86400".into())
}

pub fn print_table(table: &ante_report::table::Table, json: bool) -> std::io::Result<()> {
    say!(
        "{}",
        if json {
            serde_json::json!({ "rows": table.to_json() }).to_string()
        } else {
            table.to_string().trim_end().into()
        }
    );
    Ok(())
}

/// A flat object: as JSON, or a key and its value a line.
pub fn print_figures(figures: &serde_json::Value, json: bool) -> std::io::Result<()> {
    let fields = || figures.as_object().into_iter().flatten();
    let width = fields().map(|(key, _)| key.len()).max().unwrap_or(0);
    let lines = fields()
        .map(|(key, value)| format!("{key:<width$}  {}", value.as_str().map_or(value.to_string(), String::from)));
    say!("{}", if json { figures.to_string() } else { lines.collect::<Vec<_>>().join("\n") });
    Ok(())
}
