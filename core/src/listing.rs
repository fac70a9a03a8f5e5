//! Classes, their settings and their markets (section 1 of the rules).

use crate::engine::{Engine, Verdict, ensure};
use crate::members::{entry, known};
use crate::price::{CENT, MAX_PRICE, Rank};
use crate::series::Series;
use crate::store::arena::prefetch;
use crate::store::list::List;
use crate::store::orders::Order;
use crate::store::pool::Handle;
use crate::store::quotes::Seat;
use crate::wire::*;
use serde::{Deserialize, Serialize};

const SECOND: u64 = 1_000_000_000;
/// No period in a class's settings is longer than a day.
pub const MAX_PERIOD_NS: u64 = 86_400 * SECOND;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Class {
    pub settings: SetClass,
    pub state: TradingState,
    pub auto_ex: AutoExState,
    pub signed_off: bool,
    pub violated_today: bool,
    pub underlying: Price,
    pub seats_taken: u16,
    /// Its series' ids lie in this range, perhaps among others.
    pub first_series: u32,
    pub last_series: u32,
    /// Its `state` is then `Halted`.
    #[serde(skip)]
    pub is_pre_open: bool,
    /// Whether it has been halted since it last opened, today.
    #[serde(skip)]
    pub is_reopening: bool,
    #[serde(skip)]
    pub market_data: MarketData,
    /// Whether another unit trades it now.
    #[serde(skip)]
    pub has_moved: bool,
    #[serde(skip)]
    pub ack_box: List<Order>,
    /// Where the last page of its ACK Box ended. It only saves a search.
    #[serde(skip)]
    pub next_ack_box_page: Handle<Order>,
}

impl SetClass {
    /// A class with the rulebook's default settings.
    pub fn standard(class: u16, name: Name) -> Self {
        Self {
            class,
            name,
            auction_ns: 3 * SECOND,
            exposure_ns: 30 * SECOND,
            auto_ex_size: 500,
            quick_trade: true,
            guarantee_size: 400,
            cross_exposure_ns: SECOND,
            quote_hold_ns: 10 * SECOND,
            underlying_move_bp: 100,
            combinations: matches!(name.as_str(), "NDX" | "RUT"),
            specialist_percent_1: 60,
            specialist_percent_2: 40,
            specialist_percent_5: 30,
            specialist_percent_8: 25,
            specialist_percent_16: 20,
            parity_percent: 50,
            affiliate_percent: 40,
            guarantee_percent: 40,
            first_fine: 500,
            second_fine: 1_000,
            later_fine: 2_500,
            ..Default::default()
        }
    }

    /// What is wrong with these settings, if anything.
    pub fn fault(&self) -> Option<&'static str> {
        let percentages = [
            self.specialist_percent_1,
            self.specialist_percent_2,
            self.specialist_percent_5,
            self.specialist_percent_8,
            self.specialist_percent_16,
            self.parity_percent,
            self.affiliate_percent,
            self.guarantee_percent,
        ];
        let periods = [self.auction_ns, self.exposure_ns, self.cross_exposure_ns, self.quote_hold_ns];
        if self.guarantee_size < crate::rules::crosses::SMALLEST_CROSS {
            Some("guarantee-size must be at least 50")
        } else if percentages.iter().any(|&percent| percent > 100) {
            Some("a percentage must be from 0 to 100")
        } else if periods.iter().any(|&period| period > MAX_PERIOD_NS) {
            Some("a period must be at most 24h")
        } else if self.price_match.max(self.collar) > MAX_PRICE {
            Some("price-match and collar must be at most 99999.99")
        } else {
            None
        }
    }
}

impl Engine {
    #[inline]
    pub(crate) fn class(&self, class: u16) -> &Class {
        &self.classes[usize::from(class)]
    }

    #[inline]
    pub(crate) fn class_mut(&mut self, class: u16) -> &mut Class {
        &mut self.classes[usize::from(class)]
    }

    #[inline]
    pub(crate) fn top(&self, series: u32) -> &Series {
        &self.series[series as usize]
    }

    #[inline]
    pub(crate) fn settings(&self, series: u32) -> &SetClass {
        &self.class(self.top(series).class).settings
    }

    #[inline]
    pub(crate) fn listed(&self, series: u32) -> Result<&Series, Reason> {
        self.series.get(series as usize).filter(|_| series != 0).ok_or(Reason::UnknownSeries)
    }

    /// The settings of a series that is listed and trading.
    #[inline]
    pub(crate) fn open_series(&self, series: u32) -> Result<&SetClass, Reason> {
        let class = self.accepting_series(series)?;
        ensure(!class.is_pre_open, Reason::NotOpen)?;
        Ok(&class.settings)
    }

    /// The class of a series that takes orders and quotes: it is trading, or in pre-open.
    #[inline]
    pub(crate) fn accepting_series(&self, series: u32) -> Result<&Class, Reason> {
        let top = self.listed(series)?;
        let class = self.class(top.class);
        ensure((class.state == TradingState::Open || class.is_pre_open) && !top.is_expired, Reason::NotOpen)?;
        Ok(class)
    }

    #[inline]
    pub(crate) fn seat(&self, class: u16, member: u16) -> Option<Seat> {
        usize::from(self.seat_numbers[self.seat_number_at(class, member)]).checked_sub(1)
    }

    #[inline]
    pub(crate) fn seat_number_at(&self, class: u16, member: u16) -> usize {
        usize::from(class) * (usize::from(self.capacity.members) + 1) + usize::from(member)
    }

    /// Where a class's seat is in `Engine::quoters`.
    #[inline]
    pub(crate) fn quoter_at(&self, class: u16, seat: Seat) -> usize {
        usize::from(class) * usize::from(self.capacity.quoters) + seat
    }

    pub(crate) fn seated(&self, class: u16, seat: Seat) -> u16 {
        self.quoters[self.quoter_at(class, seat)].member
    }

    pub(crate) fn seats(&self, class: u16) -> std::ops::Range<Seat> {
        0..self.class(class).seats_taken.into()
    }

    /// The member's seat, or the one that [`Engine::take_seat`] would give it.
    pub(crate) fn seat_for(&self, class: u16, member: u16) -> Result<Seat, Reason> {
        let taken = self.class(class).seats_taken;
        self.seat(class, member).or((taken < self.capacity.quoters).then_some(taken.into())).ok_or(Reason::Capacity)
    }

    pub(crate) fn take_seat(&mut self, class: u16, member: u16, seat: Seat) {
        if seat == self.seats(class).end {
            self.class_mut(class).seats_taken += 1;
            let (number, quoter) = (self.seat_number_at(class, member), self.quoter_at(class, seat));
            self.seat_numbers[number] = seat as u8 + 1;
            self.quoters[quoter].member = member;
        }
    }

    /// Whether a class's model or tick may change now. Orders queue by the one, and were checked against the other.
    #[doc(hidden)]
    pub fn may_change_model(&self, class: u16) -> bool {
        let Class { state, first_series, last_series, .. } = *self.class(class);
        let has_orders = |top: &Series| top.waiting.exists() || top.booked.iter().any(|side| side.rank.exists());
        let mut series = (first_series..=last_series).map(|series| self.top(series));
        last_series == 0 || (state == TradingState::Closed && !series.any(|top| top.class == class && has_orders(top)))
    }

    pub(crate) fn set_class(&mut self, command: &SetClass) -> Verdict {
        ensure(command.fault().is_none(), Reason::BadSetting)?;
        if command.specialist != 0 {
            ensure(known(&self.members, command.specialist)?.terms.role == Role::Specialist, Reason::BadSetting)?;
        }
        if let Ok(old) = known(&self.classes, command.class) {
            let same = (old.settings.model, old.settings.tick) == (command.model, command.tick);
            ensure(same || self.may_change_model(command.class), Reason::BadSetting)?;
        }
        let starts_in_pre_open = usize::from(command.class) == self.classes.len() && self.awaits_scheduled_opening();
        let class = entry(&mut self.classes, command.class, self.capacity.classes)?;
        class.settings = SetClass { member: 0, request: 0, name: command.name.normalised(), ..*command };
        if self.closed {
            class.state = TradingState::Closed;
        }
        if starts_in_pre_open {
            class.state = TradingState::Halted;
            class.is_pre_open = true;
        }
        self.accept();
        self.publish_class(command.class);
        Ok(())
    }

    pub(crate) fn publish_class(&mut self, class: u16) {
        self.publish(self.class_status(class));
        if self.class(class).is_pre_open {
            self.publish(PreOpening { time: self.event_time, class });
        }
        if let Some(level) = self.feed_level(class) {
            self.publish(level);
        }
    }

    /// `None` for a class that publishes everything.
    pub(crate) fn feed_level(&self, class: u16) -> Option<FeedLevel> {
        let level = self.class(class).market_data;
        (level != MarketData::Depth).then_some(FeedLevel { time: self.event_time, class, level })
    }

    /// It changes only while the book is empty, so that no subscriber is left with depth that nothing will correct.
    pub(crate) fn set_market_data(&mut self, command: &SetMarketData) -> Verdict {
        let SetMarketData { class, level, .. } = *command;
        let is_same = known(&self.classes, class)?.market_data == level;
        ensure(is_same || self.may_change_model(class), Reason::BadSetting)?;
        self.accept();
        let Class { first_series, last_series, .. } = *self.class(class);
        self.class_mut(class).market_data = level;
        for top in self.series[first_series as usize..=last_series as usize].iter_mut().filter(|top| top.class == class)
        {
            top.market_data = level;
        }
        self.publish_class(class);
        Ok(())
    }

    /// How much of a class's market the feed carries; `None` if there is no such class.
    pub fn market_data(&self, class: u16) -> Option<MarketData> {
        known(&self.classes, class).ok().map(|class| class.market_data)
    }

    pub(crate) fn class_status(&self, class: u16) -> ClassStatus {
        let Class { settings, state, auto_ex, underlying, .. } = *self.class(class);
        let SetClass { name, model, kind, tick, specialist, combinations, .. } = settings;
        let time = self.event_time;
        let date = self.date;
        ClassStatus { time, class, name, model, kind, tick, state, auto_ex, specialist, combinations, date, underlying }
    }

    pub(crate) fn set_away(&mut self, entries: &[AwayEntry]) -> Verdict {
        self.check_entries(entries, |engine, entry| {
            prefetch(&engine.series, entry.series as usize);
            engine.listed(entry.series)?;
            let valid = |price: Price| price <= MAX_PRICE && price.is_multiple_of(CENT);
            ensure(valid(entry.bid_price) && valid(entry.ask_price), Reason::BadPrice)
        })?;
        self.accept();
        for &AwayEntry { series, bid_price, ask_price } in entries {
            let away = [Rank::of_optional(Side::Buy, bid_price), Rank::of_optional(Side::Sell, ask_price)];
            self.series[series as usize].away = away;
            self.publish(AwayMarket { time: self.event_time, series, bid_price, ask_price });
            self.note_change(series);
        }
        Ok(())
    }

    pub(crate) fn set_underlying(&mut self, command: &SetUnderlying) -> Verdict {
        let SetUnderlying { class, price, .. } = *command;
        known(&self.classes, class)?;
        ensure(price > 0, Reason::BadPrice)?;
        self.accept();
        self.class_mut(class).underlying = price;
        self.free_holds_after_move(class, price);
        self.publish(Underlying { time: self.event_time, class, price });
        Ok(())
    }

    /// Each class's settings, in the order of their ids.
    pub fn classes(&self) -> impl Iterator<Item = &SetClass> {
        self.classes.iter().skip(1).map(|class| &class.settings)
    }
}
