//! From the configuration's tables and its chain to everything that the venue is to hold.

use super::{ClassSpec, Config, LoginEntry, UnitSpec, UnlistedClass, builtin_people};
use crate::schedule::Schedule;
use ante_core::wire::*;
use ante_gateway::passwords::{self, Cost};
use ante_input::chain::Chain;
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

pub struct Roster {
    pub logins: Vec<LoginSpec>,
    pub members: Vec<MemberSpec>,
    pub affiliates: Vec<Vec<Name>>,
    pub classes: Vec<ClassSpec>,
    pub unlisted: Vec<UnlistedClass>,
    /// The first trading day, if there is no schedule.
    pub date: u32,
    pub schedule: Option<Schedule>,
    /// Whether the logins are the built-in ones, whose password is public.
    pub is_demo: bool,
    /// Whether the classes are the built-in ones.
    pub is_demo_listing: bool,
    /// With this, `classes` are those of the whole exchange.
    pub unit: Option<UnitSpec>,
}

impl Roster {
    /// A configuration with no logins gets the built-in ones, and one with no series the built-in listing.
    pub fn new(config: &Config, load_logins: usize) -> Result<Self, FileError> {
        let is_demo = config.login.is_empty() && config.member.is_empty();
        let hash = passwords::hash(builtin::DEMO_PASSWORD, Cost::Token).expect("a valid password");
        let demo = if is_demo {
            Some(Config::parse(Path::new("built-in"), builtin_people(load_logins, |_| hash.clone()))?)
        } else {
            None
        };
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
            Some(path) => Chain::read(path, config.venue.root)?,
            None if is_demo_listing => builtin::chain(),
            None => Chain::default(),
        };
        let date = chain.trading_date(super::as_number(jiff::ZonedDateTime::now().date()));
        let (classes, unlisted) = config.classes(chain, &members, is_demo_listing)?;
        let affiliates = config.venue.affiliates.iter().map(|group| group.get_ref().clone()).collect();
        let schedule = config.schedule()?;
        let unit = config.unit_spec()?;
        Ok(Self { logins, members, affiliates, classes, unlisted, date, schedule, is_demo, is_demo_listing, unit })
    }
}

pub(super) fn upper<const N: usize>(text: &str) -> Option<Text<N>> {
    Text::new(&text.trim().to_ascii_uppercase())
}

impl LoginEntry {
    /// Its login, or why it cannot stand beside the `earlier` ones.
    fn resolve(&self, earlier: &Taken) -> Result<LoginSpec, &'static str> {
        let user = upper(self.user.get_ref().as_str()).unwrap_or_default();
        if user.as_str().is_empty() || user.as_str() == soup::GUEST {
            return Err("a user cannot be blank or FEED");
        }
        if earlier.users.contains(&user) {
            return Err("this user has a login already");
        }
        if self.password.is_some() {
            return Err("passwords are stored hashed: give password-hash, from `ante passwd`");
        }
        let hash = match &self.password_hash {
            Some(hash) if passwords::is_hash(hash.get_ref()) => hash.get_ref().clone(),
            _ => return Err("this login needs a password-hash, from `ante passwd`"),
        };
        if (self.access == Access::DropCopy) != self.firm.is_some() {
            return Err("a drop-copy login, and no other, names a firm");
        }
        if self.firm.is_some_and(|firm| earlier.copied_firms.contains(&firm)) {
            return Err("this firm has a drop-copy login already");
        }
        Ok(LoginSpec { user, hash, access: self.access, firm: self.firm })
    }
}

/// What no two logins may share.
#[derive(Default)]
struct Taken {
    users: HashSet<Text<6>>,
    copied_firms: HashSet<Name>,
}

impl Config {
    fn logins(&self) -> Result<Vec<LoginSpec>, FileError> {
        let mut logins = Vec::new();
        let mut taken = Taken::default();
        for entry in &self.login {
            let login = entry.resolve(&taken).map_err(|cause| self.error_at(&entry.user, cause))?;
            taken.users.insert(login.user);
            if let Some(firm) = login.firm {
                taken.copied_firms.insert(firm);
            }
            logins.push(login);
        }
        Ok(logins)
    }

    fn members(&self, logins: &[LoginSpec], max_orders: u32) -> Result<Vec<MemberSpec>, FileError> {
        let mut members = Vec::new();
        let mut names = HashSet::new();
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
}
