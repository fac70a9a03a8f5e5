//! Which column holds what.

use super::header::{self, Column, Field};
use super::numbers::{is_blank, is_number};
use super::sides::{self, Side};
use super::symbols::{self, resembles_symbol};
use super::table::{Row, Table};
use super::warnings::Warnings;
use crate::LineError;

pub struct Layout {
    /// One for each series in a row.
    pub sides: Vec<Side>,
    pub expiry: Option<usize>,
    pub strike: Option<usize>,
    pub right: Option<usize>,
    pub root: Option<usize>,
    pub underlying: Option<usize>,
    /// The first of these that holds a root is used.
    pub tickers: Vec<usize>,
    pub date: Option<usize>,
    /// The first of these that holds a price is used.
    pub underlying_prices: Vec<usize>,
    pub underlying_bid: Option<usize>,
    pub underlying_ask: Option<usize>,
    /// Cboe's table is for one underlying, whatever its roots.
    pub is_one_class: bool,
    /// Its strikes are in thousandths, its `class` is a class of shares, and its symbols before 2010 are not OSI's.
    pub is_optionmetrics: bool,
}

impl Layout {
    pub fn of(table: &Table, warnings: &mut Warnings) -> Result<Self, LineError> {
        let heading = |column: usize| header::letters(table.header.cell(column));
        let has_heading = |name: &str| table.header.cells.iter().any(|cell| header::letters(cell) == name);
        let is_optionmetrics = ["cpflag", "secid"].into_iter().any(has_heading) && has_heading("strikeprice");

        let mut columns = header::columns(&table.header);
        let has_field = |field| columns.iter().any(|column| column.field == field);
        let has_terms = has_field(Field::Expiry) && has_field(Field::Strike);
        let symbol_columns = symbol_columns(table, &columns, has_terms && !is_optionmetrics);
        columns.retain(|column| !symbol_columns.contains(&column.index));
        if is_optionmetrics {
            let is_old_symbol =
                |index| heading(index) == "symbol" && table.column(index).any(|cell| cell.contains('.'));
            columns.retain(|column| heading(column.index) != "class" && !is_old_symbol(column.index));
        }

        let ranked = |field| header::ranked(&columns, field);
        let first = |field| ranked(field).first().copied();
        let mut layout = Self {
            sides: Vec::new(),
            expiry: first(Field::Expiry),
            strike: first(Field::Strike),
            right: right_column(table, &columns),
            root: first(Field::Root),
            underlying: first(Field::Underlying),
            tickers: [ranked(Field::Underlying), ranked(Field::Ticker)].concat(),
            date: first(Field::Date),
            underlying_prices: ranked(Field::UnderlyingPrice),
            underlying_bid: first(Field::UnderlyingBid),
            underlying_ask: first(Field::UnderlyingAsk),
            is_one_class: has_heading("calls") && has_heading("puts"),
            is_optionmetrics,
        };
        // Some files head the underlying's price so, and not its name.
        let is_priced = |&column: &usize| table.column(column).any(is_number);
        layout.underlying_prices.extend(layout.underlying.filter(is_priced));
        // A root with a suffix is half of a code from before OSI, so the ticker is the better name.
        if is_optionmetrics && has_heading("suffix") {
            layout.tickers.extend(layout.root.take());
        }
        if symbol_columns.is_empty() {
            check_terms(table, &columns)?;
            if layout.root.is_none() && layout.tickers.is_empty() {
                check_one_security(table)?;
            }
        }
        layout.sides = sides::find(table, &columns, &symbol_columns, &layout, warnings)?;
        Ok(layout)
    }
}

/// Beside an expiry and a strike, a column of some vendor's own symbols can be done without.
fn symbol_columns(table: &Table, columns: &[Column], must_parse: bool) -> Vec<usize> {
    let is_symbol = |cell: &str| resembles_symbol(cell) && (!must_parse || symbols::parse(cell).is_ok());
    let mut found = Vec::new();
    for (column, cell) in table.rows.iter().flat_map(|row| row.cells.iter().enumerate()) {
        if cell.len() > 8 && !found.contains(&column) && is_symbol(cell) {
            found.push(column);
        }
    }
    if found.is_empty() {
        found.extend(table.rows.iter().find_map(|row| row.cells.iter().position(is_symbol)));
    }
    // A side that is empty in every row still owns its prices.
    let sides = [header::ranked(columns, Field::Calls), header::ranked(columns, Field::Puts)].concat();
    if sides.iter().any(|column| found.contains(column)) {
        found.extend(sides.into_iter().filter(|&column| table.column(column).all(is_blank)));
    }
    found.sort_unstable();
    found
}

/// A name such as `type` or `side` has other uses, so the cells decide.
fn right_column(table: &Table, columns: &[Column]) -> Option<usize> {
    let has_right = |&column: &usize| table.column(column).any(|cell| symbols::right(cell).is_some());
    // A lone C or P under an unknown heading may be an exchange.
    let is_spelled_out = |cell: &str| cell.len() > 1 && symbols::right(cell).is_some();
    let named = header::ranked(columns, Field::Right).into_iter().find(has_right);
    named.or_else(|| (0..table.header.cells.len()).find(|&column| table.column(column).all(is_spelled_out)))
}

/// One root is given for the whole file, so it must not number several underlyings.
fn check_one_security(table: &Table) -> Result<(), LineError> {
    let mut headings = table.header.cells.iter().map(header::letters);
    let Some(column) = headings.position(|heading| matches!(heading.as_str(), "secid" | "permno" | "underlyingid"))
    else {
        return Ok(());
    };
    let first = table.column(column).next().unwrap_or_default();
    match table.rows.iter().find(|row| row.cell(column) != first) {
        Some(row) => Err(row.error(format!(
            "this is security {}, the first row is {first}, and nothing names them; add a column headed `ticker`",
            row.cell(column)
        ))),
        None => Ok(()),
    }
}

/// With no symbols, each row must have one expiry and one strike.
fn check_terms(table: &Table, columns: &[Column]) -> Result<(), LineError> {
    for (field, name) in [(Field::Expiry, "expiry"), (Field::Strike, "strike")] {
        let mut named = columns.iter().filter(|column| column.field == field);
        let Some(best) = named.clone().min_by_key(|column| column.rank) else {
            return Err(table
                .header
                .error(format!("there are no option symbols and no {name}; add a column headed `{name}`")));
        };
        let differs = |other: &Column| {
            let has_two = |row: &&Row| row.cell(best.index) != row.cell(other.index);
            let row = table.rows.iter().find(has_two).filter(|_| other.rank == best.rank)?;
            let values = format!("{:?} and {:?}", row.cell(best.index), row.cell(other.index));
            Some(row.error(format!("two columns give the {name}, as {values}; remove or rename one")))
        };
        if let Some(error) = named.find_map(differs) {
            return Err(error);
        }
    }
    Ok(())
}
