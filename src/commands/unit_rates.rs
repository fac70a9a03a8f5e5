//! The profiles that `ante top` shows: of one venue, or of every unit and of all together.

use super::units::is_split;
use ante_client::Exchange;
use ante_input::units::show_count;
use ante_report::table::{Cell, Table};
use ante_venue::metrics_addresses::{MetricsAddresses, together};
use ante_venue::profile::Profile;
use std::collections::BTreeMap;

pub fn rate(latest: &Profile, earlier: &Profile, counter: &str) -> u64 {
    let seconds = latest.now_ns.saturating_sub(earlier.now_ns).max(1) as f64 / 1e9;
    (latest.counter(counter).saturating_sub(earlier.counter(counter)) as f64 / seconds) as u64
}

#[derive(Default)]
pub struct UnitRates {
    /// Where the metrics are, if not where the venue says.
    given: Option<String>,
    latest: BTreeMap<u16, Profile>,
    /// `None` for one venue, unless it is a cluster whose leader gave no profile.
    pub table: Option<Table>,
}

impl UnitRates {
    pub fn new(given: Option<String>) -> Self {
        Self { given, ..Self::default() }
    }

    /// The profile as it is now and as it was the last time, of the units that answered both times.
    pub fn refresh(&mut self, exchange: &mut Exchange) -> anyhow::Result<(Profile, Profile)> {
        let addresses = self.given.as_ref().map_or_else(|| MetricsAddresses::of(exchange), MetricsAddresses::only);
        let earlier = std::mem::take(&mut self.latest);
        let mut notes: BTreeMap<u16, String> =
            exchange.unreached().iter().map(|fault| (fault.unit, format!("not reached: {}", fault.error))).collect();
        for (unit, profile) in addresses.fetch_each() {
            match profile {
                Ok(profile) => _ = self.latest.insert(unit, profile),
                Err(error) if is_split(exchange) || exchange.has_cluster() => _ = notes.insert(unit, error.to_string()),
                Err(error) => return Err(error),
            }
        }
        // A new leader's counters have nothing to do with the old one's.
        let is_one_node = |(now, then): &(&Profile, &Profile)| now.setup.get("cluster") == then.setup.get("cluster");
        let pair = |unit: u16| self.latest.get(&unit).zip(earlier.get(&unit)).filter(is_one_node);
        let row = |unit: u16| {
            let figure = |count: Option<u64>| Cell::number(count.map(show_count).unwrap_or_default());
            let rates = ["commands", "trades", "feed_messages"]
                .map(|counter| figure(pair(unit).map(|(latest, earlier)| rate(latest, earlier, counter))));
            let orders = figure(self.latest.get(&unit).map(|latest| latest.counter("live_orders")));
            let state = Cell::text(notes.get(&unit).map_or("up", String::as_str));
            [Cell::number(unit)].into_iter().chain(rates).chain([orders, state]).collect()
        };
        let units = || 1..=exchange.numbering().units();
        let columns = ["unit", "commands/s", "trades/s", "feed messages/s", "live orders", "state"];
        let is_shown = is_split(exchange) || !notes.is_empty();
        let table = is_shown.then(|| Table { rows: units().map(row).collect(), ..Table::new(&columns) });
        let (latest, earlier): (Vec<_>, Vec<_>) = units().filter_map(pair).unzip();
        let both = (together(latest), together(earlier));
        self.table = table;
        Ok(both)
    }
}
