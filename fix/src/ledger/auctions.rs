//! The Price Improvement Auction. The venue tells only the logins of market makers who quote the series.

use super::{Auction, Effects, Ledger};
use crate::body::{Body, Dollars, Time};
use crate::order::{side_code, symbol_field};
use crate::tag;
use ante_core::Symbol;
use ante_core::wire::*;

const PENDING: u8 = 10;
const EXPIRED: u8 = 7;

/// A QuoteStatusReport about the auction itself.
fn auction_status(number: u64, status: u8, symbol: Option<Symbol>, time_ns: u64) -> Body {
    Body::new("AI")
        .with(tag::QUOTE_REQ_ID, number)
        .with(tag::QUOTE_ID, "[N/A]")
        .with(tag::QUOTE_STATUS, status)
        .with_all(&symbol_field(symbol))
        .with(tag::TRANSACT_TIME, Time(time_ns))
}

impl Ledger {
    pub(super) fn auction_started(&mut self, start: &AuctionStart, symbol: Option<Symbol>, effects: &mut Effects) {
        let AuctionStart { time, auction: number, series, side, price, size, ends } = *start;
        let known = self.auctions.insert(series, Auction { number, customer_buys: side == Side::Buy });
        // Another connection's query about auctions repeats the event.
        if known.is_some_and(|known| known.number == number) {
            return;
        }
        self.auction_quotes.retain(|key, _| key.0 != series);
        let request = Body::new("R")
            .with(tag::QUOTE_REQ_ID, number)
            .with(tag::NO_RELATED_SYM, 1)
            .with_all(&symbol_field(symbol))
            .with(tag::QUOTE_TYPE, 1)
            .with(tag::SIDE, char::from(side_code(side)))
            .with(tag::ORDER_QTY, size)
            .with(tag::EXPIRE_TIME, Time(ends))
            .with(tag::TRANSACT_TIME, Time(time))
            .with(tag::PRICE, Dollars(price.into()));
        effects.reports.push(request);
    }

    pub(super) fn auction_moved(
        &mut self,
        update: &AuctionUpdate,
        levels: &[AuctionLevel],
        symbol: Option<Symbol>,
        effects: &mut Effects,
    ) {
        let Some(best) = levels.first() else { return };
        let status = auction_status(update.auction, PENDING, symbol, update.time);
        effects.reports.push(status.with(tag::PRICE, Dollars(best.price.into())).with(tag::ORDER_QTY, best.size));
    }

    pub(super) fn auction_ended(&mut self, end: &AuctionEnd, symbol: Option<Symbol>, effects: &mut Effects) {
        self.auctions.remove(&{ end.series });
        effects.reports.push(auction_status(end.auction, EXPIRED, symbol, end.time).with(tag::TEXT, end.reason.word()));
    }
}
