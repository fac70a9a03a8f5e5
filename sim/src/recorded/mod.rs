//! Recorded markets: LEAN zips, Databento DBN and plain CSV, as one listing and one stream in order of time.
//!
//! [`Recording::open`] reads every file once, so a bad file fails there and not in the middle of a run. It sorts what
//! it reads into a temporary file, in bounded memory. [`Recording::ticks`] streams from that file, as often as wanted
//! and from any number of threads; an item is an error only if the disk fails.
//!
//! - **Times** are nanoseconds since 1970 in UTC, like the engine's. Dates are New York's. A bar is stamped with its end.
//! - **A class** is its index in `chain.classes`, and **a series** its index in `chain.series()`.
//! - **Quotes** are never crossed, though they may be locked. A series' are in whole cents and fit its class's tick.
//! - **The underlying** may tick before [`Recording::start`] and after [`Recording::end`]. Where the files do not have
//!   it, it is implied by put-call parity. If that fails too, the class's `underlying` is `None`, with a warning.
//! - **Days.** Nothing marks a close or an expiry, and nothing withdraws the day's last quotes.
//!
//! `files` tells formats apart; `lean`, `databento` and `table` read them into an `intake`, which fills the `spool`.
//! `ticks` makes one market of the sorted entries, `listing` lists its series, and `survey` describes them.

mod cadence;
mod clock;
mod databento;
mod entry;
mod files;
mod intake;
mod lean;
mod listing;
mod parity;
mod spool;
mod survey;
mod table;
mod ticks;
mod times;
mod top;

use ante_core::wire::Price;
use ante_input::chain::Chain;
pub(crate) use cadence::bar_ns;
pub(crate) use clock::NEW_YORK;
use intake::Intake;
use listing::Catalog;
use spool::Sorted;
use std::path::PathBuf;
pub use ticks::Ticks;

pub struct Recording {
    /// Each series has its first quote, its volume over the whole recording, and no volatility. The date is that of
    /// `start`, and an underlying's price is its latest as of its class's first quote, or else its first.
    pub chain: Chain,
    /// When each series is first quoted. Before then, its quote in `chain` is the future's.
    pub first_quoted: Vec<Option<u64>>,
    /// The time of the first price of any series. Quotes with neither side may come before it.
    pub start: u64,
    /// The time of the last tick of any series.
    pub end: u64,
    /// What was assumed or left out, for the user.
    pub warnings: Vec<String>,
    catalog: Catalog,
    entries: Sorted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tick {
    pub time: u64,
    pub event: Event,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The bid and ask are equal where only a last or an implied price is known. They need not be whole cents.
    Underlying { class: usize, bid: Price, ask: Price },
    /// The whole of a series' away market, in place of the one before.
    Quote { series: usize, bid: Option<Level>, ask: Option<Level> },
    /// A trade, or a bar's volume at its closing price.
    Trade { series: usize, price: Price, size: u32 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    pub price: Price,
    /// Zero if the file does not say.
    pub size: u32,
}

impl Recording {
    pub fn open(paths: &[PathBuf]) -> anyhow::Result<Self> {
        let mut intake = Intake::new()?;
        files::read_all(paths, &mut intake)?;
        listing::describe(intake, paths)
    }

    /// From the beginning. Ticks of the same time keep the order of the files and their rows.
    pub fn ticks(&self) -> Ticks<'_> {
        Ticks::new(&self.catalog, &self.entries)
    }
}
