//! A strategy in another process, in lock-step: the market waits while it thinks.
//!
//! The two talk in Soup-style frames over a Unix socket, whose abstract name is in `ANTE_STRATEGY_SOCKET`.
//! `docs/simulation.md` lists the frames.

mod group;
mod questions;

use super::{Desk, StockFill, Strategy, interrupt};
use ante_core::wire::*;
use anyhow::{Context, bail, ensure};
use group::Group;
use std::io::{BufReader, Read, Write};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(60);
/// How long a strategy has to exit once its socket is closed, and how long after a signal.
const EXIT_PATIENCE: Duration = Duration::from_secs(5);
const HURRIED_EXIT_PATIENCE: Duration = Duration::from_millis(500);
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
// The next two only ever answer it, so a program that knows neither is sent neither.
const HEDGED: u8 = b'F';
const ANSWER: u8 = b'!';

// Frames from it.
const COMMAND: u8 = b'U';
const WAKE: u8 = b'W';
const SUBSCRIBE: u8 = b'S';
const HEDGE: u8 = b'H';
const QUESTION: u8 = b'?';
const DONE: u8 = b'.';

pub struct External {
    group: Group,
    stream: BufReader<UnixStream>,
    frames: Vec<u8>,
    /// By series: whether the directory has said that it expired.
    told_expired: Vec<bool>,
    /// The market's count of bells when it was last told.
    told_bells: u64,
}

/// Waits for the child to connect.
fn accept(listener: &UnixListener, child: &mut Child, command: &str) -> anyhow::Result<UnixStream> {
    let start = Instant::now();
    loop {
        let connection = listener.accept();
        let exit = child.try_wait()?;
        if let Ok((stream, _)) = connection {
            return Ok(stream);
        }
        if let Some(status) = exit {
            bail!("the strategy {command:?} ended before it connected ({status})");
        }
        interrupt::check()?;
        if start.elapsed() > PATIENCE {
            bail!("the strategy {command:?} did not connect within a minute");
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}

impl External {
    /// Runs `command` in a shell. What it prints goes to standard error.
    pub fn spawn(command: &str) -> anyhow::Result<Self> {
        let name = format!("ante-strategy-{:032x}", rand::random::<u128>());
        let listener = UnixListener::bind_addr(&SocketAddr::from_abstract_name(&name)?)?;
        listener.set_nonblocking(true)?;
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).env("ANTE_STRATEGY_SOCKET", &name).stdin(Stdio::null()).stdout(std::io::stderr());
        let mut group = Group::spawn(&mut shell)?;
        let stream = accept(&listener, &mut group.shell, command)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        Ok(Self { group, stream: BufReader::new(stream), frames: Vec::new(), told_expired: Vec::new(), told_bells: 0 })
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
        self.stream.get_mut().write_all(&std::mem::take(&mut self.frames)).context("it has exited, or does not read")
    }

    fn answer(&mut self, question: &[u8], desk: &Desk) -> anyhow::Result<()> {
        let answer = questions::answer(question, desk)?;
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

    fn exchange(&mut self, desk: &mut Desk) -> anyhow::Result<()> {
        self.flush()?;
        loop {
            let mut length = [0; 2];
            self.stream.read_exact(&mut length).context("it exited, or gave no answer within a minute")?;
            let mut frame = vec![0; u16::from_be_bytes(length).into()];
            self.stream.read_exact(&mut frame)?;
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
                _ => bail!("it sent a frame that is not U, W, S, H, ? or ., or is of the wrong length"),
            }
        }
    }
}

/// A program may drop an event with a code that it does not know, so newer codes are appended, as the venue does.
fn as_on_the_wire(event: Event) -> Vec<u8> {
    let mut bytes = Vec::new();
    match event {
        Event::Executed(fill) if fill.kind == TradeKind::Opening => {
            Executed { kind: TradeKind::Auto, ..*fill }.encode(&[], &mut bytes);
            bytes.push(fill.kind as u8);
        }
        Event::Cancelled(cancelled) if cancelled.reason == Reason::PostOnly => {
            Cancelled { reason: Reason::Unspecified, ..*cancelled }.encode(&[], &mut bytes);
            bytes.push(cancelled.reason as u8);
        }
        Event::Trade(trade) if trade.kind == TradeKind::Opening => {
            Trade { kind: TradeKind::Auto, condition: SaleCondition::Automatic, ..*trade }.encode(&[], &mut bytes);
            bytes.extend([trade.kind as u8, trade.condition as u8]);
        }
        _ => event.encode(&mut bytes),
    }
    bytes
}

impl Strategy for External {
    fn start(&mut self, desk: &mut Desk) {
        self.push_directory(desk.classes());
        self.push_directory(desk.listings());
        self.push_expiries(desk);
        self.push_directory(desk.members());
        self.call(BEGIN, &desk.member().to_le_bytes(), desk);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        self.call(EVENT, &as_on_the_wire(event), desk);
    }

    fn hedged(&mut self, fill: &StockFill, desk: &mut Desk) {
        let payload = [&fill.class.to_le_bytes()[..], &fill.shares.to_le_bytes(), &fill.price.to_le_bytes()].concat();
        self.call(HEDGED, &payload, desk);
    }

    fn timer(&mut self, desk: &mut Desk) {
        self.call(TIMER, &[], desk);
    }
}

impl Drop for External {
    fn drop(&mut self) {
        let _ = self.stream.get_ref().shutdown(std::net::Shutdown::Both);
        let start = Instant::now();
        let patience = || if interrupt::is_requested() { HURRIED_EXIT_PATIENCE } else { EXIT_PATIENCE };
        while matches!(self.group.shell.try_wait(), Ok(None)) && start.elapsed() < patience() {
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}
