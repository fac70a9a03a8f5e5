//! Sections 10.6 and 10.7: orders and series whose last day has gone.

use super::owners::Scope;
use crate::Memory;
use crate::engine::Engine;
use crate::wire::{Expiry, Reason};
use std::collections::VecDeque;

pub struct Expired {
    /// The series whose ids a listing may take, in the order that they expired.
    pub series: VecDeque<u32>,
    /// How many of them expired as this day started.
    pub today: u32,
    /// The latest expiry that any series has expired with.
    pub latest: u32,
    /// Counts each expiry and each id that is taken. It is no part of an image.
    retired: u64,
    /// Whether an id is taken only when there is no other room. It is no part of an image.
    keeps_ids: bool,
}

impl Expired {
    pub fn new(most: u32, memory: Memory) -> Self {
        Self { series: memory.reserve(most as usize).into(), today: 0, latest: 0, retired: 0, keeps_ids: false }
    }

    /// The id for a new listing to take. One that expired today waits a day if it can, since clients may still be
    /// reading of its orders.
    pub fn take_id(&mut self, has_other_room: bool) -> Option<u32> {
        let has_older = self.series.len() > self.today as usize;
        if has_other_room && (self.keeps_ids || !has_older) {
            return None;
        }
        let series = self.series.pop_front()?;
        self.today -= u32::from(!has_older);
        self.retired += 1;
        Some(series)
    }
}

impl Engine {
    /// At the close, after the day's orders have gone.
    pub(crate) fn cancel_orders_good_till_today(&mut self) {
        for member in 1..self.members.len() as u16 {
            self.cancel_owned(member, Scope::Everything, Reason::Expired, |engine, handle| {
                engine.good_till(handle).is_some_and(|date| date <= engine.date)
            });
        }
    }

    /// As a day starts.
    pub(crate) fn expire(&mut self) {
        self.expired.today = 0;
        for series in 1..self.series.len() as u32 {
            let expiry = self.symbols[series as usize].expiry;
            if expiry < self.date && !self.top(series).is_expired {
                self.series[series as usize].is_expired = true;
                self.expired.series.push_back(series);
                self.expired.today += 1;
                self.expired.retired += 1;
                self.expired.latest = self.expired.latest.max(expiry);
                self.publish(Expiry { time: self.event_time, series });
            }
        }
        for member in 1..self.members.len() as u16 {
            self.cancel_owned(member, Scope::Everything, Reason::Expired, |engine, handle| {
                let is_past = engine.good_till(handle).is_some_and(|date| date < engine.date);
                is_past || engine.top(engine.book.orders[handle].series).is_expired
            });
        }
    }

    /// Whether a listed series has expired.
    pub fn is_expired(&self, series: u32) -> bool {
        self.listed(series).is_ok_and(|top| top.is_expired)
    }

    /// How many listed series have expired, and the latest expiry that any ever has with.
    #[doc(hidden)]
    pub fn expired_series(&self) -> (u32, u32) {
        (self.expired.series.len() as u32, self.expired.latest)
    }

    /// It grows whenever a series id stops meaning what it did.
    #[doc(hidden)]
    #[inline]
    pub fn series_retired(&self) -> u64 {
        self.expired.retired
    }

    /// For a caller that names series by their ids: no listing takes an expired series' while there is other room.
    #[doc(hidden)]
    pub fn keep_expired_ids(&mut self) {
        self.expired.keeps_ids = true;
    }
}
