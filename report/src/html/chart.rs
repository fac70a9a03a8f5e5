//! Line charts.

use super::COLOURS;
use maud::{Markup, html};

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

/// What to shade around a line: at each x, the low and the high.
pub type Band = Vec<(f64, [f64; 2])>;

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
        let places: Vec<f64> = values.map(|value| self.place(value)).filter(|place| place.is_finite()).collect();
        let low = places.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let high = places.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let step = if self.is_logarithmic { 1.0 } else { round_step(low, high) };
        let first = (low / step).floor() as i64;
        let last = ((high / step).ceil() as i64).max(first.saturating_add(1));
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

/// Out along the lows, and back along the highs.
fn outline(band: &Band) -> impl Iterator<Item = (f64, f64)> {
    let lows = band.iter().map(|&(x, [low, _])| (x, low));
    let highs = band.iter().map(|&(x, [_, high])| (x, high));
    lows.chain(highs.rev())
}

pub fn chart(x: Axis, y: Axis, lines: &Lines) -> Markup {
    chart_with_bands(x, y, lines, &[])
}

/// The bands belong to the first lines, in order, and those are drawn bolder.
pub fn chart_with_bands(x: Axis, y: Axis, lines: &Lines, bands: &[Band]) -> Markup {
    let points = || lines.iter().flat_map(|(_, points)| points);
    let across = x.marks(points().map(|&(x, _)| x));
    let up = y.marks(points().map(|&(_, y)| y).chain(bands.iter().flatten().flat_map(|&(_, ends)| ends)));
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
            @for (index, band) in bands.iter().enumerate().filter(|(_, band)| !band.is_empty()) {
                polygon fill=(colour(index)) opacity="0.15" points={
                    @for (x_value, y_value) in outline(band) { (left(x.place(x_value))) "," (top(y.place(y_value))) " " }
                } {}
            }
            @for (index, (_, points)) in lines.iter().enumerate() {
                @let placed = || points.iter().map(|&(x_value, y_value)| (left(x.place(x_value)), top(y.place(y_value))));
                polyline fill="none" stroke=(colour(index)) stroke-width=(if index < bands.len() { 2.4 } else { 1.6 }) points={ @for (x, y) in placed() { (x) "," (y) " " } } {}
                @if points.len() <= MOST_DOTS { @for (x, y) in placed() { circle cx=(x) cy=(y) r="2.6" fill=(colour(index)) {} } }
            }
        }
        p.legend { @for (index, (name, _)) in lines.iter().enumerate() { span { i style={ "background:" (colour(index)) } {} (name) } " " } }
    }
}
