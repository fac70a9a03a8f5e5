//! A study's HTML page: the lead member first, and then the market around it.

use super::figures::{CONTRACTS, MARKOUT_60S, NET_SPREAD, PROFIT, WIN_RATE};
use super::text::show_mean;
use super::{Study, plots, tables};
use ante_input::units::show_count;
use ante_report::estimate::Estimate;
use ante_report::html::Width::{Full, Half};
use ante_report::html::{self, section, table};
use maud::Markup;

const MOST_CLASSES_NAMED: usize = 12;
/// As many as fit in a row.
const MOST_HEADLINES: usize = 5;

fn subtitle(study: &Study) -> String {
    let first = study.first();
    let series = show_count(first.series as u64);
    let classes = first.classes[..first.classes.len().min(MOST_CLASSES_NAMED)].join(", ");
    let more = if first.classes.len() > MOST_CLASSES_NAMED { " and more" } else { "" };
    let reading = if study.has_intervals() {
        "Each figure is the mean for one run; ±, whiskers and shading give its 95% interval."
    } else {
        "One run is mostly luck: --seeds 1..20 gives intervals."
    };
    format!("{series} series in {classes}{more}; {}; {}. {reading}", study.show_duration(), study.show_seeds())
}

fn headlines(study: &Study) -> Vec<(String, String)> {
    let lead = &study.lead;
    let results = study.results(lead);
    let dollars = |estimate: Option<Estimate>| estimate.map(|estimate| estimate.show_dollars());
    let number = |value, places| results.estimate(value).map(|estimate| estimate.show(places));
    let change = study.baseline_results(lead).and_then(|before| results.less(&before, PROFIT.value));
    let headlines = [
        (format!("{lead}'s profit"), dollars(results.estimate(PROFIT.value))),
        ("change in profit".into(), dollars(change)),
        ("spread less costs".into(), dollars(results.estimate(NET_SPREAD.value))),
        ("contracts".into(), number(CONTRACTS.value, 0)),
        ("60 s markout, ¢".into(), number(MARKOUT_60S.value, 2)),
        ("auctions won, %".into(), number(WIN_RATE.value, 1)),
    ];
    headlines.into_iter().filter_map(|(label, value)| Some((label, value?))).take(MOST_HEADLINES).collect()
}

fn lead_sections(study: &Study) -> [Markup; 7] {
    let lead = &study.lead;
    let split = "In dollars. Spread is what fills earned against fair value; the greeks are what holding them brought.";
    let rivals = format!("{lead}'s figure less each one's, seed by seed.");
    [
        section(&format!("Where {lead}'s profit came from"), split, Half, plots::split(study)),
        section(
            &format!("{lead}'s profit over time"),
            "The gap between the lines is what its positions made.",
            Half,
            plots::lead_profit(study),
        ),
        section(
            "Fills by moneyness",
            "By the size of the option's delta at the fill, in percent.",
            Half,
            table(&tables::by_moneyness(study)),
        ),
        section("Fills by expiry", "By the calendar days left at the fill.", Half, table(&tables::by_expiry(study))),
        section(
            "Spread by moneyness and expiry",
            "In dollars. A dot marks where it had no fill.",
            Full,
            table(&tables::spread_by_bucket(study)),
        ),
        section("Auctions", "An auction is won by trading in it.", Full, table(&tables::auctions(study))),
        section("Against the other market makers", &rivals, Full, table(&tables::rivals(study))),
    ]
}

fn comparison_section(study: &Study) -> Option<Markup> {
    let title = format!("{} against {}", study.lead, study.baseline.as_ref()?.name());
    let note = "The difference is taken seed by seed, so the luck that the two share cancels.";
    Some(section(&title, note, Full, table(&tables::comparison(study)?)))
}

fn sweep_sections(study: &Study) -> Vec<Markup> {
    let Some(member) = &study.first().sweep_member else { return Vec::new() };
    let [levels, changes] = plots::sweep(study);
    let note = format!("{member} in the same market, with only its own latency changed.");
    vec![
        section("Profit against latency", &note, Half, levels),
        section("What latency costs", "The change from the lowest latency, seed by seed.", Half, changes),
        section(
            "The sweep",
            "Latencies are one way. Changes are from the lowest, seed by seed.",
            Full,
            table(&tables::sweep(study)),
        ),
    ]
}

fn seeds_section(study: &Study) -> Option<Markup> {
    let results = study.results(&study.lead);
    let profits = || study.runs.iter().zip(&results.0).map(|(run, result)| (run.seed, result.profit));
    let (worst_seed, worst) = profits().min_by(|(_, one), (_, other)| one.total_cmp(other))?;
    let worst = Estimate { mean: worst, margin: None }.show_dollars();
    let losses = profits().filter(|(_, profit)| *profit < 0.0).count();
    let note =
        format!("It lost money on {losses} of {}. The worst was seed {worst_seed}, at {worst}.", study.runs.len());
    let title = format!("{}'s profit on each seed", study.lead);
    study.has_intervals().then(|| section(&title, &note, Half, plots::profits_in_order(study)))
}

fn maker_sections(study: &Study) -> Vec<Markup> {
    let exposure = |title, note: &str, unit, value| {
        let averaged = if study.has_intervals() { " Mean size, long or short." } else { "" };
        section(title, &format!("{note}{averaged}"), Half, plots::exposure(study, unit, value))
    };
    let profit = plots::makers_over_time(study, "dollars", |sample| sample.profit);
    let mut sections = vec![
        section("Profit and loss", "Market makers, with positions marked at fair value.", Half, profit),
        section(
            "Markouts",
            "What a fill was worth some time later. Being picked off lowers it.",
            Half,
            plots::markouts(study),
        ),
        exposure("Position", "Net contracts over all series.", "contracts", |sample| sample.position as f64),
        exposure("Delta", "Over all underlyings, after hedges.", "shares", |sample| sample.delta),
        exposure("Gamma", "The change in delta for a dollar's move.", "shares", |sample| sample.gamma),
        exposure("Vega", "The gain from a point of implied volatility.", "dollars", |sample| sample.vega),
    ];
    if let Some(seeds) = seeds_section(study) {
        sections.push(exposure("Theta", "The gain from a day's passing.", "dollars", |sample| sample.theta));
        sections.push(seeds);
    }
    sections
}

fn market_sections(study: &Study) -> [Markup; 3] {
    let accounts = "Spread is what each fill earned against fair value at that moment; inventory is the rest. Markouts are in cents a share.";
    let commands = show_mean(study, |run| run.commands as f64);
    let quotes = show_mean(study, |run| run.quotes as f64);
    let trades = show_mean(study, |run| run.trades as f64);
    let auctions = show_mean(study, |run| run.auctions as f64);
    let savings = show_mean(study, |run| run.customer_savings);
    let activity = format!(
        "{commands} commands with {quotes} quotes made {trades} trades, each a fill for two members. \
         {auctions} auctions saved customers ${savings}."
    );
    [
        section("Members", accounts, Full, table(&tables::members(study))),
        section("Where each member's profit came from", "The parts add up to it.", Full, table(&tables::split(study))),
        section("Fills by trade kind", &activity, Full, table(&tables::kinds(study))),
    ]
}

pub fn render(study: &Study) -> String {
    let mut sections = Vec::from(lead_sections(study));
    sections.extend(comparison_section(study));
    sections.extend(sweep_sections(study));
    sections.extend(maker_sections(study));
    sections.extend(market_sections(study));
    let headlines = headlines(study);
    let figures: Vec<(&str, String)> = headlines.iter().map(|(label, value)| (label.as_str(), value.clone())).collect();
    let warnings: Vec<String> = study.warnings().iter().map(|warning| format!("Take care: {warning}.")).collect();
    html::page("ante market simulation", &subtitle(study), &figures, &warnings, &sections)
}
