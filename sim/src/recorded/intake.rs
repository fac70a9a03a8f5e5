//! Takes in what the readers find: numbers the instruments, checks prices and times, and keeps the warnings.

use super::clock::CENTURY;
use super::entry::{Entry, Kind, is_crossed};
use super::spool::{RUN_ENTRIES, Spool};
use ante_core::{CENT, MAX_PRICE, Symbol};
use ante_input::chain::Root;
use ante_input::chain::cells;
use ante_input::units::show_count;
use anyhow::{Context, ensure};
use std::collections::HashMap;

const MAX_INSTRUMENTS: usize = 4_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Series(Symbol),
    Underlying(ante_core::wire::Text<6>),
}

impl Name {
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        let symbol = cells::symbol(text);
        // A mistyped option symbol must not pass for its underlying.
        if symbol.is_ok() || cells::may_be_symbol(text) || text.bytes().filter(u8::is_ascii_digit).count() > 3 {
            return symbol.map(Self::Series).map_err(anyhow::Error::msg);
        }
        // A share class may follow a space, as in `BRK B`.
        let root = Root::of_ticker(text).with_context(|| format!("{text:?} is not an option symbol or a ticker"))?;
        let with_class = text.split_once(' ').filter(|(_, class)| class.len() == 1);
        let root = with_class.and_then(|(stem, class)| Root::of_ticker(&[stem, class].concat())).unwrap_or(root);
        Ok(Self::Underlying(root.text()))
    }
}

pub struct Instrument {
    pub name: Name,
    pub has_prices: bool,
    /// The first that is given.
    pub open_interest: Option<u32>,
}

/// Where a reader is, for messages.
#[derive(Default)]
pub struct Place {
    pub file: String,
    file_number: u16,
    unit: &'static str,
    pub number: usize,
}

struct Warning {
    kind: &'static str,
    message: String,
    repeats: u64,
}

pub struct Intake {
    pub place: Place,
    pub instruments: Vec<Instrument>,
    pub spool: Spool,
    numbers: HashMap<Name, u32>,
    warnings: Vec<Warning>,
}

impl Place {
    pub fn enter(&mut self, file: String) {
        *self = Self { file, file_number: self.file_number.wrapping_add(1), unit: "", number: 0 };
    }

    pub fn at(&mut self, unit: &'static str, number: usize) {
        self.unit = unit;
        self.number = number;
    }

    pub fn show(&self) -> String {
        match self.number {
            0 => self.file.clone(),
            number => format!("{}: {} {number}", self.file, self.unit),
        }
    }
}

impl Intake {
    pub fn new() -> anyhow::Result<Self> {
        Ok(Self {
            place: Place::default(),
            instruments: Vec::new(),
            spool: Spool::new(RUN_ENTRIES)?,
            numbers: HashMap::new(),
            warnings: Vec::new(),
        })
    }

    pub fn instrument(&mut self, name: Name) -> anyhow::Result<u32> {
        let number = *self.numbers.entry(name).or_insert(self.instruments.len() as u32);
        if number as usize == self.instruments.len() {
            ensure!(self.instruments.len() < MAX_INSTRUMENTS, "there are more than the limit of 4,000,000 symbols");
            self.instruments.push(Instrument { name, has_prices: false, open_interest: None });
        }
        Ok(number)
    }

    pub fn is_series(&self, instrument: u32) -> bool {
        matches!(self.instruments[instrument as usize].name, Name::Series(_))
    }

    pub fn open_interest(&mut self, instrument: u32, contracts: u32) {
        self.instruments[instrument as usize].open_interest.get_or_insert(contracts);
    }

    pub fn add(&mut self, mut entry: Entry) -> anyhow::Result<()> {
        ensure!(CENTURY.contains(&entry.time), "the time is not in the years 2000 to 2099");
        ensure!(entry.bid.price.max(entry.ask.price) <= MAX_PRICE, "a price is over the limit of 99999.99");
        if is_crossed(entry.bid, entry.ask) {
            self.warn("crossed", || "the bid is above the ask, so the quote is left out".into());
            return Ok(());
        }
        let is_series = self.is_series(entry.instrument);
        if entry.kind == Kind::Trade {
            if entry.bid.price == 0 || (is_series && entry.bid.size == 0) {
                return Ok(());
            }
            entry.source = self.place.file_number;
        } else if is_series && !(entry.bid.price.is_multiple_of(CENT) && entry.ask.price.is_multiple_of(CENT)) {
            self.warn("cents", || "the quote is widened to whole cents".into());
            entry.bid.price -= entry.bid.price % CENT;
            entry.ask.price = entry.ask.price.next_multiple_of(CENT);
        }
        let is_one_price = matches!(entry.kind, Kind::Trade | Kind::Bid | Kind::Ask);
        let is_two_sided = entry.bid.price > 0 && entry.ask.price > 0;
        self.instruments[entry.instrument as usize].has_prices |= is_one_price || is_two_sided;
        self.spool.push(entry)
    }

    /// Each kind is told once, with a count, so that a large file does not flood the log.
    pub fn warn(&mut self, kind: &'static str, message: impl FnOnce() -> String) {
        match self.warnings.iter_mut().find(|warning| warning.kind == kind) {
            Some(warning) => warning.repeats += 1,
            None => self.warnings.push(Warning {
                kind,
                message: format!("{}: {}", self.place.show(), message()),
                repeats: 0,
            }),
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let show = |warning: &Warning| match warning.repeats {
            0 => warning.message.clone(),
            repeats => format!("{} (and {} more like it)", warning.message, show_count(repeats)),
        };
        self.warnings.iter().map(show).collect()
    }
}
