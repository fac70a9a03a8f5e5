//! The three agents, joined by their rings, and not yet given threads or sockets.

use super::book_agent::{BookAgent, Intake, SetUpError};
use super::recovery::Recovered;
use super::rotation::Rotation;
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
use ante_link::windows::windows;
use ante_link::{Doorbell, pipe};
use anyhow::{Context, anyhow};
use std::os::fd::OwnedFd;
use std::sync::Arc;

/// The least time between traced commands.
const TRACE_EVERY_NS: u64 = 100_000;
const REPLAY_RING_BYTES: usize = 1 << 20;

#[derive(Clone, Default)]
pub struct Doorbells {
    pub gateway: Doorbell,
    pub book: Doorbell,
    pub feed: Doorbell,
}

/// All that the agents are made from.
pub struct Blueprint<'a> {
    pub config: &'a Config,
    pub roster: &'a Roster,
    pub folder: Option<&'a Folder>,
    pub recovered: Recovered,
    pub endpoints: SetEndpoints,
    pub outlet: Box<dyn Outlet>,
    pub tracer: Tracer,
    pub memory: Memory,
    /// The size of each ring.
    pub ring_bytes: usize,
    /// What the agents ring for each other; and what the background threads ring, which differs when they share a thread.
    pub between_agents: Doorbells,
    pub from_background: Doorbells,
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

/// The book's ends of its rings, and the other ends.
struct Rings {
    to_book: pipe::Writer,
    commands: pipe::Reader,
    from_book: [pipe::Writer; 3],
    private: pipe::Reader,
    public: pipe::Reader,
    auction: pipe::Reader,
}

impl Rings {
    fn new(bytes: usize, bells: &Doorbells) -> Self {
        let (to_book, commands) = pipe::pipe(bytes, &bells.gateway, &bells.book);
        let (to_gateway, private) = pipe::pipe(bytes, &bells.book, &bells.gateway);
        let (to_public, public) = pipe::pipe(bytes, &bells.book, &bells.feed);
        let (to_auction, auction) = pipe::pipe(bytes, &bells.book, &bells.feed);
        Self { to_book, commands, from_book: [to_gateway, to_public, to_auction], private, public, auction }
    }
}

impl Blueprint<'_> {
    /// A new engine, or the recovered one with room for what the configuration adds.
    fn engine(&mut self) -> anyhow::Result<Engine> {
        let old = self.recovered.engine.take();
        let capacity = setup::capacity(self.roster, &self.config.capacity, old.as_ref())?;
        // The old engine is freed before the new one is made.
        let image = old.map(|old| old.image());
        let mut engine = match image {
            Some(image) => Engine::restore(&image, Some(capacity), self.memory)?,
            None => Engine::new(capacity, self.memory),
        };
        engine.seed_ids(rand::random());
        Ok(engine)
    }

    fn journal(&self, engine: &Engine) -> anyhow::Result<Option<(Journal, DiskWorker)>> {
        let Some(folder) = self.folder else { return Ok(None) };
        let durability = match self.config.journal.durability {
            Some(Durability::Fsync) => ante_journal::Durability::Fsync,
            _ => ante_journal::Durability::Process,
        };
        let segment_bytes = self.config.journal.segment_kib as usize * 1024;
        let settings = ante_journal::Settings { durability, segment_bytes };
        let Recovered { next_segment, session, .. } = self.recovered;
        let created = Journal::create(folder, next_segment, session, engine, settings, &self.from_background.book);
        Ok(Some(created.context("cannot start the journal")?))
    }

    pub fn build(mut self) -> anyhow::Result<Parts> {
        let engine = self.engine()?;
        let Setup { records, accounts, hashes } = setup::plan(self.roster, &engine, &self.endpoints);
        let (journal, mut disk_worker) = self.journal(&engine)?.unzip();
        let Self { config, tracer, .. } = self;
        let Recovered { session, recent: [recent_private, recent_public, recent_auction], .. } = self.recovered;
        let rings = Rings::new(self.ring_bytes, &self.between_agents);
        let telemetry = Arc::<Telemetry>::default();
        let hosts = Arc::new(KnownHosts::new(config.limits.connections.into()));

        let [public_count, auction_count] = engine.feed_sequences();
        let history_bytes = usize::from(config.feed.history_mib) << 20;
        let packet_bytes = config.feed.packet_bytes.into();
        let (public, public_file) =
            Channel::new(rings.public, session, (public_count, &recent_public), packet_bytes, history_bytes)?;
        let (auction, auction_file) =
            Channel::new(rings.auction, session, (auction_count, &recent_auction), packet_bytes, history_bytes / 4)?;
        let feed = Feed::new([public, auction], self.outlet, hosts.clone(), telemetry.clone(), tracer.clone());

        let windows = windows(accounts.len());
        let overflow_bytes = ante_gateway::overflow_bytes(engine.capacity());
        let intake = Intake { commands: rings.commands, rotation: Rotation::new(windows.clone(), self.memory) };
        let mut book = BookAgent::new(engine, intake, rings.from_book, journal, telemetry.clone(), tracer.clone());
        book.set_up(&records, disk_worker.as_mut()).map_err(|error| match error {
            SetUpError::Journal(cause) => anyhow!(cause).context("cannot write the journal"),
            SetUpError::Refused { command, reason } => anyhow!(setup::explain(command, reason)),
        })?;

        let mut limits = config.limits;
        if self.roster.is_demo {
            limits.connections_per_login = limits.connections_per_login.max(limits.connections);
        }
        let gateway_bell = &self.from_background.gateway;
        let (passwords, checker) = checker(hashes, limits.pending_logins.into(), gateway_bell);
        let (archive, replay_server) = self.folder.map(|_| archive(REPLAY_RING_BYTES, gateway_bell)).unzip();
        let sessions = Sessions::new(Wiring {
            session,
            accounts,
            recent: recent_private,
            limits,
            memory: self.memory,
            overflow_bytes,
            commands: rings.to_book,
            windows,
            events: rings.private,
            passwords,
            archive,
            hosts,
            telemetry: telemetry.clone(),
            tracer,
            trace_every_ns: config.venue.stage_timing.then_some(TRACE_EVERY_NS),
        });
        let feed_files = [public_file, auction_file];
        Ok(Parts { sessions, book, feed, session, feed_files, checker, replay_server, disk_worker, telemetry })
    }
}
