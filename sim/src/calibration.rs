//! Fits a model of each class and series to the chain, as it stands at the start.

use super::desk::Directory;
use super::pricing::{Contract, dollars, units};
use ante_core::wire::{ClassStatus, Listing, Right, TickTable};
use ante_input::chain::{Chain, ChainSeries};
use ante_report::median;
use std::collections::HashMap;

const DEFAULT_SPOT: f64 = 100.0;
const DEFAULT_VOLATILITY: f64 = 0.35;
/// A chain with no date is taken to be from this many days before its first expiry.
const DEFAULT_DAYS_TO_EXPIRY: i64 = 30;
/// Nine tenths of customers' orders go to this many series of a class, nearest the money.
const ACTIVE_SERIES: usize = 40;
/// It puts an expired series behind all the others.
const EXPIRED_DISTANCE: f64 = 1e3;

pub struct ClassModel {
    pub id: u16,
    pub tick: TickTable,
    pub spot: f64,
    pub volatility: f64,
    /// Those that the venue has not expired. There may be none.
    pub series: Vec<u32>,
    /// The series nearest the money, nearest first.
    pub active: Vec<u32>,
}

pub struct SeriesModel {
    id: u32,
    /// An index into the class models.
    pub class: usize,
    pub contract: Contract,
    pub years: f64,
    /// What the chain's own midpoint adds to the model's value: interest, dividends and noise.
    pub basis: f64,
    /// Half of its usual market.
    pub half_spread: f64,
}

/// A listed series, and its row in the chain if it has one.
#[derive(Clone, Copy)]
struct Listed<'a> {
    listing: &'a Listing,
    row: Option<&'a ChainSeries>,
    /// Until it expires.
    years: f64,
    /// Whether the venue has ended its trading.
    is_expired: bool,
}

/// What the chain does not say of a listed series is filled in from its class. The series are sorted by id.
pub fn fit(directory: &Directory, chain: &Chain) -> (Vec<ClassModel>, Vec<SeriesModel>) {
    let mut classes = Vec::new();
    let mut series = Vec::new();
    for (status, listed) in directory.classes.iter().zip(listed_by_class(directory, chain)) {
        if listed.is_empty() {
            continue;
        }
        let class = fit_class(status, &listed, chain);
        series.extend(listed.iter().map(|one| one.fit(&class, classes.len())));
        classes.push(class);
    }
    series.sort_by_key(|model| model.id);
    (classes, series)
}

fn listed_by_class<'a>(directory: &'a Directory, chain: &'a Chain) -> Vec<Vec<Listed<'a>>> {
    let rows: HashMap<_, _> = chain.series().map(|row| (row.symbol, row)).collect();
    let trading = directory.listings.iter().filter(|listing| !directory.is_expired(listing.series));
    let first_expiry = trading.map(|listing| listing.expiry).min().unwrap_or(20_000_101);
    let today = chain.date.map_or(day_number(first_expiry) - DEFAULT_DAYS_TO_EXPIRY, day_number);
    let mut by_class = vec![Vec::new(); directory.classes.len()];
    for listing in &directory.listings {
        // An option lasts until 16:00, and the day starts at 09:30.
        let years = ((day_number(listing.expiry) - today) as f64 + 6.5 / 24.0) / 365.0;
        let row = rows.get(&listing.symbol()).copied();
        by_class[usize::from(listing.class) - 1].push(Listed {
            listing,
            row,
            years,
            is_expired: directory.is_expired(listing.series),
        });
    }
    by_class
}

fn fit_class(status: &ClassStatus, listed: &[Listed], chain: &Chain) -> ClassModel {
    let spot = spot(status, listed, chain);
    let trading = || listed.iter().filter(|one| !one.is_expired);
    let mut nearest: Vec<Listed> = trading().copied().collect();
    nearest.sort_by(|one, other| one.distance(spot).total_cmp(&other.distance(spot)));
    let volatilities = nearest.iter().filter_map(Listed::implied_volatility).take(ACTIVE_SERIES);
    ClassModel {
        id: status.class,
        tick: status.tick,
        spot,
        volatility: median(volatilities).unwrap_or(DEFAULT_VOLATILITY),
        series: trading().map(|one| one.listing.series).collect(),
        active: nearest.iter().take(ACTIVE_SERIES).map(|one| one.listing.series).collect(),
    }
}

/// The underlying's price, from the best source that has one.
fn spot(status: &ClassStatus, listed: &[Listed], chain: &Chain) -> f64 {
    let in_chain = chain.classes.iter().find(|class| class.name == status.name).and_then(|class| class.underlying);
    if let Some(price) = in_chain {
        return dollars(price);
    }
    if status.underlying > 0 {
        return dollars(status.underlying);
    }
    spot_by_parity(listed).or_else(|| median(listed.iter().map(Listed::strike))).unwrap_or(DEFAULT_SPOT)
}

/// Put-call parity puts the underlying at the strike plus the call less the put.
fn spot_by_parity(listed: &[Listed]) -> Option<f64> {
    let priced = |right| {
        let rows = listed.iter().filter_map(|one| one.row);
        rows.filter(move |row| row.symbol.right == right && row.bid > 0 && row.ask > 0)
    };
    let terms = |row: &ChainSeries| (row.symbol.expiry, row.symbol.strike);
    let puts: HashMap<_, _> = priced(Right::Put).map(|put| (terms(put), put)).collect();
    let spots = priced(Right::Call).filter_map(|call| {
        let put = puts.get(&terms(call))?;
        Some(dollars(call.symbol.strike) + midpoint(call) - midpoint(put))
    });
    median(spots).filter(|&spot| spot > 0.0)
}

fn midpoint(row: &ChainSeries) -> f64 {
    dollars(row.bid + row.ask) / 2.0
}

impl Listed<'_> {
    fn strike(&self) -> f64 {
        dollars(self.listing.strike)
    }

    /// How far it is from the money, in both strike and time.
    fn distance(&self, spot: f64) -> f64 {
        let in_time = if self.years > 0.0 { self.years / 4.0 } else { EXPIRED_DISTANCE };
        (self.strike() / spot).ln().abs() + in_time
    }

    /// The chain's figure, if it is believable.
    fn implied_volatility(&self) -> Option<f64> {
        self.row.map(|row| row.volatility).filter(|volatility| (0.01..20.0).contains(volatility))
    }

    fn fit(&self, class: &ClassModel, class_index: usize) -> SeriesModel {
        let volatility = self.implied_volatility().unwrap_or(class.volatility);
        let contract = Contract { right: self.listing.right, strike: self.strike(), volatility };
        let value = contract.value(class.spot, self.years);
        let quoted = self.row.filter(|row| row.ask > row.bid);
        let basis = quoted.map_or(0.0, |row| midpoint(row) - value);
        let tick = dollars(class.tick.step(units(value + basis)));
        let half_spread = match quoted {
            Some(row) => dollars(row.ask - row.bid) / 2.0,
            None => (value * 0.015).max(1.2 * tick),
        };
        SeriesModel { id: self.listing.series, class: class_index, contract, years: self.years, basis, half_spread }
    }
}

/// Days from an arbitrary epoch to a YYYYMMDD date. The year starts in March, so that a leap day is its last.
fn day_number(date: u32) -> i64 {
    let month = i64::from(date / 100 % 100);
    let day = i64::from(date % 100);
    let year = i64::from(date / 10_000) - i64::from(month < 3);
    let months_since_march = if month < 3 { month + 9 } else { month - 3 };
    year * 365 + year / 4 + (153 * months_since_march + 2) / 5 + day
}

#[cfg(test)]
mod tests {
    #[test]
    fn days_are_counted_across_leap_years() {
        let between = |from, to| super::day_number(to) - super::day_number(from);
        assert_eq!(
            [between(20240228, 20240301), between(20230228, 20230301), between(20220611, 20230611)],
            [2, 1, 365]
        );
    }
}
