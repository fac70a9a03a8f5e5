//! The built-in participants. They share one [`World`], and each learns of its moves after its own latency.

mod broker;
mod customer;
mod dealer;
mod informed;
mod maker;
mod market_data;

use super::setting::{Latency, Setting};
use super::world::World;
use super::{Desk, MICROSECOND, SECOND, Strategy};
use ante_core::wire::{Role, Side};
use ante_input::builtin;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use std::rc::Rc;

/// Quotes are refreshed when the underlying has moved this many standard deviations of a step.
const REFRESH_MOVE: f64 = 3.5;

/// The broker-dealer that trades on news.
pub const INFORMED_TRADER: &str = "BD1";
/// A rate of zero gives this gap, which outlasts any run and can still be added to a time.
const LONGEST_GAP_NS: f64 = 1e18;

/// Whether an underlying at `level` calls for new quotes, given its level at the last refresh, if there was one.
fn needs_refresh(last_level: Option<f64>, level: f64) -> bool {
    last_level.is_none_or(|last| (level - last).abs() >= REFRESH_MOVE)
}

/// What every participant has.
struct Mind {
    world: Rc<World>,
    random: Random,
    latency: Latency,
    last_id: u64,
}

impl Mind {
    /// Ids start from the clock, so that they miss those of an earlier run on the same venue.
    fn next_id(&mut self) -> u64 {
        self.last_id = self.last_id.max(self.world.start_ns / MICROSECOND) + 1;
        self.last_id
    }

    /// The latest time of which news has reached it.
    fn seen(&self, desk: &Desk) -> u64 {
        desk.now().saturating_sub(self.latency.inward)
    }

    fn wake_on_next_move(&mut self, desk: &mut Desk) {
        let jitter = self.random.sample::<f64, _>(Exp1) * self.latency.jitter as f64;
        desk.wake_in(self.world.until_next_step(self.seen(desk)) + jitter as u64);
    }

    /// The time to the next of a Poisson stream.
    fn gap_ns(&mut self, per_second: f64) -> u64 {
        (self.random.sample::<f64, _>(Exp1) * SECOND as f64 / per_second).min(LONGEST_GAP_NS) as u64
    }

    fn random_side(&mut self) -> Side {
        if self.random.random() { Side::Buy } else { Side::Sell }
    }

    fn random_series(&mut self) -> u32 {
        let index = self.world.trading_classes.choose(&mut self.random).expect("a market has a class");
        let class = &self.world.classes[*index];
        let among = if self.random.random_bool(0.9) { &class.active } else { &class.series };
        *among.choose(&mut self.random).expect("a class has a series")
    }
}

/// The participant for a login of the built-in venue. Only the market data login has no role.
pub fn for_login(
    name: &str,
    role: Option<Role>,
    setting: &Setting,
    latency: Latency,
    world: &Rc<World>,
) -> Box<dyn Strategy> {
    let seed = name.bytes().fold(setting.seed, |seed, byte| seed.wrapping_mul(257).wrapping_add(byte.into()));
    let mind = Mind { world: world.clone(), random: Random::seed_from_u64(seed), latency, last_id: 0 };
    let market = &setting.market;
    match role {
        None => Box::new(market_data::MarketData::new(mind)),
        Some(Role::Specialist | Role::Rot) => Box::new(maker::Maker::new(mind, setting.section_of(name))),
        Some(Role::Customer) => {
            Box::new(customer::Customer::new(mind, market.customer_orders_per_second / builtin::CUSTOMERS as f64))
        }
        Some(Role::FloorBroker) => Box::new(broker::Broker::new(mind, market.floor_orders_per_hour / 3_600.0)),
        Some(Role::BrokerDealer) if name == INFORMED_TRADER => Box::new(informed::Informed::new(mind)),
        Some(Role::BrokerDealer) => Box::new(dealer::Dealer::new(mind, market.dealer_orders_per_second)),
        // The firm's own account trades only through its broker.
        Some(Role::Firm) => Box::new(dealer::Dealer::new(mind, 0.0)),
    }
}
