//! QuantConnect LEAN's files: one instrument's day in each, with no header, so that the name says what the rows are.

use super::clock::{CHICAGO, DAY, HOUR, MINUTE, NEW_YORK, moment};
use super::entry::{Entry, Kind, Lot};
use super::intake::{Intake, Name};
use crate::{MILLISECOND, SECOND};
use ante_core::{DOLLAR, is_date};
use ante_input::chain::{Root, is_index};
use ante_input::pieces::Pieces;
use anyhow::{Context, bail, ensure};
use jiff::tz::TimeZone;
use std::io::Read;

#[derive(Clone, Copy)]
enum Content {
    Quotes,
    Trades,
    OpenInterest,
}

pub struct Member {
    name: Name,
    date: u32,
    content: Content,
    /// Zero for ticks.
    bar_length: u64,
    /// An index is in dollars. All else is in price units.
    is_index: bool,
    /// Unknown for most indexes until the first row.
    is_in_chicago: Option<bool>,
    /// Ticks give one side at a time, unless a row has shown otherwise.
    has_two_sided_ticks: bool,
}

impl Member {
    /// `DATE_TICKER_RESOLUTION_CONTENT.csv`, with `_STYLE_RIGHT_STRIKE_EXPIRY` for an option.
    pub fn named(file_name: &str) -> anyhow::Result<Option<Self>> {
        let file_name = file_name.to_ascii_lowercase();
        let words: Vec<&str> = file_name.trim_end_matches(".csv").split('_').collect();
        if let [_, "quote" | "trade" | "openinterest", "american" | "european", _, _, _] = words[..] {
            bail!("LEAN's hourly and daily files are too coarse to trade on; give minutes, seconds or ticks");
        }
        let [date, ticker, one, other, ref terms @ ..] = words[..] else { return Ok(None) };
        let Some(date) = date.parse().ok().filter(|&date| is_date(date)) else { return Ok(None) };
        // A stock's tick files have these two words the other way round.
        let (resolution, content) = if other == "tick" { (other, one) } else { (one, other) };
        let bar_length = match resolution {
            "minute" => MINUTE,
            "second" => SECOND,
            "tick" => 0,
            _ => return Ok(None),
        };
        let content = match content {
            "quote" => Content::Quotes,
            "trade" => Content::Trades,
            "openinterest" => Content::OpenInterest,
            _ => return Ok(None),
        };
        let root: Root = ticker.parse().map_err(anyhow::Error::msg)?;
        let name = match terms {
            [] => Name::Underlying(root.text()),
            [_style, right, strike, expiry] => series(root, right, strike, expiry)
                .context("the name does not end in an option's right, strike × 10,000 and expiry")?,
            _ => bail!("the name is not that of a LEAN stock, index or option file"),
        };
        let is_index = terms.is_empty() && is_index(root.text().as_str());
        let is_in_chicago = (!is_index || ticker == "spx").then_some(is_index);
        Ok(Some(Self { name, date, content, bar_length, is_index, is_in_chicago, has_two_sided_ticks: false }))
    }

    pub fn read(mut self, stream: impl Read, intake: &mut Intake) -> anyhow::Result<()> {
        let instrument = intake.instrument(self.name)?;
        let mut pieces = Pieces::new(stream);
        while let Some(piece) = pieces.next_piece().map_err(anyhow::Error::msg)? {
            let mut cells = Vec::new();
            for (line, number) in piece.text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()) {
                intake.place.at("line", piece.lines_before + number);
                cells.clear();
                cells.extend(line.split(',').map(str::trim));
                self.row(&cells, instrument, intake)?;
            }
            intake.place.at("line", 0);
        }
        Ok(())
    }

    fn row(&mut self, cells: &[&str], instrument: u32, intake: &mut Intake) -> anyhow::Result<()> {
        let time = self.time(cells[0])?;
        let is_bar = self.bar_length > 0;
        let entry = match (self.content, is_bar, &cells[1..]) {
            (Content::OpenInterest, _, [contracts]) => {
                intake.open_interest(instrument, number(contracts)? as u32);
                return Ok(());
            }
            (Content::Quotes, true, [_, _, _, bid, bid_size, _, _, _, ask, ask_size]) => {
                Entry::quote(time, instrument, self.lot(bid, bid_size)?, self.lot(ask, ask_size)?)
            }
            (Content::Trades, true, [_, _, _, close, volume]) => {
                Entry::trade(time, instrument, self.lot(close, volume)?)
            }
            (Content::Quotes, false, [_, _, _, _, _, .., "1"]) | (Content::Trades, false, [_, _, _, _, "1"]) => {
                intake.warn("suspicious", || "the tick is marked as suspicious, so it is left out".into());
                return Ok(());
            }
            (Content::Quotes, false, [bid, bid_size, ask, ask_size, ..]) => {
                let entry = Entry::quote(time, instrument, self.lot(bid, bid_size)?, self.lot(ask, ask_size)?);
                Entry { kind: self.kind_of_tick(&entry), ..entry }
            }
            (Content::Trades, false, [price, size, ..]) => Entry::trade(time, instrument, self.lot(price, size)?),
            _ => bail!("it has {} cells, which is not what a LEAN file of this name has", cells.len()),
        };
        intake.add(entry)
    }

    fn kind_of_tick(&mut self, entry: &Entry) -> Kind {
        self.has_two_sided_ticks |= entry.bid.price > 0 && entry.ask.price > 0;
        match (self.has_two_sided_ticks, entry.bid.price, entry.ask.price) {
            (false, 1.., 0) => Kind::Bid,
            (false, 0, 1..) => Kind::Ask,
            _ => Kind::Quote,
        }
    }

    /// A row has its bar's start, but the close is known only at the end.
    fn time(&mut self, cell: &str) -> anyhow::Result<u64> {
        let time_of_day = (number(cell)? * MILLISECOND as f64).round() as u64;
        ensure!(!cell.is_empty() && time_of_day <= DAY, "{cell:?} is not a time in milliseconds after midnight");
        // The zone depends on the index, and the open is at 08:30 in Chicago.
        let is_in_chicago = *self.is_in_chicago.get_or_insert(time_of_day < 9 * HOUR);
        let zone: &TimeZone = if is_in_chicago { &CHICAGO } else { &NEW_YORK };
        Ok(moment(zone, self.date, time_of_day)? + self.bar_length)
    }

    fn lot(&self, price: &str, size: &str) -> anyhow::Result<Lot> {
        let scale = if self.is_index { DOLLAR.into() } else { 1.0 };
        Ok(Lot { price: (number(price)? * scale).round() as u32, size: number(size)? as u32 })
    }
}

fn series(root: Root, right: &str, strike: &str, expiry: &str) -> Option<Name> {
    let strike: u32 = strike.parse().ok().filter(|strike| (10..1_000_000_000).contains(strike))?;
    let expiry = expiry.strip_prefix("20")?;
    let right = ["call", "put"].contains(&right).then(|| &right[..1])?;
    format!("{root}{expiry}{right}{:08}", strike / 10).parse().ok().map(Name::Series)
}

/// An empty cell is zero.
fn number(cell: &str) -> anyhow::Result<f64> {
    let value = if cell.is_empty() { Some(0.0) } else { cell.parse::<f64>().ok() };
    value
        .filter(|value| value.is_finite() && *value >= 0.0)
        .with_context(|| format!("{cell:?} is not a number of zero or more"))
}
