//! Tells a file's titles, header and rows of series apart.

use super::header::{self, Field};
use super::numbers::is_number;
use super::symbols::{may_be_symbol, resembles_symbol};
use super::warnings::Warnings;
use crate::{LineError, text};
use csv::StringRecord;

const NO_SERIES: &str = "no option symbols, such as XYZ271119C00050000, were found, \
    nor rows under a header that names an expiry, a strike and a right";

#[derive(Clone, Default)]
pub struct Row {
    pub line: usize,
    pub cells: StringRecord,
}

pub struct Table {
    pub titles: Vec<Row>,
    /// It has no cells in a plain list.
    pub header: Row,
    /// There is at least one.
    pub rows: Vec<Row>,
}

impl Row {
    /// Empty if there is no such column.
    pub fn cell(&self, column: impl Into<Option<usize>>) -> &str {
        column.into().and_then(|column| self.cells.get(column)).unwrap_or("")
    }

    pub fn error(&self, cause: impl Into<String>) -> LineError {
        LineError { line: self.line, cause: cause.into() }
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }

    pub fn text(&self) -> String {
        self.filled().collect::<Vec<_>>().join(" ")
    }

    /// Up to the last cell that is not empty.
    pub fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    fn has_symbol(&self) -> bool {
        self.filled().any(resembles_symbol)
    }

    fn has_number(&self) -> bool {
        self.filled().any(is_number)
    }

    /// `#` also heads a column of row numbers, and starts a spreadsheet's errors.
    fn is_comment(&self) -> bool {
        let Some(rest) = self.cell(0).strip_prefix('#') else { return false };
        let is_error = rest == "N/A" || (rest.ends_with(['!', '?', '#']) && !rest.contains(' '));
        let is_heading = rest.is_empty() && header::columns(self).len() > 1;
        !(is_heading || (is_error && self.filled().count() > 1))
    }
}

impl Table {
    pub fn find(text: &str, warnings: &mut Warnings) -> Result<Self, LineError> {
        let mut rows: Vec<Row> = text::rows(text).map(|(line, cells)| Row { line, cells }).collect();
        if rows.is_empty() {
            return Err(LineError { line: 1, cause: "the file is empty".into() });
        }
        rows.iter().try_for_each(check_quotes)?;
        rows.retain(|row| !row.is_comment());
        let first_symbol = rows.iter().position(Row::has_symbol);
        let header_at = match first_symbol {
            Some(first) => header_above_symbols(&rows[..first]),
            None => rows.iter().position(names_terms),
        };
        let mut table = match (header_at, first_symbol) {
            (Some(header_at), _) => Self::under_header(rows, header_at),
            (None, Some(first)) => Self::without_header(rows, first, warnings),
            (None, None) => return Err(LineError { line: 1, cause: NO_SERIES.into() }),
        };
        table.leave_out_notes(warnings);
        if table.rows.is_empty() {
            return Err(table.header.error(NO_SERIES));
        }
        table.check_widths(warnings)?;
        Ok(table)
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cell(column))
    }

    fn under_header(mut titles: Vec<Row>, header_at: usize) -> Self {
        let rows = titles.split_off(header_at + 1);
        let header = titles.pop().unwrap_or_default();
        Self { titles, header, rows }
    }

    /// With no header to mark the start, a mistyped first symbol could pass for a title.
    fn without_header(mut titles: Vec<Row>, first_symbol: usize, warnings: &mut Warnings) -> Self {
        let first = &titles[first_symbol];
        let column = first.cells.iter().position(resembles_symbol);
        let is_series = |row: &Row| {
            may_be_symbol(row.cell(column)) || (row.width() == first.width() && row.width() > 2 && row.has_number())
        };
        let start = titles[..first_symbol].iter().position(is_series).unwrap_or(first_symbol);
        let rows = titles.split_off(start);
        for title in &titles {
            warnings.add("title", title.line, || format!("{:?} is taken to be a title, not a series", title.text()));
        }
        Self { titles, header: Row { line: rows[0].line, ..Row::default() }, rows }
    }

    /// Pages repeat their titles and header, sections have headings, and exports end in totals and notices.
    fn leave_out_notes(&mut self, warnings: &mut Warnings) {
        let is_header = |row: &Row| row.filled().eq(self.header.filled());
        let has_columns = self.header.width() > 1;
        let mut rows = std::mem::take(&mut self.rows).into_iter().peekable();
        while let Some(row) = rows.next() {
            if is_header(&row) || self.titles.iter().any(|title| title.cells == row.cells) {
                continue;
            }
            let first = row.filled().next().unwrap_or("");
            let is_alone = has_columns && row.filled().count() == 1 && !may_be_symbol(first);
            if is_alone && rows.peek().is_some_and(is_header) {
                continue;
            }
            let is_total = has_columns && ["total", "totals"].contains(&header::letters(first).as_str());
            let is_subtitle = self.rows.is_empty() && !row.has_number() && !row.filled().any(may_be_symbol);
            if ((is_alone && first.contains(' ')) || is_total || is_subtitle) && !row.has_symbol() {
                warnings.add("note", row.line, || format!("{:?} is taken to be a note, not a series", row.text()));
            } else {
                self.rows.push(row);
            }
        }
    }

    /// A cell too many or too few moves prices into other columns.
    fn check_widths(&self, warnings: &mut Warnings) -> Result<(), LineError> {
        let headings = self.header.cells.len();
        let named_headings = self.header.width();
        for row in &self.rows {
            let counts = || format!("it has {} cells, and the header has {headings}", row.cells.len());
            if headings > 1 && row.width() > headings {
                return Err(row.error(counts()));
            }
            if row.cells.len() < named_headings {
                warnings.add("short row", row.line, || format!("{}; the last are taken to be empty", counts()));
            }
        }
        Ok(())
    }
}

/// A quote that is never closed takes the rows after it into one cell.
fn check_quotes(row: &Row) -> Result<(), LineError> {
    let is_row = |line: &str| {
        let cells = || line.split([',', ';', '\t', '|']);
        cells().any(resembles_symbol) || (cells().count() > 2 && cells().any(is_number))
    };
    if row.cells.iter().any(|cell| cell.lines().skip(1).any(is_row)) {
        return Err(
            row.error("a quote (\") is not closed on this line, and hides the rows after it; close or remove it")
        );
    }
    Ok(())
}

fn header_above_symbols(rows: &[Row]) -> Option<usize> {
    let known = |row: &Row| header::columns(row).len();
    let has_digit = |row: &Row| row.text().contains(|c: char| c.is_ascii_digit());
    let plain = rows.iter().rposition(|row| known(row) > 1 && !row.has_number());
    let last = plain
        .or_else(|| rows.iter().rposition(|row| known(row) > 0 && !has_digit(row)))
        .or_else(|| rows.iter().rposition(|row| known(row) > 1))?;
    // If it is repeated, the rows under its first copy are series too.
    rows.iter().position(|row| row.cells == rows[last].cells)
}

fn names_terms(row: &Row) -> bool {
    let columns = header::columns(row);
    columns.len() > 1 && columns.iter().any(|column| column.field == Field::Strike)
}
