//! Section 2.5: quotes, singly and in bulk.

use super::execution::Taker;
use crate::engine::{Engine, Verdict, ensure};
use crate::price::{MAX_SIZE, Rank};
use crate::store::arena::prefetch;
use crate::store::quotes::{QuoteSide, Seat};
use crate::wire::*;

#[inline(always)]
pub fn sides_of(entry: &QuoteEntry) -> [(Side, QuoteSide); 2] {
    let side = |side, price, size| (side, QuoteSide { rank: Rank::of_optional(side, price), size });
    [side(Side::Buy, entry.bid_price, entry.bid_size), side(Side::Sell, entry.ask_price, entry.ask_size)]
}

#[inline(always)]
pub fn keeps_priority(old: QuoteSide, new: QuoteSide) -> bool {
    (old.rank == new.rank) & (new.size <= old.size)
}

#[inline(always)]
fn check_side(tick: TickTable, price: Price, size: u32) -> Verdict {
    if price == 0 && size == 0 {
        return Ok(());
    }
    ensure(size.wrapping_sub(1) < MAX_SIZE, Reason::BadSize)?;
    ensure(tick.admits(price), Reason::BadPrice)
}

impl Engine {
    /// The class of `series` and the acting member's seat there, if the member may quote it now.
    pub(crate) fn quoting_seat(&self, series: u32) -> Result<(u16, Seat), Reason> {
        let class = self.accepting_series(series)?.settings.class;
        ensure(self.member(self.current.member).terms.role.is_market_maker(), Reason::NotPermitted)?;
        let seat = self.seat_for(class, self.current.member)?;
        ensure(!self.quoters[self.quoter_at(class, seat)].tripped, Reason::Risk)?;
        Ok((class, seat))
    }

    #[inline(always)]
    pub(crate) fn check_quote(&mut self, class: u16, seat: Seat, entry: &QuoteEntry) -> Verdict {
        let top = self.listed(entry.series)?;
        ensure(top.class == class, Reason::UnknownSeries)?;
        ensure(!top.is_expired, Reason::NotOpen)?;
        let tick = self.class(class).settings.tick;
        check_side(tick, entry.bid_price, entry.bid_size)?;
        check_side(tick, entry.ask_price, entry.ask_size)?;
        ensure(entry.bid_price <= entry.ask_price.wrapping_sub(1), Reason::BadPrice)?;
        if top.has_holds { self.check_holds(seat, entry) } else { Ok(()) }
    }

    pub(crate) fn bulk_quote(&mut self, entries: &[QuoteEntry]) -> Verdict {
        let (class, seat) = self.quoting_seat(entries.first().ok_or(Reason::BadSize)?.series)?;
        // The series are known in advance, so their cache misses can all be under way at once.
        for entry in entries.iter().take(MAX_ENTRIES) {
            prefetch(&self.series, entry.series as usize);
        }
        self.check_entries(entries, |engine, entry| {
            engine.quotes.prefetch(entry.series, seat);
            engine.check_quote(class, seat, entry)
        })?;
        self.accept();
        self.take_seat(class, self.current.member, seat);
        if self.class(class).is_pre_open {
            entries.iter().for_each(|entry| self.queue_quote(seat, entry));
            return Ok(());
        }
        for entry in entries {
            self.place_quote(seat, entry);
            if self.risk.has_trips() {
                self.settle_risk();
            }
            if self.quoters[self.quoter_at(class, seat)].tripped {
                break;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn place_quote(&mut self, seat: Seat, entry: &QuoteEntry) {
        let series = entry.series;
        self.quotes.mark(series, seat);
        let top = self.top(series);
        let [(_, bid), (_, offer)] = sides_of(entry);
        let reaches = |side: Side, quote: QuoteSide| quote.rank.0.wrapping_neg() <= top.best(side.opposite()).0;
        let may_trade = (reaches(Side::Buy, bid) & (bid.size > 0)) | (reaches(Side::Sell, offer) & (offer.size > 0));
        if may_trade || top.auction.exists() {
            self.place_active_quote(seat, entry);
        } else {
            self.rest_quote(series, seat, Side::Buy, bid);
            self.rest_quote(series, seat, Side::Sell, offer);
        }
        self.settle(series);
    }

    #[inline(always)]
    fn rest_quote(&mut self, series: u32, seat: Seat, side: Side, new: QuoteSide) {
        if !keeps_priority(self.quotes.get(series, seat, side), new) {
            let stamp = self.next_stamp();
            self.quotes.set_stamp(series, seat, side, stamp);
        }
        self.write_quote(series, seat, side, new);
    }

    /// A quote that may trade, or end an auction.
    #[inline(never)]
    fn place_active_quote(&mut self, seat: Seat, entry: &QuoteEntry) {
        let (series, sides) = (entry.series, sides_of(entry));
        let olds = sides.map(|(side, _)| self.quotes.get(series, seat, side));
        // 5.5
        if self.top(series).auction.exists() {
            self.spend_on_auction(series);
            let ends_auction = |&(side, new): &(Side, QuoteSide)| {
                let (contra, own) = (side.opposite(), olds[side.opposite().index()]);
                let mut best = self.top(series).best(contra);
                if own.rank == best && self.size_at(series, contra, best) == u64::from(own.size) && best.exists() {
                    best = self.next_price(series, contra, best);
                }
                let repriced = new.size > 0 && new.rank != olds[side.index()].rank;
                repriced && (new.rank.mirrored() <= best || self.passes_auction(series, side, new.rank))
            };
            if sides.iter().any(ends_auction) {
                self.end_auction(series, Reason::Quote);
                if self.quoters[self.quoter_at(self.top(series).class, seat)].tripped {
                    return;
                }
            }
        }
        // Both old sides go before either new one trades.
        let olds = sides.map(|(side, _)| self.quotes.get(series, seat, side));
        for (side, new) in sides {
            let stays = keeps_priority(olds[side.index()], new);
            self.write_quote(series, seat, side, if stays { new } else { QuoteSide::EMPTY });
        }
        for (side, new) in sides {
            if new.size > 0 && !keeps_priority(olds[side.index()], new) {
                self.trade_quote_side(series, seat, side, new);
            }
        }
    }

    pub(crate) fn trade_quote_side(&mut self, series: u32, seat: Seat, side: Side, new: QuoteSide) {
        let party = self.party(self.seated(self.top(series).class, seat), Interest::Quote, 0, new.size);
        let mut taker = Taker::new(party, series, side, new.rank.price(), TradeKind::Auto);
        let stopped = self.sweep(&mut taker);
        let would_lock = taker.reach <= self.top(series).best(side.opposite());
        match stopped.and(ensure(!would_lock, Reason::AwayMarket)) {
            _ if taker.party.size == 0 => {}
            Ok(()) => self.rest_quote(series, seat, side, QuoteSide { size: taker.party.size, ..new }),
            Err(reason) => self.report_cancelled(taker.party, series, side, new.rank.price(), reason),
        }
    }
}
