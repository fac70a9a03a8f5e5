//! The market on the real clock: the same participants, each on its own connection to a running venue.

mod one_venue;
mod opening;

pub use opening::Opening;

use super::calendar::Hours;
use super::desk::{Directory, NO_MEMBER};
use super::ledger::{Ledger, StockTrade};
use super::participants::Pace;
use super::setting::Setting;
use super::simulator::UserStrategy;
use super::stock::StockMarket;
use super::trader::Trader;
use super::world::World;
use super::{Desk, MILLISECOND, Outcome, SECOND, calibration, participants};
use ante_client::{Exchange, ExchangeFeed, FeedHealth};
use ante_core::wire::*;
use ante_input::builtin;
use ante_link::Clock;
use ante_report::latencies::Latencies;
use ante_report::progress;
use anyhow::{Context, ensure};
use one_venue::{DeskIds, OneVenue};
use std::collections::{BTreeMap, VecDeque};
use std::fs::File;
use std::rc::Rc;
use std::time::Duration;

/// Over all seats. One thread both sends and reads the feed, and more would come back faster than it can read.
const MOST_BYTES_IN_FLIGHT: usize = 12_000;
/// A command shorter than this goes however much is in flight.
const SMALL_COMMAND_BYTES: usize = 100;
/// A seat with this much waiting to go gets no timer until it has gone.
const MOST_BYTES_WAITING: usize = 1 << 20;
const FEED_BURST: usize = 2_000;
/// A seat that expects no answer is read this often.
const IDLE_POLL_NS: u64 = 200_000;
const PATIENCE: Duration = Duration::from_secs(5);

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

struct Login {
    name: String,
    /// The market data login has none.
    role: Option<Role>,
    member: u16,
    client: Exchange,
}

/// A command that has not been answered.
struct InFlight {
    sent_at: u64,
    bytes: usize,
}

struct Seat<'a> {
    trader: Trader<'a>,
    client: OneVenue,
    waiting: VecDeque<Vec<u8>>,
    waiting_bytes: usize,
    in_flight: VecDeque<InFlight>,
    /// When to read next, if no answer is expected before then.
    next_poll_at: u64,
}

impl<'a> Seat<'a> {
    fn new(trader: Trader<'a>, client: OneVenue) -> Self {
        Self { trader, client, waiting: VecDeque::new(), waiting_bytes: 0, in_flight: VecDeque::new(), next_poll_at: 0 }
    }

    fn role(&self) -> Option<Role> {
        self.trader
            .desk
            .members()
            .iter()
            .find(|member| member.member == self.trader.desk.member)
            .map(|member| member.role)
    }

    fn is_market_maker(&self) -> bool {
        self.role().is_some_and(Role::is_market_maker)
    }
}

/// If the event answers a command that `own_member` sent, that command's type.
fn answered_command(event: Event, own_member: u16) -> Option<u8> {
    match event {
        Event::Accepted(&Accepted { command, request: 1.., member, .. })
        | Event::Rejected(&Rejected { command, request: 1.., member, .. }) => {
            [own_member, NO_MEMBER].contains(&member).then_some(command)
        }
        _ => None,
    }
}

struct Floor<'a> {
    seats: Vec<Seat<'a>>,
    world: World<'a>,
    stock_market: StockMarket,
    feed: ExchangeFeed,
    /// `None` at a venue without units.
    ids: Option<Rc<DeskIds>>,
    clock: Clock,
    bytes_in_flight: usize,
    is_trading: bool,
    holds_timers: bool,
    directory: Rc<Directory>,
    opening: Opening,
    ledger: Ledger,
    result: LiveOutcome,
}

impl Live<'_> {
    fn log_in(&self, user: &str) -> anyhow::Result<Exchange> {
        let mut client = Exchange::connect(self.address, user, &(self.password_of)(user))
            .with_context(|| format!("cannot log in as {user}"))?;
        client.require_all()?;
        client.set_patience(PATIENCE);
        Ok(client)
    }

    /// Logs every participant in, and learns from the venue who is who and what is listed.
    fn log_everyone_in(&self, setting: &Setting) -> anyhow::Result<(Vec<Login>, Directory, Option<Rc<DeskIds>>)> {
        let mut market_data = self.log_in(builtin::MARKET_DATA)?;
        let mut directory = Directory { classes: market_data.classes()?, ..Directory::default() };
        market_data.query_encoded(Topic::Listings, 0, |message| match Event::parse(message) {
            Some(Event::Listing(listing)) => {
                directory.listings.push(*listing);
                directory.expired.push(false.into());
            }
            // It follows its series' listing.
            Some(Event::Expiry(_)) => directory.expire(directory.listings.len() as u32),
            _ => {}
        })?;
        market_data.require_all()?;
        let has_units = market_data.numbering().units() > 1;
        let ids = has_units.then(|| DeskIds::assign(&mut directory.classes, &mut directory.listings).into());
        ensure!(!directory.listings.is_empty(), "the venue lists no series");
        let can_trade = directory.listings.iter().any(|listing| !directory.is_expired(listing.series));
        ensure!(can_trade, "all the venue's series have expired");
        let mut logins = Vec::new();
        for (name, role, _) in builtin::members(setting.market.market_makers.into()) {
            let mut client = self.log_in(&name)?;
            let own = client
                .members()?
                .into_iter()
                .find(|member| member.own)
                .with_context(|| format!("{name} acts for no member"))?;
            directory.members.push(own);
            logins.push(Login { name, role: Some(role), member: own.member, client });
        }
        logins.push(Login { name: builtin::MARKET_DATA.into(), role: None, member: NO_MEMBER, client: market_data });
        Ok((logins, directory, ids))
    }

    pub fn run(
        &self,
        setting: &Setting,
        user_strategy: Option<UserStrategy>,
        fills: Option<File>,
    ) -> anyhow::Result<LiveOutcome> {
        Ok(self.trade(setting, user_strategy, fills, false)?.0)
    }

    /// As [`Live::run`], but the operator first takes every class through pre-open and an opening.
    pub fn run_from_opening(&self, setting: &Setting) -> anyhow::Result<(LiveOutcome, Opening)> {
        self.trade(setting, None, None, true)
    }

    fn trade(
        &self,
        setting: &Setting,
        mut user_strategy: Option<UserStrategy>,
        fills: Option<File>,
        has_opening: bool,
    ) -> anyhow::Result<(LiveOutcome, Opening)> {
        let (logins, directory, ids) = self.log_everyone_in(setting)?;
        let mut feed = ExchangeFeed::public(self.address)?;
        if let Some(fault) = feed.unreached().first() {
            anyhow::bail!("cannot follow the feed: {fault}");
        }
        feed.set_patience(PATIENCE);

        let directory = Rc::new(directory);
        let clock = Clock::system();
        let start = clock.now();
        let end = start + setting.duration_ns;
        let chain = setting.chain();
        let trading = directory.listings.iter().filter(|listing| !directory.is_expired(listing.series));
        let expiries: Vec<u32> = trading.map(|listing| listing.expiry).collect();
        let calendar = calibration::calendar(chain.date, &expiries, Hours::From(start), setting.duration_ns)?;
        let outcome = Outcome::of(setting, &directory, &calendar);
        let world = World::new(calibration::fit(&directory, &chain, calendar)?, setting)?;
        let mut ledger = Ledger::new(&world.market, &directory, &setting.fee, fills)?;
        let mut seats = Vec::new();
        for Login { name, role, member, client } in logins {
            if let Some(role) = role {
                ledger.open(member, &name, role, 0);
            }
            let users = user_strategy.take_if(|user_strategy| user_strategy.member == name);
            let desk =
                Desk { fees: setting.fee.clone(), ..Desk::new(&directory, &world.market, member, users.is_some()) };
            let strategy = match users {
                Some(user_strategy) => user_strategy.strategy,
                None => participants::for_login(&name, role, setting, Pace::Steady, &desk),
            };
            seats.push(Seat::new(Trader { strategy, desk }, OneVenue::new(client, ids.clone())));
        }
        let result =
            LiveOutcome { outcome, order_latencies: Latencies::default(), feed: FeedHealth::default(), feed_trades: 0 };
        let mut floor = Floor {
            seats,
            world,
            stock_market: StockMarket::new(&setting.market),
            feed,
            ids,
            clock,
            bytes_in_flight: 0,
            is_trading: true,
            holds_timers: false,
            directory,
            opening: Opening::default(),
            ledger,
            result,
        };

        for seat in &mut floor.seats {
            seat.trader.start();
        }
        if has_opening {
            self.open(&mut floor)?;
        }
        let bar = progress::bar("trading", setting.duration_ns / MILLISECOND);
        let traded = floor.run_until(|floor| {
            bar.set_position((floor.clock.now() - start) / MILLISECOND);
            floor.clock.now() >= end || (self.is_interrupted)()
        });
        traded.inspect_err(|_| floor.leave_other_units())?;
        floor.result.outcome.duration_ns = floor.clock.now() - start;
        self.wind_down(&mut floor)?;
        let Floor { mut ledger, mut result, feed, clock, opening, .. } = floor;
        result.outcome.settle(&mut ledger, clock.now()).context("cannot write the fills")?;
        result.feed = feed.health();
        result.outcome.feed_messages = result.feed.messages;
        Ok((result, opening))
    }

    /// Ends the trading, and reads every fill and print that came of it.
    fn wind_down(&self, floor: &mut Floor) -> anyhow::Result<()> {
        floor.is_trading = false;
        for seat in &mut floor.seats {
            seat.trader.desk.wake_at = None;
            seat.waiting_bytes = 0;
            seat.waiting.clear();
            if !self.closes_the_day && seat.trader.desk.member != NO_MEMBER {
                seat.trader.desk.send(&CancelAll::default());
                if seat.is_market_maker() {
                    seat.trader.desk.send(&Purge::default());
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
        floor.wait_for_auctions(self.is_interrupted)?;
        floor.catch_up()
    }
}

impl Floor<'_> {
    /// When one unit has failed, the rest must not be left with quotes that nobody tends.
    fn leave_other_units(&mut self) {
        for seat in self.seats.iter_mut().filter(|seat| self.ids.is_some() && seat.trader.desk.member != NO_MEMBER) {
            let is_market_maker = seat.is_market_maker();
            let exchange = &mut seat.client.exchange;
            exchange.set_patience(Duration::ZERO);
            let _ = exchange.call(&CancelAll::default());
            if is_market_maker {
                let _ = exchange.call(&Purge::default());
            }
        }
    }

    fn wait_for_auctions(&mut self, is_interrupted: &dyn Fn() -> bool) -> anyhow::Result<()> {
        let in_crowd = self.seats.iter_mut().find(|seat| seat.is_market_maker()).context("no market maker")?;
        let running = in_crowd.client.exchange.query(Topic::Auctions, 0, |event| {
            if let Event::AuctionStart(start) = event { Some(start.ends) } else { None }
        })?;
        let last_end = running.into_iter().max().unwrap_or(0);
        let quiet_at = last_end.min(self.clock.now() + 10 * SECOND) + 5 * MILLISECOND;
        self.run_until(|floor| floor.clock.now() >= quiet_at || is_interrupted())
    }

    /// Reads all that the venue has sent so far, to the seats and on the feed.
    fn catch_up(&mut self) -> anyhow::Result<()> {
        let mut published = BTreeMap::new();
        for seat in &mut self.seats {
            // Whatever was sent before a query's answer has arrived by then.
            seat.client.exchange.query_by_unit(Topic::Venue, 0, |unit, message| {
                if let Some(Event::QueryEnd(end)) = Event::parse(message) {
                    published.insert(unit, end.feed_sequence);
                }
            })?;
            seat.next_poll_at = 0;
        }
        self.run_until(|floor| published.iter().all(|(&unit, &sequence)| floor.feed.has_reached(unit, sequence)))
    }

    fn is_answered(&self) -> bool {
        self.seats
            .iter()
            .all(|seat| seat.trader.desk.commands.is_empty() && seat.waiting.is_empty() && seat.in_flight.is_empty())
    }

    fn run_until(&mut self, is_done: impl Fn(&Self) -> bool) -> anyhow::Result<()> {
        loop {
            if !self.cycle()? {
                self.idle();
            }
            if is_done(self) {
                return Ok(());
            }
        }
    }

    /// Sleeps only when no timer is near and no answer is expected.
    fn idle(&self) {
        let soon = self.clock.now() + IDLE_POLL_NS;
        let is_timer_near = self.seats.iter().filter_map(|seat| seat.trader.desk.wake_at).any(|at| at < soon);
        if is_timer_near || self.bytes_in_flight > 0 {
            std::thread::yield_now();
        } else {
            std::thread::sleep(Duration::from_nanos(IDLE_POLL_NS / 2));
        }
    }

    /// Says whether anything happened, as do `read` and `write`.
    fn cycle(&mut self) -> anyhow::Result<bool> {
        let heard = self.read_feed()?;
        let has_drained_feed = heard < FEED_BURST;
        let mut worked = self.move_world()? || heard > 0;
        for index in 0..self.seats.len() {
            worked |= self.read(index)?;
            self.hedge(index);
            if has_drained_feed {
                worked |= self.write(index)?;
            }
        }
        // When there is no room for all to send, the seats take turns to be first.
        if worked && self.is_trading && self.bytes_in_flight >= MOST_BYTES_IN_FLIGHT {
            self.seats.rotate_left(1);
        }
        Ok(worked)
    }

    /// Makes the world's next move, if it is due. Like timers, moves wait for the seats to send what they have.
    fn move_world(&mut self) -> anyhow::Result<bool> {
        let now = self.clock.now();
        let has_room = || self.seats.iter().all(|seat| seat.waiting_bytes < MOST_BYTES_WAITING);
        if self.world.next_at() > now || !self.is_trading || self.holds_timers || !has_room() {
            return Ok(false);
        }
        let snapshot = self.ledger.follow(&mut self.world)?;
        for seat in &mut self.seats {
            seat.trader.desk.now = now;
            seat.trader.hear_news(snapshot.clone());
        }
        Ok(true)
    }

    /// The venue lists no stock, so hedges fill in the simulated market, at once.
    fn hedge(&mut self, index: usize) {
        let trader = &mut self.seats[index].trader;
        let Desk { member, now, .. } = trader.desk;
        for (class, shares) in std::mem::take(&mut trader.desk.hedges).into_iter().filter(|_| self.is_trading) {
            let fill = self.stock_market.trade(member, class, shares, now, &self.world.market);
            self.ledger.record_stock(member, now, &fill, StockTrade::Hedge);
            trader.hear_hedge(fill);
        }
    }

    /// Returns how many messages it read.
    fn read_feed(&mut self) -> anyhow::Result<usize> {
        let mut heard = 0;
        let mut room = Vec::new();
        let mut renumbered = Vec::new();
        while heard < FEED_BURST
            && let Some(message) = self.feed.poll_encoded()?
        {
            heard += 1;
            let mut message = refine(message, &mut room);
            if let Some(ids) = &self.ids {
                message.clone_into(&mut renumbered);
                ids.to_desk(&mut renumbered);
                message = &renumbered;
            }
            match [Trade::TYPE, Expiry::TYPE].contains(&message[0]).then(|| Event::parse(message)).flatten() {
                Some(Event::Trade(trade)) => {
                    self.result.feed_trades += 1;
                    self.opening.count(trade);
                }
                Some(Event::Expiry(expiry)) => self.directory.expire(expiry.series),
                _ => {}
            }
            for seat in self.seats.iter_mut().filter(|seat| self.is_trading && seat.trader.desk.wants(message)) {
                seat.trader.desk.now = self.clock.now();
                if let Some(event) = Event::parse(message) {
                    seat.trader.hear(event);
                }
            }
        }
        Ok(heard)
    }

    fn read(&mut self, index: usize) -> anyhow::Result<bool> {
        let seat = &mut self.seats[index];
        let mut worked = false;
        seat.trader.desk.now = self.clock.now();
        if !seat.in_flight.is_empty() || seat.trader.desk.now >= seat.next_poll_at {
            seat.next_poll_at = seat.trader.desk.now + IDLE_POLL_NS;
            while let Some(event) = seat.client.poll()? {
                worked = true;
                seat.trader.desk.now = self.clock.now();
                if let Some(command) = answered_command(event, seat.trader.desk.member)
                    && let Some(InFlight { sent_at, bytes }) = seat.in_flight.pop_front()
                {
                    self.bytes_in_flight -= bytes;
                    if command == NewOrder::TYPE {
                        self.result.order_latencies.record(seat.trader.desk.now - sent_at);
                    }
                }
                self.ledger.record(seat.trader.desk.member, event);
                if self.is_trading {
                    seat.trader.hear(event);
                }
            }
        }
        if self.is_trading {
            seat.trader.catch_up();
        }
        let may_wake = !self.holds_timers && seat.waiting_bytes < MOST_BYTES_WAITING;
        if may_wake && seat.trader.desk.wake_at.is_some_and(|at| at <= seat.trader.desk.now) {
            seat.trader.desk.wake_at = None;
            seat.trader.wake();
            worked = true;
        }
        seat.trader.desk.check()?;
        Ok(worked)
    }

    fn write(&mut self, index: usize) -> anyhow::Result<bool> {
        let seat = &mut self.seats[index];
        for command in mold::blocks(&seat.trader.desk.commands) {
            seat.waiting_bytes += command.len();
            seat.waiting.push_back(command.into());
        }
        seat.trader.desk.commands.clear();
        let now = self.clock.now();
        let before = seat.in_flight.len();
        while let Some(command) = seat
            .waiting
            .pop_front_if(|command| self.bytes_in_flight < MOST_BYTES_IN_FLIGHT || command.len() < SMALL_COMMAND_BYTES)
        {
            seat.client.queue(&command)?;
            seat.in_flight.push_back(InFlight { sent_at: now, bytes: command.len() });
            seat.waiting_bytes -= command.len();
            self.bytes_in_flight += command.len();
            self.result.outcome.count(&command);
        }
        seat.client.exchange.flush()?;
        Ok(seat.in_flight.len() > before)
    }
}
