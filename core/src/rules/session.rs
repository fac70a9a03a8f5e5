//! Sections 2.8 and 10.1: halts, pre-open, the close, and the next day.

use super::owners::Scope;
use crate::engine::{Engine, Verdict, ensure};
use crate::listing::Class;
use crate::members::known;
use crate::price::Rank;
use crate::store::orders::{Order, Place};
use crate::symbol::{Symbol, is_date};
use crate::wire::*;

impl Engine {
    pub(crate) fn class_ids(&self) -> std::ops::Range<u16> {
        1..self.classes.len() as u16
    }

    /// One class, or with zero all of them.
    pub(crate) fn chosen_classes(&self, class: u16) -> Result<std::ops::Range<u16>, Reason> {
        if class == 0 { Ok(self.class_ids()) } else { known(&self.classes, class).map(|_| class..class + 1) }
    }

    fn set_state(&mut self, class: u16, state: TradingState, is_pre_open: bool) {
        self.class_mut(class).state = state;
        self.class_mut(class).is_pre_open = is_pre_open;
        self.publish_class(class);
    }

    /// Halts, closes or pre-opens a class. What waits there is looked at again when the command ends.
    fn suspend(&mut self, class: u16, state: TradingState, is_pre_open: bool) {
        self.set_state(class, state, is_pre_open);
        self.for_each_waiting(class, |_, _| {});
    }

    fn end_auctions(&mut self, class: u16, reason: Reason) {
        if self.running_auctions() == 0 {
            return;
        }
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
        ensure(!self.closed && !self.has_moved(command.class), Reason::NotOpen)?;
        self.accept();
        for class in classes {
            if self.has_moved(class) {
                continue;
            }
            if command.halted {
                self.stop_trading(class);
                self.suspend(class, TradingState::Halted, false);
            } else {
                self.open_class(class);
            }
        }
        Ok(())
    }

    fn stop_trading(&mut self, class: u16) {
        self.end_auctions(class, Reason::Halt);
        self.withdraw_tickets(Reason::Ticket, |engine, ticket| engine.top(ticket.series).class == class);
        self.seats(class).for_each(|seat| self.pull_quotes(class, seat, Reason::Halt));
        self.class_mut(class).is_reopening = !self.follows_first_rules();
    }

    /// 10.3.
    pub(crate) fn open_class(&mut self, class: u16) {
        self.set_state(class, TradingState::Open, false);
        self.for_each_waiting(class, Self::open_queue);
        self.class_mut(class).is_reopening = false;
    }

    pub(crate) fn pre_open(&mut self, class: u16) -> Verdict {
        let classes = self.chosen_classes(class)?;
        ensure(!self.closed && !self.has_moved(class), Reason::NotOpen)?;
        self.accept();
        for class in classes {
            if self.has_moved(class) {
                continue;
            }
            if !self.class(class).is_pre_open {
                self.stop_trading(class);
            }
            self.start_pre_open(class);
        }
        Ok(())
    }

    /// To a client that knows no other state, it is halted.
    fn start_pre_open(&mut self, class: u16) {
        self.suspend(class, TradingState::Halted, true);
    }

    pub(crate) fn close(&mut self) -> Verdict {
        ensure(!self.closed, Reason::NotOpen)?;
        self.accept();
        self.close_day();
        Ok(())
    }

    pub(crate) fn close_day(&mut self) {
        self.class_ids().for_each(|class| self.end_auctions(class, Reason::Close));
        self.print_waiting_packages();
        self.cancel_packages(Reason::Close, |_, _| true);
        self.withdraw_tickets(Reason::Close, |_, _| true);
        for member in 1..self.members.len() as u16 {
            self.cancel_owned(member, Scope::Everything, Reason::Close, |engine, handle| {
                let order = &engine.book.orders[handle];
                !order.has(Order::LASTING) || order.place == Place::AckBox
            });
        }
        self.cancel_orders_good_till_today();
        for class in self.class_ids() {
            self.seats(class).for_each(|seat| self.pull_quotes(class, seat, Reason::Close));
            self.class_mut(class).is_reopening = false;
            self.suspend(class, TradingState::Closed, false);
        }
        self.closed = true;
        // The schedule may start the next day at once, and today's trades must elect nothing there.
        self.settle_waiting();
    }

    /// The first day needs no close before it.
    pub(crate) fn open_day(&mut self, date: u32, is_pre_open: bool) -> Verdict {
        ensure(self.closed || self.date == 0, Reason::WrongStep)?;
        ensure(is_date(date) && date > self.date, Reason::BadSetting)?;
        self.accept();
        self.start_day(date, is_pre_open);
        Ok(())
    }

    pub(crate) fn start_day(&mut self, date: u32, is_pre_open: bool) {
        // Only before the first day can a class be trading here. Its quotes and the like cannot be carried into a
        // pre-open, or outlive their series.
        let expires = |symbol: &Symbol| symbol.expiry < date && !self.follows_first_rules();
        if !self.closed && (is_pre_open || self.symbols[1..].iter().any(expires)) {
            self.close_day();
        }
        self.date = date;
        self.closed = false;
        self.spend(self.series.len());
        for series in 1..self.series.len() as u32 {
            if std::mem::replace(&mut self.series[series as usize].away, [Rank::NONE; 2]) != [Rank::NONE; 2] {
                self.publish(AwayMarket { time: self.event_time, series, bid_price: 0, ask_price: 0 });
            }
        }
        if !self.follows_first_rules() {
            self.expire();
        }
        for class in self.class_ids() {
            self.seats(class).for_each(|seat| self.clear_risk(class, seat));
            self.class_mut(class).violated_today = false;
            if self.has_moved(class) {
                continue;
            }
            if is_pre_open { self.start_pre_open(class) } else { self.open_class(class) }
        }
    }
}
