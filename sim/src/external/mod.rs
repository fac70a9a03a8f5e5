//! A strategy in another process, in lock-step: the market waits while it thinks.
//!
//! The two talk in Soup-style frames over a Unix socket, whose abstract name is in `ANTE_STRATEGY_SOCKET`.
//! `docs/simulation.md` lists the frames.

mod group;
mod link;
mod notes;
mod questions;

use super::{Desk, StockFill, Strategy};
use ante_core::wire::*;
use anyhow::{Context, anyhow, bail, ensure};
use link::Link;
use notes::Notes;
use std::io::{BufReader, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;

/// The most that one callback may send.
const MOST_BYTES: usize = 64 << 20;
const MOST_HEDGES: usize = 1 << 20;
const MIN_COMMAND_BYTES: usize = 11;
/// A longer answer takes several frames.
const ANSWER_BYTES: usize = 60_000;

// Frames to the strategy.
const DIRECTORY: u8 = b'D';
const BEGIN: u8 = b'B';
const EVENT: u8 = b'E';
const TIMER: u8 = b'T';
// The rest are only sent if it asks, so a program that does not know them never meets them.
const HEDGED: u8 = b'F';
const ANSWER: u8 = b'!';
const GATHERED_EVENT: u8 = b'e';
const MOMENT: u8 = b'M';

// Frames from it.
const COMMAND: u8 = b'U';
const WAKE: u8 = b'W';
const SUBSCRIBE: u8 = b'S';
const HEDGE: u8 = b'H';
const QUESTION: u8 = b'?';
const GATHER: u8 = b'G';
const LISTEN: u8 = b'L';
const DONE: u8 = b'.';

pub struct External {
    link: Link,
    reader: BufReader<UnixStream>,
    frames: Vec<u8>,
    /// By series: whether the directory has said that it expired.
    told_expired: Vec<bool>,
    /// The market's count of bells when it was last told.
    told_bells: u64,
    notes: Notes,
    /// By type: whether it is sent such events.
    wanted: [bool; 256],
    /// Whether it takes the events that arrive together in one call, and whether some now wait for that call.
    gathers: bool,
    has_gathered: bool,
    /// The event being passed on. Most may be unwanted, and those should not cost an allocation.
    event: Vec<u8>,
}

impl External {
    /// Runs `command` in a shell, or for `-` takes standard input as the socket.
    pub fn spawn(command: &str) -> anyhow::Result<Self> {
        let link = Link::open(command)?;
        Ok(Self {
            reader: BufReader::new(link.stream.try_clone()?),
            link,
            frames: Vec::new(),
            told_expired: Vec::new(),
            told_bells: 0,
            notes: Notes::default(),
            wanted: [true; 256],
            gathers: false,
            has_gathered: false,
            event: Vec::new(),
        })
    }

    fn push(&mut self, kind: u8, now: u64, message: &[u8]) {
        soup::write(&mut self.frames, kind, &[&now.to_le_bytes(), message].concat());
    }

    fn push_directory<M: Message>(&mut self, messages: &[M]) {
        for message in messages {
            let mut bytes = Vec::new();
            message.encode(&[], &mut bytes);
            self.push(DIRECTORY, 0, &bytes);
        }
    }

    fn push_expiries(&mut self, desk: &Desk) {
        self.told_bells = desk.market.bells;
        self.told_expired.resize(desk.listings().len() + 1, false);
        for series in desk.listings().iter().map(|listing| listing.series).filter(|&series| desk.is_expired(series)) {
            if !std::mem::replace(&mut self.told_expired[series as usize], true) {
                self.push_directory(&[Expiry { series, ..Default::default() }]);
            }
        }
    }

    fn flush(&mut self) -> anyhow::Result<()> {
        self.link.stream.write_all(&std::mem::take(&mut self.frames)).context("it has exited, or does not read")
    }

    fn answer(&mut self, question: &[u8], desk: &Desk) -> anyhow::Result<()> {
        let answer = questions::answer(question, desk, &self.notes)?;
        // A frame that is not full is the last.
        for start in (0..=answer.len()).step_by(ANSWER_BYTES) {
            self.push(ANSWER, desk.now, &answer[start..answer.len().min(start + ANSWER_BYTES)]);
        }
        self.flush()
    }

    fn call(&mut self, kind: u8, message: &[u8], desk: &mut Desk) {
        if self.told_bells != desk.market.bells {
            self.push_expiries(desk);
        }
        self.push(kind, desk.now, message);
        if desk.failure.is_none()
            && let Err(error) = self.exchange(desk)
        {
            desk.failure = Some(format!("the strategy failed: {error:#}"));
        }
    }

    fn read(&mut self, bytes: &mut [u8]) -> anyhow::Result<()> {
        self.reader.read_exact(bytes).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset => anyhow!("it exited before the run was over"),
            ErrorKind::WouldBlock | ErrorKind::TimedOut => anyhow!("it gave no answer within a minute"),
            _ => error.into(),
        })
    }

    fn exchange(&mut self, desk: &mut Desk) -> anyhow::Result<()> {
        self.flush()?;
        loop {
            let mut length = [0; 2];
            self.read(&mut length)?;
            let mut frame = vec![0; u16::from_be_bytes(length).into()];
            self.read(&mut frame)?;
            match frame.split_first() {
                Some((&DONE, [])) => return Ok(()),
                Some((&COMMAND, command)) if (MIN_COMMAND_BYTES..=MAX_COMMAND_BYTES).contains(&command.len()) => {
                    ensure!(desk.commands.len() < MOST_BYTES, "it sent over 64 MiB at once");
                    desk.send_encoded(command);
                }
                Some((&WAKE, delay)) => desk.wake_in(u64::from_le_bytes(delay.try_into()?)),
                Some((&SUBSCRIBE, series)) => desk.subscribe(u32::from_le_bytes(series.try_into()?)),
                Some((&HEDGE, &[low, high, ref shares @ ..])) if shares.len() == size_of::<i64>() => {
                    ensure!(desk.hedges.len() < MOST_HEDGES, "it sent over {MOST_HEDGES} hedges at once");
                    desk.hedge(u16::from_le_bytes([low, high]), i64::from_le_bytes(shares.try_into()?));
                }
                Some((&QUESTION, question)) => self.answer(question, desk)?,
                Some((&GATHER, [])) => self.gathers = true,
                Some((&LISTEN, types)) => {
                    self.wanted = std::array::from_fn(|code| types.is_empty() || types.contains(&(code as u8)));
                }
                _ => bail!("it sent a frame that is not U, W, S, H, G, L, ? or ., or is of the wrong length"),
            }
        }
    }
}

/// A program may drop an event with a code that it does not know, so newer codes are appended, as the venue does.
fn encode_as_on_the_wire(event: Event, bytes: &mut Vec<u8>) {
    match event {
        Event::Executed(fill) if fill.kind == TradeKind::Opening => {
            Executed { kind: TradeKind::Auto, ..*fill }.encode(&[], bytes);
            bytes.push(fill.kind as u8);
        }
        Event::Cancelled(cancelled) if cancelled.reason == Reason::PostOnly => {
            Cancelled { reason: Reason::Unspecified, ..*cancelled }.encode(&[], bytes);
            bytes.push(cancelled.reason as u8);
        }
        Event::Trade(trade) if trade.kind == TradeKind::Opening => {
            Trade { kind: TradeKind::Auto, condition: SaleCondition::Automatic, ..*trade }.encode(&[], bytes);
            bytes.extend([trade.kind as u8, trade.condition as u8]);
        }
        _ => event.encode(bytes),
    }
}

impl Strategy for External {
    fn start(&mut self, desk: &mut Desk) {
        self.notes = Notes::new(desk);
        self.push_directory(desk.classes());
        self.push_directory(desk.listings());
        self.push_expiries(desk);
        self.push_directory(desk.members());
        self.call(BEGIN, &desk.member().to_le_bytes(), desk);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        self.notes.hear(event, desk);
        let mut bytes = std::mem::take(&mut self.event);
        bytes.clear();
        encode_as_on_the_wire(event, &mut bytes);
        let is_wanted = self.wanted[usize::from(bytes[0])];
        if is_wanted && self.gathers {
            self.push(GATHERED_EVENT, desk.now, &bytes);
            self.has_gathered = true;
        } else if is_wanted {
            self.call(EVENT, &bytes, desk);
        }
        self.event = bytes;
    }

    fn caught_up(&mut self, desk: &mut Desk) {
        if std::mem::take(&mut self.has_gathered) {
            self.call(MOMENT, &[], desk);
        }
    }

    fn hedged(&mut self, fill: &StockFill, desk: &mut Desk) {
        let payload = [&fill.class.to_le_bytes()[..], &fill.shares.to_le_bytes(), &fill.price.to_le_bytes()].concat();
        self.caught_up(desk);
        self.call(HEDGED, &payload, desk);
    }

    fn timer(&mut self, desk: &mut Desk) {
        self.caught_up(desk);
        self.call(TIMER, &[], desk);
    }
}
