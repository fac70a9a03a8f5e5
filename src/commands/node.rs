//! `ante serve`, as one node of a cluster.

use ante_venue::Extras;
use ante_venue::config::{Config, Roster};
use ante_venue::node::Node;
use std::path::PathBuf;

/// Each overrides the configuration.
#[derive(clap::Args)]
#[command(next_help_heading = "Cluster")]
pub struct Membership {
    /// Which of the peers this is, counting from 1
    #[arg(long, value_name = "N")]
    node: Option<u8>,
    /// The addresses of all three or five nodes, in the same order on each. Clients use them too, unless --listen differs
    #[arg(long, value_delimiter = ',', value_name = "A,B,C")]
    peers: Option<Vec<String>>,
    /// A file with the secret that the nodes share. Without one, they must all be on loopback addresses
    #[arg(long, value_name = "FILE")]
    cluster_key: Option<PathBuf>,
    /// For the nodes of a demo or a benchmark, which must not outlive it
    #[arg(long, hide = true)]
    ends_with_parent: bool,
}

impl Membership {
    pub fn apply(&self, config: &mut Config) {
        if self.ends_with_parent {
            let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));
        }
        let cluster = &mut config.cluster;
        cluster.node = self.node.or(cluster.node);
        cluster.peers = self.peers.clone().or(cluster.peers.take());
        cluster.key_file = self.cluster_key.clone().or(cluster.key_file.take());
        config.use_own_peer_address();
    }
}

/// Runs the node until `must_stop`, which is first asked once it listens.
pub fn serve(
    config: Config,
    roster: Roster,
    extras: Extras,
    json: bool,
    must_stop: impl Fn() -> bool,
) -> anyhow::Result<()> {
    let node = Node::start(config, roster, extras)?;
    let mut is_stopping = must_stop();
    node.description.iter().for_each(|(aspect, how)| tracing::info!("{aspect}: {how}"));
    tracing::info!("listening on {}", node.address);
    if json {
        say!("{}", node.to_json());
    }
    while !is_stopping && !node.has_failed() {
        std::thread::sleep(std::time::Duration::from_millis(50));
        is_stopping = must_stop();
    }
    let stopped = node.stop()?;
    match stopped.entry {
        Some(entry) => tracing::info!("stopped after entry {entry} of the cluster's log"),
        None => tracing::info!("stopped before it had joined the cluster"),
    }
    if json && let Some(engine) = stopped.engine()? {
        say!("{}", super::replay::totals(&engine));
    }
    Ok(())
}
