//! From a client's bytes to records for the book.

use super::{ConnectionId, Departure, Sessions, State};
use crate::limits::GUEST_PAGES_PER_SECOND;
use ante_core::wire::{Command, CommandHeader, MAX_COMMAND_BYTES, Message, Reason, Refuse, record, soup};
use ante_link::Buffer;
use ante_link::trace::{Stage, Trace};

/// The first frame's command and what follows it, if that is whole and well formed.
#[inline(always)]
fn first_command(frames: &[u8]) -> Option<(&[u8], &[u8])> {
    let ([soup::UNSEQUENCED, command @ ..], after) = soup::split(frames)? else { return None };
    (command.len() <= MAX_COMMAND_BYTES && Command::is_well_formed(command)).then_some((command, after))
}

impl Sessions {
    /// Consumes the whole frames in `inbox`. False if some must wait: the transport then reads no more from this
    /// client, and calls again on its next cycle.
    pub fn receive(&mut self, id: ConnectionId, inbox: &mut Buffer) -> bool {
        let mut rest = inbox.bytes();
        if self.is_stopping && !rest.is_empty() && self.connections[id].departure != Departure::Hurried {
            self.connections[id].heard_at = self.attended_ns;
        }
        let is_done = loop {
            if matches!(self.connections[id].state, State::Closing | State::Dead) || self.is_stopping {
                rest = &[];
            }
            if rest
                .first_chunk()
                .is_some_and(|&length| !(1..=MAX_COMMAND_BYTES + 1).contains(&u16::from_be_bytes(length).into()))
            {
                self.expel(id, "a frame must have 1 to 8,001 bytes");
                continue;
            }
            let Some((frame, after)) = soup::split(rest) else { break true };
            self.connections[id].heard_at = self.attended_ns;
            if !self.take_frame(id, frame[0], &frame[1..]) {
                break false;
            }
            rest = after;
            if !rest.is_empty() && self.connections[id].state == State::Live {
                rest = self.take_run(id, rest);
            }
        };
        inbox.take(inbox.bytes().len() - rest.len());
        is_done
    }

    #[inline]
    fn take_frame(&mut self, id: ConnectionId, kind: u8, payload: &[u8]) -> bool {
        match (kind, self.connections[id].state) {
            (soup::UNSEQUENCED, State::Live | State::Replaying) => return self.take_command(id, payload),
            (soup::CLIENT_HEARTBEAT | soup::DEBUG, _) => {}
            (_, State::Checking | State::Judged { .. }) => return false,
            (soup::LOGOUT, State::Live) => return self.log_out(id),
            (soup::LOGOUT, _) => {
                self.notice(id, "logged out", false);
                self.wind_down(id, None);
            }
            (soup::LOGIN, State::AwaitingLogin) => self.request_login(id, payload),
            (_, State::AwaitingLogin) => self.expel(id, "the first frame must be a login request"),
            _ => self.expel(id, "a frame's type must be U, R, O or +"),
        }
        true
    }

    /// The connection is closed when it has been sent all that its commands caused. The echo shows when that has come.
    fn log_out(&mut self, id: ConnectionId) -> bool {
        let queue = self.queue_of(self.connections[id].mailbox.expect("it has logged in"));
        if !self.staged.has_room(queue, Refuse::encoded_len(0)) {
            return false;
        }
        self.notice(id, "logged out", false);
        self.wind_down(id, None);
        self.connections[id].departure = Departure::AwaitingEcho;
        self.staged.add_echo(queue, u64::from(self.connections[id].generation) << 32 | id as u64);
        true
    }

    #[inline]
    fn take_command(&mut self, id: ConnectionId, command: &[u8]) -> bool {
        let connection = &self.connections[id];
        let index = connection.mailbox.expect("it has logged in");
        let login = self.stream_id(index);
        let is_guest = self.is_guest(index);
        let queue = self.queue_of(index);
        let mailbox = &mut self.mailboxes[index];
        if !self.staged.has_room(queue, command.len().max(Refuse::encoded_len(0))) {
            return false;
        }
        mailbox.last_sender = id;
        if is_guest {
            if mailbox.awaiting_page || !self.guest_allowance.take(self.now, GUEST_PAGES_PER_SECOND) {
                return false;
            }
            mailbox.awaiting_page = true;
        }
        // What is not understood today must not reach the journal, where a later release might understand it.
        let reason = if !Command::is_well_formed(command) {
            Reason::Malformed
        } else if !mailbox.allowance.take(self.now, self.wiring.limits.messages_per_second.into()) {
            Reason::RateLimit
        } else {
            self.staged.add(queue, |runs| record::write(runs, login, command));
            if self.is_trace_due() && !is_guest {
                self.start_trace(id, command[0]);
            }
            return true;
        };
        let CommandHeader { command, member, request } = CommandHeader::of(command);
        self.staged.add(queue, |runs| record::write_message(runs, login, &Refuse { member, request, command, reason }));
        self.wiring.telemetry.counters.commands_refused.add(1);
        true
    }

    #[inline]
    pub fn is_tracing(&self) -> bool {
        self.wiring.trace_every_ns.is_some()
    }

    /// Whether the next command will be traced.
    #[inline]
    pub fn is_trace_due(&self) -> bool {
        self.wiring.trace_every_ns.is_some_and(|every_ns| self.now.saturating_sub(self.traced_at) >= every_ns)
    }

    /// Says when the bytes that were just read began to reach the host, on the host's clock.
    #[inline]
    pub fn note_arrival(&mut self, id: ConnectionId, arrival: Option<u64>) {
        self.connections[id].arrival = arrival;
    }

    /// Traces the command that was last staged.
    fn start_trace(&mut self, id: ConnectionId, command: u8) {
        self.traced_at = self.now;
        let tracer = &self.wiring.tracer;
        let now = tracer.clock.now();
        let waited_ns = self.connections[id].arrival.take().map_or(0, |arrival| tracer.clock.since_host_time(arrival));
        let mut trace = Trace::new(command, now.saturating_sub(waited_ns));
        tracer.stamp_at(&mut trace, Stage::Kernel, now);
        self.inbound_trace = Some((self.staged.len(), trace));
    }

    /// Does what [`Sessions::take_command`] would for the ordinary commands at the front of `frames`, with one look at
    /// the login's room and rate. Returns the rest.
    fn take_run<'a>(&mut self, id: ConnectionId, frames: &'a [u8]) -> &'a [u8] {
        let index = self.connections[id].mailbox.expect("it has logged in");
        let Some((first, _)) = first_command(frames).filter(|_| !self.is_guest(index)) else { return frames };
        let login = self.stream_id(index);
        let mailbox = &mut self.mailboxes[index];
        let allowed = mailbox.allowance.left(self.now, self.wiring.limits.messages_per_second.into());
        let room = self.staged.room(index);
        if allowed == 0 || room < record::HEADER_BYTES + first.len() {
            return frames;
        }
        let mut rest = frames;
        let mut count = 0;
        self.staged.add(index, |runs| {
            let end = runs.len() + room;
            while count < allowed
                && let Some((command, after)) = first_command(rest)
                && runs.len() + record::HEADER_BYTES + command.len() <= end
            {
                record::write(runs, login, command);
                rest = after;
                count += 1;
            }
        });
        mailbox.allowance.spend(count);
        mailbox.last_sender = id;
        rest
    }

    /// Publishes this cycle's commands, as far as the ring has room.
    #[inline]
    pub fn forward_commands(&mut self) -> usize {
        if self.staged.is_empty() {
            return 0;
        }
        if let Some((end, mut trace)) = self.inbound_trace.take() {
            self.wiring.tracer.stamp(&mut trace, Stage::Receive);
            self.wiring.commands.attach(end, trace);
        }
        let written = self.staged.write_to(&mut self.wiring.commands);
        if !self.staged.is_empty() {
            self.wiring.telemetry.counters.command_ring_stalls.add(1);
        }
        written
    }
}
