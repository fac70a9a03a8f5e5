//! The commands that have no answer yet, kept so that they can be sent again after a reconnect. No I/O.

use ante_core::wire::{CommandHeader, Event, Message, Reason, soup};

#[derive(Default)]
pub struct Outbox {
    /// Soup frames. Those before `answered` are known to be done with, and those before `written` are on their way.
    frames: Vec<u8>,
    answered: usize,
    written: usize,
    pub last_request: u64,
    /// The venue answers a login's commands in order, and has answered this one.
    last_answered: u64,
    /// Requests up to this were sent twice, so `duplicate-request` only confirms that they ran once.
    resent_through: u64,
}

impl Outbox {
    /// Numbers a command and queues it.
    #[inline]
    pub fn push<M: Message>(&mut self, command: &M, entries: &[M::Entry]) -> u64 {
        let start = self.frames.len();
        self.frames.extend_from_slice(&(M::encoded_len(entries.len()) as u16 + 1).to_be_bytes());
        self.frames.push(soup::UNSEQUENCED);
        command.encode(entries, &mut self.frames);
        self.number(start)
    }

    /// As [`Outbox::push`], for a command that is already encoded.
    #[inline]
    pub fn push_encoded(&mut self, command: &[u8]) -> u64 {
        let start = self.frames.len();
        soup::write(&mut self.frames, soup::UNSEQUENCED, command);
        self.number(start)
    }

    #[inline]
    fn number(&mut self, start: usize) -> u64 {
        self.last_request += 1;
        self.frames[start + 3..][CommandHeader::REQUEST].copy_from_slice(&self.last_request.to_le_bytes());
        self.last_request
    }

    /// Queues a frame that needs no answer, or is harmless if it is repeated.
    pub fn push_frame(&mut self, kind: u8, payload: &[u8]) {
        soup::write(&mut self.frames, kind, payload);
    }

    #[inline]
    pub fn unwritten(&self) -> &[u8] {
        &self.frames[self.written..]
    }

    #[inline]
    pub fn wrote(&mut self, count: usize) {
        self.written += count;
        self.forget_answered();
    }

    /// How many bytes have no answer yet, if that is over `most`.
    #[inline]
    pub fn backlog_over(&mut self, most: usize) -> Option<usize> {
        if self.frames.len() - self.answered > most {
            self.forget_answered();
        }
        Some(self.frames.len() - self.answered).filter(|&backlog| backlog > most)
    }

    pub fn awaits_answer(&mut self) -> bool {
        self.forget_answered();
        self.frames.len() > self.answered
    }

    pub fn discard_unwritten(&mut self) {
        self.frames.truncate(self.written);
    }

    /// The connection is new: all that is unanswered goes again.
    pub fn rewind(&mut self) {
        self.forget_answered();
        self.written = self.answered;
        self.resent_through = self.last_request;
    }

    /// Notes an event. False if it is only the echo of a resend, and should be hidden.
    #[inline]
    pub fn note(&mut self, event: &Event) -> bool {
        let (request, is_duplicate) = match event {
            Event::Accepted(accepted) => (accepted.request, false),
            Event::Rejected(rejected) => (rejected.request, rejected.reason == Reason::DuplicateRequest),
            _ => return true,
        };
        // An answer to another connection of the login says nothing of what this one has yet to send.
        self.last_answered = self.last_answered.max(request.min(self.last_request));
        !(is_duplicate && request <= self.resent_through)
    }

    /// A frame that is partly written must still be finished.
    fn forget_answered(&mut self) {
        while let Some((frame, _)) = soup::split(&self.frames[self.answered..self.written]) {
            if CommandHeader::of(&frame[1..]).request > self.last_answered {
                break;
            }
            self.answered += 2 + frame.len();
        }
        if self.answered * 2 >= self.frames.len() {
            self.frames.drain(..self.answered);
            (self.written, self.answered) = (self.written - self.answered, 0);
        }
    }
}
