//! Option chains: a table of option symbols, a table of expiries, strikes and rights, or a plain list of symbols.
//!
//! `table` finds the rows, `layout` says what their columns hold, `entries` reads them, and `listing` makes classes.

mod dates;
mod entries;
mod header;
mod layout;
mod listing;
mod numbers;
mod sides;
mod spelling;
mod symbols;
mod table;
mod titles;
mod warnings;

use crate::{FileError, LineError, text};
use ante_core::Symbol;
use ante_core::wire::{ClassKind, Name, Price, TickTable};
use entries::Reader;
use layout::Layout;
use spelling::Spelling;
use std::path::Path;
pub use symbols::Root;
use table::Table;
use titles::Titles;
use warnings::Warnings;

/// The readers of single cells, for other tables of market data.
pub mod cells {
    pub use super::dates::{Order, depends_on_order, only_order, read as date};
    pub use super::header::letters;
    pub use super::numbers::{Numbers, is_blank};
    pub use super::symbols::{may_be_symbol, parse as symbol, unwrapped};
}

const INDEXES: [&str; 8] = ["SPX", "XSP", "NDX", "XND", "RUT", "VIX", "DJX", "OEX"];

pub fn is_index(name: &str) -> bool {
    INDEXES.contains(&name)
}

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
    pub volume: u32,
    pub open_interest: u32,
}

/// A chain, with all that was assumed or left out in reading it.
#[derive(Debug)]
pub struct Reading {
    pub chain: Chain,
    pub warnings: Vec<String>,
}

impl Reading {
    /// `root` is for series whose root the file does not name.
    pub fn of_file(path: &Path, root: Option<Root>) -> Result<Self, FileError> {
        let mut reading = Self::of_text(&text::read(path)?, root).map_err(|error| FileError::new(path, error))?;
        for warning in &mut reading.warnings {
            *warning = format!("{}: {warning}", path.display());
        }
        Ok(reading)
    }

    pub fn of_text(text: &str, root: Option<Root>) -> Result<Self, LineError> {
        let mut warnings = Warnings::default();
        let table = Table::find(text, &mut warnings)?;
        let layout = Layout::of(&table, &mut warnings)?;
        let spelling = Spelling::of(&table, &layout, &mut warnings);
        let titles = Titles::read(&table, &spelling, &mut warnings);
        let reader = Reader { layout: &layout, spelling: &spelling, default_root: root.or(titles.root) };
        let entries = reader.read(&table.rows, &mut warnings)?;
        let chain = listing::list(entries, &layout, &titles, &mut warnings)?;
        if let Some(root) = root
            && !chain.series().any(|series| series.symbol.root == root.text())
        {
            warnings.add("root", table.header.line, || format!("the file names its own roots, so {root} is not used"));
        }
        Ok(Self { chain, warnings: warnings.into_lines() })
    }

    pub fn log_warnings(&self) {
        for warning in &self.warnings {
            tracing::warn!("{warning}");
        }
    }
}

impl Chain {
    /// Reads a file, and logs its warnings.
    pub fn read(path: &Path, root: Option<Root>) -> Result<Self, FileError> {
        let reading = Reading::of_file(path, root)?;
        reading.log_warnings();
        Ok(reading.chain)
    }

    /// For a text that names its roots, where the warnings are of no interest.
    pub fn parse(text: &str) -> Result<Self, LineError> {
        Ok(Reading::of_text(text, None)?.chain)
    }

    pub fn series(&self) -> impl Iterator<Item = &ChainSeries> {
        self.classes.iter().flat_map(|class| &class.series)
    }

    /// The day to trade it on: its own, or else `today` or its first expiry, whichever is earlier.
    pub fn trading_date(&self, today: u32) -> u32 {
        self.date.unwrap_or_else(|| self.series().map(|series| series.symbol.expiry).fold(today, u32::min))
    }
}

impl ChainClass {
    /// Sets the tick from the prices, and the kind from the name.
    pub fn infer(&mut self) {
        let prices = || self.series.iter().flat_map(|series| [series.bid, series.ask]).filter(|&price| price > 0);
        let fits = |tick: &TickTable| prices().all(|price| tick.admits(price));
        self.tick = TickTable::ALL.iter().copied().find(fits).unwrap_or(TickTable::AllPenny);
        self.kind = if is_index(self.name.as_str()) { ClassKind::Index } else { ClassKind::Equity };
    }
}

impl ChainSeries {
    /// A series of which only the name is known.
    pub fn unquoted(symbol: Symbol) -> Self {
        Self { symbol, bid: 0, ask: 0, volatility: 0.0, volume: 0, open_interest: 0 }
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
