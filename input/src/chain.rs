//! Option chains: a Cboe quote table, any CSV with a column of option symbols, or a plain list of them.

use crate::settings::{class_of_root, name};
use crate::{FileError, LineError, text};
use ante_core::wire::{ClassKind, Name, Price, TickTable};
use ante_core::{CENT, MAX_PRICE, Symbol};
use csv::StringRecord;
use std::collections::{HashMap, HashSet};
use std::path::Path;

const INDEXES: [&str; 8] = ["SPX", "XSP", "NDX", "XND", "RUT", "VIX", "DJX", "OEX"];
const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chain {
    /// The day of the snapshot, as YYYYMMDD, if the file says.
    pub date: Option<u32>,
    pub classes: Vec<ChainClass>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ChainClass {
    pub name: Name,
    pub kind: ClassKind,
    /// The widest table that admits every bid and offer in the file.
    pub tick: TickTable,
    pub underlying: Option<Price>,
    pub series: Vec<ChainSeries>,
}

/// What the file does not give is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChainSeries {
    pub symbol: Symbol,
    pub bid: Price,
    pub ask: Price,
    pub volatility: f64,
}

/// A column of symbols, and the columns that describe it.
struct Columns {
    symbol: usize,
    bid: Option<usize>,
    ask: Option<usize>,
    volatility: Option<usize>,
}

impl Chain {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::parse(&text::read(path)?).map_err(|error| FileError::new(path, error))
    }

    pub fn series(&self) -> impl Iterator<Item = &ChainSeries> {
        self.classes.iter().flat_map(|class| &class.series)
    }

    /// The day to trade it on: its own, or else `today` or its first expiry, whichever is earlier.
    pub fn trading_date(&self, today: u32) -> u32 {
        self.date.unwrap_or_else(|| self.series().map(|series| series.symbol.expiry).fold(today, u32::min))
    }

    pub fn parse(text: &str) -> Result<Self, LineError> {
        let mut rows: Vec<(usize, StringRecord)> =
            text::rows(text).filter(|(_, row)| !row[0].starts_with('#')).collect();
        let no_symbols =
            || LineError { line: 1, cause: "no option symbols, such as XYZ271119C00050000, were found".into() };
        let first = rows.iter().position(|(_, row)| row.iter().any(resembles_symbol)).ok_or_else(no_symbols)?;
        let rows_of_data = rows.split_off(first);
        let is_header = |row: &&StringRecord| column(row, 0..row.len(), BID).is_some();
        let titles = || rows.iter().map(|(_, row)| row);
        let header = titles().rfind(is_header).or(titles().next_back()).cloned().unwrap_or_default();
        let columns = find_columns(&header, &rows_of_data);
        let numbers = Numbers::of(&rows_of_data, &columns);
        let underlying_column = column(&header, 0..header.len(), &["underlying", "underlyingsymbol", "class"]);
        // Cboe's table is for one underlying, whatever its roots.
        let is_one_class = ["calls", "puts"].iter().all(|name| column(&header, 0..header.len(), &[name]).is_some());

        let mut chain = Chain { date: titles().find_map(date_in), classes: Vec::new() };
        let (mut seen, mut class_numbers) = (HashSet::new(), HashMap::new());
        for (line, row) in rows_of_data.iter().filter(|(_, row)| !titles().any(|title| title == row)) {
            let fail = |cause| LineError { line: *line, cause };
            let cell = |column: Option<usize>| column.and_then(|column| row.get(column)).unwrap_or("");
            let mut present = columns.iter().filter(|columns| !cell(Some(columns.symbol)).is_empty()).peekable();
            if present.peek().is_none() {
                return Err(fail(format!("column {} has no option symbol", columns[0].symbol + 1)));
            }
            if row.len() > header.len()
                && header.len() > 1
                && row.iter().skip(header.len()).any(|cell| !cell.is_empty())
            {
                return Err(fail(format!("it has {} cells, and the header has {}", row.len(), header.len())));
            }
            for columns in present {
                let symbol: Symbol =
                    unwrapped(cell(Some(columns.symbol))).parse().map_err(|error| fail(format!("{error}")))?;
                let [bid, ask] = [columns.bid, columns.ask].map(|column| numbers.price(cell(column)).map_err(fail));
                let volatility = numbers.read(cell(columns.volatility)).map_err(fail)?;
                let series = ChainSeries { symbol, bid: bid?, ask: ask?, volatility };
                let class = match cell(underlying_column).trim_start_matches(['^', '$', '.']) {
                    named if named.starts_with(|c: char| c.is_ascii_alphabetic()) => name(&named.to_ascii_uppercase()),
                    _ if is_one_class && !chain.classes.is_empty() => Ok(chain.classes[0].name),
                    _ => name(class_of_root(symbol.root.as_str())),
                };
                let name = class.map_err(fail)?;
                let number = *class_numbers.entry(name).or_insert_with(|| {
                    let (kind, tick) = Default::default();
                    chain.classes.push(ChainClass { name, kind, tick, underlying: None, series: Vec::new() });
                    chain.classes.len() - 1
                });
                if seen.insert(symbol) {
                    chain.classes[number].series.push(series);
                }
            }
        }
        chain.classes.iter_mut().for_each(ChainClass::infer);
        if let [class] = &mut chain.classes[..] {
            let last =
                titles().flatten().find_map(|cell| cell.to_ascii_lowercase().strip_prefix("last:").map(String::from));
            class.underlying = last.and_then(|last| numbers.units(&last)).filter(|&price| price > 0);
        }
        Ok(chain)
    }
}

impl ChainClass {
    /// Sets the tick from the prices, and the kind from the name.
    pub fn infer(&mut self) {
        let prices = || self.series.iter().flat_map(|series| [series.bid, series.ask]).filter(|&price| price > 0);
        let fits = |tick: &TickTable| prices().all(|price| tick.admits(price));
        self.tick = TickTable::ALL.iter().copied().find(fits).unwrap_or(TickTable::AllPenny);
        self.kind = if INDEXES.contains(&self.name.as_str()) { ClassKind::Index } else { ClassKind::Equity };
    }
}

/// Without the marks that keep a cell text in a spreadsheet.
fn unwrapped(cell: &str) -> &str {
    cell.trim_matches(['=', '"', '\'', ' '])
}

/// True for a mistyped symbol too, so that one on the first row is an error and not a title.
fn resembles_symbol(cell: &str) -> bool {
    let has_core = |window: &[u8]| {
        window[..5].iter().all(u8::is_ascii_digit) && b"CPcp".contains(&window[5]) && window[6].is_ascii_digit()
    };
    let words: Vec<&str> = cell.split_whitespace().collect();
    let is_spelled_out = matches!(words[..], [_, date, _, "C" | "P" | "c" | "p"] if date.contains('/'));
    (words.len() <= 2 && cell.as_bytes().windows(7).any(has_core))
        || is_spelled_out
        || unwrapped(cell).parse::<Symbol>().is_ok()
}

const BID: &[&str] = &["bid", "bidprice", "bestbid"];
const ASK: &[&str] = &["ask", "askprice", "bestask", "offer", "bestoffer"];
const VOLATILITY: &[&str] = &["iv", "impliedvolatility", "impliedvol", "volatility"];

fn column(header: &StringRecord, mut among: std::ops::Range<usize>, names: &[&str]) -> Option<usize> {
    let letters = |cell: &str| cell.chars().filter(char::is_ascii_alphabetic).collect::<String>().to_ascii_lowercase();
    among.find(|&index| header.get(index).is_some_and(|cell| names.contains(&letters(cell).as_str())))
}

/// With several columns of symbols, each is described by the columns up to the next.
fn find_columns(header: &StringRecord, rows: &[(usize, StringRecord)]) -> Vec<Columns> {
    let mut symbols: Vec<usize> = Vec::new();
    for (index, cell) in rows.iter().flat_map(|(_, row)| row.iter().enumerate()) {
        if !symbols.contains(&index) && cell.len() > 8 && resembles_symbol(cell) {
            symbols.push(index);
        }
    }
    symbols.sort_unstable();
    let describe = |(number, &symbol): (usize, &usize)| {
        let among =
            if symbols.len() == 1 { 0 } else { symbol }..symbols.get(number + 1).copied().unwrap_or(header.len());
        let [bid, ask, volatility] = [BID, ASK, VOLATILITY].map(|names| column(header, among.clone(), names));
        Columns { symbol, bid, ask, volatility }
    };
    let mut columns: Vec<Columns> = symbols.iter().enumerate().map(describe).collect();
    if columns.is_empty() {
        let symbol = rows[0].1.iter().position(resembles_symbol).unwrap_or(0);
        columns.push(Columns { symbol, bid: None, ask: None, volatility: None });
    }
    columns
}

/// `Date: June 11, 2022, 8:47 PM EDT`, in any of Cboe's spellings.
fn date_in(row: &StringRecord) -> Option<u32> {
    let text = row.iter().collect::<Vec<_>>().join(" ").to_ascii_lowercase();
    let mut words = text.strip_prefix("date:")?.split([' ', ',']).filter(|word| !word.is_empty());
    let (first, second, year) = (words.next()?, words.next()?, words.next()?.parse::<u16>().ok()?);
    let (month, day) = if first.parse::<u8>().is_ok() { (second, first) } else { (first, second) };
    let month = MONTHS.iter().position(|name| month.starts_with(name))? as u32 + 1;
    Some(u32::from(year) * 10_000 + month * 100 + u32::from(day.parse::<u8>().ok()?))
        .filter(|&date| ante_core::is_date(date))
}

/// How one file writes its numbers.
struct Numbers {
    decimal_comma: bool,
}

impl Numbers {
    /// A comma is the decimal mark if any number has one that cannot be a thousands separator.
    fn of(rows: &[(usize, StringRecord)], columns: &[Columns]) -> Self {
        let numeric = || columns.iter().flat_map(|columns| [columns.bid, columns.ask, columns.volatility]).flatten();
        let is_decimal = |cell: &str| {
            cell.rsplit_once(',').is_some_and(|(whole, part)| {
                !part.contains('.') && (whole == "0" || part.bytes().filter(u8::is_ascii_digit).count() != 3)
            })
        };
        Self {
            decimal_comma: rows.iter().any(|(_, row)| numeric().filter_map(|column| row.get(column)).any(is_decimal)),
        }
    }

    fn read(&self, cell: &str) -> Result<f64, String> {
        let bare: String = cell.chars().filter(|c| !"$€£% '’\"=".contains(*c)).collect();
        if ["", "-", "--", "n/a", "#n/a", "na", "nan", "null", "none"].contains(&bare.to_ascii_lowercase().as_str()) {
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

    /// For a title, which a spreadsheet keeps as text while it changes the numbers below.
    fn units(&self, cell: &str) -> Option<Price> {
        let decimal_comma = self.decimal_comma && cell.rfind(',') > cell.rfind('.');
        Self { decimal_comma }.read(cell).ok().map(|dollars| (dollars * 10_000.0).round() as Price)
    }

    /// Spreadsheets write prices as floats, so this is where they become integers.
    fn price(&self, cell: &str) -> Result<Price, String> {
        let cents = self.read(cell)? * 100.0;
        let is_price = (cents - cents.round()).abs() < 0.01 && cents <= f64::from(MAX_PRICE / CENT);
        is_price
            .then(|| cents.round() as Price * CENT)
            .ok_or_else(|| format!("{cell:?} is not a price in whole cents up to 99999.99"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CBOE: &str = "\nExample Index,Last: 3900.86,Change: -1\n\"Date: June 11, 2022 at 8:47 PM EDT\",Bid: 1,Ask: 2\n\
        Expiration Date,Calls,Bid,Ask,IV,Strike,Puts,Bid,Ask,IV\n\
        Fri Jun 17 2022,SPXW220617C00800000,3090.2,3107.3,0.25,800.00,SPXW220617P00800000,0,0.05,0\n\
        Fri Jun 17 2022,SPX220617C03900000,60.1,61,0.3,3900.00,SPX220617P03900000,2.95,3.1,0.31\n";

    #[test]
    fn a_cboe_table_is_one_class_with_its_date_and_prices() {
        let chain = Chain::parse(CBOE).unwrap();
        let [class] = &chain.classes[..] else { panic!("{chain:?}") };
        assert_eq!((chain.date, class.name.as_str(), class.underlying), (Some(20220611), "SPX", Some(39_008_600)));
        assert_eq!((class.kind, class.tick), (ClassKind::Index, TickTable::Standard));
        let prices: Vec<_> = class.series.iter().map(|series| (series.bid, series.ask)).collect();
        assert_eq!(prices, [(30_902_000, 31_073_000), (0, 500), (601_000, 610_000), (29_500, 31_000)]);
    }

    #[test]
    fn semicolons_and_decimal_commas_give_the_same_chain() {
        let saved = CBOE.replace(',', ";").replace("11;", "11,").replace('.', ",").replace("3090,2", "3.090,20");
        assert_eq!(Chain::parse(&format!("My chain;;;\n;;;\n{saved};;;\n")), Chain::parse(CBOE));
    }

    #[test]
    fn a_plain_list_groups_roots_into_classes() {
        let chain =
            Chain::parse(".SPY261018P550\nSPY 04/17/2010 114.00 C\n\nAAPL1 260116C00100000\naapl260116c100\n").unwrap();
        let classes: Vec<_> = chain.classes.iter().map(|class| (class.name.as_str(), class.series.len())).collect();
        assert_eq!(classes, [("SPY", 2), ("AAPL", 2)]);
    }

    #[test]
    fn the_tick_is_the_widest_that_fits() {
        let tick = |bid| Chain::parse(&format!("bid,contractSymbol\n{bid},XYZ271119C50\n")).unwrap().classes[0].tick;
        assert_eq!(["3.10", "3.05", "3.01"].map(tick), [TickTable::Standard, TickTable::Penny, TickTable::AllPenny]);
    }

    #[test]
    fn errors_name_the_line() {
        for (text, line, cause) in [
            ("XYZ271339C00050000\nXYZ271119C00050000", 1, "not a date"),
            ("symbol\nXYZ271119C00050000\n\n\nXYZ\n", 5, "not an option symbol"),
            ("symbol,bid\nXYZ271119C00050000,1.234\n", 2, "whole cents"),
            ("symbol,bid\nXYZ271119C00050000,1,25\n", 2, "3 cells"),
            ("nothing here", 1, "no option symbols"),
        ] {
            let error = Chain::parse(text).unwrap_err();
            assert!(error.line == line && error.cause.contains(cause), "{text}: {error}");
        }
    }
}
