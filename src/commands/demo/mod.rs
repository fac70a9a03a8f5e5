//! `ante demo`

mod failover;
mod summary;

use super::local_cluster::{self, LocalCluster};
use super::shared::{Scratch, Tuning, checked_roster, seconds};
use super::units;
use ante_input::builtin;
use ante_input::chain::Chain;
use ante_sim::interrupt;
use ante_sim::live::{Live, LiveOutcome, Opening};
use ante_sim::setting::Setting;
use ante_venue::config::{Config, Roster, word};
use ante_venue::profile::Profile;
use anyhow::{Result, ensure};
use std::time::Duration;
use summary::Summary;

/// A few seconds must show every rule, so its periods are shorter than the rulebook's.
const SHORT_PERIODS: [(&str, &str); 2] = [("auction", "300ms"), ("cross-exposure", "50ms")];

#[derive(clap::Args)]
pub struct Args {
    /// How long to trade
    #[arg(long, default_value = "5", value_parser = seconds)]
    seconds: f64,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Split the classes among this many units, and trade on them all
    #[arg(long, value_name = "N", value_parser = units::number())]
    units: Option<u16>,
    /// Trade on a cluster of 3 or 5 processes, and kill its leader half way
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = local_cluster::size, conflicts_with = "units")]
    nodes: u8,
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tuning: Tuning,
}

impl Args {
    fn trade(&self, address: &str, roster: Roster) -> Result<(LiveOutcome, Opening)> {
        let chain = (!roster.is_demo_listing).then(|| Chain {
            date: Some(roster.date),
            classes: roster.classes.into_iter().map(|class| class.listing).collect(),
        });
        let mut setting =
            Setting { chain, seed: self.seed, duration_ns: (self.seconds * 1e9) as u64, ..Default::default() };
        let market = &mut setting.market;
        market.customer_orders_per_second = 500.0;
        market.dealer_orders_per_second = 10_000.0;
        market.floor_orders_per_hour = 180_000.0;
        for (name, ..) in builtin::members(builtin::MARKET_MAKERS) {
            setting.member.entry(name).or_default().risk_contracts = Some(20_000);
        }
        interrupt::wind_down("its venue was not stopped")?;
        let live = Live {
            address,
            password_of: &|_| builtin::DEMO_PASSWORD.into(),
            closes_the_day: true,
            is_interrupted: &interrupt::is_requested,
        };
        live.run_from_opening(&setting)
    }

    fn in_this_process(&self, config: Config) -> Result<()> {
        let (venues, roster) = units::start_all(&self.tuning, config, self.units)?;
        let venue = &venues[0];
        let (result, opening) = self.trade(&venue.address.to_string(), roster)?;
        let summary = Summary {
            result,
            opening,
            profile: Profile::fetch(venue.endpoints.metrics.as_str())?,
            backend: word(venue.backend),
            threads: word(venue.threads),
            by_unit: self.units.map(|_| units::activity(&venues)).transpose()?,
            failover: None,
        };
        self.print(&summary)?;
        venues.into_iter().try_for_each(|venue| venue.stop().map(drop))?;
        check(&summary)
    }

    fn on_cluster(&self, mut config: Config) -> Result<()> {
        let scratch = self.tuning.data.is_none().then(|| Scratch::new(&self.tuning)).transpose()?;
        let tuning = scratch.as_ref().map_or(&self.tuning, |scratch| &scratch.tuning);
        tuning.apply(&mut config);
        let roster = checked_roster(&config, 0)?;
        let settings = SHORT_PERIODS.map(|(key, period)| format!("classes.{key} = '{period}'")).join("\n");
        let folder = tuning.data.as_deref().expect("it has been given one");
        let mut cluster = LocalCluster::start(tuning, self.nodes, folder, &settings)?;
        let address = cluster.address();
        let trade = || self.trade(&address, roster).map(|traded| (traded.0.outcome.commands, traded));
        let ((result, opening), failover) =
            failover::during(&mut cluster, Duration::from_secs_f64(self.seconds / 2.0), trade)?;
        let said = |key: &str| cluster.info(failover.leader)[key].as_str().unwrap_or_default().to_owned();
        let summary = Summary {
            result,
            opening,
            profile: Profile::fetch(&said("metrics"))?,
            backend: said("backend"),
            threads: said("threads"),
            by_unit: None,
            failover: Some(failover),
        };
        self.print(&summary)?;
        check(&summary)
    }

    fn print(&self, summary: &Summary) -> std::io::Result<()> {
        if self.json { summary::print_json(summary) } else { summary::print(summary) }
    }

    pub fn run(self) -> Result<()> {
        let mut config = self.tuning.private_config();
        SHORT_PERIODS.iter().for_each(|(key, period)| config.set_for_every_class(key, period));
        if self.nodes == 1 { self.in_this_process(config) } else { self.on_cluster(config) }
    }
}

fn check(summary: &Summary) -> Result<()> {
    let LiveOutcome { outcome, feed, feed_trades, .. } = &summary.result;
    ensure!(
        feed.gaps_lost > 0 || *feed_trades == outcome.trades,
        "the members had {} trades, and the feed {feed_trades}",
        outcome.trades
    );
    ensure!(summary.failover.is_none_or(|failover| failover.lost == 0), "commands that had been answered were lost");
    Ok(())
}
