//! The `[schedule]` table.

use super::Config;
use crate::schedule::Schedule;
use ante_input::{FileError, units};
use jiff::civil::{Date, Time, Weekday};
use jiff::tz::TimeZone;
use serde::Deserialize;
use toml::{Spanned, Value};

const DAY_NAMES: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const MOST_HOLIDAYS: usize = 10_000;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct ScheduleSection {
    time_zone: Spanned<String>,
    pre_open: Option<Spanned<Value>>,
    open: Spanned<Value>,
    close: Spanned<Value>,
    weekdays: Option<Spanned<Vec<String>>>,
    holidays: Option<Spanned<Vec<Value>>>,
}

/// TOML has dates and times of its own, and they may be quoted too.
fn as_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.trim().into(),
        Value::Datetime(moment) => moment.to_string(),
        other => other.to_string(),
    }
}

fn time_of_day(text: &str) -> Result<Time, String> {
    let time = Time::strptime("%H:%M:%S", text).or_else(|_| Time::strptime("%H:%M", text));
    time.map_err(|_| format!("{text:?} is not a time of day, such as \"09:30\" or \"16:15:00\""))
}

fn weekday(text: &str) -> Result<Weekday, String> {
    let lower = text.trim().to_ascii_lowercase();
    let mut days = DAY_NAMES.iter().zip(Weekday::Monday.cycle_forward());
    let found = days.find(|(name, _)| lower.len() >= 3 && name.starts_with(&lower));
    found.map(|(_, day)| day).ok_or_else(|| format!("{text:?} is not a day of the week, such as \"mon\""))
}

fn holiday(value: &Value) -> Result<Date, String> {
    let date = units::date(&as_text(value))?;
    super::as_date(date).map_err(|error| error.to_string())
}

impl Config {
    pub fn schedule(&self) -> Result<Option<Schedule>, FileError> {
        let Some(section) = &self.schedule else { return Ok(None) };
        let zone = section.time_zone.get_ref().trim();
        let time_zone = TimeZone::get(zone).ok().filter(|found| !found.is_unknown()).ok_or_else(|| {
            self.error_at(&section.time_zone, format!("{zone:?} is not a time zone, such as \"America/New_York\""))
        })?;
        let time = |at: &Spanned<Value>| time_of_day(&as_text(at.get_ref())).map_err(|cause| self.error_at(at, cause));
        let open = time(&section.open)?;
        let close = time(&section.close)?;
        let pre_open = section.pre_open.as_ref().map_or(Ok(open), time)?;
        if pre_open > open {
            return Err(self.error_at(&section.open, "open must not be before pre-open"));
        }
        if close <= open {
            return Err(self.error_at(&section.close, "close must be after open, on the same day"));
        }
        let weekdays = match &section.weekdays {
            None => Weekday::Monday.cycle_forward().take(5).collect(),
            Some(days) if days.get_ref().is_empty() => return Err(self.error_at(days, "weekdays must name a day")),
            Some(days) => {
                let read: Result<_, _> = days.get_ref().iter().map(|day| weekday(day)).collect();
                read.map_err(|cause| self.error_at(days, cause))?
            }
        };
        let holidays = match &section.holidays {
            None => Default::default(),
            Some(dates) if dates.get_ref().len() > MOST_HOLIDAYS => {
                return Err(self.error_at(dates, format!("there may be at most {MOST_HOLIDAYS} holidays")));
            }
            Some(dates) => {
                let read: Result<_, _> = dates.get_ref().iter().map(holiday).collect();
                read.map_err(|cause| self.error_at(dates, cause))?
            }
        };
        Ok(Some(Schedule { time_zone, pre_open, open, close, weekdays, holidays }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_schedule_that_cannot_be_kept_is_refused_with_its_line() {
        let sound = "[schedule]\ntime-zone = 'UTC'\nopen = '9:30'\nclose = '16:00'\n";
        let read = |text: String| Config::parse("venue.toml".as_ref(), text).and_then(|config| config.schedule());
        assert_eq!(read(format!("{sound}weekdays = ['Sat', 'sunday']")).unwrap().unwrap().weekdays.len(), 2);
        for (text, cause) in [
            (sound.replace("UTC", "New York"), "line 2: \"New York\" is not a time zone"),
            (sound.replace("16:00", "4pm"), "line 4: \"4pm\" is not a time of day"),
            (sound.replace("16:00", "04:00"), "line 4: close must be after open"),
            (sound.replace("close", "#"), "close"),
            (format!("{sound}pre-open = '10:00'"), "line 3: open must not be before pre-open"),
            (format!("{sound}weekdays = []"), "line 5: weekdays must name a day"),
            (format!("{sound}weekdays = ['t']"), "line 5: \"t\" is not a day of the week"),
            (format!("{sound}holidays = ['2026-02-30']"), "line 5: \"2026-02-30\" is not a date"),
        ] {
            let error = read(text).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
