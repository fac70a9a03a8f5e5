//! A strategy in another process, in lock-step: the market waits while it thinks.
//!
//! The two talk in Soup-style frames over a Unix socket, whose abstract name is in `ANTE_STRATEGY_SOCKET`.
//! `docs/simulation.md` lists the frames.

use super::desk::push_block;
use super::{Desk, Strategy, interrupt};
use ante_core::wire::*;
use anyhow::{Context, bail, ensure};
use std::io::{BufReader, Read, Write};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(60);
/// How long a strategy has to exit once its socket is closed, and how long after a signal.
const EXIT_PATIENCE: Duration = Duration::from_secs(5);
const HURRIED_EXIT_PATIENCE: Duration = Duration::from_millis(500);
/// The most that one callback may send.
const MOST_BYTES: usize = 64 << 20;
const MIN_COMMAND_BYTES: usize = 11;

// Frames to the strategy.
const DIRECTORY: u8 = b'D';
const BEGIN: u8 = b'B';
const EVENT: u8 = b'E';
const TIMER: u8 = b'T';

// Frames from it.
const COMMAND: u8 = b'U';
const WAKE: u8 = b'W';
const SUBSCRIBE: u8 = b'S';
const DONE: u8 = b'.';

/// A strategy's shell and all that it starts, in a process group that ends when this does.
struct Group {
    shell: Child,
    /// It leads the group, and kills it when its input closes. That also happens if this process is killed.
    guard: Child,
}

impl Group {
    fn spawn(shell: &mut Command) -> std::io::Result<Self> {
        let mut guard = Command::new("sh")
            .args(["-c", "trap '' HUP INT TERM TTIN TTOU; read line; kill -s KILL 0"])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        match shell.process_group(guard.id() as i32).spawn() {
            Ok(shell) => Ok(Self { shell, guard }),
            Err(error) => {
                guard.wait()?;
                Err(error)
            }
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // Waiting closes its input.
        let _ = self.guard.wait();
        // The shell may have left the group.
        let _ = self.shell.kill();
        let _ = self.shell.wait();
    }
}

pub struct External {
    group: Group,
    stream: BufReader<UnixStream>,
    frames: Vec<u8>,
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
        Ok(Self { group, stream: BufReader::new(stream), frames: Vec::new() })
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

    fn call(&mut self, kind: u8, message: &[u8], desk: &mut Desk) {
        self.push(kind, desk.now, message);
        if desk.failure.is_none()
            && let Err(error) = self.exchange(desk)
        {
            desk.failure = Some(format!("the strategy failed: {error:#}"));
        }
    }

    fn exchange(&mut self, desk: &mut Desk) -> anyhow::Result<()> {
        self.stream.get_mut().write_all(&std::mem::take(&mut self.frames)).context("it has exited")?;
        loop {
            let mut length = [0; 2];
            self.stream.read_exact(&mut length).context("it exited, or gave no answer within a minute")?;
            let mut frame = vec![0; u16::from_be_bytes(length).into()];
            self.stream.read_exact(&mut frame)?;
            match frame.split_first() {
                Some((&DONE, [])) => return Ok(()),
                Some((&COMMAND, command)) if (MIN_COMMAND_BYTES..=MAX_COMMAND_BYTES).contains(&command.len()) => {
                    ensure!(desk.commands.len() < MOST_BYTES, "it sent over 64 MiB at once");
                    push_block(&mut desk.commands, command);
                }
                Some((&WAKE, delay)) => desk.wake_in(u64::from_le_bytes(delay.try_into()?)),
                Some((&SUBSCRIBE, series)) => desk.subscribe(u32::from_le_bytes(series.try_into()?)),
                _ => bail!("it sent a frame that is not U, W, S or ."),
            }
        }
    }
}

impl Strategy for External {
    fn start(&mut self, desk: &mut Desk) {
        self.push_directory(desk.classes());
        self.push_directory(desk.listings());
        let expired = desk.listings().iter().map(|listing| listing.series).filter(|&series| desk.is_expired(series));
        self.push_directory(&expired.map(|series| Expiry { series, ..Default::default() }).collect::<Vec<_>>());
        self.push_directory(desk.members());
        self.call(BEGIN, &desk.member().to_le_bytes(), desk);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        let mut bytes = Vec::new();
        event.encode(&mut bytes);
        self.call(EVENT, &bytes, desk);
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
