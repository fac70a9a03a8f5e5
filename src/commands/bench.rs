//! `ante bench`

use super::BadInput;
use super::shared::{Tuning, seconds};
use ante_bench::benchmarks::flow::Flow;
use ante_bench::benchmarks::wire::{self, Pace};
use ante_bench::benchmarks::{book, extremes, fairness, median, opening, play, rounded};
use ante_bench::lobster;
use ante_client::Client;
use ante_core::{Engine, Memory};
use ante_input::builtin;
use ante_input::chain::Chain;
use ante_link::cores;
use ante_sim::interrupt;
use ante_venue::Venue;
use ante_venue::config::{Idle, word};
use ante_venue::profile::Profile;
use anyhow::{Result, ensure};
use clap::value_parser;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Transport {
    Tcp,
    /// Shared memory
    Shm,
}

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    benchmark: Benchmark,
    /// Each figure is the median of this many, interleaved with what it is compared to
    #[arg(long, default_value_t = 9, global = true, value_parser = value_parser!(u16).range(1..))]
    rounds: u16,
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Benchmark {
    /// Options flow through the engine: 16 market makers bulk-quoting, customers' orders, auctions
    Book {
        /// [default: 20,000 made-up series]
        #[arg(long, value_name = "FILE")]
        chain: Option<PathBuf>,
        /// The root of the chain's series, where the file names none
        #[arg(long, requires = "chain")]
        root: Option<ante_input::chain::Root>,
        /// The order flow to compare with [default: a generated one]
        #[arg(long, value_name = "FILE")]
        flow: Option<PathBuf>,
        /// A round's commands
        #[arg(long, default_value_t = 40_000, value_parser = value_parser!(u32).range(1..=1_000_000))]
        commands: u32,
    },
    /// The slowest single commands: allocation, a deep level, a purge, and those that cross or clear a whole book
    Worst {
        /// The orders in the deep level, and in a book with one at each price
        #[arg(long, default_value_t = 100_000, value_parser = value_parser!(u32).range(100..=1_000_000))]
        scale: u32,
    },
    /// Time and memory to list many series, each quoted by 4 market makers
    Listing {
        #[arg(long, default_value_t = 1_000_000, value_parser = value_parser!(u32).range(1..=4_000_000))]
        series: u32,
    },
    /// The engine's time to open a class from pre-open: with no series crossed, and with every series trading
    Opening {
        #[arg(long, default_value_t = 19_670, value_parser = value_parser!(u32).range(1..=200_000))]
        series: u32,
        /// The two-sided quotes in each series, one for each market maker
        #[arg(long, default_value_t = 16, value_parser = value_parser!(u16).range(1..=64))]
        quotes: u16,
    },
    /// Order to ack with one in flight, journal and feed on, beside the bare transport
    Latency {
        #[arg(long, default_value = "tcp")]
        transport: Transport,
        /// A round's orders [default: 10,000 over TCP, 100,000 over shared memory]
        #[arg(long, value_parser = value_parser!(u32).range(1..))]
        samples: Option<u32>,
        /// Turn stage timing off, to see what it costs
        #[arg(long)]
        no_stage_timing: bool,
        #[command(flatten)]
        tuning: Tuning,
    },
    /// Pipelined orders and cancels, journal and feed on, beside the engine alone
    Throughput {
        #[arg(long, default_value = "tcp")]
        transport: Transport,
        /// A round's messages
        #[arg(long, default_value_t = 3_000_000, value_parser = value_parser!(u32).range(1..=100_000_000))]
        messages: u32,
        #[command(flatten)]
        tuning: Tuning,
    },
    /// A quiet market maker's order to ack while another login floods each costly command. It runs one round
    Fairness {
        /// The orders in the book, each at a price of its own
        #[arg(long, default_value_t = 250_000, value_parser = value_parser!(u32).range(100..=250_000))]
        orders: u32,
        /// How long each flood lasts, up to 10
        #[arg(long, default_value_t = 1.0, value_parser = flood_seconds)]
        seconds: f64,
        #[command(flatten)]
        tuning: Tuning,
    },
    /// How many of a LOBSTER file's executions our queue order predicts
    Lobster { file: PathBuf },
}

/// All of a flood goes into the journal, so a long one could fill the disk.
fn flood_seconds(text: &str) -> Result<f64, &'static str> {
    seconds(text).ok().filter(|&seconds| seconds <= 10.0).ok_or("expected seconds, from 0.001 to 10")
}

/// Holds every round's journal, so that an interrupted benchmark has one folder to remove.
struct Scratch {
    /// With that folder as its `data`.
    tuning: Tuning,
    _folder: tempfile::TempDir,
}

impl Scratch {
    fn new(tuning: &Tuning) -> Result<Self> {
        let parent = tuning.data.clone().unwrap_or_else(std::env::temp_dir);
        let folder = tempfile::tempdir_in(parent)?;
        let path = folder.path().to_owned();
        let tuning = Tuning { data: Some(path.clone()), ..tuning.clone() };
        interrupt::before_exit(move || {
            // The venue is still running, and may add a file meanwhile.
            while std::fs::remove_dir_all(&path).is_err() && path.exists() {}
        })?;
        Ok(Self { tuning, _folder: folder })
    }
}

/// A new venue for one round. It spins, so it must be gone before the floor is measured.
struct Round {
    venue: Venue,
    client: Client,
    _folder: tempfile::TempDir,
}

impl Round {
    fn start(tuning: &Tuning, transport: Transport, stage_timing: bool) -> Result<Self> {
        let (folder, mut config) =
            (tempfile::tempdir_in(tuning.data.clone().unwrap_or_else(std::env::temp_dir))?, tuning.private_config());
        (config.journal.data, config.venue.stage_timing) = (Some(folder.path().into()), stage_timing);
        // Three threads cannot all spin beside the client on a small host.
        let can_spin = config.venue.threads != ante_venue::config::Threads::Dedicated || cores::allowed().len() >= 4;
        config.venue.idle = tuning.idle.unwrap_or(if can_spin { Idle::Spin } else { Idle::Backoff });
        if transport == Transport::Shm {
            config.venue.shm = Some(ante_venue::private_socket());
            config.feed.multicast = false;
        }
        let (venue, _) = tuning.start(&config, 1, false)?;
        let client = Client::connect(&venue.client_address(), &builtin::load_login(1), builtin::DEMO_PASSWORD)?;
        Ok(Self { venue, client, _folder: folder })
    }

    /// Runs the client's side on a thread of its own, on a core that the venue did not take if there is one.
    fn as_client<T: Send>(taken: &[usize], work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let core = cores::allowed().into_iter().rfind(|core| !taken.contains(core)).unwrap_or(taken[taken.len() / 2]);
        let pinned = || {
            cores::pin(core)?;
            work()
        };
        std::thread::scope(|scope| scope.spawn(pinned).join().expect("a panic has been reported"))
    }

    fn setup(&self, transport: Transport) -> Value {
        json!({ "transport": word(transport), "backend": word(self.venue.backend), "threads": word(self.venue.threads) })
    }
}

fn extend(mut object: Value, more: Value) -> Value {
    object.as_object_mut().into_iter().for_each(|fields| fields.extend(more.as_object().cloned().unwrap_or_default()));
    object
}

fn latency(
    tuning: &Tuning,
    transport: Transport,
    samples: Option<u32>,
    stage_timing: bool,
    rounds: usize,
) -> Result<Value> {
    ensure!(cores::allowed().len() >= 2, "both ends spin, so this needs two cores");
    let (usual, gap_ns) = if transport == Transport::Tcp { (10_000, 50_000) } else { (100_000, 2_000) };
    let (pace, mut results, mut setup) =
        (Pace { samples: samples.unwrap_or(usual) as usize, gap_ns }, Vec::new(), Value::Null);
    for _ in 0..rounds {
        let mut round = Round::start(tuning, transport, stage_timing)?;
        let cores = round.venue.cores.clone();
        let venue = Round::as_client(&cores, || wire::order_to_ack(&mut round.client, pace))?;
        setup = round.setup(transport);
        round.venue.stop()?;
        let floor = if transport == Transport::Tcp { wire::tcp_floor } else { wire::ring_floor };
        results.push([venue, Round::as_client(&cores, || floor(cores[0], pace))?]);
    }
    let at = |which: usize, percentile| median(results.iter().map(|round| round[which].at(percentile) as f64));
    let ratio = |percentile| rounded(at(0, percentile) / at(1, percentile), 2);
    let figures = json!({
        "rounds": rounds, "samples": pace.samples, "gap_ns": gap_ns,
        "p50_ns": at(0, 50.0) as u64, "p99_ns": at(0, 99.0) as u64, "p999_ns": at(0, 99.9) as u64,
        "floor_p50_ns": at(1, 50.0) as u64, "floor_p99_ns": at(1, 99.0) as u64, "floor_p999_ns": at(1, 99.9) as u64,
        "p50_ratio": ratio(50.0), "p99_ratio": ratio(99.0),
    });
    Ok(extend(setup, figures))
}

fn throughput(tuning: &Tuning, transport: Transport, messages: usize, rounds: usize) -> Result<Value> {
    let mut idle = Round::start(tuning, transport, true)?;
    let (classes, listings, login) = (idle.client.classes()?, idle.client.listings()?, idle.client.venue().login);
    let (records, setup, empty) =
        (wire::order_records(&classes, &listings, login, messages), idle.setup(transport), idle.venue.stop()?.image());
    let (mut over_wire, mut alone) = (Vec::new(), Vec::new());
    for _ in 0..rounds {
        let mut round = Round::start(tuning, transport, true)?;
        over_wire.push(Round::as_client(&round.venue.cores, || wire::pipeline(&mut round.client, &records))?);
        std::thread::sleep(std::time::Duration::from_millis(50));
        let profile = Profile::fetch(round.venue.endpoints.metrics.as_str())?;
        let (served, mut engine) = (round.venue.stop()?, Engine::restore(&empty, None, Memory::Prefaulted)?);
        alone.push(play(&mut engine, &records, 0));
        let published = engine.feed_sequences().iter().sum::<u64>();
        ensure!(
            (served.trades(), served.live_orders()) == (engine.trades(), engine.live_orders()),
            "the venue and the bare engine disagree"
        );
        ensure!(
            profile.counter("feed_messages") == published && profile.counter("feed_send_errors") == 0,
            "the feed did not send every message"
        );
    }
    let [rate, engine_rate] = [over_wire, alone].map(|seconds| messages as f64 / median(seconds));
    let figures = json!({
        "rounds": rounds, "messages": messages, "messages_per_second": rate as u64, "engine_messages_per_second": engine_rate as u64,
        "ratio": rounded(rate / engine_rate, 3),
    });
    Ok(extend(setup, figures))
}

fn run_fairness(tuning: &Tuning, orders: u32, seconds: f64, json: bool) -> Result<()> {
    ensure!(tuning.chain.is_none(), BadInput("the floods are for the built-in series, so --chain is not taken".into()));
    ensure!(cores::allowed().len() >= 2, "both ends spin, so this needs two cores");
    let round = Round::start(tuning, Transport::Tcp, true)?;
    let setup = round.setup(Transport::Tcp);
    let address = round.venue.client_address();
    // The benchmark has logins of its own.
    drop(round.client);
    let outcome = Round::as_client(&round.venue.cores, || fairness::run(&address, orders, seconds))?;
    round.venue.stop()?;
    say!("{}", if json { extend(setup, outcome.to_json()).to_string() } else { outcome.to_string() });
    Ok(())
}

impl Args {
    pub fn run(self) -> Result<()> {
        let rounds = self.rounds.into();
        let result = match &self.benchmark {
            Benchmark::Book { chain, root, flow, commands } => {
                let flow = flow
                    .as_deref()
                    .map(Flow::read)
                    .transpose()?
                    .unwrap_or_else(|| Flow::generate(23, 1_000, *commands as usize * 50));
                let chain = chain.as_deref().map(|path| Chain::read(path, *root)).transpose()?;
                book::run(chain.as_ref(), &flow, rounds, *commands as usize)
            }
            Benchmark::Worst { scale } => extremes::worst_commands(rounds, *scale),
            Benchmark::Listing { series } => extremes::listing(*series),
            Benchmark::Opening { series, quotes } => opening::run(rounds, *series, *quotes),
            Benchmark::Latency { transport, samples, no_stage_timing, tuning } => {
                let scratch = Scratch::new(tuning)?;
                latency(&scratch.tuning, *transport, *samples, !no_stage_timing, rounds)?
            }
            Benchmark::Throughput { transport, messages, tuning } => {
                let scratch = Scratch::new(tuning)?;
                throughput(&scratch.tuning, *transport, *messages as usize, rounds)?
            }
            Benchmark::Fairness { orders, seconds, tuning } => {
                let scratch = Scratch::new(tuning)?;
                return run_fairness(&scratch.tuning, *orders, *seconds, self.json);
            }
            Benchmark::Lobster { file } => {
                let flow = lobster::Flow::read(file)?;
                let (executions, predicted) = flow.predict();
                json!({ "rows": flow.rows.len(), "skipped": flow.skipped, "executions": executions, "predicted": predicted })
            }
        };
        Ok(super::shared::print_figures(&result, self.json)?)
    }
}
