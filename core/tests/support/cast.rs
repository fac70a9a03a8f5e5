//! A small venue with every model, role and kind of login.
#![allow(dead_code, reason = "each test binary uses a part")]

use ante_core::wire::*;
use ante_core::{CENT, CURRENT_RULES, Capacity, Engine, MAX_SIZE, Memory};

pub const FIRST_RULES: u16 = 1;

pub const OPERATOR: u16 = 1;
pub const MARKET_DATA: u16 = 2;
pub const DROP_COPY: u16 = 3;
pub const LAST_LOGIN: u16 = 16;
/// The firm whose reports go to `DROP_COPY`.
pub const COPIED_FIRM: u16 = 1;

pub const SPECIALIST: u16 = 1;
pub const MAKER: u16 = 4;
pub const OTHER_MAKER: u16 = 5;
pub const CUSTOMER: u16 = 6;
pub const OTHER_CUSTOMER: u16 = 8;
pub const DEALER: u16 = 9;
pub const FIRM_ACCOUNT: u16 = 10;
pub const BROKER: u16 = 11;
pub const OTHER_BROKER: u16 = 12;
pub const OTHER_FIRM_ACCOUNT: u16 = 13;
pub const OTHER_SPECIALIST: u16 = 14;
pub const LAST_MEMBER: u16 = 14;

/// Each member's role, firm, login and self-trade prevention. No login has its member's number, so that one cannot
/// pass for the other. Members 8 and 9 share theirs.
const MEMBERS: [(Role, u16, u16, Stp); LAST_MEMBER as usize] = [
    (Role::Specialist, 2, 4, Stp::CancelResting),
    (Role::Rot, 3, 5, Stp::CancelResting),
    (Role::Rot, 1, 6, Stp::CancelResting),
    (Role::Rot, 4, 7, Stp::Off),
    (Role::Rot, 5, 8, Stp::CancelIncoming),
    (Role::Customer, 1, 9, Stp::Off),
    (Role::Customer, 2, 10, Stp::CancelResting),
    (Role::Customer, 6, 11, Stp::Off),
    (Role::BrokerDealer, 6, 11, Stp::Off),
    (Role::Firm, 1, 12, Stp::CancelResting),
    (Role::FloorBroker, 1, 13, Stp::Off),
    (Role::FloorBroker, 6, 14, Stp::Off),
    (Role::Firm, 6, 15, Stp::Off),
    (Role::Specialist, 5, 16, Stp::Off),
];

/// A floor broker, with a customer and the account of its firm.
#[derive(Clone, Copy)]
pub struct Desk {
    pub broker: u16,
    pub customer: u16,
    pub firm_account: u16,
}

pub const DESK: Desk = Desk { broker: BROKER, customer: CUSTOMER, firm_account: FIRM_ACCOUNT };
pub const OTHER_DESK: Desk = Desk { broker: OTHER_BROKER, customer: OTHER_CUSTOMER, firm_account: OTHER_FIRM_ACCOUNT };

impl Desk {
    /// A ticket to buy. The firm's order has the next id.
    pub fn ticket(self, id: u64, series: u32, price: Price, size: u32) -> OpenTicket {
        let Desk { broker: member, customer, firm_account } = self;
        OpenTicket {
            member,
            id,
            firm_order_id: id + 1,
            customer,
            firm_account,
            series,
            price,
            size,
            ..Default::default()
        }
    }

    pub fn step(self, id: u64, action: TicketAction, price: Price) -> TicketStep {
        TicketStep { member: self.broker, request: 0, id, action, price }
    }
}

pub fn terms_of(member: u16) -> SetMember {
    let (role, firm, login, stp) = MEMBERS[usize::from(member) - 1];
    SetMember { id: member, role, firm, login, stp, ..Default::default() }
}

pub fn login_of(member: u16) -> u16 {
    terms_of(member).login
}

pub fn members_of(login: u16) -> impl Iterator<Item = SetMember> {
    (1..=LAST_MEMBER).map(terms_of).filter(move |terms| terms.login == login)
}

/// The floor broker of a member's firm. No firm has two.
pub fn broker_for(member: u16) -> u16 {
    let is_of_firm = |&broker: &u16| terms_of(broker).firm == terms_of(member).firm;
    [BROKER, OTHER_BROKER].into_iter().find(is_of_firm).expect("the firm has a broker")
}

/// Class 1 is `ante`, 2 `auto-ex` and 3 `price-time`. Each has three series.
pub fn class_of(series: u32) -> u16 {
    series.div_ceil(3) as u16
}

pub fn specialist_of(class: u16) -> u16 {
    if class == 3 { OTHER_SPECIALIST } else { SPECIALIST }
}

/// In a calendar whose months all have 28 days.
pub fn day_after(date: u32) -> u32 {
    match (date / 100 % 100, date % 100) {
        (12, 28..) => (date / 10_000 + 1) * 10_000 + 101,
        (_, 28..) => (date / 100 + 1) * 100 + 1,
        _ => date + 1,
    }
}

pub fn venue(rules: u16, capacity: Capacity) -> Engine {
    let mut engine = match rules {
        FIRST_RULES => Engine::on_first_rules(capacity, Memory::OnDemand),
        CURRENT_RULES => Engine::new(capacity, Memory::OnDemand),
        _ => panic!("no engine starts on version {rules}"),
    };
    for firm in 1..=6 {
        engine.submit(0, VENUE, &SetFirm { firm, ..Default::default() });
    }
    engine.submit(0, VENUE, &Affiliate { firm: 1, other: 3, ..Default::default() });
    for login in 1..=LAST_LOGIN {
        let (access, firm) = match login {
            OPERATOR => (Access::Operator, 0),
            MARKET_DATA => (Access::MarketData, 0),
            DROP_COPY => (Access::DropCopy, COPIED_FIRM),
            _ => (Access::Trading, 0),
        };
        engine.submit(0, VENUE, &SetLogin { login, access, firm, ..Default::default() });
    }
    for member in 1..=LAST_MEMBER {
        engine.submit(0, VENUE, &terms_of(member));
    }
    for (class, &model) in (1..).zip(Model::ALL) {
        let settings = SetClass {
            model,
            specialist: specialist_of(class),
            guarantee_size: 50,
            combinations: true,
            auto_ex_size: MAX_SIZE - 1,
            price_match: 10 * CENT,
            dealer_auto_ex: true,
            ..SetClass::standard(class, Name::default())
        };
        engine.submit(0, VENUE, &settings);
        for contract in ["C50", "C55", "P55"] {
            engine.submit(0, VENUE, &ListSeries::of(class, &format!("X{class} 271119{contract}").parse().unwrap()));
        }
    }
    engine.submit(0, VENUE, &SetEndpoints { auction_group: Text::new("crowd").unwrap(), ..Default::default() });
    engine.submit(0, VENUE, &OpenDay { date: 20260101, ..Default::default() });
    assert!(engine.output().private_events().all(|(_, event)| matches!(event, Event::Accepted(_))));
    engine.output_mut().clear();
    engine
}
