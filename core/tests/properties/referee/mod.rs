//! Follows the events alone, and objects to anything that the rules forbid.

mod audience;
mod codes;
mod feed;
pub mod opening_price;
mod openings;
mod orders;
mod terms;
mod trades;

use crate::cast::class_of;
use crate::commands::Sent;
use ante_core::Engine;
use ante_core::wire::*;
use audience::Crowd;
use feed::Feed;
use openings::Openings;
use orders::Orders;
use std::collections::BTreeSet;
use terms::Terms;
use trades::Packages;

/// A private event, and every login that was sent it.
struct Delivery<'a> {
    event: Event<'a>,
    logins: Vec<u16>,
}

/// One command, and all that the engine said to it.
struct Turn<'a> {
    engine: &'a Engine,
    sender: u16,
    /// `None` if it was rejected.
    command: Option<Command<'a>>,
    /// The member that it named, or else its login's first.
    member: u16,
    answer: Event<'a>,
    /// The answer and what happened, in order.
    news: Vec<Delivery<'a>>,
    /// What a query showed.
    page: Vec<Delivery<'a>>,
    fills: Vec<&'a Executed>,
}

impl<'a> Turn<'a> {
    fn new(engine: &'a Engine, sent: &'a Sent, messages: &'a [(u16, Vec<u8>)]) -> Self {
        let mut news: Vec<Delivery> = Vec::new();
        for (login, event) in messages.iter().map(|(login, bytes)| (*login, Event::parse(bytes).unwrap())) {
            match news.last_mut() {
                Some(last) if last.event == event && !last.logins.contains(&login) => last.logins.push(login),
                _ => news.push(Delivery { event, logins: vec![login] }),
            }
        }
        let is_answer = |&at: &usize| matches!(news[at].event, Event::Accepted(_) | Event::Rejected(_));
        let answers: Vec<usize> = (0..news.len()).filter(is_answer).collect();
        let [at] = answers[..] else { panic!("a command is answered once, not {} times", answers.len()) };
        let answer = news[at].event;
        let is_accepted = matches!(answer, Event::Accepted(_));
        assert!(is_accepted || at + 1 == news.len(), "a reject changes nothing");
        let command = Command::parse(&sent.bytes).filter(|_| is_accepted);
        let page = if matches!(command, Some(Command::Query(_))) { news.split_off(at + 1) } else { Vec::new() };
        let fill_of =
            |delivery: &Delivery<'a>| if let Event::Executed(fill) = delivery.event { Some(fill) } else { None };
        let fills = news.iter().filter_map(fill_of).collect();
        let member = match CommandHeader::of(&sent.bytes).member {
            0 => crate::cast::members_of(sent.login).next().map_or(0, |first| first.id),
            named => named,
        };
        Self { engine, sender: sent.login, command, member, answer, news, page, fills }
    }

    fn is_on_first_rules(&self) -> bool {
        self.engine.rules_version() == crate::cast::FIRST_RULES
    }
}

/// What chance might never bring about in a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rarity {
    Election,
    QuoteFilledAtOpening,
    RiskTripAtOpening,
    SelfTradePreventedAfterOpening,
}

impl Rarity {
    pub const ALL: &[Self] =
        &[Self::Election, Self::QuoteFilledAtOpening, Self::RiskTripAtOpening, Self::SelfTradePreventedAfterOpening];

    fn of(turn: &Turn, event: Event) -> Option<(u16, Self)> {
        let has_opened =
            |class| turn.fills.iter().any(|fill| (fill.kind, class_of(fill.series)) == (TradeKind::Opening, class));
        match event {
            Event::Elected(stop) => Some((class_of(stop.series), Self::Election)),
            Event::Executed(fill) if (fill.kind, fill.interest) == (TradeKind::Opening, Interest::Quote) => {
                Some((class_of(fill.series), Self::QuoteFilledAtOpening))
            }
            Event::Purged(purged) if purged.reason == Reason::Risk && has_opened(purged.class) => {
                Some((purged.class, Self::RiskTripAtOpening))
            }
            Event::Cancelled(gone) if gone.reason == Reason::SelfTrade && has_opened(class_of(gone.series)) => {
                Some((class_of(gone.series), Self::SelfTradePreventedAfterOpening))
            }
            _ => None,
        }
    }
}

/// What happened at least once, so that a test can tell that its days were not idle.
#[derive(Default)]
pub struct Seen {
    pub kinds: BTreeSet<TradeKind>,
    /// Each command's type, with why it was rejected if it was.
    pub answers: BTreeSet<(u8, Option<Reason>)>,
    pub cancels: BTreeSet<(Interest, Reason)>,
    /// Each after its class.
    pub rarities: BTreeSet<(u16, Rarity)>,
}

impl Seen {
    fn note(&mut self, turn: &Turn, event: Event) {
        self.rarities.extend(Rarity::of(turn, event));
        match event {
            Event::Executed(fill) => self.kinds.insert(fill.kind),
            Event::Accepted(answer) => self.answers.insert((answer.command, None)),
            Event::Rejected(answer) => self.answers.insert((answer.command, Some(answer.reason))),
            Event::Cancelled(cancelled) => self.cancels.insert((cancelled.interest, cancelled.reason)),
            _ => false,
        };
    }

    pub fn and(mut self, other: Seen) -> Seen {
        self.kinds.extend(other.kinds);
        self.answers.extend(other.answers);
        self.cancels.extend(other.cancels);
        self.rarities.extend(other.rarities);
        self
    }
}

#[derive(Default)]
pub struct Referee {
    crowd: Crowd,
    orders: Orders,
    terms: Terms,
    openings: Openings,
    packages: Packages,
    feed: Feed,
    pub seen: Seen,
}

impl Referee {
    pub fn check(&mut self, engine: &Engine, sent: &Sent) {
        let messages = codes::refined(engine.output());
        let turn = Turn::new(engine, sent, &messages);
        codes::check_fields(engine.output());
        audience::check_sender(&turn);
        audience::check_page(&turn);
        audience::check_channels(engine.output());
        trades::check_prints(&turn);
        trades::check_net_order(&turn);
        for delivery in &turn.news {
            // Timers fire before the command is answered, under the away market as it was.
            if delivery.event == turn.answer {
                self.feed.follow_away_markets(engine);
            }
            self.crowd.check(&turn, delivery);
            self.openings.follow(&turn, delivery.event, &self.orders, &self.feed);
            self.terms.follow(&turn, delivery.event, &self.feed);
            self.orders.follow(&turn, delivery.event, &self.feed);
            self.packages.follow(&turn, delivery.event);
            self.seen.note(&turn, delivery.event);
        }
        self.feed.follow(engine);
        self.orders.end_turn(&turn, &self.feed);
        self.terms.end_turn(&turn, &self.feed);
        self.openings.end_turn(&turn, &self.orders, &self.feed);
    }
}

/// Whether `price` is as good as `limit`, or better, for someone on `side`.
fn within(side: Side, price: Price, limit: Price) -> bool {
    limit == 0 || side.sign() * (i64::from(limit) - i64::from(price)) >= 0
}
