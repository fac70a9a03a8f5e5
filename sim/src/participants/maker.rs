//! A market maker: it bulk-quotes everything, leans on its inventory, sets Improvement Quantities, bids in auctions
//! and answers the floor. As the specialist it also works the ACK Box.

use super::{Mind, needs_refresh};
use crate::pricing::{dollars, units};
use crate::setting::MemberSection;
use crate::world::{BidAsk, NO_PRICE};
use crate::{Desk, SECOND, Strategy};
use ante_core::CENT;
use ante_core::wire::*;
use rand::RngExt;
use std::collections::BTreeMap;

/// A position of this many quote sizes moves its market by a whole half-spread.
const FULL_LEAN: f64 = 20.0;
/// How long it stays out after its risk limit trips.
const COOLING_NS: u64 = SECOND;
const MOST_BIDS_IN_AN_AUCTION: u8 = 2;
/// How far outside its usual market a package's leg may be, in dollars.
const LEG_TOLERANCE: f64 = 0.05;

/// Its part in a running auction.
struct Bidding {
    /// The customer's side.
    side: Side,
    size: u32,
    /// The furthest that it will go.
    limit: i64,
    last_bid: Price,
    bids: u8,
}

pub struct Maker {
    mind: Mind,
    width: f64,
    size: u32,
    improvement: u32,
    bids_in_auctions: bool,
    risk_contracts: u32,
    /// By series: what it last sent, or none if that has since traded or been cancelled.
    quoted: Vec<BidAsk>,
    /// By series.
    positions: Vec<i64>,
    /// By class: where the underlying was at the last refresh.
    refreshed_level: Vec<Option<f64>>,
    /// By class: when it may quote again, if it has paused. It starts as if a pause had just ended.
    resume_at: Vec<Option<u64>>,
    /// The series that have traded since its last turn.
    traded: Vec<u32>,
    /// By series.
    auctions: BTreeMap<u32, Bidding>,
}

impl Maker {
    pub(super) fn new(mind: Mind, section: MemberSection) -> Self {
        let series = mind.world.series_count() + 1;
        let classes = mind.world.classes.len();
        Self {
            mind,
            width: section.width.unwrap_or(1.0),
            size: section.size.unwrap_or(20).max(1).into(),
            improvement: section.improvement.unwrap_or(5).into(),
            bids_in_auctions: section.bids_in_auctions.unwrap_or(true),
            risk_contracts: section.risk_contracts.unwrap_or(600),
            quoted: vec![BidAsk::NONE; series],
            positions: vec![0; series],
            refreshed_level: vec![None; classes],
            resume_at: vec![Some(0); classes],
            traded: Vec::new(),
            auctions: BTreeMap::new(),
        }
    }

    /// What the series is worth to it, given what it holds.
    fn reservation(&self, series: u32, seen: u64) -> f64 {
        let lean = (self.positions[series as usize] as f64 / (FULL_LEAN * f64::from(self.size))).clamp(-1.0, 1.0);
        self.mind.world.value(series, seen) - lean * self.mind.world.series(series).half_spread
    }

    fn entry(&self, series: u32, seen: u64) -> QuoteEntry {
        let half_spread = self.mind.world.series(series).half_spread * self.width;
        let BidAsk { bid, ask } = self.mind.world.market_around(series, self.reservation(series, seen), half_spread);
        let ask = if ask > bid { ask } else { NO_PRICE };
        let size_at = |price| if price == NO_PRICE { 0 } else { self.size };
        QuoteEntry { series, bid_price: bid, bid_size: size_at(bid), ask_price: ask, ask_size: size_at(ask) }
    }

    /// Sends the quotes that have changed.
    fn quote(&mut self, series: &[u32], desk: &mut Desk) {
        let seen = self.mind.seen(desk);
        let mut entries = Vec::new();
        for &series in series.iter().filter(|&&series| !desk.is_expired(series)) {
            let entry = self.entry(series, seen);
            let market = BidAsk { bid: entry.bid_price, ask: entry.ask_price };
            if self.quoted[series as usize] != market {
                self.quoted[series as usize] = market;
                entries.push(entry);
            }
        }
        if !entries.is_empty() {
            desk.send_with(&BulkQuote::default(), &entries);
        }
    }

    fn requote_next_turn(&mut self, series: u32) {
        self.quoted[series as usize] = BidAsk::NONE;
        self.traded.push(series);
    }

    fn improve(&self, series: &[u32], desk: &mut Desk) {
        let entry = |&series: &u32| ImproveEntry { series, bid_size: self.improvement, ask_size: self.improvement };
        let may_improve = |series: &&u32| !self.auctions.contains_key(series) && !desk.is_expired(**series);
        let entries: Vec<ImproveEntry> = series.iter().filter(may_improve).map(entry).collect();
        if self.improvement > 0 && !entries.is_empty() {
            desk.send_with(&Improve::default(), &entries);
        }
    }

    /// Goes part of the way to its limit when an auction starts, and further, once, if it is then outbid.
    fn bid(&mut self, series: u32, best: Price, desk: &mut Desk) {
        if !self.bids_in_auctions {
            return;
        }
        let Some(bidding) = self.auctions.get_mut(&series) else { return };
        let sign = bidding.side.sign();
        let cent = i64::from(CENT);
        let room_cents = sign * (i64::from(best) - bidding.limit) / cent;
        if room_cents < 0 || bidding.bids >= MOST_BIDS_IN_AN_AUCTION || bidding.last_bid == best {
            return;
        }
        let cents = if bidding.bids == 0 {
            self.mind.random.random_range(0..=room_cents / 2)
        } else {
            room_cents.min(1 + room_cents / 2)
        };
        let price = (i64::from(best) - sign * cents * cent).max(cent) as Price;
        bidding.last_bid = price;
        bidding.bids += 1;
        desk.send(&PiaQuote { series, price, size: bidding.size, ..Default::default() });
    }

    /// The edge that it wants differs from one auction to the next.
    fn join_auction(&mut self, start: &AuctionStart, desk: &mut Desk) {
        let AuctionStart { series, side, price, size, .. } = *start;
        let edge = self.mind.world.series(series).half_spread * self.mind.random.random_range(0.5..1.3);
        let limit = units(self.reservation(series, self.mind.seen(desk)) + side.sign() as f64 * edge).into();
        self.auctions.insert(series, Bidding { side, size, limit, last_bid: NO_PRICE, bids: 0 });
        self.bid(series, price, desk);
    }

    /// Stops quoting the chosen classes, to start afresh in a while.
    fn pause(&mut self, is_chosen: impl Fn(u16) -> bool, desk: &Desk) {
        for (class, resume_at) in self.mind.world.classes.iter().zip(&mut self.resume_at) {
            if is_chosen(class.id) {
                resume_at.get_or_insert(desk.now() + COOLING_NS);
            }
        }
    }

    /// The specialist speaks for the crowd.
    fn respond(&mut self, ticket: &TicketUpdate, desk: &mut Desk) {
        if desk.class_of(ticket.series).specialist == desk.member() {
            let QuoteEntry { bid_price, bid_size, ask_price, ask_size, .. } =
                self.entry(ticket.series, self.mind.seen(desk));
            desk.send(&Respond {
                broker: ticket.broker,
                id: ticket.id,
                bid_price,
                bid_size,
                ask_price,
                ask_size,
                ..Default::default()
            });
            self.quoted[ticket.series as usize] = BidAsk { bid: bid_price, ask: ask_price };
        }
    }

    fn consider_package(&self, update: &PackageUpdate, legs: &[Leg], desk: &mut Desk) {
        let world = &self.mind.world;
        let seen = self.mind.seen(desk);
        let is_near = |leg: &Leg| {
            let distance = (dollars(leg.price) - world.value(leg.series, seen)).abs();
            distance <= world.series(leg.series).half_spread + LEG_TOLERANCE
        };
        let action = if legs.iter().all(is_near) { PackageAction::Accept } else { PackageAction::Void };
        desk.send(&PackageStep { broker: update.broker, id: update.id, action, ..Default::default() });
    }
}

impl Strategy for Maker {
    fn start(&mut self, desk: &mut Desk) {
        for class in &self.mind.world.classes {
            desk.send(&SetRisk {
                class: class.id,
                window_ns: SECOND,
                contracts: self.risk_contracts,
                ..Default::default()
            });
        }
        self.timer(desk);
    }

    fn timer(&mut self, desk: &mut Desk) {
        let world = self.mind.world.clone();
        let seen = self.mind.seen(desk);
        let mut traded = std::mem::take(&mut self.traded);
        traded.sort_unstable();
        traded.dedup();
        for (index, class) in world.classes.iter().enumerate() {
            if self.resume_at[index].is_some_and(|at| at > desk.now()) {
                continue;
            }
            let resumes = self.resume_at[index].take().is_some();
            if resumes {
                desk.send(&ResetRisk { class: class.id, ..Default::default() });
                for &series in &class.series {
                    self.quoted[series as usize] = BidAsk::NONE;
                }
            }
            let traded_here: Vec<u32> =
                traded.iter().copied().filter(|&series| world.series(series).class == index).collect();
            let level = world.level(index, seen);
            if resumes || needs_refresh(self.refreshed_level[index], level) {
                self.refreshed_level[index] = Some(level);
                // The series that would be picked off go first.
                self.quote(&class.active, desk);
                self.quote(&class.series, desk);
            } else {
                self.quote(&traded_here, desk);
            }
            if desk.directory.class(class.id).model == Model::Ante {
                self.improve(if resumes { &class.series } else { &traded_here }, desk);
            }
        }
        self.mind.wake_on_next_move(desk);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        let is_known = |series: u32| self.mind.world.has_series(series);
        match event {
            Event::Executed(fill) if is_known(fill.series) => {
                self.positions[fill.series as usize] += fill.side.sign() * i64::from(fill.size);
                self.requote_next_turn(fill.series);
            }
            Event::Cancelled(cancelled) if is_known(cancelled.series) => self.requote_next_turn(cancelled.series),
            Event::Purged(&Purged { class, .. }) => self.pause(|id| id == class, desk),
            // A bulk quote is refused whole, and it does not say which class it was for.
            Event::Rejected(rejected) if rejected.command == BulkQuote::TYPE && rejected.reason != Reason::Risk => {
                self.pause(|_| true, desk)
            }
            Event::AuctionStart(start) if is_known(start.series) => self.join_auction(start, desk),
            Event::AuctionUpdate(update, [best, ..]) => self.bid(update.series, best.price, desk),
            Event::AuctionEnd(&AuctionEnd { series, .. }) => {
                self.auctions.remove(&series);
            }
            Event::AckBoxEntry(entry) if entry.size > 0 => {
                desk.send(&Release { owner: entry.owner, id: entry.id, ..Default::default() })
            }
            Event::TicketUpdate(ticket) if ticket.stage == TicketStage::Opened && is_known(ticket.series) => {
                self.respond(ticket, desk)
            }
            Event::PackageUpdate(update, legs)
                if update.stage == PackageStage::Presented && legs.iter().all(|leg| is_known(leg.series)) =>
            {
                self.consider_package(update, legs, desk)
            }
            _ => {}
        }
    }
}
