//! What `ante demo` prints.

use super::failover::Failover;
use ante_core::wire::TradeKind;
use ante_input::units::{show_count, show_ns};
use ante_link::trace::Stage;
use ante_report::table::Table;
use ante_sim::live::{LiveOutcome, Opening};
use ante_venue::profile::Profile;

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

pub struct Summary {
    pub result: LiveOutcome,
    pub opening: Opening,
    pub profile: Profile,
    pub backend: String,
    pub threads: String,
    pub by_unit: Option<Table>,
    pub failover: Option<Failover>,
}

pub fn print_json(
    Summary { result, opening, backend, threads, by_unit, failover, .. }: &Summary,
) -> std::io::Result<()> {
    let LiveOutcome { outcome, order_latencies: latencies, feed, .. } = result;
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
        "backend": backend,
        "threads": threads,
    });
    if let Some(by_unit) = by_unit {
        summary["units"] = by_unit.rows.len().into();
        summary["by_unit"] = by_unit.to_json();
    }
    if let Some(Failover { nodes, gap_ns, lost, .. }) = *failover {
        summary["nodes"] = nodes.into();
        summary["failover_ns"] = gap_ns.into();
        summary["lost"] = lost.into();
    }
    say!("{summary}");
    Ok(())
}

pub fn print(
    Summary { result, opening, profile, backend, threads, by_unit, failover }: &Summary,
) -> std::io::Result<()> {
    let LiveOutcome { outcome, order_latencies, feed, .. } = result;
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
        "{series} series ({classes}), {} members over TCP, {backend}, {threads} threads, {}\n",
        outcome.members.len(),
        show_ns(outcome.duration_ns)
    );
    if let Some(by_unit) = by_unit {
        say!("{by_unit}");
    }
    if let Some(Failover { nodes, killed, leader, gap_ns, lost }) = *failover {
        say!("  Of {nodes} nodes, node {killed} led, and was killed half way. Node {leader} carried on.");
        say!("  A client had its next answer after {}, and {lost} answered commands were lost.\n", show_ns(gap_ns));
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
