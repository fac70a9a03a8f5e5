//! How much the gateway takes from its clients. `docs/configuration.md` says what happens past each limit.

const SECOND: u64 = 1_000_000_000;

pub const HEARTBEAT_NS: u64 = SECOND;
pub const SILENCE_NS: u64 = 15 * SECOND;
pub const LOGIN_NS: u64 = 30 * SECOND;
/// How long a client may take no byte of what is waiting for it.
pub const STALLED_NS: u64 = 5 * SECOND;
/// How long a closing connection has to take its last words.
pub const FAREWELL_NS: u64 = SECOND;
/// When the venue stops, a client that has been sent everything is kept until it closes, or has been silent for
/// longer than one heartbeat takes to come; and at most this long.
pub const LAST_READ_NS: u64 = HEARTBEAT_NS + HEARTBEAT_NS / 5;
pub const LONGEST_LAST_READ_NS: u64 = 10 * SECOND;
/// How long a stopping venue waits for all its clients.
pub const STOP_NS: u64 = 20 * SECOND;
/// Of a longer gap between two cycles, only this much counts toward any timeout: the rest was the venue's own stall.
pub const LONGEST_CYCLE_NS: u64 = 50_000_000;
/// How long a replay from the journal may keep another waiting, once it has begun to send.
pub const REPLAY_TURN_NS: u64 = SECOND;
pub const GUESTS: usize = 16;
/// Over all guests, so that they cannot take much of the book's time.
pub const GUEST_PAGES_PER_SECOND: u64 = 2_000;

#[derive(Clone, Copy, Debug, serde::Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Limits {
    pub connections: u16,
    pub connections_per_login: u16,
    pub pending_logins: u16,
    pub messages_per_second: u32,
    /// Shared equally among the logins.
    pub backlog_mib: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            connections: 2_048,
            connections_per_login: 16,
            pending_logins: 1_024,
            messages_per_second: 20_000_000,
            backlog_mib: 256,
        }
    }
}

impl Limits {
    /// How much of each login's stream is kept in memory.
    pub fn backlog_bytes(&self, logins: usize) -> usize {
        let share = ((self.backlog_mib as usize) << 20) / logins.max(64);
        1 << share.max(256 * 1024).ilog2()
    }
}

/// How far behind a client may be: more than any one command could send it, with a fill for each side of every order.
pub fn overflow_bytes(capacity: ante_core::Capacity) -> u64 {
    let trades = u64::from(capacity.orders) + u64::from(capacity.commitments);
    (trades * 128).max(64 << 20)
}

/// A token bucket that holds one second's worth.
#[derive(Clone, Copy, Default)]
pub struct Allowance {
    /// In billionths of a token.
    spent: u64,
    refilled_at: u64,
}

impl Allowance {
    #[inline]
    pub fn take(&mut self, now: u64, per_second: u64) -> bool {
        let allowed = self.left(now, per_second) > 0;
        self.spend(allowed.into());
        allowed
    }

    /// How many tokens may be spent now.
    #[inline]
    pub fn left(&mut self, now: u64, per_second: u64) -> u64 {
        let elapsed = now.saturating_sub(std::mem::replace(&mut self.refilled_at, now)).min(SECOND);
        self.spent = self.spent.saturating_sub(elapsed * per_second);
        (per_second * SECOND).saturating_sub(self.spent) / SECOND
    }

    #[inline]
    pub fn spend(&mut self, tokens: u64) {
        self.spent += tokens * SECOND;
    }
}
