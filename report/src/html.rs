//! Self-contained report pages, with their charts as inline SVG. All text is escaped on its way in.

use crate::table::Table;
use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = "
body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#f5f6f8;margin:0}
main{max-width:1120px;margin:auto;padding:28px 24px}h1{margin:0;font-size:26px}h2{margin:0 0 2px;font-size:17px}
p{margin:2px 0 10px;color:#5a6675}.grid{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(460px,100%),1fr));gap:16px}
section,.figure{background:#fff;border:1px solid #e0e4ea;border-radius:8px;padding:14px 18px;overflow-x:auto}.wide{grid-column:1/-1}
.figures{display:flex;flex-wrap:wrap;gap:12px;margin:16px 0}.figure{flex:1 0 auto;color:#5a6675;white-space:nowrap;padding:10px 16px}
.figure b{display:block;font-size:23px;color:#1c2430}.warning{background:#fff4dc;color:#6b4a00;padding:10px 16px;border-radius:8px}
table{border-collapse:collapse;width:100%;font-size:13.5px;font-variant-numeric:tabular-nums}
th,td{text-align:left;padding:4px 10px 4px 0;border-bottom:1px solid #edf0f3}th{color:#5a6675;font-weight:600}.n{text-align:right;white-space:nowrap}
svg{width:100%;font-size:11px;fill:#5a6675}.legend{font-size:13px;margin:0}.legend span{margin-right:14px;white-space:nowrap}
.legend i{display:inline-block;width:14px;height:3px;margin:0 5px 4px 0}
.verdict{padding:10px 16px;border-radius:8px;font-weight:600;background:#fde3e6;color:#8f1428}.passed{background:#def3e7;color:#14603c}
.bar{display:flex;height:22px;margin:4px 0 8px;border-radius:4px;overflow:hidden}";
const COLOURS: [&str; 10] =
    ["#2563c9", "#e0711c", "#1f9d63", "#c93a52", "#7b52c4", "#8a6240", "#d159ad", "#67717e", "#a3a117", "#15a3b8"];
const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 250.0;
// The margins around the plot.
const LEFT: f64 = 62.0;
const RIGHT: f64 = 26.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 36.0;
/// A line with more points than this is drawn without dots.
const MOST_DOTS: usize = 24;

#[derive(Clone, Copy)]
pub struct Axis {
    pub title: &'static str,
    pub is_logarithmic: bool,
    pub label: fn(f64) -> String,
}

/// Named lines of points.
pub type Lines = Vec<(String, Vec<(f64, f64)>)>;

/// A labelled grid line.
struct Mark {
    place: f64,
    label: String,
}

pub fn plain(value: f64) -> String {
    let multiples = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (scale, suffix) = multiples.into_iter().find(|&(scale, _)| value.abs() >= scale).unwrap_or((1.0, ""));
    let rounded = (value / scale * 1_000.0).round() / 1_000.0;
    // Adding zero turns -0 into 0.
    format!("{}{suffix}", rounded + 0.0)
}

pub fn time(nanoseconds: f64) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")];
    let (scale, unit) = units.into_iter().find(|&(scale, _)| nanoseconds >= scale * 0.999).unwrap_or((1.0, "ns"));
    format!("{} {unit}", plain(nanoseconds / scale))
}

/// One, two or five times a power of ten, which crosses from `low` to `high` in at most six steps.
fn round_step(low: f64, high: f64) -> f64 {
    let rough = if high > low { (high - low) / 6.0 } else { 1.0 };
    let magnitude = 10f64.powf(rough.log10().floor());
    let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * magnitude);
    steps.into_iter().find(|&step| step >= rough).unwrap_or(rough)
}

impl Axis {
    pub fn linear(title: &'static str) -> Self {
        Self { title, is_logarithmic: false, label: plain }
    }

    pub fn latency(title: &'static str) -> Self {
        Self { title, is_logarithmic: true, label: time }
    }

    fn place(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.max(1.0).log10() } else { value }
    }

    fn mark(&self, place: f64) -> Mark {
        let value = if self.is_logarithmic { 10f64.powf(place) } else { place };
        Mark { place, label: (self.label)(value) }
    }

    /// At least two round marks, which span the values.
    fn marks(&self, values: impl Iterator<Item = f64>) -> Vec<Mark> {
        let places: Vec<f64> = values.map(|value| self.place(value)).filter(|place| !place.is_nan()).collect();
        let low = places.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let high = places.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let step = if self.is_logarithmic { 1.0 } else { round_step(low, high) };
        let first = (low / step).floor() as i64;
        let last = ((high / step).ceil() as i64).max(first + 1);
        (first..=last).map(|index| self.mark(index as f64 * step)).collect()
    }
}

/// How far a place is from the first mark to the last.
fn fraction(marks: &[Mark], place: f64) -> f64 {
    let first = marks[0].place;
    let last = marks[marks.len() - 1].place;
    (place - first) / (last - first)
}

fn to_tenths(pixels: f64) -> f64 {
    (pixels * 10.0).round() / 10.0
}

pub fn chart(x: Axis, y: Axis, lines: &Lines) -> Markup {
    let points = || lines.iter().flat_map(|(_, points)| points);
    let across = x.marks(points().map(|&(x, _)| x));
    let up = y.marks(points().map(|&(_, y)| y));
    let left = |place| to_tenths(LEFT + fraction(&across, place) * (WIDTH - LEFT - RIGHT));
    let top = |place| to_tenths(HEIGHT - BOTTOM - fraction(&up, place) * (HEIGHT - BOTTOM - TOP));
    let colour = |index: usize| COLOURS[index % COLOURS.len()];
    html! {
        svg viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="img" aria-label={ (y.title) " against " (x.title) } {
            @for Mark { place, label } in &up {
                line x1=(LEFT) x2=(WIDTH - RIGHT) y1=(top(*place)) y2=(top(*place)) stroke="#e6e9ee" {}
                text x=(LEFT - 6.0) y=(top(*place) + 4.0) text-anchor="end" { (label) }
            }
            @for Mark { place, label } in &across {
                line x1=(left(*place)) x2=(left(*place)) y1=(TOP) y2=(HEIGHT - BOTTOM) stroke="#f0f2f5" {}
                text x=(left(*place)) y=(HEIGHT - BOTTOM + 15.0) text-anchor="middle" { (label) }
            }
            text x=((WIDTH + LEFT) / 2.0) y=(HEIGHT - 3.0) text-anchor="middle" { (x.title) }
            text transform={ "translate(10 " ((HEIGHT - BOTTOM) / 2.0) ") rotate(-90)" } text-anchor="middle" { (y.title) }
            @for (index, (_, points)) in lines.iter().enumerate() {
                @let placed = || points.iter().map(|&(x_value, y_value)| (left(x.place(x_value)), top(y.place(y_value))));
                polyline fill="none" stroke=(colour(index)) stroke-width="1.6" points={ @for (x, y) in placed() { (x) "," (y) " " } } {}
                @if points.len() <= MOST_DOTS { @for (x, y) in placed() { circle cx=(x) cy=(y) r="2.6" fill=(colour(index)) {} } }
            }
        }
        p.legend { @for (index, (name, _)) in lines.iter().enumerate() { span { i style={ "background:" (colour(index)) } {} (name) } " " } }
    }
}

/// One bar, divided among named amounts.
pub fn shares(parts: &[(&str, f64)]) -> Markup {
    let colours = || parts.iter().zip(COLOURS.iter().cycle());
    html! {
        div.bar { @for ((name, amount), colour) in colours() { div title=(name) style={ "flex:" (amount.max(0.0)) ";background:" (colour) } {} } }
        p.legend { @for ((name, _), colour) in colours() { span { i style={ "background:" (colour) } {} (name) } " " } }
    }
}

pub fn table(table: &Table) -> Markup {
    html! {
        table {
            tr { @for (index, column) in table.columns.iter().enumerate() { th.n[table.is_numeric(index)] { (column.replace('_', " ")) } } }
            @for row in &table.rows { tr { @for (index, cell) in row.iter().enumerate() { td.n[table.is_numeric(index)] { (cell.as_str()) } } } }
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
                div.figures { @for (label, value) in figures { div.figure { (label) b { (value) } } } }
                div.grid { @for section in sections { (section) } }
            } }
        }
    };
    page.into_string()
}
