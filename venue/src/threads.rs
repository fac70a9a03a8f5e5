//! Which agent runs on which thread and core.

use super::book_agent::{BookAgent, FinishedBook};
use super::parts::Doorbells;
use super::runner::{Control, Runner};
use super::sockets::{Listeners, Opened};
use crate::config::{Idle, Threads, VenueSection, word};
use crate::node::Driver;
use ante_feed::Feed;
use ante_gateway::Sessions;
use ante_journal::Journal;
use ante_link::telemetry::Telemetry;
use ante_link::{Doorbell, cores};
use anyhow::{Context, ensure};
use std::os::fd::OwnedFd;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

const DEDICATED_RING_BYTES: usize = 1 << 20;
/// One thread empties each ring as soon as it has filled it, and small ones stay in its cache.
pub const SHARED_RING_BYTES: usize = 64 * 1024;

pub fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> anyhow::Result<JoinHandle<T>> {
    std::thread::Builder::new().name(name.into()).spawn(work).context("cannot start a thread")
}

pub struct Layout {
    pub threads: Threads,
    /// One for each thread: the gateway's, the book's and the feed's.
    pub cores: Vec<usize>,
    pub idle: Idle,
    /// What the agents ring for each other.
    pub between_agents: Doorbells,
    /// What each agent's thread sleeps on, and so what the background threads ring.
    pub sleeps_on: Doorbells,
}

pub struct Agents {
    pub listeners: Listeners,
    pub sessions: Sessions,
    pub feed_files: [OwnedFd; 2],
    pub book: BookAgent,
    pub feed: Feed,
    /// In a cluster.
    pub driver: Option<Arc<Driver>>,
}

/// A gateway that is still to be opened, which only its own thread may do.
struct UnopenedGateway {
    listeners: Listeners,
    sessions: Sessions,
    feed_files: [OwnedFd; 2],
    /// What must wake its thread. They stay open as long as it runs.
    watched: Vec<OwnedFd>,
}

/// What one hot thread is to run.
#[derive(Default)]
struct Duties {
    gateway: Option<UnopenedGateway>,
    book: Option<BookAgent>,
    feed: Option<Feed>,
    driver: Option<Arc<Driver>>,
    doorbell: Doorbell,
}

/// Gives the book when it ends, if it ran it.
pub type HotThread = JoinHandle<Option<FinishedBook>>;

struct Starter {
    has_book: bool,
    start: mpsc::Sender<Option<Journal>>,
}

/// Hot threads that wait to be started. If this is dropped instead, they end without having run.
#[derive(Default)]
pub struct ReadyThreads {
    starters: Vec<Starter>,
    threads: Vec<HotThread>,
}

impl ReadyThreads {
    pub fn start(mut self, mut journal: Option<Journal>) -> Vec<HotThread> {
        for starter in self.starters.drain(..) {
            let own = journal.take_if(|_| starter.has_book);
            assert!(starter.start.send(own).is_ok(), "a ready thread waits");
        }
        std::mem::take(&mut self.threads)
    }
}

impl Drop for ReadyThreads {
    fn drop(&mut self) {
        self.starters.clear();
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}

impl Layout {
    /// `neighbours` is how many others may have chosen their cores on this host already.
    pub fn choose(venue: &VenueSection, neighbours: usize) -> anyhow::Result<Self> {
        let VenueSection { cores: ref named, idle, .. } = *venue;
        let mut allowed = cores::allowed();
        let threads = match venue.threads {
            Threads::Auto if named.len() >= 3 || (named.is_empty() && allowed.len() >= 4) => Threads::Dedicated,
            Threads::Auto => Threads::Shared,
            chosen => chosen,
        };
        let count = if threads == Threads::Shared { 1 } else { 3 };
        ensure!(
            named.len() <= 3 && named.iter().all(|&core| core < 1_024),
            "cores takes at most three core numbers, each under 1024"
        );
        if named.len() > count {
            tracing::warn!(
                "one shared thread runs on core {}, and the other cores that were named are not used",
                named[0]
            );
        }
        let taken = (neighbours * count).checked_rem(allowed.len()).unwrap_or(0);
        allowed.rotate_right(taken);
        // The first cores take most of a host's interrupts.
        let pool = if named.is_empty() { &allowed[allowed.len().saturating_sub(count)..] } else { named };
        ensure!(!pool.is_empty(), "cannot tell which cores this process may use");
        if pool.len() < count && idle == Idle::Spin {
            tracing::warn!(
                "three spinning threads on {} cores will measure the scheduler; use --threads shared",
                pool.len()
            );
        }
        let (between_agents, sleeps_on) = match (idle, threads) {
            (Idle::Spin, _) => Default::default(),
            (_, Threads::Shared) => {
                let only = Doorbell::new()?;
                (Doorbells::default(), Doorbells { gateway: only.clone(), book: only.clone(), feed: only })
            }
            _ => {
                let each = Doorbells { gateway: Doorbell::new()?, book: Doorbell::new()?, feed: Doorbell::new()? };
                (each.clone(), each)
            }
        };
        Ok(Self { threads, cores: pool.iter().copied().cycle().take(count).collect(), idle, between_agents, sleeps_on })
    }

    pub fn describe(&self) -> String {
        let cores = self.cores.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        let plural = if self.cores.len() > 1 { "s" } else { "" };
        format!("{}, on core{plural} {cores}; idle {}", word(self.threads), word(self.idle))
    }

    pub fn ring_bytes(&self) -> usize {
        if self.threads == Threads::Shared { SHARED_RING_BYTES } else { DEDICATED_RING_BYTES }
    }

    /// Each thread's name and duties. The first has the gateway.
    fn divide(&self, agents: Agents) -> std::io::Result<Vec<(&'static str, Duties)>> {
        let Agents { listeners, sessions, feed_files, book, feed, driver } = agents;
        let is_shared = self.threads == Threads::Shared;
        let bells = self.sleeps_on.clone();
        let feed_sockets = feed.fds().filter(|_| is_shared).into_iter().flatten();
        let peers = driver.as_ref().filter(|_| is_shared && self.idle == Idle::Backoff).map(|driver| driver.fd());
        let watched = feed_sockets
            .chain(bells.gateway.fd())
            .chain(peers)
            .map(|fd| fd.try_clone_to_owned())
            .collect::<Result<_, _>>()?;
        let gateway = Some(UnopenedGateway { listeners, sessions, feed_files, watched });
        if is_shared {
            return Ok(vec![(
                "hot-shared",
                Duties { gateway, book: Some(book), feed: Some(feed), driver, doorbell: bells.gateway },
            )]);
        }
        Ok(vec![
            ("hot-gateway", Duties { gateway, doorbell: bells.gateway, ..Duties::default() }),
            ("hot-book", Duties { book: Some(book), driver, doorbell: bells.book, ..Duties::default() }),
            ("hot-feed", Duties { feed: Some(feed), doorbell: bells.feed, ..Duties::default() }),
        ])
    }

    /// Makes the hot threads, and waits until all are ready. None runs until they are started.
    pub fn prepare(
        &self,
        agents: Agents,
        control: &Arc<Control>,
        telemetry: &Arc<Telemetry>,
    ) -> anyhow::Result<(ReadyThreads, Opened)> {
        let mut ready_threads = ReadyThreads::default();
        let mut opened = None;
        for ((name, duties), &core) in self.divide(agents)?.into_iter().zip(&self.cores) {
            let Duties { gateway, book, feed, driver, doorbell } = duties;
            let idle = self.idle;
            let control = control.clone();
            let telemetry = telemetry.clone();
            let (ready, readiness) = mpsc::channel();
            let (starter, start) = mpsc::channel();
            ready_threads.starters.push(Starter { has_book: book.is_some(), start: starter });
            ready_threads.threads.push(spawn(name, move || {
                let mut runner = Runner {
                    gateway: None,
                    watched: Vec::new(),
                    book,
                    feed,
                    driver,
                    idle,
                    doorbell,
                    control,
                    telemetry,
                };
                ready.send(prepare(&mut runner, core, gateway)).ok()?;
                let journal = start.recv().ok()?;
                if let (Some(book), Some(journal)) = (&mut runner.book, journal) {
                    book.keep_journal(journal);
                }
                runner.run()
            })?);
            opened = opened.or(readiness.recv()??);
        }
        Ok((ready_threads, opened.expect("the first thread has the gateway")))
    }
}

/// Pins the calling thread, and opens its gateway if it has one.
fn prepare(runner: &mut Runner, core: usize, gateway: Option<UnopenedGateway>) -> anyhow::Result<Option<Opened>> {
    cores::pin(core)?;
    let Some(UnopenedGateway { listeners, sessions, feed_files, watched }) = gateway else { return Ok(None) };
    let (gateway, opened) = listeners.open(sessions, feed_files, &watched)?;
    runner.gateway = Some(gateway);
    runner.watched = watched;
    Ok(Some(opened))
}
