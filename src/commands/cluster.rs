//! `ante admin cluster`

use super::BadInput;
use super::shared::Remote;
use ante_cluster::{NodeView, READY_LAG, Role, Status, View};
use ante_report::table::{Cell, Table};
use ante_venue::node::admin::{HandOver, Reply, Request, ask};
use anyhow::{Result, anyhow, bail, ensure};
use serde_json::json;
use std::io::ErrorKind;
use std::time::{Duration, Instant};

const NODE_PATIENCE: Duration = Duration::from_secs(2);
const HAND_OVER_PATIENCE: Duration = Duration::from_secs(30);
const LOOK_EVERY: Duration = Duration::from_millis(20);

#[derive(clap::Args)]
pub struct Args {
    /// Make this node the leader; with no number, whichever is furthest on
    #[arg(long, value_name = "NODE", visible_alias = "handover")]
    hand_over: Option<Option<u8>>,
}

fn request(remote: &Remote, hand_over: Option<HandOver>) -> Request {
    Request { user: remote.user.clone(), password: remote.password.clone(), hand_over }
}

fn view_from(remote: &Remote, address: &str) -> Result<View> {
    match ask(address, &request(remote, None), NODE_PATIENCE) {
        Ok(Reply::View(view)) => Ok(view),
        Ok(_) => bail!("not-permitted: wrong user or password, or {} is not an operator's login", remote.user),
        Err(error) if matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof) => {
            bail!("the venue at {address} is not a node of a cluster")
        }
        Err(error) => Err(anyhow!(error).context(format!("cannot reach a node at {address}"))),
    }
}

/// The leader's view, if it can be had; else that of the node which knows of the latest election.
fn best_view(remote: &Remote) -> Result<View> {
    ensure!(!remote.connect.starts_with("shm:"), BadInput("a cluster is asked over TCP: give --connect A,B,C".into()));
    let outcomes: Vec<Result<View>> = std::thread::scope(|scope| {
        let addresses = remote.connect.split(',').map(str::trim).take(16);
        let asking: Vec<_> = addresses.map(|address| scope.spawn(move || view_from(remote, address))).collect();
        asking.into_iter().map(|thread| thread.join().expect("a panic has been reported")).collect()
    });
    let rank = |outcome: &Result<View>| match outcome {
        Ok(view) => (true, view.own().map_or(0, |own| own.term), view.leader == Some(view.node)),
        // A node that answered has more to say than one that is down.
        Err(error) => (false, 0, !error.is::<std::io::Error>()),
    };
    let view = outcomes.into_iter().max_by_key(rank).expect("a split gives one at least")?;
    let leader = view.leader.filter(|&leader| leader != view.node).and_then(|leader| view.status_of(leader));
    Ok(leader.and_then(|leader| view_from(remote, &leader.address).ok()).unwrap_or(view))
}

fn role_of(node: &NodeView) -> &'static str {
    match node.status.as_ref().filter(|_| node.is_connected) {
        None => "unreachable",
        Some(Status { role: Role::Joining, .. }) => "joining",
        Some(Status { role: Role::Recovering, .. }) => "recovering",
        Some(Status { role: Role::Follower, has_book: false, .. }) => "rebuilding",
        Some(Status { role: Role::Follower, .. }) => "follower",
        Some(Status { role: Role::Candidate, .. }) => "candidate",
        Some(Status { role: Role::Leader, .. }) => "leader",
    }
}

fn table(view: &View) -> Table {
    let statuses = || view.nodes.iter().filter_map(|node| node.status.as_ref());
    let committed = statuses().map(|status| status.committed).max().unwrap_or(0);
    let mut table = Table::new(&["node", "address", "role", "term", "entries", "lag", "commands", "release", "note"]);
    for node in &view.nodes {
        let text = |field: fn(&Status) -> &str| Cell::text(node.status.as_ref().map_or("", field).escape_debug());
        let number = |figure: &dyn Fn(&Status) -> u64| {
            node.status.as_ref().map_or(Cell::text(""), |status| Cell::number(figure(status)))
        };
        table.rows.push(vec![
            Cell::number(node.node),
            text(|status| &status.address),
            Cell::text(role_of(node)),
            number(&|status| status.term),
            number(&|status| status.last_index),
            number(&|status| committed.saturating_sub(status.applied)),
            number(&|status| status.commands),
            text(|status| &status.release),
            Cell::text(node.complaint.as_deref().unwrap_or("")),
        ]);
    }
    table
}

/// The market stands still from a hand-over until the next leader serves, so none begins while every node that it
/// could go to is still catching up. Says what they are doing.
fn reason_to_wait(view: &View, to: Option<u8>) -> Option<String> {
    let committed = view.own()?.committed;
    let is_heir = |node: &&NodeView| node.node != view.node && to.is_none_or(|named| named == node.node);
    let mut reasons = Vec::new();
    for node in view.nodes.iter().filter(is_heir).filter(|node| node.is_connected) {
        let status = node.status.as_ref()?;
        let lag = committed.saturating_sub(status.applied);
        if status.role == Role::Follower && status.has_book && lag <= READY_LAG {
            return None;
        }
        reasons.push(format!("node {} is {}, with a lag of {lag}", node.node, role_of(node)));
    }
    (!reasons.is_empty()).then(|| reasons.join(", and "))
}

/// Returns the new leader, once it serves.
fn hand_over(remote: &Remote, to: Option<u8>) -> Result<u8> {
    let start = Instant::now();
    let mut first_leader = None;
    let mut obstacle = None;
    while start.elapsed() < HAND_OVER_PATIENCE {
        let view = best_view(remote)?;
        if let Some(node) = to.filter(|&node| !(1..=view.nodes.len()).contains(&node.into())) {
            bail!(BadInput(format!("there is no node {node}: they are 1 to {}", view.nodes.len())));
        }
        if let Some(own) = view.own().filter(|_| view.is_serving) {
            let first_leader = *first_leader.get_or_insert(view.node);
            if to.map_or(view.node != first_leader, |node| node == view.node) {
                return Ok(view.node);
            }
            obstacle = reason_to_wait(&view, to);
            if obstacle.is_none() {
                match ask(&own.address, &request(remote, Some(HandOver { to })), NODE_PATIENCE) {
                    Ok(Reply::Refused(why)) if !why.starts_with(ante_link::NOT_THE_LEADER) => bail!("{why}"),
                    _ => {}
                }
            }
        } else {
            obstacle = Some("no leader serves".into());
        }
        std::thread::sleep(LOOK_EVERY);
    }
    let cause = obstacle.map_or(String::new(), |obstacle| format!(": {obstacle}"));
    bail!("the leadership was not handed over within {} seconds{cause}", HAND_OVER_PATIENCE.as_secs())
}

impl Args {
    pub fn run(&self, remote: &Remote, json: bool) -> Result<()> {
        let remote = &Remote { connect: super::units::nodes_of(remote.unit, &remote.connect)?, ..remote.clone() };
        if let Some(to) = self.hand_over {
            let leader = hand_over(remote, to)?;
            let done = format!("node {leader} is the leader");
            say!("{}", if json { json!({ "done": done, "leader": leader }).to_string() } else { done });
            return Ok(());
        }
        let view = best_view(remote)?;
        let table = table(&view);
        if json {
            say!(
                "{}",
                json!({ "leader": view.leader, "serving": view.is_serving, "seen_by": view.node, "rows": table.to_json() })
            );
            return Ok(());
        }
        say!("{}", table.to_string().trim_end());
        match view.leader {
            Some(_) if view.is_serving => {}
            Some(leader) if leader == view.node => say!("\nNode {leader} has been elected, and does not serve yet."),
            Some(leader) => say!("\nNode {leader} leads, but did not answer: this is as node {} sees it.", view.node),
            None => say!("\nThere is no leader: this is as node {} sees it.", view.node),
        }
        Ok(())
    }
}
