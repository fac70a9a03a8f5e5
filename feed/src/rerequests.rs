//! Who may have a packet again, and how much.
//!
//! A UDP source address can be forged. So a host gets more bytes than it sent only if it is in the feed's audience,
//! or has proved its address with a live login; and the auction channel answers only the hosts of the crowd.

use crate::{Audience, Channel, Outlet};
use ante_core::wire::mold::Header;
use ante_link::AUCTION;
use ante_link::broadcast::MAX_PACKET_BYTES;
use ante_link::telemetry::{Counters, HostTrust, KnownHosts};
use std::net::Ipv4Addr;
use std::sync::Arc;

const POLL_NS: u64 = 2_000_000;
/// After one re-request more are likely, so the socket is looked at this often for a while.
const BUSY_POLL_NS: u64 = 20_000;
const WINDOW_NS: u64 = 10_000_000;
/// Per host and window: 50,000 a second.
const MOST_PER_WINDOW: u16 = 500;
const BURST: usize = 8;

/// How large a reply a host may have.
#[derive(Clone, Copy)]
enum Allowance {
    AsMuchAsItSent,
    FullPacket,
}

pub struct Rerequests {
    hosts: Arc<KnownHosts>,
    audience: Audience,
    pub poll_at: u64,
    busy_until: u64,
    window: u64,
    /// By allowance, so that strangers cannot use up a subscriber's share, then by the low byte of the address.
    answered: [[u16; 256]; 2],
    scratch: Box<[u8; MAX_PACKET_BYTES]>,
    reply: Vec<u8>,
}

/// A reply has no count, or a first block that is not empty. Answering one could start an endless rally.
fn parse_request(packet: &[u8], channel: &Channel) -> Option<Header> {
    let (header, padding) = Header::split(packet)?;
    let is_request = header.count.get() > 0 && padding.iter().take(2).all(|&byte| byte == 0);
    (is_request && header.session == channel.session).then_some(header)
}

impl Rerequests {
    pub fn new(hosts: Arc<KnownHosts>, audience: Audience) -> Self {
        Self {
            hosts,
            audience,
            poll_at: 0,
            busy_until: 0,
            window: 0,
            answered: [[0; 256]; 2],
            scratch: Box::new([0; MAX_PACKET_BYTES]),
            reply: Vec::with_capacity(MAX_PACKET_BYTES),
        }
    }

    fn allowance(&self, channel: usize, host: Ipv4Addr) -> Option<Allowance> {
        if self.audience.is_host_only && !self.audience.is_this_host(host) {
            return None;
        }
        if channel != AUCTION && self.audience.includes(host) {
            return Some(Allowance::FullPacket);
        }
        match self.hosts.trust(|known| self.audience.is_same_host(known, host)) {
            HostTrust::InCrowd => Some(Allowance::FullPacket),
            _ if channel == AUCTION => None,
            HostTrust::LoggedIn => Some(Allowance::FullPacket),
            HostTrust::Unknown => Some(Allowance::AsMuchAsItSent),
        }
    }

    /// Counts a reply against the host's share of this window, if it may have one.
    fn admit(&mut self, channel: usize, host: Ipv4Addr) -> Option<Allowance> {
        let allowance = self.allowance(channel, host)?;
        let answered = &mut self.answered[allowance as usize][usize::from(host.octets()[3])];
        if *answered == MOST_PER_WINDOW {
            return None;
        }
        *answered += 1;
        Some(allowance)
    }

    #[inline]
    pub fn serve(&mut self, now: u64, channels: &[Channel; 2], outlet: &mut dyn Outlet, counters: &Counters) -> usize {
        if now < self.poll_at { 0 } else { self.poll(now, channels, outlet, counters) }
    }

    #[cold]
    fn poll(&mut self, now: u64, channels: &[Channel; 2], outlet: &mut dyn Outlet, counters: &Counters) -> usize {
        if self.window != now / WINDOW_NS {
            self.window = now / WINDOW_NS;
            self.answered.fill([0; 256]);
        }
        let mut work = 0;
        for (index, channel) in channels.iter().enumerate() {
            for _ in 0..BURST {
                let Some((length, from)) = outlet.next_rerequest(index, &mut self.scratch[..]) else { break };
                work += 1;
                let Some(request) = parse_request(&self.scratch[..length], channel) else {
                    counters.rerequests_refused.add(1);
                    continue;
                };
                let room = match self.admit(index, *from.ip()) {
                    Some(Allowance::FullPacket) => channel.packet_bytes(outlet),
                    Some(Allowance::AsMuchAsItSent) => channel.packet_bytes(outlet).min(length),
                    None => {
                        counters.rerequests_refused.add(1);
                        continue;
                    }
                };
                channel.retransmit(request, room, &mut self.scratch, &mut self.reply);
                outlet.reply(index, from, &self.reply);
                counters.retransmissions.add(1);
                self.busy_until = now + WINDOW_NS;
            }
        }
        self.poll_at = now + if now < self.busy_until { BUSY_POLL_NS } else { POLL_NS };
        work
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Packets;
    use ante_link::{Doorbell, PUBLIC, pipe};
    use std::net::SocketAddrV4;

    #[derive(Default)]
    struct Mock {
        request: Option<(usize, Vec<u8>)>,
        reply: Option<Vec<u8>>,
    }

    /// An address for documentation. Nothing is sent to it.
    const HOST: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);

    impl Outlet for Mock {
        fn multicast(&mut self, _: usize, _: &Packets) -> std::io::Result<usize> {
            Ok(0)
        }

        fn next_rerequest(&mut self, channel: usize, buffer: &mut [u8]) -> Option<(usize, SocketAddrV4)> {
            let (_, request) = self.request.take_if(|request| request.0 == channel)?;
            buffer[..request.len()].copy_from_slice(&request);
            Some((request.len(), SocketAddrV4::new(HOST, 1)))
        }

        fn reply(&mut self, _: usize, _: SocketAddrV4, packet: &[u8]) {
            self.reply = Some(packet.into());
        }
    }

    /// A feed that keeps messages 101 to 600, of ten bytes each, a hundred to a packet.
    struct Server {
        channels: [Channel; 2],
        hosts: Arc<KnownHosts>,
        audience: Audience,
    }

    impl Server {
        fn new(audience: Audience) -> Self {
            let recent = [[0, 8, 1, 2, 3, 4, 5, 6, 7, 8]; 500].concat();
            let events = || pipe::pipe(64, &Doorbell::default(), &Doorbell::default()).1;
            let channel = || Channel::new(events(), Default::default(), (600, &recent), 1_020, 0).unwrap().0;
            Self { channels: [channel(), channel()], hosts: Arc::new(KnownHosts::new(1)), audience }
        }

        /// The reply's sequence, count and length, to a request of `length` bytes from `HOST`.
        fn ask(&self, channel: usize, sequence: u64, length: usize) -> Option<(u64, u16, usize)> {
            let mut request = Header::new(Default::default(), sequence, 1_000).to_bytes().to_vec();
            request.resize(length, 0);
            let mut mock = Mock { request: Some((channel, request)), reply: None };
            let mut rerequests = Rerequests::new(self.hosts.clone(), self.audience.clone());
            rerequests.serve(0, &self.channels, &mut mock, &Counters::default());
            let reply = mock.reply?;
            let (header, _) = Header::split(&reply).unwrap();
            Some((header.sequence.get(), header.count.get(), reply.len()))
        }
    }

    fn network(text: &str) -> Audience {
        Audience { networks: vec![text.parse().unwrap()], ..Audience::default() }
    }

    #[test]
    fn a_stranger_gets_no_more_than_it_sent_and_no_auctions() {
        let server = Server::new(network("198.51.100.0/24"));
        assert_eq!(server.ask(PUBLIC, 150, 20), Some((150, 0, 20)));
        assert_eq!(server.ask(PUBLIC, 150, 125), Some((150, 10, 120)));
        assert_eq!(server.ask(AUCTION, 150, 125), None);
        server.hosts.set(0, HOST, HostTrust::LoggedIn);
        assert_eq!(server.ask(PUBLIC, 150, 20), Some((150, 100, 1_020)));
        assert_eq!(server.ask(PUBLIC, 100, 20), Some((101, 0, 20)));
        assert_eq!(server.ask(AUCTION, 150, 20), None);
        server.hosts.set(0, HOST, HostTrust::InCrowd);
        assert_eq!(server.ask(AUCTION, 591, 20), Some((591, 10, 120)));
    }

    #[test]
    fn the_audience_gets_the_public_channel_in_full_with_no_login() {
        let server = Server::new(network("192.0.2.0/24"));
        assert_eq!(server.ask(PUBLIC, 150, 20), Some((150, 100, 1_020)));
        assert_eq!(server.ask(AUCTION, 150, 20), None);
    }

    #[test]
    fn a_feed_for_this_host_answers_no_other() {
        let server = Server::new(Audience { is_host_only: true, ..network("192.0.2.0/24") });
        server.hosts.set(0, HOST, HostTrust::InCrowd);
        assert_eq!(server.ask(PUBLIC, 150, 125), None);
        assert_eq!(server.ask(AUCTION, 150, 125), None);
    }

    #[test]
    fn a_login_on_loopback_vouches_for_this_hosts_other_addresses() {
        let own_addresses = vec![Ipv4Addr::LOCALHOST, HOST];
        let server = Server::new(Audience { own_addresses, is_host_only: true, ..Audience::default() });
        assert_eq!(server.ask(AUCTION, 591, 20), None);
        server.hosts.set(0, Ipv4Addr::LOCALHOST, HostTrust::InCrowd);
        assert_eq!(server.ask(AUCTION, 591, 20), Some((591, 10, 120)));
    }
}
