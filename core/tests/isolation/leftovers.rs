//! A ticket's orders are its broker's (7.7).

use crate::*;

const ID: u64 = 100;

/// A dealer takes 5 of the firm's offer, so 5 of the customer's bid outlive the cross.
fn leave_a_leftover(venue: &mut Venue) {
    venue.act(DESK.ticket(ID, ANTE, 12_000, 60)).unwrap();
    venue.act(DESK.step(ID, TicketAction::Represent, 11_500)).unwrap();
    venue.act(DESK.step(ID, TicketAction::OfferForFirm, 12_000)).unwrap();
    venue.act(order(DEALER, 1, ANTE, Side::Buy, 12_000, 5)).unwrap();
    venue.now += SECOND;
    venue.act(DESK.step(ID, TicketAction::AtRisk, 0)).unwrap();
    assert_eq!(venue.engine.live_orders(), 1);
}

fn listed_for(venue: &mut Venue, member: u16) -> Vec<u64> {
    venue.page(member, Topic::Orders, 0, 0).unwrap().0
}

/// The logins that were told that the leftover is cancelled.
fn told_of_cancel(venue: &Venue) -> Vec<u16> {
    let is_told = |&login: &u16| sent!(venue, login, Cancelled).iter().any(|cancelled| cancelled.id == ID);
    (1..=LAST_LOGIN).filter(is_told).collect()
}

fn everyone_concerned() -> Vec<u16> {
    vec![DROP_COPY, login_of(CUSTOMER), login_of(BROKER)]
}

fn limit_orders(venue: &mut Venue, member: u16, max_orders: u32) {
    venue.send(VENUE, SetMember { max_orders, ..terms_of(member) }).unwrap();
}

#[test]
fn a_leftover_is_in_its_brokers_query_and_in_no_other() {
    let [then, now] = then_and_now(|mut venue| {
        leave_a_leftover(&mut venue);
        for member in [CUSTOMER, FIRM_ACCOUNT, OTHER_BROKER] {
            assert_eq!(listed_for(&mut venue, member), []);
        }
        listed_for(&mut venue, BROKER);
        sent!(venue, login_of(BROKER), OrderStatus)
    });
    assert_eq!(then, []);
    let status =
        OrderStatus { time: SECOND, member: CUSTOMER, id: ID, series: ANTE, side: Side::Buy, price: 11_500, size: 5 };
    assert_eq!(now, [status]);
}

#[test]
fn a_mass_cancel_by_the_broker_or_the_customer_reaches_a_leftover() {
    let told = |member, class, series| {
        then_and_now(|mut venue| {
            leave_a_leftover(&mut venue);
            venue.act(CancelAll { member, request: 0, class, series }).unwrap();
            told_of_cancel(&venue)
        })
    };
    for (class, series) in [(0, 0), (1, 0), (0, ANTE), (1, ANTE)] {
        assert_eq!(told(BROKER, class, series), [vec![], everyone_concerned()]);
        assert_eq!(told(CUSTOMER, class, series), [everyone_concerned(), everyone_concerned()]);
        for member in [FIRM_ACCOUNT, OTHER_BROKER, OTHER_CUSTOMER] {
            assert_eq!(told(member, class, series), [[]; 2]);
        }
    }
    for (class, series) in [(2, 0), (0, ANTE + 1), (2, ANTE)] {
        assert_eq!(told(BROKER, class, series), [[]; 2]);
        assert_eq!(told(CUSTOMER, class, series), [[]; 2]);
    }
}

#[test]
fn no_mass_cancel_reaches_the_orders_of_a_live_ticket() {
    let mut venue = Venue::new();
    venue.act(DESK.ticket(ID, ANTE, 12_000, 60)).unwrap();
    venue.act(DESK.step(ID, TicketAction::Represent, 11_500)).unwrap();
    venue.act(DESK.step(ID, TicketAction::OfferForFirm, 12_000)).unwrap();
    for member in [BROKER, CUSTOMER, FIRM_ACCOUNT] {
        venue.act(CancelAll { member, ..Default::default() }).unwrap();
        assert_eq!(venue.best_prices(ANTE), (11_500, 12_000));
    }
}

#[test]
fn cancel_on_disconnect_reaches_a_leftover() {
    let told = |member, scope| {
        then_and_now(|mut venue| {
            leave_a_leftover(&mut venue);
            venue.disconnect(member, scope);
            told_of_cancel(&venue)
        })
    };
    assert_eq!(told(CUSTOMER, OnDisconnect::All), [everyone_concerned(), everyone_concerned()]);
    assert_eq!(told(BROKER, OnDisconnect::All), [vec![], everyone_concerned()]);
    assert_eq!(told(CUSTOMER, OnDisconnect::Quotes), [[]; 2]);
}

#[test]
fn a_brokers_cancel_or_replace_is_not_answered_to_its_customer() {
    let answered = |venue: &Venue| -> Vec<u16> {
        (1..=LAST_LOGIN).filter(|&login| !sent!(venue, login, Accepted).is_empty()).collect()
    };
    let [then, now] = then_and_now(|mut venue| {
        leave_a_leftover(&mut venue);
        venue
            .act(Replace { member: BROKER, request: 77, id: ID, price: 11_000, size: 5, ..Default::default() })
            .unwrap();
        let of_replace = answered(&venue);
        venue.act(Cancel { member: BROKER, request: 78, id: ID }).unwrap();
        assert_eq!(told_of_cancel(&venue), everyone_concerned());
        assert_eq!(answered(&venue), of_replace);
        of_replace
    });
    assert_eq!(then, everyone_concerned());
    assert_eq!(now, [DROP_COPY, login_of(BROKER)]);
}

#[test]
fn the_step_from_the_first_rules_hands_a_leftover_and_a_ticket_to_their_broker() {
    let mut venue = Venue::on(FIRST_RULES, ROOM);
    leave_a_leftover(&mut venue);
    venue.act(DESK.ticket(102, ANTE + 1, 12_000, 60)).unwrap();
    venue.act(DESK.step(102, TicketAction::Represent, 11_500)).unwrap();
    limit_orders(&mut venue, BROKER, 2);
    venue.send(VENUE, SetRules { version: CURRENT_RULES, ..Default::default() }).unwrap();
    assert_eq!(listed_for(&mut venue, BROKER), [ID, 102]);
    assert_eq!(venue.act(DESK.ticket(104, ANTE, 12_000, 60)), Err(Reason::OrderLimit));
}

#[test]
fn a_ticket_counts_once_against_its_brokers_limit() {
    let [then, now] = then_and_now(|mut venue| {
        limit_orders(&mut venue, BROKER, 2);
        let answers = [100, 102, 104].map(|id| venue.act(DESK.ticket(id, ANTE, 12_000, 60)));
        venue.act(DESK.step(100, TicketAction::Withdraw, 0)).unwrap();
        assert_eq!(venue.act(DESK.ticket(106, ANTE, 12_000, 60)), Ok(()));
        answers
    });
    assert_eq!(then, [Ok(()); 3]);
    assert_eq!(now, [Ok(()), Ok(()), Err(Reason::OrderLimit)]);
}

#[test]
fn a_ticket_counts_against_neither_the_customer_nor_the_firm_account() {
    for member in [CUSTOMER, FIRM_ACCOUNT] {
        let answers = then_and_now(|mut venue| {
            limit_orders(&mut venue, member, 1);
            venue.act(DESK.ticket(ID, ANTE, 12_000, 60)).unwrap();
            venue.act(order(member, 1, ANTE, Side::Buy, 10_000, 1))
        });
        assert_eq!(answers, [Err(Reason::OrderLimit), Ok(())]);
    }
}

#[test]
fn a_leftover_counts_against_its_broker_and_not_its_customer() {
    let [then, now] = then_and_now(|mut venue| {
        leave_a_leftover(&mut venue);
        limit_orders(&mut venue, BROKER, 1);
        limit_orders(&mut venue, CUSTOMER, 1);
        [venue.act(order(CUSTOMER, 1, ANTE, Side::Buy, 10_000, 1)), venue.present(BROKER, 200, MAKER)]
    });
    assert_eq!(then, [Err(Reason::OrderLimit), Ok(())]);
    assert_eq!(now, [Ok(()), Err(Reason::OrderLimit)]);
}
