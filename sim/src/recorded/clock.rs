//! Between exchanges' wall clocks and nanoseconds since 1970.

use crate::SECOND;
use anyhow::Context;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use std::ops::Range;
use std::sync::LazyLock;

pub const MINUTE: u64 = 60 * SECOND;
pub const HOUR: u64 = 60 * MINUTE;
pub const DAY: u64 = 24 * HOUR;
/// The years 2000 to 2099, which are all that an option symbol can spell.
pub const CENTURY: Range<u64> = 946_702_800 * SECOND..4_102_444_800 * SECOND;

pub static NEW_YORK: LazyLock<TimeZone> = LazyLock::new(|| zone("America/New_York", "EST5EDT"));
pub static CHICAGO: LazyLock<TimeZone> = LazyLock::new(|| zone("America/Chicago", "CST6CDT"));

/// A machine with no zone database gets the rule that has held since 2007.
fn zone(name: &str, offsets: &str) -> TimeZone {
    let by_rule = |_| TimeZone::posix(&format!("{offsets},M3.2.0,M11.1.0"));
    TimeZone::get(name).or_else(by_rule).expect("the rule is well formed")
}

/// The moment at which a zone's clocks show `time_of_day` on YYYYMMDD.
pub fn moment(zone: &TimeZone, date: u32, time_of_day: u64) -> anyhow::Result<u64> {
    let midnight = Date::new((date / 10_000).try_into()?, (date / 100 % 100) as i8, (date % 100) as i8)?.at(0, 0, 0, 0);
    let shown = midnight.checked_add(SignedDuration::from_nanos(time_of_day.try_into()?))?;
    zone.to_timestamp(shown)?.as_nanosecond().try_into().context("the time is before 1970")
}

/// A day in New York.
#[derive(Default)]
pub struct Day {
    pub date: u32,
    pub times: Range<u64>,
}

impl Day {
    pub fn of(time: u64) -> anyhow::Result<Self> {
        let day = NEW_YORK.to_datetime(Timestamp::from_nanosecond(time.into())?).date();
        let date = day.year() as u32 * 10_000 + day.month() as u32 * 100 + day.day() as u32;
        Ok(Self { date, times: moment(&NEW_YORK, date, 0)?..moment(&NEW_YORK, date, DAY)? })
    }
}
