//! Quotes inside the other exchanges in twenty series near the money, bids in their auctions, and hedges.
//!
//! cargo run --release -p ante-sim --example strategy -- --duration 10m

use ante_core::{CENT, DOLLAR, wire::*};
use ante_sim::{Desk, Strategy};

const SECOND: u64 = 1_000_000_000;
/// In shares.
const MOST_DELTA: i64 = 500;

#[derive(Default)]
struct Joiner;

impl Strategy for Joiner {
    fn start(&mut self, desk: &mut Desk) {
        let mut trading: Vec<Listing> = desk.listings().to_vec();
        trading.retain(|listing| listing.class == 1 && !desk.is_expired(listing.series));
        trading.sort_by_key(|listing| (listing.expiry, listing.strike.abs_diff(desk.classes()[0].underlying)));
        for listing in trading.iter().take(20) {
            desk.subscribe(listing.series);
        }
        desk.wake_in(SECOND);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        match event {
            Event::AwayMarket(away) => quote(away, desk),
            Event::AuctionStart(auction) => bid(auction, desk),
            _ => {}
        }
    }

    fn timer(&mut self, desk: &mut Desk) {
        let delta = desk.greeks(1).delta as i64;
        if delta.abs() > MOST_DELTA {
            desk.hedge(1, -delta);
        }
        desk.wake_in(SECOND);
    }
}

/// Goes a tick inside the other exchanges, on each side where that leaves a cent of edge.
fn quote(away: &AwayMarket, desk: &mut Desk) {
    let series = away.series;
    let Some(fair) = fair_price(series, desk) else { return };
    let tick = desk.class_of(series).tick;
    let bid_price = tick.round_down(tick.round_up(away.bid_price + 1).min(fair.saturating_sub(CENT)));
    let ask_price = tick.round_up(tick.round_down(away.ask_price.saturating_sub(1)).max(fair + CENT));
    let bid_size = if bid_price > 0 { 10 } else { 0 };
    desk.send_with(&BulkQuote::default(), &[QuoteEntry { series, bid_price, bid_size, ask_price, ask_size: 10 }]);
}

/// Betters the start by a cent, if that still leaves two cents of edge.
fn bid(auction: &AuctionStart, desk: &mut Desk) {
    let AuctionStart { series, side, price, size, .. } = *auction;
    let Some(fair) = fair_price(series, desk) else { return };
    let price = if side == Side::Buy { price - CENT } else { price + CENT };
    if side.sign() * (i64::from(price) - i64::from(fair)) >= i64::from(2 * CENT) {
        desk.send(&PiaQuote { series, price, size, ..Default::default() });
    }
}

fn fair_price(series: u32, desk: &Desk) -> Option<Price> {
    Some((desk.valuation(series)?.value * f64::from(DOLLAR)) as Price)
}

fn main() -> std::process::ExitCode {
    ante_sim::main_on_all_cores(Joiner::default)
}
