//! Section 2.5: quotes, singly and in bulk.

use super::execution::Taker;
use super::quote_terms;
use crate::engine::{Engine, Verdict, ensure};
use crate::price::Rank;
use crate::series::Series;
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

/// Whether either side reaches our best price on the other, which may be the member's own old quote.
#[inline(always)]
fn may_trade(top: &Series, entry: &QuoteEntry) -> bool {
    let reaches = |(side, quote): (Side, QuoteSide)| {
        (quote.rank.0.wrapping_neg() <= top.best(side.opposite()).0) & (quote.size > 0)
    };
    let [bid, offer] = sides_of(entry);
    reaches(bid) | reaches(offer)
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
        quote_terms::check(self.class(class).settings.tick, entry)?;
        if top.has_holds { self.check_holds(seat, entry) } else { Ok(()) }
    }

    pub(crate) fn bulk_quote(&mut self, entries: &[QuoteEntry]) -> Verdict {
        let (class, seat) = self.quoting_seat(entries.first().ok_or(Reason::BadSize)?.series)?;
        if self.takes_short_cuts && self.are_plainly_valid(class, seat, entries) {
            self.spend(entries.len());
        } else {
            self.check_entries(entries, |engine, entry| engine.check_quote(class, seat, entry))?;
        }
        self.accept();
        self.take_seat(class, self.current.member, seat);
        if self.class(class).is_pre_open {
            entries.iter().for_each(|entry| self.queue_quote(seat, entry));
            return Ok(());
        }
        let mut rest = entries;
        loop {
            if self.takes_short_cuts {
                rest = &rest[self.express_quotes(class, seat, rest)..];
            }
            let Some(entry) = rest.split_off_first() else { break };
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

    /// True only if every entry passes [`Engine::check_quote`].
    fn are_plainly_valid(&self, class: u16, seat: Seat, entries: &[QuoteEntry]) -> bool {
        if entries.len() > MAX_ENTRIES {
            return false;
        }
        // With no branch on what it loads, the cache misses of all the series are under way at once.
        let mut are_plain = true;
        for entry in entries {
            let Some(top) = self.series.get(entry.series as usize) else { return false };
            self.quotes.prefetch(entry.series, seat);
            are_plain &= (top.class == class) & !top.is_expired & !top.has_holds;
        }
        quote_terms::all_pass(self.class(class).settings.tick, entries) && are_plain
    }

    pub(crate) fn place_quote(&mut self, seat: Seat, entry: &QuoteEntry) {
        let series = entry.series;
        self.quotes.mark(series, seat);
        let top = self.top(series);
        let [(_, bid), (_, offer)] = sides_of(entry);
        if may_trade(top, entry) || top.auction.exists() {
            self.place_active_quote(seat, entry);
        } else {
            self.rest_quote(series, seat, Side::Buy, bid);
            self.rest_quote(series, seat, Side::Sell, offer);
        }
        self.settle(series);
    }

    #[inline(always)]
    fn rest_quote(&mut self, series: u32, seat: Seat, side: Side, new: QuoteSide) {
        self.review_priority(series, seat, side, new);
        self.write_quote(series, seat, side, new);
    }

    /// Comes before a side is rewritten as `new`.
    #[inline(always)]
    pub(super) fn review_priority(&mut self, series: u32, seat: Seat, side: Side, new: QuoteSide) {
        if !keeps_priority(self.quotes.get(series, seat, side), new) {
            let stamp = self.next_stamp();
            self.quotes.set_stamp(series, seat, side, stamp);
        }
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
