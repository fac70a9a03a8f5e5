//! The hot threads allocate nothing after start-up, whatever they are asked to do.

#[path = "support/counting.rs"]
mod counting;

use ante_client::Client;
use ante_core::wire::*;
use ante_core::{DOLLAR, Symbol};
use ante_input::builtin;
use ante_sim::live::Live;
use ante_sim::setting::Setting;
use ante_venue::config::{Config, Roster};
use ante_venue::node::Node;
use ante_venue::{Extras, Venue, private_socket};
use std::time::Duration;

/// Reads up to an event, which must come.
fn wait_for(client: &mut Client, is_wanted: impl Fn(Event) -> bool) {
    while !is_wanted(client.wait(Duration::from_secs(30)).unwrap().expect("the event comes")) {}
}

/// A snapshot has the indicative price only once the feed has given it.
fn wait_for_an_indicative(client: &mut Client) {
    let is_published = |_| {
        std::thread::sleep(Duration::from_millis(20));
        let pick = |event: Event| matches!(event, Event::Indicative(_)).then_some(());
        !client.query(Topic::Market, 0, pick).unwrap().is_empty()
    };
    assert!((0..1_500).any(is_published));
}

/// Each day lists a series that expires with it, opens it from a queue, and elects a stop there.
fn play_days_that_open_and_expire(address: &str) {
    let log_in = |user| Client::connect(address, user, builtin::DEMO_PASSWORD).unwrap();
    let [mut operator, mut customer, mut maker] = [builtin::OPERATOR, "CUST1", "MM1"].map(log_in);
    let listed = operator.listings().unwrap().len() as u32;
    for date in 20900102..20900105 {
        operator.call(&Close::default()).unwrap();
        operator.call(&PreOpenDay { date, ..Default::default() }).unwrap();
        let symbol = Symbol { root: Text::new("XYZ").unwrap(), expiry: date, right: Right::Call, strike: 50 * DOLLAR };
        let series = operator.call(&ListSeries::of(1, &symbol)).unwrap().series;
        assert!(date == 20900102 || series <= listed, "it takes an id that expired before today");

        let quote = QuoteEntry { series, bid_price: DOLLAR, bid_size: 10, ask_price: 2 * DOLLAR, ask_size: 10 };
        maker.call_with(&BulkQuote::default(), &[quote]).unwrap();
        let bid = |id, price| SpecialOrder { id: u64::MAX - id, series, price, size: 3, ..Default::default() };
        customer.call_with(&bid(0, 2 * DOLLAR), &[OrderTerm::gtd(date)]).unwrap();
        customer.call_with(&bid(1, DOLLAR), &[OrderTerm::GTC, OrderTerm::stop(2 * DOLLAR)]).unwrap();
        wait_for_an_indicative(&mut operator);
        operator.call(&Halt::default()).unwrap();
        wait_for(&mut customer, |event| matches!(event, Event::Elected(_)));
        customer.call_with(&bid(2, 2 * DOLLAR), &[OrderTerm::POST_ONLY]).unwrap();
    }
}

/// With dedicated threads, neither the leader's nor the followers' allocate. Raft does, on a thread of its own.
fn count_in_a_cluster() -> usize {
    let folder = tempfile::tempdir().unwrap();
    let free =
        |node| std::net::TcpListener::bind(format!("127.0.41.{node}:0")).unwrap().local_addr().unwrap().to_string();
    let peers = [1, 2, 3].map(free);
    let nodes = [1, 2, 3].map(|node| {
        let text = format!(
            "venue = {{ metrics = '127.0.0.1:0', threads = 'dedicated' }}\nfeed = {{ public = '239.255.41.1:0', auction = '239.255.41.2:0' }}\n\
            cluster = {{ node = {node}, peers = {peers:?}, election = '3s' }}\njournal.data = {:?}\ncapacity.orders = 300000",
            folder.path().join(node.to_string())
        );
        let mut config = Config::parse("test".as_ref(), text).unwrap();
        config.use_own_peer_address();
        let roster = Roster::new(&config, 0).unwrap();
        Node::start(config, roster, Extras::default()).unwrap()
    });
    let address = peers.join(",");
    drop(Client::guest(&address).unwrap());
    let is_running = |node: &Node| node.view().own().is_some_and(|own| own.commands > 0);
    assert!((0..3_000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        nodes.iter().all(is_running)
    }));
    counting::on_hot_threads(|| play_days_that_open_and_expire(&address)) as usize
}

#[test]
fn the_hot_threads_allocate_nothing_after_start_up() {
    let canary = || drop(std::thread::Builder::new().name("hot-canary".into()).spawn(|| vec![0u8; 64]).unwrap().join());
    assert!(counting::on_hot_threads(canary) > 0, "the counter sees a hot thread that does allocate");

    for (threads, backend, durability, is_shm) in [
        ("dedicated", "auto", "process", false),
        ("shared", "auto", "fsync", true),
        ("shared", "epoll", "process", false),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let text = format!(
            "[venue]\nlisten = '127.0.0.1:0'\nmetrics = '127.0.0.1:0'\nthreads = '{threads}'\nbackend = '{backend}'\n\
            [feed]\npublic = '239.255.41.1:0'\nauction = '239.255.41.2:0'\n[classes]\nauction = '50ms'\ncross-exposure = '10ms'\n\
            [journal]\ndata = {:?}\ndurability = '{durability}'\nsegment-kib = 128",
            folder.path()
        );
        let mut config = Config::parse("test".as_ref(), text).unwrap();
        config.venue.shm = is_shm.then(private_socket);
        let venue = Venue::start(&config, &Roster::new(&config, 0).unwrap(), Extras::default()).unwrap();
        let mut setting = Setting { duration_ns: 1_500_000_000, ..Default::default() };
        let market = &mut setting.market;
        (market.customer_orders_per_second, market.dealer_orders_per_second, market.floor_orders_per_hour) =
            (500.0, 3_000.0, 180_000.0);
        let address = venue.client_address();
        let live = Live {
            address: &address,
            password_of: &|_| builtin::DEMO_PASSWORD.into(),
            closes_the_day: true,
            is_interrupted: &|| false,
        };
        // Logins, snapshots, every kind of trading, new segments, halts and disconnects.
        let allocations = counting::on_hot_threads(|| {
            assert!(live.run(&setting, None, None).unwrap().outcome.trades_by_kind.len() > 3)
        });
        assert_eq!(allocations, 0, "{threads}, {backend}");
        let allocations = counting::on_hot_threads(|| play_days_that_open_and_expire(&address));
        assert_eq!(allocations, 0, "later days: {threads}, {backend}");
        assert!(std::fs::read_dir(folder.path()).unwrap().count() > 3, "the journal has rolled");
    }
    assert_eq!(count_in_a_cluster(), 0);
}
