//! The venue's log and metrics, off the hot threads.

use crate::profile::Profile;
use crate::prometheus;
use ante_link::Clock;
use ante_link::telemetry::{Notice, Telemetry};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::time::Duration;

const COLLECT_EVERY: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
const MOST_NOTICES_AT_ONCE: usize = 256;
const MOST_REQUEST_BYTES: usize = 4_096;
/// A client that trickles its request gets this many reads.
const MOST_READS: usize = 8;

pub struct Monitor {
    pub telemetry: Arc<Telemetry>,
    pub listener: TcpListener,
    pub profile: Profile,
    pub logs_logins: bool,
}

fn read_request(stream: &mut TcpStream) -> io::Result<Vec<u8>> {
    let mut request = [0; MOST_REQUEST_BYTES];
    let mut length = 0;
    for _ in 0..MOST_READS {
        length += stream.read(&mut request[length..])?;
        if request[..length].windows(4).any(|end| end == b"\r\n\r\n") {
            break;
        }
    }
    Ok(request[..length].to_vec())
}

/// The path of a GET, without its query.
fn path_of(request: &[u8]) -> Option<&[u8]> {
    request.strip_prefix(b"GET ")?.split(|byte| b" ?".contains(byte)).next()
}

/// Returns the host clock's offset now.
fn warn_of_clock_step(before_ns: i64) -> i64 {
    const WORTH_A_WARNING_NS: u64 = 100_000_000;
    let offset_ns = Clock::system().host_offset_ns();
    if offset_ns.abs_diff(before_ns) >= WORTH_A_WARNING_NS {
        let step = ante_input::units::show_ns(offset_ns.abs_diff(before_ns));
        if offset_ns > before_ns {
            tracing::warn!("the host's clock jumped {step} forward, and event times with it");
        } else {
            tracing::warn!("the host's clock was set {step} back: event times will run slow until it has caught up");
        }
    }
    offset_ns
}

impl Monitor {
    pub fn run(mut self, is_done: impl Fn() -> bool) {
        let mut host_offset_ns = Clock::system().host_offset_ns();
        while !is_done() {
            let _ = poll(&mut [PollFd::new(&self.listener, PollFlags::IN)], Some(&COLLECT_EVERY));
            self.collect();
            host_offset_ns = warn_of_clock_step(host_offset_ns);
            if let Ok((stream, _)) = self.listener.accept() {
                let _ = self.answer(stream);
            }
        }
        self.collect();
    }

    fn collect(&mut self) {
        self.profile.collect(&self.telemetry, Clock::system().now());
        for _ in 0..MOST_NOTICES_AT_ONCE {
            let Some(Notice { what, user, peer, is_warning }) = self.telemetry.notices.pop() else { break };
            let user = if user.as_str().is_empty() { "a client".into() } else { user.to_string() };
            let peer = peer.map_or("shared memory".into(), |peer| peer.to_string());
            if is_warning {
                tracing::warn!("{user} on {peer}: {what}");
            } else if self.logs_logins {
                tracing::info!("{user} on {peer}: {what}");
            }
        }
    }

    /// One request a connection, and none may take long.
    fn answer(&self, mut stream: TcpStream) -> io::Result<()> {
        stream.set_read_timeout(Some(Duration::from_millis(200)))?;
        stream.set_write_timeout(Some(Duration::from_secs(1)))?;
        let request = read_request(&mut stream)?;
        let (status, content_type, body) = match path_of(&request) {
            Some(b"/metrics") => {
                ("200 OK", "text/plain; version=0.0.4", prometheus::text(&self.telemetry.counters, &self.profile))
            }
            Some(b"/profile") => ("200 OK", "application/json", serde_json::to_string(&self.profile)?),
            _ => ("404 Not Found", "text/plain", "GET /metrics or /profile\n".into()),
        };
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {content_type}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
            body.len()
        );
        stream.write_all((head + &body).as_bytes())
    }
}
