//! Brings a connection from an old sequence number up to the part of its stream that is in memory.

use super::{ConnectionId, Sessions, State};
use crate::archive::Request;
use crate::limits::REPLAY_TURN_NS;
use ante_core::wire::soup;
use std::sync::atomic::Ordering;

/// The one replay that is under way.
pub(super) struct Replay {
    id: ConnectionId,
    generation: u32,
    asked_at: u64,
    /// When its turn may be ended for another's. That is set once it has something to send.
    turn_ends_at: Option<u64>,
    is_interrupted: bool,
    /// Once the other thread has finished: whether it made every message.
    is_whole: Option<bool>,
}

impl Sessions {
    pub(super) fn place_in_stream(&mut self, id: ConnectionId) {
        let connection = &mut self.connections[id];
        let position = connection.mailbox.and_then(|index| self.mailboxes[index].stream.seek(connection.sequence));
        connection.position = position.unwrap_or(0);
        connection.opened_at = self.attended_ns;
        self.set_state(id, if position.is_some() { State::Live } else { State::Replaying });
        self.wake(id);
        if position.is_none() {
            self.start_replay();
        }
    }

    /// The connections that need the journal, each with its mailbox.
    fn replaying(&self) -> impl Iterator<Item = (ConnectionId, usize)> {
        let waiting = (0..self.high_water).filter(|&id| self.connections[id].state == State::Replaying);
        waiting.filter_map(|id| Some((id, self.connections[id].mailbox?)))
    }

    /// If the archive is free, gives it to the login that has gone longest without it.
    pub(super) fn start_replay(&mut self) {
        let Some(archive) = self.wiring.archive.as_ref().filter(|_| self.replay.is_none()) else { return };
        let waited_since =
            |&(id, index): &(usize, usize)| (self.mailboxes[index].replayed_at, self.connections[id].opened_at);
        let Some((id, index)) = self.replaying().min_by_key(waited_since) else { return };
        let connection = &self.connections[id];
        let until = self.mailboxes[index].stream.next_sequence;
        archive.cancelled.store(false, Ordering::Relaxed);
        let asked =
            archive.requests.try_send(Request { login: self.stream_id(index), from: connection.sequence, until });
        self.replay = Some(Replay {
            id,
            generation: connection.generation,
            asked_at: self.attended_ns,
            turn_ends_at: None,
            is_interrupted: false,
            is_whole: asked.is_err().then_some(false),
        });
        self.mailboxes[index].replayed_at = self.attended_ns;
        self.wiring.telemetry.counters.replays.add(1);
    }

    /// A slow reader must not keep the archive from others. It carries on from where it is at its next turn.
    pub(super) fn end_long_replay(&mut self) {
        let Some(Replay { id, turn_ends_at: Some(ends_at), .. }) = self.replay else { return };
        if ends_at <= self.attended_ns
            && self.replaying().any(|(other, _)| other != id)
            && let Some(replay) = &mut self.replay
        {
            replay.is_interrupted = true;
        }
    }

    pub(super) fn advance_replay(&mut self) {
        let (Some(replay), Some(archive)) = (&mut self.replay, &mut self.wiring.archive) else { return };
        let id = replay.id;
        let connection = &self.connections[id];
        let is_waiting = connection.generation == replay.generation && connection.state == State::Replaying;
        let is_wanted = is_waiting && !replay.is_interrupted;
        replay.is_whole = replay.is_whole.or_else(|| archive.outcomes.try_recv().ok());
        let unsent = archive.frames.read().len();
        if !is_wanted {
            archive.cancelled.store(true, Ordering::Relaxed);
            archive.frames.consume(unsent);
        }
        if unsent > 0 {
            // Finding its place in the journal is done again at each turn, so a turn is at least as long.
            let finding_ns = self.attended_ns - replay.asked_at;
            replay.turn_ends_at.get_or_insert(self.attended_ns + REPLAY_TURN_NS.max(finding_ns));
            if is_wanted {
                self.wake(id);
            }
            return;
        }
        let Some(is_whole) = replay.is_whole else { return };
        self.replay = None;
        if is_wanted && !is_whole {
            self.expel(id, "the journal no longer has those messages");
        } else if is_waiting {
            self.place_in_stream(id);
        }
        self.start_replay();
    }

    fn is_being_replayed(&self, id: ConnectionId) -> bool {
        let generation = self.connections[id].generation;
        self.replay
            .as_ref()
            .is_some_and(|replay| (replay.id, replay.generation) == (id, generation) && !replay.is_interrupted)
    }

    pub(super) fn has_replayed_frames(&self, id: ConnectionId) -> bool {
        let has_frame =
            self.wiring.archive.as_ref().is_some_and(|archive| soup::split(archive.frames.bytes()).is_some());
        has_frame && self.is_being_replayed(id)
    }

    /// Takes only whole frames, so that a replay can end, or a heartbeat be sent, between any two calls.
    pub(super) fn pull_replayed(&mut self, id: ConnectionId, target: &mut [u8]) -> usize {
        let is_turn = self.is_being_replayed(id);
        let Some(archive) = self.wiring.archive.as_mut().filter(|_| is_turn) else { return 0 };
        let connection = &mut self.connections[id];
        let mut count = 0;
        while count < target.len()
            && let Some((frame, _)) = soup::split(archive.frames.bytes())
        {
            let length = 2 + frame.len();
            let (now, later) = archive.frames.bytes()[..length].split_at(length.min(target.len() - count));
            target[count..count + now.len()].copy_from_slice(now);
            count += now.len();
            connection.control.extend(later);
            connection.sequence += 1;
            archive.frames.consume(length);
        }
        count
    }
}
