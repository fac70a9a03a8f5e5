//! The ticks: heartbeats, elections, and handing over.

use super::Replica;
use crate::Error;
use crate::status::{READY_LAG, Role};
use crate::timer::ELECTION_TICKS;
use raft::StateRole;
use std::sync::atomic::Ordering;

const STATUS_TICKS: u64 = 5;
/// A leader whose disk has taken nothing for this long makes way.
const LONGEST_STALL_TICKS: u64 = 300;

impl Replica {
    pub(super) fn tick(&mut self) -> Result<(), Error> {
        self.found_if_first()?;
        self.review_doubt()?;
        self.install_if_free()?;
        self.tick_raft();
        self.tell_leader();
        self.mind_disk();
        self.ticks += 1;
        if self.ticks.is_multiple_of(STATUS_TICKS) {
            self.others().for_each(|node| self.send_status(node));
            self.publish_gauges();
        }
        Ok(())
    }

    fn lag(&self) -> u64 {
        self.raft.raft.raft_log.committed - self.delivery.cursor
    }

    fn tick_raft(&mut self) {
        let is_ready = self.delivery.has_book() && self.lag() <= READY_LAG;
        if self.doubt.is_some() || self.is_swamped() {
            // It calls no election, but its leader's lease runs out like any other.
            self.raft.raft.election_elapsed += 1;
            return;
        }
        self.raft.raft.set_randomized_election_timeout(self.timer.timeout(is_ready));
        self.raft.tick();
        if self.raft.raft.election_elapsed == 0 {
            self.timer.draw();
        }
    }

    fn review_doubt(&mut self) -> Result<(), Error> {
        let Some(log) = &self.raft.store().log else { return Ok(()) };
        let index = log.durable();
        let durable = ante_journal::node::Position { term: log.term(index).unwrap_or(0), index };
        if self.doubt.take_if(|doubt| doubt.is_met_by(durable)).is_some() {
            tracing::info!("this node has caught up, and votes from now on");
            self.save_ballot()?;
        }
        Ok(())
    }

    /// The leader, if it has been heard lately.
    pub(super) fn leader(&self) -> Option<u8> {
        let raft = &self.raft.raft;
        let is_heard = self.is_leader() || raft.election_elapsed < ELECTION_TICKS;
        (raft.leader_id != raft::INVALID_ID && is_heard).then_some(raft.leader_id as u8)
    }

    pub(super) fn tell_leader(&mut self) {
        let leader = self.leader();
        if std::mem::replace(&mut self.told_leader, leader) == leader {
            return;
        }
        let term = self.raft.raft.term;
        match leader {
            Some(_) if self.is_leader() => tracing::info!("this node is the leader, in term {term}"),
            Some(node) => tracing::info!("node {node} is the leader, in term {term}"),
            None => tracing::warn!("no leader is known, after term {term}"),
        }
        let status = leader.and_then(|node| self.peer(node).status.as_ref());
        let address = status.map(|status| status.address.clone());
        self.office.set_leader(address);
    }

    /// Calls an election without waiting out the timeout. The nodes that are left take turns, so that one wins.
    pub(super) fn miss_leader(&mut self, leader: u8) {
        let earlier = self.others().filter(|&node| node < self.settings.node && node != leader).count();
        self.raft.raft.election_elapsed = self.timer.hurry(earlier);
    }

    /// A node has asked for a vote that this one's longer log forbids, so this one should stand instead.
    pub(super) fn outbid(&mut self) {
        if self.leader().is_none() && self.raft.raft.state != StateRole::Candidate {
            self.raft.raft.election_elapsed = self.raft.raft.election_elapsed.max(self.timer.hurry(0));
        }
    }

    fn mind_disk(&mut self) {
        self.note_snapshot();
        let store = self.raft.store();
        self.stalled_ticks = if store.is_waiting_for_disk() { self.stalled_ticks + 1 } else { 0 };
        let Some(log) = &store.log else { return };
        if self.delivery.notes.are_applied() {
            self.upkeep.settled_segment.store(log.segment_after(self.delivery.cursor), Ordering::Release);
        }
        if self.stalled_ticks >= LONGEST_STALL_TICKS {
            let _ = self.hand_over(None);
        }
    }

    fn publish_gauges(&self) {
        let counters = &self.telemetry.counters;
        counters.cluster_serving.set(self.office.is_serving().into());
        counters.cluster_term.set(self.raft.raft.term);
        counters.cluster_peers.set(self.peers.iter().filter(|peer| peer.is_introduced).count() as u64);
        counters.cluster_lag_entries.set(self.lag());
    }

    /// Starts to make another node the leader: the one named, or else the one that is furthest on. Returns which.
    /// If that has not happened within an election's time, this node carries on.
    pub fn hand_over(&mut self, named: Option<u8>) -> Result<u8, String> {
        if !self.is_leader() {
            return Err(self.office.referral());
        }
        if let Some(node) = self.raft.raft.lead_transferee {
            return Ok(node as u8);
        }
        let progress = |node: u8| {
            let peer = &self.peers[usize::from(node) - 1];
            let status = peer.status.as_ref().filter(|status| peer.is_introduced && status.role == Role::Follower)?;
            Some((status.has_book, status.applied, node))
        };
        let best = self.others().filter(|&node| named.is_none_or(|named| named == node)).filter_map(progress).max();
        let Some((_, _, node)) = best else {
            return Err(named.map_or("no other node is connected and following".into(), |node| {
                format!("node {node} is not connected and following")
            }));
        };
        self.raft.transfer_leader(node.into());
        self.doorbell.ring();
        Ok(node)
    }
}
