//! What the librarian is asked for, and a snapshot's way from the leader to a node that is too far behind.

use super::Replica;
use crate::Error;
use crate::librarian::{Answer, Parcel, Request};
use crate::store::snapshot_at;
use crate::wire::{self, PIECE_BYTES};
use ante_journal::node::{Incoming, Log, Position};
use raft::eraftpb::{Message, Snapshot};
use raft::{ProgressState, SnapshotStatus};
use std::sync::atomic::Ordering;

/// A snapshot that is being sent.
pub(super) struct Departure {
    serial: u64,
    /// It follows the files.
    message: Message,
    /// `None` while the librarian has it.
    parcel: Option<Parcel>,
}

/// A snapshot that is being received.
pub(super) struct Arrival {
    pub sender: u8,
    incoming: Incoming,
    /// Raft's message for it, once the files have come.
    message: Option<Message>,
}

impl Replica {
    #[inline]
    pub(super) fn ask_librarian(&mut self) {
        let store = self.raft.mut_store();
        while let Some(stretch) = store.next_wanted() {
            let _ = self.library.requests.send(Request::Entries { edition: store.edition, stretch });
        }
        // Heartbeats share the link, so little of a snapshot is queued at a time.
        for peer in self.peers.iter_mut().filter(|peer| peer.outbox.len() < PIECE_BYTES) {
            if let Some(parcel) = peer.departure.as_mut().and_then(|departure| departure.parcel.take()) {
                let _ = self.library.requests.send(Request::Piece(parcel));
            }
        }
    }

    #[inline]
    pub(super) fn take_answers(&mut self) -> Result<usize, Error> {
        let count = self.library.answers.len();
        for _ in 0..count {
            match self.library.answers.try_recv() {
                Ok(Answer::Entries { edition, stretch, entries }) => {
                    let applied = self.raft.raft.raft_log.applied;
                    self.note_snapshot();
                    self.raft.mut_store().take_fetched(edition, stretch, entries, applied)?;
                    self.resume_appends();
                }
                Ok(Answer::Piece { parcel, message }) => self.send_piece(parcel, message),
                Err(_) => break,
            }
        }
        Ok(count)
    }

    pub(super) fn note_snapshot(&mut self) {
        if let Some(log) = &mut self.raft.mut_store().log {
            log.note_snapshot(self.upkeep.newest_snapshot.load(Ordering::Acquire));
        }
    }

    /// Raft gave up on followers whose next entries were not in memory.
    fn resume_appends(&mut self) {
        let last = self.last().index;
        for node in self.others().map(u64::from) {
            if self.is_leader() && self.raft.raft.prs().get(node).is_some_and(|progress| progress.next_idx <= last) {
                self.raft.raft.send_append(node);
            }
        }
    }

    pub(super) fn begin_departure(&mut self, node: u8, mut message: Message) {
        let newest = self.raft.store().log.as_ref().map(Log::newest_snapshot).expect("a leader has a log");
        message.set_snapshot(snapshot_at(newest.position, Default::default()));
        tracing::info!("sending snapshot {} to node {node}", newest.number);
        self.parcels += 1;
        let serial = self.parcels;
        self.peer(node).departure =
            Some(Departure { serial, message, parcel: Some(Parcel::new(node, serial, newest.number)) });
    }

    fn send_piece(&mut self, parcel: Parcel, piece: std::io::Result<Vec<u8>>) {
        let node = parcel.peer;
        let progress = self.raft.raft.prs().get(node.into());
        let is_awaited = self.is_leader() && progress.is_some_and(|progress| progress.state == ProgressState::Snapshot);
        let peer = self.peer(node);
        let Some(departure) = peer.departure.take_if(|departure| departure.serial == parcel.serial) else { return };
        match piece {
            _ if !is_awaited => {}
            Ok(piece) if parcel.is_sent() => {
                peer.outbox.extend_from_slice(&piece);
                wire::write_raft(&mut peer.outbox, &departure.message);
                self.raft.report_snapshot(node.into(), SnapshotStatus::Finish);
            }
            Ok(piece) => {
                peer.outbox.extend_from_slice(&piece);
                peer.departure = Some(Departure { parcel: Some(parcel), ..departure });
            }
            Err(error) => {
                tracing::warn!("a snapshot for node {node} cannot be read: {error}");
                self.raft.report_snapshot(node.into(), SnapshotStatus::Failure);
            }
        }
    }

    pub(super) fn begin_arrival(&mut self, sender: u8) -> Result<(), Error> {
        self.arrival = Some(Arrival { sender, incoming: Incoming::begin(&self.folder)?, message: None });
        Ok(())
    }

    pub(super) fn take_piece(&mut self, sender: u8, name: &str, bytes: &[u8]) -> Result<(), Error> {
        match &mut self.arrival {
            Some(arrival) if arrival.sender == sender => Ok(arrival.incoming.append(name, bytes)?),
            _ => Ok(()),
        }
    }

    pub(super) fn end_arrival(&mut self, sender: u8, mut message: Message) -> Result<(), Error> {
        let members = self.raft.store().members();
        if let Some(arrival) = self.arrival.as_mut().filter(|arrival| arrival.sender == sender) {
            message.set_snapshot(snapshot_at(Position { term: message.log_term, index: message.index }, members));
            arrival.message = Some(message);
        }
        self.install_if_free()
    }

    pub(super) fn is_installing(&self) -> bool {
        self.arrival.as_ref().is_some_and(|arrival| arrival.message.is_some())
    }

    /// Raft is told of a snapshot only once nobody is reading the files that it replaces.
    pub(super) fn install_if_free(&mut self) -> Result<(), Error> {
        let Some(Arrival { incoming, message: message @ Some(_), .. }) = &mut self.arrival else { return Ok(()) };
        if self.delivery.notes.are_applied()
            && incoming.hold()?
            && let Some(message) = message.take()
        {
            let _ = self.raft.step(message);
            self.take_ready()?;
            // Raft may have had no use for it.
            self.arrival = None;
            Incoming::finish(&self.folder)?;
        }
        Ok(())
    }

    #[cold]
    pub(super) fn install(&mut self, snapshot: &Snapshot) -> Result<(), Error> {
        let metadata = snapshot.get_metadata();
        let Arrival { incoming, .. } = self.arrival.take().expect("Raft has no other snapshot");
        self.delivery.dismiss();
        self.delivery.notes.keeper().forget();
        self.raft.mut_store().take_log().map_or(Ok(()), Log::close)?;
        incoming.install(Position { term: metadata.term, index: metadata.index }, self.seed.as_ref())?;
        tracing::info!("took the leader's snapshot, at entry {}", metadata.index);
        self.raft.mut_store().log = Some(self.open_new_log()?);
        Ok(())
    }
}
