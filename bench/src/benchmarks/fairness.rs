//! A quiet market maker's order to ack: alone, and then while another login floods each costly command.
//!
//! One thread drives both clients and never blocks. It does little for the flooder between looks at the quiet one.

use super::floods::{Effects, Flood, QUIET_SERIES, Stage, log_in};
use ante_client::Client;
use ante_core::DOLLAR;
use ante_core::wire::*;
use ante_input::units::show_ns;
use ante_link::Clock;
use ante_report::latencies::Latencies;
use ante_report::table::{Cell, Table};
use anyhow::{Context, Result, bail, ensure};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};
use std::collections::VecDeque;
use std::ops::Range;

const QUIET_MAKER: &str = "MM1";
/// From one of the quiet one's commands to its next. It varies, so that it keeps step with no flood.
const GAP_NS: Range<u64> = 500_000..1_500_000;
/// The most that the flooder writes, and reads, between two looks at the quiet one.
const SLICE_BYTES: usize = 8 * 1024;
const SLICE_EVENTS: usize = 512;
/// How long after its time a flood may take to end.
const PATIENCE_NS: u64 = 60_000_000_000;

/// Sends orders and their cancels by the clock, answered or not, so that a long wait gets its share of the samples.
struct Quiet {
    client: Client,
    clock: Clock,
    random: Random,
    due_at: u64,
    sent: u64,
    /// When each unanswered command was sent.
    unanswered: VecDeque<u64>,
    latencies: Latencies,
}

impl Quiet {
    fn new(client: Client) -> Self {
        Self {
            client,
            clock: Clock::system(),
            random: Random::seed_from_u64(1),
            due_at: 0,
            sent: 0,
            unanswered: VecDeque::new(),
            latencies: Latencies::default(),
        }
    }

    fn send_if_due(&mut self) -> Result<()> {
        let now = self.clock.now();
        if now < self.due_at {
            return Ok(());
        }
        let id = self.sent / 2;
        if self.sent.is_multiple_of(2) {
            self.client.send(&NewOrder { id, series: QUIET_SERIES, price: DOLLAR, size: 10, ..Default::default() })?;
        } else {
            self.client.send(&Cancel { id, ..Default::default() })?;
        }
        self.sent += 1;
        self.unanswered.push_back(now);
        self.due_at = now + self.random.random_range(GAP_NS);
        Ok(())
    }

    fn read(&mut self) -> Result<()> {
        while let Some(event) = self.client.poll()? {
            match event {
                Event::Accepted(_) => {
                    let sent_at = self.unanswered.pop_front().context("the quiet login got an answer too many")?;
                    self.latencies.record(self.clock.now() - sent_at);
                }
                Event::Rejected(rejected) => bail!("the quiet login was rejected: {}", rejected.reason),
                _ => {}
            }
        }
        Ok(())
    }

    /// Takes samples for as long as `other` says that it is busy. It is told whether the time is up.
    fn sample(&mut self, duration_ns: u64, mut other: impl FnMut(bool) -> Result<bool>) -> Result<Latencies> {
        let end = self.clock.now() + duration_ns;
        let mut is_busy = true;
        while is_busy || !self.unanswered.is_empty() {
            let now = self.clock.now();
            ensure!(now < end + PATIENCE_NS, "the venue did not answer everything in time");
            if is_busy {
                is_busy = other(now >= end)?;
                self.send_if_due()?;
            }
            self.read()?;
        }
        Ok(std::mem::take(&mut self.latencies))
    }
}

struct Flooder<'a> {
    flood: &'a Flood,
    client: Client,
    sent: u64,
    answered: u64,
    effects: Effects,
    /// Cancels for the flood's own reason, and not at the sender's request.
    killed: u64,
    rows: u64,
}

impl<'a> Flooder<'a> {
    fn new(flood: &'a Flood, client: Client) -> Self {
        Self { flood, client, sent: 0, answered: 0, effects: Effects::default(), killed: 0, rows: 0 }
    }

    /// Whether it is still busy.
    fn step(&mut self, is_time_up: bool) -> Result<bool> {
        let script = &self.flood.script;
        let mut bytes = 0;
        while bytes < SLICE_BYTES && self.sent - self.answered < self.flood.in_flight {
            let next = self.sent as usize % script.len();
            if is_time_up && next == 0 && self.sent > 0 {
                break;
            }
            self.client.queue_encoded(&script[next])?;
            self.sent += 1;
            bytes += script[next].len();
        }
        self.client.flush()?;
        let is_busy = self.answered < self.sent;
        self.read()?;
        Ok(is_busy)
    }

    /// Whether there may be more to read.
    fn read(&mut self) -> Result<bool> {
        for _ in 0..SLICE_EVENTS {
            let Some(bytes) = self.client.poll_encoded()? else { return Ok(false) };
            self.rows += u64::from(Some(bytes[0]) == self.flood.row);
            match Event::parse(bytes) {
                Some(Event::Accepted(_)) => self.answered += 1,
                Some(Event::Rejected(rejected)) => bail!("a command was rejected: {}", rejected.reason),
                Some(Event::Executed(_)) => self.effects.fills += 1,
                Some(Event::Cancelled(&Cancelled { reason, .. })) => {
                    ensure!([Reason::User, self.flood.reason].contains(&reason), "an order was cancelled: {reason}");
                    self.effects.cancels += 1;
                    self.killed += u64::from(reason != Reason::User);
                }
                Some(Event::Purged(purged)) => self.effects.purged_quotes += u64::from(purged.quotes),
                Some(Event::QueryEnd(_)) => self.effects.pages += 1,
                _ => {}
            }
        }
        Ok(true)
    }

    /// Checks that the flood did what it says.
    fn finish(mut self) -> Result<()> {
        // The answer to this comes after the last command's effects.
        self.client.classes()?;
        while self.read()? {}
        let runs = self.sent / self.flood.script.len() as u64;
        let expected = self.flood.effects.times(runs);
        ensure!(runs > 0 && self.answered == self.sent, "{} of {} commands were answered", self.answered, self.sent);
        ensure!(self.effects == expected, "it caused {:?}, not {expected:?}", self.effects);
        ensure!(self.rows >= self.effects.pages, "its pages were empty");
        ensure!(self.flood.reason == Reason::Unspecified || self.killed >= runs, "its orders were not killed");
        Ok(())
    }
}

struct Flooded {
    name: &'static str,
    latencies: Latencies,
    commands_per_second: u64,
}

pub struct Outcome {
    orders: u32,
    quiet: Latencies,
    floods: Vec<Flooded>,
}

fn run_flood(address: &str, flood: &Flood, quiet: &mut Quiet, duration_ns: u64) -> Result<Flooded> {
    let mut flooder = Flooder::new(flood, log_in(address, flood.user)?);
    let start = quiet.clock.now();
    let latencies = quiet.sample(duration_ns, |is_time_up| flooder.step(is_time_up))?;
    let seconds = (quiet.clock.now() - start) as f64 / 1e9;
    let commands_per_second = (flooder.answered as f64 / seconds).ceil() as u64;
    flooder.finish()?;
    Ok(Flooded { name: flood.name, latencies, commands_per_second })
}

/// `address` is that of a new built-in venue.
pub fn run(address: &str, orders: u32, seconds: f64) -> Result<Outcome> {
    let duration_ns = (seconds * 1e9) as u64;
    let stage = Stage::set(address, orders)?;
    let scripts = stage.floods()?;
    let mut quiet = Quiet::new(log_in(address, QUIET_MAKER)?);
    let alone = quiet.sample(duration_ns, |is_time_up| Ok(!is_time_up))?;
    let mut floods = Vec::new();
    for flood in &scripts {
        let flooded = run_flood(address, flood, &mut quiet, duration_ns);
        floods.push(flooded.with_context(|| format!("the flood {}", flood.name))?);
    }
    stage.check_full()?;
    Ok(Outcome { orders, quiet: alone, floods })
}

impl Outcome {
    fn worst(&self) -> &Flooded {
        self.floods.iter().max_by_key(|flood| flood.latencies.at(50.0)).expect("there are floods")
    }

    pub fn to_json(&self) -> Value {
        let worst = self.worst();
        let flood = |Flooded { name, latencies, commands_per_second }: &Flooded| {
            json!({
                "name": name, "samples": latencies.count(), "p50_ns": latencies.at(50.0), "p99_ns": latencies.at(99.0),
                "max_ns": latencies.max(), "commands_per_second": commands_per_second,
            })
        };
        json!({
            "orders": self.orders, "quiet_p50_ns": self.quiet.at(50.0), "quiet_p99_ns": self.quiet.at(99.0),
            "command": worst.name, "flooded_p50_ns": worst.latencies.at(50.0), "flooded_p99_ns": worst.latencies.at(99.0),
            "floods": Vec::from_iter(self.floods.iter().map(flood)),
        })
    }
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let row = |name: &str, latencies: &Latencies, rate: u64| {
            let times = [latencies.at(50.0), latencies.at(99.0), latencies.max()];
            let mut row = vec![Cell::text(name)];
            row.extend(times.map(|time| Cell::number(show_ns(time))));
            row.push(Cell::number(rate));
            row
        };
        let mut table = Table::new(&["flood", "p50", "p99", "max", "flooder's commands/s"]);
        table.rows.push(row("none", &self.quiet, 0));
        for flood in &self.floods {
            table.rows.push(row(flood.name, &flood.latencies, flood.commands_per_second));
        }
        writeln!(f, "A quiet market maker's order to ack, beside a book of {} orders\n", self.orders)?;
        writeln!(f, "{}\n", table.to_string().trim_end())?;
        write!(f, "The worst p50 is under {}.", self.worst().name)
    }
}
