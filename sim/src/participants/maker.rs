//! A market maker: it bulk-quotes everything, leans on its inventory, hedges, sets Improvement Quantities, bids in
//! auctions and answers the floor. As the specialist it also works the ACK Box.

use super::Mind;
use super::hedger::Hedger;
use crate::market::{BidAsk, LEAST_EDGE, LEAST_HALF_SPREAD_FOR_AUCTIONS, Mark, NO_PRICE};
use crate::pricing::{dollars, units};
use crate::setting::MemberSection;
use crate::{Desk, MILLISECOND, SECOND, StockFill, Strategy};
use ante_core::wire::*;
use ante_core::{CENT, MULTIPLIER};
use rand::RngExt;
use std::collections::{BTreeMap, VecDeque};

/// A position of this many quote sizes makes it lean as far as it will, which is this many half-spreads.
const FULL_LEAN: f64 = 40.0;
const MOST_LEAN: f64 = 0.3;
/// It restores the quotes that have traded or stepped back this often.
const TURN_NS: u64 = 100 * MILLISECOND;
/// How long it stays out after its risk limit trips.
const COOLING_NS: u64 = SECOND;
const MOST_BIDS_IN_AN_AUCTION: u8 = 2;
/// The edge that it wants differs from one auction to the next. It is in half-spreads.
const AUCTION_EDGE: std::ops::Range<f64> = 0.8..1.4;

/// Its part in a running auction.
struct Bidding {
    /// The customer's side.
    side: Side,
    size: u32,
    /// In half-spreads.
    edge: f64,
    ends: u64,
    last_bid: Price,
    bids: u8,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Quoting,
    /// It starts afresh then.
    PausedUntil(u64),
    Closed,
}

pub struct Maker {
    mind: Mind,
    width: f64,
    size: u32,
    improvement: u32,
    bids_in_auctions: bool,
    risk_contracts: u32,
    hedger: Hedger,
    /// By series: what it last sent, or none if that has since traded or been cancelled.
    quoted: Vec<BidAsk>,
    /// By class.
    states: Vec<State>,
    /// The series to quote again on its next turn.
    unfinished: Vec<u32>,
    /// By series.
    auctions: BTreeMap<u32, Bidding>,
    /// The series of each open ticket that it answered, by broker and id. It must leave that quote alone.
    held: BTreeMap<(u16, u64), u32>,
    /// The class of each bulk quote that has not been answered, since an answer does not say.
    unanswered: VecDeque<usize>,
}

impl Maker {
    pub(super) fn new(mind: Mind, section: MemberSection, desk: &Desk) -> Self {
        let band = section.hedges.unwrap_or(true).then(|| section.hedge_band.unwrap_or(1_000).into());
        Self {
            mind,
            width: section.width.unwrap_or(1.0),
            size: section.size.unwrap_or(20).max(1).into(),
            improvement: section.improvement.unwrap_or(5).into(),
            bids_in_auctions: section.bids_in_auctions.unwrap_or(true),
            risk_contracts: section.risk_contracts.unwrap_or(600),
            hedger: Hedger::new(band, desk),
            quoted: vec![BidAsk::NONE; desk.listings().len() + 1],
            states: vec![State::PausedUntil(0); desk.classes().len()],
            unfinished: Vec::new(),
            auctions: BTreeMap::new(),
            held: BTreeMap::new(),
            unanswered: VecDeque::new(),
        }
    }

    /// How far it moves its market for what it holds, in half-spreads.
    fn lean(&self, series: u32, desk: &Desk) -> f64 {
        -MOST_LEAN * (desk.position(series) as f64 / (FULL_LEAN * f64::from(self.size))).clamp(-1.0, 1.0)
    }

    fn market(&self, series: u32, desk: &Desk) -> BidAsk {
        desk.market.quote(series, self.width, self.lean(series, desk))
    }

    /// After a jump it moves only the side that is in danger, and the other on its next turn. At once, that one would
    /// trade with every slower maker in every series.
    fn safe_step(&mut self, series: u32, wanted: BidAsk) -> BidAsk {
        let old = self.quoted[series as usize];
        let step = if old.ask == NO_PRICE || wanted.ask == NO_PRICE {
            wanted
        } else if wanted.bid >= old.ask {
            BidAsk { bid: old.bid, ..wanted }
        } else if wanted.ask <= old.bid {
            BidAsk { ask: old.ask, ..wanted }
        } else {
            wanted
        };
        if step != wanted {
            self.unfinished.push(series);
        }
        step
    }

    fn entry(&self, series: u32, BidAsk { bid, ask }: BidAsk) -> QuoteEntry {
        let size_at = |price| if price == NO_PRICE { 0 } else { self.size };
        QuoteEntry { series, bid_price: bid, bid_size: size_at(bid), ask_price: ask, ask_size: size_at(ask) }
    }

    /// Sends the quotes that have changed, in series of one class.
    fn quote(&mut self, class: usize, series: &[u32], desk: &mut Desk) {
        let mut entries = Vec::new();
        for &series in series {
            if desk.is_expired(series) || self.held.values().any(|&held| held == series) {
                continue;
            }
            let market = self.safe_step(series, self.market(series, desk));
            if self.quoted[series as usize] != market {
                self.quoted[series as usize] = market;
                entries.push(self.entry(series, market));
            }
        }
        for entries in entries.chunks(MAX_ENTRIES) {
            self.unanswered.push_back(class);
            desk.send_with(&BulkQuote::default(), entries);
        }
    }

    /// A bulk quote is refused whole, and the stale quotes that it was to replace must not stand.
    fn hear_refusal(&mut self, desk: &mut Desk) {
        if let Some(class) = self.unanswered.pop_front().filter(|&class| self.states[class] == State::Quoting) {
            desk.send(&Purge { class: class as u16 + 1, ..Default::default() });
            self.pause(class, desk);
        }
    }

    fn follow_move(&mut self, class: usize, desk: &mut Desk) {
        let snapshot = desk.market.snapshots[class].clone();
        if self.states[class] == State::Quoting {
            self.quote(class, &snapshot.repriced, desk);
        }
        let model = desk.market.model.clone();
        // What has just expired is not repriced, but its delta has gone.
        for &series in if snapshot.is_bell { &model.classes[class].series } else { &snapshot.repriced } {
            self.hedger.review(series, desk);
        }
    }

    fn requote_next_turn(&mut self, series: u32) {
        // No real market is this, so even an empty one will be sent.
        self.quoted[series as usize] = BidAsk { bid: Price::MAX, ask: NO_PRICE };
        self.unfinished.push(series);
    }

    /// Quotes these series of one class, and sets their Improvement Quantities.
    fn restore(&mut self, class: usize, series: &[u32], desk: &mut Desk) {
        self.quote(class, series, desk);
        if self.improvement == 0 || desk.classes()[class].model != Model::Ante {
            return;
        }
        let entry = |&series: &u32| {
            let has_room = desk.market.mark(series).half_spread * self.width >= LEAST_HALF_SPREAD_FOR_AUCTIONS;
            let size = if has_room { self.improvement } else { 0 };
            ImproveEntry { series, bid_size: size, ask_size: size }
        };
        let may_improve = |series: &&u32| !self.auctions.contains_key(series) && !desk.is_expired(**series);
        let entries: Vec<ImproveEntry> = series.iter().filter(may_improve).map(entry).collect();
        if !entries.is_empty() {
            desk.send_with(&Improve::default(), &entries);
        }
    }

    fn resume(&mut self, class: usize, desk: &mut Desk) {
        let model = desk.market.model.clone();
        let series = &model.classes[class].series;
        self.states[class] = State::Quoting;
        desk.send(&ResetRisk { class: model.classes[class].id, ..Default::default() });
        for &series in series {
            self.quoted[series as usize] = BidAsk::NONE;
        }
        self.restore(class, series, desk);
    }

    /// Stops quoting a class, to start afresh in a while.
    fn pause(&mut self, class: usize, desk: &Desk) {
        if self.states[class] == State::Quoting {
            self.states[class] = State::PausedUntil(desk.now() + COOLING_NS);
        }
    }

    /// Goes part of the way to its limit when an auction starts, and further, once, if it is then outbid.
    fn bid(&mut self, series: u32, best: Price, desk: &mut Desk) {
        let lean = self.lean(series, desk);
        let Some(bidding) = self.auctions.get_mut(&series).filter(|_| self.bids_in_auctions) else { return };
        let sign = bidding.side.sign();
        let Mark { value, half_spread, .. } = desk.market.mark(series);
        let edge = (bidding.edge + sign as f64 * lean).max(LEAST_EDGE) * half_spread;
        let limit = i64::from(units(value + sign as f64 * edge));
        let cent = i64::from(CENT);
        let room_cents = (sign * (i64::from(best) - limit)).div_euclid(cent);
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

    fn join_auction(&mut self, start: &AuctionStart, desk: &mut Desk) {
        let AuctionStart { series, side, price, size, ends, .. } = *start;
        let edge = self.mind.random.random_range(AUCTION_EDGE);
        self.auctions.insert(series, Bidding { side, size, edge, ends, last_bid: NO_PRICE, bids: 0 });
        self.bid(series, price, desk);
    }

    /// The specialist speaks for the crowd.
    fn respond(&mut self, ticket: &TicketUpdate, desk: &mut Desk) {
        if desk.class_of(ticket.series).specialist == desk.member() {
            let QuoteEntry { bid_price, bid_size, ask_price, ask_size, .. } =
                self.entry(ticket.series, self.market(ticket.series, desk));
            desk.send(&Respond {
                broker: ticket.broker,
                id: ticket.id,
                bid_price,
                bid_size,
                ask_price,
                ask_size,
                ..Default::default()
            });
            self.held.insert((ticket.broker, ticket.id), ticket.series);
        }
    }
}

/// It takes a package on which it does not lose, stock and all.
fn consider_package(update: &PackageUpdate, legs: &[Leg], desk: &mut Desk) {
    let market = &desk.market;
    let overpaid =
        |side: Side, shares: i64, price, value: f64| (side.sign() * shares) as f64 * (dollars(price) - value);
    let on_leg = |leg: &Leg| overpaid(leg.side, i64::from(leg.size) * MULTIPLIER, leg.price, market.value(leg.series));
    let spot = legs.first().map_or(0.0, |leg| market.snapshot_of(leg.series).spot);
    let gain = legs.iter().map(on_leg).sum::<f64>()
        + overpaid(update.stock_side, update.shares.into(), update.stock_price, spot);
    let is_priced = legs.iter().all(|leg| market.is_priced(leg.series));
    let action = if is_priced && gain >= 0.0 { PackageAction::Accept } else { PackageAction::Void };
    desk.send(&PackageStep { broker: update.broker, id: update.id, action, ..Default::default() });
}

impl Strategy for Maker {
    fn start(&mut self, desk: &mut Desk) {
        desk.follows_classes = true;
        for class in 1..=desk.classes().len() as u16 {
            desk.send(&SetRisk { class, window_ns: SECOND, contracts: self.risk_contracts, ..Default::default() });
        }
        self.timer(desk);
    }

    fn timer(&mut self, desk: &mut Desk) {
        let model = desk.market.model.clone();
        // A maker whose quotes were pulled is not told of an auction's end.
        self.auctions.retain(|_, bidding| bidding.ends > desk.now());
        let mut unfinished = std::mem::take(&mut self.unfinished);
        unfinished.sort_unstable_by_key(|&series| (model.series(series).class, series));
        unfinished.dedup();
        for series in unfinished.chunk_by(|&one, &other| model.series(one).class == model.series(other).class) {
            let class = model.series(series[0]).class;
            if self.states[class] == State::Quoting {
                self.restore(class, series, desk);
            }
        }
        for class in 0..self.states.len() {
            if matches!(self.states[class], State::PausedUntil(time) if time <= desk.now()) {
                self.resume(class, desk);
            }
        }
        self.hedger.look(desk);
        desk.wake_in(TURN_NS);
    }

    fn hedged(&mut self, fill: &StockFill, _: &mut Desk) {
        self.hedger.hear_answer(fill.class);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        let model = &desk.market.model;
        let is_known = |series: u32| model.has_series(series);
        match event {
            Event::Underlying(moved) => self.follow_move(usize::from(moved.class) - 1, desk),
            Event::ClassStatus(status) => match model.class_index(status.class) {
                Some(class) if status.state == TradingState::Closed => self.states[class] = State::Closed,
                Some(class) if self.states[class] == State::Closed => self.resume(class, desk),
                _ => {}
            },
            Event::Executed(fill) if is_known(fill.series) => {
                self.hedger.review(fill.series, desk);
                self.requote_next_turn(fill.series);
            }
            Event::Cancelled(cancelled) if is_known(cancelled.series) => self.requote_next_turn(cancelled.series),
            Event::Purged(purged) => {
                if let Some(class) = model.class_index(purged.class) {
                    self.pause(class, desk);
                }
            }
            Event::Accepted(&Accepted { command: BulkQuote::TYPE, .. }) => drop(self.unanswered.pop_front()),
            Event::Rejected(&Rejected { command: BulkQuote::TYPE, .. }) => self.hear_refusal(desk),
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
            Event::TicketUpdate(ticket) if matches!(ticket.stage, TicketStage::Crossed | TicketStage::Withdrawn) => {
                if let Some(series) = self.held.remove(&(ticket.broker, ticket.id)) {
                    self.requote_next_turn(series);
                }
            }
            Event::PackageUpdate(update, legs)
                if update.stage == PackageStage::Presented && legs.iter().all(|leg| is_known(leg.series)) =>
            {
                consider_package(update, legs, desk)
            }
            _ => {}
        }
    }
}
