//! Fits a model of each class and series to the chain, as it stands at the start.

mod forwards;
mod smiles;
mod volumes;

use super::calendar::{self, Calendar, Expiration, Hours};
use super::desk::Directory;
use super::model::{ClassModel, Model, Quoted, SeriesModel};
use super::pricing::{Contract, dollars};
use ante_core::wire::{ClassKind, ClassStatus, Listing};
use ante_input::chain::{Chain, ChainSeries};
use ante_input::units::show_date;
use ante_report::median;
use anyhow::{bail, ensure};
use std::collections::{BTreeMap, HashMap};

const DEFAULT_SPOT: f64 = 100.0;
/// A chain with no date is taken to be from this many days before its first expiry.
const DEFAULT_DAYS_TO_EXPIRY: u32 = 30;
/// These roots of index options settle at the open. Their weeklies, such as SPXW, settle at the close.
const SETTLED_AT_THE_OPEN: [&str; 5] = ["SPX", "NDX", "RUT", "DJX", "VIX"];

/// A listed series, and what the chain says of it.
#[derive(Clone, Copy)]
struct Listed {
    series: u32,
    contract: Contract,
    quoted: Option<Quoted>,
    has_bid: bool,
    /// By the chain's own implied volatility, which counts calendar days.
    stated_variance: Option<f64>,
    volume: u32,
}

/// The series of one class that expire at one moment.
struct Slice {
    expiration: Expiration,
    /// From the start. It is not above zero if they have expired.
    years_left: f64,
    listed: Vec<Listed>,
}

/// The calendar of a run that trades series with these expiries.
pub fn calendar(date: Option<u32>, expiries: &[u32], hours: Hours, duration_ns: u64) -> anyhow::Result<Calendar> {
    let (Some(&first), Some(&last)) = (expiries.iter().min(), expiries.iter().max()) else {
        bail!("no series is listed")
    };
    let date = match date {
        Some(date) => date,
        None => calendar::trading_day_before(first, DEFAULT_DAYS_TO_EXPIRY)?,
    };
    Calendar::new(date, last, hours, duration_ns)
}

/// What the chain does not say of a listed series is filled in from its class.
pub fn fit(directory: &Directory, chain: &Chain, calendar: Calendar) -> anyhow::Result<Model> {
    let mut model = Model { calendar, classes: Vec::new(), series: Vec::new() };
    let start_years = model.start_years();
    let slices_by_class = slices_by_class(directory, chain, &model.calendar, start_years)?;
    let can_trade = slices_by_class.iter().flatten().any(|slice| slice.years_left > 0.0);
    ensure!(can_trade, "every series has expired by {}", show_date(model.calendar.sessions[0].date));
    let mut series = BTreeMap::new();
    for (index, (status, slices)) in directory.classes.iter().zip(slices_by_class).enumerate() {
        let forwards = forwards::fit(&slices, stated_spot(status, chain), || typical_strike(&slices));
        let expiries = smiles::fit(&slices, &forwards);
        let mut ids = Vec::new();
        for (expiry, slice) in slices.iter().enumerate() {
            for &Listed { series: id, contract, quoted, volume, .. } in &slice.listed {
                let volume = volume.into();
                series.insert(
                    id,
                    SeriesModel { class: index, expiry, contract, quoted, volume, largest_order: u32::MAX },
                );
                ids.push(id);
            }
        }
        ids.sort_unstable();
        let ClassStatus { class: id, kind, tick, .. } = *status;
        let forwards::Forwards { spot, rate, .. } = forwards;
        model.classes.push(ClassModel { id, kind, tick, spot, rate, expiries, series: ids });
    }
    model.series = series.into_values().collect();
    volumes::fill_in(&mut model);
    Ok(model)
}

fn slices_by_class(
    directory: &Directory,
    chain: &Chain,
    calendar: &Calendar,
    start_years: f64,
) -> anyhow::Result<Vec<Vec<Slice>>> {
    let rows: HashMap<_, _> = chain.series().map(|row| (row.symbol, row)).collect();
    let mut by_class = vec![BTreeMap::<Expiration, Vec<Listed>>::new(); directory.classes.len()];
    for listing in &directory.listings {
        let is_index = directory.class(listing.class).kind == ClassKind::Index;
        let is_at_open = is_index && SETTLED_AT_THE_OPEN.contains(&listing.root.as_str());
        let expiration = match directory.is_expired(listing.series) {
            true => Expiration::Past,
            false => calendar.expiration(listing.expiry, !is_at_open),
        };
        let days = calendar::days_between(calendar.first_date(), listing.expiry)?;
        let listed = Listed::new(listing, rows.get(&listing.symbol()).copied(), days);
        by_class[usize::from(listing.class) - 1].entry(expiration).or_default().push(listed);
    }
    let slice = |(expiration, listed): (Expiration, _)| Slice {
        expiration,
        years_left: expiration.years() - start_years,
        listed,
    };
    Ok(by_class.into_iter().map(|slices| slices.into_iter().map(slice).collect()).collect())
}

fn stated_spot(status: &ClassStatus, chain: &Chain) -> Option<f64> {
    let in_chain = chain.classes.iter().find(|class| class.name == status.name).and_then(|class| class.underlying);
    in_chain.or(Some(status.underlying)).filter(|&price| price > 0).map(dollars)
}

fn typical_strike(slices: &[Slice]) -> f64 {
    median(slices.iter().flat_map(|slice| &slice.listed).map(|one| one.contract.strike)).unwrap_or(DEFAULT_SPOT)
}

impl Listed {
    fn new(listing: &Listing, row: Option<&ChainSeries>, days_to_expiry: i64) -> Self {
        let quoted = row.filter(|row| row.ask > 0 && row.ask >= row.bid).map(|row| Quoted {
            middle: f64::midpoint(dollars(row.bid), dollars(row.ask)),
            half_spread: dollars(row.ask - row.bid) / 2.0,
        });
        // From 09:30 to 16:00 on the last day.
        let calendar_years = (days_to_expiry as f64 + 6.5 / 24.0) / 365.0;
        let believable = row.map(|row| row.volatility).filter(|volatility| (0.01..20.0).contains(volatility));
        Self {
            series: listing.series,
            contract: Contract { right: listing.right, strike: dollars(listing.strike) },
            quoted,
            has_bid: row.is_some_and(|row| row.bid > 0),
            stated_variance: believable.map(|volatility| volatility * volatility * calendar_years),
            volume: row.map_or(0, |row| row.volume),
        }
    }
}
