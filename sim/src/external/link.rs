//! The socket to a strategy, and the processes at its other end.

use super::group::Group;
use crate::interrupt;
use anyhow::{Context, bail, ensure};
use std::os::fd::AsFd;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// In the place of a command: the strategy is running already, and standard input is a socket to it.
const STANDARD_INPUT: &str = "-";
const PATIENCE: Duration = Duration::from_secs(60);
/// How long a strategy has to exit once its socket is closed, and how long after a signal.
const EXIT_PATIENCE: Duration = Duration::from_secs(5);
const HURRIED_EXIT_PATIENCE: Duration = Duration::from_millis(500);

pub struct Link {
    /// None for a strategy that started us.
    group: Option<Group>,
    pub stream: UnixStream,
}

impl Link {
    pub fn open(command: &str) -> anyhow::Result<Self> {
        if command == STANDARD_INPUT { Self::inherit() } else { Self::spawn(command) }
    }

    /// It has no time limit: the strategy can end us, and may be in a debugger or training a model.
    fn inherit() -> anyhow::Result<Self> {
        static IS_TAKEN: AtomicBool = AtomicBool::new(false);
        ensure!(!IS_TAKEN.swap(true, Ordering::Relaxed), "`--strategy -` is for one run: give a command for several");
        let stream = UnixStream::from(std::io::stdin().as_fd().try_clone_to_owned()?);
        stream.peer_addr().context("with `--strategy -`, standard input must be a connected Unix socket")?;
        Ok(Self { group: None, stream })
    }

    /// Runs `command` in a shell. What it prints goes to standard error.
    fn spawn(command: &str) -> anyhow::Result<Self> {
        let name = format!("ante-strategy-{:032x}", rand::random::<u128>());
        let listener = UnixListener::bind_addr(&SocketAddr::from_abstract_name(&name)?)?;
        listener.set_nonblocking(true)?;
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).env("ANTE_STRATEGY_SOCKET", &name).stdin(Stdio::null()).stdout(std::io::stderr());
        let mut group = Group::spawn(&mut shell)?;
        let stream = accept(&listener, &mut group.shell, command)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        Ok(Self { group: Some(group), stream })
    }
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

impl Drop for Link {
    fn drop(&mut self) {
        let _ = self.stream.shutdown(std::net::Shutdown::Both);
        let Some(group) = &mut self.group else { return };
        let start = Instant::now();
        let patience = || if interrupt::is_requested() { HURRIED_EXIT_PATIENCE } else { EXIT_PATIENCE };
        while matches!(group.shell.try_wait(), Ok(None)) && start.elapsed() < patience() {
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}
