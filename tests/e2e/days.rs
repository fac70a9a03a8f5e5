//! Whole days: the opening, lasting orders, expiry and the schedule.

use crate::fix::Initiator;
use crate::support::*;
use ante_client::{Client, Market, Subscriber};
use ante_core::wire::*;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use std::time::Duration;

fn special(client: &mut Client, order: NewOrder, terms: &[OrderTerm]) {
    client.call_with(&SpecialOrder::from(order), terms).unwrap();
}

/// The next event that `pick` takes, as a client of today reads it.
fn refined<T>(client: &mut Client, pick: impl Fn(Event) -> Option<T>) -> T {
    eventually("an event", || client.wait(Duration::from_millis(50)).unwrap().and_then(&pick))
}

fn fill(client: &mut Client) -> (u64, u32, TradeKind) {
    refined(
        client,
        |event| if let Event::Executed(fill) = event { Some((fill.id, fill.size, fill.kind)) } else { None },
    )
}

fn follow(feed: &mut Subscriber, market: &mut Market, what: &str, is_done: impl Fn(&Market) -> bool) {
    eventually(what, || {
        while let Some(event) = feed.poll().unwrap() {
            market.apply(event);
        }
        is_done(market).then_some(())
    });
}

fn next_day(operator: &mut Client, date: u32) {
    operator.call(&Close::default()).unwrap();
    operator.call(&OpenDay { date, ..Default::default() }).unwrap();
}

#[test]
fn the_feed_and_a_late_joiner_see_the_indicative_price_and_then_a_reopening() {
    let venue = Served::start("", &[]);
    let [mut operator, mut buyer, mut seller] = ["OPS", "CUST1", "BD1"].map(|user| log_in(&venue.tcp, user));
    let mut early = Subscriber::public(&venue.tcp).unwrap();
    operator.call(&PreOpen { class: XYZ, ..Default::default() }).unwrap();
    buyer.call(&order(1, Side::Buy, 10, 12_000)).unwrap();
    seller.call(&order(2, Side::Sell, 4, 10_000)).unwrap();
    let indicative = |market: &Market| {
        let shown = market.series(CALL)?.indicative?;
        Some((shown.price, shown.size, shown.imbalance, shown.surplus))
    };
    let is_shown = |market: &Market| market.is_pre_open(XYZ) && indicative(market) == Some((12_000, 4, 6, Side::Buy));
    follow(&mut early, &mut Market::default(), "the indicative price", is_shown);
    let mut late = Subscriber::public(&venue.tcp).unwrap();
    let mut market = Market::default();
    follow(&mut late, &mut market, "the indicative price in a snapshot", is_shown);
    assert!(market.series(CALL).unwrap().depth.iter().all(|side| side.is_empty()));

    operator.call(&Halt { class: XYZ, halted: false, ..Default::default() }).unwrap();
    assert_eq!([fill(&mut buyer), fill(&mut seller)], [(1, 4, TradeKind::Opening), (2, 4, TradeKind::Opening)]);
    let print = eventually("the print", || match early.poll().unwrap() {
        Some(Event::Trade(trade)) => Some((trade.price, trade.kind, trade.condition)),
        _ => None,
    });
    assert_eq!(print, (12_000, TradeKind::Opening, SaleCondition::Reopening));
    follow(&mut late, &mut market, "the end of the pre-open", |market| {
        !market.is_pre_open(XYZ) && indicative(market).is_none() && market.series(CALL).unwrap().bbo.bid_size == 6
    });
}

#[test]
fn a_gtc_order_keeps_its_place_through_a_close_a_kill_and_the_next_open() {
    for takes_snapshot in [false, true] {
        let mut venue = Served::durable("[class.XYZ]\nseries = ['XYZ991119C00050000']", &[]);
        let order = |id, side, size, price| NewOrder { series: 1, ..order(id, side, size, price) };
        let [mut operator, mut first, mut second] = ["OPS", "BD1", "BD2"].map(|user| log_in(&venue.tcp, user));
        special(&mut second, order(1, Side::Buy, 5, 10_000), &[]);
        special(&mut first, order(2, Side::Buy, 5, 10_000), &[OrderTerm::GTC]);
        special(&mut second, order(3, Side::Buy, 5, 10_000), &[OrderTerm::gtd(20990105)]);
        special(&mut first, order(4, Side::Sell, 1, 10_000), &[OrderTerm::GTC, OrderTerm::stop(10_000)]);
        operator.call(&Close::default()).unwrap();
        drop((operator, first, second));
        if takes_snapshot {
            venue.stop();
        }
        venue.restart();

        let [mut operator, mut first, mut second, mut seller] =
            ["OPS", "BD1", "BD2", "CUST1"].map(|user| log_in(&venue.tcp, user));
        let terms = |event: Event| match event {
            Event::OrderTerms(terms) => Some((terms.id, terms.lasting, terms.good_till, terms.stop_price)),
            _ => None,
        };
        assert_eq!(first.query(Topic::Orders, 0, terms).unwrap(), [(2, true, 0, 0), (4, true, 0, 10_000)]);
        assert_eq!(second.query(Topic::Orders, 0, terms).unwrap(), [(3, true, 20990105, 0)]);
        operator.call(&PreOpenDay { date: 20990105, ..Default::default() }).unwrap();
        second.call(&order(5, Side::Buy, 5, 10_000)).unwrap();
        seller.call(&order(6, Side::Sell, 7, 10_000)).unwrap();
        operator.call(&Halt::default()).unwrap();
        assert_eq!([fill(&mut first), fill(&mut first)], [(2, 5, TradeKind::Opening), (4, 1, TradeKind::Auto)]);
        assert_eq!([fill(&mut second), fill(&mut second)], [(3, 2, TradeKind::Opening), (3, 1, TradeKind::Auto)]);
        drop((operator, first, second, seller));
        let totals = venue.stop();
        assert_eq!(json(&["replay", path(&venue.data())]), totals);
    }
}

#[test]
fn a_drop_copy_follows_a_stop_and_a_post_only_order() {
    let venue = Served::start("", &[]);
    let [mut copy, mut customer, mut maker] = ["DROP", "CUST1", "MM2"].map(|user| log_in(&venue.tcp, user));
    special(&mut customer, order(1, Side::Buy, 5, 10_500), &[OrderTerm::stop(10_000)]);
    quote(&mut maker, CALL, 10, 10_000, 11_500);
    special(&mut customer, order(2, Side::Buy, 5, 11_500), &[OrderTerm::POST_ONLY]);
    let story: Vec<String> =
        drain(&mut copy).iter().map(|event| ante_report::messages::text(event, |_| None)).collect();
    let names: Vec<&str> = story.iter().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, ["Accepted", "OrderTerms", "Elected", "Accepted", "OrderTerms", "Cancelled"]);
    assert!(story[1].ends_with("stop_price=1.00") && story[5].ends_with("reason=post-only"), "{story:?}");
}

#[test]
fn an_expired_series_gives_way_to_a_new_one_and_neither_fix_nor_a_restart_brings_it_back() {
    let listing = "[capacity]\nspare-series = 0\n[class.XYZ]\nseries = ['XYZ400106C00050000', 'XYZ491119C00050000']";
    let mut venue = Served::durable(listing, &["--fix", "127.0.0.1:0"]);
    let mut operator = log_in(&venue.tcp, "OPS");
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    let mut buy = |name: &str, symbol: &str| {
        session.ask("D", &format!("11={name}|55={symbol}|54=1|60=NOW|40=2|38=1|44=1"), &[39, 58])
    };
    let weekly = ListSeries::of(XYZ, &"XYZ400113C00050000".parse().unwrap());
    assert!(operator.call(&weekly).is_err(), "it is full");
    next_day(&mut operator, 20400109);
    assert_eq!({ operator.call(&weekly).unwrap().series }, 1);
    assert_eq!(buy("old", "XYZ400106C00050000"), "8|39=8|58=unknown-series");
    assert_eq!(buy("new", "XYZ400113C00050000"), "8|39=0");
    drop((operator, session));

    venue.restart();
    let listings = Client::guest(&venue.tcp).unwrap().listings().unwrap();
    assert_eq!(listings.iter().map(|listing| listing.expiry).collect::<Vec<_>>(), [20400113, 20491119]);
    assert!(venue.log().contains("1 series of XYZ have expired"), "{}", venue.log());
}

/// A zone in which it is now the middle of the day, so that no test meets midnight; and the time there.
fn midday() -> (String, DateTime) {
    let now = Timestamp::now();
    let zone = format!("Etc/GMT{:+}", TimeZone::UTC.to_datetime(now).hour() - 12);
    let local = TimeZone::get(&zone).unwrap().to_datetime(now);
    (zone, local)
}

/// The times are in seconds from now.
fn schedule(pre_open: i64, open: i64, close: i64) -> String {
    let (zone, now) = midday();
    let [pre_open, open, close] =
        [pre_open, open, close].map(|seconds| (now.time() + SignedDuration::from_secs(seconds)).strftime("%H:%M:%S"));
    format!(
        "[schedule]\ntime-zone = '{zone}'\npre-open = '{pre_open}'\nopen = '{open}'\nclose = '{close}'\n\
         weekdays = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun']\n[class.XYZ]\nseries = ['XYZ160318C00050000', 'XYZ991119C00050000']"
    )
}

/// Whether the class is in pre-open, its state, and the day.
fn standing(venue: &Served) -> (bool, TradingState, u32) {
    let mut market = Market::default();
    let mut guest = Client::guest(&venue.tcp).unwrap();
    guest.query_encoded(Topic::Classes, 0, |message| market.apply(Event::parse(message).unwrap())).unwrap();
    (market.is_pre_open(XYZ), market.class(XYZ).unwrap().state, market.class(XYZ).unwrap().date)
}

#[test]
fn a_schedule_runs_the_day_across_restarts_and_leaves_an_operators_halt() {
    let today = ante_venue::config::as_number(midday().1.date());
    let mut venue = Served::durable(&schedule(1_000, 2_000, 3_000), &[]);
    assert!(matches!(standing(&venue), (false, TradingState::Closed, date) if date < today));

    assert_eq!(Client::guest(&venue.tcp).unwrap().listings().unwrap().len(), 1, "the other has long expired");

    venue.reconfigure(&schedule(-1_000, 2_000, 3_000));
    venue.restart();
    assert_eq!(standing(&venue), (true, TradingState::Halted, today));
    for (user, side) in [("BD1", Side::Buy), ("BD2", Side::Sell)] {
        log_in(&venue.tcp, user).call(&NewOrder { series: 1, ..order(1, side, 5, 10_000) }).unwrap();
    }

    venue.reconfigure(&schedule(-1_000, 2, 3_000));
    venue.restart();
    eventually("the opening", || (standing(&venue) == (false, TradingState::Open, today)).then_some(()));
    venue.admin(&["halt", "XYZ"]);
    venue.restart();
    assert_eq!(standing(&venue), (false, TradingState::Halted, today));

    venue.reconfigure(&schedule(-1_000, -500, 2));
    venue.restart();
    eventually("the close", || (standing(&venue) == (false, TradingState::Closed, today)).then_some(()));
    let totals = venue.stop();
    assert_eq!(totals["trades"], 1);
    assert_eq!(json(&["replay", path(&venue.data())]), totals);
}
