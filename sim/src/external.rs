//! A strategy in another process, in lock-step: the market waits while it thinks.
//!
//! The two talk in Soup-style frames over a Unix socket, whose abstract name is in `ANTE_STRATEGY_SOCKET`.
//! `docs/simulation.md` lists the frames.

use super::{Desk, Strategy};
use ante_core::wire::*;
use anyhow::{Context, bail, ensure};
use std::io::{BufReader, Read, Write};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(60);
/// The most that one callback may send.
const MOST_BYTES: usize = 64 << 20;

pub struct External {
    child: Child,
    stream: BufReader<UnixStream>,
    frames: Vec<u8>,
}

impl External {
    /// Runs `command` in a shell. What it prints goes to standard error.
    pub fn spawn(command: &str) -> anyhow::Result<Self> {
        let name = format!("ante-strategy-{:032x}", rand::random::<u128>());
        let listener = UnixListener::bind_addr(&SocketAddr::from_abstract_name(&name)?)?;
        listener.set_nonblocking(true)?;
        let mut shell = Command::new("sh");
        let mut child = shell
            .args(["-c", command])
            .env("ANTE_STRATEGY_SOCKET", &name)
            .stdin(Stdio::null())
            .stdout(std::io::stderr())
            .spawn()?;
        let start = Instant::now();
        let stream = loop {
            match (listener.accept(), child.try_wait()?) {
                (Ok((stream, _)), _) => break stream,
                (_, Some(status)) => bail!("the strategy {command:?} ended before it connected ({status})"),
                _ if start.elapsed() > PATIENCE => {
                    child.kill().and_then(|()| child.wait())?;
                    bail!("the strategy {command:?} did not connect within a minute");
                }
                _ => std::thread::sleep(Duration::from_millis(5)),
            }
        };
        stream.set_read_timeout(Some(PATIENCE))?;
        Ok(Self { child, stream: BufReader::new(stream), frames: Vec::new() })
    }

    fn push(&mut self, kind: u8, now: u64, message: &[u8]) {
        soup::write(&mut self.frames, kind, &[&now.to_le_bytes(), message].concat());
    }

    fn push_directory<M: Message>(&mut self, messages: &[M]) {
        for message in messages {
            let mut bytes = Vec::new();
            message.encode(&[], &mut bytes);
            self.push(b'D', 0, &bytes);
        }
    }

    fn call(&mut self, kind: u8, message: &[u8], desk: &mut Desk) {
        self.push(kind, desk.now, message);
        if desk.failure.is_none() {
            desk.failure = self.exchange(desk).err().map(|error| format!("the strategy failed: {error:#}"));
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
                Some((b'.', [])) => return Ok(()),
                Some((b'U', command)) if (11..=MAX_COMMAND_BYTES).contains(&command.len()) => {
                    ensure!(desk.commands.len() < MOST_BYTES, "it sent over 64 MiB at once");
                    desk.commands.extend_from_slice(&(command.len() as u16).to_be_bytes());
                    desk.commands.extend_from_slice(command);
                }
                Some((b'W', delay)) => desk.wake_in(u64::from_le_bytes(delay.try_into()?)),
                Some((b'S', series)) => desk.subscribe(u32::from_le_bytes(series.try_into()?)),
                _ => bail!("it sent a frame that is not U, W, S or ."),
            }
        }
    }
}

impl Strategy for External {
    fn start(&mut self, desk: &mut Desk) {
        self.push_directory(desk.classes());
        self.push_directory(desk.listings());
        self.push_directory(desk.members());
        self.call(b'B', &desk.member().to_le_bytes(), desk);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        let mut bytes = Vec::new();
        event.encode(&mut bytes);
        self.call(b'E', &bytes, desk);
    }

    fn timer(&mut self, desk: &mut Desk) {
        self.call(b'T', &[], desk);
    }
}

impl Drop for External {
    fn drop(&mut self) {
        let _ = self.stream.get_ref().shutdown(std::net::Shutdown::Both);
        let start = Instant::now();
        while matches!(self.child.try_wait(), Ok(None)) && start.elapsed() < Duration::from_secs(5) {
            std::thread::sleep(Duration::from_millis(5));
        }
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
