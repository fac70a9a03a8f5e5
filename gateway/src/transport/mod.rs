//! The ways that bytes reach the sessions.

mod arrival;
mod entrance;
mod epoll;
mod shm;
mod uring;
pub mod xdp;

pub use entrance::{Entrance, Lobby, Usher, lobby};
pub use epoll::Epoll;
pub use shm::SharedMemory;
pub use uring::Uring;

use crate::{ConnectionId, Sessions};
use ante_link::Buffer;
use socket2::{Domain, SockRef, Socket, Type};
use std::collections::VecDeque;
use std::io::{self, Read};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

/// Each transport's queue in [`Sessions`].
pub const TCP: usize = 0;
pub const SHARED_MEMORY: usize = 1;
pub const XDP: usize = 2;

const INBOX_BYTES: usize = 32 * 1024;
const OUTBOX_BYTES: usize = 64 * 1024;
/// The kernel takes no more from us while it has this much to send. With its usual megabytes, it asks for more so
/// seldom that a slow reader would look like one that has stopped.
const UNSENT_BYTES: u32 = 128 * 1024;
/// How long to leave a listener alone when the process is out of descriptors.
const ACCEPT_PAUSE_NS: u64 = 50_000_000;

/// `receive` and `send` do a bounded amount, and return how much.
pub trait Transport {
    fn receive(&mut self, sessions: &mut Sessions) -> usize;

    fn send(&mut self, sessions: &mut Sessions) -> usize;

    /// A look that is much cheaper than [`Transport::receive`], if there is one.
    fn may_have_input(&mut self) -> bool {
        true
    }

    fn woke(&mut self) {}

    /// Whether it has more to send when every connection has closed.
    fn is_busy(&self) -> bool {
        false
    }

    /// The longest that the thread may sleep.
    fn patience(&self) -> Duration {
        Duration::MAX
    }

    /// Makes `fd` end a [`Transport::sleep`] when it becomes readable. It must stay open.
    fn watch(&mut self, _fd: BorrowedFd) -> io::Result<()> {
        Ok(())
    }

    fn sleep(&mut self, _sessions: &mut Sessions, timeout: Duration) {
        std::thread::sleep(timeout);
    }
}

pub fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    socket.set_reuse_address(true)?;
    // Accepted sockets inherit these.
    socket.set_tcp_nodelay(true)?;
    socket.set_tcp_notsent_lowat(UNSENT_BYTES)?;
    socket.bind(&address.into())?;
    socket.listen(4_096)?;
    socket.set_nonblocking(true)?;
    Ok(socket.into())
}

/// Accepts one connection. `Err` once there is none to accept; `Ok(None)` if it was refused.
fn accept(entrance: &Entrance, sessions: &mut Sessions) -> io::Result<Option<(ConnectionId, TcpStream)>> {
    let (socket, peer) = entrance.accept()?;
    let id = sessions.open(TCP, peer);
    if id.is_none() {
        let _ = socket.send_with_flags(Sessions::REFUSAL, libc::MSG_NOSIGNAL);
        hang_up(&socket);
    }
    Ok(id.map(|id| (id, socket.into())))
}

/// Reads into the inbox, and first finds when those bytes arrived if the next command is to be traced.
#[inline]
fn read(mut socket: &TcpStream, inbox: &mut Buffer, sessions: &mut Sessions, id: ConnectionId) -> io::Result<usize> {
    let arrival = if sessions.is_trace_due() { arrival::Peek::at(socket)? } else { None };
    let count = socket.read(inbox.spare())?;
    inbox.filled(count);
    sessions.note_arrival(id, arrival);
    Ok(count)
}

/// Closing with unread input would reset the connection, and could cost the peer our last words.
pub fn hang_up(socket: &impl AsFd) {
    let (socket, mut unread) = (SockRef::from(socket), [0; 16 * 1024]);
    let _ = socket.shutdown(std::net::Shutdown::Both);
    for _ in 0..8 {
        if !(&*socket).read(&mut unread).is_ok_and(|count| count > 0) {
            break;
        }
    }
}

/// A connection's bytes in each direction. They are reserved at start, and touched as they are used.
struct Buffers {
    inbox: Buffer,
    outbox: Buffer,
}

impl Buffers {
    fn new() -> Self {
        Self { inbox: Buffer::new(INBOX_BYTES), outbox: Buffer::new(OUTBOX_BYTES) }
    }

    fn clear(&mut self) {
        self.inbox.clear();
        self.outbox.clear();
    }
}

/// The connections to come back to on the next cycle, in turn.
struct Retries {
    queue: VecDeque<ConnectionId>,
    is_queued: Vec<bool>,
}

impl Retries {
    fn new(connections: usize) -> Self {
        Self { queue: VecDeque::with_capacity(connections), is_queued: vec![false; connections] }
    }

    fn push(&mut self, id: ConnectionId) {
        if !std::mem::replace(&mut self.is_queued[id], true) {
            self.queue.push_back(id);
        }
    }

    fn pop(&mut self) -> Option<ConnectionId> {
        let id = self.queue.pop_front()?;
        self.is_queued[id] = false;
        Some(id)
    }

    /// How many to try in this cycle. A different one goes first each time, so that none is starved of ring space.
    #[inline]
    fn round(&mut self) -> usize {
        if self.queue.len() > 1 {
            self.queue.rotate_left(1);
        }
        self.queue.len()
    }
}
