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
.legend i{display:inline-block;width:14px;height:3px;margin:0 5px 4px 0}";
const COLOURS: [&str; 10] =
    ["#2563c9", "#e0711c", "#1f9d63", "#c93a52", "#7b52c4", "#8a6240", "#d159ad", "#67717e", "#a3a117", "#15a3b8"];
const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 250.0;
const LEFT: f64 = 62.0;
const BOTTOM: f64 = 36.0;

#[derive(Clone, Copy)]
pub struct Axis {
    pub title: &'static str,
    pub is_logarithmic: bool,
    pub label: fn(f64) -> String,
}

/// Named lines of points.
pub type Lines = Vec<(String, Vec<(f64, f64)>)>;

pub fn plain(value: f64) -> String {
    let (scaled, suffix) = [(1e9, "G"), (1e6, "M"), (1e3, "k")]
        .into_iter()
        .find(|unit| value.abs() >= unit.0)
        .map_or((value, ""), |unit| (value / unit.0, unit.1));
    format!("{}{suffix}", (scaled * 1_000.0).round() / 1_000.0 + 0.0)
}

pub fn time(nanoseconds: f64) -> String {
    let (scale, unit) = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")]
        .into_iter()
        .find(|unit| nanoseconds >= unit.0 * 0.999)
        .unwrap_or((1.0, "ns"));
    format!("{} {unit}", plain(nanoseconds / scale))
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

    /// Round marks that span the values, as their places and labels.
    fn marks(&self, values: impl Iterator<Item = f64>) -> Vec<(f64, String)> {
        let (low, high) = values
            .map(|value| self.place(value))
            .fold((f64::MAX, f64::MIN), |(low, high), place| (low.min(place), high.max(place)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        let rough = if high > low { (high - low) / 6.0 } else { 1.0 };
        let magnitude = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .into_iter()
            .map(|factor| factor * magnitude)
            .find(|&step| step >= rough)
            .unwrap_or(rough);
        let (step, first) =
            if self.is_logarithmic { (1.0, low.floor() as i64) } else { (step, (low / step).floor() as i64) };
        let places = (first..=((high / step).ceil() as i64).max(first + 1)).map(|index| index as f64 * step);
        places.map(|place| (place, (self.label)(if self.is_logarithmic { 10f64.powf(place) } else { place }))).collect()
    }
}

pub fn chart(x: Axis, y: Axis, lines: &Lines) -> Markup {
    let points = || lines.iter().flat_map(|line| &line.1);
    let (across, up) = (x.marks(points().map(|point| point.0)), y.marks(points().map(|point| point.1)));
    let fraction = |marks: &[(f64, String)], place: f64| (place - marks[0].0) / (marks[marks.len() - 1].0 - marks[0].0);
    let left = |place| ((LEFT + fraction(&across, place) * (WIDTH - LEFT - 26.0)) * 10.0).round() / 10.0;
    let top = |place| ((HEIGHT - BOTTOM - fraction(&up, place) * (HEIGHT - BOTTOM - 10.0)) * 10.0).round() / 10.0;
    let colour = |index: usize| COLOURS[index % COLOURS.len()];
    html! {
        svg viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="img" aria-label={ (y.title) " against " (x.title) } {
            @for (place, label) in &up {
                line x1=(LEFT) x2=(WIDTH - 26.0) y1=(top(*place)) y2=(top(*place)) stroke="#e6e9ee" {}
                text x=(LEFT - 6.0) y=(top(*place) + 4.0) text-anchor="end" { (label) }
            }
            @for (place, label) in &across {
                line x1=(left(*place)) x2=(left(*place)) y1="10" y2=(HEIGHT - BOTTOM) stroke="#f0f2f5" {}
                text x=(left(*place)) y=(HEIGHT - BOTTOM + 15.0) text-anchor="middle" { (label) }
            }
            text x=((WIDTH + LEFT) / 2.0) y=(HEIGHT - 3.0) text-anchor="middle" { (x.title) }
            text transform={ "translate(10 " ((HEIGHT - BOTTOM) / 2.0) ") rotate(-90)" } text-anchor="middle" { (y.title) }
            @for (index, (_, points)) in lines.iter().enumerate() {
                @let placed = || points.iter().map(|point| (left(x.place(point.0)), top(y.place(point.1))));
                polyline fill="none" stroke=(colour(index)) stroke-width="1.6" points={ @for (x, y) in placed() { (x) "," (y) " " } } {}
                @if points.len() <= 24 { @for (x, y) in placed() { circle cx=(x) cy=(y) r="2.6" fill=(colour(index)) {} } }
            }
        }
        p.legend { @for (index, (name, _)) in lines.iter().enumerate() { span { i style={ "background:" (colour(index)) } {} (name) } " " } }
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

pub fn section(title: &str, note: &str, is_wide: bool, body: Markup) -> Markup {
    html! { section.wide[is_wide] { h2 { (title) } p { (note) } (body) } }
}

pub fn page(
    title: &str,
    subtitle: &str,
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
                @for warning in warnings { p.warning { (warning) } }
                div.figures { @for (label, value) in figures { div.figure { (label) b { (value) } } } }
                div.grid { @for section in sections { (section) } }
            } }
        }
    };
    page.into_string()
}
