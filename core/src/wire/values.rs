//! The one-byte codes inside messages.

codes! {
    /// Buy or sell.
    Side { Buy = b'B' "buy", Sell = b'S' "sell", }
    /// Call or put.
    Right { Call = b'C' "call", Put = b'P' "put", }
    /// Whether an order has a limit price.
    OrderType { Limit = b'L' "limit", Market = b'M' "market", }
    /// How long an order lasts.
    TimeInForce { Day = b'D' "day", Ioc = b'I' "ioc", Fok = b'F' "fok", }
    /// What a member is.
    Role {
        Customer = b'C' "customer", BrokerDealer = b'D' "broker-dealer", Firm = b'F' "firm",
        Specialist = b'S' "specialist", Rot = b'R' "rot", FloorBroker = b'B' "floor-broker",
    }
    /// What a login may do.
    #[non_exhaustive]
    Access {
        Trading = b'T' "trading", MarketData = b'M' "market-data", Operator = b'O' "operator",
        DropCopy = b'D' "drop-copy",
    }
    /// Self-trade prevention.
    Stp { Off = b'N' "off", CancelResting = b'R' "cancel-resting", CancelIncoming = b'I' "cancel-incoming", }
    /// What is cancelled when a login's last connection ends.
    OnDisconnect { Off = b'N' "off", Quotes = b'Q' "quotes", All = b'A' "all", }
    /// Which rules a class trades under.
    Model { Ante = b'A' "ante", AutoEx = b'X' "auto-ex", PriceTime = b'T' "price-time", }
    /// What underlies a class.
    ClassKind { Equity = b'E' "equity", Index = b'I' "index", }
    /// The prices that a class admits.
    TickTable { Standard = b'S' "standard", Penny = b'P' "penny", AllPenny = b'A' "all-penny", }
    /// Whether a class trades.
    TradingState { Open = b'O' "open", Halted = b'H' "halted", Closed = b'C' "closed", }
    /// Whether Auto-Ex is engaged, or why not.
    AutoExState {
        On = b'O' "on", DataDelay = b'D' "data-delay", UnusualMarket = b'U' "unusual-market",
        Malfunction = b'M' "malfunction",
    }
    /// What traded or was cancelled.
    #[non_exhaustive]
    Interest {
        Order = b'O' "order", Quote = b'Q' "quote", PiaQuote = b'A' "pia-quote", Ticket = b'T' "ticket",
        Package = b'P' "package", NetOrder = b'N' "net-order",
    }
    /// Under which rule a trade happened.
    #[non_exhaustive]
    TradeKind {
        Auto = b'A' "auto", AutoEx = b'X' "auto-ex", AutoMatch = b'M' "auto-match", QuickTrade = b'Q' "quick-trade",
        Manual = b'H' "manual", Pia = b'P' "pia", AtRisk = b'R' "at-risk", Facilitation = b'F' "facilitation",
        Guarantee = b'G' "guarantee", Spread = b'S' "spread", Combo = b'C' "combo", Sold = b'L' "sold",
        StockOption = b'K' "stock-option", Opening = b'O' "opening",
    }
    /// The OPRA sale condition of a trade.
    #[non_exhaustive]
    SaleCondition {
        Automatic = b'I' "I", Auction = b'a' "a", FloorSingleLeg = b'e' "e", FloorMultiLeg = b'i' "i",
        AgainstLegs = b'j' "j", StockOption = b'p' "p", IndexCombination = b't' "t", Reopening = b'J' "J",
    }
    /// A floor broker's move on a ticket.
    TicketAction {
        Represent = b'R' "represent", OfferForFirm = b'F' "firm", AtRisk = b'A' "at-risk",
        Facilitation = b'C' "facilitation", Guarantee = b'G' "guarantee", Withdraw = b'W' "withdraw",
    }
    /// What just happened to a ticket.
    #[non_exhaustive]
    TicketStage {
        Opened = b'O' "opened", Responded = b'Q' "responded", Represented = b'R' "represented",
        FirmOffered = b'F' "firm-offered", Crossed = b'X' "crossed", Withdrawn = b'W' "withdrawn",
    }
    /// The kind of a package.
    PackageKind {
        Spread = b'S' "spread", Combo = b'C' "combo", StockOption = b'K' "stock-option",
        FutureOption = b'F' "future-option",
    }
    /// A party's move on a package.
    PackageAction {
        Accept = b'A' "accept", AcceptAndHold = b'H' "hold", ReportStock = b'S' "stock", Print = b'P' "print",
        Void = b'V' "void",
    }
    /// Where a package stands.
    #[non_exhaustive]
    PackageStage {
        Presented = b'O' "presented", Held = b'H' "held", AwaitingStock = b'S' "awaiting-stock",
        Waiting = b'W' "waiting", Printed = b'P' "printed", Cancelled = b'X' "cancelled",
    }
    /// What a query asks for.
    #[non_exhaustive]
    Topic {
        Venue = b'V' "venue", Members = b'M' "members", Classes = b'C' "classes", Listings = b'L' "listings",
        Market = b'K' "market", Book = b'B' "book", AckBox = b'X' "ack-box", Auctions = b'A' "auctions",
        Orders = b'O' "orders", Units = b'U' "units",
    }
    /// Why something was rejected, cancelled, held or ended.
    #[non_exhaustive]
    Reason {
        Unspecified = b'-' "none",
        BadPrice = b'P' "bad-price", BadSize = b'S' "bad-size", DuplicateId = b'D' "duplicate-id",
        UnknownOrder = b'U' "unknown-order", NotPermitted = b'N' "not-permitted", NotOpen = b'O' "not-open",
        WrongStep = b'W' "wrong-step", GOrder = b'G' "g-order", InAuction = b'A' "in-auction",
        NotQuoting = b'Q' "not-quoting", NoAuction = b'Z' "no-auction", OutsideMarket = b'M' "outside-market",
        NoImprovement = b'I' "no-improvement", NotOwnCustomer = b'C' "not-own-customer",
        QuoteHeld = b'H' "quote-held", NoPriority = b'Y' "no-priority", TooSoon = b'T' "too-soon",
        BadLegs = b'L' "bad-legs", BookPriority = b'B' "book-priority", Inexact = b'X' "inexact",
        UnknownSeries = b'E' "unknown-series", UnknownId = b'F' "unknown-id", BadSetting = b'J' "bad-setting",
        Capacity = b'K' "capacity", Malformed = b'V' "malformed", DuplicateRequest = b'R' "duplicate-request",
        RateLimit = b'!' "rate-limit", OrderLimit = b'#' "order-limit", SizeLimit = b'$' "size-limit",
        Collar = b'%' "collar", Risk = b'r' "risk", Killed = b'k' "killed", Disconnect = b'd' "disconnect",
        User = b'u' "user", Ioc = b'i' "ioc", Fok = b'f' "fok", AwayMarket = b'a' "away-market",
        NoLiquidity = b'n' "no-liquidity", SelfTrade = b's' "self-trade", Exposure = b'e' "exposure",
        Halt = b'h' "halt", Close = b'c' "close", Ticket = b't' "ticket", Void = b'v' "void",
        Expired = b'x' "expired", Disengaged = b'g' "disengaged", Ineligible = b'j' "ineligible",
        SignedOff = b'z' "signed-off", LockedMarket = b'l' "locked-market", Remainder = b'm' "remainder",
        Timer = b'y' "timer", Order = b'o' "order", Quote = b'q' "quote", Floor = b'p' "floor",
        PostOnly = b'w' "post-only",
    }
    /// A term that a special order may have.
    #[non_exhaustive]
    TermKind { Gtc = b'C' "gtc", Gtd = b'D' "gtd", Stop = b'S' "stop", PostOnly = b'P' "post-only", }
    /// How much of a class's market the feed carries.
    #[non_exhaustive]
    MarketData { Depth = b'D' "depth", Top = b'B' "top", Trades = b'T' "trades", }
    /// A part of a scheduled day.
    #[non_exhaustive]
    Phase { PreOpen = b'A' "pre-open", Open = b'B' "open", Closed = b'C' "closed", }
}

impl Side {
    /// 0 to buy, 1 to sell.
    #[inline]
    pub fn index(self) -> usize {
        self as usize & 1
    }

    /// The other side.
    #[inline]
    pub fn opposite(self) -> Side {
        std::hint::select_unpredictable(self == Side::Buy, Side::Sell, Side::Buy)
    }

    /// 1 to buy, -1 to sell.
    #[inline]
    pub fn sign(self) -> i64 {
        1 - 2 * self.index() as i64
    }
}

impl Role {
    /// Whether it may quote.
    #[inline]
    pub fn is_market_maker(self) -> bool {
        matches!(self, Role::Specialist | Role::Rot)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_that_differ_only_in_case_keep_their_meanings() {
        assert_eq!(["I", "i"].map(str::parse), [Ok(SaleCondition::Automatic), Ok(SaleCondition::FloorMultiLeg)]);
        assert_eq!("BUY".parse(), Ok(Side::Buy));
    }
}
