//! Section 7: facilitation and at-risk crosses (Rule 950-ANTE(d), Commentary .02; SR-Amex-2006-17).

use super::allocation::Terms;
use super::execution::{Party, Taker};
use super::orders::check_size;
use crate::engine::{Engine, Verdict, ensure};
use crate::members::known;
use crate::price::Rank;
use crate::store::ladder::{CUSTOMERS, DEALERS};
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::wire::*;

/// The smallest at-risk cross, and the least that `guarantee-size` may be.
pub const SMALLEST_CROSS: u32 = 50;

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Ticket {
    pub number: u64,
    /// As disclosed. Its `member` is the broker.
    pub terms: OpenTicket,
    pub last_step: u64,
    pub represented: bool,
    pub firm_offered: bool,
    #[serde(skip)]
    pub customer_order: Handle<Order>,
    #[serde(skip)]
    pub firm_order: Handle<Order>,
}

impl Ticket {
    fn check_price(&self, tick: TickTable, price: Price) -> Verdict {
        let side = self.terms.side;
        ensure(tick.admits(price) && Rank::of(side, price) <= Rank::of(side, self.terms.price), Reason::BadPrice)
    }
}

impl Engine {
    /// 7.1.
    pub(crate) fn open_ticket(&mut self, command: &OpenTicket) -> Verdict {
        let OpenTicket { id, firm_order_id, customer, firm_account, series, side, price, size, .. } = *command;
        let login = self.current.login;
        let broker = self.member(self.current.member).terms;
        let SetClass { model, tick, .. } = *self.open_series(series)?;
        ensure(broker.role == Role::FloorBroker && model != Model::PriceTime, Reason::NotPermitted)?;
        for (member, role) in [(customer, Role::Customer), (firm_account, Role::Firm)] {
            let terms = known(&self.members, member)?.terms;
            ensure(terms.role == role, Reason::NotPermitted)?;
            ensure(terms.firm == broker.firm, Reason::NotOwnCustomer)?;
        }
        check_size(size)?;
        ensure(tick.admits(price), Reason::BadPrice)?;
        self.check_size_limit(self.settings(series), size)?;
        self.check_new_id(id)?;
        self.check_new_id(firm_order_id)?;
        ensure(id != firm_order_id, Reason::DuplicateId)?;
        ensure(self.book.orders.available() >= 2, Reason::Capacity)?;
        let own = self.tickets.iter().filter(|ticket| ticket.terms.member == broker.id).count();
        self.check_brokers_room(own, self.tickets.len())?;

        self.accept_order(id, series, side, price, size);
        let mut admit = |id, member, side, g_order: bool| {
            let flags = self.member(member).rights.flags_in(model)
                | Order::ON_TICKET
                | Order::BROKERED
                | (u8::from(g_order) * Order::G);
            let handle = self.admit(Order { id, size, series, member, login, side, flags, ..Order::default() });
            if !self.follows_first_rules() {
                self.hand_to_broker(handle, broker.id);
            }
            handle
        };
        let customer_order = admit(id, customer, side, false);
        let firm_order = admit(firm_order_id, firm_account, side.opposite(), command.g_order);
        let terms =
            OpenTicket { member: broker.id, request: 0, contingency: command.contingency.normalised(), ..*command };
        let (number, last_step) = (self.next_stamp(), self.now);
        let ticket =
            Ticket { number, terms, last_step, represented: false, firm_offered: false, customer_order, firm_order };
        self.tickets.push(ticket);
        self.show_ticket(self.tickets.len() - 1, TicketStage::Opened, 0);
        Ok(())
    }

    /// Whether a broker with `own` of the `all` open tickets, or of the packages, may have one more.
    pub(crate) fn check_brokers_room(&mut self, own: usize, all: usize) -> Verdict {
        self.spend(all);
        let capacity = usize::from(self.capacity.tickets);
        let share = (capacity / self.census.floor_brokers as usize).max(1);
        ensure(all < capacity && (own < share || self.follows_first_rules()), Reason::Capacity)
    }

    pub(crate) fn find_ticket(&mut self, broker: u16, id: u64) -> Result<usize, Reason> {
        self.spend(self.tickets.len());
        let named = |ticket: &Ticket| ticket.terms.member == broker && { ticket.terms.id } == id;
        self.tickets.iter().position(named).ok_or(Reason::UnknownOrder)
    }

    pub(crate) fn show_ticket(&mut self, index: usize, stage: TicketStage, price: Price) {
        let OpenTicket { member: broker, id, series, side, price: limit, size, g_order, contingency, .. } =
            self.tickets[index].terms;
        let update = TicketUpdate {
            time: self.event_time,
            broker,
            id,
            stage,
            series,
            side,
            limit,
            size,
            price,
            g_order,
            contingency,
        };
        let login = self.member(broker).terms.login;
        self.send(login, update);
        self.announce(&update, &[]);
        self.tell_market_makers(self.top(series).class, login, &update, &[], |_, _| true);
    }

    pub(crate) fn ticket_step(&mut self, command: &TicketStep) -> Verdict {
        let index = self.find_ticket(self.current.member, command.id)?;
        let series = self.tickets[index].terms.series;
        match command.action {
            TicketAction::Represent => self.represent(index, command.price)?,
            TicketAction::OfferForFirm => self.offer_for_firm(index, command.price)?,
            TicketAction::AtRisk => self.cross(index, TradeKind::AtRisk, 0)?,
            TicketAction::Facilitation => self.cross(index, TradeKind::Facilitation, 0)?,
            TicketAction::Guarantee => self.cross(index, TradeKind::Guarantee, command.price)?,
            TicketAction::Withdraw => {
                self.accept();
                self.withdraw_ticket(index, Reason::Ticket);
            }
        }
        self.settle(series);
        Ok(())
    }

    /// 7.3.
    fn represent(&mut self, index: usize, price: Price) -> Verdict {
        let ticket = self.tickets[index];
        ensure(!ticket.represented, Reason::WrongStep)?;
        ticket.check_price(self.settings(ticket.terms.series).tick, price)?;
        self.book_ticket_order(index, ticket.customer_order, price, ticket.terms.size, TicketStage::Represented)?;
        self.tickets[index].represented = true;
        Ok(())
    }

    /// 7.4.
    fn offer_for_firm(&mut self, index: usize, price: Price) -> Verdict {
        let ticket = self.tickets[index];
        let SetClass { kind, tick, .. } = *self.settings(ticket.terms.series);
        let Order { price: bid, size: open, .. } = self.book.orders[ticket.customer_order];
        ensure(ticket.represented && !ticket.firm_offered && open > 0, Reason::WrongStep)?;
        ensure(kind == ClassKind::Equity, Reason::NotPermitted)?;
        ensure(ticket.terms.size >= SMALLEST_CROSS, Reason::BadSize)?;
        ticket.check_price(tick, price)?;
        let (low, high) = if ticket.terms.side == Side::Buy { (bid, price) } else { (price, bid) };
        ensure(low + tick.step(low) == high, Reason::BadPrice)?;
        self.book_ticket_order(index, ticket.firm_order, price, open, TicketStage::FirmOffered)?;
        self.tickets[index].firm_offered = true;
        Ok(())
    }

    /// Either order of a ticket must better our market, and stay inside the national one.
    fn book_ticket_order(
        &mut self,
        index: usize,
        handle: Handle<Order>,
        price: Price,
        size: u32,
        stage: TicketStage,
    ) -> Verdict {
        let Order { series, side, .. } = self.book.orders[handle];
        let rank = Rank::of(side, price);
        ensure(rank > self.top(series).best(side), Reason::NoPriority)?;
        ensure(rank.mirrored() > self.top(series).national(side.opposite()), Reason::OutsideMarket)?;
        self.accept();
        self.end_auction(series, Reason::Floor);
        let order = &mut self.book.orders[handle];
        (order.price, order.size) = (price, size);
        self.book_order(handle);
        self.tickets[index].last_step = self.now;
        self.show_ticket(index, stage, price);
        Ok(())
    }

    /// 7.5 and 7.6: the price of a cross that may print now.
    fn check_cross(&self, ticket: &Ticket, kind: TradeKind, named_price: Price) -> Result<Price, Reason> {
        let (customer, firm) = (&self.book.orders[ticket.customer_order], &self.book.orders[ticket.firm_order]);
        let (series, side, settings) = (customer.series, customer.side, self.settings(customer.series));
        ensure(self.now - ticket.last_step >= settings.cross_exposure_ns, Reason::TooSoon)?;
        let (in_order, price) = match kind {
            TradeKind::AtRisk => (ticket.firm_offered && firm.size > 0, firm.price),
            TradeKind::Facilitation => (ticket.represented && !ticket.firm_offered, customer.price),
            _ => (true, named_price),
        };
        ensure(in_order && customer.size > 0, Reason::WrongStep)?;
        ensure(kind != TradeKind::Guarantee || ticket.terms.size >= settings.guarantee_size, Reason::BadSize)?;
        ticket.check_price(settings.tick, price)?;
        ensure(self.top(series).is_within(price, |top, side| top.national(side)), Reason::OutsideMarket)?;
        let first_customer = self.book.level(self.level_at(series, side, Rank::of(side, price))).queues[CUSTOMERS].head;
        ensure(first_customer.is_nil() || first_customer == ticket.customer_order, Reason::NoPriority)?;
        Ok(price)
    }

    fn cross(&mut self, index: usize, kind: TradeKind, named_price: Price) -> Verdict {
        let ticket = self.tickets[index];
        let price = self.check_cross(&ticket, kind, named_price)?;
        self.accept();
        self.end_auction(ticket.terms.series, Reason::Floor);
        let mut taker = self.taker_of(ticket.customer_order, kind);
        let (size, rank) = (taker.party.size, Rank::of(taker.contra(), price));
        match kind {
            TradeKind::AtRisk => {
                self.yield_to_public(&mut taker, rank, ticket.terms.g_order);
                if let left @ 1.. = taker.party.size {
                    self.fill_order(&mut taker, ticket.firm_order, left);
                }
            }
            TradeKind::Guarantee => {
                self.cancel_if_booked(ticket.firm_order, Reason::Ticket);
                self.yield_to_public(&mut taker, rank, ticket.terms.g_order);
                let left = u64::from(taker.party.size);
                let guaranteed = left * u64::from(self.settings(taker.series).guarantee_percent) / 100;
                let unclaimed = left.saturating_sub(self.size_at(taker.series, taker.contra(), rank));
                self.trade_with_firm(&mut taker, &ticket, price, guaranteed.max(unclaimed) as u32);
                let terms = Terms { specialist: None, ..self.standard_terms(taker.series) };
                self.share_level(&mut taker, rank, terms);
            }
            _ => self.trade_with_firm(&mut taker, &ticket, price, size),
        }
        if ticket.represented {
            self.unbook(ticket.customer_order, size - taker.party.size);
        }
        self.book.orders[ticket.customer_order].size = taker.party.size;
        // 7.7
        self.cancel_if_booked(ticket.firm_order, Reason::Ticket);
        self.end_ticket(index, TicketStage::Crossed, price);
        Ok(())
    }

    /// Customer offers at the cross's price fill first; and if the firm's order is G, broker-dealers' next.
    fn yield_to_public(&mut self, taker: &mut Taker, rank: Rank, g_order: bool) {
        self.take_customers(taker, rank).expect("exposure does not apply within a cross");
        let level = self.book.level(self.level_at(taker.series, taker.contra(), rank));
        let (mut handle, mut broker_dealers) = (level.queues[DEALERS].head, level.broker_dealers);
        while g_order && broker_dealers > 0 && taker.party.size > 0 {
            let order = self.book.orders[handle];
            if order.is(Order::BROKER_DEALER) {
                self.fill_order(taker, handle, taker.party.size);
                broker_dealers -= 1;
            }
            self.spend(1);
            handle = order.queue.next;
        }
    }

    fn trade_with_firm(&mut self, taker: &mut Taker, ticket: &Ticket, price: Price, size: u32) {
        if size > 0 {
            self.trade(taker, Party { size, ..Party::of(&self.book.orders[ticket.firm_order]) }, price, size);
        }
    }

    fn cancel_if_booked(&mut self, handle: Handle<Order>, reason: Reason) {
        if self.book.orders[handle].place == Place::Booked {
            self.cancel_order(handle, reason);
        }
    }

    /// Withdraws the tickets that `chosen` picks, oldest first.
    pub(crate) fn withdraw_tickets(&mut self, reason: Reason, chosen: impl Fn(&Self, &OpenTicket) -> bool) {
        self.spend(self.tickets.len());
        let mut index = 0;
        while let Some(&Ticket { terms, .. }) = self.tickets.get(index) {
            if chosen(self, &terms) {
                self.withdraw_ticket(index, reason);
                self.settle(terms.series);
            } else {
                index += 1;
            }
        }
    }

    fn withdraw_ticket(&mut self, index: usize, reason: Reason) {
        self.cancel_if_booked(self.tickets[index].customer_order, reason);
        self.cancel_if_booked(self.tickets[index].firm_order, reason);
        self.end_ticket(index, TicketStage::Withdrawn, 0);
    }

    fn end_ticket(&mut self, index: usize, stage: TicketStage, price: Price) {
        self.show_ticket(index, stage, price);
        let ticket = self.tickets.remove(index);
        for handle in [ticket.customer_order, ticket.firm_order] {
            self.book.orders[handle].flags &= !Order::ON_TICKET;
            if self.book.orders[handle].place != Place::Booked {
                self.retire(handle);
            }
        }
        self.holds.free(ticket.terms.series, |hold| hold.ticket == ticket.number);
        self.free_bettered_holds(ticket.terms.series);
    }
}
