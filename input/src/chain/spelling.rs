//! What no one cell can settle, and so is decided from the whole file: the decimal mark, the order of dates, and scales.

use super::dates::{self, Order};
use super::header::Field;
use super::layout::Layout;
use super::numbers::Numbers;
use super::symbols;
use super::table::{Row, Table};
use super::warnings::Warnings;
use crate::units::show_date;
use ante_core::wire::Right;

/// No chain's usual volatility is over 500%, and hardly any is under 5%.
const LEAST_PERCENT_VOLATILITY: f64 = 5.0;
const LEAST_STRIKE_IN_THOUSANDTHS: f64 = 500.0;
const IMPOSSIBLE_STRIKE_IN_DOLLARS: f64 = 100_000.0;

pub struct Spelling {
    pub numbers: Numbers,
    /// The order of day and month, if a row proves it.
    proven_order: Option<Order>,
    pub strikes_in_thousandths: bool,
    pub volatility_in_percent: bool,
}

impl Spelling {
    pub fn of(table: &Table, layout: &Layout, warnings: &mut Warnings) -> Self {
        let mut decimals = quote_columns(layout, &[Field::Bid, Field::Ask, Field::Volatility]);
        if layout.sides.iter().all(|side| side.symbols.is_empty()) {
            decimals.extend(layout.strike);
            decimals.extend(&layout.underlying_prices);
        }
        let numbers = Numbers::of(decimals.iter().flat_map(|&column| table.column(column)));
        Self {
            numbers,
            proven_order: proven_order(table, layout),
            strikes_in_thousandths: strikes_are_in_thousandths(table, layout, numbers, warnings),
            volatility_in_percent: volatility_is_in_percent(table, layout, numbers, warnings),
        }
    }

    pub fn date(&self, cell: &str, line: usize, warnings: &mut Warnings) -> Result<u32, String> {
        // No country that writes dates with dots puts the month first.
        let has_dots = cell.split(' ').any(|word| word.matches('.').count() == 2);
        let usual_order = if has_dots { Order::DayFirst } else { Order::MonthFirst };
        let order = self.proven_order.or_else(|| dates::only_order(cell)).unwrap_or(usual_order);
        let Some(date) = dates::read(cell, order) else {
            return Err(match dates::only_order(cell) {
                Some(_) => {
                    format!("{cell:?} does not have {}, as other dates do; write all as YYYY-MM-DD", order.words())
                }
                None => format!("{cell:?} is not a date from 2000 to 2099, such as 2027-11-19"),
            });
        };
        if self.proven_order.is_none() && dates::depends_on_order(cell) && dates::only_order(cell).is_none() {
            warnings.add("date order", line, || {
                format!(
                    "{cell:?} is read with {}, as {}; if that is wrong, write dates as YYYY-MM-DD",
                    order.words(),
                    show_date(date)
                )
            });
        }
        Ok(date)
    }
}

fn quote_columns(layout: &Layout, fields: &[Field]) -> Vec<usize> {
    let columns = layout.sides.iter().flat_map(|side| &side.quotes);
    columns.filter(|column| fields.contains(&column.field)).map(|column| column.index).collect()
}

/// From a day over 12, or else from an expiry that its symbol spells too.
fn proven_order(table: &Table, layout: &Layout) -> Option<Order> {
    let by_size =
        |row: &Row| [layout.expiry, layout.date].iter().find_map(|&column| dates::only_order(row.cell(column)));
    let by_symbol = |row: &Row| {
        let expiry = Some(row.cell(layout.expiry)).filter(|cell| dates::depends_on_order(cell))?;
        let symbol = symbols::parse(layout.sides.first()?.symbol_cell(row)?).ok()?;
        [Order::MonthFirst, Order::DayFirst]
            .into_iter()
            .find(|&order| dates::read(expiry, order) == Some(symbol.expiry))
    };
    table.rows.iter().find_map(by_size).or_else(|| table.rows.iter().find_map(by_symbol))
}

/// OptionMetrics' are, unless someone has divided them already. So are any that are too large to be dollars.
fn strikes_are_in_thousandths(table: &Table, layout: &Layout, numbers: Numbers, warnings: &mut Warnings) -> bool {
    let number = |row: &Row, column: Option<usize>| numbers.read(row.cell(column)).ok().filter(|&number| number > 0.0);
    let strikes = || table.rows.iter().filter_map(|row| number(row, layout.strike));
    let could_be = |strike: f64| strike >= LEAST_STRIKE_IN_THOUSANDTHS && strike % 5.0 == 0.0;
    if strikes().next().is_none() || !strikes().all(could_be) {
        return false;
    }
    let must_be = strikes().any(|strike| strike >= IMPOSSIBLE_STRIKE_IN_DOLLARS);
    if must_be && layout.is_optionmetrics {
        return true;
    }
    let has_put_dearer_than_strike = |row: &Row| {
        let is_put = symbols::right(row.cell(layout.right)) == Some(Right::Put);
        let bid = layout.sides.first().and_then(|side| number(row, side.column(Field::Bid, Right::Put)));
        is_put && bid.zip(number(row, layout.strike)).is_some_and(|(bid, strike)| bid > strike / 1_000.0)
    };
    let least_strike = strikes().fold(f64::MAX, f64::min);
    let underlying = layout.underlying_prices.iter().find_map(|&column| number(&table.rows[0], Some(column)));
    let seems_to_be = match underlying {
        Some(price) => least_strike > price * 30.0,
        None => layout.is_optionmetrics && !table.rows.iter().any(has_put_dearer_than_strike),
    };
    if must_be || seems_to_be {
        warnings.add("thousandths", table.header.line, || {
            format!("strikes are read as thousandths of a dollar, so {least_strike} is {}", least_strike / 1_000.0)
        });
    }
    must_be || seems_to_be
}

fn volatility_is_in_percent(table: &Table, layout: &Layout, numbers: Numbers, warnings: &mut Warnings) -> bool {
    let columns = quote_columns(layout, &[Field::Volatility]);
    let cells = columns.iter().flat_map(|&column| table.column(column)).filter(|cell| !cell.contains('%'));
    let values: Vec<f64> = cells.filter_map(|cell| numbers.read(cell).ok()).filter(|&value| value > 0.0).collect();
    let large = values.iter().filter(|&&value| value > LEAST_PERCENT_VOLATILITY).count();
    let is_in_percent = large * 2 > values.len();
    if is_in_percent && !columns.iter().any(|&column| table.header.cell(column).contains('%')) {
        warnings.add("percent", table.header.line, || {
            "most volatilities are over 5, so all are read as percentages".into()
        });
    }
    is_in_percent
}
