//! The market on virtual time: the real engine, with each member at the end of its own wire.

mod agenda;
mod seat;
mod set_up;

use super::calendar::{Hours, Session};
use super::desk::{NO_MEMBER, push_block};
use super::ledger::{Ledger, StockTrade};
use super::participants::{self, Pace};
use super::setting::Setting;
use super::stock::{StockFill, StockMarket};
use super::trader::Trader;
use super::world::World;
use super::{Desk, MILLISECOND, Outcome, SECOND, Strategy, calibration};
use agenda::{Agenda, Happening, Plan};
use ante_core::Engine;
use ante_core::wire::*;
use ante_input::builtin;
use anyhow::Context;
use seat::Seat;
use std::fs::File;
use std::rc::Rc;

/// The venue's time for a command: this much, and a nanosecond a byte. Commands queue for it.
const COMMAND_NS: u64 = 100;
/// A day starts with this long in pre-open.
const PRE_OPEN_NS: u64 = 200 * MILLISECOND;

/// A strategy, and the member whose place it takes.
pub struct UserStrategy<'a> {
    pub member: &'a str,
    pub strategy: Box<dyn Strategy + 'a>,
}

/// After each second of trading it is told what share of the run is done. Its error ends the run.
type Watcher<'a> = &'a mut dyn FnMut(f64) -> anyhow::Result<()>;

struct Simulator<'a> {
    engine: Engine,
    world: World<'a>,
    stock_market: StockMarket,
    /// A login's seat is at its id less one.
    seats: Vec<Seat<'a>>,
    agenda: Agenda,
    busy_until: u64,
    /// Between two days: when the next starts.
    reopens_at: Option<u64>,
    ledger: Ledger,
    outcome: Outcome,
}

/// The outcome depends on the setting and the user's strategy alone. Runs share nothing, so any thread may make one.
pub fn run(setting: &Setting, user_strategy: Option<UserStrategy>, fills: Option<File>) -> anyhow::Result<Outcome> {
    run_watched(setting, user_strategy, fills, &mut |_| Ok(()))
}

/// As [`run`], with a watcher.
pub(crate) fn run_watched(
    setting: &Setting,
    mut user_strategy: Option<UserStrategy>,
    fills: Option<File>,
    watcher: Watcher,
) -> anyhow::Result<Outcome> {
    let chain = setting.chain();
    let hours = match &setting.recording {
        Some(recording) => Hours::Between(recording.start, recording.end + 1),
        None => Hours::Exchange,
    };
    let expiries: Vec<u32> = chain.series().map(|series| series.symbol.expiry).collect();
    let calendar = calibration::calendar(chain.date, &expiries, hours, setting.duration_ns)?;
    let mut engine = set_up::engine(setting, &chain, &calendar.sessions[0])?;
    let directory = Rc::new(set_up::directory(&mut engine));
    let outcome = Outcome::of(setting, &directory, &calendar);
    let world = World::new(calibration::fit(&directory, &chain, calendar)?, setting)?;
    let mut ledger = Ledger::new(&world.market, &directory, &setting.fee, fills)?;
    let members = directory.members.iter().map(|member| (member.name.as_str(), Some(member.role), member.member));
    let mut seats = Vec::new();
    for (name, role, member) in members.chain([(builtin::MARKET_DATA, None, NO_MEMBER)]) {
        let latency = setting.latency(name);
        if let Some(role) = role {
            ledger.open(member, name, role, latency.inward + latency.outward);
        }
        let users = user_strategy.take_if(|user_strategy| user_strategy.member == name);
        let desk = Desk { fees: setting.fee.clone(), ..Desk::new(&directory, &world.market, member, users.is_some()) };
        let strategy = match users {
            Some(user_strategy) => user_strategy.strategy,
            None => participants::for_login(name, role, setting, Pace::OfTheDay, &desk),
        };
        seats.push(Seat::new(Trader { strategy, desk }, name, latency, setting.seed));
    }
    let stock_market = StockMarket::new(&setting.market);
    let agenda = Agenda::default();
    Simulator { engine, world, stock_market, seats, agenda, busy_until: 0, reopens_at: None, ledger, outcome }
        .play(watcher)
}

impl<'a> Simulator<'a> {
    fn play(mut self, watcher: Watcher) -> anyhow::Result<Outcome> {
        let model = self.world.market.model.clone();
        let calendar = &model.calendar;
        for session in &calendar.sessions {
            self.open_day(session)?;
            for second in (session.start..session.end).step_by(SECOND as usize) {
                self.run_until(session.end.min(second + SECOND))?;
                watcher(calendar.elapsed_ns(second) as f64 / calendar.duration_ns() as f64)?;
            }
            // The close ends the auctions that are running, so that every account is final.
            self.operate(session.end, &Close::default());
            self.move_world_through(session.end)?;
        }
        let Self { mut ledger, mut outcome, engine, .. } = self;
        outcome.settle(&mut ledger, calendar.session(u64::MAX).end).context("cannot write the fills")?;
        outcome.feed_messages = engine.feed_sequences().iter().sum();
        outcome.state_hash = Some(ante_report::sha256(&engine.image()));
        Ok(outcome)
    }

    fn open_day(&mut self, session: &Session) -> anyhow::Result<()> {
        let Session { date, start, end, .. } = *session;
        if date == self.engine.date() {
            for seat in 0..self.seats.len() {
                self.turn(seat, start, Trader::start)?;
            }
            self.operate(start, &PreOpen::default());
        } else {
            self.reopens_at = Some(start);
            self.run_until(start)?;
            self.reopens_at = None;
            self.move_world_through(start)?;
            self.operate(start, &PreOpenDay { date, ..Default::default() });
        }
        let opening = end.min(start + PRE_OPEN_NS);
        self.run_until(opening)?;
        self.operate(opening, &Halt { halted: false, ..Default::default() });
        Ok(())
    }

    fn operate(&mut self, time: u64, command: &impl Message) {
        self.engine.submit(time, VENUE, command);
        self.deliver(time.max(self.busy_until));
    }

    /// Lets all that is due before `end` happen.
    fn run_until(&mut self, end: u64) -> anyhow::Result<()> {
        loop {
            let moves_at = self.world.next_at();
            let timer_at = self.engine.next_due();
            let next = moves_at.min(timer_at).min(self.agenda.next_at());
            if next >= end {
                return Ok(());
            }
            crate::interrupt::check()?;
            if next == moves_at {
                self.move_world_through(next)?;
            } else if next == timer_at {
                self.operate(next, &Tick::default());
            } else if let Some(plan) = self.agenda.take_next() {
                self.carry_out(plan)?;
            }
        }
    }

    fn move_world_through(&mut self, time: u64) -> anyhow::Result<()> {
        while self.world.next_at() <= time {
            let snapshot = self.ledger.follow(&mut self.world)?;
            for (index, seat) in self.seats.iter_mut().enumerate() {
                self.agenda.plan(seat.from_stock_market.carry(snapshot.time), index, Happening::News(snapshot.clone()));
            }
        }
        Ok(())
    }

    fn carry_out(&mut self, Plan { time, seat, happening, .. }: Plan) -> anyhow::Result<()> {
        match happening {
            Happening::Command(command) => {
                self.busy_until = self.busy_until.max(time) + COMMAND_NS + command.len() as u64;
                self.engine.apply(self.busy_until, seat as u16 + 1, &command);
                self.outcome.count(&command);
                self.deliver(self.busy_until);
            }
            Happening::Hedge { class, shares } => self.hedge(seat, time, class, shares),
            Happening::Mail(mail) => self.turn(seat, time, |trader| {
                for event in mold::blocks(&mail).filter_map(Event::parse) {
                    trader.hear(event);
                }
            })?,
            Happening::News(snapshot) => self.turn(seat, time, |trader| trader.hear_news(snapshot))?,
            Happening::Hedged(fill) => self.turn(seat, time, |trader| trader.hear_hedge(fill))?,
            // The strategy has since asked for another time.
            Happening::Timer if self.seats[seat].wake_at != Some(time) => {}
            Happening::Timer => match self.reopens_at {
                Some(morning) => {
                    self.seats[seat].wake_at = Some(morning);
                    self.agenda.plan(morning, seat, Happening::Timer);
                }
                None => self.turn(seat, time, Trader::wake)?,
            },
        }
        Ok(())
    }

    /// Lets a strategy act, and sends what it asked for on its way.
    fn turn(&mut self, index: usize, time: u64, act: impl FnOnce(&mut Trader<'a>)) -> anyhow::Result<()> {
        let seat = &mut self.seats[index];
        seat.trader.desk.now = time;
        act(&mut seat.trader);
        seat.trader.catch_up();
        seat.trader.desk.check()?;
        seat.send(index, &mut self.agenda);
        Ok(())
    }

    fn hedge(&mut self, index: usize, time: u64, class: u16, shares: i64) {
        let seat = &mut self.seats[index];
        let member = seat.trader.desk.member;
        let mut fill = StockFill { class, shares: 0, price: 0 };
        if self.reopens_at.is_none() {
            fill = self.stock_market.trade(member, class, shares, time, &self.world.market);
            self.ledger.record_stock(member, time, &fill, StockTrade::Hedge);
        }
        self.agenda.plan(seat.from_stock_market.carry(time), index, Happening::Hedged(fill));
    }

    /// Sends the engine's output on its way to the seats.
    fn deliver(&mut self, time: u64) {
        let output = self.engine.output();
        let mut room = Vec::new();
        for (login, message) in output.private_messages().filter(|(login, _)| *login != VENUE) {
            let seat = &mut self.seats[usize::from(login) - 1];
            let message = refine(message, &mut room);
            if let Some(event) = Event::parse(message) {
                self.ledger.record(seat.trader.desk.member, event);
            }
            push_block(&mut seat.mail, message);
        }
        self.outcome.auctions +=
            mold::blocks(&output.auction).filter(|message| message[0] == AuctionStart::TYPE).count() as u64;
        // Most seats follow no series, and most of the feed is about series.
        let has_class_news = mold::blocks(&output.public).any(|message| message[0] == ClassStatus::TYPE);
        for seat in self.seats.iter_mut().filter(|seat| has_class_news || seat.trader.desk.has_subscribed_to_series()) {
            for message in mold::blocks(&output.public).filter(|message| seat.trader.desk.wants(message)) {
                push_block(&mut seat.mail, refine(message, &mut room));
            }
        }
        self.engine.output_mut().clear();
        for (index, seat) in self.seats.iter_mut().enumerate().filter(|(_, seat)| !seat.mail.is_empty()) {
            self.agenda.plan(seat.from_venue.carry(time), index, Happening::Mail(std::mem::take(&mut seat.mail)));
        }
    }
}
