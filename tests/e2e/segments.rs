//! Old segments: pruning, retention, readers whose place is gone, and damage that must not pass in silence.

use crate::fix::Initiator;
use crate::support::*;
use ante_core::wire::*;
use ante_journal::Folder;
use std::path::Path;
use std::time::{Duration, SystemTime};

fn trade(venue: &Served) {
    for (user, side) in [("BD1", Side::Buy), ("BD2", Side::Sell)] {
        log_in(&venue.tcp, user).call(&order(1, side, 1, 10_000)).unwrap();
    }
}

/// A running venue whose first `runs` segments have one trade each.
fn after_runs(runs: u64, args: &[&str]) -> Served {
    let mut venue = Served::durable("[journal]\nsnapshot-segments = 1000", args);
    for _ in 0..runs {
        trade(&venue);
        venue.stop();
        venue.restart();
    }
    venue
}

fn trades(data: &Path) -> Vec<u64> {
    let report = json(&["report", "trades", path(data)]);
    report["rows"].as_array().unwrap().iter().map(|row| row["match"].as_u64().unwrap()).collect()
}

fn flip(file: &Path, offset: usize) {
    let mut bytes = std::fs::read(file).unwrap();
    bytes[offset] ^= 1;
    std::fs::write(file, bytes).unwrap();
}

#[test]
fn pruning_keeps_what_recovery_needs_or_is_young_and_all_of_that_stays_readable() {
    let mut venue = after_runs(7, &[]);
    let data = venue.data();
    let folder = Folder::inspect(&data);
    assert_eq!(folder.snapshots().unwrap(), [6, 7, 8]);
    for number in 1..=2 {
        let file = std::fs::File::options().write(true).open(folder.segment(number)).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(31 * 86_400)).unwrap();
    }
    assert_eq!(json(&["prune", path(&data), "--dry-run"])["first_kept"], 6);
    assert_eq!(trades(&data), [1, 2, 3, 4, 5, 6, 7]);

    // No snapshot stands there, so one is made.
    assert_eq!(json(&["prune", path(&data), "--keep-days", "30"])["segments"], serde_json::json!([1, 2]));
    assert_eq!(trades(&data), [3, 4, 5, 6, 7]);
    venue.stop();
    venue.restart();
    assert_eq!(folder.snapshots().unwrap(), [3, 7, 8, 9]);
    assert_eq!(trades(&data), [3, 4, 5, 6, 7]);

    // A damaged snapshot is never made the only way in.
    flip(&folder.snapshot(7), 500);
    assert!(failure(&["prune", path(&data)], 1).contains("nothing was removed"));
    flip(&folder.snapshot(7), 500);
    assert_eq!(json(&["prune", path(&data)])["first_kept"], 7);
    assert_eq!(trades(&data), [7]);
    assert_eq!(json(&["verify", path(&data)])["faults"], serde_json::json!([]));
    venue.restart();
    assert_eq!(venue.stop()["trades"], 7);
}

#[test]
fn a_venue_with_a_retention_prunes_itself() {
    let mut venue = after_runs(5, &[]);
    venue.reconfigure("[journal]\nkeep-days = 0\nsnapshot-segments = 1000");
    venue.restart();
    eventually("it prunes", || venue.log().contains("removed the segments before 4").then_some(()));
    assert_eq!(trades(&venue.data()), [4, 5]);
}

#[test]
fn a_reader_whose_place_is_gone_is_told_where_it_can_start_and_carries_on() {
    let mut venue = Served::durable("", &["--fix", "127.0.0.1:0"]);
    let mut session = Initiator::log_on(&venue, "CUST2", 1);
    assert_eq!(session.ask("H", "11=none|55=X|54=1", &[39]), "8|39=8");
    drop(session);
    let mut away = log_in(&venue.tcp, "BD1");
    venue.restart();
    log_in(&venue.tcp, "CUST2").orders(0).unwrap();
    trade(&venue);
    venue.stop();
    json(&["prune", path(&venue.data())]);
    venue.restart();

    let (mut raw, accepted) = Raw::log_in(&venue.tcp, "BD1", "demo", "", "1");
    let (_, first) = soup::parse_accepted(&accepted[1..]).unwrap();
    assert!(first > away.sequence() + 1);
    raw.command(&order(2, Side::Buy, 1, 10_000));
    assert_eq!(raw.rejection(), None);

    let told = eventually("the client notices", || away.poll().err()).to_string();
    assert!(told.contains(&format!("its messages now start at {first}")), "{told}");
    assert_eq!({ next::<Accepted>(&mut away).id }, 2);
    assert!(away.rewind(1).is_err());
    assert_eq!(away.rewind_or_oldest(1).unwrap(), first);

    let mut session = Initiator::log_on(&venue, "CUST2", 3);
    assert_eq!(session.read(&[148]), "B|148=Reports were lost");
    assert_eq!(session.ask("H", "11=none|55=X|54=1", &[39]), "8|39=8");
    assert_eq!(json(&["verify", path(&venue.data())])["fix_logs"], 1);
    flip(&Folder::inspect(&venue.data()).fix_logs().unwrap()[0], 20);
    assert!(failure(&["verify", path(&venue.data())], 1).contains(".fix is damaged at offset 18"));
}

#[test]
fn damage_is_found_whether_or_not_the_venue_is_running() {
    let mut venue = after_runs(4, &[]);
    let data = venue.data();
    let folder = Folder::inspect(&data);
    trade(&venue);
    let assert_found = |complaint: &str| {
        assert!(failure(&["report", "trades", path(&data)], 2).contains(complaint), "{complaint}");
        assert!(failure(&["verify", path(&data)], 1).contains(complaint), "{complaint}");
    };
    for is_running in [true, false] {
        if !is_running {
            venue.kill();
        }
        // In the middle of an old segment, in its seal, and in the segment being written.
        let seal = std::fs::metadata(folder.segment(4)).unwrap().len() as usize - 1;
        for (number, offset) in [(2, 200), (4, seal), (5, 200)] {
            let file = std::fs::File::options().read(true).write(true).open(folder.segment(number)).unwrap();
            let flip_in_place = || {
                use std::os::unix::fs::FileExt;
                let mut byte = [0];
                file.read_exact_at(&mut byte, offset as u64).unwrap();
                file.write_all_at(&[byte[0] ^ 1], offset as u64).unwrap();
            };
            flip_in_place();
            assert_found(&format!("{number:08}.journal is damaged at offset"));
            flip_in_place();
        }
        let aside = data.join("aside");
        std::fs::rename(folder.segment(2), &aside).unwrap();
        assert_found("00000002.journal: this segment of the journal is missing");
        std::fs::rename(&aside, folder.segment(2)).unwrap();
        assert!(stdout(&["verify", path(&data)]).ends_with(": sound\n"));
    }
    // One fault does not hide the next.
    flip(&folder.segment(1), 200);
    flip(&folder.snapshot(4), 200);
    let output = command(&["verify", path(&data), "--json"]).output().unwrap();
    assert_eq!(last_json(&output)["faults"].as_array().unwrap().len(), 2);
}

#[test]
fn a_copy_that_lacks_the_newest_segments_is_not_taken_for_the_whole() {
    let mut venue = after_runs(1, &[]);
    let data = venue.data();
    let folder = Folder::inspect(&data);
    trade(&venue);
    venue.kill();
    // What is left is a clean stop, which nothing but the folder's note shows to be old.
    for number in folder.segments().unwrap().into_iter().skip(1) {
        std::fs::remove_file(folder.segment(number)).unwrap();
    }
    let complaint = "00000002.journal: this segment of the journal is missing, and the venue had begun";
    assert!(failure(&["serve", "--listen", "127.0.0.1:0", "--data", path(&data)], 1).contains(complaint));
    assert!(failure(&["replay", path(&data)], 2).contains(complaint));

    // Without the note, as in a folder of version 1, a sealed segment with nothing after it is still a sign.
    std::fs::remove_file(data.join("newest-segment")).unwrap();
    std::fs::remove_file(folder.snapshot(2)).unwrap();
    assert!(failure(&["verify", path(&data)], 1).contains("newer segments may be missing"));
    venue.restart();
    assert!(venue.log().contains("newer segments may be missing"));
    assert_eq!(venue.stop()["trades"], 1);
}

#[test]
fn after_lost_reports_fix_takes_its_orders_from_the_book() {
    let mut venue = Served::durable("", &["--fix", "127.0.0.1:0"]);
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    for (name, size) in [("gone", 5), ("part", 10), ("whole", 1)] {
        let fields = format!("11={name}|55={CALL_SYMBOL}|54=1|60=NOW|40=2|38={size}|44=1");
        assert_eq!(session.ask("D", &fields, &[39]), "8|39=0");
    }
    drop(session);
    venue.restart();
    log_in(&venue.tcp, "BD2").call(&order(1, Side::Sell, 11, 10_000)).unwrap();
    venue.stop();
    json(&["prune", path(&venue.data())]);
    assert_eq!(json(&["verify", path(&venue.data())])["faults"], serde_json::json!([]));
    venue.restart();

    let mut session = Initiator::log_on(&venue, "BD1", 5);
    assert_eq!(session.read(&[148]), "B|148=Reports were lost");
    assert_eq!(session.read(&[11, 150, 39, 151]), "8|11=gone|150=3|39=3|151=0");
    assert_eq!(session.read(&[11, 150, 38, 14, 151]), "8|11=part|150=D|38=4|14=0|151=4");
    assert_eq!(session.ask("H", "11=whole|55=X|54=1", &[11, 39, 151]), "8|11=whole|39=0|151=1");
}

#[test]
fn segments_that_are_missing_behind_the_last_snapshot_are_told_of_and_a_replay_starts_after_them() {
    for missing in [&[3][..], &[1, 2, 3]] {
        let mut venue = after_runs(2, &[]);
        trade(&venue);
        venue.stop();
        for &number in missing {
            std::fs::remove_file(Folder::inspect(&venue.data()).segment(number)).unwrap();
        }
        let complaint = "00000003.journal: this segment of the journal is missing";
        assert!(failure(&["verify", path(&venue.data())], 1).contains(complaint));
        venue.restart();
        assert!(venue.log().contains(complaint), "{}", venue.log());
        let mut dealer = log_in(&venue.tcp, "BD1");
        assert!(dealer.rewind_or_oldest(1).unwrap() > 3);
        dealer.call(&order(2, Side::Buy, 1, 10_000)).unwrap();
    }
}
