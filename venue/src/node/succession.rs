//! What a node does to take over: as at a lone venue's start, it brings the engine into line with its configuration.

use crate::config::{CapacitySection, Config, Roster};
use crate::setup::{self, Accounts};
use crate::{Control, host};
use ante_core::wire::{SetEndpoints, Text};
use ante_core::{Capacity, Engine};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub enum Step {
    /// The engine must be larger first, on every node.
    Grow(Capacity),
    SetUp(Vec<u8>),
}

#[derive(Clone)]
pub struct Succession {
    pub config: Arc<Config>,
    pub roster: Arc<Roster>,
    /// The node's own.
    pub control: Arc<Control>,
    /// Set once the engine has refused this configuration. The market is worth more than the change.
    keeps_settings: Arc<AtomicBool>,
    endpoints: SetEndpoints,
    /// The gateway's, by login.
    users: Vec<Text<6>>,
}

impl Succession {
    pub fn new(config: Arc<Config>, roster: Arc<Roster>, control: Arc<Control>) -> Self {
        Self {
            config,
            roster,
            control,
            keeps_settings: Arc::default(),
            endpoints: SetEndpoints::default(),
            users: Vec::new(),
        }
    }

    fn keeps_settings(&self) -> bool {
        self.keeps_settings.load(Ordering::Acquire)
    }

    /// For a new book with this engine. Returns the logins that its gateway must have.
    pub(crate) fn prepare(&mut self, engine: &Engine, endpoints: SetEndpoints) -> Accounts {
        let mut accounts = Accounts::of(&self.roster, engine);
        if self.keeps_settings() {
            accounts.keep_only_stored(engine);
        }
        self.endpoints = endpoints;
        self.users = accounts.accounts.iter().map(|account| account.user).collect();
        accounts
    }

    /// False if a leader with another configuration has added a login that the gateway has no place for.
    pub(crate) fn knows_logins(&self, engine: &Engine) -> bool {
        let mut users = self.users.iter();
        engine.logins().all(|(name, ..)| users.next().is_some_and(|user| user.as_str() == name.as_str()))
    }

    /// Growing stops the market while every node rebuilds, so a few series listed during the day are no reason for it.
    fn capacity(&self, engine: &Engine) -> anyhow::Result<Capacity> {
        let wanted = &self.config.capacity;
        let least = CapacitySection { spare_series: wanted.spare_series / 2, ..wanted.clone() };
        if setup::capacity(&self.roster, &least, Some(engine))? == engine.capacity() {
            return Ok(engine.capacity());
        }
        let capacity = setup::capacity(&self.roster, wanted, Some(engine))?;
        host::check_memory(&self.config, capacity, self.users.len())?;
        Ok(capacity)
    }

    pub(crate) fn next_step(&self, engine: &Engine, host_now: u64) -> anyhow::Result<Step> {
        if self.keeps_settings() {
            return Ok(Step::SetUp(setup::carry_on(engine, &self.endpoints)));
        }
        let capacity = self.capacity(engine)?;
        if capacity != engine.capacity() {
            tracing::info!("the configuration needs a larger engine, so every node rebuilds its book");
            return Ok(Step::Grow(capacity));
        }
        let step = self.roster.schedule.as_ref().map(|schedule| schedule.step_at(host_now));
        Ok(Step::SetUp(setup::plan(&self.config, &self.roster, engine, &self.endpoints, step)?))
    }

    /// A new cluster has no settings to keep, so there the node stops.
    pub(crate) fn give_up_configuration(&self, why: &str, is_new: bool) {
        if is_new || self.keeps_settings.swap(true, Ordering::AcqRel) {
            self.control.fail(why.into());
        } else {
            tracing::error!("{why}; until it is restarted, this node leads with the settings that the cluster has");
        }
    }
}
