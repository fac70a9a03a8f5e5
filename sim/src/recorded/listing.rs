//! Lists what the files named, and describes it from one pass over its ticks.

use super::clock::{Day, HOUR, MINUTE};
use super::intake::{Instrument, Intake, Name};
use super::parity::Pair;
use super::ticks::Ticks;
use super::{Event, Level, Recording, Tick};
use ante_core::Symbol;
use ante_core::wire::{Right, TickTable};
use ante_input::chain::{Chain, ChainClass, ChainSeries};
use ante_input::settings::{class_of_root, name};
use anyhow::bail;
use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::path::PathBuf;

const TRADING_HOURS: RangeInclusive<u64> = 9 * HOUR + 30 * MINUTE..=16 * HOUR + 15 * MINUTE;

#[derive(Clone, Copy)]
pub enum Role {
    Series { series: usize, class: usize },
    Underlying { class: usize },
    Unused,
}

pub struct Catalog {
    /// By instrument.
    pub roles: Vec<Role>,
    /// By class. Only a class whose underlying was not recorded has any.
    pub pairs: Vec<Vec<Pair>>,
}

/// Each series, with its instrument's number.
type Members = BTreeMap<Symbol, usize>;

pub fn describe(intake: Intake, paths: &[PathBuf]) -> anyhow::Result<Recording> {
    let mut warnings = intake.warnings();
    let entries = intake.spool.finish()?;
    let (mut chain, catalog) = list(&intake.instruments, &mut warnings)?;
    let mut survey = Survey::new(&chain);
    for tick in Ticks::new(&catalog, &entries) {
        survey.take(tick?, &mut chain)?;
    }
    let Some((start, end)) = survey.span else {
        let files = if let [path] = paths { path.display().to_string() } else { format!("the {} files", paths.len()) };
        let hints: String = warnings.iter().flat_map(|warning| ["\n  ", warning]).collect();
        bail!("{files}: no option's quotes or trades with a price were found{hints}");
    };
    chain.date = Some(Day::of(start)?.date);
    survey.conclude(&mut chain, &catalog, &mut warnings);
    Ok(Recording { chain, first_quoted: survey.first_quoted, start, end, warnings, catalog, entries })
}

/// In order of name, so that the order of the files does not matter.
fn list(instruments: &[Instrument], warnings: &mut Vec<String>) -> anyhow::Result<(Chain, Catalog)> {
    let mut classes: BTreeMap<String, Members> = BTreeMap::new();
    let mut underlyings = HashMap::new();
    for (number, instrument) in instruments.iter().enumerate() {
        match instrument.name {
            Name::Series(symbol) => {
                classes.entry(class_of_root(symbol.root.as_str()).into()).or_default().insert(symbol, number);
            }
            Name::Underlying(ticker) if instrument.has_prices => {
                underlyings.insert(ticker.to_string(), number);
            }
            Name::Underlying(_) => {}
        }
    }
    let mut chain = Chain::default();
    let mut catalog = Catalog { roles: vec![Role::Unused; instruments.len()], pairs: Vec::new() };
    let mut next_series = 0..;
    for (class, (ticker, members)) in classes.iter().enumerate() {
        for (&number, series) in members.values().zip(&mut next_series) {
            catalog.roles[number] = Role::Series { series, class };
        }
        let recorded = underlyings.remove(ticker);
        if let Some(number) = recorded {
            catalog.roles[number] = Role::Underlying { class };
        }
        catalog.pairs.push(if recorded.is_some() { Vec::new() } else { pairs(members) });
        chain.classes.push(class_of(ticker, members, instruments)?);
    }
    if let Some(first) = underlyings.keys().min() {
        let others = if underlyings.len() > 1 {
            format!(" (and {} more like it)", underlyings.len() - 1)
        } else {
            String::new()
        };
        warnings.push(format!("{first} has no options in the files, so it is left out{others}"));
    }
    Ok((chain, catalog))
}

fn class_of(ticker: &str, members: &Members, instruments: &[Instrument]) -> anyhow::Result<ChainClass> {
    let series = members.iter().map(|(&symbol, &number)| ChainSeries {
        open_interest: instruments[number].open_interest.unwrap_or(0),
        ..ChainSeries::unquoted(symbol)
    });
    Ok(ChainClass {
        name: name(ticker).map_err(anyhow::Error::msg)?,
        kind: Default::default(),
        tick: Default::default(),
        underlying: None,
        series: series.collect(),
    })
}

fn pairs(members: &Members) -> Vec<Pair> {
    // A root with a digit is adjusted, and delivers something else.
    let is_standard = |symbol: &Symbol| !symbol.root.as_str().ends_with(|c: char| c.is_ascii_digit());
    let calls = members.iter().filter(|(symbol, _)| symbol.right == Right::Call && is_standard(symbol));
    let pair = |(symbol, &call): (&Symbol, &usize)| {
        let put = *members.get(&Symbol { right: Right::Put, ..*symbol })?;
        Some(Pair { expiry: symbol.expiry, strike: symbol.strike, call, put })
    };
    let mut pairs: Vec<Pair> = calls.filter_map(pair).collect();
    pairs.sort_by_key(|pair| pair.expiry);
    pairs
}

struct Survey {
    /// Each series' class, and its place there.
    places: Vec<(usize, usize)>,
    first_quoted: Vec<Option<u64>>,
    class_starts: Vec<Option<u64>>,
    /// The tables that admit all of a class's quotes so far.
    tick_tables: Vec<Vec<TickTable>>,
    span: Option<(u64, u64)>,
    day: Day,
    ticks_in_hours: u64,
    ticks_out_of_hours: u64,
}

impl Survey {
    fn new(chain: &Chain) -> Self {
        let sizes = chain.classes.iter().map(|class| class.series.len()).enumerate();
        let places: Vec<_> = sizes.flat_map(|(class, size)| (0..size).map(move |place| (class, place))).collect();
        Self {
            first_quoted: vec![None; places.len()],
            places,
            class_starts: vec![None; chain.classes.len()],
            tick_tables: vec![TickTable::ALL.to_vec(); chain.classes.len()],
            span: None,
            day: Day::default(),
            ticks_in_hours: 0,
            ticks_out_of_hours: 0,
        }
    }

    fn take(&mut self, Tick { time, event }: Tick, chain: &mut Chain) -> anyhow::Result<()> {
        match event {
            Event::Underlying { class, bid, ask } => {
                let price = &mut chain.classes[class].underlying;
                if price.is_none() || self.class_starts[class].is_none_or(|start| start == time) {
                    *price = Some(bid.midpoint(ask));
                }
                return Ok(());
            }
            Event::Quote { bid: None, ask: None, .. } if self.span.is_none() => return Ok(()),
            Event::Quote { series, bid, ask } => self.take_quote(time, series, [bid, ask], chain),
            Event::Trade { series, size, .. } => {
                let (class, place) = self.places[series];
                let listed = &mut chain.classes[class].series[place];
                listed.volume = listed.volume.saturating_add(size);
            }
        }
        self.span.get_or_insert((time, time)).1 = time;
        if !self.day.times.contains(&time) {
            self.day = Day::of(time)?;
        }
        if TRADING_HOURS.contains(&(time - self.day.times.start)) {
            self.ticks_in_hours += 1;
        } else {
            self.ticks_out_of_hours += 1;
        }
        Ok(())
    }

    fn take_quote(&mut self, time: u64, series: usize, sides: [Option<Level>; 2], chain: &mut Chain) {
        let (class, place) = self.places[series];
        self.tick_tables[class].retain(|table| sides.iter().flatten().all(|side| table.admits(side.price)));
        if self.first_quoted[series].is_none() && sides != [None, None] {
            self.first_quoted[series] = Some(time);
            self.class_starts[class].get_or_insert(time);
            let listed = &mut chain.classes[class].series[place];
            [listed.bid, listed.ask] = sides.map(|side| side.map_or(0, |side| side.price));
        }
    }

    fn conclude(&self, chain: &mut Chain, catalog: &Catalog, warnings: &mut Vec<String>) {
        let mut implied = Vec::new();
        let mut unpriced = Vec::new();
        for (index, class) in chain.classes.iter_mut().enumerate() {
            class.infer();
            let widest = self.tick_tables[index].first().filter(|_| self.class_starts[index].is_some());
            class.tick = widest.copied().unwrap_or(TickTable::AllPenny);
            if class.underlying.is_none() {
                unpriced.push(class.name.to_string());
            } else if !catalog.pairs[index].is_empty() {
                implied.push(class.name.to_string());
            }
        }
        for (names, outcome) in
            [(implied, "so put-call parity gives them"), (unpriced, "nor a call and put to imply them")]
        {
            if !names.is_empty() {
                let more = if names.len() > 5 { " and others" } else { "" };
                let names = names[..names.len().min(5)].join(", ");
                warnings.push(format!("the files have no prices of the underlying of {names}{more}, {outcome}"));
            }
        }
        if self.ticks_out_of_hours > self.ticks_in_hours {
            warnings.push("most option prices are outside 09:30 to 16:15 in New York; check the times' zone".into());
        }
    }
}
