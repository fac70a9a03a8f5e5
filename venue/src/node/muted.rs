//! A follower's feed keeps its history, and sends nothing.

use ante_feed::{Audience, Outlet, Packets};
use ante_link::Office;
use std::net::SocketAddrV4;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

pub struct Muted {
    pub outlet: Box<dyn Outlet>,
    pub office: Arc<Office>,
}

impl Outlet for Muted {
    fn multicast(&mut self, channel: usize, packets: &Packets) -> std::io::Result<usize> {
        if self.office.has_mandate() { self.outlet.multicast(channel, packets) } else { Ok(packets.iter().len()) }
    }

    fn next_rerequest(&mut self, channel: usize, buffer: &mut [u8]) -> Option<(usize, SocketAddrV4)> {
        self.outlet.next_rerequest(channel, buffer)
    }

    /// It may be behind, and would then tell a subscriber that its messages do not exist.
    fn reply(&mut self, channel: usize, to: SocketAddrV4, packet: &[u8]) {
        if self.office.has_mandate() {
            self.outlet.reply(channel, to, packet);
        }
    }

    fn fds(&self) -> Option<[BorrowedFd<'_>; 2]> {
        self.outlet.fds()
    }

    fn audience(&self) -> Audience {
        self.outlet.audience()
    }

    fn max_packet_bytes(&self) -> usize {
        self.outlet.max_packet_bytes()
    }

    fn take_losses(&mut self) -> usize {
        self.outlet.take_losses()
    }
}
