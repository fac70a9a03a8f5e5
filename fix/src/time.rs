//! FIX's UTCTimestamp.

use crate::message::digits;
use jiff::tz::Offset;
use jiff::{Timestamp, civil};
use std::time::{SystemTime, UNIX_EPOCH};

pub const SECOND: u64 = 1_000_000_000;

/// The host's clock, in nanoseconds since the Unix epoch.
pub fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as u64)
}

/// YYYYMMDD.
pub fn date(text: &[u8]) -> Option<civil::Date> {
    let number = digits(text).filter(|_| text.len() == 8)?;
    civil::Date::new((number / 10_000) as i16, (number / 100 % 100) as i8, (number % 100) as i8).ok()
}

/// Nanoseconds since the Unix epoch.
pub fn parse(text: &[u8]) -> Option<i128> {
    let (whole, fraction) = text.split_at_checked(17)?;
    if [whole[8], whole[11], whole[14]] != *b"-::" {
        return None;
    }
    let part = |at: usize, most| digits(&whole[at..at + 2]).filter(|&part| part <= most);
    // 60 is a leap second.
    let seconds = part(9, 23)? * 3_600 + part(12, 59)? * 60 + part(15, 60)?;
    let nanoseconds = match fraction {
        [] => 0,
        [b'.', places @ ..] if places.len() <= 12 => digits(places)? * 10u64.pow(12 - places.len() as u32) / 1_000,
        _ => return None,
    };
    let midnight = date(&whole[..8])?.duration_since(civil::date(1970, 1, 1)).as_nanos();
    Some(midnight + i128::from(seconds * SECOND + nanoseconds))
}

/// To the millisecond.
pub fn format(time_ns: u64) -> [u8; 21] {
    let time = Offset::UTC.to_datetime(Timestamp::from_second((time_ns / SECOND) as i64).unwrap_or_default());
    let mut text = *b"00000000-00:00:00.000";
    let mut put = |end: usize, mut number: u64| {
        let mut at = end;
        while number > 0 {
            at -= 1;
            text[at] = b'0' + (number % 10) as u8;
            number /= 10;
        }
    };
    put(4, time.year() as u64);
    put(6, time.month() as u64);
    put(8, time.day() as u64);
    put(11, time.hour() as u64);
    put(14, time.minute() as u64);
    put(17, time.second() as u64);
    put(21, time_ns % SECOND / 1_000_000);
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_read_as_it_was_written_and_near_misses_are_not() {
        assert_eq!(&format(1_767_623_400_007_000_000), b"20260105-14:30:00.007");
        assert_eq!(parse(b"20260105-14:30:00.007001"), Some(1_767_623_400_007_001_000));
        for bad in ["20260105", "20260230-14:30:00", "20260105-24:00:00", "20260105-14:30:00.", "20260105 14:30:00"] {
            assert_eq!(parse(bad.as_bytes()), None, "{bad}");
        }
    }
}
