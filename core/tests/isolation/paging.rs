//! A query carries on whatever happens to the order at its cursor.

use crate::*;

/// Enough for three pages.
const ORDERS: u64 = 1_500;

/// What happens to the first order that is not on the first page.
type Change = fn(&mut Venue, u64);

/// Every id that is shown, and the id that was changed.
fn read_all(
    venue: &mut Venue,
    member: u16,
    topic: Topic,
    subject: u32,
    change: Change,
) -> Result<(Vec<u64>, u64), Reason> {
    let (mut ids, mut cursor) = venue.page(member, topic, subject, 0)?;
    assert!(cursor.is_some());
    let changed = ids.len() as u64 + 1;
    change(venue, changed);
    while let Some(next) = cursor {
        let page = venue.page(member, topic, subject, next)?;
        ids.extend(page.0);
        cursor = page.1;
    }
    Ok((ids, changed))
}

fn read_orders(change: Change) -> [Result<(Vec<u64>, u64), Reason>; 2] {
    then_and_now(|mut venue| {
        venue.book_bids(CUSTOMER, ANTE, ORDERS);
        read_all(&mut venue, CUSTOMER, Topic::Orders, 0, change)
    })
}

fn all_but(gone: u64) -> Vec<u64> {
    (1..=ORDERS).filter(|&id| id != gone).collect()
}

fn cancel(venue: &mut Venue, id: u64) {
    venue.act(Cancel { member: CUSTOMER, request: 0, id }).unwrap();
}

/// Fills the order, and all that were shown before it.
fn fill(venue: &mut Venue, id: u64) {
    venue.act(order(DEALER, 1, ANTE, Side::Sell, 10_000, id as u32)).unwrap();
}

#[test]
fn orders_carry_on_when_the_cursors_order_fills_or_is_cancelled() {
    for change in [fill, cancel] {
        let [then, now] = read_orders(change);
        assert_eq!(then, Err(Reason::UnknownOrder));
        let (ids, gone) = now.unwrap();
        assert_eq!(ids, all_but(gone));
    }
}

#[test]
fn an_order_that_is_replaced_is_shown_once() {
    let replace_two: Change = |venue, id| {
        for id in [1, id] {
            venue.act(Replace { member: CUSTOMER, id, price: 10_500, size: 2, ..Default::default() }).unwrap();
        }
    };
    for outcome in read_orders(replace_two) {
        assert_eq!(outcome.unwrap().0, all_but(0));
    }
}

#[test]
fn orders_skip_nothing_when_the_cursors_id_is_used_again() {
    let [then, now] = read_orders(|venue, id| {
        cancel(venue, id);
        venue.act(order(CUSTOMER, id, ANTE, Side::Buy, 10_000, 1)).unwrap();
    });
    let (ids, reused) = then.unwrap();
    assert_eq!(ids, (1..=reused).collect::<Vec<_>>());
    let (ids, reused) = now.unwrap();
    assert_eq!(ids, [all_but(reused), vec![reused]].concat());
}

#[test]
fn a_cursor_outlives_another_reader_a_mass_cancel_and_a_restart() {
    let changes: [Change; 3] = [
        |venue, _| drop(read_all(venue, CUSTOMER, Topic::Orders, 0, |_, _| {}).unwrap()),
        |venue, _| venue.act(CancelAll { member: CUSTOMER, class: 2, ..Default::default() }).unwrap(),
        |venue, _| venue.engine = Engine::restore(&venue.engine.image(), None, ante_core::Memory::OnDemand).unwrap(),
    ];
    for outcome in changes.into_iter().flat_map(read_orders) {
        assert_eq!(outcome.unwrap().0, all_but(0));
    }
}

#[test]
fn the_ack_box_carries_on_when_the_cursors_order_leaves() {
    let changes: [Change; 3] = [
        cancel,
        |venue, id| venue.act(Release { member: SPECIALIST, request: 0, owner: login_of(CUSTOMER), id }).unwrap(),
        // Its slot goes to an order that is elsewhere.
        |venue, id| {
            cancel(venue, id);
            venue.book_bids(DEALER, AUTO_EX, 1);
        },
    ];
    for change in changes {
        let outcomes = then_and_now(|mut venue| {
            venue.fill_ack_box(ORDERS);
            read_all(&mut venue, SPECIALIST, Topic::AckBox, 2, change).unwrap()
        });
        for (ids, gone) in outcomes {
            assert_eq!(ids, all_but(gone));
        }
    }
}

#[test]
fn the_ack_box_carries_on_after_another_reader() {
    let mut venue = Venue::new();
    venue.fill_ack_box(ORDERS);
    let rival_reads: Change = |venue, _| {
        let (ids, _) = read_all(venue, MAKER, Topic::AckBox, 2, |_, _| {}).unwrap();
        assert_eq!(ids, [0; ORDERS as usize]);
    };
    assert_eq!(read_all(&mut venue, SPECIALIST, Topic::AckBox, 2, rival_reads).unwrap().0, all_but(0));
}
