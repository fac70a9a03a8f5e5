//! The socket options that `socket2` and `rustix` lack.
//!
//! Linux can take many UDP packets of one size as a single piece, and give them to a receiver so. That spares most of
//! what each would cost in the kernel.
#![allow(unsafe_code)]

use libc::c_int;
use std::io;
use std::net::{TcpListener, UdpSocket};
use std::os::fd::AsRawFd;

fn set_option(socket: &impl AsRawFd, level: c_int, name: c_int, value: c_int) -> io::Result<()> {
    let length = size_of_val(&value) as libc::socklen_t;
    // SAFETY: the kernel reads `length` bytes at `value`, which outlives the call.
    let result = unsafe { libc::setsockopt(socket.as_raw_fd(), level, name, (&raw const value).cast(), length) };
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// From now on what is sent is cut into packets of this size. Zero turns that off.
pub fn segment_sends(socket: &UdpSocket, packet_bytes: u16) -> io::Result<()> {
    set_option(socket, libc::SOL_UDP, libc::UDP_SEGMENT, packet_bytes.into())
}

/// From now on one read may give several packets, end to end.
pub fn join_receives(socket: &UdpSocket) -> io::Result<()> {
    set_option(socket, libc::SOL_UDP, libc::UDP_GRO, 1)
}

/// Sockets that this listener accepts get a receive timestamp with each packet.
pub fn stamp_packets(listener: &TcpListener) -> io::Result<()> {
    set_option(listener, libc::SOL_SOCKET, libc::SO_TIMESTAMPNS, 1)
}
