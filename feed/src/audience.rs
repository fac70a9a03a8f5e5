//! Where the feed's subscribers are expected to be.

use std::net::Ipv4Addr;
use std::str::FromStr;

/// A range of addresses, written as `10.1.0.0/16`, or as one address.
#[derive(Clone, Copy, Debug)]
pub struct Network {
    pub address: Ipv4Addr,
    pub mask: Ipv4Addr,
}

impl Network {
    pub fn contains(&self, host: Ipv4Addr) -> bool {
        host & self.mask == self.address & self.mask
    }
}

impl FromStr for Network {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (address, prefix) = text.split_once('/').unwrap_or((text, "32"));
        let (Ok(address), Ok(prefix @ 0..=32)) = (address.parse(), prefix.parse::<u32>()) else {
            return Err(format!("{text:?} is not an IPv4 network, such as 10.1.0.0/16"));
        };
        let mask = u32::MAX.checked_shl(32 - prefix).unwrap_or(0);
        Ok(Self { address, mask: Ipv4Addr::from_bits(mask) })
    }
}

#[derive(Clone, Default)]
pub struct Audience {
    /// The addresses of this host's interfaces.
    pub own_addresses: Vec<Ipv4Addr>,
    /// Their hosts are answered in full on the public channel, with no login.
    pub networks: Vec<Network>,
    /// With `ttl = 0` no other host is answered at all.
    pub is_host_only: bool,
}

impl Audience {
    pub(crate) fn is_this_host(&self, host: Ipv4Addr) -> bool {
        host.is_loopback() || self.own_addresses.contains(&host)
    }

    pub(crate) fn includes(&self, host: Ipv4Addr) -> bool {
        self.is_this_host(host) || self.networks.iter().any(|network| network.contains(host))
    }

    /// A program here may log in from one of this host's addresses, and send re-requests from another.
    pub(crate) fn is_same_host(&self, one: Ipv4Addr, other: Ipv4Addr) -> bool {
        one == other || (self.own_addresses.contains(&one) && self.own_addresses.contains(&other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_network_is_a_prefix_or_one_address() {
        let contains = |network: &str, host: &str| network.parse::<Network>().unwrap().contains(host.parse().unwrap());
        assert!(contains("10.1.2.3/16", "10.1.255.255"));
        assert!(!contains("10.1.0.0/16", "10.2.0.0"));
        assert!(contains("10.1.2.3", "10.1.2.3"));
        assert!(!contains("10.1.2.3", "10.1.2.2"));
        assert!(contains("0.0.0.0/0", "203.0.113.9"));
        for wrong in ["", "10.1/16", "10.1.0.0/33", "10.1.0.0/", "::1/128"] {
            assert!(wrong.parse::<Network>().is_err(), "{wrong}");
        }
    }
}
