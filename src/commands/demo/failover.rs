//! The part of `ante demo --nodes` that kills the leader, and finds out what that cost.

use crate::commands::local_cluster::LocalCluster;
use ante_client::Client;
use ante_core::wire::{Access, CancelAll, CommandHeader, Event, Reason, VENUE};
use ante_input::builtin;
use ante_journal::{Folder, Replay, Start};
use anyhow::{Context, Result, ensure};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// Before the kill, and between looks at whether the trading has ended early.
const PROBE_EVERY: Duration = Duration::from_millis(5);

#[derive(Clone, Copy)]
pub struct Failover {
    pub nodes: u8,
    pub killed: u8,
    pub leader: u8,
    /// From the kill until a client had an answer from the next leader.
    pub gap_ns: u64,
    /// Commands that were answered, and that the next leader's journal lacks.
    pub lost: u64,
}

/// Runs `trade`, which also returns how many of its members' commands were answered, and kills the leader `after` its start.
pub fn during<T: Send>(
    cluster: &mut LocalCluster,
    after: Duration,
    trade: impl FnOnce() -> Result<(u64, T)> + Send,
) -> Result<(T, Failover)> {
    let (_, before) = cluster.wait_until_level()?;
    let mut probe = Client::connect(&cluster.address(), &builtin::load_login(1), builtin::DEMO_PASSWORD)?;
    let (traded, killed, gap, probes) = std::thread::scope(|scope| {
        let start = Instant::now();
        let trading = scope.spawn(trade);
        let mut probes = 1;
        while start.elapsed() < after && !trading.is_finished() {
            probe.call(&CancelAll::default())?;
            probes += 1;
            std::thread::sleep(PROBE_EVERY);
        }
        let killed = cluster.leader()?;
        let killed_at = Instant::now();
        cluster.kill(killed);
        probe.call(&CancelAll::default()).context("no node took over")?;
        let gap = killed_at.elapsed();
        drop(probe);
        anyhow::Ok((trading.join().expect("a panic has been reported")?, killed, gap, probes))
    })?;
    let (answered, outcome) = traded;
    let (leader, _) = cluster.wait_until_level()?;
    let journalled = count_commands(&Folder::inspect(&cluster.data(leader)), before.commands)?;
    ensure!(journalled <= answered + probes, "{} commands ran twice", journalled - answered - probes);
    let nodes = cluster.nodes();
    Ok((
        outcome,
        Failover { nodes, killed, leader, gap_ns: gap.as_nanos() as u64, lost: answered + probes - journalled },
    ))
}

/// The members' numbered commands that ran, after the first so many.
fn count_commands(folder: &Folder, earlier: u64) -> Result<u64> {
    let mut count = 0;
    Replay::new(folder, Start::Beginning).run(|engine, login, command| {
        let is_resent =
            |(_, event)| matches!(event, Event::Rejected(rejected) if rejected.reason == Reason::DuplicateRequest);
        let is_members =
            || engine.logins().nth(usize::from(login) - 1).is_some_and(|(_, access, _)| access != Access::Operator);
        let is_new = engine.commands() > earlier && login != VENUE && CommandHeader::of(command).request != 0;
        count += u64::from(is_new && is_members() && !engine.output().private_events().any(is_resent));
        ControlFlow::Continue(())
    })?;
    Ok(count)
}
