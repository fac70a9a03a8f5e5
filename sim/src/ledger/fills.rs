//! The file of every trade.

use ante_core::Dollars;
use ante_core::wire::{Price, Side};
use ante_report::table::{Cell, Csv};
use std::fs::File;
use std::io;

const COLUMNS: [&str; 11] =
    ["time_ns", "member", "series", "side", "size", "price", "fair_value", "kind", "resting", "match", "fee"];

pub struct Row<'a> {
    /// Since the start.
    pub time_ns: u64,
    pub member: &'a str,
    /// An option's symbol, or for stock its class's name.
    pub name: &'a dyn std::fmt::Display,
    pub bought: i64,
    pub price: Price,
    pub fair_value: f64,
    pub kind: &'a str,
    pub is_resting: bool,
    /// Zero for what did not trade on the venue.
    pub match_id: u64,
    pub fee: f64,
}

pub struct Fills {
    csv: Option<Csv<File>>,
    /// The first error in writing, kept until the close.
    failure: Option<io::Error>,
}

impl Fills {
    pub fn new(file: Option<File>) -> io::Result<Self> {
        Ok(Self { csv: file.map(|file| Csv::new(file, &COLUMNS)).transpose()?, failure: None })
    }

    pub fn write(&mut self, row: Row) {
        let Some(csv) = self.csv.as_mut().filter(|_| self.failure.is_none()) else { return };
        let cells = [
            Cell::number(row.time_ns),
            Cell::text(row.member),
            Cell::text(row.name),
            Cell::text(if row.bought > 0 { Side::Buy } else { Side::Sell }),
            Cell::number(row.bought.abs()),
            Cell::number(Dollars::from(row.price)),
            Cell::decimal(row.fair_value, 4),
            Cell::text(row.kind),
            Cell::text(row.is_resting),
            Cell::number(row.match_id),
            Cell::decimal(row.fee, 4),
        ];
        self.failure = csv.row(&cells).err();
    }

    pub fn finish(&mut self) -> io::Result<()> {
        match (self.failure.take(), self.csv.take()) {
            (Some(error), _) => Err(error),
            (None, csv) => csv.map_or(Ok(()), Csv::finish),
        }
    }
}
