//! `ante bench`

mod cluster;
mod venue;

use super::local_cluster;
use super::shared::{Scratch, Tuning, seconds};
use ante_bench::benchmarks::flow::Flow;
use ante_bench::benchmarks::{book, extremes, opening};
use ante_bench::lobster;
use ante_input::chain::Chain;
use anyhow::Result;
use clap::value_parser;
use serde_json::json;
use std::path::PathBuf;
use venue::{Transport, latency, run_fairness, throughput};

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
        /// A round's orders [default: 10,000 over TCP or FIX, 100,000 over shared memory]
        #[arg(long, value_parser = value_parser!(u32).range(1..))]
        samples: Option<u32>,
        /// Turn stage timing off, to see what it costs
        #[arg(long)]
        no_stage_timing: bool,
        /// Through a cluster of 3 or 5 processes, beside a bare relay over the same hops
        #[arg(long, value_name = "N", default_value_t = 1, value_parser = local_cluster::size)]
        nodes: u8,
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
        /// Through a cluster of 3 or 5 processes, beside a lone venue
        #[arg(long, value_name = "N", default_value_t = 1, value_parser = local_cluster::size)]
        nodes: u8,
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
            Benchmark::Latency { transport, samples, no_stage_timing, nodes, tuning } => {
                let scratch = Scratch::new(tuning)?;
                match nodes {
                    1 => latency(&scratch.tuning, *transport, *samples, !no_stage_timing, rounds)?,
                    _ => cluster::latency(&scratch.tuning, *transport, *nodes, *samples, !no_stage_timing, rounds)?,
                }
            }
            Benchmark::Throughput { transport, messages, nodes, tuning } => {
                let scratch = Scratch::new(tuning)?;
                match nodes {
                    1 => throughput(&scratch.tuning, *transport, *messages as usize, rounds)?,
                    _ => cluster::throughput(&scratch.tuning, *transport, *nodes, *messages as usize, rounds)?,
                }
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
