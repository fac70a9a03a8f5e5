//! A feed channel's events, in order and without gaps.

use crate::connection::{LOGIN_TIMEOUT, NAP, sleep};
pub use crate::sequencer::FeedHealth;
use crate::sequencer::{Need, Sequencer};
use crate::{Client, Error, leader};
use ante_core::wire::*;
use ante_link::broadcast::{MAX_PACKET_BYTES, Ring};
use ante_link::{AUCTION, Clock, PUBLIC, socket_options};
use rustix::event::PollFlags;
use socket2::{Domain, Socket, Type};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

/// With no packet of our session for this long, the venue has gone or been replaced.
const SILENCE_NS: u64 = 5_000_000_000;
/// A stranger's reply is no larger than its request, so requests are padded to a whole packet.
const REQUEST_BYTES: usize = 1_452;

const RETRY: Duration = Duration::from_millis(100);
/// A venue has this long to answer a login, even when there is no patience left.
pub const SHORTEST_LOGIN: Duration = Duration::from_secs(2);

enum Source {
    Multicast(UdpSocket),
    SharedMemory { ring: Ring, position: u64 },
}

/// Follows one channel of a venue's feed.
///
/// It starts with a snapshot, as events, and carries on from exactly there. It fills gaps by re-request, and takes
/// a new snapshot if it cannot. When the venue stops, it gives every event up to the last, then [`Error::Ended`].
///
/// ```
/// use ante_client::{Client, Subscriber, wire::*};
/// use std::time::Duration;
///
/// # use ante_venue::config::{Config, Roster};
/// # let text = "venue = { listen = '127.0.0.1:0', metrics = '127.0.0.1:0', threads = 'shared' }
/// #     feed = { multicast = false, history-mib = 1 }
/// #     capacity = { orders = 1024, commitments = 1024 }";
/// # let mut config = Config::parse("example".as_ref(), text.into())?;
/// # config.venue.shm = Some(ante_venue::private_socket());
/// # let venue = ante_venue::Venue::start(&config, &Roster::new(&config, 0)?, Default::default())?;
/// # let address = venue.client_address();
/// let mut feed = Subscriber::public(&address)?;
///
/// let mut client = Client::connect(&address, "CUST1", "demo")?;
/// let series = client.listings()?[0].series;
/// client.send(&NewOrder { id: 1, series, side: Side::Buy, price: 11_500, size: 10, ..Default::default() })?;
///
/// // The snapshot of an empty market comes first, and then the new bid.
/// let bbo = loop {
///     let event = feed.wait(Duration::from_secs(10))?.expect("the feed went quiet");
///     if let Event::Bbo(bbo) = event
///         && bbo.bid_size > 0
///     {
///         break *bbo;
///     }
/// };
/// assert_eq!((bbo.series, bbo.bid_price, bbo.bid_size), (series, 11_500, 10));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Subscriber {
    address: String,
    is_with_cluster: bool,
    channel: usize,
    /// The auction channel answers only hosts with a market maker's login, so that stays open.
    member: Option<Client>,
    source: Source,
    recovery: UdpSocket,
    is_recovering: bool,
    sequencer: Sequencer,
    /// Each page of the snapshot: the series after its last, and the last feed message that it reflects.
    pages: Vec<(u32, u64)>,
    /// Events to return, each after its sequence and length.
    ready: Vec<u8>,
    returned: usize,
    refined: Vec<u8>,
    last_sequence: u64,
    packet: Box<[u8; MAX_PACKET_BYTES]>,
    clock: Clock,
    heard_at: u64,
    patience: Duration,
}

fn push(ready: &mut Vec<u8>, sequence: u64, message: &[u8]) {
    ready.extend_from_slice(&sequence.to_le_bytes());
    ready.extend_from_slice(&(message.len() as u16).to_be_bytes());
    ready.extend_from_slice(message);
}

fn join(client: &Client, channel: usize) -> Result<(Source, UdpSocket), Error> {
    let info = client.venue();
    let (group, recovery) =
        [(info.public_group, info.public_recovery), (info.auction_group, info.auction_recovery)][channel];
    let recovery: SocketAddrV4 = recovery.as_str().parse().map_err(|_| Error::Rejected(Reason::NotPermitted))?;
    let requests =
        UdpSocket::bind((if recovery.ip().is_loopback() { Ipv4Addr::LOCALHOST } else { Ipv4Addr::UNSPECIFIED }, 0))?;
    requests.connect(recovery)?;
    requests.set_nonblocking(true)?;
    if let Some(file) = client.connection.feeds.get(channel) {
        let ring = Ring::open(file)?;
        return Ok((Source::SharedMemory { position: ring.end(), ring }, requests));
    }
    let group: SocketAddrV4 =
        group.as_str().parse().map_err(|_| Error::Invalid("this venue's feed is in shared memory only"))?;
    // The interface that leads to the venue is the one that its feed comes in on.
    let SocketAddr::V4(local) = requests.local_addr()? else { unreachable!("it was bound to IPv4") };
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    socket.set_recv_buffer_size(32 << 20)?;
    socket.bind(&group.into())?;
    socket.join_multicast_v4(group.ip(), local.ip())?;
    socket.set_nonblocking(true)?;
    let socket = UdpSocket::from(socket);
    // A kernel that refuses gives a packet at a time.
    let _ = socket_options::join_receives(&socket);
    Ok((Source::Multicast(socket), requests))
}

impl Subscriber {
    /// The public channel of the venue that takes orders at `address`. It needs no login.
    pub fn public(address: &str) -> Result<Self, Error> {
        Self::start(address, PUBLIC, Client::guest(address)?)
    }

    /// The auction channel, for a market maker's or an operator's login.
    pub fn auctions(address: &str, user: &str, password: &str) -> Result<Self, Error> {
        Self::start(address, AUCTION, Client::connect(address, user, password)?)
    }

    pub(crate) fn start(address: &str, channel: usize, client: Client) -> Result<Self, Error> {
        let (source, recovery) = join(&client, channel)?;
        let mut subscriber = Self {
            address: address.into(),
            is_with_cluster: leader::is_list(address),
            channel,
            member: None,
            source,
            recovery,
            is_recovering: false,
            sequencer: Sequencer::new(Default::default(), 0, FeedHealth::default()),
            pages: Vec::new(),
            ready: Vec::new(),
            refined: Vec::new(),
            returned: 0,
            last_sequence: 0,
            packet: Box::new([0; MAX_PACKET_BYTES]),
            clock: Clock::system(),
            heard_at: 0,
            patience: Duration::from_secs(30),
        };
        subscriber.take_snapshot(client).map(|()| subscriber)
    }

    fn take_snapshot(&mut self, mut client: Client) -> Result<(), Error> {
        let length = self.ready.len();
        let outcome = self.read_pages(&mut client);
        let first = outcome.inspect_err(|_| self.ready.truncate(length))?;
        self.sequencer = Sequencer::new(client.connection.session, first + 1, self.sequencer.health);
        self.member = (self.channel == AUCTION).then_some(client);
        self.heard_at = self.clock.now();
        Ok(())
    }

    /// Returns the last feed message that the first page reflects.
    fn read_pages(&mut self, client: &mut Client) -> Result<u64, Error> {
        self.pages.clear();
        let mut first = None;
        for &topic in if self.channel == PUBLIC { &[Topic::Classes, Topic::Market][..] } else { &[Topic::Auctions] } {
            let mut listed = 0;
            client.query_encoded(topic, 0, |message| match Event::parse(message) {
                Some(Event::QueryEnd(end)) => {
                    first.get_or_insert(end.feed_sequence);
                    let last_page = if topic == Topic::Market { listed + 1 } else { u32::MAX };
                    let next_series = if end.more { end.cursor as u32 } else { last_page };
                    if topic != Topic::Classes {
                        self.pages.push((next_series, end.feed_sequence));
                    }
                }
                event => {
                    listed += u32::from(matches!(event, Some(Event::Listing(_))));
                    push(&mut self.ready, 0, message);
                }
            })?;
        }
        Ok(first.unwrap_or(0))
    }

    /// Joins afresh, since a venue that restarted may have new addresses.
    fn rejoin(&mut self) -> Result<(), Error> {
        let start = Instant::now();
        let mut client = loop {
            let timeout = self.patience.saturating_sub(start.elapsed()).clamp(SHORTEST_LOGIN, LOGIN_TIMEOUT);
            match self.member.take().map_or_else(|| Client::guest_within(&self.address, timeout), Ok) {
                Err(Error::Unreachable(..) | Error::Lost(_)) if start.elapsed() < self.patience => {
                    std::thread::sleep(RETRY)
                }
                other => break other?,
            }
        };
        let old_recovery = self.recovery.peer_addr()?;
        client.refresh_venue()?;
        let (source, recovery) = join(&client, self.channel)?;
        self.source = source;
        self.recovery = recovery;
        let has_restarted =
            client.connection.session == self.sequencer.session && old_recovery != self.recovery.peer_addr()?;
        if has_restarted {
            // Its journal kept the sequence, so the gap may yet be filled.
            self.sequencer = Sequencer::new(self.sequencer.session, self.sequencer.next, self.sequencer.health);
            self.member = (self.channel == AUCTION).then_some(client);
            self.heard_at = self.clock.now();
            return Ok(());
        }
        self.sequencer.health.gaps_lost += 1;
        self.take_snapshot(client)
    }

    /// Takes one packet, or several that came as one. False if there was none.
    fn receive(&mut self) -> bool {
        let reply = if self.is_recovering { self.recovery.recv(&mut self.packet[..]).ok() } else { None };
        let mut sender = None;
        let packet = match (reply, &mut self.source) {
            (Some(length), _) => Some(&self.packet[..length]),
            (_, Source::Multicast(socket)) => {
                let received = socket.recv_from(&mut self.packet[..]).ok();
                sender = received.map(|(_, sender)| sender);
                received.map(|(length, _)| &self.packet[..length])
            }
            (_, Source::SharedMemory { ring, position }) => {
                ring.read(position, &mut self.packet).unwrap_or_else(|_| {
                    self.sequencer.health.laps += 1;
                    None
                })
            }
        };
        let Some(packets) = packet else { return false };
        let pages = &self.pages;
        let ready = &mut self.ready;
        let mut is_ours = false;
        for packet in mold::packets(packets) {
            is_ours |= self.sequencer.accept(packet, reply.is_some(), |sequence, message| {
                if pages.last().is_none_or(|last| sequence > last.1) || !is_in_snapshot(pages, sequence, message) {
                    push(ready, sequence, message);
                }
            });
        }
        if is_ours {
            self.heard_at = self.clock.now();
        }
        // A new leader carries the feed on, and answers re-requests where its packets come from.
        if let Some(sender) = sender.filter(|_| is_ours && self.is_with_cluster && self.sequencer.has_gap()) {
            let _ = self.recovery.connect(sender);
        }
        true
    }

    /// Says whether an event is ready.
    fn advance(&mut self) -> Result<bool, Error> {
        while self.returned == self.ready.len() {
            self.ready.clear();
            self.returned = 0;
            let received = self.receive();
            let now = self.clock.now();
            match self.sequencer.need(now) {
                Need::Rerequest(header) => {
                    let mut request = [0; REQUEST_BYTES];
                    request[..header.len()].copy_from_slice(&header);
                    let _ = self.recovery.send(&request);
                    self.is_recovering = true;
                }
                Need::Snapshot => self.rejoin()?,
                Need::Nothing => self.is_recovering &= self.sequencer.has_gap(),
            }
            if !received && self.ready.is_empty() {
                if self.sequencer.has_ended() {
                    return Err(Error::Ended);
                }
                if now > self.heard_at + SILENCE_NS {
                    self.rejoin()?;
                    continue;
                }
                while self.member.as_mut().map(Client::poll_encoded).transpose()?.flatten().is_some() {}
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The next event, as bytes, if one has arrived. It waits only while it takes a new snapshot.
    pub fn poll_encoded(&mut self) -> Result<Option<&[u8]>, Error> {
        Ok(self.take_next()?.map(|range| &self.ready[range]))
    }

    /// Where the next event lies in `ready`.
    fn take_next(&mut self) -> Result<Option<std::ops::Range<usize>>, Error> {
        if !self.advance()? {
            return Ok(None);
        }
        let (sequence, rest) = self.ready[self.returned..].split_first_chunk().expect("a whole entry");
        let (message, _) = soup::split(rest).expect("a whole entry");
        self.returned += 10 + message.len();
        self.last_sequence = u64::from_le_bytes(*sequence);
        Ok(Some(self.returned - message.len()..self.returned))
    }

    /// The next event, if one has arrived, with its true codes: see [`refine`].
    pub fn poll(&mut self) -> Result<Option<Event<'_>>, Error> {
        Ok(self.take_next()?.and_then(|range| Event::parse(refine(&self.ready[range], &mut self.refined))))
    }

    /// The next event, waiting up to `timeout` for it.
    pub fn wait(&mut self, timeout: Duration) -> Result<Option<Event<'_>>, Error> {
        let start = Instant::now();
        while !self.advance()? {
            let Some(left) = timeout.checked_sub(start.elapsed()) else { return Ok(None) };
            self.sleep(left);
        }
        self.poll()
    }

    /// Sleeps until there may be something to read, for at most `timeout`. Call it when `poll` has returned `None`.
    pub fn sleep(&self, timeout: Duration) {
        let timeout = timeout.min(Duration::from_millis(20));
        match &self.source {
            Source::Multicast(socket) => {
                let sockets = [(socket.as_fd(), PollFlags::IN), (self.recovery.as_fd(), PollFlags::IN)];
                sleep(&sockets[..1 + usize::from(self.is_recovering)], timeout)
            }
            Source::SharedMemory { .. } => std::thread::sleep(timeout.min(NAP)),
        }
    }

    /// The channel's sequence number of the last event that was returned; zero if it was part of a snapshot.
    pub fn sequence(&self) -> u64 {
        self.last_sequence
    }

    /// Whether every event up to this sequence number has been returned, or was covered by a snapshot.
    pub fn has_reached(&self, sequence: u64) -> bool {
        self.sequencer.next > sequence && self.returned == self.ready.len()
    }

    /// How long to wait for a venue that has gone to come back, or for a silent one to answer. The default is 30
    /// seconds.
    pub fn set_patience(&mut self, patience: Duration) {
        self.patience = patience;
        if let Some(member) = &mut self.member {
            member.set_patience(patience);
        }
    }

    /// Counts of messages and gaps.
    pub fn health(&self) -> FeedHealth {
        self.sequencer.health
    }
}

/// Whether the snapshot's page for the message's series already reflects it. A trade is news all the same.
fn is_in_snapshot(pages: &[(u32, u64)], sequence: u64, message: &[u8]) -> bool {
    let series = match Event::parse(message) {
        Some(
            Event::Listing(&Listing { series, .. })
            | Event::Bbo(&Bbo { series, .. })
            | Event::Depth(&Depth { series, .. })
            | Event::AwayMarket(&AwayMarket { series, .. })
            | Event::Indicative(&Indicative { series, .. })
            | Event::Expiry(&Expiry { series, .. })
            | Event::AuctionStart(&AuctionStart { series, .. })
            | Event::AuctionUpdate(&AuctionUpdate { series, .. }, _)
            | Event::AuctionEnd(&AuctionEnd { series, .. }),
        ) => series,
        _ => return false,
    };
    pages.get(pages.partition_point(|page| page.0 <= series)).is_some_and(|page| sequence <= page.1)
}
