//! The feed: packs the book's public and auction events into MoldUDP64 packets, and answers re-requests.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

mod audience;
mod channel;
mod interfaces;
mod rerequests;
mod segments;
mod udp;

pub use audience::{Audience, Network};
pub use channel::{Channel, Packets};
pub use segments::Segmentation;
pub use udp::{Udp, UdpSettings};

use ante_core::wire::mold::END_OF_SESSION;
use ante_link::telemetry::{KnownHosts, Telemetry};
use ante_link::trace::{Stage, Tracer};
use rerequests::Rerequests;
use std::net::SocketAddrV4;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

/// Fits an Ethernet frame, with room to spare for a tunnel.
pub const DEFAULT_PACKET_BYTES: usize = 1_452;
/// The longest event fits a packet of this size.
pub const LEAST_PACKET_BYTES: usize = 512;
const HEARTBEAT_NS: u64 = 1_000_000_000;
/// The first heartbeat after a burst comes this soon, so that the loss of its last packet is soon noticed.
const FIRST_HEARTBEAT_NS: u64 = 10_000_000;
/// The end of the session is sent this many times, this far apart. Every stop waits for them.
const END_REPEATS: usize = 10;
const END_INTERVAL_NS: u64 = 50_000_000;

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

    fn audience(&self) -> Audience {
        Audience::default()
    }

    /// The largest packet that it can send now.
    fn max_packet_bytes(&self) -> usize {
        usize::MAX
    }

    /// How many packets it took and then could not send, since it was last asked.
    fn take_losses(&mut self) -> usize {
        0
    }
}

/// The agent that a thread runs.
pub struct Feed {
    channels: [Channel; 2],
    outlet: Box<dyn Outlet>,
    rerequests: Rerequests,
    telemetry: Arc<Telemetry>,
    tracer: Tracer,
    ends_sent: usize,
    next_end_at: u64,
}

impl Feed {
    pub fn new(
        channels: [Channel; 2],
        outlet: Box<dyn Outlet>,
        hosts: Arc<KnownHosts>,
        telemetry: Arc<Telemetry>,
        tracer: Tracer,
    ) -> Self {
        let rerequests = Rerequests::new(hosts, outlet.audience());
        Self { channels, outlet, rerequests, telemetry, tracer, ends_sent: 0, next_end_at: 0 }
    }

    #[inline]
    pub fn step(&mut self, now: u64) -> usize {
        // Auctions are short, so their channel goes first.
        let work = self.publish(ante_link::AUCTION, now) + self.publish(ante_link::PUBLIC, now);
        work + self.rerequests.serve(now, &self.channels, &mut *self.outlet, &self.telemetry.counters)
    }

    #[inline]
    fn publish(&mut self, index: usize, now: u64) -> usize {
        let channel = &mut self.channels[index];
        let counters = &self.telemetry.counters;
        if channel.unsent.is_empty() {
            match channel.pack(&*self.outlet) {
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
        let sent = match self.outlet.multicast(index, &channel.unsent) {
            Ok(sent) => sent,
            Err(_) => {
                counters.feed_send_errors.add(1);
                1
            }
        };
        counters.feed_send_errors.add(self.outlet.take_losses());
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
    ///
    /// The end takes the heartbeats' place for a moment, in which `step` still answers re-requests. It is a
    /// subscriber's last chance to fill a gap.
    pub fn wind_down(&mut self, now: u64) -> bool {
        let is_drained = |channel: &Channel| channel.events.is_finished() && channel.unsent.is_empty();
        let is_ending = self.ends_sent > 0 || self.channels.iter().all(is_drained);
        if !is_ending || now < self.next_end_at {
            return false;
        }
        if self.ends_sent == END_REPEATS {
            return true;
        }
        for channel in &mut self.channels {
            channel.heartbeat_at = u64::MAX;
            if channel.unsent.is_empty() {
                channel.pack_empty(END_OF_SESSION);
            }
        }
        self.ends_sent += 1;
        self.next_end_at = now + END_INTERVAL_NS;
        false
    }
}
