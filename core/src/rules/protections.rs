//! Section 9: purges, cancel on disconnect, the kill switch, size limits and the collar.

use super::execution::reach_of;
use super::owners::Scope;
use crate::engine::{Engine, Verdict, ensure};
use crate::members::known;
use crate::price::Rank;
use crate::store::quotes::{QuoteSide, Seat};
use crate::wire::*;

impl Engine {
    pub(crate) fn check_size_limit(&self, settings: &SetClass, size: u32) -> Verdict {
        ensure(self.member(self.current.member).rights.may_send(settings, size), Reason::SizeLimit)
    }

    #[inline(always)]
    pub(crate) fn check_limits(
        &self,
        settings: &SetClass,
        series: u32,
        side: Side,
        limit: Price,
        size: u32,
    ) -> Verdict {
        self.check_size_limit(settings, size)?;
        self.check_collar(settings, series, side, limit)
    }

    #[inline(always)]
    pub(crate) fn check_collar(&self, settings: &SetClass, series: u32, side: Side, limit: Price) -> Verdict {
        ensure(
            settings.collar == 0 || limit == 0 || reach_of(side, limit) >= self.collared_reach(series, side),
            Reason::Collar,
        )
    }

    /// How far into the other side the collar lets an order go.
    pub(crate) fn collared_reach(&self, series: u32, side: Side) -> Rank {
        let (national, collar) = (self.top(series).national(side.opposite()), self.settings(series).collar);
        if collar == 0 || !national.exists() { Rank::ANY } else { Rank(national.0 - collar as i32) }
    }

    /// Says whether it pulled a side.
    fn pull_quote(&mut self, series: u32, seat: Seat, reason: Reason) -> bool {
        self.spend_on_holds(series);
        let is_queued = self.has_queued_quotes(series);
        let mut has_pulled = false;
        for &side in Side::ALL {
            // 7.2: the member's own purge leaves a held side standing.
            let stands = reason == Reason::User && !self.follows_first_rules() && self.is_held(series, seat, side);
            if stands || self.quotes.get(series, seat, side).size == 0 {
                continue;
            }
            has_pulled = true;
            if is_queued {
                self.write_queued_quote(series, seat, side, QuoteSide::EMPTY);
            } else {
                self.write_quote(series, seat, side, QuoteSide::EMPTY);
            }
        }
        // A mark may outlive its quote, and an image keeps no such mark. So one alone must not count as a change.
        if has_pulled || self.top(series).stale {
            self.settle(series);
        }
        // 2.8: a halt cancels quotes alone.
        if reason != Reason::Halt {
            *self.quotes.improvement_mut(series, seat) = [0; 2];
            if !self.quotes.is_quoting(series, seat) {
                self.quotes.unmark(series, seat);
            }
        }
        has_pulled
    }

    pub(crate) fn pull_quotes(&mut self, class: u16, seat: Seat, reason: Reason) {
        let mut from = self.class(class).first_series;
        let last = self.class(class).last_series;
        let mut quotes = 0;
        while let Some(series) = self.quotes.next_marked(seat, from, last) {
            if self.top(series).class == class && self.pull_quote(series, seat, reason) {
                quotes += 1;
            } else {
                self.spend(1);
            }
            from = series + 1;
        }
        self.report_purge(class, seat, quotes, reason);
    }

    fn report_purge(&mut self, class: u16, seat: Seat, quotes: u32, reason: Reason) {
        if quotes > 0 || reason == Reason::Risk {
            let member = self.seated(class, seat);
            self.report(
                self.member(member).terms.login,
                member,
                Purged { time: self.event_time, member, class, quotes, reason },
            );
        }
    }

    fn pull_member_quotes(&mut self, member: u16, classes: std::ops::Range<u16>, reason: Reason) {
        self.spend(classes.len());
        for class in classes {
            if let Some(seat) = self.seat(class, member) {
                self.pull_quotes(class, seat, reason);
            }
        }
    }

    pub(crate) fn purge(&mut self, command: &Purge) -> Verdict {
        let member = self.current.member;
        let classes = self.chosen_classes(command.class)?;
        let series_class = if command.series == 0 { None } else { Some(self.listed(command.series)?.class) };
        ensure(self.member(member).terms.role.is_market_maker(), Reason::NotPermitted)?;
        self.accept();
        match series_class.map(|class| (class, self.seat(class, member))) {
            None => self.pull_member_quotes(member, classes, Reason::User),
            Some((class, Some(seat))) => {
                let quotes = self.pull_quote(command.series, seat, Reason::User).into();
                self.report_purge(class, seat, quotes, Reason::User);
            }
            Some((_, None)) => {}
        }
        Ok(())
    }

    pub(crate) fn cancel_all(&mut self, command: &CancelAll) -> Verdict {
        let CancelAll { class, series, .. } = *command;
        let classes = self.chosen_classes(class)?;
        let scope = match (class, series) {
            (0, 0) => Some(Scope::Everything),
            (_, 0) => Some(Scope::Class(class)),
            _ => classes.contains(&self.listed(series)?.class).then_some(Scope::Series(series)),
        };
        self.accept();
        if let Some(scope) = scope {
            self.cancel_orders(self.current.member, scope, Reason::User);
        }
        Ok(())
    }

    pub(crate) fn cancel_on_disconnect(&mut self, scope: OnDisconnect) -> Verdict {
        self.accept();
        self.members[usize::from(self.current.member)].terms.on_disconnect = scope;
        Ok(())
    }

    pub(crate) fn disconnected(&mut self, login: u16) -> Verdict {
        known(&self.logins, login)?;
        self.accept();
        self.spend(self.members.len());
        for member in 1..self.members.len() as u16 {
            let terms = &self.member(member).terms;
            let scope = if terms.login == login { terms.on_disconnect } else { OnDisconnect::Off };
            if scope != OnDisconnect::Off {
                self.pull_member_quotes(member, self.class_ids(), Reason::Disconnect);
            }
            if scope == OnDisconnect::All {
                self.cancel_orders(member, Scope::Everything, Reason::Disconnect);
            }
        }
        Ok(())
    }

    pub(crate) fn kill(&mut self, command: &Kill) -> Verdict {
        let Kill { firm, on, .. } = *command;
        known(&self.firms, firm)?;
        let of_firm = |engine: &Self, member: u16| engine.member(member).terms.firm == firm;
        let is_customer = self.member(self.current.member).terms.role == Role::Customer;
        let may_throw = on && of_firm(self, self.current.member) && (!is_customer || self.follows_first_rules());
        ensure(may_throw || self.has_access(Access::Operator), Reason::NotPermitted)?;
        self.accept();
        if on {
            self.withdraw_tickets(Reason::Killed, |engine, ticket| of_firm(engine, ticket.member));
            self.cancel_packages(Reason::Killed, |engine, package| {
                of_firm(engine, package.member) || of_firm(engine, package.counterparty)
            });
        }
        self.spend(self.members.len());
        for member in 1..self.members.len() as u16 {
            if of_firm(self, member) {
                self.members[usize::from(member)].killed = on;
                self.members[usize::from(member)].review();
                if on {
                    self.pull_member_quotes(member, self.class_ids(), Reason::Killed);
                    self.cancel_owned(member, Scope::Everything, Reason::Killed, |_, _| true);
                }
            }
        }
        Ok(())
    }
}
