//! One node's part in Raft: its log, its elections, and what its book is told.

mod elections;
mod inbound;
mod joining;
mod ready;
mod snapshots;

use crate::delivery::{Attachment, Delivery};
use crate::doubt::Doubt;
use crate::librarian::{Librarian, Library};
use crate::notes::{Keeper, NoteWorker, Notes};
use crate::status::{NodeView, Role, Status, View};
use crate::store::Store;
use crate::timer::Timer;
use crate::{Error, wire};
use ante_journal::Folder;
use ante_journal::node::{BallotFile, Boot, Disk, Position, Seed};
use ante_link::telemetry::Telemetry;
use ante_link::{Doorbell, Office};
use raft::eraftpb::{Message, MessageType};
use raft::{RawNode, StateRole};
use ready::Unsynced;
use snapshots::{Arrival, Departure};
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

/// A follower applies entries this often, many at a time, so that most of its acknowledgements have nothing behind them.
const APPLY_EVERY_NS: u64 = 1_000_000;
/// Followers learn of a commit from the next entry. If none has come after this long, they are sent a heartbeat.
const ANNOUNCE_AFTER_NS: u64 = 1_000_000;

pub struct Settings {
    /// From 1.
    pub node: u8,
    pub nodes: u8,
    /// For clients.
    pub address: String,
    pub tick_ns: u64,
    pub journal: ante_journal::Settings,
    /// How much of the log's end is kept in memory.
    pub recent_bytes: usize,
    pub boot: Boot,
    pub seed: u64,
    /// A planted fault, which a simulator must catch: a leader's entries pass for committed once it has written them.
    pub acks_early: bool,
}

pub struct Surroundings {
    pub folder: Folder,
    pub keeper: Box<dyn Keeper>,
    pub office: Arc<Office>,
    pub telemetry: Arc<Telemetry>,
    /// What wakes the thread that steps the replica.
    pub doorbell: Doorbell,
}

/// How the replica and whoever takes snapshots keep each other informed.
#[derive(Default)]
pub struct Upkeep {
    /// All before this segment is committed and has been passed on, so a snapshot may be taken there.
    pub settled_segment: AtomicU64,
    pub newest_snapshot: AtomicU64,
}

/// What must be run beside a replica, since it may wait for the disk.
pub struct Workers {
    pub disk: Disk,
    pub librarian: Librarian,
    pub note_worker: NoteWorker,
    pub notes: Notes,
    pub upkeep: Arc<Upkeep>,
}

#[derive(Default)]
struct Peer {
    is_connected: bool,
    /// Whether its status has come over this link. Nothing else is taken before that.
    is_introduced: bool,
    status: Option<Status>,
    complaint: Option<String>,
    outbox: Vec<u8>,
    departure: Option<Departure>,
}

pub struct Replica {
    raft: RawNode<Store>,
    settings: Settings,
    folder: Folder,
    /// It has a seed until it has joined, and a ballot from then on.
    seed: Option<Seed>,
    ballot: Option<BallotFile>,
    doubt: Option<Doubt>,
    /// By node, from 1. Its own is not used.
    peers: Vec<Peer>,
    unsynced: VecDeque<Unsynced>,
    delivery: Delivery,
    arrival: Option<Arrival>,
    parcels: u64,
    timer: Timer,
    stepped_at: u64,
    tick_at: u64,
    ticks: u64,
    apply_at: u64,
    announce_at: u64,
    /// How many ticks in a row have found entries waiting for the disk.
    stalled_ticks: u64,
    told_leader: Option<u8>,
    library: Library,
    disk: Disk,
    upkeep: Arc<Upkeep>,
    office: Arc<Office>,
    telemetry: Arc<Telemetry>,
    doorbell: Doorbell,
}

impl Replica {
    fn peer(&mut self, node: u8) -> &mut Peer {
        &mut self.peers[usize::from(node) - 1]
    }

    fn others(&self) -> impl Iterator<Item = u8> + use<> {
        let Settings { node, nodes, .. } = self.settings;
        (1..=nodes).filter(move |&other| other != node)
    }

    #[inline]
    pub fn is_leader(&self) -> bool {
        self.raft.raft.state == StateRole::Leader
    }

    pub fn is_serving(&self) -> bool {
        self.office.is_serving()
    }

    fn last(&self) -> Position {
        let log = &self.raft.raft.raft_log;
        Position { term: log.last_term(), index: log.last_index() }
    }

    /// What is waiting to be sent to a node. The caller removes what it has sent.
    #[inline]
    pub fn outbox(&mut self, node: u8) -> &mut Vec<u8> {
        &mut self.peer(node).outbox
    }

    /// When it next has something to do, if nothing comes.
    #[inline]
    pub fn next_due(&self) -> u64 {
        let has_entries = self.delivery.cursor < self.raft.raft.raft_log.committed;
        let apply_at = if has_entries && self.apply_at > self.stepped_at { self.apply_at } else { u64::MAX };
        self.tick_at.min(self.announce_at).min(apply_at)
    }

    /// Does a bounded amount of work, and says how much. Heartbeats do not count, so an idle node can sleep.
    pub fn step(&mut self, now: u64) -> Result<usize, Error> {
        self.stepped_at = now;
        self.raft.mut_store().write();
        let mut work = self.take_answers()?;
        // A pause of its own counts as one tick, so that it is not held against the leader.
        if now >= self.tick_at {
            self.tick_at = now + self.settings.tick_ns;
            self.tick()?;
        }
        if now >= self.announce_at {
            self.announce_at = u64::MAX;
            self.raft.ping();
        }
        work += self.propose()?;
        work += self.take_ready()?;
        self.review_book();
        if self.is_leader() || now >= self.apply_at {
            work += self.deliver(now);
        }
        self.ask_librarian();
        Ok(work)
    }

    #[inline]
    fn review_book(&mut self) {
        self.delivery.review(self.is_leader().then_some(self.raft.raft.term));
    }

    /// The part of a step that passes on what the book has proposed. Done first, it gets that on its way before it is
    /// written to this node's own journal.
    #[inline]
    pub fn propose(&mut self) -> Result<usize, Error> {
        self.review_book();
        let raft = &mut self.raft.raft;
        // Raft would drop them during a hand-over. If that fails, they are still in the ring.
        if raft.lead_transferee.is_some() || raft.store().is_waiting_for_disk() {
            return Ok(0);
        }
        let proposals = self.delivery.take_proposals(raft.raft_log.last_index());
        let work = proposals.entries.len() + usize::from(proposals.quorum_check.is_some());
        if !proposals.entries.is_empty() {
            let entries = proposals.entries.into();
            let proposal = Message { msg_type: MessageType::MsgPropose, from: raft.id, entries, ..Default::default() };
            raft.step(proposal).expect("a book that has a mandate is the leader's");
        }
        if let Some(number) = proposals.quorum_check {
            self.raft.read_index(number.to_le_bytes().into());
        }
        if work > 0 {
            self.take_round()?;
        }
        Ok(work)
    }

    #[inline]
    fn deliver(&mut self, now: u64) -> usize {
        let raft = &self.raft.raft;
        // A new book is made from the files, so nothing is passed on before it is in them.
        let mut work = self.delivery.deliver(raft.store(), raft.raft_log.committed.min(raft.store().written()));
        work +=
            self.delivery.confirm(if self.settings.acks_early { raft.store().written() } else { self.delivery.cursor });
        if work > 0 && self.delivery.cursor == raft.raft_log.committed {
            self.apply_at = now + APPLY_EVERY_NS;
        }
        if work > 0 && self.is_leader() {
            self.announce_at = now + ANNOUNCE_AFTER_NS;
        }
        if self.is_leader()
            && !self.delivery.has_mandate()
            && raft.commit_to_current_term()
            && self.delivery.cursor == raft.raft_log.last_index()
        {
            work += usize::from(self.delivery.give_mandate(raft.term));
        }
        let needless = if self.delivery.has_mandate() { self.delivery.cursor } else { u64::MAX };
        self.raft.mut_store().trim(needless, self.settings.recent_bytes);
        work
    }

    /// Ends the book that it has. Returns the entry that the next must start after, if the node has a log yet.
    pub fn detach(&mut self) -> Option<u64> {
        self.delivery.dismiss();
        self.ballot.is_some().then_some(self.delivery.cursor)
    }

    /// For a book whose state is that after entry `index`. `None` if a snapshot has replaced the log meanwhile.
    pub fn attach(&mut self, index: u64, book: &Doorbell) -> Option<Attachment> {
        (index == self.delivery.cursor).then(|| self.delivery.attach(book, &self.doorbell))
    }

    fn role(&self) -> Role {
        match self.raft.raft.state {
            _ if self.seed.is_some() => Role::Joining,
            _ if self.doubt.is_some() => Role::Recovering,
            StateRole::Follower => Role::Follower,
            StateRole::PreCandidate | StateRole::Candidate => Role::Candidate,
            StateRole::Leader => Role::Leader,
        }
    }

    fn session(&self) -> Option<String> {
        let of_seed = self.seed.as_ref().filter(|seed| !seed.is_empty()).map(|seed| seed.session);
        self.raft.store().log.as_ref().map(|log| log.session()).or(of_seed).map(|session| session.to_string())
    }

    pub fn status(&self) -> Status {
        let last = self.last();
        Status {
            role: self.role(),
            term: self.raft.raft.term,
            session: self.session(),
            last_term: last.term,
            last_index: last.index,
            committed: self.raft.raft.raft_log.committed,
            applied: self.delivery.cursor,
            commands: self.seed.as_ref().map_or(self.delivery.commands(), |seed| seed.engine.commands()),
            has_book: self.delivery.has_book(),
            address: self.settings.address.clone(),
            release: env!("CARGO_PKG_VERSION").into(),
        }
    }

    fn send_status(&mut self, node: u8) {
        let status = self.status();
        let peer = self.peer(node);
        if peer.is_connected {
            wire::write_status(&mut peer.outbox, &status);
        }
    }

    pub fn view(&self) -> View {
        let own = self.settings.node;
        let view_of = |(node, peer): (u8, &Peer)| NodeView {
            node,
            is_connected: node == own || peer.is_introduced,
            status: if node == own { Some(self.status()) } else { peer.status.clone() },
            complaint: peer.complaint.clone(),
        };
        let nodes = (1..).zip(&self.peers).map(view_of).collect();
        View { node: own, leader: self.leader(), is_serving: self.is_serving(), nodes }
    }
}
