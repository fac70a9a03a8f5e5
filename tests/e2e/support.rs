//! Starts venues, and talks to them.

use ante_client::Client;
use ante_core::wire::*;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const PATIENCE: Duration = Duration::from_secs(30);
/// On the built-in venue: the class XYZ and a call in it.
pub const XYZ: u16 = 1;
pub const CALL: u32 = 7;
pub const CALL_SYMBOL: &str = "XYZ271119C00050000";

/// The built-in venue, small, with more of its configuration.
pub fn config_text(more: &str) -> String {
    let mut config: toml::Table = "[feed]\npublic = '239.255.41.1:0'\nauction = '239.255.41.2:0'\nhistory-mib = 16\n\
        [limits]\nbacklog-mib = 16\nconnections = 128\n[capacity]\norders = 50000\ncommitments = 8192\n\
        [journal]\nsegment-kib = 256\nsnapshot-segments = 2\n[venue]\nlisten = '127.0.0.1:0'\nmetrics = '127.0.0.1:0'\n"
        .parse()
        .unwrap();
    for (key, value) in more.parse::<toml::Table>().unwrap() {
        match (config.get_mut(&key), value) {
            (Some(toml::Value::Table(known)), toml::Value::Table(table)) => known.extend(table),
            (_, value) => _ = config.insert(key, value),
        }
    }
    config.to_string()
}

pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ante"));
    command.args(args).env_remove("ANTE_USER").env_remove("ANTE_PASSWORD").stdin(Stdio::null());
    command
}

pub fn last_json(output: &Output) -> Value {
    let stdout = String::from_utf8_lossy(&output.stdout);
    serde_json::from_str(stdout.lines().last().unwrap_or("")).unwrap_or_else(|_| panic!("{output:?}"))
}

/// Runs a command that must succeed, and gives its JSON.
pub fn json(args: &[&str]) -> Value {
    let output = command(args).arg("--json").output().unwrap();
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    last_json(&output)
}

pub fn stdout(args: &[&str]) -> String {
    let output = command(args).output().unwrap();
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Runs a command that must fail with `code`, and gives what it said.
pub fn failure(args: &[&str], code: i32) -> String {
    let output = command(args).output().unwrap();
    assert_eq!(output.status.code(), Some(code), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

pub fn path(path: &Path) -> &str {
    path.to_str().unwrap()
}

/// Every file of a folder, with its bytes.
pub fn files_in(folder: &Path) -> std::collections::BTreeMap<PathBuf, Vec<u8>> {
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    files.map(|file| (file.clone(), std::fs::read(file).unwrap())).collect()
}

pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "it never happened: {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A child that does not outlive its test.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
        if signal == Signal::STOP {
            // Its other threads would run on for a moment.
            waitpid(Some(Pid::from_child(&self.0)), WaitOptions::UNTRACED).unwrap();
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// `ante serve`, with a shared-memory socket too.
pub struct Served {
    pub process: Process,
    pub info: Value,
    pub tcp: String,
    pub shm: String,
    lines: std::io::Lines<BufReader<std::process::ChildStdout>>,
    args: Vec<String>,
    pub folder: std::sync::Arc<tempfile::TempDir>,
}

impl Served {
    pub fn start(more: &str, args: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("venue.toml"), config_text(more)).unwrap();
        Self::spawn(folder.into(), args.iter().map(|arg| arg.to_string()).collect())
    }

    /// With a journal in [`Served::data`].
    pub fn durable(more: &str, args: &[&str]) -> Self {
        Self::start(more, &[args, &["--data", "data"]].concat())
    }

    fn spawn(folder: std::sync::Arc<tempfile::TempDir>, args: Vec<String>) -> Self {
        let (log, socket) = (folder.path().join("log"), folder.path().join("socket"));
        let mut serve = command(&["serve", "--json", "--config", "venue.toml", "--shm", path(&socket)]);
        serve
            .args(&args)
            .current_dir(folder.path())
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(&log).unwrap());
        let mut process = Process(serve.spawn().unwrap());
        let mut lines = BufReader::new(process.0.stdout.take().unwrap()).lines();
        let ready = lines.next().unwrap_or_else(|| panic!("{}", std::fs::read_to_string(log).unwrap()));
        let info: Value = serde_json::from_str(&ready.unwrap()).unwrap();
        Self {
            process,
            tcp: info["listen"].as_str().unwrap().into(),
            shm: format!("shm:{}", path(&socket)),
            info,
            lines,
            args,
            folder,
        }
    }

    /// Replaces its configuration, for the next start.
    pub fn reconfigure(&self, more: &str) {
        std::fs::write(self.folder.path().join("venue.toml"), config_text(more)).unwrap();
    }

    pub fn data(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    pub fn kill(&mut self) {
        let _ = self.process.0.kill().and_then(|()| self.process.0.wait());
    }

    /// Kills it if it is running, and starts it again at the same addresses.
    pub fn restart(&mut self) {
        self.kill();
        let file = self.folder.path().join("venue.toml");
        let mut config: toml::Table = std::fs::read_to_string(&file).unwrap().parse().unwrap();
        for (section, key) in [("venue", "listen"), ("feed", "public"), ("feed", "auction")] {
            config[section][key] = self.info[key].as_str().unwrap().into();
        }
        std::fs::write(file, config.to_string()).unwrap();
        *self = Self::spawn(self.folder.clone(), self.args.clone());
    }

    /// Stops it as an operator would, and gives its totals.
    pub fn stop(&mut self) -> Value {
        self.process.signal(Signal::TERM);
        self.totals()
    }

    /// Waits for a venue that has been told to stop.
    pub fn totals(&mut self) -> Value {
        assert!(self.process.0.wait().unwrap().success(), "{}", self.log());
        serde_json::from_str(&self.lines.next().unwrap().unwrap()).unwrap()
    }

    pub fn admin(&self, args: &[&str]) -> Value {
        json(&[&["admin", "--connect", &self.tcp], args].concat())
    }
}

/// Runs a test over io_uring, over epoll with dedicated threads, and over shared memory.
pub fn on_every_transport(more: &str, test: impl Fn(&mut Served, &str)) {
    for (args, is_shm) in
        [(&["--backend", "auto"][..], false), (&["--backend", "epoll", "--threads", "dedicated"], false), (&[], true)]
    {
        let mut venue = Served::durable(more, args);
        let address = if is_shm { venue.shm.clone() } else { venue.tcp.clone() };
        test(&mut venue, &address);
    }
}

pub fn log_in(address: &str, user: &str) -> Client {
    Client::connect(address, user, "demo").unwrap()
}

pub fn member(client: &mut Client, name: &str) -> u16 {
    client.members().unwrap().into_iter().find(|member| member.name.as_str() == name).unwrap().member
}

pub fn order(id: u64, side: Side, size: u32, price: Price) -> NewOrder {
    NewOrder { id, series: CALL, side, size, price, ..Default::default() }
}

pub fn quote(client: &mut Client, series: u32, size: u32, bid_price: Price, ask_price: Price) {
    client
        .call_with(
            &BulkQuote::default(),
            &[QuoteEntry { series, bid_price, bid_size: size, ask_price, ask_size: size }],
        )
        .unwrap();
}

/// The next event of a type, skipping others.
pub fn next<M: Message>(client: &mut Client) -> M {
    let start = Instant::now();
    loop {
        match client.poll_encoded().unwrap() {
            Some(message) if message[0] == M::TYPE => return M::try_read_from_prefix(&message[1..]).ok().unwrap().0,
            Some(_) => {}
            None => client.sleep(Duration::from_millis(50)),
        }
        assert!(start.elapsed() < PATIENCE, "no {} came", schema::name_of(M::TYPE));
    }
}

/// Every event that the venue has sent the client so far.
pub fn drain(client: &mut Client) -> Vec<Vec<u8>> {
    client.query(Topic::Venue, 0, |_| None::<()>).unwrap();
    std::iter::from_fn(|| client.poll_encoded().unwrap().map(<[u8]>::to_vec)).collect()
}

/// A Soup connection with no help from the client library.
pub struct Raw(pub TcpStream);

impl Raw {
    pub fn connect(address: &str) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(stream)
    }

    /// Gives the connection, and the venue's answer.
    pub fn log_in(address: &str, user: &str, password: &str, session: &str, sequence: &str) -> (Self, Vec<u8>) {
        let mut raw = Self::connect(address);
        raw.send(b'L', format!("{user:<6}{password:<10}{session:<10}{sequence:<20}").as_bytes());
        let answer = raw.frame().unwrap();
        (raw, answer)
    }

    pub fn send(&mut self, kind: u8, payload: &[u8]) {
        let mut frame = Vec::new();
        soup::write(&mut frame, kind, payload);
        self.0.write_all(&frame).unwrap();
    }

    pub fn command<M: Message>(&mut self, command: &M) {
        let mut bytes = Vec::new();
        command.encode(&[], &mut bytes);
        self.send(b'U', &bytes);
    }

    /// The next frame that is not a heartbeat; `None` once the venue has closed.
    pub fn frame(&mut self) -> Option<Vec<u8>> {
        let mut length = [0; 2];
        self.0.read_exact(&mut length).ok()?;
        let mut frame = vec![0; u16::from_be_bytes(length).into()];
        self.0.read_exact(&mut frame).ok()?;
        if frame == b"H" { self.frame() } else { Some(frame) }
    }

    /// The next message, which must be an answer: `None` if it is `Accepted`.
    pub fn rejection(&mut self) -> Option<Reason> {
        match Event::parse(&self.frame().unwrap()[1..]) {
            Some(Event::Accepted(_)) => None,
            Some(Event::Rejected(rejected)) => Some(rejected.reason),
            other => panic!("{other:?}"),
        }
    }
}
