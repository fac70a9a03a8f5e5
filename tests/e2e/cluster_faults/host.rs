//! One simulated host, and the node that runs on it: the product's own replica, gateway, book and feed, stepped by hand.

use super::witness::Witness;
use super::{Fault, Planted, Random, Terms};
use crate::support::config_text;
use ante_cluster::notes::Keeper;
use ante_cluster::{Attachment, Replica, Role, Settings, Surroundings, Workers};
use ante_core::Memory;
use ante_core::wire::SetEndpoints;
use ante_feed::{Outlet, Packets};
use ante_journal::format::FILE_HEADER_BYTES;
use ante_journal::node::Boot;
use ante_journal::{Durability, Folder, prune, snapshot};
use ante_link::trace::Tracer;
use ante_link::{Clock, Doorbell, Office, PUBLIC};
use ante_venue::config::{Config, Roster};
use ante_venue::node::{self, Succession};
use ante_venue::parts::{Blueprint, Parts};
use ante_venue::recovery::{self, Recovered};
use rand::RngExt;
use std::fs::File;
use std::io;
use std::net::SocketAddrV4;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

const TICK_NS: u64 = 10_000_000;
const FIRST_DAY: u32 = 20260105;

/// Every packet that any node has put on the public channel.
#[derive(Clone, Default)]
pub struct Multicast(pub Arc<Mutex<Vec<Vec<u8>>>>);

impl Outlet for Multicast {
    fn multicast(&mut self, channel: usize, packets: &Packets) -> io::Result<usize> {
        self.0.lock().unwrap().extend(packets.iter().filter(|_| channel == PUBLIC).map(<[u8]>::to_vec));
        Ok(packets.iter().len())
    }

    fn next_rerequest(&mut self, _: usize, _: &mut [u8]) -> Option<(usize, SocketAddrV4)> {
        None
    }

    fn reply(&mut self, _: usize, _: SocketAddrV4, _: &[u8]) {}
}

/// No FIX session takes part.
struct NoFix;

impl Keeper for NoFix {
    fn apply(&mut self, _: &[u8]) -> io::Result<()> {
        Err(io::Error::other("nobody sent a note"))
    }

    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn files(&mut self) -> io::Result<Vec<(String, File, u64)>> {
        Ok(Vec::new())
    }

    fn forget(&mut self) {}
}

pub struct Stint {
    pub parts: Parts,
    /// Tells it from every other stint of every node.
    pub serial: u64,
    is_dismissed: Box<dyn Fn() -> bool>,
}

pub struct Process {
    pub replica: Replica,
    pub stint: Option<Stint>,
    pub office: Arc<Office>,
    workers: Workers,
    succession: Succession,
    folder: Folder,
}

pub struct Host {
    pub node: u8,
    pub process: Option<Process>,
    /// It is down, or paused, until then.
    pub wakes_at: u64,
    /// Its disk has lost something, and it has not caught up since.
    pub has_forgotten: bool,
    boot: Boot,
    disk: tempfile::TempDir,
    backup: Option<tempfile::TempDir>,
}

/// What a host's step needs of the world.
pub struct Around<'a> {
    pub terms: Terms,
    pub clock: &'a Clock,
    pub random: &'a mut Random,
    pub multicast: &'a Multicast,
    pub witness: &'a mut Witness,
    pub has_faults: bool,
}

impl Host {
    pub fn new(node: u8) -> Self {
        Self {
            node,
            process: None,
            wakes_at: 0,
            has_forgotten: false,
            boot: Boot(1),
            disk: tempfile::tempdir().unwrap(),
            backup: None,
        }
    }

    pub fn folder(&self) -> Folder {
        Folder::inspect(self.disk.path())
    }

    /// The process, unless it is paused.
    pub fn awake(&mut self, now: u64) -> Option<&mut Process> {
        self.process.as_mut().filter(|_| now >= self.wakes_at)
    }

    /// Each start has a configuration of its own, which may need more logins or a larger engine than the others'.
    fn start(&mut self, Around { terms, random, .. }: &mut Around) -> Result<Process, Fault> {
        let auction_ms = random.random_range(20..=60);
        let orders = random.random_range(20..24) * 1_000;
        let text = config_text(&format!(
            "[feed]\nhistory-mib = 1\n[limits]\nconnections = 32\n[capacity]\norders = {orders}\norders-per-member = 9000\n\
            [classes]\nauction = '{auction_ms}ms'"
        ));
        let config = Config::parse("test".as_ref(), text)?;
        let roster = Roster { date: FIRST_DAY, ..Roster::new(&config, random.random_range(0..4))? };
        let folder = Folder::lock(self.disk.path())?;
        let settings = Settings {
            node: self.node,
            nodes: terms.nodes,
            address: self.node.to_string(),
            tick_ns: TICK_NS,
            journal: ante_journal::Settings { durability: terms.durability, segment_bytes: 0 },
            recent_bytes: 1 << random.random_range(0..20),
            boot: self.boot,
            seed: random.random(),
            acks_early: terms.planted == Planted::EarlyAck,
        };
        let office = Arc::<Office>::default();
        let surroundings = Surroundings {
            folder: folder.clone(),
            keeper: Box::new(NoFix),
            office: office.clone(),
            telemetry: Arc::default(),
            doorbell: Doorbell::default(),
        };
        let (replica, workers) = Replica::open(settings, surroundings, || node::seed(&config, &roster, &folder))?;
        let succession = Succession::new(config.into(), roster.into(), Arc::default());
        Ok(Process { replica, stint: None, office, workers, succession, folder })
    }

    pub fn step(&mut self, around: &mut Around) -> Result<(), Fault> {
        if around.clock.now() < self.wakes_at {
            return Ok(());
        }
        let Some(process) = &mut self.process else {
            self.process = Some(self.start(around)?);
            return Ok(());
        };
        process.step(around)?;
        self.has_forgotten &= matches!(process.replica.status().role, Role::Joining | Role::Recovering);
        Ok(())
    }

    pub fn kill(&mut self) {
        self.process = None;
    }

    pub fn stop(&mut self) -> Result<(), Fault> {
        Ok(self.process.take().map_or(Ok(()), |mut process| process.replica.close(true))?)
    }

    pub fn wipe(&mut self) {
        self.kill();
        self.disk = tempfile::tempdir().unwrap();
        self.has_forgotten = true;
    }

    /// Its folder is put back as it was when this was last called, if it has been.
    pub fn restore_backup(&mut self) -> Result<(), Fault> {
        self.kill();
        let copy = tempfile::tempdir()?;
        for file in std::fs::read_dir(self.disk.path())?.flatten().filter(|file| file.path().is_file()) {
            std::fs::copy(file.path(), copy.path().join(file.file_name()))?;
        }
        if let Some(older) = self.backup.replace(copy) {
            self.disk = older;
            self.has_forgotten = true;
        }
        Ok(())
    }

    /// What was not synced survives in part, or not at all.
    pub fn lose_power(&mut self, terms: Terms, random: &mut Random) -> Result<(), Fault> {
        let Some(process) = self.process.take() else { return Ok(()) };
        let open: Vec<(u64, usize)> = process.workers.disk.worker().iter().flat_map(|worker| worker.synced()).collect();
        drop(process);
        for (segment, synced) in open {
            let path = self.folder().segment(segment);
            let mut bytes = std::fs::read(&path)?;
            let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
            let safe = synced.max(FILE_HEADER_BYTES);
            for _ in 0..if safe < end { random.random_range(1..3) } else { 0 } {
                let from = random.random_range(safe..end);
                // A hole would be noticed.
                let is_to_end = random.random() || terms.planted == Planted::UnnoticedPowerLoss;
                bytes[from..if is_to_end { end } else { end.min(from + 50) }].fill(0);
            }
            std::fs::write(path, bytes)?;
        }
        // It is never synced either.
        let _ = std::fs::remove_file(self.disk.path().join("newest-entry"));
        self.has_forgotten |= terms.durability == Durability::Process;
        if terms.planted != Planted::UnnoticedPowerLoss {
            self.boot.0 += 1;
        }
        Ok(())
    }
}

impl Process {
    fn build(&mut self, around: &mut Around) -> Result<Option<Stint>, Fault> {
        let Some(index) = self.replica.detach() else { return Ok(None) };
        let recovered = Recovered::after_entry(&self.folder, index, || false)?;
        let attached = recovered.entry.and_then(|entry| self.replica.attach(entry, &Doorbell::default()));
        let Attachment { seat, dismissal, .. } = attached.ok_or("a folder does not replay to its node's last entry")?;
        let Succession { config, roster, .. } = &self.succession;
        let blueprint = Blueprint {
            config,
            roster,
            folder: Some(&self.folder),
            recovered,
            limits: config.limits,
            endpoints: SetEndpoints::default(),
            outlet: Box::new(around.multicast.clone()),
            tracer: Tracer { clock: around.clock.clone(), planted: None },
            memory: Memory::OnDemand,
            ring_bytes: 1_024 << around.random.random_range(0..7),
            between_agents: Default::default(),
            from_background: Default::default(),
        };
        let parts = blueprint.build_standby(seat, self.succession.clone(), Arc::default())?;
        let is_dismissed = Box::new(move || dismissal.try_recv().is_err_and(|error| error.is_disconnected()));
        Ok(Some(Stint { parts, serial: around.random.random(), is_dismissed }))
    }

    fn keep_house(&mut self, around: &mut Around) -> Result<(), Fault> {
        let number = self.workers.upkeep.settled_segment.load(Ordering::Acquire);
        if self.folder.snapshots()?.last().is_some_and(|&newest| newest < number) {
            around.witness.read(&self.folder, self.replica.status().applied)?;
            snapshot::take(&self.folder, number, || false)?;
            self.workers.upkeep.newest_snapshot.store(number, Ordering::Release);
            snapshot::remove_old(&self.folder)?;
            if around.random.random_range(0..4) == 0 {
                prune::run(&self.folder, Duration::ZERO, || false)?;
            }
        }
        Ok(())
    }

    /// Each part misses some turns, so that the queues between them fill, and a dismissed book lingers.
    fn step(&mut self, around: &mut Around) -> Result<(), Fault> {
        let now = around.clock.now();
        let has_faults = around.has_faults;
        let turn = |random: &mut Random, one_in| !has_faults || random.random_range(0..one_in) == 0;
        if turn(around.random, 20) && self.stint.as_ref().is_none_or(|stint| (stint.is_dismissed)()) {
            self.stint = None;
            self.stint = self.build(around)?;
        }
        if around.random.random_range(0..100) == 0 {
            self.keep_house(around)?;
        }
        let mut turn = |one_in| turn(around.random, one_in);
        self.replica.step(now)?;
        turn(3).then(|| self.workers.librarian.step(Duration::ZERO));
        if let Some(worker) = self.workers.disk.worker().as_mut().filter(|_| turn(6)) {
            worker.step()?;
        }
        let Some(Stint { parts, .. }) = &mut self.stint else { return Ok(()) };
        parts.sessions.begin(now);
        parts.sessions.forward_commands();
        turn(2).then(|| parts.book.step(now));
        turn(2).then(|| parts.sessions.take_events());
        turn(2).then(|| parts.feed.step(now));
        parts.checker.step();
        let server = parts.replay_server.as_mut().expect("it has a folder");
        if let Ok(request) = server.requests.try_recv() {
            recovery::serve_request(&self.folder, server, request);
        }
        self.succession.control.failure().map_or(Ok(()), |failure| Err(failure.into()))
    }
}
