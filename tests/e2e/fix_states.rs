//! What FIX says of orders and quotes where ids are used again, members share a login, or series expire.

use crate::fix::Initiator;
use crate::support::*;
use ante_core::wire::Side;
use ante_gateway::passwords::{Cost, hash};

const BUY: &str = "55=XYZ271119C00050000|54=1|60=NOW|40=2";
const QUOTE: &str = "55=XYZ271119C00050000|132=1|133=1.2|134=10|135=10";
const RESENT: &str = "43=Y|122=NOW";

fn serve(more: &str) -> Served {
    Served::start(more, &["--fix", "127.0.0.1:0"])
}

/// A login whose password is `demo`, with a member of the firm `user` for each name and role.
fn login(user: &str, access: &str, members: &[(&str, &str)]) -> String {
    let hash = hash("demo", Cost::Token).unwrap();
    let mut text = format!("[[login]]\nuser = '{user}'\npassword-hash = '{hash}'\n{access}\n");
    for (name, role) in members {
        text += &format!("[[member]]\nname = '{name}'\nrole = '{role}'\nlogin = '{user}'\nfirm = '{user}'\n");
    }
    text
}

/// Sends a request as if it had been lost on its way, and then asked for.
fn resend_into_gap(session: &mut Initiator, kind: &str, fields: &str) {
    session.sequence += 1;
    assert_eq!(session.ask("0", "", &[]), "2");
    session.sequence -= 2;
    session.send(kind, &format!("{RESENT}|{fields}"));
    session.sequence += 1;
}

#[test]
fn a_new_order_is_not_taken_for_an_old_one_whose_name_a_reset_freed() {
    let venue = serve("");
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    for name in ["a", "b", "c"] {
        assert_eq!(session.ask("D", &format!("11={name}|{BUY}|38=5|44=1|59=3"), &[39]), "8|39=0");
        assert_eq!(session.read(&[39]), "8|39=4");
    }
    session.sequence = 1;
    assert_eq!(session.ask("A", "98=0|108=30|141=Y", &[]), "A");
    assert_eq!(session.ask("D", &format!("97=Y|11=a|{BUY}|38=5|44=1|59=3"), &[150, 39]), "8|150=I|39=4");
    assert_eq!(session.ask("D", &format!("97=Y|11=a|{BUY}|38=6|44=1"), &[150, 39]), "8|150=0|39=0");
    resend_into_gap(&mut session, "D", &format!("11=b|{BUY}|38=5|44=1"));
    assert_eq!(session.read(&[11, 150]), "8|11=b|150=0");
    assert_eq!(session.ask("F", &format!("97=Y|11=c|41=b|{BUY}"), &[150, 41]), "8|150=4|41=b");
}

#[test]
fn a_resent_quote_cancel_is_not_taken_for_the_quote_that_has_its_id() {
    let venue = serve("");
    let mut session = Initiator::log_on(&venue, "MM1", 1);
    let levels = || venue.admin(&["book", CALL_SYMBOL])["rows"].as_array().unwrap().len();
    assert_eq!(session.ask("S", &format!("117=q|{QUOTE}"), &[297]), "AI|297=0");
    assert_eq!(session.ask("Z", "97=Y|117=q|298=4", &[297]), "b|297=4");
    assert_eq!(levels(), 0);
    assert_eq!(session.ask("S", &format!("97=Y|117=q|{QUOTE}"), &[297]), "AI|297=0");
    assert_eq!(levels(), 0, "a repeat is not carried out again");
    resend_into_gap(&mut session, "S", &format!("117=q|{QUOTE}"));
    assert_eq!(session.read(&[297]), "AI|297=0");
    assert_eq!(levels(), 2);
    let no_bid_price = QUOTE.replace("132=1|", "");
    assert_eq!(session.ask("i", &format!("117=m|296=1|302=1|295=1|299=1|{no_bid_price}"), &[297]), "b|297=0");
    assert_eq!(levels(), 1);
}

#[test]
fn a_request_that_a_gap_fill_passes_over_is_refused_by_name() {
    let venue = serve("");
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    session.sequence = 3;
    assert_eq!(session.ask("D", &format!("11=early|{BUY}|38=1|44=1"), &[7]), "2|7=2");
    session.sequence = 2;
    assert_eq!(session.ask("4", "43=Y|123=Y|36=4", &[45, 379]), "j|45=3|379=early");
    session.sequence = 4;
    assert_eq!(session.ask("D", &format!("11=early|{BUY}|38=1|44=1"), &[150]), "8|150=0");
}

#[test]
fn a_refused_replace_still_names_its_order_and_its_name_can_be_used_again() {
    let venue = serve("");
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    // FIX refuses the first by itself, and the book the second.
    for (name, bad_terms) in [("a", "44=1|110=2"), ("b", "44=1.0001")] {
        assert_eq!(session.ask("D", &format!("11={name}|{BUY}|38=5|44=1"), &[39]), "8|39=0");
        session.send("G", &format!("11={name}1|41={name}|{BUY}|38=5|{bad_terms}"));
        session.send("G", &format!("11={name}2|41={name}1|{BUY}|38=6|44=1"));
        assert_eq!(session.read(&[39]), "9|39=0");
        assert_eq!(session.read(&[150, 41]), format!("8|150=5|41={name}"));
        assert_eq!(session.ask("F", &format!("11={name}|41={name}2|{BUY}"), &[102]), "9|102=6");
        assert_eq!(session.ask("F", &format!("11={name}1|41={name}2|{BUY}"), &[150]), "8|150=4");
    }
}

#[test]
fn a_replace_keeps_the_labels_that_it_leaves_out() {
    let venue = serve("");
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    let labels = [1, 453, 448, 77];
    session.ask("D", &format!("11=a|{BUY}|38=5|44=1|1=ACC|453=1|448=OLD|447=D|452=3|77=O"), &[]);
    let replaced = session.ask("G", &format!("11=b|41=a|{BUY}|38=5|44=1|77=C"), &labels);
    assert_eq!(replaced, "8|1=ACC|453=1|448=OLD|77=C");
    let replaced = session.ask("G", &format!("11=c|41=b|{BUY}|38=5|44=1|453=1|448=NEW|447=D|452=3"), &labels);
    assert_eq!(replaced, "8|1=ACC|453=1|448=NEW|77=C");
}

#[test]
fn account_chooses_among_a_logins_members_and_its_drop_copy_names_them() {
    let people = [
        login("DESK", "", &[("A", "broker-dealer"), ("B", "broker-dealer")]),
        login("COPY", "access = 'drop-copy'\nfirm = 'DESK'", &[]),
    ];
    let venue = serve(&people.concat());
    let mut desk = Initiator::log_on(&venue, "DESK", 1);
    let mut copy = Initiator::log_on(&venue, "COPY", 1);
    assert_eq!(desk.ask("D", &format!("11=x|1=C|{BUY}|38=1|44=1"), &[103]), "8|103=15");
    for (name, account, member) in [("a", "", "A"), ("b", "|1=B", "B"), ("c", "|1=A", "A")] {
        let order_id = desk.ask("D", &format!("11={name}{account}|{BUY}|38=1|44=1"), &[37]);
        assert_eq!(copy.read(&[37, 1]), format!("{order_id}|1={member}"));
    }
    assert_eq!(desk.ask("G", &format!("11=b1|41=b|1=A|{BUY}|38=2|44=1"), &[39]), "9|39=0");
    assert_eq!(desk.ask("AF", "584=r|585=7|1=B", &[11, 911]), "8|11=b|911=1");
    desk.send("q", "11=all|530=7|60=NOW");
    let mut reports = [(); 4].map(|()| desk.read(&[11, 151]));
    reports.sort();
    assert_eq!(reports, ["8|11=a|151=0", "8|11=b|151=0", "8|11=c|151=0", "r|11=all"]);
}

#[test]
fn each_auction_fill_names_its_members_quote_and_leaves_nothing_open() {
    let people = [
        login("MAKERS", "", &[("S", "specialist"), ("R", "rot"), ("T", "rot")]),
        login("CUST", "", &[("C", "customer")]),
        login("OPS", "access = 'operator'", &[]),
    ];
    let venue = serve(&format!("[classes]\nauction = '30s'\n{}", people.concat()));
    let mut makers = Initiator::log_on(&venue, "MAKERS", 1);
    for fields in ["117=s|1=S|9135=20", "117=r|1=R", "117=t|1=T"] {
        assert_eq!(makers.ask("S", &format!("{fields}|{QUOTE}"), &[297]), "AI|297=0");
    }
    log_in(&venue.tcp, "CUST").call(&order(1, Side::Buy, 10, 12_000)).unwrap();
    assert_eq!(makers.read(&[131]), "R|131=1");
    for member in ["R", "T"] {
        let answer = format!("131=1|117=by{member}|1={member}|55={CALL_SYMBOL}|133=1.15|135=3");
        assert_eq!(makers.ask("S", &answer, &[297, 58]), "AI|297=0");
        assert_eq!(makers.read(&[297]), "AI|297=10");
    }
    venue.admin(&["halt", "XYZ"]);
    assert_eq!(makers.read(&[297]), "AI|297=7");
    let mut fills = [(); 3].map(|()| makers.read(&[11, 39, 14, 151]));
    fills.sort();
    assert_eq!(fills, ["8|11=byR|39=2|14=3|151=0", "8|11=byT|39=2|14=3|151=0", "8|11=s|39=2|14=4|151=0"]);
}

#[test]
fn an_order_expires_with_its_series_which_is_then_refused_as_expired() {
    let venue = serve("");
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    assert_eq!(session.ask("D", &format!("11=a|{BUY}|38=1|44=1|59=1"), &[39]), "8|39=0");
    venue.admin(&["close"]);
    venue.admin(&["open", "2027-11-22"]);
    assert_eq!(session.read(&[11, 150, 39, 55]), format!("8|11=a|150=C|39=C|55={CALL_SYMBOL}"));
    assert_eq!(session.ask("D", &format!("11=b|{BUY}|38=1|44=1"), &[103, 58]), "8|103=4|58=expired");
}

#[test]
fn a_multileg_orders_price_is_written_as_its_legs_are() {
    let venue = serve("");
    let other = "XYZ271119C00055000";
    let mut maker = Initiator::log_on(&venue, "MM1", 1);
    assert_eq!(maker.ask("S", &format!("117=a|{QUOTE}"), &[297]), "AI|297=0");
    assert_eq!(maker.ask("S", &format!("117=b|55={other}|132=0.4|134=5"), &[297]), "AI|297=0");
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    session.send("AB", &format!("11=a|54=1|60=NOW|40=1|38=2|555=2|600={CALL_SYMBOL}|624=1|600={other}|624=2"));
    let reports = [(); 4].map(|()| session.read(&[442, 31]));
    assert_eq!(reports, ["8", "8|442=2|31=1.20", "8|442=2|31=0.40", "8|442=3|31=0.80"]);
}
