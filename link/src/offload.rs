//! Linux can take many UDP packets of one size as a single piece, and give them to a receiver so. That spares most of
//! what each would cost in the kernel.
#![allow(unsafe_code)]

use std::io;
use std::net::UdpSocket;
use std::os::fd::AsRawFd;

fn set_option(socket: &UdpSocket, name: libc::c_int, value: libc::c_int) -> io::Result<()> {
    let length = size_of_val(&value) as libc::socklen_t;
    // SAFETY: the kernel reads `length` bytes at `value`, which outlives the call.
    let result =
        unsafe { libc::setsockopt(socket.as_raw_fd(), libc::SOL_UDP, name, (&raw const value).cast(), length) };
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// From now on what is sent is cut into packets of this size. Zero turns that off.
pub fn segment_sends(socket: &UdpSocket, packet_bytes: u16) -> io::Result<()> {
    set_option(socket, libc::UDP_SEGMENT, packet_bytes.into())
}

/// From now on one read may give several packets, end to end.
pub fn join_receives(socket: &UdpSocket) -> io::Result<()> {
    set_option(socket, libc::UDP_GRO, 1)
}
