//! Quotes a tick inside the other exchanges in twenty series, and bids in their auctions.
//!
//! cargo run --release -p ante-sim --example strategy -- --duration 10m

use ante_core::{CENT, wire::*};
use ante_sim::{Desk, Strategy};
use std::collections::HashMap;

#[derive(Default)]
struct Joiner {
    /// The middle of the away market, by series.
    fair: HashMap<u32, Price>,
}

impl Strategy for Joiner {
    fn start(&mut self, desk: &mut Desk) {
        for series in 1..=desk.listings().len().min(20) as u32 {
            desk.subscribe(series);
        }
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        match event {
            Event::AwayMarket(&AwayMarket { series, bid_price: bid @ 1.., ask_price: ask @ 1.., .. }) => {
                let tick = desk.class_of(series).tick;
                let mut bid_price = tick.round_up(bid + 1);
                let mut ask_price = tick.round_down(ask - 1);
                if bid_price >= ask_price {
                    // There is no room inside, so join them.
                    bid_price = bid;
                    ask_price = ask;
                }
                self.fair.insert(series, (bid + ask) / 2);
                let quote = QuoteEntry { series, bid_price, bid_size: 10, ask_price, ask_size: 10 };
                desk.send_with(&BulkQuote::default(), &[quote]);
            }
            // Better the start by a cent, if that still leaves two cents of edge.
            Event::AuctionStart(&AuctionStart { series, side, price, size, .. }) => {
                let price = if side == Side::Buy { price - CENT } else { price + CENT };
                let fair = self.fair.get(&series).copied().unwrap_or(price);
                let edge = side.sign() * (i64::from(price) - i64::from(fair));
                if edge >= i64::from(2 * CENT) {
                    desk.send(&PiaQuote { series, price, size, ..Default::default() });
                }
            }
            _ => {}
        }
    }
}

fn main() -> std::process::ExitCode {
    ante_sim::main(Joiner::default)
}
