//! Trades through `Client` and `Subscriber`, against `ante serve`.

use crate::support::{CALL, CALL_SYMBOL, PATIENCE, Venue, order, quote};
use ante_client::wire::*;
use ante_client::{Client, Error, Market, Subscriber};
use std::collections::BTreeMap;
use std::time::Instant;

/// The next event of one type from a client or a subscriber, skipping others.
macro_rules! next {
    ($source:expr, $name:ident) => {{
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(Event::$name(event)) = $source.wait(PATIENCE).unwrap() {
                break *event;
            }
            assert!(Instant::now() < deadline, "no {} came", stringify!($name));
        }
    }};
}

fn trade(address: &str) {
    let mut maker = Client::connect(address, "MM1", "demo").unwrap();
    let mut customer = Client::connect(address, "CUST1", "demo").unwrap();
    maker.call_with(&BulkQuote::default(), &[quote(CALL)]).unwrap();
    let mut feed = Subscriber::public(address).unwrap();

    let request = customer.send(&order(1, CALL, Side::Buy, 5, 11_500)).unwrap();
    let accepted = next!(customer, Accepted);
    assert_eq!((accepted.request, accepted.command, accepted.id), (request, NewOrder::TYPE, 1));
    let bought = next!(customer, Executed);
    let bought_at = customer.sequence();
    assert_eq!((bought.id, bought.side, bought.size, bought.price, bought.leaves), (1, Side::Buy, 5, 11_500, 0));
    let sold = next!(maker, Executed);
    assert_eq!((sold.interest, sold.leaves, sold.resting, sold.match_id), (Interest::Quote, 15, true, bought.match_id));

    customer.call(&order(2, CALL, Side::Buy, 3, 9_500)).unwrap();
    customer.call(&Replace { id: 2, price: 10_500, size: 4, ..Default::default() }).unwrap();
    let live: Vec<_> = customer.orders(0).unwrap().iter().map(|order| (order.id, order.size, order.price)).collect();
    assert_eq!(live, [(2, 4, 10_500)]);

    // The snapshot and then the live feed rebuild the book.
    let mut market = Market::default();
    let mut prints = Vec::new();
    while market.series(CALL).is_none_or(|series| series.bbo.bid_price != 10_500) {
        let event = feed.wait(PATIENCE).unwrap().expect("the feed went quiet");
        market.apply(event);
        if let Event::Trade(print) = event {
            prints.push((print.size, print.price, print.condition, print.match_id));
        }
    }
    assert_eq!(prints, [(5, 11_500, SaleCondition::Automatic, bought.match_id)]);
    let depth = [BTreeMap::from([(10_000, 20), (10_500, 4)]), BTreeMap::from([(11_500, 15)])];
    assert_eq!(market.series(CALL).unwrap().depth, depth);
    assert_eq!(market.class(1).unwrap().name.as_str(), "XYZ");
    assert_eq!(feed.health().gaps_lost, 0);

    customer.queue(&Cancel { id: 2, ..Default::default() }, &[]).unwrap();
    customer.flush().unwrap();
    let cancelled = next!(customer, Cancelled);
    assert_eq!((cancelled.id, cancelled.size, cancelled.reason), (2, 4, Reason::User));

    customer.rewind(bought_at).unwrap();
    assert_eq!(customer.wait(PATIENCE).unwrap(), Some(Event::Executed(&bought)));
}

#[test]
fn it_trades_and_follows_the_feed_over_tcp() {
    let venue = Venue::start();
    trade(venue.address());
}

#[test]
fn it_trades_and_follows_the_feed_over_shared_memory() {
    let venue = Venue::start();
    trade(&format!("shm:{}", venue.path("socket")));
}

#[test]
fn an_auction_is_announced_and_improves_the_price() {
    let venue = Venue::start();
    let mut maker = venue.log_in("MM1");
    let mut customer = venue.log_in("CUST1");
    let mut auctions = Subscriber::auctions(venue.address(), "MM2", "demo").unwrap();
    maker.call_with(&BulkQuote::default(), &[quote(CALL)]).unwrap();
    maker.call_with(&Improve::default(), &[ImproveEntry { series: CALL, bid_size: 0, ask_size: 10 }]).unwrap();

    customer.call(&order(1, CALL, Side::Buy, 10, 11_500)).unwrap();
    let start = next!(auctions, AuctionStart);
    assert_eq!((start.series, start.side, start.size, start.price), (CALL, Side::Buy, 10, 11_400));
    let end = next!(auctions, AuctionEnd);
    assert_eq!((end.auction, end.reason), (start.auction, Reason::Timer));
    let fill = next!(customer, Executed);
    assert_eq!((fill.size, fill.price, fill.kind), (10, 11_400, TradeKind::Pia));
}

#[test]
fn queries_describe_the_venue() {
    let venue = Venue::start();
    let mut client = venue.log_in("MM1");
    assert_eq!(venue.ready["session"], client.session());
    assert_eq!(venue.ready["public"], client.venue().public_group.as_str());
    assert_eq!(client.venue().access, Access::Trading);
    let own = client.members().unwrap().into_iter().find(|member| member.own).unwrap();
    assert_eq!((own.name.as_str(), own.role, own.firm_name.as_str()), ("MM1", Role::Rot, "M1"));

    let mut guest = Client::guest(venue.address()).unwrap();
    let class = guest.classes().unwrap()[0];
    assert_eq!((class.name.as_str(), class.model, class.state), ("XYZ", Model::Ante, TradingState::Open));
    assert_eq!(guest.listings().unwrap()[CALL as usize - 1].symbol().to_string(), CALL_SYMBOL);
}

#[test]
fn failures_keep_their_variants() {
    let mut venue = Venue::start();
    assert!(matches!(Client::connect(venue.address(), "MM1", "wrong"), Err(Error::Refused(_))));
    assert!(matches!(Client::connect(venue.address(), "TOOLONG", "demo"), Err(Error::Invalid(_))));
    assert!(matches!(Client::guest(&format!("shm:{}", venue.path("absent"))), Err(Error::Unreachable(..))));
    let mut client = venue.log_in("CUST1");
    assert!(matches!(client.call(&order(1, CALL, Side::Buy, 0, 10_000)), Err(Error::Rejected(Reason::BadSize))));
    venue.stop();
    assert!(matches!(client.wait(PATIENCE), Err(Error::Ended)));
}
