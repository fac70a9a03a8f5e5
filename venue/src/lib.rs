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
use ante_journal::{DiskWorker, Folder, Journal, snapshot};
use ante_link::Clock;
use ante_link::trace::{Stage, Tracer};
use anyhow::{Context, anyhow, bail};
use monitor::Monitor;
use parts::{Blueprint, Parts};
use recovery::Recovered;
use runner::{Control, Leavings};
use sockets::Sockets;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use threads::{Agents, Layout, spawn};

const COMMAND_RING_BYTES: usize = 256 * 1024;
/// One thread empties each ring as soon as it has filled it, and small ones stay in its cache.
const SHARED_RING_BYTES: usize = 16 * 1024;

/// What is not in the configuration file.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub planted: Option<(Stage, u64)>,
    pub logs_logins: bool,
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
    hot: Vec<JoinHandle<Leavings>>,
    /// They end before the hot threads, and after them.
    fix: Option<(Arc<AtomicBool>, JoinHandle<()>)>,
    helpers: Vec<JoinHandle<()>>,
    has_stopped: Arc<AtomicBool>,
}

fn check_exposure(config: &Config, roster: &Roster) -> anyhow::Result<()> {
    let addresses = [Some(config.venue.listen), config.venue.fix]
        .into_iter()
        .flatten()
        .filter(|address| !address.ip().is_loopback());
    match addresses.map(|address| address.to_string()).chain(config.venue.xdp.clone()).next().filter(|_| roster.is_demo)
    {
        Some(place) => bail!(
            "the built-in logins work only on a loopback address, not on {place}; `ante init` writes a configuration with your own"
        ),
        None => Ok(()),
    }
}

impl Venue {
    pub fn start(config: &Config, roster: &Roster, extras: Extras) -> anyhow::Result<Self> {
        config.check().and_then(|()| check_exposure(config, roster))?;
        let layout = Layout::choose(&config.venue)?;
        let folder = config.journal.data.as_deref().map(Folder::lock).transpose()?;
        let Sockets { doors, fix, metrics, feed: outlet, endpoints } =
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
            ring_bytes: if layout.threads == Threads::Shared { SHARED_RING_BYTES } else { COMMAND_RING_BYTES },
            between_agents: layout.between_agents.clone(),
            from_helpers: layout.sleeps_on.clone(),
        };
        let Parts { sessions, book, feed, session, feed_files, checker, replay_server, disk_worker, telemetry } =
            blueprint.build()?;
        let listing = format!(
            "{} series in {} classes, session {session}",
            book.engine().series_count(),
            book.engine().classes().count()
        );
        let (address, shm, control) =
            (doors.orders.local_addr()?, doors.shm.as_ref().map(|shm| shm.0.clone()), Arc::default());
        let (hot, opened) = layout.launch(Agents { doors, sessions, feed_files, book, feed }, &control, &telemetry)?;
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
            helpers: Vec::new(),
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
            let (folder, syncs) = (config.journal.data.clone(), config.journal.durability == Some(Durability::Fsync));
            let acceptor =
                ante_fix::Acceptor { venue: venue.client_address(), folder, syncs, stopping: Arc::default() };
            venue.fix = Some((acceptor.stopping.clone(), spawn("fix", || acceptor.run(listener))?));
        }
        let setup = venue.description.iter().map(|(aspect, how)| (aspect.to_string(), how.clone())).collect();
        let monitor = Monitor {
            telemetry,
            listener: metrics,
            profile: Profile { setup, ..Default::default() },
            logs_logins: extras.logs_logins,
        };
        let has_stopped = venue.has_stopped.clone();
        venue.helpers.push(spawn("monitor", move || monitor.run(|| has_stopped.load(Ordering::Acquire)))?);
        Ok(venue)
    }

    fn start_journal_threads(
        &mut self,
        folder: Folder,
        disk_worker: DiskWorker,
        mut replay_server: ReplayServer,
        snapshot_every: u64,
    ) -> anyhow::Result<()> {
        let (current, control) = (disk_worker.current_segment(), self.control.clone());
        let (own_folder, own_control) = (folder.clone(), control.clone());
        self.helpers.push(spawn("journal", move || {
            if let Err(error) = disk_worker.run() {
                control.fail(format!("the journal cannot be written, so nothing more is acknowledged: {error}"));
            }
        })?);
        self.helpers.push(spawn("snapshots", move || {
            // It must never take a core from trading.
            let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 19);
            recovery::take_snapshots(&own_folder, snapshot_every, current, || own_control.is_stopping());
        })?);
        self.helpers.push(spawn("archive", move || {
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

    fn shut_down(&mut self) -> Option<anyhow::Result<Engine>> {
        if let Some((stopping, thread)) = self.fix.take() {
            stopping.store(true, Ordering::Relaxed);
            let _ = thread.join();
        }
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
