//! The `[cluster]` table.

use super::Config;
use ante_input::{text, units};
use anyhow::{Context, anyhow, bail, ensure};
use serde::Deserialize;
use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

const USUAL_ELECTION_NS: u64 = 100_000_000;
const ELECTION_NS: RangeInclusive<u64> = 20_000_000..=10_000_000_000;
const KEY_BYTES: RangeInclusive<usize> = 16..=4_096;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct ClusterSection {
    pub node: Option<u8>,
    pub peers: Option<Vec<String>>,
    pub key_file: Option<PathBuf>,
    pub election: Option<String>,
}

/// One node's place in its cluster.
#[derive(Clone)]
pub struct Membership {
    /// From 1.
    pub node: u8,
    /// Every node's address, its own too.
    pub peers: Vec<SocketAddr>,
    pub key: Vec<u8>,
    pub election_ns: u64,
}

impl Membership {
    pub fn own_address(&self) -> SocketAddr {
        self.peers[usize::from(self.node) - 1]
    }

    pub fn nodes(&self) -> u8 {
        self.peers.len() as u8
    }
}

pub fn socket_address(text: &str) -> Result<SocketAddr, String> {
    let address = text.replacen("localhost:", "127.0.0.1:", 1).parse();
    address.map_err(|_| "expected an IP address and a port, as in 127.0.0.1:9100".into())
}

fn peer_addresses(texts: &[String]) -> anyhow::Result<Vec<SocketAddr>> {
    ensure!([3, 5].contains(&texts.len()), "a cluster has three or five peers, and {} are given", texts.len());
    let mut peers = Vec::new();
    for text in texts {
        let peer = socket_address(text.trim()).map_err(|why| anyhow!("the peer {text:?}: {why}"))?;
        ensure!(peer.port() != 0 && !peer.ip().is_unspecified(), "the peer {peer} is no address that others can dial");
        ensure!(!peers.contains(&peer), "the peer {peer} is given twice");
        peers.push(peer);
    }
    if let Some(local) = peers.iter().find(|peer| peer.ip().is_loopback()) {
        ensure!(
            peers.iter().all(|peer| peer.ip().is_loopback()),
            "the peer {local} cannot be reached from other hosts"
        );
    }
    Ok(peers)
}

/// However an editor saved it, the same words are the same key.
fn read_key(path: &Path) -> anyhow::Result<Vec<u8>> {
    let key = text::read(path)?;
    let key = key.trim();
    ensure!(
        KEY_BYTES.contains(&key.len()),
        "{}: a cluster key has {} to {} characters, and this has {}",
        path.display(),
        KEY_BYTES.start(),
        KEY_BYTES.end(),
        key.len()
    );
    Ok(key.into())
}

impl ClusterSection {
    pub fn is_given(&self) -> bool {
        self.node.is_some() || self.peers.is_some() || self.key_file.is_some() || self.election.is_some()
    }
}

impl Config {
    pub fn membership(&self) -> anyhow::Result<Membership> {
        let ClusterSection { node, peers, key_file, election } = &self.cluster;
        let peers =
            peer_addresses(peers.as_deref().context("a node needs its cluster's addresses: add --peers A,B,C")?)?;
        let node = node.context("say which of the peers this node is: add --node N, counting from 1")?;
        ensure!((1..=peers.len()).contains(&node.into()), "the node is {node}, and must be from 1 to {}", peers.len());
        ensure!(self.journal.data.is_some(), "a node needs a data folder: add --data DIR");
        let key = match key_file {
            Some(path) => read_key(path)?,
            None if peers[0].ip().is_loopback() => Vec::new(),
            None => bail!("peers that are not on a loopback address need a shared key: add --cluster-key FILE"),
        };
        let election_ns = election.as_deref().map_or(Ok(USUAL_ELECTION_NS), units::duration_ns);
        let election_ns = election_ns.map_err(|why| anyhow!("cluster.election: {why}"))?;
        ensure!(ELECTION_NS.contains(&election_ns), "cluster.election must be from 20ms to 10s");
        Ok(Membership { node, peers, key, election_ns })
    }

    /// A unit with several addresses is a cluster of them. One with a single address is a lone venue, though the file may
    /// have a `[cluster]` table for the others.
    fn take_units_nodes(&mut self) {
        match self.unit_nodes() {
            Some(nodes) if nodes.len() > 1 => {
                self.cluster.peers.get_or_insert(nodes.iter().map(SocketAddr::to_string).collect());
            }
            Some(_) if self.cluster.node.is_none() && self.cluster.peers.is_none() => {
                self.cluster = ClusterSection::default()
            }
            _ => {}
        }
    }

    /// So that one file serves every node, each takes clients, and sends a feed that leaves its host, at its own place
    /// among the peers, unless the file names another.
    pub fn use_own_peer_address(&mut self) {
        self.take_units_nodes();
        let Ok(own) = self.membership().map(|membership| membership.own_address()) else { return };
        let file = self.source.text.parse::<toml::Table>().unwrap_or_default();
        let is_named = |table: &str, key: &str| file.get(table).and_then(|table| table.get(key)).is_some();
        let as_unit = self.unit_nodes().and_then(|nodes| nodes.get(usize::from(self.cluster.node?) - 1).copied());
        match self.own_entry() {
            Some(entry) => self.venue.listen = entry.listen.or(as_unit).unwrap_or(own),
            None if !is_named("venue", "listen") => self.venue.listen = own,
            None => {}
        }
        if let SocketAddr::V4(own) = own
            && self.feed.ttl.is_some_and(|ttl| ttl > 0)
            && !is_named("feed", "interface")
            && self.feed.interface.is_loopback()
        {
            self.feed.interface = *own.ip();
        }
    }
}
