//! What the commands need to treat several units as one exchange.

use super::BadInput;
use super::shared::Tuning;
use ante_client::{Client, Error, Exchange, UnitFault};
use ante_core::wire::*;
use ante_input::units::show_date;
use ante_link::cores;
use ante_report::table::{Cell, Table};
use ante_venue::Venue;
use ante_venue::config::{Config, Roster};
use ante_venue::profile::Profile;
use anyhow::{Result, anyhow, bail};
use std::collections::BTreeMap;
use std::net::{Ipv4Addr, TcpListener};

pub fn number() -> clap::builder::RangedI64ValueParser<u16> {
    clap::value_parser!(u16).range(1..=i64::from(MAX_UNITS))
}

pub fn is_split(exchange: &Exchange) -> bool {
    exchange.numbering().units() > 1
}

fn ask_about(unit: u16, known: &str) -> Result<UnitInfo> {
    let guest = Client::guest(known)?;
    match (guest.units().get(usize::from(unit) - 1), guest.units().len()) {
        (Some(found), _) => Ok(*found),
        (None, 0) => Err(BadInput(format!("the venue at {known} has no units")).into()),
        (None, count) => Err(BadInput(format!("there is no unit {unit}: the units are 1 to {count}")).into()),
    }
}

/// Where one unit is, by asking the unit at `known`. With no number, that is `known` itself.
pub fn address_of(unit: Option<u16>, known: &str) -> Result<String> {
    let Some(unit) = unit else { return Ok(known.into()) };
    let found = ask_about(unit, known)?;
    Ok(if found.own { known } else { found.address.as_str() }.into())
}

/// As [`address_of`], but always all the nodes of a numbered unit.
pub fn nodes_of(unit: Option<u16>, known: &str) -> Result<String> {
    unit.map_or(Ok(known.into()), |unit| Ok(ask_about(unit, known)?.address.to_string()))
}

/// Fails if a class is traded by two of the units that are up, or by none though one of them should have it. That
/// comes of restarting only some with a new configuration.
pub fn require_agreement(exchange: &mut Exchange) -> Result<()> {
    if !is_split(exchange) {
        return Ok(());
    }
    // By class, and then by the unit that says so.
    let mut views = BTreeMap::<Name, BTreeMap<u16, u16>>::new();
    exchange.query_by_unit(Topic::Units, 0, |unit, message| {
        if let Some(Event::ClassPlace(place)) = Event::parse(message) {
            views.entry(place.name).or_default().insert(unit, place.unit);
        }
    })?;
    for (class, view) in views {
        let holders = view.iter().filter(|(unit, place)| unit == place).map(|(unit, _)| unit);
        let is_disowned = view.values().all(|place| view.contains_key(place));
        let fault = match holders.collect::<Vec<_>>()[..] {
            [one, other, ..] => format!("units {one} and {other} both trade the class {class}"),
            [] if is_disowned => format!("no unit trades the class {class}"),
            _ => continue,
        };
        bail!("{fault}: after the close, name it in one unit's classes, and restart every unit with that file");
    }
    Ok(())
}

/// The error for a name that was not found. It may only be in a unit that is down.
pub fn not_found(exchange: &Exchange, what: String) -> anyhow::Error {
    match exchange.require_all() {
        Ok(()) => BadInput(what).into(),
        Err(error) => anyhow!("{what}, as far as can be seen: {error}"),
    }
}

/// Takes `reason` from some units to mean that an earlier try reached them, as long as this one reached another.
pub fn finish_for_all(outcome: Result<Accepted, Error>, reason: Reason) -> Result<(), Error> {
    let Err(Error::Units { done, mut faults }) = outcome else { return outcome.map(drop) };
    let was_done = |fault: &UnitFault| matches!(*fault.error, Error::Rejected(given) if given == reason);
    faults.retain(|fault| !was_done(fault));
    if faults.is_empty() { Ok(()) } else { Err(Error::Units { done, faults }) }
}

/// Each unit, and what it trades.
pub fn table(exchange: &mut Exchange) -> Result<Table> {
    let units = exchange.clients().first().map_or(Vec::new(), |client| client.units().to_vec());
    anyhow::ensure!(!units.is_empty(), BadInput("the venue has no units".into()));
    let mut classes = BTreeMap::<u16, Vec<ClassStatus>>::new();
    let mut series = BTreeMap::<u16, u32>::new();
    // With --unit, the exchange is that unit alone.
    let alone = exchange.clients()[0].unit().filter(|_| !is_split(exchange));
    for topic in [Topic::Classes, Topic::Listings] {
        exchange.query_by_unit(topic, 0, |unit, message| match Event::parse(message) {
            Some(Event::ClassStatus(class)) => classes.entry(alone.unwrap_or(unit)).or_default().push(*class),
            Some(Event::Listing(_)) => *series.entry(alone.unwrap_or(unit)).or_default() += 1,
            _ => {}
        })?;
    }
    let row = |&UnitInfo { unit, address, .. }: &UnitInfo| {
        let own = classes.get(&unit).map_or(&[][..], Vec::as_slice);
        let state = match own {
            [] => "not reached",
            _ if own.iter().all(|class| class.state == TradingState::Closed) => "closed",
            _ => "open",
        };
        let date = own.first().map(|class| show_date(class.date)).unwrap_or_default();
        let counts = [own.len(), series.get(&unit).map_or(0, |&count| count as usize)];
        let texts = [address.as_str(), state, &date].map(Cell::text);
        [Cell::number(unit)].into_iter().chain(texts).chain(counts.map(Cell::number)).collect()
    };
    let shown = units.iter().filter(|unit| alone.is_none_or(|alone| alone == unit.unit));
    Ok(Table {
        rows: shown.map(row).collect(),
        ..Table::new(&["unit", "address", "state", "date", "classes", "series"])
    })
}

/// A whole exchange in this process, on free ports. Without a count it is one venue without units.
pub fn start_all(tuning: &Tuning, mut config: Config, count: Option<u16>) -> Result<(Vec<Venue>, Roster)> {
    let Some(count) = count else {
        return tuning.start(&config, 0, false).map(|(venue, roster)| (vec![venue], roster));
    };
    // Each is held until its unit starts, so that nothing else is given its port. It takes no connection meanwhile.
    let mut ports = Vec::new();
    for _ in 0..count {
        let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        config.add_unit(port.local_addr()?);
        rustix::net::shutdown(&port, rustix::net::Shutdown::Read)?;
        ports.push(port);
    }
    let mut venues = Vec::new();
    let mut last_roster = None;
    for (unit, port) in (1..).zip(ports) {
        let mut own = config.clone();
        own.choose_unit(Some(unit))?;
        own.share_cores(&cores::allowed());
        drop(port);
        let (venue, roster) = tuning.start(&own, 0, false)?;
        venues.push(venue);
        last_roster = Some(roster);
    }
    Ok((venues, last_roster.expect("there is a unit")))
}

/// What each unit of a demo has done.
pub fn activity(venues: &[Venue]) -> Result<Table> {
    let mut table = Table::new(&["unit", "address", "classes", "commands", "trades"]);
    for (unit, venue) in (1..).zip(venues) {
        let places = Client::guest(&venue.address.to_string())?.places()?;
        let classes = places.iter().filter(|place| place.unit == unit).count();
        let profile = Profile::fetch(venue.endpoints.metrics.as_str())?;
        let counts = [classes as u64, profile.counter("commands"), profile.counter("trades")].map(Cell::number);
        table.rows.push([Cell::number(unit), Cell::text(venue.address)].into_iter().chain(counts).collect());
    }
    Ok(table)
}
