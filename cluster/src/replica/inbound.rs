//! What comes from other nodes, and their links coming and going.

use super::{Peer, Replica};
use crate::Error;
use crate::status::Status;
use crate::wire::{self, Received};
use ante_journal::node::Position;
use raft::eraftpb::{Message, MessageType};

impl Replica {
    /// A link to the node has been made. Any earlier one must have been reported as ended.
    pub fn connected(&mut self, node: u8) {
        self.peer(node).is_connected = true;
        self.send_status(node);
    }

    pub fn disconnected(&mut self, node: u8) {
        let peer = self.peer(node);
        if peer.is_introduced {
            tracing::warn!("the link to node {node} has ended");
        }
        *peer = Peer { status: peer.status.take(), complaint: peer.complaint.take(), ..Peer::default() };
        self.arrival.take_if(|arrival| arrival.sender == node);
        self.forget_progress(node);
        if self.leader() == Some(node) {
            self.miss_leader(node);
            self.tell_leader();
        }
    }

    /// Logs why a link to the node was refused, once.
    pub fn complain(&mut self, node: u8, complaint: String) {
        let peer = self.peer(node);
        if peer.complaint.as_ref() != Some(&complaint) {
            tracing::warn!("node {node} is refused: {complaint}");
            peer.complaint = Some(complaint);
        }
    }

    /// The node may come back with less than it has acknowledged. Raft would never send that again, and would tell it
    /// to commit entries that it lacks.
    fn forget_progress(&mut self, node: u8) {
        let next = self.last().index + 1;
        let progress = self.raft.raft.mut_prs().get_mut(node.into()).expect("every node votes");
        progress.become_probe();
        progress.matched = 0;
        progress.next_idx = next;
        progress.pause();
    }

    /// Takes the whole messages at the front of `bytes`, and returns their length.
    pub fn receive(&mut self, node: u8, bytes: &[u8]) -> Result<usize, Error> {
        let mut taken = 0;
        while let Some((received, length)) = wire::read(&bytes[taken..]).map_err(|why| Error::Peer(why.into()))? {
            taken += length;
            match received {
                Received::Status(status) => self.take_status(node, status)?,
                _ if !self.peer(node).is_introduced => return Err(Error::Peer("it did not say who it is".into())),
                _ if self.doubt.as_ref().is_some_and(|doubt| !doubt.knows_term()) => {}
                Received::Raft(message) => self.take_raft(node, message)?,
                Received::Begin => self.begin_arrival(node)?,
                Received::Piece { name, bytes } => self.take_piece(node, name, bytes)?,
            }
        }
        Ok(taken)
    }

    fn take_status(&mut self, node: u8, status: Status) -> Result<(), Error> {
        if let Some((theirs, own)) = status.session.as_ref().zip(self.session()).filter(|(theirs, own)| *theirs != own)
        {
            let theirs = theirs.escape_debug();
            return Err(Error::Peer(format!("its folder is of session {theirs}, and this node's of session {own}")));
        }
        let raft = &mut self.raft.raft;
        if let Some(term) = self.doubt.as_mut().and_then(|doubt| doubt.hear(node, &status, raft.term)) {
            raft.become_follower(term, raft::INVALID_ID);
            raft.vote = raft.id;
        }
        let peer = self.peer(node);
        if !std::mem::replace(&mut peer.is_introduced, true) {
            tracing::info!("connected to node {node}");
        }
        peer.complaint = None;
        peer.status = Some(status);
        Ok(())
    }

    #[inline]
    fn take_raft(&mut self, node: u8, mut message: Message) -> Result<(), Error> {
        message.from = node.into();
        message.to = self.settings.node.into();
        let log = &self.raft.raft.raft_log;
        let is_wanted = match message.msg_type {
            _ if self.is_swamped() => false,
            // It would ask for the snapshot that it is about to install. Before it has any, it can take no entry.
            MessageType::MsgAppend if self.is_installing() => false,
            MessageType::MsgAppend => self.seed.is_none() || message.index > 0,
            MessageType::MsgAppendResponse => message.reject || message.index <= log.last_index(),
            MessageType::MsgHeartbeat => message.commit <= log.last_index(),
            MessageType::MsgRequestPreVote | MessageType::MsgRequestVote => {
                let candidate = Position { term: message.log_term, index: message.index };
                if candidate < self.last() {
                    self.outbid();
                }
                self.doubt.as_ref().is_none_or(|doubt| doubt.is_met_by(candidate))
            }
            MessageType::MsgTimeoutNow => self.doubt.is_none(),
            MessageType::MsgSnapshot => return self.end_arrival(node, message),
            _ => true,
        };
        if is_wanted {
            // It only refuses messages that are for its own node's use, and those are not on the wire.
            let _ = self.raft.step(message);
        }
        Ok(())
    }
}
