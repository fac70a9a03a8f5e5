//! Every live order, as its events tell it: what it may trade at, and who may list or cancel it.

use super::feed::Feed;
use super::opening_price::Entrant;
use super::{Turn, within};
use crate::cast::*;
use ante_core::CENT;
use ante_core::wire::*;
use std::collections::{BTreeMap, BTreeSet};

/// A login and one of its ids.
pub type OrderName = (u16, u64);

#[derive(Clone, Copy, Default)]
struct Order {
    member: u16,
    series: u32,
    side: Side,
    limit: Price,
    /// Not known for a ticket's order until it trades.
    open: Option<u32>,
    booked: bool,
    queued: bool,
    /// Its place in time. It is not known for a ticket's order.
    turn: Option<u64>,
    /// The price at which a broker has bid for it.
    represented_at: Option<Price>,
    on_ticket: bool,
    /// The national best price against it when its auction began.
    auctioned_at: Option<Price>,
}

#[derive(Default)]
pub struct Orders {
    live: BTreeMap<OrderName, Order>,
    /// The order that this command may leave in the book.
    entered: Option<OrderName>,
    turns: u64,
}

/// A ticket's orders have the broker's ids.
pub fn login_that_entered(member: u16, interest: Interest) -> u16 {
    login_of(if interest == Interest::Ticket { broker_for(member) } else { member })
}

/// 7.7: the member whose `orders` query has the order. The first rules left a ticket's orders with their members.
fn owner(turn: &Turn, (login, _): OrderName, order: &Order) -> u16 {
    let is_brokered = login != login_of(order.member);
    if is_brokered && !turn.is_on_first_rules() { broker_for(order.member) } else { order.member }
}

/// Whether the command is a mass cancel that should take the order.
fn is_mass_cancelled(turn: &Turn, name: OrderName, order: &Order) -> bool {
    let Some(Command::CancelAll(&CancelAll { class, series, .. })) = turn.command else { return false };
    let is_in_scope = [0, class_of(order.series)].contains(&class) && [0, order.series].contains(&series);
    let is_own = [order.member, owner(turn, name, order)].contains(&turn.member);
    is_in_scope && is_own && !order.on_ticket && order.auctioned_at.is_none()
}

impl Orders {
    pub fn follow(&mut self, turn: &Turn, event: Event, feed: &Feed) {
        if event == turn.answer {
            // A timer may have elected a stop.
            self.book_entered();
        }
        match (event, turn.command) {
            (
                Event::Accepted(accepted),
                Some(Command::NewOrder(_) | Command::SpecialOrder(..) | Command::Replace(_)),
            ) => {
                self.enter(turn, accepted, feed);
            }
            (Event::Elected(stop), _) => {
                self.book_entered();
                self.entered = Some((login_of(stop.member), stop.id));
            }
            (Event::Accepted(_), Some(Command::TicketStep(step))) if step.action == TicketAction::Represent => {
                self.live.get_mut(&(turn.sender, step.id)).unwrap().represented_at = Some(step.price);
            }
            (Event::Accepted(_), Some(Command::OpenTicket(ticket))) => {
                let OpenTicket { id, firm_order_id, customer, firm_account, series, side, price, .. } = *ticket;
                let order = Order { series, on_ticket: true, ..Order::default() };
                self.live.insert((turn.sender, id), Order { member: customer, side, limit: price, ..order });
                let firm_order = Order { member: firm_account, side: side.opposite(), ..order };
                self.live.insert((turn.sender, firm_order_id), firm_order);
            }
            (Event::TicketUpdate(update), _) if update.stage == TicketStage::Crossed => {
                self.live.get_mut(&(login_of(update.broker), update.id)).unwrap().on_ticket = false;
            }
            (Event::Accepted(_), Some(Command::Release(release))) => self.entered = Some((release.owner, release.id)),
            (Event::AckBoxEntry(entry), _) => {
                assert_eq!(self.live[&(entry.owner, entry.id)].member, { entry.member });
                if entry.size > 0 {
                    self.entered = None;
                }
            }
            (Event::AuctionStart(start), _) => {
                let bbo = turn.engine.bbo(start.series).unwrap();
                let away = feed.away(start.series, start.side.opposite());
                let ours = if start.side == Side::Buy { bbo.ask_price } else { bbo.bid_price };
                let national = if within(start.side, ours, away) { ours } else { away };
                // The market may have moved again since a stop started its auction.
                let has_election = turn.news.iter().any(|delivery| matches!(delivery.event, Event::Elected(_)));
                let by_start_price = if start.side == Side::Buy { start.price + CENT } else { start.price - CENT };
                let national = if has_election { by_start_price } else { national };
                self.live.get_mut(&self.entered.take().unwrap()).unwrap().auctioned_at = Some(national);
            }
            (Event::Executed(fill), _) => self.check_fill(fill, feed),
            (Event::Cancelled(cancelled), _) => self.check_cancel(turn, cancelled),
            _ => {}
        }
    }

    fn enter(&mut self, turn: &Turn, accepted: &Accepted, feed: &Feed) {
        let Accepted { member, id, series, side, price: limit, size, .. } = *accepted;
        let name = (turn.sender, id);
        if let Some(Command::Replace(replace)) = turn.command {
            let old = self.live.get_mut(&name).unwrap();
            if old.represented_at.unwrap_or(old.limit) == limit && Some(size) <= old.open && !replace.requeue {
                old.open = Some(size);
                return;
            }
        }
        let is_stop = matches!(turn.command, Some(Command::SpecialOrder(_, terms)) if terms.iter().any(|term| term.kind == TermKind::Stop));
        let queued = feed.is_pre_open(series) && !is_stop;
        self.live.insert(name, Order { member, series, side, limit, open: Some(size), queued, ..Order::default() });
        self.entered = (!is_stop).then_some(name);
    }

    fn book_entered(&mut self) {
        if let Some(name) = self.entered.take() {
            self.turns += 1;
            let order = self.live.get_mut(&name).unwrap();
            order.booked = !order.queued;
            order.turn = Some(self.turns);
        }
    }

    /// The booked and queued orders of a series that has no ticket.
    pub fn entrants(&self, series: u32) -> Vec<Entrant> {
        let is_there = |order: &Order| order.booked || order.queued || order.represented_at.is_some();
        let orders = self.live.iter().filter(|(_, order)| order.series == series && is_there(order));
        let entrant = |(&(_, id), order): (&OrderName, &Order)| {
            let Order { member, side, turn, .. } = *order;
            let limit = order.represented_at.unwrap_or(order.limit);
            Entrant { member, id: Some(id), side, limit, size: order.open.unwrap(), turn }
        };
        orders.map(entrant).collect()
    }

    fn check_cancel(&mut self, turn: &Turn, cancelled: &Cancelled) {
        if !matches!(cancelled.interest, Interest::Order | Interest::Ticket) {
            return;
        }
        let name = (login_that_entered(cancelled.member, cancelled.interest), cancelled.id);
        let order = self.live.get_mut(&name).unwrap();
        assert!(order.open.is_none_or(|open| open == cancelled.size), "contracts are conserved");
        if cancelled.reason == Reason::User {
            let is_named = matches!(turn.command, Some(Command::Cancel(cancel)) if (turn.sender, cancel.id) == name);
            assert!(is_named || is_mass_cancelled(turn, name, order), "nobody asked to cancel {name:?}");
        }
        order.open = Some(0);
    }

    fn check_fill(&mut self, fill: &Executed, feed: &Feed) {
        use TradeKind::*;
        let Executed { member, id, series, side, price, size, leaves, kind, interest, .. } = *fill;
        let is_book_trade = interest != Interest::Package && kind != Pia;
        if !fill.resting && is_book_trade {
            assert!(within(side, price, feed.away(series, side.opposite())), "no trade goes through the away market");
        }
        let is_customer = |member| terms_of(member).role == Role::Customer;
        let is_price_time = class_of(series) == 3;
        if fill.resting
            && !is_customer(member)
            && is_book_trade
            && !is_price_time
            && !matches!(kind, Facilitation | Opening)
        {
            let is_there = |order: &&Order| (order.series, order.side, order.limit) == (series, side, price);
            let is_ahead = |order: &Order| is_customer(order.member) && order.booked && order.open > Some(0);
            assert!(!self.live.values().filter(is_there).any(is_ahead), "customers fill first");
        }
        if !matches!(interest, Interest::Order | Interest::Ticket) {
            return;
        }
        let order = self.live.get_mut(&(login_that_entered(member, interest), id)).unwrap();
        assert_eq!((order.member, order.series, order.side), (member, series, side));
        assert!(within(side, price, order.limit), "no trade is outside a limit");
        // The firm's side of a cross is as large as the cross needs.
        let is_firms_side = order.on_ticket && !is_customer(member);
        assert!(is_firms_side || order.open.is_none_or(|open| open == size + leaves), "contracts are conserved");
        order.open = Some(leaves);
        assert_eq!(order.auctioned_at.is_some(), kind == Pia);
        if let Some(national) = order.auctioned_at {
            assert!(within(side, price, national) && price.abs_diff(national) >= CENT, "an auction improves by a cent");
        }
    }

    pub fn end_turn(&mut self, turn: &Turn, feed: &Feed) {
        self.book_entered();
        for order in self.live.values_mut().filter(|order| order.queued && feed.is_open(order.series)) {
            order.queued = false;
            order.booked = true;
        }
        self.live.retain(|&(login, id), order| {
            let is_live = turn.engine.is_live(login, id);
            assert!(is_live || order.open.unwrap_or(0) == 0, "order {id} of login {login} vanished");
            is_live
        });
        let missed = self.live.iter().find(|&(&name, order)| is_mass_cancelled(turn, name, order));
        assert_eq!(missed.map(|(name, _)| name), None, "a mass cancel takes all that it names");
        self.check_orders_page(turn);
    }

    /// No random day has enough orders for a second page.
    fn check_orders_page(&self, turn: &Turn) {
        let Some(Command::Query(&Query { topic: Topic::Orders, subject, cursor, .. })) = turn.command else { return };
        let mut shown = BTreeSet::new();
        for delivery in &turn.page {
            if let Event::OrderStatus(status) = delivery.event {
                let order = self.live.get(&(turn.sender, status.id)).expect("a login is shown only its own orders");
                assert_eq!((order.member, order.series, order.side), (status.member, status.series, status.side));
                assert!(order.on_ticket || order.open.is_none_or(|open| open == status.size));
                assert!(shown.insert(status.id), "an order is shown once");
            }
        }
        let asked = members_of(turn.sender).find(|terms| [0, terms.id.into()].contains(&subject));
        let asked = asked.expect("a login asks only about its own members").id;
        for (&name @ (login, id), order) in &self.live {
            let is_due = cursor == 0 && login == turn.sender && owner(turn, name, order) == asked && !order.on_ticket;
            assert!(!is_due || shown.contains(&id), "order {name:?} is in its owner's query");
        }
    }
}
