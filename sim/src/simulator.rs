//! The market on virtual time: the real engine, with each member at the end of its own wire.

use super::desk::{Directory, NO_MEMBER, push_block};
use super::ledger::Ledger;
use super::setting::{Latency, Setting};
use super::world::World;
use super::{Desk, Outcome, SECOND, Strategy, participants};
use crate::bare_engine::{BareEngine, OPENING_NS};
use ante_core::wire::*;
use ante_core::{Capacity, Engine, Memory};
use ante_input::builtin;
use ante_report::progress;
use anyhow::{Context, ensure};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::rc::Rc;

/// The venue's time for a command: this much, and a nanosecond a byte. Commands queue for it.
const COMMAND_NS: u64 = 100;
const NEVER: u64 = u64::MAX;

/// A strategy, and the member whose place it takes.
pub struct UserStrategy<'a> {
    pub member: &'a str,
    pub strategy: Box<dyn Strategy + 'a>,
}

struct Seat<'a> {
    strategy: Box<dyn Strategy + 'a>,
    desk: Desk,
    latency: Latency,
    random: Random,
    /// When the last message in each direction arrives. Jitter never reorders a connection.
    inbound_at: u64,
    outbound_at: u64,
    wake_at: Option<u64>,
    /// The events of the command being handled.
    mail: Vec<u8>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Happening {
    Command(Vec<u8>),
    Mail(Vec<u8>),
    Timer,
}

/// Plans sort by time, then by the order in which they were made.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Plan {
    time: u64,
    number: u64,
    seat: usize,
    happening: Happening,
}

struct Simulator<'a> {
    engine: Engine,
    /// A login's seat is at its id less one.
    seats: Vec<Seat<'a>>,
    future: BinaryHeap<Reverse<Plan>>,
    plans_made: u64,
    busy_until: u64,
    ledger: Ledger,
    outcome: Outcome,
}

fn set_up_engine(setting: &Setting) -> anyhow::Result<Engine> {
    let chain = setting.chain();
    let classes = chain.classes.len().try_into().unwrap_or(u16::MAX);
    let series = chain.series().count() as u32;
    let quoters = u16::from(setting.market.market_makers) + 1;
    let capacity =
        Capacity { members: 128, classes, series, quoters, orders: 262_144, commitments: 262_144, ..Capacity::SMALL };
    ensure!(capacity.is_supported(), "the chain is larger than one venue holds");
    let mut bare = BareEngine::new(capacity, Memory::OnDemand);
    for (name, role, firm) in builtin::members(setting.market.market_makers.into()) {
        bare.member(&name, role, &firm);
    }
    bare.login(builtin::MARKET_DATA, Access::MarketData);
    for listing in &chain.classes {
        let class = bare.class(setting.class(listing), listing.series.iter().map(|series| series.symbol));
        if let Some(price) = listing.underlying {
            bare.declare(&SetUnderlying { class, price, ..Default::default() });
        }
    }
    Ok(bare.engine)
}

fn read_directory(engine: &mut Engine) -> Directory {
    let mut directory = Directory::default();
    for topic in [Topic::Members, Topic::Classes, Topic::Listings] {
        let mut next = Some(0);
        while let Some(cursor) = next {
            engine.submit(OPENING_NS, VENUE, &Query { topic, cursor, ..Default::default() });
            for (_, event) in engine.output().private_events() {
                match event {
                    Event::MemberInfo(member) => directory.members.push(*member),
                    Event::ClassStatus(class) => directory.classes.push(*class),
                    Event::Listing(listing) => directory.listings.push(*listing),
                    Event::QueryEnd(end) => next = end.more.then_some(end.cursor),
                    _ => {}
                }
            }
            engine.output_mut().clear();
        }
    }
    directory
}

pub fn run(setting: &Setting, mut user_strategy: Option<UserStrategy>, fills: Option<File>) -> anyhow::Result<Outcome> {
    let mut engine = set_up_engine(setting)?;
    let directory = Rc::new(read_directory(&mut engine));
    let world = Rc::new(World::new(&directory, &setting.chain(), &setting.market, setting.seed, OPENING_NS));
    let mut ledger = Ledger::new(&world, &directory, setting.duration_ns, fills)?;
    let members = directory.members.iter().map(|member| (member.name.as_str(), Some(member.role), member.member));
    let mut seats = Vec::new();
    for (name, role, member) in members.chain([(builtin::MARKET_DATA, None, NO_MEMBER)]) {
        let latency = setting.latency(name);
        if let Some(role) = role {
            ledger.open(member, name, role, latency.inward + latency.outward);
        }
        let strategy = match user_strategy.take_if(|user_strategy| user_strategy.member == name) {
            Some(user_strategy) => user_strategy.strategy,
            None => participants::for_login(name, role, setting, latency, &world),
        };
        seats.push(Seat::new(strategy, Desk::new(directory.clone(), member, OPENING_NS), latency, setting.seed));
    }
    let mut simulator = Simulator {
        engine,
        seats,
        future: BinaryHeap::new(),
        plans_made: 0,
        busy_until: 0,
        ledger,
        outcome: Outcome::of(setting, &directory),
    };
    let end = OPENING_NS + setting.duration_ns;
    simulator.play(end)?;
    let Simulator { mut ledger, mut outcome, engine, .. } = simulator;
    outcome.settle(&mut ledger, end).context("cannot write the fills")?;
    outcome.feed_messages = engine.feed_sequences().iter().sum();
    outcome.state_hash = Some(ante_report::sha256(&engine.image()));
    Ok(outcome)
}

impl Simulator<'_> {
    fn play(&mut self, end: u64) -> anyhow::Result<()> {
        let bar = progress::bar("simulating", (end - OPENING_NS) / SECOND);
        let mut shown_seconds = 0;
        for seat in 0..self.seats.len() {
            self.turn(seat, OPENING_NS, |strategy, desk| strategy.start(desk))?;
        }
        loop {
            let next = self.future.peek().map_or(NEVER, |Reverse(plan)| plan.time);
            let due = self.engine.next_due();
            if next.min(due) >= end {
                break;
            }
            crate::interrupt::check()?;
            if due <= next {
                self.engine.submit(due, VENUE, &Tick::default());
                self.deliver(due);
                continue;
            }
            let Some(Reverse(plan)) = self.future.pop() else { break };
            let seconds = (plan.time - OPENING_NS) / SECOND;
            self.carry_out(plan)?;
            if seconds != shown_seconds {
                shown_seconds = seconds;
                bar.set_position(seconds);
            }
        }
        // The close ends the auctions that are running, so that every account is final.
        self.engine.submit(end, VENUE, &Close::default());
        self.deliver(end);
        Ok(())
    }

    fn plan(&mut self, time: u64, seat: usize, happening: Happening) {
        self.plans_made += 1;
        self.future.push(Reverse(Plan { time, number: self.plans_made, seat, happening }));
    }

    fn carry_out(&mut self, Plan { time, seat, happening, .. }: Plan) -> anyhow::Result<()> {
        match happening {
            Happening::Command(command) => {
                self.busy_until = self.busy_until.max(time) + COMMAND_NS + command.len() as u64;
                self.engine.apply(self.busy_until, seat as u16 + 1, &command);
                self.outcome.count(&command);
                self.deliver(self.busy_until);
            }
            Happening::Mail(mail) => self.turn(seat, time, |strategy, desk| {
                for event in mold::blocks(&mail).filter_map(Event::parse) {
                    strategy.event(event, desk);
                }
            })?,
            Happening::Timer if self.seats[seat].wake_at == Some(time) => {
                self.turn(seat, time, |strategy, desk| strategy.timer(desk))?
            }
            // The strategy has since asked for another time.
            Happening::Timer => {}
        }
        Ok(())
    }

    /// Lets a strategy act, and sends what it asked for on its way.
    fn turn(&mut self, index: usize, time: u64, act: impl FnOnce(&mut dyn Strategy, &mut Desk)) -> anyhow::Result<()> {
        let seat = &mut self.seats[index];
        seat.desk.now = time;
        act(&mut *seat.strategy, &mut seat.desk);
        seat.desk.check()?;
        if let Some(wake_at) = seat.desk.wake_at.take() {
            seat.wake_at = Some(wake_at);
            self.plan(wake_at, index, Happening::Timer);
        }
        let seat = &mut self.seats[index];
        if !seat.desk.commands.is_empty() {
            seat.outbound_at = seat.outbound_at.max(time + seat.latency.outward + seat.jitter());
            let arrival = seat.outbound_at;
            let commands = std::mem::take(&mut seat.desk.commands);
            // A long burst takes time on a 10 Gbit/s wire, so others' commands can get in between.
            let mut wire_ns = 0;
            for command in mold::blocks(&commands) {
                wire_ns += command.len() as u64 * 4 / 5;
                self.plan(arrival + wire_ns, index, Happening::Command(command.into()));
            }
            self.seats[index].outbound_at += wire_ns;
        }
        Ok(())
    }

    /// Sends the engine's output on its way to the seats.
    fn deliver(&mut self, time: u64) {
        let output = self.engine.output();
        for (login, message) in output.private_messages().filter(|(login, _)| *login != VENUE) {
            let seat = &mut self.seats[usize::from(login) - 1];
            if let Some(event) = Event::parse(message) {
                self.ledger.record(seat.desk.member, event);
            }
            push_block(&mut seat.mail, message);
        }
        self.outcome.auctions +=
            mold::blocks(&output.auction).filter(|message| message[0] == AuctionStart::TYPE).count() as u64;
        for seat in self.seats.iter_mut().filter(|seat| seat.desk.has_subscribed()) {
            for message in mold::blocks(&output.public) {
                if seat.desk.wants(message) {
                    push_block(&mut seat.mail, message);
                }
            }
        }
        self.engine.output_mut().clear();
        for index in 0..self.seats.len() {
            let seat = &mut self.seats[index];
            if !seat.mail.is_empty() {
                seat.inbound_at = seat.inbound_at.max(time + seat.latency.inward + seat.jitter());
                let arrival = seat.inbound_at;
                let mail = std::mem::take(&mut seat.mail);
                self.plan(arrival, index, Happening::Mail(mail));
            }
        }
    }
}

impl<'a> Seat<'a> {
    fn new(strategy: Box<dyn Strategy + 'a>, desk: Desk, latency: Latency, seed: u64) -> Self {
        let random = Random::seed_from_u64(seed ^ (u64::from(desk.member) << 40));
        Self { strategy, desk, latency, random, inbound_at: 0, outbound_at: 0, wake_at: None, mail: Vec::new() }
    }

    fn jitter(&mut self) -> u64 {
        (self.random.sample::<f64, _>(Exp1) * self.latency.jitter as f64) as u64
    }
}
