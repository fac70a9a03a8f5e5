//! Gives each series in a row its own prices, where calls and puts stand side by side.

use super::header::{self, Column, Field, QUOTE_FIELDS};
use super::layout::Layout;
use super::numbers::Numbers;
use super::symbols;
use super::table::{Row, Table};
use super::warnings::Warnings;
use crate::LineError;
use ante_core::wire::Right;

const RENAME: &str = "head them call_bid, put_bid and so on";

/// The columns of one series in a row.
#[derive(Default)]
pub struct Side {
    /// Each spells the same series. There are none in a table of expiries and strikes.
    pub symbols: Vec<usize>,
    /// Set where only its place in the row says which it is.
    pub right: Option<Right>,
    pub quotes: Vec<Column>,
}

impl Side {
    /// A column that is headed for this right is preferred to one that is not.
    pub fn column(&self, field: Field, right: Right) -> Option<usize> {
        let fits = |column: &&Column| column.field == field && column.right.is_none_or(|own| own == right);
        let best = self.quotes.iter().filter(fits).min_by_key(|column| (column.right.is_none(), column.rank));
        best.map(|column| column.index)
    }

    pub fn symbol_cell<'a>(&self, row: &'a Row) -> Option<&'a str> {
        self.symbols.iter().map(|&column| row.cell(column)).find(|cell| !cell.is_empty())
    }
}

pub fn find(
    table: &Table,
    columns: &[Column],
    symbol_columns: &[usize],
    layout: &Layout,
    warnings: &mut Warnings,
) -> Result<Vec<Side>, LineError> {
    let mut sides = if !symbol_columns.is_empty() {
        of_symbols(table, symbol_columns)
    } else if layout.right.is_some() {
        vec![Side::default()]
    } else {
        of_headings(table, columns, layout, warnings)?
    };
    for field in QUOTE_FIELDS {
        let of_field = columns.iter().copied().filter(|column| column.field == field);
        let (marked, unmarked): (Vec<Column>, Vec<Column>) = of_field.partition(|column| column.right.is_some());
        for side in &mut sides {
            side.quotes.extend(&marked);
        }
        if marked.is_empty() || sides.len() == 1 {
            share_out(&table.header, &unmarked, &mut sides, warnings)?;
        }
    }
    let line = table.header.line;
    if table.rows[0].width() > sides.len() && layout.strike.is_none() && !columns.iter().any(is_price) {
        warnings.add("no prices", line, || "no column is headed `bid` or `ask`, so no prices are read".into());
    }
    if sides.len() == 1 && layout.right.is_none() && marked_rights(columns).len() == 2 {
        warnings.add("one symbol", line, || "it prices calls and puts, but only those with a symbol are listed".into());
    }
    Ok(sides)
}

fn is_price(column: &Column) -> bool {
    matches!(column.field, Field::Bid | Field::Ask)
}

fn marked_rights(columns: &[Column]) -> Vec<Right> {
    let is_marked = |&right: &Right| columns.iter().any(|column| column.right == Some(right));
    [Right::Call, Right::Put].into_iter().filter(is_marked).collect()
}

/// A column that mostly names the same series as another is a second spelling, and no side of its own.
fn of_symbols(table: &Table, symbol_columns: &[usize]) -> Vec<Side> {
    let terms = |cell| symbols::parse(cell).ok().map(|symbol| (symbol.expiry, symbol.right, symbol.strike));
    let are_alike = |one: usize, other: usize| {
        let pairs = table.rows.iter().filter_map(|row| terms(row.cell(one)).zip(terms(row.cell(other))));
        let votes = pairs.take(100).map(|(one, other)| if one == other { 1 } else { -1 });
        votes.sum::<i32>() > 0
    };
    let mut sides: Vec<Side> = Vec::new();
    for &column in symbol_columns {
        match sides.iter_mut().find(|side| are_alike(side.symbols[0], column)) {
            Some(side) => side.symbols.push(column),
            None => sides.push(Side { symbols: vec![column], ..Side::default() }),
        }
    }
    sides
}

/// With neither symbols nor a column of rights, the headings must show the calls and the puts.
fn of_headings(
    table: &Table,
    columns: &[Column],
    layout: &Layout,
    warnings: &mut Warnings,
) -> Result<Vec<Side>, LineError> {
    let mut rights = marked_rights(columns);
    if rights.is_empty() {
        let mut fields = [Field::Ask, Field::Bid, Field::OpenInterest, Field::Volume, Field::Volatility].into_iter();
        let pair = fields.find_map(|field| <[usize; 2]>::try_from(header::ranked(columns, field)).ok());
        // One series can have two bids, such as the close's and an earlier one's, but not either side of its strike.
        let is_side_by_side = |&[left, right]: &[usize; 2]| {
            let is_repeated = header::letters(table.header.cell(left)) == header::letters(table.header.cell(right));
            is_repeated || layout.strike.is_some_and(|strike| (left..right).contains(&strike))
        };
        let Some(pair) = pair.filter(is_side_by_side) else {
            return Err(table
                .header
                .error("nothing says which are calls and which puts; add a column headed `right`, of C and P"));
        };
        let puts_are_first = headed_puts_first(table).unwrap_or_else(|| {
            let puts_are_first = trend(table, layout, pair[0]) > trend(table, layout, pair[1]);
            let first = if puts_are_first { "puts" } else { "calls" };
            warnings
                .add("sides", table.header.line, || format!("the columns on the left are taken to be the {first}'"));
            puts_are_first
        });
        rights = if puts_are_first { vec![Right::Put, Right::Call] } else { vec![Right::Call, Right::Put] };
    }
    Ok(rights.into_iter().map(|right| Side { right: Some(right), ..Side::default() }).collect())
}

/// From `Calls` and `Puts` in the header, or in the row above it.
fn headed_puts_first(table: &Table) -> Option<bool> {
    [Some(&table.header), table.titles.last()].into_iter().flatten().find_map(|row| {
        let columns = header::columns(row);
        let place = |field| header::ranked(&columns, field).first().copied();
        Some(place(Field::Puts)? < place(Field::Calls)?)
    })
}

/// Above zero if a column's prices mostly rise with the strike, as puts' do.
fn trend(table: &Table, layout: &Layout, column: usize) -> i64 {
    if !header::columns(&table.header).iter().any(|known| known.index == column && is_price(known)) {
        return 0;
    }
    let number = |cell: &str| Numbers::of([cell].into_iter()).read(cell).ok();
    let vote = |pair: &[Row]| {
        let change = |column| Some(number(pair[1].cell(column))? - number(pair[0].cell(column))?);
        let slope = change(layout.strike?)? * change(column)?;
        Some(i64::from(slope > 0.0) - i64::from(slope < 0.0))
    };
    table.rows.windows(2).filter_map(vote).sum()
}

/// Gives each side its column of one field, where the headings do not say whose they are.
fn share_out(header: &Row, columns: &[Column], sides: &mut [Side], warnings: &mut Warnings) -> Result<(), LineError> {
    let Some(best) = columns.iter().min_by_key(|column| column.rank) else { return Ok(()) };
    let equals: Vec<Column> = columns.iter().copied().filter(|column| column.rank == best.rank).collect();
    let heading = header.cell(best.index);
    if let [side] = sides {
        side.quotes.push(*best);
        if equals.len() > 1 || (columns.len() > 1 && is_price(best)) {
            let message =
                || format!("{} columns are like {heading:?}; column {} is read", columns.len(), best.index + 1);
            warnings.add("columns alike", header.line, message);
        }
        return Ok(());
    }
    if let Some(own) = [&equals[..], columns].into_iter().find(|own| own.len() == sides.len()) {
        // This holds whether prices come before their symbols, after them, or mirrored about the strike.
        for (side, column) in sides.iter_mut().zip(own) {
            side.quotes.push(*column);
        }
        return Ok(());
    }
    let counts = format!("a row has {} series, but {} headed {heading:?}", sides.len(), equals.len());
    if let Some(own) = after_each_symbol(&equals, sides) {
        for (side, column) in sides.iter_mut().zip(own) {
            side.quotes.extend(column);
        }
        warnings.add("after symbol", header.line, || format!("{counts}; each takes the first after its symbol"));
    } else if is_price(best) {
        return Err(header.error(format!("{counts}; {RENAME}")));
    } else {
        warnings.add("unshared", header.line, || format!("{counts}, so none is read; {RENAME}"));
    }
    Ok(())
}

/// The first column between each symbol and the next, if the symbols do seem to lead their columns.
fn after_each_symbol(columns: &[Column], sides: &[Side]) -> Option<Vec<Option<Column>>> {
    let starts: Vec<usize> = sides.iter().map(|side| side.symbols.first().copied()).collect::<Option<_>>()?;
    let ends = starts.iter().copied().skip(1).chain([usize::MAX]);
    let first_within = |(&start, end)| columns.iter().copied().find(|column| (start..end).contains(&column.index));
    let own: Vec<Option<Column>> = starts.iter().zip(ends).map(first_within).collect();
    let none_is_before = columns.iter().all(|column| column.index > starts[0]);
    let symbols_lead =
        own.iter().all(Option::is_some) || (none_is_before && (own[0].is_some() || !is_price(&columns[0])));
    symbols_lead.then_some(own)
}
