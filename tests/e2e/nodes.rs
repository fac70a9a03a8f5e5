//! Starts the nodes of a cluster, each an `ante serve`.

use crate::support::*;
use rustix::process::Signal;
use serde_json::Value;
use std::net::{Ipv4Addr, TcpListener, UdpSocket};
use std::path::PathBuf;
use std::process::Stdio;

pub struct Nodes {
    /// By node, from 1.
    pub addresses: Vec<String>,
    pub all: String,
    pub processes: Vec<Option<Process>>,
    pub folder: tempfile::TempDir,
    feed: String,
    args: Vec<String>,
}

impl Nodes {
    /// None is running yet. Each has a loopback address of its own, so that its port stays free while it is down.
    pub fn new(count: u8, more: &str, args: &[&str]) -> Self {
        let [second, third]: [u8; 2] = rand::random();
        let free = |node| {
            TcpListener::bind((Ipv4Addr::new(127, second.max(1), third, node), 0)).unwrap().local_addr().unwrap()
        };
        let addresses: Vec<String> = (1..=count).map(|node| free(node).to_string()).collect();
        let port = UdpSocket::bind("0.0.0.0:0").unwrap().local_addr().unwrap().port();
        let nodes = Self {
            all: addresses.join(","),
            addresses,
            processes: (0..count).map(|_| None).collect(),
            folder: tempfile::tempdir().unwrap(),
            feed: format!("239.255.41.1:{port}"),
            args: args.iter().map(|arg| arg.to_string()).collect(),
        };
        nodes.reconfigure(more);
        nodes
    }

    pub fn start(count: u8, more: &str, args: &[&str]) -> Self {
        let mut nodes = Self::new(count, more, args);
        nodes.start_all();
        nodes
    }

    /// Replaces the configuration, for each node's next start. A busy host must not cause elections of its own.
    pub fn reconfigure(&self, more: &str) {
        let mut config: toml::Table = config_text(more).parse().unwrap();
        config["venue"].as_table_mut().unwrap().remove("listen");
        config["feed"]["public"] = self.feed.clone().into();
        let peers = toml::Value::from(self.addresses.clone());
        config.extend(format!("[cluster]\npeers = {peers}\nelection = '600ms'").parse::<toml::Table>().unwrap());
        std::fs::write(self.folder.path().join("venue.toml"), config.to_string()).unwrap();
    }

    pub fn address(&self, node: u8) -> &str {
        &self.addresses[usize::from(node) - 1]
    }

    pub fn data(&self, node: u8) -> PathBuf {
        self.folder.path().join(format!("data-{node}"))
    }

    pub fn log(&self, node: u8) -> String {
        std::fs::read_to_string(self.folder.path().join(format!("log-{node}"))).unwrap()
    }

    pub fn process(&self, node: u8) -> &Process {
        self.processes[usize::from(node) - 1].as_ref().unwrap()
    }

    pub fn start_node(&mut self, node: u8, more_args: &[&str]) {
        let log = std::fs::File::create(self.folder.path().join(format!("log-{node}"))).unwrap();
        let mut serve = command(&[
            "serve",
            "--config",
            "venue.toml",
            "--node",
            &node.to_string(),
            "--data",
            path(&self.data(node)),
        ]);
        serve.args(&self.args).args(more_args).current_dir(self.folder.path()).stdout(Stdio::null()).stderr(log);
        self.processes[usize::from(node) - 1] = Some(Process(serve.spawn().unwrap()));
        eventually("the node listens", || self.log(node).contains("listening on").then_some(()));
    }

    pub fn start_all(&mut self) {
        (1..=self.addresses.len() as u8).for_each(|node| self.start_node(node, &[]));
        self.level();
    }

    pub fn kill(&mut self, node: u8) {
        self.processes[usize::from(node) - 1] = None;
    }

    pub fn stop(&mut self, node: u8) {
        let mut process = self.processes[usize::from(node) - 1].take().unwrap();
        process.signal(Signal::TERM);
        assert!(process.0.wait().unwrap().success(), "{}", self.log(node));
    }

    pub fn admin(&self, args: &[&str]) -> Value {
        json(&[&["admin", "--connect", &self.all], args].concat())
    }

    pub fn role(&self, node: u8) -> Value {
        self.admin(&["cluster"])["rows"][usize::from(node) - 1]["role"].clone()
    }

    /// Waits until every running node has applied all that the leader has, and returns the leader.
    pub fn level(&self) -> u8 {
        eventually("the nodes are level", || {
            let cluster = self.admin(&["cluster"]);
            let leader = cluster["leader"].as_u64().filter(|_| cluster["serving"] == true)?;
            let rows = cluster["rows"].as_array().unwrap();
            let best = &rows[leader as usize - 1];
            let is_level = |(row, process): (&Value, &Option<Process>)| {
                let is_in_step =
                    row["lag"] == 0 && row["entries"] == best["entries"] && row["commands"] == best["commands"];
                process.is_none() || (is_in_step && (row["role"] == "follower" || row["role"] == "leader"))
            };
            rows.iter().zip(&self.processes).all(is_level).then_some(leader as u8)
        })
    }

    pub fn make_leader(&self, node: u8) {
        self.level();
        assert_eq!(self.admin(&["cluster", "--hand-over", &node.to_string()])["leader"], node);
    }

    /// Ends every node, and checks that all their folders are sound and give one state. Returns its totals.
    pub fn finish(&mut self) -> Value {
        self.level();
        let nodes = 1..=self.addresses.len() as u8;
        // A node that saw another go would hold an election, and the winner would add to its log.
        nodes.clone().for_each(|node| self.process(node).signal(Signal::STOP));
        nodes.clone().for_each(|node| self.kill(node));
        let totals: Vec<Value> = nodes.clone().map(|node| json(&["replay", path(&self.data(node))])).collect();
        assert!(totals.iter().all(|own| *own == totals[0]), "{totals:?}");
        nodes.for_each(|node| _ = json(&["verify", path(&self.data(node))]));
        totals[0].clone()
    }
}
