//! Keeps the built-in logins out of a data folder that has its own.

use crate::config::Roster;
use ante_core::Engine;
use ante_core::wire::Name;
use ante_input::builtin;
use ante_journal::Folder;
use anyhow::ensure;

/// The built-in logins have a public password, so they must not open a venue that has had its own.
pub fn check_logins(roster: &Roster, folder: &Folder, old: Option<&Engine>) -> anyhow::Result<()> {
    if !roster.is_demo {
        return Ok(());
    }
    let is_for_load = |name: &str| name.strip_prefix("LD").is_some_and(|number| number.parse::<u16>().is_ok());
    let is_builtin = |name: &str| is_for_load(name) || roster.logins.iter().any(|login| login.user.as_str() == name);
    let stored: Vec<Name> = old.iter().flat_map(|old| old.logins()).map(|(name, ..)| name).collect();
    ensure!(
        !folder.has_own_logins() && stored.iter().all(|name| is_builtin(name.as_str())),
        "{} has logins of its own, so it does not open to the built-in ones: give its configuration with --config",
        folder.path().display()
    );
    // The first release kept no note, and a copy may lack it. `ante init` gives the built-in names, without those for
    // load tests.
    if old.is_some() && !stored.iter().any(|name| is_for_load(name.as_str())) {
        tracing::warn!(
            "{} is opened with the built-in logins and the password {}; if `ante init` made its configuration, stop, and give that with --config",
            folder.path().display(),
            builtin::DEMO_PASSWORD
        );
    }
    Ok(())
}
