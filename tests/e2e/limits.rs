//! SoupBinTCP as real clients speak it, and clients that misbehave.

use crate::support::*;
use ante_core::wire::*;
use std::io::{Read, Write};

fn on_both_backends(more: &str, test: impl Fn(&mut Served)) {
    ["auto", "epoll"].into_iter().for_each(|backend| test(&mut Served::start(more, &["--backend", backend])));
}

fn accepted(venue: &Served, next: u64) -> Vec<u8> {
    format!("A{}{next:>20}", venue.info["session"].as_str().unwrap()).into()
}

fn text(frame: Option<Vec<u8>>) -> String {
    String::from_utf8(frame.unwrap()).unwrap()
}

#[test]
fn logins_are_case_blind_and_refused_with_the_right_code() {
    on_both_backends("", |venue| {
        let session = venue.info["session"].as_str().unwrap();
        for (session, sequence) in [("", "1"), (session, "                   1"), ("", ""), ("", "999")] {
            assert_eq!(Raw::log_in(&venue.tcp, "cust1", "DeMo", session, sequence).1, accepted(venue, 1));
        }
        for (user, password, session, answer) in
            [("CUST1", "hunter2", "", b"JA"), ("hunter", "demo", "", b"JA"), ("CUST2", "demo", "OTHER", b"JS")]
        {
            assert_eq!(Raw::log_in(&venue.tcp, user, password, session, "0").1, answer);
        }
        let (mut quiet, mut heartbeat) = (Raw::log_in(&venue.tcp, "BD1", "demo", "", "0").0, [0; 3]);
        quiet.0.read_exact(&mut heartbeat).unwrap();
        assert_eq!(&heartbeat, b"\0\x01H");
        venue.stop();
        assert_eq!([quiet.frame(), quiet.frame()], [Some(b"Z".to_vec()), None]);
        assert!(venue.log().contains("wrong user or password") && !venue.log().to_lowercase().contains("hunter"));
    });
}

#[test]
fn a_malformed_message_is_rejected_and_a_malformed_frame_disconnects() {
    on_both_backends("", |venue| {
        let log_in = || Raw::log_in(&venue.tcp, "BD1", "demo", "", "0").0;
        let (mut raw, mut good) = (log_in(), Vec::new());
        order(1, Side::Buy, 1, 10_000).encode(&[], &mut good);
        let mut bad_side = good.clone();
        bad_side[23] = b'?';
        for message in [&[][..], b"?", &good[..20], &[&good[..], &[0]].concat(), &bad_side] {
            raw.send(b'U', message);
            assert_eq!(raw.rejection(), Some(Reason::Malformed));
        }
        // A frame may come a byte at a time.
        raw.0.set_nodelay(true).unwrap();
        [&[0, good.len() as u8 + 1, b'U'], &good[..]]
            .concat()
            .iter()
            .for_each(|&byte| raw.0.write_all(&[byte]).unwrap());
        assert_eq!(raw.rejection(), None);
        for (bytes, why) in
            [(&b"\0\0"[..], "1 to 8,001 bytes"), (b"\xFF\xFFU", "1 to 8,001 bytes"), (b"\0\x01?", "type must be")]
        {
            let mut raw = log_in();
            raw.0.write_all(bytes).unwrap();
            assert!(text(raw.frame()).contains(why) && raw.frame().is_none());
        }
        let mut stranger = Raw::connect(&venue.tcp);
        stranger.send(b'U', &good);
        assert_eq!(text(stranger.frame()), "JA");
        raw.command(&Cancel { id: 1, ..Default::default() });
        assert_eq!(raw.rejection(), None);
    });
}

#[test]
fn past_a_limit_the_refusal_is_quick_and_says_which() {
    on_both_backends(
        "[limits]\nconnections = 4\npending-logins = 2\nmessages-per-second = 5\n[capacity]\norders-per-member = 2",
        |venue| {
            let (mut dealer, _) = Raw::log_in(&venue.tcp, "BD1", "demo", "", "0");
            (1..=40).for_each(|id| dealer.command(&order(id, Side::Buy, 1, 10_000)));
            let answers: Vec<_> = (1..=40).map(|_| dealer.rejection()).collect();
            assert_eq!(
                answers[..5],
                [None, None, Some(Reason::OrderLimit), Some(Reason::OrderLimit), Some(Reason::OrderLimit)]
            );
            assert!(answers.contains(&Some(Reason::RateLimit)));

            // Sockets that never log in make way for one that does.
            let [mut oldest, mut older] = [(); 2].map(|()| Raw::connect(&venue.tcp));
            let (_second, answer) = Raw::log_in(&venue.tcp, "BD2", "demo", "", "0");
            assert_eq!(
                (answer[0], text(oldest.frame()), text(oldest.frame())),
                (b'A', "JS".into(), "+too many logins are pending".into())
            );
            older.send(b'O', &[]);
            assert_eq!([oldest.frame(), older.frame()], [None, None]);
            let _rest = ["MM1", "MM2"]
                .map(|user| eventually("a free slot", || ante_client::Client::connect(&venue.tcp, user, "demo").ok()));
            let mut extra = Raw::connect(&venue.tcp);
            assert_eq!([text(extra.frame()), text(extra.frame())], ["JS", "+too many connections"]);
        },
    );
}

#[test]
fn a_client_that_stops_reading_is_dropped_and_others_do_not_notice() {
    on_every_transport("", |venue, address| {
        let [mut deaf, mut taker] = ["MM1", "BD1"].map(|user| log_in(address, user));
        quote(&mut deaf, CALL, 9_000_000, 10_000, 11_500);
        let mut answered = 0;
        eventually("it is dropped", || {
            (0..10_000).for_each(|_| _ = taker.queue(&order(1, Side::Buy, 1, 11_500), &[]).unwrap());
            answered += drain(&mut taker).iter().filter(|message| message[0] == Executed::TYPE).count();
            assert_eq!(answered % 10_000, 0);
            std::thread::sleep(std::time::Duration::from_millis(if answered < 200_000 { 0 } else { 500 }));
            venue.log().contains("not reading its messages").then_some(())
        });
        // It has lost nothing by it: when it reads again, the journal has the rest.
        for fill in 1..=answered as u32 {
            assert_eq!({ next::<Executed>(&mut deaf).leaves }, 9_000_000 - fill);
        }
    });
}

#[test]
fn the_demo_password_works_only_on_loopback() {
    for args in [["--listen", "0.0.0.0:0"], ["--fix", "0.0.0.0:0"], ["--xdp", "none0"]] {
        assert!(failure(&[&["serve"], &args[..]].concat(), 1).contains("only on a loopback address"));
    }
}
