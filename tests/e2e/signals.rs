//! Every command ends on SIGINT or SIGTERM, whatever it is waiting for, and leaves nothing behind.

use crate::support::*;
use ante_core::wire::*;
use rustix::process::Signal;
use serde_json::Value;
use std::io::Read;
use std::net::TcpListener;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Far over the two seconds that are promised, and under each timeout that would end the command anyway.
const PROMPTLY: Duration = Duration::from_secs(8);

struct Ending {
    /// As a shell shows it.
    code: i32,
    stdout: String,
    stderr: String,
}

impl Ending {
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no figures: {}", self.stderr))
    }
}

fn start(command: &mut Command) -> Process {
    Process(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
}

fn read_all(mut pipe: impl Read) -> String {
    let mut text = String::new();
    pipe.read_to_string(&mut text).unwrap();
    text
}

fn interrupt(mut process: Process, signal: Signal) -> Ending {
    process.signal(signal);
    let start = Instant::now();
    let status = eventually("it ends", || process.0.try_wait().unwrap());
    assert!(start.elapsed() < PROMPTLY, "it took {:?}", start.elapsed());
    Ending {
        code: status.code().unwrap_or_else(|| 128 + status.signal().unwrap()),
        stdout: read_all(process.0.stdout.take().unwrap()),
        stderr: read_all(process.0.stderr.take().unwrap()),
    }
}

fn sides_in_the_book(venue: &Served) -> usize {
    let is_level = |event: Event| matches!(event, Event::Level(_)).then_some(());
    log_in(&venue.tcp, "OPS").query(Topic::Market, 0, is_level).unwrap().len()
}

/// Starts a command that trades, and waits until it does.
fn start_trading(venue: &Served, args: &[&str]) -> Process {
    let metrics = venue.info["metrics"].as_str().unwrap();
    let trades = || ante_venue::profile::Profile::fetch(metrics).unwrap().counter("trades");
    let process = start(command(args).args(["--connect", &venue.tcp, "--json"]));
    eventually("it trades", || (trades() > 0).then_some(()));
    process
}

fn is_running(pid: &str) -> bool {
    std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

fn entries(folder: &Path) -> usize {
    std::fs::read_dir(folder).unwrap().count()
}

#[test]
fn a_command_ends_while_its_login_is_unanswered() {
    for args in [&["load"][..], &["load", "--sweep"], &["sim", "--live"], &["top"], &["tail"], &["admin", "classes"]] {
        for signal in [Signal::INT, Signal::TERM] {
            let mute = TcpListener::bind("127.0.0.1:0").unwrap();
            let process = start(command(args).args(["--connect", &mute.local_addr().unwrap().to_string()]));
            let _connection = mute.accept().unwrap();
            assert_eq!(interrupt(process, signal).code, 128 + signal.as_raw(), "{args:?}");
        }
    }
}

#[test]
fn a_load_ends_while_it_logs_thousands_in() {
    let venue = Served::start("[limits]\nconnections = 3100", &["--load-logins", "3000"]);
    let process = start(&mut command(&["load", "--connect", &venue.tcp, "--connections", "3000"]));
    eventually("it is logging in", || venue.log().contains("logged in").then_some(()));
    assert_eq!(interrupt(process, Signal::INT).code, 130);
}

#[test]
fn an_interrupted_load_prints_its_figures_and_withdraws() {
    for goal in ["--no-feed-check", "--sweep"] {
        let venue = Served::start("", &[]);
        let process = start_trading(&venue, &["load", "--rate", "2000", "--seconds", "600", goal]);
        let ending = interrupt(process, Signal::TERM);
        assert_eq!(ending.code, 1, "{}", ending.stderr);
        assert_eq!(ending.json()["error"], "it was interrupted");
        assert_eq!(sides_in_the_book(&venue), 0);
    }
}

#[test]
fn a_load_on_a_stopped_venue_prints_its_figures_and_says_what_it_left() {
    // The first is still sending when the signal comes, and the second is waiting for its last answers.
    for (seconds, stopped_for) in [("600", 1), ("2", 3)] {
        let venue = Served::start("", &[]);
        let process = start_trading(&venue, &["load", "--rate", "2000", "--seconds", seconds, "--no-feed-check"]);
        venue.process.signal(Signal::STOP);
        std::thread::sleep(Duration::from_secs(stopped_for));
        let ending = interrupt(process, Signal::INT);
        assert_eq!(ending.code, 130);
        assert!(ending.json()["acked"].as_u64() < ending.json()["sent"].as_u64());
        assert!(ending.stderr.contains("may still be in the book"), "{}", ending.stderr);
    }
}

#[test]
fn an_interrupted_live_market_withdraws_without_waiting_for_its_auctions() {
    let venue = Served::start("[classes]\nauction = '30s'", &[]);
    let process = start_trading(&venue, &["sim", "--live"]);
    let mut operator = log_in(&venue.tcp, "OPS");
    let is_start = |event: Event| matches!(event, Event::AuctionStart(_)).then_some(());
    eventually("an auction runs", || operator.query(Topic::Auctions, 0, is_start).unwrap().pop());
    let ending = interrupt(process, Signal::INT);
    assert_eq!(ending.code, 0, "{}", ending.stderr);
    assert!(ending.json()["commands"].as_u64() > Some(0));
    assert!(log_in(&venue.tcp, "BD2").orders(0).unwrap().is_empty());
}

#[test]
fn a_live_market_ends_on_a_stopped_venue() {
    let venue = Served::start("", &[]);
    let process = start_trading(&venue, &["sim", "--live"]);
    venue.process.signal(Signal::STOP);
    let ending = interrupt(process, Signal::TERM);
    assert_eq!(ending.code, 143);
    assert!(ending.stderr.contains("may still be in the book"), "{}", ending.stderr);
}

#[test]
fn a_strategy_and_its_children_do_not_outlive_the_simulator() {
    for signal in [Signal::INT, Signal::TERM, Signal::KILL] {
        let folder = tempfile::tempdir().unwrap();
        let strategy = "trap '' INT TERM; exec >/dev/null 2>&1; sleep 60 & echo $$ $! > new; mv new pids; wait";
        let process = start(command(&["sim", "--strategy", strategy]).current_dir(folder.path()));
        let pids = eventually("it starts", || std::fs::read_to_string(folder.path().join("pids")).ok());
        assert_eq!(pids.split_whitespace().filter(|pid| is_running(pid)).count(), 2);
        assert_ne!(interrupt(process, signal).code, 0);
        eventually("they end", || (!pids.split_whitespace().any(is_running)).then_some(()));
    }
}

#[test]
fn an_interrupted_benchmark_leaves_no_journal() {
    let folder = tempfile::tempdir().unwrap();
    let args = ["bench", "throughput", "--messages", "10000", "--rounds", "1000", "--idle", "backoff"];
    let process = start(command(&args).env("TMPDIR", folder.path()));
    eventually("it has a folder", || (entries(folder.path()) > 0).then_some(()));
    std::thread::sleep(Duration::from_millis(500));
    assert_ne!(interrupt(process, Signal::TERM).code, 0);
    assert_eq!(entries(folder.path()), 0);
}
