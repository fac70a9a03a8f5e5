//! The journal: crashes, damage, replays and reports.

use crate::feed::Crowd;
use crate::support::*;
use ante_core::wire::*;
use ante_journal::{Folder, Replay, Start};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// Every message that the journal says a login was sent.
pub fn stream_in_journal(folder: &Path, wanted: u16) -> Vec<Vec<u8>> {
    let mut stream = Vec::new();
    let visit = |engine: &ante_core::Engine, _, _: &[u8]| {
        stream.extend(
            engine
                .output()
                .private_messages()
                .filter(|(login, _)| *login == wanted)
                .map(|(_, message)| message.to_vec()),
        );
        std::ops::ControlFlow::Continue(())
    };
    Replay::new(&Folder::inspect(folder), Start::Beginning).run(visit).unwrap();
    stream
}

/// `ANTE_KILLS` sets how many times, for each durability.
#[test]
fn no_acknowledged_order_is_lost_or_doubled_by_kill_9() {
    let kills: u64 = std::env::var("ANTE_KILLS").map_or(3, |kills| kills.parse().unwrap());
    for (durability, is_shm) in [("process", false), ("fsync", true)] {
        let mut venue = Served::durable("", &["--durability", durability]);
        let (mut client, is_done, answered) =
            (log_in(if is_shm { &venue.shm } else { &venue.tcp }, "BD1"), AtomicBool::new(false), AtomicU64::new(0));
        let (login, mut heard, mut sent) = (client.venue().login, Vec::new(), 0);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                // Every second order fills the one before, so its id is free again and a resend could run twice.
                while !is_done.load(Relaxed) || answered.load(Relaxed) < sent {
                    while !is_done.load(Relaxed) && sent < answered.load(Relaxed) + 50 {
                        sent += 1;
                        client.send(&order(sent, Side::ALL[sent as usize % 2], 1, 10_000)).unwrap();
                    }
                    while let Some(message) = client.poll_encoded().unwrap().map(<[u8]>::to_vec) {
                        answered.fetch_add((message[0] == Accepted::TYPE).into(), Relaxed);
                        heard.push((client.sequence(), message));
                    }
                    client.sleep(Duration::from_millis(1));
                }
            });
            let mut random = SmallRng::seed_from_u64(kills);
            for _ in 0..kills {
                let before = answered.load(Relaxed);
                eventually("it is under load", || (answered.load(Relaxed) > before + 100).then_some(()));
                std::thread::sleep(Duration::from_micros(random.random_range(0..30_000)));
                venue.restart();
            }
            is_done.store(true, Relaxed);
        });
        let totals = venue.stop();
        assert_eq!((&totals["trades"], &totals["live_orders"]), (&(sent / 2).into(), &(sent % 2).into()));
        assert_eq!(
            json(&["replay", path(&venue.data())]),
            totals,
            "the whole journal gives the state that the snapshots did"
        );
        let stream = stream_in_journal(&venue.data(), login);
        assert!(
            heard.iter().all(|(sequence, message)| stream[*sequence as usize - 1] == *message),
            "all that was told is kept"
        );
        let ids = stream.iter().filter_map(|message| {
            if let Some(Event::Accepted(&Accepted { command: NewOrder::TYPE, id, .. })) = Event::parse(message) {
                Some(id)
            } else {
                None
            }
        });
        assert!(ids.eq(1..=sent), "each order ran once, in turn");
    }
}

#[test]
fn a_login_replays_from_any_sequence_and_a_resend_runs_once() {
    on_every_transport("", |venue, address| {
        let mut client = log_in(address, "BD1");
        // Far more than the 256 KiB that a login has in memory here.
        let mut first = Vec::new();
        for batch in 0..30 {
            (0..1_000).for_each(|id| {
                _ = client.queue(&order(batch * 1_000 + id, Side::ALL[id as usize % 2], 1, 10_000), &[]).unwrap()
            });
            first.extend(drain(&mut client));
        }
        for restarts in [false, true] {
            restarts.then(|| (venue.stop(), venue.restart()));
            let mut again = log_in(address, "BD1");
            for from in [1, 31_234, 59_000] {
                again.rewind(from).unwrap();
                let is_trading = |message: &Vec<u8>| {
                    message[0] == Executed::TYPE || message[0] == Accepted::TYPE && message[19] == NewOrder::TYPE
                };
                let replayed: Vec<Vec<u8>> = drain(&mut again).into_iter().filter(is_trading).collect();
                assert!(
                    first.ends_with(&replayed) && (60_001 - from..60_200 - from).contains(&(replayed.len() as u64)),
                    "{from}: {}",
                    replayed.len()
                );
            }
        }
        let (mut raw, _) = Raw::log_in(&venue.tcp, "BD1", "demo", "", "0");
        raw.command(&NewOrder { request: 30_000, ..order(29_999, Side::Sell, 1, 10_000) });
        assert_eq!(raw.rejection(), Some(Reason::DuplicateRequest));
    });
}

#[test]
fn queues_auctions_tickets_and_packages_come_back() {
    let mut venue = Served::durable("[classes]\nauction = '1h'\ncross-exposure = '0s'", &[]);
    let [mut maker, mut customer, mut broker, mut first, mut second] =
        ["MM1", "CUST2", "BROKER", "BD1", "BD2"].map(|user| log_in(&venue.tcp, user));
    let [own, customer_id, firm_account, counterparty] =
        ["BROKER", "CUST1", "HOUSE", "MM1"].map(|name| member(&mut broker, name));
    for dealer in [&mut first, &mut second] {
        dealer.call(&order(1, Side::Buy, 1, 10_000)).unwrap();
    }
    quote(&mut maker, CALL + 1, 10, 10_000, 11_500);
    maker.call_with(&Improve::default(), &[ImproveEntry { series: CALL + 1, bid_size: 0, ask_size: 9 }]).unwrap();
    customer.call(&NewOrder { series: CALL + 1, ..order(1, Side::Buy, 9, 11_500) }).unwrap();
    let ticket = OpenTicket {
        id: 1,
        firm_order_id: 2,
        customer: customer_id,
        firm_account,
        series: CALL + 2,
        price: 10_000,
        size: 60,
        ..Default::default()
    };
    broker.call(&ticket).unwrap();
    broker.call(&TicketStep { id: 1, action: TicketAction::Represent, price: 10_000, ..Default::default() }).unwrap();
    let legs = [3, 4].map(|offset| Leg { series: CALL + offset, side: Side::Buy, size: 1, price: 10_000 });
    broker.call_with(&Package { id: 3, counterparty, ..Default::default() }, &legs).unwrap();
    // From the journal, and then from a snapshot.
    venue.restart();
    drop((maker, customer, broker, first, second));
    venue.stop();
    venue.restart();
    assert!(venue.log().contains("0 of them from the journal after snapshot"), "{}", venue.log());

    let [mut maker, mut customer, mut broker, mut first] =
        ["MM1", "CUST2", "BROKER", "BD1"].map(|user| log_in(&venue.tcp, user));
    maker.call(&order(1, Side::Sell, 1, 10_000)).unwrap();
    assert_eq!({ next::<Executed>(&mut first).id }, 1);
    broker.call(&TicketStep { id: 1, action: TicketAction::Facilitation, ..Default::default() }).unwrap();
    maker.call(&PackageStep { broker: own, id: 3, action: PackageAction::Accept, ..Default::default() }).unwrap();
    venue.admin(&["halt"]);
    assert_eq!({ next::<Executed>(&mut customer).price }, 11_400);
    assert_eq!(venue.stop()["trades"], 5);
}

fn segments(folder: &Path) -> Vec<PathBuf> {
    let folder = Folder::inspect(folder);
    folder.segments().unwrap().into_iter().map(|number| folder.segment(number)).collect()
}

fn edit(file: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = std::fs::read(file).unwrap();
    change(&mut bytes);
    std::fs::write(file, bytes).unwrap();
}

#[test]
fn a_torn_tail_is_cut_and_other_damage_is_refused() {
    let mut venue = Served::durable("", &[]);
    let (data, mut client) = (venue.data(), log_in(&venue.tcp, "BD1"));
    let serve = ["serve", "--listen", "127.0.0.1:0", "--data", path(&data)];
    assert!(failure(&serve, 1).contains("in use by another venue"));
    (1..=5).for_each(|id| _ = client.call(&order(id, Side::Buy, 1, 10_000)).unwrap());
    venue.kill();
    let file = segments(&data)[0].clone();
    let end = std::fs::read(&file).unwrap().iter().rposition(|&byte| byte != 0).unwrap();

    edit(&file, |bytes| bytes[end - 100] ^= 1);
    let complaint = failure(&serve, 1);
    assert!(
        complaint.contains("00000001.journal is damaged at offset")
            && failure(&["replay", path(&data)], 2).ends_with(&complaint),
        "{complaint}"
    );
    edit(&file, |bytes| bytes[end - 100] ^= 1);
    edit(&file, |bytes| bytes[end - 10..].fill(0));
    venue.restart();
    assert!(venue.log().contains("00000001.journal has a torn tail"), "{}", venue.log());
    assert_eq!(venue.stop()["live_orders"], 4);

    let snapshot = data.join("00000003.snapshot");
    edit(&snapshot, |bytes| bytes[500] ^= 1);
    assert!(failure(&serve, 1).contains("00000003.snapshot is damaged"));
    edit(&snapshot, |bytes| bytes[8] = 9);
    assert!(failure(&serve, 1).contains("has format version 9"));
    std::fs::remove_file(snapshot).and(std::fs::remove_file(file)).unwrap();
    assert!(failure(&serve, 1).contains("00000001.journal: this segment of the journal is missing"));
}

#[test]
fn snapshots_are_taken_while_it_trades_and_old_segments_may_go() {
    let mut venue = Served::durable("[classes]\nauction = '1h'", &[]);
    let (mut crowd, folder) = (Crowd::gather(&venue.tcp), Folder::inspect(&venue.data()));
    let snapshot = eventually("a snapshot", || (crowd.trade(1_000), folder.snapshots().unwrap().pop()).1);
    venue.kill();
    let whole = json(&["replay", path(&venue.data())]);
    (1..snapshot).for_each(|number| std::fs::remove_file(folder.segment(number)).unwrap());
    assert_eq!(json(&["replay", path(&venue.data())]), whole);
}

#[test]
fn reports_tell_the_days_story() {
    let mut venue = Served::durable("[classes]\nauction = '1h'", &[]);
    let [mut maker, mut kin, mut customer, mut house] =
        ["MM1", "CUST4", "CUST1", "HOUSE"].map(|user| log_in(&venue.tcp, user));
    quote(&mut maker, CALL, 100, 10_000, 11_500);
    maker.call_with(&Improve::default(), &[ImproveEntry { series: CALL, bid_size: 0, ask_size: 50 }]).unwrap();
    kin.call(&order(77, Side::Buy, 20, 11_500)).unwrap();
    maker.call(&PiaQuote { series: CALL, price: 11_200, size: 5, ..Default::default() }).unwrap();
    quote(&mut maker, CALL, 100, 10_000, 11_000);
    customer.call(&order(1, Side::Buy, 3, 10_500)).unwrap();
    house.call(&order(2, Side::Sell, 3, 10_500)).unwrap();
    maker.call(&order(3, Side::Sell, 3, 10_500)).unwrap();
    venue.stop();
    let (data, figures) = (venue.data(), |row: &serde_json::Value, keys: &[&str]| {
        keys.iter().map(|key| row[key].to_string()).collect::<Vec<_>>().join(" ")
    });
    let report = |kind| json(&["report", kind, path(&data)])["rows"].clone();
    let keys = ["order_size", "orders", "contracts", "saved", "cents_per_contract", "other_contracts"];
    assert_eq!(figures(&report("pia")[1], &keys), "\"all\" 1 20 30.0 1.5 3");
    let alerts = [0, 1].map(|row| figures(&report("surveillance")[row], &["alert", "member", "order"]));
    assert_eq!(alerts, ["\"auction-ended-by-affiliate\" \"MM1\" 77", "\"stopped-by-exposure\" \"HOUSE\" 2"]);
    let tape = stdout(&["report", "trades", path(&data), "--csv"]);
    assert!(
        tape.lines().count() == 4 && tape.contains(",1,XYZ271119C00050000,5,1.12,CUST4,77,MM1,0,pia,a\n"),
        "{tape}"
    );
    let story = stdout(&["replay", path(&data), "--order", "cust4:77"]);
    let kinds: Vec<&str> = story.lines().filter_map(|line| line.split_whitespace().nth(3)).collect();
    assert_eq!(kinds, ["NewOrder", "Accepted", "AuctionRecord", "Executed", "Executed"]);
    assert!(
        stdout(&["replay", path(&data), "--events"])
            .contains("auction AuctionEnd auction=1 XYZ271119C00050000 reason=quote")
    );
}

#[test]
fn a_restart_waits_for_its_port_and_names_one_that_stays_taken() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    assert!(failure(&["serve", "--listen", &address], 1).contains(&format!("cannot listen for orders on {address}")));
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(500));
        drop(taken);
    });
    assert_eq!(Served::start("", &["--listen", &address]).tcp, address);
}
