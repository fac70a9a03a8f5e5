//! The ways that a FIX message names a series.

use crate::directory::{Directory, Series};
use crate::message::{Fields, digits};
use crate::tag;
use ante_core::Symbol;
use ante_core::wire::{Reason, Right, Text};
use jiff::civil::{Date, Weekday};
use std::ops::RangeInclusive;

pub struct Tags {
    symbol: u32,
    maturity_date: u32,
    month_year: u32,
    strike: u32,
    cfi_code: u32,
}

pub const INSTRUMENT: Tags = Tags {
    symbol: tag::SYMBOL,
    maturity_date: tag::MATURITY_DATE,
    month_year: tag::MATURITY_MONTH_YEAR,
    strike: tag::STRIKE_PRICE,
    cfi_code: tag::CFI_CODE,
};

pub const LEG: Tags = Tags {
    symbol: tag::LEG_SYMBOL,
    maturity_date: tag::LEG_MATURITY_DATE,
    month_year: tag::LEG_MATURITY_MONTH_YEAR,
    strike: tag::LEG_STRIKE_PRICE,
    cfi_code: tag::LEG_CFI_CODE,
};

/// What an answer repeats, so that it has the instrument as it was named.
pub const ECHOED: [u32; 11] = [
    tag::SYMBOL,
    tag::SECURITY_ID,
    tag::SECURITY_ID_SOURCE,
    tag::CFI_CODE,
    tag::SECURITY_TYPE,
    tag::MATURITY_MONTH_YEAR,
    tag::MATURITY_DAY,
    tag::MATURITY_DATE,
    tag::PUT_OR_CALL,
    tag::STRIKE_PRICE,
    tag::SECURITY_EXCHANGE,
];

/// Whether the fields give no more than a root or an underlying.
pub fn is_bare_root(fields: Fields) -> bool {
    let details = [tag::MATURITY_DATE, tag::MATURITY_MONTH_YEAR, tag::STRIKE_PRICE, tag::PUT_OR_CALL];
    fields.text(tag::SYMBOL).len() <= 8 && !details.iter().any(|&tag| fields.has(tag))
}

/// The class that UnderlyingSymbol names, or else Symbol.
pub fn class(fields: Fields, directory: &Directory) -> Option<u16> {
    let holder = fields.group(tag::NO_UNDERLYINGS).next().unwrap_or(fields);
    directory.class(holder.text(if holder.has(tag::UNDERLYING_SYMBOL) { tag::UNDERLYING_SYMBOL } else { tag::SYMBOL }))
}

/// What the fields say of a series, apart from its symbol.
struct Details {
    right: Option<Right>,
    strike: Option<u32>,
    expiries: Option<RangeInclusive<u32>>,
}

impl Details {
    /// `None` if they contradict each other, or are not an option's.
    fn read(fields: Fields, tags: &Tags) -> Option<Self> {
        let by_code = match fields.value(tags.cfi_code) {
            [b'O', b'C', ..] => Some(Right::Call),
            [b'O', b'P', ..] => Some(Right::Put),
            [] | [b'O' | b'X', ..] => None,
            _ => return None,
        };
        let by_flag = fields.number(tag::PUT_OR_CALL).ok().map(|flag| if flag == 0 { Right::Put } else { Right::Call });
        let is_option = matches!(fields.value(tag::SECURITY_TYPE), b"" | b"OPT");
        if !is_option || by_code.zip(by_flag).is_some_and(|(one, other)| one != other) {
            return None;
        }
        let expiries = match (digits(fields.value(tags.maturity_date)), Self::period(fields, tags)) {
            (Some(date), Some(period)) if !period.contains(&(date as u32)) => return None,
            (Some(date), _) => Some(date as u32..=date as u32),
            (None, period) => period,
        };
        Some(Self { right: by_code.or(by_flag), strike: fields.price(tags.strike), expiries })
    }

    /// The days that MaturityMonthYear and MaturityDay stand for.
    fn period(fields: Fields, tags: &Tags) -> Option<RangeInclusive<u32>> {
        let (month, rest) = fields.value(tags.month_year).split_at_checked(6)?;
        let before_first = digits(month)? as u32 * 100;
        let day = digits(rest).or(digits(fields.value(tag::MATURITY_DAY))).map(|day| day.min(99) as u32);
        let (first, last) = match (rest, day) {
            ([b'w', week @ b'1'..=b'5'], _) => (u32::from(week - b'1') * 7 + 1, u32::from(week - b'0') * 7),
            (_, Some(day)) => (day, day),
            _ => (1, 31),
        };
        Some(before_first + first..=before_first + last)
    }

    fn fit(&self, symbol: &Symbol) -> bool {
        self.right.is_none_or(|right| right == symbol.right)
            && self.strike.is_none_or(|strike| strike == symbol.strike)
            && self.expiries.as_ref().is_none_or(|expiries| expiries.contains(&symbol.expiry))
    }
}

fn is_third_friday(expiry: u32) -> bool {
    let date = Date::new((expiry / 10_000) as i16, (expiry / 100 % 100) as i8, (expiry % 100) as i8);
    date.is_ok_and(|date| date.weekday() == Weekday::Friday && (15..=21).contains(&date.day()))
}

fn find(fields: Fields, tags: &Tags, directory: &Directory) -> Option<Series> {
    let name = fields.text(tags.symbol);
    let details = Details::read(fields, tags)?;
    if let Ok(symbol) = name.parse::<Symbol>() {
        return directory.by_symbol(&symbol).filter(|_| details.fit(&symbol));
    }
    let root = Text::new(&name.to_ascii_uppercase())?;
    let right = details.right?;
    let strike = details.strike?;
    let listed = details.expiries?.filter_map(|expiry| directory.by_symbol(&Symbol { root, expiry, right, strike }));
    match listed.collect::<Vec<_>>()[..] {
        [only] => Some(only),
        // A month with several expiries means its standard one.
        ref several => several.iter().copied().find(|series| is_third_friday(series.symbol.expiry)),
    }
}

/// The series that the fields name, unless it is `unknown-series` or `expired`.
pub fn series(fields: Fields, tags: &Tags, directory: &Directory) -> Result<Series, Reason> {
    match find(fields, tags, directory) {
        // Another series may take its id at any moment.
        Some(series) if series.is_expired => Err(Reason::Expired),
        Some(series) => Ok(series),
        None => Err(Reason::UnknownSeries),
    }
}

/// The series that the fields name, or every one of the root or class that they name.
pub fn all_named(fields: Fields, directory: &Directory) -> Vec<Series> {
    if let Ok(series) = series(fields, &INSTRUMENT, directory) {
        return vec![series];
    }
    let name = fields.text(tag::SYMBOL);
    let class = class(fields, directory);
    let is_named =
        |series: &Series| Some(series.class) == class || series.symbol.root.as_str().eq_ignore_ascii_case(name);
    all_like(fields, directory).filter(is_named).collect()
}

/// The series of any root that have what the fields give of type, right, expiry and strike.
pub fn all_like(fields: Fields, directory: &Directory) -> impl Iterator<Item = Series> {
    let details = Details::read(fields, &INSTRUMENT);
    directory.living().filter(move |series| details.as_ref().is_some_and(|details| details.fit(&series.symbol)))
}
