//! What the venue says.

use super::commands::Leg;
use super::values::*;
use super::{Amount, Name, Price, Text};

plain! {
    /// The size committed at one price of an auction, capped at the order's size.
    AuctionLevel {
        price: Price,
        size: u32,
    }
}

messages! {
    /// Any event, borrowed from its bytes.
    Event EVENTS {
        time: u64,
    }

    /// Private. The command passed every check. For an order, replace or cancel, the order's terms follow.
    b'a' Accepted {
        member: u16,
        request: u64,
        /// The command's type byte.
        command: u8,
        id: u64,
        series: u32,
        side: Side,
        /// Zero for a market order.
        price: Price,
        size: u32,
    }

    /// Private. The command was refused, and changed nothing.
    b'j' Rejected {
        member: u16,
        request: u64,
        command: u8,
        id: u64,
        reason: Reason,
        /// Which entry of a bulk message was at fault, from 1, or else zero.
        entry: u16,
    }

    /// Private. A fill. At an opening its `kind` is `auto`, and one more byte follows: the kind `opening`.
    b'e' Executed {
        member: u16,
        interest: Interest,
        /// Zero for a quote or PIA quote.
        id: u64,
        series: u32,
        side: Side,
        price: Price,
        size: u32,
        /// What is still open.
        leaves: u32,
        match_id: u64,
        kind: TradeKind,
        /// Whether this side was there first.
        resting: bool,
    }

    /// Private. What was left of an order, quote side or package is gone. If it was for being post-only, `reason` is
    /// `none`, and one more byte follows: the reason `post-only`.
    b'c' Cancelled {
        member: u16,
        interest: Interest,
        id: u64,
        series: u32,
        side: Side,
        price: Price,
        size: u32,
        reason: Reason,
    }

    /// Private. The member's quotes in a class were pulled.
    b'p' Purged {
        member: u16,
        class: u16,
        /// In how many series.
        quotes: u32,
        reason: Reason,
    }

    /// Private to the owner and the specialist, and without `owner`, `member` and `id` on the auction channel. An
    /// order waits in the ACK Box, or with size zero has left it.
    b'x' AckBoxEntry {
        /// The owner's login.
        owner: u16,
        member: u16,
        id: u64,
        series: u32,
        side: Side,
        price: Price,
        size: u32,
        reason: Reason,
    }

    /// Private. The specialist was not signed on to Auto-Match: Rule 590(g).
    b'v' Violation {
        member: u16,
        class: u16,
        date: u32,
    }

    /// Private to the broker and the class's market makers, and on the auction channel. A ticket's step.
    b'k' TicketUpdate {
        broker: u16,
        id: u64,
        stage: TicketStage,
        series: u32,
        side: Side,
        limit: Price,
        size: u32,
        /// The price of this step, if it has one.
        price: Price,
        g_order: bool,
        contingency: Text<64>,
    }

    /// Private to both parties. A package's step. After a stock report, the legs show the adjusted prices.
    b'g' PackageUpdate {
        broker: u16,
        counterparty: u16,
        id: u64,
        kind: PackageKind,
        stage: PackageStage,
        reason: Reason,
        delta: i32,
        stock_side: Side,
        shares: u32,
        stock_price: Price,
        /// The broker's debit over all legs, which no adjustment changes.
        net_cents: i64,
    } [legs: Leg]

    /// Auction channel, and private to those quoting the series. A PIA has begun.
    b's' AuctionStart {
        auction: u64,
        series: u32,
        /// The customer's side.
        side: Side,
        price: Price,
        size: u32,
        ends: u64,
    }

    /// Auction channel, and private to those quoting the series. The best 32 prices of a PIA, best first.
    b'u' AuctionUpdate {
        auction: u64,
        series: u32,
    } [levels: AuctionLevel]

    /// Auction channel, and private to those quoting the series. A PIA has ended.
    b'z' AuctionEnd {
        auction: u64,
        series: u32,
        reason: Reason,
    }

    /// Public. A class's name, rules and state.
    b'l' ClassStatus {
        class: u16,
        name: Name,
        model: Model,
        kind: ClassKind,
        tick: TickTable,
        state: TradingState,
        auto_ex: AutoExState,
        specialist: u16,
        combinations: bool,
        /// The trading day, as YYYYMMDD.
        date: u32,
        underlying: Price,
    }

    /// Public. A series is listed.
    b'd' Listing {
        series: u32,
        class: u16,
        root: Text<6>,
        expiry: u32,
        right: Right,
        strike: Price,
    }

    /// Public. The best bid and offer, after all that one order or quote did to the series. An empty side is zero.
    b'b' Bbo {
        series: u32,
        bid_price: Price,
        bid_size: u64,
        ask_price: Price,
        ask_size: u64,
    }

    /// Public. Size left one price and came to another. Either size may be zero.
    b'h' Depth {
        series: u32,
        side: Side,
        from_price: Price,
        from_size: u32,
        to_price: Price,
        to_size: u32,
    }

    /// Public. A trade. At an opening it is `auto` and `I`, and two more bytes follow: its true kind and condition.
    b't' Trade {
        series: u32,
        price: Price,
        size: u32,
        match_id: u64,
        /// The same on every print of one package or net order, and zero otherwise.
        group: u64,
        kind: TradeKind,
        condition: SaleCondition,
        sold: bool,
    }

    /// Public. Other exchanges' best prices.
    b'w' AwayMarket {
        series: u32,
        bid_price: Price,
        ask_price: Price,
    }

    /// Public. A class's underlying price.
    b'y' Underlying {
        class: u16,
        price: Price,
    }

    /// Answers the `venue` query.
    b'i' VenueInfo {
        login: u16,
        access: Access,
        last_request: u64,
        public_group: Text<24>,
        public_recovery: Text<24>,
        auction_group: Text<24>,
        auction_recovery: Text<24>,
        metrics: Text<48>,
    }

    /// Answers the `members` query.
    b'm' MemberInfo {
        member: u16,
        name: Name,
        role: Role,
        firm: u16,
        firm_name: Name,
        /// Whether this login acts for it.
        own: bool,
        killed: bool,
    }

    /// Answers the `market` and `book` queries: all that is displayed at one price.
    b'n' Level {
        series: u32,
        side: Side,
        price: Price,
        size: u64,
    }

    /// Answers the `orders` query: a live order.
    b'o' OrderStatus {
        member: u16,
        id: u64,
        series: u32,
        side: Side,
        price: Price,
        size: u32,
    }

    /// Ends a page of a query.
    b'q' QueryEnd {
        id: u64,
        topic: Topic,
        more: bool,
        cursor: u64,
        /// The last feed message that the page reflects: on the auction channel for `auctions`, else the public one.
        feed_sequence: u64,
    }

    /// Private. It follows the `Accepted` of a special order, and the `OrderStatus` of one or of a queued order.
    0xE0 OrderTerms {
        member: u16,
        id: u64,
        /// Whether it is `gtc` or `gtd`.
        lasting: bool,
        /// The date of a `gtd` order, or else zero.
        good_till: u32,
        /// Zero unless it is a stop that still waits.
        stop_price: Price,
        post_only: bool,
        /// Whether it waits for an opening.
        queued: bool,
    }

    /// Private. A stop was elected, and now arrives as an order.
    0xE1 Elected {
        member: u16,
        id: u64,
        series: u32,
        side: Side,
        price: Price,
        size: u32,
    }

    /// Public. It follows each `ClassStatus` of a class that is in pre-open, whose `state` is `halted`.
    0xE2 PreOpening {
        class: u16,
    }

    /// Public. What an opening would trade now. With size zero, nothing would, or the pre-open is over.
    0xE3 Indicative {
        series: u32,
        price: Price,
        size: u64,
        /// How many more contracts one side has at that price.
        imbalance: u64,
        /// The side that has more; `buy` if neither has.
        surplus: Side,
    }

    /// Public, and in a query after its `Listing`. A series has expired, and a later listing may take its id.
    0xE4 Expiry {
        series: u32,
    }

    /// Public. It follows each `ClassStatus` of a class that has no `Depth` on the feed: at `trades`, no `Bbo` either.
    0xE5 FeedLevel {
        class: u16,
        level: MarketData,
    }

    /// At a unit of an exchange, one for each unit follows `VenueInfo`.
    0xE8 UnitInfo {
        unit: u16,
        /// Whether it is the unit that answers.
        own: bool,
        /// `IP:PORT`, or for a cluster several between commas.
        address: Text<240>,
    }

    /// Answers the `units` query: which unit trades a class.
    0xE9 ClassPlace {
        name: Name,
        unit: u16,
    }

    /// Audit only. A trade with both parties.
    0xF0 Match {
        match_id: u64,
        series: u32,
        price: Price,
        size: u32,
        kind: TradeKind,
        condition: SaleCondition,
        buyer: u16,
        buyer_interest: Interest,
        buyer_id: u64,
        seller: u16,
        seller_interest: Interest,
        seller_id: u64,
    }

    /// Audit only. How a PIA went.
    0xF1 AuctionRecord {
        auction: u64,
        series: u32,
        customer: u16,
        id: u64,
        size: u32,
        started: u64,
        participants: u16,
        pia_quotes: u32,
        /// Against the NBBO at the start, summed over the contracts.
        improvement: Amount,
        reason: Reason,
        ended_by: u16,
        ended_by_affiliate: bool,
    }
}

impl<'a> Event<'a> {
    /// `None` for a type that this version does not know. Fields that a later version appended are ignored.
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        Self::split(bytes).map(|(event, _)| event)
    }
}
