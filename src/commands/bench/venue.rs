//! The benchmarks that start a venue, and time it as a client.

use crate::commands::BadInput;
use crate::commands::shared::Tuning;
use ante_bench::benchmarks::wire::{self, Pace};
use ante_bench::benchmarks::{fairness, median, play, rounded, wire_fix};
use ante_bench::fix::Trader;
use ante_client::Client;
use ante_core::{Engine, Memory};
use ante_input::builtin;
use ante_link::cores;
use ante_report::latencies::Latencies;
use ante_venue::Venue;
use ante_venue::config::{Idle, word};
use ante_venue::profile::Profile;
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use std::net::Ipv4Addr;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Transport {
    Tcp,
    /// Shared memory
    Shm,
    /// FIX 4.4 over TCP
    Fix,
}

/// A new venue for one round. It spins, so it must be gone before the floor is measured.
pub struct Round {
    venue: Venue,
    client: Client,
    _folder: tempfile::TempDir,
}

impl Round {
    pub fn start(tuning: &Tuning, transport: Transport, stage_timing: bool) -> Result<Self> {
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
        if transport == Transport::Fix {
            config.venue.fix = Some((Ipv4Addr::LOCALHOST, 0).into());
        }
        let (venue, _) = tuning.start(&config, 1, false)?;
        let client = Client::connect(&venue.client_address(), &builtin::load_login(1), builtin::DEMO_PASSWORD)?;
        Ok(Self { venue, client, _folder: folder })
    }

    /// That many orders and cancels for its series, and the image of its engine before any.
    pub fn into_records(mut self, messages: usize) -> Result<(Vec<u8>, Vec<u8>)> {
        let classes = self.client.classes()?;
        let listings = self.client.listings()?;
        let records = wire::order_records(&classes, &listings, self.client.venue().login, messages);
        Ok((records, self.venue.stop()?.image()))
    }

    /// Swaps its client for a FIX session of the same login.
    fn into_fix(mut self) -> Result<(Venue, Trader, tempfile::TempDir)> {
        let listings = self.client.listings()?;
        drop(self.client);
        let address = self.venue.fix_address.context("the venue has no FIX acceptor")?.to_string();
        let trader = wire_fix::log_on(&address, &builtin::load_login(1), builtin::DEMO_PASSWORD, &listings)?;
        Ok((self.venue, trader, self._folder))
    }

    fn order_to_ack(mut self, transport: Transport, pace: Pace) -> Result<Latencies> {
        if transport == Transport::Fix {
            let (venue, mut trader, _folder) = self.into_fix()?;
            let latencies = Self::as_client(&venue.cores, move || wire_fix::order_to_ack(&mut trader, pace))?;
            venue.stop()?;
            return Ok(latencies);
        }
        let latencies = Self::as_client(&self.venue.cores, || wire::order_to_ack(&mut self.client, pace))?;
        self.venue.stop()?;
        Ok(latencies)
    }

    /// Returns the seconds that the records took, and the venue's counters and engine afterwards.
    pub fn pipeline(mut self, transport: Transport, records: &[u8]) -> Result<(f64, Profile, Engine)> {
        let (seconds, venue, _folder) = if transport == Transport::Fix {
            let (venue, mut trader, folder) = self.into_fix()?;
            (Self::as_client(&venue.cores, move || wire_fix::pipeline(&mut trader, records))?, venue, folder)
        } else {
            (
                Self::as_client(&self.venue.cores, || wire::pipeline(&mut self.client, records))?,
                self.venue,
                self._folder,
            )
        };
        std::thread::sleep(std::time::Duration::from_millis(50));
        let profile = Profile::fetch(venue.endpoints.metrics.as_str())?;
        Ok((seconds, profile, venue.stop()?))
    }

    /// Runs the client's side on a thread of its own, on a core that the venue did not take if there is one.
    pub fn as_client<T: Send>(taken: &[usize], work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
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

pub fn extend(mut object: Value, more: Value) -> Value {
    object.as_object_mut().into_iter().for_each(|fields| fields.extend(more.as_object().cloned().unwrap_or_default()));
    object
}

fn median_at(results: &[[Latencies; 2]], which: usize, percentile: f64) -> f64 {
    median(results.iter().map(|round| round[which].at(percentile) as f64))
}

/// Each round has the venue's latencies, and then its floor's.
pub fn latency_figures(results: &[[Latencies; 2]], pace: Pace) -> Value {
    let at = |which, percentile| median_at(results, which, percentile);
    let ratio = |percentile| rounded(at(0, percentile) / at(1, percentile), 2);
    json!({
        "rounds": results.len(), "samples": pace.samples, "gap_ns": pace.gap_ns,
        "p50_ns": at(0, 50.0) as u64, "p99_ns": at(0, 99.0) as u64, "p999_ns": at(0, 99.9) as u64,
        "floor_p50_ns": at(1, 50.0) as u64, "floor_p99_ns": at(1, 99.0) as u64, "floor_p999_ns": at(1, 99.9) as u64,
        "p50_ratio": ratio(50.0), "p99_ratio": ratio(99.0),
    })
}

pub fn latency(
    tuning: &Tuning,
    transport: Transport,
    samples: Option<u32>,
    stage_timing: bool,
    rounds: usize,
) -> Result<Value> {
    ensure!(cores::allowed().len() >= 2, "both ends spin, so this needs two cores");
    let (usual, gap_ns) = if transport == Transport::Shm { (100_000, 2_000) } else { (10_000, 50_000) };
    let (pace, mut results, mut setup) =
        (Pace { samples: samples.unwrap_or(usual) as usize, gap_ns, shares_core: false }, Vec::new(), Value::Null);
    let mut soup_p50s = Vec::new();
    for _ in 0..rounds {
        let round = Round::start(tuning, transport, stage_timing)?;
        let cores = round.venue.cores.clone();
        setup = round.setup(transport);
        let venue = round.order_to_ack(transport, pace)?;
        let floor = if transport == Transport::Shm { wire::ring_floor } else { wire::tcp_floor };
        results.push([venue, Round::as_client(&cores, || floor(cores[0], pace))?]);
        if transport == Transport::Fix {
            let soup = Round::start(tuning, Transport::Tcp, stage_timing)?.order_to_ack(Transport::Tcp, pace)?;
            soup_p50s.push(soup.at(50.0) as f64);
        }
    }
    let mut figures = latency_figures(&results, pace);
    if transport == Transport::Fix {
        let soup = median(soup_p50s);
        figures = extend(
            figures,
            json!({ "soup_p50_ns": soup as u64, "p50_to_soup": rounded(median_at(&results, 0, 50.0) / soup, 2) }),
        );
    }
    Ok(extend(setup, figures))
}

pub fn throughput(tuning: &Tuning, transport: Transport, messages: usize, rounds: usize) -> Result<Value> {
    let idle = Round::start(tuning, transport, true)?;
    let setup = idle.setup(transport);
    let (records, empty) = idle.into_records(messages)?;
    let (mut over_wire, mut alone) = (Vec::new(), Vec::new());
    for _ in 0..rounds {
        let (seconds, profile, served) = Round::start(tuning, transport, true)?.pipeline(transport, &records)?;
        over_wire.push(seconds);
        let mut engine = Engine::restore(&empty, None, Memory::Prefaulted)?;
        alone.push(play(&mut engine, &records, 0));
        // A FIX replace gives a total, so after a fill that was on its way it leaves less open than the record does.
        if transport == Transport::Fix {
            continue;
        }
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

pub fn run_fairness(tuning: &Tuning, orders: u32, seconds: f64, json: bool) -> Result<()> {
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
