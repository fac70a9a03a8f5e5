//! Trading days, and the one clock on which prices vary and options decay.
//!
//! The clock counts years of 252 trading days. It runs fastest after the open and before the close, counts a tenth of
//! a day from one close to the next open, and stands still over weekends and holidays.

use super::SECOND;
use super::recorded::NEW_YORK;
use anyhow::{Context, ensure};
use jiff::civil::{Date, Weekday};
use std::ops::{Range, RangeInclusive};

/// 09:30 to 16:00.
pub const SESSION_NS: u64 = 23_400 * SECOND;
const HALF_SESSION_NS: u64 = 12_600 * SECOND;
const MIDNIGHT_TO_OPEN_NS: u64 = 34_200 * SECOND;
const WHOLE_DAY_NS: u64 = 86_400 * SECOND;
pub const DAY_YEARS: f64 = 1.0 / 252.0;
const SESSION_YEARS: f64 = 0.9 * DAY_YEARS;
const LAST_DATE: u32 = 20_991_231;

/// A burst of activity that fades with the distance from one end of the session.
struct Rush {
    /// Of the session's activity.
    share: f64,
    /// As a fraction of the session.
    length: f64,
}

const OPENING_RUSH: Rush = Rush { share: 0.25, length: 0.15 };
const CLOSING_RUSH: Rush = Rush { share: 0.07, length: 0.05 };
const STEADY_SHARE: f64 = 1.0 - OPENING_RUSH.share - CLOSING_RUSH.share;

impl Rush {
    fn within(&self, distance: f64) -> f64 {
        self.share * (-distance / self.length).exp_m1() / (-1.0 / self.length).exp_m1()
    }

    fn pace(&self, distance: f64) -> f64 {
        self.share * (-distance / self.length).exp() / self.length / -(-1.0 / self.length).exp_m1()
    }
}

/// One trading day of a run.
#[derive(Clone, Copy, Debug)]
pub struct Session {
    pub date: u32,
    open: u64,
    pub close: u64,
    /// The part of it that the run covers.
    pub start: u64,
    pub end: u64,
    years_at_open: f64,
    /// The run's trading time before `start`.
    elapsed_ns: u64,
}

impl Session {
    /// From midnight to midnight.
    pub fn whole_day(&self) -> Range<u64> {
        let midnight = self.open - MIDNIGHT_TO_OPEN_NS;
        midnight..midnight + WHOLE_DAY_NS
    }

    fn fraction(&self, time: u64) -> f64 {
        (time.clamp(self.open, self.close) - self.open) as f64 / (self.close - self.open) as f64
    }

    /// The clock, which was zero at the first day's open.
    pub fn years(&self, time: u64) -> f64 {
        let fraction = self.fraction(time);
        let closing = CLOSING_RUSH.share - CLOSING_RUSH.within(1.0 - fraction);
        self.years_at_open + SESSION_YEARS * (STEADY_SHARE * fraction + OPENING_RUSH.within(fraction) + closing)
    }

    /// How busy the market is, where the session's mean is 1.
    pub fn pace(&self, time: u64) -> f64 {
        let fraction = self.fraction(time);
        STEADY_SHARE + OPENING_RUSH.pace(fraction) + CLOSING_RUSH.pace(1.0 - fraction)
    }

    pub fn years_per_ns(&self, time: u64) -> f64 {
        self.pace(time) * SESSION_YEARS / (self.close - self.open) as f64
    }
}

/// When a run's sessions take place.
#[derive(Clone, Copy)]
pub enum Hours {
    /// The exchange's, from the first day's open.
    Exchange,
    /// The exchange's, as far as they lie between two times.
    Between(u64, u64),
    /// End to end from this time, for a run on the real clock.
    From(u64),
}

/// When a series expires, in trading days from the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expiration {
    Past,
    On { day: usize, is_at_close: bool },
}

impl Expiration {
    /// The clock at that moment.
    pub fn years(self) -> f64 {
        match self {
            Self::Past => -DAY_YEARS,
            Self::On { day, is_at_close } => day as f64 * DAY_YEARS + if is_at_close { SESSION_YEARS } else { 0.0 },
        }
    }
}

pub struct Calendar {
    /// From the first day, which trades whatever day it is, to the last expiry or the run's end.
    days: Vec<u32>,
    /// There is at least one.
    pub sessions: Vec<Session>,
}

impl Calendar {
    /// A half day uses up as much of `duration_ns` as a whole one, so that five days are always five closes.
    pub fn new(first_date: u32, last_expiry: u32, hours: Hours, duration_ns: u64) -> anyhow::Result<Self> {
        let run_days = (duration_ns / SESSION_NS) as usize + 2;
        let mut days = vec![first_date];
        let mut date = civil(first_date)?.tomorrow()?;
        while number(date) <= LAST_DATE && (number(date) <= last_expiry || days.len() < run_days) {
            if is_trading_day(date) {
                days.push(number(date));
            }
            date = date.tomorrow()?;
        }
        let sessions = sessions(&days, hours, duration_ns.max(1))?;
        ensure!(!sessions.is_empty(), "there is nothing to trade between 09:30 and the close in New York");
        Ok(Self { days, sessions })
    }

    pub fn first_date(&self) -> u32 {
        self.days[0]
    }

    pub fn start(&self) -> u64 {
        self.sessions[0].start
    }

    /// The run's trading time.
    pub fn duration_ns(&self) -> u64 {
        self.elapsed_ns(u64::MAX)
    }

    /// The last session that has started by `time`, or else the first.
    pub fn session(&self, time: u64) -> &Session {
        &self.sessions[self.sessions.partition_point(|session| session.start <= time).saturating_sub(1)]
    }

    pub fn elapsed_ns(&self, time: u64) -> u64 {
        let session = self.session(time);
        session.elapsed_ns + (time.clamp(session.start, session.end) - session.start)
    }

    /// An expiry that is not a trading day, as Saturdays once were, falls on the one before.
    pub fn expiration(&self, expiry: u32, is_at_close: bool) -> Expiration {
        match self.days.partition_point(|&date| date <= expiry).checked_sub(1) {
            Some(day) if day > 0 || is_at_close => Expiration::On { day, is_at_close },
            _ => Expiration::Past,
        }
    }
}

fn sessions(days: &[u32], hours: Hours, duration_ns: u64) -> anyhow::Result<Vec<Session>> {
    let (from, until) = if let Hours::Between(from, until) = hours { (from, until) } else { (0, u64::MAX) };
    let mut sessions = Vec::new();
    let mut left_ns = duration_ns;
    let mut elapsed_ns = 0;
    for (day, &date) in days.iter().enumerate() {
        let (open, length_ns) = match hours {
            Hours::From(start) => (start + day as u64 * SESSION_NS, SESSION_NS),
            _ => {
                let open = NEW_YORK.to_timestamp(civil(date)?.at(9, 30, 0, 0))?.as_nanosecond() as u64;
                (open, if is_half_day(civil(date)?) { HALF_SESSION_NS } else { SESSION_NS })
            }
        };
        if left_ns == 0 || open >= until {
            break;
        }
        let close = open + length_ns;
        let start = open.max(from);
        let end = close.min(until).min(start.saturating_add(left_ns));
        if start < end {
            let years_at_open = day as f64 * DAY_YEARS;
            sessions.push(Session { date, open, close, start, end, years_at_open, elapsed_ns });
            elapsed_ns += end - start;
            left_ns = left_ns.saturating_sub(open + SESSION_NS - start);
        }
    }
    Ok(sessions)
}

fn civil(date: u32) -> anyhow::Result<Date> {
    let civil = Date::new((date / 10_000) as i16, (date / 100 % 100) as i8, (date % 100) as i8).ok();
    civil.filter(|_| ante_core::is_date(date)).with_context(|| format!("{date} is not a date from 2000 to 2099"))
}

fn number(date: Date) -> u32 {
    date.year() as u32 * 10_000 + date.month() as u32 * 100 + date.day() as u32
}

pub fn days_between(from: u32, to: u32) -> anyhow::Result<i64> {
    Ok(civil(to)?.duration_since(civil(from)?).as_secs() / 86_400)
}

/// The last trading day that is at least `days` before `date`, but none before 2000.
pub fn trading_day_before(date: u32, days: u32) -> anyhow::Result<u32> {
    let mut date = civil(date)?;
    let mut gone = 0;
    while (gone < days || !is_trading_day(date)) && ante_core::is_date(number(date.yesterday()?)) {
        date = date.yesterday()?;
        gone += 1;
    }
    Ok(number(date))
}

/// The regular holidays of the US exchanges.
fn is_trading_day(date: Date) -> bool {
    let weekday = date.weekday();
    let month = date.month();
    let day = date.day();
    // One that falls on a weekend is kept on the nearest weekday of its month.
    let keeps = |holiday: i8| {
        day == holiday
            || (weekday == Weekday::Friday && day + 1 == holiday)
            || (weekday == Weekday::Monday && day == holiday + 1)
    };
    let is_monday_in = |week: RangeInclusive<i8>| weekday == Weekday::Monday && week.contains(&day);
    let is_holiday = match month {
        1 => keeps(1) || is_monday_in(15..=21),
        2 => is_monday_in(15..=21),
        3 | 4 => i16::from(month - 3) * 31 + i16::from(day) == easter_in_march(date.year()) - 2,
        5 => is_monday_in(25..=31),
        6 => date.year() >= 2022 && keeps(19),
        7 => keeps(4),
        9 => is_monday_in(1..=7),
        11 => weekday == Weekday::Thursday && (22..=28).contains(&day),
        12 => keeps(25),
        _ => false,
    };
    !is_holiday && !matches!(weekday, Weekday::Saturday | Weekday::Sunday)
}

/// These close at 13:00.
fn is_half_day(date: Date) -> bool {
    let is_after_thanksgiving = date.weekday() == Weekday::Friday && (23..=29).contains(&date.day());
    matches!((date.month(), date.day()), (7, 3) | (12, 24)) || (date.month() == 11 && is_after_thanksgiving)
}

/// Easter Sunday as a day of March, so that 32 is 1 April. It is Gauss's rule, with the constants of 1900 to 2099.
fn easter_in_march(year: i16) -> i16 {
    let to_full_moon = (19 * (year % 19) + 24) % 30;
    let to_sunday = (2 * (year % 4) + 4 * (year % 7) + 6 * to_full_moon + 5) % 7;
    let is_a_week_early = to_sunday == 6 && to_full_moon >= 28;
    22 + to_full_moon + to_sunday - if is_a_week_early { 7 } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_holidays_of_2026_are_the_exchanges() {
        let days = Calendar::new(20251231, 20261231, Hours::Exchange, SECOND).unwrap().days;
        assert_eq!(days.len() - 1, 251);
        for holiday in [101, 119, 216, 403, 525, 619, 703, 907, 1126, 1225] {
            assert!(!days.contains(&(20260000 + holiday)), "{holiday}");
        }
    }

    #[test]
    fn days_skip_the_weekend_and_follow_summer_time() {
        let calendar = Calendar::new(20260306, 20260320, Hours::Exchange, SESSION_NS + SECOND).unwrap();
        let [friday, monday] = calendar.sessions[..] else { panic!("{:?}", calendar.sessions) };
        assert_eq!([friday.start, monday.start].map(|time| time / SECOND % 86_400 / 60), [14 * 60 + 30, 13 * 60 + 30]);
        assert_eq!((monday.date, monday.end - monday.start), (20260309, SECOND));
        assert_eq!(calendar.expiration(20260307, true), Expiration::On { day: 0, is_at_close: true });
        assert_eq!(calendar.expiration(20260305, true), Expiration::Past);
    }

    #[test]
    fn the_clock_runs_at_the_pace_of_the_day() {
        let session = Calendar::new(20151224, 0, Hours::Exchange, SESSION_NS).unwrap().sessions[0];
        assert_eq!(session.end - session.start, HALF_SESSION_NS);
        let middles = (session.start + SECOND / 2..session.end).step_by(SECOND as usize);
        let summed: f64 = middles.map(|time| session.years_per_ns(time) * SECOND as f64).sum();
        assert!((summed / session.years(session.end) - 1.0).abs() < 1e-6);
        assert!((session.years(session.end) - SESSION_YEARS).abs() < 1e-15);
    }
}
