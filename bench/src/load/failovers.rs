//! A cluster's changes of leader, as the load saw them.

use ante_input::units::show_ns;
use serde_json::{Value, json};
use std::net::SocketAddr;

const MOST_SHOWN: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Failover {
    /// From the start of the run to the first login at the new leader.
    pub offset_ns: u64,
    /// The longest that a message, or a new login, had to wait across it.
    pub gap_ns: u64,
    pub leader: SocketAddr,
}

/// One connection's part in a failover.
#[derive(Clone, Copy)]
pub struct Move {
    pub connection: usize,
    pub failover: Failover,
}

/// Each connection moves in its own time. Moves to one leader are one failover, until a connection makes that again.
pub fn group(mut moves: Vec<Move>) -> Vec<Failover> {
    moves.sort_by_key(|one| one.failover.offset_ns);
    let mut groups = Vec::<(Failover, Vec<usize>)>::new();
    for Move { connection, failover } in moves {
        match groups.iter_mut().rfind(|(known, _)| known.leader == failover.leader) {
            Some((known, moved)) if !moved.contains(&connection) => {
                known.gap_ns = known.gap_ns.max(failover.gap_ns);
                moved.push(connection);
            }
            _ => groups.push((failover, vec![connection])),
        }
    }
    groups.into_iter().map(|(failover, _)| failover).collect()
}

impl Failover {
    fn second(&self) -> f64 {
        self.offset_ns as f64 / 1e9
    }

    pub fn to_json(&self) -> Value {
        json!({ "second": self.second(), "gap_ns": self.gap_ns, "leader": self.leader })
    }
}

/// `None` if there were none.
pub fn summary(failovers: &[Failover]) -> Option<String> {
    let longest_ns = failovers.iter().map(|failover| failover.gap_ns).max()?;
    let show = |failover: &Failover| format!("{} at {:.1} s", show_ns(failover.gap_ns), failover.second());
    let mut gaps: Vec<String> = failovers.iter().take(MOST_SHOWN).map(show).collect();
    if failovers.len() > MOST_SHOWN {
        gaps.push(format!("and more; the longest was {}", show_ns(longest_ns)));
    }
    Some(format!("{}, with no answer for {}", failovers.len(), gaps.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failover_counts_once_however_many_connections_saw_it_and_again_if_its_leader_returns() {
        let failover = |offset_ns, gap_ns, port| Failover { offset_ns, gap_ns, leader: ([127, 0, 0, 1], port).into() };
        let moves = [(1, 12, 7, 2), (0, 10, 5, 2), (0, 20, 3, 3), (0, 30, 4, 2), (1, 31, 2, 2)];
        let moves = moves.map(|(connection, at, gap, port)| Move { connection, failover: failover(at, gap, port) });
        assert_eq!(group(moves.into()), [failover(10, 7, 2), failover(20, 3, 3), failover(30, 4, 2)]);
    }
}
