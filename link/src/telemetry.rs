//! What the hot threads tell the rest of the process, without allocating, locking or waiting.

use crate::trace::Trace;
use ante_core::wire::Text;
use crossbeam_queue::ArrayQueue;
use crossbeam_utils::CachePadded;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A number with one writer.
#[derive(Default)]
pub struct Counter(CachePadded<AtomicU64>);

impl Counter {
    #[inline]
    pub fn add(&self, amount: usize) {
        self.set(self.get() + amount as u64);
    }

    #[inline]
    pub fn set(&self, value: u64) {
        self.0.store(value, Relaxed);
    }

    #[inline]
    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

macro_rules! counters {
    ($($kind:ident $name:ident $help:literal,)*) => {
        #[derive(Default)]
        pub struct Counters { $(#[doc = $help] pub $name: Counter,)* }

        impl Counters {
            /// Each one's name, Prometheus type, description and value.
            pub fn all(&self) -> Vec<(&'static str, &'static str, &'static str, u64)> {
                vec![$((stringify!($name), stringify!($kind), $help, self.$name.get())),*]
            }
        }
    };
}

counters! {
    counter commands "Commands that the book has handled.",
    counter trades "Trades.",
    counter series_retired "Since this start, series that expired, and listings that took the id of one.",
    gauge live_orders "Live orders, tickets and packages.",
    gauge auctions "Running auctions.",
    gauge connections "Open connections.",
    counter logins "Logins accepted.",
    counter logins_refused "Logins and connections refused.",
    counter disconnects_forced "Connections that the venue ended for cause.",
    counter commands_refused "Commands refused as malformed or over the rate limit.",
    counter replays "Replays to a login from the journal.",
    counter private_messages "Messages written to logins' streams.",
    gauge command_ring_bytes "Bytes of commands waiting for their turn at the book.",
    gauge private_ring_bytes "Bytes waiting between the book and the gateway.",
    gauge feed_ring_bytes "Bytes waiting between the book and the feed.",
    counter command_ring_stalls "Times that the gateway found the command ring full.",
    counter book_stalls "Times that the book waited for a full ring or the journal.",
    counter turns_cut "Times that a login's turn at the book ended with commands still waiting.",
    counter logins_rested "Times that a login had to wait after a command that held up the book.",
    counter logins_slowed "Times that a login had to wait for a reader that is behind: itself, or one that it sends events to.",
    counter commands_shed "Commands refused because their login had gone, or the venue was stopping, and they were slow.",
    gauge overflow_bytes "Bytes kept for clients that are further behind than their backlog.",
    counter journal_bytes "Bytes journalled.",
    counter feed_messages "Messages published on both channels.",
    counter feed_packets "Packets published on both channels.",
    counter feed_send_errors "Packets that the network refused.",
    counter retransmissions "Re-requests answered.",
    counter rerequests_refused "Re-requests ignored.",
    gauge cluster_serving "In a cluster, 1 while this node is the leader and takes logins.",
    gauge cluster_term "In a cluster, the number of the latest election.",
    gauge cluster_peers "In a cluster, the other nodes that this one is connected to.",
    gauge cluster_lag_entries "In a cluster, committed entries that this node's book has not been given.",
}

/// Something for the log.
#[derive(Clone, Copy, Debug)]
pub struct Notice {
    pub what: &'static str,
    pub user: Text<6>,
    pub peer: Option<SocketAddr>,
    pub is_warning: bool,
}

/// A time when a thread was ready to run and did not.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Stall {
    pub start_ns: u64,
    pub duration_ns: u64,
}

/// When a queue is full, what does not fit is dropped.
pub struct Telemetry {
    pub counters: Counters,
    pub notices: ArrayQueue<Notice>,
    pub traces: ArrayQueue<Trace>,
    pub stalls: ArrayQueue<Stall>,
}

impl Default for Telemetry {
    fn default() -> Self {
        let (notices, traces, stalls) = (ArrayQueue::new(256), ArrayQueue::new(8_192), ArrayQueue::new(1_024));
        Self { counters: Counters::default(), notices, traces, stalls }
    }
}

/// The hosts that have a live login, so that the feed knows whose re-requests to trust. One slot a connection.
pub struct KnownHosts(Box<[AtomicU64]>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum HostTrust {
    Unknown,
    LoggedIn,
    /// A market maker or an operator.
    InCrowd,
}

impl KnownHosts {
    pub fn new(connections: usize) -> Self {
        Self((0..connections).map(|_| AtomicU64::new(0)).collect())
    }

    pub fn set(&self, slot: usize, host: Ipv4Addr, trust: HostTrust) {
        self.0[slot].store(u64::from(host.to_bits()) << 8 | trust as u64, Relaxed);
    }

    /// The most trust that is due to any address that `is_host` picks, since a host may have several.
    pub fn trust(&self, is_host: impl Fn(Ipv4Addr) -> bool) -> HostTrust {
        let slots = self.0.iter().map(|slot| slot.load(Relaxed));
        let matching = slots.filter(|&slot| slot != 0 && is_host(Ipv4Addr::from_bits((slot >> 8) as u32)));
        let highest = matching.map(|slot| slot as u8).max().unwrap_or(0);
        [HostTrust::Unknown, HostTrust::LoggedIn, HostTrust::InCrowd][usize::from(highest)]
    }
}

/// What the gateway, which sends the feed's packets over AF_XDP, tells the feed.
#[derive(Default)]
pub struct BypassStatus {
    /// The largest packet that fits the interface's MTU now.
    pub packet_bytes: Counter,
    /// Packets that could not be sent.
    pub lost_packets: Counter,
}
