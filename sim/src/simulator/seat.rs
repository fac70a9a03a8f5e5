//! A member at the end of its wires.

use super::agenda::{Agenda, Happening};
use crate::seeded;
use crate::setting::Latency;
use crate::trader::Trader;
use ante_core::wire::mold;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand_distr::Exp1;

/// One direction of one connection. Jitter never reorders it.
pub struct Wire {
    delay_ns: u64,
    jitter_ns: f64,
    random: Random,
    last_arrival: u64,
}

impl Wire {
    /// When what is sent at `time` arrives.
    pub fn carry(&mut self, time: u64) -> u64 {
        let jitter = self.random.sample::<f64, _>(Exp1) * self.jitter_ns;
        self.last_arrival = self.last_arrival.max(time + self.delay_ns + jitter as u64);
        self.last_arrival
    }
}

pub struct Seat<'a> {
    pub trader: Trader<'a>,
    pub from_venue: Wire,
    to_venue: Wire,
    pub from_stock_market: Wire,
    to_stock_market: Wire,
    pub wake_at: Option<u64>,
    /// The events of the command being handled.
    pub mail: Vec<u8>,
}

impl<'a> Seat<'a> {
    pub fn new(trader: Trader<'a>, name: &str, latency: Latency, seed: u64) -> Self {
        let wire = |delay_ns, way: &str| Wire {
            delay_ns,
            jitter_ns: latency.jitter as f64,
            random: seeded(seed, &format!("{name} {way}")),
            last_arrival: 0,
        };
        Self {
            trader,
            from_venue: wire(latency.inward, "from the venue"),
            to_venue: wire(latency.outward, "to the venue"),
            from_stock_market: wire(latency.inward, "from the stock market"),
            to_stock_market: wire(latency.outward, "to the stock market"),
            wake_at: None,
            mail: Vec::new(),
        }
    }

    /// Sends what the strategy asked for on its way. `index` is this seat's.
    pub fn send(&mut self, index: usize, agenda: &mut Agenda) {
        let desk = &mut self.trader.desk;
        if let Some(wake_at) = desk.wake_at.take() {
            self.wake_at = Some(wake_at);
            agenda.plan(wake_at, index, Happening::Timer);
        }
        if !desk.commands.is_empty() {
            self.to_venue.carry(desk.now);
            for command in mold::blocks(&desk.commands) {
                // A long burst takes time on a 10 Gbit/s wire, so others' commands can get in between.
                self.to_venue.last_arrival += command.len() as u64 * 4 / 5;
                agenda.plan(self.to_venue.last_arrival, index, Happening::Command(command.into()));
            }
            desk.commands.clear();
        }
        for (class, shares) in desk.hedges.drain(..) {
            agenda.plan(self.to_stock_market.carry(desk.now), index, Happening::Hedge { class, shares });
        }
    }
}
