//! The venue as a client sees it, and the floors that it is held against.

use crate::workload::{self, Mix, Workload};
use ante_client::Client;
use ante_core::wire::*;
use ante_link::{Clock, cores};
use ante_report::latencies::Latencies;
use anyhow::{Context, ensure};
use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

/// The first tenth of a round is not counted.
const WARM_UP: usize = 10;
pub(super) const IN_FLIGHT: u64 = 16_384;
pub(super) const NAP: Duration = Duration::from_micros(100);
pub(super) const PATIENCE_NS: u64 = 10_000_000_000;

#[derive(Clone, Copy)]
pub struct Pace {
    pub samples: usize,
    /// From an answer to the next send.
    pub gap_ns: u64,
    /// Whether something that it waits for may need the client's core.
    pub shares_core: bool,
}

impl Pace {
    /// For a loop that is waiting.
    #[inline]
    pub(super) fn give_way(self) {
        if self.shares_core {
            std::thread::yield_now();
        }
    }

    /// Times `exchange`, with one in flight. `idle` runs in the gaps.
    pub(super) fn time<T>(
        self,
        state: &mut T,
        exchange: impl Fn(&mut T, usize) -> anyhow::Result<()>,
        idle: impl Fn(&mut T),
    ) -> anyhow::Result<Latencies> {
        let (clock, mut latencies, warm_up) = (Clock::system(), Latencies::default(), self.samples / WARM_UP);
        for index in 0..warm_up + self.samples {
            let start = clock.now();
            exchange(state, index)?;
            let end = clock.now();
            if index >= warm_up {
                latencies.record(end - start);
            }
            idle(state);
            while clock.now() < end + self.gap_ns {
                self.give_way();
            }
        }
        Ok(latencies)
    }
}

/// Orders and their cancels alternate, and each changes the BBO, so each is on the feed too.
pub(super) enum PingPong {
    Order(NewOrder),
    Cancel(Cancel),
}

impl PingPong {
    #[inline]
    pub fn at(index: usize) -> Self {
        let id = index as u64 / 2;
        match index % 2 {
            0 => Self::Order(NewOrder { id, series: 1, price: 10_000, size: 10, ..Default::default() }),
            _ => Self::Cancel(Cancel { id, ..Default::default() }),
        }
    }
}

pub fn order_to_ack(client: &mut Client, pace: Pace) -> anyhow::Result<Latencies> {
    let exchange = |client: &mut Client, index: usize| {
        match PingPong::at(index) {
            PingPong::Order(order) => client.send(&order)?,
            PingPong::Cancel(cancel) => client.send(&cancel)?,
        };
        loop {
            match client.poll()? {
                Some(Event::Accepted(_)) => return Ok(()),
                Some(Event::Rejected(rejected)) => anyhow::bail!("the venue rejected an order: {}", rejected.reason),
                Some(_) => {}
                None => pace.give_way(),
            }
        }
    };
    pace.time(client, exchange, |client| while matches!(client.poll(), Ok(Some(_))) {})
}

fn spin_read(stream: &mut TcpStream, bytes: &mut [u8; 64]) -> std::io::Result<()> {
    let mut filled = 0;
    while filled < bytes.len() {
        match stream.read(&mut bytes[filled..]) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Runs `echo` on `core` while `measure` runs here. `measure` must drop its end of the link, which ends the echo.
fn beside(
    core: usize,
    echo: impl FnOnce() + Send,
    measure: impl FnOnce() -> anyhow::Result<Latencies>,
) -> anyhow::Result<Latencies> {
    let (pinned, is_pinned) = std::sync::mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let _ = pinned.send(cores::pin(core));
            echo();
        });
        is_pinned.recv()??;
        measure()
    })
}

/// 64 bytes there and back over loopback, with both ends spinning.
pub fn tcp_floor(core: usize, pace: Pace) -> anyhow::Result<Latencies> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let (mut near, mut far) = (TcpStream::connect(listener.local_addr()?)?, listener.accept()?.0);
    [&near, &far].iter().try_for_each(|stream| stream.set_nodelay(true).and(stream.set_nonblocking(true)))?;
    let echo = move || {
        let mut bytes = [0; 64];
        while spin_read(&mut far, &mut bytes).and_then(|()| far.write_all(&bytes)).is_ok() {}
    };
    let exchange =
        |near: &mut TcpStream, _| Ok(near.write_all(&[1; 64]).and_then(|()| spin_read(near, &mut [0; 64]))?);
    beside(core, echo, move || pace.time(&mut near, exchange, |_| {}))
}

/// 64 bytes there and back through a pair of rings.
pub fn ring_floor(core: usize, pace: Pace) -> anyhow::Result<Latencies> {
    let ((there, mut inbound), (mut outbound, back)) =
        (rtrb::RingBuffer::<[u8; 64]>::new(4_096), rtrb::RingBuffer::new(4_096));
    let echo = move || {
        while !inbound.is_abandoned() {
            inbound.pop().into_iter().for_each(|message| _ = outbound.push(message));
        }
    };
    let exchange = |(there, back): &mut (rtrb::Producer<[u8; 64]>, rtrb::Consumer<[u8; 64]>), _| {
        there.push([1; 64]).ok().context("the ring is empty")?;
        while back.pop().is_err() {}
        Ok(())
    };
    beside(core, echo, move || pace.time(&mut (there, back), exchange, |_| {}))
}

/// Orders, replaces and cancels over every class without an ACK Box, as records from `login`.
pub fn order_records(classes: &[ClassStatus], listings: &[Listing], login: u16, count: usize) -> Vec<u8> {
    let contract = |listing: &Listing| {
        let class = &classes[usize::from(listing.class) - 1];
        (class.model != Model::AutoEx).then(|| workload::contract(listing, class, 0, 0))
    };
    let mut workload =
        Workload::new(Mix::Orders, 1, listings.iter().filter_map(contract).collect(), &[Role::BrokerDealer], 0);
    let (mut records, mut command) = (Vec::new(), Vec::new());
    for _ in 0..count {
        command.clear();
        workload.next(&mut command);
        record::write(&mut records, login, &command);
    }
    records
}

/// Sends the records as fast as they are answered, checking that each is answered once and in turn. Returns the
/// seconds that it took.
pub fn pipeline(client: &mut Client, records: &[u8]) -> anyhow::Result<f64> {
    let (clock, mut commands) = (Clock::system(), record::iter(records).peekable());
    let (start, mut sent, mut answered) = (clock.now(), client.venue().last_request, client.venue().last_request);
    let mut heard_at = start;
    while commands.peek().is_some() || answered < sent {
        if sent - answered <= IN_FLIGHT / 2 {
            for (_, command) in commands.by_ref().take(IN_FLIGHT as usize / 8) {
                sent = client.queue_encoded(command)?;
            }
        }
        let before = answered;
        while let Some(event) = client.poll()? {
            if let Event::Accepted(&Accepted { request, .. }) | Event::Rejected(&Rejected { request, .. }) = event {
                answered += 1;
                ensure!(request == answered, "request {answered} was due an answer, and {request} got one");
                if answered - before >= IN_FLIGHT / 8 {
                    break;
                }
            }
        }
        // Spinning would slow the venue, where the two cores are one core's hyperthreads.
        if answered == before && sent - answered > IN_FLIGHT / 2 {
            std::thread::sleep(NAP);
        }
        heard_at = if answered > before { clock.now() } else { heard_at };
        ensure!(clock.now() < heard_at + PATIENCE_NS, "{} commands were never answered", sent - answered);
    }
    Ok((clock.now() - start) as f64 / 1e9)
}
