//! FIX 4.4 order entry. Each session has a thread of its own, and is a shared-memory client of the venue, so it has
//! the same logins, limits and journal as any other.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

mod body;
mod check;
mod dictionary;
mod directory;
mod ids;
mod instrument;
mod ledger;
mod link;
mod logon;
mod market;
pub mod message;
mod order;
mod outgoing;
mod pending;
mod requests;
mod securities;
mod session;
mod stall;
mod store;
mod tag;
mod time;
mod wire;

pub use store::{Copies, Keeping, MAX_NOTE_BYTES, Replicate, verify};

use ante_link::telemetry::Telemetry;
use ante_link::{Clock, Doorbell};
use std::collections::HashMap;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::thread::ScopedJoinHandle;
use std::time::Duration;

pub const COMP_ID: &str = "ANTE";
pub const MAX_CONNECTIONS: usize = 128;
/// A node that is deposed waits for its sessions to end, and their clients can get the rest from the next leader.
const LONGEST_WAIT_IN_A_CLUSTER: Duration = Duration::from_millis(10);

pub struct Acceptor {
    /// The venue's `shm:` address.
    pub venue: String,
    /// Where sessions are kept across restarts.
    pub folder: Option<PathBuf>,
    pub keeping: Keeping,
    /// In a cluster, the way to every node's [`Copies`]. This node's must be of `folder`.
    pub replicate: Option<Replicate>,
    /// Whether a tag that a message's type does not have is rejected.
    pub is_strict: bool,
    /// Wakes the gateway, which shared memory alone cannot.
    pub gateway: Doorbell,
    pub most_sessions: usize,
    pub stopping: Arc<AtomicBool>,
    pub telemetry: Arc<Telemetry>,
}

struct Shared {
    acceptor: Acceptor,
    /// By user. `None` while a connection has it.
    stores: Mutex<HashMap<String, Option<store::Store>>>,
    directory: directory::SharedDirectory,
    keeper: link::Keeper,
}

/// A connection, as its own thread and the acceptor's share it.
struct Caller {
    socket: TcpStream,
    has_spoken: AtomicBool,
}

struct Connection<'scope> {
    caller: Weak<Caller>,
    thread: ScopedJoinHandle<'scope, ()>,
}

/// Ends the oldest connection that has sent no message, so that idle sockets keep nobody out. False if there is none.
fn make_room(connections: &mut Vec<Connection>) -> bool {
    for index in 0..connections.len() {
        let Some(caller) = connections[index].caller.upgrade() else { continue };
        if !caller.has_spoken.swap(true, Ordering::Relaxed) {
            let _ = caller.socket.shutdown(Shutdown::Both);
            let _ = connections.remove(index).thread.join();
            return true;
        }
    }
    false
}

impl Acceptor {
    /// How long a wait may be that holds up a stop, given how long it is on a single venue.
    fn wait_before_stop(&self, usual: Duration) -> Duration {
        if self.replicate.is_some() { usual.min(LONGEST_WAIT_IN_A_CLUSTER) } else { usual }
    }

    /// Runs until `stopping` is set, and every session has logged out.
    pub fn run(self, listener: TcpListener) {
        let shared = &Shared {
            acceptor: self,
            stores: Mutex::default(),
            directory: Default::default(),
            keeper: Default::default(),
        };
        std::thread::scope(|scope| {
            let keep = || shared.keeper.run(&shared.acceptor.stopping);
            let keeper = std::thread::Builder::new().name("fix-keeper".into()).spawn_scoped(scope, keep);
            if let Err(error) = &keeper {
                tracing::warn!("a FIX session that waits long for its disk will be logged out: {error}");
            }
            let mut connections = Vec::<Connection>::new();
            let clock = Clock::system();
            // When no connection was last found waiting.
            let mut empty_at = clock.now();
            while !shared.acceptor.stopping.load(Ordering::Relaxed) {
                connections.retain(|connection| !connection.thread.is_finished());
                let now = clock.now();
                let is_full = connections.len() >= shared.acceptor.most_sessions;
                match listener.accept() {
                    Ok((socket, peer)) if is_full && !make_room(&mut connections) => {
                        tracing::warn!("FIX on {peer}: refused, too many connections");
                        logon::refuse(&socket, b"", "too many connections");
                    }
                    Ok((socket, peer)) => {
                        let own = Arc::new(Caller { socket, has_spoken: false.into() });
                        let caller = Arc::downgrade(&own);
                        let serve = move || {
                            logon::serve(&own, shared, empty_at)
                                .unwrap_or_else(|why| tracing::warn!("FIX on {peer}: {}", why.escape_debug()))
                        };
                        let spawned = std::thread::Builder::new().name("fix".into()).spawn_scoped(scope, serve);
                        connections.extend(spawned.map(|thread| Connection { caller, thread }));
                    }
                    Err(_) => {
                        empty_at = now;
                        std::thread::sleep(shared.acceptor.wait_before_stop(Duration::from_millis(20)));
                    }
                }
            }
            if let Ok(keeper) = keeper {
                keeper.thread().unpark();
            }
        });
    }
}
