//! Who may send each command, and who must and who may be sent each event: `docs/protocol.md` and `docs/rules.md`.
//!
//! A command or an event that is not listed here fails, so that a new one has to be given its audience.

use super::orders::login_that_entered;
use super::{Delivery, Turn};
use crate::cast::*;
use ante_core::Output;
use ante_core::wire::*;
use std::collections::BTreeSet;

#[derive(Default)]
struct Audience {
    must: Vec<u16>,
    may: Vec<u16>,
}

impl Audience {
    fn exactly(logins: impl IntoIterator<Item = u16>) -> Self {
        Self::default().and(logins)
    }

    fn and(mut self, logins: impl IntoIterator<Item = u16>) -> Self {
        self.must.extend(logins);
        self
    }

    fn and_perhaps(mut self, logins: impl IntoIterator<Item = u16>) -> Self {
        self.may.extend(logins);
        self
    }

    fn check(&self, Delivery { event, logins }: &Delivery) {
        for login in logins {
            assert!(self.must.contains(login) || self.may.contains(login), "login {login} may not be sent {event:?}");
        }
        for login in &self.must {
            assert!(logins.contains(login), "login {login} must be sent {event:?}");
        }
    }
}

fn drop_copy_of(member: u16) -> Option<u16> {
    (terms_of(member).firm == COPIED_FIRM).then_some(DROP_COPY)
}

fn is_operator(login: u16) -> bool {
    login == OPERATOR || login == VENUE
}

fn is_in_crowd(login: u16) -> bool {
    is_operator(login) || members_of(login).any(|terms| terms.role.is_market_maker())
}

fn is_specialist(login: u16, class: u16) -> bool {
    is_operator(login) || login == login_of(specialist_of(class))
}

fn is_anonymous(entry: &AckBoxEntry) -> bool {
    (entry.owner, entry.member, entry.id) == (0, 0, 0)
}

/// The market makers, as far as their own commands and reports place them.
#[derive(Default)]
pub struct Crowd {
    /// By class and member.
    seats: BTreeSet<(u16, u16)>,
    /// By series and member: all who quote, and some whose quote has since gone.
    quoting: BTreeSet<(u32, u16)>,
}

impl Crowd {
    pub fn check(&mut self, turn: &Turn, delivery: &Delivery) {
        self.follow(turn, delivery.event);
        self.audience(turn, delivery.event).check(delivery);
    }

    fn follow(&mut self, turn: &Turn, event: Event) {
        match (event, turn.command) {
            (Event::Accepted(_), Some(Command::BulkQuote(_, entries))) => {
                for entry in entries {
                    self.note_quote(entry.series, turn.member);
                }
            }
            (Event::TicketUpdate(update), Some(Command::Respond(_))) => self.note_quote(update.series, turn.member),
            (Event::Accepted(_), Some(Command::Improve(_, entries))) => {
                self.seats.insert((class_of(entries[0].series), turn.member));
            }
            (Event::Accepted(_), Some(Command::SetRisk(risk))) => {
                self.seats.insert((risk.class, turn.member));
            }
            // A member's own purge may be of one series, or leave a held side.
            (Event::Purged(purged), _) if purged.reason != Reason::User => {
                let Purged { member, class, .. } = *purged;
                self.quoting.retain(|&(series, quoter)| (class_of(series), quoter) != (class, member));
            }
            _ => {}
        }
    }

    fn note_quote(&mut self, series: u32, member: u16) {
        self.seats.insert((class_of(series), member));
        self.quoting.insert((series, member));
    }

    fn quoters(&self, series: u32) -> Audience {
        let members = self.quoting.range((series, 0)..(series + 1, 0));
        Audience::default().and_perhaps(members.map(|&(_, member)| login_of(member)))
    }

    fn audience(&self, turn: &Turn, event: Event) -> Audience {
        use Command as C;
        let sender = || Audience::exactly([turn.sender]);
        let is_order = matches!(
            turn.command,
            Some(
                C::NewOrder(_)
                    | C::Replace(_)
                    | C::Cancel(_)
                    | C::NetOrder(..)
                    | C::OpenTicket(_)
                    | C::PiaQuote(_)
                    | C::SpecialOrder(..)
            )
        );
        match event {
            Event::Accepted(accepted) if is_order => {
                let member = accepted.member;
                // The first rules also answered a broker's cancel or replace to its customer.
                let customer = turn.is_on_first_rules().then(|| login_of(member));
                sender().and(drop_copy_of(member)).and(customer)
            }
            Event::Accepted(_) | Event::Rejected(_) => sender(),
            Event::Executed(&Executed { member, interest, .. })
            | Event::Cancelled(&Cancelled { member, interest, .. }) => {
                Audience::exactly([login_of(member), login_that_entered(member, interest)]).and(drop_copy_of(member))
            }
            Event::Purged(&Purged { member, .. })
            | Event::OrderTerms(&OrderTerms { member, .. })
            | Event::Elected(&Elected { member, .. }) => {
                Audience::exactly([login_of(member)]).and(drop_copy_of(member))
            }
            Event::Violation(&Violation { member, class, .. }) => {
                Audience::exactly([login_of(specialist_of(class))]).and_perhaps(drop_copy_of(member))
            }
            Event::AckBoxEntry(&AckBoxEntry { owner, member, series, .. }) => {
                let specialist = login_of(specialist_of(class_of(series)));
                Audience::exactly([owner, login_of(member), specialist]).and_perhaps(drop_copy_of(member))
            }
            Event::TicketUpdate(&TicketUpdate { broker, series, .. }) => {
                let class = class_of(series);
                let seated = self.seats.range((class, 0)..(class + 1, 0));
                Audience::exactly([login_of(broker)]).and(seated.map(|&(_, member)| login_of(member)))
            }
            Event::PackageUpdate(update, _) => Audience::exactly([update.broker, update.counterparty].map(login_of)),
            Event::AuctionStart(start) => self.quoters(start.series),
            Event::AuctionUpdate(update, _) => self.quoters(update.series).and([turn.sender]),
            Event::AuctionEnd(end) => self.quoters(end.series),
            _ => panic!("{event:?} is for nobody outside a query"),
        }
    }
}

/// A command that was accepted came from a login that may send it.
pub fn check_sender(turn: &Turn) {
    use Command as C;
    let Some(command) = turn.command else { return };
    let login = turn.sender;
    let acting = members_of(login).find(|terms| terms.id == turn.member);
    let has_role = |allowed: fn(Role) -> bool| acting.is_some_and(|terms| allowed(terms.role));
    let may_send = match command {
        C::NewOrder(_) | C::SpecialOrder(..) => has_role(|role| role != Role::FloorBroker),
        C::Replace(_) | C::Cancel(_) | C::CancelAll(_) | C::CancelOnDisconnect(_) => acting.is_some(),
        C::NetOrder(..) | C::PackageStep(_) => acting.is_some(),
        C::BulkQuote(..) | C::Purge(_) | C::Improve(..) | C::PiaQuote(_) | C::Respond(_) => {
            has_role(Role::is_market_maker)
        }
        C::SetRisk(_) | C::ResetRisk(_) => has_role(Role::is_market_maker),
        C::OpenTicket(_) | C::TicketStep(_) | C::Package(..) => has_role(|role| role == Role::FloorBroker),
        // Only class 2 has an ACK Box.
        C::Release(_) => is_specialist(login, 2),
        C::SignOn(sign_on) => is_specialist(login, sign_on.class),
        C::Kill(&Kill { firm, on, .. }) => {
            let is_of_firm = acting.is_some_and(|terms| terms.firm == firm);
            let may_throw = has_role(|role| role != Role::Customer) || turn.is_on_first_rules();
            is_operator(login) || (on && is_of_firm && may_throw)
        }
        C::Away(..) | C::SetUnderlying(_) => login == MARKET_DATA || is_operator(login),
        C::Halt(_) | C::Close(_) | C::OpenDay(_) | C::ListSeries(_) | C::SetAutoEx(_) | C::RuleMoved(_) => {
            is_operator(login)
        }
        C::PreOpen(_) | C::PreOpenDay(_) => is_operator(login),
        C::Query(query) => match query.topic {
            Topic::Venue | Topic::Classes | Topic::Listings | Topic::Market | Topic::Book | Topic::Units => true,
            Topic::Members | Topic::Orders => login < FIRST_GUEST,
            _ => is_in_crowd(login),
        },
        _ => login == VENUE,
    };
    assert!(may_send, "login {login} may not send {command:?}, and got {:?}", turn.answer);
}

/// A page goes to the asker alone, and shows only what the asker may know.
pub fn check_page(turn: &Turn) {
    let login = turn.sender;
    for delivery in &turn.page {
        Audience::exactly([login]).check(delivery);
        let may_see = match delivery.event {
            Event::ClassStatus(_) | Event::Listing(_) | Event::Level(_) | Event::AwayMarket(_) | Event::Bbo(_) => true,
            Event::PreOpening(_) | Event::Indicative(_) | Event::Expiry(_) | Event::QueryEnd(_) => true,
            Event::VenueInfo(info) => info.auction_group.as_str().is_empty() != is_in_crowd(login),
            Event::MemberInfo(info) => {
                let is_of_firm = members_of(login).any(|terms| terms.firm == info.firm);
                info.role != Role::Customer || is_of_firm || is_operator(login)
            }
            Event::AuctionStart(_) | Event::AuctionUpdate(..) => is_in_crowd(login),
            Event::AckBoxEntry(entry) => {
                is_in_crowd(login) && is_anonymous(entry) != is_specialist(login, class_of(entry.series))
            }
            // `Orders` knows whose each is.
            Event::OrderStatus(_) | Event::OrderTerms(_) => {
                matches!(turn.command, Some(Command::Query(query)) if query.topic == Topic::Orders)
            }
            _ => false,
        };
        assert!(may_see, "login {login} may not be shown {:?}", delivery.event);
    }
}

/// Of these messages, only a ticket names anyone's order, and it is disclosed by rule (7.1).
pub fn check_channels(output: &Output) {
    use Event as E;
    for event in output.public_events() {
        let is_listing = matches!(event, E::ClassStatus(_) | E::PreOpening(_) | E::Listing(_) | E::Expiry(_));
        let is_market = matches!(
            event,
            E::Bbo(_) | E::Depth(_) | E::Trade(_) | E::AwayMarket(_) | E::Underlying(_) | E::Indicative(_)
        );
        assert!(is_listing || is_market, "the public channel may not carry {event:?}");
    }
    for event in output.auction_events() {
        let may_carry = match event {
            E::AuctionStart(_) | E::AuctionUpdate(..) | E::AuctionEnd(_) | E::TicketUpdate(_) => true,
            E::AckBoxEntry(entry) => is_anonymous(entry),
            _ => false,
        };
        assert!(may_carry, "the auction channel may not carry {event:?}");
    }
}
