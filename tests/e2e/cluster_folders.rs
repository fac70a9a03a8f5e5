//! Nodes whose folders are behind, wiped, cut short, another's, or from before there was a cluster.

use crate::nodes::Nodes;
use crate::stored::{expected, stored};
use crate::support::*;
use ante_client::Client;
use ante_core::wire::*;
use ante_journal::Folder;
use std::path::Path;

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for (file, bytes) in files_in(from) {
        std::fs::write(to.join(file.file_name().unwrap()), bytes).unwrap();
    }
}

fn names_in(folder: &Path) -> Vec<String> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// Orders and their cancels, for more than one segment.
fn churn(client: &mut Client) {
    for id in 1_000..5_000 {
        client.queue(&order(id, Side::Buy, 1, 5_000), &[]).unwrap();
        client.queue(&Cancel { id, ..Default::default() }, &[]).unwrap();
    }
    drain(client);
}

#[test]
fn a_node_that_is_far_behind_or_wiped_rejoins_from_a_snapshot_and_can_lead() {
    let mut nodes = Nodes::start(3, "[journal]\nsnapshot-segments = 1", &[]);
    nodes.make_leader(1);
    let mut dealer = log_in(&nodes.all, "BD1");
    dealer.call(&order(1, Side::Buy, 5, 10_000)).unwrap();
    nodes.kill(3);
    let newest_snapshot = || Folder::inspect(&nodes.data(1)).snapshots().unwrap().pop();
    for _ in 0..3 {
        let before = newest_snapshot();
        churn(&mut dealer);
        eventually("a snapshot is taken", || (newest_snapshot() > before).then_some(()));
    }
    json(&["prune", path(&nodes.data(1))]);
    nodes.start_node(3, &[]);
    nodes.make_leader(3);
    assert!(nodes.log(3).contains("took the leader's snapshot"));
    let aside = names_in(&nodes.data(3)).into_iter().find(|name| name.starts_with("before-")).unwrap();
    assert_eq!(json(&["replay", path(&nodes.data(3).join(aside))])["series"], 112, "what it had is kept");

    nodes.kill(2);
    std::fs::remove_dir_all(nodes.data(2)).unwrap();
    nodes.start_node(2, &[]);
    nodes.make_leader(2);
    assert_eq!(dealer.orders(0).unwrap().len(), 1);
    drop(dealer);
    assert_eq!(nodes.finish()["live_orders"], 1);
}

#[test]
fn a_leader_that_has_lost_an_old_segment_sends_a_snapshot_in_its_place() {
    // The first segment is more than a leader keeps in memory.
    let mut nodes = Nodes::start(3, "[journal]\nsnapshot-segments = 1\nsegment-kib = 10240", &[]);
    nodes.make_leader(1);
    nodes.kill(3);
    let mut dealer = log_in(&nodes.all, "BD1");
    let folder = Folder::inspect(&nodes.data(1));
    while !folder.snapshot(2).exists() {
        churn(&mut dealer);
    }
    drop(dealer);
    std::fs::remove_file(folder.segment(1)).unwrap();
    nodes.start_node(3, &[]);
    assert_eq!(nodes.level(), 1);
    assert!(nodes.log(1).contains("a node that needs those entries is sent a snapshot"));
}

/// Only nodes 1 and 2 have an order, and then node 2 loses it by `forget`, which is given its folder and an earlier copy.
fn elects_nobody_who_lacks_the_order(forget: impl Fn(&Path, &Path)) {
    let mut nodes = Nodes::start(3, "", &[]);
    nodes.make_leader(1);
    nodes.level();
    nodes.kill(3);
    let earlier = nodes.folder.path().join("earlier");
    copy_folder(&nodes.data(2), &earlier);
    let mut customer = log_in(&nodes.all, "CUST1");
    customer.call(&order(1, Side::Buy, 5, 10_000)).unwrap();
    nodes.kill(1);
    nodes.kill(2);
    forget(&nodes.data(2), &earlier);

    nodes.start_node(2, &[]);
    nodes.start_node(3, &[]);
    eventually("node 3 stands", || (nodes.role(3) == "candidate").then_some(()));
    std::thread::sleep(std::time::Duration::from_secs(1));
    assert!(nodes.admin(&["cluster"])["leader"].is_null() && nodes.role(2) == "recovering");
    nodes.start_node(1, &[]);
    assert_eq!(customer.orders(0).unwrap().len(), 1);
    drop(customer);
    assert_eq!(nodes.finish()["live_orders"], 1);
}

#[test]
fn a_node_that_lost_its_tail_elects_nobody_who_lacks_it() {
    let segment = "00000001.journal";
    elects_nobody_who_lacks_the_order(|data, earlier| {
        _ = std::fs::copy(earlier.join(segment), data.join(segment)).unwrap()
    });
}

#[test]
fn nor_does_a_node_that_was_restored_from_a_backup() {
    elects_nobody_who_lacks_the_order(|data, earlier| {
        std::fs::remove_dir_all(data).unwrap();
        copy_folder(earlier, data);
    });
}

#[test]
fn a_released_folder_seeds_a_cluster_and_a_node_can_be_a_lone_venue_again() {
    let mut nodes = Nodes::new(3, "", &[]);
    for node in [2, 3] {
        copy_folder(&stored("v1-killed"), &nodes.data(node));
    }
    nodes.start_all();
    assert!(
        nodes.log(2).contains(&format!("founded the cluster, with {} commands", expected("v1-killed")["commands"]))
    );
    let first_messages = [1, 2, 3].map(|node| {
        nodes.make_leader(node);
        log_in(&nodes.all, "MM1").rewind_or_oldest(1).unwrap()
    });
    assert!(
        first_messages[0] > 1 && first_messages[1..] == [1, 1],
        "only the copies have the past: {first_messages:?}"
    );
    let totals = nodes.finish();
    assert!(totals["trades"].as_u64() >= expected("v1-killed")["trades"].as_u64());

    let data = nodes.data(2);
    let serve =
        |more: &[&str]| failure(&[&["serve", "--data", path(&data), "--listen", "127.0.0.1:0"], more].concat(), 1);
    let before = files_in(&data);
    assert!(serve(&[]).contains("belongs to a node of a cluster"));
    assert!(serve(&["--node", "1", "--peers", &nodes.all]).contains("it is node 2's, not node 1's"));
    assert!(
        serve(&["--node", "2", "--peers", &format!("{},127.0.0.1:1,127.0.0.1:2", nodes.all)])
            .contains("size cannot change")
    );
    assert!(files_in(&data) == before);
    std::fs::remove_file(data.join("cluster")).unwrap();
    assert_eq!(Served::start("", &["--data", path(&data)]).stop()["trades"], totals["trades"]);
    json(&["verify", path(&data)]);
}

#[test]
fn another_venues_folder_is_refused_and_left_as_it_is() {
    let mut nodes = Nodes::start(3, "", &[]);
    nodes.kill(3);
    std::fs::remove_dir_all(nodes.data(3)).unwrap();
    copy_folder(&stored("v1"), &nodes.data(3));
    nodes.start_node(3, &[]);
    eventually("it is refused", || {
        nodes.admin(&["cluster"])["rows"][2]["note"].as_str()?.contains("session").then_some(())
    });
    nodes.stop(3);
    assert_eq!(json(&["replay", path(&nodes.data(3))]), expected("v1"));
}

#[test]
fn a_changed_file_applies_when_its_node_leads_and_one_that_is_refused_stops_nothing() {
    let mut nodes = Nodes::start(3, "", &[]);
    let mut customer = log_in(&nodes.all, "CUST1");
    customer.call(&order(1, Side::Buy, 5, 10_000)).unwrap();
    let mut restart_and_lead = |node, more, args: &[&str]| {
        nodes.stop(node);
        nodes.reconfigure(more);
        nodes.start_node(node, args);
        nodes.make_leader(node);
        nodes.level();
    };
    restart_and_lead(
        1,
        "[capacity]\norders = 60000\n[class.NEW]\nseries = ['NEW271119C00050000']",
        &["--load-logins", "40"],
    );
    restart_and_lead(2, "[class.XYZ]\ntick = 'penny'", &["--load-logins", "50"]);
    assert!(
        nodes.log(2).contains("only after the close")
            && nodes.log(2).contains("leads with the settings that the cluster has")
    );
    assert_eq!(customer.listings().unwrap().len(), 113);
    log_in(&nodes.all, "LD40").call(&order(1, Side::Sell, 5, 10_000)).unwrap();
    assert!(Client::connect(&nodes.all, "LD50", "demo").is_err());
    drop(customer);
    assert_eq!(nodes.finish()["trades"], 1);
}

#[test]
fn a_nodes_folder_of_version_3_opens_and_fills_two_empty_ones() {
    assert_eq!(json(&["replay", path(&stored("v3"))]), expected("v3"));
    let mut nodes = Nodes::new(3, "", &["--fix", "127.0.0.1:0"]);
    copy_folder(&stored("v3"), &nodes.data(2));
    nodes.start_all();
    nodes.make_leader(3);
    let log = nodes.log(3);
    let (address, _) = log.split_once("FIX 4.4: ").and_then(|(_, rest)| rest.split_once(',')).unwrap();
    let mut session = crate::fix::Initiator::at(address, 8);
    assert_eq!(session.ask("A", "98=0|108=30|553=BD1|554=demo", &[34]), "A|34=9");
    assert_eq!(session.ask("2", "7=8|16=8", &[43, 11]), "8|43=Y|11=clustered");
    drop(session);
    assert_eq!(nodes.finish()["live_orders"], expected("v3")["live_orders"]);
}
