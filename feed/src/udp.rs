//! The feed over the kernel's UDP.

use crate::channel::BURST;
use crate::segments::{Segmentation, Segmenter};
use crate::{Audience, Network, Outlet, Packets, interfaces};
use ante_core::wire::record;
use ante_link::pipe;
use ante_link::telemetry::BypassStatus;
use rustix::io::Errno;
use rustix::net::{MMsgHdr, SendAncillaryBuffer, SendFlags, sendmmsg};
use socket2::{Domain, SockRef, Socket, Type};
use std::io::{self, ErrorKind, IoSlice};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;

pub struct UdpSettings {
    pub interface: Ipv4Addr,
    pub ttl: u8,
    /// `None` when the feed is for shared memory alone.
    pub groups: Option<[SocketAddrV4; 2]>,
    /// Zero takes any that is free.
    pub recovery_ports: [u16; 2],
    /// Those whose plain re-requests are answered, besides the interface's own subnet.
    pub recovery_networks: Vec<Network>,
    pub packet_bytes: u16,
    pub segmentation: Segmentation,
}

pub struct Udp {
    /// They take the re-requests.
    sockets: [UdpSocket; 2],
    /// Connected to the groups, so that no packet needs a route looked up.
    senders: Option<[UdpSocket; 2]>,
    segmenter: Option<Segmenter>,
    bypass: Option<Bypass>,
    interface: Ipv4Addr,
    audience: Audience,
}

/// Takes the multicast to other hosts instead of the kernel, as records whose login is the channel.
struct Bypass {
    pipe: pipe::Writer,
    record: Vec<u8>,
    status: Arc<BypassStatus>,
    losses_reported: u64,
}

impl Bypass {
    /// Returns how many of the packets there was room for.
    fn write(&mut self, channel: usize, packets: &Packets) -> usize {
        let mut written = 0;
        for packet in packets.iter().take(BURST) {
            self.record.clear();
            record::write(&mut self.record, channel as u16, packet);
            if self.pipe.room() < self.record.len() {
                break;
            }
            self.pipe.write(&self.record);
            written += 1;
        }
        written
    }
}

fn listen(interface: Ipv4Addr, port: u16) -> io::Result<UdpSocket> {
    let socket = UdpSocket::bind((interface, port))?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

fn connect(listener: &UdpSocket, group: SocketAddrV4, settings: &UdpSettings) -> io::Result<UdpSocket> {
    let listener = SockRef::from(listener);
    let sender = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    // Packets come from the port that takes re-requests. It is open to sharing for this one bind alone.
    listener.set_reuse_address(true)?;
    sender.set_reuse_address(true)?;
    sender.bind(&listener.local_addr()?)?;
    listener.set_reuse_address(false)?;
    sender.set_reuse_address(false)?;
    sender.set_multicast_if_v4(&settings.interface)?;
    sender.set_multicast_ttl_v4(settings.ttl.into())?;
    sender.set_send_buffer_size(4 << 20)?;
    sender.set_nonblocking(true)?;
    let sender = UdpSocket::from(sender);
    if settings.ttl == 0 {
        keep_on_host(&sender, group, settings.interface)?;
    }
    sender.connect(group)?;
    Ok(sender)
}

/// Linux honours a time to live of zero only while the host is a member of the group. Otherwise it puts the packet
/// on the wire, where every neighbour can read it. So the sender joins its own group.
fn keep_on_host(sender: &UdpSocket, group: SocketAddrV4, interface: Ipv4Addr) -> io::Result<()> {
    sender.set_multicast_ttl_v4(0)?;
    if interface.is_loopback() { Ok(()) } else { sender.join_multicast_v4(group.ip(), &interface) }
}

/// Sends up to `most` of the packets, and says how many.
#[inline]
fn send(socket: &UdpSocket, packets: &Packets, most: usize) -> io::Result<usize> {
    let mut packets = packets.iter();
    let sent = match packets.len().min(most) {
        0 => Ok(0),
        1 => socket.send(packets.next().unwrap_or_default()).map(|_| 1),
        count => {
            let slices: [[IoSlice; 1]; BURST] =
                std::array::from_fn(|_| [IoSlice::new(packets.next().unwrap_or_default())]);
            let mut controls: [SendAncillaryBuffer; BURST] = std::array::from_fn(|_| SendAncillaryBuffer::default());
            let mut parts = slices.iter().zip(&mut controls);
            let mut messages: [MMsgHdr; BURST] = std::array::from_fn(|_| {
                let (slice, control) = parts.next().expect("the arrays are as long as each other");
                MMsgHdr::new(slice, control)
            });
            sendmmsg(socket, &mut messages[..count], SendFlags::empty()).map_err(io::Error::from)
        }
    };
    sent.or_else(|error| if error.kind() == ErrorKind::WouldBlock { Ok(0) } else { Err(error) })
}

impl Udp {
    /// It sends nothing until it is given packets.
    pub fn new(settings: UdpSettings) -> io::Result<Self> {
        let UdpSettings { interface, recovery_ports, .. } = settings;
        let sockets = [listen(interface, recovery_ports[0])?, listen(interface, recovery_ports[1])?];
        let senders = match settings.groups {
            Some(groups) => {
                Some([connect(&sockets[0], groups[0], &settings)?, connect(&sockets[1], groups[1], &settings)?])
            }
            None => None,
        };
        let subnets = interfaces::subnets(&sockets[0])?;
        let mut networks = settings.recovery_networks;
        networks.extend(subnets.iter().filter(|subnet| subnet.address == interface));
        let own_addresses = subnets.iter().map(|subnet| subnet.address).collect();
        let audience = Audience { own_addresses, networks, is_host_only: settings.ttl == 0 };
        let segmenter =
            senders.as_ref().and_then(|senders| Segmenter::new(senders, settings.packet_bytes, settings.segmentation));
        Ok(Self { sockets, senders, segmenter, bypass: None, interface, audience })
    }

    /// Gives the packets for other hosts to `pipe`. The kernel still takes a copy to this host's subscribers.
    pub fn bypass_kernel(&mut self, pipe: pipe::Writer, status: Arc<BypassStatus>) -> io::Result<()> {
        self.stop_segmenting();
        for sender in self.senders.iter().flatten() {
            let SocketAddr::V4(group) = sender.peer_addr()? else { unreachable!("it was connected to IPv4") };
            keep_on_host(sender, group, self.interface)?;
            // The route that it has was chosen before it joined.
            sender.connect(group)?;
        }
        let record = Vec::with_capacity(pipe::BATCH_BYTES);
        self.bypass = Some(Bypass { pipe, record, status, losses_reported: 0 });
        Ok(())
    }

    fn stop_segmenting(&mut self) {
        if let Some((segmenter, senders)) = self.segmenter.take().zip(self.senders.as_ref()) {
            segmenter.stop(senders);
        }
    }

    pub fn recovery_address(&self, channel: usize) -> io::Result<SocketAddrV4> {
        let address = SockRef::from(&self.sockets[channel]).local_addr()?;
        Ok(address.as_socket_ipv4().expect("it was bound to IPv4"))
    }
}

impl Outlet for Udp {
    #[inline]
    fn multicast(&mut self, channel: usize, packets: &Packets) -> io::Result<usize> {
        let Some(senders) = &self.senders else { return Ok(packets.iter().len()) };
        if let Some(segmenter) = &mut self.segmenter {
            let sender = &senders[channel];
            return match segmenter.send(sender, packets).unwrap_or_else(|| send(sender, packets, BURST)) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(0),
                // The card cannot add the checksums, or its frames are smaller than a packet.
                Err(error)
                    if matches!(Errno::from_io_error(&error), Some(Errno::IO | Errno::INVAL | Errno::MSGSIZE)) =>
                {
                    self.stop_segmenting();
                    self.multicast(channel, packets)
                }
                other => other,
            };
        }
        let Some(bypass) = &mut self.bypass else { return send(&senders[channel], packets, BURST) };
        let written = bypass.write(channel, packets);
        // A subscriber on this host asks again for a copy that it misses.
        let _ = send(&senders[channel], packets, written);
        Ok(written)
    }

    fn next_rerequest(&mut self, channel: usize, buffer: &mut [u8]) -> Option<(usize, SocketAddrV4)> {
        match self.sockets[channel].recv_from(buffer) {
            Ok((length, SocketAddr::V4(from))) => Some((length, from)),
            _ => None,
        }
    }

    fn reply(&mut self, channel: usize, to: SocketAddrV4, packet: &[u8]) {
        let _ = self.sockets[channel].send_to(packet, to);
    }

    fn fds(&self) -> Option<[BorrowedFd<'_>; 2]> {
        Some([self.sockets[0].as_fd(), self.sockets[1].as_fd()])
    }

    fn audience(&self) -> Audience {
        self.audience.clone()
    }

    fn max_packet_bytes(&self) -> usize {
        self.bypass.as_ref().map_or(usize::MAX, |bypass| bypass.status.packet_bytes.get() as usize)
    }

    fn take_losses(&mut self) -> usize {
        let Some(bypass) = &mut self.bypass else { return 0 };
        let losses = bypass.status.lost_packets.get() - bypass.losses_reported;
        bypass.losses_reported += losses;
        losses as usize
    }
}
