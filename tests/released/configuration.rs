//! Configurations that use every released key.

use crate::support::{frozen, stdout};
use ante_venue::config::{Config, Roster};

/// `ante serve --check` would also need its interface, cores and ports.
#[test]
fn a_venue_with_every_released_key_is_read() {
    let config = Config::read(frozen("venue.toml").as_ref()).unwrap();
    config.check().unwrap();
    let roster = Roster::new(&config, 0).unwrap();
    let series: usize = roster.classes.iter().map(|class| class.listing.series.len()).sum();
    assert_eq!([roster.logins.len(), roster.members.len(), roster.classes.len(), series], [6, 3, 2, 17]);
}

#[test]
fn a_market_with_every_released_key_is_simulated() {
    let said = stdout(&["sim", "--json", "--duration", "1s", "--config", &frozen("market.toml")]);
    let outcome: serde_json::Value = serde_json::from_str(&said).unwrap();
    let maker = outcome["members"].as_array().unwrap().iter().find(|member| member["name"] == "MM2").unwrap();
    assert_eq!(maker["latency_ns"], 850_000);
}
