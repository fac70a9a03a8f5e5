//! Folders of earlier releases open, and no replay can rewrite what happened.

use crate::recovery::stream_in_journal;
use crate::support::*;
use ante_core::CURRENT_RULES;
use ante_core::wire::*;
use ante_journal::format::{self, FILE_HEADER_BYTES, FRAME_HEADER_BYTES, read_frame};
use ante_journal::{Folder, Replay, Start};
use serde_json::Value;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

/// Of every event that the release sent while it wrote `v1-killed`.
const KILLED_EVENTS_SHA256: &str = "5aaf02f9a82cf933618898b2321ef28350d99abe743d39b5497704af2c835e86";

pub fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(name)
}

pub fn expected(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(stored(name).join("expected.json")).unwrap()).unwrap()
}

/// A venue that is not running, whose folder has the stored files with these extensions.
fn venue_on_copy(name: &str, extensions: &[&str], args: &[&str]) -> Served {
    let mut venue = Served::durable("", args);
    venue.kill();
    std::fs::remove_dir_all(venue.data()).unwrap();
    std::fs::create_dir(venue.data()).unwrap();
    for entry in std::fs::read_dir(stored(name)).unwrap() {
        let file = entry.unwrap().path();
        if extensions.iter().any(|extension| file.extension() == Some(extension.as_ref())) {
            std::fs::copy(&file, venue.data().join(file.file_name().unwrap())).unwrap();
        }
    }
    venue
}

/// Of the events of a folder's first commands.
fn events_sha256(folder: &Path, commands: u64) -> String {
    let mut events = Vec::new();
    let collect = |engine: &ante_core::Engine, _, _: &[u8]| {
        if engine.commands() <= commands {
            let output = engine.output();
            events.extend([&output.private[..], &output.public, &output.auction].concat());
        }
        ControlFlow::Continue(())
    };
    Replay::new(&Folder::inspect(folder), Start::Beginning).run(collect).unwrap();
    ante_report::sha256(&events)
}

#[test]
fn a_folder_of_version_1_opens_from_its_journal_or_its_snapshot() {
    let expected = expected("v1");
    assert_eq!(json(&["replay", path(&stored("v1"))]), expected);
    for extension in ["journal", "snapshot"] {
        let mut venue = venue_on_copy("v1", &[extension, "fix"], &["--fix", "127.0.0.1:0"]);
        assert_eq!(json(&["replay", path(&venue.data())]), expected);
        venue.restart();
        let mut session = crate::fix::Initiator::log_on(&venue, "BD2", 5);
        assert_eq!(session.ask("H", "11=kept|55=X|54=1", &[39, 151]), "8|39=0|151=7");
        drop(session);
        let totals = venue.stop();
        // Its auction was running, and has long been due.
        assert_eq!(
            [&expected["trades"], &totals["trades"], &expected["live_orders"], &totals["live_orders"]],
            [1, 2, 7, 6]
        );
    }
}

#[test]
fn a_killed_venue_of_version_1_replays_as_it_happened_and_then_moves_to_the_current_rules() {
    let expected = expected("v1-killed");
    let commands = expected["commands"].as_u64().unwrap();
    assert_eq!(json(&["replay", path(&stored("v1-killed"))]), expected);
    assert_eq!(events_sha256(&stored("v1-killed"), commands), KILLED_EVENTS_SHA256);

    let mut venue = venue_on_copy("v1-killed", &["journal"], &[]);
    venue.restart();
    let mut dealer = log_in(&venue.tcp, "BD1");
    assert!(dealer.orders(0).unwrap().iter().any(|order| order.id == 940));
    dealer.call(&Cancel { id: 940, ..Default::default() }).unwrap();
    let login = dealer.venue().login;
    drop(dealer);
    // Once from the journal alone, and once from a snapshot.
    venue.restart();
    venue.stop();
    venue.restart();
    let (mut raw, _) = Raw::log_in(&venue.tcp, "BD1", "demo", "", "1");
    for message in stream_in_journal(&stored("v1-killed"), login) {
        assert_eq!(raw.frame().unwrap()[1..], message);
    }
    drop(raw);
    let totals = venue.stop();
    assert_eq!(json(&["replay", path(&venue.data())]), totals);
    assert_eq!(events_sha256(&venue.data(), commands), KILLED_EVENTS_SHA256);
    let story = stdout(&["replay", path(&venue.data()), "--events"]);
    assert_eq!(story.matches(&format!("SetRules version={CURRENT_RULES}")).count(), 1);
}

#[test]
fn a_folder_of_version_2_opens_in_pre_open_with_its_queue_and_its_stop() {
    assert_eq!(json(&["replay", path(&stored("v2"))]), expected("v2"));
    assert_eq!(json(&["verify", path(&stored("v2"))])["faults"], serde_json::json!([]));
    for extensions in [&["journal"][..], &["journal", "snapshot"]] {
        let mut venue = venue_on_copy("v2", extensions, &[]);
        venue.restart();
        assert!(venue.log().contains("the class FIFO keeps its market-data at top"), "{}", venue.log());
        venue.admin(&["resume"]);
        let totals = venue.stop();
        // Two sellers open against a gtc bid, which elects a stop that takes the rest of it.
        assert_eq!([&totals["trades"], &totals["live_orders"]], [3, 1]);
    }
}

/// Changes the first command of a segment that starts with `old`, and gives its frame a good checksum. That is how a
/// release whose rules differ would see the journal.
fn forge<M: Message>(segment: &Path, old: &M, new: &M) {
    let mut bytes = std::fs::read(segment).unwrap();
    let mut offset = FILE_HEADER_BYTES;
    loop {
        let (header, body) = read_frame(&Default::default(), &bytes[offset..]).unwrap();
        let mut body = body.to_vec();
        if let Some(at) =
            body.windows(size_of::<M>() + 1).position(|found| found[0] == M::TYPE && found[1..] == *old.as_bytes())
        {
            body[at + 1..][..size_of::<M>()].copy_from_slice(new.as_bytes());
            let frame = format::frame(header, &body);
            bytes[offset..][..frame.len()].copy_from_slice(&frame);
            return std::fs::write(segment, bytes).unwrap();
        }
        offset += FRAME_HEADER_BYTES + body.len();
    }
}

#[test]
fn a_replay_that_differs_from_what_clients_were_told_is_an_error() {
    let mut venue = Served::durable("", &[]);
    let (mut raw, _) = Raw::log_in(&venue.tcp, "BD1", "demo", "", "0");
    let resting = order(1, Side::Buy, 9, 10_000);
    let taking = order(2, Side::Sell, 5, 10_000);
    for order in [resting, taking] {
        raw.command(&order);
        assert_eq!(raw.rejection(), None);
    }
    venue.kill();
    let data = venue.data();
    let segment = Folder::inspect(&data).segment(1);
    let sound = std::fs::read(&segment).unwrap();
    let complaints = || {
        let serve = failure(&["serve", "--listen", "127.0.0.1:0", "--data", path(&data)], 1);
        [serve, failure(&["replay", path(&data)], 2), failure(&["report", "trades", path(&data)], 2)]
    };
    for (old, new, what) in [
        (taking, NewOrder { size: 4, ..taking }, "a fill or a rejection"),
        (resting, NewOrder { time_in_force: TimeInForce::Ioc, ..resting }, "the number of events"),
    ] {
        forge(&segment, &old, &new);
        for complaint in complaints() {
            assert!(complaint.contains(&format!("differs from what clients were told, in {what}")), "{complaint}");
        }
        let tape = command(&["report", "trades", path(&data), "--csv"]).output().unwrap().stdout;
        assert!(!String::from_utf8_lossy(&tape).contains(CALL_SYMBOL), "the false trade is not printed first");
        std::fs::write(&segment, &sound).unwrap();
    }
    let current = SetRules { version: CURRENT_RULES, ..Default::default() };
    forge(&segment, &current, &SetRules { version: 99, ..current });
    assert!(complaints().iter().all(|complaint| complaint.contains("follows version 99 of the rules")));
}

#[test]
fn a_fix_log_of_version_2_opens_with_its_orders_and_messages() {
    let mut venue = venue_on_copy("v2-fix", &["journal", "fix"], &["--fix", "127.0.0.1:0"]);
    venue.restart();
    let mut session = crate::fix::Initiator::log_on(&venue, "BD1", 6);
    assert_eq!(session.ask("H", "11=first|54=1", &[11, 1, 59, 14, 151]), "8|11=kept|1=desk|59=1|14=4|151=5");
    assert_eq!(session.ask("2", "7=2|16=2", &[43, 11]), "8|43=Y|11=first");
}
