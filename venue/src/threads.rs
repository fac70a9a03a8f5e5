//! Which agent runs on which thread and core.

use super::book_agent::BookAgent;
use super::parts::Doorbells;
use super::runner::{Control, Leavings, Runner};
use super::sockets::{Doors, Opened};
use crate::config::{Idle, Threads, VenueSection};
use ante_feed::Feed;
use ante_gateway::Sessions;
use ante_link::telemetry::Telemetry;
use ante_link::{Doorbell, cores};
use anyhow::{Context, ensure};
use std::os::fd::OwnedFd;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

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
    /// What each agent's thread sleeps on, and so what the helper threads ring.
    pub sleeps_on: Doorbells,
}

pub struct Agents {
    pub doors: Doors,
    pub sessions: Sessions,
    pub feed_files: [OwnedFd; 2],
    pub book: BookAgent,
    pub feed: Feed,
}

impl Layout {
    pub fn choose(venue: &VenueSection) -> anyhow::Result<Self> {
        let (named, allowed, idle) = (&venue.cores, cores::allowed(), venue.idle);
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

    /// Starts the hot threads. None runs unless all are ready to.
    pub fn launch(
        &self,
        agents: Agents,
        control: &Arc<Control>,
        telemetry: &Arc<Telemetry>,
    ) -> anyhow::Result<(Vec<JoinHandle<Leavings>>, Opened)> {
        let (Agents { doors, sessions, feed_files, book, feed }, is_shared) = (agents, self.threads == Threads::Shared);
        let watched = feed.fds().into_iter().flatten().filter(|_| is_shared).chain(self.sleeps_on.gateway.fd());
        let watched: Vec<OwnedFd> = watched.map(|fd| fd.try_clone_to_owned()).collect::<Result<_, _>>()?;
        let (mut entry, mut book, mut feed) = (Some((doors, sessions, feed_files, watched)), Some(book), Some(feed));
        let Doorbells { gateway: first, book: second, feed: third } = self.sleeps_on.clone();
        let names = if is_shared { &["hot-shared"][..] } else { &["hot-gateway", "hot-book", "hot-feed"] };
        let (mut threads, mut starters, mut opened) = (Vec::new(), Vec::new(), None);
        for (index, (name, doorbell)) in names.iter().zip([first, second, third]).enumerate() {
            let (entry, book, feed) =
                (entry.take(), book.take_if(|_| is_shared || index == 1), feed.take_if(|_| is_shared || index == 2));
            let (core, idle, control, telemetry) = (self.cores[index], self.idle, control.clone(), telemetry.clone());
            let ((ready, readiness), (starter, start)) = (mpsc::channel(), mpsc::channel());
            threads.push(spawn(name, move || {
                let (mut gateway, mut _watched) = (None, Vec::new());
                let prepare = || -> anyhow::Result<_> {
                    cores::pin(core)?;
                    let Some((doors, sessions, feed_files, watched)) = entry else { return Ok(None) };
                    let (made, opened) = doors.open(sessions, feed_files, &watched)?;
                    (gateway, _watched) = (Some(made), watched);
                    Ok(Some(opened))
                };
                ready.send(prepare()).ok().and(start.recv().ok())?;
                Runner { gateway, book, feed, idle, doorbell, control, telemetry }.run()
            })?);
            opened = opened.or(readiness.recv()??);
            starters.push(starter);
        }
        starters.iter().try_for_each(|starter| starter.send(()))?;
        Ok((threads, opened.expect("the first thread has the gateway")))
    }
}
