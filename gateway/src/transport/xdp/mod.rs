//! AF_XDP: order entry through a user-space TCP stack, and the feed's frames written straight to the transmit ring.

mod device;
mod port;
mod program;

pub use port::Interface;

use super::{INBOX_BYTES, OUTBOX_BYTES, Transport, XDP};
use crate::{ConnectionId, Sessions};
use ante_core::wire::record;
use ante_link::{Buffer, pipe};
use device::Device;
use port::{BURST, Port};
use smoltcp::iface::{self, PollIngressSingleResult, SocketHandle, SocketSet};
use smoltcp::socket::tcp::{Socket, SocketBuffer, State};
use smoltcp::time::{Duration, Instant};
use smoltcp::wire::{HardwareAddress, IpCidr};
use std::io;
use std::net::{SocketAddr, SocketAddrV4};
use std::os::fd::BorrowedFd;

/// The stack looks at every socket on each poll, so there are few.
const CONNECTIONS: usize = 64;
/// The largest feed packet that fits one frame.
pub const MAX_PACKET_BYTES: u16 = 1_472;
/// How long a connection may take to open or to close.
const HANDSHAKE_NS: u64 = 1_000_000_000;

/// The feed's packets, as records whose login is the channel, and each channel's source and group.
pub struct FeedRoute {
    pub packets: pipe::Reader,
    pub addresses: [(SocketAddrV4, SocketAddrV4); 2],
    pub ttl: u8,
}

struct Slot {
    handle: SocketHandle,
    session: Option<ConnectionId>,
    inbox: Buffer,
    /// When it began to open, or to close.
    since: Option<u64>,
}

pub struct Xdp {
    device: Device,
    stack: iface::Interface,
    sockets: SocketSet<'static>,
    slots: Vec<Slot>,
    address: SocketAddrV4,
    feed: FeedRoute,
    /// Whether a socket may need attention before the stack's next timer.
    is_active: bool,
    poll_at: u64,
}

fn instant(now: u64) -> Instant {
    Instant::from_micros((now / 1_000) as i64)
}

impl Xdp {
    pub fn open(interface: Interface, port: u16, feed: FeedRoute) -> io::Result<Self> {
        let address = SocketAddrV4::new(interface.address, port);
        let (mut device, mut config) =
            (Device::new(Port::open(interface, address)?, interface.mac), iface::Config::new(HardwareAddress::Ip));
        config.random_seed = rand::random();
        let mut stack = iface::Interface::new(config, &mut device, Instant::ZERO);
        stack.update_ip_addrs(|addresses| _ = addresses.push(IpCidr::new(interface.address.into(), 0)));
        let mut sockets = SocketSet::new(Vec::new());
        let slot = |_| {
            let mut socket =
                Socket::new(SocketBuffer::new(vec![0; 2 * OUTBOX_BYTES]), SocketBuffer::new(vec![0; 4 * OUTBOX_BYTES]));
            socket.set_nagle_enabled(false);
            socket.set_ack_delay(Some(Duration::from_micros(200)));
            Slot { handle: sockets.add(socket), session: None, inbox: Buffer::new(INBOX_BYTES), since: None }
        };
        let slots = (0..CONNECTIONS).map(slot).collect();
        Ok(Self { device, stack, sockets, slots, address, feed, is_active: true, poll_at: 0 })
    }

    pub fn describe(&self) -> String {
        format!("orders on {}, {}", self.address, self.device.sender.port.mode())
    }

    pub fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.device.sender.port.fds()
    }

    fn send_feed(&mut self) -> usize {
        let (mut sent, mut length) = (0, 0);
        for (channel, packet) in record::iter(self.feed.packets.read()).take(BURST) {
            if !self.device.sender.port.can_send() {
                break;
            }
            let (from, group) = self.feed.addresses[usize::from(channel)];
            self.device.sender.multicast(from, group, self.feed.ttl.max(1), packet);
            (sent, length) = (sent + 1, length + record::HEADER_BYTES + packet.len());
        }
        self.feed.packets.consume(length);
        sent
    }
}

impl Slot {
    /// Moves a socket along between connections.
    fn recycle(&mut self, socket: &mut Socket, sessions: &mut Sessions, port: u16) {
        match socket.state() {
            // An aborted socket keeps its peer until its reset has been sent.
            State::Closed if socket.remote_endpoint().is_some() => {}
            State::Closed | State::TimeWait => self.since = socket.listen(port).ok().and(None),
            State::Listen => self.since = None,
            State::Established | State::CloseWait => {
                let peer = socket.remote_endpoint().map(|peer| SocketAddr::new(peer.addr.into(), peer.port));
                (self.session, self.since) = (sessions.open(XDP, peer), None);
                self.inbox.clear();
                if self.session.is_none() {
                    let _ = socket.send_slice(Sessions::REFUSAL);
                    socket.close();
                }
            }
            _ if sessions.now() > *self.since.get_or_insert(sessions.now()) + HANDSHAKE_NS => socket.abort(),
            _ => {}
        }
    }

    fn close(&mut self, socket: &mut Socket, sessions: &mut Sessions) {
        self.session.take().into_iter().for_each(|id| sessions.close(id));
        socket.close();
    }
}

impl Transport for Xdp {
    fn receive(&mut self, sessions: &mut Sessions) -> usize {
        let now = instant(sessions.now());
        let arrivals = (0..BURST).map(|_| self.stack.poll_ingress_single(now, &mut self.device, &mut self.sockets));
        let mut work = arrivals.take_while(|result| *result != PollIngressSingleResult::None).count();
        if work == 0 && !self.is_active && sessions.now() < self.poll_at {
            return 0;
        }
        (self.is_active, self.poll_at) = (false, 0);
        for slot in &mut self.slots {
            let socket = self.sockets.get_mut::<Socket>(slot.handle);
            if slot.session.is_none() {
                slot.recycle(socket, sessions, self.address.port());
            }
            let Some(id) = slot.session else { continue };
            work += slot.inbox.fill(|spare| socket.recv_slice(spare).unwrap_or(0));
            let is_done = sessions.receive(id, &mut slot.inbox);
            self.is_active |= !is_done || socket.can_recv();
            if is_done && !socket.may_recv() {
                slot.close(socket, sessions);
            } else if sessions.has_output(id) {
                sessions.wake(id);
            }
        }
        work
    }

    fn send(&mut self, sessions: &mut Sessions) -> usize {
        let mut work = 0;
        for _ in 0..sessions.ready_count(XDP) {
            let Some(id) = sessions.next_ready(XDP) else { break };
            let Some(slot) = self.slots.iter_mut().find(|slot| slot.session == Some(id)) else { continue };
            let socket = self.sockets.get_mut::<Socket>(slot.handle);
            let fill = |room: &mut [u8]| {
                let count = sessions.pull(id, room);
                (count, count)
            };
            let pulled = socket.send(fill).unwrap_or(0);
            if sessions.is_finished(id, true) {
                slot.close(socket, sessions);
            } else if pulled > 0 && sessions.has_output(id) {
                sessions.wake(id);
            }
            (work, self.poll_at) = (work + pulled, 0);
        }
        if sessions.now() >= self.poll_at {
            let now = instant(sessions.now());
            self.stack.poll_egress(now, &mut self.device, &mut self.sockets);
            let delay =
                self.stack.poll_delay(now, &self.sockets).map_or(u64::MAX, |delay| delay.total_micros() * 1_000);
            self.poll_at = sessions.now() + delay.min(HANDSHAKE_NS / 10);
        }
        work + self.send_feed() + self.device.sender.port.flush()
    }

    fn patience(&self) -> std::time::Duration {
        let is_quiet = self.sockets.iter().all(|(_, smoltcp::socket::Socket::Tcp(socket))| !socket.is_active());
        if is_quiet { std::time::Duration::MAX } else { std::time::Duration::from_millis(1) }
    }

    fn is_busy(&self) -> bool {
        let is_closing =
            |slot: &Slot| matches!(self.sockets.get::<Socket>(slot.handle).state(), State::FinWait1 | State::LastAck);
        !self.feed.packets.is_finished() || self.device.sender.port.is_sending() || self.slots.iter().any(is_closing)
    }
}
