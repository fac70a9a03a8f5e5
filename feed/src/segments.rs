//! Sends a burst of packets as one piece, which the kernel or the card cuts up.
//!
//! The cuts come at equal distances. So each packet but the last is filled up with zeros, which count as part of its
//! last message: a client ignores what follows an event's fields.

use crate::Packets;
use ante_link::offload;
use std::io;
use std::net::UdpSocket;

/// Fewer packets than this go as they are, so that a quiet feed has no padding.
const FEWEST_PACKETS: usize = 3;
/// The most that one UDP send takes.
const MOST_BYTES: usize = 65_507;

pub struct Segmenter {
    packet_bytes: usize,
    piece: Vec<u8>,
}

impl Segmenter {
    /// `None` if the kernel cannot do it, or the packets are too large to gain by it.
    pub fn new(senders: &[UdpSocket], packet_bytes: u16) -> Option<Self> {
        let is_useful = usize::from(packet_bytes) * FEWEST_PACKETS <= MOST_BYTES;
        let is_on = is_useful && senders.iter().all(|sender| offload::segment_sends(sender, packet_bytes).is_ok());
        is_on.then(|| Self { packet_bytes: packet_bytes.into(), piece: Vec::with_capacity(MOST_BYTES) })
    }

    pub fn stop(self, senders: &[UdpSocket]) {
        for sender in senders {
            let _ = offload::segment_sends(sender, 0);
        }
    }

    /// Says how many of the packets it sent; `None` if they are too few.
    #[inline]
    pub fn send(&mut self, socket: &UdpSocket, packets: &Packets) -> Option<io::Result<usize>> {
        let count = packets.iter().len().min(MOST_BYTES / self.packet_bytes);
        if count < FEWEST_PACKETS {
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
