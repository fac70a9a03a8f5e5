//! A running venue: its threads, from start to stop.

pub mod book;
mod monitor;
pub mod parts;
pub mod recovery;
mod runner;
mod setup;
mod sockets;

use crate::config::{Backend, Config, Durability, Idle, Roster, Threads, word};
use ante_bench::profile::Profile;
use ante_core::wire::SetEndpoints;
use ante_core::wire::soup::Session;
use ante_core::{Engine, Memory};
use ante_gateway::Gateway;
use ante_gateway::transport::SharedMemory;
use ante_journal::{Folder, Journal, snapshot};
use ante_link::trace::{Stage, Tracer};
use ante_link::{Clock, Doorbell};
use anyhow::{Context, anyhow, ensure};
use core_affinity::CoreId;
use parts::{Blueprint, Doorbells, Parts};
use recovery::Recovered;
use runner::{Control, Runner};
use sockets::Sockets;
use std::net::SocketAddr;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

const COMMAND_RING_BYTES: usize = 256 * 1024;

/// What is not in the configuration file.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub planted: Option<(Stage, u64)>,
    pub logs_logins: bool,
}

type Leavings = Option<(Engine, Option<Journal>)>;

pub struct Venue {
    pub address: SocketAddr,
    pub endpoints: SetEndpoints,
    pub backend: Backend,
    pub threads: Threads,
    pub cores: Vec<usize>,
    /// How it is set up, a line for each aspect.
    pub description: Vec<(&'static str, String)>,
    session: Session,
    folder: Option<Folder>,
    shm: Option<PathBuf>,
    control: Arc<Control>,
    hot: Vec<JoinHandle<Leavings>>,
    helpers: Vec<JoinHandle<()>>,
    has_stopped: Arc<AtomicBool>,
}

fn spawn<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> anyhow::Result<JoinHandle<T>> {
    std::thread::Builder::new().name(name.into()).spawn(work).context("cannot start a thread")
}

/// For work that must never take a core from trading.
fn spawn_background(name: &str, work: impl FnOnce() + Send + 'static) -> anyhow::Result<JoinHandle<()>> {
    spawn(name, || {
        let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 19);
        work();
    })
}

pub fn allowed_cores() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap_or_default().into_iter().map(|core| core.id).collect()
}

/// The mode, and a core for each thread: the gateway's, the book's and the feed's.
fn choose_cores(config: &Config) -> anyhow::Result<(Threads, Vec<usize>)> {
    let (named, allowed) = (&config.venue.cores, allowed_cores());
    let threads = match config.venue.threads {
        Threads::Auto if named.len() >= 3 || (named.is_empty() && allowed.len() >= 4) => Threads::Dedicated,
        Threads::Auto => Threads::Shared,
        chosen => chosen,
    };
    let count = if threads == Threads::Shared { 1 } else { 3 };
    ensure!(
        named.len() <= 3 && named.iter().all(|&core| core < 1_024),
        "cores takes at most three core numbers, each under 1024"
    );
    // The first cores take most of a host's interrupts.
    let pool = if named.is_empty() { &allowed[allowed.len().saturating_sub(count)..] } else { named };
    ensure!(!pool.is_empty(), "cannot tell which cores this process may use");
    if pool.len() < count && config.venue.idle == Idle::Spin {
        tracing::warn!(
            "three spinning threads on {} cores will measure the scheduler; use --threads shared",
            pool.len()
        );
    }
    Ok((threads, pool.iter().copied().cycle().take(count).collect()))
}

fn doorbells(threads: Threads, idle: Idle) -> std::io::Result<(Doorbells, Doorbells)> {
    Ok(match (idle, threads) {
        (Idle::Spin, _) => Default::default(),
        (_, Threads::Shared) => {
            let only = Doorbell::new()?;
            (Doorbells::default(), Doorbells { gateway: only.clone(), book: only.clone(), feed: only })
        }
        _ => {
            let each = Doorbells { gateway: Doorbell::new()?, book: Doorbell::new()?, feed: Doorbell::new()? };
            (each.clone(), each)
        }
    })
}

impl Venue {
    pub fn start(config: &Config, roster: &Roster, extras: Extras) -> anyhow::Result<Self> {
        config.check()?;
        let exposed = [Some(config.venue.listen), config.venue.fix]
            .into_iter()
            .flatten()
            .find(|address| !address.ip().is_loopback());
        if let Some(address) = exposed.filter(|_| roster.is_demo) {
            return Err(anyhow!(
                "the built-in logins work only on a loopback address, not {address}; `ante init` writes a configuration with your own"
            ));
        }
        let (threads, cores) = choose_cores(config)?;
        let folder = config.journal.data.as_deref().map(Folder::lock).transpose()?;
        let Sockets { orders, shm, metrics, feed: outlet, endpoints } = Sockets::bind(config)?;
        let recovered = folder.as_ref().map_or(Ok(Recovered::nothing()), Recovered::from)?;
        let (between_agents, bells) = doorbells(threads, config.venue.idle)?;
        let blueprint = Blueprint {
            config,
            roster,
            folder: folder.as_ref(),
            recovered,
            endpoints,
            outlet: Box::new(outlet),
            tracer: Tracer { clock: Clock::system(), planted: extras.planted },
            memory: Memory::Prefaulted,
            ring_bytes: COMMAND_RING_BYTES,
            between_agents,
            from_helpers: bells.clone(),
        };
        let Parts { sessions, book, feed, session, feed_files, checker, archivist, keeper, telemetry } =
            blueprint.build()?;
        let listing = format!("{} series in {} classes", book.engine().series_count(), book.engine().classes().count());
        let mut venue = Venue {
            address: orders.local_addr()?,
            endpoints,
            backend: config.venue.backend,
            threads,
            cores,
            description: Vec::new(),
            session,
            folder,
            shm: config.venue.shm.clone(),
            control: Arc::default(),
            hot: Vec::new(),
            helpers: Vec::new(),
            has_stopped: Arc::default(),
        };

        // The gateway sleeps in its TCP transport, which must also wake for whatever else its thread serves.
        let feed_fds = feed.fds().into_iter().flatten().filter(|_| threads == Threads::Shared);
        let watched = feed_fds.chain(bells.gateway.fd()).chain(shm.as_ref().map(std::os::fd::AsFd::as_fd));
        let watched: Vec<OwnedFd> = watched.map(|fd| fd.try_clone_to_owned()).collect::<Result<_, _>>()?;
        let (backend, connections) = (config.venue.backend, sessions.capacity());
        let make_gateway = move |watched: &[OwnedFd]| {
            let (mut tcp, backend) = sockets::tcp_transport(orders, backend, connections)?;
            watched.iter().try_for_each(|fd| tcp.watch(std::os::fd::AsFd::as_fd(fd)))?;
            let mut transports = vec![tcp];
            if let Some(listener) = shm {
                transports.push(Box::new(SharedMemory::new(listener, feed_files, connections)?));
            }
            anyhow::Ok((Gateway { sessions, transports }, backend))
        };
        let (mut book, mut feed) = (Some(book), Some(feed));
        let (ready, readiness) = mpsc::channel();
        let mut first = Some((make_gateway, watched));
        let names =
            if threads == Threads::Shared { &["hot-shared"][..] } else { &["hot-gateway", "hot-book", "hot-feed"] };
        for (index, (name, doorbell)) in names.iter().zip([bells.gateway, bells.book, bells.feed]).enumerate() {
            let runs = |own: usize| threads == Threads::Shared || index == own;
            let (gateway, book, feed) = (first.take(), book.take_if(|_| runs(1)), feed.take_if(|_| runs(2)));
            let (core, idle, control, telemetry, ready) =
                (venue.cores[index], config.venue.idle, venue.control.clone(), telemetry.clone(), ready.clone());
            venue.hot.push(spawn(name, move || {
                let (make_gateway, watched) = gateway.unzip();
                let made = match core_affinity::set_for_current(CoreId { id: core }) {
                    true => make_gateway.map(|make| make(watched.as_deref().unwrap_or_default())).transpose(),
                    false => Err(anyhow!("cannot pin a thread to core {core}")),
                };
                let (gateway, outcome) = match made {
                    Ok(made) => made.map_or((None, Ok(None)), |(gateway, backend)| (Some(gateway), Ok(Some(backend)))),
                    Err(error) => (None, Err(error)),
                };
                let has_failed = outcome.is_err();
                let _ = ready.send(outcome);
                drop(ready);
                (!has_failed).then(|| Runner { gateway, book, feed, idle, doorbell, control, telemetry }.run())?
            })?);
        }
        drop(ready);
        for outcome in readiness {
            // The threads that did start are waiting for one that did not, so they are left to end with the process.
            venue.backend = outcome.inspect_err(|_| venue.hot.clear())?.unwrap_or(venue.backend);
        }

        spawn("passwords", || checker.run())?;
        if let (Some(folder), Some(keeper), Some(mut archivist)) = (venue.folder.clone(), keeper, archivist) {
            let (current, control, every) =
                (keeper.current_segment(), venue.control.clone(), config.journal.snapshot_segments.into());
            let (own_folder, own_control) = (folder.clone(), control.clone());
            venue.helpers.push(spawn("journal", move || {
                keeper.run().unwrap_or_else(|error| {
                    control.fail(format!("the journal cannot be written, so nothing more is acknowledged: {error}"))
                })
            })?);
            venue.helpers.push(spawn_background("snapshots", move || {
                recovery::take_snapshots(&own_folder, every, current, || own_control.is_stopping())
            })?);
            venue.helpers.push(spawn("archive", move || {
                while let Ok(request) = archivist.requests.recv() {
                    recovery::serve_request(&folder, &mut archivist, request);
                }
            })?);
        }
        venue.describe(config, listing);
        let setup = venue.description.iter().map(|(key, value)| (key.to_string(), value.clone())).collect();
        let monitor = monitor::Monitor {
            telemetry,
            listener: metrics,
            profile: Profile { setup, ..Default::default() },
            logs_logins: extras.logs_logins,
        };
        let has_stopped = venue.has_stopped.clone();
        venue.helpers.push(spawn("monitor", move || monitor.run(|| has_stopped.load(Ordering::Acquire)))?);
        Ok(venue)
    }

    fn describe(&mut self, config: &Config, listing: String) {
        let SetEndpoints { public_group, public_recovery, auction_group, auction_recovery, metrics, .. } =
            self.endpoints;
        let cores = self.cores.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        let feed = match config.feed.multicast {
            true => format!(
                "public {public_group} (re-requests {public_recovery}), auction {auction_group} (re-requests {auction_recovery})"
            ),
            false => "in shared memory only".into(),
        };
        let journal = match &self.folder {
            Some(folder) => format!(
                "{}, durability {}",
                folder.path().display(),
                word(config.journal.durability.unwrap_or(Durability::Process))
            ),
            None => "none: nothing is kept after this run (use --data DIR)".into(),
        };
        self.description = vec![
            ("listing", format!("{listing}, session {}", self.session)),
            ("backend", word(self.backend)),
            (
                "threads",
                format!(
                    "{}, on core{} {cores}; idle {}",
                    word(self.threads),
                    if self.cores.len() > 1 { "s" } else { "" },
                    word(config.venue.idle)
                ),
            ),
            ("feed", feed),
            ("journal", journal),
            ("metrics", format!("http://{metrics}/metrics")),
        ];
        self.description.extend(self.shm.as_ref().map(|path| ("shared memory", format!("shm:{}", path.display()))));
    }

    /// Shared memory if it has it, else TCP.
    pub fn client_address(&self) -> String {
        self.shm.as_ref().map_or(self.address.to_string(), |path| format!("shm:{}", path.display()))
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({
            "listen": self.address,
            "session": self.session,
            "backend": word(self.backend),
            "threads": word(self.threads),
            "cores": self.cores,
            "public": self.endpoints.public_group,
            "public_recovery": self.endpoints.public_recovery,
            "auction": self.endpoints.auction_group,
            "auction_recovery": self.endpoints.auction_recovery,
            "metrics": self.endpoints.metrics,
        })
    }

    /// Whether it has stopped trading by itself.
    pub fn has_failed(&self) -> bool {
        self.control.failure().is_some()
    }

    /// Answers what it has taken, ends every connection, closes the journal with a snapshot, and returns the engine.
    pub fn stop(mut self) -> anyhow::Result<Engine> {
        self.shut_down().context("the venue was not running")?
    }

    fn shut_down(&mut self) -> Option<anyhow::Result<Engine>> {
        self.control.stop();
        let leavings: Vec<_> = self.hot.drain(..).filter_map(|thread| thread.join().ok().flatten()).collect();
        let finished = leavings
            .into_iter()
            .next()
            .map(|(engine, journal)| (engine, journal.filter(|_| !self.has_failed()).map(Journal::close)));
        self.has_stopped.store(true, Ordering::Release);
        self.helpers.drain(..).for_each(|thread| drop(thread.join()));
        self.shm.take().filter(|path| !path.to_string_lossy().starts_with('@')).map(std::fs::remove_file);
        let (engine, next_segment) = finished?;
        if let Some(failure) = self.control.failure() {
            return Some(Err(anyhow!("{failure}")));
        }
        if let Some(Err(error)) = self
            .folder
            .as_ref()
            .zip(next_segment)
            .map(|(folder, number)| snapshot::write(folder, number, self.session, &engine))
        {
            tracing::warn!("no last snapshot was taken, so recovery will be slower: {error}");
        }
        Some(Ok(engine))
    }
}

impl Drop for Venue {
    fn drop(&mut self) {
        self.shut_down();
    }
}
