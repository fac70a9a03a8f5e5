//! Reads each row's series.

use super::ChainSeries;
use super::header::Field;
use super::layout::Layout;
use super::numbers::{is_blank, is_number};
use super::sides::Side;
use super::spelling::Spelling;
use super::symbols::{self, Root, resembles_symbol, unwrapped};
use super::table::Row;
use super::warnings::Warnings;
use crate::LineError;
use crate::settings::{class_of_root, name};
use ante_core::Symbol;
use ante_core::wire::{Name, Price};

const GIVE_ROOT: &str = "give one with --root, as in --root SPY, or with `root` in the configuration";

/// A series as one row gives it. A file may give the same series again.
pub struct Entry {
    pub line: usize,
    pub series: ChainSeries,
    /// Set where a column names it.
    pub class: Option<Name>,
    pub date: Option<u32>,
    pub underlying: Option<Price>,
    /// Whether it is one exchange's quote, and not the whole market's.
    pub is_one_exchange: bool,
}

pub struct Reader<'a> {
    pub layout: &'a Layout,
    pub spelling: &'a Spelling,
    pub default_root: Option<Root>,
}

impl Reader<'_> {
    pub fn read(&self, rows: &[Row], warnings: &mut Warnings) -> Result<Vec<Entry>, LineError> {
        let mut entries = Vec::new();
        for row in rows {
            entries.extend(self.row(row, warnings).map_err(|cause| row.error(cause))?);
        }
        Ok(entries)
    }

    fn row(&self, row: &Row, warnings: &mut Warnings) -> Result<Vec<Entry>, String> {
        let date = self.date(row, warnings);
        let underlying = self.underlying_price(row, warnings);
        let mut entries = Vec::new();
        for side in &self.layout.sides {
            let symbol_cell = side.symbol_cell(row).filter(|cell| self.is_meant_as_symbol(cell));
            let symbol = match symbol_cell {
                Some(cell) => self.symbol_in(cell, row, warnings)?,
                None if self.has_terms(side) => self.symbol_of_terms(row, side, warnings)?,
                None => {
                    warn_of_unnamed_prices(row, side, warnings);
                    continue;
                }
            };
            entries.push(Entry {
                line: row.line,
                series: self.series(symbol, row, side, warnings)?,
                class: self.class(row, symbol_cell.is_some())?,
                date,
                underlying,
                is_one_exchange: symbol_cell.is_some_and(symbols::is_one_exchange),
            });
        }
        if entries.is_empty() {
            let column = self.layout.sides.iter().flat_map(|side| &side.symbols).next().unwrap_or(&0);
            return Err(format!("column {} has no option symbol", column + 1));
        }
        Ok(entries)
    }

    fn is_meant_as_symbol(&self, cell: &str) -> bool {
        if self.layout.is_optionmetrics { resembles_symbol(cell) } else { !is_blank(cell) }
    }

    fn has_terms(&self, side: &Side) -> bool {
        let has_right = side.right.is_some() || (self.layout.right.is_some() && self.layout.sides.len() == 1);
        self.layout.expiry.is_some() && self.layout.strike.is_some() && has_right
    }

    fn strike(&self, row: &Row) -> Result<Price, String> {
        self.spelling.numbers.strike(row.cell(self.layout.strike), self.spelling.strikes_in_thousandths)
    }

    fn symbol_in(&self, cell: &str, row: &Row, warnings: &mut Warnings) -> Result<Symbol, String> {
        let strike = self.strike(row).ok();
        let symbol = match strike.and_then(|strike| symbols::parse_unpadded(cell, strike)) {
            Some(symbol) => symbol,
            None => symbols::parse(cell)?,
        };
        // Expiries are not compared: until 2015 a symbol had the Saturday, and many tables the Friday.
        let right = symbols::right(row.cell(self.layout.right));
        let strike_differs = strike.is_some_and(|strike| strike != symbol.strike);
        if strike_differs || right.is_some_and(|right| right != symbol.right) {
            let other = row.cell(if strike_differs { self.layout.strike } else { self.layout.right });
            warnings
                .add("mismatch", row.line, || format!("{symbol} does not agree with {other:?}; the symbol is used"));
        }
        Ok(symbol)
    }

    fn symbol_of_terms(&self, row: &Row, side: &Side, warnings: &mut Warnings) -> Result<Symbol, String> {
        let expiry = self.spelling.date(row.cell(self.layout.expiry), row.line, warnings);
        let expiry = expiry.map_err(|cause| format!("the expiry {cause}"))?;
        let strike = self.strike(row)?;
        let right_cell = row.cell(self.layout.right);
        let right = side.right.or_else(|| symbols::right(right_cell));
        let right = right.ok_or_else(|| format!("{right_cell:?} is not a right: write C, P, call or put"))?;
        Ok(Symbol { root: self.root(row)?.text(), expiry, right, strike })
    }

    fn root(&self, row: &Row) -> Result<Root, String> {
        let columns = self.layout.root.iter().chain(&self.layout.tickers);
        let mut cells = columns.map(|&column| row.cell(column)).filter(|cell| !is_blank(cell) && !is_number(cell));
        let root = cells.clone().find_map(Root::of_ticker).or(self.default_root);
        root.ok_or_else(|| match cells.next() {
            Some(cell) => format!("{cell:?} is not a root of 1 to 6 letters and digits; {GIVE_ROOT}"),
            None => format!("nothing names this series' root or underlying; {GIVE_ROOT}"),
        })
    }

    fn class(&self, row: &Row, has_symbol: bool) -> Result<Option<Name>, String> {
        let underlying = unwrapped(row.cell(self.layout.underlying)).trim_matches(['^', '$', '.']);
        if underlying.starts_with(|c: char| c.is_ascii_alphabetic()) && !underlying.eq_ignore_ascii_case("n/a") {
            return name(&underlying.to_ascii_uppercase()).map(Some);
        }
        if has_symbol {
            return Ok(None);
        }
        let mut cells = self.layout.tickers.iter().map(|&column| row.cell(column)).filter(|cell| !is_blank(cell));
        cells.find_map(Root::of_ticker).map(|ticker| name(class_of_root(ticker.text().as_str()))).transpose()
    }

    /// A bad price is an error, because it would set the tick. The other figures only guide a simulation.
    fn series(&self, symbol: Symbol, row: &Row, side: &Side, warnings: &mut Warnings) -> Result<ChainSeries, String> {
        let cell = |field| row.cell(side.column(field, symbol.right));
        let numbers = self.spelling.numbers;
        let volatility = self.volatility(cell(Field::Volatility));
        Ok(ChainSeries {
            symbol,
            bid: self.price(cell(Field::Bid), row, warnings)?,
            ask: self.price(cell(Field::Ask), row, warnings)?,
            volatility: or_warn(volatility, "volatility", row, warnings),
            volume: or_warn(numbers.count(cell(Field::Volume)), "volume", row, warnings),
            open_interest: or_warn(numbers.count(cell(Field::OpenInterest)), "open interest", row, warnings),
        })
    }

    fn price(&self, cell: &str, row: &Row, warnings: &mut Warnings) -> Result<Price, String> {
        // Interactive Brokers writes this for a side that has no quote.
        if cell.strip_prefix('-').is_some_and(|size| self.spelling.numbers.read(size) == Ok(1.0)) {
            warnings.add("no quote", row.line, || format!("the price {cell:?} is taken to mean that there is none"));
            return Ok(0);
        }
        self.spelling.numbers.price(cell)
    }

    fn volatility(&self, cell: &str) -> Result<f64, String> {
        let volatility = self.spelling.numbers.read(cell)?;
        Ok(if self.spelling.volatility_in_percent && !cell.contains('%') { volatility / 100.0 } else { volatility })
    }

    fn date(&self, row: &Row, warnings: &mut Warnings) -> Option<u32> {
        let cell = Some(row.cell(self.layout.date)).filter(|cell| !is_blank(cell))?;
        let date = self.spelling.date(cell, row.line, warnings);
        or_warn(date.map(Some), "date", row, warnings)
    }

    fn underlying_price(&self, row: &Row, warnings: &mut Warnings) -> Option<Price> {
        let mut price = |column: usize| {
            or_warn(self.spelling.numbers.underlying_price(row.cell(column)), "underlying price", row, warnings)
        };
        if let Some(last) = self.layout.underlying_prices.iter().copied().find_map(&mut price) {
            return Some(last);
        }
        let bid = price(self.layout.underlying_bid?)?;
        let ask = price(self.layout.underlying_ask?)?;
        Some(bid.midpoint(ask))
    }
}

fn or_warn<T: Default>(value: Result<T, String>, what: &'static str, row: &Row, warnings: &mut Warnings) -> T {
    value.unwrap_or_else(|cause| {
        warnings.add(what, row.line, || format!("the {what} is not used: {cause}"));
        T::default()
    })
}

fn warn_of_unnamed_prices(row: &Row, side: &Side, warnings: &mut Warnings) {
    let prices = side.quotes.iter().filter(|column| matches!(column.field, Field::Bid | Field::Ask));
    let is_priced = |cell: &&str| is_number(cell) && cell.contains(|c| ('1'..='9').contains(&c));
    if let Some(price) = prices.map(|column| row.cell(column.index)).find(is_priced) {
        warnings.add("no symbol", row.line, || format!("the price {price:?} has no symbol, so its series is left out"));
    }
}
