//! Option symbols: OSI, and the spellings that brokers use.

use crate::price::{Dollars, parse_dollars};
use crate::wire::{ListSeries, Listing, Right, Text};
use std::{fmt, str::FromStr};

/// What names a series. It prints as an OSI symbol without padding.
///
/// ```
/// let symbol: ante_core::Symbol = ".SPY261018P550".parse().unwrap();
/// assert_eq!(symbol.to_string(), "SPY261018P00550000");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Symbol {
    /// Up to six capital letters and digits.
    pub root: Text<6>,
    /// YYYYMMDD.
    pub expiry: u32,
    /// Call or put.
    pub right: Right,
    /// In price units.
    pub strike: u32,
}

/// Why a text is not an option symbol.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not an option symbol: {cause}")]
pub struct SymbolError {
    text: String,
    cause: &'static str,
}

const SHAPE: &str = "expected a root, YYMMDD, C or P, and a strike, as in XYZ271119C00050000";

/// Whether YYYYMMDD is a day of the years 2000 to 2099, which are all that OSI can spell.
pub fn is_date(date: u32) -> bool {
    let (year, month, day) = (date / 10_000, date / 100 % 100, date % 100);
    let days = match month {
        2 => 28 + u32::from(year.is_multiple_of(4)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    (2000..2100).contains(&year) && (1..=12).contains(&month) && (1..=days).contains(&day)
}

impl Symbol {
    pub(crate) fn fault(&self) -> Option<&'static str> {
        let root = self.root.as_str();
        if !root.starts_with(|c: char| c.is_ascii_uppercase())
            || !root.bytes().all(|b| b.is_ascii_uppercase() || b.is_ascii_digit())
        {
            Some("the root must be 1 to 6 letters and digits, starting with a letter")
        } else if !is_date(self.expiry) {
            Some("the expiry is not a date")
        } else if self.strike == 0 || self.strike > 999_999_990 || !self.strike.is_multiple_of(10) {
            Some("the strike must be from 0.001 to 99999.999")
        } else {
            None
        }
    }

    fn read(text: &str) -> Result<Self, &'static str> {
        let text = text.strip_prefix("O:").or(text.strip_prefix(['.', '-'])).unwrap_or(text);
        let number = |digits: &str| {
            digits.bytes().all(|b| b.is_ascii_digit()).then(|| digits.parse::<u32>().ok()).flatten().ok_or(SHAPE)
        };
        let words: Vec<&str> = text.split_whitespace().collect();
        let (root, expiry, right, strike) = if let [root, date, strike, right] = words[..]
            && let [month, day, year] = date.split('/').collect::<Vec<_>>()[..]
        {
            let (month, day, year) = (number(month)?, number(day)?, number(year)?);
            if month > 12 || day > 31 || year > 9_999 {
                return Err("the expiry must be MM/DD/YYYY");
            }
            let year = if year < 100 { year + 2000 } else { year };
            (root, year * 10_000 + month * 100 + day, right, parse_dollars(strike))
        } else {
            let at = text.rfind(['C', 'P']).filter(|&at| at >= 6 && text.is_ascii()).ok_or(SHAPE)?;
            let strike = &text[at + 1..];
            // Eight digits are OSI's thousandths; anything shorter is a broker's dollars.
            let osi = strike.len() == 8 && !strike.contains('.');
            let strike = if osi { Some(i64::from(number(strike)?) * 10) } else { parse_dollars(strike) };
            (text[..at - 6].trim_end(), 20_000_000 + number(&text[at - 6..at])?, &text[at..=at], strike)
        };
        let symbol = Symbol {
            root: Text::new(root).ok_or("the root has more than 6 characters")?,
            expiry,
            right: match right {
                "C" | "CALL" => Right::Call,
                "P" | "PUT" => Right::Put,
                _ => return Err(SHAPE),
            },
            strike: strike.ok_or(SHAPE)?.try_into().unwrap_or(0),
        };
        symbol.fault().map_or(Ok(symbol), Err)
    }

    /// The strike, for printing.
    pub fn strike_dollars(&self) -> Dollars {
        self.strike.into()
    }
}

impl FromStr for Symbol {
    type Err = SymbolError;

    fn from_str(text: &str) -> Result<Self, SymbolError> {
        Self::read(&text.trim().to_ascii_uppercase()).map_err(|cause| SymbolError { text: text.into(), cause })
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let right = self.right as u8 as char;
        f.pad(&format!("{}{:06}{right}{:08}", self.root, self.expiry % 1_000_000, self.strike / 10))
    }
}

impl ListSeries {
    /// The command that lists `symbol` in `class`.
    pub fn of(class: u16, symbol: &Symbol) -> Self {
        let Symbol { root, expiry, right, strike } = *symbol;
        Self { class, root, expiry, right, strike, ..Default::default() }
    }
}

impl Listing {
    /// The series' symbol.
    pub fn symbol(&self) -> Symbol {
        Symbol { root: self.root, expiry: self.expiry, right: self.right, strike: self.strike }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_osi_symbol() {
        for (text, osi) in [
            ("SPY   260825c00500000", "SPY260825C00500000"),
            ("O:SPY260825C00500000", "SPY260825C00500000"),
            (".SPY261018P550", "SPY261018P00550000"),
            ("-spy100417c114.5", "SPY100417C00114500"),
            ("SPY 04/17/2010 114.00 C", "SPY100417C00114000"),
            ("AAPL7240229P00012500", "AAPL7240229P00012500"),
            ("C1    240229C00012500", "C1240229C00012500"),
        ] {
            assert_eq!(text.parse::<Symbol>().unwrap().to_string(), osi);
        }
    }

    #[test]
    fn near_misses_are_refused() {
        for text in ["", "SPY", "260825C00500000", "SPY230229C100", "TOOLONG260825C1", "SPY260825C0", "É260825C5"] {
            assert!(text.parse::<Symbol>().is_err(), "{text}");
        }
    }
}
