//! A cluster of real processes, as its clients and its operator meet it.

use crate::nodes::Nodes;
use crate::support::*;
use ante_client::{Client, Error, Subscriber};
use ante_core::wire::*;
use rustix::process::Signal;
use std::time::Duration;

#[test]
fn the_session_is_the_same_after_the_leader_is_killed() {
    for args in [&[][..], &["--backend", "epoll", "--threads", "dedicated", "--durability", "fsync"]] {
        let mut nodes = Nodes::start(3, "[classes]\nauction = '3s'", args);
        let mut feed = Subscriber::public(&nodes.all).unwrap();
        let [mut maker, mut careful, mut customer] = ["MM1", "MM2", "CUST1"].map(|user| log_in(&nodes.all, user));
        careful.call(&CancelOnDisconnect { scope: OnDisconnect::Quotes, ..Default::default() }).unwrap();
        quote(&mut careful, CALL + 1, 9, 10_000, 11_500);
        quote(&mut maker, CALL, 9, 10_000, 11_500);
        maker.call_with(&Improve::default(), &[ImproveEntry { series: CALL, bid_size: 0, ask_size: 9 }]).unwrap();
        let request = customer.call(&order(1, Side::Buy, 5, 11_500)).unwrap().request;
        let started: AuctionStart = next(&mut maker);
        let session = customer.session().to_owned();

        let old = nodes.level();
        nodes.kill(old);
        assert_eq!({ customer.call(&order(2, Side::Buy, 1, 5_000)).unwrap().request }, request + 1);
        assert_eq!(customer.session(), session);
        assert_eq!(next::<Purged>(&mut careful).reason, Reason::Disconnect);
        let fill: Executed = next(&mut customer);
        assert_eq!((fill.id, fill.size, fill.kind), (1, 5, TradeKind::Pia));
        assert!(fill.time >= started.ends, "the auction kept its length");

        let mut sequences = Vec::new();
        while !matches!(feed.wait(PATIENCE).unwrap().expect("the trade is printed"), Event::Trade(_)) {
            sequences.extend(Some(feed.sequence()).filter(|&sequence| sequence > 0));
        }
        assert!(sequences.len() > 3 && sequences.windows(2).all(|pair| pair[0] + 1 == pair[1]), "{sequences:?}");
        assert_eq!(feed.health().gaps_lost, 0);
        nodes.start_node(old, &[]);
        assert_eq!(nodes.finish()["trades"], 1);
    }
}

#[test]
fn a_node_that_is_not_the_leader_refuses_a_login_and_says_who_is() {
    let mut nodes = Nodes::new(3, "", &[]);
    let socket = nodes.folder.path().join("socket");
    nodes.start_node(1, &["--shm", path(&socket)]);
    let refusal = |address: &str| Client::connect(address, "CUST1", "demo").err().unwrap().to_string();
    assert!(refusal(nodes.address(1)).ends_with("not the leader; no leader is known yet"));
    assert_eq!([nodes.role(1), nodes.role(2)], ["joining", "unreachable"]);
    let missed = format!("node 2 cannot be reached at {}", nodes.address(2));
    eventually("it says whom it misses", || nodes.log(1).contains(&missed).then_some(()));

    nodes.start_node(2, &["--listen", "127.0.0.1:0"]);
    nodes.start_node(3, &[]);
    nodes.make_leader(2);
    let leader = nodes.admin(&["cluster"])["rows"][1]["address"].as_str().unwrap().to_owned();
    let referral = format!("not the leader; the leader is {leader}");
    nodes.level();
    let (mut raw, answer) = Raw::log_in(nodes.address(3), "CUST1", "demo", "", "1");
    assert_eq!([answer, raw.frame().unwrap()], [b"JS".to_vec(), format!("+{referral}").into()]);
    // The leader's port for its peers takes no client either.
    for address in [nodes.address(1), nodes.address(2), &format!("shm:{}", path(&socket))] {
        assert!(refusal(address).ends_with(&referral), "{address}");
    }
    for address in [&leader, &nodes.all] {
        assert!(!log_in(address, "CUST1").listings().unwrap().is_empty());
    }
    assert!(
        matches!(Client::connect(&nodes.all, "CUST1", "wrong"), Err(Error::Refused(why)) if why.contains("password"))
    );
    for login in [["--user", "CUST1"], ["--password", "wrong"]] {
        let args = [&["admin", "--connect", &nodes.all, "cluster", "--hand-over"][..], &login].concat();
        assert!(failure(&args, 1).contains("not-permitted"));
    }
    assert!(failure(&["admin", "--connect", &nodes.all, "cluster", "--hand-over", "4"], 2).contains("no node 4"));
    let lone = Served::start("", &[]);
    assert!(failure(&["admin", "--connect", &lone.tcp, "cluster"], 1).contains("is not a node of a cluster"));
}

#[test]
fn a_leader_without_a_majority_answers_nothing_and_drops_what_it_took() {
    let mut nodes = Nodes::start(3, "", &[]);
    nodes.make_leader(1);
    let mut lost = log_in(nodes.address(1), "CUST1");
    lost.set_patience(Duration::ZERO);
    nodes.level();
    nodes.kill(2);
    nodes.kill(3);
    lost.send(&order(1, Side::Buy, 5, 10_000)).unwrap();
    assert!(matches!(lost.wait(PATIENCE), Err(Error::Lost(_))), "it resigns, and says nothing first");

    nodes.process(1).signal(Signal::STOP);
    nodes.start_node(2, &[]);
    nodes.start_node(3, &[]);
    let mut customer = log_in(&nodes.all, "CUST1");
    customer.call(&order(2, Side::Buy, 7, 10_000)).unwrap();
    nodes.process(1).signal(Signal::CONT);
    nodes.make_leader(1);
    let ids: Vec<u64> = customer.orders(0).unwrap().iter().map(|order| order.id).collect();
    assert_eq!(ids, [2]);
    assert!(nodes.log(1).contains("which were never committed"));
    drop(customer);
    assert_eq!(nodes.finish()["live_orders"], 1);
}

#[test]
fn a_client_leaves_a_leader_that_has_frozen_and_five_nodes_outlast_two() {
    let mut nodes = Nodes::start(5, "", &[]);
    let mut customer = log_in(&nodes.all, "CUST1");
    let stopped = nodes.level();
    customer.send(&order(1, Side::Buy, 5, 10_000)).unwrap();
    nodes.stop(stopped);
    customer.call(&order(2, Side::Buy, 5, 10_000)).unwrap();

    let frozen = nodes.level();
    nodes.process(frozen).signal(Signal::STOP);
    assert_eq!(customer.orders(0).unwrap().len(), 2, "a query is asked again");
    customer.call(&order(3, Side::Buy, 5, 10_000)).unwrap();
    nodes.process(frozen).signal(Signal::CONT);
    nodes.start_node(stopped, &[]);
    drop(customer);
    assert_eq!(nodes.finish()["live_orders"], 3);
}

#[test]
fn a_command_that_outlasts_an_election_does_not_cost_the_leader_its_place() {
    let nodes = Nodes::start(3, "", &["--threads", "shared", "--plant-delay", "book=2s"]);
    let term = || nodes.admin(&["cluster"])["rows"][0]["term"].clone();
    let before = term();
    let (mut raw, _) = Raw::log_in(nodes.address(nodes.level()), "CUST1", "demo", "", "0");
    let start = std::time::Instant::now();
    raw.command(&order(1, Side::Buy, 5, 10_000));
    assert_eq!(raw.rejection(), None);
    assert!(start.elapsed() >= Duration::from_secs(2), "the command was slow");
    assert_eq!(term(), before);
}

#[test]
fn a_hand_over_waits_for_a_node_that_has_only_just_stopped_leading() {
    let mut nodes = Nodes::start(3, "", &[]);
    for node in [1, 2, 1, 2] {
        assert_eq!(nodes.admin(&["cluster", "--hand-over", &node.to_string()])["leader"], node);
    }
    nodes.kill(3);
    eventually("node 3 is missed", || (nodes.role(3) == "unreachable").then_some(()));
    let args = ["admin", "--connect", &nodes.all, "cluster", "--hand-over", "3"];
    assert!(failure(&args, 1).contains("node 3 is not connected"));
}

#[test]
fn nodes_with_different_keys_do_not_link() {
    let mut nodes = Nodes::new(3, "", &[]);
    for (name, key) in [
        ("key", "a secret of some length\n"),
        ("same", "\u{FEFF}a secret of some length\r\n"),
        ("other", "another secret, as long"),
    ] {
        std::fs::write(nodes.folder.path().join(name), key).unwrap();
    }
    for (node, key) in [(1, "key"), (2, "same"), (3, "other")] {
        nodes.start_node(node, &["--cluster-key", key]);
    }
    eventually("node 3 is refused", || {
        nodes.log(1).contains("node 3 is refused: it does not have this node's cluster key").then_some(())
    });
    assert_eq!(nodes.admin(&["cluster"])["leader"], serde_json::Value::Null);
    nodes.kill(3);
    nodes.start_node(3, &["--cluster-key", "key"]);
    nodes.level();
}

#[test]
fn a_membership_that_cannot_work_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let [data, short] = ["data", "short"].map(|name| folder.path().join(name));
    std::fs::write(&short, "secret").unwrap();
    let three = "127.0.0.1:1,127.0.0.1:2,127.0.0.1:3";
    for (args, cause) in [
        (&["--node", "1"][..], "add --peers"),
        (&["--peers", three], "add --node"),
        (&["--peers", three, "--node", "4"], "from 1 to 3"),
        (&["--peers", three, "--node", "0"], "from 1 to 3"),
        (&["--peers", "127.0.0.1:1,127.0.0.1:2", "--node", "1"], "three or five"),
        (&["--peers", "127.0.0.1:1,localhost:1,127.0.0.1:3", "--node", "1"], "twice"),
        (&["--peers", "127.0.0.1:1,127.0.0.1:0,127.0.0.1:3", "--node", "1"], "others can dial"),
        (&["--peers", "127.0.0.1:1,two,127.0.0.1:3", "--node", "1"], "an IP address and a port"),
        (&["--peers", "192.0.2.1:1,192.0.2.2:1,192.0.2.3:1", "--node", "1"], "need a shared key"),
        (&["--peers", three, "--node", "1", "--cluster-key", path(&short)], "has 16 to 4096 characters"),
    ] {
        let complaint = failure(&[&["serve", "--check", "--data", path(&data)], args].concat(), 2);
        assert!(complaint.contains(cause), "{complaint}");
    }
    assert!(failure(&["serve", "--peers", three, "--node", "1"], 2).contains("needs a data folder"));
    assert!(!data.exists());
}

#[test]
fn the_demo_kills_its_leader_and_the_benchmarks_run_through_a_cluster() {
    let demo = json(&["demo", "--nodes", "3", "--seconds", "1"]);
    assert_eq!([&demo["nodes"], &demo["lost"], &demo["feed_gaps"]], [3, 0, 0]);
    assert!(demo["failover_ns"].as_u64() > Some(0) && demo["trades"].as_u64() > Some(0), "{demo}");
    let latency = json(&["bench", "latency", "--nodes", "3", "--rounds", "1", "--samples", "20"]);
    assert!(latency["p50_ns"].as_u64() > Some(0) && latency["floor_p50_ns"].as_u64() > Some(0), "{latency}");
    let throughput = json(&["bench", "throughput", "--nodes", "3", "--rounds", "1", "--messages", "50000"]);
    assert!(throughput["ratio"].as_f64() > Some(0.0), "{throughput}");
}

#[test]
fn a_unit_with_three_addresses_is_a_cluster() {
    let mut nodes = Nodes::new(3, "", &["--unit", "1"]);
    let lone = Nodes::new(1, "", &[]).all;
    let file = nodes.folder.path().join("venue.toml");
    let units = format!("[[unit]]\naddress = '{}'\nclasses = ['XYZ']\n[[unit]]\naddress = '{lone}'", nodes.all);
    std::fs::write(&file, config_text(&format!("[cluster]\nelection = '600ms'\n{units}"))).unwrap();
    nodes.start_all();
    let mut serve = command(&["serve", "--config", path(&file), "--unit", "2"]);
    let _second = Process(serve.stderr(std::process::Stdio::null()).spawn().unwrap());
    let mut exchange = eventually("unit 2 listens", || ante_client::Exchange::connect(&lone, "BD1", "demo").ok());
    exchange.set_patience(PATIENCE);
    let listings = exchange.listings().unwrap();
    nodes.kill(nodes.level());
    for (id, listing) in (1..).zip(&listings) {
        exchange.call(&NewOrder { series: listing.series, ..order(id, Side::Buy, 1, 500) }).unwrap();
    }
    assert_eq!((listings.len(), exchange.orders(0).unwrap().len()), (112, 112));
}
