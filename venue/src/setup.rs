//! The commands that bring an engine, new or recovered, into line with the configuration. What is there already
//! is found by name and keeps its id. Nothing is ever removed.

use crate::config::{CapacitySection, ClassSpec, Config, Roster};
use ante_core::wire::*;
use ante_core::{CURRENT_RULES, Capacity, Engine, Symbol};
use ante_gateway::Account;
use ante_input::{FileError, builtin, units};
use ante_journal::Folder;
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

/// Whether the venue has outlived the symbol's expiry, so that a file which still names it must not list it again.
fn has_gone(engine: &Engine, symbol: &Symbol) -> bool {
    symbol.expiry <= engine.expired_series().1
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
    let names = roster.classes.iter().map(|class| class.settings.name);
    let classes = count_names(names, old.map(|old| old.classes().map(|class| class.name)));
    let symbols = roster.classes.iter().flat_map(|class| &class.listing.series).map(|series| series.symbol);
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

struct Planner<'a> {
    config: &'a Config,
    roster: &'a Roster,
    engine: &'a Engine,
    firms: Ids,
    logins: Ids,
    members: Ids,
    setup: Setup,
}

/// `step` is where the schedule stands, if there is one.
pub fn plan(
    config: &Config,
    roster: &Roster,
    engine: &Engine,
    endpoints: &SetEndpoints,
    step: Option<Scheduled>,
) -> Result<Setup, FileError> {
    let accounts: Vec<Account> = engine.logins().map(|(name, _, sent)| account(name, sent)).collect();
    let mut planner = Planner {
        config,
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
    // A class may change its model after a close and before an opening, so those go on either side of the settings.
    let is_step_first = step.is_some_and(|step| step.phase == Phase::Closed || engine.date() == 0);
    match step {
        None if engine.date() == 0 => planner.send(&OpenDay { date: roster.date, ..Default::default() }),
        Some(step) if is_step_first => planner.send(&step),
        _ => {}
    }
    planner.set_firms();
    planner.set_logins();
    planner.set_members();
    planner.set_classes(step.map_or(0, |step| step.date))?;
    if let Some(step) = step {
        if !is_step_first {
            planner.send(&step);
        }
        planner.warn_of_later_day(step.date);
    }
    Ok(planner.setup)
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
        self.warn_of_former_affiliates();
    }

    fn warn_of_former_affiliates(&self) {
        let names: Vec<Name> = self.engine.firms().collect();
        // Each firm's group of affiliates in the configuration, by one of its firms.
        let mut groups: HashMap<Name, Name> = names.iter().map(|&name| (name, name)).collect();
        for pair in self.roster.affiliates.iter().flat_map(|group| group.windows(2)) {
            let kept = *groups.entry(pair[0]).or_insert(pair[0]);
            let merged = *groups.entry(pair[1]).or_insert(pair[1]);
            for group in groups.values_mut().filter(|group| **group == merged) {
                *group = kept;
            }
        }
        for (name, family) in names.iter().zip(self.engine.families()) {
            let affiliate = &names[usize::from(family) - 1];
            if groups[name] != groups[affiliate] {
                tracing::warn!("the firms {name} and {affiliate} stay affiliates: a data folder never undoes that");
            }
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
        let configured: HashSet<Name> = self.roster.members.iter().map(|spec| spec.terms.name).collect();
        for terms in self.engine.members().filter(|terms| !configured.contains(&terms.name)) {
            let index = usize::from(terms.login) - 1;
            if self.setup.hashes[index].is_some() {
                let user = self.setup.accounts[index].user;
                tracing::warn!(
                    "the member {} is no longer configured, but stays, and {user} can still trade for it",
                    terms.name
                );
            }
        }
    }

    fn warn_of_later_day(&self, scheduled: u32) {
        if self.engine.date() > scheduled {
            let date = units::show_date(scheduled);
            let started = units::show_date(self.engine.date());
            tracing::warn!(
                "the schedule is at {date}, but {started} has been started: it does nothing before that day"
            );
        }
    }

    fn set_classes(&mut self, scheduled: u32) -> Result<(), FileError> {
        let Self { config, roster, engine, .. } = *self;
        let stored: Vec<&SetClass> = engine.classes().collect();
        let mut classes = Ids::of(stored.iter().map(|class| class.name));
        if let Some(class) = roster.unlisted.iter().find(|class| !classes.0.contains_key(&class.name)) {
            return Err(config.error_of(class));
        }
        let named: HashSet<Name> = roster.classes.iter().map(|spec| spec.settings.name).collect();
        for class in stored.iter().filter(|class| !named.contains(&class.name)) {
            self.set_class(class.class, &config.spec_of_stored(class, &roster.members)?, Some(class));
        }
        for spec in &roster.classes {
            let name = spec.settings.name;
            // A day that was started on a chain is not to gain the built-in listing because the chain is no longer named.
            if roster.is_demo_listing && engine.series_count() > 0 && !classes.0.contains_key(&name) {
                continue;
            }
            let class = classes.id(name);
            self.set_class(class, spec, stored.get(usize::from(class) - 1).copied());
            self.list_series(class, spec, scheduled);
        }
        Ok(())
    }

    fn set_class(&mut self, class: u16, spec: &ClassSpec, stored: Option<&SetClass>) {
        let specialist = spec.specialist.map_or(0, |name| self.members.id(name));
        let mut settings = SetClass { class, specialist, ..spec.settings };
        let name = settings.name;
        // What nobody asked for must not keep a venue from coming back.
        if let Some(stored) = stored.filter(|_| !self.engine.may_change_model(class)) {
            if !spec.is_tick_set && settings.tick != stored.tick {
                tracing::warn!(
                    "the class {name} keeps its {} tick; a start after the close makes it {}",
                    stored.tick,
                    settings.tick
                );
                settings.tick = stored.tick;
            }
            if !spec.is_model_set && settings.model != stored.model {
                tracing::warn!(
                    "the class {name} keeps its {} model; a start after the close makes it {}",
                    stored.model,
                    settings.model
                );
                settings.model = stored.model;
            }
        }
        self.send(&settings);
        self.set_market_data(class, spec);
        if let (Some(price), None) = (spec.listing.underlying, stored) {
            self.send(&SetUnderlying { class, price, ..Default::default() });
        }
    }

    fn set_market_data(&mut self, class: u16, spec: &ClassSpec) {
        let stored = self.engine.market_data(class).unwrap_or_default();
        let level = spec.market_data.unwrap_or_default();
        if level == stored {
            return;
        }
        if spec.market_data.is_none() && !self.engine.may_change_model(class) {
            let name = spec.settings.name;
            tracing::warn!(
                "the class {name} keeps its market-data at {stored}; a start after the close makes it {level}"
            );
        } else {
            self.send(&SetMarketData { class, level, ..Default::default() });
        }
    }

    /// Under a schedule, nothing is listed that expired before its day.
    fn list_series(&mut self, class: u16, spec: &ClassSpec, scheduled: u32) {
        let mut elsewhere = Vec::new();
        let mut gone = 0;
        for series in &spec.listing.series {
            match self.engine.find_series(&series.symbol).and_then(|id| self.engine.listing(id)) {
                None if has_gone(self.engine, &series.symbol) || series.symbol.expiry < scheduled => gone += 1,
                None => self.send(&ListSeries::of(class, &series.symbol)),
                Some(listing) if listing.class != class => elsewhere.push(series.symbol),
                Some(_) => {}
            }
        }
        if gone > 0 {
            tracing::warn!("{gone} series of {} have expired, and are not listed", spec.settings.name);
        }
        if let Some(first) = elsewhere.first() {
            let count = elsewhere.len();
            tracing::warn!(
                "{count} series of {}, such as {first}, stay in the class that first listed them",
                spec.settings.name
            );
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
            format!(
                "the class {} can change its model or tick only after the close, with no lasting order left",
                class.name
            )
        }
        Some(Command::SetMarketData(_)) => {
            "a class can change its market-data only after the close, with no lasting order left".into()
        }
        _ => format!("{} was refused: {reason}", ante_report::messages::text(command, |_| None)),
    }
}
