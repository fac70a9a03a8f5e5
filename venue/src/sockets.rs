//! Everything that a venue binds. It is done first, so that a taken port is refused before anything is written.

use crate::config::{Backend, Config};
use crate::parts::Doorbells;
use ante_core::wire::{SetEndpoints, Text};
use ante_feed::{LEAST_PACKET_BYTES, Udp, UdpSettings};
use ante_gateway::transport::xdp::{self, FeedRoute, Interface, Xdp};
use ante_gateway::transport::{self, Entrance, Epoll, SharedMemory, Transport, Uring};
use ante_gateway::{Gateway, Sessions};
use ante_link::telemetry::BypassStatus;
use ante_link::{AUCTION, PUBLIC, pipe};
use anyhow::{Context, bail, ensure};
use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, TcpListener, UdpSocket};
use std::os::fd::{AsFd, OwnedFd};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{self as unix, UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

const METRICS_PORT: u16 = 9103;
const PORT_PATIENCE: Duration = Duration::from_secs(3);
const XDP_FEED_BYTES: usize = 1 << 20;

/// Where it takes TCP connections.
pub struct Ports {
    pub orders: TcpListener,
    pub fix: Option<TcpListener>,
    pub metrics: TcpListener,
}

/// What the gateway and the feed use.
pub struct Sockets {
    pub listeners: Listeners,
    pub feed: Udp,
    pub endpoints: SetEndpoints,
}

/// What the gateway's transports are made from.
pub struct Listeners {
    orders: Entrance,
    pub shm: Option<ShmListener>,
    xdp: Option<XdpPlan>,
    backend: Backend,
}

pub struct ShmListener {
    pub path: PathBuf,
    listener: UnixListener,
}

struct XdpPlan {
    name: String,
    interface: Interface,
    /// `None` when the feed stays on this host.
    feed: Option<FeedRoute>,
}

/// What the gateway's thread settled on.
pub struct Opened {
    pub backend: Backend,
    pub xdp: Option<String>,
}

/// The shared-memory socket's name. Its file, if it has one, is removed with this.
pub struct SocketFile(pub PathBuf);

impl SocketFile {
    pub fn address(&self) -> String {
        format!("shm:{}", self.0.display())
    }
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if !self.0.to_string_lossy().starts_with('@') {
            let _ = std::fs::remove_file(&self.0);
        }
    }
}

/// A name in the abstract namespace, which needs no file.
pub fn private_socket() -> PathBuf {
    format!("@ante-{:032x}", rand::random::<u128>()).into()
}

pub fn listen(address: SocketAddr, what: &str) -> anyhow::Result<TcpListener> {
    transport::listen(address).with_context(|| format!("cannot listen for {what} on {address}"))
}

/// The kernel tears down a killed venue's io_uring after the process has gone, and its port is taken until then.
fn listen_for_orders(address: SocketAddr) -> anyhow::Result<TcpListener> {
    let start = Instant::now();
    while start.elapsed() < PORT_PATIENCE {
        match transport::listen(address) {
            Ok(listener) => return Ok(listener),
            Err(error) if error.kind() == ErrorKind::AddrInUse => std::thread::sleep(Duration::from_millis(10)),
            Err(_) => break,
        }
    }
    listen(address, "orders")
}

fn text<const N: usize>(address: impl ToString) -> Text<N> {
    Text::new(&address.to_string()).unwrap_or_default()
}

fn listen_for_metrics(address: Option<SocketAddr>) -> anyhow::Result<TcpListener> {
    let on_loopback = |port| listen((Ipv4Addr::LOCALHOST, port).into(), "metrics");
    match address {
        Some(address) => listen(address, "metrics"),
        // Another venue on this host may have the usual port.
        None => on_loopback(METRICS_PORT).or_else(|_| on_loopback(0)),
    }
}

fn listen_for_shm(path: PathBuf) -> anyhow::Result<ShmListener> {
    let listener = bind_unix(&path).with_context(|| format!("cannot listen on {}", path.display()))?;
    Ok(ShmListener { path, listener })
}

/// The group, on a free port if it names none.
pub fn with_port(mut group: SocketAddrV4) -> std::io::Result<SocketAddrV4> {
    if group.port() == 0 {
        group.set_port(UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?.local_addr()?.port());
    }
    Ok(group)
}

fn xdp_interface(name: &str) -> anyhow::Result<Interface> {
    Interface::named(name).with_context(|| format!("cannot use {name} for AF_XDP"))
}

fn feed_settings(config: &Config, xdp: Option<&Interface>) -> anyhow::Result<UdpSettings> {
    let section = &config.feed;
    let interface = xdp.map_or(section.interface, |xdp| xdp.address);
    let ttl = section.ttl.unwrap_or(xdp.is_some().into());
    if interface != section.interface && !section.interface.is_loopback() {
        tracing::warn!("feed.interface is not used: with AF_XDP the feed is sent from {interface}");
    }
    if ttl == 0 && xdp.is_some() && section.multicast {
        tracing::warn!("feed.ttl is 0, so the feed stays on this host and is not sent over AF_XDP");
    }
    if ttl > 0 && interface.is_loopback() {
        tracing::warn!("feed.ttl has no effect: feed.interface is {interface}, so the feed stays on this host");
    }
    if ttl == 0 && !section.recovery_networks.is_empty() {
        tracing::warn!("feed.recovery-networks has no effect: feed.ttl is 0, so no other host is answered");
    }
    let groups = [with_port(section.public)?, with_port(section.auction)?];
    Ok(UdpSettings {
        interface,
        ttl,
        groups: section.multicast.then_some(groups),
        recovery_ports: [section.public_recovery_port, section.auction_recovery_port],
        recovery_networks: section.recovery_networks.clone(),
        packet_bytes: section.packet_bytes,
        segmentation: section.segmentation,
    })
}

/// The kernel would send a packet in fragments, but over AF_XDP each must fit one frame.
fn check_packet_bytes(packet_bytes: u16, name: &str, interface: &Interface) -> anyhow::Result<()> {
    ensure!(packet_bytes <= xdp::MAX_PACKET_BYTES, "with AF_XDP, feed.packet-bytes is at most 1472");
    let mtu = interface.mtu;
    let room = xdp::packet_room(mtu);
    ensure!(
        room >= LEAST_PACKET_BYTES,
        "cannot use {name} for AF_XDP: its MTU of {mtu} has no room for a feed packet of {LEAST_PACKET_BYTES} bytes"
    );
    if room < packet_bytes.into() {
        tracing::warn!("feed.packet-bytes is lowered from {packet_bytes} to {room}, to fit {name}'s MTU of {mtu}");
    }
    Ok(())
}

impl Ports {
    pub fn bind(config: &Config) -> anyhow::Result<Self> {
        let venue = &config.venue;
        let orders = listen_for_orders(venue.listen)?;
        if venue.stage_timing
            && let Err(error) = ante_link::socket_options::stamp_packets(&orders)
        {
            tracing::warn!("the kernel stage will show nothing, since packets cannot be stamped: {error}");
        }
        let fix = venue.fix.map(|address| listen(address, "FIX")).transpose()?;
        Ok(Self { orders, fix, metrics: listen_for_metrics(venue.metrics)? })
    }
}

impl Sockets {
    pub fn bind(config: &Config, orders: Entrance, metrics: SocketAddr, bells: &Doorbells) -> anyhow::Result<Self> {
        let venue = &config.venue;
        let interface = venue.xdp.as_deref().map(xdp_interface).transpose()?;
        let settings = feed_settings(config, interface.as_ref())?;
        let UdpSettings { interface: source, ttl, groups, .. } = settings;
        let cannot_open = || format!("cannot open the feed on the interface {source}");
        let mut feed = Udp::new(settings).with_context(cannot_open)?;
        let recovery = [feed.recovery_address(PUBLIC)?, feed.recovery_address(AUCTION)?];
        let mut xdp = venue.xdp.clone().zip(interface).map(|(name, interface)| XdpPlan { name, interface, feed: None });
        if let Some(plan) = &mut xdp
            && let Some(groups) = groups
            && ttl > 0
        {
            check_packet_bytes(config.feed.packet_bytes, &plan.name, &plan.interface)?;
            let (writer, packets) = pipe::pipe(XDP_FEED_BYTES, &bells.feed, &bells.gateway);
            let status = Arc::<BypassStatus>::default();
            feed.bypass_kernel(writer, status.clone()).with_context(cannot_open)?;
            let addresses = [PUBLIC, AUCTION].map(|channel| (recovery[channel], groups[channel]));
            plan.feed = Some(FeedRoute { packets, addresses, ttl, status });
        }
        let group = |channel: usize| groups.map_or(Text::default(), |groups| text(groups[channel]));
        let endpoints = SetEndpoints {
            public_group: group(PUBLIC),
            public_recovery: text(recovery[PUBLIC]),
            auction_group: group(AUCTION),
            auction_recovery: text(recovery[AUCTION]),
            metrics: text(metrics),
            ..Default::default()
        };
        // FIX sessions reach the book through shared memory.
        let shm_path = venue.shm.clone().or(venue.fix.is_some().then(private_socket));
        let shm = shm_path.map(listen_for_shm).transpose()?;
        let listeners = Listeners { orders, shm, xdp, backend: venue.backend };
        Ok(Self { listeners, feed, endpoints })
    }
}

/// `@NAME` is in the abstract namespace. A socket file that a dead venue left is replaced.
fn bind_unix(path: &Path) -> anyhow::Result<UnixListener> {
    if let Some(name) = path.to_string_lossy().strip_prefix('@') {
        return Ok(UnixListener::bind_addr(&unix::SocketAddr::from_abstract_name(name)?)?);
    }
    match path.symlink_metadata() {
        Ok(found) if !found.file_type().is_socket() => bail!("it exists, and is not a socket"),
        Ok(_) if UnixStream::connect(path).is_ok() => bail!("another program is listening there"),
        Ok(_) => std::fs::remove_file(path)?,
        Err(_) => {}
    }
    Ok(UnixListener::bind(path)?)
}

fn tcp_transport(
    entrance: Entrance,
    backend: Backend,
    connections: usize,
) -> anyhow::Result<(Box<dyn Transport>, Backend)> {
    if backend != Backend::Epoll {
        let advice = "it needs Linux 6.1, kernel.io_uring_disabled = 0, and a seccomp profile that allows it";
        match Uring::new(entrance.try_clone()?, connections) {
            Ok(uring) => return Ok((Box::new(uring), Backend::IoUring)),
            Err(error) if backend == Backend::IoUring => bail!("io_uring was refused: {error}; {advice}"),
            Err(error) => tracing::warn!("using epoll, because io_uring was refused: {error}; {advice}"),
        }
    }
    Ok((Box::new(Epoll::new(entrance, connections)?), Backend::Epoll))
}

/// The one that a gateway would settle on.
pub fn try_backend(backend: Backend) -> anyhow::Result<Backend> {
    let (_, lobby) = transport::lobby((Ipv4Addr::LOCALHOST, 0).into())?;
    Ok(tcp_transport(Entrance::Lobby(lobby), backend, 1)?.1)
}

impl Listeners {
    /// It must be called on the gateway's thread. That sleeps in the TCP transport, which also wakes for `watched`.
    pub fn open(
        self,
        sessions: Sessions,
        feed_files: [OwnedFd; 2],
        watched: &[OwnedFd],
    ) -> anyhow::Result<(Gateway, Opened)> {
        let port = self.orders.address()?.port();
        let connections = sessions.capacity();
        let (mut tcp, backend) = tcp_transport(self.orders, self.backend, connections)?;
        for fd in watched {
            tcp.watch(fd.as_fd())?;
        }
        let mut others = Vec::<Box<dyn Transport>>::new();
        let mut opened = Opened { backend, xdp: None };
        if let Some(ShmListener { listener, .. }) = self.shm {
            tcp.watch(listener.as_fd())?;
            others.push(Box::new(SharedMemory::new(listener, feed_files, connections)?));
        }
        if let Some(XdpPlan { name, interface, feed }) = self.xdp {
            let xdp = Xdp::open(interface, port, feed).with_context(|| format!("cannot use {name} for AF_XDP"))?;
            for fd in xdp.fds() {
                tcp.watch(fd)?;
            }
            opened.xdp = Some(format!("{name}, {}", xdp.describe()));
            others.push(Box::new(xdp));
        }
        Ok((Gateway { sessions, transports: [tcp].into_iter().chain(others).collect() }, opened))
    }
}
