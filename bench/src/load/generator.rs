//! The one thread that sends the load on every connection, reads the answers, and follows the feed.

use super::checks::FillCheck;
use super::schedule::{Schedule, Source};
use super::{Opening, Operator, Run};
use crate::workload::{self, Contract, Workload};
use ante_client::{Client, Error, Market, Subscriber};
use ante_core::wire::*;
use ante_input::units::{show_count, show_ns};
use ante_link::Clock;
use ante_report::latencies::Latencies;
use ante_report::progress;
use ante_sim::interrupt;
use ante_venue::profile::Profile;
use anyhow::{Context, ensure};
use mio::{Events, Interest, Poll, Token, unix::SourceFd};
use std::collections::VecDeque;
use std::os::fd::AsRawFd;
use std::time::Duration;

const SECOND: u64 = 1_000_000_000;
/// The most messages queued between reads.
const BURST: usize = 512;
/// Every connection is read at least this often, for its heartbeats.
const ROUND_NS: u64 = 200_000_000;
/// It gives up on answers after this long without one.
const PATIENCE_NS: u64 = 10 * SECOND;
/// After a signal, it waits this long for the answers that are on their way.
const HURRIED_DRAIN_NS: u64 = 300_000_000;
const MOST_INTERVALS: u64 = 300;

struct Connection {
    client: Client,
    /// Each unanswered request, and when it was planned for.
    in_flight: VecDeque<(u64, u64)>,
}

pub struct Generator {
    connections: Vec<Connection>,
    pub roles: Vec<Role>,
    /// Given one, [`Generator::open`] drives a real opening, and leaves its figures in `opening`.
    pub operator: Option<Operator>,
    pub opening: Option<Opening>,
    /// Over TCP, it says which connections to read.
    poll: Option<(Poll, Events)>,
    feed: Option<Subscriber>,
    clock: Clock,
    seed: u64,
}

/// The state of one run.
struct Progress {
    run: Run,
    check: FillCheck,
    answered_at: u64,
    polled_at: u64,
}

impl Generator {
    pub fn connect(address: &str, logins: &[(String, String)], seed: u64) -> anyhow::Result<Self> {
        let (mut connections, mut roles, bar) =
            (Vec::<Connection>::new(), Vec::new(), progress::bar("logging in", logins.len() as u64));
        let mut poll = (!address.starts_with("shm:"))
            .then(Poll::new)
            .transpose()?
            .map(|poll| (poll, Events::with_capacity(1_024)));
        for (index, (user, password)) in logins.iter().enumerate() {
            let mut client =
                Client::connect(address, user, password).with_context(|| format!("cannot log in as {user}"))?;
            client.set_patience(Duration::ZERO);
            let role = client
                .members()?
                .into_iter()
                .find(|member| member.own)
                .map(|member| member.role)
                .filter(|&role| role != Role::FloorBroker);
            roles.push(role.with_context(|| format!("{user} has no member that can send orders"))?);
            if let Some(((poll, _), fd)) = poll.as_mut().zip(client.fd()) {
                poll.registry().register(&mut SourceFd(&fd.as_raw_fd()), Token(index), Interest::READABLE)?;
            }
            connections.push(Connection { client, in_flight: VecDeque::new() });
            if index % 100 == 99 {
                connections.iter_mut().try_for_each(|connection| connection.client.poll().map(drop))?;
            }
            bar.inc(1);
        }
        Ok(Self { connections, roles, operator: None, opening: None, poll, feed: None, clock: Clock::system(), seed })
    }

    /// The series that can take load, as the venue lists them. Orders would only pile up in an ACK Box.
    pub fn learn_listing(&mut self) -> anyhow::Result<(Vec<Contract>, Vec<ClassStatus>)> {
        let (client, mut market) = (&mut self.connections[0].client, Market::default());
        let mut classes = client.classes()?;
        for topic in [Topic::Classes, Topic::Market] {
            client.query_encoded(topic, 0, |message| {
                Event::parse(message).into_iter().for_each(|event| market.apply(event))
            })?;
        }
        let will_open = |class: u16| self.operator.is_some() && market.is_pre_open(class);
        let waits = classes.iter().any(|class| market.is_pre_open(class.class) && !will_open(class.class));
        classes.retain(|class| class.state == TradingState::Open || will_open(class.class));
        if classes.iter().any(|class| class.model != Model::AutoEx) {
            classes.retain(|class| class.model != Model::AutoEx);
        }
        let contract = |series: &ante_client::SeriesMarket| {
            let class = classes.binary_search_by_key(&{ series.listing.class }, |class| class.class).ok()?;
            let is_two_sided = series.bbo.bid_size > 0 && series.bbo.ask_size > 0;
            Some(workload::contract(
                &series.listing,
                &classes[class],
                series.bbo.bid_price,
                if is_two_sided { series.bbo.ask_price } else { 0 },
            ))
        };
        let mut contracts: Vec<Contract> =
            market.all_series().iter().filter(|series| !series.is_expired).filter_map(contract).collect();
        if self.operator.is_some() {
            // Ids that new listings have taken scatter a class, and a bulk quote is for one class.
            contracts.sort_by_key(|contract| contract.class);
        }
        let advice =
            if waits { ": `ante admin resume` ends its pre-open, as does --mix opening --operator" } else { "" };
        ensure!(!contracts.is_empty(), "the venue has no series that is open for trading{advice}");
        Ok((contracts, classes))
    }

    /// Sends commands untimed, and drops their answers. A signal cuts it short.
    fn send_all(&mut self, commands: impl FnOnce(&mut dyn FnMut(usize, &[u8]))) -> Result<(), Error> {
        let mut outcome = Ok(());
        let mut sent = 0;
        commands(&mut |connection, command| {
            sent += 1;
            if outcome.is_ok() && !interrupt::is_requested() {
                outcome = self.connections[connection]
                    .client
                    .queue_encoded(command)
                    .and_then(|_| if sent % 64 == 0 { self.settle() } else { Ok(()) });
            }
        });
        outcome.and_then(|()| self.settle())
    }

    /// Queues the quotes and an order in every series in pre-open, and has the classes opened whatever came of that.
    fn open_from_pre_open(&mut self, operator: &Operator, workload: &mut Workload) -> anyhow::Result<Opening> {
        let mut classes: Vec<u16> = workload.contracts().iter().map(|contract| contract.class).collect();
        classes.dedup();
        let queued = operator.pre_open(&classes).and_then(|()| {
            self.send_all(|send| workload.open(send))?;
            self.send_all(|send| workload.cross_every_series(send))
        });
        let resumed = operator.resume();
        let duration_ns = resumed.context("cannot open the classes, which may be left in pre-open")?;
        queued.context("cannot fill the queues for an opening")?;
        let mut opening = Opening::new(workload.contracts().len(), duration_ns);
        for Connection { client, .. } in &mut self.connections {
            client.query_encoded(Topic::Venue, 0, |_| {})?;
            while let Some(event) = client.poll()? {
                opening.count(event);
            }
        }
        Ok(opening)
    }

    /// Sends the market makers' first quotes, untimed, and only then starts to follow the feed. With an operator, they
    /// go through a real opening. A signal cuts it short.
    pub fn open(&mut self, source: &mut Source, feed_at: Option<&str>) -> anyhow::Result<()> {
        if let Source::Mix { workload, .. } = source {
            match self.operator.clone() {
                Some(operator) => self.opening = Some(self.open_from_pre_open(&operator, workload)?),
                None => self.send_all(|send| workload.open(send))?,
            }
            self.operator = None;
        }
        if interrupt::is_requested() {
            return Ok(());
        }
        self.feed = feed_at
            .map(Subscriber::public)
            .transpose()
            .context("cannot follow the feed; --no-feed-check runs without it")?;
        self.feed.iter_mut().for_each(|feed| feed.set_patience(Duration::ZERO));
        while self.feed.as_mut().map(Subscriber::poll_encoded).transpose()?.flatten().is_some() {}
        Ok(())
    }

    /// Reads and drops all that has been sent to any connection. A signal cuts it short.
    fn settle(&mut self) -> Result<(), Error> {
        for connection in &mut self.connections {
            if interrupt::is_requested() {
                break;
            }
            connection.settle()?;
        }
        self.operator.iter().try_for_each(Operator::attend)
    }

    /// Takes away what the load has left in the book.
    pub fn withdraw(&mut self) -> Result<(), Error> {
        // All are sent before any is waited for, in case there is no time to wait.
        for (Connection { client, .. }, role) in self.connections.iter_mut().zip(&self.roles) {
            client.queue(&CancelAll::default(), &[])?;
            if role.is_market_maker() {
                client.queue(&Purge::default(), &[])?;
            }
            client.flush()?;
        }
        self.connections.iter_mut().try_for_each(Connection::settle)
    }

    pub fn run(&mut self, source: &mut Source, rate: f64, duration_ns: u64, is_interrupted: &dyn Fn() -> bool) -> Run {
        let metrics = self.connections[0].client.venue().metrics;
        let before = Profile::fetch(metrics.as_str()).ok();
        // A fill from before this run, as when an old auction ends, has a print that this run will not see.
        let settled = self.settle();
        let interval_ns = (duration_ns / MOST_INTERVALS).next_multiple_of(100_000_000).max(100_000_000);
        let intervals = vec![Latencies::default(); duration_ns.div_ceil(interval_ns) as usize];
        let mut schedule = Schedule::new(source, self.seed, rate, duration_ns);
        let run = Run { rate, interval_ns, intervals, start_ns: self.clock.now() + 1_000_000, ..Run::default() };
        let mut progress = Progress { answered_at: run.start_ns, polled_at: 0, check: FillCheck::default(), run };
        let outcome = settled
            .and_then(|()| self.send(&mut schedule, &mut progress, duration_ns, is_interrupted))
            .and_then(|()| self.drain(&mut progress, is_interrupted));
        let Progress { mut run, check, .. } = progress;
        if run.seconds == 0.0 {
            run.seconds = self.clock.now().saturating_sub(run.start_ns) as f64 / 1e9;
        }
        run.unsent = schedule.remaining();
        run.failure = outcome.err().map(|error| error.to_string());
        // A venue that has stopped answering would not give its profile either.
        let is_answering = run.failure.is_none() && (run.acked == run.sent || !is_interrupted());
        if run.failure.is_none() && is_interrupted() {
            run.failure = Some("it was interrupted".into());
        }
        run.feed = self.feed.as_ref().map(Subscriber::health).unwrap_or_default();
        run.fills_disputed =
            (self.feed.is_some() && run.feed.gaps_lost == 0 && run.failure.is_none()).then(|| check.disputed());
        run.intervals.iter().for_each(|interval| run.latencies.add(interval));
        run.profile = before
            .filter(|_| is_answering)
            .and_then(|before| Some(Profile::fetch(metrics.as_str()).ok()?.since(&before)));
        run
    }

    fn send(
        &mut self,
        schedule: &mut Schedule,
        progress: &mut Progress,
        duration_ns: u64,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<(), Error> {
        let (start, bar) =
            (progress.run.start_ns, progress::bar(&format!("{}/s", show_count(progress.run.rate as u64)), duration_ns));
        let (mut command, mut held, mut touched, mut shown_at, mut blocked_at) = (Vec::new(), None, Vec::new(), 0, 0);
        while let Some(next) = held.map(|(_, planned)| planned).or(schedule.next_ns().map(|offset| start + offset)) {
            if is_interrupted() {
                break;
            }
            let now = self.clock.now();
            for _ in 0..if next <= now { BURST } else { 0 } {
                let Some((index, planned)) = held.take().or_else(|| {
                    let planned = schedule.next_ns().map(|offset| start + offset).filter(|&planned| planned <= now)?;
                    command.clear();
                    Some((schedule.take(&mut command), planned))
                }) else {
                    break;
                };
                let request = match self.connections[index].client.queue_encoded(&command) {
                    Err(Error::Backlog(_)) => {
                        (held, blocked_at) = (Some((index, planned)), now);
                        break;
                    }
                    other => other?,
                };
                self.connections[index].in_flight.push_back((request, planned));
                progress.run.sent += 1;
                progress.run.lag.record(if planned > blocked_at { now - planned } else { 0 });
                touched.push(index);
            }
            touched.sort_unstable();
            touched.dedup();
            touched.drain(..).try_for_each(|index| self.connections[index].client.flush())?;
            // The feed can wait; a message that is due cannot.
            let feed_burst = if next <= now { 4 * BURST } else { 32 };
            let heard = self.receive(progress, now)? + self.follow_feed(progress, feed_burst)?;
            if now >= shown_at + ROUND_NS {
                shown_at = now;
                let latest = progress
                    .run
                    .intervals
                    .iter()
                    .rfind(|interval| interval.count() > 0)
                    .map_or(0, |interval| interval.at(99.0));
                bar.set_position(now.saturating_sub(start));
                bar.set_message(format!("{} answered, p99 {}", show_count(progress.run.acked), show_ns(latest)));
                if now > start + duration_ns + SECOND {
                    break;
                }
            }
            if heard == 0 && progress.run.acked == progress.run.sent && next > now + 2_000_000 {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        let elapsed_ns = self.clock.now().saturating_sub(start);
        let is_whole_mix = progress.run.rate > 0.0 && schedule.next_ns().is_none();
        progress.run.seconds = if is_whole_mix { elapsed_ns.max(duration_ns) } else { elapsed_ns } as f64 / 1e9;
        Ok(())
    }

    fn drain(&mut self, progress: &mut Progress, is_interrupted: &dyn Fn() -> bool) -> Result<(), Error> {
        progress.answered_at = self.clock.now();
        let hurried_end = progress.answered_at + HURRIED_DRAIN_NS;
        while progress.run.acked < progress.run.sent || (self.feed.is_some() && !progress.check.is_settled()) {
            let now = self.clock.now();
            if now > hurried_end && is_interrupted() {
                break;
            }
            self.connections.iter_mut().try_for_each(|connection| connection.client.flush())?;
            self.receive(progress, now)?;
            if self.follow_feed(progress, BURST)? > 0 && progress.run.acked == progress.run.sent {
                progress.answered_at = now;
            }
            if now > progress.answered_at + PATIENCE_NS
                || self
                    .feed
                    .as_ref()
                    .is_some_and(|feed| feed.health().gaps_lost > 0 && progress.run.acked == progress.run.sent)
            {
                break;
            }
        }
        Ok(())
    }

    fn receive(&mut self, progress: &mut Progress, now: u64) -> Result<usize, Error> {
        let (mut heard, checks_fills) = (0, self.feed.is_some());
        let mut read = |connection: &mut Connection| {
            connection.read(progress, &self.clock, checks_fills).map(|count| heard += count)
        };
        match self.poll.as_mut().filter(|_| self.connections.len() > 1) {
            Some((poll, events)) => {
                let _ = poll.poll(events, Some(Duration::ZERO));
                events.iter().try_for_each(|event| read(&mut self.connections[event.token().0]))?;
            }
            None => self.connections.iter_mut().try_for_each(&mut read)?,
        }
        // One more at a time, so that a thousand quiet connections do not make a spike of their own.
        let turn = (now / (ROUND_NS / self.connections.len() as u64)).max(progress.polled_at);
        for missed in progress.polled_at.max(turn.saturating_sub(self.connections.len() as u64))..turn {
            let index = missed as usize % self.connections.len();
            heard += self.connections[index].read(progress, &self.clock, checks_fills)?;
        }
        progress.polled_at = turn;
        Ok(heard)
    }

    fn follow_feed(&mut self, progress: &mut Progress, most: usize) -> Result<usize, Error> {
        let Some(feed) = &mut self.feed else { return Ok(0) };
        for heard in 0..most {
            let Some(message) = feed.poll_encoded()? else { return Ok(heard) };
            if message[0] == Trade::TYPE
                && let Some(Event::Trade(trade)) = Event::parse(message)
            {
                progress.check.print(trade);
            }
        }
        Ok(most)
    }
}

impl Connection {
    fn settle(&mut self) -> Result<(), Error> {
        self.client.query_encoded(Topic::Venue, 0, |_| {})?;
        while self.client.poll_encoded()?.is_some() {}
        Ok(())
    }

    fn read(&mut self, progress: &mut Progress, clock: &Clock, checks_fills: bool) -> Result<usize, Error> {
        let (run, mut heard) = (&mut progress.run, 0);
        while let Some(event) = self.client.poll()? {
            if heard % 32 == 0 {
                progress.answered_at = clock.now();
            }
            heard += 1;
            let request = match event {
                Event::Accepted(accepted) => accepted.request,
                Event::Rejected(rejected) => {
                    *run.rejects.entry(rejected.reason).or_default() += 1;
                    rejected.request
                }
                Event::Executed(fill) => {
                    run.fills += 1;
                    checks_fills.then(|| progress.check.fill(fill));
                    continue;
                }
                _ => continue,
            };
            match self.in_flight.pop_front_if(|oldest| oldest.0 == request) {
                Some((_, planned)) => {
                    run.acked += 1;
                    let interval = &mut run.intervals[((planned - run.start_ns) / run.interval_ns) as usize];
                    interval.record(clock.now().saturating_sub(planned));
                }
                // A query from another connection of this login has no request number.
                None => run.misanswered += u64::from(request != 0),
            }
        }
        Ok(heard)
    }
}
