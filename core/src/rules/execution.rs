//! Turns a fill into its reports and its print.

use crate::engine::Engine;
use crate::output::write_block;
use crate::price::Rank;
use crate::store::orders::Order;
use crate::store::pool::Handle;
use crate::store::quotes::Seat;
use crate::wire::*;

/// One side of a trade.
#[derive(Clone, Copy)]
pub struct Party {
    pub member: u16,
    pub login: u16,
    pub interest: Interest,
    pub id: u64,
    /// What it has open.
    pub size: u32,
}

impl Party {
    #[inline]
    pub fn of(order: &Order) -> Self {
        Self { member: order.member, login: order.login, interest: order.interest(), id: order.id, size: order.size }
    }
}

/// Whatever is taking liquidity: an order, a quote side, a leg, or a customer in an auction or a cross.
#[derive(Clone, Copy)]
pub struct Taker {
    pub party: Party,
    pub series: u32,
    pub side: Side,
    /// The worst rank on the other side that it may trade with.
    pub reach: Rank,
    pub kind: TradeKind,
    pub solicited_by: u16,
    /// Ties the legs of one complex order.
    pub group: u64,
    /// Replaces the resting price, when Auto-Ex matches the away market.
    pub matched_price: Option<Price>,
}

impl Taker {
    #[inline]
    pub fn new(party: Party, series: u32, side: Side, limit: Price, kind: TradeKind) -> Self {
        Self { party, series, side, reach: reach_of(side, limit), kind, solicited_by: 0, group: 0, matched_price: None }
    }

    /// The side that it trades against.
    #[inline]
    pub fn contra(&self) -> Side {
        self.side.opposite()
    }

    fn condition(&self) -> SaleCondition {
        use TradeKind as K;
        match self.kind {
            K::Auto | K::AutoEx | K::AutoMatch | K::QuickTrade | K::Opening => SaleCondition::Automatic,
            K::Pia => SaleCondition::Auction,
            K::Manual | K::AtRisk | K::Facilitation | K::Guarantee => SaleCondition::FloorSingleLeg,
            K::Spread if self.party.interest == Interest::NetOrder => SaleCondition::AgainstLegs,
            K::Spread => SaleCondition::FloorMultiLeg,
            K::StockOption => SaleCondition::StockOption,
            K::Combo | K::Sold => SaleCondition::IndexCombination,
        }
    }
}

/// How far an order with this limit goes into the other side. A limit of zero is a market order.
#[inline]
pub fn reach_of(side: Side, limit: Price) -> Rank {
    if limit == 0 { Rank::ANY } else { Rank::of(side, limit).mirrored() }
}

impl Engine {
    pub(crate) fn party(&self, member: u16, interest: Interest, id: u64, size: u32) -> Party {
        Party { member, login: self.member(member).terms.login, interest, id, size }
    }

    pub(crate) fn taker_of(&self, handle: Handle<Order>, kind: TradeKind) -> Taker {
        let order = &self.book.orders[handle];
        let solicited_by = if order.is(Order::SOLICITED) { self.book.extras[handle.index()].solicited_by } else { 0 };
        Taker { solicited_by, ..Taker::new(Party::of(order), order.series, order.side, order.price, kind) }
    }

    /// Reports and prints a trade, and takes it off the taker's size. The maker's size is its caller's to change.
    pub(crate) fn trade(&mut self, taker: &mut Taker, mut maker: Party, price: Price, size: u32) {
        taker.party.size -= size;
        maker.size -= size;
        let match_id = self.next_match_id();
        self.counts.matches += 1;
        let time = self.event_time;
        let price = taker.matched_price.unwrap_or(price);
        let Taker { series, kind, group, .. } = *taker;
        let is_opening = kind == TradeKind::Opening;
        for (party, side, resting) in [(maker, taker.contra(), true), (taker.party, taker.side, false)] {
            let Party { member, login, interest, id, size: leaves } = party;
            let fill =
                Executed { time, member, interest, id, series, side, price, size, leaves, match_id, kind, resting };
            if is_opening {
                self.report_opening_fill(login, fill);
            } else {
                self.report(login, member, fill);
            }
            self.tally.digest(
                id ^ u64::from(series) << 32 ^ u64::from(member) << 16,
                u64::from(price) << 32 | u64::from(size),
            );
            if matches!(interest, Interest::Quote | Interest::PiaQuote) {
                self.count_toward_risk(&fill);
            }
        }
        let mut condition = taker.condition();
        let trade =
            Trade { time, series, price, size, match_id, group, kind, condition, sold: kind == TradeKind::Sold };
        if is_opening {
            condition = self.publish_opening_trade(trade);
        } else {
            self.publish(trade);
        }
        // 11.2: the legs of complex orders elect nothing.
        if self.top(series).waiting.exists() && group == 0 {
            self.note_trade(series, price);
        }
        if let Some(audit) = &mut self.output.audit {
            let (buy, sell) = if taker.side == Side::Buy { (taker.party, maker) } else { (maker, taker.party) };
            let (buyer, buyer_interest, buyer_id) = (buy.member, buy.interest, buy.id);
            let (seller, seller_interest, seller_id) = (sell.member, sell.interest, sell.id);
            #[rustfmt::skip]
            write_block(audit, Match {
                time, match_id, series, price, size, kind, condition,
                buyer, buyer_interest, buyer_id, seller, seller_interest, seller_id,
            });
        }
    }

    #[inline(never)]
    fn report_opening_fill(&mut self, login: u16, fill: Executed) {
        self.report(login, fill.member, Appended(Executed { kind: TradeKind::Auto, ..fill }, [fill.kind as u8]));
    }

    /// Returns its true condition.
    #[inline(never)]
    fn publish_opening_trade(&mut self, trade: Trade) -> SaleCondition {
        let is_reopening = self.class(self.top(trade.series).class).is_reopening;
        let condition = if is_reopening { SaleCondition::Reopening } else { trade.condition };
        self.publish(Appended(Trade { kind: TradeKind::Auto, ..trade }, [trade.kind as u8, condition as u8]));
        condition
    }

    /// Trades up to `most` with a booked order, and says how much that was.
    pub(crate) fn fill_order(&mut self, taker: &mut Taker, handle: Handle<Order>, most: u32) -> u32 {
        let order = self.book.orders[handle];
        let size = most.min(order.size);
        self.trade(taker, Party::of(&order), order.price, size);
        self.unbook(handle, size);
        if size == order.size {
            self.retire(handle);
        }
        size
    }

    pub(crate) fn fill_quote(&mut self, taker: &mut Taker, seat: Seat, size: u32) {
        let (series, side) = (taker.series, taker.contra());
        let quote = self.quotes.get(series, seat, side);
        let maker = self.party(self.seated(self.top(series).class, seat), Interest::Quote, 0, quote.size);
        self.trade(taker, maker, quote.rank.price(), size);
        self.write_quote(series, seat, side, quote.less(size));
    }

    /// Tells a member that interest with no order slot is gone: a quote side or a net order.
    pub(crate) fn report_cancelled(&mut self, party: Party, series: u32, side: Side, price: Price, reason: Reason) {
        let Party { member, login, interest, id, size } = party;
        self.report(
            login,
            member,
            Cancelled { time: self.event_time, member, interest, id, series, side, price, size, reason },
        );
    }
}
