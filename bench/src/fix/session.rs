//! An initiator's session: the logon, sequence numbers, heartbeats and resends.

use super::codec::{self, Frame, Message, Timestamp, Writer};
use super::settings::{Settings, Tag};
use ante_client::Error;
use ante_link::Clock;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

const TIME_TO_LOG_ON: Duration = Duration::from_secs(10);
const TIME_TO_LOG_OUT: Duration = Duration::from_millis(300);
/// An acceptor that has said nothing for this long is not waited for at a logout.
const SILENT_NS: u64 = 1_000_000_000;
const NAP: Duration = Duration::from_micros(200);
const READ_BYTES: usize = 64 << 10;
/// At least this much of what was sent is kept, for a resend.
const KEPT_BYTES: usize = 1 << 20;
const MOST_UNWRITTEN_BYTES: usize = 16 << 20;
const MOST_GAPS: usize = 1_024;

/// A session that is logged on. Call [`Initiator::poll`] often: it also does all that keeps the session alive.
pub struct Initiator {
    outbound: Outbound,
    /// What has been read and not handled is `inbox[..filled]`.
    inbox: Vec<u8>,
    filled: usize,
    heard_at: u64,
    state: State,
}

struct Outbound {
    socket: TcpStream,
    clock: Clock,
    host_offset_ns: i64,
    begin_string: &'static str,
    /// The CompIDs and routing ids, encoded.
    header: Vec<u8>,
    next_sequence: u64,
    time: Timestamp,
    queued_at: u64,
    body: Vec<u8>,
    /// Whole messages. Those before `written` have gone.
    frames: Vec<u8>,
    written: usize,
    /// What `frames` held before.
    older_frames: Vec<u8>,
}

#[derive(Default)]
struct State {
    is_logged_on: bool,
    heartbeat_ns: u64,
    /// The acceptor's next MsgSeqNum.
    expected: u64,
    /// What it has been asked to send again. Later messages do not wait for these.
    gaps: Vec<Range<u64>>,
    has_had_gap: bool,
}

fn is_administrative(kind: &[u8]) -> bool {
    matches!(kind, b"0" | b"1" | b"2" | b"4" | b"5" | b"A")
}

fn connect(address: &str) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("the name has no address"));
    for candidate in address.to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&candidate, TIME_TO_LOG_ON));
    }
    let socket = outcome?;
    socket.set_nodelay(true)?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}

pub(super) fn encode_tags<'a>(tags: impl Iterator<Item = &'a Tag>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for tag in tags {
        Writer(&mut bytes).text(tag.number, &tag.value);
    }
    bytes
}

impl Outbound {
    fn new(socket: TcpStream, settings: &Settings) -> Self {
        let clock = Clock::system();
        let routing = settings.logon_tags.iter().chain(&settings.order_tags).filter(|tag| tag.is_for_header());
        let mut header = Vec::new();
        Writer(&mut header).text(49, &settings.sender).text(56, &settings.target).encoded(&encode_tags(routing));
        Self {
            socket,
            host_offset_ns: clock.host_offset_ns(),
            clock,
            begin_string: settings.version.begin_string(),
            header,
            next_sequence: settings.first_sequence.unwrap_or(1),
            time: Timestamp::default(),
            queued_at: 0,
            body: Vec::new(),
            frames: Vec::with_capacity(2 * KEPT_BYTES),
            written: 0,
            older_frames: Vec::with_capacity(2 * KEPT_BYTES),
        }
    }

    #[inline]
    fn queue_as(&mut self, kind: &[u8], sequence: u64, write: impl FnOnce(&mut Writer, &[u8])) {
        self.queued_at = self.clock.now();
        self.time.set(self.queued_at.saturating_add_signed(self.host_offset_ns));
        self.body.clear();
        let mut writer = Writer(&mut self.body);
        writer.text(35, kind).encoded(&self.header).number(34, sequence).text(52, self.time.text());
        write(&mut writer, self.time.text());
        codec::write_frame(self.begin_string, &self.body, &mut self.frames);
    }

    #[inline]
    fn queue(&mut self, kind: &[u8], write: impl FnOnce(&mut Writer, &[u8])) {
        self.queue_as(kind, self.next_sequence, write);
        self.next_sequence += 1;
    }

    fn unwritten(&self) -> usize {
        self.frames.len() - self.written
    }

    /// A failed write shows in the next read, after whatever the acceptor said first.
    #[inline]
    fn flush(&mut self) {
        if self.unwritten() > 0 {
            self.written += self.socket.write(&self.frames[self.written..]).unwrap_or(0);
        }
        if self.written >= KEPT_BYTES && self.unwritten() == 0 {
            std::mem::swap(&mut self.frames, &mut self.older_frames);
            self.frames.clear();
            self.written = 0;
        }
    }

    fn fill_gap(&mut self, gap: Range<u64>) {
        if !gap.is_empty() {
            self.queue_as(b"4", gap.start, |fields, now| {
                fields.text(43, "Y").text(122, now).text(123, "Y").number(36, gap.end);
            });
        }
    }

    /// Sends again the orders that it still has, and fills the gaps between them.
    #[cold]
    fn resend(&mut self, wanted: Range<u64>) {
        let kept = [&self.older_frames[..], &self.frames].concat();
        let mut rest = &kept[..];
        let mut next = wanted.start;
        let header_fields = 3 + codec::fields(&self.header).count();
        while let Frame::Whole(body, length) = codec::read_frame(rest) {
            rest = &rest[length..];
            let old = Message::parse(body);
            if old.is_possible_duplicate || is_administrative(old.kind) || !(next..wanted.end).contains(&old.sequence) {
                continue;
            }
            self.fill_gap(next..old.sequence);
            self.queue_as(old.kind, old.sequence, |fields, now| {
                fields.text(43, "Y").text(122, old.get(52).unwrap_or(now));
                for (tag, value) in codec::fields(body).skip(header_fields) {
                    fields.text(tag, value);
                }
            });
            next = old.sequence + 1;
        }
        self.fill_gap(next..wanted.end);
    }
}

impl State {
    /// Whether any of `numbers` was missing.
    fn close_gaps(&mut self, numbers: Range<u64>) -> bool {
        let was_missing = self.gaps.iter().any(|gap| gap.contains(&numbers.start));
        let sides = |gap: &Range<u64>| [gap.start..gap.end.min(numbers.start), gap.start.max(numbers.end)..gap.end];
        self.gaps = self.gaps.iter().flat_map(sides).filter(|gap| !gap.is_empty()).collect();
        was_missing
    }

    /// Notes a message's number. False if it has been seen before.
    #[inline]
    fn is_new(&mut self, message: &Message, outbound: &mut Outbound) -> Result<bool, Error> {
        let sequence = message.sequence;
        let expected = self.expected;
        let filled_to = if message.kind == b"4" { message.number(36).unwrap_or(0) } else { 0 };
        let next = filled_to.max(sequence.saturating_add(1));
        self.expected = expected.max(next);
        if sequence < expected {
            let was_missing = self.close_gaps(sequence..next);
            if !was_missing && !message.is_possible_duplicate && message.kind != b"4" {
                return Err(Error::Lost(format!("it sent MsgSeqNum {sequence} where {expected} was due")));
            }
            return Ok(was_missing);
        }
        if sequence > expected {
            if self.gaps.len() >= MOST_GAPS {
                return Err(Error::Lost("it leaves gaps in its sequence numbers, and does not fill them".into()));
            }
            self.gaps.push(expected..sequence);
            self.has_had_gap = true;
            outbound.queue(b"2", |fields, _| _ = fields.number(7, expected).number(16, sequence - 1));
        }
        Ok(true)
    }

    fn await_logon(&mut self, message: &Message) -> Result<(), Error> {
        if message.kind != b"A" {
            let unexplained = || format!("it answered with a message of type {}", message.kind.escape_ascii());
            return Err(Error::Refused(message.text().unwrap_or_else(unexplained)));
        }
        self.is_logged_on = true;
        // What it sent before this session is of no use to a load.
        self.expected = message.sequence.saturating_add(1);
        Ok(())
    }

    /// Does what the session must. True if the message is for the application too.
    #[inline]
    fn handle(&mut self, message: &Message, outbound: &mut Outbound) -> Result<bool, Error> {
        match message.kind {
            _ if !self.is_logged_on => self.await_logon(message)?,
            b"5" => {
                let why = message.text().unwrap_or("it gave no reason".into());
                return Err(Error::Lost(format!("it logged out: {why}")));
            }
            b"4" if message.get(123) != Some(b"Y") => {
                self.expected = message.number(36).unwrap_or(self.expected);
                self.gaps.clear();
            }
            _ if !self.is_new(message, outbound)? => {}
            b"1" => {
                let id = message.get(112).unwrap_or(b"0");
                outbound.queue(b"0", |fields, _| _ = fields.text(112, id));
            }
            b"2" if outbound.unwritten() <= MOST_UNWRITTEN_BYTES => {
                // Zero, or in old versions 999999, stands for the latest.
                let last = message.number(16).filter(|last| ![0, 999_999].contains(last)).unwrap_or(u64::MAX);
                let first = message.number(7).unwrap_or(1).max(1);
                outbound.resend(first..last.saturating_add(1).min(outbound.next_sequence));
            }
            kind => return Ok(!is_administrative(kind)),
        }
        Ok(false)
    }
}

impl Initiator {
    /// Connects to `HOST:PORT`, and waits for the acceptor's Logon.
    pub fn log_on(address: &str, settings: &Settings) -> Result<Self, Error> {
        let socket = connect(address).map_err(|error| Error::Unreachable(address.into(), error))?;
        let mut outbound = Outbound::new(socket, settings);
        outbound.queue(b"A", |fields, _| {
            fields.number(98, 0).number(108, settings.heartbeat_seconds.into());
            let reset = settings.first_sequence.is_none().then_some("Y");
            let usual = [(141, reset), (553, settings.username.as_deref()), (554, settings.password.as_deref())];
            for (number, value) in usual {
                if let Some(value) = value.filter(|_| settings.logon_tags.iter().all(|tag| tag.number != number)) {
                    fields.text(number, value);
                }
            }
            fields.encoded(&encode_tags(settings.logon_tags.iter().filter(|tag| !tag.is_for_header())));
        });
        let state = State { heartbeat_ns: u64::from(settings.heartbeat_seconds) * 1_000_000_000, ..State::default() };
        let mut initiator = Self { outbound, inbox: vec![0; READ_BYTES], filled: 0, heard_at: 0, state };
        let start = Instant::now();
        while !initiator.state.is_logged_on {
            match initiator.poll(|_, _| {}) {
                Err(Error::Lost(_)) => return Err(Error::Refused("it closed the connection with no Logon".into())),
                Err(error) => return Err(error),
                Ok(_) if start.elapsed() > TIME_TO_LOG_ON => {
                    return Err(Error::Refused("no Logon came in 10 s".into()));
                }
                Ok(_) => std::thread::sleep(NAP),
            }
        }
        Ok(initiator)
    }

    /// The MsgSeqNum that the next message will have.
    pub fn next_sequence(&self) -> u64 {
        self.outbound.next_sequence
    }

    /// Queues a message. `write` adds its body, and is given the time as FIX writes it.
    #[inline]
    pub fn queue(&mut self, kind: &[u8], write: impl FnOnce(&mut Writer, &[u8])) -> Result<(), Error> {
        // What has gone is forgotten only once the socket has taken everything, so that counts too.
        if self.outbound.frames.len() > MOST_UNWRITTEN_BYTES {
            return Err(Error::Backlog(self.outbound.unwritten()));
        }
        self.outbound.queue(kind, write);
        Ok(())
    }

    /// Writes as much of the queue as the socket takes.
    #[inline]
    pub fn flush(&mut self) {
        self.outbound.flush();
    }

    /// Reads the socket once, gives `visit` each new application message and Reject, and returns the bytes read.
    /// `visit` is also told whether every message so far has come in order.
    #[inline]
    pub fn poll(&mut self, mut visit: impl FnMut(&Message, bool)) -> Result<usize, Error> {
        let count = self.read()?;
        let mut start = 0;
        while count > 0 && start < self.filled {
            match codec::read_frame(&self.inbox[start..self.filled]) {
                Frame::Partial => break,
                // The gap that it leaves has it sent again.
                Frame::Garbled(length) => start += length,
                Frame::Whole(body, length) => {
                    start += length;
                    let message = Message::parse(body);
                    if self.state.handle(&message, &mut self.outbound)? {
                        visit(&message, !self.state.has_had_gap);
                    }
                }
            }
        }
        if start > 0 {
            self.inbox.copy_within(start..self.filled, 0);
            self.filled -= start;
        }
        let now = self.outbound.clock.now();
        if count > 0 {
            self.heard_at = now;
        }
        // A little early, since a quiet connection is polled only now and then.
        let heartbeat_due = self.outbound.queued_at + self.state.heartbeat_ns / 4 * 3;
        if self.state.is_logged_on && self.state.heartbeat_ns > 0 && now >= heartbeat_due {
            self.outbound.queue(b"0", |_, _| {});
        }
        self.outbound.flush();
        Ok(count)
    }

    #[inline]
    fn read(&mut self) -> Result<usize, Error> {
        // Only a long message fills it, and the codec limits those.
        if self.filled == self.inbox.len() {
            self.inbox.resize(self.filled + READ_BYTES, 0);
        }
        match self.outbound.socket.read(&mut self.inbox[self.filled..]) {
            Ok(0) => Err(Error::Lost("it closed the connection".into())),
            Ok(count) => {
                self.filled += count;
                Ok(count)
            }
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => Ok(0),
            Err(error) => Err(error.into()),
        }
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        self.outbound.socket.as_fd()
    }
}

/// It waits a moment for the acceptor's Logout, so that the session is free for the next logon.
impl Drop for Initiator {
    fn drop(&mut self) {
        if !self.state.is_logged_on {
            return;
        }
        self.outbound.queue(b"5", |_, _| {});
        self.outbound.flush();
        let start = Instant::now();
        let is_silent = self.outbound.clock.now() > self.heard_at + SILENT_NS;
        while !is_silent && start.elapsed() < TIME_TO_LOG_OUT && self.poll(|_, _| {}).is_ok() {
            std::thread::sleep(NAP);
        }
    }
}
