//! AF_XDP: order entry through a user-space TCP stack, and the feed's frames written straight to the transmit ring.

mod device;
mod interface;
mod port;
mod program;
mod slot;

pub use interface::Interface;

use super::{INBOX_BYTES, OUTBOX_BYTES, Transport, XDP};
use crate::Sessions;
use crate::limits::LONGEST_CYCLE_NS;
use ante_core::wire::{Text, record};
use ante_link::telemetry::{BypassStatus, Notice};
use ante_link::{Buffer, pipe};
use device::Device;
use port::{BURST, Port};
use slot::{Slot, Stake};
use smoltcp::iface::{self, SocketSet};
use smoltcp::socket::tcp::{Socket, SocketBuffer, State};
use smoltcp::time::Instant;
use smoltcp::wire::{HardwareAddress, IpCidr};
use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::BorrowedFd;
use std::sync::Arc;
use std::time::Duration;

/// The stack looks at every connection on each poll, so there are few.
const LOGINS: usize = 64;
/// The rest are for connections that are opening, logging in or closing.
const SOCKETS: usize = 2 * LOGINS;
/// Jumbo frames are not used.
const MAX_MTU: usize = 1_500;
const IP_AND_UDP_BYTES: usize = 28;
/// The largest feed packet that fits one frame.
pub const MAX_PACKET_BYTES: u16 = packet_room(MAX_MTU) as u16;
/// The stack's shortest retransmission timeout is fixed at a second. Its clock runs this much fast, which makes that
/// Linux's 200 ms. Longer timeouts follow the measured round trip, so they come out the same.
const CLOCK_SPEED: u64 = 5;
const ACK_DELAY_MICROS: u64 = 200;
/// Deadlines, the link and its MTU are looked at this often.
const REVIEW_NS: u64 = 100_000_000;
/// Many drivers reset the link when a program is attached.
const RESET_PATIENCE: Duration = Duration::from_secs(10);
/// The kernel can take a second to say that a new link is up.
const LINK_PATIENCE: Duration = Duration::from_millis(1_500);

/// The largest feed packet that fits an MTU.
pub const fn packet_room(mtu: usize) -> usize {
    mtu.saturating_sub(IP_AND_UDP_BYTES)
}

/// The feed's packets, as records whose login is the channel, and each channel's source and group.
pub struct FeedRoute {
    pub packets: pipe::Reader,
    pub addresses: [(SocketAddrV4, SocketAddrV4); 2],
    pub ttl: u8,
    pub status: Arc<BypassStatus>,
}

/// What a connection needs, reserved at start.
struct Spare {
    socket: Socket<'static>,
    inbox: Buffer,
}

impl Spare {
    fn new() -> Self {
        let incoming = SocketBuffer::new(vec![0; 2 * OUTBOX_BYTES]);
        let outgoing = SocketBuffer::new(vec![0; 4 * OUTBOX_BYTES]);
        let mut socket = Socket::new(incoming, outgoing);
        socket.set_nagle_enabled(false);
        socket.set_ack_delay(Some(smoltcp::time::Duration::from_micros(ACK_DELAY_MICROS * CLOCK_SPEED)));
        Self { socket, inbox: Buffer::new(INBOX_BYTES) }
    }
}

pub struct Xdp {
    interface: Interface,
    device: Device,
    stack: iface::Interface,
    /// Those in use, each with a slot.
    sockets: SocketSet<'static>,
    slots: Vec<Slot>,
    spares: Vec<Spare>,
    address: SocketAddrV4,
    feed: Option<FeedRoute>,
    has_link: bool,
    /// Whether a socket may need attention before the stack's next timer.
    is_active: bool,
    /// The venue's time at the last cycle.
    cycle_at: u64,
    /// How long it has been attending. Every timer goes by this, so that the venue's stall is never a client's fault.
    now: u64,
    poll_at: u64,
    review_link_at: u64,
}

fn stack_time(now: u64) -> Instant {
    Instant::from_micros((now / (1_000 / CLOCK_SPEED)) as i64)
}

/// A stack keeps the MTU that its device has now. It keeps nothing of the connections.
fn new_stack(device: &mut Device, address: Ipv4Addr, now: u64) -> iface::Interface {
    let mut config = iface::Config::new(HardwareAddress::Ip);
    config.random_seed = rand::random();
    let mut stack = iface::Interface::new(config, device, stack_time(now));
    stack.update_ip_addrs(|addresses| _ = addresses.push(IpCidr::new(address.into(), 0)));
    stack
}

impl Xdp {
    /// Once it returns, a client's first segment is kept until it can be answered. It sends nothing.
    pub fn open(interface: Interface, port: u16, feed: Option<FeedRoute>) -> io::Result<Self> {
        let address = SocketAddrV4::new(interface.address, port);
        let link_patience = if interface.has_link() { RESET_PATIENCE } else { LINK_PATIENCE };
        let port = Port::open(&interface, address)?;
        interface.wait_for_link(link_patience);
        let mut device = Device::new(port, interface.mac, interface.mtu.min(MAX_MTU));
        let xdp = Self {
            stack: new_stack(&mut device, interface.address, 0),
            interface,
            device,
            sockets: SocketSet::new(Vec::with_capacity(SOCKETS)),
            slots: Vec::with_capacity(SOCKETS),
            spares: std::iter::repeat_with(Spare::new).take(SOCKETS).collect(),
            address,
            feed,
            has_link: true,
            is_active: false,
            cycle_at: 0,
            now: 0,
            poll_at: 0,
            review_link_at: 0,
        };
        xdp.announce_packet_room();
        Ok(xdp)
    }

    pub fn describe(&self) -> String {
        format!("orders on {}, {}, MTU {}", self.address, self.device.sender.port.mode(), self.device.mtu)
    }

    pub fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.device.sender.port.fds()
    }

    fn announce_packet_room(&self) {
        if let Some(feed) = &self.feed {
            feed.status.packet_bytes.set(packet_room(self.device.mtu) as u64);
        }
    }

    fn report(&self, sessions: &Sessions, what: &'static str, is_warning: bool) {
        let user = Text::new("AF_XDP").unwrap_or_default();
        sessions.report(Notice { what, user, peer: Some(self.address.into()), is_warning });
    }

    #[cold]
    fn review_link(&mut self, sessions: &Sessions) {
        self.review_link_at = self.now + REVIEW_NS;
        if self.has_link != self.interface.has_link() {
            self.has_link = !self.has_link;
            let what = if self.has_link { "the link is up again" } else { "the link is down" };
            self.report(sessions, what, !self.has_link);
        }
        let mtu = self.interface.current_mtu().map_or(self.device.mtu, |mtu| mtu.min(MAX_MTU));
        if mtu != self.device.mtu {
            self.device.mtu = mtu;
            self.stack = new_stack(&mut self.device, self.interface.address, self.now);
            self.announce_packet_room();
            self.report(sessions, "the MTU has changed, and packets now follow it", false);
        }
    }

    fn socket(&self, index: usize) -> &Socket<'static> {
        self.sockets.get(self.slots[index].handle)
    }

    /// Gives the stack the frame that was fetched.
    fn take_frame(&mut self, sessions: &mut Sessions) {
        let Some(arrival) = self.device.offer() else { return };
        self.device.sender.learn(&arrival, |host| self.slots.iter().any(|slot| *slot.peer.ip() == host));
        if arrival.opens_connection {
            self.listen_for(arrival.peer, sessions);
        }
        self.stack.poll_ingress_single(stack_time(self.now), &mut self.device, &mut self.sockets);
    }

    /// A socket listens only for the segment that has just come, so no burst of them can find all sockets taken.
    #[cold]
    fn listen_for(&mut self, peer: SocketAddrV4, sessions: &mut Sessions) {
        self.release_finished();
        if self.slots.iter().any(|slot| slot.peer == peer) {
            return;
        }
        if self.spares.is_empty() {
            self.make_way(sessions);
        }
        let Some(Spare { mut socket, inbox }) = self.spares.pop() else { return };
        socket.listen(self.address.port()).expect("a spare socket is closed, and the port is not zero");
        self.slots.push(Slot::new(self.sockets.add(socket), peer, inbox, self.now));
    }

    /// Drops the oldest of the connections with least at stake, so that idle ones cannot keep everyone else out.
    fn make_way(&mut self, sessions: &mut Sessions) {
        let ranks = self.slots.iter().enumerate().map(|(index, slot)| (slot.stake(sessions), slot.since, index));
        let Some((Stake::Nothing | Stake::WorkUnderWay, _, index)) = ranks.min() else { return };
        if let Some(id) = self.slots[index].session() {
            sessions.expel(id, "too many logins are pending");
            sessions.close(id);
        }
        // Half a handshake may be from a forged address, and is told nothing.
        if self.socket(index).state() != State::SynReceived {
            self.sockets.get_mut::<Socket>(self.slots[index].handle).abort();
            self.stack.poll_egress(stack_time(self.now), &mut self.device, &mut self.sockets);
        }
        self.release(index);
    }

    fn release(&mut self, index: usize) {
        let Slot { handle, mut inbox, .. } = self.slots.swap_remove(index);
        let smoltcp::socket::Socket::Tcp(mut socket) = self.sockets.remove(handle);
        socket.abort();
        inbox.clear();
        self.spares.push(Spare { socket, inbox });
    }

    fn release_finished(&mut self) {
        for index in (0..self.slots.len()).rev() {
            if self.slots[index].is_over(self.socket(index)) {
                self.release(index);
            }
        }
    }

    fn has_room_for_login(&self, sessions: &Sessions) -> bool {
        self.slots.iter().filter(|slot| slot.stake(sessions) == Stake::Session).count() < LOGINS
    }

    /// Moves a connection along, and passes on what it has sent.
    fn attend(&mut self, index: usize, sessions: &mut Sessions) -> usize {
        if self.slots[index].has_just_connected(self.socket(index)) {
            let has_room = self.has_room_for_login(sessions);
            let slot = &mut self.slots[index];
            slot.begin(self.sockets.get_mut(slot.handle), sessions, has_room, self.now);
        }
        let slot = &mut self.slots[index];
        let socket = self.sockets.get_mut::<Socket>(slot.handle);
        let Some(id) = slot.session() else {
            slot.enforce_deadline(socket, self.now);
            return 0;
        };
        let received = slot.inbox.fill(|spare| socket.recv_slice(spare).unwrap_or(0));
        let is_done = sessions.receive(id, &mut slot.inbox);
        self.is_active |= !is_done || socket.can_recv();
        if is_done && !socket.may_recv() {
            slot.close(socket, sessions, self.now);
        } else if sessions.has_output(id) {
            sessions.wake(id);
        }
        received
    }

    /// A link that takes nothing must not hold up the book, so its packets are dropped. Subscribers ask for them again.
    fn send_feed(&mut self) -> usize {
        let Some(feed) = &mut self.feed else { return 0 };
        let sender = &mut self.device.sender;
        let mut packets = 0;
        let mut length = 0;
        for (channel, packet) in record::iter(feed.packets.read()).take(BURST) {
            let is_sendable = !sender.port.is_stuck() && packet.len() <= packet_room(self.device.mtu);
            if is_sendable {
                if !sender.port.can_send() {
                    break;
                }
                let (from, group) = feed.addresses[usize::from(channel)];
                sender.multicast(from, group, feed.ttl, packet);
            }
            if !is_sendable || !self.has_link {
                feed.status.lost_packets.add(1);
            }
            packets += 1;
            length += record::HEADER_BYTES + packet.len();
        }
        feed.packets.consume(length);
        packets
    }
}

impl Transport for Xdp {
    fn receive(&mut self, sessions: &mut Sessions) -> usize {
        self.now += sessions.now().saturating_sub(self.cycle_at).min(LONGEST_CYCLE_NS);
        self.cycle_at = sessions.now();
        if self.now >= self.review_link_at {
            self.review_link(sessions);
        }
        let mut work = 0;
        while work < BURST && self.device.fetch() {
            self.take_frame(sessions);
            work += 1;
        }
        if work == 0 && !self.is_active && self.now < self.poll_at {
            return 0;
        }
        self.is_active = false;
        self.poll_at = 0;
        for index in 0..self.slots.len() {
            work += self.attend(index, sessions);
        }
        work
    }

    fn send(&mut self, sessions: &mut Sessions) -> usize {
        let mut work = 0;
        for _ in 0..sessions.ready_count(XDP) {
            let Some(id) = sessions.next_ready(XDP) else { break };
            let Some(slot) = self.slots.iter_mut().find(|slot| slot.session() == Some(id)) else { continue };
            let socket = self.sockets.get_mut::<Socket>(slot.handle);
            let fill = |room: &mut [u8]| {
                let count = sessions.pull(id, room);
                (count, count)
            };
            let pulled = socket.send(fill).unwrap_or(0);
            if sessions.is_finished(id, true) {
                slot.close(socket, sessions, self.now);
            } else if pulled > 0 && sessions.has_output(id) {
                sessions.wake(id);
            }
            work += pulled;
            self.poll_at = 0;
        }
        if self.now >= self.poll_at {
            let now = stack_time(self.now);
            self.stack.poll_egress(now, &mut self.device, &mut self.sockets);
            self.release_finished();
            let delay = self.stack.poll_delay(now, &self.sockets);
            let delay_ns = delay.map_or(REVIEW_NS, |delay| delay.total_micros() * 1_000 / CLOCK_SPEED);
            self.poll_at = self.now + delay_ns.min(REVIEW_NS);
        }
        work += self.send_feed();
        work + self.device.sender.port.flush(self.now)
    }

    fn patience(&self) -> Duration {
        if self.slots.is_empty() { Duration::MAX } else { Duration::from_millis(1) }
    }

    fn is_busy(&self) -> bool {
        if self.feed.as_ref().is_some_and(|feed| !feed.packets.is_finished()) {
            return true;
        }
        let port = &self.device.sender.port;
        let is_delivering = self.slots.iter().any(|slot| slot.is_delivering(self.sockets.get(slot.handle)));
        self.has_link && !port.is_stuck() && (port.is_sending() || is_delivering)
    }
}
