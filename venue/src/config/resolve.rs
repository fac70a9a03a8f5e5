//! From the configuration's tables and its chain to everything that the venue is to hold.

use super::{Config, Settings, builtin_people};
use ante_core::Symbol;
use ante_core::wire::*;
use ante_gateway::passwords::{self, Cost};
use ante_input::chain::{Chain, ChainClass, ChainSeries};
use ante_input::{FileError, builtin, settings};
use std::collections::HashSet;
use std::path::Path;

pub struct LoginSpec {
    pub user: Text<6>,
    pub hash: String,
    pub access: Access,
    pub firm: Option<Name>,
}

pub struct MemberSpec {
    /// Without its ids.
    pub terms: SetMember,
    pub firm: Name,
    pub login: Text<6>,
}

pub struct ClassSpec {
    /// Without its ids.
    pub settings: SetClass,
    pub specialist: Option<Name>,
    pub listing: ChainClass,
}

pub struct Roster {
    pub logins: Vec<LoginSpec>,
    pub members: Vec<MemberSpec>,
    pub affiliates: Vec<Vec<Name>>,
    pub classes: Vec<ClassSpec>,
    /// The first trading day.
    pub date: u32,
    /// Whether the logins are the built-in ones, whose password is public.
    pub is_demo: bool,
    /// Whether the classes are the built-in ones.
    pub is_demo_listing: bool,
}

impl Roster {
    /// A configuration with no logins gets the built-in ones, and one with no series the built-in listing.
    pub fn new(config: &Config, load_logins: usize) -> Result<Self, FileError> {
        let is_demo = config.login.is_empty() && config.member.is_empty();
        let hash = passwords::hash(builtin::DEMO_PASSWORD, Cost::Token).expect("a valid password");
        let demo = is_demo
            .then(|| Config::parse(Path::new("built-in"), builtin_people(load_logins, |_| hash.clone())))
            .transpose()?;
        let people = demo.as_ref().unwrap_or(config);
        let logins = people.logins()?;
        let members = people.members(&logins, config.capacity.orders_per_member)?;
        let is_firm = |name: &Name| members.iter().any(|member| member.firm == *name);
        if let Some(entry) = people.login.iter().find(|entry| entry.firm.is_some_and(|firm| !is_firm(&firm))) {
            return Err(people.error_at(&entry.user, "no member is of this login's firm"));
        }
        if let Some(group) = config.venue.affiliates.iter().find(|group| !group.get_ref().iter().all(is_firm)) {
            return Err(config.error_at(group, "one of these affiliates is no member's firm"));
        }
        let is_demo_listing =
            config.venue.chain.is_none() && !config.class.values().any(|class| class.contains_key("series"));
        let chain = match &config.venue.chain {
            Some(path) => Chain::read(path)?,
            None if is_demo_listing => builtin::chain(),
            None => Chain::default(),
        };
        let date = chain.trading_date(super::as_number(jiff::ZonedDateTime::now().date()));
        let classes = config.classes(chain, &members, is_demo_listing)?;
        let affiliates = config.venue.affiliates.iter().map(|group| group.get_ref().clone()).collect();
        Ok(Self { logins, members, affiliates, classes, date, is_demo, is_demo_listing })
    }
}

fn upper<const N: usize>(text: &str) -> Option<Text<N>> {
    Text::new(&text.trim().to_ascii_uppercase())
}

impl Config {
    fn logins(&self) -> Result<Vec<LoginSpec>, FileError> {
        let (mut logins, mut users, mut copied) = (Vec::new(), HashSet::new(), HashSet::new());
        for entry in &self.login {
            let user = upper(entry.user.get_ref().as_str()).unwrap_or_default();
            let hash = entry.password_hash.as_ref().map_or("", |hash| hash.get_ref());
            let fault = match () {
                () if ["", soup::GUEST].contains(&user.as_str()) => "a user cannot be blank or FEED",
                () if !users.insert(user) => "this user has a login already",
                () if entry.password.is_some() => "passwords are stored hashed: give password-hash, from `ante passwd`",
                () if !passwords::is_hash(hash) => "this login needs a password-hash, from `ante passwd`",
                () if (entry.access == Access::DropCopy) != entry.firm.is_some() => {
                    "a drop-copy login, and no other, names a firm"
                }
                () if entry.firm.is_some_and(|firm| !copied.insert(firm)) => "this firm has a drop-copy login already",
                () => {
                    logins.push(LoginSpec { user, hash: hash.into(), access: entry.access, firm: entry.firm });
                    continue;
                }
            };
            return Err(self.error_at(&entry.user, fault));
        }
        Ok(logins)
    }

    fn members(&self, logins: &[LoginSpec], max_orders: u32) -> Result<Vec<MemberSpec>, FileError> {
        let (mut members, mut names) = (Vec::new(), HashSet::new());
        for entry in &self.member {
            let name =
                settings::name(entry.name.get_ref().as_str()).map_err(|cause| self.error_at(&entry.name, cause))?;
            let user = upper(entry.login.as_ref().map_or(name.as_str(), Text::as_str));
            let login = logins.iter().find(|login| Some(login.user) == user && login.access == Access::Trading);
            let login = login.ok_or_else(|| {
                self.error_at(&entry.name, "this member needs a trading login, of its own name or named by `login`")
            })?;
            if !names.insert(name) {
                return Err(self.error_at(&entry.name, "there is a member of this name already"));
            }
            let standard = settings::member(name, entry.role);
            let terms = SetMember {
                stp: entry.stp.unwrap_or(standard.stp),
                on_disconnect: entry.cancel_on_disconnect,
                max_order_size: entry.max_order_size,
                max_orders: entry.max_orders.unwrap_or(max_orders),
                ..standard
            };
            members.push(MemberSpec { terms, firm: entry.firm.unwrap_or(name), login: login.user });
        }
        Ok(members)
    }

    fn classes(&self, mut chain: Chain, members: &[MemberSpec], is_builtin: bool) -> Result<Vec<ClassSpec>, FileError> {
        for (name, table) in &self.class {
            self.arrange(&mut chain, name, table)?;
        }
        chain.classes.retain(|class| !class.series.is_empty() || self.table_of(class.name).is_some());
        let specialists = || {
            members
                .iter()
                .map(|member| member.terms)
                .filter(|terms| terms.role == Role::Specialist)
                .map(|terms| terms.name)
        };
        let resolve = |listing: ChainClass| {
            let model = if is_builtin { builtin::model_of(listing.name.as_str()) } else { Model::Ante };
            let mut settings =
                SetClass { model, kind: listing.kind, tick: listing.tick, ..SetClass::standard(0, listing.name) };
            let mut specialist = specialists().next();
            let own = self
                .table_of(listing.name)
                .into_iter()
                .flatten()
                .filter(|(key, _)| !["series", "roots"].contains(&key.as_str()));
            for (key, value) in self.classes.iter().chain(own) {
                let text = settings::plain(value.get_ref());
                if key == "specialist" {
                    specialist = specialists().find(|name| name.as_str() == text);
                    if specialist.is_none() && !text.is_empty() {
                        return Err(self.error_at(value, format!("no specialist is named {text:?}")));
                    }
                } else {
                    settings::set_class(&mut settings, key, &text).map_err(|cause| self.error_at(value, cause))?;
                }
            }
            Ok(ClassSpec { settings, specialist, listing })
        };
        chain.classes.into_iter().map(resolve).collect()
    }

    fn table_of(&self, class: Name) -> Option<&Settings> {
        self.class.iter().find(|(name, _)| upper(name) == Some(class)).map(|(_, table)| table)
    }

    /// Gives a class the `series` and `roots` that its table names, taking them from any other class.
    fn arrange(&self, chain: &mut Chain, name: &str, table: &Settings) -> Result<(), FileError> {
        let Some(first) = table.values().min_by_key(|value| value.span().start) else { return Ok(()) };
        let name = settings::name(&name.to_ascii_uppercase()).map_err(|cause| self.error_at(first, cause))?;
        let list = |key: &str| match table.get(key) {
            Some(value) => value
                .get_ref()
                .clone()
                .try_into::<Vec<String>>()
                .map_err(|_| self.error_at(value, format!("{key} must be a list of texts"))),
            None => Ok(Vec::new()),
        };
        let roots: Vec<_> = list("roots")?.iter().map(|root| upper(root)).collect();
        let symbols = list("series")?
            .into_iter()
            .map(|text| text.parse::<Symbol>().map_err(|error| self.error_at(&table["series"], error)));
        let symbols: Vec<Symbol> = symbols.collect::<Result<_, _>>()?;
        let (named, mut moved) = (symbols.iter().copied().collect::<HashSet<_>>(), Vec::new());
        for class in chain.classes.iter_mut().filter(|class| class.name != name) {
            moved.extend(
                class.series.extract_if(.., |series| {
                    roots.contains(&Some(series.symbol.root)) || named.contains(&series.symbol)
                }),
            );
        }
        moved.extend(symbols.into_iter().map(|symbol| ChainSeries { symbol, bid: 0, ask: 0, volatility: 0.0 }));
        let index = match chain.classes.iter().position(|class| class.name == name) {
            Some(index) => index,
            None if moved.is_empty() => {
                return Err(
                    self.error_at(first, format!("the class {name} has no series: list some, or check its name"))
                );
            }
            None => {
                chain.classes.push(ChainClass {
                    name,
                    kind: ClassKind::Equity,
                    tick: TickTable::Standard,
                    underlying: None,
                    series: Vec::new(),
                });
                chain.classes.len() - 1
            }
        };
        let class = &mut chain.classes[index];
        let mut listed: HashSet<Symbol> = class.series.iter().map(|series| series.symbol).collect();
        let before = class.series.len();
        class.series.extend(moved.into_iter().filter(|series| listed.insert(series.symbol)));
        if class.series.len() > before {
            class.infer();
        }
        Ok(())
    }
}
