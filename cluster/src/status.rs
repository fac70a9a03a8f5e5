//! What nodes tell each other of themselves, and what an operator is shown.

use ante_journal::node::Position;
use serde::{Deserialize, Serialize};

/// A node with more entries than this to apply could not serve at once.
pub const READY_LAG: u64 = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// It has no part of the cluster's log yet.
    Joining,
    /// It may lack entries that it once acknowledged, so it does not yet vote as others do.
    Recovering,
    Follower,
    Candidate,
    Leader,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub role: Role,
    pub term: u64,
    /// The venue's session, unless its folder is empty.
    pub session: Option<String>,
    pub last_term: u64,
    pub last_index: u64,
    pub committed: u64,
    /// The last entry that its book has been given.
    pub applied: u64,
    /// How many commands its engine has handled.
    pub commands: u64,
    /// Whether it has a book, which it lacks while it rebuilds one.
    pub has_book: bool,
    /// For clients.
    pub address: String,
    pub release: String,
}

impl Status {
    pub fn last(&self) -> Position {
        Position { term: self.last_term, index: self.last_index }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NodeView {
    pub node: u8,
    pub is_connected: bool,
    /// The last that it said, if it has been heard since this node started.
    pub status: Option<Status>,
    /// Why the last link to it was refused.
    pub complaint: Option<String>,
}

/// The cluster as one node sees it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct View {
    pub node: u8,
    pub leader: Option<u8>,
    pub is_serving: bool,
    pub nodes: Vec<NodeView>,
}

impl View {
    pub fn status_of(&self, node: u8) -> Option<&Status> {
        self.nodes.iter().find(|other| other.node == node)?.status.as_ref()
    }

    /// The status of the node that sees it so.
    pub fn own(&self) -> Option<&Status> {
        self.status_of(self.node)
    }
}
