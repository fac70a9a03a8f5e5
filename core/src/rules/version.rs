//! Which rules are in force.
//!
//! A journal stores commands, so a rule that simply changed would rewrite every day that was traded under the old
//! one. A change that alters any event therefore belongs to a new version, and the old behaviour stays beside it.
//! `docs/rules.md` lists what each version changed.

use crate::engine::{Engine, Verdict, ensure};
use crate::tally::Tally;
use crate::wire::Reason;
use crate::{Capacity, Memory};

/// The rules of the first release.
pub const FIRST_RULES: u16 = 1;

/// The version of the rules that a new [`Engine`] follows.
pub const CURRENT_RULES: u16 = 2;

impl Engine {
    /// The engine that a journal starts from. The journal's own commands take it on to later rules.
    #[doc(hidden)]
    pub fn on_first_rules(capacity: Capacity, memory: Memory) -> Self {
        Self { rules: FIRST_RULES, ..Self::new(capacity, memory) }
    }

    /// The version of the rules that it follows. A restored engine keeps the version of its image until it is sent
    /// [`SetRules`](crate::wire::SetRules).
    pub fn rules_version(&self) -> u16 {
        self.rules
    }

    #[inline(always)]
    pub(crate) fn follows_first_rules(&self) -> bool {
        self.rules == FIRST_RULES
    }

    /// Rules only move forward.
    pub(crate) fn set_rules(&mut self, version: u16) -> Verdict {
        ensure((self.rules..=CURRENT_RULES).contains(&version), Reason::BadSetting)?;
        if self.rules == FIRST_RULES {
            // An image of the first rules has no tally, so every way of reaching this command must drop its own.
            self.tally = Tally::default();
        }
        if self.rules == FIRST_RULES && version > FIRST_RULES {
            self.hand_orders_to_brokers();
        }
        self.rules = version;
        self.accept();
        Ok(())
    }
}
