//! The market on the real clock: the same participants, each on its own connection to a running venue.

use super::desk::Directory;
use super::ledger::Ledger;
use super::setting::{Latency, Setting};
use super::simulator::Guest;
use super::world::World;
use super::{Desk, MILLISECOND, Outcome, SECOND, Strategy, participants};
use ante_client::{Client, FeedHealth, Subscriber};
use ante_core::wire::*;
use ante_input::builtin;
use ante_link::Clock;
use ante_report::latencies::Latencies;
use ante_report::progress;
use anyhow::{Context, ensure};
use std::collections::VecDeque;
use std::fs::File;
use std::rc::Rc;
use std::time::Duration;

/// Over all seats. One thread both sends and reads the feed, and more would come back faster than it can read.
const MOST_BYTES_IN_FLIGHT: usize = 12_000;
/// A seat with this much waiting to go gets no timer until it has gone.
const MOST_BYTES_WAITING: usize = 1 << 20;
const FEED_BURST: usize = 2_000;
/// A seat that expects no answer is read this often.
const IDLE_POLL_NS: u64 = 200_000;

pub struct Live<'a> {
    pub address: &'a str,
    pub password_of: &'a dyn Fn(&str) -> String,
    /// Whether the venue is ours to close at the end. Otherwise each member withdraws what it has.
    pub closes_the_day: bool,
    pub is_interrupted: &'a dyn Fn() -> bool,
}

pub struct LiveOutcome {
    pub outcome: Outcome,
    /// From sending an order to reading its answer.
    pub order_latencies: Latencies,
    pub feed: FeedHealth,
    pub feed_trades: u64,
}

struct Seat<'a> {
    strategy: Box<dyn Strategy + 'a>,
    desk: Desk,
    client: Client,
    waiting: VecDeque<Vec<u8>>,
    waiting_bytes: usize,
    /// When each unanswered command was sent, and its length.
    in_flight: VecDeque<(u64, usize)>,
    polled_at: u64,
}

impl Seat<'_> {
    fn is_market_maker(&self) -> bool {
        self.desk.members().iter().any(|member| member.member == self.desk.member && member.role.is_market_maker())
    }
}

struct Floor<'a> {
    seats: Vec<Seat<'a>>,
    feed: Subscriber,
    clock: Clock,
    bytes_in_flight: usize,
    is_trading: bool,
    ledger: Ledger,
    result: LiveOutcome,
}

impl Live<'_> {
    fn log_in(&self, user: &str) -> anyhow::Result<Client> {
        let mut client = Client::connect(self.address, user, &(self.password_of)(user))
            .with_context(|| format!("cannot log in as {user}"))?;
        client.set_patience(Duration::from_secs(5));
        Ok(client)
    }

    pub fn run(&self, setting: &Setting, mut guest: Option<Guest>, fills: Option<File>) -> anyhow::Result<LiveOutcome> {
        let mut market_data = self.log_in(builtin::MARKET_DATA)?;
        let mut directory =
            Directory { classes: market_data.classes()?, listings: market_data.listings()?, members: Vec::new() };
        ensure!(!directory.listings.is_empty(), "the venue lists no series");
        let mut logins = Vec::new();
        for (name, role, _) in builtin::members(setting.market.market_makers.into()) {
            let mut client = self.log_in(&name)?;
            let own = client
                .members()?
                .into_iter()
                .find(|member| member.own)
                .with_context(|| format!("{name} acts for no member"))?;
            directory.members.push(own);
            logins.push((name, Some(role), own.member, client));
        }
        logins.push((builtin::MARKET_DATA.into(), None, 0, market_data));
        let mut feed = Subscriber::public(self.address)?;
        feed.set_patience(Duration::from_secs(5));

        let (clock, directory) = (Clock::system(), Rc::new(directory));
        let (start, end) = (clock.now(), clock.now() + setting.duration_ns);
        let world = Rc::new(World::new(&directory, &setting.chain(), &setting.market, setting.seed, start));
        let mut ledger = Ledger::new(&world, &directory, setting.duration_ns, fills)?;
        let seat = |(name, role, member, client): (String, Option<Role>, u16, Client)| {
            role.into_iter().for_each(|role| ledger.open(member, &name, role, 0));
            let own = guest.take_if(|guest| guest.0 == name).map(|guest| guest.1);
            let strategy =
                own.unwrap_or_else(|| participants::for_login(&name, role, setting, Latency::default(), &world));
            let (desk, waiting, in_flight) =
                (Desk::new(directory.clone(), member, start), VecDeque::new(), VecDeque::new());
            Seat { strategy, desk, client, waiting, waiting_bytes: 0, in_flight, polled_at: 0 }
        };
        let seats = logins.into_iter().map(seat).collect();
        let (outcome, order_latencies) = (Outcome::of(setting, &directory), Latencies::default());
        let result = LiveOutcome { outcome, order_latencies, feed: FeedHealth::default(), feed_trades: 0 };
        let mut floor = Floor { seats, feed, clock, bytes_in_flight: 0, is_trading: true, ledger, result };

        floor.seats.iter_mut().for_each(|seat| seat.strategy.start(&mut seat.desk));
        let bar = progress::bar("trading", setting.duration_ns / MILLISECOND);
        floor.run_until(|floor| {
            bar.set_position((floor.clock.now() - start) / MILLISECOND);
            floor.clock.now() >= end || (self.is_interrupted)()
        })?;
        floor.result.outcome.duration_ns = floor.clock.now() - start;
        self.wind_down(&mut floor)?;
        let Floor { mut ledger, mut result, feed, clock, .. } = floor;
        result.outcome.settle(&mut ledger, clock.now()).context("cannot write the fills")?;
        (result.feed, result.outcome.feed_messages) = (feed.health(), feed.health().messages);
        Ok(result)
    }

    /// Ends the trading, and reads every fill and print that came of it.
    fn wind_down(&self, floor: &mut Floor) -> anyhow::Result<()> {
        floor.is_trading = false;
        for seat in &mut floor.seats {
            (seat.waiting_bytes, seat.desk.wake_at) = (0, None);
            seat.waiting.clear();
            if !self.closes_the_day && seat.desk.member != 0 {
                seat.desk.send(&CancelAll::default());
                if seat.is_market_maker() {
                    seat.desk.send(&Purge::default());
                }
            }
        }
        floor.run_until(Floor::is_answered)?;
        if self.closes_the_day {
            // A halt ends the auctions, and one class at a time keeps the burst on the feed small.
            let mut operator = self.log_in(builtin::OPERATOR)?;
            for class in operator.classes()? {
                operator.call(&Halt { class: class.class, halted: true, ..Default::default() })?;
                floor.cycle()?;
            }
        }
        let in_crowd = floor.seats.iter_mut().find(|seat| seat.is_market_maker()).context("no market maker")?;
        let running = in_crowd.client.query(Topic::Auctions, 0, |event| {
            if let Event::AuctionStart(start) = event { Some(start.ends) } else { None }
        })?;
        let quiet_at = running.into_iter().max().unwrap_or(0).min(floor.clock.now() + 10 * SECOND) + 5 * MILLISECOND;
        floor.run_until(|floor| floor.clock.now() >= quiet_at)?;
        let mut published = 0;
        for seat in &mut floor.seats {
            // Whatever was sent before a query's answer has arrived by then.
            published = seat.client.query(Topic::Venue, 0, |event| {
                if let Event::QueryEnd(end) = event { Some(end.feed_sequence) } else { None }
            })?[0];
            seat.polled_at = 0;
        }
        floor.run_until(|floor| floor.feed.has_reached(published))
    }
}

impl Floor<'_> {
    fn is_answered(&self) -> bool {
        self.seats
            .iter()
            .all(|seat| seat.desk.commands.is_empty() && seat.waiting.is_empty() && seat.in_flight.is_empty())
    }

    fn run_until(&mut self, is_done: impl Fn(&Self) -> bool) -> anyhow::Result<()> {
        loop {
            if !self.cycle()? {
                let next = self.seats.iter().filter_map(|seat| seat.desk.wake_at).min().unwrap_or(u64::MAX);
                match next.saturating_sub(self.clock.now()).min(IDLE_POLL_NS) {
                    pause if pause < IDLE_POLL_NS || self.bytes_in_flight > 0 => std::thread::yield_now(),
                    pause => std::thread::sleep(Duration::from_nanos(pause / 2)),
                }
            }
            if is_done(self) {
                return Ok(());
            }
        }
    }

    /// Says whether anything happened.
    fn cycle(&mut self) -> anyhow::Result<bool> {
        let mut heard = 0;
        while heard < FEED_BURST
            && let Some(message) = self.feed.poll_encoded()?
        {
            heard += 1;
            self.result.feed_trades += u64::from(message[0] == Trade::TYPE);
            for seat in self.seats.iter_mut().filter(|seat| self.is_trading && seat.desk.wants(message)) {
                seat.desk.now = self.clock.now();
                Event::parse(message).into_iter().for_each(|event| seat.strategy.event(event, &mut seat.desk));
            }
        }
        let mut worked = heard > 0;
        for index in 0..self.seats.len() {
            worked |= self.read(index)? | (heard < FEED_BURST && self.write(index)?);
        }
        if worked {
            self.seats.rotate_left(usize::from(self.is_trading && self.bytes_in_flight >= MOST_BYTES_IN_FLIGHT));
        }
        Ok(worked)
    }

    fn read(&mut self, index: usize) -> anyhow::Result<bool> {
        let (seat, mut worked) = (&mut self.seats[index], false);
        seat.desk.now = self.clock.now();
        if !seat.in_flight.is_empty() || seat.desk.now >= seat.polled_at + IDLE_POLL_NS {
            seat.polled_at = seat.desk.now;
            while let Some(event) = seat.client.poll()? {
                (worked, seat.desk.now) = (true, self.clock.now());
                if let Event::Accepted(&Accepted { command, request: 1.., member, .. })
                | Event::Rejected(&Rejected { command, request: 1.., member, .. }) = event
                    && [0, seat.desk.member].contains(&member)
                    && let Some((sent_at, length)) = seat.in_flight.pop_front()
                {
                    self.bytes_in_flight -= length;
                    if command == NewOrder::TYPE {
                        self.result.order_latencies.record(seat.desk.now - sent_at);
                    }
                }
                self.ledger.record(seat.desk.member, event);
                if self.is_trading {
                    seat.strategy.event(event, &mut seat.desk);
                }
            }
        }
        if seat.waiting_bytes < MOST_BYTES_WAITING && seat.desk.wake_at.take_if(|at| *at <= seat.desk.now).is_some() {
            seat.strategy.timer(&mut seat.desk);
            worked = true;
        }
        seat.desk.failure.take().map_or(Ok(worked), |failure| Err(anyhow::anyhow!(failure)))
    }

    fn write(&mut self, index: usize) -> anyhow::Result<bool> {
        let seat = &mut self.seats[index];
        for command in mold::blocks(&seat.desk.commands) {
            seat.waiting_bytes += command.len();
            seat.waiting.push_back(command.into());
        }
        seat.desk.commands.clear();
        let (now, before) = (self.clock.now(), seat.in_flight.len());
        while let Some(command) =
            seat.waiting.pop_front_if(|command| self.bytes_in_flight < MOST_BYTES_IN_FLIGHT || command.len() < 100)
        {
            seat.client.queue_encoded(&command)?;
            seat.in_flight.push_back((now, command.len()));
            seat.waiting_bytes -= command.len();
            self.bytes_in_flight += command.len();
            self.result.outcome.count(&command);
        }
        seat.client.flush()?;
        Ok(seat.in_flight.len() > before)
    }
}
