//! Which unit trades each class. Every unit works it out alone, and all must come to the same answer.

use crate::config::{ClassSpec, Roster, UnitSpec};
use ante_core::Engine;
use ante_core::wire::Name;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Gives each class, from the one with most series down, to the unit that has fewest so far. `loads` has the units that
/// take part, and the series that each starts with.
pub fn deal_evenly(mut classes: Vec<(Name, usize)>, mut loads: BTreeMap<u16, usize>) -> BTreeMap<Name, u16> {
    classes.sort_by_key(|&(name, series)| (Reverse(series), name));
    let place = |(name, series): (Name, usize)| {
        let (&unit, load) = loads.iter_mut().min_by_key(|(_, load)| **load)?;
        *load += series.max(1);
        Some((name, unit))
    };
    classes.into_iter().filter_map(place).collect()
}

/// It needs nothing but the name, so units agree on it whichever versions of the chain each has seen.
fn unit_by_name(name: Name, units: &[u16]) -> u16 {
    units[crc32fast::hash(name.as_str().as_bytes()) as usize % units.len()]
}

impl UnitSpec {
    /// The units for the classes that no table names: those that name none, or else all.
    fn sharing_units(&self) -> Vec<u16> {
        let all = || 1..=self.addresses.len() as u16;
        let unnamed: Vec<u16> = all().filter(|unit| !self.named.values().any(|named| named == unit)).collect();
        if unnamed.is_empty() { all().collect() } else { unnamed }
    }
}

/// Every class that the configuration, the data folder or another unit knows, and its unit.
pub fn places(spec: &UnitSpec, roster: &Roster, engine: Option<&Engine>) -> BTreeMap<Name, u16> {
    // From the least authority to the most: what other units say, what this one had, and the configuration.
    let mut places = BTreeMap::<Name, u16>::new();
    places.extend(spec.running.values().flatten());
    places.extend(engine.iter().flat_map(|engine| engine.places()).copied());
    let is_first_start = places.is_empty();
    let mut sizes: BTreeMap<Name, usize> = places.keys().map(|&name| (name, 0)).collect();
    let has_listing = engine.is_some_and(|engine| engine.series_count() > 0);
    if !(roster.is_demo_listing && has_listing) {
        sizes.extend(roster.classes.iter().map(|class| (class.settings.name, class.listing.series.len())));
    }
    for stored in engine.iter().flat_map(|engine| engine.classes()) {
        let listed = roster.classes.iter().filter(|_| is_first_start).find(|class| class.settings.name == stored.name);
        match listed {
            Some(class) => _ = sizes.insert(stored.name, class.listing.series.len()),
            // No other unit can know of it.
            None => _ = places.entry(stored.name).or_insert(spec.number),
        }
    }
    places.retain(|_, unit| usize::from(*unit) <= spec.addresses.len());
    let named: Vec<_> =
        spec.named.iter().filter(|(name, _)| sizes.contains_key(name) || places.contains_key(name)).collect();
    places.extend(named);

    let units = spec.sharing_units();
    let unplaced: Vec<(Name, usize)> =
        sizes.clone().into_iter().filter(|(name, _)| !places.contains_key(name)).collect();
    if is_first_start {
        let load =
            |unit| spec.named.iter().filter(|named| *named.1 == unit).filter_map(|named| sizes.get(named.0)).sum();
        places.extend(deal_evenly(unplaced, units.iter().map(|&unit| (unit, load(unit))).collect()));
    } else {
        places.extend(unplaced.into_iter().map(|(name, _)| (name, unit_by_name(name, &units))));
    }
    places
}

/// The roster's classes that this venue trades. Without units, that is all.
pub fn own_classes<'a>(roster: &'a Roster, engine: Option<&Engine>) -> Vec<&'a ClassSpec> {
    let Some(spec) = &roster.unit else { return roster.classes.iter().collect() };
    let places = places(spec, roster, engine);
    roster.classes.iter().filter(|class| places.get(&class.settings.name) == Some(&spec.number)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_classes_are_dealt_first_whatever_their_order() {
        let mut classes = [("A", 10), ("B", 60), ("C", 30), ("D", 20), ("E", 5)]
            .map(|(name, series)| (Name::new(name).unwrap(), series))
            .to_vec();
        for _ in 0..2 {
            let places = deal_evenly(classes.clone(), [(1, 0), (3, 0)].into());
            assert_eq!(Vec::from_iter(places.into_values()), [3, 1, 3, 3, 1]);
            classes.reverse();
        }
    }
}
