//! A running venue, from start to stop: its configuration, the book agent, its threads, and recovery.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

pub mod book_agent;
mod book_clock;
pub mod config;
mod fix_thread;
pub mod host;
pub mod housekeeping;
pub mod metrics_addresses;
mod monitor;
pub mod node;
pub mod parts;
pub mod profile;
mod prometheus;
pub mod recovery;
mod rotation;
mod runner;
pub mod schedule;
mod setup;
mod sockets;
mod start;
mod threads;

pub use runner::Control;
pub use setup::deal_evenly;
pub use sockets::private_socket;

use crate::config::{Backend, Config, Durability, Threads, word};
use ante_core::Engine;
use ante_core::wire::SetEndpoints;
use ante_core::wire::soup::Session;
use ante_journal::{Folder, snapshot};
use ante_link::trace::Stage;
use anyhow::{Context, anyhow};
use book_agent::FinishedBook;
use fix_thread::FixThread;
use sockets::SocketFile;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use threads::{HotThread, Layout};

/// What is not in the configuration file.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    /// A delay in nanoseconds for one stage of every traced command.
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
    shm: Option<SocketFile>,
    control: Arc<Control>,
    hot: Vec<HotThread>,
    /// It ends before the hot threads.
    fix: Option<FixThread>,
    /// They end after the hot threads.
    background: Vec<JoinHandle<()>>,
    has_stopped: Arc<AtomicBool>,
}

impl Venue {
    fn describe(&mut self, config: &Config, layout: &Layout) {
        let SetEndpoints { public_group, public_recovery, auction_group, auction_recovery, metrics, .. } =
            self.endpoints;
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
        self.description.extend(config.describe_unit().map(|unit| ("unit", unit)));
        self.description.extend([
            ("backend", word(self.backend)),
            ("threads", layout.describe()),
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
        self.shm.as_ref().map_or(self.address.to_string(), SocketFile::address)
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
        if let Some(fix) = self.fix.take() {
            fix.stop();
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
        self.shm = None;
        let engine = engine?;
        if let Some(failure) = self.control.failure() {
            return Some(Err(anyhow!("{failure}")));
        }
        if let (Some(folder), Some(number)) = (&self.folder, next_segment)
            && let Err(error) =
                snapshot::write(folder, number, self.session, &engine).and_then(|()| snapshot::remove_old(folder))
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
