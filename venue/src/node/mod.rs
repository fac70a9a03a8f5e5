//! One node of a cluster: a replica that lasts as long as the process, and a venue's agents that follow it or lead.

pub mod admin;
mod doorman;
mod driver;
mod muted;
mod rehearsal;
mod start;
mod stint;
mod succession;

pub(crate) use driver::Driver;
pub(crate) use muted::Muted;
pub use start::seed;
pub(crate) use succession::Step;
pub use succession::Succession;

use crate::Control;
use crate::config::{Backend, Membership, Threads, word};
use crate::recovery::Recovered;
use ante_cluster::View;
use ante_core::Engine;
use ante_core::wire::SetEndpoints;
use ante_journal::Folder;
use anyhow::bail;
use driver::Wheel;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// A leader that is stopping tries for this many elections' time to hand over.
const PARTING_ELECTIONS: u64 = 5;

pub struct Node {
    /// For clients.
    pub address: SocketAddr,
    pub fix_address: Option<SocketAddr>,
    /// But for the ports for re-requests, which change with each stint unless they are configured.
    pub endpoints: SetEndpoints,
    backend: Backend,
    unit: Option<u16>,
    pub threads: Threads,
    pub cores: Vec<usize>,
    /// How it is set up, a line for each aspect.
    pub description: Vec<(&'static str, String)>,
    membership: Membership,
    folder: Folder,
    driver: Arc<Driver>,
    control: Arc<Control>,
    has_stopped: Arc<AtomicBool>,
    /// It ends before the others.
    supervisor: Option<JoinHandle<()>>,
    background: Vec<JoinHandle<()>>,
}

/// A node that has stopped.
pub struct Stopped {
    folder: Folder,
    /// The last entry that it knew to be committed, if it ever joined.
    pub entry: Option<u64>,
}

impl Stopped {
    /// The state after that entry, which is read from the folder.
    pub fn engine(&self) -> Result<Option<Engine>, ante_journal::Error> {
        self.entry.map_or(Ok(None), |index| Ok(Recovered::after_entry(&self.folder, index, || false)?.engine))
    }
}

impl Node {
    pub fn view(&self) -> View {
        self.driver.wheel().replica.view()
    }

    pub fn to_json(&self) -> serde_json::Value {
        let mut facts = serde_json::json!({
            "listen": self.address,
            "fix": self.fix_address,
            "node": self.membership.node,
            "peers": self.membership.peers,
            "session": self.driver.wheel().replica.status().session,
            "backend": word(self.backend),
            "threads": word(self.threads),
            "cores": self.cores,
            "public": self.endpoints.public_group,
            "auction": self.endpoints.auction_group,
            "metrics": self.endpoints.metrics,
        });
        if let Some(unit) = self.unit {
            facts["unit"] = unit.into();
        }
        facts
    }

    /// Whether it has stopped by itself.
    pub fn has_failed(&self) -> bool {
        self.control.failure().is_some()
    }

    /// Hands over if it leads, and leaves its log on the disk. The session does not end: the others carry it on.
    pub fn stop(mut self) -> anyhow::Result<Stopped> {
        self.make_way();
        let entry = self.shut_down();
        if let Some(failure) = self.control.failure() {
            bail!("{failure}");
        }
        Ok(Stopped { folder: self.folder.clone(), entry })
    }

    fn make_way(&self) {
        let deadline = Instant::now() + Duration::from_nanos(PARTING_ELECTIONS * self.membership.election_ns);
        while !self.has_failed() && Instant::now() < deadline && self.driver.wheel().replica.hand_over(None).is_ok() {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn shut_down(&mut self) -> Option<u64> {
        self.control.stop();
        let mut wheel = self.driver.wheel();
        let Wheel { replica, links, is_over } = &mut *wheel;
        let was_over = std::mem::replace(is_over, true);
        let entry = replica.detach();
        links.end_all(replica);
        drop(wheel);
        if let Some(supervisor) = self.supervisor.take() {
            let _ = supervisor.join();
        }
        self.has_stopped.store(true, Ordering::Release);
        if !was_over && let Err(error) = self.driver.wheel().replica.close(!self.has_failed()) {
            self.control.fail(format!("this node cannot close its log: {error}"));
        }
        for thread in self.background.drain(..) {
            let _ = thread.join();
        }
        entry
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.shut_down();
    }
}
