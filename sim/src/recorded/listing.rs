//! Lists what the files named.

use super::Recording;
use super::clock::Day;
use super::intake::{Instrument, Intake, Name};
use super::parity::Pair;
use super::survey::Survey;
use super::ticks::Ticks;
use ante_core::Symbol;
use ante_core::wire::Right;
use ante_input::chain::{Chain, ChainClass, ChainSeries};
use ante_input::settings::{class_of_root, name};
use anyhow::bail;
use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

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
