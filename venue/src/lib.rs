//! A running venue, from start to stop: its configuration, the book agent, its threads, and recovery.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

pub mod book_agent;
pub mod config;
mod monitor;
pub mod parts;
pub mod profile;
pub mod recovery;
mod rotation;
mod runner;
mod setup;
mod sockets;
mod threads;

pub use sockets::private_socket;

use crate::config::{Backend, Config, Durability, Roster, Threads, word};
use crate::profile::Profile;
use ante_core::wire::SetEndpoints;
use ante_core::wire::soup::Session;
use ante_core::{Engine, Memory};
use ante_gateway::archive::ReplayServer;
use ante_journal::{DiskWorker, Folder, snapshot};
use ante_link::Clock;
use ante_link::trace::{Stage, Tracer};
use anyhow::{Context, anyhow, bail};
use book_agent::FinishedBook;
use monitor::Monitor;
use parts::{Blueprint, Parts};
use recovery::Recovered;
use runner::Control;
use sockets::Sockets;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use threads::{Agents, HotThread, Layout, spawn};

const DEDICATED_RING_BYTES: usize = 1 << 20;
/// One thread empties each ring as soon as it has filled it, and small ones stay in its cache.
const SHARED_RING_BYTES: usize = 64 * 1024;

/// What is not in the configuration file.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    /// A delay in nanoseconds for one stage of every traced command.
    pub planted: Option<(Stage, u64)>,
    pub logs_logins: bool,
}

struct FixThread {
    stopping: Arc<AtomicBool>,
    thread: JoinHandle<()>,
}

pub struct Venue {
    pub address: SocketAddr,
    pub fix_address: Option<SocketAddr>,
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
    hot: Vec<HotThread>,
    /// It ends before the hot threads.
    fix: Option<FixThread>,
    /// They end after the hot threads.
    background: Vec<JoinHandle<()>>,
    has_stopped: Arc<AtomicBool>,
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

impl Venue {
    pub fn start(config: &Config, roster: &Roster, extras: Extras) -> anyhow::Result<Self> {
        config.check()?;
        check_exposure(config, roster)?;
        let layout = Layout::choose(&config.venue)?;
        let folder = config.journal.data.as_deref().map(Folder::lock).transpose()?;
        let Sockets { listeners, fix, metrics, feed: outlet, endpoints } =
            Sockets::bind(config, &layout.between_agents.gateway, &layout.between_agents.feed)?;
        let blueprint = Blueprint {
            config,
            roster,
            folder: folder.as_ref(),
            recovered: folder.as_ref().map_or(Ok(Recovered::nothing()), Recovered::from)?,
            endpoints,
            outlet: Box::new(outlet),
            tracer: Tracer { clock: Clock::system(), planted: extras.planted },
            memory: Memory::Prefaulted,
            ring_bytes: if layout.threads == Threads::Shared { SHARED_RING_BYTES } else { DEDICATED_RING_BYTES },
            between_agents: layout.between_agents.clone(),
            from_background: layout.sleeps_on.clone(),
        };
        let Parts { sessions, book, feed, session, feed_files, checker, replay_server, disk_worker, telemetry } =
            blueprint.build()?;
        let listing = format!(
            "{} series in {} classes, session {session}",
            book.engine().series_count(),
            book.engine().classes().count()
        );
        let address = listeners.orders.local_addr()?;
        let shm = listeners.shm.as_ref().map(|shm| shm.path.clone());
        let control = Arc::default();
        let (hot, opened) =
            layout.launch(Agents { listeners, sessions, feed_files, book, feed }, &control, &telemetry)?;
        let mut venue = Venue {
            address,
            fix_address: fix.as_ref().map(|listener| listener.local_addr()).transpose()?,
            endpoints,
            backend: opened.backend,
            threads: layout.threads,
            cores: layout.cores,
            description: vec![("listing", listing)],
            session,
            folder,
            shm,
            control,
            hot,
            fix: None,
            background: Vec::new(),
            has_stopped: Arc::default(),
        };
        venue.describe(config);
        venue.description.extend(opened.xdp.map(|how| ("AF_XDP", how)));

        spawn("passwords", || checker.run())?;
        if let (Some(folder), Some(disk_worker), Some(replay_server)) =
            (venue.folder.clone(), disk_worker, replay_server)
        {
            venue.start_journal_threads(folder, disk_worker, replay_server, config.journal.snapshot_segments.into())?;
        }
        if let Some(listener) = fix {
            let stopping = Arc::<AtomicBool>::default();
            let acceptor = ante_fix::Acceptor {
                venue: venue.client_address(),
                folder: config.journal.data.clone(),
                syncs: config.journal.durability == Some(Durability::Fsync),
                stopping: stopping.clone(),
            };
            let thread = spawn("fix", || acceptor.run(listener))?;
            venue.fix = Some(FixThread { stopping, thread });
        }
        let setup = venue.description.iter().map(|(aspect, how)| (aspect.to_string(), how.clone())).collect();
        let monitor = Monitor {
            telemetry,
            listener: metrics,
            profile: Profile { setup, ..Default::default() },
            logs_logins: extras.logs_logins,
        };
        let has_stopped = venue.has_stopped.clone();
        venue.background.push(spawn("monitor", move || monitor.run(|| has_stopped.load(Ordering::Acquire)))?);
        Ok(venue)
    }

    fn start_journal_threads(
        &mut self,
        folder: Folder,
        disk_worker: DiskWorker,
        mut replay_server: ReplayServer,
        snapshot_every: u64,
    ) -> anyhow::Result<()> {
        let current_segment = disk_worker.current_segment();
        let control = self.control.clone();
        self.background.push(spawn("journal", move || {
            if let Err(error) = disk_worker.run() {
                control.fail(format!("the journal cannot be written, so nothing more is acknowledged: {error}"));
            }
        })?);
        let control = self.control.clone();
        let snapshot_folder = folder.clone();
        self.background.push(spawn("snapshots", move || {
            // It must never take a core from trading.
            let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 19);
            recovery::take_snapshots(&snapshot_folder, snapshot_every, current_segment, || control.is_stopping());
        })?);
        self.background.push(spawn("archive", move || {
            while let Ok(request) = replay_server.requests.recv() {
                recovery::serve_request(&folder, &mut replay_server, request);
            }
        })?);
        Ok(())
    }

    fn describe(&mut self, config: &Config) {
        let SetEndpoints { public_group, public_recovery, auction_group, auction_recovery, metrics, .. } =
            self.endpoints;
        let cores = self.cores.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        let feed = if config.feed.multicast {
            format!(
                "public {public_group} (re-requests {public_recovery}), auction {auction_group} (re-requests {auction_recovery})"
            )
        } else {
            "in shared memory only".into()
        };
        let journal = match &self.folder {
            Some(folder) => format!(
                "{}, durability {}",
                folder.path().display(),
                word(config.journal.durability.unwrap_or(Durability::Process))
            ),
            None => "none: nothing is kept after this run (use --data DIR)".into(),
        };
        self.description.extend([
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
        ]);
        self.description
            .extend(config.venue.shm.as_ref().map(|path| ("shared memory", format!("shm:{}", path.display()))));
        self.description
            .extend(self.fix_address.map(|address| ("FIX 4.4", format!("{address}, CompID {}", ante_fix::COMP_ID))));
    }

    /// Shared memory if it has it, else TCP.
    pub fn client_address(&self) -> String {
        self.shm.as_ref().map_or(self.address.to_string(), |path| format!("shm:{}", path.display()))
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({
            "listen": self.address,
            "fix": self.fix_address,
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

    /// `None` if it has been shut down already.
    fn shut_down(&mut self) -> Option<anyhow::Result<Engine>> {
        if let Some(FixThread { stopping, thread }) = self.fix.take() {
            stopping.store(true, Ordering::Relaxed);
            let _ = thread.join();
        }
        self.control.stop();
        let mut engine = None;
        let mut next_segment = None;
        for thread in std::mem::take(&mut self.hot) {
            if let Ok(Some(FinishedBook { engine: finished, journal })) = thread.join() {
                engine = Some(finished);
                if let Some(journal) = journal.filter(|_| !self.has_failed()) {
                    next_segment = Some(journal.close());
                }
            }
        }
        self.has_stopped.store(true, Ordering::Release);
        for thread in self.background.drain(..) {
            let _ = thread.join();
        }
        if let Some(path) = self.shm.take()
            && !path.to_string_lossy().starts_with('@')
        {
            let _ = std::fs::remove_file(path);
        }
        let engine = engine?;
        if let Some(failure) = self.control.failure() {
            return Some(Err(anyhow!("{failure}")));
        }
        if let (Some(folder), Some(number)) = (&self.folder, next_segment)
            && let Err(error) = snapshot::write(folder, number, self.session, &engine)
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
