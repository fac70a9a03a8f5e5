//! One gateway, book and feed of a node, from their building until they are dismissed.
//!
//! A leader's book applies commands before they are committed. So when it is deposed, the only way to drop what was
//! not is to build another from the log. A snapshot from the leader, or a larger engine, needs a new one too.

use super::{Driver, Succession};
use crate::fix_thread::{FixPlan, FixThread};
use crate::host::Connections;
use crate::parts::{Blueprint, Parts};
use crate::recovery::{self, Recovered};
use crate::sockets::{SocketFile, Sockets};
use crate::threads::{Agents, HotThread, Layout, spawn};
use crate::{Control, Extras};
use ante_cluster::Attachment;
use ante_core::Memory;
use ante_gateway::passwords::Proven;
use ante_gateway::transport::{Entrance, Lobby};
use ante_journal::Folder;
use ante_link::Clock;
use ante_link::telemetry::Telemetry;
use ante_link::trace::Tracer;
use crossbeam_channel::{Receiver, RecvTimeoutError};
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

const LOOK_EVERY: Duration = Duration::from_millis(50);
const RETRY_AFTER: Duration = Duration::from_millis(10);
/// The log's end may be cut while its start is being read, so one failure to read it proves nothing.
const MOST_TRIES: usize = 5;

/// What every stint of a node is built from.
pub struct Builder {
    pub succession: Succession,
    pub folder: Folder,
    pub layout: Layout,
    pub connections: Connections,
    pub lobby: Lobby,
    pub fix: Option<TcpListener>,
    pub metrics: SocketAddr,
    pub extras: Extras,
    pub telemetry: Arc<Telemetry>,
    pub driver: Arc<Driver>,
    pub proven: Proven,
}

struct Stint {
    control: Arc<Control>,
    dismissal: Receiver<()>,
    hot: Vec<HotThread>,
    fix: Option<FixThread>,
    background: Vec<JoinHandle<()>>,
    _shm: Option<SocketFile>,
}

impl Drop for Stint {
    fn drop(&mut self) {
        self.control.abandon();
        for thread in self.hot.drain(..) {
            let _ = thread.join();
        }
        if let Some(fix) = self.fix.take() {
            fix.stop();
        }
        for thread in self.background.drain(..) {
            let _ = thread.join();
        }
    }
}

impl Builder {
    /// Runs one stint after another until the node stops.
    pub fn run(&self) -> anyhow::Result<()> {
        let is_stopping = || self.succession.control.is_stopping();
        while !is_stopping() {
            let Some((recovered, attachment)) = self.recover()? else {
                std::thread::sleep(RETRY_AFTER);
                continue;
            };
            let stint = self.start(recovered, attachment)?;
            while stint.dismissal.recv_timeout(LOOK_EVERY) == Err(RecvTimeoutError::Timeout) && !is_stopping() {}
            self.driver.wheel().replica.detach();
            drop(stint);
            ante_link::heap::trim();
        }
        Ok(())
    }

    /// `None` if the node has no log yet, or has been given another meanwhile.
    fn recover(&self) -> anyhow::Result<Option<(Recovered, Attachment)>> {
        let is_stopping = || self.succession.control.is_stopping();
        let mut tries = 1;
        let recovered = loop {
            let Some(index) = self.driver.wheel().replica.detach() else { return Ok(None) };
            match Recovered::after_entry(&self.folder, index, is_stopping) {
                Ok(recovered) if is_stopping() || recovered.entry >= Some(index) => break recovered,
                Ok(_) if tries == MOST_TRIES => anyhow::bail!("{} lacks entry {index}", self.folder.path().display()),
                Err(error) if tries == MOST_TRIES => return Err(error.into()),
                _ => std::thread::sleep(LOOK_EVERY),
            }
            tries += 1;
        };
        let attach = |index| self.driver.wheel().replica.attach(index, &self.layout.sleeps_on.book);
        Ok(recovered.entry.filter(|_| !is_stopping()).and_then(attach).map(|attachment| (recovered, attachment)))
    }

    fn start(&self, recovered: Recovered, Attachment { seat, notary, dismissal }: Attachment) -> anyhow::Result<Stint> {
        let Self { succession, folder, layout, telemetry, .. } = self;
        let Succession { config, roster, .. } = succession;
        let entrance = Entrance::Lobby(self.lobby.clone());
        let Sockets { listeners, feed, endpoints } =
            Sockets::bind(config, entrance, self.metrics, &layout.between_agents)?;
        let shm = listeners.shm.as_ref().map(|shm| SocketFile(shm.path.clone()));
        let shm_address = shm.as_ref().map(SocketFile::address);
        let blueprint = Blueprint {
            config,
            roster,
            folder: Some(folder),
            recovered,
            limits: self.connections.limits,
            endpoints,
            outlet: Box::new(feed),
            tracer: Tracer { clock: Clock::system(), planted: self.extras.planted },
            memory: Memory::Prefaulted,
            ring_bytes: layout.ring_bytes(),
            between_agents: layout.between_agents.clone(),
            from_background: layout.sleeps_on.clone(),
        };
        let Parts { sessions, book, feed, feed_files, mut checker, replay_server, .. } =
            blueprint.build_standby(seat, succession.clone(), telemetry.clone())?;
        if !roster.is_demo {
            folder.note_own_logins()?;
        }
        telemetry.counters.connections.set(0);
        telemetry.counters.overflow_bytes.set(0);
        telemetry.counters.series_retired.set(0);
        let control = Arc::default();
        let agents = Agents { listeners, sessions, feed_files, book, feed, driver: Some(self.driver.clone()) };
        let (threads, _) = layout.prepare(agents, &control, telemetry)?;
        let hot = threads.start(None);
        let mut stint = Stint { control, dismissal, hot, fix: None, background: Vec::new(), _shm: shm };
        checker.proven = Some(self.proven.clone());
        spawn("passwords", || checker.run())?;
        if let Some(server) = replay_server {
            let folder = folder.clone();
            stint.background.push(spawn("archive", move || recovery::run_archive(&folder, server))?);
        }
        if let Some((listener, venue)) = self.fix.as_ref().zip(shm_address) {
            let plan = FixPlan {
                listener: listener.try_clone()?,
                venue,
                most_sessions: self.connections.fix_sessions,
                replicate: Some(Arc::new(move |notes| notary.commit(notes))),
            };
            stint.fix = Some(FixThread::start(plan, config, layout, telemetry)?);
        }
        Ok(stint)
    }
}
