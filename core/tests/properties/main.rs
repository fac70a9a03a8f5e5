//! Random days through the engine, checked after every command. A failure prints its seed; `ANTE_SEEDS` runs more.

mod commands;
#[path = "../../../tests/support/counting.rs"]
mod counting;
mod express;
mod images;
mod referee;

use ante_core::wire::*;
use ante_core::{Capacity, Engine, Memory};
use commands::{Commands, LOGIN, Scale};
use referee::Referee;
use std::collections::BTreeSet;

const TINY: Capacity =
    Capacity { members: 16, classes: 3, series: 9, quoters: 4, orders: 24, commitments: 8, tickets: 2 };

struct SeedOnFailure(u64);

impl Drop for SeedOnFailure {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("failed with seed {}", self.0);
        }
    }
}

/// Returns the kinds of trade that happened.
fn play(seed: u64, capacity: Capacity, scale: Scale, garbled: bool) -> BTreeSet<TradeKind> {
    let _guard = SeedOnFailure(seed);
    let mut commands = Commands::new(seed, scale);
    let mut engine = commands.venue(capacity);
    let mut twin = Engine::restore(&engine.image(), None, Memory::OnDemand).unwrap();
    let mut referee = Referee::new(&engine);
    for step in 0..3_000 {
        let (time, mut command) = commands.next(&engine);
        if garbled {
            commands.garble(&mut command);
        }
        let allocations = counting::on_this_thread(|| engine.apply(time, LOGIN, &command));
        assert_eq!(allocations, 0, "{:?}", Command::parse(&command));
        engine.audit();
        referee.check(&engine, &command);

        // An engine restored from an image behaves exactly as the one that was never stopped.
        twin.apply(time, LOGIN, &command);
        let (ours, theirs) = (engine.output(), twin.output());
        assert!((&ours.private, &ours.public, &ours.auction) == (&theirs.private, &theirs.public, &theirs.auction));
        engine.output_mut().clear();
        twin.output_mut().clear();
        if step % 101 == 0 {
            assert!(twin.image() == engine.image());
            twin = Engine::restore(&engine.image(), None, Memory::OnDemand).unwrap();
            twin.seed_ids(step);
        }
    }
    engine.submit(0, VENUE, &Close::default());
    engine.audit();
    assert_eq!((engine.live_orders(), engine.running_auctions()), (0, 0), "every slot returns to its pool");
    referee.kinds
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("ANTE_SEEDS").map_or(40, |count| count.parse().unwrap())
}

const ROOMY: Capacity = Capacity { quoters: 8, orders: 4_096, commitments: 512, tickets: 32, ..TINY };

#[test]
fn ordinary_days_keep_every_rule_and_trade_under_each() {
    let kinds: BTreeSet<_> = seeds().flat_map(|seed| play(seed, ROOMY, Scale::Ordinary, false)).collect();
    assert_eq!(kinds, TradeKind::ALL.iter().copied().collect());
}

#[test]
fn nothing_overflows_at_the_largest_sizes_and_prices() {
    let kinds: BTreeSet<_> = seeds().flat_map(|seed| play(seed, ROOMY, Scale::Largest, false)).collect();
    assert!([TradeKind::Pia, TradeKind::Guarantee, TradeKind::StockOption].iter().all(|kind| kinds.contains(kind)));
}

#[test]
fn a_full_engine_rejects_and_carries_on() {
    assert!(seeds().all(|seed| !play(seed, TINY, Scale::Ordinary, false).is_empty()));
}

#[test]
fn garbled_commands_harm_nothing() {
    assert!(seeds().flat_map(|seed| play(seed, ROOMY, Scale::Ordinary, true)).count() > 0);
}
