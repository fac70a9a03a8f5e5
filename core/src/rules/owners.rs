//! Whose list an order is in, and how a mass cancel or a query finds it there.
//!
//! An order's owner is its member, or the floor broker that entered it. It counts against the owner's limit.
//!
//! Most orders come and go without anyone asking for them by series, class or page. So an order is indexed only when
//! that first happens: the oldest of an owner's orders are indexed, the rest are not, and none is indexed twice.

use crate::engine::Engine;
use crate::store::chains::Key;
use crate::store::list::List;
use crate::store::orders::{Order, Place};
use crate::store::pool::{Handle, Pool};
use crate::wire::{Reason, Role};

/// What a member has in the book.
#[derive(Clone, Copy, Debug, Default)]
pub struct Owned {
    /// In the order of entry.
    pub orders: List<Order>,
    /// Its orders, tickets and packages.
    pub count: u32,
    /// Orders of its own that a broker holds.
    pub with_brokers: u32,
    /// The number that was last given to one of its orders.
    pub numbered: u64,
    last_indexed: Handle<Order>,
    /// Where its last page of orders ended. It only saves a search.
    pub next_page: Handle<Order>,
}

impl Owned {
    #[inline(always)]
    pub fn add(&mut self, orders: &mut Pool<Order>, handle: Handle<Order>) {
        self.orders.push(orders, handle, |order| &mut order.of_member);
        self.count += 1;
    }

    /// An order that is neither indexed nor brokered.
    #[inline(always)]
    pub fn remove(&mut self, orders: &mut Pool<Order>, handle: Handle<Order>) {
        self.orders.remove(orders, handle, |order| &mut order.of_member);
        self.count -= 1;
    }
}

/// Which of a member's orders a mass cancel is for.
#[derive(Clone, Copy)]
pub enum Scope {
    Everything,
    Class(u16),
    Series(u32),
}

impl Engine {
    #[inline(always)]
    pub(crate) fn owned_mut(&mut self, member: u16) -> &mut Owned {
        &mut self.members[usize::from(member)].owned
    }

    /// The broker that holds an order, if one does.
    pub(crate) fn broker_of(&self, handle: Handle<Order>) -> Option<u16> {
        let broker = self.book.extras[handle.index()].broker;
        (self.book.orders[handle].is(Order::BROKERED) && broker != 0).then_some(broker)
    }

    pub(crate) fn owner_of(&self, handle: Handle<Order>) -> u16 {
        self.broker_of(handle).unwrap_or(self.book.orders[handle].member)
    }

    /// Gives a floor broker an order that has just been admitted, or that the first rules left with its member.
    pub(crate) fn hand_to_broker(&mut self, handle: Handle<Order>, broker: u16) {
        let order = self.book.orders[handle];
        let member = &mut self.members[usize::from(order.member)].owned;
        member.remove(&mut self.book.orders, handle);
        member.with_brokers += 1;
        let holder = &mut self.members[usize::from(broker)].owned;
        holder.orders.push(&mut self.book.orders, handle, |order| &mut order.of_member);
        // A ticket counts once, by its customer's order.
        holder.count += u32::from(order.is(Order::CUSTOMER));
        self.book.extras[handle.index()].broker = broker;
    }

    /// The step from the first rules. Those did not record which broker entered what is left of a bid, only its login.
    pub(crate) fn hand_orders_to_brokers(&mut self) {
        for member in 1..self.members.len() as u16 {
            let mut handle = self.member(member).owned.orders.head;
            while handle.exists() {
                let order = self.book.orders[handle];
                if order.is(Order::BROKERED)
                    && self.broker_of(handle).is_none()
                    && let Some(broker) = self.broker_that_entered(handle)
                {
                    self.hand_to_broker(handle, broker);
                }
                handle = order.of_member.next;
            }
        }
    }

    fn broker_that_entered(&self, handle: Handle<Order>) -> Option<u16> {
        let order = &self.book.orders[handle];
        let ticket = self.tickets.iter().find(|ticket| [ticket.customer_order, ticket.firm_order].contains(&handle));
        let firm = self.member(order.member).terms.firm;
        let mut brokers = self.members().filter(|terms| terms.role == Role::FloorBroker);
        let of_login = brokers.find(|terms| terms.login == order.login && terms.firm == firm);
        ticket.map(|ticket| ticket.terms.member).or(of_login.map(|terms| terms.id))
    }

    /// Takes an order that is indexed or brokered off its owner's list.
    #[cold]
    pub(crate) fn disown(&mut self, handle: Handle<Order>) {
        let order = self.book.orders[handle];
        let owner = self.owner_of(handle);
        if order.is(Order::INDEXED) {
            self.book.by_series.remove(Key(owner, order.series), handle);
            self.book.by_class.remove(Key(owner, self.top(order.series).class.into()), handle);
        }
        let is_brokered = self.broker_of(handle).is_some();
        self.book.extras[handle.index()].broker = 0;
        self.owned_mut(order.member).with_brokers -= u32::from(is_brokered);
        let owned = &mut self.members[usize::from(owner)].owned;
        owned.orders.remove(&mut self.book.orders, handle, |order| &mut order.of_member);
        owned.count -= u32::from(!is_brokered || order.is(Order::CUSTOMER));
        if owned.last_indexed == handle {
            owned.last_indexed = order.of_member.previous;
        }
        if owned.next_page == handle {
            owned.next_page = order.of_member.previous;
        }
    }

    /// The order must be its owner's oldest that is not yet indexed.
    pub(crate) fn index_as(&mut self, handle: Handle<Order>, number: u64) {
        let owner = self.owner_of(handle);
        let series = self.book.orders[handle].series;
        self.book.orders[handle].flags |= Order::INDEXED;
        self.book.extras[handle.index()].number = number;
        self.book.by_series.push(Key(owner, series), handle);
        self.book.by_class.push(Key(owner, self.top(series).class.into()), handle);
        self.owned_mut(owner).last_indexed = handle;
    }

    /// An order's place among its owner's. All of those before it must have been asked for.
    pub(crate) fn number_of(&mut self, handle: Handle<Order>) -> u64 {
        if !self.book.orders[handle].is(Order::INDEXED) {
            let owned = self.owned_mut(self.owner_of(handle));
            owned.numbered += 1;
            let number = owned.numbered;
            self.index_as(handle, number);
        }
        self.book.extras[handle.index()].number
    }

    fn index_all(&mut self, owner: u16) {
        let Owned { orders, last_indexed, .. } = self.member(owner).owned;
        let mut handle =
            if last_indexed.is_nil() { orders.head } else { self.book.orders[last_indexed].of_member.next };
        while handle.exists() {
            self.number_of(handle);
            self.spend(1);
            handle = self.book.orders[handle].of_member.next;
        }
    }

    /// The owner's first order whose number is `number` or more, or that has none yet.
    pub(crate) fn first_order_from(&mut self, owner: u16, number: u64) -> Handle<Order> {
        let Owned { orders, next_page, .. } = self.member(owner).owned;
        let is_before = |engine: &Self, handle: Handle<Order>| {
            engine.book.orders[handle].is(Order::INDEXED) && engine.book.extras[handle.index()].number < number
        };
        let is_near = next_page.exists() && self.book.extras[next_page.index()].number <= number;
        let mut handle = if is_near { next_page } else { orders.head };
        while handle.exists() && is_before(self, handle) {
            self.spend(1);
            handle = self.book.orders[handle].of_member.next;
        }
        handle
    }

    fn is_in_scope(&self, order: &Order, scope: Scope) -> bool {
        match scope {
            Scope::Everything => true,
            Scope::Class(class) => self.top(order.series).class == class,
            Scope::Series(series) => order.series == series,
        }
    }

    /// Cancels a member's orders, oldest first, and then those that brokers hold for it. Auctions, tickets and packages
    /// are left.
    pub(crate) fn cancel_orders(&mut self, member: u16, scope: Scope, reason: Reason) {
        self.cancel_owned(member, scope, reason, |_, _| true);
        if self.member(member).owned.with_brokers == 0 {
            return;
        }
        self.spend(self.members.len());
        let firm = self.member(member).terms.firm;
        for broker in 1..self.members.len() as u16 {
            let terms = &self.member(broker).terms;
            if terms.role == Role::FloorBroker && terms.firm == firm {
                self.cancel_owned(broker, scope, reason, |engine, handle| engine.book.orders[handle].member == member);
            }
        }
    }

    pub(crate) fn cancel_owned(
        &mut self,
        owner: u16,
        scope: Scope,
        reason: Reason,
        chosen: impl Fn(&Self, Handle<Order>) -> bool,
    ) {
        // An image of the first rules has no place for the index.
        let walked = if self.follows_first_rules() { Scope::Everything } else { scope };
        if !matches!(walked, Scope::Everything) {
            self.index_all(owner);
        }
        let mut handle = match walked {
            Scope::Everything => self.member(owner).owned.orders.head,
            Scope::Class(class) => self.book.by_class.ends(Key(owner, class.into())).head,
            Scope::Series(series) => self.book.by_series.ends(Key(owner, series)).head,
        };
        while handle.exists() {
            let order = self.book.orders[handle];
            let next = match walked {
                Scope::Everything => order.of_member.next,
                Scope::Class(_) => self.book.by_class.links(handle).next,
                Scope::Series(_) => self.book.by_series.links(handle).next,
            };
            let is_own = if order.is(Order::BROKERED) { self.owner_of(handle) == owner } else { order.member == owner };
            let is_free = !matches!(order.place, Place::Auction | Place::Package) && !order.is(Order::ON_TICKET);
            if is_own && is_free && self.is_in_scope(&order, scope) && chosen(self, handle) {
                self.cancel_order(handle, reason);
                // No held quote is freed by an order that leaves.
                self.publish_bbo(order.series);
            } else {
                self.spend(1);
            }
            handle = next;
        }
    }
}
