//! Section 2.8: halts, the close, and the next day.

use super::owners::Scope;
use crate::engine::{Engine, Verdict, ensure};
use crate::listing::Class;
use crate::members::known;
use crate::price::Rank;
use crate::symbol::is_date;
use crate::wire::*;

impl Engine {
    pub(crate) fn class_ids(&self) -> std::ops::Range<u16> {
        1..self.classes.len() as u16
    }

    /// One class, or with zero all of them.
    pub(crate) fn chosen_classes(&self, class: u16) -> Result<std::ops::Range<u16>, Reason> {
        if class == 0 { Ok(self.class_ids()) } else { known(&self.classes, class).map(|_| class..class + 1) }
    }

    fn set_state(&mut self, class: u16, state: TradingState) {
        self.class_mut(class).state = state;
        self.publish(self.class_status(class));
    }

    fn end_auctions(&mut self, class: u16, reason: Reason) {
        let Class { first_series, last_series, .. } = *self.class(class);
        self.spend((last_series - first_series) as usize);
        for series in first_series..=last_series {
            if self.top(series).class == class {
                self.end_auction(series, reason);
            }
        }
    }

    pub(crate) fn halt(&mut self, command: &Halt) -> Verdict {
        let classes = self.chosen_classes(command.class)?;
        ensure(!self.closed, Reason::NotOpen)?;
        self.accept();
        for class in classes {
            if command.halted {
                self.end_auctions(class, Reason::Halt);
                self.withdraw_tickets(Reason::Ticket, |engine, ticket| engine.top(ticket.series).class == class);
                self.seats(class).for_each(|seat| self.pull_quotes(class, seat, Reason::Halt));
            }
            self.set_state(class, if command.halted { TradingState::Halted } else { TradingState::Open });
        }
        Ok(())
    }

    pub(crate) fn close(&mut self) -> Verdict {
        ensure(!self.closed, Reason::NotOpen)?;
        self.accept();
        self.class_ids().for_each(|class| self.end_auctions(class, Reason::Close));
        self.print_waiting_packages();
        self.cancel_packages(Reason::Close, |_, _| true);
        self.withdraw_tickets(Reason::Close, |_, _| true);
        for member in 1..self.members.len() as u16 {
            self.cancel_owned(member, Scope::Everything, Reason::Close, |_| true);
        }
        for class in self.class_ids() {
            self.seats(class).for_each(|seat| self.pull_quotes(class, seat, Reason::Close));
            self.set_state(class, TradingState::Closed);
        }
        self.closed = true;
        Ok(())
    }

    /// The first day needs no close before it.
    pub(crate) fn open_day(&mut self, date: u32) -> Verdict {
        ensure(self.closed || self.date == 0, Reason::WrongStep)?;
        ensure(is_date(date) && date > self.date, Reason::BadSetting)?;
        self.accept();
        self.date = date;
        self.closed = false;
        self.spend(self.series.len());
        for series in 1..self.series.len() as u32 {
            if std::mem::replace(&mut self.series[series as usize].away, [Rank::NONE; 2]) != [Rank::NONE; 2] {
                self.publish(AwayMarket { time: self.event_time, series, bid_price: 0, ask_price: 0 });
            }
        }
        for class in self.class_ids() {
            self.seats(class).for_each(|seat| self.clear_risk(class, seat));
            self.class_mut(class).violated_today = false;
            self.set_state(class, TradingState::Open);
        }
        Ok(())
    }
}
