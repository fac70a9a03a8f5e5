//! The `[[unit]]` tables, which split an exchange's classes among venues.

use super::Config;
use super::cluster::socket_address;
use super::resolve::upper;
use ante_client::Client;
use ante_core::wire::{MAX_UNITS, Name, UnitAddress};
use ante_input::FileError;
use serde::Deserialize;
use std::collections::{BTreeMap, HashSet};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use toml::Spanned;

const MOST_NODES: usize = 5;
/// How long a start waits for the other units to say which classes they trade.
const ASKING_PATIENCE: Duration = Duration::from_secs(3);

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct UnitEntry {
    pub address: Spanned<String>,
    #[serde(default)]
    classes: Vec<Spanned<String>>,
    pub listen: Option<SocketAddr>,
    pub data: Option<PathBuf>,
    pub shm: Option<PathBuf>,
    pub fix: Option<SocketAddr>,
    pub metrics: Option<SocketAddr>,
    pub xdp: Option<String>,
    pub cores: Option<Vec<usize>>,
    pub interface: Option<Ipv4Addr>,
    pub public: Option<SocketAddrV4>,
    pub auction: Option<SocketAddrV4>,
}

/// What one unit is to know of the exchange.
pub struct UnitSpec {
    pub number: u16,
    /// Of every unit, from the first.
    pub addresses: Vec<UnitAddress>,
    /// The classes that the configuration names, and their units.
    pub named: BTreeMap<Name, u16>,
    /// The other units that were running at the start, and where each had the classes.
    pub running: BTreeMap<u16, BTreeMap<Name, u16>>,
}

/// Where a unit keeps its journal, if all are given one folder.
pub fn unit_folder(shared: &Path, unit: u16) -> PathBuf {
    shared.join(format!("unit-{unit}"))
}

fn parse_nodes(address: &str) -> Result<Vec<SocketAddr>, String> {
    let parse = |text: &str| match socket_address(text.trim()) {
        Ok(node) if node.port() != 0 && !node.ip().is_unspecified() => Ok(node),
        _ => Err(format!("{text:?} is not an IP address and a port that clients can connect to, as in 10.0.0.5:9100")),
    };
    let nodes = address.split(',').map(parse).collect::<Result<Vec<_>, _>>()?;
    if nodes.len() > MOST_NODES {
        return Err(format!("a unit has at most {MOST_NODES} nodes"));
    }
    Ok(nodes)
}

/// `None` unless that unit of an exchange answers there.
fn ask_for_places(unit: u16, address: &str) -> Option<BTreeMap<Name, u16>> {
    let mut guest = Client::guest(address).ok()?;
    if guest.unit() != Some(unit) {
        tracing::warn!("the venue at {address} is not unit {unit}");
        return None;
    }
    Some(guest.places().ok()?.into_iter().map(|place| (place.name, place.unit)).collect())
}

fn ask_other_units(own: u16, addresses: &[UnitAddress]) -> BTreeMap<u16, BTreeMap<Name, u16>> {
    let (sender, answers) = mpsc::channel();
    for (unit, &address) in (1..).zip(addresses).filter(|(unit, _)| *unit != own) {
        let sender = sender.clone();
        std::thread::spawn(move || ask_for_places(unit, address.as_str()).map(|places| sender.send((unit, places))));
    }
    drop(sender);
    let start = Instant::now();
    std::iter::from_fn(|| answers.recv_timeout(ASKING_PATIENCE.saturating_sub(start.elapsed())).ok()).collect()
}

impl Config {
    /// Adds a `[[unit]]` table that has only an address.
    pub fn add_unit(&mut self, address: SocketAddr) {
        let table = format!("address = '{address}'");
        self.unit.push(toml::from_str(&table).expect("an address is all that a unit needs"));
    }

    /// The nodes of this venue's own unit: one address, or a cluster's several. `None` without units.
    pub fn unit_nodes(&self) -> Option<Vec<SocketAddr>> {
        parse_nodes(self.own_entry()?.address.get_ref()).ok()
    }

    pub(super) fn own_entry(&self) -> Option<&UnitEntry> {
        self.unit.get(usize::from(self.own_unit?) - 1)
    }

    pub(crate) fn describe_unit(&self) -> Option<String> {
        self.own_unit.map(|unit| format!("{unit} of {}", self.unit.len()))
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> FileError {
        let is_builtin = self.source.path.as_os_str().is_empty();
        FileError::new(if is_builtin { Path::new("the built-in venue") } else { &self.source.path }, cause)
    }

    /// Makes this the configuration of one of its units. Flags are applied after it.
    pub fn choose_unit(&mut self, unit: Option<u16>) -> Result<(), FileError> {
        let count = self.unit.len();
        match unit {
            None if count == 0 => Ok(()),
            None => Err(self.error(format!("it has {count} units: say which one this is, with --unit"))),
            Some(_) if count == 0 => Err(self.error("it has no [[unit]] tables, which --unit needs")),
            Some(_) if count > MAX_UNITS.into() => {
                Err(self.error(format!("it has {count} units, and an exchange has at most {MAX_UNITS}")))
            }
            Some(unit) if !(1..=count).contains(&unit.into()) => {
                Err(self.error(format!("it has no unit {unit}: its units are 1 to {count}")))
            }
            Some(unit) => {
                self.own_unit = Some(unit);
                self.take_unit_settings(unit)
            }
        }
    }

    /// Of each unit. No two have one in common.
    pub(super) fn nodes_by_unit(&self) -> Result<Vec<Vec<SocketAddr>>, FileError> {
        let mut taken = HashSet::new();
        let nodes_of = |entry: &UnitEntry| {
            let nodes = parse_nodes(entry.address.get_ref()).map_err(|cause| self.error_at(&entry.address, cause))?;
            match nodes.iter().find(|&&node| !taken.insert(node)) {
                Some(node) => Err(self.error_at(&entry.address, format!("{node} is given twice"))),
                None => Ok(nodes),
            }
        };
        self.unit.iter().map(nodes_of).collect()
    }

    fn named_classes(&self) -> Result<BTreeMap<Name, u16>, FileError> {
        let mut named = BTreeMap::new();
        for (unit, entry) in (1..).zip(&self.unit) {
            for class in &entry.classes {
                let name = upper(class.get_ref()).filter(|name: &Name| !name.as_str().is_empty());
                let name = name.ok_or_else(|| self.error_at(class, "a class's name has 1 to 32 ASCII characters"))?;
                if let Some(other) = named.insert(name, unit).filter(|&other| other != unit) {
                    return Err(self.error_at(class, format!("the class {name} is in unit {other} already")));
                }
            }
        }
        Ok(named)
    }

    /// It asks the units that are running, so that no class comes to trade in two.
    pub(super) fn unit_spec(&self) -> Result<Option<UnitSpec>, FileError> {
        let Some(number) = self.own_unit else { return Ok(None) };
        let text = |nodes: &Vec<SocketAddr>| {
            let list = nodes.iter().map(SocketAddr::to_string).collect::<Vec<_>>().join(",");
            UnitAddress::new(&list).ok_or_else(|| self.error(format!("the address {list} is too long")))
        };
        let addresses = self.nodes_by_unit()?.iter().map(text).collect::<Result<Vec<_>, _>>()?;
        let named = self.named_classes()?;
        let running = ask_other_units(number, &addresses);
        Ok(Some(UnitSpec { number, addresses, named, running }))
    }
}
