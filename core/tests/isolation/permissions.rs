//! Who may throw a kill switch (9.5), and that permission comes before existence.

use crate::*;
use Reason::{NotPermitted, UnknownId, UnknownOrder};

fn kill(member: u16, firm: u16, on: bool) -> Kill {
    Kill { member, request: 0, firm, on }
}

#[test]
fn a_customer_cannot_throw_its_firms_kill_switch() {
    // The second shares its login with a member that may.
    for desk in [DESK, OTHER_DESK] {
        let [then, now] = then_and_now(|mut venue| {
            venue.book_bids(desk.firm_account, ANTE, 1);
            let answer = venue.act(kill(desk.customer, terms_of(desk.customer).firm, true));
            (answer, venue.engine.live_orders())
        });
        assert_eq!(then, (Ok(()), 0));
        assert_eq!(now, (Err(NotPermitted), 1));
    }
}

#[test]
fn any_other_member_may_throw_its_own_firms_and_only_an_operator_resets_it() {
    for member in [SPECIALIST, MAKER, DEALER, FIRM_ACCOUNT, BROKER] {
        let mut venue = Venue::new();
        let firm = terms_of(member).firm;
        assert_eq!(venue.act(kill(member, 3, true)), Err(NotPermitted), "firm 3 is at most an affiliate");
        assert_eq!(venue.act(kill(member, firm, false)), Err(NotPermitted));
        assert_eq!(venue.act(kill(member, firm, true)), Ok(()));
        assert_eq!(venue.act(kill(member, firm, false)), Err(Reason::Killed));
        assert_eq!(venue.send(OPERATOR, kill(0, firm, false)), Ok(()));
        assert_eq!(venue.act(CancelAll { member, ..Default::default() }), Ok(()));
    }
}

#[test]
fn a_drop_copy_or_a_market_data_login_cannot_throw_one() {
    for login in [DROP_COPY, MARKET_DATA] {
        assert_eq!(then_and_now(|mut venue| venue.send(login, kill(0, COPIED_FIRM, true))), [Err(NotPermitted); 2]);
    }
}

/// The answers for an order that waits and for one that does not exist.
fn release_by(login: u16, is_halted: bool) -> [[Answer; 2]; 2] {
    then_and_now(|mut venue| {
        venue.fill_ack_box(1);
        venue.send(OPERATOR, Halt { halted: is_halted, ..Default::default() }).unwrap();
        [1, 2].map(|id| venue.send(login, Release { owner: login_of(CUSTOMER), id, ..Default::default() }))
    })
}

#[test]
fn release_shows_only_the_specialist_whether_an_order_waits() {
    for (is_halted, told) in [(false, NotPermitted), (true, Reason::NotOpen)] {
        let then = [Err(told), Err(UnknownOrder)];
        for member in [MAKER, DEALER, BROKER, CUSTOMER] {
            assert_eq!(release_by(login_of(member), is_halted), [then, [Err(NotPermitted); 2]]);
        }
        assert_eq!(release_by(login_of(OTHER_SPECIALIST), is_halted), [then, [Err(UnknownOrder); 2]]);
    }
    for login in [login_of(SPECIALIST), OPERATOR] {
        assert_eq!(release_by(login, false), [[Ok(()), Err(UnknownOrder)]; 2]);
    }
}

#[test]
fn respond_shows_only_the_crowd_whether_a_ticket_exists() {
    let respond_by = |member| {
        then_and_now(|mut venue| {
            venue.act(DESK.ticket(100, ANTE, 15_000, 60)).unwrap();
            [100, 102].map(|id| venue.act(response(member, id, 10_000, 20_000)))
        })
    };
    for member in [CUSTOMER, DEALER, FIRM_ACCOUNT, OTHER_BROKER] {
        assert_eq!(respond_by(member), [[Err(NotPermitted), Err(UnknownOrder)], [Err(NotPermitted); 2]]);
    }
    assert_eq!(respond_by(MAKER), [[Ok(()), Err(UnknownOrder)]; 2]);
}

#[test]
fn a_package_shows_only_a_broker_whether_a_member_exists() {
    let present_by =
        |member| then_and_now(|mut venue| [(200, MAKER), (201, 99)].map(|(id, to)| venue.present(member, id, to)));
    for member in [CUSTOMER, DEALER, SPECIALIST] {
        assert_eq!(present_by(member), [[Err(NotPermitted), Err(UnknownId)], [Err(NotPermitted); 2]]);
    }
    assert_eq!(present_by(BROKER), [[Ok(()), Err(UnknownId)]; 2]);
}
