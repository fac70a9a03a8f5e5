//! The gateway, book, journal and feed together on virtual time, with split frames, disconnects, full rings, lost
//! and reordered packets, crashes that tear what was not yet on the disk, restarts with other configurations, pruning, and
//! a host whose clock is set, over several days with their openings. `ANTE_SEEDS` runs more seeds.

use crate::support::{config_text, files_in};
use ante_bench::workload::{Contract, Mix, Workload};
use ante_client::outbox::Outbox;
use ante_client::sequencer::{Need, Sequencer};
use ante_core::wire::*;
use ante_core::{Memory, Symbol};
use ante_feed::{Outlet, Packets};
use ante_input::builtin;
use ante_journal::{DiskWorker, Folder, Replay, Start, prune, snapshot, verify};
use ante_link::trace::Tracer;
use ante_link::{Buffer, Clock, PUBLIC};
use ante_sim::bare_engine::OPENING_NS;
use ante_venue::config::{Config, Roster};
use ante_venue::parts::{Blueprint, Parts};
use ante_venue::recovery::{self, Recovered};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::sync::{Arc, Mutex};
use std::time::Duration;

const USERS: [(&str, Role); 4] =
    [("MM1", Role::Rot), ("MM2", Role::Rot), ("CUST1", Role::Customer), ("BD1", Role::BrokerDealer)];
/// The operator's place among the traders, after the users.
const OPERATOR: usize = USERS.len();
const STEPS: usize = 12_000;
const STEPS_PER_DAY: usize = 2_400;
const FIRST_DAY: u32 = 20260105;
const LONGEST_AUCTION_MS: u64 = 60;
/// An indicative price may wait longer than any auction.
const LONGEST_TIMER_MS: u64 = 100;

/// Packets on their way to the subscriber, each with whether it is a reply; and its re-requests.
#[derive(Clone, Default)]
struct Network(Arc<Mutex<InFlight>>);

#[derive(Default)]
struct InFlight {
    packets: Vec<(bool, Vec<u8>)>,
    requests: Vec<Vec<u8>>,
}

impl Outlet for Network {
    fn multicast(&mut self, channel: usize, packets: &Packets) -> std::io::Result<usize> {
        self.0
            .lock()
            .unwrap()
            .packets
            .extend(packets.iter().filter(|_| channel == PUBLIC).map(|packet| (false, packet.to_vec())));
        Ok(packets.iter().len())
    }

    fn next_rerequest(&mut self, channel: usize, buffer: &mut [u8]) -> Option<(usize, SocketAddrV4)> {
        let request = self.0.lock().unwrap().requests.pop_if(|_| channel == PUBLIC)?;
        buffer[..request.len()].copy_from_slice(&request);
        Some((request.len(), SocketAddrV4::new(Ipv4Addr::LOCALHOST, 1)))
    }

    fn reply(&mut self, _: usize, _: SocketAddrV4, packet: &[u8]) {
        self.0.lock().unwrap().packets.push((true, packet.to_vec()));
    }
}

struct Link {
    id: usize,
    is_logged_in: bool,
    inbox: Buffer,
    received: Vec<u8>,
}

#[derive(Default)]
struct Trader {
    outbox: Outbox,
    link: Option<Link>,
    /// By sequence, less one. `None` for what the venue said that it no longer had.
    stream: Vec<Option<Vec<u8>>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Planted {
    Nothing,
    /// The disk says that it has what it has not.
    LyingDisk,
    /// The traders send no request numbers.
    NoRequestNumbers,
}

struct World {
    random: Random,
    clock: Clock,
    folder: Folder,
    /// A copy of every segment, as it was before it was pruned.
    history: Folder,
    has_pruned: bool,
    network: Network,
    traders: [Trader; OPERATOR + 1],
    sequencer: Sequencer,
    feed: BTreeMap<u64, Vec<u8>>,
    planted: Planted,
}

struct Running {
    parts: Parts,
    disk: DiskWorker,
}

fn user_of(trader: usize) -> &'static str {
    USERS.get(trader).map_or(builtin::OPERATOR, |user| user.0)
}

fn was_told(journalled: &[Vec<u8>], heard: &[Option<Vec<u8>>]) -> bool {
    let agrees = |(said, heard): (&Vec<u8>, &Option<Vec<u8>>)| heard.as_ref().is_none_or(|heard| heard == said);
    journalled.len() == heard.len() && journalled.iter().zip(heard).all(agrees)
}

impl World {
    /// Starts with a configuration of its own each time, and `more` in the table of every class.
    fn boot_with(&mut self, more: &str) -> Result<Running, String> {
        let auction_ms = self.random.random_range(20..=LONGEST_AUCTION_MS);
        let orders = self.random.random_range(20_000..60_000);
        let text = config_text(&format!(
            "[journal]\ndurability = 'fsync'\nsegment-kib = 128\n[feed]\nhistory-mib = 4\n[capacity]\norders = {orders}\n\
            [classes]\nauction = '{auction_ms}ms'\n{more}"
        ));
        let config = Config::parse("test".as_ref(), text).unwrap();
        let roster = Roster { date: FIRST_DAY, ..Roster::new(&config, self.random.random_range(0..4)).unwrap() };
        let recovered = Recovered::from(&self.folder).map_err(|error| error.to_string())?;
        let blueprint = Blueprint {
            config: &config,
            roster: &roster,
            folder: Some(&self.folder),
            recovered: Recovered { session: self.sequencer.session, ..recovered },
            limits: config.limits,
            endpoints: SetEndpoints::default(),
            outlet: Box::new(self.network.clone()),
            tracer: Tracer { clock: self.clock.clone(), planted: None },
            memory: Memory::OnDemand,
            ring_bytes: 64 << self.random.random_range(0..10),
            between_agents: Default::default(),
            from_background: Default::default(),
        };
        let mut parts = blueprint.build().map_err(|error| error.to_string())?;
        let (journal, mut disk) = parts.unwritten.take().unwrap().write().map_err(|error| error.to_string())?;
        parts.book.keep_journal(journal);
        // A crash before this would make the next start the first, which may choose any tick.
        disk.step().unwrap();
        Ok(Running { parts, disk })
    }

    fn copy_to_history(&self, segments: &[u64]) {
        for &number in segments {
            std::fs::copy(self.folder.segment(number), self.history.segment(number)).unwrap();
        }
    }

    /// After the close it may change, unless an order has lasted.
    fn must_keep_its_tick(&self) -> Result<bool, String> {
        let replayed =
            Replay::new(&self.folder, Start::NewestSnapshot).run(|_, _, _| std::ops::ControlFlow::Continue(()));
        Ok(!replayed.map_err(|error| error.to_string())?.engine.may_change_model(1))
    }

    fn restart(&mut self) -> Result<Running, String> {
        if self.random.random_range(0..3) == 0 && self.must_keep_its_tick()? {
            let before = files_in(self.folder.path());
            let refusal = self.boot_with("tick = 'penny'").err().ok_or("a change of tick was not refused")?;
            if !refusal.contains("only after the close") || files_in(self.folder.path()) != before {
                return Err(format!("a refused start changed the folder: {refusal}"));
            }
        }
        let venue = self.boot_with("")?;
        let mut keep_house = || {
            if self.random.random_range(0..4) > 0 {
                snapshot::take(&self.folder, venue.disk.current_segment()(), || false)?;
                snapshot::remove_old(&self.folder)?;
            }
            if self.random.random_range(0..3) == 0 {
                self.copy_to_history(&prune::plan(&self.folder, Duration::ZERO)?.segments);
                self.has_pruned |=
                    prune::run(&self.folder, Duration::ZERO, || false)?.is_some_and(|pruned| pruned.bytes > 0);
            }
            Ok::<(), ante_journal::Error>(())
        };
        keep_house().map_err(|error| error.to_string())?;
        Ok(venue)
    }

    /// The power fails: what was not synced survives in part, or not at all.
    fn crash(&mut self, venue: Running) {
        for (segment, synced) in venue.disk.synced() {
            let mut bytes = std::fs::read(self.folder.segment(segment)).unwrap();
            let end = bytes.iter().rposition(|&byte| byte != 0).unwrap() + 1;
            let safe = synced
                .saturating_sub(if self.planted == Planted::LyingDisk { 300 } else { 0 })
                .max(ante_journal::format::FILE_HEADER_BYTES);
            for _ in 0..if safe < end { self.random.random_range(0..3) } else { 0 } {
                let from = self.random.random_range(safe..end);
                bytes[from..if self.random.random() { end } else { end.min(from + 50) }].fill(0);
            }
            std::fs::write(self.folder.segment(segment), bytes).unwrap();
        }
        self.traders.iter_mut().for_each(|trader| trader.link = None);
    }

    /// Each day has a pre-open in its middle. Its close is followed by the next day's, which lists a series for that
    /// day alone.
    fn run_the_day(&mut self, step: usize, workload: &mut Workload) {
        let tomorrow = FIRST_DAY + 1 + (step / STEPS_PER_DAY) as u32;
        let root = Text::new("XYZ").unwrap();
        let symbol = Symbol { root, expiry: tomorrow, right: Right::Call, strike: 500_000 };
        let operator = &mut self.traders[OPERATOR].outbox;
        match step % STEPS_PER_DAY {
            700 => _ = operator.push(&PreOpen { class: 1, ..Default::default() }, &[]),
            1_600 => _ = operator.push(&Close::default(), &[]),
            1_700 => _ = operator.push(&PreOpenDay { date: tomorrow, ..Default::default() }, &[]),
            1_701 => _ = operator.push(&ListSeries::of(1, &symbol), &[]),
            1_000 | 2_300 => _ = operator.push(&Halt::default(), &[]),
            // The close took the Improvement Quantities.
            2_200 => workload.open(|index, command| _ = self.traders[index].outbox.push_encoded(command)),
            _ => {}
        }
    }

    /// Writes a lasting, stop or post-only order, and returns the trader that is to send it.
    fn special_order(&mut self, step: usize, command: &mut Vec<u8>) -> usize {
        let random = &mut self.random;
        let [price, stop_price] = [(); 2].map(|()| random.random_range(36..=44) * 500);
        let today = FIRST_DAY + (step / STEPS_PER_DAY) as u32;
        let lasting = if random.random() { OrderTerm::GTC } else { OrderTerm::gtd(today + 1) };
        let terms = [lasting, OrderTerm::stop(stop_price), lasting, OrderTerm::POST_ONLY];
        let first = random.random_range(0..terms.len());
        let order = SpecialOrder {
            id: u64::MAX - step as u64,
            series: random.random_range(1..=6),
            side: if random.random() { Side::Buy } else { Side::Sell },
            price,
            size: random.random_range(1..20),
            ..Default::default()
        };
        order.encode(&terms[first..terms.len().min(first + 2)], command);
        random.random_range(0..USERS.len())
    }

    fn step_trader(&mut self, index: usize, venue: &mut Parts, has_faults: bool) {
        let (Trader { outbox, link, stream }, sessions, random) =
            (&mut self.traders[index], &mut venue.sessions, &mut self.random);
        let current = link.get_or_insert_with(|| {
            let (mut login, mut inbox) = (Vec::new(), Buffer::new(16_384));
            let (user, password) = (Text::new(user_of(index)).unwrap(), Text::new("demo").unwrap());
            soup::Login { user, password, session: Text::default(), sequence: stream.len() as u64 + 1 }
                .write(&mut login);
            inbox.extend(&login);
            outbox.rewind();
            Link { id: sessions.open(0, None).unwrap(), is_logged_in: false, inbox, received: Vec::new() }
        });
        if current.is_logged_in {
            let count =
                current.inbox.extend(&outbox.unwritten()[..outbox.unwritten().len().min(random.random_range(0..400))]);
            outbox.wrote(count);
        }
        sessions.receive(current.id, &mut current.inbox);
        let mut bytes = vec![0; random.random_range(1..2_000)];
        let count = sessions.pull(current.id, &mut bytes);
        current.received.extend(&bytes[..count]);
        while let Some((frame, _)) = soup::split(&current.received) {
            if frame[0] == soup::ACCEPTED {
                current.is_logged_in = true;
                let (_, next) = soup::parse_accepted(&frame[1..]).unwrap();
                let before = next as usize - 1;
                assert!(before <= stream.len() || self.has_pruned, "only pruning moves a login's start");
                stream.resize(stream.len().max(before), None);
            }
            if frame[0] == soup::SEQUENCED {
                outbox.note(&Event::parse(&frame[1..]).unwrap());
                stream.push(Some(frame[1..].to_vec()));
            }
            current.received.drain(..2 + frame.len());
        }
        if sessions.is_finished(current.id, true) || (has_faults && random.random_range(0..300) == 0) {
            sessions.close(current.id);
            *link = None;
        }
    }

    fn step_subscriber(&mut self, now: u64, has_faults: bool) {
        let InFlight { packets, requests } = &mut *self.network.0.lock().unwrap();
        for _ in 0..packets.len().min(3) {
            let (is_reply, packet) = packets.remove(self.random.random_range(0..packets.len().min(4)));
            if !has_faults || self.random.random_range(0..10) > 0 {
                self.sequencer.accept(&packet, is_reply, |sequence, message| {
                    assert!(self.feed.insert(sequence, message.into()).is_none())
                });
            }
        }
        match self.sequencer.need(now) {
            Need::Rerequest(request) => requests.push(request.to_vec()),
            // The gap is from before the snapshot that the venue restarted from. A real subscriber takes one too.
            Need::Snapshot => {
                self.sequencer = Sequencer::new(self.sequencer.session, self.sequencer.next + 50, self.sequencer.health)
            }
            Need::Nothing => {}
        }
    }

    fn step(&mut self, Running { parts: venue, disk }: &mut Running, has_faults: bool) {
        let now = self.clock.now();
        venue.sessions.begin(now);
        (0..=OPERATOR).for_each(|index| self.step_trader(index, venue, has_faults));
        self.step_subscriber(now, has_faults);
        // Each agent misses some turns, so that the rings between them fill.
        let mut turn = |one_in| !has_faults || self.random.random_range(0..one_in) == 0;
        turn(1).then(|| venue.sessions.forward_commands());
        turn(2).then(|| venue.book.step(now));
        let due = venue.book.next_due();
        // With no timer it is the end of time, less whatever the engine's clock is ahead by.
        assert!(due > u64::MAX / 2 || due <= now + LONGEST_TIMER_MS * 1_000_000, "a timer was stretched");
        turn(2).then(|| venue.sessions.take_events());
        turn(2).then(|| venue.feed.step(now));
        turn(3).then(|| venue.checker.step());
        turn(12).then(|| disk.step().unwrap());
        let replay_server = venue.replay_server.as_mut().unwrap();
        replay_server
            .requests
            .try_recv()
            .into_iter()
            .for_each(|request| recovery::serve_request(&self.folder, replay_server, request));
    }

    /// Holds all that anyone was told against the journal, and returns a digest of it.
    fn judge(&self, orders_sent: usize) -> Result<String, String> {
        self.copy_to_history(&self.folder.segments().unwrap());
        let (mut streams, mut public, mut runs) =
            (BTreeMap::<String, Vec<Vec<u8>>>::new(), Vec::new(), BTreeMap::<u64, u32>::new());
        let visit = |engine: &ante_core::Engine, _, command: &[u8]| {
            for (login, message) in engine.output().private_messages().filter(|(login, _)| *login != VENUE) {
                streams
                    .entry(engine.logins().nth(usize::from(login) - 1).unwrap().0.to_string())
                    .or_default()
                    .push(message.into());
            }
            let is_echo = |(_, event): (u16, Event)| matches!(event, Event::Rejected(rejected) if rejected.reason == Reason::DuplicateRequest);
            if let Some(Command::NewOrder(&NewOrder { id, .. }) | Command::SpecialOrder(&SpecialOrder { id, .. }, _)) =
                Command::parse(command).filter(|_| !engine.output().private_events().any(is_echo))
            {
                *runs.entry(id).or_default() += 1;
            }
            public.extend(mold::blocks(&engine.output().public).map(<[u8]>::to_vec));
            std::ops::ControlFlow::Continue(())
        };
        let engine = Replay::new(&self.history, Start::Beginning).run(visit).map_err(|error| error.to_string())?.engine;
        let kept = Replay::new(&self.folder, Start::Beginning).run(|_, _, _| std::ops::ControlFlow::Continue(()));
        let time = |message: &Vec<u8>| u64::from_le_bytes(*message[1..].first_chunk().unwrap());
        let has = |code| streams.values().chain([&public]).flatten().any(|message| message[0] == code);
        let is_opening = |message: &Vec<u8>| matches!(Event::parse(refine(message, &mut Vec::new())), Some(Event::Trade(trade)) if trade.kind == TradeKind::Opening);
        let were_days_busy =
            [Elected::TYPE, Indicative::TYPE, Expiry::TYPE].into_iter().all(has) && public.iter().any(is_opening);
        let checks = [
            (
                kept.is_ok_and(|kept| kept.doubts.is_empty() && kept.engine.image() == engine.image()),
                "what was kept is not readable",
            ),
            (verify::run(&self.folder).is_ok_and(|findings| findings.faults.is_empty()), "the folder does not verify"),
            (streams.values().chain([&public]).all(|events| events.iter().is_sorted_by_key(time)), "time went back"),
            (engine.event_time().abs_diff(self.clock.host_now()) < 100_000_000, "events are not at the host's time"),
            (
                (0..=OPERATOR).all(|index| was_told(&streams[user_of(index)], &self.traders[index].stream)),
                "a trader was told what the journal does not say",
            ),
            (
                self.feed.iter().all(|(sequence, message)| public.get(*sequence as usize - 1) == Some(message)),
                "the feed told what the journal does not say",
            ),
            (self.feed.len() * 10 > public.len() * 9, "the subscriber missed much of the feed"),
            (runs.len() == orders_sent && runs.values().all(|&count| count == 1), "an order was lost, or ran twice"),
            (were_days_busy, "there was no election, indicative price, expiry or opening"),
        ];
        let digest = ante_report::sha256(
            &[engine.image(), streams.into_values().flatten().flatten().collect(), public.concat()].concat(),
        );
        checks.into_iter().find(|check| !check.0).map_or(Ok(digest), |check| Err(check.1.into()))
    }
}

fn simulate(seed: u64, planted: Planted) -> Result<String, String> {
    let [data, history] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let (clock, hands) = Clock::manual(OPENING_NS);
    let mut world = World {
        random: Random::seed_from_u64(seed),
        clock,
        folder: Folder::lock(data.path()).unwrap(),
        history: Folder::inspect(history.path()),
        has_pruned: false,
        network: Network::default(),
        traders: Default::default(),
        sequencer: Sequencer::new(Text::new("SIMULATION").unwrap(), 1, Default::default()),
        feed: BTreeMap::new(),
        planted,
    };
    let contracts =
        (1..=6).map(|series| Contract { series, class: 1, tick: TickTable::Standard, middle: 20_000 }).collect();
    let (mut workload, mut orders_sent) =
        (Workload::new(Mix::Options, seed, contracts, &USERS.map(|user| user.1), 0), 0);
    workload.open(|index, command| _ = world.traders[index].outbox.push_encoded(command));
    let mut venue = world.boot_with("")?;
    for step in 0..2 * STEPS {
        let has_faults = step < STEPS;
        hands.advance(world.random.random_range(1..500_000u64));
        if has_faults {
            world.run_the_day(step, &mut workload);
        }
        if has_faults && world.random.random_range(0..4) == 0 {
            let mut command = Vec::new();
            let is_special = world.random.random_range(0..8) == 0;
            let sender = if is_special { world.special_order(step, &mut command) } else { workload.next(&mut command) };
            let outbox = &mut world.traders[sender].outbox;
            orders_sent += usize::from(is_special || command[0] == NewOrder::TYPE);
            if planted == Planted::NoRequestNumbers {
                outbox.push_frame(soup::UNSEQUENCED, &command)
            } else {
                _ = outbox.push_encoded(&command)
            }
        }
        world.step(&mut venue, has_faults);
        if has_faults && world.random.random_range(0..2_000) == 0 {
            world.crash(venue);
            venue = world.restart()?;
        }
        if has_faults && world.random.random_range(0..1_500) == 0 {
            hands.step_host(world.random.random_range(-300_000_000..400_000_000));
        }
        // After a long pause, this shows whether events have come back to the host's time.
        if step == 2 * STEPS - 200 {
            world.traders[0].outbox.push(&Query::default(), &[]);
        }
    }
    world.judge(orders_sent)
}

#[test]
fn nothing_is_lost_doubled_or_unsaid_under_faults() {
    for seed in 0..std::env::var("ANTE_SEEDS").map_or(8, |count| count.parse().unwrap()) {
        let outcome = std::panic::catch_unwind(|| simulate(seed, Planted::Nothing)).unwrap_or(Err("a panic".into()));
        println!("digest {}", outcome.unwrap_or_else(|fault| panic!("seed {seed}: {fault}")));
    }
}

#[test]
fn a_seed_gives_the_same_bytes_in_a_fresh_process() {
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    let output =
        again.args(["nothing_is_lost_doubled_or_unsaid", "--nocapture"]).env("ANTE_SEEDS", "1").output().unwrap();
    assert!(
        String::from_utf8_lossy(&output.stdout).contains(&format!("digest {}", simulate(0, Planted::Nothing).unwrap()))
    );
}

#[test]
fn it_catches_planted_bugs() {
    assert!((0..8).any(|seed| simulate(seed, Planted::LyingDisk).is_err()));
    assert_eq!(simulate(0, Planted::NoRequestNumbers), Err("an order was lost, or ran twice".into()));
}
