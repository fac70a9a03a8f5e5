//! What a venue knows about its own speed: stage times, its slowest commands, and the host's stalls.

use ante_core::wire::schema;
use ante_link::telemetry::{Stall, Telemetry};
use ante_link::trace::{Stage, Trace};
use ante_report::latencies::Latencies;
use anyhow::Context;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, VecDeque};
use std::io::{Read, Write};
use std::time::Duration;

/// The slowest command of each second is kept for this many seconds.
const SLOW_SECONDS: usize = 900;
const MOST_STALLS: usize = 4_096;
const MOST_RESPONSE_BYTES: u64 = 256 << 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slow {
    pub received_ns: u64,
    pub command: String,
    pub total_ns: u64,
    pub stages: BTreeMap<Stage, u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Profile {
    /// How the venue is set up, as it said at start.
    pub setup: BTreeMap<String, String>,
    pub now_ns: u64,
    pub counters: BTreeMap<String, u64>,
    /// By type of command.
    pub stages: BTreeMap<String, BTreeMap<Stage, Latencies>>,
    pub slowest: VecDeque<Slow>,
    pub stalls: VecDeque<Stall>,
    /// The length of every stall since the start, summed over the threads.
    #[serde(default)]
    pub stalled_total_ns: u64,
}

/// A trace comes back from the gateway, and again from the feed with that stage's time.
fn is_from_feed(trace: &Trace) -> bool {
    trace.stages[Stage::Feed as usize] > 0
}

fn times(trace: &Trace) -> impl Iterator<Item = (Stage, u64)> {
    let stages = Stage::ALL.into_iter().filter(|&stage| (stage == Stage::Feed) == is_from_feed(trace));
    stages.map(|stage| (stage, trace.stages[stage as usize]))
}

fn second_of(time_ns: u64) -> u64 {
    time_ns / 1_000_000_000
}

fn keep_last<T>(queue: &mut VecDeque<T>, most: usize) {
    queue.drain(..queue.len().saturating_sub(most));
}

fn request_profile(address: &str) -> anyhow::Result<Profile> {
    let mut stream = std::net::TcpStream::connect_timeout(&address.parse()?, Duration::from_secs(1))?;
    stream.set_read_timeout(Some(Duration::from_secs(3)))?;
    stream.write_all(b"GET /profile HTTP/1.0\r\n\r\n")?;
    let mut response = String::new();
    stream.take(MOST_RESPONSE_BYTES).read_to_string(&mut response)?;
    let (_head, body) = response.split_once("\r\n\r\n").context("the answer is not HTTP")?;
    Ok(serde_json::from_str(body)?)
}

impl Profile {
    /// Takes in what the hot threads have reported since the last call.
    pub fn collect(&mut self, telemetry: &Telemetry, now_ns: u64) {
        self.now_ns = now_ns;
        self.counters.extend(telemetry.counters.all().into_iter().map(|(name, _, _, value)| (name.into(), value)));
        let traces: Vec<Trace> =
            std::iter::from_fn(|| telemetry.traces.pop()).take(telemetry.traces.capacity()).collect();
        for trace in traces.iter().filter(|trace| !is_from_feed(trace)) {
            self.keep_if_slowest(trace);
        }
        self.record(traces);
        for stall in std::iter::from_fn(|| telemetry.stalls.pop()).take(MOST_STALLS) {
            self.stalled_total_ns += stall.duration_ns;
            self.stalls.push_back(stall);
        }
        keep_last(&mut self.stalls, MOST_STALLS);
    }

    fn record(&mut self, mut traces: Vec<Trace>) {
        // On a small host this thread shares a core with a client, so each histogram is looked up once.
        let kind = |trace: &Trace| (trace.command, is_from_feed(trace));
        traces.sort_unstable_by_key(kind);
        for alike in traces.chunk_by(|one, other| kind(one) == kind(other)) {
            let histograms = self.stages.entry(schema::name_of(alike[0].command).into()).or_default();
            for (stage, _) in times(&alike[0]) {
                let histogram = histograms.entry(stage).or_default();
                for trace in alike {
                    histogram.record(trace.stages[stage as usize]);
                }
            }
        }
    }

    fn keep_if_slowest(&mut self, trace: &Trace) {
        let total_ns = trace.total_ns();
        if let Some(rival) = self.slowest.back()
            && second_of(rival.received_ns) >= second_of(trace.received)
        {
            if rival.total_ns >= total_ns {
                return;
            }
            self.slowest.pop_back();
        }
        let command = schema::name_of(trace.command).into();
        self.slowest.push_back(Slow { received_ns: trace.received, command, total_ns, stages: times(trace).collect() });
        keep_last(&mut self.slowest, SLOW_SECONDS);
    }

    /// Asks a venue, at its metrics address.
    pub fn fetch(address: &str) -> anyhow::Result<Self> {
        request_profile(address).with_context(|| format!("cannot read the venue's metrics at {address:?}"))
    }

    /// Leaves the timings that came after `earlier`.
    pub fn since(mut self, earlier: &Profile) -> Profile {
        for (command, stages) in &mut self.stages {
            for (stage, latencies) in stages.iter_mut() {
                if let Some(before) = earlier.stages.get(command).and_then(|stages| stages.get(stage)) {
                    latencies.subtract(before);
                }
            }
            stages.retain(|_, latencies| latencies.count() > 0);
        }
        self.stages.retain(|_, stages| !stages.is_empty());
        self.slowest.retain(|slow| slow.received_ns >= earlier.now_ns);
        self.stalls.retain(|stall| stall.start_ns + stall.duration_ns >= earlier.now_ns);
        self
    }

    /// Takes in the timings of a later run.
    pub fn add(&mut self, later: &Profile) {
        for (command, stages) in &later.stages {
            for (&stage, latencies) in stages {
                self.stages.entry(command.clone()).or_default().entry(stage).or_default().add(latencies);
            }
        }
        self.slowest.extend(later.slowest.iter().cloned());
        self.stalls.extend(&later.stalls);
    }

    /// One stage, over every type of command.
    pub fn stage(&self, stage: Stage) -> Latencies {
        let mut all = Latencies::default();
        for latencies in self.stages.values().filter_map(|stages| stages.get(&stage)) {
            all.add(latencies);
        }
        all
    }

    /// How much of a slow command's time a venue thread was kept off its core.
    pub fn stalled_ns(&self, slow: &Slow) -> u64 {
        let start = slow.received_ns;
        let end = start + slow.total_ns;
        let overlap =
            |stall: &Stall| end.min(stall.start_ns + stall.duration_ns).saturating_sub(start.max(stall.start_ns));
        self.stalls.iter().map(overlap).sum::<u64>().min(slow.total_ns)
    }

    pub fn counter(&self, name: &str) -> u64 {
        self.counters.get(name).copied().unwrap_or(0)
    }
}
