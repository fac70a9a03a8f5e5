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
const MTU: usize = 1_500;
const NEIGHBOURS: usize = 256;

pub struct Sender {
    pub port: Port,
    mac: [u8; 6],
    /// The hosts that were heard from last, most recent last.
    neighbours: Vec<(Ipv4Addr, [u8; 6])>,
    frame: Vec<u8>,
}

pub struct Device {
    pub sender: Sender,
    received: Vec<u8>,
}

impl Sender {
    /// `write` fills in an IP packet of `length` bytes.
    fn send<R>(&mut self, length: usize, write: impl FnOnce(&mut [u8]) -> R) -> R {
        self.frame.resize(ETHERNET_BYTES + length, 0);
        let result = write(&mut self.frame[ETHERNET_BYTES..]);
        let to = Ipv4Packet::new_unchecked(&self.frame[ETHERNET_BYTES..]).dst_addr();
        let [_, high, middle, low] = to.octets();
        let known = self.neighbours.iter().rfind(|neighbour| neighbour.0 == to).map(|neighbour| neighbour.1);
        if let Some(mac) = if to.is_multicast() { Some([0x01, 0x00, 0x5E, high & 0x7F, middle, low]) } else { known } {
            self.frame[..6].copy_from_slice(&mac);
            self.frame[6..12].copy_from_slice(&self.mac);
            self.frame[12..ETHERNET_BYTES].copy_from_slice(&[8, 0]);
            self.port.send(&self.frame);
        }
        result
    }

    pub fn multicast(&mut self, from: SocketAddrV4, group: SocketAddrV4, hop_limit: u8, payload: &[u8]) {
        let (udp, sums) =
            (UdpRepr { src_port: from.port(), dst_port: group.port() }, phy::ChecksumCapabilities::default());
        let (src_addr, dst_addr, payload_len) = (*from.ip(), *group.ip(), udp.header_len() + payload.len());
        let ip = Ipv4Repr { src_addr, dst_addr, next_header: IpProtocol::Udp, payload_len, hop_limit };
        self.send(ip.buffer_len() + payload_len, |bytes| {
            let (header, body) = bytes.split_at_mut(ip.buffer_len());
            ip.emit(&mut Ipv4Packet::new_unchecked(header), &sums);
            let fill = |room: &mut [u8]| room.copy_from_slice(payload);
            udp.emit(
                &mut UdpPacket::new_unchecked(body),
                &src_addr.into(),
                &dst_addr.into(),
                payload.len(),
                fill,
                &sums,
            );
        });
    }

    fn learn(&mut self, host: Ipv4Addr, mac: [u8; 6]) {
        if self.neighbours.last() != Some(&(host, mac)) {
            let old = self
                .neighbours
                .iter()
                .position(|neighbour| neighbour.0 == host)
                .or((self.neighbours.len() == NEIGHBOURS).then_some(0));
            old.map(|index| self.neighbours.remove(index));
            self.neighbours.push((host, mac));
        }
    }
}

/// The sender of a sound TCP segment. One from a virtual interface may have only the start of its checksum, which
/// was left for hardware that it never met.
fn sender_of(packet: &[u8]) -> Option<Ipv4Addr> {
    let ip = Ipv4Packet::new_checked(packet).ok()?;
    let (tcp, from, to) = (TcpPacket::new_checked(ip.payload()).ok()?, ip.src_addr(), ip.dst_addr());
    let words = [from, to].into_iter().flat_map(|address| [address.to_bits() >> 16, address.to_bits() & 0xFFFF]);
    let sum = words.sum::<u32>() + 6 + ip.payload().len() as u32;
    let is_offloaded = u32::from(tcp.checksum()) == (sum - 1) % 0xFFFF + 1;
    (is_offloaded || tcp.verify_checksum(&from.into(), &to.into())).then_some(from)
}

impl Device {
    pub fn new(port: Port, mac: [u8; 6]) -> Self {
        let sender = Sender { port, mac, neighbours: Vec::with_capacity(NEIGHBOURS), frame: Vec::with_capacity(4_096) };
        Self { sender, received: Vec::with_capacity(4_096) }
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

    /// A frame that is not sound is given as an empty packet, which the stack drops.
    fn receive(&mut self, _: Instant) -> Option<(Received<'_>, &mut Sender)> {
        (self.sender.port.can_send() && self.sender.port.receive(&mut self.received)).then_some(())?;
        let (header, packet) = self.received.split_first_chunk::<ETHERNET_BYTES>()?;
        let host =
            sender_of(packet).inspect(|&host| self.sender.learn(host, header[6..12].try_into().expect("six bytes")));
        Some((Received(if host.is_some() { packet } else { &[] }), &mut self.sender))
    }

    fn transmit(&mut self, _: Instant) -> Option<&mut Sender> {
        self.sender.port.can_send().then_some(&mut self.sender)
    }

    fn capabilities(&self) -> DeviceCapabilities {
        let mut capabilities = DeviceCapabilities::default();
        (capabilities.medium, capabilities.max_transmission_unit, capabilities.checksum.tcp) =
            (Medium::Ip, MTU, Checksum::Tx);
        capabilities
    }
}
