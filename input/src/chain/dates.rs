//! Dates, in the spellings of vendors, spreadsheets and databases. Each is given as YYYYMMDD.

use super::symbols::unwrapped;
use ante_core::is_date;

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/// The days from 1970, and from a spreadsheet's day zero, to 1 January 2000.
const UNIX_DAYS_TO_2000: u64 = 10_957;
const SPREADSHEET_DAYS_TO_2000: u64 = 36_526;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    MonthFirst,
    DayFirst,
}

impl Order {
    pub fn words(self) -> &'static str {
        match self {
            Self::MonthFirst => "the month first",
            Self::DayFirst => "the day first",
        }
    }
}

/// The date at the start of a cell. What follows it, such as a time, is passed over.
pub fn read(cell: &str, order: Order) -> Option<u32> {
    let cell = unwrapped(cell);
    let mut numbers = Vec::new();
    let mut named_month = None;
    for word in words(cell) {
        if numbers.len() + usize::from(named_month.is_some()) == 3 {
            break;
        }
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            numbers.push(word);
        } else if named_month.is_none() {
            named_month = month(word);
        }
    }
    let number = |digits: &str| digits.parse::<u32>().ok();
    match (named_month, &numbers[..]) {
        (Some(month), &[year, day]) if year.len() == 4 => date(year, month, number(day)?),
        (Some(month), &[day, year]) => date(year, month, number(day)?),
        (None, &[first, ..]) if first.len() > 4 && cell.starts_with(first) => of_one_number(first),
        (None, &[year, month, day]) if year.len() == 4 => date(year, number(month)?, number(day)?),
        // A time of day is three numbers as well.
        (None, &[first, ..])
            if cell.split_once(':').is_some_and(|(hours, _)| hours.ends_with(first) && hours.len() < 3) =>
        {
            None
        }
        (None, &[month, day, year]) if order == Order::MonthFirst => date(year, number(month)?, number(day)?),
        (None, &[day, month, year]) => date(year, number(month)?, number(day)?),
        _ => None,
    }
}

/// The order of a cell that is a date in only one.
pub fn only_order(cell: &str) -> Option<Order> {
    match (read(cell, Order::MonthFirst), read(cell, Order::DayFirst)) {
        (Some(_), None) => Some(Order::MonthFirst),
        (None, Some(_)) => Some(Order::DayFirst),
        _ => None,
    }
}

pub fn depends_on_order(cell: &str) -> bool {
    read(cell, Order::MonthFirst) != read(cell, Order::DayFirst)
}

/// Runs of digits and runs of letters, so that `20MAR2026` is three words.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_same_kind = |one: &u8, next: &u8| one.is_ascii_digit() == next.is_ascii_digit();
    let parts = text.split(|c: char| !c.is_ascii_alphanumeric());
    parts.flat_map(move |part| part.as_bytes().chunk_by(is_same_kind)).filter_map(|run| str::from_utf8(run).ok())
}

fn month(word: &str) -> Option<u32> {
    let start = word.get(..3)?;
    MONTHS.iter().zip(1..).find(|(name, _)| name.eq_ignore_ascii_case(start)).map(|(_, month)| month)
}

fn date(year: &str, month: u32, day: u32) -> Option<u32> {
    let year = match (year.len(), year.parse::<u32>().ok()?) {
        (4, year) => year,
        // Later ones are of the last century, which no option symbol can spell.
        (2, year @ ..70) => 2000 + year,
        _ => return None,
    };
    (month <= 12 && day <= 31).then(|| year * 10_000 + month * 100 + day).filter(|&date| is_date(date))
}

/// A spreadsheet's day number, YYMMDD, YYYYMMDD, or Unix time in seconds or any of their thousandths.
fn of_one_number(digits: &str) -> Option<u32> {
    let number: u64 = digits.parse().ok()?;
    let of_unix_time = |per_second: u64| after_2000((number / per_second / 86_400).checked_sub(UNIX_DAYS_TO_2000)?);
    match digits.len() {
        5 => after_2000(number.checked_sub(SPREADSHEET_DAYS_TO_2000)?),
        length @ (6 | 8) => date(&digits[..length - 4], (number / 100 % 100) as u32, (number % 100) as u32),
        9 | 10 => of_unix_time(1),
        12 | 13 => of_unix_time(1_000),
        15 | 16 => of_unix_time(1_000_000),
        18 | 19 => of_unix_time(1_000_000_000),
        _ => None,
    }
}

fn after_2000(days: u64) -> Option<u32> {
    // Every fourth year is a leap year until 2100.
    const DAYS_IN_FOUR_YEARS: u64 = 1_461;
    let first_year = 2000 + 4 * u32::try_from(days / DAYS_IN_FOUR_YEARS).ok().filter(|&cycles| cycles < 25)?;
    let mut days_left = days % DAYS_IN_FOUR_YEARS;
    for year in first_year..first_year + 4 {
        for month in 1..=12 {
            let day_zero = year * 10_000 + month * 100;
            let length = (28..=31).rfind(|day| is_date(day_zero + day))?;
            if days_left < length.into() {
                return Some(day_zero + days_left as u32 + 1);
            }
            days_left -= u64::from(length);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_day() {
        let spellings = "2026-03-20|2026/3/20|2026-03-20T16:00:00-04:00|2026-03-20:18|20260320|20260320.0|260320|\
            3/20/26|03/20/2026 0:00:00|Fri Mar 20 2026|March 20th, 2026|20 MAR 26|20MAR2026|20-Mar-26|Mar 20 '26|\
            2026-Mar-20|46101|46101.5|1773964800|1774036800000|1774036800000000000|=\"2026-03-20\"";
        for cell in spellings.split('|') {
            assert_eq!(read(cell, Order::MonthFirst), Some(20260320), "{cell}");
        }
        assert_eq!(read("20.03.2026", Order::DayFirst), Some(20260320));
        assert_eq!(read("45351", Order::DayFirst), Some(20240229));
    }

    #[test]
    fn near_misses_are_no_dates() {
        for cell in ["", "Mar 2026", "Mar 20", "202603", "2/30/2026", "3/20/98", "10:15:20", "0.25", "99999", "é1é"] {
            assert_eq!(read(cell, Order::MonthFirst), None, "{cell}");
        }
    }
}
