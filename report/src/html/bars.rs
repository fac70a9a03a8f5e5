//! Gains and losses as bars, with their intervals.

use super::COLOURS;
use crate::estimate::{Estimate, grouped};
use maud::{Markup, html};

const GAIN: &str = COLOURS[2];
const LOSS: &str = COLOURS[3];
const INK: &str = "#1c2430";

/// A row for each amount. The last is their total.
pub fn bars(amounts: &[(&str, Estimate)]) -> Markup {
    let ends = || amounts.iter().flat_map(|(_, amount)| amount.interval().unwrap_or([amount.mean; 2]));
    let least = ends().fold(0.0, f64::min);
    let span = (ends().fold(0.0, f64::max) - least).max(1.0);
    let length = |amount: f64| format!("{:.2}%", amount / span * 100.0);
    let place = |amount: f64| length(amount - least);
    html! {
        table.bars { @for (name, amount) in amounts { tr {
            td { (name) }
            td.n { (grouped(amount.mean, 0)) }
            td.margin { @if let Some(margin) = amount.margin { small { "± " (grouped(margin, 0)) } } }
            td { svg aria-hidden="true" {
                @let colour = if amount.mean < 0.0 { LOSS } else { GAIN };
                rect x=(place(amount.mean.min(0.0))) width=(length(amount.mean.abs())) y="1" height="16" fill=(colour) opacity="0.7" {}
                line x1=(place(0.0)) x2=(place(0.0)) y1="-6" y2="24" stroke="#b8c0cb" {}
                @if let Some([low, high]) = amount.interval() {
                    line x1=(place(low)) x2=(place(high)) y1="9" y2="9" stroke=(INK) {}
                    @for end in [low, high] { line x1=(place(end)) x2=(place(end)) y1="5" y2="13" stroke=(INK) {} }
                }
            } }
        } } }
    }
}
