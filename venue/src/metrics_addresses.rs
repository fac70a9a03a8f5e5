//! Where the profile of a venue, or of each unit of an exchange, is read.

use crate::profile::Profile;
use ante_client::{Client, Exchange};
use anyhow::ensure;
use std::collections::BTreeMap;
use std::net::SocketAddr;

/// By unit. One venue alone is unit 1.
#[derive(Default)]
pub struct MetricsAddresses {
    addresses: BTreeMap<u16, String>,
    are_units: bool,
    /// Whether a node's profile will do only if it leads.
    are_leaders: bool,
}

/// A venue that listens on every interface is asked at the one where it takes orders.
fn address_of(client: &mut Client) -> String {
    if client.is_with_cluster() {
        // Each leader has its own. A failure shows again in the client's next call.
        let _ = client.refresh_venue();
    }
    let given = client.venue().metrics;
    match (given.as_str().parse::<SocketAddr>(), client.peer()) {
        (Ok(metrics), Some(peer)) if metrics.ip().is_unspecified() => {
            SocketAddr::new(peer.ip(), metrics.port()).to_string()
        }
        _ => given.to_string(),
    }
}

impl MetricsAddresses {
    pub fn only(address: impl ToString) -> Self {
        Self { addresses: [(1, address.to_string())].into(), ..Self::default() }
    }

    /// Of the units that are up.
    pub fn of(exchange: &mut Exchange) -> Self {
        let are_units = exchange.numbering().units() > 1;
        let entry = |client: &mut Client| (client.unit().filter(|_| are_units).unwrap_or(1), address_of(client));
        let addresses = exchange.clients().into_iter().map(entry).collect();
        Self { addresses, are_units, are_leaders: exchange.has_cluster() }
    }

    /// Another host's unit gives a loopback address by default, at which a unit of this host may answer.
    fn fetch_one(&self, unit: u16, address: &str) -> anyhow::Result<Profile> {
        let profile = Profile::fetch(address)?;
        let is_its_own = profile.setup.get("unit").is_some_and(|which| which.starts_with(&format!("{unit} ")));
        ensure!(is_its_own || !self.are_units, "the metrics at {address} are not unit {unit}'s");
        let is_follower = profile.setup.contains_key("cluster") && profile.counter("cluster_serving") == 0;
        ensure!(!(is_follower && self.are_leaders), "the metrics at {address} are not the leader's");
        Ok(profile)
    }

    pub fn fetch_each(&self) -> impl Iterator<Item = (u16, anyhow::Result<Profile>)> {
        self.addresses.iter().map(|(&unit, address)| (unit, self.fetch_one(unit, address)))
    }

    /// All of them as one.
    pub fn fetch(&self) -> anyhow::Result<Profile> {
        let each = self.fetch_each().map(|(_, profile)| profile).collect::<anyhow::Result<Vec<_>>>()?;
        Ok(together(&each))
    }
}

/// Profiles of one moment, with their counters added. The setup is the first's.
pub fn together<'a>(profiles: impl IntoIterator<Item = &'a Profile>) -> Profile {
    let mut profiles = profiles.into_iter();
    let mut all = profiles.next().cloned().unwrap_or_default();
    for profile in profiles {
        all.add(profile);
        all.now_ns = all.now_ns.max(profile.now_ns);
        for (name, count) in &profile.counters {
            *all.counters.entry(name.clone()).or_default() += count;
        }
    }
    all
}
