//! Puts one channel's packets in order, and says what to ask for again. No I/O.

use ante_core::wire::mold::{self, END_OF_SESSION, Header};
use ante_core::wire::soup::Session;
use std::collections::BTreeMap;

const RETRY_NS: u64 = 20_000_000;
const GIVE_UP_NS: u64 = 2_000_000_000;
/// Past this much, early packets are dropped, and asked for again in their turn.
const MAX_EARLY_BYTES: usize = 64 << 20;

/// How a subscriber has fared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FeedHealth {
    /// Messages received in sequence.
    pub messages: u64,
    /// Gaps that re-requests filled.
    pub gaps_repaired: u64,
    /// Gaps that could not be filled. A snapshot restored the market, but their trades were missed.
    pub gaps_lost: u64,
    /// Times that the venue overwrote shared memory before it was read.
    pub laps: u64,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Need {
    Nothing,
    Rerequest([u8; mold::HEADER_BYTES]),
    Snapshot,
}

pub struct Sequencer {
    pub session: Session,
    pub next: u64,
    /// The sequence after the last that is known to exist.
    horizon: u64,
    early: BTreeMap<u64, Vec<u8>>,
    early_bytes: usize,
    /// While there is a gap: what was last asked for and when, and when the gap last shrank.
    asked: Option<(u64, u64, u64)>,
    is_too_old: bool,
    /// The sequence at which the venue said that it was stopping, unless it has started again since.
    end: Option<u64>,
    pub health: FeedHealth,
}

impl Sequencer {
    pub fn new(session: Session, next: u64, health: FeedHealth) -> Self {
        let early = BTreeMap::new();
        Self { session, next, horizon: next, early, early_bytes: 0, asked: None, is_too_old: false, end: None, health }
    }

    pub fn has_gap(&self) -> bool {
        self.next < self.horizon
    }

    pub fn has_ended(&self) -> bool {
        self.end == Some(self.next) && !self.has_gap()
    }

    /// Gives `deliver` each message that is now in sequence. False if the packet is not of this session.
    pub fn accept(&mut self, packet: &[u8], is_reply: bool, mut deliver: impl FnMut(u64, &[u8])) -> bool {
        let Some((header, blocks)) = Header::split(packet).filter(|(header, _)| header.session == self.session) else {
            return false;
        };
        let first = header.sequence.get();
        let count = header.count.get();
        if count == END_OF_SESSION {
            self.end = Some(first);
        } else if !is_reply && self.end.is_some_and(|end| first >= end) {
            self.end = None;
        }
        let count = if count == END_OF_SESSION { 0 } else { count };
        self.horizon = self.horizon.max(first.saturating_add(count.into()));
        self.is_too_old |= is_reply && count == 0 && first > self.next;
        if first <= self.next {
            self.release(first, blocks, &mut deliver);
        } else if count > 0 && self.early_bytes < MAX_EARLY_BYTES && !self.early.contains_key(&first) {
            self.early_bytes += blocks.len();
            self.early.insert(first, blocks.into());
        }
        while let Some((first, blocks)) =
            self.early.first_entry().filter(|entry| *entry.key() <= self.next).map(|entry| entry.remove_entry())
        {
            self.early_bytes -= blocks.len();
            self.release(first, &blocks, &mut deliver);
        }
        if !self.has_gap() && self.asked.take().is_some() {
            self.health.gaps_repaired += 1;
        }
        true
    }

    fn release(&mut self, first: u64, blocks: &[u8], deliver: &mut impl FnMut(u64, &[u8])) {
        for message in mold::blocks(blocks).skip((self.next - first) as usize) {
            deliver(self.next, message);
            self.next += 1;
            self.health.messages += 1;
        }
    }

    pub fn need(&mut self, now: u64) -> Need {
        if !self.has_gap() {
            return Need::Nothing;
        }
        let (asked_at, shrank_at) = match self.asked {
            Some((sequence, asked_at, shrank_at)) if sequence == self.next => (asked_at, shrank_at),
            _ => (0, now),
        };
        if self.is_too_old || now - shrank_at >= GIVE_UP_NS {
            return Need::Snapshot;
        }
        if now < asked_at + RETRY_NS {
            return Need::Nothing;
        }
        self.asked = Some((self.next, now, shrank_at));
        let missing = self.early.keys().next().unwrap_or(&self.horizon) - self.next;
        Need::Rerequest(Header::new(self.session, self.next, missing.min(10_000) as u16).to_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives it a packet with `count` messages, or none if that marks the end.
    fn give(sequencer: &mut Sequencer, first: u64, count: u16) {
        let mut packet = Header::new(sequencer.session, first, count).to_bytes().to_vec();
        if count != END_OF_SESSION {
            packet.extend([0, 1, b'x'].repeat(count.into()));
        }
        sequencer.accept(&packet, false, |_, _| {});
    }

    #[test]
    fn the_end_waits_for_a_gap_outlasts_a_late_packet_and_yields_to_a_restart() {
        let mut sequencer = Sequencer::new(Session::default(), 1, FeedHealth::default());
        give(&mut sequencer, 3, END_OF_SESSION);
        assert!(!sequencer.has_ended());
        assert!(matches!(sequencer.need(RETRY_NS), Need::Rerequest(_)));
        give(&mut sequencer, 1, 2);
        assert!(sequencer.has_ended());
        give(&mut sequencer, 3, 1);
        assert!(!sequencer.has_ended());
        give(&mut sequencer, 3, END_OF_SESSION);
        assert!(!sequencer.has_ended(), "an end from before the restart came late");
    }
}
