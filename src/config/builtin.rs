//! The logins and members of the built-in venue, which `ante init` also starts from.

use ante_bench::cast;
use ante_core::wire::{Access, Role};
use std::fmt::Write;

pub use ante_bench::cast::DEMO_PASSWORD;

/// The `[[login]]` and `[[member]]` tables. `hash_for` gives each user's password hash.
pub fn people(load_logins: usize, mut hash_for: impl FnMut(&str) -> String) -> String {
    let mut text = String::new();
    let mut login = |text: &mut String, user: &str| {
        let _ = writeln!(text, "\n[[login]]\nuser = \"{user}\"\npassword-hash = \"{}\"", hash_for(user));
    };
    for (user, access) in
        [(cast::OPERATOR, Access::Operator), (cast::MARKET_DATA, Access::MarketData), ("DROP", Access::DropCopy)]
    {
        login(&mut text, user);
        let _ =
            writeln!(text, "access = \"{access}\"{}", if access == Access::DropCopy { "\nfirm = \"F\"" } else { "" });
    }
    let load = (1..=load_logins).map(|number| (cast::load_login(number), Role::BrokerDealer, "LOAD".into()));
    for (name, role, firm) in cast::members(cast::MARKET_MAKERS).into_iter().chain(load) {
        login(&mut text, &name);
        let _ = writeln!(text, "[[member]]\nname = \"{name}\"\nrole = \"{role}\"\nfirm = \"{firm}\"");
    }
    text
}
