//! The built-in participants. They see the market through their desks, as a user's strategy does.

mod broker;
mod customer;
mod dealer;
mod flow;
mod hedger;
mod informed;
mod maker;
mod market_data;
mod resting;

pub use flow::busiest;

use super::setting::Setting;
use super::{Desk, MICROSECOND, SECOND, Strategy, seeded};
use ante_core::wire::{Role, Side};
use ante_input::builtin;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand_distr::Exp1;

/// The broker-dealer that trades on news.
pub const INFORMED_TRADER: &str = "BD1";
/// A rate of zero gives this gap, which outlasts any run and can still be added to a time.
const LONGEST_GAP_NS: f64 = 1e18;

/// How customers' orders are spread over time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// Some wait for each opening, and more come early and late.
    OfTheDay,
    /// For a live venue, whose hours are its own.
    Steady,
}

/// What every participant that enters orders has.
struct Mind {
    random: Random,
    last_id: u64,
}

impl Mind {
    fn next_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    /// The time of the next of a Poisson stream. One that has fallen behind, as overnight, makes up a second at most.
    fn next_after(&mut self, last: u64, per_second: f64, desk: &Desk) -> u64 {
        let gap_ns = (self.random.sample::<f64, _>(Exp1) * SECOND as f64 / per_second).min(LONGEST_GAP_NS);
        last.max(desk.now().saturating_sub(SECOND)) + gap_ns as u64
    }

    fn random_side(&mut self) -> Side {
        if self.random.random() { Side::Buy } else { Side::Sell }
    }
}

/// The participant for a login of the built-in venue. Only the market data login has no role.
pub fn for_login(name: &str, role: Option<Role>, setting: &Setting, pace: Pace, desk: &Desk) -> Box<dyn Strategy> {
    // Ids start from the clock, so that they miss those of an earlier run on the same venue.
    let mind = Mind { random: seeded(setting.seed, name), last_id: desk.now() / MICROSECOND };
    let market = &setting.market;
    match role {
        None => Box::new(market_data::MarketData::new(desk)),
        Some(Role::Specialist | Role::Rot) => Box::new(maker::Maker::new(mind, setting.section_of(name), desk)),
        Some(Role::Customer) => {
            let per_second = market.customer_orders_per_second / builtin::CUSTOMERS as f64;
            Box::new(customer::Customer::new(mind, per_second, market.informed_share, pace))
        }
        Some(Role::FloorBroker) => Box::new(broker::Broker::new(mind, market.floor_orders_per_hour / 3_600.0)),
        Some(Role::BrokerDealer) if name == INFORMED_TRADER => Box::new(informed::Informed::new(mind)),
        Some(Role::BrokerDealer) => Box::new(dealer::Dealer::new(mind, market.dealer_orders_per_second)),
        // The firm's own account trades only through its broker.
        Some(Role::Firm) => Box::new(dealer::Dealer::new(mind, 0.0)),
    }
}
