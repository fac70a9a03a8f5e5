//! From the book's events to a client's bytes.

use super::{Connection, ConnectionId, Departure, Farewell, NONE, Sessions, State};
use crate::staging::ECHO;
use ante_core::Output;
use ante_core::wire::{Event, FIRST_GUEST, Message, QueryEnd, Rejected, VENUE, soup};
use ante_link::trace::Stage;

impl Sessions {
    /// Sorts a batch of the book's events into their streams.
    #[inline]
    pub fn take_events(&mut self) -> usize {
        let mut tape = self.wiring.events.read();
        let length = tape.len();
        let logins = self.wiring.accounts.len();
        let mut count = 0;
        if length == 0 {
            return 0;
        }
        while let Some((login, frame, rest)) = Output::split_private(tape) {
            tape = rest;
            let index = match login {
                VENUE => continue,
                ECHO => {
                    if let Some(Event::Rejected(&Rejected { request: token, .. })) = Event::parse(&frame[3..]) {
                        let connection = &mut self.connections[token as u32 as usize];
                        if u64::from(connection.generation) == token >> 32
                            && connection.departure == Departure::AwaitingEcho
                        {
                            connection.departure = Departure::LoggedOut;
                        }
                    }
                    self.swept_at = 0;
                    continue;
                }
                FIRST_GUEST.. => {
                    let index = logins + usize::from(login - FIRST_GUEST);
                    self.mailboxes[index].awaiting_page &= ![QueryEnd::TYPE, Rejected::TYPE].contains(&frame[3]);
                    index
                }
                _ => usize::from(login) - 1,
            };
            let mailbox = &mut self.mailboxes[index];
            mailbox.stream.append(frame);
            count += 1;
            if login < FIRST_GUEST {
                count += mailbox.stream.append_run(login, &mut tape);
            }
            if !std::mem::replace(&mut mailbox.has_news, true) {
                self.with_news.push(index);
            }
        }
        let consumed = length - tape.len();
        self.wiring.events.consume(consumed);
        self.wiring.telemetry.counters.private_messages.add(count);
        while let Some(mut trace) = self.wiring.events.take_trace(0) {
            self.wiring.tracer.stamp(&mut trace, Stage::RingOut);
            // The first in a batch has waited longest.
            self.outbound_trace.get_or_insert(trace);
        }
        while let Some(index) = self.with_news.pop() {
            self.mailboxes[index].has_news = false;
            self.mailboxes[index].stream.prefetch();
            let mut id = self.mailboxes[index].first_connection;
            while id != NONE {
                self.wake(id as usize);
                id = self.connections[id as usize].next_of_mailbox;
            }
            self.review_readers(index);
        }
        consumed
    }

    /// Keeps what a login's slowest connection has yet to read, and tells the book who is far behind.
    /// Only one that is further behind than any command could put it is dropped.
    #[inline]
    pub(super) fn review_readers(&mut self, index: usize) {
        let end = self.mailboxes[index].stream.end;
        let mut slowest = end;
        let mut slow_sender = None;
        let mut next = self.mailboxes[index].first_connection;
        while next != NONE {
            let id = next as usize;
            let Connection { state, position, next_of_mailbox, .. } = self.connections[id];
            next = next_of_mailbox;
            let mailbox = &self.mailboxes[index];
            if !matches!(state, State::Live | State::Closing) {
                continue;
            }
            if end - position > self.wiring.overflow_bytes || mailbox.stream.has_lost(position) {
                self.drop_reader(id, "too far behind its messages");
                continue;
            }
            slowest = slowest.min(position);
            if id == mailbox.last_sender && mailbox.stream.is_far_behind(position) {
                slow_sender = Some(position);
            }
        }
        let is_guest = self.is_guest(index);
        let mailbox = &mut self.mailboxes[index];
        let has_laggard = mailbox.stream.is_far_behind(slowest);
        if !has_laggard && !mailbox.has_laggard {
            return;
        }
        mailbox.has_laggard = has_laggard;
        let counters = &self.wiring.telemetry.counters;
        let others_bytes = counters.overflow_bytes.get() - mailbox.stream.overflow_bytes() as u64;
        mailbox.stream.keep_from(slowest);
        counters.overflow_bytes.set(others_bytes + mailbox.stream.overflow_bytes() as u64);
        // Guests share a queue, and each has only one query in it.
        if !is_guest {
            self.wiring.windows.all[index].set_slow_sender(slow_sender);
            self.wiring.windows.set_laggard(index, has_laggard);
        }
    }

    #[inline]
    pub fn finish_trace(&mut self) {
        if let Some(mut trace) = self.outbound_trace.take() {
            self.wiring.tracer.stamp(&mut trace, Stage::Send);
            let _ = self.wiring.telemetry.traces.push(trace);
        }
    }

    /// Puts a connection in its transport's queue.
    #[inline]
    pub fn wake(&mut self, id: ConnectionId) {
        let connection = &mut self.connections[id];
        if !std::mem::replace(&mut connection.is_queued, true) {
            self.ready[connection.transport].push_back(id);
        }
    }

    /// How many connections are in a transport's queue.
    #[inline]
    pub fn ready_count(&self, transport: usize) -> usize {
        self.ready[transport].len()
    }

    /// The next connection that may have something to send, or may be finished.
    #[inline]
    pub fn next_ready(&mut self, transport: usize) -> Option<ConnectionId> {
        let id = self.ready[transport].pop_front()?;
        self.connections[id].is_queued = false;
        Some(id)
    }

    /// Whether [`Sessions::pull`] would give anything.
    #[inline]
    pub fn has_output(&self, id: ConnectionId) -> bool {
        let connection = &self.connections[id];
        !connection.control.is_empty()
            || match (connection.state, connection.mailbox) {
                (State::Replaying, _) => self.has_replayed_frames(id),
                (State::Closing, _) if connection.farewell.is_some() => true,
                (State::Live | State::Closing, Some(index)) => connection.position < self.mailboxes[index].stream.end,
                _ => false,
            }
    }

    /// Fills `target` with the connection's next bytes, as far as there are any. The transport must send them all.
    #[inline]
    pub fn pull(&mut self, id: ConnectionId, target: &mut [u8]) -> usize {
        let connection = &mut self.connections[id];
        let mut count = if connection.control.is_empty() { 0 } else { connection.control.drain_into(target) };
        match (connection.state, connection.mailbox) {
            (State::Live | State::Closing, Some(index)) => {
                let copied = self.mailboxes[index].stream.copy(connection.position, &mut target[count..]);
                connection.position += copied as u64;
                count += copied;
                if self.mailboxes[index].has_laggard {
                    self.review_readers(index);
                }
            }
            (State::Replaying, _) => count += self.pull_replayed(id, &mut target[count..]),
            _ => {}
        }
        let connection = &mut self.connections[id];
        let has_more = connection.mailbox.is_some_and(|index| connection.position < self.mailboxes[index].stream.end);
        if connection.state == State::Closing && !has_more && connection.control.is_empty() {
            self.scratch.clear();
            match connection.farewell.take() {
                Some(Farewell::EndOfSession) => soup::write(&mut self.scratch, soup::END, &[]),
                Some(Farewell::Because(why)) => soup::write(&mut self.scratch, soup::DEBUG, why.as_bytes()),
                None => {}
            }
            connection.control.extend(&self.scratch);
            count += connection.control.drain_into(&mut target[count..]);
        }
        if count > 0 {
            connection.sent_at = self.now;
            connection.drained_at = self.attended_ns;
        }
        count
    }

    /// Whether it was cut off, so that what its transport still holds for it may go too. The end of the session is not that.
    pub fn was_dropped(&self, id: ConnectionId) -> bool {
        let Connection { state, departure, .. } = self.connections[id];
        state == State::Dead && departure != Departure::EndOfSession
    }

    /// Whether the transport should drop the connection, given whether it has sent all that it pulled.
    #[inline]
    pub fn is_finished(&self, id: ConnectionId, all_sent: bool) -> bool {
        let Connection { state, departure, transport, .. } = self.connections[id];
        let must_linger = match departure {
            Departure::AwaitingEcho => true,
            // Shared memory stays readable when the venue has gone.
            Departure::EndOfSession => transport != crate::transport::SHARED_MEMORY,
            _ => false,
        };
        match state {
            State::Closing => all_sent && !self.has_output(id) && !must_linger,
            state => state == State::Dead,
        }
    }
}
