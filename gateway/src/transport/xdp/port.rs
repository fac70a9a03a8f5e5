//! An interface's AF_XDP sockets, one for each receive queue: whole Ethernet frames in and out.
#![allow(unsafe_code)]

use super::interface::Interface;
use super::program::Program;
use rustix::io::Errno;
use rustix::net::{RecvFlags, SendFlags};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use rustix::thread::{CapabilitySet, capabilities};
use std::io::{self, ErrorKind};
use std::net::SocketAddrV4;
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};
use xdp::nic::NicIndex;
use xdp::slab::{HeapSlab, Slab};
use xdp::socket::{SocketError, XdpSocket, XdpSocketBuilder};
use xdp::umem::{FrameSize, UmemCfgBuilder};
use xdp::{RingConfigBuilder, Umem, WakableRings};

pub const BURST: usize = 32;
const FRAME_BYTES: usize = 2_048;
/// Only the first queue sends.
const SEND_FRAMES: usize = 512;
/// For each queue, as the limit on locked memory allows.
const MOST_RECEIVE_FRAMES: usize = 1_024;
const LEAST_RECEIVE_FRAMES: usize = 16;
/// The kernel frees a socket's queue and locked memory some time after the last venue closed it.
const RELEASE_PATIENCE: Duration = Duration::from_secs(2);
/// A transmit ring from which no frame comes back for this long is stuck.
const STUCK_NS: u64 = 100_000_000;

/// The memory is last, so that it outlives the rings and packets that point into it.
struct Queue {
    rings: WakableRings,
    socket: XdpSocket,
    packets: HeapSlab,
    outgoing: HeapSlab,
    memory: Umem,
}

pub struct Port {
    program: Program,
    queues: Vec<Queue>,
    is_zero_copy: bool,
    receive_frames: usize,
    /// The queues are read in turn.
    next_queue: usize,
    /// Frames given to the transmit ring that have not come back.
    sending: usize,
    /// When the transmit ring was last empty, or gave a frame back.
    moved_at: u64,
    is_stuck: bool,
}

fn explain(error: io::Error, step: &str, capability: &str) -> io::Error {
    match error.kind() {
        ErrorKind::PermissionDenied => io::Error::other(format!("cannot {step} without {capability}: {error}")),
        _ => io::Error::other(format!("cannot {step}: {error}")),
    }
}

fn cause(error: SocketError) -> io::Error {
    let source = std::error::Error::source(&error).and_then(|source| source.downcast_ref::<io::Error>());
    match source.and_then(io::Error::raw_os_error) {
        Some(code) => io::Error::from_raw_os_error(code),
        None => io::Error::other(format!("{error:?}")),
    }
}

/// Raises the soft limit on locked memory to the hard one, and returns it. `None` if none applies.
fn raise_lock_limit() -> Option<u64> {
    if capabilities(None).is_ok_and(|sets| sets.effective.contains(CapabilitySet::IPC_LOCK)) {
        return None;
    }
    let maximum = getrlimit(Resource::Memlock).maximum;
    let _ = setrlimit(Resource::Memlock, Rlimit { current: maximum, maximum });
    getrlimit(Resource::Memlock).current
}

fn locked_bytes(queues: u32, receive_frames: usize) -> usize {
    (SEND_FRAMES + queues as usize * receive_frames) * FRAME_BYTES
}

/// How many frames each queue may have. A quarter of the limit is left, since io_uring's rings count against it too.
fn fit_receive_frames(queues: u32, lock_limit: Option<u64>) -> usize {
    let budget = lock_limit.map_or(u64::MAX, |limit| limit / 4 * 3);
    let mut frames = MOST_RECEIVE_FRAMES;
    while frames > LEAST_RECEIVE_FRAMES && locked_bytes(queues, frames) as u64 > budget {
        frames /= 2;
    }
    frames
}

impl Queue {
    fn open(interface: u32, number: u32, receive_frames: usize) -> io::Result<Self> {
        let frame_count = (receive_frames + if number == 0 { SEND_FRAMES } else { 0 }) as u32;
        let frames = UmemCfgBuilder { frame_size: FrameSize::TwoK, frame_count, ..Default::default() };
        let mut memory = Umem::map(frames.build().map_err(io::Error::other)?)?;
        // A ring is twice as long as its frames need, because the kernel is late to say what it has taken.
        let receive_slots = 2 * receive_frames as u32;
        let send_slots = 2 * SEND_FRAMES as u32;
        let sizes = RingConfigBuilder {
            rx_count: receive_slots,
            fill_count: receive_slots,
            tx_count: send_slots,
            completion_count: send_slots,
        };
        let sizes = sizes.build().map_err(io::Error::other)?;
        let mut builder = XdpSocketBuilder::new().map_err(cause)?;
        let (mut rings, flags) = builder.build_wakable_rings(&memory, sizes).map_err(cause)?;
        // SAFETY: the memory outlives the ring.
        unsafe { rings.fill_ring.enqueue(&mut memory, receive_frames, false) }?;
        // With neither mode forced, the kernel uses zero-copy if the driver has it.
        let socket = builder.bind(NicIndex(interface), number, flags).map_err(cause)?;
        let packets = HeapSlab::with_capacity(BURST);
        Ok(Self { rings, socket, packets, outgoing: HeapSlab::with_capacity(1), memory })
    }

    fn open_once_released(interface: u32, number: u32, receive_frames: usize) -> io::Result<Self> {
        let start = Instant::now();
        let is_held = |error: &io::Error| matches!(error.raw_os_error(), Some(libc::EBUSY | libc::ENOBUFS));
        loop {
            match Self::open(interface, number, receive_frames) {
                Err(error) if is_held(&error) && start.elapsed() < RELEASE_PATIENCE => {
                    // Long enough for this attempt's own memory to be freed.
                    std::thread::sleep(Duration::from_millis(100));
                }
                result => return result,
            }
        }
    }

    fn is_zero_copy(&self) -> bool {
        let mut options = 0u32;
        let mut length = size_of_val(&options) as libc::socklen_t;
        let target = (&raw mut options).cast();
        // SAFETY: the kernel writes at most `length` bytes, which is the size of `options`.
        let status =
            unsafe { libc::getsockopt(self.socket.raw_fd(), libc::SOL_XDP, libc::XDP_OPTIONS, target, &mut length) };
        status == 0 && options & libc::XDP_OPTIONS_ZEROCOPY != 0
    }

    fn fd(&self) -> BorrowedFd<'_> {
        // SAFETY: the socket is open for as long as `self` is borrowed.
        unsafe { BorrowedFd::borrow_raw(self.socket.raw_fd()) }
    }
}

impl Port {
    pub fn open(interface: &Interface, address: SocketAddrV4) -> io::Result<Self> {
        let count = interface.receive_queues();
        let receive_frames = fit_receive_frames(count, raise_lock_limit());
        let program = Program::attach(interface.index, count, address).map_err(|error| {
            explain(error, "attach the XDP program", "CAP_BPF and CAP_NET_ADMIN (and the socket needs CAP_NET_RAW)")
        })?;
        let mut queues = Vec::new();
        for number in 0..count {
            let queue = match Queue::open_once_released(interface.index, number, receive_frames) {
                Ok(queue) => queue,
                // The count was only the most that there can be, and this number is past those in use.
                Err(error) if number > 0 && error.kind() == ErrorKind::InvalidInput => break,
                Err(error) if matches!(error.raw_os_error(), Some(libc::ENOBUFS | libc::ENOMEM)) => {
                    let kib = locked_bytes(count, receive_frames) / 1_024;
                    let advice = "without CAP_IPC_LOCK or a higher `ulimit -l` (LimitMEMLOCK for systemd)";
                    return Err(io::Error::other(format!("cannot lock {kib} KiB of memory {advice}: {error}")));
                }
                Err(error) => return Err(explain(error, "open an AF_XDP socket", "CAP_NET_RAW")),
            };
            program.steer(number, queue.socket.raw_fd())?;
            queues.push(queue);
        }
        let is_zero_copy = queues[0].is_zero_copy();
        Ok(Self {
            program,
            queues,
            is_zero_copy,
            receive_frames,
            next_queue: 0,
            sending: 0,
            moved_at: 0,
            is_stuck: false,
        })
    }

    pub fn mode(&self) -> String {
        let copying = if self.is_zero_copy { "zero-copy" } else { "copy" };
        let hook = if self.program.is_native { "native" } else { "generic" };
        let count = self.queues.len();
        let plural = if count == 1 { "" } else { "s" };
        format!("{copying} mode, {hook} hook, {count} queue{plural} of {} frames", self.receive_frames)
    }

    pub fn fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.queues.iter().map(Queue::fd)
    }

    /// Copies the next frame into `frame`, and gives its slot back to the kernel.
    pub fn receive(&mut self, frame: &mut Vec<u8>) -> bool {
        let count = self.queues.len();
        for _ in 0..count {
            let queue = &mut self.queues[self.next_queue];
            self.next_queue = if self.next_queue + 1 == count { 0 } else { self.next_queue + 1 };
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
        self.sending < SEND_FRAMES
    }

    /// Puts a frame on the transmit ring. It is dropped unless [`Port::can_send`].
    pub fn send(&mut self, frame: &[u8]) {
        let queue = &mut self.queues[0];
        let Some(ring) = &mut queue.rings.tx_ring else { return };
        // SAFETY: the packet goes to the ring or is freed, and the memory outlives both.
        let Some(mut packet) = (unsafe { queue.memory.alloc() }) else { return };
        if packet.append(frame).is_err() {
            return queue.memory.free_packet(packet);
        }
        queue.outgoing.push_front(packet);
        // SAFETY: as above. The ring has room, since at most half of it is in use.
        self.sending += unsafe { ring.send(&mut queue.outgoing, false) }.unwrap_or(0);
    }

    /// Has the kernel send what is on the ring, and takes back the frames that it is done with.
    pub fn flush(&mut self, now: u64) -> usize {
        if self.sending == 0 {
            self.moved_at = now;
            self.is_stuck = false;
            return 0;
        }
        let queue = &mut self.queues[0];
        let outcome = rustix::net::send(queue.fd(), &[], SendFlags::DONTWAIT);
        let done = queue.rings.completion_ring.dequeue(&mut queue.memory, SEND_FRAMES);
        self.sending -= done;
        if done > 0 {
            self.moved_at = now;
        }
        self.is_stuck = matches!(outcome, Err(Errno::NETDOWN | Errno::NXIO)) || now - self.moved_at > STUCK_NS;
        done
    }

    pub fn is_sending(&self) -> bool {
        self.sending > 0
    }

    /// Whether the interface is down, gone, or not taking frames. Nothing may then wait for it.
    pub fn is_stuck(&self) -> bool {
        self.is_stuck
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_limit_on_locked_memory_has_room_for_any_usual_number_of_queues() {
        for queues in 1..=128 {
            let frames = fit_receive_frames(queues, Some(8 << 20));
            assert!(locked_bytes(queues, frames) <= 6 << 20, "{queues} queues");
            assert_eq!(fit_receive_frames(queues, None), MOST_RECEIVE_FRAMES);
        }
    }
}
