//! No member can starve another, and the venue's own stall is nobody's fault. Order is asserted here, never time.

use crate::support::*;
use ante_client::Client;
use ante_core::wire::*;
use ante_journal::{Folder, Replay, Start};
use rustix::process::Signal;
use std::io::{BufReader, Read, Write};
use std::ops::ControlFlow;
use std::time::Duration;

/// The first series of the class FIFO, whose prices are any cent.
const FIFO_SERIES: u32 = 85;

fn rest_bids(client: &mut Client, count: u64, price_of: impl Fn(u64) -> Price) {
    for id in 1..=count {
        client.queue(&NewOrder { series: FIFO_SERIES, ..order(id, Side::Buy, 1, price_of(id)) }, &[]).unwrap();
        if id % 5_000 == 0 || id == count {
            assert!(drain(client).iter().all(|message| message[0] == Accepted::TYPE));
        }
    }
}

fn frames<M: Message>(command: &M, count: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    command.encode(&[], &mut bytes);
    let mut frame = Vec::new();
    soup::write(&mut frame, soup::UNSEQUENCED, &bytes);
    frame.repeat(count)
}

/// Reads until `count` events of a type have come, pausing now and then.
fn read_slowly(raw: &mut Raw, kind: u8, count: usize) {
    let mut reader = BufReader::new(raw.0.try_clone().unwrap());
    let mut seen = 0;
    while seen < count {
        let mut length = [0; 2];
        reader.read_exact(&mut length).unwrap_or_else(|_| panic!("only {seen} of {count} came"));
        let mut frame = vec![0; u16::from_be_bytes(length).into()];
        reader.read_exact(&mut frame).unwrap();
        if frame[0] == soup::SEQUENCED && frame[1] == kind {
            seen += 1;
            if seen % (count / 20) == 0 {
                raw.send(soup::CLIENT_HEARTBEAT, &[]);
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    }
}

#[test]
fn a_quiet_login_waits_for_one_command_of_a_flooding_one() {
    for backend in ["auto", "epoll"] {
        let mut venue =
            Served::durable("[journal]\nsegment-kib = 8192", &["--backend", backend, "--threads", "shared"]);
        let mut maker = log_in(&venue.tcp, "MM1");
        rest_bids(&mut maker, 30_000, |id| id as Price * 100);
        let mut flooding = Raw::log_in(&venue.tcp, "MM1", "demo", "", "0").0;
        let mut quiet = Raw::log_in(&venue.tcp, "MM2", "demo", "", "0").0;
        // Its own bids are enough, and it may not trade with them, so each of these reads the whole book.
        let kill =
            NewOrder { series: FIFO_SERIES, time_in_force: TimeInForce::Fok, ..order(0, Side::Sell, 30_000, 100) };
        venue.process.signal(Signal::STOP);
        flooding.0.write_all(&frames(&kill, 1_000)).unwrap();
        quiet.command(&order(1, Side::Buy, 1, 10_000));
        venue.process.signal(Signal::CONT);
        assert_eq!(quiet.rejection(), None);
        // A stop answers the rest, and does not wait to run them.
        venue.process.signal(Signal::TERM);
        let frames = std::iter::from_fn(|| flooding.frame().filter(|frame| frame != b"Z"));
        let kinds: Vec<u8> = frames.map(|frame| frame[1]).filter(|&kind| kind != Cancelled::TYPE).collect();
        assert_eq!(kinds.len(), 1_000);
        assert_eq!((kinds[0], kinds[999]), (Accepted::TYPE, Rejected::TYPE));
        venue.totals();

        let mut kinds = Vec::new();
        let visit = |_: &_, _, command: &[u8]| {
            if let Some(Command::NewOrder(order)) = Command::parse(command) {
                kinds.push(order.time_in_force);
            }
            ControlFlow::Continue(())
        };
        Replay::new(&Folder::inspect(&venue.data()), Start::Beginning).run(visit).unwrap();
        assert!(kinds[30_000..].iter().take(2).any(|&kind| kind == TimeInForce::Day), "{:?}", &kinds[30_000..]);
    }
}

#[test]
fn a_client_that_keeps_reading_gets_all_of_a_mass_cancel_a_sweep_and_a_close() {
    const ORDERS: usize = 150_000;
    for backend in ["auto", "epoll"] {
        // With no journal, and a backlog of 256 KiB.
        let venue = Served::start("[capacity]\norders = 200000", &["--backend", backend]);
        let fill_book = || {
            rest_bids(&mut log_in(&venue.tcp, "CUST1"), ORDERS as u64, |_| 500);
            ["CUST1", "DROP"].map(|user| Raw::log_in(&venue.tcp, user, "demo", "", "0").0)
        };
        let read_both = |readers: &mut [Raw; 2], kind| {
            std::thread::scope(|scope| {
                for reader in readers {
                    scope.spawn(move || read_slowly(reader, kind, ORDERS));
                }
            })
        };
        let mut readers = fill_book();
        readers[0].command(&CancelAll::default());
        read_both(&mut readers, Cancelled::TYPE);
        drop(readers);

        let mut readers = fill_book();
        let mut taker = log_in(&venue.tcp, "BD1");
        taker.call(&NewOrder { series: FIFO_SERIES, ..order(1, Side::Sell, ORDERS as u32, 500) }).unwrap();
        assert_eq!(drain(&mut taker).len(), ORDERS);
        read_both(&mut readers, Executed::TYPE);
        drop(readers);

        let mut readers = fill_book();
        venue.admin(&["close"]);
        read_both(&mut readers, Cancelled::TYPE);
        assert!(!venue.log().contains("its messages"), "{}", venue.log());
    }
}

#[test]
fn queries_that_ask_for_more_than_could_be_kept_wait_until_their_answers_are_read() {
    const QUERIES: usize = 600;
    let venue = Served::start("", &[]);
    rest_bids(&mut log_in(&venue.tcp, "BD1"), 5_000, |id| id as Price * 100);
    let mut raw = Raw::log_in(&venue.tcp, "BD2", "demo", "", "0").0;
    // Each answer has 5,000 prices, so together they are over the 64 MiB that this venue keeps for a reader.
    let query = Query { topic: Topic::Book, subject: FIFO_SERIES, ..Default::default() };
    raw.0.write_all(&frames(&query, QUERIES * 2)).unwrap();
    std::thread::sleep(Duration::from_secs(2));
    log_in(&venue.tcp, "MM1").call(&order(1, Side::Buy, 1, 10_000)).unwrap();
    read_slowly(&mut raw, QueryEnd::TYPE, QUERIES * 2);
}

#[test]
fn a_stall_of_the_venue_is_not_silence_slow_reading_or_a_late_login() {
    let venue = Served::start("[capacity]\norders = 200000", &[]);
    let mut maker = log_in(&venue.tcp, "MM1");
    maker.call(&CancelOnDisconnect { scope: OnDisconnect::Quotes, ..Default::default() }).unwrap();
    quote(&mut maker, CALL, 10, 10_000, 11_500);
    let mut talking = Raw::log_in(&venue.tcp, "MM1", "demo", "", "0").0;
    drop(maker);
    rest_bids(&mut log_in(&venue.tcp, "BD1"), 150_000, |_| 500);
    let mut reading = Raw::log_in(&venue.tcp, "BD1", "demo", "", "0").0;
    reading.command(&CancelAll::default());
    assert_eq!(reading.rejection(), None);
    let mut arriving = Raw::connect(&venue.tcp);
    std::thread::sleep(Duration::from_millis(200));

    venue.process.signal(Signal::STOP);
    arriving.send(soup::LOGIN, format!("{:<6}{:<10}{:<30}", "BD2", "demo", "").as_bytes());
    for _ in 0..31 {
        std::thread::sleep(Duration::from_secs(1));
        talking.send(soup::CLIENT_HEARTBEAT, &[]);
    }
    venue.process.signal(Signal::CONT);

    assert_eq!(arriving.frame().unwrap()[0], soup::ACCEPTED);
    read_slowly(&mut reading, Cancelled::TYPE, 150_000);
    talking.command(&order(1, Side::Buy, 1, 500));
    assert_eq!(talking.rejection(), None, "it is still logged in, and its quotes were not pulled");
}

#[test]
fn a_slow_replay_does_not_keep_the_journal_from_another_login() {
    let venue = Served::durable("[capacity]\norders = 200000\n[journal]\nsegment-kib = 8192", &[]);
    rest_bids(&mut log_in(&venue.tcp, "BD1"), 150_000, |_| 500);
    rest_bids(&mut log_in(&venue.tcp, "BD2"), 20_000, |_| 500);
    let mut slow = Raw::log_in(&venue.tcp, "BD1", "demo", "", "1").0;
    let mut other = Raw::log_in(&venue.tcp, "BD2", "demo", "", "1").0;
    let mut ids = Vec::new();
    let mut read_one = |ids: &mut Vec<u64>| {
        if let Some(Event::Accepted(&Accepted { command: NewOrder::TYPE, id, .. })) =
            Event::parse(&slow.frame().unwrap()[1..])
        {
            ids.push(id);
        }
    };
    std::thread::scope(|scope| {
        let other = scope.spawn(|| read_slowly(&mut other, Accepted::TYPE, 20_000));
        while !other.is_finished() {
            (0..200).for_each(|_| read_one(&mut ids));
            std::thread::sleep(Duration::from_millis(50));
        }
    });
    assert!(ids.len() < 100_000, "the other login was served while most of this one's messages were still to come");
    while ids.len() < 150_000 {
        read_one(&mut ids);
    }
    assert!(ids.into_iter().eq(1..=150_000));
}

#[test]
fn cancel_on_disconnect_does_not_wait_behind_slow_commands_and_cancels_among_them_still_run() {
    let venue = Served::start("", &[]);
    let mut maker = log_in(&venue.tcp, "MM1");
    maker.call(&CancelOnDisconnect { scope: OnDisconnect::Quotes, ..Default::default() }).unwrap();
    quote(&mut maker, CALL, 10, 10_000, 11_500);
    rest_bids(&mut maker, 30_000, |id| id as Price * 100);
    let first = maker.sequence() + 1;
    let kill = NewOrder { series: FIFO_SERIES, time_in_force: TimeInForce::Fok, ..order(0, Side::Sell, 30_000, 100) };
    for _ in 0..500 {
        maker.queue(&kill, &[]).unwrap();
    }
    maker.queue(&Cancel { id: 7, ..Default::default() }, &[]).unwrap();
    drop(maker);

    let mut watcher = log_in(&venue.tcp, "BD1");
    let is_level = |event: Event| matches!(event, Event::Level(_)).then_some(());
    eventually("its quotes are pulled", || {
        watcher.query(Topic::Book, CALL, is_level).unwrap().is_empty().then_some(())
    });
    let mut again = log_in(&venue.tcp, "MM1");
    again.rewind(first).unwrap();
    let events = drain(&mut again);
    let shed = |event: &&Vec<u8>| {
        matches!(Event::parse(event), Some(Event::Rejected(&Rejected { reason: Reason::Disconnect, .. })))
    };
    assert!(events.iter().filter(shed).count() > 400);
    assert_eq!(again.orders(0).unwrap().len(), 29_999);
}

#[test]
fn a_client_that_logs_out_is_first_sent_all_that_its_commands_caused() {
    let venue = Served::start("[capacity]\norders = 200000", &[]);
    rest_bids(&mut log_in(&venue.tcp, "BD1"), 100_000, |_| 500);
    let mut raw = Raw::log_in(&venue.tcp, "BD1", "demo", "", "0").0;
    raw.0.write_all(&[&frames(&CancelAll::default(), 1)[..], b"\0\x01O"].concat()).unwrap();
    let mut cancelled = 0;
    while let Some(frame) = raw.frame() {
        cancelled += usize::from(frame[1] == Cancelled::TYPE);
        if cancelled % 10_000 == 1 {
            std::thread::sleep(Duration::from_millis(200));
        }
    }
    assert_eq!(cancelled, 100_000);
}

#[test]
fn nobody_can_bury_a_slow_reader_in_events_or_keep_it_from_pulling_its_quotes() {
    let venue = Served::start("", &[]);
    let [mut maker, mut broker] = ["MM1", "BROKER"].map(|user| log_in(&venue.tcp, user));
    quote(&mut maker, CALL, 10, 10_000, 11_500);
    let package = Package { id: 1, counterparty: member(&mut broker, "MM1"), ..Default::default() };
    let legs: Vec<Leg> = (1..=16).map(|series| Leg { series, side: Side::Buy, size: 1, price: 10_000 }).collect();
    let void = PackageStep { id: 1, action: PackageAction::Void, ..Default::default() };
    // This would be 50 MB for the market maker, which reads nothing meanwhile.
    for _ in 0..100_000 {
        broker.queue(&package, &legs).unwrap();
        broker.queue(&void, &[]).unwrap();
    }
    let mut sent_to_maker = 0;
    for _ in 0..200 {
        while let Some(event) = broker.poll_encoded().unwrap() {
            sent_to_maker += usize::from(event[0] == PackageUpdate::TYPE);
        }
        broker.sleep(Duration::from_millis(10));
    }
    assert!(sent_to_maker < 100_000, "{sent_to_maker}");
    maker.send(&Purge::default()).unwrap();
    let mut watcher = log_in(&venue.tcp, "BD1");
    let is_level = |event: Event| matches!(event, Event::Level(_)).then_some(());
    eventually("its quotes are pulled", || {
        watcher.query(Topic::Book, CALL, is_level).unwrap().is_empty().then_some(())
    });
    assert_eq!({ next::<Purged>(&mut maker).reason }, Reason::User);
}
