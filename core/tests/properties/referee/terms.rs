//! Sections 10.6, 10.7 and 11: when a special order must go, and when a stop must and may be elected.

use super::feed::Feed;
use super::orders::{OrderName, login_that_entered};
use super::{Turn, within};
use crate::cast::login_of;
use ante_core::wire::*;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, Default)]
struct Special {
    series: u32,
    side: Side,
    /// The last day of a lasting order.
    good_till: Option<u32>,
    /// While it waits.
    stop_price: Option<Price>,
    is_post_only: bool,
    is_in_ack_box: bool,
    /// Whether a trade in this turn has reached its stop price.
    is_reached: bool,
}

/// Every live order's terms, which for most are none.
#[derive(Default)]
pub struct Terms {
    live: BTreeMap<OrderName, Special>,
}

impl Special {
    fn new(series: u32, side: Side, terms: &[OrderTerm]) -> Self {
        let value_of = |kind| terms.iter().find(|term| term.kind == kind).map(|term| term.value);
        Self {
            series,
            side,
            good_till: value_of(TermKind::Gtd).or(value_of(TermKind::Gtc).map(|_| u32::MAX)),
            stop_price: value_of(TermKind::Stop),
            is_post_only: value_of(TermKind::PostOnly).is_some(),
            ..Self::default()
        }
    }

    fn is_elected_by(&self, price: Price) -> bool {
        price != 0 && self.stop_price.is_some_and(|stop_price| within(self.side, stop_price, price))
    }

    /// Whether our best price or the away market's was at its stop price at any time in the turn.
    fn was_quoted_through(&self, turn: &Turn, feed: &Feed) -> bool {
        let pick = |bid, offer| if self.side == Side::Buy { bid } else { offer };
        let during = turn.engine.output().public_events().filter_map(|event| match event {
            Event::Bbo(bbo) if bbo.series == self.series => Some(pick(bbo.bid_price, bbo.ask_price)),
            _ => None,
        });
        let before = [feed.best(self.series, self.side), feed.away(self.series, self.side)];
        during.chain(before).any(|price| self.is_elected_by(price))
    }
}

impl Terms {
    pub fn follow(&mut self, turn: &Turn, event: Event, feed: &Feed) {
        match (event, turn.command) {
            (Event::Accepted(_), Some(Command::NewOrder(order))) => {
                self.live.insert((turn.sender, order.id), Special::new(order.series, order.side, &[]));
            }
            (Event::Accepted(_), Some(Command::SpecialOrder(order, terms))) => {
                self.live.insert((turn.sender, order.id), Special::new(order.series, order.side, terms));
            }
            (Event::OrderTerms(told), _) => {
                let order = self.live[&(turn.sender, told.id)];
                let good_till = told.lasting.then_some(if told.good_till == 0 { u32::MAX } else { told.good_till });
                assert_eq!((good_till, told.post_only), (order.good_till, order.is_post_only));
                assert_eq!({ told.stop_price }, order.stop_price.unwrap_or(0));
                assert_eq!(told.queued, order.stop_price.is_none() && feed.is_pre_open(order.series));
            }
            (Event::Elected(elected), _) => {
                let order = self.live.get_mut(&(login_of(elected.member), elected.id)).unwrap();
                assert!(order.is_reached || order.was_quoted_through(turn, feed), "nothing elected {order:?}");
                order.stop_price = None;
                order.is_reached = false;
            }
            (Event::AckBoxEntry(entry), _) => {
                if let Some(order) = self.live.get_mut(&(entry.owner, entry.id)) {
                    order.is_in_ack_box = entry.size > 0;
                }
            }
            (Event::Executed(fill), _) => self.check_fill(fill),
            (Event::Cancelled(cancelled), _) if cancelled.interest == Interest::Order => {
                self.check_cancel(turn, cancelled);
            }
            _ => {}
        }
    }

    fn check_fill(&mut self, fill: &Executed) {
        use TradeKind::*;
        if fill.interest == Interest::Order {
            let order = self.live[&(login_that_entered(fill.member, fill.interest), fill.id)];
            assert_eq!(order.stop_price, None, "a stop trades only once it is elected");
            assert!(fill.resting || !order.is_post_only, "a post-only order takes nothing");
        }
        if !matches!(fill.kind, Spread | Combo | Sold | StockOption) {
            for order in self.live.values_mut().filter(|order| order.series == fill.series) {
                order.is_reached |= order.is_elected_by(fill.price);
            }
        }
    }

    fn check_cancel(&self, turn: &Turn, cancelled: &Cancelled) {
        let order = self.live[&(login_of(cancelled.member), cancelled.id)];
        let is_due = order.good_till.is_some_and(|date| date <= turn.engine.date());
        let is_right = match cancelled.reason {
            Reason::Close => order.good_till.is_none() || order.is_in_ack_box,
            Reason::Expired => is_due || turn.engine.is_expired(order.series),
            Reason::PostOnly => order.is_post_only,
            reason => reason != Reason::Unspecified,
        };
        assert!(is_right, "{cancelled:?} of {order:?}");
    }

    /// The feed has followed the whole turn.
    pub fn end_turn(&mut self, turn: &Turn, feed: &Feed) {
        self.live.retain(|&(login, id), _| turn.engine.is_live(login, id));
        // The schedule may close one day, which ends its auctions, and open the next.
        let may_span_days = matches!(turn.command, Some(Command::Scheduled(_)));
        for order in self.live.values_mut() {
            let is_missed = std::mem::take(&mut order.is_reached) && feed.is_open(order.series) && !may_span_days;
            assert!(!is_missed, "a trade should have elected {order:?}");
            let today = turn.engine.date();
            let needed = if feed.is_closed(order.series) { today + 1 } else { today };
            assert!(order.good_till.unwrap_or(today) >= needed, "{order:?} has outlived its day");
            assert!(!turn.engine.is_expired(order.series), "{order:?} has outlived its series");
        }
    }
}
