//! Runs today's binary. It shares nothing with the other tests, whose helpers are free to use newer interfaces.

use ante_client::Client;
use ante_core::wire::*;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

pub const PATIENCE: Duration = Duration::from_secs(30);
/// On the built-in venue: a call in the class XYZ.
pub const CALL: u32 = 7;
pub const CALL_SYMBOL: &str = "XYZ271119C00050000";

pub fn frozen(name: &str) -> String {
    format!("{}/tests/released/frozen/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn ante(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ante"));
    command.args(args).env_remove("ANTE_USER").env_remove("ANTE_PASSWORD").stdin(Stdio::null());
    command
}

/// Runs a command that must succeed.
pub fn stdout(args: &[&str]) -> String {
    let output = ante(args).output().unwrap();
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The built-in venue, on free ports and with a journal. It does not outlive its test.
pub struct Venue {
    process: Child,
    lines: Lines<BufReader<ChildStdout>>,
    folder: tempfile::TempDir,
    pub ready: Value,
}

impl Venue {
    pub fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let log = std::fs::File::create(folder.path().join("log")).unwrap();
        let config = frozen("small.toml");
        let mut serve = ante(&["serve", "--json", "--config", &config, "--data", "data", "--shm", "socket"]);
        let mut process = serve.current_dir(folder.path()).stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let mut venue = Self { process, lines, folder, ready: Value::Null };
        venue.ready = venue.next_line();
        venue
    }

    fn next_line(&mut self) -> Value {
        let Some(line) = self.lines.next() else { panic!("{}", std::fs::read_to_string(self.path("log")).unwrap()) };
        serde_json::from_str(&line.unwrap()).unwrap()
    }

    pub fn path(&self, name: &str) -> String {
        self.folder.path().join(name).display().to_string()
    }

    pub fn address(&self) -> &str {
        self.ready["listen"].as_str().unwrap()
    }

    pub fn log_in(&self, user: &str) -> Client {
        Client::connect(self.address(), user, "demo").unwrap()
    }

    /// Stops it as an operator would, and gives its totals.
    pub fn stop(&mut self) -> Value {
        kill_process(Pid::from_child(&self.process), Signal::TERM).unwrap();
        assert!(self.process.wait().unwrap().success());
        self.next_line()
    }
}

impl Drop for Venue {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub fn order(id: u64, series: u32, side: Side, size: u32, price: Price) -> NewOrder {
    NewOrder { id, series, side, size, price, ..Default::default() }
}

/// 1.00 bid and 1.15 offered, 20 each way.
pub fn quote(series: u32) -> QuoteEntry {
    QuoteEntry { series, bid_price: 10_000, bid_size: 20, ask_price: 11_500, ask_size: 20 }
}
