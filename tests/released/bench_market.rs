//! A `Strategy`, run by `ante_bench::market::main`.

use crate::support::CALL;
use ante_bench::market::{self, Desk, Strategy};
use ante_core::wire::*;
use std::cell::RefCell;
use std::process::{Command, ExitCode};
use std::rc::Rc;

const IS_CHILD: &str = "RELEASED_STRATEGY_CHILD";
const SECOND: u64 = 1_000_000_000;

#[derive(Default)]
struct Seen {
    fills: u64,
    purges: u64,
}

/// Joins the away market in one series, and pulls its quote once a minute.
struct Joiner {
    seen: Rc<RefCell<Seen>>,
    started: u64,
}

impl Strategy for Joiner {
    fn start(&mut self, desk: &mut Desk) {
        let own = desk.members().iter().find(|member| member.member == desk.member()).unwrap();
        assert_eq!(own.name.as_str(), "MM1");
        assert_eq!(desk.class_of(CALL).name.as_str(), "XYZ");
        self.started = desk.now();
        desk.subscribe(CALL);
        desk.wake_in(60 * SECOND);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        match event {
            Event::AwayMarket(&AwayMarket { series, bid_price, ask_price, .. }) => {
                assert_eq!(series, CALL);
                let quote = QuoteEntry { series, bid_price, bid_size: 10, ask_price, ask_size: 10 };
                desk.send_with(&BulkQuote::default(), &[quote]);
            }
            Event::Executed(fill) => {
                assert_eq!((fill.member, fill.series), (desk.member(), CALL));
                self.seen.borrow_mut().fills += 1;
            }
            Event::Purged(_) => self.seen.borrow_mut().purges += 1,
            _ => {}
        }
    }

    fn timer(&mut self, desk: &mut Desk) {
        assert!(desk.now() >= self.started + 60 * SECOND);
        desk.send(&Purge::default());
        desk.wake_in(60 * SECOND);
    }
}

/// `market::main` reads the process's arguments, so it runs in a copy of this program that has none. On one thread
/// tests go by name, so this one is the copy's first, and ends it.
#[test]
fn a_strategy_trades_in_the_simulated_market() {
    if std::env::var_os(IS_CHILD).is_some() {
        let seen = Rc::<RefCell<Seen>>::default();
        assert_eq!(market::main(|| Joiner { seen: seen.clone(), started: 0 }), ExitCode::SUCCESS);
        assert!(seen.borrow().fills > 0);
        assert!(seen.borrow().purges > 0);
        std::process::exit(0);
    }
    let mut copy = Command::new(std::env::current_exe().unwrap());
    let output = copy.env(IS_CHILD, "1").env("RUST_TEST_THREADS", "1").output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{said}{}", String::from_utf8_lossy(&output.stderr));
    assert!(said.lines().any(|line| line.starts_with("MM1")), "{said}");
}
