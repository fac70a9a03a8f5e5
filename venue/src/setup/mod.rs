//! The commands that bring an engine, new or recovered, into line with the configuration. What is there already
//! is found by name and keeps its id. Nothing is ever removed.

mod accounts;
mod builtin_logins;
mod capacity;
mod placement;
mod unit;

pub use accounts::Accounts;
pub use builtin_logins::check_logins;
pub use capacity::capacity;
pub use placement::deal_evenly;

use crate::config::{ClassSpec, Config, Roster};
use ante_core::wire::*;
use ante_core::{CURRENT_RULES, Engine, Symbol};
use ante_input::{FileError, units};
use std::collections::{BTreeSet, HashMap, HashSet};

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

/// Whether the venue has outlived the symbol's expiry, so that a file which still names it must not list it again.
fn has_gone(engine: &Engine, symbol: &Symbol) -> bool {
    symbol.expiry <= engine.expired_series().1
}

struct Planner<'a> {
    config: &'a Config,
    roster: &'a Roster,
    engine: &'a Engine,
    firms: Ids,
    logins: Ids,
    members: Ids,
    records: Vec<u8>,
}

/// The records for the book. `step` is where the schedule stands, if there is one.
pub fn plan(
    config: &Config,
    roster: &Roster,
    engine: &Engine,
    endpoints: &SetEndpoints,
    step: Option<Scheduled>,
) -> Result<Vec<u8>, FileError> {
    let mut planner = Planner {
        config,
        roster,
        engine,
        firms: Ids::of(engine.firms()),
        logins: Ids::of(engine.logins().map(|(name, ..)| name)),
        members: Ids::of(engine.members().map(|terms| terms.name)),
        records: Vec::new(),
    };
    // A replay starts on the first rules, so a new journal says at once that it follows later ones.
    if engine.rules_version() < CURRENT_RULES || engine.commands() == 0 {
        planner.send(&SetRules { version: CURRENT_RULES, ..Default::default() });
    }
    planner.records.extend(carry_on(engine, endpoints));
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
    planner.set_unit()?;
    planner.set_classes(step.map_or(0, |step| step.date))?;
    if let Some(step) = step {
        if !is_step_first {
            planner.send(&step);
        }
        planner.warn_of_later_day(step.date);
    }
    Ok(planner.records)
}

/// The records that any start needs, whatever its configuration. What stopped the venue also ended every connection.
pub fn carry_on(engine: &Engine, endpoints: &SetEndpoints) -> Vec<u8> {
    let mut records = Vec::new();
    let cancelling = engine.members().filter(|terms| terms.on_disconnect != OnDisconnect::Off);
    for login in cancelling.map(|terms| terms.login).collect::<BTreeSet<u16>>() {
        record::write_message(&mut records, VENUE, &Disconnected { login, ..Default::default() });
    }
    record::write_message(&mut records, VENUE, endpoints);
    records
}

impl Planner<'_> {
    fn send<M: Message>(&mut self, command: &M) {
        record::write_message(&mut self.records, VENUE, command);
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

    fn is_configured(&self, user: Name) -> bool {
        self.roster.logins.iter().any(|spec| spec.user.as_str() == user.as_str())
    }

    fn set_logins(&mut self) {
        for spec in &self.roster.logins {
            let name = as_name(spec.user);
            let firm = spec.firm.map_or(0, |firm| self.firms.id(firm));
            let login = self.logins.id(name);
            self.send(&SetLogin { login, name, access: spec.access, firm, ..Default::default() });
        }
        // A drop copy that has left the configuration must not keep its firm's reports from a new one.
        for (login, (name, access, _)) in (1..).zip(self.engine.logins()) {
            if access == Access::DropCopy && !self.is_configured(name) {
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
        }
        let configured: HashSet<Name> = self.roster.members.iter().map(|spec| spec.terms.name).collect();
        for terms in self.engine.members().filter(|terms| !configured.contains(&terms.name)) {
            let login = self.engine.logins().nth(usize::from(terms.login) - 1);
            if let Some((user, ..)) = login.filter(|&(user, ..)| self.is_configured(user)) {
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
        let is_known = |name: Name| classes.0.contains_key(&name) || engine.unit_of(name).is_some();
        if let Some(class) = roster.unlisted.iter().find(|class| !is_known(class.name)) {
            return Err(config.error_of(class));
        }
        let named: HashSet<Name> = roster.classes.iter().map(|spec| spec.settings.name).collect();
        for class in stored.iter().filter(|class| !named.contains(&class.name)) {
            self.set_class(class.class, &config.spec_of_stored(class, &roster.members)?, Some(class));
        }
        for spec in placement::own_classes(roster, Some(engine)) {
            let name = spec.settings.name;
            // A day that was started on a chain is not to gain the built-in listing because the chain is no longer named.
            let is_new = !classes.0.contains_key(&name) && engine.unit_of(name).is_none();
            if roster.is_demo_listing && engine.series_count() > 0 && is_new {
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
        Some(Command::SetUnit(command)) => unit::explain_count(command),
        Some(Command::PlaceClass(command)) => unit::explain_move(command),
        _ => format!("{} was refused: {reason}", ante_report::messages::text(command, |_| None)),
    }
}
