//! A node that may have forgotten what it promised.
//!
//! Raft counts on every node keeping its term, its vote, and each entry that it acknowledged. A node that lost the end
//! of its log could otherwise help to elect a leader that lacks a committed entry, and one that lost its term could
//! follow a deposed leader, or vote twice. So such a node first asks its peers.

use crate::status::{Role, Status};
use ante_journal::node::{Memory, Position};

pub struct Doubt {
    /// By node: where its log ended when it was first heard. Whatever this node had helped to commit is in one of them.
    firsts: Vec<Option<Position>>,
    /// A log that reaches this far has all of that.
    needed: Option<Position>,
    /// It has lost its term too, until every peer has been heard.
    lacks_term: bool,
    highest_term: u64,
}

impl Doubt {
    pub fn of(memory: Memory, node: u8, nodes: u8) -> Option<Self> {
        let firsts = (1..=nodes).map(|other| (other == node).then_some(Position::default())).collect();
        let lacks_term = memory == Memory::LacksTerm;
        (memory != Memory::Whole).then_some(Self { firsts, needed: None, lacks_term, highest_term: 1 })
    }

    pub fn memory(&self) -> Memory {
        if self.lacks_term { Memory::LacksTerm } else { Memory::LacksEntries }
    }

    /// Returns the term to carry on from, when that has just become known. It may have voted in that one.
    pub fn hear(&mut self, peer: u8, status: &Status, own_term: u64) -> Option<u64> {
        self.firsts[usize::from(peer) - 1].get_or_insert(status.last());
        self.highest_term = self.highest_term.max(status.term).max(own_term);
        let of_all = self.firsts.iter().try_fold(Position::default(), |best, &first| Some(best.max(first?)));
        // A leader that is not older than this node's last has everything, so the others need not be heard.
        let is_leader = status.role == Role::Leader && status.term >= own_term && !self.lacks_term;
        let of_leader = is_leader.then_some(status.last());
        self.needed = [self.needed, of_all, of_leader].into_iter().flatten().min();
        let has_found_term = self.lacks_term && of_all.is_some();
        self.lacks_term &= !has_found_term;
        has_found_term.then_some(self.highest_term)
    }

    /// Until then it must take no part in Raft at all.
    pub fn knows_term(&self) -> bool {
        !self.lacks_term
    }

    /// Whether a log that ends there has all that this node may have lost. Only such a candidate gets its vote, and
    /// its doubt is over once its own log is one.
    pub fn is_met_by(&self, last: Position) -> bool {
        self.needed.is_some_and(|needed| last >= needed)
    }
}
