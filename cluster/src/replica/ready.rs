//! Carries out what Raft has decided: entries to write, and messages to send now or once those are durable.

use super::Replica;
use crate::{Error, wire};
use raft::eraftpb::{Message, MessageType};

/// What a node that does not lead keeps for a disk that is stuck.
const MOST_WAITING_BYTES: usize = 64 << 20;
const MOST_UNSYNCED: usize = 16_384;

/// A round of Raft's whose entries are not yet durable.
pub(super) struct Unsynced {
    number: u64,
    last_index: u64,
    /// They would acknowledge those entries, or ask for votes on the strength of them.
    messages: Vec<Message>,
}

impl Replica {
    /// Then it takes no part in Raft until its disk has caught up. The leader would not stop by itself: it sends more
    /// for each heartbeat that is answered, however much is unacknowledged.
    #[inline]
    pub(super) fn is_swamped(&self) -> bool {
        let store = self.raft.store();
        let has_too_many_entries = store.recent_bytes() > MOST_WAITING_BYTES && store.is_waiting_for_disk();
        (has_too_many_entries || self.unsynced.len() > MOST_UNSYNCED) && !self.is_leader()
    }

    /// Says how many entries it wrote.
    #[inline]
    pub(super) fn take_ready(&mut self) -> Result<usize, Error> {
        let written = self.raft.store().written();
        self.raft.mut_store().write();
        self.note_durable();
        while self.raft.has_ready() {
            self.take_round()?;
            self.raft.mut_store().write();
            self.note_durable();
        }
        Ok(self.raft.store().written().abs_diff(written) as usize)
    }

    #[inline]
    pub(super) fn take_round(&mut self) -> Result<(), Error> {
        let mut ready = self.raft.ready();
        self.save_ballot()?;
        let has_snapshot = !ready.snapshot().is_empty();
        if has_snapshot {
            self.install(ready.snapshot())?;
        }
        for message in ready.take_messages() {
            self.send(message);
        }
        let entries = ready.take_entries();
        let first = entries.first().map_or(u64::MAX, |entry| entry.index);
        if self.raft.mut_store().append(entries)? || has_snapshot {
            let durable = self.raft.store().durable();
            for unsynced in &mut self.unsynced {
                unsynced.last_index = if has_snapshot { durable } else { unsynced.last_index.min(first - 1) };
                unsynced.messages.clear();
            }
        }
        for read in ready.read_states() {
            let number = read.request_ctx.first_chunk().map_or(0, |number| u64::from_le_bytes(*number));
            self.delivery.quorums_seen = self.delivery.quorums_seen.max(number);
        }
        let mut messages = ready.take_persisted_messages();
        // It promises nothing, and a slow disk must not look like a dead node.
        for answer in messages.extract_if(.., |message| message.msg_type == MessageType::MsgHeartbeatResponse) {
            self.send(answer);
        }
        let last_index = self.raft.raft.raft_log.last_index();
        self.unsynced.push_back(Unsynced { number: ready.number(), last_index, messages });
        let has_new_role = ready.ss().is_some();
        self.raft.advance_append_async(ready);
        if has_new_role {
            self.tell_leader();
        }
        Ok(())
    }

    #[inline]
    fn note_durable(&mut self) {
        let durable = self.raft.store().durable();
        while let Some(Unsynced { number, messages, .. }) = self.unsynced.pop_front_if(|own| own.last_index <= durable)
        {
            self.raft.on_persist_ready(number);
            if let Some(log) = &mut self.raft.mut_store().log {
                log.vouch_for(durable);
            }
            messages.into_iter().for_each(|message| self.send(message));
            let log = &self.raft.raft.raft_log;
            self.raft.advance_apply_to(log.applied.max(log.committed.min(log.persisted)));
        }
    }

    #[inline]
    fn send(&mut self, message: Message) {
        let node = message.to as u8;
        match message.msg_type {
            _ if !self.peer(node).is_connected => {}
            MessageType::MsgSnapshot => self.begin_departure(node, message),
            _ => wire::write_raft(&mut self.peer(node).outbox, &message),
        }
    }
}
