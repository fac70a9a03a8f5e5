//! Brings a connection from an old sequence number up to the part of its stream that is in memory.

use super::{ConnectionId, Sessions, State};
use crate::archive::Request;
use std::sync::atomic::Ordering;

pub(super) struct Replay {
    id: ConnectionId,
    generation: u32,
    until: u64,
    outcome: Option<bool>,
}

impl Sessions {
    pub(super) fn place_in_stream(&mut self, id: ConnectionId) {
        let connection = &mut self.connections[id];
        let position = connection.mailbox.and_then(|index| self.mailboxes[index].stream.seek(connection.sequence));
        (connection.position, connection.opened_at) = (position.unwrap_or(0), self.now);
        self.set_state(id, if position.is_some() { State::Live } else { State::Replaying });
        self.wake(id);
        if position.is_none() {
            self.start_replay();
        }
    }

    /// If the archive is free, gives it the connection that has waited longest.
    pub(super) fn start_replay(&mut self) {
        let Some(archive) = self.wiring.archive.as_ref().filter(|_| self.replay.is_none()) else { return };
        let waiting = self.connections[..self.high_water]
            .iter()
            .enumerate()
            .filter(|(_, waiting)| waiting.state == State::Replaying);
        let Some((id, connection)) = waiting.min_by_key(|(_, connection)| connection.opened_at) else { return };
        let index = connection.mailbox.expect("it has logged in");
        let until = self.mailboxes[index].stream.next_sequence;
        archive.cancelled.store(false, Ordering::Relaxed);
        let asked =
            archive.requests.try_send(Request { login: self.stream_id(index), from: connection.sequence, until });
        self.replay =
            Some(Replay { id, generation: connection.generation, until, outcome: asked.err().map(|_| false) });
        self.wiring.telemetry.counters.replays.add(1);
    }

    pub(super) fn advance_replay(&mut self) {
        let (Some(replay), Some(archive)) = (&mut self.replay, &mut self.wiring.archive) else { return };
        let (id, connection) = (replay.id, &mut self.connections[replay.id]);
        let is_wanted = connection.generation == replay.generation && connection.state == State::Replaying;
        replay.outcome = replay.outcome.or_else(|| archive.outcomes.try_recv().ok());
        let waiting = archive.frames.read().len();
        if !is_wanted {
            archive.cancelled.store(true, Ordering::Relaxed);
            archive.frames.consume(waiting);
        }
        match replay.outcome {
            Some(is_whole) if waiting == 0 => {
                let until = replay.until;
                self.replay = None;
                if is_wanted && is_whole {
                    connection.sequence = until;
                    self.place_in_stream(id);
                } else if is_wanted {
                    connection.position = connection.mailbox.map_or(0, |index| self.mailboxes[index].stream.end);
                    self.detach(id);
                    self.set_state(id, State::Live);
                    self.expel(id, "the journal no longer has those messages");
                }
                self.start_replay();
            }
            _ if is_wanted && waiting > 0 => self.wake(id),
            _ => {}
        }
    }

    fn is_being_replayed(&self, id: ConnectionId) -> bool {
        self.replay
            .as_ref()
            .is_some_and(|replay| (replay.id, replay.generation) == (id, self.connections[id].generation))
    }

    pub(super) fn has_replayed_frames(&self, id: ConnectionId) -> bool {
        self.is_being_replayed(id)
            && self.wiring.archive.as_ref().is_some_and(|archive| !archive.frames.bytes().is_empty())
    }

    pub(super) fn pull_replayed(&mut self, id: ConnectionId, target: &mut [u8]) -> usize {
        let is_turn = self.is_being_replayed(id);
        let Some(archive) = self.wiring.archive.as_mut().filter(|_| is_turn) else { return 0 };
        let count = archive.frames.bytes().len().min(target.len());
        target[..count].copy_from_slice(&archive.frames.bytes()[..count]);
        archive.frames.consume(count);
        // Refill now, so that an empty buffer always means the end of a frame, where a heartbeat may go.
        archive.frames.read();
        count
    }
}
