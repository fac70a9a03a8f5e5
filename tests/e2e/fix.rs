//! FIX by hand, for the messages that a well-behaved engine never sends. `tests/interop` has a real one.

use crate::support::*;
use ante_core::wire::*;
use ante_fix::message::{self, Framing, Message};
use rustix::process::Signal;
use std::io::{Read, Write};
use std::thread::sleep;
use std::time::{Duration, Instant};

pub struct Initiator {
    raw: Raw,
    inbox: Vec<u8>,
    pub sequence: u64,
}

impl Initiator {
    pub fn connect(venue: &Served, sequence: u64) -> Self {
        Self::at(venue.info["fix"].as_str().unwrap(), sequence)
    }

    pub fn at(address: &str, sequence: u64) -> Self {
        Self { raw: Raw::connect(address), inbox: Vec::new(), sequence }
    }

    pub fn log_on(venue: &Served, user: &str, sequence: u64) -> Self {
        let mut session = Self::connect(venue, sequence);
        assert_eq!(session.ask("A", &format!("98=0|108=30|553={user}|554=demo"), &[108]), "A|108=30");
        session
    }

    /// With a heartbeat every second.
    fn log_on_briskly(venue: &Served, user: &str) -> Self {
        let mut session = Self::connect(venue, 1);
        assert_eq!(session.ask("A", &format!("98=0|108=1|553={user}|554=demo"), &[108]), "A|108=1");
        session
    }

    /// The next message's bytes. `NOW` stands for the time.
    fn encode(&mut self, kind: &str, fields: &str) -> Vec<u8> {
        let now = jiff::Timestamp::now().strftime("%Y%m%d-%H:%M:%S%.3f").to_string();
        let body = format!("35={kind}|49=CLIENT|56=ANTE|34={}|52=NOW|{fields}", self.sequence).replace("NOW", &now);
        let body: String = body.split_terminator('|').map(|field| format!("{field}\x01")).collect();
        let mut bytes = format!("8=FIX.4.4\x019={}\x01{body}", body.len()).into_bytes();
        bytes.extend(message::checksum(&bytes));
        self.sequence += 1;
        bytes
    }

    pub fn send(&mut self, kind: &str, fields: &str) {
        let bytes = self.encode(kind, fields);
        self.raw.0.write_all(&bytes).unwrap();
    }

    /// Checks that the session is still up, and that only heartbeats and test requests were waiting.
    fn ping(&mut self) {
        self.send("1", "112=ping");
        loop {
            let message = self.read(&[112, 58]);
            if message == "0|112=ping" {
                return;
            }
            assert!(message == "0" || message.starts_with("1|"), "{message}");
        }
    }

    /// `None` once the venue has closed.
    pub fn receive(&mut self) -> Option<Message> {
        loop {
            let mut bytes = [0; 4_096];
            if let Framing::Whole(length) = message::frame(&self.inbox) {
                return Some(Message::parse(self.inbox.drain(..length).as_slice()));
            }
            match self.raw.0.read(&mut bytes).unwrap() {
                0 => return None,
                count => self.inbox.extend(&bytes[..count]),
            }
        }
    }

    /// The next message's type, and those of these fields that it has.
    pub fn read(&mut self, tags: &[u32]) -> String {
        let Some(message) = self.receive() else { return "closed".into() };
        let fields = message.fields();
        let shown = tags.iter().filter(|&&tag| fields.has(tag)).map(|&tag| format!("|{tag}={}", fields.text(tag)));
        fields.kind().to_string() + &shown.collect::<String>()
    }

    pub fn ask(&mut self, kind: &str, fields: &str, tags: &[u32]) -> String {
        self.send(kind, fields);
        self.read(tags)
    }
}

const ORDER: &str = "55=XYZ271119C00050000|54=1|60=NOW|40=2";

fn serve() -> Served {
    Served::durable("", &["--fix", "127.0.0.1:0"])
}

#[test]
fn a_bad_message_gets_the_reject_that_the_standard_asks_for() {
    let venue = serve();
    let mut stranger = Initiator::connect(&venue, 1);
    assert!(stranger.ask("A", "98=0|108=30|553=BD1|554=wrong", &[58]).contains("wrong user or password"));
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    for (kind, fields, answer) in [
        ("D", format!("{ORDER}|38=1|44=1"), "3|371=11|373=1"),
        ("D", format!("11=a|{ORDER}|38=1|44="), "3|371=44|373=4"),
        ("D", format!("11=a|{ORDER}|38=1|44=1|21=4"), "3|371=21|373=5"),
        ("D", format!("11=a|{ORDER}|38=+1|44=1"), "3|371=38|373=6"),
        ("D", format!("11=a|{ORDER}|38=1|44=1|97=Y"), "3|371=97|373=14"),
        ("D", format!("11=a|{ORDER}|38=1|44=1|386=2|336=A"), "3|371=386|373=16"),
        ("D", format!("43=Y|11=a|{ORDER}|38=1|44=1"), "3|371=122|373=1"),
        ("D", format!("11=none|{ORDER}|38=9|44=1|18=G"), "8|103=11"),
        ("D", format!("11=least|{ORDER}|38=9|44=1|110=5"), "8|103=11"),
        ("1", "112=unknown|999=x|55=x".into(), "0|112=unknown"),
        ("D", format!("11=a|{ORDER}|38=ten|44=1"), "3|371=38|373=6"),
        ("D", format!("11=a|{ORDER}|38=1|44=1|44=2"), "3|371=44|373=13"),
        ("D", "x=1".into(), "3|373=0"),
        ("AB", format!("11=a|{ORDER}|38=1|44=1|555=2|600=A|624=1"), "3|371=555|373=16"),
        ("ZZ", String::new(), "3|371=35|373=11"),
        ("E", "66=1".into(), "j|380=3"),
        ("D", format!("11=a|{ORDER}|38=1.5|44=1"), "8|103=13"),
        ("D", format!("11=a|{ORDER}|38=1|44=1"), "8|103=6"),
        ("D", format!("11=b|{}|38=1|44=1", ORDER.replace("XYZ", "NOPE")), "8|103=1"),
        ("F", format!("11=c|41=never|{ORDER}"), "9|102=1"),
        ("1", "112=ping".into(), "0|112=ping"),
    ] {
        assert_eq!(session.ask(kind, &fields, &[371, 373, 380, 103, 102, 112]), answer, "{kind} {fields}");
    }
    session.raw.0.write_all(b"8=FIX.4.4\x019=5\x0135=0\x0110=000\x01").unwrap();
    assert_eq!(session.ask("1", "112=garbled is ignored", &[112]), "0|112=garbled is ignored");
    assert!(
        Initiator::connect(&venue, 1)
            .ask("A", "98=0|108=30|553=bd1|554=demo", &[58])
            .contains("has a FIX connection already")
    );
}

#[test]
fn gaps_are_asked_for_and_filled_and_a_low_number_ends_the_session() {
    let venue = serve();
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    assert_eq!(session.ask("D", &format!("11=a|{ORDER}|38=5|44=1"), &[34]), "8|34=2");
    session.sequence = 9;
    assert_eq!(session.ask("0", "", &[7, 16]), "2|7=3|16=0");
    session.sequence = 3;
    session.send("4", "123=Y|36=10");
    session.sequence = 10;
    session.send("2", "7=1|16=0");
    assert_eq!(
        [(); 3].map(|()| session.read(&[34, 43, 36, 11])),
        ["4|34=1|43=Y|36=2", "8|34=2|43=Y|11=a", "4|34=3|43=Y|36=4"]
    );
    session.sequence = 4;
    assert_eq!(
        [session.ask("0", "", &[58]), session.read(&[])],
        ["5|58=MsgSeqNum too low, expecting 11 but received 4", "closed"]
    );
    let mut session = Initiator::connect(&venue, 1);
    assert_eq!(session.ask("A", "98=0|108=1|141=Y|553=BD1|554=demo", &[34, 141]), "A|34=1|141=Y");
    let silence: Vec<String> = std::iter::repeat_with(|| session.read(&[]))
        .take_while(|kind| kind != "closed")
        .filter(|kind| kind != "0")
        .collect();
    assert_eq!(silence, ["1", "5"]);
}

#[test]
fn order_qty_is_the_total_and_the_average_price_is_exact() {
    let venue = serve();
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    let mut seller = log_in(&venue.tcp, "BD2");
    let state = [150, 39, 38, 14, 151, 6];
    for (size, price) in [(1, 10_000), (2, 10_500)] {
        seller.call(&order(size.into(), Side::Sell, size, price)).unwrap();
    }
    session.send("D", "11=a|55=XYZ|541=20271119|202=50|201=1|54=1|60=NOW|40=2|38=10|44=1.05");
    let reports = [
        "8|150=0|39=0|38=10|14=0|151=10|6=0",
        "8|150=F|39=1|38=10|14=1|151=9|6=1",
        "8|150=F|39=1|38=10|14=3|151=7|6=1.03333333",
    ];
    assert_eq!([(); 3].map(|()| session.read(&state)), reports);
    let replace = |name, total| format!("11={name}|41=a|55=XYZ|54=1|60=NOW|40=2|44=1.05|38={total}");
    assert_eq!(session.ask("G", &replace("b", 0), &[434, 39]), "9|434=2|39=1");
    assert_eq!(session.ask("G", &replace("c", 5), &state), "8|150=5|39=1|38=5|14=3|151=2|6=1.03333333");
    assert_eq!(venue.admin(&["book", CALL_SYMBOL])["rows"][0]["size"], 2);
    assert_eq!(
        [session.ask("q", "11=d|530=2|311=XYZ|60=NOW", &[531]), session.read(&[11, 39, 151])],
        ["r|531=2", "8|11=c|39=4|151=0"]
    );
}

#[test]
fn a_stall_of_the_venue_ends_no_session_and_no_logon() {
    let venue = serve();
    let mut early = Initiator::connect(&venue, 1);
    let mut halting = Initiator::connect(&venue, 1);
    let mut talker = Initiator::log_on_briskly(&venue, "BD1");
    let mut waiter = Initiator::log_on_briskly(&venue, "BD2");
    venue.process.signal(Signal::STOP);
    early.send("A", "98=0|108=30|553=MM1|554=demo");
    let logon = halting.encode("A", "98=0|108=30|553=MM2|554=demo");
    halting.raw.0.write_all(&logon[..20]).unwrap();
    // Longer than the time to log on.
    for _ in 0..22 {
        talker.send("0", "");
        sleep(Duration::from_millis(500));
    }
    venue.process.signal(Signal::CONT);
    // This one said nothing to a venue that could not hear it, and has not been asked to.
    assert_eq!(waiter.read(&[58]), "0");
    halting.raw.0.write_all(&logon[20..]).unwrap();
    waiter.ping();
    talker.ping();
    assert_eq!(early.read(&[58]), "A");
    assert_eq!(halting.read(&[58]), "A");
}

/// Their reports are more than a socket's buffers hold.
const MANY: u64 = 60_000;
const ROOM_FOR_MANY: &str = "[capacity]\norders = 70000\n[limits]\nbacklog-mib = 256";

/// Rests offers of one contract, with ids from 1, over a binary connection.
fn rest_many(venue: &Served, user: &str) {
    let mut client = log_in(&venue.tcp, user);
    for id in 1..=MANY {
        client.queue(&order(id, Side::Sell, 1, 10_000), &[]).unwrap();
        if id % 1_000 == 0 {
            drain(&mut client);
        }
    }
}

/// Reads a report of `exec_type` for each of the many orders. For `slow_for` it takes about 100 KB a second.
fn read_many(session: &mut Initiator, exec_type: char, slow_for: Duration, mut meanwhile: impl FnMut()) {
    let start = Instant::now();
    let mut id = 1;
    while id <= MANY {
        let message = session.read(&[198, 150, 43]);
        if message == "0" || message == "1" || message == "r" {
            continue;
        }
        assert_eq!(message, format!("8|198={id}|150={exec_type}"));
        if id % 50 == 0 {
            session.send("0", "");
            if start.elapsed() < slow_for {
                meanwhile();
                sleep(Duration::from_millis(100));
            }
        }
        id += 1;
    }
    session.ping();
}

/// With no journal, nothing could be had again.
#[test]
fn a_slow_reader_gets_every_report_of_its_mass_cancel_and_holds_up_nobody() {
    let venue = Served::start(ROOM_FOR_MANY, &["--fix", "127.0.0.1:0"]);
    rest_many(&venue, "BD1");
    let mut slow = Initiator::log_on_briskly(&venue, "BD1");
    let mut other = Initiator::log_on(&venue, "BD2", 1);
    slow.send("q", "11=all|530=7|60=NOW");
    let mut orders = 0;
    // Longer than a client may go without reading, here or at the gateway.
    read_many(&mut slow, '4', Duration::from_secs(8), || {
        orders += 1;
        assert_eq!(other.ask("D", &format!("11={orders}|{ORDER}|38=1|44=0.5"), &[150]), "8|150=0");
    });
    assert!(!venue.log().contains("not reading"), "{}", venue.log());
}

#[test]
fn a_slow_reader_gets_every_report_of_a_sweep_and_of_the_close() {
    for exec_type in ['F', 'C'] {
        let venue = Served::start(ROOM_FOR_MANY, &["--fix", "127.0.0.1:0"]);
        rest_many(&venue, "BD1");
        let mut buyer = log_in(&venue.tcp, "BD2");
        let mut operator = log_in(&venue.tcp, "OPS");
        let mut slow = Initiator::log_on_briskly(&venue, "BD1");
        if exec_type == 'F' {
            buyer.send(&order(1, Side::Buy, MANY as u32, 10_000)).unwrap();
        } else {
            operator.send(&Close::default()).unwrap();
        }
        read_many(&mut slow, exec_type, Duration::from_secs(3), || {});
    }
}

#[test]
fn a_client_that_stops_reading_is_dropped_and_can_ask_for_it_all_again() {
    let venue = Served::start(ROOM_FOR_MANY, &["--fix", "127.0.0.1:0"]);
    rest_many(&venue, "BD1");
    let mut deaf = Initiator::log_on(&venue, "BD1", 1);
    deaf.send("q", "11=all|530=7|60=NOW");
    eventually("it is dropped", || venue.log().contains("it is not reading").then_some(()));
    let mut session = Initiator::log_on(&venue, "BD1", deaf.sequence);
    session.send("2", "7=3|16=0");
    for id in 1..=MANY {
        assert_eq!(session.read(&[34, 43, 198]), format!("8|34={}|43=Y|198={id}", id + 2));
    }
    assert_eq!(session.read(&[123]), "4|123=Y");
    session.ping();
}

#[test]
fn idle_sockets_keep_no_logon_out() {
    let venue = serve();
    let mut first = Initiator::log_on(&venue, "BD1", 1);
    let _idle: Vec<_> = (0..ante_fix::MAX_CONNECTIONS).map(|_| Initiator::connect(&venue, 1)).collect();
    Initiator::log_on(&venue, "BD2", 1).ping();
    first.ping();
}

#[test]
fn early_messages_wait_their_turn_and_a_logon_resets_a_live_session() {
    let venue = Served::start("[fix]\nstrict = true", &["--fix", "127.0.0.1:0"]);
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    session.sequence = 3;
    assert_eq!(session.ask("1", "112=early", &[7]), "2|7=2");
    assert_eq!(session.read(&[7]), "2|7=2", "it asks again");
    session.sequence = 2;
    assert_eq!([session.ask("1", "112=late", &[112]), session.read(&[112])], ["0|112=late", "0|112=early"]);
    session.sequence = 1;
    assert_eq!(session.ask("A", "98=0|108=30|141=Y", &[34]), "A|34=1");
    assert_eq!(session.ask("0", "115=DESK|999=x", &[128, 371, 373]), "3|128=DESK|371=999|373=0");
    assert_eq!(session.ask("0", "55=x", &[371, 373]), "3|371=55|373=2");
    session.send("D", &format!("11=a|{ORDER}|38=1|44=1"));
    assert_eq!([session.ask("5", "", &[34]), session.read(&[])], ["8|34=4", "5"]);
    let mut session = Initiator::connect(&venue, session.sequence);
    assert_eq!(session.ask("A", "98=0|108=30|789=4|553=BD1|554=demo", &[789]), "A|789=7");
    assert_eq!([(); 2].map(|()| session.read(&[34, 43, 36])), ["8|34=4|43=Y", "4|34=5|43=Y|36=7"]);
}

#[test]
fn a_full_log_keeps_its_orders_and_newest_messages_and_says_what_is_gone() {
    let mut venue = Served::durable("[fix]\nlog-mib = 1", &["--fix", "127.0.0.1:0"]);
    let mut session = Initiator::log_on(&venue, "BD1", 1);
    assert_eq!(session.ask("D", &format!("11=a|{ORDER}|38=5|44=1"), &[39]), "8|39=0");
    let status = format!("11=a|54=1|790={}", "x".repeat(10_000));
    for _ in 0..300 {
        assert_eq!(session.ask("H", &status, &[151]), "8|151=5");
    }
    venue.restart();
    let log = &ante_journal::Folder::inspect(&venue.data()).fix_logs().unwrap()[0];
    assert!(log.metadata().unwrap().len() < 1_100_000);
    let mut session = Initiator::log_on(&venue, "BD1", session.sequence);
    assert_eq!(session.ask("2", "7=302|16=302", &[34, 43]), "8|34=302|43=Y");
    assert_eq!([session.ask("2", "7=2|16=2", &[36]), session.read(&[148])], ["4|36=3", "B|148=Reports were lost"]);
    assert_eq!(session.ask("F", &format!("11=b|41=a|{ORDER}"), &[39, 41]), "8|39=4|41=a");
}
