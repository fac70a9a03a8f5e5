//! The three agents, joined by their rings, and not yet given threads or sockets.

use super::book_agent::BookAgent;
use super::recovery::Recovered;
use super::setup::{self, Setup};
use crate::config::{Config, Durability, Roster};
use ante_core::wire::SetEndpoints;
use ante_core::wire::soup::Session;
use ante_core::{Engine, Memory};
use ante_feed::{Channel, Feed, Outlet};
use ante_gateway::archive::{ReplayServer, archive};
use ante_gateway::passwords::{Checker, checker};
use ante_gateway::{Sessions, Wiring};
use ante_journal::{DiskWorker, Folder, Journal};
use ante_link::telemetry::{KnownHosts, Telemetry};
use ante_link::trace::Tracer;
use ante_link::{Doorbell, pipe::pipe};
use anyhow::{Context, anyhow};
use std::os::fd::OwnedFd;
use std::sync::Arc;

/// The least time between traced commands.
const TRACE_EVERY_NS: u64 = 100_000;

#[derive(Clone, Default)]
pub struct Doorbells {
    pub gateway: Doorbell,
    pub book: Doorbell,
    pub feed: Doorbell,
}

pub struct Blueprint<'a> {
    pub config: &'a Config,
    pub roster: &'a Roster,
    pub folder: Option<&'a Folder>,
    pub recovered: Recovered,
    pub endpoints: SetEndpoints,
    pub outlet: Box<dyn Outlet>,
    pub tracer: Tracer,
    pub memory: Memory,
    /// The size of the command ring. Each ring out of the book has four times as much.
    pub ring_bytes: usize,
    /// What the agents ring for each other; and what the helper threads ring, which differs when they share a thread.
    pub between_agents: Doorbells,
    pub from_helpers: Doorbells,
}

pub struct Parts {
    pub sessions: Sessions,
    pub book: BookAgent,
    pub feed: Feed,
    pub session: Session,
    pub feed_files: [OwnedFd; 2],
    pub checker: Checker,
    pub replay_server: Option<ReplayServer>,
    pub disk_worker: Option<DiskWorker>,
    pub telemetry: Arc<Telemetry>,
}

impl Blueprint<'_> {
    pub fn build(self) -> anyhow::Result<Parts> {
        let Self {
            config,
            roster,
            folder,
            recovered,
            endpoints,
            outlet,
            tracer,
            memory,
            ring_bytes,
            between_agents: bells,
            from_helpers,
        } = self;
        let Recovered { engine: old, session, next_segment, recent: [recent, recent_public, recent_auction] } =
            recovered;
        let capacity = setup::capacity(roster, &config.capacity, old.as_ref())?;
        let mut engine = match old.map(|old| old.image()) {
            Some(image) => Engine::restore(&image, Some(capacity), memory)?,
            None => Engine::new(capacity, memory),
        };
        engine.seed_ids(rand::random());
        let Setup { records, accounts, hashes } = setup::plan(roster, &engine, &endpoints);

        let durability = match config.journal.durability {
            Some(Durability::Fsync) => ante_journal::Durability::Fsync,
            _ => ante_journal::Durability::Process,
        };
        let settings = ante_journal::Settings { durability, segment_bytes: config.journal.segment_kib as usize * 1024 };
        let journal =
            folder.map(|folder| Journal::create(folder, next_segment, session, &engine, settings, &from_helpers.book));
        let (journal, mut disk_worker) = journal.transpose().context("cannot start the journal")?.unzip();

        let (to_book, commands) = pipe(ring_bytes, &bells.gateway, &bells.book);
        let (to_gateway, events) = pipe(4 * ring_bytes, &bells.book, &bells.gateway);
        let [(to_public, public), (to_auction, auction)] =
            [(); 2].map(|()| pipe(4 * ring_bytes, &bells.book, &bells.feed));
        let (telemetry, hosts) =
            (Arc::<Telemetry>::default(), Arc::new(KnownHosts::new(config.limits.connections.into())));
        let ([public_count, auction_count], history_bytes) =
            (engine.feed_sequences(), usize::from(config.feed.history_mib) << 20);
        let packet_bytes = config.feed.packet_bytes.into();
        let (public, public_file) =
            Channel::new(public, session, (public_count, &recent_public), packet_bytes, history_bytes)?;
        let (auction, auction_file) =
            Channel::new(auction, session, (auction_count, &recent_auction), packet_bytes, history_bytes / 4)?;
        let feed = Feed::new([public, auction], outlet, hosts.clone(), telemetry.clone(), tracer.clone());

        let mut book = BookAgent::new(
            engine,
            commands,
            [to_gateway, to_public, to_auction],
            journal,
            telemetry.clone(),
            tracer.clone(),
        );
        let mut failure = None;
        let outcome = book.set_up(&records, || {
            failure = disk_worker.as_mut().and_then(|disk_worker| disk_worker.step().err());
            failure.is_none()
        });
        match (outcome, failure) {
            (_, Some(failure)) => return Err(anyhow!(failure).context("cannot write the journal")),
            (Err(Some((command, reason))), _) => return Err(anyhow!(setup::explain(command, reason))),
            _ => {}
        }

        let mut limits = config.limits;
        if roster.is_demo {
            limits.connections_per_login = limits.connections_per_login.max(limits.connections);
        }
        let (passwords, checker) = checker(hashes, limits.pending_logins.into(), &from_helpers.gateway);
        let (archive, replay_server) = folder.map(|_| archive(1 << 20, &from_helpers.gateway)).unzip();
        let sessions = Sessions::new(Wiring {
            session,
            accounts,
            recent,
            limits,
            memory,
            commands: to_book,
            events,
            passwords,
            archive,
            hosts,
            telemetry: telemetry.clone(),
            tracer,
            trace_every_ns: if config.venue.stage_timing { TRACE_EVERY_NS } else { u64::MAX },
        });
        Ok(Parts {
            sessions,
            book,
            feed,
            session,
            feed_files: [public_file, auction_file],
            checker,
            replay_server,
            disk_worker,
            telemetry,
        })
    }
}
