//! What a client has yet to be sent. Past a small outbox it waits in the session's log, not in memory.
//!
//! So a session takes the venue's events as fast as they come, however slowly its client reads. If it held them back,
//! the gateway would take the session itself for a client that had stopped reading.

use crate::body::Body;
use crate::store::Store;
use crate::wire::{End, Wire, why};
use crate::{tag, time};
use std::io;

const OUTBOX_BYTES: usize = 256 * 1024;
/// The most messages read from the log at a time, since a run that is gap-filled never fills the outbox.
const REFILL_BURST: usize = 1_024;
/// With this many messages waiting in the log, no more is read from the client.
const MOST_WAITING: u64 = 4_096;

struct Resend {
    next: u64,
    last: u64,
    /// Where the current run of messages that are not resent began.
    skipped_from: Option<u64>,
}

pub struct Outgoing<'a> {
    target: &'a [u8],
    /// The last message that has been put in the outbox.
    pub reached: u64,
    /// The last message that the socket is known to have taken whole.
    pub handed_over: u64,
    resend: Option<Resend>,
}

impl<'a> Outgoing<'a> {
    /// What the log has already is sent only if the client asks for it.
    pub fn new(target: &'a [u8], store: &Store) -> Self {
        Self { target, reached: store.last_sent(), handed_over: store.last_sent(), resend: None }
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
            body.encode(self.target, sequence, now_ns, None, outbox);
            self.reached = sequence;
        }
    }

    /// A `last` of zero is all of them. Those that have not yet gone once follow as new messages.
    pub fn start_resend(&mut self, first: u64, last: u64) {
        let last = if last == 0 { self.reached } else { last.min(self.reached) };
        self.resend = Some(Resend { next: first.max(1), last, skipped_from: None });
    }

    /// The oldest message that the log must keep.
    pub fn needed_from(&self) -> u64 {
        self.resend.as_ref().map_or(u64::MAX, |resend| resend.next).min(self.handed_over + 1)
    }

    /// Gives the socket as much as it takes. All of the log must have been committed.
    pub fn write(&mut self, store: &Store, wire: &mut Wire) -> Result<(), End> {
        if self.has_more(store) {
            self.refill(store, &mut wire.outbox, time::now()).map_err(why)?;
        }
        wire.write()?;
        if wire.outbox.is_empty() {
            self.handed_over = self.reached;
        }
        Ok(())
    }

    /// Tops the outbox up from the log.
    fn refill(&mut self, store: &Store, outbox: &mut Vec<u8>, now_ns: u64) -> io::Result<()> {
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
                body.encode(self.target, self.reached, now_ns, None, outbox);
            }
        }
        Ok(())
    }
}

impl Resend {
    fn step(&mut self, target: &[u8], store: &Store, outbox: &mut Vec<u8>, now_ns: u64) -> io::Result<()> {
        if self.next < store.first_sent() {
            self.skipped_from.get_or_insert(self.next);
            self.next = store.first_sent().min(self.last + 1);
            return Ok(());
        }
        let (body, first_sent_ns) = store.sent(self.next)?;
        if !body.is_worth_resending() {
            self.skipped_from.get_or_insert(self.next);
        } else {
            self.fill_gap(target, outbox, now_ns);
            body.encode(target, self.next, now_ns, Some(first_sent_ns), outbox);
        }
        self.next += 1;
        Ok(())
    }

    /// Each run of messages that are not resent becomes one gap fill.
    fn fill_gap(&mut self, target: &[u8], outbox: &mut Vec<u8>, now_ns: u64) {
        if let Some(from) = self.skipped_from.take() {
            let gap_fill = Body::new("4").with(tag::GAP_FILL_FLAG, "Y").with(tag::NEW_SEQ_NO, self.next);
            gap_fill.encode(target, from, now_ns, Some(now_ns), outbox);
        }
    }
}
