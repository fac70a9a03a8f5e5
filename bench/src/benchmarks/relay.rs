//! The floor under a cluster's latency: the same hops over loopback, with nothing done at any of them.

use super::wire::Pace;
use ante_link::cores;
use ante_report::latencies::Latencies;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::{Duration, Instant};

const MESSAGE: [u8; 64] = [1; 64];
/// The leader waits for a majority as a node does: it spins for this long before it gives way.
const SPIN: Duration = Duration::from_micros(20);

/// One end of a connection, with the bytes that it has had.
struct End {
    stream: TcpStream,
    received: usize,
}

impl End {
    fn pair() -> io::Result<(Self, Self)> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let end = |stream: TcpStream| {
            stream.set_nodelay(true)?;
            stream.set_nonblocking(true)?;
            io::Result::Ok(Self { stream, received: 0 })
        };
        Ok((end(TcpStream::connect(listener.local_addr()?)?)?, end(listener.accept()?.0)?))
    }

    /// Whether that many messages have come in all. It does not wait.
    fn has(&mut self, count: usize) -> io::Result<bool> {
        if self.received < count * MESSAGE.len() {
            match self.stream.read(&mut [0; 16 * MESSAGE.len()]) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(length) => self.received += length,
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                Err(error) => return Err(error),
            }
        }
        Ok(self.received >= count * MESSAGE.len())
    }

    fn wait_for(&mut self, count: usize) -> io::Result<()> {
        while !self.has(count)? {
            std::thread::yield_now();
        }
        Ok(())
    }

    fn send(&mut self) -> io::Result<()> {
        self.stream.write_all(&MESSAGE)
    }
}

/// It ends when the leader has.
fn follow(mut leader: End) -> io::Result<()> {
    (1..).try_for_each(|count| leader.wait_for(count).and_then(|()| leader.send()))
}

/// Passes each message to every follower, and answers once a majority has it. It ends when the client has.
fn lead(mut client: End, mut followers: Vec<End>) -> io::Result<()> {
    (1..).try_for_each(|count| {
        client.wait_for(count)?;
        followers.iter_mut().try_for_each(End::send)?;
        let sent_at = Instant::now();
        loop {
            let mut answers = 0;
            for follower in &mut followers {
                answers += usize::from(follower.has(count)?);
            }
            if answers >= followers.len() / 2 {
                return client.send();
            }
            if sent_at.elapsed() >= SPIN {
                std::thread::yield_now();
            }
        }
    })
}

/// There is a relay on each of these cores, and the first is the leader. The caller's thread is the client.
pub fn floor(node_cores: &[usize], pace: Pace) -> anyhow::Result<Latencies> {
    let (mut client, from_client) = End::pair()?;
    let links = node_cores[1..].iter().map(|_| End::pair()).collect::<io::Result<Vec<_>>>()?;
    let (followers, leaders): (Vec<End>, Vec<End>) = links.into_iter().unzip();
    std::thread::scope(|scope| {
        scope.spawn(|| cores::pin(node_cores[0]).and_then(|()| lead(from_client, followers)));
        for (leader, &core) in leaders.into_iter().zip(&node_cores[1..]) {
            scope.spawn(move || cores::pin(core).and_then(|()| follow(leader)));
        }
        let exchange = |client: &mut End, index: usize| Ok(client.send().and_then(|()| client.wait_for(index + 1))?);
        let latencies = pace.time(&mut client, exchange, |_| {});
        drop(client);
        latencies
    })
}
