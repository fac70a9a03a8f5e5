//! FIX 4.4 order entry. Each session has a thread of its own, and is a shared-memory client of the venue, so it has
//! the same logins, limits and journal as any other.
//!
//! This crate is a part of the `ante` program. Its Rust interface is not stable.
#![doc(hidden)]

mod instrument;
mod logon;
pub mod message;
mod orders;
mod outgoing;
mod reports;
mod requests;
mod session;
mod stall;
mod store;
mod tag;
mod wire;

pub use store::verify;

use ante_link::Clock;
use ante_link::telemetry::Telemetry;
use std::collections::HashMap;
use std::net::TcpListener;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub const COMP_ID: &str = "ANTE";
pub const MAX_CONNECTIONS: usize = 128;

pub struct Acceptor {
    /// The venue's `shm:` address.
    pub venue: String,
    /// Where sessions are kept across restarts.
    pub folder: Option<PathBuf>,
    pub syncs: bool,
    pub most_sessions: usize,
    pub stopping: Arc<AtomicBool>,
    pub telemetry: Arc<Telemetry>,
}

struct Shared {
    acceptor: Acceptor,
    /// By user. `None` while a connection has it.
    stores: Mutex<HashMap<String, Option<store::Store>>>,
}

impl Acceptor {
    /// Runs until `stopping` is set, and every session has logged out.
    pub fn run(self, listener: TcpListener) {
        let shared = &Shared { acceptor: self, stores: Mutex::default() };
        std::thread::scope(|scope| {
            let mut sessions = Vec::new();
            let clock = Clock::system();
            // When no connection was last found waiting.
            let mut empty_at = clock.now();
            while !shared.acceptor.stopping.load(Ordering::Relaxed) {
                sessions.retain(|session: &std::thread::ScopedJoinHandle<()>| !session.is_finished());
                let now = clock.now();
                match listener.accept() {
                    Ok((socket, peer)) if sessions.len() >= shared.acceptor.most_sessions => {
                        tracing::warn!("FIX on {peer}: refused, too many connections");
                        logon::refuse(&socket, "", "too many connections");
                    }
                    Ok((socket, peer)) => {
                        let serve = move || {
                            logon::serve(&socket, shared, empty_at)
                                .unwrap_or_else(|why| tracing::warn!("FIX on {peer}: {}", why.escape_debug()))
                        };
                        sessions.extend(std::thread::Builder::new().name("fix".into()).spawn_scoped(scope, serve));
                    }
                    Err(_) => {
                        empty_at = now;
                        std::thread::sleep(Duration::from_millis(20));
                    }
                }
            }
        });
    }
}
