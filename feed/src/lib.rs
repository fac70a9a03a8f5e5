//! The feed: packs the book's public and auction events into MoldUDP64 packets, and answers re-requests.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

mod channel;
mod rerequests;
mod udp;

pub use channel::{Channel, Packets};
pub use udp::Udp;

use ante_core::wire::mold::END_OF_SESSION;
use ante_link::telemetry::{KnownHosts, Telemetry};
use ante_link::trace::{Stage, Tracer};
use rerequests::Rerequests;
use std::net::SocketAddrV4;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

/// Fits an Ethernet frame, with room to spare for a tunnel.
pub const DEFAULT_PACKET_BYTES: usize = 1_452;
const HEARTBEAT_NS: u64 = 1_000_000_000;
/// The first heartbeat after a burst comes this soon, so that the loss of its last packet is soon noticed.
const FIRST_HEARTBEAT_NS: u64 = 10_000_000;

/// Where packets go, and re-requests come from.
pub trait Outlet: Send {
    /// Returns how many of the packets it took. The rest are offered again; on an error the first is given up.
    fn multicast(&mut self, channel: usize, packets: &Packets) -> std::io::Result<usize>;

    fn next_rerequest(&mut self, channel: usize, buffer: &mut [u8]) -> Option<(usize, SocketAddrV4)>;

    fn reply(&mut self, channel: usize, to: SocketAddrV4, packet: &[u8]);

    /// Readable when a re-request is waiting.
    fn fds(&self) -> Option<[BorrowedFd<'_>; 2]> {
        None
    }
}

/// The agent that a thread runs.
pub struct Feed {
    channels: [Channel; 2],
    outlet: Box<dyn Outlet>,
    rerequests: Rerequests,
    telemetry: Arc<Telemetry>,
    tracer: Tracer,
}

impl Feed {
    pub fn new(
        channels: [Channel; 2],
        outlet: Box<dyn Outlet>,
        hosts: Arc<KnownHosts>,
        telemetry: Arc<Telemetry>,
        tracer: Tracer,
    ) -> Self {
        Self { channels, outlet, rerequests: Rerequests::new(hosts), telemetry, tracer }
    }

    #[inline]
    pub fn step(&mut self, now: u64) -> usize {
        // Auctions are short, so their channel goes first.
        let work = self.publish(ante_link::AUCTION, now) + self.publish(ante_link::PUBLIC, now);
        work + self.rerequests.serve(now, &self.channels, &mut *self.outlet, &self.telemetry.counters)
    }

    #[inline]
    fn publish(&mut self, index: usize, now: u64) -> usize {
        let (channel, counters) = (&mut self.channels[index], &self.telemetry.counters);
        if channel.unsent.is_empty() {
            match channel.pack() {
                0 if now < channel.heartbeat_at => return 0,
                0 => {
                    channel.pack_empty(0);
                    channel.heartbeat_at = now + HEARTBEAT_NS;
                }
                messages => {
                    counters.feed_messages.add(messages);
                    channel.heartbeat_at = now + FIRST_HEARTBEAT_NS;
                }
            }
        }
        let sent = self.outlet.multicast(index, &channel.unsent).unwrap_or_else(|_| {
            counters.feed_send_errors.add(1);
            1
        });
        channel.unsent.remove(sent);
        counters.feed_packets.add(sent);
        while channel.unsent.is_empty()
            && let Some(mut trace) = channel.events.take_trace(0)
        {
            self.tracer.stamp(&mut trace, Stage::Feed);
            let _ = self.telemetry.traces.push(trace);
        }
        sent
    }

    /// After a sleep, a re-request may be what ended it.
    pub fn woke(&mut self) {
        self.rerequests.poll_at = 0;
    }

    pub fn fds(&self) -> Option<[BorrowedFd<'_>; 2]> {
        self.outlet.fds()
    }

    /// Called in every cycle while the venue is stopping. True once the session has ended.
    pub fn wind_down(&mut self, _now: u64) -> bool {
        if !self.channels.iter().all(|channel| channel.events.is_finished() && channel.unsent.is_empty()) {
            return false;
        }
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.pack_empty(END_OF_SESSION);
            let _ = self.outlet.multicast(index, &channel.unsent);
        }
        true
    }
}
