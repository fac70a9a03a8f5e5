//! A short cut for the commonest commands: an order, replace or cancel that passes every check and trades nothing.
//!
//! Each function here either does exactly what `orders` would, or changes nothing and returns `None` to leave the
//! command to it. So a new rule needs only a reason to return `None`. The property tests run both ways, and compare
//! every byte.

use crate::engine::{Engine, exactly};
use crate::members::Member;
use crate::output::write_private;
use crate::price::Rank;
use crate::series::Series;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::wire::*;

/// The series whose BBO a command changed, if it did.
type NewBbo = Option<u32>;

#[inline(always)]
fn only_if(holds: bool) -> Option<()> {
    holds.then_some(())
}

/// Whether an order would be booked as it is, with no auction, ticket or stop to care.
#[inline(always)]
fn would_rest(top: &Series, side: Side, price: Price) -> bool {
    let is_quiet = top.auction.is_nil() & top.waiting.is_nil() & !top.has_holds & !top.is_expired;
    is_quiet && Rank::of(side, price).mirrored() > top.national(side.opposite())
}

impl Engine {
    #[inline(always)]
    pub(crate) fn try_express(&mut self, login: u16, command: &[u8]) -> Option<()> {
        let new_bbo = match *command.first()? {
            NewOrder::TYPE => self.express_order(login, command),
            Cancel::TYPE => self.express_cancel(login, command),
            Replace::TYPE => self.express_replace(login, command),
            _ => None,
        }?;
        if let Some(series) = new_bbo {
            self.publish_new_bbo(series);
        }
        Some(())
    }

    /// The member that acts, if the request is new and the member may use the short cut from this login.
    #[inline(always)]
    fn express_member(&self, login: u16, member: u16, request: u64) -> Option<(u16, &Member)> {
        let sender = self.logins.get(usize::from(login))?;
        only_if(request.wrapping_sub(1) >= sender.last_request)?;
        let id = if member == 0 { sender.first_member } else { member };
        let member = self.members.get(usize::from(id))?;
        only_if(member.rights.express_login == u32::from(login))?;
        Some((id, member))
    }

    /// The model of a series where an order on these terms passes its checks, and would be booked as it is.
    #[inline(always)]
    fn passive_in(&self, member: &Member, series: u32, side: Side, price: Price, size: u32) -> Option<Model> {
        let top = self.listed(series).ok()?;
        let class = self.classes.get(usize::from(top.class))?;
        only_if(class.state == TradingState::Open && member.may_send(&class.settings, size))?;
        only_if(class.settings.tick.admits(price) && would_rest(top, side, price))?;
        Some(class.settings.model)
    }

    /// A booked order of the member's that no ticket has a hand in.
    #[inline(always)]
    fn plain_order(&self, login: u16, member: u16, id: u64) -> Option<Handle<Order>> {
        let handle = self.book.find(login, id)?;
        let order = &self.book.orders[handle];
        only_if(order.member == member)?;
        only_if(order.place == Place::Booked && !order.is(Order::ON_TICKET | Order::BROKERED))?;
        Some(handle)
    }

    #[inline(always)]
    fn answer(&mut self, login: u16, drop_copy: u16, accepted: Accepted, cancelled_for: Option<Reason>) {
        let Accepted { time, member, request, id, series, side, price, size, .. } = accepted;
        let sender = &mut self.logins[usize::from(login)];
        sender.last_request = sender.last_request.max(request);
        let events = 1 + u64::from(cancelled_for.is_some());
        sender.sent += events;
        self.tally.private_events += events;
        write_private(&mut self.output.private, login, accepted);
        if drop_copy != 0 {
            self.logins[usize::from(drop_copy)].sent += events;
            self.tally.private_events += events;
            write_private(&mut self.output.private, drop_copy, accepted);
        }
        if let Some(reason) = cancelled_for {
            let cancelled =
                Cancelled { time, member, interest: Interest::Order, id, series, side, price, size, reason };
            write_private(&mut self.output.private, login, cancelled);
            if drop_copy != 0 {
                write_private(&mut self.output.private, drop_copy, cancelled);
            }
        }
    }

    #[inline(always)]
    fn express_order(&mut self, login: u16, bytes: &[u8]) -> Option<NewBbo> {
        self.book.ids.keep_sparse(&mut self.book.orders);
        let NewOrder { member, request, id, series, side, time_in_force, price, size, .. } =
            NewOrder::read_plain(bytes)?;
        let (member, sender @ &Member { drop_copy, .. }) = self.express_member(login, member, request)?;
        let flags = sender.flags_in(self.passive_in(sender, series, side, price, size)?);
        only_if(sender.may_have_another_order() && self.book.orders.available() > 0)?;
        self.check_auction_room(flags).ok()?;
        let bucket = self.book.ids.bucket(login, id);
        only_if(self.book.ids.find(&self.book.orders, bucket, login, id).is_none())?;

        let accepted =
            Accepted { time: self.event_time, member, request, command: NewOrder::TYPE, id, series, side, price, size };
        if time_in_force == TimeInForce::Ioc {
            self.answer(login, drop_copy, accepted, Some(Reason::Ioc));
            return Some(None);
        }
        self.answer(login, drop_copy, accepted, None);
        let handle =
            self.admit_to(bucket, Order { id, size, price, series, member, login, side, flags, ..Order::default() });
        Some(self.join_book(handle).then_some(series))
    }

    #[inline(always)]
    fn express_cancel(&mut self, login: u16, bytes: &[u8]) -> Option<NewBbo> {
        let Cancel { member, request, id } = *exactly(bytes).ok()?;
        let (member, &Member { drop_copy, .. }) = self.express_member(login, member, request)?;
        let handle = self.plain_order(login, member, id)?;
        let Order { series, side, price, size, .. } = self.book.orders[handle];
        only_if(self.top(series).waiting.is_nil())?;

        let accepted =
            Accepted { time: self.event_time, member, request, command: Cancel::TYPE, id, series, side, price, size };
        self.answer(login, drop_copy, accepted, Some(Reason::User));
        let was_best = self.leave_book(handle);
        self.release_slot(handle);
        Some(was_best.then_some(series))
    }

    #[inline(always)]
    fn express_replace(&mut self, login: u16, bytes: &[u8]) -> Option<NewBbo> {
        let Replace { member, request, id, price, size, open_was, requeue } = *exactly(bytes).ok()?;
        let (member, sender @ &Member { drop_copy, .. }) = self.express_member(login, member, request)?;
        let handle = self.plain_order(login, member, id)?;
        let old @ Order { series, side, .. } = self.book.orders[handle];
        self.passive_in(sender, series, side, price, size)?;
        only_if(open_was <= old.size && (requeue || price != old.price || size > old.size))?;
        self.check_auction_room(old.flags).ok()?;

        let accepted =
            Accepted { time: self.event_time, member, request, command: Replace::TYPE, id, series, side, price, size };
        self.answer(login, drop_copy, accepted, None);
        let was_best = self.leave_book(handle);
        let order = &mut self.book.orders[handle];
        (order.price, order.size) = (price, size);
        Some((self.join_book(handle) | was_best).then_some(series))
    }
}
