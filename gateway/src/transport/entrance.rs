//! Where a TCP transport gets its connections.

use crossbeam_channel::{Receiver, Sender, bounded};
use rustix::event::{EventfdFlags, eventfd};
use socket2::{SockRef, Socket};
use std::io::{self, ErrorKind};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::sync::Arc;

const MOST_WAITING: usize = 4_096;

pub enum Entrance {
    Listener(TcpListener),
    /// A node's port also takes its peers, and outlasts its gateway, so another thread accepts there.
    Lobby(Lobby),
}

#[derive(Clone)]
pub struct Lobby {
    address: SocketAddr,
    waiting: Receiver<TcpStream>,
    /// Written for each that comes.
    signal: Arc<OwnedFd>,
}

/// The other thread's end of a lobby.
pub struct Usher {
    waiting: Sender<TcpStream>,
    signal: Arc<OwnedFd>,
}

/// For the connections to `address`.
pub fn lobby(address: SocketAddr) -> io::Result<(Usher, Lobby)> {
    let signal = Arc::new(eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?);
    let (sender, waiting) = bounded(MOST_WAITING);
    Ok((Usher { waiting: sender, signal: signal.clone() }, Lobby { address, waiting, signal }))
}

impl Usher {
    /// The socket must not block. It is closed if the lobby is full.
    pub fn show_in(&self, socket: TcpStream) {
        if self.waiting.try_send(socket).is_ok() {
            let _ = rustix::io::write(&self.signal, &1u64.to_ne_bytes());
        }
    }
}

impl Entrance {
    pub fn address(&self) -> io::Result<SocketAddr> {
        match self {
            Self::Listener(listener) => listener.local_addr(),
            Self::Lobby(lobby) => Ok(lobby.address),
        }
    }

    pub fn try_clone(&self) -> io::Result<Self> {
        match self {
            Self::Listener(listener) => listener.try_clone().map(Self::Listener),
            Self::Lobby(lobby) => Ok(Self::Lobby(lobby.clone())),
        }
    }

    /// `WouldBlock` once there is none.
    pub(super) fn accept(&self) -> io::Result<(Socket, Option<SocketAddr>)> {
        match self {
            Self::Listener(listener) => {
                let (socket, peer) = SockRef::from(listener).accept4(libc::SOCK_CLOEXEC | libc::SOCK_NONBLOCK)?;
                Ok((socket, peer.as_socket()))
            }
            Self::Lobby(lobby) => {
                let _ = rustix::io::read(&lobby.signal, &mut [0; 8]);
                // One that has gone already has no address, and would pass for a shared-memory client.
                let with_peer = |socket: TcpStream| socket.peer_addr().ok().map(|peer| (socket.into(), Some(peer)));
                lobby.waiting.try_iter().find_map(with_peer).ok_or(ErrorKind::WouldBlock.into())
            }
        }
    }

    /// Frees the port at once, whoever else has its descriptor.
    pub(super) fn shut(&self) {
        if let Self::Listener(listener) = self {
            let _ = SockRef::from(listener).shutdown(Shutdown::Both);
        }
    }
}

impl AsRawFd for Entrance {
    /// Readable when a connection has come.
    fn as_raw_fd(&self) -> RawFd {
        match self {
            Self::Listener(listener) => listener.as_raw_fd(),
            Self::Lobby(lobby) => lobby.signal.as_raw_fd(),
        }
    }
}
