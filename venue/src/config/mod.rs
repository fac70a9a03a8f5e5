//! The configuration file, as `docs/configuration.md` describes it.

mod classes;
mod cluster;
mod feed;
mod people;
mod resolve;
mod schedule;
mod unit_hosts;
mod units;

pub use classes::{ClassSpec, UnlistedClass};
pub use cluster::{ClusterSection, Membership, socket_address};
pub use feed::FeedSection;
pub use people::builtin_people;
pub use resolve::{LoginSpec, MemberSpec, Roster};
pub use units::{UnitSpec, unit_folder};

use ante_core::wire::{Access, Name, OnDisconnect, Role, Stp, Text};
use ante_input::{FileError, text};
use clap::ValueEnum;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use toml::Spanned;

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:9100";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Threads {
    /// Dedicated with four cores or more, else shared
    #[default]
    Auto,
    /// A pinned thread each for the gateway, the book and the feed
    Dedicated,
    /// All three on one pinned thread
    Shared,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Idle {
    /// Never give up the core
    Spin,
    /// Spin, then yield, then sleep until woken
    #[default]
    Backoff,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Backend {
    /// io_uring, or epoll where that is refused
    #[default]
    Auto,
    /// io_uring, or fail
    IoUring,
    Epoll,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Durability {
    /// An acknowledged command survives kill -9
    Process,
    /// It survives a loss of power
    Fsync,
}

/// YYYYMMDD.
pub fn as_number(date: jiff::civil::Date) -> u32 {
    date.year() as u32 * 10_000 + date.month() as u32 * 100 + date.day() as u32
}

/// The date that [`as_number`] would give this for.
pub fn as_date(number: u32) -> Result<jiff::civil::Date, jiff::Error> {
    jiff::civil::Date::new((number / 10_000) as i16, (number / 100 % 100) as i8, (number % 100) as i8)
}

/// The word that names a choice.
pub fn word(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct VenueSection {
    pub listen: SocketAddr,
    pub shm: Option<PathBuf>,
    pub fix: Option<SocketAddr>,
    pub xdp: Option<String>,
    pub metrics: Option<SocketAddr>,
    pub chain: Option<PathBuf>,
    pub root: Option<ante_input::chain::Root>,
    pub threads: Threads,
    pub idle: Idle,
    pub backend: Backend,
    pub cores: Vec<usize>,
    pub stage_timing: bool,
    pub affiliates: Vec<Spanned<Vec<Name>>>,
}

impl Default for VenueSection {
    fn default() -> Self {
        Self {
            listen: DEFAULT_ADDRESS.parse().expect("an address"),
            shm: None,
            fix: None,
            xdp: None,
            metrics: None,
            chain: None,
            root: None,
            threads: Threads::default(),
            idle: Idle::default(),
            backend: Backend::default(),
            cores: Vec::new(),
            stage_timing: true,
            affiliates: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct FixSection {
    pub strict: bool,
    pub log_mib: NonZeroU32,
}

impl Default for FixSection {
    fn default() -> Self {
        Self { strict: false, log_mib: NonZeroU32::new(256).expect("it is not zero") }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct JournalSection {
    pub data: Option<PathBuf>,
    pub durability: Option<Durability>,
    pub segment_kib: u32,
    pub snapshot_segments: u32,
    pub keep_days: Option<u16>,
}

impl Default for JournalSection {
    fn default() -> Self {
        Self { data: None, durability: None, segment_kib: 65_536, snapshot_segments: 4, keep_days: None }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct CapacitySection {
    pub orders: u32,
    pub orders_per_member: u32,
    pub spare_series: u32,
    pub commitments: u32,
    pub tickets: u16,
}

impl Default for CapacitySection {
    fn default() -> Self {
        Self {
            orders: 1_000_000,
            orders_per_member: 250_000,
            spare_series: 1_024,
            commitments: 262_144,
            tickets: 1_024,
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct LoginEntry {
    user: Spanned<Text<6>>,
    password_hash: Option<Spanned<String>>,
    /// Only so that it can be refused with advice.
    password: Option<toml::Value>,
    #[serde(default)]
    access: Access,
    firm: Option<Name>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct MemberEntry {
    name: Spanned<Name>,
    role: Role,
    firm: Option<Name>,
    login: Option<Text<6>>,
    stp: Option<Stp>,
    #[serde(default)]
    cancel_on_disconnect: OnDisconnect,
    #[serde(default)]
    max_order_size: u32,
    max_orders: Option<u32>,
}

type Settings = BTreeMap<String, Spanned<toml::Value>>;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    pub venue: VenueSection,
    pub feed: FeedSection,
    pub journal: JournalSection,
    pub cluster: ClusterSection,
    pub fix: FixSection,
    pub limits: ante_gateway::Limits,
    pub capacity: CapacitySection,
    schedule: Option<schedule::ScheduleSection>,
    login: Vec<LoginEntry>,
    member: Vec<MemberEntry>,
    /// Settings for every class.
    classes: Settings,
    class: BTreeMap<String, Settings>,
    unit: Vec<units::UnitEntry>,
    /// Which of those this venue is, from 1.
    #[serde(skip)]
    own_unit: Option<u16>,
    #[serde(skip)]
    source: Source,
}

/// The file that a configuration came from, for errors.
#[derive(Clone, Debug, Default)]
struct Source {
    path: PathBuf,
    text: String,
}

/// `@NAME` is a socket in the abstract namespace, not a file.
fn is_abstract(path: &Path) -> bool {
    path.to_string_lossy().starts_with('@')
}

impl Config {
    /// Paths in the file are relative to its folder.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let mut config = Self::parse(path, text::read(path)?)?;
        let paths =
            [&mut config.venue.chain, &mut config.journal.data, &mut config.venue.shm, &mut config.cluster.key_file];
        let folder = path.parent().unwrap_or(Path::new(""));
        let of_units = config.unit.iter_mut().flat_map(|unit| [&mut unit.data, &mut unit.shm]);
        for inner in paths.into_iter().chain(of_units).flatten().filter(|inner| !is_abstract(inner)) {
            *inner = folder.join(&inner);
        }
        Ok(config)
    }

    pub fn parse(path: &Path, text: String) -> Result<Self, FileError> {
        let config: Self = text::parse_toml(path, &text)?;
        Ok(Self { source: Source { path: path.into(), text }, ..config })
    }

    /// Whether its file has no key or table at all.
    pub fn is_empty(&self) -> bool {
        self.source.text.parse::<toml::Table>().is_ok_and(|table| table.is_empty())
    }

    pub fn set_for_every_class(&mut self, key: &str, value: &str) {
        self.classes.insert(key.into(), Spanned::new(0..0, value.into()));
    }

    fn error_at<T>(&self, at: &Spanned<T>, cause: impl std::fmt::Display) -> FileError {
        let line = text::line_at(&self.source.text, at.span().start);
        FileError::new(&self.source.path, format!("line {line}: {cause}"))
    }

    /// Refuses a figure that is out of range, and settings that do not go together.
    pub fn check(&self) -> anyhow::Result<()> {
        let Self { limits, capacity, .. } = self;
        let most = ante_core::Capacity::MAX;
        let ranges: [(&str, u32, std::ops::RangeInclusive<u32>); _] = [
            ("limits.connections", limits.connections.into(), 1..=16_384),
            ("limits.connections-per-login", limits.connections_per_login.into(), 1..=16_384),
            ("limits.pending-logins", limits.pending_logins.into(), 1..=16_384),
            ("limits.messages-per-second", limits.messages_per_second, 1..=1_000_000_000),
            ("limits.backlog-mib", limits.backlog_mib, 16..=65_536),
            ("feed.packet-bytes", self.feed.packet_bytes.into(), 512..=65_000),
            ("feed.history-mib", self.feed.history_mib.into(), 1..=16_384),
            ("journal.segment-kib", self.journal.segment_kib, 128..=1_048_576),
            ("journal.snapshot-segments", self.journal.snapshot_segments, 1..=1_000_000),
            ("capacity.orders", capacity.orders, 1..=most.orders),
            ("capacity.spare-series", capacity.spare_series, 0..=most.series),
            ("capacity.commitments", capacity.commitments, 64..=most.commitments),
            ("capacity.tickets", capacity.tickets.into(), 1..=most.tickets.into()),
        ];
        for (key, value, range) in ranges {
            anyhow::ensure!(
                range.contains(&value),
                "{key} is {value}, and must be from {} to {}",
                range.start(),
                range.end()
            );
        }
        anyhow::ensure!(self.venue.root.is_none() || self.venue.chain.is_some(), "a root is given, but no chain");
        self.feed.check()?;
        if self.cluster.is_given() {
            self.membership()?;
        }
        anyhow::ensure!(
            self.journal.durability.is_none() || self.journal.data.is_some(),
            "a durability needs a data folder: add --data DIR"
        );
        anyhow::ensure!(
            self.journal.keep_days.is_none() || self.journal.data.is_some(),
            "journal.keep-days needs a data folder: add --data DIR"
        );
        Ok(())
    }
}
