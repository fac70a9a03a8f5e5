//! The start price's size (5.3), held quotes (7.2) and the close (8.6).

use crate::*;

/// `MAKER` hides `quantity`, and a rival commits to all of an order for 50 but 10, a cent better.
fn auction_with(venue: &mut Venue, quantity: u32) {
    venue.offer_to_improve(MAKER, ANTE, quantity);
    venue.offer_to_improve(OTHER_MAKER, ANTE, 45);
    venue.act(order(CUSTOMER, 1, ANTE, Side::Buy, 20_000, 50)).unwrap();
    venue.pia_quote(OTHER_MAKER, ANTE, 19_800, 40).unwrap();
}

fn levels<'a>(mut events: impl Iterator<Item = Event<'a>>) -> Vec<(Price, u32)> {
    let levels = events.find_map(|event| if let Event::AuctionUpdate(_, levels) = event { Some(levels) } else { None });
    levels.unwrap().iter().map(|level| (level.price, level.size)).collect()
}

fn rivals_levels(venue: &Venue) -> Vec<(Price, u32)> {
    let own = venue.engine.output().private_events().filter(|&(login, _)| login == login_of(OTHER_MAKER));
    levels(own.map(|(_, event)| event))
}

#[test]
fn the_start_price_shows_the_whole_order_in_an_update_on_the_feed_and_in_a_query() {
    for quantity in [7, 23] {
        let [then, now] = then_and_now(|mut venue| {
            auction_with(&mut venue, quantity);
            let update = rivals_levels(&venue);
            assert_eq!(levels(venue.engine.output().auction_events()), update);
            venue.act(Query { member: OTHER_MAKER, topic: Topic::Auctions, ..Default::default() }).unwrap();
            assert_eq!(rivals_levels(&venue), update);
            update
        });
        assert_eq!(then, [(19_800, 40), (19_900, 5 + quantity)]);
        assert_eq!(now, [(19_800, 40), (19_900, 50)]);
    }
}

#[test]
fn the_start_price_is_shown_even_when_nothing_is_left_there() {
    let [then, now] = then_and_now(|mut venue| {
        venue.offer_to_improve(OTHER_MAKER, ANTE, 50);
        venue.act(order(CUSTOMER, 1, ANTE, Side::Buy, 20_000, 50)).unwrap();
        venue.pia_quote(OTHER_MAKER, ANTE, 19_800, 50).unwrap();
        rivals_levels(&venue)
    });
    assert_eq!(then, [(19_800, 50)]);
    assert_eq!(now, [(19_800, 50), (19_900, 50)]);
}

/// `MAKER` is held at 1.00 to 2.00 in the first series, and quotes the second freely.
fn hold_a_response(venue: &mut Venue) {
    venue.act(DESK.ticket(100, ANTE, 15_000, 60)).unwrap();
    venue.act(response(MAKER, 100, 10_000, 20_000)).unwrap();
    venue.quote(MAKER, ANTE + 1, 10_000, 20_000).unwrap();
}

fn purge(venue: &mut Venue, class: u16, series: u32) -> u32 {
    venue.act(Purge { member: MAKER, request: 0, class, series }).unwrap();
    sent!(venue, login_of(MAKER), Purged).iter().map(|purged| purged.quotes).sum()
}

#[test]
fn a_members_own_purge_leaves_its_response_and_pulls_the_rest() {
    for (class, series, others_pulled) in [(0, 0, 1), (1, 0, 1), (0, ANTE, 0)] {
        let [then, now] = then_and_now(|mut venue| {
            hold_a_response(&mut venue);
            let pulled = purge(&mut venue, class, series);
            assert_eq!(venue.best_prices(ANTE + 1) == (0, 0), others_pulled == 1);
            (venue.best_prices(ANTE), pulled)
        });
        assert_eq!(then, ((0, 0), others_pulled + 1));
        assert_eq!(now, ((10_000, 20_000), others_pulled));
    }
}

#[test]
fn a_purge_pulls_the_side_that_a_better_price_has_freed() {
    let [then, now] = then_and_now(|mut venue| {
        hold_a_response(&mut venue);
        venue.act(order(DEALER, 1, ANTE, Side::Buy, 10_500, 1)).unwrap();
        venue.act(Cancel { member: DEALER, request: 0, id: 1 }).unwrap();
        assert_eq!(purge(&mut venue, 0, ANTE), 1);
        venue.best_prices(ANTE)
    });
    assert_eq!([then, now], [(0, 0), (0, 20_000)]);
}

#[test]
fn a_later_purge_finds_a_response_that_is_no_longer_held() {
    let releases: [fn(&mut Venue); 3] = [
        |venue| venue.now += 10 * SECOND,
        |venue| venue.act(DESK.step(100, TicketAction::Withdraw, 0)).unwrap(),
        |venue| venue.send(OPERATOR, RuleMoved { class: 1, ..Default::default() }).unwrap(),
    ];
    for release in releases {
        let mut venue = Venue::new();
        hold_a_response(&mut venue);
        purge(&mut venue, 0, 0);
        release(&mut venue);
        assert_eq!(purge(&mut venue, 0, 0), 1);
        assert_eq!(venue.best_prices(ANTE), (0, 0));
    }
}

#[test]
fn a_disconnect_a_risk_trip_and_a_kill_each_pull_a_held_response() {
    let overrides: [fn(&mut Venue); 3] = [
        |venue| venue.disconnect(MAKER, OnDisconnect::Quotes),
        |venue| {
            venue.act(SetRisk { member: MAKER, class: 1, window_ns: SECOND, trades: 1, ..Default::default() }).unwrap();
            venue.act(order(DEALER, 1, ANTE + 1, Side::Buy, 20_000, 1)).unwrap();
        },
        |venue| venue.act(Kill { member: MAKER, request: 0, firm: terms_of(MAKER).firm, on: true }).unwrap(),
    ];
    for pull in overrides {
        let prices = then_and_now(|mut venue| {
            hold_a_response(&mut venue);
            pull(&mut venue);
            venue.best_prices(ANTE)
        });
        assert_eq!(prices, [(0, 0); 2]);
    }
}

#[test]
fn a_waiting_package_prints_at_the_close_only_if_its_class_is_open() {
    let printed = (PackageStage::Printed, Reason::Unspecified, 1);
    let cancelled = (PackageStage::Cancelled, Reason::Close, 0);
    for (halted_class, expected) in [(1, cancelled), (0, cancelled), (2, printed)] {
        let outcomes = then_and_now(|mut venue| {
            let step = PackageStep { broker: BROKER, id: 200, price: 500_000, ..Default::default() };
            venue.present(BROKER, 200, MAKER).unwrap();
            venue.act(PackageStep { member: MAKER, action: PackageAction::Accept, ..step }).unwrap();
            // A booked bid at its price makes it wait.
            venue.act(order(DEALER, 1, ANTE, Side::Buy, 20_000, 1)).unwrap();
            venue.act(PackageStep { member: BROKER, action: PackageAction::ReportStock, ..step }).unwrap();
            venue.act(Cancel { member: DEALER, request: 0, id: 1 }).unwrap();
            venue.send(OPERATOR, Halt { class: halted_class, halted: true, ..Default::default() }).unwrap();
            venue.send(OPERATOR, Close::default()).unwrap();
            let update = sent!(venue, login_of(BROKER), PackageUpdate)[0];
            (update.stage, update.reason, venue.engine.trades())
        });
        assert_eq!(outcomes, [printed, expected]);
    }
}
