//! The market, rebuilt from the feed.

use crate::support::*;
use ante_bench::workload::{self, Mix, Workload};
use ante_client::{Client, Market, Subscriber};
use ante_core::wire::*;
use ante_venue::config::{Config, Roster};
use ante_venue::{Extras, Venue};
use rustix::process::Signal;
use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::process::Stdio;
use std::time::Duration;

/// Market makers, a customer and a dealer, with flow for them.
pub struct Crowd {
    clients: Vec<Client>,
    workload: Workload,
}

impl Crowd {
    pub fn gather(address: &str) -> Self {
        let mut clients: Vec<Client> = ["MM1", "SPEC", "CUST1", "BD1"].map(|user| log_in(address, user)).into();
        let (classes, listings) = (clients[0].classes().unwrap(), clients[0].listings().unwrap());
        let contracts = listings
            .iter()
            .map(|listing| workload::contract(listing, &classes[usize::from(listing.class) - 1], 0, 0))
            .collect();
        let mut workload = Workload::new(
            Mix::Options,
            5,
            contracts,
            &[Role::Rot, Role::Specialist, Role::Customer, Role::BrokerDealer],
            0,
        );
        workload.open(|connection, command| _ = clients[connection].queue_encoded(command).unwrap());
        Self { clients, workload }
    }

    /// Returns the public channel's sequence once all have been answered.
    pub fn trade(&mut self, commands: usize) -> u64 {
        for _ in 0..commands {
            let mut command = Vec::new();
            self.clients[self.workload.next(&mut command)].queue_encoded(&command).unwrap();
        }
        self.clients.iter_mut().for_each(|client| drop(drain(client)));
        self.clients[0]
            .query(
                Topic::Venue,
                0,
                |event| if let Event::QueryEnd(end) = event { Some(end.feed_sequence) } else { None },
            )
            .unwrap()[0]
    }
}

pub fn catch_up(feed: &mut Subscriber, market: &mut Market, sequence: u64) {
    while !feed.has_reached(sequence) {
        market.apply(feed.wait(PATIENCE).unwrap().expect("the feed went quiet"));
    }
}

/// Each series' depth, and its BBO without the time.
pub fn picture(market: &Market) -> Vec<impl PartialEq + std::fmt::Debug + use<>> {
    market.all_series().iter().map(|series| (series.depth.clone(), Bbo { time: 0, series: 0, ..series.bbo })).collect()
}

pub fn snapshot(address: &str) -> Market {
    let (mut market, mut guest) = (Market::default(), Client::guest(address).unwrap());
    guest.query_encoded(Topic::Market, 0, |message| market.apply(Event::parse(message).unwrap())).unwrap();
    market
}

#[test]
fn the_multicast_feed_alone_rebuilds_every_bbo() {
    for (backend, threads) in [("auto", "shared"), ("auto", "dedicated"), ("epoll", "shared"), ("epoll", "dedicated")] {
        let text =
            config_text(&format!("[venue]\nbackend = '{backend}'\nthreads = '{threads}'\n[classes]\nauction = '1h'"));
        let config = Config::parse("test".as_ref(), text).unwrap();
        let venue = Venue::start(&config, &Roster::new(&config, 0).unwrap(), Extras::default()).unwrap();
        let address = venue.address.to_string();
        // It joins an empty market, so every price that it has came by the feed.
        let (mut feed, mut market, mut crowd) =
            (Subscriber::public(&address).unwrap(), Market::default(), Crowd::gather(&address));
        (0..40).for_each(|_| catch_up(&mut feed, &mut market, crowd.trade(200)));
        assert_eq!(picture(&market), picture(&snapshot(&address)));
        let engine = venue.stop().unwrap();
        assert!(
            engine.trades() > 100 && feed.health().gaps_lost == 0,
            "{} trades, {:?}",
            engine.trades(),
            feed.health()
        );
        for series in 1..=engine.series_count() {
            assert_eq!(Bbo { time: engine.now(), ..market.series(series).unwrap().bbo }, engine.bbo(series).unwrap());
        }
        assert!(matches!(feed.wait(PATIENCE), Err(ante_client::Error::Ended)));
    }
}

#[test]
fn a_late_joiner_gets_a_snapshot_while_the_market_moves() {
    let series: Vec<String> = (1..=1_500).map(|strike| format!("'.BIG271119C{strike}'")).collect();
    on_every_transport(&format!("[class.BIG]\nauction = '1h'\nseries = [{}]", series.join(",")), |_, address| {
        let (mut crowd, mut market) = (Crowd::gather(address), Market::default());
        crowd.trade(1_000);
        let (mut feed, last) = std::thread::scope(|scope| {
            let joiner = scope.spawn(|| Subscriber::public(address).unwrap());
            let mut last = crowd.trade(50);
            while !joiner.is_finished() {
                last = crowd.trade(50);
            }
            (joiner.join().unwrap(), last)
        });
        catch_up(&mut feed, &mut market, last);
        assert_eq!(picture(&market), picture(&snapshot(address)));
    });
}

#[test]
fn a_subscriber_carries_on_across_a_crash() {
    let mut venue = Served::durable("[classes]\nauction = '1h'", &[]);
    let (mut feed, mut market, mut crowd) =
        (Subscriber::public(&venue.tcp).unwrap(), Market::default(), Crowd::gather(&venue.tcp));
    catch_up(&mut feed, &mut market, crowd.trade(300));
    venue.restart();
    catch_up(&mut feed, &mut market, crowd.trade(300));
    assert_eq!((picture(&market), feed.health().gaps_lost), (picture(&snapshot(&venue.tcp)), 0));
}

#[test]
fn a_plain_rerequest_is_answered_and_the_auction_channels_only_for_the_crowd() {
    let venue = Served::start("", &[]);
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    socket.set_read_timeout(Some(Duration::from_millis(300))).unwrap();
    let ask = |channel: &str| {
        let (session, mut reply) = (Text::new(venue.info["session"].as_str().unwrap()).unwrap(), [0; 2_000]);
        let address: SocketAddrV4 = venue.info[channel].as_str().unwrap().parse().unwrap();
        socket.send_to(&mold::Header::new(session, 1, 3).to_bytes(), address).unwrap();
        let length = socket.recv(&mut reply).ok()?;
        mold::Header::split(&reply[..length]).map(|(header, blocks)| {
            (header.sequence.get(), mold::blocks(blocks).map(|message| message[0]).collect::<Vec<_>>())
        })
    };
    let _customer = log_in(&venue.tcp, "CUST1");
    assert_eq!(ask("auction_recovery"), None);
    assert_eq!(
        eventually("a reply", || ask("public_recovery").filter(|reply| reply.1.len() == 3)),
        (1, vec![ClassStatus::TYPE, Underlying::TYPE, Listing::TYPE])
    );
    let _maker = log_in(&venue.tcp, "MM1");
    eventually("a reply", || ask("auction_recovery").filter(|reply| *reply == (1, Vec::new())));
}

#[test]
fn packets_come_from_the_recovery_address_and_no_one_else_can_take_it() {
    let venue = Served::start("", &[]);
    let [group, recovery] =
        ["public", "public_recovery"].map(|key| venue.info[key].as_str().unwrap().parse::<SocketAddrV4>().unwrap());
    let bind = |address: SocketAddrV4| {
        let socket = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::DGRAM, None)?;
        socket.set_reuse_address(true).and(socket.bind(&address.into())).map(|()| UdpSocket::from(socket))
    };
    let listener = bind(group).unwrap();
    listener
        .join_multicast_v4(group.ip(), &Ipv4Addr::LOCALHOST)
        .and(listener.set_read_timeout(Some(PATIENCE)))
        .unwrap();
    assert_eq!(listener.recv_from(&mut [0; 2_000]).unwrap().1, recovery.into());
    assert_eq!(bind(recovery).unwrap_err().kind(), std::io::ErrorKind::AddrInUse);
}

fn address_of(venue: &Served, key: &str) -> SocketAddrV4 {
    venue.info[key].as_str().unwrap().parse().unwrap()
}

fn join(group: SocketAddrV4) -> UdpSocket {
    let socket = UdpSocket::bind(group).unwrap();
    socket.join_multicast_v4(group.ip(), &Ipv4Addr::LOCALHOST).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

fn next_header(socket: &UdpSocket) -> Option<mold::Header> {
    let mut packet = [0; 2_000];
    let length = socket.recv(&mut packet).ok()?;
    Some(mold::Header::split(&packet[..length])?.0)
}

fn next_end(socket: &UdpSocket) -> mold::Header {
    std::iter::from_fn(|| next_header(socket)).find(|header| header.count == mold::END_OF_SESSION).unwrap()
}

#[test]
fn the_end_of_the_session_repeats_and_rerequests_are_answered_meanwhile() {
    for threads in ["shared", "dedicated"] {
        let mut venue = Served::start("", &["--threads", threads]);
        let channels = [join(address_of(&venue, "public")), join(address_of(&venue, "auction"))];
        let asker = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        asker.set_read_timeout(Some(PATIENCE)).unwrap();
        venue.process.signal(Signal::TERM);
        let end = next_end(&channels[0]);
        let last = end.sequence.get() - 1;
        let request = mold::Header::new(end.session, last, 5);
        asker.send_to(&request.to_bytes(), address_of(&venue, "public_recovery")).unwrap();
        let reply = next_header(&asker).unwrap();
        assert_eq!(reply.sequence, last);
        assert_eq!(reply.count, 1);
        assert!(venue.process.0.wait().unwrap().success());
        for (channel, end) in channels.iter().zip([end, next_end(&channels[1])]) {
            channel.set_nonblocking(true).unwrap();
            let rest: Vec<_> = std::iter::from_fn(|| next_header(channel)).map(mold::Header::to_bytes).collect();
            assert_eq!(rest, [end.to_bytes(); 9]);
        }
    }
}

#[test]
fn after_a_stop_the_same_session_carries_on_from_the_sequence_at_which_it_ended() {
    let mut venue = Served::durable("[classes]\nauction = '1h'", &[]);
    let mut feed = Subscriber::public(&venue.tcp).unwrap();
    let mut market = Market::default();
    let last = Crowd::gather(&venue.tcp).trade(300);
    venue.stop();
    while let Ok(event) = feed.wait(PATIENCE) {
        market.apply(event.expect("the feed went quiet"));
    }
    assert!(feed.has_reached(last));
    assert!(matches!(feed.poll(), Err(ante_client::Error::Ended)));
    venue.restart();
    let last = Crowd::gather(&venue.tcp).trade(300);
    catch_up(&mut feed, &mut market, last);
    assert_eq!(picture(&market), picture(&snapshot(&venue.tcp)));
    assert_eq!(feed.health().gaps_lost, 0);
}

#[test]
fn feed_settings_that_cannot_apply_are_refused_or_warned_of() {
    let error = Config::parse("test".as_ref(), config_text("[feed]\nrecovery-networks = ['10.1/16']")).err().unwrap();
    assert!(format!("{error:#}").contains("is not an IPv4 network"), "{error:#}");
    let venue = Served::start("[feed]\nrecovery-networks = ['10.1.0.0/16']", &[]);
    assert!(venue.log().contains("feed.recovery-networks has no effect"));
    let venue = Served::start("[feed]\nttl = 1", &[]);
    assert!(venue.log().contains("feed.ttl has no effect"));
}

#[test]
fn a_signal_ends_tail_while_it_is_blocked() {
    let series: Vec<String> = (1..=1_500).map(|strike| format!("'.BIG271119C{strike}'")).collect();
    let venue = Served::start(&format!("[class.BIG]\nseries = [{}]", series.join(",")), &[]);
    let mut tail = command(&["tail", "--connect", &venue.tcp, "--snapshot", "--json"]);
    let mut tail = Process(tail.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    // The rest of the snapshot is more than the pipe holds.
    let mut output = BufReader::new(tail.0.stdout.take().unwrap());
    output.read_line(&mut String::new()).unwrap();
    std::thread::sleep(Duration::from_millis(300));
    tail.signal(Signal::INT);
    assert!(eventually("it ends", || tail.0.try_wait().unwrap()).success());
}

#[test]
fn tail_prints_the_feed_with_symbols() {
    let venue = Served::start("", &[]);
    quote(&mut log_in(&venue.tcp, "MM1"), CALL, 5, 10_000, 11_500);
    let tail = ["tail", "--connect", &venue.tcp, "--snapshot", "--count", "1", "--filter"];
    assert!(
        stdout(&[&tail[..], &["bid_size"]].concat())
            .ends_with("Bbo XYZ271119C00050000 bid_price=1.00 bid_size=5 ask_price=1.15 ask_size=5\n")
    );
    let line = json(&[&tail[..], &["11500"]].concat());
    assert_eq!(
        (&line["type"], &line["symbol"], &line["price"]),
        (&"Level".into(), &CALL_SYMBOL.into(), &11_500.into())
    );
}

#[test]
fn a_class_at_top_gives_a_subscriber_its_bbo_and_no_depth() {
    let venue = Served::start("[class.XYZ]\nmarket-data = 'top'", &[]);
    let mut dealer = log_in(&venue.tcp, "BD1");
    dealer.call(&order(1, Side::Buy, 5, 10_000)).unwrap();
    let mut feed = Subscriber::public(&venue.tcp).unwrap();
    dealer.call(&order(2, Side::Sell, 7, 12_000)).unwrap();
    let mut market = Market::default();
    eventually("the offer", || {
        while let Some(event) = feed.poll().unwrap() {
            market.apply(event);
        }
        market.series(CALL).filter(|series| series.bbo.ask_size == 7).map(drop)
    });
    let series = market.series(CALL).unwrap();
    assert!(series.bbo.bid_size == 5 && series.depth.iter().all(|side| side.is_empty()));
    assert_eq!([1, 2].map(|class| market.market_data(class)), [MarketData::Top, MarketData::Depth]);
}

#[test]
fn a_subscriber_with_no_patience_does_not_wait_out_a_login_to_a_stopped_venue() {
    let venue = Served::start("", &[]);
    let mut feed = Subscriber::public(&venue.tcp).unwrap();
    feed.set_patience(Duration::ZERO);
    venue.process.signal(Signal::STOP);
    let start = std::time::Instant::now();
    while feed.wait(Duration::from_secs(1)).is_ok() {}
    assert!(start.elapsed() < Duration::from_secs(30), "it waited for as long as a patient one");
}

/// The packets of a burst of quotes, as a plain socket gets them. It and a subscriber must each get every quote.
fn packets_of_a_burst(segmentation: &str) -> Vec<Vec<u8>> {
    let series: Vec<String> = (1..=200).map(|strike| format!("'.BIG271119C{strike}'")).collect();
    let more = format!("[feed]\nsegmentation = '{segmentation}'\n[class.BIG]\nseries = [{}]", series.join(","));
    let served = Served::start(&more, &[]);
    let mut maker = log_in(&served.tcp, "MM1");
    let mut feed = Subscriber::public(&served.tcp).unwrap();
    let group: SocketAddrV4 = maker.venue().public_group.as_str().parse().unwrap();
    let socket = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::DGRAM, None).unwrap();
    socket.set_reuse_address(true).unwrap();
    socket.bind(&group.into()).unwrap();
    socket.join_multicast_v4(group.ip(), &Ipv4Addr::LOCALHOST).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let socket = UdpSocket::from(socket);

    let listings = maker.listings().unwrap();
    let entries: Vec<QuoteEntry> = listings
        .iter()
        .filter(|listing| listing.root.as_str() == "BIG")
        .map(|&Listing { series, .. }| QuoteEntry {
            series,
            bid_price: 500,
            bid_size: 1,
            ask_price: 1_000,
            ask_size: 2,
        })
        .collect();
    maker.send_with(&BulkQuote::default(), &entries).unwrap();
    let mut market = Market::default();
    while market.series(entries[199].series).is_none_or(|series| series.bbo.ask_size == 0) {
        market.apply(feed.wait(PATIENCE).unwrap().expect("the feed went quiet"));
    }
    assert_eq!(picture(&market), picture(&snapshot(&served.tcp)));
    assert_eq!(feed.health().gaps_repaired + feed.health().gaps_lost, 0);

    let mut packets = Vec::new();
    let mut quoted = Vec::new();
    while quoted.len() < entries.len() {
        let mut packet = vec![0; 65_536];
        let length = socket.recv(&mut packet).unwrap();
        packet.truncate(length);
        let (header, blocks) = mold::Header::split(&packet).unwrap();
        assert_eq!(mold::fit(blocks, usize::MAX, usize::MAX), (header.count.get().into(), blocks.len()));
        for event in mold::blocks(blocks).map(|message| Event::parse(message).unwrap()) {
            if let Event::Bbo(&Bbo { series, bid_size: 1, ask_size: 2, .. }) = event {
                quoted.push(series);
            }
        }
        if !quoted.is_empty() {
            packets.push(packet);
        }
    }
    assert!(quoted.into_iter().eq(entries.iter().map(|entry| entry.series)));
    packets
}

#[test]
fn a_burst_arrives_as_whole_packets_which_are_padded_only_with_segmentation() {
    let full_packets =
        |segmentation| packets_of_a_burst(segmentation).iter().filter(|packet| packet.len() == 1_452).count();
    // 200 entries of 103 bytes.
    assert_eq!(["always", "busy", "never"].map(full_packets), [14, 0, 0]);
}
