//! A node's start: what could refuse it, and then the threads that last as long as it does.

use super::admin::Desk;
use super::doorman::{Door, Doorman, Errands};
use super::driver::{Driver, Wheel};
use super::rehearsal::rehearsal;
use super::stint::Builder;
use super::{Node, Succession};
use crate::config::{Backend, Config, Durability, Membership, Roster, Threads, word};
use crate::host::{self, Connections};
use crate::monitor::Monitor;
use crate::parts::journal_settings;
use crate::profile::Profile;
use crate::recovery::Recovered;
use crate::sockets::{self, Ports, SocketFile, Sockets};
use crate::start::{check_against_folder, check_if_in_use, check_settings};
use crate::threads::{Layout, spawn};
use crate::{Control, Extras, housekeeping, setup};
use ante_cluster::handshake::Credentials;
use ante_cluster::notes::{Keeper, Notes};
use ante_cluster::{ELECTION_TICKS, Links, Replica, Settings, Surroundings, Upkeep, Workers};
use ante_core::wire::SetEndpoints;
use ante_core::{Engine, Memory};
use ante_gateway::passwords::Proven;
use ante_gateway::transport::{self, Entrance};
use ante_journal::node::{Boot, Seed};
use ante_journal::{Folder, snapshot};
use ante_link::telemetry::Telemetry;
use ante_link::{Doorbell, Office};
use anyhow::{Context, anyhow};
use std::fs::File;
use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

const RECENT_BYTES: usize = 8 << 20;
/// A link is made again after this many elections' time of silence, and a second at least.
const SILENT_ELECTIONS: u64 = 3;
const LEAST_SILENCE_NS: u64 = 1_000_000_000;
const WORKER_PATIENCE: Duration = Duration::from_millis(100);

struct FixLogs(ante_fix::Copies);

impl Keeper for FixLogs {
    fn apply(&mut self, note: &[u8]) -> io::Result<()> {
        self.0.apply(note)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.0.sync()
    }

    fn files(&mut self) -> io::Result<Vec<(String, File, u64)>> {
        self.0.files()
    }

    fn forget(&mut self) {
        self.0.forget();
    }
}

/// What a folder that has not been a node's holds: a lone venue's state, or a new engine.
pub fn seed(config: &Config, roster: &Roster, folder: &Folder) -> anyhow::Result<Seed> {
    let Recovered { engine, session, resumption, .. } = Recovered::from(folder)?;
    let engine = match engine {
        Some(engine) => engine,
        None => {
            let capacity = setup::capacity(roster, &config.capacity, None)?;
            host::check_memory(config, capacity, roster.logins.len())?;
            Engine::on_first_rules(capacity, Memory::OnDemand)
        }
    };
    Ok(Seed { engine, session, resumption })
}

/// A node that nothing has refused, and that has changed nothing yet.
struct Ready {
    membership: Membership,
    settings: Settings,
    backend: Backend,
    layout: Layout,
    connections: Connections,
    doors: Vec<(TcpListener, Door)>,
    address: SocketAddr,
    fix: Option<TcpListener>,
    metrics: TcpListener,
    endpoints: SetEndpoints,
    folder: Folder,
}

/// The port for clients, and the one for other nodes if that is not the same.
fn open_doors(orders: TcpListener, own: SocketAddr) -> anyhow::Result<Vec<(TcpListener, Door)>> {
    let address = orders.local_addr()?;
    let takes_peers = address == own || (address.port() == own.port() && address.ip().is_unspecified());
    let mut doors = vec![(orders, Door { takes_clients: true, takes_peers })];
    if !takes_peers {
        doors.push((sockets::listen(own, "other nodes")?, Door { takes_clients: false, takes_peers: true }));
    }
    Ok(doors)
}

fn advise_on_port(error: anyhow::Error, config: &Config, own: SocketAddr) -> anyhow::Error {
    if config.venue.listen == own {
        return error;
    }
    anyhow!("{error:#}; nodes on one host need addresses of their own, and without `listen` this one takes {own}")
}

/// An empty folder is no cure for a full disk, too little memory, or an old release.
fn advise_on_folder(error: anyhow::Error) -> anyhow::Error {
    use ante_journal::Error::{Damaged, Foreign, Missing};
    match error.downcast_ref() {
        Some(Damaged { .. } | Foreign { .. } | Missing(_)) => error
            .context("this node's folder cannot be used; if the other nodes are sound, move it away and start again"),
        _ => error,
    }
}

impl Ready {
    fn new(config: &Config, roster: &Roster) -> anyhow::Result<Self> {
        check_settings(config, roster)?;
        let membership = config.membership()?;
        let connections = Connections::fit(config)?;
        let layout = Layout::choose(&config.venue, usize::from(membership.node) - 1)?;
        let folder = Folder::lock(config.journal.data.as_deref().context("a node needs a data folder")?)?;
        let own = membership.own_address();
        if config.venue.listen.ip().is_loopback() && !own.ip().is_loopback() {
            tracing::warn!(
                "clients on other hosts cannot reach {}; without `listen`, they are taken at {own}",
                config.venue.listen
            );
        }
        let Ports { orders, fix, metrics } = Ports::bind(config).map_err(|error| advise_on_port(error, config, own))?;
        let mut address = orders.local_addr()?;
        if address.ip().is_unspecified() {
            address.set_ip(own.ip());
        }
        // Each stint binds these again.
        let trial = Entrance::Listener(orders.try_clone()?);
        let Sockets { listeners, endpoints, .. } =
            Sockets::bind(config, trial, metrics.local_addr()?, &layout.between_agents)?;
        drop(listeners.shm.map(|shm| SocketFile(shm.path)));
        let settings = Settings {
            node: membership.node,
            nodes: membership.nodes(),
            address: address.to_string(),
            tick_ns: membership.election_ns / ELECTION_TICKS as u64,
            journal: journal_settings(config),
            recent_bytes: RECENT_BYTES,
            // If the host does not say, every restart is taken for a loss of power.
            boot: Boot::of_host().unwrap_or(Boot(rand::random())),
            seed: rand::random(),
            acks_early: false,
        };
        setup::check_logins(roster, &folder, None)?;
        let is_lone = settings.check_ballot(&folder)?.is_none();
        // A file may name a class that only the cluster's state has, and an empty node has yet to get that.
        let is_empty = folder.segments()?.is_empty() && folder.snapshots()?.is_empty();
        if is_lone && (!is_empty || roster.unlisted.is_empty()) {
            check_against_folder(config, roster, folder.path())?;
        }
        let backend = sockets::try_backend(config.venue.backend)?;
        let doors = open_doors(orders, own)?;
        Ok(Self { membership, settings, backend, layout, connections, doors, address, fix, metrics, endpoints, folder })
    }

    fn describe(&self, config: &Config) -> Vec<(&'static str, String)> {
        let Membership { node, peers, key, election_ns } = &self.membership;
        let peers = peers.iter().map(SocketAddr::to_string).collect::<Vec<_>>().join(",");
        let election = ante_input::units::show_ns(*election_ns);
        let key = if key.is_empty() { "no key" } else { "a key" };
        let durability = word(config.journal.durability.unwrap_or(Durability::Process));
        let SetEndpoints { public_group, auction_group, metrics, .. } = self.endpoints;
        let feed = format!("public {public_group}, auction {auction_group}, while it leads");
        let mut description = vec![
            ("cluster", format!("node {node} of {peers}, with {key}; an election after {election} of silence")),
            ("backend", word(self.backend)),
            ("threads", self.layout.describe()),
            ("feed", if config.feed.multicast { feed } else { "in shared memory only".into() }),
            ("journal", format!("{}, durability {durability}", self.folder.path().display())),
            ("metrics", format!("http://{metrics}/metrics")),
            ("connections", self.connections.description.clone()),
        ];
        description.extend(config.describe_unit().map(|unit| ("unit", unit)));
        description.extend(config.venue.shm.as_ref().map(|path| ("shared memory", format!("shm:{}", path.display()))));
        description
            .extend(self.fix_address().map(|address| ("FIX 4.4", format!("{address}, CompID {}", ante_fix::COMP_ID))));
        description
    }

    fn fix_address(&self) -> Option<SocketAddr> {
        self.fix.as_ref()?.local_addr().ok()
    }
}

impl Node {
    /// Fails where [`Node::start`] would, or if the folder's state refuses the configuration. It changes nothing.
    pub fn check(config: &Config, roster: &Roster) -> anyhow::Result<()> {
        let ready = Ready::new(config, roster).map_err(|error| check_if_in_use(error, config, roster))?;
        ready.settings.scan(&ready.folder).map_err(|error| advise_on_folder(error.into()))?;
        check_against_folder(config, roster, ready.folder.path())
    }

    /// It returns once it listens, which may be long before there is a leader.
    pub fn start(mut config: Config, roster: Roster, extras: Extras) -> anyhow::Result<Self> {
        config.feed.public = sockets::with_port(config.feed.public)?;
        config.feed.auction = sockets::with_port(config.feed.auction)?;
        let ready = Ready::new(&config, &roster)?;
        config.venue.backend = ready.backend;
        let description = ready.describe(&config);
        let fix_address = ready.fix_address();
        let Ready {
            membership, settings, layout, connections, doors, address, fix, metrics, endpoints, folder, ..
        } = ready;
        let tick_ns = settings.tick_ns;
        let office = Arc::<Office>::default();
        let telemetry = Arc::<Telemetry>::default();
        let control = Arc::<Control>::default();
        let own_bell = Doorbell::new()?;
        let doorbell = if layout.threads == Threads::Shared { layout.sleeps_on.book.clone() } else { own_bell.clone() };
        let silence_ns = LEAST_SILENCE_NS.max(SILENT_ELECTIONS * membership.election_ns);
        let (links, introductions) = Links::new(membership.nodes(), silence_ns, &doorbell)?;
        let keeper = Box::new(FixLogs(ante_fix::Copies::new(folder.path().into())));
        let surroundings = Surroundings {
            folder: folder.clone(),
            keeper,
            office: office.clone(),
            telemetry: telemetry.clone(),
            doorbell,
        };
        let (replica, workers) =
            Replica::open(settings, surroundings, || seed(&config, &roster, &folder)).map_err(advise_on_folder)?;
        let wheel = Wheel { replica, links, is_over: false };
        let driver = Arc::new(Driver::new(wheel, &layout, tick_ns, own_bell, control.clone())?);
        let mut node = Self {
            address,
            fix_address,
            endpoints,
            backend: config.venue.backend,
            unit: roster.unit.as_ref().map(|unit| unit.number),
            threads: layout.threads,
            cores: layout.cores.clone(),
            description,
            membership: membership.clone(),
            folder: folder.clone(),
            driver: driver.clone(),
            control: control.clone(),
            has_stopped: Arc::default(),
            supervisor: None,
            background: Vec::new(),
        };
        let roster = Arc::new(roster);
        let credentials = Credentials { node: membership.node, nodes: membership.nodes(), key: membership.key };
        let errands = Arc::new(Errands { credentials, introductions, desk: Desk::new(roster.clone(), driver.clone()) });
        let (usher, lobby) = transport::lobby(address)?;
        node.start_workers(workers, &config)?;
        let proven = Proven::default();
        let (refused, rehearsal) = rehearsal(roster.clone(), proven.clone());
        node.keep("rehearsal", |is_done| {
            rehearsal.run(is_done);
            Ok(())
        })?;
        node.start_network(Doorman { doors, usher, office, address: address.to_string(), errands, refused })?;
        let metrics_address = metrics.local_addr()?;
        let setup = node.description.iter().map(|(aspect, how)| (aspect.to_string(), how.clone())).collect();
        let profile = Profile { setup, ..Default::default() };
        let monitor =
            Monitor { telemetry: telemetry.clone(), listener: metrics, profile, logs_logins: extras.logs_logins };
        node.keep("monitor", |is_done| {
            monitor.run(is_done);
            Ok(())
        })?;
        let succession = Succession::new(Arc::new(config), roster, control.clone());
        let builder = Builder {
            succession,
            folder,
            layout,
            connections,
            lobby,
            fix,
            metrics: metrics_address,
            extras,
            telemetry,
            driver,
            proven,
        };
        let supervise = move || builder.run().unwrap_or_else(|error| control.fail(format!("{error:#}")));
        node.supervisor = Some(spawn("supervisor", supervise)?);
        Ok(node)
    }

    /// Runs `work` on a thread until it is told that it is done. If it fails, so does the node.
    fn keep(
        &mut self,
        name: &str,
        work: impl FnOnce(&dyn Fn() -> bool) -> anyhow::Result<()> + Send + 'static,
    ) -> anyhow::Result<()> {
        let has_stopped = self.has_stopped.clone();
        let control = self.control.clone();
        let run = move || {
            if let Err(error) = work(&|| has_stopped.load(Ordering::Acquire)) {
                control.fail(format!("{error:#}"));
            }
        };
        self.background.push(spawn(name, run)?);
        Ok(())
    }

    fn start_workers(&mut self, workers: Workers, config: &Config) -> anyhow::Result<()> {
        let Workers { disk, librarian, note_worker, notes, upkeep } = workers;
        self.keep("journal", move |is_done| disk.run(is_done).context("the journal cannot be written"))?;
        self.keep("librarian", move |is_done| {
            while !is_done() {
                librarian.step(WORKER_PATIENCE);
            }
            Ok(())
        })?;
        self.keep("fix-logs", move |is_done| {
            while note_worker.step(WORKER_PATIENCE)? || !is_done() {}
            Ok(())
        })?;
        let folder = self.folder.clone();
        let settings = config.journal.clone();
        let control = self.control.clone();
        self.keep("snapshots", move |_| {
            let is_stopping = || control.is_stopping();
            let take = |number| take_snapshot(&folder, number, &notes, &upkeep, is_stopping);
            housekeeping::run(&folder, &settings, || upkeep.settled_segment.load(Ordering::Acquire), take, is_stopping);
            Ok(())
        })
    }

    fn start_network(&mut self, doorman: Doorman) -> anyhow::Result<()> {
        let peers = (1..).zip(self.membership.peers.clone());
        for (node, address) in peers.skip(self.membership.node.into()) {
            let errands = doorman.errands.clone();
            self.keep("dialler", move |is_done| {
                errands.dial(node, address, is_done);
                Ok(())
            })?;
        }
        self.keep("doorman", |is_done| {
            doorman.run(is_done);
            Ok(())
        })?;
        let driver = self.driver.clone();
        let hot_cores = if self.threads == Threads::Shared { Vec::new() } else { self.cores.clone() };
        self.keep("cluster", move |is_done| {
            ante_link::cores::avoid(&hot_cores)?;
            driver.run(is_done);
            Ok(())
        })
    }
}

fn take_snapshot(
    folder: &Folder,
    number: u64,
    notes: &Notes,
    upkeep: &Upkeep,
    cancelled: impl Fn() -> bool,
) -> anyhow::Result<()> {
    // The leader's may have replaced the log since the number was given.
    if folder.snapshots()?.last().is_some_and(|&newest| newest >= number) {
        return Ok(());
    }
    notes.sync().recv()??;
    snapshot::take(folder, number, &cancelled)?;
    if !cancelled() {
        upkeep.newest_snapshot.store(number, Ordering::Release);
    }
    Ok(())
}
