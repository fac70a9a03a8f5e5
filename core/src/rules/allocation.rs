//! Section 3: who gets what at one price (Rule 935-ANTE).

use super::execution::Taker;
use crate::engine::Engine;
use crate::price::Rank;
use crate::store::ladder::DEALERS;
use crate::store::orders::Order;
use crate::store::pool::Handle;
use crate::store::quotes::Seat;
use crate::wire::{SetClass, Side};
use bumpalo::Bump;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Participant {
    /// `None` for the pool of orders.
    pub seat: Option<Seat>,
    pub stamp: u64,
    pub size: u64,
    pub share: u64,
}

impl Participant {
    pub fn new(seat: Option<Seat>, stamp: u64, size: u64) -> Self {
        Self { seat, stamp, size, share: 0 }
    }
}

/// The participants at one price, in the engine's scratch.
pub type Participants<'a> = bumpalo::collections::Vec<'a, Participant>;

/// Room for every seat of a class, and the pool of orders.
pub fn scratch_bytes(quoters: usize) -> usize {
    (quoters + 1) * size_of::<Participant>()
}

pub fn sort_by_time(participants: &mut [Participant]) {
    participants.sort_unstable_by_key(|participant| participant.stamp);
}

/// How a price is shared.
#[derive(Clone, Copy)]
pub struct Terms {
    /// The specialist's seat, where it has its entitlement.
    pub specialist: Option<Seat>,
    pub parity_percent: u8,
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

    /// An empty list with room for all who could share a price.
    pub(crate) fn no_participants<'a>(&self, scratch: &'a Bump) -> Participants<'a> {
        Participants::with_capacity_in(usize::from(self.capacity.quoters) + 1, scratch)
    }

    /// The quotes at one price.
    pub(crate) fn quotes_at<'a>(&self, series: u32, side: Side, rank: Rank, scratch: &'a Bump) -> Participants<'a> {
        let mut participants = self.no_participants(scratch);
        for seat in self.seats(self.top(series).class) {
            let quote = self.quotes.get(series, seat, side);
            if quote.rank == rank {
                let stamp = self.quotes.stamp(series, seat, side);
                participants.push(Participant::new(Some(seat), stamp, quote.size.into()));
            }
        }
        participants
    }

    /// 3.2 to 3.5: shares the taker among the quotes and the pool of orders at a price that has no customers left.
    pub(crate) fn share_level(&mut self, taker: &mut Taker, rank: Rank, terms: Terms) {
        self.with_scratch(|engine, scratch| {
            let mut participants = engine.quotes_at(taker.series, taker.contra(), rank, scratch);
            let level = engine.book.level(engine.level_at(taker.series, taker.contra(), rank));
            let oldest = level.queues[DEALERS].head;
            if oldest.exists() {
                participants.push(Participant::new(None, engine.book.orders[oldest].stamp, level.sizes[DEALERS]));
            }
            sort_by_time(&mut participants);
            allocate(&mut participants, taker.party.size.into(), terms, engine.settings(taker.series));
            for &participant in &participants {
                match participant {
                    Participant { share: 0, .. } => {}
                    Participant { seat: Some(seat), share, .. } => engine.fill_quote(taker, seat, share as u32),
                    Participant { seat: None, share, .. } => engine.fill_pool(taker, oldest, share as u32),
                }
            }
        });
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
        let seated = |(seat, &size)| Participant::new(Some(seat), seat as u64, size);
        let mut participants: Vec<Participant> = sizes.iter().enumerate().map(seated).collect();
        let settings = SetClass::standard(1, Default::default());
        allocate(&mut participants, contracts, Terms { specialist, parity_percent: 50 }, &settings);
        participants.iter().map(|participant| participant.share).collect()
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
