//! When a node calls an election. Raft would draw its timeouts from the system, and a seed must repeat a run.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// A leader that has not been heard for this many ticks may be replaced, and one that has not heard a majority resigns.
pub const ELECTION_TICKS: usize = 10;
pub const HEARTBEAT_TICKS: usize = 2;
const SPREAD_TICKS: usize = 6;
/// A node that could not serve at once lets the others go first.
const HANDICAP_TICKS: usize = ELECTION_TICKS;
/// No timeout is this long.
pub const LIMIT_TICKS: usize = ELECTION_TICKS + SPREAD_TICKS + HANDICAP_TICKS;

pub struct Timer {
    random: Xoshiro256PlusPlus,
    ticks: usize,
}

impl Timer {
    pub fn new(seed: u64) -> Self {
        let mut timer = Self { random: Xoshiro256PlusPlus::seed_from_u64(seed), ticks: 0 };
        timer.draw();
        timer
    }

    pub fn draw(&mut self) {
        self.ticks = ELECTION_TICKS + self.random.random_range(0..SPREAD_TICKS);
    }

    pub fn timeout(&self, is_ready: bool) -> usize {
        self.ticks + if is_ready { 0 } else { HANDICAP_TICKS }
    }

    /// The leader is known to have gone. Returns the ticks to count as passed, so that this node calls an election
    /// just after the `earlier` ones would.
    pub fn hurry(&mut self, earlier: usize) -> usize {
        self.ticks = ELECTION_TICKS + (1 + 2 * earlier).min(SPREAD_TICKS - 1);
        ELECTION_TICKS
    }
}
