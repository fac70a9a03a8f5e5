//! A class's `market-data` setting changes the feed, and nothing else.

use super::*;
use ante_core::Memory;

fn set_level(venue: &mut Venue, level: MarketData) -> Answer {
    venue.send(VENUE, SetMarketData { class: 1, level, ..Default::default() })
}

/// The types of the public events and of a `market` query's, and every private event, as orders and a quote trade.
fn trade_at(level: MarketData) -> (String, String, Vec<u8>) {
    let mut venue = Venue::new();
    venue.send(VENUE, Close::default()).unwrap();
    set_level(&mut venue, level).unwrap();
    venue.send(VENUE, OpenDay { date: 20260106, ..Default::default() }).unwrap();
    let mut engine = Engine::restore(&venue.engine.image(), None, Memory::OnDemand).unwrap();
    let quote = QuoteEntry { series: ANTE, ask_price: 12_000, ask_size: 5, ..Default::default() };
    engine.submit(0, login_of(DEALER), &order(DEALER, 1, ANTE, Side::Buy, 10_000, 5));
    engine.submit_with(0, login_of(SPECIALIST), &BulkQuote { member: SPECIALIST, request: 0 }, &[quote]);
    engine.submit(0, login_of(DEALER), &order(DEALER, 2, ANTE, Side::Buy, 12_000, 5));
    let public = mold::blocks(&engine.output().public).map(|event| char::from(event[0])).collect();
    let private = engine.output().private.clone();
    engine.output_mut().clear();
    engine.submit(0, login_of(DEALER), &Query { topic: Topic::Market, ..Default::default() });
    let types = engine.output().private_messages().map(|(_, event)| char::from(event[0]));
    let first_series = types.skip(2).take_while(|&code| code != char::from(Listing::TYPE)).collect();
    (public, first_series, private)
}

#[test]
fn each_level_leaves_its_events_out_of_the_feed_and_the_snapshot() {
    let [depth, top, trades] = [MarketData::Depth, MarketData::Top, MarketData::Trades].map(trade_at);
    assert_eq!([&depth.0, &top.0, &trades.0], ["hbhbthb", "bbtb", "t"]);
    assert_eq!([&depth.1, &top.1, &trades.1], ["nb", "b", ""]);
    assert!(depth.2 == top.2 && depth.2 == trades.2);
}

#[test]
fn the_level_changes_only_while_the_class_is_closed_and_empty() {
    let mut venue = Venue::new();
    assert_eq!(set_level(&mut venue, MarketData::Top), Err(Reason::BadSetting));
    assert_eq!(set_level(&mut venue, MarketData::Depth), Ok(()));
    let lasting = SpecialOrder::from(order(DEALER, 1, ANTE, Side::Buy, 10_000, 5));
    venue.engine.submit_with(0, login_of(DEALER), &lasting, &[OrderTerm::GTC]);
    venue.send(VENUE, Close::default()).unwrap();
    assert_eq!(set_level(&mut venue, MarketData::Top), Err(Reason::BadSetting));
}
