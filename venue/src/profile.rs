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

const SECOND_NS: u64 = 1_000_000_000;
/// The slowest command of each such moment is kept while it is recent, and after that the slowest of each second.
const MOMENT_NS: u64 = 50_000_000;
const RECENT_NS: u64 = 30 * SECOND_NS;
/// Enough for 15 minutes.
const MOST_SLOW: usize = 1_500;
const MOST_STALLS: usize = 4_096;
const MOST_RESPONSE_BYTES: u64 = 256 << 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slow {
    pub received_ns: u64,
    pub command: String,
    pub total_ns: u64,
    pub stages: BTreeMap<Stage, u64>,
}

impl Slow {
    pub fn overlaps(&self, other: &Slow) -> bool {
        self.received_ns < other.received_ns + other.total_ns && other.received_ns < self.received_ns + self.total_ns
    }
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
        self.thin_slowest();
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
            && rival.received_ns / MOMENT_NS >= trace.received / MOMENT_NS
        {
            if rival.total_ns >= total_ns {
                return;
            }
            self.slowest.pop_back();
        }
        let command = schema::name_of(trace.command).into();
        self.slowest.push_back(Slow { received_ns: trace.received, command, total_ns, stages: times(trace).collect() });
    }

    fn thin_slowest(&mut self) {
        let recent_ns = self.now_ns.saturating_sub(RECENT_NS);
        let mut slowest = Vec::from(std::mem::take(&mut self.slowest));
        slowest.dedup_by(|later, kept| {
            let is_same_second = later.received_ns / SECOND_NS == kept.received_ns / SECOND_NS;
            let are_rivals = is_same_second && later.received_ns < recent_ns;
            if are_rivals && later.total_ns > kept.total_ns {
                std::mem::swap(later, kept);
            }
            are_rivals
        });
        self.slowest = slowest.into();
        keep_last(&mut self.slowest, MOST_SLOW);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spike_of_a_second_is_kept_while_it_is_recent_and_then_the_worst() {
        let mut profile = Profile::default();
        for (received_ms, book_ns) in [(100, 5), (101, 7), (400, 9), (800, 6), (1_100, 2)] {
            let mut trace = Trace::new(b'O', received_ms * 1_000_000);
            trace.stages[Stage::Book as usize] = book_ns;
            profile.keep_if_slowest(&trace);
        }
        for (now_ns, kept) in [(2 * SECOND_NS, &[7, 9, 6, 2][..]), (RECENT_NS + 2 * SECOND_NS, &[9, 2])] {
            profile.now_ns = now_ns;
            profile.thin_slowest();
            assert_eq!(Vec::from_iter(profile.slowest.iter().map(|slow| slow.total_ns)), kept);
        }
    }
}
