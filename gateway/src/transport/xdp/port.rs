//! An interface's AF_XDP sockets, one for each receive queue: whole Ethernet frames in and out.
#![allow(unsafe_code)]

use super::program::Program;
use rustix::net::{RecvFlags, SendFlags};
use socket2::{Domain, Socket, Type};
use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::{AsRawFd, BorrowedFd};
use xdp::nic::NicIndex;
use xdp::slab::{HeapSlab, Slab};
use xdp::socket::{SocketError, XdpSocket, XdpSocketBuilder};
use xdp::umem::{FrameSize, UmemCfgBuilder};
use xdp::{RingConfigBuilder, Umem, WakableRings};

/// Of each ring. Half of a queue's frames are for receiving, and half for sending.
const RING_FRAMES: usize = 1_024;
pub const BURST: usize = 32;

/// What the kernel knows of an interface.
#[derive(Clone, Copy)]
pub struct Interface {
    index: u32,
    pub mac: [u8; 6],
    pub address: Ipv4Addr,
}

impl Interface {
    pub fn named(name: &str) -> io::Result<Self> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        let index = rustix::net::netdevice::name_to_index(&socket, name)
            .map_err(|_| io::Error::other("there is no such interface"))?;
        let ask = |request| {
            // A `struct ifreq`: the name, then the answer as a socket address.
            let mut exchange = [0u8; 40];
            exchange[..name.len()].copy_from_slice(name.as_bytes());
            // SAFETY: the buffer is as large as the struct that the kernel reads and writes.
            (unsafe { libc::ioctl(socket.as_raw_fd(), request as _, exchange.as_mut_ptr()) } == 0).then_some(exchange)
        };
        let [.., a, b, c, d] = *ask(libc::SIOCGIFADDR)
            .ok_or(io::Error::other("it has no IPv4 address"))?
            .first_chunk::<24>()
            .expect("it is longer");
        let hardware = ask(libc::SIOCGIFHWADDR).filter(|answer| answer[16..18] == libc::ARPHRD_ETHER.to_ne_bytes());
        let mac =
            hardware.ok_or(io::Error::other("it is not an Ethernet interface"))?[18..24].try_into().expect("six bytes");
        Ok(Self { index, mac, address: Ipv4Addr::new(a, b, c, d) })
    }
}

/// The memory is last, so that it outlives the rings and packets that point into it.
struct Queue {
    rings: WakableRings,
    socket: XdpSocket,
    packets: HeapSlab,
    outgoing: HeapSlab,
    memory: Umem,
    /// Frames given to the transmit ring that have not come back.
    sending: usize,
}

pub struct Port {
    program: Program,
    queues: Vec<Queue>,
    is_zero_copy: bool,
}

fn explain(error: io::Error, step: &str, capability: &str) -> io::Error {
    match error.kind() {
        ErrorKind::PermissionDenied => io::Error::other(format!("cannot {step} without {capability}: {error}")),
        _ => io::Error::other(format!("cannot {step}: {error}")),
    }
}

impl Queue {
    fn open(interface: u32, number: u32, zero_copy: bool) -> io::Result<Self> {
        let cause = |error: SocketError| {
            let source = std::error::Error::source(&error).and_then(|source| source.downcast_ref::<io::Error>());
            source
                .and_then(io::Error::raw_os_error)
                .map_or_else(|| io::Error::other(format!("{error:?}")), io::Error::from_raw_os_error)
        };
        let mut builder =
            XdpSocketBuilder::new().map_err(|error| explain(cause(error), "open an AF_XDP socket", "CAP_NET_RAW"))?;
        let frames =
            UmemCfgBuilder { frame_size: FrameSize::TwoK, frame_count: 2 * RING_FRAMES as u32, ..Default::default() };
        let mut memory = Umem::map(frames.build().map_err(io::Error::other)?)?;
        let count = RING_FRAMES as u32;
        let sizes = RingConfigBuilder { rx_count: count, tx_count: count, fill_count: count, completion_count: count }
            .build()
            .map_err(io::Error::other)?;
        let locking = |error| {
            io::Error::other(format!(
                "cannot lock 4 MiB a queue without CAP_IPC_LOCK or a higher `ulimit -l`: {}",
                cause(error)
            ))
        };
        let (mut rings, mut flags) = builder.build_wakable_rings(&memory, sizes).map_err(locking)?;
        // SAFETY: the memory outlives the ring.
        unsafe { rings.fill_ring.enqueue(&mut memory, RING_FRAMES, false) }?;
        if zero_copy {
            flags.force_zerocopy()
        } else {
            flags.force_copy()
        }
        let socket = builder.bind(NicIndex(interface), number, flags).map_err(cause)?;
        Ok(Self {
            rings,
            socket,
            packets: HeapSlab::with_capacity(BURST),
            outgoing: HeapSlab::with_capacity(1),
            memory,
            sending: 0,
        })
    }

    fn fd(&self) -> BorrowedFd<'_> {
        // SAFETY: the socket is open for as long as `self` is borrowed.
        unsafe { BorrowedFd::borrow_raw(self.socket.raw_fd()) }
    }
}

impl Port {
    pub fn open(interface: Interface, address: SocketAddrV4) -> io::Result<Self> {
        let count = NicIndex(interface.index).queue_counts().map_or(1, |queues| queues.rx_max().max(1));
        let attached = Program::attach(interface.index, count, address);
        let program = attached.map_err(|error| {
            explain(error, "attach the XDP program", "CAP_BPF and CAP_NET_ADMIN (and the socket needs CAP_NET_RAW)")
        })?;
        // That is the most that the driver can have. The first number that is invalid is past those in use.
        let open = |zero_copy| {
            let opened = (0..count).map(|number| (number, Queue::open(interface.index, number, zero_copy)));
            let exists = |(number, queue): &(u32, io::Result<Queue>)| {
                *number == 0 || !queue.as_ref().is_err_and(|error| error.kind() == ErrorKind::InvalidInput)
            };
            opened.take_while(exists).map(|(_, queue)| queue).collect::<io::Result<Vec<_>>>()
        };
        let (queues, is_zero_copy) =
            open(true).map(|queues| (queues, true)).or_else(|_| open(false).map(|queues| (queues, false)))?;
        (0..).zip(&queues).try_for_each(|(number, queue)| program.steer(number, queue.socket.raw_fd()))?;
        Ok(Self { program, queues, is_zero_copy })
    }

    pub fn mode(&self) -> String {
        let (copying, hook) = (
            if self.is_zero_copy { "zero-copy" } else { "copy" },
            if self.program.is_native { "native" } else { "generic" },
        );
        format!(
            "{copying} mode, {hook} hook, {} queue{}",
            self.queues.len(),
            if self.queues.len() == 1 { "" } else { "s" }
        )
    }

    pub fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.queues.iter().map(Queue::fd)
    }

    /// Copies the next frame into `frame`, and gives its slot back to the kernel.
    pub fn receive(&mut self, frame: &mut Vec<u8>) -> bool {
        for queue in &mut self.queues {
            if queue.packets.is_empty()
                && let Some(ring) = &mut queue.rings.rx_ring
            {
                // SAFETY: the packets are freed below, or dropped before the memory.
                unsafe { ring.recv(&queue.memory, &mut queue.packets) };
            }
            let Some(packet) = queue.packets.pop_back() else { continue };
            frame.clear();
            frame.extend_from_slice(&packet);
            queue.memory.free_packet(packet);
            // SAFETY: the memory outlives the ring.
            let _ = unsafe { queue.rings.fill_ring.enqueue(&mut queue.memory, 1, false) };
            if self.is_zero_copy && queue.packets.is_empty() {
                // A driver that ran out of frames sleeps until it is told of more.
                let _ = rustix::net::recv(queue.fd(), &mut [0u8; 0], RecvFlags::DONTWAIT);
            }
            return true;
        }
        false
    }

    pub fn can_send(&self) -> bool {
        self.queues[0].sending < RING_FRAMES / 2
    }

    /// Puts a frame on the transmit ring. Check [`Port::can_send`] first.
    pub fn send(&mut self, frame: &[u8]) {
        let queue = &mut self.queues[0];
        // SAFETY: the packet goes to the ring or is freed, and the memory outlives both.
        let (Some(mut packet), Some(ring)) = (unsafe { queue.memory.alloc() }, &mut queue.rings.tx_ring) else {
            return;
        };
        if packet.append(frame).is_err() {
            return queue.memory.free_packet(packet);
        }
        queue.outgoing.push_front(packet);
        // SAFETY: as above. The ring has room, since at most half of it is in use.
        queue.sending += unsafe { ring.send(&mut queue.outgoing, false) }.unwrap_or(0);
    }

    /// Has the kernel send what is on the ring, and takes back the frames that it is done with.
    pub fn flush(&mut self) -> usize {
        let queue = &mut self.queues[0];
        if queue.sending == 0 {
            return 0;
        }
        let _ = rustix::net::send(queue.fd(), &[], SendFlags::DONTWAIT);
        let done = queue.rings.completion_ring.dequeue(&mut queue.memory, RING_FRAMES);
        queue.sending -= done;
        done
    }

    pub fn is_sending(&self) -> bool {
        self.queues[0].sending > 0
    }
}
