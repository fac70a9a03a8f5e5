//! Configurations that use every released key.

use crate::support::{frozen, stdout};

#[test]
fn a_venue_with_every_released_key_passes_its_check() {
    let said = stdout(&["serve", "--check", "--config", &frozen("venue.toml")]);
    assert!(said.contains("6 logins, 3 members, 2 classes, 17 series"), "{said}");
}

#[test]
fn a_market_with_every_released_key_is_simulated() {
    let said = stdout(&["sim", "--json", "--duration", "1s", "--config", &frozen("market.toml")]);
    let outcome: serde_json::Value = serde_json::from_str(&said).unwrap();
    let maker = outcome["members"].as_array().unwrap().iter().find(|member| member["name"] == "MM2").unwrap();
    assert_eq!(maker["latency_ns"], 850_000);
}
