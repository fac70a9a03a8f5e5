//! Moves a replica's bytes over TCP, one connection for each pair of nodes. It never waits.

use crate::handshake::Failure;
use crate::wire::MAX_MESSAGE_BYTES;
use crate::{Error, Replica};
use ante_link::{Buffer, Doorbell};
use crossbeam_channel::{Receiver, Sender, bounded};
use rustix::event::epoll;
use rustix::net::SendFlags;
use std::io::{self, ErrorKind, Read};
use std::net::TcpStream;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

const MOST_NODES: usize = 5;
const MOST_INTRODUCTIONS: usize = 16;
/// More than Raft keeps in flight. A node that has not taken this much is not reading.
const MOST_UNSENT_BYTES: usize = 64 << 20;
/// Of a longer gap between two steps, only this much counts as a link's silence: the rest was this node's own pause.
const LONGEST_STEP_NS: u64 = 20_000_000;

type Introduction = Result<(u8, TcpStream), (u8, String)>;

/// For the threads that dial other nodes and answer them.
#[derive(Clone)]
pub struct Introductions {
    sender: Sender<Introduction>,
    are_linked: Arc<[AtomicBool; MOST_NODES]>,
    replica: Doorbell,
}

impl Introductions {
    pub fn is_linked(&self, node: u8) -> bool {
        self.are_linked[usize::from(node) - 1].load(Ordering::Acquire)
    }

    /// Passes on how a handshake over `stream` ended.
    pub fn report(&self, stream: TcpStream, outcome: Result<u8, Failure>) {
        let introduction = match outcome {
            Ok(node) => Ok((node, stream)),
            Err(Failure::Refused(node, why)) => Err((node, why)),
            Err(Failure::Broken(_)) => return,
        };
        let _ = self.sender.try_send(introduction);
        self.replica.ring();
    }
}

struct Link {
    stream: TcpStream,
    inbox: Buffer,
    /// How much of the replica's outbox has been sent.
    sent: usize,
    /// On the scale of [`Links::attended_ns`].
    heard_at: u64,
}

pub struct Links {
    /// By node, from 1.
    links: Vec<Option<Link>>,
    /// The links are in it only while they are watched, since that makes each message dearer.
    epoll: OwnedFd,
    is_watched: bool,
    last_read: u8,
    introductions: Receiver<Introduction>,
    are_linked: Arc<[AtomicBool; MOST_NODES]>,
    /// After this long with nothing heard, a link is made again, rather than left to TCP's ever slower retries.
    silence_ns: u64,
    now: u64,
    attended_ns: u64,
}

impl Links {
    pub fn new(nodes: u8, silence_ns: u64, replica: &Doorbell) -> io::Result<(Self, Introductions)> {
        let (sender, introductions) = bounded(MOST_INTRODUCTIONS);
        let are_linked = Arc::<[AtomicBool; MOST_NODES]>::default();
        let links = Self {
            links: (0..nodes).map(|_| None).collect(),
            epoll: epoll::create(epoll::CreateFlags::CLOEXEC)?,
            is_watched: false,
            last_read: 0,
            introductions,
            are_linked: are_linked.clone(),
            silence_ns,
            now: 0,
            attended_ns: 0,
        };
        Ok((links, Introductions { sender, are_linked, replica: replica.clone() }))
    }

    /// While the links are watched, it is readable when a node has sent something.
    pub fn fd(&self) -> BorrowedFd<'_> {
        self.epoll.as_fd()
    }

    /// For a thread that is about to sleep, or that is busy again.
    #[inline]
    pub fn watch(&mut self, is_watched: bool) {
        if std::mem::replace(&mut self.is_watched, is_watched) == is_watched {
            return;
        }
        for Link { stream, .. } in self.links.iter().flatten() {
            // Without it the thread still wakes at its next tick.
            let _ = match is_watched {
                true => epoll::add(&self.epoll, stream, epoll::EventData::new_u64(0), epoll::EventFlags::IN),
                false => epoll::delete(&self.epoll, stream),
            };
        }
    }

    fn end(&mut self, node: u8, replica: &mut Replica) {
        if let Some(link) = self.links[usize::from(node) - 1].take() {
            // A child process may hold the descriptor for a moment, so closing it is not enough.
            let _ = epoll::delete(&self.epoll, &link.stream);
            let _ = link.stream.shutdown(std::net::Shutdown::Both);
            self.are_linked[usize::from(node) - 1].store(false, Ordering::Release);
            replica.disconnected(node);
        }
    }

    pub fn end_all(&mut self, replica: &mut Replica) {
        (1..=self.links.len() as u8).for_each(|node| self.end(node, replica));
    }

    #[cold]
    fn begin(&mut self, node: u8, stream: TcpStream, replica: &mut Replica) -> io::Result<()> {
        self.end(node, replica);
        stream.set_nodelay(true)?;
        stream.set_nonblocking(true)?;
        self.watch(false);
        let link = Link { stream, inbox: Buffer::new(MAX_MESSAGE_BYTES), sent: 0, heard_at: self.attended_ns };
        self.links[usize::from(node) - 1] = Some(link);
        self.are_linked[usize::from(node) - 1].store(true, Ordering::Release);
        replica.connected(node);
        Ok(())
    }

    /// Gives the replica what has come.
    #[inline]
    pub fn receive(&mut self, replica: &mut Replica, now: u64) -> Result<(), Error> {
        self.attended_ns += now.saturating_sub(self.now).min(LONGEST_STEP_NS);
        self.now = self.now.max(now);
        if !self.introductions.is_empty() {
            match self.introductions.try_recv() {
                Ok(Ok((node, stream))) => _ = self.begin(node, stream, replica),
                Ok(Err((node, why))) if (1..=self.links.len()).contains(&node.into()) => replica.complain(node, why),
                _ => {}
            }
        }
        for _ in 0..self.links.len() {
            self.last_read = self.last_read % self.links.len() as u8 + 1;
            // A busy thread answers one link at a time. One that may sleep must leave nothing unread.
            if self.read(self.last_read, replica)? && !self.is_watched {
                break;
            }
        }
        Ok(())
    }

    /// Says whether anything had come.
    #[inline]
    fn read(&mut self, node: u8, replica: &mut Replica) -> Result<bool, Error> {
        let Some(link) = &mut self.links[usize::from(node) - 1] else { return Ok(false) };
        match link.stream.read(link.inbox.spare()) {
            Ok(count @ 1..) => link.inbox.filled(count),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => return Ok(false),
            _ => {
                self.end(node, replica);
                return Ok(false);
            }
        }
        link.heard_at = self.attended_ns;
        match replica.receive(node, link.inbox.bytes()) {
            Ok(taken) => _ = link.inbox.take(taken),
            Err(Error::Peer(why)) => {
                // It may not have been told yet who this node is, and has the same to complain of.
                self.send(replica);
                self.end(node, replica);
                replica.complain(node, why);
            }
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    /// Sends what the replica has written, as far as the sockets take it.
    #[inline]
    pub fn send(&mut self, replica: &mut Replica) {
        for node in 1..=self.links.len() as u8 {
            let Some(link) = &mut self.links[usize::from(node) - 1] else { continue };
            let outbox = replica.outbox(node);
            let mut is_broken = self.attended_ns - link.heard_at > self.silence_ns || outbox.len() > MOST_UNSENT_BYTES;
            if !outbox.is_empty() {
                let outcome = rustix::net::send(&link.stream, &outbox[link.sent..], SendFlags::NOSIGNAL);
                is_broken |=
                    outcome.is_err_and(|error| !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted));
                link.sent += outcome.unwrap_or(0);
                if 2 * link.sent >= outbox.len() {
                    outbox.drain(..std::mem::take(&mut link.sent));
                }
            }
            if is_broken {
                self.end(node, replica);
            }
        }
    }
}
