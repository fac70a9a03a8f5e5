//! Every released code, with its byte and its word.

use ante_core::wire::*;
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;

fn assert_spelled<T>(value: T, word: &str)
where
    T: Plain + Debug + Display + Hash + Ord + FromStr<Err = String> + Serialize + DeserializeOwned,
{
    assert_eq!(value.to_string(), word);
    // The release parses without regard to case, so it reads the sale condition `i` as `I`. That is not promised.
    assert!(word.parse::<T>().unwrap().to_string().eq_ignore_ascii_case(word), "{word}");
    assert_eq!(serde_json::to_value(value).unwrap(), word);
}

/// An enum that may gain variants, after the released ones.
macro_rules! open {
    ($name:ident { $($variant:ident $byte:literal $word:literal,)+ }) => {
        let released = [$($name::$variant),+];
        let all: &'static [$name] = $name::ALL;
        let word: fn($name) -> &'static str = $name::word;
        assert!(all.starts_with(&released), "{all:?}");
        assert_eq!($name::default(), released[0]);
        for (value, byte, spelling) in [$(($name::$variant, $byte, $word)),+] {
            assert_eq!(value as u8, byte, "{value:?}");
            assert_eq!(word(value), spelling);
            assert_spelled(value, spelling);
        }
    };
}

/// An enum that may not: the `match` has no wildcard, so a new variant does not compile.
macro_rules! closed {
    ($name:ident { $($variant:ident $byte:literal $word:literal,)+ }) => {
        open!($name { $($variant $byte $word,)+ });
        for &value in $name::ALL {
            let word = match value {
                $($name::$variant => $word,)+
            };
            assert_eq!(value.word(), word);
        }
    };
}

#[test]
fn exhaustive_enums_have_exactly_their_released_codes() {
    closed!(Side { Buy b'B' "buy", Sell b'S' "sell", });
    closed!(Right { Call b'C' "call", Put b'P' "put", });
    closed!(OrderType { Limit b'L' "limit", Market b'M' "market", });
    closed!(TimeInForce { Day b'D' "day", Ioc b'I' "ioc", Fok b'F' "fok", });
    closed!(Role {
        Customer b'C' "customer", BrokerDealer b'D' "broker-dealer", Firm b'F' "firm", Specialist b'S' "specialist",
        Rot b'R' "rot", FloorBroker b'B' "floor-broker",
    });
    closed!(Stp { Off b'N' "off", CancelResting b'R' "cancel-resting", CancelIncoming b'I' "cancel-incoming", });
    closed!(OnDisconnect { Off b'N' "off", Quotes b'Q' "quotes", All b'A' "all", });
    closed!(Model { Ante b'A' "ante", AutoEx b'X' "auto-ex", PriceTime b'T' "price-time", });
    closed!(ClassKind { Equity b'E' "equity", Index b'I' "index", });
    closed!(TickTable { Standard b'S' "standard", Penny b'P' "penny", AllPenny b'A' "all-penny", });
    closed!(TradingState { Open b'O' "open", Halted b'H' "halted", Closed b'C' "closed", });
    closed!(AutoExState {
        On b'O' "on", DataDelay b'D' "data-delay", UnusualMarket b'U' "unusual-market", Malfunction b'M' "malfunction",
    });
    closed!(TicketAction {
        Represent b'R' "represent", OfferForFirm b'F' "firm", AtRisk b'A' "at-risk", Facilitation b'C' "facilitation",
        Guarantee b'G' "guarantee", Withdraw b'W' "withdraw",
    });
    closed!(PackageKind {
        Spread b'S' "spread", Combo b'C' "combo", StockOption b'K' "stock-option", FutureOption b'F' "future-option",
    });
    closed!(PackageAction {
        Accept b'A' "accept", AcceptAndHold b'H' "hold", ReportStock b'S' "stock", Print b'P' "print", Void b'V' "void",
    });
}

#[test]
fn non_exhaustive_enums_keep_their_released_codes() {
    open!(Access {
        Trading b'T' "trading", MarketData b'M' "market-data", Operator b'O' "operator", DropCopy b'D' "drop-copy",
    });
    open!(Interest {
        Order b'O' "order", Quote b'Q' "quote", PiaQuote b'A' "pia-quote", Ticket b'T' "ticket", Package b'P' "package",
        NetOrder b'N' "net-order",
    });
    open!(TradeKind {
        Auto b'A' "auto", AutoEx b'X' "auto-ex", AutoMatch b'M' "auto-match", QuickTrade b'Q' "quick-trade",
        Manual b'H' "manual", Pia b'P' "pia", AtRisk b'R' "at-risk", Facilitation b'F' "facilitation",
        Guarantee b'G' "guarantee", Spread b'S' "spread", Combo b'C' "combo", Sold b'L' "sold",
        StockOption b'K' "stock-option",
    });
    open!(SaleCondition {
        Automatic b'I' "I", Auction b'a' "a", FloorSingleLeg b'e' "e", FloorMultiLeg b'i' "i", AgainstLegs b'j' "j",
        StockOption b'p' "p", IndexCombination b't' "t",
    });
    open!(TicketStage {
        Opened b'O' "opened", Responded b'Q' "responded", Represented b'R' "represented",
        FirmOffered b'F' "firm-offered", Crossed b'X' "crossed", Withdrawn b'W' "withdrawn",
    });
    open!(PackageStage {
        Presented b'O' "presented", Held b'H' "held", AwaitingStock b'S' "awaiting-stock", Waiting b'W' "waiting",
        Printed b'P' "printed", Cancelled b'X' "cancelled",
    });
    open!(Topic {
        Venue b'V' "venue", Members b'M' "members", Classes b'C' "classes", Listings b'L' "listings",
        Market b'K' "market", Book b'B' "book", AckBox b'X' "ack-box", Auctions b'A' "auctions", Orders b'O' "orders",
    });
    open!(Reason {
        Unspecified b'-' "none", BadPrice b'P' "bad-price", BadSize b'S' "bad-size", DuplicateId b'D' "duplicate-id",
        UnknownOrder b'U' "unknown-order", NotPermitted b'N' "not-permitted", NotOpen b'O' "not-open",
        WrongStep b'W' "wrong-step", GOrder b'G' "g-order", InAuction b'A' "in-auction", NotQuoting b'Q' "not-quoting",
        NoAuction b'Z' "no-auction", OutsideMarket b'M' "outside-market", NoImprovement b'I' "no-improvement",
        NotOwnCustomer b'C' "not-own-customer", QuoteHeld b'H' "quote-held", NoPriority b'Y' "no-priority",
        TooSoon b'T' "too-soon", BadLegs b'L' "bad-legs", BookPriority b'B' "book-priority", Inexact b'X' "inexact",
        UnknownSeries b'E' "unknown-series", UnknownId b'F' "unknown-id", BadSetting b'J' "bad-setting",
        Capacity b'K' "capacity", Malformed b'V' "malformed", DuplicateRequest b'R' "duplicate-request",
        RateLimit b'!' "rate-limit", OrderLimit b'#' "order-limit", SizeLimit b'$' "size-limit", Collar b'%' "collar",
        Risk b'r' "risk", Killed b'k' "killed", Disconnect b'd' "disconnect", User b'u' "user", Ioc b'i' "ioc",
        Fok b'f' "fok", AwayMarket b'a' "away-market", NoLiquidity b'n' "no-liquidity", SelfTrade b's' "self-trade",
        Exposure b'e' "exposure", Halt b'h' "halt", Close b'c' "close", Ticket b't' "ticket", Void b'v' "void",
        Expired b'x' "expired", Disengaged b'g' "disengaged", Ineligible b'j' "ineligible", SignedOff b'z' "signed-off",
        LockedMarket b'l' "locked-market", Remainder b'm' "remainder", Timer b'y' "timer", Order b'o' "order",
        Quote b'q' "quote", Floor b'p' "floor",
    });
}
