//! Sections 2.2 and 2.6: an incoming order trades level by level, until it is filled or something stops it.

use super::allocation::{Participant, sort_by_time};
use super::execution::Taker;
use crate::engine::{Engine, Verdict, ensure};
use crate::price::Rank;
use crate::store::ladder::{CUSTOMERS, DEALERS};
use crate::store::quotes::{QuoteSide, Seat};
use crate::wire::*;

impl Engine {
    /// The worst price that the taker may trade at: its limit, and never through the away market.
    #[inline]
    pub(crate) fn bound(&self, taker: &Taker) -> Rank {
        taker.reach.max(self.top(taker.series).away[taker.contra().index()])
    }

    /// Trades as far as it can. The error is what stopped the taker short: `self-trade` or `exposure`.
    pub(crate) fn sweep(&mut self, taker: &mut Taker) -> Verdict {
        self.spend_on_holds(taker.series);
        let bound = self.bound(taker);
        while taker.party.size > 0 {
            let rank = self.top(taker.series).best(taker.contra());
            if rank < bound {
                break;
            }
            self.prevent_self_trade(taker, rank)?;
            self.take_level(taker, rank)?;
        }
        Ok(())
    }

    fn take_level(&mut self, taker: &mut Taker, rank: Rank) -> Verdict {
        if self.settings(taker.series).model == Model::PriceTime {
            self.take_in_time_order(taker, rank);
            return Ok(());
        }
        self.take_customers(taker, rank)?;
        if taker.party.size > 0 {
            self.share_level(taker, rank, self.standard_terms(taker.series));
        }
        Ok(())
    }

    /// 3.1, under section 6.
    pub(crate) fn take_customers(&mut self, taker: &mut Taker, rank: Rank) -> Verdict {
        let mut handle = self.book.level(self.level_at(taker.series, taker.contra(), rank)).queues[CUSTOMERS].head;
        while handle.exists() && taker.party.size > 0 {
            ensure(!self.is_exposing(handle, taker), Reason::Exposure)?;
            let next = self.book.orders[handle].queue.next;
            self.fill_order(taker, handle, taker.party.size);
            handle = next;
        }
        Ok(())
    }

    /// A `price-time` class: orders and quotes in one queue.
    fn take_in_time_order(&mut self, taker: &mut Taker, rank: Rank) {
        if self.top(taker.series).quoted[taker.contra().index()].rank < rank {
            return self.take_queue_and_quotes(taker, rank, &[]);
        }
        self.with_scratch(|engine, scratch| {
            let mut quotes = engine.quotes_at(taker.series, taker.contra(), rank, scratch);
            sort_by_time(&mut quotes);
            engine.take_queue_and_quotes(taker, rank, &quotes);
        });
    }

    fn take_queue_and_quotes(&mut self, taker: &mut Taker, rank: Rank, mut quotes: &[Participant]) {
        let mut order = self.book.level(self.level_at(taker.series, taker.contra(), rank)).queues[DEALERS].head;
        while taker.party.size > 0 {
            match quotes {
                [quote, later @ ..] if order.is_nil() || quote.stamp < self.book.orders[order].stamp => {
                    let seat = quote.seat.expect("only quotes were gathered");
                    self.fill_quote(taker, seat, taker.party.size.min(quote.size as u32));
                    quotes = later;
                }
                _ if order.is_nil() => break,
                _ => {
                    let next = self.book.orders[order].queue.next;
                    self.fill_order(taker, order, taker.party.size);
                    order = next;
                }
            }
        }
    }

    fn own_quote(&self, taker: &Taker, rank: Rank) -> Option<Seat> {
        let seat = self.seat(self.top(taker.series).class, taker.party.member)?;
        (self.quotes.get(taker.series, seat, taker.contra()).rank == rank).then_some(seat)
    }

    /// 2.6: whether the member's own interest at this price is to be cancelled, or else stops the taker.
    fn meets_itself(&self, taker: &Taker, rank: Rank) -> Result<bool, Reason> {
        let member = taker.party.member;
        let stp = self.member(member).terms.stp;
        if stp == Stp::Off && !self.top(taker.series).has_holds {
            return Ok(false);
        }
        let quote = self.own_quote(taker, rank);
        // 7.2
        ensure(!quote.is_some_and(|seat| self.is_held(taker.series, seat, taker.contra())), Reason::SelfTrade)?;
        let level = self.level_at(taker.series, taker.contra(), rank);
        let meets = stp != Stp::Off && (quote.is_some() || self.book.own_orders(member, level).next().is_some());
        ensure(!meets || stp == Stp::CancelResting, Reason::SelfTrade)?;
        Ok(meets)
    }

    pub(crate) fn prevent_self_trade(&mut self, taker: &Taker, rank: Rank) -> Verdict {
        if !self.meets_itself(taker, rank)? {
            return Ok(());
        }
        let (member, series, side) = (taker.party.member, taker.series, taker.contra());
        if let Some(seat) = self.own_quote(taker, rank) {
            let quote = self.party(member, Interest::Quote, 0, self.quotes.get(series, seat, side).size);
            self.report_cancelled(quote, series, side, rank.price(), Reason::SelfTrade);
            self.write_quote(series, seat, side, QuoteSide::EMPTY);
        }
        loop {
            let Some(own) = self.book.own_orders(member, self.level_at(series, side, rank)).next() else {
                return Ok(());
            };
            self.cancel_order(own, Reason::SelfTrade);
        }
    }

    /// All that is displayed within the taker's bound.
    fn size_within_reach(&mut self, taker: &Taker) -> u64 {
        let side = taker.contra();
        let bound = self.bound(taker);
        let root = self.top(taker.series).booked[side.index()].root;
        self.quoted_within(taker.series, side, bound)
            + self.book.ladders.size_within(root, bound, &mut self.output.steps)
    }

    /// Whether [`Engine::sweep`] would fill the taker whole. It changes nothing.
    pub(crate) fn can_fill(&mut self, taker: &Taker) -> bool {
        let at_best = self.size_at(taker.series, taker.contra(), self.top(taker.series).best(taker.contra()));
        let size = u64::from(taker.party.size);
        if at_best < size && self.size_within_reach(taker) < size {
            return false;
        }
        self.spend_on_holds(taker.series);
        let mut steps = 0;
        let is_unstopped = self.fills_unstopped(taker, &mut steps);
        self.spend(steps);
        is_unstopped
    }

    /// Whether the taker would fill before its own interest or an exposed order stopped it.
    fn fills_unstopped(&self, taker: &Taker, steps: &mut usize) -> bool {
        /// Finding a price and its size reads the tree and the row of quotes.
        const STEPS_PER_PRICE: usize = 4;
        let series = taker.series;
        let side = taker.contra();
        let bound = self.bound(taker);
        let mut needed = u64::from(taker.party.size);
        let mut rank = self.top(series).best(side);
        while rank >= bound {
            *steps += STEPS_PER_PRICE;
            let Ok(cancels_own) = self.meets_itself(taker, rank) else { return false };
            let level = self.level_at(series, side, rank);
            let mut before = 0;
            for customer in self.book.queue(self.book.level(level).queues[CUSTOMERS]) {
                if before >= needed {
                    break;
                }
                if self.is_exposing(customer, taker) {
                    return false;
                }
                *steps += 1;
                before += u64::from(self.book.orders[customer].size);
            }
            let mut available = self.size_at(series, side, rank);
            if cancels_own {
                if let Some(seat) = self.own_quote(taker, rank) {
                    available -= u64::from(self.quotes.get(series, seat, side).size);
                }
                for own in self.book.own_orders(taker.party.member, level) {
                    *steps += 1;
                    available -= u64::from(self.book.orders[own].size);
                }
            }
            if available >= needed {
                return true;
            }
            needed -= available;
            rank = self.next_price(series, side, rank);
        }
        false
    }
}
