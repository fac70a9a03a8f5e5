//! What a strategy in another process may ask of its desk. `docs/simulation.md` lists the questions.

use super::notes::Notes;
use crate::{Desk, Greeks, Valuation};
use ante_core::MULTIPLIER;
use ante_core::wire::QuoteEntry;
use anyhow::{bail, ensure};

const VALUATIONS: u8 = b'v';
const POSITIONS: u8 = b'p';
const QUOTES: u8 = b'q';
const CASH: u8 = b'c';
const UNDERLYING: u8 = b'u';
const GREEKS: u8 = b'g';
const REPRICED: u8 = b'r';
const BOARD: u8 = b'b';
const PROFIT: u8 = b'w';

pub fn answer(question: &[u8], desk: &Desk, notes: &Notes) -> anyhow::Result<Vec<u8>> {
    let Some((&topic, subject)) = question.split_first() else { bail!("it asked an empty question") };
    let class = || -> anyhow::Result<u16> {
        let Ok(bytes) = subject.try_into() else { bail!("its question {:?} needs a class, in 16 bits", topic as char) };
        Ok(u16::from_le_bytes(bytes))
    };
    let series = || -> anyhow::Result<Vec<u32>> {
        let (ids, rest) = subject.as_chunks();
        ensure!(rest.is_empty(), "its question {:?} needs series, in 32 bits each", topic as char);
        Ok(ids.iter().copied().map(u32::from_le_bytes).collect())
    };
    let position = |(series, contracts): (u32, i64)| [&series.to_le_bytes()[..], &contracts.to_le_bytes()].concat();
    Ok(match topic {
        VALUATIONS => series()?.into_iter().flat_map(|series| floats(figures(desk.valuation(series)))).collect(),
        POSITIONS if subject.is_empty() => desk.positions().flat_map(position).collect(),
        POSITIONS => series()?.into_iter().flat_map(|series| position((series, desk.position(series)))).collect(),
        QUOTES => {
            series()?.into_iter().flat_map(|series| fields(desk.quote(series))).flat_map(u32::to_le_bytes).collect()
        }
        CASH => floats([desk.cash()]).collect(),
        UNDERLYING => {
            let price = floats([desk.underlying(class()?).unwrap_or(f64::NAN)]);
            price.chain(desk.shares(class()?).to_le_bytes()).collect()
        }
        GREEKS => {
            let Greeks { delta, gamma, vega, theta } = desk.greeks(class()?);
            floats([delta, gamma, vega, theta]).collect()
        }
        REPRICED => desk.repriced(class()?).iter().flat_map(|series| series.to_le_bytes()).collect(),
        BOARD => board(&series()?, desk, notes),
        PROFIT => floats([worth(desk) - notes.fees]).collect(),
        _ => bail!("it asked the question {:?}, which is not v, p, q, c, u, g, r, b or w", topic as char),
    })
}

/// A row of floats for each series: its valuation, the position in it, and its market.
fn board(series: &[u32], desk: &Desk, notes: &Notes) -> Vec<u8> {
    let mut rows = Vec::new();
    for &series in series {
        rows.extend(figures(desk.valuation(series)).map(f64::to_le_bytes));
        rows.push((desk.position(series) as f64).to_le_bytes());
        rows.extend(notes.of(series).figures().map(f64::to_le_bytes));
    }
    rows.into_flattened()
}

/// Cash, and options and stock at fair value.
fn worth(desk: &Desk) -> f64 {
    let options =
        desk.positions().map(|(series, contracts)| (contracts * MULTIPLIER) as f64 * desk.market.value(series));
    let classes = desk.classes().iter().map(|status| status.class);
    let stock = classes.map(|class| desk.shares(class) as f64 * desk.underlying(class).unwrap_or(0.0));
    desk.cash() + options.sum::<f64>() + stock.sum::<f64>()
}

fn floats<const COUNT: usize>(numbers: [f64; COUNT]) -> impl Iterator<Item = u8> {
    numbers.into_iter().flat_map(f64::to_le_bytes)
}

fn figures(valuation: Option<Valuation>) -> [f64; 7] {
    valuation.map_or([f64::NAN; 7], |Valuation { value, implied_volatility, delta, gamma, vega, theta, years }| {
        [value, implied_volatility, delta, gamma, vega, theta, years]
    })
}

fn fields(quote: QuoteEntry) -> [u32; 5] {
    [quote.series, quote.bid_price, quote.bid_size, quote.ask_price, quote.ask_size]
}
