//! Between Ethernet frames and the IP packets that the user-space stack and the feed deal in.
//!
//! The kernel still owns the address and answers ARP. We only ever answer a host, so a reply goes to whichever
//! hardware address that host's last frame came from.

use super::port::Port;
use smoltcp::phy::{self, Checksum, DeviceCapabilities, Medium};
use smoltcp::time::Instant;
use smoltcp::wire::{IpProtocol, Ipv4Packet, Ipv4Repr, TcpPacket, UdpPacket, UdpRepr};
use std::net::{Ipv4Addr, SocketAddrV4};

const ETHERNET_BYTES: usize = 14;
/// More than there are sockets, so there is always one to forget.
const NEIGHBOURS: usize = 256;

pub struct Sender {
    pub port: Port,
    mac: [u8; 6],
    /// The hosts that were heard from last, most recent last.
    neighbours: Vec<(Ipv4Addr, [u8; 6])>,
    frame: Vec<u8>,
    /// The last IP packet's identification.
    packet_id: u16,
}

pub struct Device {
    pub sender: Sender,
    pub mtu: usize,
    received: Vec<u8>,
    /// Whether `received` is a sound segment that the stack has yet to take.
    is_waiting: bool,
}

/// What is known of a segment before the stack takes it.
pub struct Arrival {
    pub peer: SocketAddrV4,
    pub opens_connection: bool,
    mac: [u8; 6],
}

impl Sender {
    /// `write` fills in an IP packet of `length` bytes.
    fn send<R>(&mut self, length: usize, write: impl FnOnce(&mut [u8]) -> R) -> R {
        self.frame.resize(ETHERNET_BYTES + length, 0);
        let result = write(&mut self.frame[ETHERNET_BYTES..]);
        let mut packet = Ipv4Packet::new_unchecked(&mut self.frame[ETHERNET_BYTES..]);
        // A router's word that a packet is too large would go to the kernel, so routers must be free to fragment.
        self.packet_id = self.packet_id.wrapping_add(1);
        packet.set_ident(self.packet_id);
        packet.set_dont_frag(false);
        packet.fill_checksum();
        let to = packet.dst_addr();
        if let Some(mac) = self.mac_of(to) {
            self.frame[..6].copy_from_slice(&mac);
            self.frame[6..12].copy_from_slice(&self.mac);
            self.frame[12..ETHERNET_BYTES].copy_from_slice(&[8, 0]);
            self.port.send(&self.frame);
        }
        result
    }

    fn mac_of(&self, host: Ipv4Addr) -> Option<[u8; 6]> {
        if host.is_multicast() {
            let [_, high, middle, low] = host.octets();
            return Some([0x01, 0x00, 0x5E, high & 0x7F, middle, low]);
        }
        self.neighbours.iter().rfind(|neighbour| neighbour.0 == host).map(|neighbour| neighbour.1)
    }

    pub fn multicast(&mut self, from: SocketAddrV4, group: SocketAddrV4, hop_limit: u8, payload: &[u8]) {
        let udp = UdpRepr { src_port: from.port(), dst_port: group.port() };
        let ip = Ipv4Repr {
            src_addr: *from.ip(),
            dst_addr: *group.ip(),
            next_header: IpProtocol::Udp,
            payload_len: udp.header_len() + payload.len(),
            hop_limit,
        };
        let checksums = checksums();
        self.send(ip.buffer_len() + ip.payload_len, |bytes| {
            let (header, body) = bytes.split_at_mut(ip.buffer_len());
            ip.emit(&mut Ipv4Packet::new_unchecked(header), &checksums);
            let mut datagram = UdpPacket::new_unchecked(body);
            let fill = |room: &mut [u8]| room.copy_from_slice(payload);
            udp.emit(&mut datagram, &ip.src_addr.into(), &ip.dst_addr.into(), payload.len(), fill, &checksums);
        });
    }

    /// However many hosts are heard from, one that `is_connected` is not forgotten.
    pub fn learn(&mut self, arrival: &Arrival, is_connected: impl Fn(Ipv4Addr) -> bool) {
        let host = *arrival.peer.ip();
        if self.neighbours.last() == Some(&(host, arrival.mac)) {
            return;
        }
        self.neighbours.retain(|neighbour| neighbour.0 != host);
        if self.neighbours.len() == NEIGHBOURS {
            let oldest = self.neighbours.iter().position(|neighbour| !is_connected(neighbour.0));
            self.neighbours.remove(oldest.unwrap_or(0));
        }
        self.neighbours.push((host, arrival.mac));
    }
}

/// The stack leaves the IP header's to [`Sender::send`], and that of a segment which arrives to [`inspect`].
fn checksums() -> phy::ChecksumCapabilities {
    let mut checksums = phy::ChecksumCapabilities::default();
    checksums.ipv4 = Checksum::Rx;
    checksums.tcp = Checksum::Tx;
    checksums
}

/// `None` unless the frame has a sound TCP segment. One from a virtual interface may have only the start of its
/// checksum, which was left for hardware that it never met.
fn inspect(frame: &[u8]) -> Option<Arrival> {
    let (ethernet, packet) = frame.split_first_chunk::<ETHERNET_BYTES>()?;
    let ip = Ipv4Packet::new_checked(packet).ok()?;
    let tcp = TcpPacket::new_checked(ip.payload()).ok()?;
    let from = ip.src_addr();
    let to = ip.dst_addr();
    let words = [from, to].into_iter().flat_map(|address| [address.to_bits() >> 16, address.to_bits() & 0xFFFF]);
    let sum = words.sum::<u32>() + 6 + ip.payload().len() as u32;
    let is_offloaded = u32::from(tcp.checksum()) == (sum - 1) % 0xFFFF + 1;
    if !is_offloaded && !tcp.verify_checksum(&from.into(), &to.into()) {
        return None;
    }
    Some(Arrival {
        peer: SocketAddrV4::new(from, tcp.src_port()),
        opens_connection: tcp.syn() && !tcp.ack() && !tcp.rst(),
        mac: *ethernet[6..].first_chunk()?,
    })
}

impl Device {
    pub fn new(port: Port, mac: [u8; 6], mtu: usize) -> Self {
        let neighbours = Vec::with_capacity(NEIGHBOURS);
        let sender = Sender { port, mac, neighbours, frame: Vec::with_capacity(4_096), packet_id: 0 };
        Self { sender, mtu, received: Vec::with_capacity(4_096), is_waiting: false }
    }

    /// Takes a frame from the port, if there is one and there is room to answer it.
    pub fn fetch(&mut self) -> bool {
        self.sender.port.can_send() && self.sender.port.receive(&mut self.received)
    }

    /// Offers the fetched frame to the stack, if it is sound.
    pub fn offer(&mut self) -> Option<Arrival> {
        let arrival = inspect(&self.received);
        self.is_waiting = arrival.is_some();
        arrival
    }
}

pub struct Received<'a>(&'a [u8]);

impl phy::RxToken for Received<'_> {
    fn consume<R, F: FnOnce(&[u8]) -> R>(self, read: F) -> R {
        read(self.0)
    }
}

impl phy::TxToken for &mut Sender {
    fn consume<R, F: FnOnce(&mut [u8]) -> R>(self, length: usize, write: F) -> R {
        self.send(length, write)
    }
}

impl phy::Device for Device {
    type RxToken<'a> = Received<'a>;
    type TxToken<'a> = &'a mut Sender;

    fn receive(&mut self, _: Instant) -> Option<(Received<'_>, &mut Sender)> {
        if !std::mem::take(&mut self.is_waiting) {
            return None;
        }
        Some((Received(&self.received[ETHERNET_BYTES..]), &mut self.sender))
    }

    fn transmit(&mut self, _: Instant) -> Option<&mut Sender> {
        self.sender.port.can_send().then_some(&mut self.sender)
    }

    fn capabilities(&self) -> DeviceCapabilities {
        let mut capabilities = DeviceCapabilities::default();
        capabilities.medium = Medium::Ip;
        capabilities.max_transmission_unit = self.mtu;
        capabilities.checksum = checksums();
        capabilities
    }
}
