//! Follows the events alone, and objects to anything that the rules forbid.

mod audience;
mod feed;
mod orders;
mod trades;

use crate::commands::Sent;
use ante_core::Engine;
use ante_core::wire::*;
use audience::Crowd;
use feed::Feed;
use orders::Orders;
use std::collections::BTreeSet;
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
    fn new(engine: &'a Engine, sent: &'a Sent) -> Self {
        let mut news: Vec<Delivery> = Vec::new();
        for (login, event) in engine.output().private_events() {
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

/// What happened at least once, so that a test can tell that its days were not idle.
#[derive(Default)]
pub struct Seen {
    pub kinds: BTreeSet<TradeKind>,
    /// Each command's type, with why it was rejected if it was.
    pub answers: BTreeSet<(u8, Option<Reason>)>,
    pub cancels: BTreeSet<(Interest, Reason)>,
}

impl Seen {
    fn note(&mut self, event: Event) {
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
        self
    }
}

#[derive(Default)]
pub struct Referee {
    crowd: Crowd,
    orders: Orders,
    packages: Packages,
    feed: Feed,
    pub seen: Seen,
}

impl Referee {
    pub fn check(&mut self, engine: &Engine, sent: &Sent) {
        let turn = Turn::new(engine, sent);
        audience::check_sender(&turn);
        audience::check_page(&turn);
        audience::check_channels(engine.output());
        trades::check_prints(&turn);
        trades::check_net_order(&turn);
        for delivery in &turn.news {
            self.crowd.check(&turn, delivery);
            self.orders.follow(&turn, delivery.event, &self.feed);
            self.packages.follow(&turn, delivery.event);
            self.seen.note(delivery.event);
        }
        self.orders.end_turn(&turn);
        self.feed.follow(engine);
    }
}

/// Whether `price` is as good as `limit`, or better, for someone on `side`.
fn within(side: Side, price: Price, limit: Price) -> bool {
    limit == 0 || side.sign() * (i64::from(limit) - i64::from(price)) >= 0
}
