//! The XDP program that steers order entry to our sockets, and passes all else to the kernel.
//!
//! It is two dozen instructions, assembled here so that the build needs no BPF toolchain. It is attached through a
//! link, which the kernel removes when the descriptor closes, so it detaches however the process ends.
#![allow(unsafe_code)]

use std::io;
use std::net::SocketAddrV4;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};

const MAP_CREATE: i32 = 0;
const MAP_UPDATE: i32 = 2;
const PROGRAM_LOAD: i32 = 5;
const LINK_CREATE: i32 = 28;
const SOCKET_MAP: u64 = 17;
const XDP_PROGRAM: u64 = 6;
const XDP_ATTACHMENT: u64 = 37;
const GENERIC_MODE: u64 = 2;
const DRIVER_MODE: u64 = 4;
const XDP_PASS: i32 = 2;
const REDIRECT_MAP: i32 = 51;

pub struct Program {
    sockets: OwnedFd,
    _link: OwnedFd,
    /// Whether the driver runs it, rather than the kernel's slower stand-in.
    pub is_native: bool,
}

fn pair(low: u64, high: u64) -> u64 {
    low | high << 32
}

/// # Safety
/// Every address in `attributes` must be valid for what `command` does with it.
unsafe fn bpf(command: i32, attributes: &[u64]) -> io::Result<RawFd> {
    // SAFETY: the kernel reads only the bytes that it is given the length of; the rest is the caller's promise.
    let result = unsafe { libc::syscall(libc::SYS_bpf, command, attributes.as_ptr(), size_of_val(attributes)) };
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result as RawFd) }
}

/// # Safety
/// As [`bpf`], for a command that returns a new descriptor.
unsafe fn create(command: i32, attributes: &[u64]) -> io::Result<OwnedFd> {
    // SAFETY: the descriptor is new, so nothing else owns it.
    unsafe { bpf(command, attributes).map(|fd| OwnedFd::from_raw_fd(fd)) }
}

fn instruction(opcode: u8, target: u8, source: u8, offset: i16, value: i32) -> u64 {
    u64::from(opcode)
        | u64::from(target | source << 4) << 8
        | u64::from(offset as u16) << 16
        | u64::from(value as u32) << 32
}

fn assemble(address: SocketAddrV4, sockets: RawFd) -> Vec<u64> {
    const LOAD: [u8; 5] = [0, 0x71, 0x69, 0, 0x61];
    const JUMP_IF_ABOVE: u8 = 0x2D;
    const JUMP_UNLESS_EQUAL: u8 = 0x56;
    let (set, copy, add, and, call, exit) = (0xB7, 0xBF, 0x07, 0x57, 0x85, 0x95);
    // r2 is the frame's start and r3 its end. The headers up to the TCP ports must be there.
    let mut code = vec![instruction(LOAD[4], 2, 1, 0, 0), instruction(LOAD[4], 3, 1, 4, 0)];
    code.extend([instruction(copy, 4, 2, 0, 0), instruction(add, 4, 0, 0, 38), instruction(JUMP_IF_ABOVE, 4, 3, 0, 0)]);
    // IPv4 with no options, not a fragment, TCP, and to our address and port.
    let (host, port) = (address.ip().octets(), address.port().to_be_bytes());
    let fields: [(i16, &[u8], i32); 6] =
        [(12, &[8, 0], -1), (14, &[0x45], -1), (20, &[0, 0], 0xFF3F), (23, &[6], -1), (30, &host, -1), (36, &port, -1)];
    for (offset, expected, mask) in fields {
        let value = expected.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte)) as i32;
        code.extend([instruction(LOAD[expected.len()], 4, 2, offset, 0), instruction(and, 4, 0, 0, mask)]);
        code.push(instruction(JUMP_UNLESS_EQUAL, 4, 0, 0, value));
    }
    // To the socket of the queue that it came in on.
    code.extend([
        instruction(LOAD[4], 2, 1, 16, 0),
        instruction(0x18, 1, 1, 0, sockets),
        0,
        instruction(set, 3, 0, 0, XDP_PASS),
    ]);
    code.extend([instruction(call, 0, 0, 0, REDIRECT_MAP), instruction(exit, 0, 0, 0, 0)]);
    let pass = code.len();
    for (index, jump) in
        code.iter_mut().enumerate().filter(|(_, word)| [JUMP_IF_ABOVE, JUMP_UNLESS_EQUAL].contains(&(**word as u8)))
    {
        *jump |= ((pass - index - 1) as u64) << 16;
    }
    code.extend([instruction(set, 0, 0, 0, XDP_PASS), instruction(exit, 0, 0, 0, 0)]);
    code
}

impl Program {
    pub fn attach(interface: u32, queues: u32, address: SocketAddrV4) -> io::Result<Self> {
        // SAFETY: it has no addresses.
        let sockets = unsafe { create(MAP_CREATE, &[pair(SOCKET_MAP, 4), pair(4, queues.into())]) }?;
        let (code, licence) = (assemble(address, sockets.as_raw_fd()), c"MIT OR Apache-2.0");
        // SAFETY: the kernel reads the instructions and the licence, which both outlive the call.
        let program = unsafe {
            create(PROGRAM_LOAD, &[pair(XDP_PROGRAM, code.len() as u64), code.as_ptr() as u64, licence.as_ptr() as u64])
        }?;
        // SAFETY: it has no addresses.
        let link = |mode| unsafe {
            create(LINK_CREATE, &[pair(program.as_raw_fd() as u64, interface.into()), pair(XDP_ATTACHMENT, mode)])
        };
        let (link, is_native) =
            link(DRIVER_MODE).map(|link| (link, true)).or_else(|_| link(GENERIC_MODE).map(|link| (link, false)))?;
        Ok(Self { sockets, _link: link, is_native })
    }

    pub fn steer(&self, queue: u32, socket: RawFd) -> io::Result<()> {
        let attributes = [self.sockets.as_raw_fd() as u64, (&raw const queue) as u64, (&raw const socket) as u64, 0];
        // SAFETY: the kernel reads four bytes at each address, and both outlive the call.
        unsafe { bpf(MAP_UPDATE, &attributes) }.map(drop)
    }
}
