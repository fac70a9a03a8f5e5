//! A simulation's configuration file, as `docs/simulation.md` describes it.

use super::fees::Fee;
use super::participants::INFORMED_TRADER;
use super::recorded::Recording;
use super::{MICROSECOND, SECOND};
use ante_core::wire::{Model, SetClass};
use ante_input::chain::{Chain, ChainClass};
use ante_input::{FileError, builtin, settings, text, units};
use serde::{Deserialize, Deserializer, de::Error};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

fn duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    let nanoseconds = units::duration_ns(&String::deserialize(deserializer)?).map_err(Error::custom)?;
    if nanoseconds > 60 * SECOND { Err(Error::custom("it must be at most 1m")) } else { Ok(Some(nanoseconds)) }
}

fn within<'de, D: Deserializer<'de>, const MOST: u32>(deserializer: D) -> Result<f64, D::Error> {
    let number = f64::deserialize(deserializer)?;
    if (0.0..=MOST.into()).contains(&number) {
        Ok(number)
    } else {
        Err(Error::custom(format!("it must be from 0 to {MOST}")))
    }
}

fn some_within<'de, D: Deserializer<'de>, const MOST: u32>(deserializer: D) -> Result<Option<f64>, D::Error> {
    within::<D, MOST>(deserializer).map(Some)
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct MarketSection {
    /// Beside the specialist.
    pub market_makers: u8,
    #[serde(deserialize_with = "within::<_, 1_000_000>")]
    pub customer_orders_per_second: f64,
    #[serde(deserialize_with = "within::<_, 1_000_000>")]
    pub dealer_orders_per_second: f64,
    #[serde(deserialize_with = "within::<_, 36_000>")]
    pub floor_orders_per_hour: f64,
    #[serde(deserialize_with = "within::<_, 36_000>")]
    pub jumps_per_hour: f64,
    /// In standard deviations of an ordinary step.
    #[serde(deserialize_with = "within::<_, 500>")]
    pub jump_size: f64,
    /// Of customers' market orders.
    #[serde(deserialize_with = "within::<_, 1>")]
    pub informed_share: f64,
    /// From an underlying's bid to its offer. The default, like the next, depends on the kind of class.
    #[serde(deserialize_with = "some_within::<_, 1_000>")]
    pub stock_spread_bp: Option<f64>,
    /// For a million dollars traded.
    #[serde(deserialize_with = "some_within::<_, 1_000>")]
    pub stock_impact_bp: Option<f64>,
    /// For a chain that names none.
    pub root: Option<ante_input::chain::Root>,
}

impl Default for MarketSection {
    fn default() -> Self {
        Self {
            market_makers: builtin::MARKET_MAKERS as u8,
            customer_orders_per_second: 20.0,
            dealer_orders_per_second: 2.0,
            floor_orders_per_hour: 240.0,
            jumps_per_hour: 90.0,
            jump_size: 50.0,
            informed_share: 0.1,
            stock_spread_bp: None,
            stock_impact_bp: None,
            root: None,
        }
    }
}

/// What is not given is the member's default.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct MemberSection {
    #[serde(deserialize_with = "duration")]
    pub latency: Option<u64>,
    #[serde(deserialize_with = "duration")]
    pub latency_in: Option<u64>,
    #[serde(deserialize_with = "duration")]
    pub latency_out: Option<u64>,
    #[serde(deserialize_with = "duration")]
    pub jitter: Option<u64>,
    #[serde(deserialize_with = "some_within::<_, 100>")]
    pub width: Option<f64>,
    pub size: Option<u16>,
    pub improvement: Option<u16>,
    pub bids_in_auctions: Option<bool>,
    pub risk_contracts: Option<u32>,
    pub hedges: Option<bool>,
    /// In shares.
    pub hedge_band: Option<u32>,
}

/// One way each, in nanoseconds. The jitter is the mean of an exponential delay that is added.
#[derive(Clone, Copy, Debug, Default)]
pub struct Latency {
    pub inward: u64,
    pub outward: u64,
    pub jitter: u64,
}

/// All that a run on virtual time depends on, but for the user's strategy. Threads may share it.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Setting {
    pub market: MarketSection,
    pub member: BTreeMap<String, MemberSection>,
    /// Settings for every class.
    pub classes: BTreeMap<String, toml::Value>,
    pub fee: Vec<Fee>,
    #[serde(skip)]
    pub chain: Option<Chain>,
    /// It takes the place of the chain, and of the random moves.
    #[serde(skip)]
    pub recording: Option<Arc<Recording>>,
    #[serde(skip)]
    pub seed: u64,
    /// Of trading. A recording may end sooner.
    #[serde(skip)]
    pub duration_ns: u64,
}

/// Why a setting is refused.
struct Fault {
    key: String,
    cause: String,
}

/// The number of the first line that has `key` outside a comment, or else of the first line.
fn line_of(source: &str, key: &str) -> usize {
    let has_key = |line: &str| line.split('#').next().is_some_and(|code| code.contains(key));
    source.lines().position(has_key).unwrap_or(0) + 1
}

/// The market makers range from colocated to remote, and the informed trader is among them.
fn default_latency_us(member: &str) -> u64 {
    const MAKERS: [u64; 8] = [10, 20, 40, 80, 150, 300, 600, 1_200];
    if let Some(number) = member.strip_prefix("MM")
        && let Ok(number) = number.parse::<usize>()
    {
        return MAKERS[(number + MAKERS.len() - 1) % MAKERS.len()];
    }
    match member {
        "SPEC" => 30,
        INFORMED_TRADER => 60,
        builtin::MARKET_DATA => 5,
        _ => 2_000,
    }
}

/// A recording's listing, without the quotes that come more than a minute into it.
fn chain_at_start(recording: &Recording) -> Chain {
    let mut chain = recording.chain.clone();
    let series = chain.classes.iter_mut().flat_map(|class| &mut class.series);
    for (series, first_quoted) in series.zip(&recording.first_quoted) {
        if first_quoted.is_none_or(|time| time > recording.start + 60 * SECOND) {
            series.bid = 0;
            series.ask = 0;
        }
    }
    chain
}

impl Setting {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let source = text::read(path)?;
        if source.trim().is_empty() {
            return Err(FileError::new(path, "it is empty; leave out --config to run with the defaults"));
        }
        let setting: Self = text::parse_toml(path, &source)?;
        match setting.check() {
            Ok(()) => Ok(setting),
            Err(Fault { key, cause }) => Err(FileError::new(path, format!("line {}: {cause}", line_of(&source, &key)))),
        }
    }

    fn check(&self) -> Result<(), Fault> {
        if !(1..=63).contains(&self.market.market_makers) {
            return Err(Fault { key: "market-makers".into(), cause: "market-makers must be from 1 to 63".into() });
        }
        for name in self.member.keys() {
            self.check_member(name).map_err(|cause| Fault { key: name.clone(), cause })?;
        }
        let mut class = SetClass::standard(0, Default::default());
        for (key, value) in &self.classes {
            settings::set_class(&mut class, key, &settings::plain(value))
                .map_err(|cause| Fault { key: key.clone(), cause })?;
        }
        Ok(())
    }

    pub fn check_member(&self, name: &str) -> Result<(), String> {
        let names: Vec<String> =
            builtin::members(self.market.market_makers.into()).into_iter().map(|(name, ..)| name).collect();
        if names.iter().any(|known| known == name) {
            Ok(())
        } else {
            Err(format!("{name:?} is not one of the members: {}", names.join(", ")))
        }
    }

    pub fn chain(&self) -> Chain {
        match &self.recording {
            Some(recording) => chain_at_start(recording),
            None => self.chain.clone().unwrap_or_else(builtin::chain),
        }
    }

    pub fn class(&self, listing: &ChainClass) -> SetClass {
        let is_builtin = self.chain.is_none() && self.recording.is_none();
        let model = if is_builtin { builtin::model_of(listing.name.as_str()) } else { Model::Ante };
        let mut class =
            SetClass { model, kind: listing.kind, tick: listing.tick, ..SetClass::standard(0, listing.name) };
        for (key, value) in &self.classes {
            settings::set_class(&mut class, key, &settings::plain(value)).expect("it was checked when it was read");
        }
        class
    }

    pub fn section_of(&self, member: &str) -> MemberSection {
        self.member.get(member).copied().unwrap_or_default()
    }

    pub fn latency(&self, member: &str) -> Latency {
        let section = self.section_of(member);
        let each_way = section.latency.unwrap_or(default_latency_us(member) * MICROSECOND);
        let inward = section.latency_in.unwrap_or(each_way);
        let outward = section.latency_out.unwrap_or(each_way);
        Latency { inward, outward, jitter: section.jitter.unwrap_or((inward + outward) / 20) }
    }
}
