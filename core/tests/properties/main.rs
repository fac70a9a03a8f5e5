//! Random days through the engine, checked after every command. A failure prints its seed; `ANTE_SEEDS` runs more.

#[path = "../support/cast.rs"]
mod cast;
mod commands;
#[path = "../../../tests/support/counting.rs"]
mod counting;
mod express;
mod images;
mod openings;
mod referee;
mod secrets;
mod unseen;

use ante_core::wire::*;
use ante_core::{CURRENT_RULES, Capacity, Engine, Memory};
use cast::{BROKER, FIRST_RULES, login_of};
use commands::{Commands, LEFTOVER, Scale, Sent, TICKETS};
use referee::{Rarity, Referee, Seen};

const TINY: Capacity =
    Capacity { members: 16, classes: 3, series: 9, quoters: 4, orders: 24, commitments: 8, tickets: 2 };
const ROOMY: Capacity = Capacity { quoters: 8, orders: 512, commitments: 512, tickets: 32, ..TINY };
const COMMANDS_PER_DAY: u64 = 3_000;

struct SeedOnFailure(u64);

impl Drop for SeedOnFailure {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("failed with seed {}", self.0);
        }
    }
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("ANTE_SEEDS").map_or(40, |count| count.parse().unwrap())
}

fn copy_of(engine: &Engine) -> Engine {
    Engine::restore(&engine.image(), None, Memory::OnDemand).unwrap()
}

fn tapes(engine: &Engine) -> [&[u8]; 3] {
    let output = engine.output();
    [&output.private, &output.public, &output.auction]
}

/// An engine with its referee, and a twin that is restored from its image every so often.
struct Day {
    commands: Commands,
    engine: Engine,
    twin: Engine,
    referee: Referee,
    is_garbled: bool,
    played: u64,
    _guard: SeedOnFailure,
}

impl Day {
    fn new(seed: u64, rules: u16, capacity: Capacity, scale: Scale) -> Self {
        let engine = cast::venue(rules, capacity);
        Self {
            commands: Commands::new(seed, scale),
            twin: copy_of(&engine),
            engine,
            referee: Referee::default(),
            is_garbled: false,
            played: 0,
            _guard: SeedOnFailure(seed),
        }
    }

    fn play_one(&mut self) {
        let mut sent = self.commands.next(&self.engine);
        if self.is_garbled {
            self.commands.garble(&mut sent.bytes);
        }
        self.apply(&sent);
    }

    fn apply(&mut self, sent: &Sent) {
        let allocations = counting::on_this_thread(|| sent.apply_to(&mut self.engine));
        assert_eq!(allocations, 0, "{:?}", Command::parse(&sent.bytes));
        self.engine.audit();
        self.referee.check(&self.engine, sent);

        // A guest leaves nothing in the journal, so the twin must stay the same without it.
        if !sent.is_from_guest() {
            sent.apply_to(&mut self.twin);
            assert!(tapes(&self.engine) == tapes(&self.twin), "a restored engine behaves as one that never stopped");
        }
        self.engine.output_mut().clear();
        self.twin.output_mut().clear();
        if self.played.is_multiple_of(101) {
            assert!(self.twin.image() == self.engine.image());
            self.twin = copy_of(&self.engine);
            self.twin.seed_ids(self.played);
        }
        self.played += 1;
    }

    fn play_until(&mut self, played: u64) {
        while self.played < played {
            self.play_one();
        }
    }

    fn finish(mut self) -> Seen {
        self.play_until(COMMANDS_PER_DAY);
        self.apply(&Sent::new(0, VENUE, Close::default(), &[]));
        // Lasting orders outlive the close.
        for firm in 1..=6 {
            self.apply(&Sent::new(0, VENUE, Kill { firm, on: true, ..Default::default() }, &[]));
        }
        assert_eq!(
            (self.engine.live_orders(), self.engine.running_auctions()),
            (0, 0),
            "every slot returns to its pool"
        );
        self.referee.seen
    }
}

fn over_all_seeds(play: impl FnMut(u64) -> Seen) -> Seen {
    seeds().map(play).fold(Seen::default(), Seen::and)
}

#[test]
fn ordinary_days_keep_every_rule_and_trade_under_each() {
    let seen = over_all_seeds(|seed| Day::new(seed, CURRENT_RULES, ROOMY, Scale::Ordinary).finish());
    assert_eq!(seen.kinds, TradeKind::ALL.iter().copied().collect());
    for command in [NewOrder::TYPE, Kill::TYPE, Release::TYPE, Respond::TYPE, Package::TYPE, Query::TYPE, Halt::TYPE] {
        assert!(seen.answers.contains(&(command, None)), "{command}");
        assert!(seen.answers.contains(&(command, Some(Reason::NotPermitted))), "{command}");
    }
    for interest in [Interest::Order, Interest::Ticket] {
        for reason in [Reason::User, Reason::Disconnect, Reason::Killed, Reason::Close] {
            assert!(seen.cancels.contains(&(interest, reason)), "{interest} {reason}");
        }
    }
    for command in [PreOpen::TYPE, PreOpenDay::TYPE, Scheduled::TYPE, ListSeries::TYPE] {
        assert!(seen.answers.contains(&(command, None)), "{command}");
        assert!(seen.answers.contains(&(command, Some(Reason::NotPermitted))), "{command}");
    }
    for reason in [Reason::Expired, Reason::PostOnly] {
        assert!(seen.cancels.contains(&(Interest::Order, reason)), "{reason}");
    }
    for class in 1..=3 {
        for &rarity in Rarity::ALL {
            assert!(seen.rarities.contains(&(class, rarity)), "class {class}: {rarity:?}");
        }
    }
}

#[test]
fn nothing_overflows_at_the_largest_sizes_and_prices() {
    let seen = over_all_seeds(|seed| Day::new(seed, CURRENT_RULES, ROOMY, Scale::Largest).finish());
    assert!(seen.kinds.is_superset(&[TradeKind::Pia, TradeKind::Guarantee, TradeKind::StockOption].into()));
}

#[test]
fn a_full_engine_rejects_and_carries_on() {
    let seen = over_all_seeds(|seed| {
        let seen = Day::new(seed, CURRENT_RULES, TINY, Scale::Ordinary).finish();
        assert!(!seen.kinds.is_empty());
        seen
    });
    for command in [NewOrder::TYPE, BulkQuote::TYPE, PiaQuote::TYPE, OpenTicket::TYPE, Package::TYPE] {
        assert!(seen.answers.contains(&(command, Some(Reason::Capacity))), "{command}");
    }
}

#[test]
fn garbled_commands_harm_nothing() {
    let seen = over_all_seeds(|seed| {
        Day { is_garbled: true, ..Day::new(seed, CURRENT_RULES, ROOMY, Scale::Ordinary) }.finish()
    });
    assert!(!seen.kinds.is_empty());
    assert!(seen.answers.contains(&(NewOrder::TYPE, Some(Reason::Malformed))));
}

#[test]
fn a_day_moves_on_from_the_first_rules_with_tickets_and_leftovers_live() {
    let mut busy_steps = 0;
    for seed in seeds() {
        let capacity = if seed % 4 == 0 { TINY } else { ROOMY };
        let mut day = Day::new(seed, FIRST_RULES, capacity, Scale::Ordinary);
        day.play_until(COMMANDS_PER_DAY / 2);
        day.commands.move_on_to(CURRENT_RULES, &day.engine);
        while day.engine.rules_version() == FIRST_RULES {
            day.play_one();
        }
        let is_live = |id| day.engine.is_live(login_of(BROKER), id);
        // A ticket that has been crossed has no firm order.
        let has_leftover = is_live(LEFTOVER) && !is_live(LEFTOVER + 1);
        busy_steps += u64::from(has_leftover && is_live(TICKETS[0] + 1));
        day.finish();
    }
    assert!(busy_steps * 2 >= seeds().end, "{busy_steps}");
}
