//! A simulation's configuration file, as `docs/simulation.md` describes it.

use super::MICROSECOND;
use ante_core::wire::{Model, SetClass};
use ante_input::chain::{Chain, ChainClass};
use ante_input::{FileError, settings, text, units};
use serde::{Deserialize, Deserializer, de::Error};
use std::collections::BTreeMap;
use std::path::Path;

fn duration<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    let nanoseconds = units::duration_ns(&String::deserialize(deserializer)?).map_err(Error::custom)?;
    if nanoseconds > 60_000_000_000 { Err(Error::custom("it must be at most 1m")) } else { Ok(Some(nanoseconds)) }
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
}

impl Default for MarketSection {
    fn default() -> Self {
        Self {
            market_makers: ante_input::builtin::MARKET_MAKERS as u8,
            customer_orders_per_second: 20.0,
            dealer_orders_per_second: 2.0,
            floor_orders_per_hour: 240.0,
            jumps_per_hour: 90.0,
            jump_size: 50.0,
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
}

/// One way each, in nanoseconds. The jitter is the mean of an exponential delay that is added.
#[derive(Clone, Copy, Debug, Default)]
pub struct Latency {
    pub inward: u64,
    pub outward: u64,
    pub jitter: u64,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Setting {
    pub market: MarketSection,
    pub member: BTreeMap<String, MemberSection>,
    /// Settings for every class.
    pub classes: BTreeMap<String, toml::Value>,
    #[serde(skip)]
    pub chain: Option<Chain>,
    #[serde(skip)]
    pub seed: u64,
    #[serde(skip)]
    pub duration_ns: u64,
}

impl Setting {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let source = text::read(path)?;
        let setting: Self = text::parse_toml(path, &source)?;
        setting.check().map(|()| setting).map_err(|(key, cause)| {
            let line = source.lines().position(|line| line.split('#').next().is_some_and(|code| code.contains(&key)));
            FileError::new(path, format!("line {}: {cause}", line.unwrap_or(0) + 1))
        })
    }

    /// The error has the key that is at fault.
    fn check(&self) -> Result<(), (String, String)> {
        if !(1..=63).contains(&self.market.market_makers) {
            return Err(("market-makers".into(), "market-makers must be from 1 to 63".into()));
        }
        for name in self.member.keys() {
            self.check_member(name).map_err(|cause| (name.clone(), cause))?;
        }
        let mut class = SetClass::standard(0, Default::default());
        self.classes.iter().try_for_each(|(key, value)| {
            settings::set_class(&mut class, key, &settings::plain(value)).map_err(|cause| (key.clone(), cause))
        })
    }

    pub fn check_member(&self, name: &str) -> Result<(), String> {
        let names: Vec<String> =
            ante_input::builtin::members(self.market.market_makers.into()).into_iter().map(|member| member.0).collect();
        if names.iter().any(|known| known == name) {
            Ok(())
        } else {
            Err(format!("{name:?} is not one of the members: {}", names.join(", ")))
        }
    }

    pub fn chain(&self) -> Chain {
        self.chain.clone().unwrap_or_else(ante_input::builtin::chain)
    }

    pub fn class(&self, listing: &ChainClass) -> SetClass {
        let model =
            if self.chain.is_none() { ante_input::builtin::model_of(listing.name.as_str()) } else { Model::Ante };
        let mut class =
            SetClass { model, kind: listing.kind, tick: listing.tick, ..SetClass::standard(0, listing.name) };
        for (key, value) in &self.classes {
            settings::set_class(&mut class, key, &settings::plain(value)).expect("it was checked when it was read");
        }
        class
    }

    pub fn of(&self, member: &str) -> MemberSection {
        self.member.get(member).copied().unwrap_or_default()
    }

    /// By default the market makers range from colocated to remote, and the informed trader is among them.
    pub fn latency(&self, member: &str) -> Latency {
        let makers = [10, 20, 40, 80, 150, 300, 600, 1_200];
        let standard = MICROSECOND
            * match member.strip_prefix("MM").and_then(|number| number.parse::<usize>().ok()) {
                Some(number) => makers[(number + makers.len() - 1) % makers.len()],
                None if member == "SPEC" => 30,
                None if member == "BD1" => 60,
                None if member == ante_input::builtin::MARKET_DATA => 5,
                None => 2_000,
            };
        let section = self.of(member);
        let [inward, outward] =
            [section.latency_in, section.latency_out].map(|own| own.or(section.latency).unwrap_or(standard));
        Latency { inward, outward, jitter: section.jitter.unwrap_or((inward + outward) / 20) }
    }
}
