//! When the oldest unread byte of a socket reached this host, by the kernel's receive timestamp.
//!
//! A read gives the time of its last byte, which after a stall says nothing of the first. So one byte is peeked at.
#![allow(unsafe_code)]

use std::io;
use std::net::TcpStream;
use std::os::fd::AsRawFd;

/// The one control message that a stamped socket gives.
#[repr(C)]
struct Stamp {
    header: libc::cmsghdr,
    time: libc::timespec,
}

/// What the kernel writes to when it peeks.
pub struct Peek {
    message: libc::msghdr,
    part: libc::iovec,
    byte: u8,
    stamp: Stamp,
}

impl Peek {
    pub fn new() -> Self {
        // SAFETY: every field is made of integers and raw pointers, for which zero is valid.
        unsafe { std::mem::zeroed() }
    }

    /// The argument of a `recvmsg` with `MSG_PEEK`. It points into `self`, which must stay where it is until that ends.
    pub fn message(&mut self) -> *mut libc::msghdr {
        self.stamp.header.cmsg_type = 0;
        self.part = libc::iovec { iov_base: (&raw mut self.byte).cast(), iov_len: 1 };
        self.message.msg_iov = &raw mut self.part;
        self.message.msg_iovlen = 1;
        self.message.msg_control = (&raw mut self.stamp).cast();
        self.message.msg_controllen = size_of::<Stamp>() as _;
        &raw mut self.message
    }

    /// Nanoseconds since the epoch on the host's clock, if the last peek found a stamped byte.
    pub fn arrival(&self) -> Option<u64> {
        let Stamp { header, time } = &self.stamp;
        let is_stamp = header.cmsg_level == libc::SOL_SOCKET && header.cmsg_type == libc::SCM_TIMESTAMPNS;
        is_stamp.then(|| (time.tv_sec as u64).saturating_mul(1_000_000_000).saturating_add(time.tv_nsec as u64))
    }

    /// Peeks now. It fails as a read would.
    pub fn at(socket: &TcpStream) -> io::Result<Option<u64>> {
        let mut peek = Self::new();
        // SAFETY: the message points only into `peek`, which stays here until the call returns.
        let result = unsafe { libc::recvmsg(socket.as_raw_fd(), peek.message(), libc::MSG_PEEK) };
        if result < 0 { Err(io::Error::last_os_error()) } else { Ok(peek.arrival()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ante_link::Clock;
    use std::io::{Read, Write};
    use std::net::TcpListener;
    use std::time::Duration;

    #[test]
    fn it_gives_the_time_that_a_byte_came_and_leaves_it_to_be_read() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        ante_link::socket_options::stamp_packets(&listener).unwrap();
        let mut client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        client.set_nodelay(true).unwrap();
        let mut server = listener.accept().unwrap().0;
        let clock = Clock::system();
        // The kernel starts stamping a moment after it is first asked to.
        for _ in 0..1_000 {
            let before = clock.host_now();
            client.write_all(b"a").unwrap();
            std::thread::sleep(Duration::from_millis(20));
            let arrival = Peek::at(&server).unwrap();
            let after = clock.host_now();
            let mut byte = [0];
            server.read_exact(&mut byte).unwrap();
            assert_eq!(&byte, b"a");
            if let Some(arrival) = arrival {
                return assert!((before - 1_000_000..after - 10_000_000).contains(&arrival));
            }
        }
        panic!("no packet was stamped");
    }
}
