//! Starting again with another configuration, on a smaller host, and stopping.

use crate::support::*;
use ante_core::wire::*;
use ante_gateway::passwords::{Cost, hash};
use rustix::process::Signal;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::time::Duration;

/// A login and a member of one name, whose password is `own`.
fn person(name: &str, terms: &str) -> String {
    let hash = hash("own", Cost::Token).unwrap();
    format!("[[login]]\nuser = '{name}'\npassword-hash = '{hash}'\n[[member]]\nname = '{name}'\n{terms}\n")
}

/// Both a start and a check must refuse it in the same words, and leave the folder as it was.
fn assert_refused(venue: &Served, more: &str, args: &[&str], complaint: &str) {
    let before = files_in(&venue.data());
    venue.reconfigure(more);
    let config = venue.folder.path().join("venue.toml");
    let data = venue.data();
    let serve = [&["serve", "--config", path(&config), "--data", path(&data)], args].concat();
    let [check, start] = [&["--check"][..], &[]].map(|more| command(&serve).args(more).output().unwrap());
    let [checked, said] =
        [&check, &start].map(|output| String::from_utf8_lossy(&output.stderr).lines().last().unwrap_or("").to_string());
    assert!(said.contains(complaint) && checked.contains(complaint), "{said}\n{checked}");
    assert!(!start.status.success() && check.status == start.status);
    assert!(files_in(&venue.data()) == before, "{complaint}");
}

#[test]
fn a_refused_start_changes_nothing_and_a_check_refuses_the_same() {
    let dealer = person("A", "role = 'broker-dealer'");
    let mut venue = Served::durable(&dealer, &[]);
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = taken.local_addr().unwrap().to_string();
    // A killed venue's folder is the one that a start has most to repair in.
    venue.kill();
    let newcomer = person("B", "role = 'customer'");
    for (more, args, complaint) in [
        (format!("{dealer}{newcomer}[class.XYZ]\ntick = 'penny'"), &[][..], "only after the close"),
        (person("A", "role = 'broker-dealer'\nfirm = 'TYPO'"), &[], "cannot change its role, firm or login"),
        (format!("{dealer}{newcomer}"), &["--cores", "1023"], "cannot pin a thread to core 1023"),
        (format!("{dealer}{newcomer}"), &["--metrics", &taken], "cannot listen for metrics"),
        (format!("{dealer}[class.NONE]\nauction = '1s'"), &[], "the class NONE has no series"),
        (String::new(), &[], "has logins of its own"),
    ] {
        assert_refused(&venue, &more, args, complaint);
    }
    venue.reconfigure(&format!("{dealer}{}", person("B", "role = 'broker-dealer'")));
    venue.restart();
    let mut client = ante_client::Client::connect(&venue.tcp, "B", "own").unwrap();
    assert_eq!(client.members().unwrap().len(), 2);

    // Beside the running venue, a check still finds what is wrong with the rest.
    let config = venue.folder.path().join("venue.toml");
    let check = || failure(&["serve", "--check", "--config", path(&config), "--data", path(&venue.data())], 1);
    assert!(check().contains("in use by another venue; apart from that, this configuration fits"));
    venue.reconfigure(&person("A", "role = 'customer'"));
    assert!(check().contains("cannot change its role"));
}

#[test]
fn a_check_or_a_refused_first_start_makes_no_folder() {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("deep/data");
    let config = folder.path().join("venue.toml");
    std::fs::write(&config, config_text("")).unwrap();
    let serve = ["serve", "--config", path(&config), "--data", path(&data)];
    assert!(stdout(&[&serve[..], &["--check"]].concat()).ends_with("112 series\n"));
    failure(&[&serve[..], &["--cores", "1023"]].concat(), 1);
    for empty in ["", "\n# nothing\n"] {
        std::fs::write(&config, empty).unwrap();
        assert!(failure(&serve, 2).contains("it is empty"));
    }
    assert_eq!(files_in(folder.path()).len(), 1);
}

#[test]
fn the_logins_of_ante_init_are_a_folders_own_too() {
    let builtin_names = ante_venue::config::builtin_people(0, |_| hash("own", Cost::Token).unwrap());
    let mut venue = Served::durable(&builtin_names, &[]);
    venue.stop();
    assert_refused(&venue, "", &["--load-logins", "0"], "has logins of its own");
}

#[test]
fn a_setting_is_applied_or_warned_of_and_an_inferred_tick_blocks_nothing() {
    let chains = tempfile::tempdir().unwrap();
    let chain = chains.path().join("chain.csv");
    let with_chain = |more: &str| format!("[venue]\nchain = {chain:?}\n{more}");
    std::fs::write(&chain, "symbol,bid,ask\nOLD271119C00050000,1.05,1.15\nBOTH271119C00050000,1.05,1.15\n").unwrap();
    let mut venue = Served::durable(&with_chain("affiliates = [['F', 'G']]"), &[]);
    std::fs::write(&chain, "symbol,bid,ask\nBOTH271119C00050000,1.06,1.15\n").unwrap();
    venue.reconfigure(&with_chain(
        "[capacity]\norders = 500\n[classes]\nmax-order-size = 5\n[class.OLD]\nmax-order-size = 7",
    ));
    venue.restart();
    for warning in ["BOTH keeps its standard tick", "capacity.orders stays 50000, not 500", "G and F stay affiliates"] {
        assert!(venue.log().contains(warning), "{}", venue.log());
    }
    let mut client = log_in(&venue.tcp, "BD1");
    for listing in client.listings().unwrap() {
        let largest = if listing.root.as_str() == "OLD" { 7 } else { 5 };
        let sized = |size| NewOrder { series: listing.series, ..order(listing.series.into(), Side::Buy, size, 10_000) };
        assert!(matches!(client.call(&sized(largest + 1)), Err(ante_client::Error::Rejected(Reason::SizeLimit))));
        client.call(&sized(largest)).unwrap();
    }
    venue.admin(&["close"]);
    venue.restart();
    let classes = log_in(&venue.tcp, "BD1").classes().unwrap();
    assert_eq!(classes.iter().find(|class| class.name.as_str() == "BOTH").unwrap().tick, TickTable::Penny);
}

#[test]
fn a_members_own_cancel_on_disconnect_lasts_until_the_configuration_changes_it() {
    let configured = |scope: &str| person("A", &format!("role = 'broker-dealer'\ncancel-on-disconnect = '{scope}'"));
    let mut venue = Served::durable(&configured("off"), &[]);
    let connect = |venue: &Served| ante_client::Client::connect(&venue.tcp, "A", "own").unwrap();
    // A restart counts as a disconnect.
    let survivors = |venue: &mut Served, id| {
        connect(venue).call(&order(id, Side::Buy, 1, 10_000)).unwrap();
        venue.stop();
        venue.restart();
        connect(venue).orders(0).unwrap().len()
    };
    connect(&venue).call(&CancelOnDisconnect { scope: OnDisconnect::All, ..Default::default() }).unwrap();
    venue.restart();
    assert_eq!([survivors(&mut venue, 1), survivors(&mut venue, 2)], [0, 0]);
    venue.reconfigure(&configured("quotes"));
    venue.restart();
    assert_eq!(survivors(&mut venue, 3), 1);
}

/// `ante serve` under a shell's `ulimit`.
fn serve_under(limit: &str, folder: &std::path::Path, more: &str) -> Command {
    std::fs::write(folder.join("venue.toml"), config_text(more)).unwrap();
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("ulimit {limit} && exec \"$0\" serve --json --config venue.toml --data data"));
    shell.arg(env!("CARGO_BIN_EXE_ante")).current_dir(folder);
    shell.stdout(Stdio::piped()).stderr(std::fs::File::create(folder.join("log")).unwrap());
    shell
}

fn address_of(venue: &mut Process) -> String {
    let ready = BufReader::new(venue.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    serde_json::from_str::<serde_json::Value>(&ready).unwrap()["listen"].as_str().unwrap().into()
}

#[test]
fn a_capacity_beyond_the_hosts_memory_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let status = serve_under("-v 2000000", folder.path(), "[capacity]\norders = 16000000").status().unwrap();
    let log = std::fs::read_to_string(folder.path().join("log")).unwrap();
    assert!(status.code() == Some(1) && log.contains("lower capacity.orders (16000000)"), "{log}");
    assert!(!folder.path().join("data").exists());
}

#[test]
fn smaller_segments_are_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    let more = "[journal]\nsegment-kib = 65536\n[feed]\nhistory-mib = 1";
    let mut venue = Process(serve_under("-f 20000", folder.path(), more).spawn().unwrap());
    address_of(&mut venue);
    let log = std::fs::read_to_string(folder.path().join("log")).unwrap();
    assert!(log.contains("KiB of the 65536 that were asked for"), "{log}");
}

#[test]
fn idle_sockets_keep_out_neither_a_login_nor_the_journal_under_a_low_file_limit() {
    let folder = tempfile::tempdir().unwrap();
    let mut venue = Process(serve_under("-n 200", folder.path(), "[limits]\nconnections = 2048").spawn().unwrap());
    let address = address_of(&mut venue);
    let _idle: Vec<TcpStream> = (0..300).map(|_| TcpStream::connect(&address).unwrap()).collect();
    let mut client = log_in(&address, "BD1");
    for id in 1..=30_000 {
        client.queue(&order(id, Side::Buy, 1, 10_000), &[]).unwrap();
    }
    assert_eq!(drain(&mut client).len(), 30_000);
    assert!(folder.path().join("data/00000004.journal").exists());
    let log = std::fs::read_to_string(folder.path().join("log")).unwrap();
    assert!(log.contains("limits.connections is 2048, and there is room for up to 1"), "{log}");
}

#[test]
fn a_stop_delivers_every_answer_to_a_client_that_is_behind_and_sends_heartbeats() {
    const ORDERS: u64 = 40_000;
    for args in [["--backend", "auto"], ["--backend", "epoll"]] {
        let mut venue = Served::start("[limits]\nbacklog-mib = 1024", &args);
        let mut raw = Raw::log_in(&venue.tcp, "BD1", "demo", "", "0").0;
        let mut frames = Vec::new();
        for id in 1..=ORDERS {
            let mut command = Vec::new();
            order(id, Side::Buy, 1, 10_000).encode(&[], &mut command);
            soup::write(&mut frames, soup::UNSEQUENCED, &command);
        }
        raw.0.write_all(&frames).unwrap();
        std::thread::sleep(Duration::from_millis(300));
        venue.process.signal(Signal::TERM);
        let mut answers = 0;
        while let Some(frame) = raw.frame().filter(|frame| frame != b"Z") {
            assert_eq!(frame[..2], [soup::SEQUENCED, Accepted::TYPE]);
            // In all this takes longer than any fixed wait for a closing connection.
            if answers % 4_000 == 0 {
                std::thread::sleep(Duration::from_millis(300));
                raw.send(soup::CLIENT_HEARTBEAT, &[]);
            }
            answers += 1;
        }
        drop(raw);
        assert_eq!(venue.totals()["live_orders"], answers);
        assert!(answers > 4_000);
    }
}
