//! The three agents, joined by their rings, and not yet given threads or sockets.

use super::book_agent::{BookAgent, Intake, SetUpBatches};
use super::host;
use super::recovery::Recovered;
use super::rotation::Rotation;
use super::setup::{self, Accounts};
use crate::config::{Config, Durability, Roster};
use crate::node::{Muted, Succession};
use ante_cluster::Seat;
use ante_core::wire::SetEndpoints;
use ante_core::wire::soup::Session;
use ante_core::{Capacity, Engine, Memory};
use ante_feed::{Channel, Feed, Outlet};
use ante_gateway::archive::{ReplayServer, archive};
use ante_gateway::passwords::{Checker, checker};
use ante_gateway::{Limits, Sessions, Wiring};
use ante_journal::{DiskWorker, Folder, Journal, Resumption, snapshot};
use ante_link::telemetry::{KnownHosts, Telemetry};
use ante_link::trace::Tracer;
use ante_link::windows::Windows;
use ante_link::{Doorbell, Office, pipe};
use anyhow::{Context, anyhow};
use std::os::fd::OwnedFd;
use std::sync::Arc;

/// The least time between traced commands.
const TRACE_EVERY_NS: u64 = 100_000;
const CLOCK_WARNING_NS: u64 = 1_000_000_000;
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
    pub limits: Limits,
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
    /// Nothing has been written to the data folder yet.
    pub unwritten: Option<UnwrittenJournal>,
    pub telemetry: Arc<Telemetry>,
}

/// All that a start will write to its data folder.
pub struct UnwrittenJournal {
    folder: Folder,
    resumption: Resumption,
    session: Session,
    capacity: Capacity,
    settings: ante_journal::Settings,
    has_own_logins: bool,
    set_up: SetUpBatches,
    book: Doorbell,
}

impl UnwrittenJournal {
    pub fn write(self) -> anyhow::Result<(Journal, DiskWorker)> {
        let write = || {
            if self.has_own_logins {
                self.folder.note_own_logins()?;
            }
            let (mut journal, mut disk) =
                Journal::resume(&self.folder, self.resumption, self.session, self.capacity, self.settings, &self.book)?;
            self.set_up.write(&mut journal, &mut disk)?;
            Ok::<_, ante_journal::Error>((journal, disk))
        };
        write().context("cannot start the journal")
    }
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

pub fn journal_settings(config: &Config) -> ante_journal::Settings {
    let durability = match config.journal.durability {
        Some(Durability::Fsync) => ante_journal::Durability::Fsync,
        _ => ante_journal::Durability::Process,
    };
    ante_journal::Settings { durability, segment_bytes: config.journal.segment_kib as usize * 1024 }
}

impl Blueprint<'_> {
    /// A new engine, or the recovered one with this much room.
    fn engine(&mut self, capacity: Capacity) -> anyhow::Result<Engine> {
        let old = self.recovered.engine.take();
        if let Some(folder) = self.folder {
            setup::check_logins(self.roster, folder, old.as_ref().filter(|old| old.commands() > 0))?;
        }
        let logins = self.roster.logins.len().max(old.as_ref().map_or(0, |old| old.logins().len()));
        // The old engine is freed before the new one is made.
        let image = old.map(|old| old.image());
        host::check_memory(self.config, capacity, logins)?;
        let mut engine = match image {
            Some(image) => Engine::restore(&image, Some(capacity), self.memory)?,
            None => Engine::new(capacity, self.memory),
        };
        engine.seed_ids(rand::random());
        Ok(engine)
    }

    /// For a lone venue, whose book has applied the configuration.
    pub fn build(mut self) -> anyhow::Result<Parts> {
        let Self { config, roster, folder, .. } = self;
        let capacity = setup::capacity(roster, &config.capacity, self.recovered.engine.as_ref())?;
        let engine = self.engine(capacity)?;
        let step = roster.schedule.as_ref().map(|schedule| schedule.step_at(self.tracer.clock.host_now()));
        let records = setup::plan(config, roster, &engine, &self.endpoints, step)?;
        let accounts = Accounts::of(roster, &engine);
        let resumption = self.recovered.resumption;
        let book = self.from_background.book.clone();
        let mut parts = self.assemble(engine, accounts, Arc::default(), None)?;
        let set_up =
            parts.book.set_up(records).map_err(|refusal| anyhow!(setup::explain(&refusal.command, refusal.reason)))?;
        parts.unwritten = folder.map(|folder| UnwrittenJournal {
            folder: folder.clone(),
            resumption,
            session: parts.session,
            capacity,
            settings: journal_settings(config),
            has_own_logins: !roster.is_demo,
            set_up,
            book,
        });
        Ok(parts)
    }

    /// For a node, whose book follows the cluster from the recovered state until it is told to lead.
    pub fn build_standby(
        mut self,
        seat: Seat,
        mut succession: Succession,
        telemetry: Arc<Telemetry>,
    ) -> anyhow::Result<Parts> {
        let capacity = self.recovered.engine.as_ref().context("a node starts from a snapshot")?.capacity();
        let engine = self.engine(capacity)?;
        let accounts = succession.prepare(&engine, self.endpoints);
        let office = seat.office.clone();
        self.outlet = Box::new(Muted { outlet: self.outlet, office: office.clone() });
        let mut parts = self.assemble(engine, accounts, telemetry, Some(office))?;
        parts.book.stand_by(seat, succession);
        Ok(parts)
    }

    fn assemble(
        self,
        engine: Engine,
        Accounts { accounts, hashes }: Accounts,
        telemetry: Arc<Telemetry>,
        office: Option<Arc<Office>>,
    ) -> anyhow::Result<Parts> {
        let Self { config, tracer, mut limits, .. } = self;
        let ahead_ns = engine.event_time().saturating_sub(tracer.clock.host_now());
        if ahead_ns >= CLOCK_WARNING_NS {
            tracing::warn!(
                "the host's clock is {} behind the journal: event times will run slow until it has caught up",
                ante_input::units::show_ns(ahead_ns)
            );
        }
        let Recovered { session, recent: [recent_private, recent_public, recent_auction], .. } = self.recovered;
        let rings = Rings::new(self.ring_bytes, &self.between_agents);
        let hosts = Arc::new(KnownHosts::new(limits.connections.into()));

        let [public_count, auction_count] = engine.feed_sequences();
        let history_bytes = usize::from(config.feed.history_mib) << 20;
        let packet_bytes = config.feed.packet_bytes.into();
        let (public, public_file) =
            Channel::new(rings.public, session, (public_count, &recent_public), packet_bytes, history_bytes)?;
        let (auction, auction_file) =
            Channel::new(rings.auction, session, (auction_count, &recent_auction), packet_bytes, history_bytes / 4)?;
        let feed = Feed::new([public, auction], self.outlet, hosts.clone(), telemetry.clone(), tracer.clone());

        let windows = Windows::new(accounts.len());
        let overflow_bytes = ante_gateway::overflow_bytes(engine.capacity());
        let intake = Intake {
            commands: rings.commands,
            rotation: Rotation::new(windows.clone(), self.memory, telemetry.clone()),
        };
        let schedule = self.roster.schedule.clone();
        let book = BookAgent::new(engine, intake, rings.from_book, schedule, telemetry.clone(), tracer.clone());

        if self.roster.is_demo {
            limits.connections_per_login = limits.connections_per_login.max(limits.connections);
        }
        let gateway_bell = &self.from_background.gateway;
        let (passwords, mut checker) = checker(hashes, limits.pending_logins.into(), gateway_bell);
        if let Some(folder) = self.folder.map(|folder| Folder::inspect(folder.path())) {
            checker.oldest_in_journal = Some(Box::new(move |login| snapshot::oldest_sequence(&folder, login)));
        }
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
            office,
            telemetry: telemetry.clone(),
            tracer,
            trace_every_ns: config.venue.stage_timing.then_some(TRACE_EVERY_NS),
        });
        let feed_files = [public_file, auction_file];
        Ok(Parts { sessions, book, feed, session, feed_files, checker, replay_server, unwritten: None, telemetry })
    }
}
