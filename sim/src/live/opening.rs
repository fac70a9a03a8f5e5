//! Starts a live market from pre-open.

use super::{Floor, Live};
use crate::participants::busiest;
use ante_core::wire::*;
use ante_input::builtin;
use serde::Serialize;
use std::collections::BTreeSet;

/// Customers' orders wait in this many classes, in this many series of each.
const CLASSES: usize = 8;
const SERIES: usize = 10;

/// What queued, and what the feed showed of the opening.
#[derive(Default, Serialize)]
pub struct Opening {
    pub quotes: u64,
    pub orders: u64,
    pub series_traded: usize,
    pub trades: u64,
    pub contracts: u64,
    #[serde(skip)]
    traded: BTreeSet<u32>,
}

impl Opening {
    pub(super) fn count(&mut self, trade: &Trade) {
        if trade.kind == TradeKind::Opening {
            self.traded.insert(trade.series);
            self.series_traded = self.traded.len();
            self.trades += 1;
            self.contracts += u64::from(trade.size);
        }
    }
}

impl Live<'_> {
    /// The participants have started, but nothing of theirs has been sent.
    pub(super) fn open(&self, floor: &mut Floor) -> anyhow::Result<()> {
        let mut operator = self.log_in(builtin::OPERATOR)?;
        operator.call(&PreOpen::default())?;
        // With no timers, the participants come to the end of what they have to send.
        floor.holds_timers = true;
        let is_queued = |floor: &Floor| floor.is_answered() || (self.is_interrupted)();
        floor.run_until(is_queued)?;
        floor.send_opening_orders();
        floor.run_until(is_queued)?;
        floor.opening.quotes = floor.result.outcome.quotes;
        floor.opening.orders = floor.result.outcome.orders;
        // One class at a time keeps the burst on the feed small.
        for class in operator.classes()? {
            operator.call(&Halt { class: class.class, halted: false, ..Default::default() })?;
            floor.cycle()?;
        }
        floor.holds_timers = false;
        Ok(())
    }
}

impl Floor<'_> {
    /// Market orders on both sides. They are unequal, so the quotes take the rest and set the price.
    fn send_opening_orders(&mut self) {
        let desk = &self.seats[0].trader.desk;
        let classes = 0..desk.classes().len().min(CLASSES);
        let chosen: Vec<u32> = classes.flat_map(|class| busiest(class, desk).into_iter().take(SERIES)).collect();
        let customers = self.seats.iter_mut().filter(|seat| seat.role() == Some(Role::Customer));
        for (seat, (side, size)) in customers.zip([(Side::Buy, 25), (Side::Sell, 10)]) {
            // The participants' own ids start from the clock, far above these.
            for (&series, id) in chosen.iter().zip(1..) {
                let side = if id % 2 == 0 { side } else { side.opposite() };
                let order_type = OrderType::Market;
                seat.trader.desk.send(&NewOrder { id, series, side, size, order_type, ..Default::default() });
            }
        }
    }
}
