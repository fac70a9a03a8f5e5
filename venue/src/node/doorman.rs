//! A node's ports take clients, other nodes and `ante admin cluster`. The first byte tells a client from the rest.

use super::admin::{self, Desk};
use super::rehearsal::RefusedLogins;
use crate::threads::spawn;
use ante_cluster::Introductions;
use ante_cluster::handshake::{self, Credentials, Failure};
use ante_gateway::transport::{Usher, hang_up};
use ante_link::Office;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::collections::VecDeque;
use std::io::{ErrorKind, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// With more that have sent nothing, the oldest is taken for a client.
const MOST_SILENT: usize = 128;
/// So is one that has sent nothing for this long.
const LONGEST_SILENCE: Duration = Duration::from_secs(2);
/// Handshakes and operators' requests under way, each on a thread.
const MOST_ERRANDS: usize = 16;
/// For each read and write of those.
const ERRAND_PATIENCE: Duration = Duration::from_secs(1);
const LOOK_EVERY: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);
const DIAL_PATIENCE: Duration = Duration::from_millis(300);
const DIAL_EVERY: Duration = Duration::from_millis(50);

/// Who has called, and not yet said what it is.
struct Caller {
    socket: TcpStream,
    /// Whether clients, and other nodes, may use the port that it called.
    door: Door,
    came_at: Instant,
}

#[derive(Clone, Copy)]
pub struct Door {
    pub takes_clients: bool,
    pub takes_peers: bool,
}

/// What an errand's thread needs.
pub struct Errands {
    pub credentials: Credentials,
    pub introductions: Introductions,
    pub desk: Desk,
}

pub struct Doorman {
    pub doors: Vec<(TcpListener, Door)>,
    pub usher: Usher,
    pub office: Arc<Office>,
    /// Its own, for a client that calls the other nodes' port.
    pub address: String,
    pub errands: Arc<Errands>,
    pub refused: RefusedLogins,
}

fn be_patient(socket: &TcpStream) -> std::io::Result<()> {
    socket.set_nonblocking(false)?;
    socket.set_read_timeout(Some(ERRAND_PATIENCE))?;
    socket.set_write_timeout(Some(ERRAND_PATIENCE))
}

impl Errands {
    fn run(&self, mut socket: TcpStream, door: Door) -> std::io::Result<()> {
        be_patient(&socket)?;
        let mut magic = [0; handshake::MAGIC.len()];
        rustix::net::recv(&socket, &mut magic, rustix::net::RecvFlags::PEEK | rustix::net::RecvFlags::WAITALL)?;
        if magic == admin::MAGIC {
            self.desk.serve(&socket)?;
        } else if magic == handshake::MAGIC && door.takes_peers {
            let outcome = self.credentials.answer(&mut socket);
            self.introductions.report(socket, outcome);
        }
        Ok(())
    }

    /// Keeps a link to a node. Of each pair, the one with the lower number dials.
    pub fn dial(&self, node: u8, address: SocketAddr, is_done: impl Fn() -> bool) {
        let mut has_told_why = false;
        while !is_done() {
            if self.introductions.is_linked(node) {
                has_told_why = false;
            } else if let Err(why) = self.call(node, address)
                && !std::mem::replace(&mut has_told_why, true)
            {
                tracing::info!("node {node} cannot be reached at {address}, and is tried again: {why}");
            }
            std::thread::sleep(DIAL_EVERY);
        }
    }

    fn call(&self, node: u8, address: SocketAddr) -> anyhow::Result<()> {
        let mut socket = TcpStream::connect_timeout(&address, DIAL_PATIENCE)?;
        be_patient(&socket)?;
        match self.credentials.call(&mut socket, node) {
            Err(Failure::Broken(_)) => anyhow::bail!("what listens there does not answer as a node"),
            outcome => self.introductions.report(socket, outcome),
        }
        Ok(())
    }
}

impl Doorman {
    pub fn run(self, is_done: impl Fn() -> bool) {
        let mut callers = VecDeque::<Caller>::new();
        let mut running = Vec::new();
        while !is_done() {
            let doors = self.doors.iter().map(|(listener, _)| PollFd::new(listener, PollFlags::IN));
            let sockets = callers.iter().map(|caller| PollFd::new(&caller.socket, PollFlags::IN));
            let _ = poll(&mut doors.chain(sockets).collect::<Vec<_>>(), Some(&LOOK_EVERY));
            self.accept(&mut callers);
            running.retain(|errand: &std::thread::JoinHandle<_>| !errand.is_finished());
            for _ in 0..callers.len() {
                let Some(caller) = callers.pop_front() else { break };
                let mut first = [0];
                match caller.socket.peek(&mut first) {
                    Ok(1) if first[0] == handshake::MAGIC[0] => {
                        let errands = self.errands.clone();
                        let errand = move || errands.run(caller.socket, caller.door);
                        if running.len() < MOST_ERRANDS {
                            running.extend(spawn("errand", errand));
                        }
                    }
                    Ok(1) => self.show_client(caller),
                    Err(error) if error.kind() != ErrorKind::WouldBlock => {}
                    Err(_) if caller.came_at.elapsed() >= LONGEST_SILENCE => self.show_client(caller),
                    Err(_) => callers.push_back(caller),
                    Ok(_) => {}
                }
            }
        }
    }

    fn accept(&self, callers: &mut VecDeque<Caller>) {
        for (listener, door) in &self.doors {
            for _ in 0..MOST_SILENT / 2 {
                match listener.accept().and_then(|(socket, _)| socket.set_nonblocking(true).map(|()| socket)) {
                    Ok(socket) => callers.push_back(Caller { socket, door: *door, came_at: Instant::now() }),
                    Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                    Err(_) => {
                        std::thread::sleep(ACCEPT_PAUSE);
                        break;
                    }
                }
                if callers.len() > MOST_SILENT
                    && let Some(oldest) = callers.pop_front()
                {
                    self.show_client(oldest);
                }
            }
        }
    }

    fn show_client(&self, Caller { mut socket, door, .. }: Caller) {
        let referral = match self.office.is_serving() {
            true if door.takes_clients => return self.usher.show_in(socket),
            true => format!("{}{}", ante_link::REFERRAL, self.address),
            false => self.office.referral(),
        };
        self.refused.take_from(&socket);
        let _ = socket.write_all(&ante_gateway::refusal(&referral));
        hang_up(&socket);
    }
}
