//! Holds our own fills against the feed's trades.

use ante_core::wire::{IDS_PER_UNIT, Price, Trade};
use std::collections::{BTreeMap, HashMap, VecDeque};

/// The feed may run ahead of a connection by this many trades.
const REMEMBERED: usize = 1 << 21;

/// The series, the price and the size.
type Terms = (u32, Price, u32);

#[derive(Clone, Copy)]
pub struct OwnFill {
    /// FIX gives none.
    pub match_id: Option<u64>,
    pub terms: Terms,
}

/// Of one unit, whose match ids only grow, so these are in order.
#[derive(Default)]
struct Matches {
    prints: VecDeque<(u64, Terms)>,
    waiting: VecDeque<(u64, Terms)>,
    disputed: u64,
}

impl Matches {
    fn compare(&mut self) {
        let newest = self.prints.back().map_or(0, |print| print.0);
        while let Some(fill) = self.waiting.pop_front_if(|fill| fill.0 <= newest) {
            self.disputed += u64::from(self.prints.binary_search(&fill).is_err());
        }
    }
}

#[derive(Default)]
pub struct FillCheck {
    by_unit: BTreeMap<u64, Matches>,
    /// For fills with no match id: the sides that were printed on these terms, less our fills.
    unclaimed: Option<HashMap<Terms, i64>>,
    /// How many of those fills have no print yet.
    unprinted: u64,
}

impl FillCheck {
    pub fn by_terms_alone() -> Self {
        Self { unclaimed: Some(HashMap::new()), ..Self::default() }
    }

    pub fn print(&mut self, trade: &Trade) {
        let terms = (trade.series, trade.price, trade.size);
        if let Some(unclaimed) = &mut self.unclaimed {
            let sides = unclaimed.entry(terms).or_default();
            self.unprinted -= (-*sides).clamp(0, 2) as u64;
            *sides += 2;
            return;
        }
        let matches = self.by_unit.entry(trade.match_id / IDS_PER_UNIT).or_default();
        if matches.prints.len() == REMEMBERED {
            matches.prints.pop_front();
        }
        matches.prints.push_back((trade.match_id, terms));
        matches.compare();
    }

    pub fn fill(&mut self, fill: OwnFill) {
        if let Some(unclaimed) = &mut self.unclaimed {
            let sides = unclaimed.entry(fill.terms).or_default();
            *sides -= 1;
            self.unprinted += u64::from(*sides < 0);
            return;
        }
        let match_id = fill.match_id.unwrap_or(0);
        let matches = self.by_unit.entry(match_id / IDS_PER_UNIT).or_default();
        matches.waiting.push_back((match_id, fill.terms));
        matches.compare();
    }

    pub fn is_settled(&self) -> bool {
        self.by_unit.values().all(|matches| matches.waiting.is_empty()) && self.unprinted == 0
    }

    /// A fill that is still waiting for its print counts too.
    pub fn disputed(&self) -> u64 {
        let by_id = self.by_unit.values().map(|matches| matches.disputed + matches.waiting.len() as u64);
        by_id.sum::<u64>() + self.unprinted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fill_needs_a_print_with_the_same_terms_in_either_order() {
        let mut check = FillCheck::default();
        let fill = |match_id, size| OwnFill { match_id: Some(match_id), terms: (0, 0, size) };
        check.fill(fill(1, 5));
        [1, 2, 4].into_iter().for_each(|match_id| check.print(&Trade { match_id, size: 5, ..Default::default() }));
        check.fill(fill(4, 5));
        assert_eq!(check.disputed(), 0);
        [fill(2, 6), fill(3, 5), fill(5, 5)].into_iter().for_each(|fill| check.fill(fill));
        assert_eq!(check.disputed(), 3);
    }

    #[test]
    fn without_match_ids_a_print_stands_for_two_fills() {
        let mut check = FillCheck::by_terms_alone();
        (0..3).for_each(|_| check.fill(OwnFill { match_id: None, terms: (0, 0, 5) }));
        for (size, disputed) in [(6, 3), (5, 1), (5, 0)] {
            check.print(&Trade { size, ..Default::default() });
            assert_eq!(check.disputed(), disputed);
        }
    }
}
