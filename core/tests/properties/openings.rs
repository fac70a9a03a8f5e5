//! The opening price on every tick table, with away markets that are off tick, one-sided or crossed.

use crate::cast::*;
use crate::referee::opening_price::{Entrant, by_brute_force};
use crate::{ROOMY, SeedOnFailure, seeds};
use ante_core::wire::*;
use ante_core::{CENT, CURRENT_RULES, Engine};
use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

const SERIES: u32 = 1;

/// Around 3.00, where the tick changes, or down at the lowest prices.
fn any_price(random: &mut SmallRng, is_low: bool) -> Price {
    CENT * if is_low { random.random_range(1..30) } else { random.random_range(270..350) }
}

/// Few sizes, so that many prices tie.
fn queue_an_order(engine: &mut Engine, id: u64, limit: Price, random: &mut SmallRng) -> Entrant {
    let member = *[CUSTOMER, DEALER].choose(random).unwrap();
    let side = *Side::ALL.choose(random).unwrap();
    let size = random.random_range(1..=3);
    let order_type = if limit == 0 { OrderType::Market } else { OrderType::Limit };
    let order = NewOrder { member, id, series: SERIES, side, order_type, price: limit, size, ..Default::default() };
    engine.submit(0, login_of(member), &order);
    Entrant { member, id: Some(id), side, limit, size, turn: None }
}

/// Says whether anything traded.
fn open_once(engine: &mut Engine, random: &mut SmallRng) -> bool {
    let tick = *TickTable::ALL.choose(random).unwrap();
    let is_low = random.random_ratio(1, 4);
    let settings = SetClass { tick, ..*engine.classes().next().unwrap() };
    engine.submit(0, OPERATOR, &Close::default());
    engine.submit(0, VENUE, &settings);
    engine.submit(0, OPERATOR, &PreOpenDay { date: day_after(engine.date()), ..Default::default() });
    let away = [(); 2].map(|()| if random.random() { any_price(random, is_low) } else { 0 });
    let entry = AwayEntry { series: SERIES, bid_price: away[0], ask_price: away[1] };
    engine.submit_with(0, MARKET_DATA, &Away::default(), &[entry]);

    let mut entrants = Vec::new();
    let mut right = Indicative::default();
    for id in 0..random.random_range(2..10) {
        let limit = if random.random_ratio(1, 6) { 0 } else { tick.round_up(any_price(random, is_low)) };
        entrants.push(queue_an_order(engine, id, limit, random));
        right = by_brute_force(&entrants, away, tick);
        let given = Indicative { time: 0, series: 0, ..engine.indicative(SERIES).unwrap_or_default() };
        assert_eq!(given, right, "{tick}, away {away:?}, {entrants:?}");
    }

    engine.output_mut().clear();
    engine.submit(0, OPERATOR, &Halt::default());
    let mut opened = 0;
    for message in mold::blocks(&engine.output().public) {
        if let Some(Event::Trade(&Trade { kind: TradeKind::Opening, price, size, .. })) =
            Event::parse(refine(message, &mut Vec::new()))
        {
            assert_eq!(price, { right.price });
            opened += u64::from(size);
        }
    }
    assert_eq!(opened, { right.size });
    opened > 0
}

#[test]
fn an_opening_takes_the_price_that_trying_every_tick_would() {
    for seed in seeds() {
        let _guard = SeedOnFailure(seed);
        let mut random = SmallRng::seed_from_u64(seed);
        let mut engine = venue(CURRENT_RULES, ROOMY);
        let traded = (0..400).filter(|_| open_once(&mut engine, &mut random)).count();
        assert!(traded > 100, "{traded}");
    }
}
