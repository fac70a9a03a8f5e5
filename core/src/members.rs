//! Logins, firms and members (section 1 of the rules).

use crate::engine::{Engine, Verdict, ensure};
use crate::price::MAX_SIZE;
use crate::rules::owners::Owned;
use crate::store::orders::Order;
use crate::wire::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Login {
    /// How many messages its stream holds.
    pub sent: u64,
    pub last_request: u64,
    pub first_member: u16,
    pub access: Access,
    pub firm: u16,
    pub name: Name,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Firm {
    pub name: Name,
    /// The same for all affiliates.
    pub family: u16,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Member {
    pub terms: SetMember,
    /// The login that gets a copy of its reports, or zero.
    pub drop_copy: u16,
    pub killed: bool,
    #[serde(skip)]
    pub owned: Owned,
    /// Its commitments that better an auction's start price.
    #[serde(skip)]
    pub commitments: u32,
    /// What the venue last set. `terms` has what the member has chosen since.
    #[serde(skip)]
    pub configured_on_disconnect: OnDisconnect,
    #[serde(skip)]
    pub rights: OrderRights,
}

/// How many members there are of the roles that divide a pool among them.
#[derive(Clone, Copy, Default)]
pub struct Census {
    pub market_makers: u32,
    pub floor_brokers: u32,
}

impl Census {
    pub fn add(&mut self, role: Role) {
        self.market_makers += u32::from(role.is_market_maker());
        self.floor_brokers += u32::from(role == Role::FloorBroker);
    }
}

/// What each order needs to know of its member, worked out when that changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OrderRights {
    /// Its login, if it may enter orders; else no login's id.
    pub express_login: u32,
    largest_size: u32,
    most_orders: u32,
    pub flags: u8,
}

impl Default for OrderRights {
    fn default() -> Self {
        Self { express_login: u32::MAX, largest_size: 0, most_orders: 0, flags: 0 }
    }
}

impl Member {
    /// Must follow every change to its terms, drop copy or kill switch.
    pub fn review(&mut self) {
        let SetMember { id, login, role, stp, max_order_size, max_orders, .. } = self.terms;
        let is_plain = id != 0 && role != Role::FloorBroker && !self.killed && self.drop_copy != login;
        let or_else = |limit, none| if limit == 0 { none } else { limit };
        self.rights = OrderRights {
            express_login: if is_plain { login.into() } else { u32::MAX },
            largest_size: or_else(max_order_size, MAX_SIZE).min(MAX_SIZE),
            most_orders: or_else(max_orders, u32::MAX),
            flags: (u8::from(role == Role::Customer) * Order::CUSTOMER)
                | (u8::from(role == Role::BrokerDealer) * Order::BROKER_DEALER)
                | (u8::from(stp != Stp::Off) * Order::GUARDED),
        };
    }

    #[inline(always)]
    pub fn may_have_another_order(&self) -> bool {
        self.owned.count < self.rights.most_orders
    }
}

impl OrderRights {
    /// The flags that its orders carry in a class of this model.
    #[inline(always)]
    pub fn flags_in(&self, model: Model) -> u8 {
        self.flags & !(u8::from(model == Model::PriceTime) * Order::CUSTOMER)
    }

    /// Whether a size is valid, and within its own limit and the class's.
    #[inline(always)]
    pub fn may_send(&self, class: &SetClass, size: u32) -> bool {
        // A class's limit of zero wraps to no limit.
        size.wrapping_sub(1) < self.largest_size && size - 1 <= class.max_order_size.wrapping_sub(1)
    }
}

/// The entry for `id`, which may be the next new one.
pub fn entry<T: Default>(table: &mut Vec<T>, id: u16, capacity: u16) -> Result<&mut T, Reason> {
    ensure(id != 0 && usize::from(id) <= table.len(), Reason::UnknownId)?;
    ensure(id <= capacity, Reason::Capacity)?;
    if usize::from(id) == table.len() {
        table.push(T::default());
    }
    Ok(&mut table[usize::from(id)])
}

/// Tables keep a spare entry at zero.
pub fn known<T>(table: &[T], id: u16) -> Result<&T, Reason> {
    table.get(usize::from(id)).filter(|_| id != 0).ok_or(Reason::UnknownId)
}

impl Engine {
    #[inline]
    pub(crate) fn member(&self, member: u16) -> &Member {
        &self.members[usize::from(member)]
    }

    /// The family of affiliates that a member's firm is in.
    pub(crate) fn family(&self, member: u16) -> u16 {
        self.firms[usize::from(self.member(member).terms.firm)].family
    }

    pub(crate) fn set_login(&mut self, command: &SetLogin) -> Verdict {
        if command.access == Access::DropCopy {
            known(&self.firms, command.firm)?;
        }
        let login = entry(&mut self.logins, command.login, self.capacity.members)?;
        let copied = login.access == Access::DropCopy || command.access == Access::DropCopy;
        login.name = command.name.normalised();
        login.access = command.access;
        login.firm = command.firm;
        if copied {
            (1..self.members.len()).for_each(|member| self.route_drop_copy(member));
        }
        self.accept();
        Ok(())
    }

    fn route_drop_copy(&mut self, member: usize) {
        let firm = self.members[member].terms.firm;
        let copy = self.logins.iter().position(|login| login.access == Access::DropCopy && login.firm == firm);
        self.members[member].drop_copy = copy.unwrap_or(0) as u16;
        self.members[member].review();
    }

    pub(crate) fn set_firm(&mut self, command: &SetFirm) -> Verdict {
        let firm = entry(&mut self.firms, command.firm, self.capacity.members)?;
        firm.name = command.name.normalised();
        if firm.family == 0 {
            firm.family = command.firm;
        }
        self.accept();
        Ok(())
    }

    pub(crate) fn set_member(&mut self, command: &SetMember) -> Verdict {
        known(&self.firms, command.firm)?;
        known(&self.logins, command.login)?;
        if let Ok(Member { terms, owned, .. }) = known(&self.members, command.id) {
            // Live orders carry their member's role and login, and whether it prevents self-trades.
            let same = (terms.role, terms.firm, terms.login) == (command.role, command.firm, command.login);
            let guards = terms.stp == Stp::Off && command.stp != Stp::Off && owned.count + owned.with_brokers > 0;
            ensure(same && !guards, Reason::BadSetting)?;
        }
        let mut terms = SetMember { member: 0, request: 0, name: command.name.normalised(), ..*command };
        let keeps_choices = !self.follows_first_rules();
        let is_new = usize::from(command.id) == self.members.len();
        let member = entry(&mut self.members, command.id, self.capacity.members)?;
        if keeps_choices {
            // The member's own choice stands until the venue's setting changes.
            if member.configured_on_disconnect == command.on_disconnect {
                terms.on_disconnect = member.terms.on_disconnect;
            }
            member.configured_on_disconnect = command.on_disconnect;
        }
        member.terms = terms;
        if is_new {
            self.census.add(command.role);
        }
        self.route_drop_copy(command.id.into());
        let login = &mut self.logins[usize::from(command.login)];
        if login.first_member == 0 {
            login.first_member = command.id;
        }
        self.accept();
        Ok(())
    }

    pub(crate) fn affiliate(&mut self, command: &Affiliate) -> Verdict {
        let (kept, merged) = (known(&self.firms, command.firm)?.family, known(&self.firms, command.other)?.family);
        self.firms.iter_mut().filter(|firm| firm.family == merged).for_each(|firm| firm.family = kept);
        self.accept();
        Ok(())
    }

    /// Each login's name and access, and how many messages it has been sent, in the order of their ids.
    pub fn logins(&self) -> impl ExactSizeIterator<Item = (Name, Access, u64)> {
        self.logins.iter().skip(1).map(|login| (login.name, login.access, login.sent))
    }

    /// Each firm's name, in the order of their ids.
    pub fn firms(&self) -> impl Iterator<Item = Name> {
        self.firms.iter().skip(1).map(|firm| firm.name)
    }

    /// For each firm, the id of one firm that all its affiliates share.
    #[doc(hidden)]
    pub fn families(&self) -> impl Iterator<Item = u16> {
        self.firms.iter().skip(1).map(|firm| firm.family)
    }

    /// Each member, as it was last set, in the order of their ids.
    pub fn members(&self) -> impl Iterator<Item = &SetMember> {
        self.members.iter().skip(1).map(|member| &member.terms)
    }
}
