//! What a client has yet to be sent. Past a small outbox it waits in the session's log, not in memory.
//!
//! So a session takes the venue's events as fast as they come, however slowly its client reads. If it held them back,
//! the gateway would take the session itself for a client that had stopped reading.

use crate::message::Body;
use crate::store::Store;
use crate::{COMP_ID, tag};
use std::io;

const OUTBOX_BYTES: usize = 256 * 1024;
/// The most messages read from the log at a time, since a run that is gap-filled never fills the outbox.
const REFILL_BURST: usize = 1_024;
/// With this many messages waiting in the log, no more is read from the client.
const MOST_WAITING: u64 = 4_096;

struct Resend {
    next: u64,
    last: u64,
    /// Where the current run of administrative messages began.
    skipped_from: Option<u64>,
}

pub struct Outgoing<'a> {
    target: &'a str,
    /// The last message that has been put in the outbox.
    reached: u64,
    resend: Option<Resend>,
}

impl<'a> Outgoing<'a> {
    /// What the log has already is sent only if the client asks for it.
    pub fn new(target: &'a str, store: &Store) -> Self {
        Self { target, reached: store.last_sent(), resend: None }
    }

    /// Whether anything waits in the log.
    pub fn has_more(&self, store: &Store) -> bool {
        self.resend.is_some() || self.reached < store.last_sent()
    }

    /// Whether the client's messages must wait until it has read more.
    pub fn is_behind(&self, store: &Store) -> bool {
        self.resend.is_some() || store.last_sent() - self.reached >= MOST_WAITING
    }

    /// Logs a new message, and if it is next and there is room, puts it in the outbox.
    pub fn send(&mut self, body: &Body, store: &mut Store, outbox: &mut Vec<u8>, now_ns: u64) {
        let is_next = !self.has_more(store);
        let sequence = store.note_sent(body, now_ns);
        if is_next && outbox.len() < OUTBOX_BYTES {
            outbox.extend(body.encode([COMP_ID, self.target], sequence, now_ns, None));
            self.reached = sequence;
        }
    }

    /// A `last` of zero is all of them. Those that have not yet gone once follow as new messages.
    pub fn start_resend(&mut self, first: u64, last: u64) {
        let last = if last == 0 { self.reached } else { last.min(self.reached) };
        self.resend = Some(Resend { next: first.max(1), last, skipped_from: None });
    }

    /// Tops the outbox up from the log, all of which must have been committed.
    pub fn refill(&mut self, store: &Store, outbox: &mut Vec<u8>, now_ns: u64) -> io::Result<()> {
        for _ in 0..REFILL_BURST {
            if outbox.len() >= OUTBOX_BYTES || !self.has_more(store) {
                break;
            }
            if let Some(resend) = &mut self.resend {
                if resend.next <= resend.last {
                    resend.step(self.target, store, outbox, now_ns)?;
                } else {
                    resend.fill_gap(self.target, outbox, now_ns);
                    self.resend = None;
                }
            } else {
                let (body, _) = store.sent(self.reached + 1)?;
                self.reached += 1;
                outbox.extend(body.encode([COMP_ID, self.target], self.reached, now_ns, None));
            }
        }
        Ok(())
    }
}

impl Resend {
    fn step(&mut self, target: &str, store: &Store, outbox: &mut Vec<u8>, now_ns: u64) -> io::Result<()> {
        let (body, first_sent_ns) = store.sent(self.next)?;
        if body.is_administrative() {
            self.skipped_from.get_or_insert(self.next);
        } else {
            self.fill_gap(target, outbox, now_ns);
            outbox.extend(body.encode([COMP_ID, target], self.next, now_ns, Some(first_sent_ns)));
        }
        self.next += 1;
        Ok(())
    }

    /// Each run of administrative messages becomes one gap fill.
    fn fill_gap(&mut self, target: &str, outbox: &mut Vec<u8>, now_ns: u64) {
        if let Some(from) = self.skipped_from.take() {
            let gap_fill = Body::new("4").with(tag::GAP_FILL_FLAG, "Y").with(tag::NEW_SEQ_NO, self.next);
            outbox.extend(gap_fill.encode([COMP_ID, target], from, now_ns, Some(now_ns)));
        }
    }
}
