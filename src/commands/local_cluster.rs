//! A cluster of this program's own child processes, on loopback, for the demo and the benchmarks.

use super::shared::Tuning;
use ante_cluster::{Role, Status, View};
use ante_input::builtin;
use ante_venue::config::word;
use ante_venue::node::admin::{HandOver, Reply, Request, ask};
use anyhow::{Context, Result, bail};
use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, TcpListener, UdpSocket};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(60);
const LOOK_EVERY: Duration = Duration::from_millis(5);

pub fn size(text: &str) -> Result<u8, &'static str> {
    text.parse()
        .ok()
        .filter(|nodes| [1, 3, 5].contains(nodes))
        .ok_or("a cluster has 3 or 5 nodes, and 1 is a lone venue")
}

struct Process {
    child: Child,
    /// What it said of itself.
    info: Value,
    log: PathBuf,
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub struct LocalCluster {
    addresses: Vec<String>,
    folder: PathBuf,
    /// By node, from 1. `None` once it has been killed.
    processes: Vec<Option<Process>>,
}

/// Each is on a loopback address of its own, so that no outgoing connection can take its port meanwhile.
fn free_addresses(nodes: u8) -> std::io::Result<Vec<String>> {
    let [second, third]: [u8; 2] = rand::random();
    let free =
        |node| Ok(TcpListener::bind((Ipv4Addr::new(127, second.max(1), third, node), 0))?.local_addr()?.to_string());
    (1..=nodes).map(free).collect()
}

/// The nodes share one feed, on free ports.
fn configuration(more: &str) -> std::io::Result<String> {
    let sockets = [UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?, UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?];
    let [public, auction] = [sockets[0].local_addr()?.port(), sockets[1].local_addr()?.port()];
    Ok(format!("feed = {{ public = '239.255.41.1:{public}', auction = '239.255.41.2:{auction}' }}\n{more}\n"))
}

fn pass_on(tuning: &Tuning, node: u8, command: &mut Command) {
    let core = tuning.cores.iter().cycle().nth(usize::from(node) - 1);
    let flags = [
        ("--root", tuning.root.map(|root| root.to_string())),
        ("--threads", tuning.threads.map(word)),
        ("--idle", tuning.idle.map(word)),
        ("--backend", tuning.backend.map(word)),
        ("--durability", tuning.durability.map(word)),
        ("--cores", core.map(usize::to_string)),
        ("--plant-delay", tuning.plant_delay.map(|(stage, delay_ns)| format!("{}={delay_ns}ns", stage.word()))),
    ];
    for (flag, value) in flags {
        command.args(value.iter().flat_map(|value| [flag, value]));
    }
    command.args(tuning.chain.iter().flat_map(|chain| ["--chain".as_ref(), chain.as_os_str()]));
}

impl Process {
    fn last_words(&self) -> String {
        let log = std::fs::read_to_string(&self.log).unwrap_or_default();
        log.lines().last().unwrap_or("it said nothing").trim_start_matches("ante: ").into()
    }
}

impl LocalCluster {
    /// Each node has a data folder in `folder`, and `more` in its configuration. It returns once all are running.
    pub fn start(tuning: &Tuning, nodes: u8, folder: &Path, more: &str) -> Result<Self> {
        let config = folder.join("cluster.toml");
        std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
        std::fs::write(&config, configuration(more)?).with_context(|| format!("cannot write {}", config.display()))?;
        let mut cluster = Self { addresses: free_addresses(nodes)?, folder: folder.into(), processes: Vec::new() };
        for node in 1..=nodes {
            let log = folder.join(format!("node-{node}.log"));
            let mut command = Command::new(std::env::current_exe()?);
            command.args(["serve", "--json", "--ends-with-parent", "--load-logins", "1", "--metrics", "127.0.0.1:0"]);
            command.args(["--node", &node.to_string(), "--peers", &cluster.address()]);
            command.arg("--config").arg(&config).arg("--data").arg(cluster.data(node));
            pass_on(tuning, node, &mut command);
            // In a group of its own, it is not interrupted before the command that uses it has wound down.
            command.process_group(0).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(std::fs::File::create(&log)?);
            let mut process = Process { child: command.spawn()?, info: Value::Null, log };
            let mut line = String::new();
            BufReader::new(process.child.stdout.as_mut().expect("it is piped")).read_line(&mut line)?;
            let Ok(info) = serde_json::from_str(&line) else {
                bail!("node {node} did not start: {}", process.last_words())
            };
            process.info = info;
            cluster.processes.push(Some(process));
        }
        cluster.wait_until_level()?;
        Ok(cluster)
    }

    pub fn nodes(&self) -> u8 {
        self.addresses.len() as u8
    }

    /// For clients.
    pub fn address(&self) -> String {
        self.addresses.join(",")
    }

    pub fn data(&self, node: u8) -> PathBuf {
        self.folder.join(format!("node-{node}"))
    }

    /// What a running node printed as it started.
    pub fn info(&self, node: u8) -> &Value {
        &self.processes[usize::from(node) - 1].as_ref().expect("it is running").info
    }

    fn ask(&self, node: u8, hand_over: Option<HandOver>) -> std::io::Result<Reply> {
        let request = Request { user: builtin::OPERATOR.into(), password: builtin::DEMO_PASSWORD.into(), hand_over };
        ask(&self.addresses[usize::from(node) - 1], &request, PATIENCE)
    }

    /// Waits until `pick` finds something in the running nodes' views.
    fn wait_for<T>(&mut self, what: &str, pick: impl Fn(&Self, &[View]) -> Option<T>) -> Result<T> {
        let start = Instant::now();
        while start.elapsed() < PATIENCE {
            let mut views = Vec::new();
            for node in 1..=self.nodes() {
                let Some(process) = &mut self.processes[usize::from(node) - 1] else { continue };
                if process.child.try_wait()?.is_some() {
                    bail!("node {node} has stopped: {}", process.last_words());
                }
                if let Ok(Reply::View(view)) = self.ask(node, None) {
                    views.push(view);
                }
            }
            if let Some(found) = pick(self, &views).filter(|_| views.len() == self.processes.iter().flatten().count()) {
                return Ok(found);
            }
            std::thread::sleep(LOOK_EVERY);
        }
        bail!("the cluster did not {what} within a minute")
    }

    pub fn leader(&mut self) -> Result<u8> {
        self.wait_for("elect a leader", |_, views| views.iter().find(|view| view.is_serving).map(|view| view.node))
    }

    /// Waits until every running node has handled all that the leader has. Returns the leader and its status.
    pub fn wait_until_level(&mut self) -> Result<(u8, Status)> {
        self.wait_for("catch up", |_, views| {
            let leader = views.iter().find(|view| view.is_serving)?;
            let best = leader.own()?;
            let is_level = |own: &Status| {
                matches!(own.role, Role::Leader | Role::Follower)
                    && own.has_book
                    && (own.applied, own.commands) == (best.last_index, best.commands)
            };
            views.iter().all(|view| view.own().is_some_and(is_level)).then(|| (leader.node, best.clone()))
        })
    }

    pub fn make_leader(&mut self, node: u8) -> Result<()> {
        self.wait_for("hand over", |cluster, views| {
            let leader = views.iter().find(|view| view.is_serving)?.node;
            if leader != node {
                let _ = cluster.ask(leader, Some(HandOver { to: Some(node) }));
            }
            (leader == node).then_some(())
        })
    }

    /// As `kill -9`.
    pub fn kill(&mut self, node: u8) {
        self.processes[usize::from(node) - 1] = None;
    }
}
