//! What the rows above the header say of the whole file.

use super::dates::{self, Order};
use super::numbers::Numbers;
use super::spelling::Spelling;
use super::symbols::Root;
use super::table::{Row, Table};
use super::warnings::Warnings;
use ante_core::wire::Price;

const DATE_LABELS: [&str; 4] = ["date:", "date ", "quote date", "as of"];
const PRICE_LABELS: [&str; 4] = ["last:", "last price:", "underlying price:", "spot:"];
const ROOT_LABELS: [&str; 4] = ["symbol:", "ticker:", "root:", "underlying:"];
const THINKORSWIM: &str = "stock quote and option quote for ";

#[derive(Default)]
pub struct Titles {
    pub date: Option<u32>,
    pub underlying: Option<Price>,
    pub root: Option<Root>,
}

impl Titles {
    pub fn read(table: &Table, spelling: &Spelling, warnings: &mut Warnings) -> Self {
        let mut titles = Self::default();
        for (index, row) in table.titles.iter().enumerate() {
            if titles.date.is_none() {
                titles.date = date(row, spelling, warnings);
            }
            let price = price_cell(row, table.titles.get(index + 1)).and_then(|cell| price(cell, spelling.numbers));
            titles.underlying = titles.underlying.or(price);
            titles.root = titles.root.or_else(|| root(row));
        }
        titles
    }
}

fn after<'a>(label: &str, text: &'a str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(label.len())?;
    start.eq_ignore_ascii_case(label).then(|| rest.trim())
}

/// What follows one of `labels`, in the same cell or the next.
fn labelled<'a>(row: &'a Row, labels: &[&str]) -> Option<&'a str> {
    row.cells.iter().enumerate().find_map(|(column, cell)| {
        let value = labels.iter().find_map(|label| after(label, cell))?;
        Some(if value.is_empty() { row.cell(column + 1) } else { value })
    })
}

/// A date with no label could be an expiry, so it is not taken.
fn date(row: &Row, spelling: &Spelling, warnings: &mut Warnings) -> Option<u32> {
    let text = row.text();
    if let Some((_, date)) = after(THINKORSWIM, &text).and_then(|rest| rest.split_once(" on ")) {
        return dates::read(date, Order::MonthFirst);
    }
    // Cboe's until 2020: `Mar 02 2020 @ 10:15 ET`.
    if let Some((date, _)) = text.split_once(" @ ")
        && let Some(date) = dates::read(date, Order::MonthFirst)
    {
        return Some(date);
    }
    let date = DATE_LABELS.iter().find_map(|label| after(label, &text))?;
    match spelling.date(date.trim_start_matches([':', ' ']), row.line, warnings) {
        Ok(date) => Some(date),
        Err(cause) => {
            warnings.add("title date", row.line, || format!("{cause}, so it is not used"));
            None
        }
    }
}

/// The ticker in Cboe's title until 2020: `EXMP (Example Corp),120.40,+0.35`.
fn old_cboe_ticker(row: &Row) -> Option<Root> {
    let (ticker, _) = row.cell(0).split_once(" (")?;
    ticker.parse().ok().filter(|_| !ticker.contains(char::is_lowercase) && row.width() > 1)
}

fn price_cell<'a>(row: &'a Row, next: Option<&'a Row>) -> Option<&'a str> {
    if let Some(cell) = labelled(row, &PRICE_LABELS) {
        return Some(cell);
    }
    if old_cboe_ticker(row).is_some() {
        // A comma in the company's name is not quoted.
        let name_end = row.cells.iter().position(|cell| cell.ends_with(')'))?;
        return Some(row.cell(name_end + 1));
    }
    // thinkorswim gives the underlying a small table of its own.
    next.filter(|_| row.cell(0).eq_ignore_ascii_case("last")).map(|next| next.cell(0))
}

/// A spreadsheet keeps a title as text while it changes the numbers below.
fn price(cell: &str, numbers: Numbers) -> Option<Price> {
    let has_decimal_comma = numbers.decimal_comma || Numbers::of([cell].into_iter()).decimal_comma;
    let decimal_comma = has_decimal_comma && cell.rfind(',') > cell.rfind('.');
    Numbers { decimal_comma }.underlying_price(cell).ok().flatten()
}

fn root(row: &Row) -> Option<Root> {
    let named = after(THINKORSWIM, row.cell(0)).or_else(|| labelled(row, &ROOT_LABELS));
    named.and_then(Root::of_ticker).or_else(|| old_cboe_ticker(row))
}
