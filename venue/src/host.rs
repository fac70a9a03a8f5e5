//! Whether this host has the memory and the file descriptors that a configuration needs.

use crate::config::Config;
use ante_core::Capacity;
use ante_core::footprint::{self, Piece};
use ante_gateway::Limits;
use ante_link::windows::WINDOW_BYTES;
use anyhow::ensure;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

const MIB: usize = 1 << 20;
/// Stacks, rings, the allocator's arenas and the mapped segments.
const OTHER_MEMORY: Piece = Piece { reserved: 512 * MIB, touched: 32 * MIB };
/// An inbox and an outbox, in each of two transports.
const CONNECTION_BYTES: usize = 200 * 1024;

/// The journal, snapshots, replays, listeners, rings and metrics.
const OWN_DESCRIPTORS: u64 = 64;
/// A node's links, and the callers that have not yet said what they are.
const NODE_DESCRIPTORS: u64 = 192;
/// Its socket, its log, and its end of the shared memory.
const DESCRIPTORS_PER_FIX_SESSION: u64 = 4;
const FEWEST_CONNECTIONS: u64 = 8;

/// A figure of a file like `/proc/meminfo`, in bytes.
fn kib_field(file: &str, key: &str) -> Option<usize> {
    let text = std::fs::read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(value.split_whitespace().next()?.parse::<usize>().ok()? * 1024)
}

/// The lowest memory limit of this process's control group and those above it.
fn group_limit() -> Option<usize> {
    let read = |file: std::path::PathBuf| std::fs::read_to_string(file).ok()?.trim().parse::<usize>().ok();
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let own = groups.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or("");
    let root = std::path::Path::new("/sys/fs/cgroup");
    let limits = std::path::Path::new(own).ancestors().map(|group| root.join(group).join("memory.max"));
    limits.chain([root.join("memory/memory.limit_in_bytes")]).filter_map(read).min()
}

/// What this process could have in all, if the system says.
fn memory_available() -> Option<usize> {
    let free = kib_field("/proc/meminfo", "MemAvailable:")? + kib_field("/proc/meminfo", "SwapFree:").unwrap_or(0);
    let own = kib_field("/proc/self/status", "RssAnon:").unwrap_or(0);
    Some((free + own).min(group_limit().unwrap_or(usize::MAX)))
}

pub fn check_memory(config: &Config, capacity: Capacity, logins: usize) -> anyhow::Result<()> {
    let history_bytes = usize::from(config.feed.history_mib).next_power_of_two() * MIB;
    let mut pieces = footprint::of_engine(capacity);
    pieces.extend([
        Piece::whole(logins * (config.limits.backlog_bytes(logins) + WINDOW_BYTES)),
        Piece::whole(history_bytes + history_bytes / 4),
        Piece { reserved: usize::from(config.limits.connections) * CONNECTION_BYTES, touched: 0 },
        OTHER_MEMORY,
    ]);
    let advice = format!(
        "lower capacity.orders ({}), capacity.commitments ({}), capacity.spare-series ({} series in all), \
         limits.backlog-mib or feed.history-mib",
        capacity.orders, capacity.commitments, capacity.series
    );
    let touched: usize = pieces.iter().map(|piece| piece.touched).sum();
    let available = memory_available().unwrap_or(usize::MAX);
    ensure!(
        touched <= available,
        "the venue needs about {} MiB of memory, and this host has {} to give: {advice}",
        touched / MIB,
        available / MIB
    );
    let reserved: usize = pieces.iter().map(|piece| piece.reserved).sum();
    ensure!(
        footprint::can_reserve(&pieces),
        "the venue needs about {} MiB of memory set aside, of which it uses {} at once, and this host refuses that: {advice}",
        reserved / MIB,
        touched / MIB
    );
    Ok(())
}

/// The usual soft limit of 1,024 is less than the venue's own limit on connections.
pub fn raise_file_limit() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
}

/// How many connections there are descriptors for, once the journal has its own.
pub struct Connections {
    pub limits: Limits,
    pub fix_sessions: usize,
    pub description: String,
}

impl Connections {
    pub fn fit(config: &Config) -> anyhow::Result<Self> {
        raise_file_limit();
        let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
        let open = std::fs::read_dir("/proc/self/fd").map_or(0, Iterator::count) as u64;
        let spare =
            limit.saturating_sub(open + OWN_DESCRIPTORS + if config.cluster.is_given() { NODE_DESCRIPTORS } else { 0 });
        let most_fix = if config.venue.fix.is_some() { ante_fix::MAX_CONNECTIONS as u64 } else { 0 };
        let fix_sessions = most_fix.min(spare / 4 / DESCRIPTORS_PER_FIX_SESSION);
        let room = spare - fix_sessions * DESCRIPTORS_PER_FIX_SESSION;
        ensure!(
            room >= FEWEST_CONNECTIONS && (fix_sessions > 0 || most_fix == 0),
            "a limit of {limit} open files leaves no room for connections; raise it with `ulimit -n`"
        );
        let wanted = config.limits.connections;
        let connections = room.min(wanted.into()) as u16;
        let of_which = if most_fix > 0 { format!(", of which {fix_sessions} FIX") } else { String::new() };
        let description = format!("up to {connections}{of_which}, within a limit of {limit} open files");
        if connections < wanted || fix_sessions < most_fix {
            tracing::warn!(
                "limits.connections is {wanted}, and there is room for {description}; raise it with `ulimit -n`"
            );
        }
        Ok(Self { limits: Limits { connections, ..config.limits }, fix_sessions: fix_sessions as usize, description })
    }
}
