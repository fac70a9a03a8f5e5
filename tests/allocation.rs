//! The hot threads allocate nothing after start-up, whatever they are asked to do.

#[path = "support/counting.rs"]
mod counting;

use ante_input::builtin;
use ante_sim::live::Live;
use ante_sim::setting::Setting;
use ante_venue::config::{Config, Roster};
use ante_venue::{Extras, Venue, private_socket};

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
        assert!(std::fs::read_dir(folder.path()).unwrap().count() > 3, "the journal has rolled");
    }
}
