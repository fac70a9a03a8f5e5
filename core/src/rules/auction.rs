//! Section 5: the Price Improvement Auction (Rule 937-ANTE; SR-Amex-2004-107).
//!
//! Ranks here are on the responders' side, so higher is better for the customer.

use super::allocation::{Participant, Terms, allocate, sort_by_time};
use super::commitments::{Commitment, Commitments};
use super::execution::Taker;
use super::orders::check_size;
use crate::engine::{Engine, Verdict, ensure};
use crate::output::write_block;
use crate::price::{CENT, MAX_PRICE, MAX_SIZE, Rank};
use crate::store::ladder::CUSTOMERS;
use crate::store::orders::{Order, Place};
use crate::store::pool::{Handle, Pool};
use crate::store::timers::{Timer, Timers};
use crate::wire::*;
use crate::{Capacity, Memory};
use bumpalo::Bump;

/// The most prices that one member may commit at in one auction.
const MAX_PRICES_PER_MEMBER: usize = 128;
const SHOWN_LEVELS: usize = 32;

#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Auction {
    pub number: u64,
    pub started: u64,
    pub duration_ns: u64,
    pub start_price: Price,
    /// Whether the specialist's quote was at our best offer when it began.
    pub specialist_at_best: bool,
    pub pia_quotes: u32,
    #[serde(skip)]
    pub order: Handle<Order>,
    #[serde(skip)]
    pub timer: Handle<Timer>,
    #[serde(skip)]
    pub commitments: Commitments,
}

pub struct Auctions {
    pub running: Pool<Auction>,
    pub commitments: Pool<Commitment>,
    /// How many of those better their auction's start price.
    pub bettering: u32,
    pub timers: Timers,
}

impl Auctions {
    pub fn new(capacity: &Capacity, memory: Memory) -> Self {
        // What every series and seat could need is reserved, and only the likely part is touched.
        let most = capacity.auctions();
        let likely = most.min(capacity.commitments);
        Self {
            running: Pool::touching(most, likely, memory),
            commitments: Pool::touching(capacity.all_commitments(), capacity.commitments, memory),
            bettering: 0,
            timers: Timers::new(most, likely, memory),
        }
    }
}

impl Engine {
    /// 5.1.
    pub(crate) fn improve(&mut self, entries: &[ImproveEntry]) -> Verdict {
        let (class, seat) = self.quoting_seat(entries.first().ok_or(Reason::BadSize)?.series)?;
        self.check_entries(entries, |engine, entry| {
            let top = engine.listed(entry.series)?;
            ensure(top.class == class, Reason::UnknownSeries)?;
            ensure(!top.is_expired, Reason::NotOpen)?;
            ensure(top.auction.is_nil(), Reason::InAuction)?;
            ensure(entry.bid_size.max(entry.ask_size) <= MAX_SIZE, Reason::BadSize)
        })?;
        self.accept();
        self.take_seat(class, self.current.member, seat);
        for entry in entries {
            self.quotes.mark(entry.series, seat);
            *self.quotes.improvement_mut(entry.series, seat) = [entry.bid_size, entry.ask_size];
        }
        Ok(())
    }

    /// 5.2: the best price that a response to a customer on `side` may have.
    fn auction_floor(&self, series: u32, side: Side) -> Rank {
        let top = self.top(series);
        // Prices are whole cents, so a customer under our best bid cannot raise the floor.
        let best_booked = self.book.level(top.booked[side.index()].best);
        let customers = if best_booked.sizes[CUSTOMERS] > 0 { best_booked.rank.a_cent_better() } else { Rank::NONE };
        let last_price = Rank::of(side, if side == Side::Buy { CENT } else { MAX_PRICE });
        top.national(side).max(customers).max(last_price).mirrored()
    }

    /// 5.2 and 5.3: starts an auction for a marketable customer order, if it is eligible.
    pub(crate) fn start_auction(&mut self, handle: Handle<Order>) -> bool {
        let Order { series, side, size, .. } = self.book.orders[handle];
        let (top, contra) = (*self.top(series), side.opposite());
        let (ours, duration_ns) = (top.best(contra), self.settings(series).auction_ns);
        let booked = self.book.level(self.level_at(series, contra, ours));
        if duration_ns == 0
            || !ours.exists()
            || ours < top.away[contra.index()]
            || booked.sizes[CUSTOMERS] > 0
            || booked.broker_dealers > 0
            || ours.a_cent_better() > self.auction_floor(series, side)
        {
            return false;
        }
        let start = ours.a_cent_better();
        let Some(commitments) = self.commit_improvement_quantities(series, contra, start, size) else { return false };
        let specialist = self.standard_terms(series).specialist;
        self.counts.auctions += 1;
        self.run_auction(Auction {
            number: self.id_base() + self.counts.auctions,
            started: self.now,
            duration_ns,
            start_price: start.price(),
            specialist_at_best: specialist.is_some_and(|seat| self.quotes.get(series, seat, contra).rank == ours),
            order: handle,
            commitments,
            ..Auction::default()
        });
        self.tell_quoters(series, &self.auction_start(series), &[]);
        true
    }

    /// 5.3: enters the Improvement Quantities at the start price, if they cover the order.
    fn commit_improvement_quantities(
        &mut self,
        series: u32,
        side: Side,
        start: Rank,
        size: u32,
    ) -> Option<Commitments> {
        self.with_scratch(|engine, scratch| {
            let mut participants = engine.no_participants(scratch);
            for seat in engine.seats(engine.top(series).class) {
                let improvement = engine.quotes.improvement(series, seat)[side.index()];
                if improvement > 0 && engine.quotes.get(series, seat, side).size > 0 {
                    let stamp = engine.quotes.stamp(series, seat, side);
                    participants.push(Participant::new(Some(seat), stamp, improvement.into()));
                }
            }
            if participants.iter().map(|participant| participant.size).sum::<u64>() < size.into() {
                return None;
            }
            sort_by_time(&mut participants);
            let mut commitments = Commitments::default();
            for &Participant { seat, size, .. } in &participants {
                commitments.commit(&mut engine.auctions.commitments, seat.unwrap_or_default(), start, size as u32);
            }
            Some(commitments)
        })
    }

    pub(crate) fn run_auction(&mut self, mut auction: Auction) {
        let order = &mut self.book.orders[auction.order];
        order.place = Place::Auction;
        auction.timer = self.auctions.timers.set(auction.started, auction.duration_ns, auction.number, order.series);
        self.next_due = self.next_due.min(auction.started.saturating_add(auction.duration_ns));
        self.series[order.series as usize].auction = self.auctions.running.insert(auction);
    }

    fn auction_in(&self, series: u32) -> (&Auction, &Order) {
        let auction = &self.auctions.running[self.top(series).auction];
        (auction, &self.book.orders[auction.order])
    }

    pub(crate) fn auction_start(&self, series: u32) -> AuctionStart {
        let (&Auction { number, started, duration_ns, start_price, .. }, order) = self.auction_in(series);
        let started = self.event_time_of(started);
        let ends = started.saturating_add(duration_ns);
        AuctionStart {
            time: started,
            auction: number,
            series,
            side: order.side,
            price: start_price,
            size: order.size,
            ends,
        }
    }

    /// 5.3: totals per price, with no names, capped at the order's size. The start price shows the whole size, or a
    /// rival could work out an Improvement Quantity from it.
    pub(crate) fn auction_levels(&self, series: u32) -> (AuctionUpdate, [AuctionLevel; SHOWN_LEVELS], usize) {
        let (auction, order) = self.auction_in(series);
        let pool = &self.auctions.commitments;
        let mut cursor = auction.commitments.cursor();
        let mut levels = [AuctionLevel::default(); SHOWN_LEVELS];
        let mut count = 0;
        while let Some(rank) = cursor.rank(pool).filter(|_| count < SHOWN_LEVELS) {
            let committed = cursor.take_price(pool, |_, _| {});
            let is_hidden = rank.price() == auction.start_price && !self.follows_first_rules();
            let size = if is_hidden { order.size } else { committed.min(order.size) };
            levels[count] = AuctionLevel { price: rank.price(), size };
            count += usize::from(size > 0);
        }
        (AuctionUpdate { time: self.event_time, auction: auction.number, series }, levels, count)
    }

    fn tell_quoters<M: Message>(&mut self, series: u32, message: &M, entries: &[M::Entry]) {
        self.announce(message, entries);
        self.tell_market_makers(self.top(series).class, 0, message, entries, |engine, seat| {
            engine.quotes.is_quoting(series, seat)
        });
    }

    /// Sends a message once to each login, other than `except`, that has a chosen seat in the class.
    pub(crate) fn tell_market_makers<M: Message>(
        &mut self,
        class: u16,
        except: u16,
        message: &M,
        entries: &[M::Entry],
        chosen: impl Fn(&Self, usize) -> bool,
    ) {
        let mut told = [except; super::commitments::MAX_SEATS];
        for seat in self.seats(class) {
            let login = self.member(self.seated(class, seat)).terms.login;
            if chosen(self, seat) && !told[..=seat].contains(&login) {
                told[seat] = login;
                self.send_with(login, message, entries);
            }
        }
    }

    /// Each market maker has its own share of the commitments, so that none can use up another's.
    fn has_room_to_commit(&self, member: u16) -> bool {
        let share = (self.capacity.commitments / self.census.market_makers).max(1);
        self.member(member).commitments < share && self.auctions.bettering < self.capacity.commitments
    }

    fn count_commitment(&mut self, member: u16, change: i32) {
        let own = &mut self.members[usize::from(member)].commitments;
        *own = own.strict_add_signed(change);
        self.auctions.bettering = self.auctions.bettering.strict_add_signed(change);
    }

    /// Adds `change` to the counts for each commitment that betters the auction's start price.
    pub(crate) fn count_commitments(&mut self, auction: &Auction, change: i32) {
        let class = self.top(self.book.orders[auction.order].series).class;
        let mut cursor = auction.commitments.cursor();
        while let Some(commitment) = cursor.take(&self.auctions.commitments) {
            if commitment.rank.price() != auction.start_price {
                self.count_commitment(self.seated(class, commitment.seat.into()), change);
            }
        }
    }

    /// Charges for reading the commitments of the series' auction, if it has one.
    #[inline]
    pub(crate) fn spend_on_auction(&mut self, series: u32) {
        self.spend(self.auctions.running[self.top(series).auction].commitments.count);
    }

    /// 5.4.
    pub(crate) fn pia_quote(&mut self, command: &PiaQuote) -> Verdict {
        let PiaQuote { series, price, size, .. } = *command;
        let (class, member) = (self.open_series(series)?.class, self.current.member);
        ensure(self.member(member).terms.role.is_market_maker(), Reason::NotPermitted)?;
        ensure(self.top(series).auction.exists(), Reason::NoAuction)?;
        let seat = self.seat(class, member).filter(|&seat| self.quotes.is_quoting(series, seat));
        let seat = seat.ok_or(Reason::NotQuoting)?;
        self.spend_on_auction(series);
        let ((auction, order), pool) = (self.auction_in(series), &self.auctions.commitments);
        let contra = order.side.opposite();
        let (rank, start) = (Rank::of(contra, price.min(MAX_PRICE)), Rank::of(contra, auction.start_price));
        ensure(TickTable::AllPenny.admits(price), Reason::BadPrice)?;
        ensure((start..=self.auction_floor(series, order.side)).contains(&rank), Reason::OutsideMarket)?;
        check_size(size)?;
        // No commitment of the member's can be larger than this limit, and one that entered with more is the limit.
        let own = || auction.commitments.of(pool, seat);
        ensure(size <= own().map(|commitment| commitment.size).fold(order.size, u32::max), Reason::BadSize)?;
        ensure(own().all(|commitment| commitment.rank < rank || commitment.size < size), Reason::NoImprovement)?;
        let takes_room = rank > start && own().all(|commitment| commitment.rank != rank);
        let has_room = if self.follows_first_rules() {
            pool.used() < self.capacity.commitments
        } else {
            !takes_room || self.has_room_to_commit(member)
        };
        ensure(own().count() < MAX_PRICES_PER_MEMBER && has_room, Reason::Capacity)?;

        self.accept_order(0, series, contra, price, size);
        if takes_room {
            self.count_commitment(member, 1);
        }
        let auction = &mut self.auctions.running[self.series[series as usize].auction];
        auction.commitments.commit(&mut self.auctions.commitments, seat, rank, size);
        auction.pia_quotes = auction.pia_quotes.saturating_add(1);
        let (update, levels, count) = self.auction_levels(series);
        self.tell_quoters(series, &update, &levels[..count]);
        Ok(())
    }

    /// The best and the worst price at which the auction would execute now.
    fn execution_range(&self, series: u32) -> (Rank, Rank) {
        let ((auction, order), pool) = (self.auction_in(series), &self.auctions.commitments);
        let mut cursor = auction.commitments.cursor();
        let best = cursor.rank(pool).expect("an auction starts with commitments");
        let (mut worst, mut covered) = (best, 0);
        while let Some(rank) = cursor.rank(pool).filter(|_| covered < order.size) {
            covered += cursor.take_price(pool, |_, _| {});
            worst = rank;
        }
        (best, worst)
    }

    /// 5.5: whether a bid or offer at `rank` would leave one of the auction's executions outside the BBO.
    pub(crate) fn passes_auction(&self, series: u32, side: Side, rank: Rank) -> bool {
        let (best, worst) = self.execution_range(series);
        rank > if side == self.auction_in(series).1.side { best.mirrored() } else { worst }
    }

    /// 5.5: whether a limit order that is not marketable ends the auction.
    pub(crate) fn disturbs_auction(&self, order: &Order) -> bool {
        let against = order.side != self.auction_in(order.series).1.side;
        let would_be_passed =
            order.is(Order::CUSTOMER) && against && order.rank() == self.execution_range(order.series).1;
        would_be_passed || self.passes_auction(order.series, order.side, order.rank())
    }

    /// 5.5: ends the series' auction, if it has one, and executes it.
    pub(crate) fn end_auction(&mut self, series: u32, reason: Reason) {
        let slot = self.top(series).auction;
        if slot.is_nil() {
            return;
        }
        let auction = self.auctions.running[slot];
        self.tell_quoters(series, &AuctionEnd { time: self.event_time, auction: auction.number, series, reason }, &[]);
        let improvement = self.with_scratch(|engine, scratch| engine.execute_auction(&auction, scratch));
        self.record_auction(&auction, improvement, reason);
        self.count_commitments(&auction, -1);
        self.retire(auction.order);
        auction.commitments.release(&mut self.auctions.commitments);
        self.auctions.timers.cancel(auction.timer);
        self.auctions.running.release(slot);
        self.series[series as usize].auction = Handle::NIL;
        // A floor command has been checked against the quotes as they stand, so they stay until it is done.
        if reason != Reason::Floor {
            self.settle_risk();
        }
    }

    /// 5.6. Returns what the customer gained on the NBBO at the start, in price units times contracts.
    fn execute_auction(&mut self, auction: &Auction, scratch: &Bump) -> Amount {
        let mut taker = self.taker_of(auction.order, TradeKind::Pia);
        let series = taker.series;
        let contra = taker.contra();
        let class = self.top(series).class;
        let mut terms = self.standard_terms(series);
        terms.specialist = terms.specialist.filter(|_| auction.specialist_at_best);
        let mut participants = self.no_participants(scratch);
        let mut cursor = auction.commitments.cursor();
        let best = cursor.rank(&self.auctions.commitments);
        let mut improvement = 0;
        while taker.party.size > 0 {
            let rank = cursor.rank(&self.auctions.commitments).expect("commitments cover the order");
            participants.clear();
            cursor.take_price(&self.auctions.commitments, |seat, size| {
                participants.push(Participant::new(Some(seat), participants.len() as u64, size.into()));
            });
            let (left, first_in_line) = if Some(rank) == best {
                self.entitle_affiliates(&mut participants, &taker, &mut terms)
            } else {
                (u64::from(taker.party.size), participants.len())
            };
            let (others, affiliates) = participants.split_at_mut(first_in_line);
            let settings = &self.class(class).settings;
            allocate(others, left, terms, settings);
            allocate(affiliates, left - others.iter().map(|other| other.share).sum::<u64>(), terms, settings);
            for &participant in &participants {
                let Participant { seat: Some(seat), size, share: share @ 1.., .. } = participant else { continue };
                let maker = self.party(self.seated(class, seat), Interest::PiaQuote, 0, size as u32);
                self.trade(&mut taker, maker, rank.price(), share as u32);
                let quantity = &mut self.quotes.improvement_mut(series, seat)[contra.index()];
                *quantity = quantity.saturating_sub(share as u32);
                improvement += i64::from(rank.price().abs_diff(auction.start_price) + CENT) * share as i64;
            }
        }
        improvement
    }

    /// 5.6: gives the order entry firm's affiliates their 40%. If that is anything they move behind the others.
    /// Returns the contracts that are left, and how many participants are ahead of the affiliates.
    fn entitle_affiliates(&self, participants: &mut [Participant], taker: &Taker, terms: &mut Terms) -> (u64, usize) {
        let class = self.top(taker.series).class;
        let size = u64::from(taker.party.size);
        let entitlement = size * u64::from(self.class(class).settings.affiliate_percent) / 100;
        let mut others = participants.len();
        if entitlement == 0 {
            return (size, others);
        }
        let mut given = 0;
        for participant in participants.iter_mut() {
            let member = self.seated(class, participant.seat.unwrap_or_default());
            if self.family(member) == self.family(taker.party.member) {
                participant.share = participant.size.min(entitlement - given);
                participant.stamp += super::commitments::MAX_SEATS as u64;
                given += participant.share;
                others -= 1;
            }
        }
        sort_by_time(participants);
        if given == entitlement {
            terms.specialist = None;
        }
        (size - given, others)
    }

    /// For the reports of 5.7 and 5.8.
    fn record_auction(&mut self, auction: &Auction, improvement: Amount, reason: Reason) {
        if self.output.audit.is_none() {
            return;
        }
        let Order { series, member: customer, id, size, .. } = self.book.orders[auction.order];
        let commitments = auction.commitments.iter(&self.auctions.commitments);
        let ended_by = self.current.member;
        let record = AuctionRecord {
            time: self.event_time,
            auction: auction.number,
            series,
            customer,
            id,
            size,
            started: self.event_time_of(auction.started),
            participants: commitments.fold(0u64, |seats, commitment| seats | 1 << commitment.seat).count_ones() as u16,
            pia_quotes: auction.pia_quotes,
            improvement,
            reason,
            ended_by,
            ended_by_affiliate: ended_by != 0 && self.family(ended_by) == self.family(customer),
        };
        write_block(self.output.audit.get_or_insert_default(), record);
    }
}
