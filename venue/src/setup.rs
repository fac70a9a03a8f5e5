//! The commands that bring an engine, new or recovered, into line with the configuration. What is there already
//! is found by name and keeps its id. Nothing is ever removed.

use crate::config::{CapacitySection, Roster};
use ante_core::wire::*;
use ante_core::{Capacity, Engine};
use ante_gateway::Account;
use anyhow::ensure;
use std::collections::{HashMap, HashSet};

pub struct Setup {
    /// For the book.
    pub records: Vec<u8>,
    pub accounts: Vec<Account>,
    /// By login. One that has left the configuration has none.
    pub hashes: Vec<Option<String>>,
}

/// Ids by name, from 1, in the order they were first seen.
struct Ids(HashMap<Name, u16>);

impl Ids {
    fn of(names: impl Iterator<Item = Name>) -> Self {
        Self(names.zip(1..).collect())
    }

    fn id(&mut self, name: Name) -> u16 {
        let next = self.0.len() as u16 + 1;
        *self.0.entry(name).or_insert(next)
    }
}

fn as_name(user: Text<6>) -> Name {
    Name::new(user.as_str()).unwrap_or_default()
}

/// Room for what a recovered engine holds, and for all that the configuration adds.
pub fn capacity(roster: &Roster, wanted: &CapacitySection, old: Option<&Engine>) -> anyhow::Result<Capacity> {
    fn union(new: impl Iterator<Item = Name>, old: Option<impl Iterator<Item = Name>>) -> usize {
        new.chain(old.into_iter().flatten()).collect::<HashSet<_>>().len()
    }
    let members = || roster.members.iter().map(|member| &member.terms);
    let quoter = |terms: &SetMember| terms.role.is_market_maker().then_some(terms.name);
    let logins =
        union(roster.logins.iter().map(|login| as_name(login.user)), old.map(|old| old.logins().map(|login| login.0)));
    let people =
        union(members().map(|terms| terms.name), old.map(|old| old.members().map(|terms| terms.name))).max(logins);
    let quoters = union(members().filter_map(quoter), old.map(|old| old.members().filter_map(quoter)));
    let classes = union(
        roster.classes.iter().map(|class| class.settings.name),
        old.map(|old| old.classes().map(|class| class.name)),
    );
    let symbols = roster.classes.iter().flat_map(|class| &class.listing.series).map(|series| series.symbol);
    let new_series = symbols.filter(|symbol| old.is_none_or(|old| old.find_series(symbol).is_none())).count();
    let (series, most) = (new_series + old.map_or(0, Engine::series_count) as usize, Capacity::MAX);
    for (what, count, most) in [
        ("logins or members", people, most.members.into()),
        ("classes", classes, most.classes.into()),
        ("series", series, most.series),
    ] {
        ensure!(count <= most as usize, "there are {count} {what}, and one venue holds at most {most}");
    }
    let CapacitySection { orders, commitments, tickets, spare_series, .. } = *wanted;
    let (series, quoters) =
        ((series as u32 + spare_series).min(most.series), quoters.clamp(1, most.quoters.into()) as u16);
    let capacity =
        Capacity { members: people as u16, classes: classes as u16, series, quoters, orders, commitments, tickets };
    Ok(old.map_or(capacity, |old| old.capacity().covering(capacity)))
}

pub fn plan(roster: &Roster, engine: &Engine, endpoints: &SetEndpoints) -> Setup {
    let mut records = Vec::new();
    // Whatever stopped the venue also ended every connection.
    let mut dropped: Vec<u16> =
        engine.members().filter(|terms| terms.on_disconnect != OnDisconnect::Off).map(|terms| terms.login).collect();
    dropped.sort_unstable();
    dropped.dedup();
    dropped
        .into_iter()
        .for_each(|login| record::write_message(&mut records, VENUE, &Disconnected { login, ..Default::default() }));
    record::write_message(&mut records, VENUE, endpoints);
    if engine.date() == 0 {
        record::write_message(&mut records, VENUE, &OpenDay { date: roster.date, ..Default::default() });
    }

    let mut firms = Ids::of(engine.firms());
    for name in roster.members.iter().map(|member| member.firm) {
        if !firms.0.contains_key(&name) {
            record::write_message(&mut records, VENUE, &SetFirm { firm: firms.id(name), name, ..Default::default() });
        }
    }
    for pair in roster.affiliates.iter().flat_map(|group| group.windows(2)) {
        record::write_message(
            &mut records,
            VENUE,
            &Affiliate { firm: firms.id(pair[0]), other: firms.id(pair[1]), ..Default::default() },
        );
    }

    let mut logins = Ids::of(engine.logins().map(|login| login.0));
    let account = |(name, _, sent): (Name, Access, u64)| Account {
        user: Text::new(name.as_str()).unwrap_or_default(),
        in_crowd: false,
        sent,
    };
    let mut accounts: Vec<Account> = engine.logins().map(account).collect();
    let mut hashes = vec![None; accounts.len()];
    for spec in &roster.logins {
        let (name, firm) = (as_name(spec.user), spec.firm.map_or(0, |firm| firms.id(firm)));
        let login = logins.id(name);
        record::write_message(
            &mut records,
            VENUE,
            &SetLogin { login, name, access: spec.access, firm, ..Default::default() },
        );
        accounts.resize(accounts.len().max(login.into()), account((name, spec.access, 0)));
        hashes.resize(accounts.len(), None);
        accounts[usize::from(login) - 1].in_crowd = spec.access == Access::Operator;
        hashes[usize::from(login) - 1] = Some(spec.hash.clone());
    }
    // A drop copy that has left the configuration must not keep its firm's reports from a new one.
    for (login, (name, access, _)) in (1..).zip(engine.logins()) {
        if access == Access::DropCopy && hashes[usize::from(login) - 1].is_none() {
            record::write_message(&mut records, VENUE, &SetLogin { login, name, ..Default::default() });
        }
    }

    let mut members = Ids::of(engine.members().map(|terms| terms.name));
    for spec in &roster.members {
        let (id, firm, login) = (members.id(spec.terms.name), firms.id(spec.firm), logins.id(as_name(spec.login)));
        record::write_message(&mut records, VENUE, &SetMember { id, firm, login, ..spec.terms });
        accounts[usize::from(login) - 1].in_crowd |= spec.terms.role.is_market_maker();
    }

    // A day that was started on a chain is not to gain the built-in listing because the chain is no longer named.
    let is_stray =
        |name| roster.is_demo_listing && engine.series_count() > 0 && engine.classes().all(|class| class.name != name);
    let mut classes = Ids::of(engine.classes().map(|class| class.name));
    for spec in roster.classes.iter().filter(|spec| !is_stray(spec.settings.name)) {
        let (class, specialist) = (classes.id(spec.settings.name), spec.specialist.map_or(0, |name| members.id(name)));
        record::write_message(&mut records, VENUE, &SetClass { class, specialist, ..spec.settings });
        if let Some(price) = spec.listing.underlying.filter(|_| usize::from(class) > engine.classes().count()) {
            record::write_message(&mut records, VENUE, &SetUnderlying { class, price, ..Default::default() });
        }
        for series in spec.listing.series.iter().filter(|series| engine.find_series(&series.symbol).is_none()) {
            record::write_message(&mut records, VENUE, &ListSeries::of(class, &series.symbol));
        }
    }
    Setup { records, accounts, hashes }
}

/// Why the engine refused a command of the plan, in the configuration's terms.
pub fn explain(command: &[u8], reason: Reason) -> String {
    match Command::parse(command) {
        Some(Command::SetMember(member)) => format!(
            "the member {} cannot change its role, firm or login in this data folder, or turn stp on while it has orders",
            member.name
        ),
        Some(Command::SetClass(class)) => {
            format!("the class {} can change its model or tick only after the close", class.name)
        }
        _ => format!("{} was refused: {reason}", ante_report::messages::text(command, |_| None)),
    }
}
