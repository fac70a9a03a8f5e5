//! Which series and sizes customers want.

use crate::Desk;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::IndexedRandom;

/// Contracts, and how many of 1,000 orders are for that many. Most orders are small, and most volume is not.
const SIZES: [(u32, u32); 9] =
    [(1, 400), (2, 140), (3, 70), (5, 120), (10, 135), (20, 75), (50, 45), (100, 12), (200, 3)];
const BUSIEST: usize = 40;

#[derive(Default)]
pub struct Flow {
    /// Each series that trades, with the orders a day for it and all before it.
    series: Vec<(u32, f64)>,
    /// The market's count of bells when that was made.
    bells: Option<u64>,
}

impl Flow {
    /// A series and a size. There is none if what it draws has no price now, or all have expired.
    pub fn draw(&mut self, random: &mut Random, desk: &Desk) -> Option<(u32, u32)> {
        if self.bells != Some(desk.market.bells) {
            self.list(desk);
        }
        let point = random.random::<f64>() * self.series.last()?.1;
        let (series, _) = *self.series.get(self.series.partition_point(|&(_, orders)| orders <= point))?;
        let (size, _) = *SIZES.choose_weighted(random, |&(_, orders)| orders).ok()?;
        let size = size.min(desk.market.model.series(series).largest_order);
        desk.market.is_priced(series).then_some((series, size))
    }

    fn list(&mut self, desk: &Desk) {
        self.bells = Some(desk.market.bells);
        self.series.clear();
        let mut orders = 0.0;
        for (series, model) in (1..).zip(&desk.market.model.series).filter(|&(series, _)| !desk.is_expired(series)) {
            let in_1000_orders: u32 = SIZES.iter().map(|&(size, orders)| size.min(model.largest_order) * orders).sum();
            orders += model.volume * 1_000.0 / f64::from(in_1000_orders);
            self.series.push((series, orders));
        }
    }
}

/// The few series of a class that have the most volume, the busiest first.
pub fn busiest(class: usize, desk: &Desk) -> Vec<u32> {
    let model = &desk.market.model;
    let mut series: Vec<u32> =
        model.classes[class].series.iter().copied().filter(|&series| !desk.is_expired(series)).collect();
    series.sort_by(|&one, &other| model.series(other).volume.total_cmp(&model.series(one).volume));
    series.truncate(BUSIEST);
    series
}
