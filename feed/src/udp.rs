//! The feed over the kernel's UDP.

use crate::channel::BURST;
use crate::{Outlet, Packets};
use ante_core::wire::record;
use ante_link::pipe;
use rustix::net::{MMsgHdr, SendAncillaryBuffer, SendFlags, sendmmsg};
use socket2::{Domain, SockRef, Socket, Type};
use std::io::{self, ErrorKind, IoSlice};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::os::fd::{AsFd, BorrowedFd};

pub struct Udp {
    /// They take the re-requests.
    sockets: [UdpSocket; 2],
    /// Connected to the groups, so that no packet needs a route looked up. `None` when the feed is for shared memory
    /// alone.
    senders: Option<[UdpSocket; 2]>,
    /// Takes the multicast instead of the kernel, as records whose login is the channel.
    bypass: Option<(pipe::Writer, Vec<u8>)>,
}

impl Udp {
    /// A recovery port of zero takes any that is free.
    pub fn new(
        interface: Ipv4Addr,
        ttl: u8,
        groups: Option<[SocketAddrV4; 2]>,
        recovery_ports: [u16; 2],
    ) -> io::Result<Self> {
        let listen =
            |port| UdpSocket::bind((interface, port)).and_then(|socket| socket.set_nonblocking(true).map(|()| socket));
        let sockets = [listen(recovery_ports[0])?, listen(recovery_ports[1])?];
        let connect = |channel: usize, group: SocketAddrV4| {
            let (listener, sender) = (SockRef::from(&sockets[channel]), Socket::new(Domain::IPV4, Type::DGRAM, None)?);
            // Packets come from the port that takes re-requests. It is open to sharing for this one bind alone.
            let share = |is_shared| listener.set_reuse_address(is_shared).and(sender.set_reuse_address(is_shared));
            share(true).and(sender.bind(&listener.local_addr()?)).and(share(false))?;
            sender.set_multicast_if_v4(&interface)?;
            sender.set_multicast_ttl_v4(ttl.into())?;
            sender.set_send_buffer_size(4 << 20)?;
            sender.set_nonblocking(true)?;
            sender.connect(&group.into())?;
            io::Result::Ok(UdpSocket::from(sender))
        };
        let senders =
            groups.map(|groups| io::Result::Ok([connect(0, groups[0])?, connect(1, groups[1])?])).transpose()?;
        Ok(Self { sockets, senders, bypass: None })
    }

    pub fn bypass_kernel(&mut self, pipe: pipe::Writer) {
        self.bypass = Some((pipe, Vec::with_capacity(pipe::BATCH_BYTES)));
    }

    pub fn recovery_address(&self, channel: usize) -> io::Result<SocketAddrV4> {
        let address = SockRef::from(&self.sockets[channel]).local_addr()?;
        Ok(address.as_socket_ipv4().expect("it was bound to IPv4"))
    }
}

impl Outlet for Udp {
    #[inline]
    fn multicast(&mut self, channel: usize, packets: &Packets) -> io::Result<usize> {
        let mut packets = packets.iter();
        let Some(socket) = self.senders.as_ref().map(|senders| &senders[channel]) else { return Ok(packets.len()) };
        if let Some((pipe, record)) = &mut self.bypass {
            let mut write = |packet: &&[u8]| {
                record.clear();
                record::write(record, channel as u16, packet);
                pipe.room() >= record.len() && pipe.write(record) > 0
            };
            return Ok(packets.take_while(|packet| write(packet)).count());
        }
        let sent = match packets.len().min(BURST) {
            1 => socket.send(packets.next().unwrap_or_default()).map(|_| 1),
            count => {
                let slices: [[IoSlice; 1]; BURST] =
                    std::array::from_fn(|_| [IoSlice::new(packets.next().unwrap_or_default())]);
                let mut controls: [SendAncillaryBuffer; BURST] =
                    std::array::from_fn(|_| SendAncillaryBuffer::default());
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
}
