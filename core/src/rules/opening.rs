//! Sections 10.4 and 10.5: who trades at an opening, and what becomes of the rest of the queue.

use super::allocation::{Participant, allocate, sort_by_time};
use super::execution::{Party, Taker};
use crate::engine::Engine;
use crate::price::Rank;
use crate::store::ladder::{CUSTOMERS, DEALERS, Level};
use crate::store::orders::Order;
use crate::store::pool::Handle;
use crate::store::quotes::QuoteSide;
use crate::store::waiting::{InLine, Waiter};
use crate::wire::*;

/// The interest at one price on one side.
#[derive(Clone, Copy)]
struct Tier {
    series: u32,
    side: Side,
    /// For market orders, `Rank::ANY`, which no quote has.
    rank: Rank,
    /// The booked orders, then the queued ones, which are later.
    levels: [Handle<Level>; 2],
}

impl Engine {
    pub(crate) fn open_queue(&mut self, series: u32) {
        if !self.waiting(series).has_queue() {
            return;
        }
        let mut line = std::mem::take(&mut self.waiting.line);
        let Indicative { price, size, .. } = self.opening_now(series);
        if size > 0 {
            self.share_opening(series, Side::Buy, size, &mut line);
            let buyers = line.len();
            self.share_opening(series, Side::Sell, size, &mut line);
            let (buys, sells) = line.split_at_mut(buyers);
            self.pair_off(series, price, buys, sells);
            line.clear();
            self.settle_risk();
        }
        self.empty_queue(series, &mut line);
        line.sort_unstable_by_key(|arrival| arrival.stamp);
        for arrival in line.drain(..) {
            self.arrive(series, arrival);
        }
        self.settle(series);
        self.waiting.line = line;
    }

    /// Adds one side's shares to `line`, by price and then time.
    fn share_opening(&mut self, series: u32, side: Side, mut contracts: u64, line: &mut Vec<InLine>) {
        let waiting = self.waiting(series);
        let ladders = [self.top(series).booked[side.index()], waiting.limit_orders[side.index()]];
        let market_orders = waiting.market_orders[side.index()].best;
        let mut quoted = waiting.quoted[side.index()].rank;
        let mut next_levels = ladders.map(|ladder| ladder.best);
        contracts -= self.share_tier(
            Tier { series, side, rank: Rank::ANY, levels: [Handle::NIL, market_orders] },
            contracts,
            line,
        );
        while contracts > 0 {
            let rank = next_levels.iter().map(|&level| self.book.level(level).rank).fold(quoted, Rank::max);
            assert!(rank.exists(), "each side has the opening's size");
            let mut levels = [Handle::NIL; 2];
            for (index, ladder) in ladders.iter().enumerate() {
                if self.book.level(next_levels[index]).rank == rank {
                    levels[index] = next_levels[index];
                    next_levels[index] = self.book.ladders.after(ladder.root, rank);
                }
            }
            if quoted == rank {
                quoted = self.quotes.best_under(series, side, rank).rank;
            }
            contracts -= self.share_tier(Tier { series, side, rank, levels }, contracts, line);
        }
    }

    /// Shares up to `contracts` by section 3, or by time, and says how many that was.
    fn share_tier(&mut self, tier: Tier, contracts: u64, line: &mut Vec<InLine>) -> u64 {
        let first = line.len();
        if self.settings(tier.series).model == Model::PriceTime {
            self.share_by_time(tier, contracts, line);
        } else {
            let to_customers = self.share_orders(tier, CUSTOMERS, contracts, line);
            self.share_among_dealers(tier, contracts - to_customers, line);
        }
        line[first..].sort_unstable_by_key(|share| share.stamp);
        line[first..].iter().map(|share| u64::from(share.size)).sum()
    }

    /// Gives up to `contracts` to one of the tier's queues in time order, and says how many that was.
    fn share_orders(&self, tier: Tier, queue: usize, contracts: u64, line: &mut Vec<InLine>) -> u64 {
        let mut left = contracts;
        for handle in tier.levels.iter().flat_map(|&level| self.book.queue(self.book.level(level).queues[queue])) {
            if left == 0 {
                break;
            }
            let order = &self.book.orders[handle];
            let size = left.min(order.size.into());
            line.push(InLine { stamp: order.stamp, waiter: Waiter::Order(handle), size: size as u32 });
            left -= size;
        }
        contracts - left
    }

    fn share_by_time(&mut self, tier: Tier, contracts: u64, line: &mut Vec<InLine>) {
        let first = line.len();
        self.share_orders(tier, DEALERS, contracts, line);
        self.line_up_quotes(tier.series, tier.side, |rank| rank == tier.rank, line);
        line[first..].sort_unstable_by_key(|share| share.stamp);
        let mut left = contracts;
        let mut end = first;
        while left > 0 && end < line.len() {
            line[end].size = left.min(line[end].size.into()) as u32;
            left -= u64::from(line[end].size);
            end += 1;
        }
        line.truncate(end);
    }

    fn share_among_dealers(&mut self, tier: Tier, contracts: u64, line: &mut Vec<InLine>) {
        let Tier { series, side, rank, levels } = tier;
        self.with_scratch(|engine, scratch| {
            let mut participants = engine.quotes_at(series, side, rank, scratch);
            let levels = levels.map(|level| engine.book.level(level));
            if let Some(oldest) = levels.iter().find_map(|level| level.queues[DEALERS].head.some()) {
                let size = levels.iter().map(|level| level.sizes[DEALERS]).sum();
                participants.push(Participant::new(None, engine.book.orders[oldest].stamp, size));
            }
            sort_by_time(&mut participants);
            allocate(&mut participants, contracts, engine.standard_terms(series), engine.settings(series));
            for &Participant { seat, stamp, share, .. } in participants.iter().filter(|dealer| dealer.share > 0) {
                match seat {
                    Some(seat) => {
                        let waiter = Waiter::Quote { seat: seat as u8, side, rank };
                        line.push(InLine { stamp, waiter, size: share as u32 });
                    }
                    None => _ = engine.share_orders(tier, DEALERS, share, line),
                }
            }
        });
    }

    fn line_up_quotes(&self, series: u32, side: Side, chosen: impl Fn(Rank) -> bool, line: &mut Vec<InLine>) {
        for seat in self.seats(self.top(series).class) {
            let QuoteSide { rank, size } = self.quotes.get(series, seat, side);
            if chosen(rank) {
                let waiter = Waiter::Quote { seat: seat as u8, side, rank };
                line.push(InLine { stamp: self.quotes.stamp(series, seat, side), waiter, size });
            }
        }
    }

    fn pair_off(&mut self, series: u32, price: Price, mut buys: &mut [InLine], mut sells: &mut [InLine]) {
        while let (Some(buy), Some(sell)) = (buys.first_mut(), sells.first_mut()) {
            let size = buy.size.min(sell.size);
            let (earlier, later, later_side) =
                if buy.stamp < sell.stamp { (*buy, *sell, Side::Sell) } else { (*sell, *buy, Side::Buy) };
            let mut taker =
                Taker::new(self.party_of(series, later.waiter), series, later_side, price, TradeKind::Opening);
            self.trade(&mut taker, self.party_of(series, earlier.waiter), price, size);
            self.take_opening_fill(series, earlier.waiter, size);
            self.take_opening_fill(series, later.waiter, size);
            buy.size -= size;
            sell.size -= size;
            if buy.size == 0 {
                buys = &mut buys[1..];
            }
            if sell.size == 0 {
                sells = &mut sells[1..];
            }
        }
    }

    fn party_of(&self, series: u32, waiter: Waiter) -> Party {
        match waiter {
            Waiter::Order(handle) => Party::of(&self.book.orders[handle]),
            Waiter::Quote { seat, side, .. } => {
                let member = self.seated(self.top(series).class, seat.into());
                self.party(member, Interest::Quote, 0, self.quotes.get(series, seat.into(), side).size)
            }
        }
    }

    fn take_opening_fill(&mut self, series: u32, waiter: Waiter, size: u32) {
        match waiter {
            Waiter::Order(handle) => {
                let is_filled = size == self.book.orders[handle].size;
                self.take_off(handle, size);
                if is_filled {
                    self.retire(handle);
                }
            }
            Waiter::Quote { seat, side, .. } => {
                let rest = self.quotes.get(series, seat.into(), side).less(size);
                self.write_queued_quote(series, seat.into(), side, rest);
            }
        }
    }

    /// Moves all that is queued to `line`.
    fn empty_queue(&mut self, series: u32, line: &mut Vec<InLine>) {
        let entry = self.enter_waiting_room(series);
        for &side in Side::ALL {
            self.line_up_quotes(series, side, Rank::exists, line);
            self.quotes.clear_side(series, side);
            let waiting = &mut self.waiting.entries[entry];
            waiting.quoted[side.index()] = QuoteSide::EMPTY;
            for queue in [&mut waiting.market_orders[side.index()], &mut waiting.limit_orders[side.index()]] {
                while queue.rank.exists() {
                    let handle = self.book.any_order_at(queue.best);
                    self.book.dequeue(queue, handle);
                    let Order { stamp, size, .. } = self.book.orders[handle];
                    line.push(InLine { stamp, waiter: Waiter::Order(handle), size });
                }
            }
        }
    }

    /// 10.5.
    fn arrive(&mut self, series: u32, arrival: InLine) {
        match arrival.waiter {
            Waiter::Order(handle) => self.trade_and_rest(handle, TimeInForce::Day, TradeKind::Auto),
            Waiter::Quote { seat, side, rank } => {
                let seat = usize::from(seat);
                if !self.quoters[self.quoter_at(self.top(series).class, seat)].tripped {
                    self.trade_quote_side(series, seat, side, QuoteSide { rank, size: arrival.size });
                }
            }
        }
        self.settle_risk();
    }
}
