//! A command costs what it finds, and the engine counts the rest.

use crate::*;

/// Room for a few events and a few nodes of the price tree. A walk over the smaller book is twice this.
const SMALL: usize = 4_096;
const BOOK_SIZES: [u32; 2] = [512, 8_192];

impl Venue {
    fn work(&self) -> usize {
        self.engine.output().work()
    }

    fn silent_work(&self) -> usize {
        self.engine.output().silent_work()
    }

    /// Offers one contract at each of this many prices.
    fn offer_levels(&mut self, series: u32, levels: u32) {
        for level in 0..levels {
            self.act(order(DEALER, level.into(), series, Side::Sell, price_of(level), 1)).unwrap();
        }
    }

    fn fail_to_fill(&mut self, member: u16, series: u32, price: Price, size: u32) {
        let time_in_force = TimeInForce::Fok;
        self.act(NewOrder { time_in_force, ..order(member, 9, series, Side::Buy, price, size) }).unwrap();
        assert_eq!(sent!(self, login_of(member), Cancelled)[0].reason, Reason::Fok);
    }
}

fn price_of(level: u32) -> Price {
    30_000 + level * 1_000
}

#[test]
fn a_repeated_fill_or_kill_that_cannot_fill_costs_little() {
    for (series, levels) in [ANTE, PRICE_TIME].into_iter().flat_map(|series| BOOK_SIZES.map(|size| (series, size))) {
        let mut venue = Venue::new();
        venue.offer_levels(series, levels);
        // The first pays for adding up what was booked before it.
        venue.fail_to_fill(CUSTOMER, series, price_of(levels), levels + 1);
        for within_reach in [levels, levels / 2, levels - 1] {
            venue.fail_to_fill(CUSTOMER, series, price_of(within_reach - 1), within_reach + 1);
            assert!(venue.work() < SMALL, "{}", venue.work());
            venue
                .act(Replace {
                    member: DEALER,
                    id: 7,
                    price: price_of(7),
                    size: 1,
                    requeue: true,
                    ..Default::default()
                })
                .unwrap();
        }
    }
}

#[test]
fn a_fill_or_kill_that_is_stopped_deep_in_the_book_is_charged_for_the_depth() {
    let [shallow, deep] = BOOK_SIZES.map(|levels| {
        let mut venue = Venue::new();
        venue.offer_levels(ANTE, levels);
        // This member's own offer stops its order.
        venue.act(order(OTHER_MAKER, 1, ANTE, Side::Sell, price_of(levels), 1)).unwrap();
        for _ in 0..2 {
            venue.fail_to_fill(OTHER_MAKER, ANTE, price_of(levels), levels + 1);
        }
        venue.silent_work()
    });
    assert!(shallow > SMALL && deep > shallow * 10, "{shallow} {deep}");
}

#[test]
fn a_repeated_mass_cancel_that_matches_nothing_costs_little() {
    for orders in BOOK_SIZES {
        let mut venue = Venue::new();
        venue.book_bids(CUSTOMER, ANTE, orders.into());
        venue.act(CancelAll { member: CUSTOMER, class: 2, ..Default::default() }).unwrap();
        assert!(venue.silent_work() > SMALL, "the first is charged for indexing the orders");
        for (class, series) in [(2, 0), (3, 0), (0, ANTE + 1), (1, ANTE + 2), (2, ANTE)] {
            venue.act(CancelAll { member: CUSTOMER, request: 0, class, series }).unwrap();
            assert!(venue.work() < SMALL, "{}", venue.work());
        }
        venue.act(CancelAll { member: DEALER, ..Default::default() }).unwrap();
        assert!(venue.work() < SMALL, "another's orders cost nothing");
        assert_eq!(venue.engine.live_orders(), orders);
    }
}

/// Reads every page, and returns the silent work of the dearest.
fn dearest_page(venue: &mut Venue, member: u16, topic: Topic, subject: u32) -> usize {
    let mut costs = Vec::new();
    let mut cursor = Some(0);
    while let Some(next) = cursor {
        cursor = venue.page(member, topic, subject, next).unwrap().1;
        costs.push(venue.silent_work());
    }
    assert!(costs.len() > 10);
    costs.into_iter().max().unwrap()
}

#[test]
fn no_page_of_a_long_query_pays_for_those_before_it() {
    let mut venue = Venue::new();
    venue.book_bids(OTHER_CUSTOMER, ANTE, 8_000);
    venue.fill_ack_box(8_000);
    for _ in 0..2 {
        assert!(dearest_page(&mut venue, OTHER_CUSTOMER, Topic::Orders, 0) < SMALL);
        assert!(dearest_page(&mut venue, SPECIALIST, Topic::AckBox, 2) < SMALL);
    }
}

#[test]
fn a_cursor_that_leaps_ahead_is_charged_for_what_it_skips() {
    let mut venue = Venue::new();
    venue.fill_ack_box(1_000);
    venue.act(CancelAll { member: CUSTOMER, class: 1, ..Default::default() }).unwrap();
    for (member, topic, subject) in [(CUSTOMER, Topic::Orders, 0), (SPECIALIST, Topic::AckBox, 2)] {
        assert_eq!(venue.page(member, topic, subject, u64::MAX), Ok((vec![], None)));
        assert!(venue.silent_work() > SMALL);
    }
}

#[test]
fn looking_through_the_held_quotes_of_a_series_is_charged() {
    let commands: [fn(&mut Venue); 4] = [
        |venue| venue.quote(OTHER_MAKER, ANTE, 4_000, 29_000).unwrap(),
        |venue| venue.act(Purge { member: OTHER_MAKER, series: ANTE, ..Default::default() }).unwrap(),
        |venue| venue.act(order(MAKER, 1, ANTE, Side::Buy, 20_000, 1)).unwrap(),
        |venue| venue.fail_to_fill(MAKER, ANTE, 20_000, 1),
    ];
    for command in commands {
        let [few, many] = [1, 250].map(|tickets| {
            let mut venue = Venue::new();
            venue.quote(OTHER_MAKER, ANTE, 5_000, 25_000).unwrap();
            for id in (100..).step_by(2).take(tickets) {
                venue.act(DESK.ticket(id, ANTE, 15_000, 60)).unwrap();
                venue.act(response(MAKER, id, 10_000, 20_000)).unwrap();
            }
            command(&mut venue);
            venue.silent_work()
        });
        assert!(few < SMALL && many > SMALL, "{few} {many}");
    }
}

#[test]
fn electing_one_stop_costs_the_same_however_many_wait() {
    let work_among = |others: u32| {
        let mut venue = Venue::on(CURRENT_RULES, Capacity { orders: 200_000, ..ROOM });
        for id in 0..=others {
            let stop = SpecialOrder::from(order(DEALER, id.into(), ANTE, Side::Buy, 10_000, 1));
            venue.act_with(stop, &[OrderTerm::stop(price_of(id))]).unwrap();
        }
        let away = AwayEntry { series: ANTE, bid_price: price_of(0), ask_price: 0 };
        venue.send_with(MARKET_DATA, Away::default(), &[away]).unwrap();
        assert_eq!(sent!(venue, login_of(DEALER), Elected).len(), 1);
        venue.work()
    };
    assert_eq!(work_among(99_999), work_among(1));
}

#[test]
fn an_opening_does_not_walk_the_ticks() {
    let mut venue = Venue::new();
    venue.send(OPERATOR, Close::default()).unwrap();
    let settings = SetClass { tick: TickTable::AllPenny, ..*venue.engine.classes().next().unwrap() };
    venue.send(VENUE, settings).unwrap();
    venue.send(OPERATOR, PreOpenDay { date: 20260102, ..Default::default() }).unwrap();
    venue.act(order(CUSTOMER, 1, ANTE, Side::Buy, 999_990_000, 5)).unwrap();
    venue.act(order(DEALER, 1, ANTE, Side::Sell, 100, 5)).unwrap();
    venue.set_halted(false);
    let trades: Vec<_> = venue.trades().iter().map(|trade| (trade.price, trade.size)).collect();
    assert_eq!(trades, [(499_995_000, 5)]);
    // Two searches by halving, of 24 steps each, among ten million prices.
    assert!(venue.work() < 2 * SMALL, "{}", venue.work());
}
