//! Section 3: who gets what at one price (Rule 935-ANTE).

use super::execution::Taker;
use crate::engine::Engine;
use crate::price::Rank;
use crate::store::ladder::DEALERS;
use crate::store::orders::Order;
use crate::store::pool::Handle;
use crate::store::quotes::Seat;
use crate::wire::SetClass;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Participant {
    /// `None` for the pool of orders.
    pub seat: Option<Seat>,
    pub stamp: u64,
    pub size: u64,
    pub share: u64,
}

/// The participants at one price. One is kept and reused, so that nothing is allocated.
pub struct Allocation {
    pub participants: Vec<Participant>,
}

/// How a price is shared.
#[derive(Clone, Copy)]
pub struct Terms {
    /// The specialist's seat, where it has its entitlement.
    pub specialist: Option<Seat>,
    pub parity_percent: u8,
}

impl Allocation {
    pub fn new(quoters: usize) -> Self {
        Self { participants: Vec::with_capacity(quoters + 1) }
    }

    pub fn join(&mut self, seat: Option<Seat>, stamp: u64, size: u64) {
        self.participants.push(Participant { seat, stamp, size, share: 0 });
    }

    pub fn sort_by_time(&mut self) {
        self.participants.sort_unstable_by_key(|participant| participant.stamp);
    }
}

/// Adds each participant's part of `contracts` to its share. They are in time order.
pub fn allocate(participants: &mut [Participant], contracts: u64, terms: Terms, settings: &SetClass) {
    let open = |participant: &Participant| participant.size - participant.share;
    let total: u64 = participants.iter().map(open).sum();
    // 3.3
    if total <= contracts {
        return participants.iter_mut().for_each(|participant| participant.share = participant.size);
    }
    let count = participants.iter().filter(|participant| open(participant) > 0).count() as u64;
    let entitled = |participant: &Participant| participant.seat.is_some() && participant.seat == terms.specialist;
    let specialist = participants.iter().position(|participant| entitled(participant) && open(participant) > 0);
    let Some(specialist) = specialist.filter(|_| count > 1) else {
        return share_out(participants, contracts, terms.parity_percent, usize::MAX);
    };
    // 3.4
    let size = open(&participants[specialist]);
    let by_table = (contracts * u64::from(specialist_percent(settings, count - 1)) + 50) / 100;
    let by_formula = Formula { contracts, count, total, parity_percent: terms.parity_percent }.share(size);
    let unabsorbed = contracts.saturating_sub(total - size);
    let entitlement = by_table.max(by_formula).max(unabsorbed).min(size);
    participants[specialist].share += entitlement;
    share_out(participants, contracts - entitlement, terms.parity_percent, specialist);
}

fn specialist_percent(settings: &SetClass, others: u64) -> u8 {
    match others {
        0..=1 => settings.specialist_percent_1,
        2..=4 => settings.specialist_percent_2,
        5..=7 => settings.specialist_percent_5,
        8..=15 => settings.specialist_percent_8,
        _ => settings.specialist_percent_16,
    }
}

struct Formula {
    contracts: u64,
    count: u64,
    total: u64,
    parity_percent: u8,
}

impl Formula {
    /// R × (w/N + (1 − w) × size/S), rounded down.
    fn share(&self, size: u64) -> u64 {
        let (parity, count, total) = (u128::from(self.parity_percent), u128::from(self.count), u128::from(self.total));
        let weight = parity * total + (100 - parity) * u128::from(size) * count;
        (u128::from(self.contracts) * weight / (100 * count * total)) as u64
    }
}

/// 3.5, among all but the participant at `skipped`.
fn share_out(participants: &mut [Participant], mut contracts: u64, parity_percent: u8, skipped: usize) {
    fn open(participants: &mut [Participant], skipped: usize) -> impl Iterator<Item = &mut Participant> {
        let others = participants.iter_mut().enumerate().filter(move |(index, _)| *index != skipped);
        others.map(|(_, participant)| participant).filter(|participant| participant.share < participant.size)
    }
    let formula = loop {
        let sizes = open(participants, skipped).map(|participant| participant.size - participant.share);
        let (count, total) = sizes.fold((0, 0), |(count, total), size| (count + 1, total + size));
        let formula = Formula { contracts, count, total, parity_percent };
        for participant in open(participants, skipped) {
            let size = participant.size - participant.share;
            if formula.share(size) >= size {
                participant.share = participant.size;
                contracts -= size;
            }
        }
        if contracts == formula.contracts {
            break formula;
        }
    };
    for participant in open(participants, skipped) {
        let share = formula.share(participant.size - participant.share);
        participant.share += share;
        contracts -= share;
    }
    open(participants, skipped).take(contracts as usize).for_each(|participant| participant.share += 1);
}

impl Engine {
    pub(crate) fn standard_terms(&self, series: u32) -> Terms {
        let settings = self.settings(series);
        Terms { specialist: self.seat(settings.class, settings.specialist), parity_percent: settings.parity_percent }
    }

    /// Makes the quotes at one price the participants.
    pub(crate) fn gather_quotes(&mut self, taker: &Taker, rank: Rank) {
        self.allocation.participants.clear();
        let (series, side) = (taker.series, taker.contra());
        for seat in self.seats(self.top(series).class) {
            let quote = self.quotes.get(series, seat, side);
            if quote.rank == rank {
                self.allocation.join(Some(seat), self.quotes.stamp(series, seat, side), quote.size.into());
            }
        }
    }

    /// 3.2 to 3.5: shares the taker among the quotes and the pool of orders at a price that has no customers left.
    pub(crate) fn share_level(&mut self, taker: &mut Taker, rank: Rank, terms: Terms) {
        self.gather_quotes(taker, rank);
        let level = self.book.level(self.level_at(taker.series, taker.contra(), rank));
        let oldest = level.queues[DEALERS].head;
        if oldest.exists() {
            self.allocation.join(None, self.book.orders[oldest].stamp, level.sizes[DEALERS]);
        }
        self.allocation.sort_by_time();
        let settings = &self.classes[usize::from(self.top(taker.series).class)].settings;
        allocate(&mut self.allocation.participants, taker.party.size.into(), terms, settings);
        for index in 0..self.allocation.participants.len() {
            match self.allocation.participants[index] {
                Participant { share: 0, .. } => {}
                Participant { seat: Some(seat), share, .. } => self.fill_quote(taker, seat, share as u32),
                Participant { seat: None, share, .. } => self.fill_pool(taker, oldest, share as u32),
            }
        }
    }

    /// 3.2: up to `contracts` go to the queue from `oldest` in time order, a G order last. A G order must better our
    /// best price to be booked, so a level has at most one, and it is the oldest.
    pub(crate) fn fill_pool(&mut self, taker: &mut Taker, oldest: Handle<Order>, mut contracts: u32) {
        let yields = oldest.exists() && self.book.orders[oldest].is(Order::G);
        let mut handle = if yields { self.book.orders[oldest].queue.next } else { oldest };
        while contracts > 0 && handle.exists() {
            let next = self.book.orders[handle].queue.next;
            contracts -= self.fill_order(taker, handle, contracts);
            handle = next;
        }
        if yields && contracts > 0 {
            self.fill_order(taker, oldest, contracts);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shares(contracts: u64, sizes: &[u64], specialist: Option<Seat>) -> Vec<u64> {
        let mut allocation = Allocation::new(sizes.len());
        sizes.iter().enumerate().for_each(|(seat, &size)| allocation.join(Some(seat), seat as u64, size));
        let settings = SetClass::standard(1, Default::default());
        allocate(&mut allocation.participants, contracts, Terms { specialist, parity_percent: 50 }, &settings);
        allocation.participants.iter().map(|participant| participant.share).collect()
    }

    #[test]
    fn the_specialist_gets_the_greater_of_table_and_formula() {
        assert_eq!(shares(100, &[100, 100, 50], Some(0)), [40, 35, 25]);
        assert_eq!(shares(100, &[900, 100], Some(0)), [70, 30]);
        assert_eq!(shares(50, &[100, 5], Some(0)), [45, 5]);
    }

    #[test]
    fn small_quotes_drop_out_and_odd_contracts_go_in_time_order() {
        assert_eq!(shares(50, &[1, 99], None), [1, 49]);
        assert_eq!(shares(5, &[10, 10, 10], None), [2, 2, 1]);
    }

    #[test]
    fn the_largest_pool_does_not_overflow() {
        let (size, pool) = (u64::from(crate::MAX_SIZE), u64::from(crate::MAX_SIZE) * 16_000_000);
        assert_eq!(shares(size, &[size, pool], None), [2_500_001, 7_499_998]);
    }
}
