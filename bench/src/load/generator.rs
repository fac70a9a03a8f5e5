//! The load's connections: it logs them in, opens the market, shares them among its threads, and withdraws.

use super::checks::FillCheck;
use super::connection::{Connection, Protocol};
use super::lane::{Course, Fills, Lane, Log};
use super::merge::merge;
use super::schedule::Schedule;
use super::{Listed, Opening, Operator, Run, Scope, Source, Step};
use crate::fix::{Instrument, Settings, Trader};
use crate::workload::Workload;
use ante_client::{Error, ExchangeFeed};
use ante_core::wire::*;
use ante_input::units::show_count;
use ante_link::{Clock, cores};
use ante_report::progress;
use ante_sim::interrupt;
use ante_venue::metrics_addresses::MetricsAddresses;
use ante_venue::profile::Profile;
use anyhow::Context;
use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Barrier, OnceLock, mpsc};
use std::time::Duration;

const MOST_INTERVALS: u64 = 300;
const SHORTEST_INTERVAL_NS: u64 = 100_000_000;
/// From when every thread is ready to the first message.
const LEAD_NS: u64 = 1_000_000;

pub struct Generator {
    connections: Vec<Connection>,
    /// Of each connection's first member. Market data has none.
    pub roles: Vec<Option<Role>>,
    /// Every member that any connection can see.
    pub members: HashMap<Name, u16>,
    /// Given one, [`Generator::open`] drives a real opening, and leaves its figures in `opening`.
    pub operator: Option<Operator>,
    pub opening: Option<Opening>,
    /// A thread for each, pinned if it names a core. There must be no more than there are connections.
    pub threads: Vec<Option<usize>>,
    /// Where the venue gives its profile.
    pub metrics: Option<MetricsAddresses>,
    /// It gives up after this long with no answer.
    pub timeout_ns: u64,
    pub seed: u64,
    /// One for each thread.
    sources: Vec<Source>,
    scope: Scope,
    feed: Option<ExchangeFeed>,
}

impl Generator {
    fn new(scope: Scope) -> Self {
        Self {
            connections: Vec::new(),
            roles: Vec::new(),
            members: HashMap::new(),
            operator: None,
            opening: None,
            threads: vec![None],
            metrics: None,
            timeout_ns: 5_000_000_000,
            seed: 1,
            sources: Vec::new(),
            scope,
            feed: None,
        }
    }

    fn add(&mut self, protocol: Protocol, role: Option<Role>) -> Result<(), Error> {
        self.connections.push(Connection::new(protocol));
        self.roles.push(role);
        if self.connections.len().is_multiple_of(100) {
            self.connections.iter_mut().try_for_each(Connection::drop_news)?;
        }
        Ok(())
    }

    pub fn connect(address: &str, logins: &[(String, String)]) -> anyhow::Result<Self> {
        Self::connect_to(address, Scope::EveryUnit, logins)
    }

    pub fn connect_to(address: &str, scope: Scope, logins: &[(String, String)]) -> anyhow::Result<Self> {
        let mut generator = Self::new(scope);
        let bar = progress::bar("logging in", logins.len() as u64);
        for (user, password) in logins {
            let mut client = scope.log_in(address, user, password)?;
            client.set_patience(Duration::ZERO);
            client.set_failover_patience(Duration::from_nanos(generator.timeout_ns));
            let members = client.members()?;
            generator.members.extend(members.iter().map(|member| (member.name, member.member)));
            generator.metrics = Some(MetricsAddresses::of(&mut client));
            let role = members.iter().find(|member| member.own).map(|member| member.role);
            generator.add(Protocol::Soup(client.into()), role)?;
            bar.inc(1);
        }
        Ok(generator)
    }

    pub fn connect_fix(address: &str, sessions: &[Settings], instruments: &[Instrument]) -> anyhow::Result<Self> {
        let mut generator = Self::new(Scope::OneVenue);
        let instruments = Arc::<[Instrument]>::from(instruments);
        for settings in sessions {
            let trader = Trader::log_on(address, settings, instruments.clone())
                .with_context(|| format!("cannot log on as {} to {}", settings.sender, settings.target))?;
            generator.add(Protocol::Fix(trader.into()), Some(Role::BrokerDealer))?;
        }
        Ok(generator)
    }

    /// Over the venue's own protocol.
    pub fn learn_listing(&mut self) -> anyhow::Result<Listed> {
        let client = self.connections[0].client().context("FIX gives no listing")?;
        Listed::ask(client, self.operator.is_some())
    }

    /// Sends commands untimed, and drops their answers. A signal cuts it short.
    fn send_all(&mut self, commands: impl FnOnce(&mut dyn FnMut(usize, &[u8]))) -> Result<(), Error> {
        let mut outcome = Ok(());
        let mut sent = 0;
        commands(&mut |connection, command| {
            sent += 1;
            if outcome.is_ok() && !interrupt::is_requested() {
                outcome = self.connections[connection]
                    .queue(command)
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
        for client in self.connections.iter_mut().filter_map(Connection::client) {
            client.query_encoded(Topic::Venue, 0, |_| {})?;
            while let Some(event) = client.poll()? {
                opening.count(event);
            }
        }
        Ok(opening)
    }

    /// Sends the market makers' first quotes, untimed, and only then starts to follow the feed. With an operator, they
    /// go through a real opening. A signal cuts it short.
    pub fn open(&mut self, mut source: Source, feed_at: Option<&str>) -> anyhow::Result<()> {
        for client in self.connections.iter_mut().filter_map(Connection::client) {
            client.set_failover_patience(Duration::from_nanos(self.timeout_ns));
        }
        if let Source::Mix { workload, .. } = &mut source {
            match self.operator.clone() {
                Some(operator) => self.opening = Some(self.open_from_pre_open(&operator, workload)?),
                None => self.send_all(|send| workload.open(send))?,
            }
            self.operator = None;
        }
        self.sources = vec![source; self.threads.len()];
        if interrupt::is_requested() {
            return Ok(());
        }
        self.feed = feed_at
            .map(|address| self.scope.follow_feed(address))
            .transpose()
            .context("cannot follow the feed; --no-feed-check runs without it")?;
        self.feed.iter_mut().for_each(|feed| feed.set_patience(Duration::ZERO));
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

    /// Asks for what the load has left in the book to be taken away.
    pub fn start_withdrawing(&mut self) -> Result<(), Error> {
        let mut outcome = Ok(());
        // One that has been lost must not keep the others from it.
        for (connection, role) in self.connections.iter_mut().zip(&self.roles) {
            if let Some(role) = role {
                outcome = connection.start_withdrawing(role.is_market_maker()).and(outcome);
            }
        }
        outcome
    }

    pub fn finish_withdrawing(&mut self) -> Result<(), Error> {
        for (connection, role) in self.connections.iter_mut().zip(&self.roles) {
            connection.finish_withdrawing(role.is_some_and(Role::is_market_maker))?;
        }
        Ok(())
    }

    /// Without queries, which are no part of a load, though each connection makes one before a run.
    fn profile(&self) -> Option<Profile> {
        let mut profile = self.metrics.as_ref()?.fetch().ok()?;
        let query = schema::name_of(Query::TYPE);
        profile.stages.remove(query);
        profile.slowest.retain(|slow| slow.command != query);
        Some(profile)
    }

    /// Leaves nothing to be read that came before the run. Such a fill has a print that the run may not see.
    fn catch_up(&mut self) -> Result<(), Error> {
        while self.feed.as_mut().map(ExchangeFeed::poll_encoded).transpose()?.flatten().is_some() {}
        self.settle()
    }

    /// Sends the steps one after another, with no pause. Call [`Generator::open`] first.
    pub fn run(&mut self, steps: &[Step], is_interrupted: &(dyn Fn() -> bool + Sync)) -> Run {
        let duration_ns = steps.iter().map(|step| step.duration_ns).sum::<u64>();
        let course = Course {
            steps,
            lanes: self.threads.len(),
            duration_ns,
            interval_ns: (duration_ns / MOST_INTERVALS).max(1).next_multiple_of(SHORTEST_INTERVAL_NS),
            timeout_ns: self.timeout_ns,
            is_interrupted,
            failure: OnceLock::new(),
            silent_at: 0.into(),
            answered: 0.into(),
        };
        if self.connections[0].has_cluster {
            self.metrics = self.connections[0].client().map(MetricsAddresses::of);
        }
        let before = self.profile();
        if let Err(error) = self.catch_up() {
            let _ = course.failure.set(error.to_string());
        }
        let is_fix = self.connections[0].client().is_none();
        let mut check = if is_fix { FillCheck::by_terms_alone() } else { FillCheck::default() };
        let mut run = merge(&course, self.run_lanes(&course, &mut check));
        run.failure = course.failure.into_inner();
        // A venue that has stopped answering would not give its profile either.
        let is_answering = run.failure.is_none() && (run.total.unanswered() == 0 || !is_interrupted());
        if run.failure.is_none() && is_interrupted() {
            run.failure = Some("it was interrupted".into());
        }
        run.feed = self.feed.as_ref().map(ExchangeFeed::health).unwrap_or_default();
        run.fills_disputed =
            (self.feed.is_some() && run.feed.gaps_lost == 0 && run.failure.is_none()).then(|| check.disputed());
        // No one leader has timed the whole of a run with a failover.
        let has_profile = is_answering && run.failovers.is_empty();
        run.profile = before.filter(|_| has_profile).and_then(|before| Some(self.profile()?.since(&before)));
        let start_ns = run.start_ns;
        let end_ns = run.start_ns + run.gaps.watched_ns;
        let stalls = run.profile.iter().flat_map(|profile| &profile.stalls);
        run.gaps
            .overlay(stalls.map(|stall| stall.start_ns.max(start_ns)..end_ns.min(stall.start_ns + stall.duration_ns)));
        run
    }

    fn run_lanes(&mut self, course: &Course, check: &mut FillCheck) -> Vec<Log> {
        let mut shares: Vec<Vec<&mut Connection>> = self.threads.iter().map(|_| Vec::new()).collect();
        for (number, connection) in self.connections.iter_mut().enumerate() {
            shares[number % course.lanes].push(connection);
        }
        let mut fills: Vec<Fills> = self.threads.iter().map(|_| Fills::Unchecked).collect();
        if let Some(feed) = &mut self.feed {
            let (sender, receiver) = mpsc::channel();
            fills.fill_with(|| Fills::Elsewhere(sender.clone()));
            fills[0] = Fills::Here { feed, check, others: Some(receiver) };
        }
        let ready = &Barrier::new(course.lanes);
        let start_ns = &OnceLock::new();
        let seed = self.seed;
        let parts = shares.into_iter().zip(fills).zip(self.sources.iter_mut().zip(&self.threads)).enumerate();
        std::thread::scope(|scope| {
            // Nothing is sent on it. It closes when the last thread ends.
            let (running, ended) = mpsc::channel::<()>();
            let mut threads = Vec::new();
            for (number, ((connections, fills), (source, core))) in parts {
                let running = running.clone();
                threads.push(scope.spawn(move || {
                    let _running = running;
                    if let Some(Err(error)) = core.map(cores::pin) {
                        let _ = course.failure.set(error.to_string());
                    }
                    let lane = Lane::new(course, number, connections, Schedule::new(source, seed, course.steps), fills);
                    ready.wait();
                    lane.run(*start_ns.get_or_init(|| Clock::system().now() + LEAD_NS))
                }));
            }
            drop(running);
            show_progress(course, &ended);
            threads.into_iter().map(|thread| thread.join().expect("a panic has been reported")).collect()
        })
    }
}

fn show_progress(course: &Course, ended: &mpsc::Receiver<()>) {
    let bar = progress::bar("sending", course.duration_ns);
    // Each waking may take a core from the generator, so it wakes only to be seen.
    while !bar.is_hidden() && ended.recv_timeout(Duration::from_millis(500)) == Err(mpsc::RecvTimeoutError::Timeout) {
        bar.set_position(bar.elapsed().as_nanos() as u64);
        bar.set_message(format!("{} answered", show_count(course.answered.load(Relaxed))));
    }
}
