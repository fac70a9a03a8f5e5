//! The single commands whose cost can follow the size of the book, on one with an order at each of many prices.

use super::{median, rounded, scattered};
use ante_core::wire::*;
use ante_core::{CENT, Capacity, Engine, Memory};
use ante_sim::bare_engine::{self, BareEngine, OPENING_NS};
use serde_json::{Map, Value};
use std::time::Instant;

/// These are logins, and the first two are also members and firms.
const MAKER: u16 = 1;
const DEALER: u16 = 2;
const OPERATOR: u16 = 3;
const EMPTY_SERIES: u32 = 2;

struct Ladder {
    engine: Engine,
    orders: u32,
    /// Microseconds, by key.
    times: Vec<(&'static str, f64)>,
}

/// The id is also the price level, counted from the best.
fn offer(id: u32) -> NewOrder {
    NewOrder { id: id.into(), series: 1, side: Side::Sell, price: id * CENT, size: 1, ..Default::default() }
}

impl Ladder {
    fn new(orders: u32) -> Self {
        let mut bare = BareEngine::new(Capacity { orders: orders + 2, ..Capacity::SMALL }, Memory::Prefaulted);
        bare.member("M", Role::Specialist, "M");
        bare.member("BD", Role::BrokerDealer, "BD");
        bare.login("OPS", Access::Operator);
        let settings = SetClass { tick: TickTable::AllPenny, ..SetClass::standard(0, Name::default()) };
        bare.class(settings, bare_engine::symbols(EMPTY_SERIES));
        Self { engine: bare.engine, orders, times: Vec::new() }
    }

    /// Microseconds for a command, which must be accepted and cause this many trades and cancels.
    fn apply<M: Message>(&mut self, login: u16, command: M, trades: u32, cancels: u32) -> f64 {
        let mut bytes = Vec::new();
        command.encode(&[], &mut bytes);
        let trades_before = self.engine.trades();
        let start = Instant::now();
        self.engine.apply(OPENING_NS, login, &bytes);
        let elapsed = start.elapsed();
        let events = || self.engine.output().private_events().map(|(_, event)| event);
        assert!(matches!(events().next(), Some(Event::Accepted(_))), "{:?}", events().next());
        assert_eq!(events().filter(|event| matches!(event, Event::Cancelled(_))).count(), cancels as usize);
        assert_eq!(self.engine.trades() - trades_before, u64::from(trades));
        self.engine.output_mut().clear();
        elapsed.as_nanos() as f64 / 1e3
    }

    fn time<M: Message>(&mut self, key: &'static str, login: u16, command: M, trades: u32, cancels: u32) {
        let time = self.apply(login, command, trades, cancels);
        self.times.push((key, time));
    }

    fn fill(&mut self) {
        for id in scattered(self.orders) {
            self.engine.submit(OPENING_NS, DEALER, &offer(id));
            self.engine.output_mut().clear();
        }
    }

    /// The first of a kind may build an index that its repeats use, so a round needs a new engine.
    fn round(mut self) -> Vec<(&'static str, f64)> {
        let orders = self.orders;
        let far_end = offer(orders + 1);
        let sweep = NewOrder { id: 0, side: Side::Buy, size: orders, ..far_end };
        let too_large = NewOrder { size: orders + 1, time_in_force: TimeInForce::Fok, ..sweep };
        let nothing = CancelAll { series: EMPTY_SERIES, ..Default::default() };

        self.fill();
        self.time("fok_cannot_fill_first_us", MAKER, too_large, 0, 1);
        self.time("fok_cannot_fill_again_us", MAKER, too_large, 0, 1);
        self.time("mass_cancel_nothing_first_us", DEALER, nothing, 0, 0);
        self.time("mass_cancel_nothing_again_us", DEALER, nothing, 0, 0);
        // The sender's own offer makes up the size, so only a walk to the far end finds that it cannot fill.
        self.apply(MAKER, far_end, 0, 0);
        self.time("fok_stopped_at_far_end_us", MAKER, too_large, 0, 1);
        self.apply(MAKER, Cancel { id: far_end.id, ..Default::default() }, 0, 1);
        self.time("sweep_every_price_us", MAKER, sweep, orders, 0);

        self.fill();
        self.time("mass_cancel_us", DEALER, CancelAll::default(), 0, orders);

        self.fill();
        let kill = Kill { firm: DEALER, on: true, ..Default::default() };
        self.time("kill_switch_us", OPERATOR, kill, 0, orders);
        self.apply(OPERATOR, Kill { on: false, ..kill }, 0, 0);

        self.fill();
        self.time("close_us", OPERATOR, Close::default(), 0, orders);
        self.times
    }
}

/// Each command's median, in microseconds.
pub fn whole_book_commands(rounds: usize, orders: u32) -> Map<String, Value> {
    let results: Vec<_> = (0..rounds).map(|_| Ladder::new(orders).round()).collect();
    let mut figures = Map::new();
    for (index, &(key, _)) in results[0].iter().enumerate() {
        let time = median(results.iter().map(|round| round[index].1));
        figures.insert(key.into(), rounded(time, 2).into());
    }
    figures
}
