//! Times in a table, as people, spreadsheets and databases write them.

use super::clock::{CHICAGO, DAY, HOUR, MINUTE, NEW_YORK, moment};
use super::intake::Intake;
use crate::{MICROSECOND, MILLISECOND, SECOND};
use ante_input::chain::cells::{self, Order};
use ante_input::units::show_date;
use anyhow::{Context, bail};
use jiff::tz::{Offset, TimeZone};

const CLOSE: u64 = 16 * HOUR;

pub struct Times {
    /// Of day and month: as a row has proved it, or as it was assumed at the first row that needed it.
    order: Option<Order>,
    date_in_file_name: Option<u32>,
}

impl Times {
    pub fn new<'a>(file_name: &str, mut sample: impl Iterator<Item = &'a str>) -> Self {
        let runs = file_name.split(|c: char| !c.is_ascii_digit() && c != '-').map(|run| run.trim_matches('-'));
        let mut dates = runs.filter(|run| run.starts_with("20") && run.replace('-', "").len() == 8);
        Self {
            order: sample.find_map(|cell| cells::only_order(split_at_clock(cell).0)),
            date_in_file_name: dates.find_map(|run| cells::date(run, Order::MonthFirst)),
        }
    }

    /// `date_cell` is empty unless the date has a column of its own.
    pub fn read(&mut self, date_cell: &str, cell: &str, intake: &mut Intake) -> anyhow::Result<u64> {
        let cell = cells::unwrapped(cell);
        let not_a_time = || format!("{cell:?} is not a time, such as 2027-11-19 09:30:00.250");
        if let Some((whole, fraction)) = decimal(cell) {
            let unix = |unit: u64| whole.parse::<u64>().ok()?.checked_mul(unit)?.checked_add(share(fraction, unit));
            match whole.len() {
                9 | 10 => return unix(SECOND).with_context(not_a_time),
                12 | 13 if whole.len() == 13 || whole.starts_with('9') => {
                    return unix(MILLISECOND).with_context(not_a_time);
                }
                15 | 16 => return unix(MICROSECOND).with_context(not_a_time),
                18 | 19 => return unix(1).with_context(not_a_time),
                14 => {
                    let clock = format!("{}:{}:{}.{fraction}0", &whole[8..10], &whole[10..12], &whole[12..]);
                    return self.read(&whole[..8], &clock, intake).ok().with_context(not_a_time);
                }
                // A spreadsheet's days, which are good to a millisecond.
                1 | 5 if !fraction.is_empty() && (whole == "0") != date_cell.is_empty() => {
                    let date = self.date(if whole == "0" { date_cell } else { whole }, intake)?;
                    let milliseconds = (share(fraction, DAY) + MILLISECOND / 2) / MILLISECOND;
                    return moment(&NEW_YORK, date, milliseconds * MILLISECOND);
                }
                8 if fraction.is_empty() && date_cell.is_empty() => {}
                _ => bail!(not_a_time()),
            }
        }
        let (date_text, clock) = split_at_clock(cell);
        if clock.is_empty() {
            let numbers = cell.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty());
            let is_date_alone = numbers.clone().count() <= 3 && numbers.map(str::len).sum::<usize>() <= 8;
            let date = self.date(cell, intake).ok().filter(|_| is_date_alone).with_context(not_a_time)?;
            intake.warn("no clock", || format!("{cell:?} has no time of day, so it is taken to be the close, 16:00"));
            return moment(&NEW_YORK, date, CLOSE);
        }
        let (time_of_day, zone) = clock_and_zone(clock).with_context(not_a_time)?;
        let date = match [date_text, date_cell].into_iter().find(|text| !text.is_empty()) {
            Some(text) => self.date(text, intake)?,
            None => self.date_in_file_name.with_context(|| {
                format!("{cell:?} has no date; put one before it, in a `date` column, or in the file's name")
            })?,
        };
        moment(&zone, date, time_of_day)
    }

    fn date(&mut self, text: &str, intake: &mut Intake) -> anyhow::Result<u32> {
        // No country that writes dates with dots puts the month first.
        let usual = if text.matches('.').count() == 2 { Order::DayFirst } else { Order::MonthFirst };
        let order = self.order.or_else(|| cells::only_order(text)).unwrap_or(usual);
        let date = cells::date(text, order).with_context(|| match cells::only_order(text) {
            Some(_) => format!("{text:?} does not have {}, as other dates do; write all as YYYY-MM-DD", order.words()),
            None => format!("{text:?} is not a date from 2000 to 2099, such as 2027-11-19"),
        })?;
        if self.order.is_none() && cells::depends_on_order(text) {
            self.order = Some(order);
            intake.warn("date order", || {
                format!("{text:?} is read as {}; if that is wrong, write dates as YYYY-MM-DD", show_date(date))
            });
        }
        Ok(date)
    }
}

/// The digits before and after the decimal mark, if that is all there is.
fn decimal(text: &str) -> Option<(&str, &str)> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let is_digits = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit());
    (!whole.is_empty() && is_digits(whole) && is_digits(fraction)).then_some((whole, fraction))
}

/// The part of `unit` that these digits after a decimal mark stand for, without a float's rounding.
fn share(fraction: &str, unit: u64) -> u64 {
    fraction.bytes().rev().fold(0, |rest, digit| (u64::from(digit - b'0') * unit + rest) / 10)
}

fn split_at_clock(cell: &str) -> (&str, &str) {
    let Some((before, _)) = cell.split_once(':') else { return (cell, "") };
    let (date, clock) = cell.split_at(before.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    (date.trim(), clock)
}

fn clock_and_zone(text: &str) -> Option<(u64, TimeZone)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
    let mut parts = text[..end].splitn(3, ':');
    let hours: u64 = parts.next()?.parse().ok()?;
    let minutes: u64 = parts.next()?.parse().ok()?;
    let (seconds, fraction) = decimal(parts.next().unwrap_or("0"))?;
    let seconds: u64 = seconds.parse().ok()?;
    let rest = text[end..].trim();
    let (hours, zone) = match rest.get(..2).map(str::to_ascii_lowercase).as_deref() {
        Some(half @ ("am" | "pm")) if !rest.contains('/') => {
            ((hours <= 12).then_some(hours % 12 + if half == "pm" { 12 } else { 0 })?, rest[2..].trim())
        }
        _ => (hours, rest),
    };
    if hours > 23 || minutes > 59 || seconds > 59 {
        return None;
    }
    Some((hours * HOUR + minutes * MINUTE + seconds * SECOND + share(fraction, SECOND), zone_named(zone)?))
}

fn zone_named(text: &str) -> Option<TimeZone> {
    match text.to_ascii_uppercase().as_str() {
        // People write EST all the year round.
        "" | "ET" | "EST" | "EDT" => Some(NEW_YORK.clone()),
        "CT" | "CST" | "CDT" => Some(CHICAGO.clone()),
        "Z" | "UTC" | "GMT" => Some(TimeZone::UTC),
        _ if text.contains(['+', '-']) => offset(text).map(TimeZone::fixed),
        _ => TimeZone::get(text).ok(),
    }
}

/// `-05:00`, `-0500`, `-05` or `UTC-5`. A zone's name may follow.
fn offset(text: &str) -> Option<Offset> {
    let text = text.trim_start_matches("UTC").trim_start_matches("GMT").split([' ', '[']).next()?;
    let digits = text.strip_prefix(['+', '-'])?.replace(':', "");
    let number = i32::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() <= 2 { number * 60 } else { number / 100 * 60 + number % 100 };
    Offset::from_seconds(minutes * if text.starts_with('-') { -60 } else { 60 }).ok()
}
