//! Cells that name a series, or a part of its name.

use ante_core::Symbol;
use ante_core::wire::{Right, Text};
use std::fmt;
use std::str::FromStr;

/// The first part of an option symbol, such as `SPXW`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Root(Text<6>);

impl Root {
    pub fn text(self) -> Text<6> {
        self.0
    }

    /// The root in a vendor's name for an underlying, such as `$SPX.X`, `I:SPX` or `AAPL US Equity`.
    pub fn of_ticker(cell: &str) -> Option<Self> {
        let word = unwrapped(cell).split([' ', '|']).next()?;
        let word = word.rsplit(':').next()?;
        word.trim_end_matches(".X").parse().ok()
    }
}

impl FromStr for Root {
    type Err = String;

    /// An index's mark and a share class's dot are no part of a root: `^SPX` is SPX, and `BRK.B` is BRKB.
    fn from_str(text: &str) -> Result<Self, String> {
        let root = text.trim().trim_start_matches(['^', '$', '_']).replace(['.', '/', '-'], "").to_ascii_uppercase();
        let starts_with_letter = root.starts_with(|c: char| c.is_ascii_uppercase());
        match Text::new(&root) {
            Some(valid) if starts_with_letter && root.bytes().all(|byte| byte.is_ascii_alphanumeric()) => {
                Ok(Self(valid))
            }
            _ => Err(format!("{text:?} is not a root: give 1 to 6 letters and digits, starting with a letter")),
        }
    }
}

impl TryFrom<String> for Root {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Root {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Without the marks that keep a cell text in a spreadsheet.
pub fn unwrapped(cell: &str) -> &str {
    cell.trim_matches(['=', '"', '\'', ' '])
}

pub fn right(cell: &str) -> Option<Right> {
    match unwrapped(cell).to_ascii_lowercase().as_str() {
        "c" | "call" | "calls" => Some(Right::Call),
        "p" | "put" | "puts" => Some(Right::Put),
        _ => None,
    }
}

pub fn parse(cell: &str) -> Result<Symbol, String> {
    let text = in_brackets(cell).unwrap_or(unwrapped(cell));
    text.parse::<Symbol>().or_else(|error| old_cboe_symbol(cell).ok_or_else(|| error.to_string()))
}

/// OptionMetrics writes OSI's thousandths without their leading zeros, so only the strike's own column tells its
/// `F 200320C7000` from a broker's symbol with a strike of $7,000.
pub fn parse_unpadded(cell: &str, strike: u32) -> Option<Symbol> {
    let thousandths = strike / 10;
    let start = unwrapped(cell).strip_suffix(&thousandths.to_string()).filter(|start| start.ends_with(['C', 'P']))?;
    format!("{start}{thousandths:08}").parse().ok()
}

/// Cboe's old tables follow a series with each exchange's own quote, as in `(EXMP1618C110-E)`.
pub fn is_one_exchange(cell: &str) -> bool {
    in_brackets(cell).is_some_and(|code| code.contains('-'))
}

fn in_brackets(cell: &str) -> Option<&str> {
    let (_, code) = unwrapped(cell).strip_suffix(')')?.rsplit_once('(')?;
    Some(code)
}

/// `16 Mar 110.00 (EXMP1618C110)`: the root, year, day, month and strike. A to L are calls' months, and M to X puts'.
fn old_cboe_symbol(cell: &str) -> Option<Symbol> {
    let code = in_brackets(cell)?.split('-').next()?.to_ascii_uppercase();
    let letter_at = code.rfind(|c: char| c.is_ascii_uppercase()).filter(|_| code.is_ascii())?;
    let year_at = letter_at.checked_sub(4)?;
    let root = &code[..year_at];
    let year = &code[year_at..year_at + 2];
    let day = &code[year_at + 2..letter_at];
    let strike = &code[letter_at + 1..];
    let (month, right) = match code.as_bytes()[letter_at] {
        letter @ b'A'..=b'L' => (letter - b'A' + 1, 'C'),
        letter @ b'M'..=b'X' => (letter - b'M' + 1, 'P'),
        _ => return None,
    };
    format!("{root} {month}/{day}/{year} {strike} {right}").parse().ok()
}

/// True for most mistyped symbols too, so that they are errors and not titles.
pub fn resembles_symbol(cell: &str) -> bool {
    if !cell.bytes().any(|byte| byte.is_ascii_alphabetic()) {
        return false;
    }
    let has_core = |window: &[u8]| {
        window[..5].iter().all(u8::is_ascii_digit) && b"CPcp".contains(&window[5]) && window[6].is_ascii_digit()
    };
    let words: Vec<&str> = cell.split_whitespace().collect();
    let is_spelled_out = matches!(words[..], [_, date, _, "C" | "P" | "c" | "p"] if date.contains('/'));
    (words.len() <= 2 && cell.as_bytes().windows(7).any(has_core)) || is_spelled_out || parse(cell).is_ok()
}

/// A looser test, for a cell that stands where a symbol should.
pub fn may_be_symbol(cell: &str) -> bool {
    let cell = unwrapped(cell);
    let digits = cell.bytes().filter(u8::is_ascii_digit).count();
    let is_code = cell.split_whitespace().count() <= 2 && !cell.contains(['_', '/']) && cell.matches('-').count() < 2;
    let has_right = |window: &[u8]| matches!(window, [b'0'..=b'9', b'C' | b'P' | b'c' | b'p', b'0'..=b'9']);
    resembles_symbol(cell) || (is_code && (digits > 8 || cell.as_bytes().windows(3).any(has_right)))
}
