//! The commands that bring an engine, new or recovered, into line with the configuration. What is there already
//! is found by name and keeps its id. Nothing is ever removed.

use crate::config::{CapacitySection, Roster};
use ante_core::wire::*;
use ante_core::{CURRENT_RULES, Capacity, Engine};
use ante_gateway::Account;
use anyhow::ensure;
use std::collections::{BTreeSet, HashMap, HashSet};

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
    let people = count_names(names, old.map(|old| old.members().map(|terms| terms.name))).max(logins);
    let quoter = |terms: &SetMember| terms.role.is_market_maker().then_some(terms.name);
    let quoters = count_names(members().filter_map(quoter), old.map(|old| old.members().filter_map(quoter)));
    let names = roster.classes.iter().map(|class| class.settings.name);
    let classes = count_names(names, old.map(|old| old.classes().map(|class| class.name)));
    let symbols = roster.classes.iter().flat_map(|class| &class.listing.series).map(|series| series.symbol);
    let new_series = symbols.filter(|symbol| old.is_none_or(|old| old.find_series(symbol).is_none())).count();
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
    Ok(old.map_or(capacity, |old| old.capacity().covering(capacity)))
}

struct Planner<'a> {
    roster: &'a Roster,
    engine: &'a Engine,
    firms: Ids,
    logins: Ids,
    members: Ids,
    setup: Setup,
}

pub fn plan(roster: &Roster, engine: &Engine, endpoints: &SetEndpoints) -> Setup {
    let accounts: Vec<Account> = engine.logins().map(|(name, _, sent)| account(name, sent)).collect();
    let mut planner = Planner {
        roster,
        engine,
        firms: Ids::of(engine.firms()),
        logins: Ids::of(engine.logins().map(|(name, ..)| name)),
        members: Ids::of(engine.members().map(|terms| terms.name)),
        setup: Setup { records: Vec::new(), hashes: vec![None; accounts.len()], accounts },
    };
    // A replay starts on the first rules, so a new journal says at once that it follows later ones.
    if engine.rules_version() < CURRENT_RULES || engine.commands() == 0 {
        planner.send(&SetRules { version: CURRENT_RULES, ..Default::default() });
    }
    planner.end_connections();
    planner.send(endpoints);
    if engine.date() == 0 {
        planner.send(&OpenDay { date: roster.date, ..Default::default() });
    }
    planner.set_firms();
    planner.set_logins();
    planner.set_members();
    planner.set_classes();
    planner.setup
}

fn account(name: Name, sent: u64) -> Account {
    Account { user: Text::new(name.as_str()).unwrap_or_default(), in_crowd: false, sent }
}

impl Planner<'_> {
    fn send<M: Message>(&mut self, command: &M) {
        record::write_message(&mut self.setup.records, VENUE, command);
    }

    /// Whatever stopped the venue also ended every connection.
    fn end_connections(&mut self) {
        let cancelling = self.engine.members().filter(|terms| terms.on_disconnect != OnDisconnect::Off);
        for login in cancelling.map(|terms| terms.login).collect::<BTreeSet<u16>>() {
            self.send(&Disconnected { login, ..Default::default() });
        }
    }

    fn set_firms(&mut self) {
        for name in self.roster.members.iter().map(|member| member.firm) {
            if !self.firms.0.contains_key(&name) {
                let firm = self.firms.id(name);
                self.send(&SetFirm { firm, name, ..Default::default() });
            }
        }
        for pair in self.roster.affiliates.iter().flat_map(|group| group.windows(2)) {
            let firm = self.firms.id(pair[0]);
            let other = self.firms.id(pair[1]);
            self.send(&Affiliate { firm, other, ..Default::default() });
        }
    }

    fn set_logins(&mut self) {
        for spec in &self.roster.logins {
            let name = as_name(spec.user);
            let firm = spec.firm.map_or(0, |firm| self.firms.id(firm));
            let login = self.logins.id(name);
            self.send(&SetLogin { login, name, access: spec.access, firm, ..Default::default() });
            let index = usize::from(login) - 1;
            if index == self.setup.accounts.len() {
                self.setup.accounts.push(account(name, 0));
                self.setup.hashes.push(None);
            }
            self.setup.accounts[index].in_crowd = spec.access == Access::Operator;
            self.setup.hashes[index] = Some(spec.hash.clone());
        }
        // A drop copy that has left the configuration must not keep its firm's reports from a new one.
        for (login, (name, access, _)) in (1..).zip(self.engine.logins()) {
            if access == Access::DropCopy && self.setup.hashes[usize::from(login) - 1].is_none() {
                self.send(&SetLogin { login, name, ..Default::default() });
            }
        }
    }

    fn set_members(&mut self) {
        for spec in &self.roster.members {
            let id = self.members.id(spec.terms.name);
            let firm = self.firms.id(spec.firm);
            let login = self.logins.id(as_name(spec.login));
            self.send(&SetMember { id, firm, login, ..spec.terms });
            self.setup.accounts[usize::from(login) - 1].in_crowd |= spec.terms.role.is_market_maker();
        }
    }

    fn set_classes(&mut self) {
        let Self { roster, engine, .. } = *self;
        let mut classes = Ids::of(engine.classes().map(|class| class.name));
        let known_classes = classes.0.len();
        for spec in &roster.classes {
            // A day that was started on a chain is not to gain the built-in listing because the chain is no longer named.
            if roster.is_demo_listing && engine.series_count() > 0 && !classes.0.contains_key(&spec.settings.name) {
                continue;
            }
            let class = classes.id(spec.settings.name);
            let specialist = spec.specialist.map_or(0, |name| self.members.id(name));
            self.send(&SetClass { class, specialist, ..spec.settings });
            if let Some(price) = spec.listing.underlying.filter(|_| usize::from(class) > known_classes) {
                self.send(&SetUnderlying { class, price, ..Default::default() });
            }
            for series in spec.listing.series.iter().filter(|series| engine.find_series(&series.symbol).is_none()) {
                self.send(&ListSeries::of(class, &series.symbol));
            }
        }
    }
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
