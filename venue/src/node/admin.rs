//! An operator's questions to one node: a line of JSON each way. They do not pass through the book, so they are
//! answered when there is no leader too.

use super::Driver;
use crate::config::Roster;
use ante_cluster::View;
use ante_core::wire::Access;
use ante_gateway::passwords;
use serde::{Deserialize, Serialize};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub const MAGIC: [u8; 8] = *b"ANTEOPER";
const MOST_REQUEST_BYTES: u64 = 512;
const MOST_REPLY_BYTES: u64 = 64 * 1024;
/// No password is checked for this long after a wrong one.
const WRONG_PASSWORD_PAUSE: Duration = Duration::from_millis(250);

#[derive(Clone, Serialize, Deserialize)]
pub struct Request {
    pub user: String,
    pub password: String,
    pub hand_over: Option<HandOver>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct HandOver {
    /// With none, to the node that is furthest on.
    pub to: Option<u8>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reply {
    View(View),
    /// To this node.
    HandingOver(u8),
    NotAuthorised,
    Refused(String),
}

pub struct Desk {
    roster: Arc<Roster>,
    driver: Arc<Driver>,
    /// Held while a password is checked.
    turn: Mutex<()>,
}

fn read_line<T: serde::de::DeserializeOwned>(socket: impl Read, most_bytes: u64) -> io::Result<T> {
    let mut line = Vec::new();
    BufReader::new(socket.take(most_bytes)).read_until(b'\n', &mut line)?;
    Ok(serde_json::from_slice(&line)?)
}

fn write_line(mut socket: &TcpStream, start: &[u8], value: &impl Serialize) -> io::Result<()> {
    socket.write_all(&[start, &serde_json::to_vec(value)?, b"\n"].concat())
}

impl Desk {
    pub fn new(roster: Arc<Roster>, driver: Arc<Driver>) -> Self {
        Self { roster, driver, turn: Mutex::default() }
    }

    /// An unknown user costs as much time as a known one.
    fn is_operator(&self, request: &Request, caller: SocketAddr) -> bool {
        let _turn = self.turn.lock().expect("no holder panics");
        let logins = &self.roster.logins;
        let own = logins.iter().find(|login| login.user.as_str().eq_ignore_ascii_case(request.user.trim()));
        let is_right = own.or(logins.first()).is_some_and(|login| passwords::matches(&login.hash, &request.password));
        // The built-in password is public, and the peers' port may not be on loopback.
        let is_allowed = !self.roster.is_demo || caller.ip().to_canonical().is_loopback();
        let is_operator = is_right && is_allowed && own.is_some_and(|login| login.access == Access::Operator);
        if !is_operator {
            std::thread::sleep(WRONG_PASSWORD_PAUSE);
        }
        is_operator
    }

    pub fn serve(&self, mut socket: &TcpStream) -> io::Result<()> {
        socket.read_exact(&mut [0; MAGIC.len()])?;
        let request: Request = read_line(socket, MOST_REQUEST_BYTES)?;
        let reply = match request.hand_over {
            _ if !self.is_operator(&request, socket.peer_addr()?) => Reply::NotAuthorised,
            None => Reply::View(self.driver.wheel().replica.view()),
            Some(HandOver { to }) => {
                self.driver.wheel().replica.hand_over(to).map_or_else(Reply::Refused, Reply::HandingOver)
            }
        };
        write_line(socket, &[], &reply)
    }
}

/// The operator's side. `InvalidData` or `UnexpectedEof` means that what answered is not a node.
pub fn ask(address: &str, request: &Request, patience: Duration) -> io::Result<Reply> {
    let address = address.to_socket_addrs()?.min().ok_or_else(|| io::Error::other("the name has no address"))?;
    let socket = TcpStream::connect_timeout(&address, patience)?;
    socket.set_read_timeout(Some(patience))?;
    write_line(&socket, &MAGIC, request)?;
    read_line(&socket, MOST_REPLY_BYTES)
}
