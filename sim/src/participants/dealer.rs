//! A broker-dealer that rests orders behind the market and cancels them, as most order flow does.

use super::Mind;
use super::flow::Flow;
use super::resting::Resting;
use crate::{Desk, Strategy};
use ante_core::wire::*;
use rand::RngExt;

/// The most orders that it sends at once when it has fallen behind its schedule.
const BURST: usize = 16;

pub struct Dealer {
    mind: Mind,
    per_second: f64,
    next_at: u64,
    flow: Flow,
    resting: Resting,
}

impl Dealer {
    pub(super) fn new(mind: Mind, per_second: f64) -> Self {
        Self { mind, per_second, next_at: 0, flow: Flow::default(), resting: Resting::new(1) }
    }

    fn replace_order(&mut self, desk: &mut Desk) {
        let Some((series, _)) = self.flow.draw(&mut self.mind.random, desk) else { return };
        let order =
            NewOrder { id: self.mind.next_id(), series, side: self.mind.random_side(), size: 10, ..Default::default() };
        self.resting.enter(order, self.mind.random.random_range(2.0..5.0), desk);
    }
}

impl Strategy for Dealer {
    fn start(&mut self, desk: &mut Desk) {
        desk.follows_classes = true;
        self.next_at = self.mind.next_after(desk.now(), self.per_second, desk);
        desk.wake_in(self.next_at - desk.now());
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        self.resting.hear(event, desk);
    }

    fn timer(&mut self, desk: &mut Desk) {
        for _ in 0..BURST {
            if self.next_at > desk.now() {
                break;
            }
            self.replace_order(desk);
            self.next_at = self.mind.next_after(self.next_at, self.per_second, desk);
        }
        desk.wake_in(self.next_at.saturating_sub(desk.now()));
    }
}
