//! Holds our own fills against the feed's trades.

use ante_core::wire::{Executed, Price, Trade};
use std::collections::VecDeque;

/// The feed may run ahead of a connection by this many trades.
const REMEMBERED: usize = 1 << 21;

type Terms = (u32, Price, u32);

#[derive(Default)]
pub struct FillCheck {
    /// Match ids only grow, so these are in order.
    prints: VecDeque<(u64, Terms)>,
    waiting: VecDeque<(u64, Terms)>,
    disputed: u64,
}

impl FillCheck {
    pub fn print(&mut self, trade: &Trade) {
        if self.prints.len() == REMEMBERED {
            self.prints.pop_front();
        }
        self.prints.push_back((trade.match_id, (trade.series, trade.price, trade.size)));
        self.compare();
    }

    pub fn fill(&mut self, fill: &Executed) {
        self.waiting.push_back((fill.match_id, (fill.series, fill.price, fill.size)));
        self.compare();
    }

    fn compare(&mut self) {
        let newest = self.prints.back().map_or(0, |print| print.0);
        while let Some(fill) = self.waiting.pop_front_if(|fill| fill.0 <= newest) {
            self.disputed += u64::from(self.prints.binary_search(&fill).is_err());
        }
    }

    pub fn is_settled(&self) -> bool {
        self.waiting.is_empty()
    }

    /// A fill that is still waiting for its print counts too.
    pub fn disputed(&self) -> u64 {
        self.disputed + self.waiting.len() as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fill_needs_a_print_with_the_same_terms_in_either_order() {
        let mut check = FillCheck::default();
        let fill = |match_id, size| Executed { match_id, size, ..Default::default() };
        check.fill(&fill(1, 5));
        [1, 2, 4].into_iter().for_each(|match_id| check.print(&Trade { match_id, size: 5, ..Default::default() }));
        check.fill(&fill(4, 5));
        assert_eq!(check.disputed(), 0);
        [fill(2, 6), fill(3, 5), fill(5, 5)].iter().for_each(|fill| check.fill(fill));
        assert_eq!(check.disputed(), 3);
    }
}
