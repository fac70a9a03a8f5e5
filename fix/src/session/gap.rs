//! Messages that come before their turn, and the asking for those that should have come first.

use crate::message::{Fault, Message};
use crate::wire::End;
use std::collections::BTreeMap;
use std::time::Duration;

/// What comes early past this is not kept, and is asked for with the rest.
const MOST_EARLY_BYTES: usize = 4 << 20;
/// How long a client may leave a gap as it is before it is asked again.
const PATIENCE: Duration = Duration::from_secs(3);
const MOST_ASKS: u32 = 4;

/// A message whose header is sound.
pub struct Received {
    pub message: Message,
    pub sequence: u64,
    pub checked: Result<(), Fault>,
}

#[derive(Default)]
pub struct Gap {
    /// `None` for one that was acted on as it came, and has only to be counted.
    early: BTreeMap<u64, Option<Received>>,
    early_bytes: usize,
    highest: u64,
    /// The highest that had been seen at the last ResendRequest.
    asked_through: u64,
    /// What was expected at the last ask or advance, and the time that had been listened for by then.
    stood_at: (u64, Duration),
    asks: u32,
}

fn bytes_of(received: &Option<Received>) -> usize {
    size_of::<Received>() + received.as_ref().map_or(0, |received| received.message.bytes.len())
}

impl Gap {
    pub fn keep(&mut self, sequence: u64, received: Option<Received>) {
        self.highest = self.highest.max(sequence);
        if self.early_bytes < MOST_EARLY_BYTES && !self.early.contains_key(&sequence) {
            self.early_bytes += bytes_of(&received);
            self.early.insert(sequence, received);
        }
    }

    /// The message whose turn it is, if it came early. `expected` moves past those that have only to be counted.
    pub fn take(&mut self, expected: &mut u64) -> Option<Received> {
        while let Some(entry) = self.early.first_entry().filter(|entry| entry.key() <= expected) {
            let (sequence, received) = entry.remove_entry();
            self.early_bytes -= bytes_of(&received);
            match received {
                _ if sequence < *expected => {}
                None => *expected += 1,
                received => return received,
            }
        }
        None
    }

    /// An early message that the client has since told us to pass over.
    pub fn take_skipped(&mut self, expected: u64) -> Option<Received> {
        while let Some(entry) = self.early.first_entry().filter(|entry| *entry.key() < expected) {
            let received = entry.remove();
            self.early_bytes -= bytes_of(&received);
            if received.is_some() {
                return received;
            }
        }
        None
    }

    /// Whether a later message came before this one.
    pub fn was_missed(&self, sequence: u64) -> bool {
        sequence < self.highest
    }

    /// Whether to send a ResendRequest now. `listened` is how long the session has listened to its client.
    pub fn must_ask(&mut self, expected: u64, listened: Duration) -> Result<bool, End> {
        if self.highest < expected {
            return Ok(false);
        }
        if expected > self.asked_through {
            self.asks = 0;
        } else if expected != self.stood_at.0 {
            self.stood_at = (expected, listened);
            self.asks = 1;
            return Ok(false);
        } else if listened < self.stood_at.1 + PATIENCE {
            return Ok(false);
        } else if self.asks == MOST_ASKS {
            return Err(format!("message {expected} was asked for {MOST_ASKS} times, and did not come"));
        }
        self.asks += 1;
        self.asked_through = self.highest;
        self.stood_at = (expected, listened);
        Ok(true)
    }
}
