//! Section 4: Auto-Ex, Auto-Match, Quick Trade and the ACK Box (Rule 933; SR-Amex-2003-82).

use super::allocation::Terms;
use super::execution::Taker;
use crate::engine::{Engine, Verdict, ensure};
use crate::members::known;
use crate::store::ladder::DEALERS;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::wire::*;

impl Engine {
    /// A marketable order in an `auto-ex` class.
    pub(crate) fn execute_automatically(&mut self, handle: Handle<Order>, time_in_force: TimeInForce) {
        let mut taker = self.taker_of(handle, TradeKind::AutoEx);
        if self.book.orders[handle].price == 0 {
            taker.reach = self.collared_reach(taker.series, taker.side);
        }
        self.spend_on_holds(taker.series);
        let outcome = self.try_automatic_execution(&mut taker, self.book.orders[handle].is(Order::CUSTOMER));
        self.book.orders[handle].size = taker.party.size;
        // 4.7
        match outcome.err().unwrap_or(Reason::Remainder) {
            _ if taker.party.size == 0 => self.retire(handle),
            stop @ (Reason::SelfTrade | Reason::Exposure) => self.cancel_order(handle, stop),
            _ if time_in_force == TimeInForce::Ioc => self.cancel_order(handle, Reason::Ioc),
            _ if time_in_force == TimeInForce::Fok => self.cancel_order(handle, Reason::Fok),
            reason => self.enter_ack_box(handle, reason),
        }
    }

    /// 4.1 to 4.5. The error is why the order, or the rest of it, gets no automatic execution.
    fn try_automatic_execution(&mut self, taker: &mut Taker, is_customer: bool) -> Verdict {
        let top = *self.top(taker.series);
        let class = *self.class(top.class);
        let (settings, contra) = (class.settings, taker.contra());
        // 4.1
        ensure(class.auto_ex == AutoExState::On, Reason::Disengaged)?;
        let eligible = (is_customer || settings.dealer_auto_ex) && taker.party.size <= settings.auto_ex_size;
        ensure(eligible, Reason::Ineligible)?;
        let (ours, away) = (top.best(contra), top.away[contra.index()]);
        let only_quotes = top.booked[contra.index()].rank < ours;
        // 4.2
        if away > ours || !ours.exists() {
            let matches = only_quotes && away.price().abs_diff(ours.price()) <= settings.price_match;
            ensure(matches && !top.is_national_locked(), Reason::AwayMarket)?;
            taker.matched_price = Some(away.price());
            return self.take_quotes(taker);
        }
        // 4.5
        if only_quotes {
            ensure(!top.is_national_locked(), Reason::LockedMarket)?;
            return self.take_quotes(taker);
        }
        // 4.3
        if class.signed_off {
            self.record_violation(top.class);
            return Err(Reason::SignedOff);
        }
        taker.kind = TradeKind::AutoMatch;
        self.prevent_self_trade(taker, ours)?;
        self.take_customers(taker, ours)?;
        let oldest = self.book.level(self.level_at(taker.series, contra, ours)).queues[DEALERS].head;
        self.fill_pool(taker, oldest, taker.party.size);
        // 4.4
        let top = self.top(taker.series);
        let best = top.best(contra);
        if settings.quick_trade
            && taker.party.size > 0
            && top.booked[contra.index()].rank < best
            && best >= self.bound(taker)
        {
            taker.kind = TradeKind::QuickTrade;
            return self.take_quotes(taker);
        }
        Ok(())
    }

    /// 4.6: our best price, where there are only quotes, by the preset ratio.
    fn take_quotes(&mut self, taker: &mut Taker) -> Verdict {
        let rank = self.top(taker.series).best(taker.contra());
        self.prevent_self_trade(taker, rank)?;
        self.share_level(taker, rank, Terms { parity_percent: 100, ..self.standard_terms(taker.series) });
        Ok(())
    }

    fn record_violation(&mut self, class: u16) {
        let member = self.class(class).settings.specialist;
        if member != 0 && !std::mem::replace(&mut self.class_mut(class).violated_today, true) {
            self.report(
                self.member(member).terms.login,
                member,
                Violation { time: self.event_time, member, class, date: self.date },
            );
        }
    }

    pub(crate) fn queue_in_ack_box(&mut self, handle: Handle<Order>, reason: Reason) {
        self.book.extras[handle.index()].held_for = reason;
        self.book.orders[handle].place = Place::AckBox;
        let class = usize::from(self.top(self.book.orders[handle].series).class);
        self.classes[class].ack_box.push(&mut self.book.orders, handle, |order| &mut order.queue);
    }

    fn enter_ack_box(&mut self, handle: Handle<Order>, reason: Reason) {
        self.book.orders[handle].stamp = self.next_stamp();
        self.queue_in_ack_box(handle, reason);
        self.show_ack_box(self.ack_box_entry(handle));
    }

    pub(crate) fn leave_ack_box(&mut self, handle: Handle<Order>, reason: Reason) {
        self.book.orders[handle].place = Place::Unbooked;
        let class = usize::from(self.top(self.book.orders[handle].series).class);
        self.classes[class].ack_box.remove(&mut self.book.orders, handle, |order| &mut order.queue);
        self.show_ack_box(AckBoxEntry { size: 0, reason, ..self.ack_box_entry(handle) });
    }

    pub(crate) fn ack_box_entry(&self, handle: Handle<Order>) -> AckBoxEntry {
        let Order { login: owner, member, id, series, side, price, size, .. } = self.book.orders[handle];
        let reason = self.book.extras[handle.index()].held_for;
        AckBoxEntry { time: self.event_time, owner, member, id, series, side, price, size, reason }
    }

    fn show_ack_box(&mut self, entry: AckBoxEntry) {
        self.report(entry.owner, entry.member, entry);
        let specialist = self.member(self.settings(entry.series).specialist).terms.login;
        if specialist != 0 && specialist != entry.owner {
            self.send(specialist, entry);
        }
        self.announce(&AckBoxEntry { owner: 0, member: 0, id: 0, ..entry }, &[]);
    }

    /// An operator may stand in for the specialist.
    pub(crate) fn check_specialist(&self, class: u16) -> Verdict {
        let specialist = self.member(known(&self.classes, class)?.settings.specialist);
        ensure(specialist.terms.login == self.current.login || self.has_access(Access::Operator), Reason::NotPermitted)
    }

    /// To anyone who may not release it, an order in the ACK Box answers as one that does not exist.
    fn find_releasable(&mut self, command: &Release) -> Result<Handle<Order>, Reason> {
        let waiting = |&handle: &Handle<Order>| self.book.orders[handle].place == Place::AckBox;
        let found = self.book.find(command.owner, command.id).filter(waiting);
        if self.follows_first_rules() {
            return found.ok_or(Reason::UnknownOrder);
        }
        let class_of = |handle| self.top(self.book.orders[handle].series).class;
        if let Some(handle) = found.filter(|&handle| self.check_specialist(class_of(handle)).is_ok()) {
            return Ok(handle);
        }
        self.spend(self.classes.len());
        let may_release =
            self.has_access(Access::Operator) || self.class_ids().any(|class| self.check_specialist(class).is_ok());
        Err(if may_release { Reason::UnknownOrder } else { Reason::NotPermitted })
    }

    /// 4.8.
    pub(crate) fn release(&mut self, command: &Release) -> Verdict {
        let handle = self.find_releasable(command)?;
        let series = self.book.orders[handle].series;
        self.check_specialist(self.open_series(series)?.class)?;
        self.accept();
        self.leave_ack_box(handle, Reason::Unspecified);
        self.trade_and_rest(handle, TimeInForce::Day, TradeKind::Manual);
        self.settle(series);
        Ok(())
    }

    pub(crate) fn sign_on(&mut self, command: &SignOn) -> Verdict {
        self.check_specialist(command.class)?;
        self.accept();
        self.class_mut(command.class).signed_off = !command.on;
        Ok(())
    }

    pub(crate) fn set_auto_ex(&mut self, command: &SetAutoEx) -> Verdict {
        known(&self.classes, command.class)?;
        self.accept();
        self.class_mut(command.class).auto_ex = command.state;
        self.publish_class(command.class);
        Ok(())
    }
}
