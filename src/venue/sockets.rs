//! Everything that a venue binds. It is done first, so that a taken port is refused before anything is written.

use crate::config::{Backend, Config};
use ante_core::wire::{SetEndpoints, Text};
use ante_feed::Udp;
use ante_gateway::transport::{self, Epoll, Transport, Uring};
use ante_link::{AUCTION, PUBLIC};
use anyhow::{Context, bail};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, TcpListener, UdpSocket};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{self as unix, UnixListener, UnixStream};
use std::path::Path;

const METRICS_PORT: u16 = 9103;

pub struct Sockets {
    pub orders: TcpListener,
    pub shm: Option<UnixListener>,
    pub metrics: TcpListener,
    pub feed: Udp,
    pub endpoints: SetEndpoints,
}

pub fn listen(address: SocketAddr, what: &str) -> anyhow::Result<TcpListener> {
    transport::listen(address).with_context(|| format!("cannot listen for {what} on {address}"))
}

impl Sockets {
    pub fn bind(config: &Config) -> anyhow::Result<Self> {
        let orders = listen(config.venue.listen, "orders")?;
        let metrics = match config.venue.metrics {
            Some(address) => listen(address, "metrics")?,
            // Another venue on this host may have the usual port.
            None => listen((Ipv4Addr::LOCALHOST, METRICS_PORT).into(), "")
                .or_else(|_| listen((Ipv4Addr::LOCALHOST, 0).into(), "metrics"))?,
        };
        let (section, mut groups) = (&config.feed, [config.feed.public, config.feed.auction]);
        for group in groups.iter_mut().filter(|group| group.port() == 0) {
            group.set_port(UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?.local_addr()?.port());
        }
        let ports = [section.public_recovery_port, section.auction_recovery_port];
        let feed = Udp::new(section.interface, section.ttl, section.multicast.then_some(groups), ports)
            .with_context(|| format!("cannot open the feed on the interface {}", section.interface))?;
        fn text<const N: usize>(address: impl ToString) -> Text<N> {
            Text::new(&address.to_string()).unwrap_or_default()
        }
        let group = |group: SocketAddrV4| if section.multicast { text(group) } else { Text::default() };
        let endpoints = SetEndpoints {
            public_group: group(groups[PUBLIC]),
            public_recovery: text(feed.recovery_address(PUBLIC)?),
            auction_group: group(groups[AUCTION]),
            auction_recovery: text(feed.recovery_address(AUCTION)?),
            metrics: text(metrics.local_addr()?),
            ..Default::default()
        };
        let shm = config
            .venue
            .shm
            .as_deref()
            .map(|path| bind_unix(path).with_context(|| format!("cannot listen on {}", path.display())));
        Ok(Self { orders, shm: shm.transpose()?, metrics, feed, endpoints })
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

/// The TCP transport and its name. It must be made on the gateway's thread.
pub fn tcp_transport(
    listener: TcpListener,
    backend: Backend,
    connections: usize,
) -> anyhow::Result<(Box<dyn Transport>, Backend)> {
    if backend != Backend::Epoll {
        let advice = "it needs Linux 6.1, kernel.io_uring_disabled = 0, and a seccomp profile that allows it";
        match Uring::new(listener.try_clone()?, connections) {
            Ok(uring) => return Ok((Box::new(uring), Backend::IoUring)),
            Err(error) if backend == Backend::IoUring => bail!("io_uring was refused: {error}; {advice}"),
            Err(error) => tracing::warn!("using epoll, because io_uring was refused: {error}; {advice}"),
        }
    }
    Ok((Box::new(Epoll::new(listener, connections)?), Backend::Epoll))
}
