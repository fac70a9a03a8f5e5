//! Self-contained report pages, with their charts as inline SVG. All text is escaped on its way in.

mod bars;
mod chart;

pub use bars::bars;
pub use chart::{Axis, Band, Lines, chart, chart_with_bands, plain, time};

use crate::table::{Cell, PLUS_OR_MINUS, Table};
use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = "
body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#f5f6f8;margin:0}
main{max-width:1120px;margin:auto;padding:28px 24px}h1{margin:0;font-size:26px}h2{margin:0 0 2px;font-size:17px}
p{margin:2px 0 10px;color:#5a6675}.grid{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(460px,100%),1fr));gap:16px}
section,.figure{background:#fff;border:1px solid #e0e4ea;border-radius:8px;padding:14px 18px;overflow-x:auto}.wide{grid-column:1/-1}
.figures{display:flex;flex-wrap:wrap;gap:12px;margin:16px 0}.figure{flex:1 0 auto;color:#5a6675;white-space:nowrap;padding:10px 16px}
.figure small{display:block;font-size:14px}.figure b{display:block;font-size:23px;color:#1c2430}.warning{background:#fff4dc;color:#6b4a00;padding:10px 16px;border-radius:8px}
table{border-collapse:collapse;width:100%;font-size:13.5px;font-variant-numeric:tabular-nums}
th,td{text-align:left;padding:4px 10px 4px 0;border-bottom:1px solid #edf0f3}th{color:#5a6675;font-weight:600}.n{text-align:right;white-space:nowrap}
th.n{white-space:normal}th{vertical-align:bottom}
small{font-size:12px;font-weight:400;color:#6b7684}td{vertical-align:baseline}
td.n small{display:block;line-height:1.1}.dense{font-size:12.5px}.dense small{font-size:11px}.dense td,.dense th{padding-right:6px}
@media(min-width:1200px){.wide table:not(.dense) td.n small{display:inline-block;width:var(--width);white-space:pre;text-align:left}}
.bars td{border:0;vertical-align:middle;white-space:nowrap;padding:5px 10px 5px 0}.bars td:last-child{width:100%;padding-right:0}.bars svg{display:block;height:18px;overflow:visible}
.bars tr:last-child{font-weight:600;border-top:1px solid #e0e4ea}.bars .margin{text-align:left}
svg{width:100%;font-size:11px;fill:#5a6675}.legend{font-size:13px;margin:0}.legend span{margin-right:14px;white-space:nowrap}
.legend i{display:inline-block;width:14px;height:3px;margin:0 5px 4px 0}
.verdict{padding:10px 16px;border-radius:8px;font-weight:600;background:#fde3e6;color:#8f1428}.passed{background:#def3e7;color:#14603c}
.bar{display:flex;height:22px;margin:4px 0 8px;border-radius:4px;overflow:hidden}";
/// A table with more is set tighter, with margins under their means.
const MOST_ROOMY_COLUMNS: usize = 8;
const COLOURS: [&str; 10] =
    ["#2563c9", "#e0711c", "#1f9d63", "#c93a52", "#7b52c4", "#8a6240", "#d159ad", "#67717e", "#a3a117", "#15a3b8"];
/// One bar, divided among named amounts.
pub fn shares(parts: &[(&str, f64)]) -> Markup {
    let colours = || parts.iter().zip(COLOURS.iter().cycle());
    html! {
        div.bar { @for ((name, amount), colour) in colours() { div title=(name) style={ "flex:" (amount.max(0.0)) ";background:" (colour) } {} } }
        p.legend { @for ((name, _), colour) in colours() { span { i style={ "background:" (colour) } {} (name) } " " } }
    }
}

/// A margin is shown smaller than its mean, and `margin_width` characters wide, so that the means line up.
fn cell(cell: &Cell, margin_width: usize) -> Markup {
    let Some((mean, margin)) = cell.mean_and_margin() else { return html! { (cell.as_str()) } };
    let width = margin_width + PLUS_OR_MINUS.chars().count();
    html! { (mean) small style={ "--width:" (width) "ch" } { (PLUS_OR_MINUS) (margin) } }
}

pub fn table(table: &Table) -> Markup {
    let columns = || 0..table.columns.len();
    let is_numeric: Vec<bool> = columns().map(|column| table.is_numeric(column)).collect();
    let margin_widths: Vec<usize> = columns().map(|column| table.margin_width(column)).collect();
    html! {
        table.dense[table.columns.len() > MOST_ROOMY_COLUMNS] {
            tr { @for (index, column) in table.columns.iter().enumerate() { th.n[is_numeric[index]] { (column.replace('_', " ")) } } }
            @for row in &table.rows { tr { @for (index, each) in row.iter().enumerate() { td.n[is_numeric[index]] { (cell(each, margin_widths[index])) } } } }
        }
    }
}

/// How much of a row of the page a section takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Width {
    Half,
    Full,
}

pub fn section(title: &str, note: &str, width: Width, body: Markup) -> Markup {
    html! { section.wide[width == Width::Full] { h2 { (title) } p { (note) } (body) } }
}

pub fn page(
    title: &str,
    subtitle: &str,
    figures: &[(&str, String)],
    warnings: &[String],
    sections: &[Markup],
) -> String {
    page_with_verdict(title, subtitle, None, figures, warnings, sections)
}

/// As [`page`], headed by why it passed or failed.
pub fn page_with_verdict(
    title: &str,
    subtitle: &str,
    verdict: Option<Result<String, String>>,
    figures: &[(&str, String)],
    warnings: &[String],
    sections: &[Markup],
) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head { meta charset="utf-8"; meta name="viewport" content="width=device-width"; title { (title) } style { (PreEscaped(STYLE)) } }
            body { main {
                h1 { (title) } p { (subtitle) }
                @if let Some(outcome @ (Ok(why) | Err(why))) = &verdict { p.verdict.passed[outcome.is_ok()] { (why) } }
                @for warning in warnings { p.warning { (warning) } }
                div.figures { @for (label, value) in figures { div.figure { (label) b { (cell(&Cell::number(value), 0)) } } } }
                div.grid { @for section in sections { (section) } }
            } }
        }
    };
    page.into_string()
}
