//! The `[feed]` table.

use ante_feed::{Network, Segmentation};
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use std::net::{Ipv4Addr, SocketAddrV4};

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct FeedSection {
    pub multicast: bool,
    pub interface: Ipv4Addr,
    /// Unset, it is 0, or 1 with AF_XDP, whose purpose is to reach other hosts.
    pub ttl: Option<u8>,
    pub public: SocketAddrV4,
    pub auction: SocketAddrV4,
    pub public_recovery_port: u16,
    pub auction_recovery_port: u16,
    #[serde(deserialize_with = "networks")]
    pub recovery_networks: Vec<Network>,
    pub packet_bytes: u16,
    pub segmentation: Segmentation,
    pub history_mib: u16,
}

fn networks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Network>, D::Error> {
    let texts = Vec::<String>::deserialize(deserializer)?;
    texts.iter().map(|text| text.parse().map_err(D::Error::custom)).collect()
}

impl Default for FeedSection {
    fn default() -> Self {
        Self {
            multicast: true,
            interface: Ipv4Addr::LOCALHOST,
            ttl: None,
            public: SocketAddrV4::new(Ipv4Addr::new(239, 255, 41, 1), 9101),
            auction: SocketAddrV4::new(Ipv4Addr::new(239, 255, 41, 2), 9102),
            public_recovery_port: 0,
            auction_recovery_port: 0,
            recovery_networks: Vec::new(),
            packet_bytes: ante_feed::DEFAULT_PACKET_BYTES as u16,
            segmentation: Segmentation::Busy,
            history_mib: 64,
        }
    }
}

impl FeedSection {
    pub(super) fn check(&self) -> anyhow::Result<()> {
        let FeedSection { public, auction, .. } = *self;
        anyhow::ensure!(
            public.ip().is_multicast() && auction.ip().is_multicast(),
            "feed.public and feed.auction must be multicast groups"
        );
        anyhow::ensure!(public.ip() != auction.ip(), "feed.public and feed.auction must be different groups");
        anyhow::ensure!(
            !self.interface.is_unspecified(),
            "feed.interface must be the address of one of this host's interfaces"
        );
        let standard = Self::default();
        if !self.multicast
            && (public.ip(), auction.ip(), self.ttl.unwrap_or(0)) != (standard.public.ip(), standard.auction.ip(), 0)
        {
            tracing::warn!("feed.multicast is false, so nothing is sent to feed.public or feed.auction");
        }
        Ok(())
    }
}
