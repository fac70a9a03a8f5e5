//! Durations, switches and percentages, as people type them.

/// `3s`, `1.5ms` or `2h`, in nanoseconds.
pub fn duration_ns(text: &str) -> Result<u64, String> {
    let lower = text.trim().to_ascii_lowercase();
    let (number, unit) = lower.split_at(lower.find(|c: char| c.is_alphabetic()).unwrap_or(lower.len()));
    let unit_ns: u128 = match unit {
        "ns" => 1,
        "us" | "µs" => 1_000,
        "ms" => 1_000_000,
        "s" => 1_000_000_000,
        "m" => 60_000_000_000,
        "h" => 3_600_000_000_000,
        "" if number == "0" => 0,
        _ => return Err(format!("{text:?} is not a duration: give a number and us, ms, s, m or h, as in 3s")),
    };
    let ten_thousandths = ante_core::parse_dollars(number.trim()).and_then(|units| u128::try_from(units).ok());
    let nanoseconds = ten_thousandths.and_then(|units| u64::try_from(units * unit_ns / 10_000).ok());
    nanoseconds.ok_or_else(|| format!("{text:?} is not a duration that is in range, such as 3s or 1.5ms"))
}

/// Nanoseconds, to three figures, in the unit that suits them.
pub fn show_ns(nanoseconds: u64) -> String {
    let (value, unit) = match nanoseconds as f64 {
        ns if ns < 1e3 => return format!("{ns} ns"),
        ns if ns < 1e6 => (ns / 1e3, "µs"),
        ns if ns < 1e9 => (ns / 1e6, "ms"),
        ns => (ns / 1e9, "s"),
    };
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$} {unit}")
}

/// A count, with commas.
pub fn show_count(count: u64) -> String {
    match count {
        0..1_000 => count.to_string(),
        _ => format!("{},{:03}", show_count(count / 1_000), count % 1_000),
    }
}

pub fn switch(text: &str) -> Result<bool, String> {
    match text.to_ascii_lowercase().as_str() {
        "on" | "true" | "yes" => Ok(true),
        "off" | "false" | "no" => Ok(false),
        _ => Err(format!("{text:?} is not on or off")),
    }
}

pub fn whole<T: std::str::FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| format!("{text:?} is not a whole number that is in range"))
}

pub fn price(text: &str) -> Result<u32, String> {
    let units = ante_core::parse_dollars(text.trim_start_matches('$')).and_then(|units| units.try_into().ok());
    units.ok_or_else(|| format!("{text:?} is not a price, such as 1.15"))
}

/// `1%` or `0.25%`, in hundredths of a percent.
pub fn basis_points(text: &str) -> Result<u32, String> {
    let units = text.strip_suffix('%').and_then(|number| price(number.trim()).ok()).filter(|units| units % 100 == 0);
    units.map(|units| units / 100).ok_or_else(|| format!("{text:?} is not a percentage, such as 1% or 0.25%"))
}

/// `2026-12-21` or `20261221`, as YYYYMMDD.
pub fn date(text: &str) -> Result<u32, String> {
    let digits = text.replace('-', "");
    let number = digits.parse().ok().filter(|&date| digits.len() == 8 && ante_core::is_date(date));
    number.ok_or_else(|| format!("{text:?} is not a date from 2000 to 2099, such as 2026-12-21"))
}

pub fn show_date(date: u32) -> String {
    format!("{:04}-{:02}-{:02}", date / 10_000, date / 100 % 100, date % 100)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_need_a_unit() {
        assert_eq!(["2999ms", "6.5H", "0"].map(duration_ns), [Ok(2_999_000_000), Ok(23_400_000_000_000), Ok(0)]);
        assert!(["3", "-1s", "s", "99999999999h"].iter().all(|text| duration_ns(text).is_err()));
        assert_eq!([999, 21_340, 950_000_000].map(show_ns), ["999 ns", "21.3 µs", "950 ms"]);
    }
}
