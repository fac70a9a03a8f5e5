//! A slow, whole check of the engine's structures, for tests and fuzzing.

use crate::engine::Engine;
use crate::price::Rank;
use crate::store::list::walk;
use crate::store::orders::{BookSide, Order, Place};
use crate::wire::{Side, TradingState};

impl Engine {
    /// Panics unless every cached figure is right, no market is locked, and every slot in use is accounted for.
    #[doc(hidden)]
    pub fn audit(&self) {
        let (mut levels, mut in_ladders, mut entries, mut auctions, mut commitments) = (0, 0, 0, 0, 0);
        assert_eq!(self.class(0).state, TradingState::Closed, "the short cut relies on it");
        for series in 1..self.series.len() as u32 {
            let top = self.top(series);
            assert!(!top.stale, "series {series} has an unpublished BBO");
            let (bid, offer) = (top.best(Side::Buy), top.best(Side::Sell));
            assert!(!offer.exists() || bid < offer.mirrored(), "series {series} is locked or crossed");
            let waiting = self.waiting(series);
            assert!(!waiting.is_changed && waiting.is_empty() == top.waiting.is_nil());
            assert!(!waiting.has_quotes() || self.is_pre_open(series));
            let is_open = self.class(top.class).state == TradingState::Open;
            assert!(!(is_open && waiting.has_queue()), "series {series} is open and has a queue");
            entries += u32::from(top.waiting.exists());
            for seat in self.seats(top.class).filter(|&seat| self.quotes.is_quoting(series, seat)) {
                assert_eq!(self.quotes.next_marked(seat, series, series), Some(series));
            }
            for &side in Side::ALL {
                let index = side.index();
                let quoted = if self.is_pre_open(series) { waiting.quoted[index] } else { top.quoted[index] };
                assert_eq!(quoted, self.quotes.best_under(series, side, Rank(i32::MAX)));
                assert!(is_open || !top.quoted[index].rank.exists());
                let next_stop = waiting.stops[index].rank;
                assert!(
                    !is_open || !next_stop.exists() || next_stop.mirrored() > top.national(side),
                    "a stop is overdue"
                );
                for (ladder, place) in [
                    (top.booked[index], Place::Booked),
                    (waiting.limit_orders[index], Place::Queued),
                    (waiting.market_orders[index], Place::Queued),
                    (waiting.stops[index], Place::Stop),
                ] {
                    levels += self.book.levels(ladder).count() as u32;
                    in_ladders += self.audit_ladder(ladder, place);
                    assert!(!(top.is_expired && ladder.rank.exists()));
                }
            }
            if top.auction.exists() {
                auctions += 1;
                commitments +=
                    self.auctions.running[top.auction].commitments.iter(&self.auctions.commitments).count() as u32;
            }
        }
        let live = self
            .members
            .iter()
            .flat_map(|member| walk(member.owned.orders.head, |at| self.book.orders[at].of_member.next));
        let live: Vec<_> = live.map(|handle| (handle, &self.book.orders[handle])).collect();
        assert!(live.iter().all(|(handle, order)| self.book.find(order.login, order.id) == Some(*handle)));
        for member in &self.members {
            let mut reviewed = *member;
            reviewed.review();
            assert!(member.terms.id == 0 || member.rights == reviewed.rights);
        }
        for (id, member) in (0..).zip(&self.members) {
            let owned: Vec<_> = walk(member.owned.orders.head, |at| self.book.orders[at].of_member.next).collect();
            assert!(owned.iter().all(|&handle| self.owner_of(handle) == id));
            let is_firms =
                |&handle: &_| self.broker_of(handle).is_some() && !self.book.orders[handle].is(Order::CUSTOMER);
            assert_eq!(member.owned.count as usize, owned.iter().filter(|handle| !is_firms(handle)).count());
            let with_brokers =
                live.iter().filter(|(handle, order)| order.member == id && self.broker_of(*handle).is_some());
            assert_eq!(member.owned.with_brokers as usize, with_brokers.count());
            assert!(owned.is_sorted_by_key(|&handle| !self.book.orders[handle].is(Order::INDEXED)));
        }
        assert_eq!(self.members.iter().map(|member| member.commitments).sum::<u32>(), self.auctions.bettering);
        assert!(self.auctions.bettering <= commitments);
        let count = |place| live.iter().filter(|(_, order)| order.place == place).count();
        let waiting: usize = self.classes.iter().map(|class| self.book.queue(class.ack_box).count()).sum();
        assert_eq!(count(Place::Booked) + count(Place::Queued) + count(Place::Stop), in_ladders);
        assert_eq!(count(Place::AckBox), waiting);
        assert_eq!(self.waiting.entries.used(), entries);
        assert_eq!(self.series.iter().filter(|top| top.is_expired).count(), self.expired.series.len());
        assert!((1..).zip(&self.symbols[1..]).all(|(series, symbol)| self.find_series(symbol) == Some(series)));
        assert_eq!([count(Place::Auction), count(Place::Package)], [auctions as usize, self.packages.len()]);
        assert_eq!(live.iter().filter(|(_, order)| order.is(Order::ON_TICKET)).count(), self.tickets.len() * 2);
        assert!(live.iter().all(|(_, order)| order.place != Place::Unbooked || order.is(Order::ON_TICKET)));
        assert_eq!([self.book.orders.used(), self.book.ladders.levels.used()], [live.len() as u32, levels]);
        assert_eq!([self.auctions.running.used(), self.auctions.timers.running()], [auctions; 2]);
        assert_eq!(self.auctions.commitments.used(), commitments);
        assert!(self.book.ladders.nodes_used() < levels.max(1));
        let remembered: usize =
            self.quoters.iter().map(|quoter| quoter.executions(&self.risk.executions).count()).sum();
        assert_eq!(self.risk.executions.used() as usize, remembered);
    }

    /// Returns how many orders it holds.
    fn audit_ladder(&self, ladder: BookSide, place: Place) -> usize {
        assert_eq!(
            (ladder.best, ladder.rank),
            (self.book.ladders.best(ladder.root), self.book.level(ladder.best).rank)
        );
        let mut count = 0;
        for at in self.book.levels(ladder) {
            let level = self.book.level(at);
            assert!(level.size() > 0);
            for (queue, size) in level.queues.iter().zip(level.sizes) {
                let orders: Vec<&Order> = self.book.queue(*queue).map(|order| &self.book.orders[order]).collect();
                assert_eq!(orders.iter().map(|order| u64::from(order.size)).sum::<u64>(), size);
                assert!(orders.iter().all(|order| (order.level, order.place) == (at, place) && order.size > 0));
                assert!(
                    orders.iter().all(|order| order.rank() == level.rank || order.price == 0 || place == Place::Stop)
                );
                assert!(orders.is_sorted_by_key(|order| order.stamp));
                assert!(orders.iter().skip(1).all(|order| !order.is(Order::G)));
                count += orders.len();
            }
        }
        count
    }
}
