//! A client asks every node when it logs in. Those that refuse it check its password all the same, and tell nobody, so
//! that whichever leads next can let it in without the slow check.

use crate::config::Roster;
use ante_core::wire::soup::{self, Login};
use ante_gateway::passwords::Proven;
use crossbeam_channel::{Receiver, Sender, bounded};
use std::io::Read;
use std::net::TcpStream;
use std::sync::Arc;
use std::time::Duration;

/// More are dropped, and checked in full if this node comes to lead.
const MOST_WAITING: usize = 1_024;
const LOOK_EVERY: Duration = Duration::from_millis(100);
/// So that wrong passwords cannot keep a core busy.
const WRONG_PASSWORD_PAUSE: Duration = Duration::from_millis(100);

pub struct RefusedLogins(Sender<Login>);

pub struct Rehearsal {
    logins: Receiver<Login>,
    roster: Arc<Roster>,
    proven: Proven,
}

pub fn rehearsal(roster: Arc<Roster>, proven: Proven) -> (RefusedLogins, Rehearsal) {
    let (sender, logins) = bounded(MOST_WAITING);
    (RefusedLogins(sender), Rehearsal { logins, roster, proven })
}

impl RefusedLogins {
    /// Takes a login from a socket that does not block, if all of it has come.
    pub fn take_from(&self, mut socket: &TcpStream) {
        let mut bytes = [0; 64];
        let length = socket.read(&mut bytes).unwrap_or(0);
        if let Some(([soup::LOGIN, payload @ ..], _)) = soup::split(&bytes[..length])
            && let Some(login) = Login::parse(payload)
        {
            let _ = self.0.try_send(login);
        }
    }
}

impl Rehearsal {
    pub fn run(self, is_done: impl Fn() -> bool) {
        while !is_done() {
            let Ok(Login { user, password, .. }) = self.logins.recv_timeout(LOOK_EVERY) else { continue };
            let known = self.roster.logins.iter().find(|known| known.user.as_str().eq_ignore_ascii_case(user.as_str()));
            if known.is_some_and(|known| !self.proven.matches(&known.hash, password.as_str())) {
                std::thread::sleep(WRONG_PASSWORD_PAUSE);
            }
        }
    }
}
