//! Rows for a person, a spreadsheet or a program.

use serde_json::Value;
use std::io::{self, Write};

/// Between a mean and its margin.
pub(crate) const PLUS_OR_MINUS: &str = " ± ";

#[derive(Clone, Debug, Default)]
pub struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    /// As it is to be shown.
    Number(String),
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn number(number: impl ToString) -> Self {
        Self::Number(number.to_string())
    }

    pub fn decimal(number: f64, places: usize) -> Self {
        let shown = format!("{:.places$}", if number.is_finite() { number } else { 0.0 });
        let is_zero = shown.bytes().all(|byte| b"-0.".contains(&byte));
        Self::Number(if is_zero { shown.replace('-', "") } else { shown })
    }

    pub fn as_str(&self) -> &str {
        let (Self::Text(text) | Self::Number(text)) = self;
        text
    }

    pub(crate) fn mean_and_margin(&self) -> Option<(&str, &str)> {
        match self {
            Self::Number(number) => number.split_once(PLUS_OR_MINUS),
            Self::Text(_) => None,
        }
    }

    /// A spreadsheet would run some text as a formula, or turn it into a number or a date.
    fn for_spreadsheet(&self) -> String {
        match self {
            Self::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) || text.parse::<f64>().is_ok() => {
                format!("'{text}")
            }
            _ => self.as_str().into(),
        }
    }

    fn to_json(&self) -> Value {
        match self {
            Self::Number(number) => number.parse().unwrap_or_else(|_| number.as_str().into()),
            Self::Text(text) => text.as_str().into(),
        }
    }
}

/// Writes CSV a row at a time, for tables too long to hold.
pub struct Csv<W: Write>(csv::Writer<W>);

impl<W: Write> Csv<W> {
    pub fn new(target: W, columns: &[impl AsRef<[u8]>]) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(target);
        writer.write_record(columns).map_err(cause)?;
        Ok(Self(writer))
    }

    pub fn row(&mut self, row: &[Cell]) -> io::Result<()> {
        self.0.write_record(row.iter().map(Cell::for_spreadsheet)).map_err(cause)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn cause(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl Table {
    pub fn new(columns: &[&str]) -> Self {
        Self { columns: columns.iter().map(|column| column.to_string()).collect(), rows: Vec::new() }
    }

    /// One object a row.
    pub fn to_json(&self) -> Value {
        let object =
            |row: &Vec<Cell>| Value::Object(self.columns.iter().cloned().zip(row.iter().map(Cell::to_json)).collect());
        self.rows.iter().map(object).collect()
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| matches!(row[column], Cell::Number(_)))
    }

    pub(crate) fn margin_width(&self, column: usize) -> usize {
        let margins = self.rows.iter().filter_map(|row| row[column].mean_and_margin());
        margins.map(|(_, margin)| margin.len()).max().unwrap_or(0)
    }

    /// A column's heading and cells. Margins are padded, so that the means line up.
    fn texts(&self, column: usize) -> Vec<String> {
        let cells = || self.rows.iter().map(|row| &row[column]);
        let width = self.margin_width(column);
        let text = |cell: &Cell| match cell.mean_and_margin() {
            Some((mean, margin)) => format!("{mean}{PLUS_OR_MINUS}{margin:>width$}"),
            None => cell.as_str().into(),
        };
        std::iter::once(self.columns[column].clone()).chain(cells().map(text)).collect()
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut lines = vec![String::new(); 1 + self.rows.len()];
        for column in 0..self.columns.len() {
            let texts = self.texts(column);
            let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
            let is_numeric = self.is_numeric(column);
            for (line, text) in lines.iter_mut().zip(texts) {
                *line += &if is_numeric { format!("{text:>width$}  ") } else { format!("{text:<width$}  ") };
            }
        }
        for line in lines {
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_line_up_whatever_their_margins() {
        let rows = vec![vec![Cell::number("5 ± 100")], vec![Cell::number("-20 ± 3")]];
        assert_eq!(Table { rows, ..Table::new(&["x"]) }.to_string(), "        x\n  5 ± 100\n-20 ±   3\n");
    }

    #[test]
    fn names_stay_text_and_numbers_stay_numbers_in_a_spreadsheet() {
        let mut bytes = Vec::new();
        let mut csv = Csv::new(&mut bytes, &["a", "b", "c", "d"]).unwrap();
        csv.row(&[Cell::text("=1+1"), Cell::text("007"), Cell::text("A, B"), Cell::decimal(-1.5, 2)]).unwrap();
        csv.finish().unwrap();
        assert_eq!(String::from_utf8(bytes).unwrap(), "a,b,c,d\n'=1+1,'007,\"A, B\",-1.50\n");
    }
}
