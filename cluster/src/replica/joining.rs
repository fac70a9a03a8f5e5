//! How a replica starts and stops, and how a cluster is founded.

use super::{Peer, Replica, Settings, Surroundings, Upkeep, Workers};
use crate::Error;
use crate::delivery::Delivery;
use crate::doubt::Doubt;
use crate::librarian::Librarian;
use crate::notes::Notes;
use crate::status::Role;
use crate::store::Store;
use crate::timer::{ELECTION_TICKS, HEARTBEAT_TICKS, LIMIT_TICKS, Timer};
use crate::wire::PIECE_BYTES;
use ante_journal::node::{Ballot, BallotFile, Boot, Disk, Incoming, Log, Memory, Scan, Seed};
use ante_journal::{Durability, Folder};
use raft::RawNode;
use std::cmp::Reverse;
use std::sync::Arc;

/// To each follower, of at most [`PIECE_BYTES`] each.
const MESSAGES_IN_FLIGHT: usize = 128;

fn start_raft(settings: &Settings, log: Option<Log>, term: u64, vote: u64) -> RawNode<Store> {
    let config = raft::Config {
        id: settings.node.into(),
        election_tick: ELECTION_TICKS,
        max_election_tick: LIMIT_TICKS,
        heartbeat_tick: HEARTBEAT_TICKS,
        applied: log.as_ref().map_or(0, |log| log.base().index),
        max_size_per_msg: PIECE_BYTES as u64,
        max_inflight_msgs: MESSAGES_IN_FLIGHT,
        // A node that was cut off cannot unseat a leader, and a leader that is cut off resigns.
        pre_vote: true,
        check_quorum: true,
        // Followers learn of a commit from the next entry or a heartbeat, which halves the messages.
        skip_bcast_commit: true,
        ..Default::default()
    };
    let logger = slog::Logger::root(slog::Discard, slog::o!());
    RawNode::new(&config, Store::new(log, settings.nodes, term, vote), &logger).expect("the settings are valid")
}

impl Settings {
    /// What this run's log depends on.
    fn boot_at_stake(&self) -> Boot {
        if self.journal.durability == Durability::Fsync { Boot::ANY } else { self.boot }
    }

    /// Refuses a folder that is another node's.
    pub fn check_ballot(&self, folder: &Folder) -> Result<Option<Ballot>, ante_journal::Error> {
        let Some(ballot @ Ballot { node, nodes, .. }) = Ballot::read(folder)? else { return Ok(None) };
        let why = if nodes != self.nodes {
            format!("it is of a cluster of {nodes} nodes, not {}, and a cluster's size cannot change", self.nodes)
        } else if node != self.node {
            format!("it is node {node}'s, not node {}'s", self.node)
        } else {
            return Ok(Some(ballot));
        };
        Err(ante_journal::Error::Foreign { folder: folder.path().into(), why })
    }

    /// What a folder that has been a node's holds, and the ballot to carry on with. It only reads.
    pub fn scan(&self, folder: &Folder) -> Result<Option<(Scan, Ballot)>, ante_journal::Error> {
        let Some(ballot) = self.check_ballot(folder)? else { return Ok(None) };
        let has_lost_power = ![Boot::ANY, self.boot].contains(&{ ballot.boot });
        let Some(scan) = Scan::of(folder, has_lost_power || ballot.memory == Memory::LacksTerm)? else {
            return Ok(None);
        };
        let of_log = if has_lost_power || scan.has_lost_entries { Memory::LacksEntries } else { Memory::Whole };
        Ok(Some((scan, Ballot { memory: ballot.memory.max(of_log), boot: self.boot_at_stake(), ..ballot })))
    }
}

impl Replica {
    /// `seed` is called if the folder has not yet been a node's.
    pub fn open<E: From<ante_journal::Error>>(
        settings: Settings,
        surroundings: Surroundings,
        seed: impl FnOnce() -> Result<Seed, E>,
    ) -> Result<(Self, Workers), E> {
        let Surroundings { folder, keeper, office, telemetry, doorbell } = surroundings;
        let Settings { node, nodes, .. } = settings;
        let disk = Disk::default();
        let has_ballot = settings.check_ballot(&folder)?.is_some();
        Incoming::finish(&folder)?;
        let (raft, ballot, seed, doubt) = match settings.scan(&folder)? {
            Some((scan, ballot)) => {
                if { ballot.boot } == Boot::ANY {
                    scan.sync(&folder)?;
                }
                // Its doubt must be on the disk before the signs of it are cut away.
                let file = BallotFile::create(&folder, ballot)?;
                let log = Log::resume(&folder, scan, settings.journal, &disk, &doorbell)?;
                let doubt = Doubt::of(ballot.memory, node, nodes);
                match ballot.memory {
                    Memory::Whole => {}
                    Memory::LacksEntries => {
                        tracing::warn!("this node may have lost the end of its log, so it catches up before it votes")
                    }
                    Memory::LacksTerm => tracing::warn!(
                        "this folder is a copy, and may be old, so the node waits to hear from every other"
                    ),
                }
                (start_raft(&settings, Some(log), ballot.term, ballot.vote.into()), Some(file), None, doubt)
            }
            None => {
                let seed = seed()?;
                if has_ballot {
                    Ballot::remove(&folder)?;
                }
                tracing::info!("this node has no part of the cluster's log, so it waits to hear from every other");
                (start_raft(&settings, None, 0, 0), None, Some(seed), Doubt::of(Memory::LacksTerm, node, nodes))
            }
        };
        let (notes, note_worker) = Notes::new(keeper, &doorbell);
        let (librarian, library) = Librarian::new(&folder, &notes, &doorbell);
        let upkeep = Arc::<Upkeep>::default();
        let replica = Self {
            delivery: Delivery::new(raft.store().base().index, notes.clone(), office.clone()),
            timer: Timer::new(settings.seed),
            peers: (0..nodes).map(|_| Peer::default()).collect(),
            unsynced: Default::default(),
            arrival: None,
            parcels: 0,
            tick_at: 0,
            ticks: 0,
            apply_at: 0,
            announce_at: u64::MAX,
            stepped_at: 0,
            stalled_ticks: 0,
            told_leader: None,
            disk: disk.clone(),
            upkeep: upkeep.clone(),
            raft,
            settings,
            folder,
            seed,
            ballot,
            doubt,
            library,
            office,
            telemetry,
            doorbell,
        };
        Ok((replica, Workers { disk, librarian, note_worker, notes, upkeep }))
    }

    /// When no node has a log, the one whose folder holds the most starts it. The others get it as a snapshot.
    pub(super) fn found_if_first(&mut self) -> Result<(), Error> {
        let Some(seed) = &self.seed else { return Ok(()) };
        let own = (seed.engine.commands(), Reverse(self.settings.node));
        let gives_way = |node: u8| {
            let peer = &self.peers[usize::from(node) - 1];
            let status = peer.status.as_ref().filter(|_| peer.is_introduced);
            status.is_some_and(|status| status.role == Role::Joining && (status.commands, Reverse(node)) < own)
        };
        if !self.others().all(gives_way) {
            return Ok(());
        }
        seed.found(&self.folder)?;
        tracing::info!("founded the cluster, with {} commands", own.0);
        let log = self.open_new_log()?;
        self.raft = start_raft(&self.settings, Some(log), self.raft.raft.term, self.raft.raft.vote);
        self.raft.raft.election_elapsed = self.timer.hurry(0);
        Ok(())
    }

    /// The log starts again, from a snapshot that has just been put in the folder.
    pub(super) fn open_new_log(&mut self) -> Result<Log, Error> {
        if self.seed.take().is_some() {
            self.ballot = Some(BallotFile::create(&self.folder, self.current_ballot())?);
        }
        let scan = Scan::of(&self.folder, false)?.expect("the folder has a snapshot");
        let log = Log::resume(&self.folder, scan, self.settings.journal, &self.disk, &self.doorbell)?;
        self.delivery.dismiss();
        self.delivery.cursor = log.base().index;
        Ok(log)
    }

    fn current_ballot(&self) -> Ballot {
        Ballot {
            node: self.settings.node,
            nodes: self.settings.nodes,
            term: self.raft.raft.term,
            vote: self.raft.raft.vote as u8,
            memory: self.doubt.as_ref().map_or(Memory::Whole, Doubt::memory),
            boot: self.settings.boot_at_stake(),
        }
    }

    /// Whatever the durability, the term and vote are on the disk before anyone hears of them. A node that has not
    /// joined keeps none, and after a restart asks every peer instead.
    #[inline]
    pub(super) fn save_ballot(&mut self) -> Result<(), Error> {
        let ballot = self.current_ballot();
        Ok(self.ballot.as_mut().map_or(Ok(()), |file| file.save(ballot))?)
    }

    /// Leaves the log on the disk. If the disk has not failed, so that it `is_whole`, the next start will trust it
    /// whatever has become of the host. The replica must not be stepped again.
    pub fn close(&mut self, is_whole: bool) -> Result<(), Error> {
        self.delivery.dismiss();
        let (Some(log), Some(file)) = (self.raft.mut_store().take_log(), &mut self.ballot) else { return Ok(()) };
        log.close()?;
        if is_whole {
            file.save(Ballot { boot: Boot::ANY, ..file.ballot() })?;
        }
        Ok(())
    }
}
