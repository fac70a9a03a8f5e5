//! Numbers, as spreadsheets and data frames write them.

use super::symbols::unwrapped;
use ante_core::wire::Price;
use ante_core::{CENT, DOLLAR, MAX_PRICE};

const BLANKS: [&str; 14] =
    ["", "-", "--", "–", "—", ".", "n/a", "#n/a", "na", "<na>", "nan", "null", "none", "<empty>"];

pub fn is_blank(cell: &str) -> bool {
    BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(unwrapped(cell)))
}

/// In either spelling.
pub fn is_number(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
        && [false, true].iter().any(|&decimal_comma| Numbers { decimal_comma }.read(cell).is_ok())
}

/// How one file writes its numbers.
#[derive(Clone, Copy)]
pub struct Numbers {
    pub decimal_comma: bool,
}

impl Numbers {
    /// A comma is the decimal mark if any number has one that cannot be a thousands separator.
    pub fn of<'a>(mut cells: impl Iterator<Item = &'a str>) -> Self {
        let is_decimal = |cell: &str| {
            cell.rsplit_once(',').is_some_and(|(whole, part)| {
                !part.contains('.') && (whole == "0" || part.bytes().filter(u8::is_ascii_digit).count() != 3)
            })
        };
        Self { decimal_comma: cells.any(is_decimal) }
    }

    /// A blank is zero.
    pub fn read(self, cell: &str) -> Result<f64, String> {
        let bare: String = cell.chars().filter(|c| !"$€£% '’\"=".contains(*c)).collect();
        if is_blank(&bare) {
            return Ok(0.0);
        }
        let (group, mark) = if self.decimal_comma { ('.', ',') } else { (',', '.') };
        let (whole, part) = bare.split_once(mark).unwrap_or((&bare, "0"));
        let is_grouped = whole.split(group).skip(1).all(|digits| digits.len() == 3);
        let number =
            if whole.contains(['e', 'E']) { bare.clone() } else { format!("{}.{part}", whole.replace(group, "")) };
        let value = number.parse::<f64>().ok().filter(|value| is_grouped && value.is_finite() && *value >= 0.0);
        let value = value
            .ok_or_else(|| format!("{cell:?} is not a number of zero or more, with {mark:?} as its decimal mark"))?;
        Ok(if cell.contains('%') { value / 100.0 } else { value })
    }

    /// Spreadsheets write prices as floats, so this is where they become integers.
    pub fn price(self, cell: &str) -> Result<Price, String> {
        let cents = self.read(cell)? * 100.0;
        let is_price = (cents - cents.round()).abs() < 0.01 && cents <= f64::from(MAX_PRICE / CENT);
        is_price
            .then(|| cents.round() as Price * CENT)
            .ok_or_else(|| format!("{cell:?} is not a price in whole cents up to 99999.99"))
    }

    /// Zero is no price. The underlying's need not be in whole cents.
    pub fn underlying_price(self, cell: &str) -> Result<Option<Price>, String> {
        let units = (self.read(cell)? * f64::from(DOLLAR)).round();
        if units > f64::from(Price::MAX) {
            return Err(format!("{cell:?} is too high a price"));
        }
        Ok(Some(units as Price).filter(|&price| price > 0))
    }

    pub fn strike(self, cell: &str, is_in_thousandths: bool) -> Result<Price, String> {
        let thousandths = self.read(cell)? * if is_in_thousandths { 1.0 } else { 1_000.0 };
        let is_strike = (thousandths - thousandths.round()).abs() < 0.1 && (1.0..1e8).contains(&thousandths.round());
        is_strike
            .then(|| thousandths.round() as Price * 10)
            .ok_or_else(|| format!("{cell:?} is not a strike in dollars, from 0.001 to 99999.999"))
    }

    /// Contracts. Brokers' screens shorten them, as in `1.2K`.
    pub fn count(self, cell: &str) -> Result<u32, String> {
        let (digits, scale) = match (cell.strip_suffix(['K', 'k']), cell.strip_suffix('M')) {
            (Some(thousands), _) => (thousands, 1e3),
            (_, Some(millions)) => (millions, 1e6),
            _ => (cell, 1.0),
        };
        match self.read(digits).map(|number| number * scale) {
            Ok(count) if (count - count.round()).abs() < 1e-6 && count <= u32::MAX.into() => Ok(count.round() as u32),
            _ => Err(format!("{cell:?} is not a number of contracts")),
        }
    }
}
