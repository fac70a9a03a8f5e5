//! Section 2: entering, replacing and cancelling orders.

use super::execution::reach_of;
use super::terms::SpecialTerms;
use crate::engine::{Engine, Verdict, ensure};
use crate::price::{MAX_SIZE, Rank};
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::wire::*;

#[inline(always)]
pub fn check_size(size: u32) -> Verdict {
    ensure(size.wrapping_sub(1) < MAX_SIZE, Reason::BadSize)
}

impl Engine {
    /// Whether the acting member may have one more live id.
    pub(crate) fn check_new_id(&self, id: u64) -> Verdict {
        ensure(self.book.find(self.current.login, id).is_none(), Reason::DuplicateId)?;
        ensure(self.member(self.current.member).may_have_another_order(), Reason::OrderLimit)?;
        ensure(self.book.orders.available() > 0, Reason::Capacity)
    }

    /// Under the first rules, auctions drew on one pool, and a customer's order needed room there.
    #[inline(always)]
    pub(crate) fn check_auction_room(&self, flags: u8) -> Verdict {
        let may_be_short = self.follows_first_rules() && flags & Order::CUSTOMER != 0;
        let needed = || self.auctions.commitments.used() + u32::from(self.capacity.quoters);
        ensure(!may_be_short || needed() <= self.capacity.commitments, Reason::Capacity)
    }

    pub(crate) fn new_order(&mut self, command: &NewOrder, terms: &SpecialTerms) -> Verdict {
        let NewOrder { id, series, side, time_in_force, size, solicited_by, .. } = *command;
        let (login, member) = (self.current.login, self.current.member);
        let class = self.accepting_series(series)?;
        let settings = &class.settings;
        ensure(!class.is_pre_open || (time_in_force == TimeInForce::Day && !terms.is_post_only()), Reason::NotOpen)?;
        ensure(self.member(member).terms.role != Role::FloorBroker, Reason::NotPermitted)?;
        ensure(!command.g_order, Reason::GOrder)?;
        check_size(size)?;
        let is_limit = command.order_type == OrderType::Limit;
        ensure(!is_limit || settings.tick.admits(command.price), Reason::BadPrice)?;
        let price = if is_limit { command.price } else { 0 };
        if terms.is_special() {
            self.check_terms(command, terms)?;
        }
        ensure(usize::from(solicited_by) < self.firms.len(), Reason::UnknownId)?;
        // A stop meets the collar when it is elected.
        self.check_limits(settings, series, side, if terms.stop_price.is_some() { 0 } else { price }, size)?;
        if settings.model == Model::AutoEx && time_in_force == TimeInForce::Fok {
            ensure(reach_of(side, price) > self.top(series).national(side.opposite()), Reason::NotPermitted)?;
        }
        let flags =
            self.member(member).rights.flags_in(settings.model) | (u8::from(solicited_by != 0) * Order::SOLICITED);
        self.check_new_id(id)?;
        self.check_auction_room(flags)?;

        self.accept_order(id, series, side, price, size);
        let order = Order { id, size, price, series, member, login, side, flags, ..Order::default() };
        let handle = self.admit(Order { terms: terms.flags, ..order });
        if solicited_by != 0 {
            self.book.extras[handle.index()].solicited_by = solicited_by;
        }
        if terms.is_special() {
            self.handle_special_order(handle, terms);
        } else {
            self.handle_order(handle, time_in_force);
        }
        Ok(())
    }

    /// Takes a new order, or one that has lost its priority, to wherever the rules send it.
    pub(crate) fn handle_order(&mut self, handle: Handle<Order>, time_in_force: TimeInForce) {
        let order = self.book.orders[handle];
        let is_marketable = |engine: &Self| {
            let national = engine.top(order.series).national(order.side.opposite());
            order.price == 0 || reach_of(order.side, order.price) <= national
        };
        if self.is_pre_open(order.series) {
            self.book.orders[handle].stamp = self.next_stamp();
            self.join_queue(handle);
            return self.settle(order.series);
        }
        if order.has(Order::POST_ONLY) && is_marketable(self) {
            self.cancel_order(handle, Reason::PostOnly);
            return self.settle(order.series);
        }
        self.spend_on_auction(order.series);
        let can_wait = time_in_force == TimeInForce::Day;
        if self.top(order.series).auction.exists() && (is_marketable(self) || can_wait && self.disturbs_auction(&order))
        {
            self.end_auction(order.series, Reason::Order);
        }
        // Asked again, because the auction may have tripped a risk limit and pulled quotes.
        let (model, marketable) = (self.settings(order.series).model, is_marketable(self));
        let may_auction = model == Model::Ante && marketable && can_wait && order.is(Order::CUSTOMER);
        if model == Model::AutoEx && marketable {
            self.execute_automatically(handle, time_in_force);
        } else if !(may_auction && self.start_auction(handle)) {
            self.trade_and_rest(handle, time_in_force, TradeKind::Auto);
        }
        self.settle(order.series);
    }

    /// 2.2 and 2.3.
    pub(crate) fn trade_and_rest(&mut self, handle: Handle<Order>, time_in_force: TimeInForce, kind: TradeKind) {
        let mut taker = self.taker_of(handle, kind);
        let is_market = taker.reach == Rank::ANY;
        if is_market {
            taker.reach = self.collared_reach(taker.series, taker.side);
        }
        if time_in_force == TimeInForce::Fok && !self.can_fill(&taker) {
            return self.cancel_order(handle, Reason::Fok);
        }
        let stopped = self.sweep(&mut taker);
        self.book.orders[handle].size = taker.party.size;
        let top = self.top(taker.series);
        let reason = match stopped {
            _ if taker.party.size == 0 => return self.retire(handle),
            Err(reason) => reason,
            _ if time_in_force == TimeInForce::Ioc => Reason::Ioc,
            _ if taker.reach <= top.away[taker.contra().index()] => Reason::AwayMarket,
            _ if is_market && top.national(taker.contra()).exists() => Reason::Collar,
            _ if is_market => Reason::NoLiquidity,
            _ => return self.book_order(handle),
        };
        self.cancel_order(handle, reason);
    }

    /// One of the login's orders that its owner may still change.
    fn changeable(&mut self, id: u64) -> Result<Handle<Order>, Reason> {
        let handle = self.book.find(self.current.login, id).ok_or(Reason::UnknownOrder)?;
        let order = &self.book.orders[handle];
        if order.place != Place::Booked || order.is(Order::ON_TICKET) {
            ensure(order.place != Place::Package && order.size > 0, Reason::UnknownOrder)?;
            ensure(!order.is(Order::ON_TICKET), Reason::NotPermitted)?;
            ensure(order.place != Place::Auction, Reason::InAuction)?;
        }
        // Ids belong to the login, so the order says which of its members is meant.
        self.current.member = order.member;
        Ok(handle)
    }

    pub(crate) fn cancel(&mut self, id: u64) -> Verdict {
        let handle = self.changeable(id)?;
        let Order { series, side, price, size, .. } = self.book.orders[handle];
        self.accept_order(id, series, side, price, size);
        self.cancel_order(handle, Reason::User);
        self.settle(series);
        Ok(())
    }

    /// 2.4.
    pub(crate) fn replace(&mut self, command: &Replace) -> Verdict {
        let Replace { id, price, size, .. } = *command;
        let handle = self.changeable(id)?;
        let old @ Order { series, side, price: old_price, size: old_size, flags, .. } = self.book.orders[handle];
        let class = self.accepting_series(series)?;
        let settings = &class.settings;
        ensure(!(class.is_pre_open && old.has(Order::POST_ONLY)), Reason::NotOpen)?;
        ensure(matches!(old.place, Place::Booked | Place::Queued), Reason::NotPermitted)?;
        let size = size.saturating_sub(command.open_was.saturating_sub(old_size));
        check_size(size)?;
        ensure(settings.tick.admits(price), Reason::BadPrice)?;
        let keeps_priority = price == old_price && size <= old_size && !command.requeue;
        if !keeps_priority {
            self.check_limits(settings, series, side, price, size)?;
            self.check_auction_room(flags)?;
        }

        self.accept_order(id, series, side, price, size);
        if keeps_priority {
            if size < old_size {
                self.take_off(handle, old_size - size);
            }
            self.settle(series);
        } else {
            self.take_off(handle, old_size);
            let order = &mut self.book.orders[handle];
            order.price = price;
            order.size = size;
            self.handle_order(handle, TimeInForce::Day);
        }
        Ok(())
    }
}
