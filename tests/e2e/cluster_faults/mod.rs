//! Whole clusters of three and five on virtual time, through partitions, pauses, kills, lost tails, wiped disks,
//! old backups, hand-overs and restarts with other configurations. `ANTE_SEEDS` runs more seeds.

mod callers;
mod host;
mod network;
mod witness;

use ante_bench::workload::{Contract, Mix, Workload};
use ante_core::wire::*;
use ante_journal::{Durability, verify};
use ante_link::Clock;
use ante_sim::bare_engine::OPENING_NS;
use callers::{Answerers, Prober, Trader};
use host::{Around, Host, Multicast};
use network::Network;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use witness::Witness;

type Fault = Box<dyn std::error::Error>;

const MILLISECOND: u64 = 1_000_000;
const USERS: [(&str, Role); 4] =
    [("MM1", Role::Rot), ("MM2", Role::Rot), ("CUST1", Role::Customer), ("BD1", Role::BrokerDealer)];
const FAULTY_STEPS: usize = 24_000;
const STEPS_PER_FAULT: u32 = 500;
/// Time for every fault to end, and then for all to be answered.
const LEAST_CALM_STEPS: usize = 5_000;
const MOST_CALM_STEPS: usize = 60_000;

#[derive(Clone, Copy, PartialEq)]
enum Planted {
    Nothing,
    /// A leader answers before a majority has the entry.
    EarlyAck,
    /// A node does not know that its host lost power, so it votes with less than it had acknowledged.
    UnnoticedPowerLoss,
}

#[derive(Clone, Copy)]
struct Terms {
    nodes: u8,
    durability: Durability,
    planted: Planted,
}

struct World {
    terms: Terms,
    random: Random,
    clock: Clock,
    hosts: Vec<Host>,
    network: Network,
    multicast: Multicast,
    traders: [Trader; USERS.len()],
    probers: Vec<Prober>,
    answerers: Answerers,
    witness: Witness,
    /// A leader that is about to be cut off, and when.
    stranding: Option<(usize, u64)>,
}

impl World {
    fn leader(&self) -> Option<usize> {
        self.hosts.iter().position(|host| host.process.as_ref().is_some_and(|process| process.office.is_serving()))
    }

    /// A cluster promises nothing if a majority forget at once.
    fn may_forget(&self, victim: usize) -> bool {
        let others = self.hosts.iter().enumerate().filter(|&(index, host)| index != victim && host.has_forgotten);
        others.count() < self.hosts.len() / 2
    }

    fn take_down(&mut self, victim: usize, is_closed: bool, until: u64) {
        self.network.lose(victim, is_closed);
        self.hosts[victim].wakes_at = until;
    }

    fn lose_power(&mut self, victim: usize, until: u64) -> Result<(), Fault> {
        if self.terms.durability == Durability::Fsync || self.may_forget(victim) {
            self.hosts[victim].lose_power(self.terms, &mut self.random)?;
            self.take_down(victim, false, until);
        }
        Ok(())
    }

    /// The leader commits with the barest majority for a moment, which is too short for an election.
    fn begin_stranding(&mut self, leader: usize, now: u64) {
        let nodes = self.hosts.len();
        for other in (leader + nodes / 2 + 1..leader + nodes).map(|other| other % nodes) {
            self.network.block(leader, other, now + 900 * MILLISECOND);
        }
        self.stranding = Some((leader, now + 60 * MILLISECOND));
    }

    /// Then it is cut off, and its helpers lose power, so a majority is left in which nobody may have those entries.
    fn finish_stranding(&mut self) -> Result<(), Fault> {
        let now = self.clock.now();
        let nodes = self.hosts.len();
        let Some((leader, _)) = self.stranding.take_if(|(_, due)| *due <= now) else { return Ok(()) };
        self.cut_off(leader, now + 800 * MILLISECOND);
        (1..=nodes / 2).try_for_each(|step| self.lose_power((leader + step) % nodes, now))
    }

    fn cut_off(&mut self, victim: usize, until: u64) {
        for other in 0..self.hosts.len() {
            self.network.block(victim, other, until);
            self.network.block(other, victim, until);
        }
    }

    fn strike(&mut self) -> Result<(), Fault> {
        let nodes = self.hosts.len();
        let now = self.clock.now();
        let until = now + self.random.random_range(10..1_500) * MILLISECOND / self.random.random_range(1..=4);
        let anyone = self.random.random_range(0..nodes);
        let victim = self.leader().filter(|_| self.random.random()).unwrap_or(anyone);
        match self.random.random_range(0..14) {
            0 | 1 => self.cut_off(victim, until),
            2 => (0..nodes).for_each(|other| self.network.block(victim, other, until)),
            3 => (0..nodes).for_each(|other| self.network.block(other, victim, until)),
            4 => (0..nodes).for_each(|_| {
                self.network.block(self.random.random_range(0..nodes), self.random.random_range(0..nodes), until)
            }),
            5 => self.hosts[victim].wakes_at = until,
            6 => {
                self.hosts[victim].kill();
                self.take_down(victim, true, until);
            }
            7 => self.lose_power(victim, until)?,
            8 if self.may_forget(victim) => {
                self.hosts[victim].wipe();
                self.take_down(victim, false, until);
            }
            9 => {
                self.hosts[victim].stop()?;
                self.take_down(victim, true, until);
            }
            10 => _ = self.hosts[victim].awake(now).map(|process| process.replica.hand_over(None)),
            12 if self.may_forget(victim) => {
                self.hosts[victim].restore_backup()?;
                self.take_down(victim, true, until);
            }
            11 if self.random.random() => {
                for index in 0..nodes {
                    let until = now + self.random.random_range(0..300) * MILLISECOND;
                    self.lose_power(index, until)?;
                    self.hosts[index].kill();
                    self.take_down(index, false, until);
                }
            }
            _ => self.leader().into_iter().for_each(|leader| self.begin_stranding(leader, now)),
        }
        Ok(())
    }

    fn step(&mut self, has_faults: bool) -> Result<(), Fault> {
        let Self { terms, random, clock, hosts, multicast, witness, answerers, .. } = self;
        let now = clock.now();
        self.network.step(hosts, now, random)?;
        for host in hosts.iter_mut() {
            host.step(&mut Around { terms: *terms, clock, random, multicast, witness, has_faults })?;
        }
        self.traders.iter_mut().try_for_each(|trader| trader.step(hosts, now, random, answerers))?;
        self.probers.iter_mut().try_for_each(|prober| prober.step(hosts, now, random, answerers))
    }

    /// Whether every command has its answer, every timer has fired, and every node has applied it all.
    fn is_settled(&mut self) -> bool {
        let Some(leader) = self.leader().and_then(|leader| self.hosts[leader].process.as_ref()) else { return false };
        let last = leader.replica.status().last_index;
        let Some(engine) = leader.stint.as_ref().map(|stint| stint.parts.book.engine()) else { return false };
        let is_level = |host: &Host| {
            host.process.as_ref().is_some_and(|process| {
                let book = process.stint.as_ref().map(|stint| &stint.parts.book);
                process.replica.status().applied == last
                    && book.is_some_and(|book| book.engine().commands() == engine.commands())
            })
        };
        let has_heard_all = |trader: &Trader| {
            engine.logins().any(|(user, _, sent)| user.as_str() == trader.user && sent <= trader.stream.len() as u64)
        };
        engine.running_auctions() == 0
            && self.hosts.iter().all(is_level)
            && self.traders.iter().all(has_heard_all)
            && self.traders.iter_mut().all(|trader| !trader.outbox.awaits_answer())
    }

    /// Holds all that anyone was told against what was committed, and returns the one state hash.
    fn judge(&mut self, orders_sent: usize) -> Result<String, Fault> {
        let mut hashes = Vec::new();
        for host in &self.hosts {
            let process = host.process.as_ref().ok_or("a node is down")?;
            let stored = self.witness.read(&host.folder(), process.replica.status().applied)?;
            let running = process.stint.as_ref().ok_or("a node has no book")?.parts.book.engine();
            hashes.extend([&stored, running].map(|engine| ante_report::sha256(&engine.image())));
            // A loss of power leaves holes in segments that a snapshot has already passed.
            let faults = verify::run(&host.folder())?.faults;
            if let Some(fault) = faults.first().filter(|_| self.terms.durability == Durability::Fsync) {
                return Err(format!("a folder does not verify: {fault}").into());
            }
        }
        let Witness { streams, public, runs, .. } = &self.witness;
        let was_told = |trader: &Trader| {
            let said = &streams[trader.user];
            let agrees = |(said, heard): (&Vec<u8>, &Option<Vec<u8>>)| heard.as_ref().is_none_or(|heard| heard == said);
            said.len() == trader.stream.len() && said.iter().zip(&trader.stream).all(agrees)
        };
        let is_committed = |packet: &Vec<u8>| {
            let (header, blocks) = mold::Header::split(packet).expect("a packet");
            let first = header.sequence.get() as usize - 1;
            (first..)
                .zip(mold::blocks(blocks))
                .all(|(index, message)| public.get(index).is_some_and(|said| said == message))
        };
        let checks = [
            (self.traders.iter().all(was_told), "a trader was told what was not committed"),
            (self.multicast.0.lock().unwrap().iter().all(is_committed), "the feed told what was not committed"),
            (runs.len() == orders_sent && runs.values().all(|&count| count == 1), "an order was lost, or ran twice"),
            (hashes.iter().all(|hash| *hash == hashes[0]), "the nodes have different states"),
            (self.answerers.0.len() >= 3, "there was hardly a failover"),
        ];
        checks.into_iter().find(|check| !check.0).map_or(Ok(hashes.remove(0)), |check| Err(check.1.into()))
    }
}

fn simulate(seed: u64, planted: Planted) -> Result<String, Fault> {
    let nodes = if seed % 3 == 2 { 5 } else { 3 };
    let durability = if seed.is_multiple_of(2) { Durability::Process } else { Durability::Fsync };
    let (clock, hands) = Clock::manual(OPENING_NS);
    let mut world = World {
        terms: Terms { nodes, durability, planted },
        random: Random::seed_from_u64(seed),
        clock,
        hosts: (1..=nodes).map(Host::new).collect(),
        network: Network::new(nodes.into()),
        multicast: Multicast::default(),
        traders: USERS.map(|(user, _)| Trader::new(user)),
        probers: (0..nodes.into()).map(Prober::new).collect(),
        answerers: Answerers::default(),
        witness: Witness::default(),
        stranding: None,
    };
    let contracts =
        (1..=6).map(|series| Contract { series, class: 1, tick: TickTable::Standard, middle: 20_000 }).collect();
    let mut workload = Workload::new(Mix::Options, seed, contracts, &USERS.map(|user| user.1), 0);
    workload.open(|index, command| _ = world.traders[index].outbox.push_encoded(command));
    let mut orders_sent = 0;
    for _ in 0..FAULTY_STEPS {
        hands.advance(world.random.random_range(1..MILLISECOND));
        if world.random.random_range(0..4) == 0 {
            let mut command = Vec::new();
            let sender = workload.next(&mut command);
            orders_sent += usize::from(command[0] == NewOrder::TYPE);
            world.traders[sender].outbox.push_encoded(&command);
        }
        if world.random.random_range(0..STEPS_PER_FAULT) == 0 {
            world.strike()?;
        }
        world.finish_stranding()?;
        world.step(true)?;
    }
    for step in 0..MOST_CALM_STEPS {
        hands.advance(MILLISECOND / 2);
        world.step(false)?;
        if step >= LEAST_CALM_STEPS && world.is_settled() {
            return world.judge(orders_sent);
        }
    }
    Err("the cluster never settled".into())
}

/// A panic is a fault too.
fn outcome(seed: u64, planted: Planted) -> Result<String, String> {
    std::panic::catch_unwind(|| simulate(seed, planted).map_err(|fault| format!("{fault:#}")))
        .unwrap_or(Err("a panic".into()))
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    let number = |name, usual| std::env::var(name).map_or(usual, |number| number.parse().unwrap());
    let first = number("ANTE_FIRST_SEED", 0);
    first..first + number("ANTE_SEEDS", usual)
}

#[test]
fn a_cluster_loses_and_doubles_nothing_and_has_one_leader_and_one_state() {
    for seed in seeds(6) {
        println!("state {}", outcome(seed, Planted::Nothing).unwrap_or_else(|fault| panic!("seed {seed}: {fault}")));
    }
}

#[test]
fn a_seed_gives_a_cluster_the_same_state_in_each_fresh_process() {
    let state = || {
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        let output =
            again.args(["a_cluster_loses_and_doubles", "--nocapture"]).env("ANTE_SEEDS", "1").output().unwrap();
        String::from_utf8(output.stdout).unwrap().split_once("state ").map(|(_, rest)| rest[..64].to_owned()).unwrap()
    };
    assert_eq!(state(), state());
}

#[test]
fn it_catches_a_planted_early_ack() {
    for seed in seeds(2) {
        let fault = outcome(seed, Planted::EarlyAck).unwrap_err();
        assert!(fault.contains("was told") || fault.contains("not committed"), "seed {seed}: {fault}");
    }
}

#[test]
fn it_catches_a_node_that_votes_without_its_tail() {
    let is_loss = |fault: &String| fault.contains("was told") || fault.contains("committed");
    let mut outcomes = (0..20).map(|round| outcome(6 * round, Planted::UnnoticedPowerLoss));
    assert!(outcomes.any(|outcome| outcome.as_ref().is_err_and(is_loss)));
}
