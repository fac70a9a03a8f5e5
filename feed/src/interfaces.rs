//! This host's addresses. `getifaddrs` would need netlink, which a hardened service may not use.
#![allow(unsafe_code)]

use crate::Network;
use std::io;
use std::net::{Ipv4Addr, UdpSocket};
use std::os::fd::AsRawFd;

/// A `struct ifreq`: an interface's name, then a socket address.
type Entry = [u8; size_of::<libc::ifreq>()];

fn address_in(entry: &Entry) -> Ipv4Addr {
    Ipv4Addr::new(entry[20], entry[21], entry[22], entry[23])
}

/// Fills `entries`, and says how many it filled. Given none, it says how many there are.
fn list(socket: &UdpSocket, entries: &mut [Entry]) -> io::Result<usize> {
    let buffer = if entries.is_empty() { std::ptr::null_mut() } else { entries.as_mut_ptr().cast() };
    let mut request = libc::ifconf {
        ifc_len: size_of_val(entries) as libc::c_int,
        ifc_ifcu: libc::__c_anonymous_ifc_ifcu { ifcu_buf: buffer },
    };
    // SAFETY: the kernel writes at most `ifc_len` bytes, to a buffer that is that long and outlives the call.
    if unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCGIFCONF as _, &raw mut request) } != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(request.ifc_len as usize / size_of::<Entry>())
}

/// Each IPv4 address, with the mask of its subnet. Any socket will do to ask through.
pub fn subnets(socket: &UdpSocket) -> io::Result<Vec<Network>> {
    let mut entries = vec![[0; size_of::<Entry>()]; list(socket, &mut [])?];
    let count = list(socket, &mut entries)?;
    let mut subnets = Vec::new();
    for entry in entries.iter_mut().take(count) {
        let address = address_in(entry);
        // SAFETY: the entry is as large as the struct that the kernel reads and writes.
        let status = unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCGIFNETMASK as _, entry.as_mut_ptr()) };
        // It fails for an address that has just been removed.
        if status == 0 {
            subnets.push(Network { address, mask: address_in(entry) });
        }
    }
    Ok(subnets)
}
