//! When the days start, open and close.
//!
//! The book asks what part of the day it is by the local clock, and never how long until the next. So daylight saving,
//! a clock that is set and a venue that was down all need no more than the next look.

use ante_core::wire::{Phase, Scheduled};
use ante_link::Clock;
use jiff::Timestamp;
use jiff::civil::{Date, Time, Weekday};
use jiff::tz::TimeZone;
use std::collections::BTreeSet;

const SECOND: u64 = 1_000_000_000;

#[derive(Clone, Debug)]
pub struct Schedule {
    pub time_zone: TimeZone,
    /// The same as `open` if there is no pre-open.
    pub pre_open: Time,
    pub open: Time,
    pub close: Time,
    /// Never empty.
    pub weekdays: Vec<Weekday>,
    pub holidays: BTreeSet<Date>,
}

impl Schedule {
    fn trades_on(&self, date: Date) -> bool {
        self.weekdays.contains(&date.weekday()) && !self.holidays.contains(&date)
    }

    /// The last step that was due by a time on the host's clock.
    pub fn step_at(&self, time_ns: u64) -> Scheduled {
        let instant = Timestamp::from_second((time_ns / SECOND) as i64).expect("2^64 ns is before the year 9999");
        let local = self.time_zone.to_datetime(instant);
        let mut date = local.date();
        let phase = match local.time() {
            time if time < self.pre_open || !self.trades_on(date) => {
                date = self.trading_day_before(date);
                Phase::Closed
            }
            time if time < self.open => Phase::PreOpen,
            time if time < self.close => Phase::Open,
            _ => Phase::Closed,
        };
        Scheduled { date: crate::config::as_number(date), phase, ..Default::default() }
    }

    fn trading_day_before(&self, date: Date) -> Date {
        let mut earlier = std::iter::successors(date.yesterday().ok(), |date| date.yesterday().ok());
        earlier.find(|&date| self.trades_on(date)).unwrap_or(date)
    }

    pub fn describe(&self, time_ns: u64) -> String {
        let Scheduled { date, phase, .. } = self.step_at(time_ns);
        let pre_open = if self.pre_open < self.open { format!("pre-open {}, ", self.pre_open) } else { String::new() };
        let zone = self.time_zone.iana_name().unwrap_or("UTC");
        let date = ante_input::units::show_date(date);
        format!("{pre_open}open {}, close {}, {zone}; it has reached {phase} on {date}", self.open, self.close)
    }
}

/// Looks at the schedule as each second of the host's clock begins.
pub struct Timekeeper {
    schedule: Option<Schedule>,
    clock: Clock,
    look_at: u64,
}

impl Timekeeper {
    pub fn new(schedule: Option<Schedule>, clock: Clock) -> Self {
        Self { look_at: if schedule.is_some() { 0 } else { u64::MAX }, schedule, clock }
    }

    #[inline]
    pub fn next_due(&self) -> u64 {
        self.look_at
    }

    /// The step to send, if it is later than the `last` that was. It stays due until that has been sent.
    pub fn step_at(&mut self, now: u64, last: Option<(u32, Phase)>) -> Option<Scheduled> {
        let host_ns = self.clock.on_host(now);
        let step = self.schedule.as_ref()?.step_at(host_ns);
        if Some((step.date, step.phase)) > last {
            return Some(step);
        }
        self.look_at = now + SECOND - host_ns % SECOND;
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    fn new_york() -> Schedule {
        let text = "[schedule]\ntime-zone = 'America/New_York'\npre-open = '07:30'\nopen = 09:30:00\nclose = '16:00'\n\
            holidays = [2026-12-25, '2027-01-01']";
        Config::parse("venue.toml".as_ref(), text.into()).unwrap().schedule().unwrap().unwrap()
    }

    fn nanoseconds(time: &str) -> u64 {
        time.parse::<Timestamp>().unwrap().as_nanosecond() as u64
    }

    #[test]
    fn days_follow_the_local_clock_over_weekends_holidays_and_daylight_saving() {
        for (time, date, phase) in [
            ("2026-03-06T14:29:59Z", 20260306, Phase::PreOpen),
            ("2026-03-06T14:30:00Z", 20260306, Phase::Open),
            ("2026-03-07T01:00:00Z", 20260306, Phase::Closed),
            ("2026-03-08T15:00:00Z", 20260306, Phase::Closed),
            ("2026-03-09T11:29:59Z", 20260306, Phase::Closed),
            ("2026-03-09T11:30:00Z", 20260309, Phase::PreOpen),
            ("2026-03-09T13:30:00Z", 20260309, Phase::Open),
            ("2026-03-09T20:00:00Z", 20260309, Phase::Closed),
            ("2026-11-02T20:59:59Z", 20261102, Phase::Open),
            ("2026-12-25T15:00:00Z", 20261224, Phase::Closed),
            ("2027-01-03T15:00:00Z", 20261231, Phase::Closed),
        ] {
            let step = new_york().step_at(nanoseconds(time));
            assert_eq!((step.date, step.phase), (date, phase), "{time}");
        }
    }

    #[test]
    fn each_step_is_given_once_on_its_second_whatever_the_hosts_clock_does() {
        let (clock, hands) = Clock::manual(nanoseconds("2026-03-06T14:29:59.25Z"));
        let mut keeper = Timekeeper::new(Some(new_york()), clock.clone());
        let mut last = Some((20260306, Phase::PreOpen));
        let mut next_step = |host_step_ns: i64| {
            hands.step_host(host_step_ns);
            hands.advance(keeper.next_due().saturating_sub(clock.now()));
            let step = keeper.step_at(clock.now(), last).map(|step| (step.date, step.phase));
            last = step.or(last);
            step
        };
        let hour = 3_600 * SECOND as i64;
        assert_eq!(next_step(0), None);
        assert_eq!(next_step(0), Some((20260306, Phase::Open)));
        assert_eq!(clock.host_now(), nanoseconds("2026-03-06T14:30:00Z"));
        assert_eq!(next_step(-hour), None);
        assert_eq!(next_step(73 * hour), Some((20260309, Phase::Open)));
    }
}
