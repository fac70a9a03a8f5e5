//! One channel: its sequence, its packets, and their history.
//!
//! The history is the shared-memory ring that colocated subscribers read, so a packet is stored once for both uses.

use crate::{LEAST_PACKET_BYTES, Outlet};
use ante_core::wire::mold::{self, HEADER_BYTES, Header};
use ante_core::wire::soup::Session;
use ante_link::broadcast::{self, MAX_PACKET_BYTES};
use ante_link::pipe;
use std::collections::VecDeque;
use std::io;
use std::os::fd::OwnedFd;

/// The most packets sent in one cycle.
pub const BURST: usize = 32;
/// The history is indexed about once in this many bytes.
const INDEX_STRIDE: u64 = 8 * 1024;

/// Packets on their way out.
pub struct Packets {
    bytes: Vec<u8>,
    /// Where each starts, and then where the last ends.
    bounds: Vec<usize>,
    last_message_lengths: Vec<usize>,
    first: usize,
}

impl Packets {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.bounds[self.first..].windows(2).map(|bounds| &self.bytes[bounds[0]..bounds[1]])
    }

    pub(crate) fn last_message_lengths(&self) -> &[usize] {
        &self.last_message_lengths[self.first..]
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.bounds.len() == 1
    }

    #[inline]
    fn push(&mut self, header: Header, blocks: &[u8], last_message_bytes: usize) -> &[u8] {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(&header.to_bytes());
        self.bytes.extend_from_slice(blocks);
        self.bounds.push(self.bytes.len());
        self.last_message_lengths.push(last_message_bytes);
        &self.bytes[start..]
    }

    #[inline]
    pub(crate) fn remove(&mut self, count: usize) {
        self.first += count;
        if self.first + 1 >= self.bounds.len() {
            self.bytes.clear();
            self.bounds.truncate(1);
            self.last_message_lengths.clear();
            self.first = 0;
        }
    }
}

/// The whole messages that fit one packet.
#[derive(Default)]
struct Load {
    count: usize,
    length: usize,
    last_message_bytes: usize,
}

impl Load {
    #[inline]
    fn of(blocks: &[u8], packet_bytes: usize) -> Self {
        let mut load = Self::default();
        for message in mold::blocks(&blocks[..blocks.len().min(packet_bytes - HEADER_BYTES)]) {
            load.count += 1;
            load.length += size_of::<u16>() + message.len();
            load.last_message_bytes = message.len();
        }
        load
    }
}

struct History {
    writer: broadcast::Writer,
    /// Sequences and their positions, oldest first.
    index: VecDeque<(u64, u64)>,
}

impl History {
    #[inline]
    fn push(&mut self, sequence: u64, packet: &[u8]) {
        let position = self.writer.push(packet);
        if self.index.back().is_none_or(|last| position - last.1 >= INDEX_STRIDE) {
            while self.index.pop_front_if(|oldest| self.writer.ring.is_overwritten(oldest.1)).is_some() {}
            self.index.push_back((sequence, position));
        }
    }
}

pub struct Channel {
    pub(crate) events: pipe::Reader,
    pub(crate) unsent: Packets,
    pub(crate) heartbeat_at: u64,
    pub(crate) session: Session,
    packet_bytes: usize,
    next_sequence: u64,
    history: History,
}

impl Channel {
    /// `published` messages came before, and `recent` has the last of them. Also returns the history's file.
    pub fn new(
        events: pipe::Reader,
        session: Session,
        (published, recent): (u64, &[u8]),
        packet_bytes: usize,
        history_bytes: usize,
    ) -> io::Result<(Self, OwnedFd)> {
        let (writer, file) = broadcast::Writer::create(history_bytes)?;
        let history =
            History { index: VecDeque::with_capacity(writer.ring.bytes() / INDEX_STRIDE as usize + 2), writer };
        let mut bounds = Vec::with_capacity(BURST + 2);
        bounds.push(0);
        let unsent = Packets {
            bytes: Vec::with_capacity((BURST + 1) * packet_bytes),
            bounds,
            last_message_lengths: Vec::with_capacity(BURST + 1),
            first: 0,
        };
        let next_sequence = published + 1 - mold::blocks(recent).count() as u64;
        let mut channel = Self { events, unsent, heartbeat_at: 0, session, packet_bytes, next_sequence, history };
        let mut rest = recent;
        while let Load { count: count @ 1.., length, .. } = Load::of(rest, packet_bytes) {
            let header = Header::new(session, channel.next_sequence, count as u16);
            channel.history.push(channel.next_sequence, channel.unsent.push(header, &rest[..length], 0));
            channel.unsent.remove(1);
            channel.next_sequence += count as u64;
            rest = &rest[length..];
        }
        Ok((channel, file))
    }

    /// The size of a full packet.
    #[inline]
    pub(crate) fn packet_bytes(&self, outlet: &dyn Outlet) -> usize {
        self.packet_bytes.min(outlet.max_packet_bytes().max(LEAST_PACKET_BYTES))
    }

    /// Packs what the book has published, and says how many messages that was.
    #[inline]
    pub(crate) fn pack(&mut self, outlet: &dyn Outlet) -> usize {
        if self.events.read().is_empty() {
            return 0;
        }
        let first = self.next_sequence;
        let packet_bytes = self.packet_bytes(outlet);
        for _ in 0..BURST {
            let Load { count: count @ 1.., length, last_message_bytes } = Load::of(self.events.bytes(), packet_bytes)
            else {
                break;
            };
            let header = Header::new(self.session, self.next_sequence, count as u16);
            let packet = self.unsent.push(header, &self.events.bytes()[..length], last_message_bytes);
            self.history.push(self.next_sequence, packet);
            self.events.consume(length);
            self.next_sequence += count as u64;
        }
        (self.next_sequence - first) as usize
    }

    /// A heartbeat, or the end of the session.
    pub(crate) fn pack_empty(&mut self, count: u16) {
        let packet = self.unsent.push(Header::new(self.session, self.next_sequence, count), &[], 0);
        self.history.push(self.next_sequence, packet);
    }

    /// Writes a packet of at most `room` bytes with the messages that `request` asks for. If they are too old it
    /// has none, and carries the oldest sequence that is kept.
    pub(crate) fn retransmit(
        &self,
        request: Header,
        room: usize,
        scratch: &mut [u8; MAX_PACKET_BYTES],
        reply: &mut Vec<u8>,
    ) {
        let History { writer, index } = &self.history;
        let first = request.sequence.get();
        let kept = index.partition_point(|entry| writer.ring.is_overwritten(entry.1));
        let oldest = index.get(kept).map_or(self.next_sequence, |entry| entry.0);
        let mut count = 0;
        reply.clear();
        reply.resize(HEADER_BYTES, 0);
        if (oldest..self.next_sequence).contains(&first) {
            // It stops at the last message, which days of heartbeats may follow.
            let wanted = u64::from(request.count.get()).min(self.next_sequence - first);
            let mut position = index[index.partition_point(|entry| entry.0 <= first) - 1].1;
            'packets: while count < wanted
                && let Ok(Some(packet)) = writer.ring.read(&mut position, scratch)
                && let Some((header, blocks)) = Header::split(packet)
            {
                let earlier = first.saturating_sub(header.sequence.get());
                for message in mold::blocks(blocks).skip(earlier as usize) {
                    if count == wanted || reply.len() + 2 + message.len() > room {
                        break 'packets;
                    }
                    reply.extend_from_slice(&(message.len() as u16).to_be_bytes());
                    reply.extend_from_slice(message);
                    count += 1;
                }
            }
        }
        let header = Header::new(self.session, first.clamp(oldest, self.next_sequence), count as u16);
        reply[..HEADER_BYTES].copy_from_slice(&header.to_bytes());
    }
}
