//! One logged-in Soup connection, over TCP or shared memory. It never blocks unless asked to.

use crate::Error;
use crate::leader::{self, Search};
use ante_core::wire::soup::{self, Login, Session};
use ante_link::Buffer;
use ante_link::duplex::{Duplex, HANDOVER};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::net::{RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, recvmsg};
use socket2::{Domain, SockAddr, Socket, Type};
use std::io::{self, ErrorKind, IoSliceMut, Read, Write};
use std::mem::MaybeUninit;
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::{Duration, Instant};

pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// How long a first login waits for a cluster to have a leader.
const LEADER_TIMEOUT: Duration = Duration::from_secs(10);
pub const LOGIN_TIMEOUT: Duration = Duration::from_secs(30);
/// Shared memory has nothing to sleep on, so a waiting client looks this often.
pub const NAP: Duration = Duration::from_micros(100);

pub struct Connection {
    socket: Socket,
    rings: Option<Duplex>,
    /// Over shared memory: the public feed's ring, and the auction channel's if the login may have it.
    pub feeds: Vec<OwnedFd>,
    pub inbox: Buffer,
    pub session: Session,
    /// The sequence of the next message to come.
    pub sequence: u64,
}

/// Sleeps until one of up to three sockets is ready, or the time is up.
pub fn sleep(sockets: &[(BorrowedFd, PollFlags)], timeout: Duration) {
    let mut fds: Vec<PollFd> = sockets.iter().map(|&(fd, flags)| PollFd::from_borrowed_fd(fd, flags)).collect();
    let _ = poll(&mut fds, Timespec::try_from(timeout).ok().as_ref());
}

fn dial(address: &str, avoided: Option<SocketAddr>, timeout: Duration) -> io::Result<Socket> {
    if let Some(path) = address.strip_prefix("shm:") {
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        let path = path.strip_prefix('@').map_or(path.into(), |name| format!("\0{name}"));
        return socket.connect(&SockAddr::unix(path)?).map(|()| socket);
    }
    let mut failure = io::Error::other("the name has no address");
    for candidate in address.to_socket_addrs()?.filter(|&candidate| Some(candidate) != avoided) {
        match TcpStream::connect_timeout(&candidate, timeout) {
            Ok(stream) => return stream.set_nodelay(true).map(|()| stream.into()),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

impl Connection {
    pub fn open(address: &str, login: &Login, timeout: Duration) -> Result<Self, Error> {
        if !leader::is_list(address) {
            return Self::open_avoiding(address, login, None, [CONNECT_TIMEOUT, timeout]);
        }
        let mut search = Search::start(address, *login, None)?;
        search.wait(timeout.min(LEADER_TIMEOUT), true).unwrap_or_else(|| Err(search.give_up()))
    }

    /// To one node, unless that is `avoided`. The timeouts are for the connection, and then for the login.
    pub fn open_avoiding(
        address: &str,
        login: &Login,
        avoided: Option<SocketAddr>,
        [dial_timeout, timeout]: [Duration; 2],
    ) -> Result<Self, Error> {
        let mut socket =
            dial(address, avoided, dial_timeout).map_err(|error| Error::Unreachable(address.into(), error))?;
        let mut request = Vec::new();
        login.write(&mut request);
        // If the venue has refused us already, its reason is waiting to be read.
        let _ = socket.write_all(&request);
        socket.set_read_timeout(Some(timeout))?;
        let inbox = Buffer::new(128 * 1024);
        let mut connection =
            Self { socket, rings: None, feeds: Vec::new(), inbox, session: Session::default(), sequence: 0 };
        if address.starts_with("shm:") {
            connection.take_rings()?;
        }
        connection.socket.set_nonblocking(true)?;
        let (deadline, mut refusal) = (Instant::now() + timeout, None);
        loop {
            while let Some((frame, _)) = soup::split(connection.inbox.bytes()) {
                match connection.inbox.take(2 + frame.len())[2..].split_first() {
                    Some((&soup::ACCEPTED, payload)) => {
                        let accepted =
                            soup::parse_accepted(payload).ok_or(Error::Lost("its answer is not SoupBinTCP".into()))?;
                        (connection.session, connection.sequence) = accepted;
                        return Ok(connection);
                    }
                    Some((&soup::REJECTED, code)) => refusal = Some(format!("code {}", code.escape_ascii())),
                    Some((&soup::DEBUG, why)) if refusal.is_some() => {
                        return Err(Error::Refused(why.escape_ascii().to_string()));
                    }
                    _ => {}
                }
            }
            connection.sleep(false, Duration::from_millis(100));
            let alive =
                connection.receive().and_then(|count| if count == 0 { connection.check_alive() } else { Ok(()) });
            if let Err(error) = alive.and((Instant::now() < deadline).then_some(()).ok_or(ErrorKind::TimedOut.into())) {
                return Err(refusal.map_or(error.into(), Error::Refused));
            }
        }
    }

    fn take_rings(&mut self) -> io::Result<()> {
        let (mut first, mut space) = ([0], [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(3))]);
        let mut ancillary = RecvAncillaryBuffer::new(&mut space);
        let receive =
            || recvmsg(&self.socket, &mut [IoSliceMut::new(&mut first)], &mut ancillary, RecvFlags::CMSG_CLOEXEC);
        let received = rustix::io::retry_on_intr(receive)?;
        match ancillary.drain().next() {
            Some(RecvAncillaryMessage::ScmRights(mut files)) if first == [HANDOVER] => {
                self.rings = Some(Duplex::open(&files.next().ok_or(ErrorKind::InvalidData)?)?);
                self.feeds = files.collect();
            }
            _ => _ = self.inbox.extend(&first[..received.bytes]),
        }
        Ok(())
    }

    pub fn peer(&self) -> Option<SocketAddr> {
        self.socket.peer_addr().ok()?.as_socket()
    }

    pub fn is_shared_memory(&self) -> bool {
        self.rings.is_some()
    }

    /// Reads what has come into the inbox.
    #[inline]
    pub fn receive(&mut self) -> io::Result<usize> {
        let count = match &mut self.rings {
            Some(rings) => rings.read(self.inbox.spare()).map_err(|_| ErrorKind::InvalidData)?,
            None => match self.socket.read(self.inbox.spare()) {
                Ok(0) => return Err(io::Error::new(ErrorKind::UnexpectedEof, "the venue closed it")),
                other => none_if_blocked(other)?,
            },
        };
        self.inbox.filled(count);
        Ok(count)
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.rings {
            Some(rings) => rings.write(bytes).map_err(|_| ErrorKind::InvalidData.into()),
            None => none_if_blocked(self.socket.send_with_flags(bytes, rustix::net::SendFlags::NOSIGNAL.bits() as i32)),
        }
    }

    /// Rings cannot show that the venue has gone, but its socket does.
    pub fn check_alive(&mut self) -> io::Result<()> {
        let has_gone = self.rings.is_some() && none_if_blocked(self.socket.read(&mut [0]).and(Ok(1))).unwrap_or(1) > 0;
        if has_gone && self.receive()? == 0 {
            Err(io::Error::new(ErrorKind::UnexpectedEof, "the venue closed it"))
        } else {
            Ok(())
        }
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }

    pub fn sleep(&self, until_writable: bool, timeout: Duration) {
        match self.rings {
            Some(_) => std::thread::sleep(timeout.min(NAP)),
            None => sleep(
                &[(self.fd(), if until_writable { PollFlags::IN | PollFlags::OUT } else { PollFlags::IN })],
                timeout,
            ),
        }
    }
}

fn none_if_blocked(result: io::Result<usize>) -> io::Result<usize> {
    result.or_else(|error| {
        if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) { Ok(0) } else { Err(error) }
    })
}
