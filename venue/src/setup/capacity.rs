//! How large an engine the configuration needs.

use super::placement::own_classes;
use super::{as_name, has_gone};
use crate::config::{CapacitySection, Roster};
use ante_core::wire::*;
use ante_core::{Capacity, Engine, Symbol};
use anyhow::ensure;
use std::collections::HashSet;

/// How many different names there are among the configuration's and a recovered engine's.
fn count_names(new: impl Iterator<Item = Name>, old: Option<impl Iterator<Item = Name>>) -> usize {
    new.chain(old.into_iter().flatten()).collect::<HashSet<_>>().len()
}

/// Room for what a recovered engine holds, and for all that the configuration adds.
pub fn capacity(roster: &Roster, wanted: &CapacitySection, old: Option<&Engine>) -> anyhow::Result<Capacity> {
    let members = || roster.members.iter().map(|member| &member.terms);
    let users = roster.logins.iter().map(|login| as_name(login.user));
    let logins = count_names(users, old.map(|old| old.logins().map(|(name, ..)| name)));
    let names = members().map(|terms| terms.name);
    let firms = count_names(roster.members.iter().map(|member| member.firm), old.map(Engine::firms));
    let people = count_names(names, old.map(|old| old.members().map(|terms| terms.name))).max(logins).max(firms);
    let quoter = |terms: &SetMember| terms.role.is_market_maker().then_some(terms.name);
    let quoters = count_names(members().filter_map(quoter), old.map(|old| old.members().filter_map(quoter)));
    let own = own_classes(roster, old);
    let names = own.iter().map(|class| class.settings.name);
    let classes = count_names(names, old.map(|old| old.classes().map(|class| class.name)));
    let symbols = own.iter().flat_map(|class| &class.listing.series).map(|series| series.symbol);
    let is_new = |symbol: &Symbol| old.is_none_or(|old| old.find_series(symbol).is_none() && !has_gone(old, symbol));
    let expired = old.map_or(0, |old| old.expired_series().0);
    let new_series = symbols.filter(is_new).count().saturating_sub(expired as usize);
    let series = new_series + old.map_or(0, Engine::series_count) as usize;
    let most = Capacity::MAX;
    for (what, count, most) in [
        ("logins or members", people, most.members.into()),
        ("classes", classes, most.classes.into()),
        ("series", series, most.series),
    ] {
        ensure!(count <= most as usize, "there are {count} {what}, and one venue holds at most {most}");
    }
    let capacity = Capacity {
        members: people as u16,
        classes: classes as u16,
        series: (series as u32 + wanted.spare_series).min(most.series),
        quoters: quoters.clamp(1, most.quoters.into()) as u16,
        orders: wanted.orders,
        commitments: wanted.commitments,
        tickets: wanted.tickets,
    };
    let Some(stored) = old.map(Engine::capacity) else { return Ok(capacity) };
    for (key, wanted, stored) in [
        ("orders", wanted.orders, stored.orders),
        ("commitments", wanted.commitments, stored.commitments),
        ("tickets", wanted.tickets.into(), stored.tickets.into()),
    ] {
        if wanted < stored {
            tracing::warn!("capacity.{key} stays {stored}, not {wanted}: a data folder's capacity never shrinks");
        }
    }
    Ok(stored.covering(capacity))
}
