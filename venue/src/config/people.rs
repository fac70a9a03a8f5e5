//! The logins and members of the built-in venue, which `ante init` also starts from.

use ante_core::wire::{Access, Role};
use ante_input::builtin;
use std::fmt::Write;

/// The `[[login]]` and `[[member]]` tables. `hash_for` gives each user's password hash.
pub fn builtin_people(load_logins: usize, mut hash_for: impl FnMut(&str) -> String) -> String {
    let mut text = String::new();
    let mut login = |text: &mut String, user: &str| {
        let _ = writeln!(text, "\n[[login]]\nuser = \"{user}\"\npassword-hash = \"{}\"", hash_for(user));
    };
    for (user, access) in
        [(builtin::OPERATOR, Access::Operator), (builtin::MARKET_DATA, Access::MarketData), ("DROP", Access::DropCopy)]
    {
        login(&mut text, user);
        let _ = writeln!(text, "access = \"{access}\"");
        if access == Access::DropCopy {
            text += "firm = \"F\"\n";
        }
    }
    let load = (1..=load_logins).map(|number| (builtin::load_login(number), Role::BrokerDealer, "LOAD".into()));
    for (name, role, firm) in builtin::members(builtin::MARKET_MAKERS).into_iter().chain(load) {
        login(&mut text, &name);
        let _ = writeln!(text, "[[member]]\nname = \"{name}\"\nrole = \"{role}\"\nfirm = \"{firm}\"");
    }
    text
}
