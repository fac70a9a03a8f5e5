//! What the kernel knows of a network interface.
#![allow(unsafe_code)]

use socket2::{Domain, Socket, Type};
use std::io;
use std::net::Ipv4Addr;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};
use xdp::nic::NicIndex;

const ETHTOOL_GCHANNELS: u32 = 0x3C;

/// What follows the name in a `struct ifreq`.
type Value = [u8; 24];

pub struct Interface {
    /// Only to ask through.
    socket: Socket,
    name: String,
    pub(super) index: u32,
    pub(super) mac: [u8; 6],
    pub address: Ipv4Addr,
    /// As it was at start.
    pub mtu: usize,
}

impl Interface {
    pub fn named(name: &str) -> io::Result<Self> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        let index = rustix::net::netdevice::name_to_index(&socket, name)
            .map_err(|_| io::Error::other("there is no such interface"))?;
        let mut interface =
            Self { socket, name: name.into(), index, mac: [0; 6], address: Ipv4Addr::UNSPECIFIED, mtu: 0 };
        let address = interface.ask(libc::SIOCGIFADDR).ok_or(io::Error::other("it has no IPv4 address"))?;
        interface.address = Ipv4Addr::new(address[4], address[5], address[6], address[7]);
        let is_ethernet = |hardware: &Value| hardware[..2] == libc::ARPHRD_ETHER.to_ne_bytes();
        let hardware = interface.ask(libc::SIOCGIFHWADDR).filter(is_ethernet);
        let hardware = hardware.ok_or(io::Error::other("it is not an Ethernet interface"))?;
        interface.mac.copy_from_slice(&hardware[2..8]);
        interface.mtu = interface.current_mtu().ok_or(io::Error::other("it has no MTU"))?;
        if !interface.has_flag(libc::IFF_UP) {
            return Err(io::Error::other("it is down"));
        }
        Ok(interface)
    }

    /// # Safety
    /// If `request` takes an address in `value`, that must be valid for what the request does with it.
    unsafe fn exchange(&self, request: libc::c_ulong, value: Value) -> Option<Value> {
        let mut buffer = [0u8; libc::IFNAMSIZ + size_of::<Value>()];
        buffer[..self.name.len()].copy_from_slice(self.name.as_bytes());
        buffer[libc::IFNAMSIZ..].copy_from_slice(&value);
        // SAFETY: the buffer is as large as the struct that the kernel uses; the rest is the caller's promise.
        let status = unsafe { libc::ioctl(self.socket.as_raw_fd(), request as _, buffer.as_mut_ptr()) };
        buffer.last_chunk().copied().filter(|_| status == 0)
    }

    fn ask(&self, request: libc::c_ulong) -> Option<Value> {
        // SAFETY: the only address that it could take is null, which the kernel refuses.
        unsafe { self.exchange(request, Value::default()) }
    }

    fn has_flag(&self, flag: libc::c_int) -> bool {
        let flags = self.ask(libc::SIOCGIFFLAGS).map_or(0, |value| u16::from_ne_bytes([value[0], value[1]]));
        libc::c_int::from(flags) & flag != 0
    }

    /// Whether it is up and has a carrier. The kernel takes no lock for this or the MTU, so a hot thread may ask.
    pub(super) fn has_link(&self) -> bool {
        self.has_flag(libc::IFF_RUNNING)
    }

    pub(super) fn current_mtu(&self) -> Option<usize> {
        let value = self.ask(libc::SIOCGIFMTU)?;
        Some(u32::from_ne_bytes(*value.first_chunk()?) as usize)
    }

    pub(super) fn wait_for_link(&self, patience: Duration) {
        let start = Instant::now();
        while !self.has_link() && start.elapsed() < patience {
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// How many are in use or, if the driver does not say, the most that there can be.
    pub(super) fn receive_queues(&self) -> u32 {
        // A `struct ethtool_channels`: the command, four limits, and the counts in use.
        let mut channels = [0u32; 9];
        channels[0] = ETHTOOL_GCHANNELS;
        let mut value = Value::default();
        value[..size_of::<usize>()].copy_from_slice(&channels.as_mut_ptr().expose_provenance().to_ne_bytes());
        // SAFETY: the address is that of a struct of the size that the kernel writes, which outlives the call.
        let answer = unsafe { self.exchange(libc::SIOCETHTOOL, value) };
        let [.., receive_only, _transmit_only, _other, combined] = channels;
        match answer {
            Some(_) => (receive_only + combined).max(1),
            None => NicIndex(self.index).queue_counts().map_or(1, |queues| queues.rx_max().max(1)),
        }
    }
}
