//! The links between simulated nodes. As over TCP, bytes come in order and in any pieces, until a link ends.

use super::host::Host;
use super::{Fault, MILLISECOND, Random};
use rand::RngExt;
use std::collections::VecDeque;

const SILENCE_NS: u64 = 1_000 * MILLISECOND;

/// One direction of a link.
#[derive(Default)]
struct Lane {
    on_the_way: VecDeque<u8>,
    inbox: Vec<u8>,
    /// Whether the receiver takes the link to be up, and whether the sender still has its end.
    is_open: bool,
    has_sender: bool,
    /// The sender's kernel has closed its end, which a host that has lost power does not do.
    is_closed: bool,
    heard_at: u64,
    blocked_until: u64,
}

pub struct Network {
    /// By sender, then receiver, from 0.
    lanes: Vec<Vec<Lane>>,
}

impl Network {
    pub fn new(nodes: usize) -> Self {
        Self { lanes: (0..nodes).map(|_| (0..nodes).map(|_| Lane::default()).collect()).collect() }
    }

    pub fn block(&mut self, from: usize, to: usize, until: u64) {
        self.lanes[from][to].blocked_until = until;
    }

    /// The node's process has gone. What it had sent may yet arrive.
    pub fn lose(&mut self, node: usize, is_closed: bool) {
        for other in 0..self.lanes.len() {
            self.end(node, other, is_closed);
        }
    }

    fn end(&mut self, node: usize, other: usize, is_closed: bool) {
        self.lanes[other][node].is_open = false;
        self.lanes[node][other].has_sender = false;
        self.lanes[node][other].is_closed |= is_closed;
    }

    fn connect(&mut self, hosts: &mut [Host], pair: [usize; 2], now: u64) {
        for [from, to] in [pair, [pair[1], pair[0]]] {
            let replica = &mut hosts[to].process.as_mut().expect("it is awake").replica;
            if self.lanes[from][to].is_open {
                replica.disconnected(from as u8 + 1);
            }
            replica.connected(from as u8 + 1);
            self.lanes[from][to] = Lane { is_open: true, has_sender: true, heard_at: now, ..Lane::default() };
        }
    }

    pub fn step(&mut self, hosts: &mut [Host], now: u64, random: &mut Random) -> Result<(), Fault> {
        let nodes = hosts.len();
        for (from, to) in
            (0..nodes).flat_map(|from| (0..nodes).map(move |to| (from, to))).filter(|(from, to)| from != to)
        {
            let is_clear = now >= self.lanes[from][to].blocked_until.max(self.lanes[to][from].blocked_until);
            let must_dial = from < to && !self.lanes[to][from].is_open && random.random_range(0..40) == 0;
            if must_dial && is_clear && hosts[from].awake(now).is_some() && hosts[to].awake(now).is_some() {
                self.connect(hosts, [from, to], now);
            }
            let lane = &mut self.lanes[from][to];
            if let Some(sender) = hosts[from].awake(now).filter(|_| lane.has_sender) {
                lane.on_the_way.extend(sender.replica.outbox(to as u8 + 1).drain(..));
            }
            let Some(receiver) = hosts[to].awake(now).filter(|_| lane.is_open) else { continue };
            let is_flowing = now >= lane.blocked_until;
            if is_flowing && !lane.on_the_way.is_empty() && random.random() {
                let count = lane.on_the_way.len().min(1 << random.random_range(4..18));
                lane.inbox.extend(lane.on_the_way.drain(..count));
                let taken = receiver.replica.receive(from as u8 + 1, &lane.inbox)?;
                lane.inbox.drain(..taken);
                lane.heard_at = now;
            }
            if (is_flowing && lane.is_closed && lane.on_the_way.is_empty()) || now > lane.heard_at + SILENCE_NS {
                receiver.replica.disconnected(from as u8 + 1);
                self.end(to, from, true);
            }
        }
        Ok(())
    }
}
