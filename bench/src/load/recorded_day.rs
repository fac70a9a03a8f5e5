//! One day of a journal, as a load. Ids differ from venue to venue, so series, classes and members go by name.

use super::listing::Listed;
use super::recording::Recording;
use ante_client::ids::{Id, renumber};
use ante_core::wire::*;
use ante_core::{Engine, Symbol};
use ante_input::chain::{ChainClass, ChainSeries};
use ante_input::units::{show_count, show_date};
use ante_journal::{Folder, Replay, Start};
use ante_venue::config::{ClassSpec, LoginSpec, MemberSpec, Roster};
use anyhow::Context;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::ControlFlow;
use std::path::Path;

/// Commands from this type up are an operator's, or the venue's own.
const FIRST_OPERATOR_COMMAND: u8 = Halt::TYPE;

#[derive(Default)]
struct Day {
    date: u32,
    first_ns: u64,
    /// A series in these commands is a position in `listings`, from 1, since a journal may use an id twice.
    recording: Recording,
    listings: Vec<Listing>,
    positions: HashMap<Symbol, u32>,
    /// The journal's id for the login of each connection.
    logins: Vec<u16>,
    connections: HashMap<u16, u16>,
    /// Each class's underlying price as the day began.
    underlyings: HashMap<u16, Price>,
    operators_commands: u64,
    too_many: u64,
}

impl Day {
    fn add(&mut self, engine: &Engine, login: u16, command: &[u8]) {
        let reason = engine.output().private_events().find_map(|(to, event)| match event {
            Event::Rejected(rejected) if to == login => Some(rejected.reason),
            _ => None,
        });
        if reason == Some(Reason::DuplicateRequest) {
            return;
        }
        let mut command = command.to_vec();
        renumber(&mut command, |kind, id| if kind == Id::Series { self.position(engine.listing(id)) } else { id });
        let connection = *self.connections.entry(login).or_insert_with(|| {
            self.logins.push(login);
            self.logins.len() as u16 - 1
        });
        let time_ns = engine.now().saturating_sub(self.first_ns);
        self.too_many += u64::from(!self.recording.push(time_ns, connection, &command, reason));
    }

    fn position(&mut self, listing: Option<Listing>) -> u32 {
        let Some(listing) = listing else { return u32::MAX };
        *self.positions.entry(listing.symbol()).or_insert_with(|| {
            self.listings.push(listing);
            self.listings.len() as u32
        })
    }
}

pub struct RecordedDay {
    day: Day,
    /// Every day on which members sent anything.
    dates: BTreeSet<u32>,
    /// Why the journal may not be whole.
    doubts: Vec<String>,
    /// As the journal leaves it. Logins, members and classes never lose their ids.
    engine: Engine,
}

impl RecordedDay {
    /// Without a date, it takes the last day on which members sent anything.
    pub fn read(path: &Path, wanted: Option<u32>) -> Result<Self, String> {
        let mut day = Day::default();
        let mut dates = BTreeSet::new();
        let mut underlyings = HashMap::new();
        let visit = |engine: &Engine, login, command: &[u8]| {
            let parsed = Command::parse(command);
            if let Some(Command::SetUnderlying(update)) = parsed {
                underlyings.insert(update.class, update.price);
            }
            let date = engine.date();
            match parsed {
                None | Some(Command::Query(_)) => {}
                _ if login == VENUE => {}
                _ if command[0] >= FIRST_OPERATOR_COMMAND || is_operator(engine, login) => {
                    day.operators_commands += u64::from(day.date == date);
                }
                _ => {
                    if dates.insert(date) && wanted.is_none_or(|wanted| wanted == date) {
                        day = Day { date, first_ns: engine.now(), underlyings: underlyings.clone(), ..Day::default() };
                    }
                    if day.date == date {
                        day.add(engine, login, command);
                    }
                }
            }
            ControlFlow::Continue(())
        };
        let replayed = Replay::new(&Folder::inspect(path), Start::Beginning).run(visit);
        let replayed = replayed.map_err(|error| error.to_string())?;
        let mut doubts: Vec<String> = replayed.doubts.iter().map(ToString::to_string).collect();
        doubts.extend(replayed.snapshot.map(|_| "The journal's first segments are gone.".into()));
        let recorded = Self { day, dates, doubts, engine: replayed.engine };
        match recorded.day.recording.entries.len() {
            0 if recorded.dates.is_empty() => Err(format!("{}: its journal has no member's command", path.display())),
            0 => Err(format!("no member sent anything that day: the journal has {}", recorded.days())),
            _ => Ok(recorded),
        }
    }

    fn days(&self) -> String {
        self.dates.iter().map(|&date| show_date(date)).collect::<Vec<_>>().join(", ")
    }

    pub fn describe(&self) -> String {
        let count = show_count(self.day.recording.entries.len() as u64);
        format!("{count} commands recorded on {}", show_date(self.day.date))
    }

    /// What of the journal is not sent.
    pub fn omissions(&self) -> Vec<String> {
        let Day { operators_commands, too_many, .. } = self.day;
        let notes = [
            (self.dates.len() > 1, format!("The journal has {}: --day chooses one.", self.days())),
            (operators_commands > 0, format!("{operators_commands} operators' commands, such as halts, are left out.")),
            (too_many > 0, format!("The day's last {} commands are past 2 GiB, and left out.", show_count(too_many))),
        ];
        notes.into_iter().filter(|note| note.0).map(|note| note.1).chain(self.doubts.clone()).collect()
    }

    fn user(&self, login: u16) -> Text<6> {
        let name = self.engine.logins().nth(usize::from(login).wrapping_sub(1)).map(|login| login.0);
        name.and_then(|name| Text::new(name.as_str())).unwrap_or_default()
    }

    fn member_name(&self, member: u16) -> Option<Name> {
        self.engine.members().nth(usize::from(member).checked_sub(1)?).map(|terms| terms.name)
    }

    /// The user of each connection.
    pub fn users(&self) -> Vec<String> {
        self.day.logins.iter().map(|&login| self.user(login).to_string()).collect()
    }

    pub fn capacity(&self) -> ante_core::Capacity {
        self.engine.capacity()
    }

    /// Gives the built-in venue's roster the journal's people and listing, all with the built-in password.
    pub fn fill(&self, roster: &mut Roster) {
        let hash = roster.logins[0].hash.clone();
        let logins = self.engine.logins().zip(1..).filter(|((_, access, _), _)| *access != Access::DropCopy);
        let login = |((_, access, _), id)| LoginSpec { user: self.user(id), hash: hash.clone(), access, firm: None };
        roster.logins = logins.map(login).collect();
        let firms: Vec<Name> = self.engine.firms().collect();
        let member = |terms: &SetMember| MemberSpec {
            terms: *terms,
            firm: firms.get(usize::from(terms.firm).wrapping_sub(1)).copied().unwrap_or(terms.name),
            login: self.user(terms.login),
        };
        let has_login = |member: &MemberSpec| roster.logins.iter().any(|login| login.user == member.login);
        roster.members = self.engine.members().map(member).filter(has_login).collect();
        let mut families = BTreeMap::<u16, Vec<Name>>::new();
        for (family, firm) in self.engine.families().zip(firms) {
            families.entry(family).or_default().push(firm);
        }
        roster.affiliates = families.into_values().filter(|family| family.len() > 1).collect();
        roster.classes = self.classes();
        roster.date = self.day.date;
        roster.is_demo_listing = false;
    }

    fn classes(&self) -> Vec<ClassSpec> {
        let listed = (1..=self.engine.series_count()).filter_map(|series| self.engine.listing(series));
        let untouched = listed.filter(|listing| !self.day.positions.contains_key(&listing.symbol()));
        let mut series = HashMap::<u16, Vec<ChainSeries>>::new();
        for listing in untouched.chain(self.day.listings.clone()).filter(|listing| listing.expiry >= self.day.date) {
            series.entry(listing.class).or_default().push(ChainSeries::unquoted(listing.symbol()));
        }
        let spec = |(settings, class): (&SetClass, u16)| ClassSpec {
            settings: *settings,
            specialist: self.member_name(settings.specialist),
            market_data: self.engine.market_data(class),
            listing: ChainClass {
                name: settings.name,
                kind: settings.kind,
                tick: settings.tick,
                underlying: self.day.underlyings.get(&class).copied(),
                series: series.remove(&class).unwrap_or_default(),
            },
            is_tick_set: true,
            is_model_set: true,
        };
        self.engine.classes().zip(1..).map(spec).collect()
    }

    /// The day's commands, in a venue's own ids. A name that it lacks gets an id that it will reject.
    pub fn for_venue(&self, listed: &Listed, members: &HashMap<Name, u16>) -> anyhow::Result<Recording> {
        let series: HashMap<Symbol, u32> =
            listed.live.iter().map(|listing| (listing.symbol(), listing.series)).collect();
        let mut ids = HashMap::new();
        for (listing, position) in self.day.listings.iter().zip(1..).filter(|(one, _)| one.expiry >= self.day.date) {
            let symbol = listing.symbol();
            let missing = || format!("the venue does not list {symbol}: give it the recorded venue's chain");
            ids.insert((Id::Series, position), *series.get(&symbol).with_context(missing)?);
        }
        for (class, id) in self.engine.classes().zip(1..) {
            let same = listed.all_classes.iter().find(|other| other.name == class.name);
            ids.extend(same.map(|same| ((Id::Class, id), u32::from(same.class))));
        }
        for (terms, id) in self.engine.members().zip(1..) {
            ids.extend(members.get(&terms.name).map(|&same| ((Id::Member, id), u32::from(same))));
        }
        let mut recording = self.day.recording.clone();
        let in_venue = |kind, id| match kind {
            Id::Firm => id,
            Id::Login => ids.get(&(Id::Member, id)).copied().unwrap_or(u32::MAX),
            _ => ids.get(&(kind, id)).copied().unwrap_or(u32::MAX),
        };
        recording.edit_each(|command| renumber(command, in_venue));
        Ok(recording)
    }
}

fn is_operator(engine: &Engine, login: u16) -> bool {
    engine.logins().nth(usize::from(login) - 1).is_some_and(|(_, access, _)| access == Access::Operator)
}
