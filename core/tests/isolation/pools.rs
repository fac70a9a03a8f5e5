//! No member can use up a pool that another needs.

use crate::*;

/// How many times in a row `take` is accepted before it is refused for `capacity`.
fn until_full(mut take: impl FnMut(u32) -> Answer) -> u32 {
    let (taken, reason) = (0..1_000).find_map(|taken| Some((taken, take(taken).err()?))).expect("there is a limit");
    assert_eq!(reason, Reason::Capacity);
    taken
}

fn open_tickets(venue: &mut Venue, desk: Desk, first_id: u64) -> u32 {
    until_full(|taken| venue.act(desk.ticket(first_id + 2 * u64::from(taken), ANTE, 12_000, 60)))
}

#[test]
fn each_broker_has_its_share_of_tickets_and_as_many_packages() {
    let [then, now] = then_and_now_with(Capacity { tickets: 6, ..ROOM }, |mut venue| {
        let tickets = [DESK, OTHER_DESK].map(|desk| open_tickets(&mut venue, desk, 100));
        let packages = [BROKER, OTHER_BROKER]
            .map(|broker| until_full(|taken| venue.present(broker, 200 + u64::from(taken), MAKER)));
        venue.act(DESK.step(100, TicketAction::Withdraw, 0)).unwrap();
        assert_eq!(open_tickets(&mut venue, DESK, 300), 1, "a ticket that ends gives its room back");
        [tickets, packages]
    });
    assert_eq!(then, [[6, 0]; 2]);
    assert_eq!(now, [[3, 3]; 2]);
}

/// The cast has six market makers.
const FOUR_EACH: Capacity = Capacity { commitments: 24, ..ROOM };

fn start_auction(venue: &mut Venue, series: u32) {
    venue.offer_to_improve(MAKER, series, 50);
    venue.offer_to_improve(OTHER_MAKER, series, 0);
    venue.act(order(CUSTOMER, series.into(), series, Side::Buy, 20_000, 50)).unwrap();
}

/// Commits a cent better each time.
fn commit_all(venue: &mut Venue, member: u16, series: u32) -> u32 {
    until_full(|taken| venue.pia_quote(member, series, 19_800 - taken * 100, 1))
}

#[test]
fn each_market_maker_has_its_share_of_commitments() {
    let [then, now] = then_and_now_with(FOUR_EACH, |mut venue| {
        start_auction(&mut venue, ANTE);
        [MAKER, OTHER_MAKER].map(|member| commit_all(&mut venue, member, ANTE))
    });
    assert_eq!(then, [23, 0]);
    assert_eq!(now, [4, 4]);
}

#[test]
fn a_share_spans_auctions_spares_prices_already_taken_and_comes_back() {
    let mut venue = Venue::on(CURRENT_RULES, FOUR_EACH);
    start_auction(&mut venue, ANTE);
    venue.now += SECOND;
    start_auction(&mut venue, ANTE + 1);
    assert_eq!(commit_all(&mut venue, OTHER_MAKER, ANTE), 4);
    assert_eq!(commit_all(&mut venue, OTHER_MAKER, ANTE + 1), 0);
    assert_eq!(venue.pia_quote(OTHER_MAKER, ANTE, 19_800, 2), Ok(()));
    assert_eq!(venue.pia_quote(OTHER_MAKER, ANTE + 1, 19_900, 2), Ok(()), "the start price takes no room");
    venue.now += 2 * SECOND;
    assert_eq!(commit_all(&mut venue, OTHER_MAKER, ANTE + 1), 4);
}

#[test]
fn a_customers_order_is_never_refused_for_want_of_commitments() {
    let [then, now] = then_and_now_with(FOUR_EACH, |mut venue| {
        venue.book_bids(OTHER_CUSTOMER, ANTE + 2, 1);
        venue.offer_to_improve(MAKER, ANTE + 1, 50);
        start_auction(&mut venue, ANTE);
        for member in (1..=LAST_MEMBER).filter(|&member| terms_of(member).role.is_market_maker()) {
            venue.quote(member, ANTE, 10_000, 20_000).unwrap();
            commit_all(&mut venue, member, ANTE);
        }
        let answers = [
            venue.act(order(OTHER_CUSTOMER, 2, ANTE + 2, Side::Buy, 10_000, 1)),
            venue.act(Replace { member: OTHER_CUSTOMER, id: 1, price: 10_500, size: 1, ..Default::default() }),
            venue.act(order(OTHER_CUSTOMER, 3, ANTE + 1, Side::Buy, 20_000, 50)),
        ];
        (answers, venue.engine.running_auctions())
    });
    assert_eq!(then, ([Err(Reason::Capacity); 3], 1));
    assert_eq!(now, ([Ok(()); 3], 2));
}

fn limit_trades(venue: &mut Venue, member: u16, series: u32, window_ns: u64, trades: u32) {
    venue.act(SetRisk { member, class: class_of(series), window_ns, trades, ..Default::default() }).unwrap();
    venue.quote(member, series, 10_000, 20_000).unwrap();
}

/// Lifts the member's offer once each `gap`, and says which trade tripped its limit.
fn trade_until_tripped(venue: &mut Venue, member: u16, series: u32, trades: u32, gap: u64) -> Option<u32> {
    (1..=trades).find(|_| {
        venue.now += gap;
        venue.act(order(DEALER, 1, series, Side::Buy, 20_000, 1)).unwrap();
        assert_eq!(sent!(venue, login_of(member), Executed).len(), 1);
        !sent!(venue, login_of(member), Purged).is_empty()
    })
}

#[test]
fn anothers_fills_do_not_trip_a_risk_limit() {
    for series in [ANTE + 1, PRICE_TIME] {
        let tripped_by = then_and_now_with(Capacity { commitments: 2, ..ROOM }, |mut venue| {
            limit_trades(&mut venue, OTHER_MAKER, ANTE, 100 * SECOND, 100);
            limit_trades(&mut venue, MAKER, series, 100 * SECOND, 5);
            assert_eq!(trade_until_tripped(&mut venue, OTHER_MAKER, ANTE, 8, 1), None);
            trade_until_tripped(&mut venue, MAKER, series, 8, 1)
        });
        assert_eq!(tripped_by, [Some(1), Some(5)]);
    }
}

#[test]
fn a_risk_window_rolls_however_few_commitments_there_are() {
    let tripped_by = then_and_now_with(Capacity { commitments: 1, ..ROOM }, |mut venue| {
        // No window ever has more than two of these trades.
        limit_trades(&mut venue, MAKER, ANTE, 2 * SECOND, 3);
        trade_until_tripped(&mut venue, MAKER, ANTE, 8, SECOND)
    });
    assert_eq!(tripped_by, [Some(3), None]);
}
