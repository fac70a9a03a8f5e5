//! From the rows' entries to classes, with each series once and as of one day.

use super::entries::Entry;
use super::layout::Layout;
use super::titles::Titles;
use super::warnings::Warnings;
use super::{Chain, ChainClass};
use crate::LineError;
use crate::settings::{class_of_root, name};
use crate::units::show_date;
use std::collections::HashMap;

pub fn list(
    mut entries: Vec<Entry>,
    layout: &Layout,
    titles: &Titles,
    warnings: &mut Warnings,
) -> Result<Chain, LineError> {
    // Beside symbols, a column that is headed `date` may only repeat their expiries.
    let repeats_expiry =
        layout.expiry.is_none() && entries.iter().all(|entry| entry.date == Some(entry.series.symbol.expiry));
    let latest = if repeats_expiry { None } else { keep_latest_day(&mut entries, warnings) };
    let mut classes = into_classes(without_repeats(entries, warnings), layout)?;
    if let [class] = &mut classes[..] {
        class.underlying = titles.underlying.or(class.underlying);
    }
    Ok(Chain { date: titles.date.or(latest), classes })
}

/// A file that gives a series on several days is a history. In any other, the dates are of each series' last change.
fn keep_latest_day(entries: &mut Vec<Entry>, warnings: &mut Warnings) -> Option<u32> {
    let latest = entries.iter().filter_map(|entry| entry.date).max()?;
    let is_history = is_history(entries);
    let outcome = if is_history { "is left out" } else { "is listed all the same" };
    for entry in entries.iter() {
        let Some(date) = entry.date.filter(|&date| date < latest) else { continue };
        warnings.add("earlier day", entry.line, || {
            let symbol = entry.series.symbol;
            format!(
                "the chain is as of its latest day, {}; {symbol} of {} {outcome}",
                show_date(latest),
                show_date(date)
            )
        });
    }
    if is_history {
        entries.retain(|entry| entry.date.is_none_or(|date| date == latest));
    }
    Some(latest)
}

fn is_history(entries: &[Entry]) -> bool {
    let mut first_dates = HashMap::new();
    for entry in entries {
        if let Some(date) = entry.date
            && *first_dates.entry(entry.series.symbol).or_insert(date) != date
        {
            return true;
        }
    }
    false
}

/// A series' first row is kept, except that the whole market's quote takes the place of one exchange's.
fn without_repeats(entries: Vec<Entry>, warnings: &mut Warnings) -> Vec<Entry> {
    let mut kept: Vec<Entry> = Vec::new();
    let mut places = HashMap::new();
    for mut entry in entries {
        let symbol = entry.series.symbol;
        let place = *places.entry(symbol).or_insert(kept.len());
        let Some(first) = kept.get_mut(place) else {
            kept.push(entry);
            continue;
        };
        if first.is_one_exchange && !entry.is_one_exchange {
            std::mem::swap(first, &mut entry);
        }
        let kind = if entry.is_one_exchange {
            "as one exchange quotes it"
        } else if entry.series.bid == first.series.bid && entry.series.ask == first.series.ask {
            "with the same prices"
        } else {
            "with other prices"
        };
        warnings.add(kind, entry.line, || format!("{symbol} is given again, {kind}; line {} is used", first.line));
    }
    kept
}

fn into_classes(entries: Vec<Entry>, layout: &Layout) -> Result<Vec<ChainClass>, LineError> {
    let mut classes: Vec<ChainClass> = Vec::new();
    let mut places = HashMap::new();
    for entry in entries {
        let only_class = classes.first().filter(|_| layout.is_one_class).map(|class| class.name);
        let name = match entry.class.or(only_class) {
            Some(name) => name,
            None => name(class_of_root(entry.series.symbol.root.as_str()))
                .map_err(|cause| LineError { line: entry.line, cause })?,
        };
        let place = *places.entry(name).or_insert(classes.len());
        if place == classes.len() {
            classes.push(ChainClass {
                name,
                kind: Default::default(),
                tick: Default::default(),
                underlying: None,
                series: Vec::new(),
            });
        }
        let class = &mut classes[place];
        class.underlying = class.underlying.or(entry.underlying);
        class.series.push(entry.series);
    }
    classes.iter_mut().for_each(ChainClass::infer);
    Ok(classes)
}
