//! Sends a burst of packets as one piece, which the kernel or the card cuts up.
//!
//! The cuts come at equal distances. So each packet but the last is filled up with zeros, which count as part of its
//! last message: a client ignores what follows an event's fields.

use crate::Packets;
use ante_link::{Clock, socket_options};
use std::io;
use std::net::UdpSocket;

/// Fewer packets than this go as they are.
const FEWEST_PACKETS: usize = 3;
/// The most that one UDP send takes.
const MOST_BYTES: usize = 65_507;

/// The feed is busy while its bursts are 1,000 packets ahead of 10,000 a second. No more than twice that is remembered.
const NS_PER_PACKET: u64 = 100_000;
const BUSY_NS: u64 = 1_000 * NS_PER_PACKET;

/// When bursts are sent as one piece. A capture on this host shows such a piece uncut, so a quiet feed does without.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Segmentation {
    #[default]
    Busy,
    Always,
    Never,
}

#[derive(Default)]
struct Pace {
    /// When the packets so far would all have gone at the pace of a quiet feed.
    caught_up_at: u64,
}

impl Pace {
    fn is_busy_with(&mut self, packets: usize, now: u64) -> bool {
        let due = self.caught_up_at.max(now) + packets as u64 * NS_PER_PACKET;
        self.caught_up_at = due.min(now + 2 * BUSY_NS);
        self.caught_up_at > now + BUSY_NS
    }
}

pub struct Segmenter {
    /// `None` if it segments every burst.
    pace: Option<Pace>,
    clock: Clock,
    packet_bytes: usize,
    piece: Vec<u8>,
}

impl Segmenter {
    /// `None` if it is not wanted, the kernel cannot do it, or the packets are too large to gain by it.
    pub fn new(senders: &[UdpSocket], packet_bytes: u16, when: Segmentation) -> Option<Self> {
        let is_useful = when != Segmentation::Never && usize::from(packet_bytes) * FEWEST_PACKETS <= MOST_BYTES;
        let is_on =
            is_useful && senders.iter().all(|sender| socket_options::segment_sends(sender, packet_bytes).is_ok());
        is_on.then(|| Self {
            pace: (when == Segmentation::Busy).then(Pace::default),
            clock: Clock::system(),
            packet_bytes: packet_bytes.into(),
            piece: Vec::with_capacity(MOST_BYTES),
        })
    }

    pub fn stop(self, senders: &[UdpSocket]) {
        for sender in senders {
            let _ = socket_options::segment_sends(sender, 0);
        }
    }

    /// Says how many of the packets it sent; `None` if they are to go one by one.
    #[inline]
    pub fn send(&mut self, socket: &UdpSocket, packets: &Packets) -> Option<io::Result<usize>> {
        let count = packets.iter().len().min(MOST_BYTES / self.packet_bytes);
        if count < FEWEST_PACKETS
            || self.pace.as_mut().is_some_and(|pace| !pace.is_busy_with(count, self.clock.roughly_now()))
        {
            return None;
        }
        self.piece.clear();
        for (packet, &last_message_bytes) in packets.iter().zip(packets.last_message_lengths()).take(count - 1) {
            self.add_padded(packet, last_message_bytes);
        }
        self.piece.extend_from_slice(packets.iter().nth(count - 1)?);
        Some(socket.send(&self.piece).map(|_| count))
    }

    /// The packet has at least one message.
    fn add_padded(&mut self, packet: &[u8], last_message_bytes: usize) {
        let padded_length = (last_message_bytes + self.packet_bytes - packet.len()) as u16;
        let start = self.piece.len();
        self.piece.extend_from_slice(packet);
        let length_at = self.piece.len() - last_message_bytes - size_of::<u16>();
        self.piece[length_at..][..size_of::<u16>()].copy_from_slice(&padded_length.to_be_bytes());
        self.piece.resize(start + self.packet_bytes, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feed_is_busy_only_while_it_keeps_up_a_high_rate() {
        let mut pace = Pace::default();
        let mut busy_milliseconds = |during: std::ops::Range<u64>, packets| {
            during.filter(|millisecond| pace.is_busy_with(packets, millisecond * 1_000_000)).count()
        };
        assert_eq!(busy_milliseconds(0..5_000, 9), 0);
        assert_eq!(busy_milliseconds(5_000..6_000, 30), 951);
        assert_eq!(busy_milliseconds(6_100..7_000, 3), 0);
    }
}
