//! The logins that a gateway serves.

use super::{Ids, as_name};
use crate::config::Roster;
use ante_core::Engine;
use ante_core::wire::{Access, Name, Text};
use ante_gateway::Account;

/// By login: those of an engine, and then those that the configuration will add to it.
pub struct Accounts {
    pub accounts: Vec<Account>,
    /// One that has left the configuration has none.
    pub hashes: Vec<Option<String>>,
}

fn account(name: Name, sent: u64) -> Account {
    Account { user: Text::new(name.as_str()).unwrap_or_default(), in_crowd: false, sent }
}

impl Accounts {
    pub fn of(roster: &Roster, engine: &Engine) -> Self {
        let mut accounts: Vec<Account> = engine.logins().map(|(name, _, sent)| account(name, sent)).collect();
        let mut hashes = vec![None; accounts.len()];
        let mut logins = Ids::of(engine.logins().map(|(name, ..)| name));
        for spec in &roster.logins {
            let name = as_name(spec.user);
            let index = usize::from(logins.id(name)) - 1;
            if index == accounts.len() {
                accounts.push(account(name, 0));
                hashes.push(None);
            }
            accounts[index].in_crowd = spec.access == Access::Operator;
            hashes[index] = Some(spec.hash.clone());
        }
        for spec in roster.members.iter().filter(|spec| spec.terms.role.is_market_maker()) {
            accounts[usize::from(logins.id(as_name(spec.login))) - 1].in_crowd = true;
        }
        Self { accounts, hashes }
    }

    /// Leaves out those that the engine lacks.
    pub fn keep_only_stored(&mut self, engine: &Engine) {
        self.accounts.truncate(engine.logins().len());
        self.hashes.truncate(engine.logins().len());
    }
}
