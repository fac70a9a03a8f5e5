//! `ante demo`

use super::shared::{Tuning, seconds};
use super::units;
use ante_core::wire::TradeKind;
use ante_input::builtin;
use ante_input::chain::Chain;
use ante_input::units::{show_count, show_ns};
use ante_link::trace::Stage;
use ante_report::table::Table;
use ante_sim::interrupt;
use ante_sim::live::{Live, LiveOutcome, Opening};
use ante_sim::setting::Setting;
use ante_venue::Venue;
use ante_venue::config::word;
use ante_venue::profile::Profile;

/// A few seconds must show every rule, so its periods are shorter than the rulebook's.
const SHORT_PERIODS: [(&str, &str); 2] = [("auction", "300ms"), ("cross-exposure", "50ms")];

const FILINGS: [(&str, &[TradeKind]); 5] = [
    (
        "Auto-Match, SR-Amex-2003-82",
        &[TradeKind::AutoMatch, TradeKind::AutoEx, TradeKind::QuickTrade, TradeKind::Manual],
    ),
    ("Price Improvement Auction, SR-Amex-2004-107", &[TradeKind::Pia]),
    ("At-risk crosses, SR-Amex-2006-17", &[TradeKind::AtRisk, TradeKind::Facilitation, TradeKind::Guarantee]),
    ("Stock-option orders, SR-Amex-2007-20", &[TradeKind::StockOption]),
    ("NDX and RUT combinations, SR-Amex-2007-95", &[TradeKind::Combo, TradeKind::Sold]),
];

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
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    tuning: Tuning,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut config = self.tuning.private_config();
        SHORT_PERIODS.iter().for_each(|(key, period)| config.set_for_every_class(key, period));
        let (venues, roster) = units::start_all(&self.tuning, config, self.units)?;
        let venue = &venues[0];
        let chain = (!roster.is_demo_listing).then(|| Chain {
            date: Some(roster.date),
            classes: roster.classes.into_iter().map(|class| class.listing).collect(),
        });
        let mut setting =
            Setting { chain, seed: self.seed, duration_ns: (self.seconds * 1e9) as u64, ..Default::default() };
        let market = &mut setting.market;
        (market.customer_orders_per_second, market.dealer_orders_per_second, market.floor_orders_per_hour) =
            (500.0, 10_000.0, 180_000.0);
        for (name, ..) in builtin::members(builtin::MARKET_MAKERS) {
            setting.member.entry(name).or_default().risk_contracts = Some(20_000);
        }
        interrupt::wind_down("its venue was not stopped")?;
        let address = venue.address.to_string();
        let live = Live {
            address: &address,
            password_of: &|_| builtin::DEMO_PASSWORD.into(),
            closes_the_day: true,
            is_interrupted: &interrupt::is_requested,
        };
        let (result, opening) = live.run_from_opening(&setting)?;
        let profile = Profile::fetch(venue.endpoints.metrics.as_str())?;
        let by_unit = self.units.map(|_| units::activity(&venues)).transpose()?;
        if self.json {
            print_json(venue, &result, &opening, by_unit)?;
        } else {
            print(venue, &result, &opening, &profile, by_unit)?;
        }
        venues.into_iter().try_for_each(|venue| venue.stop().map(drop))?;
        let LiveOutcome { outcome, feed, feed_trades, .. } = result;
        anyhow::ensure!(
            feed.gaps_lost > 0 || feed_trades == outcome.trades,
            "the members had {} trades, and the feed {feed_trades}",
            outcome.trades
        );
        Ok(())
    }
}

fn print_json(
    venue: &Venue,
    LiveOutcome { outcome, order_latencies: latencies, feed, .. }: &LiveOutcome,
    opening: &Opening,
    by_unit: Option<Table>,
) -> std::io::Result<()> {
    let seconds = outcome.duration_ns as f64 / 1e9;
    let mut summary = serde_json::json!({
        "series": outcome.series,
        "classes": outcome.classes.len(),
        "seconds": seconds,
        "commands": outcome.commands,
        "commands_per_second": (outcome.commands as f64 / seconds).round(),
        "orders": outcome.orders,
        "quotes": outcome.quotes,
        "trades": outcome.trades,
        "trades_by_kind": outcome.trades_by_kind,
        "opening": opening,
        "auctions": outcome.auctions,
        "customer_savings": outcome.customer_savings,
        "feed_messages": feed.messages,
        "feed_gaps": feed.gaps_lost,
        "feed_gaps_repaired": feed.gaps_repaired,
        "p50_ns": latencies.at(50.0),
        "p99_ns": latencies.at(99.0),
        "max_ns": latencies.max(),
        "backend": word(venue.backend),
        "threads": word(venue.threads),
    });
    if let Some(by_unit) = by_unit {
        summary["units"] = by_unit.rows.len().into();
        summary["by_unit"] = by_unit.to_json();
    }
    say!("{summary}");
    Ok(())
}

fn print(
    venue: &Venue,
    LiveOutcome { outcome, order_latencies, feed, .. }: &LiveOutcome,
    opening: &Opening,
    profile: &Profile,
    by_unit: Option<Table>,
) -> std::io::Result<()> {
    let rate = |count: u64| {
        format!("{} ({}/s)", show_count(count), show_count((count as f64 * 1e9 / outcome.duration_ns as f64) as u64))
    };
    let kinds = |kinds: &[TradeKind]| {
        let counted =
            kinds.iter().filter_map(|kind| Some(format!("{kind} {}", show_count(*outcome.trades_by_kind.get(kind)?))));
        Some(counted.collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty()).unwrap_or("none".into())
    };
    let (series, classes) =
        (show_count(outcome.series as u64), outcome.classes.iter().take(8).cloned().collect::<Vec<_>>().join(", "));
    say!(
        "{series} series ({classes}), {} members over TCP, {}, {} threads, {}\n",
        outcome.members.len(),
        word(venue.backend),
        word(venue.threads),
        show_ns(outcome.duration_ns)
    );
    if let Some(by_unit) = by_unit {
        say!("{by_unit}");
    }
    say!("  pre-open      {} quotes and {} orders queued", show_count(opening.quotes), show_count(opening.orders));
    say!("  the opening   {} contracts traded in {} series", show_count(opening.contracts), opening.series_traded);
    say!("  commands      {}", rate(outcome.commands));
    say!("  orders        {}", rate(outcome.orders));
    say!("  quotes        {}", rate(outcome.quotes));
    say!("  feed          {}; {} gaps repaired, {} lost", rate(feed.messages), feed.gaps_repaired, feed.gaps_lost);
    say!("  order to ack  {}", order_latencies.summary());
    say!("  in the book   {}\n", profile.stage(Stage::Book).summary());
    say!("  {} trades", show_count(outcome.trades));
    say!("    {:<45} {}", "The opening", kinds(&[TradeKind::Opening]));
    say!("    {:<45} {}", "The book, and spreads", kinds(&[TradeKind::Auto, TradeKind::Spread]));
    for (filing, own) in FILINGS {
        say!("    {filing:<45} {}", kinds(own));
    }
    say!(
        "\n  {} auctions saved customers ${}.\n",
        show_count(outcome.auctions),
        show_count(outcome.customer_savings as u64)
    );
    say!("The members share one thread and set the pace, and auctions last 300 ms rather than 3 s.");
    say!("For the venue's own limits, try `ante bench throughput` and `ante bench latency`.");
    Ok(())
}
