//! The benchmarks of a cluster, whose nodes are processes on this host.

use super::venue::{Round, Transport, extend, latency_figures};
use crate::commands::BadInput;
use crate::commands::local_cluster::LocalCluster;
use crate::commands::shared::Tuning;
use ante_bench::benchmarks::wire::{self, Pace};
use ante_bench::benchmarks::{median, relay, rounded};
use ante_client::Client;
use ante_input::builtin;
use ante_venue::config::word;
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use std::time::Instant;

/// An election would spoil a round, and on a crowded host a node can be kept off its core for long.
const SETTINGS: &str = "cluster.election = '1s'";

/// A new cluster for one round, with node 1 as its leader.
struct ClusterRound {
    cluster: LocalCluster,
    client: Client,
    /// Of each node's book.
    cores: Vec<usize>,
    term: u64,
    _folder: tempfile::TempDir,
}

impl ClusterRound {
    fn start(tuning: &Tuning, nodes: u8, stage_timing: bool) -> Result<Self> {
        let folder = tempfile::tempdir_in(tuning.data.clone().unwrap_or_else(std::env::temp_dir))?;
        let settings = format!("{SETTINGS}\nvenue.stage-timing = {stage_timing}");
        let mut cluster = LocalCluster::start(tuning, nodes, folder.path(), &settings)?;
        cluster.make_leader(1)?;
        let client = Client::connect(&cluster.address(), &builtin::load_login(1), builtin::DEMO_PASSWORD)?;
        let (_, status) = cluster.wait_until_level()?;
        let core_of = |node| {
            let cores = cluster.info(node)["cores"].as_array()?;
            Some(cores.get(cores.len() / 2)?.as_u64()? as usize)
        };
        let cores = (1..=nodes).map(core_of).collect::<Option<_>>().context("a node did not name its cores")?;
        Ok(Self { cluster, client, cores, term: status.term, _folder: folder })
    }

    /// The cores that the client should keep off: all the nodes', or if that leaves none, the leader's.
    fn taken(&self) -> Vec<usize> {
        let has_spare = ante_link::cores::allowed().iter().any(|core| !self.cores.contains(core));
        if has_spare { self.cores.clone() } else { self.cores[..1].into() }
    }

    /// Waits until every node has handled all that the leader has.
    fn finish(&mut self) -> Result<()> {
        let (_, status) = self.cluster.wait_until_level()?;
        ensure!(status.term == self.term, "the leader changed during a round, so this host is too busy to measure on");
        Ok(())
    }

    fn setup(&self) -> Value {
        let info = self.cluster.info(1);
        json!({ "transport": word(Transport::Tcp), "backend": info["backend"], "threads": info["threads"], "nodes": self.cores.len(), "node_cores": self.cores })
    }
}

fn check(transport: Transport) -> Result<()> {
    ensure!(transport == Transport::Tcp, BadInput("a cluster is measured over TCP only".into()));
    Ok(())
}

pub fn latency(
    tuning: &Tuning,
    transport: Transport,
    nodes: u8,
    samples: Option<u32>,
    stage_timing: bool,
    rounds: usize,
) -> Result<Value> {
    check(transport)?;
    let pace = Pace { samples: samples.unwrap_or(10_000) as usize, gap_ns: 50_000, shares_core: true };
    let mut results = Vec::new();
    let mut setup = Value::Null;
    for _ in 0..rounds {
        let mut round = ClusterRound::start(tuning, nodes, stage_timing)?;
        let taken = round.taken();
        let cluster = Round::as_client(&taken, || wire::order_to_ack(&mut round.client, pace))?;
        round.finish()?;
        setup = round.setup();
        let cores = round.cores.clone();
        drop(round);
        results.push([cluster, Round::as_client(&taken, || relay::floor(&cores, pace))?]);
    }
    Ok(extend(setup, latency_figures(&results, pace)))
}

/// A round ends only when the followers have applied it all too.
pub fn throughput(tuning: &Tuning, transport: Transport, nodes: u8, messages: usize, rounds: usize) -> Result<Value> {
    check(transport)?;
    // Given three cores, a lone venue would spread over them all.
    let lone = &Tuning { cores: tuning.cores.iter().copied().take(1).collect(), ..tuning.clone() };
    let (records, _) = Round::start(lone, transport, true)?.into_records(messages)?;
    let mut clustered = Vec::new();
    let mut alone = Vec::new();
    let mut setup = Value::Null;
    for _ in 0..rounds {
        let mut round = ClusterRound::start(tuning, nodes, true)?;
        let start = Instant::now();
        Round::as_client(&round.taken(), || wire::pipeline(&mut round.client, &records))?;
        round.finish()?;
        clustered.push(start.elapsed().as_secs_f64());
        setup = round.setup();
        drop(round);
        let (seconds, ..) = Round::start(lone, transport, true)?.pipeline(transport, &records)?;
        alone.push(seconds);
    }
    let [rate, lone_rate] = [clustered, alone].map(|seconds| messages as f64 / median(seconds));
    let figures = json!({
        "rounds": rounds, "messages": messages, "messages_per_second": rate as u64,
        "one_node_messages_per_second": lone_rate as u64, "ratio": rounded(rate / lone_rate, 3),
    });
    Ok(extend(setup, figures))
}
