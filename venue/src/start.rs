//! A start is all or nothing. Everything that could refuse it is done first, in memory, and only then is the data folder
//! written. A check is the first half alone.

use crate::config::{Config, Roster};
use crate::fix_thread::{FixPlan, FixThread};
use crate::host::Connections;
use crate::monitor::Monitor;
use crate::parts::{Blueprint, Parts, UnwrittenJournal};
use crate::profile::Profile;
use crate::recovery::{self, Recovered};
use crate::sockets::{Ports, SocketFile, Sockets};
use crate::threads::{Agents, Layout, ReadyThreads, SHARED_RING_BYTES, spawn};
use crate::{Extras, Venue, housekeeping};
use ante_core::Memory;
use ante_core::wire::SetEndpoints;
use ante_feed::{Outlet, Packets};
use ante_gateway::archive::ReplayServer;
use ante_gateway::passwords::Checker;
use ante_gateway::transport::Entrance;
use ante_journal::{DiskWorker, Folder, snapshot};
use ante_link::Clock;
use ante_link::telemetry::Telemetry;
use ante_link::trace::Tracer;
use anyhow::{Context, anyhow, bail};
use std::net::{SocketAddrV4, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// A venue that nothing has refused, and that has changed nothing yet. Its fields are dropped in this order.
struct Ready {
    threads: ReadyThreads,
    unwritten: Option<UnwrittenJournal>,
    checker: Checker,
    replay_server: Option<ReplayServer>,
    fix: Option<TcpListener>,
    fix_sessions: usize,
    layout: Layout,
    metrics: TcpListener,
    telemetry: Arc<Telemetry>,
    venue: Venue,
}

/// For a check that must leave the running venue's sockets alone.
struct NoOutlet;

impl Outlet for NoOutlet {
    fn multicast(&mut self, _: usize, _: &Packets) -> std::io::Result<usize> {
        Ok(0)
    }

    fn next_rerequest(&mut self, _: usize, _: &mut [u8]) -> Option<(usize, SocketAddrV4)> {
        None
    }

    fn reply(&mut self, _: usize, _: SocketAddrV4, _: &[u8]) {}
}

fn check_exposure(config: &Config, roster: &Roster) -> anyhow::Result<()> {
    if !roster.is_demo {
        return Ok(());
    }
    let mut addresses = [Some(config.venue.listen), config.venue.fix].into_iter().flatten();
    let reachable = addresses.find(|address| !address.ip().is_loopback()).map(|address| address.to_string());
    if let Some(place) = reachable.or(config.venue.xdp.clone()) {
        bail!(
            "the built-in logins work only on a loopback address, not on {place}; `ante init` writes a configuration with your own"
        );
    }
    Ok(())
}

fn warn_of_greedy_limits(config: &Config, roster: &Roster) {
    let orders = config.capacity.orders;
    let mut members = roster.members.iter().map(|member| member.terms);
    if let Some(terms) = members.find(|terms| terms.max_orders == 0 || terms.max_orders >= orders) {
        tracing::warn!(
            "{} alone could use all {orders} of capacity.orders; lower capacity.orders-per-member or its max-orders",
            terms.name
        );
    }
}

pub fn check_settings(config: &Config, roster: &Roster) -> anyhow::Result<()> {
    config.check()?;
    check_exposure(config, roster)?;
    warn_of_greedy_limits(config, roster);
    Ok(())
}

/// Holds the configuration against a folder as it is now. A venue may be running in it.
pub fn check_against_folder(config: &Config, roster: &Roster, path: &Path) -> anyhow::Result<()> {
    let folder = Folder::inspect(path);
    let blueprint = Blueprint {
        config,
        roster,
        folder: Some(&folder),
        recovered: Recovered::from(&folder)?,
        limits: config.limits,
        endpoints: SetEndpoints::default(),
        outlet: Box::new(NoOutlet),
        tracer: Tracer { clock: Clock::system(), planted: None },
        memory: Memory::OnDemand,
        ring_bytes: SHARED_RING_BYTES,
        between_agents: Default::default(),
        from_background: Default::default(),
    };
    blueprint.build().map(drop)
}

/// A check that found its folder in use also says whether the rest fits, which is when an operator most wants to know.
pub fn check_if_in_use(error: anyhow::Error, config: &Config, roster: &Roster) -> anyhow::Error {
    let Some(ante_journal::Error::InUse(path)) = error.downcast_ref() else { return error };
    match check_against_folder(config, roster, path) {
        Ok(()) => anyhow!("{error}; apart from that, this configuration fits the folder as it is now"),
        Err(misfit) => misfit,
    }
}

impl Ready {
    fn new(config: &Config, roster: &Roster, extras: Extras, memory: Memory) -> anyhow::Result<Self> {
        check_settings(config, roster)?;
        let connections = Connections::fit(config)?;
        let layout = Layout::choose(&config.venue, 0)?;
        let folder = config.journal.data.as_deref().map(Folder::lock).transpose()?;
        folder.as_ref().map_or(Ok(()), Folder::check_is_lone)?;
        let Ports { orders, fix, metrics } = Ports::bind(config)?;
        let address = orders.local_addr()?;
        let Sockets { listeners, feed: outlet, endpoints } =
            Sockets::bind(config, Entrance::Listener(orders), metrics.local_addr()?, &layout.between_agents)?;
        let shm = listeners.shm.as_ref().map(|shm| SocketFile(shm.path.clone()));
        let recovered = folder.as_ref().map_or(Ok(Recovered::nothing()), Recovered::from)?;
        if let Some(folder) = &folder {
            recovered.resumption.check_room(folder).context("cannot start the journal")?;
        }
        let blueprint = Blueprint {
            config,
            roster,
            folder: folder.as_ref(),
            recovered,
            limits: connections.limits,
            endpoints,
            outlet: Box::new(outlet),
            tracer: Tracer { clock: Clock::system(), planted: extras.planted },
            memory,
            ring_bytes: layout.ring_bytes(),
            between_agents: layout.between_agents.clone(),
            from_background: layout.sleeps_on.clone(),
        };
        let Parts { sessions, book, feed, session, feed_files, checker, replay_server, unwritten, telemetry } =
            blueprint.build()?;
        let engine = book.engine();
        let listing =
            format!("{} series in {} classes, session {session}", engine.series_count(), engine.classes().count());
        let control = Arc::default();
        let (threads, opened) = layout.prepare(
            Agents { listeners, sessions, feed_files, book, feed, driver: None },
            &control,
            &telemetry,
        )?;
        let mut venue = Venue {
            address,
            fix_address: fix.as_ref().map(TcpListener::local_addr).transpose()?,
            endpoints,
            backend: opened.backend,
            threads: layout.threads,
            cores: layout.cores.clone(),
            description: vec![("listing", listing)],
            session,
            shm,
            folder,
            control,
            hot: Vec::new(),
            fix: None,
            background: Vec::new(),
            has_stopped: Arc::default(),
        };
        venue.describe(config, &layout);
        let now = Clock::system().host_now();
        venue.description.extend(roster.schedule.as_ref().map(|schedule| ("schedule", schedule.describe(now))));
        venue.description.push(("connections", connections.description));
        venue.description.extend(opened.xdp.map(|how| ("AF_XDP", how)));
        let fix_sessions = connections.fix_sessions;
        Ok(Self { threads, unwritten, checker, replay_server, fix, fix_sessions, layout, metrics, telemetry, venue })
    }
}

impl Venue {
    /// Fails exactly where [`Venue::start`] would, and leaves nothing changed.
    pub fn check(config: &Config, roster: &Roster) -> anyhow::Result<()> {
        let ready = Ready::new(config, roster, Extras::default(), Memory::OnDemand);
        ready.map(drop).map_err(|error| check_if_in_use(error, config, roster))
    }

    pub fn start(config: &Config, roster: &Roster, extras: Extras) -> anyhow::Result<Self> {
        let Ready {
            mut venue,
            threads,
            unwritten,
            checker,
            replay_server,
            fix,
            fix_sessions,
            layout,
            metrics,
            telemetry,
        } = Ready::new(config, roster, extras, Memory::Prefaulted)?;
        let (journal, disk_worker) = unwritten.map(UnwrittenJournal::write).transpose()?.unzip();
        venue.hot = threads.start(journal);

        if let (Some(folder), Some(disk_worker), Some(server)) = (venue.folder.clone(), disk_worker, replay_server) {
            venue.start_journal_threads(config, folder, disk_worker, server)?;
        }
        spawn("passwords", || checker.run())?;
        if let Some(listener) = fix {
            let plan =
                FixPlan { listener, venue: venue.client_address(), most_sessions: fix_sessions, replicate: None };
            venue.fix = Some(FixThread::start(plan, config, &layout, &telemetry)?);
        }
        let setup = venue.description.iter().map(|(aspect, how)| (aspect.to_string(), how.clone())).collect();
        let profile = Profile { setup, ..Default::default() };
        let monitor = Monitor { telemetry, listener: metrics, profile, logs_logins: extras.logs_logins };
        let has_stopped = venue.has_stopped.clone();
        venue.background.push(spawn("monitor", move || monitor.run(|| has_stopped.load(Ordering::Acquire)))?);
        Ok(venue)
    }

    fn start_journal_threads(
        &mut self,
        config: &Config,
        folder: Folder,
        disk_worker: DiskWorker,
        replay_server: ReplayServer,
    ) -> anyhow::Result<()> {
        let current_segment = disk_worker.current_segment();
        let control = self.control.clone();
        self.background.push(spawn("journal", move || {
            if let Err(error) = disk_worker.run() {
                control.fail(format!("the journal cannot be written, so nothing more is acknowledged: {error}"));
            }
        })?);
        let control = self.control.clone();
        let settings = config.journal.clone();
        let own_folder = folder.clone();
        self.background.push(spawn("snapshots", move || {
            let is_stopping = || control.is_stopping();
            let take = |number| Ok(snapshot::take(&own_folder, number, is_stopping)?);
            housekeeping::run(&own_folder, &settings, current_segment, take, is_stopping);
        })?);
        self.background.push(spawn("archive", move || recovery::run_archive(&folder, replay_server))?);
        Ok(())
    }
}
