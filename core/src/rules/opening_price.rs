//! Section 10.3: the price of an opening.
//!
//! As the price rises, buyers only leave and sellers only come. So the price that trades the most is one of the two
//! where the surplus changes sides, and halving finds those without walking the ticks.

use crate::engine::Engine;
use crate::price::{CENT, MAX_PRICE, Rank};
use crate::store::orders::BookSide;
use crate::wire::{Indicative, Price, Side, TickTable};
use std::cmp::{Ordering, Reverse};

/// The contracts that would trade at a price, if the other side had enough.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Crowd {
    buying: u64,
    selling: u64,
}

impl Crowd {
    fn volume(self) -> u64 {
        self.buying.min(self.selling)
    }

    fn imbalance(self) -> u64 {
        self.buying.abs_diff(self.selling)
    }

    fn merit(self) -> impl Ord {
        (self.volume(), Reverse(self.imbalance()))
    }
}

/// The highest price on tick from `low` to `high` that `holds`, which must be true up to some price and false after.
fn highest_where(tick: TickTable, low: Price, high: Price, mut holds: impl FnMut(Price) -> bool) -> Option<Price> {
    if !holds(low) {
        return None;
    }
    let mut good_cents = low / CENT;
    let mut bad_cents = high / CENT + 1;
    while bad_cents - good_cents > 1 {
        let cents = good_cents.midpoint(bad_cents);
        if holds(tick.round_down(cents * CENT)) { good_cents = cents } else { bad_cents = cents }
    }
    Some(tick.round_down(good_cents * CENT))
}

/// The price on tick from `low` to `high` that is nearest to `middle`; the lower on a tie.
fn nearest(tick: TickTable, low: Price, high: Price, middle: Price) -> Price {
    let middle = middle.clamp(low, high);
    let under = tick.round_down(middle);
    let over = tick.round_up(middle);
    if middle - under <= over - middle { under } else { over }
}

impl Engine {
    /// Whether any buyer reaches any seller. If not, nothing can open.
    pub(crate) fn is_crossed_for_opening(&self, series: u32) -> bool {
        let waiting = self.waiting(series);
        let best = |side: Side| {
            let index = side.index();
            if waiting.market_orders[index].rank.exists() {
                return Rank(i32::MAX);
            }
            self.top(series).booked[index].rank.max(waiting.limit_orders[index].rank).max(waiting.quoted[index].rank)
        };
        let offer = best(Side::Sell);
        offer.exists() && best(Side::Buy) >= offer.mirrored()
    }

    fn willing_at(&mut self, series: u32, side: Side, price: Price) -> u64 {
        let bound = Rank::of(side, price);
        let waiting = self.waiting(series);
        let ladders = [self.top(series).booked[side.index()].root, waiting.limit_orders[side.index()].root];
        let mut size = self.book.level(waiting.market_orders[side.index()].best).size();
        for root in ladders {
            size += self.book.ladders.size_within(root, bound, &mut self.output.steps);
        }
        self.spend(1);
        size + self.quoted_within(series, side, bound)
    }

    fn crowd_at(&mut self, series: u32, price: Price) -> Crowd {
        Crowd { buying: self.willing_at(series, Side::Buy, price), selling: self.willing_at(series, Side::Sell, price) }
    }

    /// The lowest and the highest candidate.
    fn candidates(&self, series: u32) -> Option<(Price, Price)> {
        let top = self.top(series);
        let mut lowest = MAX_PRICE;
        let mut highest = 0;
        for &side in Side::ALL {
            let ladders = [top.booked[side.index()], self.waiting(series).limit_orders[side.index()]];
            let ends = |ladder: BookSide| [ladder.rank, self.book.level(self.book.ladders.worst(ladder.root)).rank];
            let quotes = self.seats(top.class).map(|seat| self.quotes.get(series, seat, side).rank);
            let ranks = ladders.into_iter().flat_map(ends).chain(quotes).chain([top.away[side.index()]]);
            for rank in ranks.filter(|rank| rank.exists()) {
                lowest = lowest.min(rank.price());
                highest = highest.max(rank.price());
            }
        }
        let [away_bid, away_offer] = top.away;
        let lowest = if away_bid.exists() { away_bid.price() } else { lowest };
        let highest = if away_offer.exists() { away_offer.price() } else { highest };
        let tick = self.settings(series).tick;
        let low = tick.round_up(lowest);
        let high = tick.round_down(highest);
        (lowest <= low && low <= high).then_some((low, high))
    }

    fn opening_price(&mut self, series: u32) -> Option<Price> {
        let (low, high) = self.candidates(series)?;
        let tick = self.settings(series).tick;
        let after = |price: Price| price + tick.step(price);
        let has_enough_buyers = |crowd: Crowd| crowd.buying >= crowd.selling;
        let Some(under) = highest_where(tick, low, high, |price| has_enough_buyers(self.crowd_at(series, price)))
        else {
            return Some(low);
        };
        let over = after(under);
        let crowd_under = self.crowd_at(series, under);
        let crowd_over = (over <= high).then(|| self.crowd_at(series, over));
        let last = match crowd_over.map_or(Ordering::Less, |crowd| crowd.merit().cmp(&crowd_under.merit())) {
            Ordering::Greater => return Some(over),
            Ordering::Less if crowd_under.imbalance() > 0 => return Some(under),
            Ordering::Less => under,
            Ordering::Equal => {
                highest_where(tick, over, high, |price| Some(self.crowd_at(series, price)) == crowd_over)?
            }
        };
        let first = highest_where(tick, low, under, |price| self.crowd_at(series, price) != crowd_under);
        let first = first.map_or(low, after);
        let middle = match self.top(series).away {
            [bid, offer] if bid.exists() && offer.exists() => bid.price().midpoint(offer.price()),
            _ => first.midpoint(last),
        };
        Some(nearest(tick, first, last, middle))
    }

    /// What an opening would trade now, with no time or series; the default if nothing.
    pub(crate) fn opening_now(&mut self, series: u32) -> Indicative {
        if !self.is_crossed_for_opening(series) {
            return Indicative::default();
        }
        let Some(price) = self.opening_price(series) else { return Indicative::default() };
        let crowd = self.crowd_at(series, price);
        if crowd.volume() == 0 {
            return Indicative::default();
        }
        let surplus = if crowd.selling > crowd.buying { Side::Sell } else { Side::Buy };
        Indicative { price, size: crowd.volume(), imbalance: crowd.imbalance(), surplus, ..Indicative::default() }
    }
}
