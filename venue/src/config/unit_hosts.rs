//! One unit's own ports, groups, folder and cores, from a file that all the units share.

use super::units::unit_folder;
use super::{Config, Threads};
use ante_input::FileError;
use ante_journal::Folder;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};

/// From one unit's port to the next's. The ports of one venue are often neighbours.
const PORT_STEP: u16 = 10;
const USUAL_METRICS_PORT: u16 = 9103;

/// Where a unit stands among those on its host.
#[derive(Clone, Copy)]
struct Neighbours {
    before: u16,
    count: u16,
}

impl Neighbours {
    fn of(unit: u16, nodes_by_unit: &[Vec<SocketAddr>]) -> Self {
        let own = &nodes_by_unit[usize::from(unit) - 1];
        let is_same_host = |one: &SocketAddr, other: &SocketAddr| {
            one.ip() == other.ip() || (one.ip().is_loopback() && other.ip().is_loopback())
        };
        let is_here = |nodes: &&Vec<SocketAddr>| nodes.iter().any(|node| own.iter().any(|own| is_same_host(node, own)));
        Self {
            before: nodes_by_unit[..usize::from(unit) - 1].iter().filter(is_here).count() as u16,
            count: nodes_by_unit.iter().filter(is_here).count() as u16,
        }
    }
}

/// Zero, which is any free port, stays.
fn later_port(port: u16, steps: u16) -> Result<u16, String> {
    if port == 0 {
        return Ok(0);
    }
    port.checked_add(steps * PORT_STEP).ok_or_else(|| format!("the port {port} leaves no room for each unit's own"))
}

fn later_address(address: Option<SocketAddr>, steps: u16) -> Result<Option<SocketAddr>, String> {
    address.map(|address| Ok(SocketAddr::new(address.ip(), later_port(address.port(), steps)?))).transpose()
}

fn later_group(group: SocketAddrV4, steps: u16) -> Result<SocketAddrV4, String> {
    let ip = Ipv4Addr::from_bits(group.ip().to_bits().wrapping_add(u32::from(steps) << 8));
    Ok(SocketAddrV4::new(ip, later_port(group.port(), steps)?))
}

impl Config {
    pub(super) fn take_unit_settings(&mut self, unit: u16) -> Result<(), FileError> {
        let nodes = self.nodes_by_unit()?;
        let neighbours = Neighbours::of(unit, &nodes);
        let taken = self.check_groups().and_then(|()| {
            self.take_addresses(unit, &nodes, neighbours)?;
            self.take_folder(unit)?;
            self.take_cores(unit, neighbours)
        });
        taken.map_err(|cause| self.error(cause))
    }

    /// The public group and the auction group. Units on different hosts share a network too.
    fn groups_of(&self, unit: u16) -> Result<[SocketAddrV4; 2], String> {
        let entry = &self.unit[usize::from(unit) - 1];
        let own = |given: Option<SocketAddrV4>, shared| given.map_or_else(|| later_group(shared, unit - 1), Ok);
        Ok([own(entry.public, self.feed.public)?, own(entry.auction, self.feed.auction)?])
    }

    fn check_groups(&self) -> Result<(), String> {
        let mut taken = std::collections::HashMap::new();
        for unit in 1..=self.unit.len() as u16 {
            for group in self.groups_of(unit)? {
                if let Some(other) = taken.insert(*group.ip(), unit).filter(|&other| other != unit) {
                    return Err(format!(
                        "units {other} and {unit} would both send to {}: give each its own public and auction",
                        group.ip()
                    ));
                }
            }
        }
        Ok(())
    }

    fn take_addresses(&mut self, unit: u16, nodes: &[Vec<SocketAddr>], neighbours: Neighbours) -> Result<(), String> {
        let entry = self.unit[usize::from(unit) - 1].clone();
        let steps = neighbours.before;
        [self.feed.public, self.feed.auction] = self.groups_of(unit)?;
        let Self { venue, feed, .. } = self;
        feed.interface = entry.interface.unwrap_or(feed.interface);
        feed.public_recovery_port = later_port(feed.public_recovery_port, steps)?;
        feed.auction_recovery_port = later_port(feed.auction_recovery_port, steps)?;
        if let [only] = nodes[usize::from(unit) - 1][..] {
            venue.listen = only;
        }
        venue.listen = entry.listen.unwrap_or(venue.listen);
        venue.fix = entry.fix.or(later_address(venue.fix, steps)?);
        venue.metrics = entry.metrics.or(later_address(venue.metrics, steps)?);
        // The usual port goes to the host's first unit, whichever starts first.
        if steps > 0 || nodes.iter().flatten().any(|node| node.port() == USUAL_METRICS_PORT) {
            venue.metrics.get_or_insert((Ipv4Addr::LOCALHOST, 0).into());
        }
        venue.xdp = entry.xdp.or(venue.xdp.take());
        if let Some(shared) = &mut venue.shm {
            shared.as_mut_os_string().push(format!("-{unit}"));
        }
        venue.shm = entry.shm.or(venue.shm.take());
        Ok(())
    }

    fn take_folder(&mut self, unit: u16) -> Result<(), String> {
        let own = self.unit[usize::from(unit) - 1].data.clone();
        let shared = self.journal.data.take();
        let is_given_to_a_unit = self.unit.iter().any(|entry| entry.data == shared);
        if let Some(path) = shared.as_ref().filter(|_| own.is_none() && !is_given_to_a_unit)
            && Folder::inspect(path).segments().is_ok_and(|segments| !segments.is_empty())
        {
            return Err(format!(
                "{} holds a venue's journal, which no unit would carry on: give it as the data of one [[unit]]",
                path.display()
            ));
        }
        self.journal.data = own.or(shared.map(|shared| unit_folder(&shared, unit)));
        Ok(())
    }

    fn take_cores(&mut self, unit: u16, neighbours: Neighbours) -> Result<(), String> {
        match self.unit[usize::from(unit) - 1].cores.clone() {
            Some(cores) => self.venue.cores = cores,
            None if neighbours.count > 1 && !self.venue.cores.is_empty() => {
                return Err("units on one host would share venue.cores: give cores in each [[unit]] instead".into());
            }
            None => {}
        }
        Ok(())
    }

    /// Where nothing names its cores, keeps a unit off those of the others on its host. Flags are applied before it.
    pub fn share_cores(&mut self, allowed: &[usize]) {
        let (Some(unit), Ok(nodes)) = (self.own_unit, self.nodes_by_unit()) else { return };
        let Neighbours { before, count } = Neighbours::of(unit, &nodes);
        if count == 1 || !self.venue.cores.is_empty() {
            return;
        }
        let each = match self.venue.threads {
            Threads::Auto if allowed.len() > 3 * usize::from(count) => 3,
            Threads::Dedicated => 3,
            Threads::Auto | Threads::Shared => 1,
        };
        if allowed.len() < each * usize::from(count) {
            tracing::warn!("the {count} units on this host have only {} cores, so they share some", allowed.len());
        }
        self.venue.cores = allowed.iter().rev().cycle().skip(each * usize::from(before)).take(each).copied().collect();
        self.venue.cores.reverse();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHARED: &str = "venue = { shm = '/run/ante', fix = '0.0.0.0:9200', metrics = '0.0.0.0:9103' }\n\
        journal.data = '/nowhere/ante'\n";

    fn unit(text: &str, addresses: &[&str], number: u16) -> Result<Config, String> {
        let tables: String = addresses.iter().map(|address| format!("[[unit]]\naddress = '{address}'\n")).collect();
        let mut config = Config::parse("venue.toml".as_ref(), format!("{text}\n{tables}")).unwrap();
        config.choose_unit(Some(number)).map_err(|error| error.to_string())?;
        config.share_cores(&[0, 1, 2, 3, 4, 5, 6, 7]);
        Ok(config)
    }

    fn settings(config: &Config) -> String {
        let Config { venue, feed, journal, .. } = config;
        let paths = [&venue.shm, &journal.data].map(|path| path.as_ref().unwrap().display().to_string()).join(" ");
        let ports = [venue.fix, venue.metrics].map(|address| address.unwrap().port());
        format!("{} {ports:?} {} {paths} {:?}", venue.listen, feed.public, venue.cores)
    }

    #[test]
    fn units_on_one_host_share_nothing_and_one_that_is_alone_keeps_the_usual_ports() {
        let addresses = ["10.0.0.1:9100", "10.0.0.1:9110", "10.0.0.2:9100"];
        assert_eq!(
            [1, 2, 3].map(|number| settings(&unit(SHARED, &addresses, number).unwrap())),
            [
                "10.0.0.1:9100 [9200, 9103] 239.255.41.1:9101 /run/ante-1 /nowhere/ante/unit-1 [5, 6, 7]",
                "10.0.0.1:9110 [9210, 9113] 239.255.42.1:9111 /run/ante-2 /nowhere/ante/unit-2 [2, 3, 4]",
                "10.0.0.2:9100 [9200, 9103] 239.255.43.1:9121 /run/ante-3 /nowhere/ante/unit-3 []",
            ]
        );
    }

    #[test]
    fn a_cluster_keeps_its_listen_address_and_gives_its_nodes() {
        let config = unit("venue.listen = '0.0.0.0:7000'", &["10.0.0.1:1, 10.0.0.2:1,10.0.0.3:1"], 1).unwrap();
        assert_eq!((config.venue.listen.port(), config.unit_nodes().unwrap().len()), (7000, 3));
    }

    #[test]
    fn what_two_units_would_share_is_refused() {
        let two = ["127.0.0.1:9100", "127.0.0.2:9100"];
        for (text, addresses, cause) in [
            ("venue.cores = [1]", two, "give cores in each"),
            ("feed = { public = '239.1.1.1:1', auction = '239.1.2.1:1' }", two, "would both send to 239.1.2.1"),
            ("venue.fix = '127.0.0.1:65530'", two, "leaves no room"),
            ("", ["127.0.0.1:9100", "localhost:9100"], "line 5: 127.0.0.1:9100 is given twice"),
            ("", ["0.0.0.0:9100", "127.0.0.1:1"], "that clients can connect to"),
        ] {
            let error = unit(text, &addresses, 2).err().unwrap();
            assert!(error.contains(cause), "{error}");
        }
    }
}
