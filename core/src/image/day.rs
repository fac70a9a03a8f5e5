//! The part of an image that sections 10 and 11 need: pre-open, special orders, expiry and the schedule.

use super::Image;
use super::check::{Checked, is_price, require};
use crate::engine::Engine;
use crate::store::orders::{Order, Place};
use crate::store::pool::Handle;
use crate::symbol::is_date;
use crate::wire::{Indicative, Phase, Price, TradingState};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub struct DayImage {
    scheduled: Option<(u32, Phase)>,
    pub pre_open_classes: BTreeSet<u16>,
    reopening_classes: BTreeSet<u16>,
    /// By the order's place among the image's. It has every lasting, post-only and stop order.
    pub terms: BTreeMap<u32, TermsImage>,
    /// In the order that they expired.
    expired_series: Vec<u32>,
    expired_today: u32,
    latest_expiry: u32,
    /// What the feed last gave, by series.
    indicatives: BTreeMap<u32, Indicative>,
    stale_indicatives: Vec<u32>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct TermsImage {
    pub flags: u8,
    pub good_till: u32,
    pub stop_price: Price,
}

impl DayImage {
    /// The rest of the image has been checked.
    pub(super) fn check(&self, image: &Image) -> Checked {
        let class = |id: u16| image.classes.get(usize::from(id).wrapping_sub(1));
        let is_halted = |&id: &u16| class(id).is_some_and(|image| image.class.state == TradingState::Halted);
        let mut stopped = self.pre_open_classes.iter().chain(&self.reopening_classes);
        require(stopped.all(is_halted), "a class is in pre-open and not halted")?;

        let listed = |series: u32| image.series.get((series as usize).wrapping_sub(1));
        let expired: BTreeSet<u32> = self.expired_series.iter().copied().collect();
        let is_possible = expired.len() == self.expired_series.len()
            && self.expired_today as usize <= expired.len()
            && expired.iter().all(|&series| listed(series).is_some())
            && !image.quotes.iter().any(|quote| expired.contains(&quote.series))
            && !image.orders.iter().any(|order| expired.contains(&order.series));
        require(is_possible, "an expired series is impossible")?;

        let is_pre_open =
            |series: u32| listed(series).is_some_and(|image| self.pre_open_classes.contains(&image.class));
        let is_possible = self
            .indicatives
            .iter()
            .all(|(&series, shown)| is_pre_open(series) && !expired.contains(&series) && shown.size > 0);
        let are_listed = self.stale_indicatives.iter().all(|&series| listed(series).is_some());
        require(is_possible && are_listed, "an indicative price is impossible")?;

        require(self.terms.keys().all(|&index| (index as usize) < image.orders.len()), "terms have no order")?;
        for (index, order) in (0..).zip(&image.orders) {
            let terms = self.terms.get(&index).copied().unwrap_or_default();
            let is_lasting = terms.flags & Order::LASTING != 0;
            let state = listed(order.series).and_then(|series| class(series.class)).map(|image| image.class.state);
            let is_possible = terms.flags & !(Order::LASTING | Order::POST_ONLY) == 0
                && (terms.good_till == 0 || (is_lasting && is_date(terms.good_till)))
                && (order.place == Place::Stop) == is_price(terms.stop_price)
                && (order.place != Place::Queued || state != Some(TradingState::Open));
            require(is_possible, "an order's terms are impossible")?;
            let may_stay = is_lasting && matches!(order.place, Place::Booked | Place::Queued | Place::Stop);
            require(!image.closed || may_stay, "it has day orders after the close")?;
            let is_on_floor = order.flags & Order::ON_TICKET != 0 || order.place == Place::Auction;
            require(!(is_on_floor && is_pre_open(order.series)), "a class in pre-open has an auction or a ticket")?;
        }
        Ok(())
    }
}

impl Engine {
    pub(super) fn day_image(&self) -> DayImage {
        let series_ids = || 1..self.series.len() as u32;
        let indicatives = series_ids().map(|series| (series, self.waiting(series).indicative));
        let terms = (0..).zip(self.orders_by_owner()).map(|(index, handle)| (index, self.terms_image(handle)));
        DayImage {
            scheduled: self.scheduled,
            pre_open_classes: self.class_ids().filter(|&class| self.class(class).is_pre_open).collect(),
            reopening_classes: self.class_ids().filter(|&class| self.class(class).is_reopening).collect(),
            terms: terms.filter(|(_, terms)| *terms != TermsImage::default()).collect(),
            expired_series: self.expired.series.iter().copied().collect(),
            expired_today: self.expired.today,
            latest_expiry: self.expired.latest,
            indicatives: indicatives.filter(|(_, shown)| shown.size > 0).collect(),
            stale_indicatives: series_ids().filter(|&series| self.waiting.stale_indicatives.holds(series)).collect(),
        }
    }

    fn terms_image(&self, handle: Handle<Order>) -> TermsImage {
        let order = &self.book.orders[handle];
        let good_till = self.good_till(handle).unwrap_or(0);
        TermsImage { flags: order.terms, good_till, stop_price: self.stop_price(order) }
    }

    /// It follows the classes and series, and comes before the quotes and orders.
    pub(super) fn restore_day(&mut self, day: &DayImage) {
        self.scheduled = day.scheduled;
        for class in self.class_ids() {
            self.class_mut(class).is_pre_open = day.pre_open_classes.contains(&class);
            self.class_mut(class).is_reopening = day.reopening_classes.contains(&class);
        }
        for &series in &day.expired_series {
            self.series[series as usize].is_expired = true;
            self.expired.series.push_back(series);
        }
        self.expired.today = day.expired_today;
        self.expired.latest = day.latest_expiry;
        for (&series, &indicative) in &day.indicatives {
            let entry = self.enter_waiting_room(series);
            self.waiting.entries[entry].indicative = indicative;
        }
        for &series in &day.stale_indicatives {
            self.expect_indicative(series);
        }
    }

    /// Filling the waiting room from an image changes nothing that has not been acted on.
    pub(super) fn forget_changes(&mut self) {
        while let Some(series) = self.waiting.changed.pop() {
            self.waiting.entries[self.series[series as usize].waiting].is_changed = false;
            self.leave_waiting_room_if_empty(series);
        }
        self.output.clear();
    }
}
