//! A node that may have forgotten what it promised.
//!
//! Raft counts on every node keeping its term, its vote, and each entry that it acknowledged. A node that lost the end
//! of its log could otherwise help to elect a leader that lacks a committed entry, and one that lost its term could
//! follow a deposed leader, or vote twice. So such a node first asks its peers.

use crate::status::{Role, Status};
use ante_journal::node::{Memory, Position};

pub struct Doubt {
    node: u8,
    /// By node: where its log ended when it was first heard. Whatever this node had helped to commit is in one of them.
    firsts: Vec<Option<Position>>,
    /// A log that reaches this far has all of that.
    needed: Option<Position>,
    /// It has lost its term too, until every peer has been heard.
    lacks_term: bool,
    highest_term: u64,
}

fn unheard(node: u8, nodes: u8) -> Vec<Option<Position>> {
    (1..=nodes).map(|other| (other == node).then_some(Position::default())).collect()
}

impl Doubt {
    pub fn of(memory: Memory, node: u8, nodes: u8) -> Option<Self> {
        let firsts = unheard(node, nodes);
        let lacks_term = memory == Memory::LacksTerm;
        (memory != Memory::Whole).then_some(Self { node, firsts, needed: None, lacks_term, highest_term: 1 })
    }

    pub fn memory(&self) -> Memory {
        if self.lacks_term { Memory::LacksTerm } else { Memory::LacksEntries }
    }

    /// Returns the term to carry on from, when that has just become known. It may have voted in that one.
    pub fn hear(&mut self, peer: u8, status: &Status, own_term: u64) -> Option<u64> {
        let place = usize::from(peer) - 1;
        // What that peer has lost since may be in no log now, and waiting for it would be for ever.
        let is_in_doubt = matches!(status.role, Role::Joining | Role::Recovering);
        if is_in_doubt && self.firsts[place] > Some(status.last()) {
            self.firsts = unheard(self.node, self.firsts.len() as u8);
        }
        self.firsts[place].get_or_insert(status.last());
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

#[cfg(test)]
mod tests {
    use super::*;

    fn at(index: u64) -> Position {
        Position { term: 5, index }
    }

    fn status(role: Role, last: Position) -> Status {
        Status {
            role,
            term: 5,
            session: None,
            last_term: last.term,
            last_index: last.index,
            committed: 0,
            applied: 0,
            commands: 0,
            has_book: true,
            address: String::new(),
            release: String::new(),
        }
    }

    #[test]
    fn it_does_not_wait_for_entries_that_a_peer_has_lost_since() {
        let mut doubt = Doubt::of(Memory::LacksEntries, 1, 3).unwrap();
        doubt.hear(2, &status(Role::Recovering, at(100)), 5);
        doubt.hear(3, &status(Role::Candidate, at(80)), 5);
        assert!(doubt.is_met_by(at(100)) && !doubt.is_met_by(at(99)));

        doubt.hear(2, &status(Role::Joining, Position::default()), 5);
        assert!(!doubt.is_met_by(at(99)), "node 3 may have been given them meanwhile");
        doubt.hear(3, &status(Role::Candidate, at(90)), 5);
        assert!(doubt.is_met_by(at(90)) && !doubt.is_met_by(at(89)));
    }
}
