//! Who may have a packet again, and how much.
//!
//! A UDP source address can be forged. So a host gets more bytes than it sent only if it is this machine, or has
//! proved its address with a live login; and the auction channel answers only the hosts of the crowd.

use crate::{Channel, Outlet};
use ante_core::wire::mold::Header;
use ante_link::AUCTION;
use ante_link::broadcast::MAX_PACKET_BYTES;
use ante_link::telemetry::{Counters, HostTrust, KnownHosts};
use std::sync::Arc;

const POLL_NS: u64 = 2_000_000;
/// After one re-request more are likely, so the socket is looked at this often for a while.
const BUSY_POLL_NS: u64 = 20_000;
const WINDOW_NS: u64 = 10_000_000;
/// Per host and window: 50,000 a second.
const MOST_PER_WINDOW: u16 = 500;
const BURST: usize = 8;

pub struct Rerequests {
    hosts: Arc<KnownHosts>,
    pub poll_at: u64,
    busy_until: u64,
    window: u64,
    /// By the low byte of the host's address.
    answered: [u16; 256],
    scratch: Box<[u8; MAX_PACKET_BYTES]>,
    reply: Vec<u8>,
}

impl Rerequests {
    pub fn new(hosts: Arc<KnownHosts>) -> Self {
        let (scratch, reply) = (Box::new([0; MAX_PACKET_BYTES]), Vec::with_capacity(MAX_PACKET_BYTES));
        Self { hosts, poll_at: 0, busy_until: 0, window: 0, answered: [0; 256], scratch, reply }
    }

    #[inline]
    pub fn serve(&mut self, now: u64, channels: &[Channel; 2], outlet: &mut dyn Outlet, counters: &Counters) -> usize {
        if now < self.poll_at { 0 } else { self.poll(now, channels, outlet, counters) }
    }

    #[cold]
    fn poll(&mut self, now: u64, channels: &[Channel; 2], outlet: &mut dyn Outlet, counters: &Counters) -> usize {
        if std::mem::replace(&mut self.window, now / WINDOW_NS) != self.window {
            self.answered.fill(0);
        }
        let mut work = 0;
        for (index, channel) in channels.iter().enumerate() {
            for _ in 0..BURST {
                let Some((length, from)) = outlet.next_rerequest(index, &mut self.scratch[..]) else { break };
                work += 1;
                let trust = self.hosts.trust(*from.ip());
                let answered = &mut self.answered[usize::from(from.ip().octets()[3])];
                let is_allowed = (index != AUCTION || trust == HostTrust::InCrowd) && *answered < MOST_PER_WINDOW;
                // A reply has no count, or a first block that is not empty. Answering one could start an endless rally.
                let is_request = |(request, padding): &(Header, &[u8])| {
                    request.session == channel.session
                        && request.count.get() > 0
                        && padding.iter().take(2).all(|&byte| byte == 0)
                };
                let Some((request, _)) =
                    Header::split(&self.scratch[..length]).filter(|split| is_allowed && is_request(split))
                else {
                    counters.rerequests_refused.add(1);
                    continue;
                };
                *answered += 1;
                let is_trusted = from.ip().is_loopback() || trust > HostTrust::Unknown;
                let room = if is_trusted { channel.packet_bytes } else { length.min(channel.packet_bytes) };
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
    use std::net::{Ipv4Addr, SocketAddrV4};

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

    #[test]
    fn a_stranger_gets_no_more_than_it_sent_and_no_auctions() {
        let recent = [[0, 8, 1, 2, 3, 4, 5, 6, 7, 8]; 500].concat();
        let events = || pipe::pipe(64, &Doorbell::default(), &Doorbell::default()).1;
        let channels =
            [(); 2].map(|()| Channel::new(events(), Default::default(), (600, &recent), 1_020, 0).unwrap().0);
        let hosts = Arc::new(KnownHosts::new(1));
        let ask = |channel, sequence, length| {
            let mut request = Header::new(Default::default(), sequence, 1_000).to_bytes().to_vec();
            request.resize(length, 0);
            let mut mock = Mock { request: Some((channel, request)), reply: None };
            Rerequests::new(hosts.clone()).serve(0, &channels, &mut mock, &Counters::default());
            mock.reply.map(|reply| {
                Header::split(&reply)
                    .map(|(header, _)| (header.sequence.get(), header.count.get(), reply.len()))
                    .unwrap()
            })
        };
        assert_eq!(
            [ask(PUBLIC, 150, 20), ask(PUBLIC, 150, 125), ask(AUCTION, 150, 125)],
            [Some((150, 0, 20)), Some((150, 10, 120)), None]
        );
        hosts.set(0, HOST, HostTrust::LoggedIn);
        assert_eq!(
            [ask(PUBLIC, 150, 20), ask(PUBLIC, 100, 20), ask(AUCTION, 150, 20)],
            [Some((150, 100, 1_020)), Some((101, 0, 20)), None]
        );
        hosts.set(0, HOST, HostTrust::InCrowd);
        assert_eq!(ask(AUCTION, 591, 20), Some((591, 10, 120)));
    }
}
