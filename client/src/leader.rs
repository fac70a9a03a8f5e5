//! Finds the leader among the nodes of a cluster.
//!
//! Every node is asked at once, each on a thread, since one whose host has died does not even refuse.

use crate::Error;
use crate::connection::{CONNECT_TIMEOUT, Connection};
use ante_core::wire::soup::Login;
use ante_link::{NOT_THE_LEADER, REFERRAL};
use std::net::SocketAddr;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

const MOST_NODES: usize = 16;
const ASK_EVERY: Duration = Duration::from_millis(10);
/// It doubles each time that a node is silent.
const FIRST_PATIENCE: Duration = Duration::from_millis(250);
/// A login takes longer than a connection, since passwords are checked in turn.
const CONNECTS_PER_LOGIN: u32 = 8;

/// Whether the address names several nodes. A path may have a comma of its own.
pub fn is_list(address: &str) -> bool {
    address.contains(',') && !address.starts_with("shm:")
}

/// Whether a login that failed so may succeed a moment later.
pub fn is_passing(error: &Error) -> bool {
    match error {
        Error::Unreachable(..) | Error::Lost(_) => true,
        Error::Refused(why) => {
            why.starts_with("too many") || why.contains("stopping") || why.starts_with(NOT_THE_LEADER)
        }
        _ => false,
    }
}

/// The leader's address, if the refusal names it.
pub fn referral(error: &Error) -> Option<SocketAddr> {
    let Error::Refused(why) = error else { return None };
    why.strip_prefix(REFERRAL)?.parse().ok()
}

/// One thread's part of a search.
struct Asker {
    index: usize,
    nodes: Vec<String>,
    login: Login,
    avoided: Option<SocketAddr>,
    outcomes: SyncSender<(usize, Result<Connection, Error>)>,
}

impl Asker {
    /// It ends when the search is dropped.
    fn run(self) {
        let mut patience = FIRST_PATIENCE;
        loop {
            let start = Instant::now();
            let open = |node: &str| {
                Connection::open_avoiding(node, &self.login, self.avoided, [patience, CONNECTS_PER_LOGIN * patience])
            };
            let outcome = open(&self.nodes[self.index]).or_else(|error| {
                match referral(&error).map(|leader| leader.to_string()) {
                    Some(leader) if !self.nodes.contains(&leader) => {
                        open(&leader).map_err(|other| if is_passing(&other) { error } else { other })
                    }
                    _ => Err(error),
                }
            });
            let is_final = !outcome.as_ref().is_err_and(is_passing);
            if self.outcomes.send((self.index, outcome)).is_err() || is_final {
                return;
            }
            if start.elapsed() >= patience {
                patience = CONNECT_TIMEOUT.min(2 * patience);
            }
            std::thread::sleep(ASK_EVERY);
        }
    }
}

pub struct Search {
    address: String,
    outcomes: Receiver<(usize, Result<Connection, Error>)>,
    /// The last from each node.
    failures: Vec<Option<Error>>,
}

impl Search {
    /// The node at `avoided` is left alone.
    pub fn start(address: &str, login: Login, avoided: Option<SocketAddr>) -> Result<Self, Error> {
        let nodes: Vec<String> =
            address.split(',').map(str::trim).filter(|node| !node.is_empty()).map(String::from).collect();
        if !(1..=MOST_NODES).contains(&nodes.len()) {
            return Err(Error::Invalid("a list of addresses has 1 to 16, with commas between"));
        }
        let (sender, outcomes) = sync_channel(nodes.len());
        for index in 0..nodes.len() {
            let asker = Asker { index, nodes: nodes.clone(), login, avoided, outcomes: sender.clone() };
            std::thread::Builder::new().name("ante-search".into()).spawn(|| asker.run())?;
        }
        Ok(Self { address: address.into(), outcomes, failures: nodes.iter().map(|_| None).collect() })
    }

    /// The leader's answer, if that comes within `timeout`. A hasty search gives up once no node is running.
    pub fn wait(&mut self, timeout: Duration, is_hasty: bool) -> Option<Result<Connection, Error>> {
        let start = Instant::now();
        while let Ok((index, outcome)) = self.outcomes.recv_timeout(timeout.saturating_sub(start.elapsed())) {
            match outcome {
                Err(error) if is_passing(&error) => self.failures[index] = Some(error),
                outcome => return Some(outcome),
            }
            if is_hasty && self.failures.iter().all(|failure| matches!(failure, Some(Error::Unreachable(..)))) {
                return Some(Err(self.give_up()));
            }
            if start.elapsed() > timeout && !timeout.is_zero() {
                break;
            }
        }
        None
    }

    /// The most telling of what the nodes said.
    pub fn give_up(&mut self) -> Error {
        let rank = |error: &Error| match error {
            Error::Refused(why) if why.starts_with(NOT_THE_LEADER) => 1,
            Error::Refused(_) => 2,
            _ => 0,
        };
        let address = self.address.clone();
        match self.failures.iter_mut().filter_map(Option::take).max_by_key(rank) {
            Some(Error::Refused(why)) if why.starts_with(NOT_THE_LEADER) => {
                Error::Unreachable(address, std::io::Error::other(format!("no node serves; one says \"{why}\"")))
            }
            Some(Error::Unreachable(_, cause)) => Error::Unreachable(address, cause),
            Some(error) => error,
            None => Error::Unreachable(address, std::io::ErrorKind::TimedOut.into()),
        }
    }
}
