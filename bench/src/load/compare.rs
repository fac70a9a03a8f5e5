//! Two results side by side: whether they are alike, and whether a difference is more than noise.

use ante_report::table::{Cell, Table};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

/// What a result of `ante bench`, or an older one of `ante load`, says of its work.
const SETTINGS: [&str; 16] = [
    "rate",
    "connections",
    "transport",
    "samples",
    "gap_ns",
    "messages",
    "messages_a_round",
    "series",
    "market_makers",
    "quotes_per_series",
    "orders",
    "rows",
    "deep_level_orders",
    "large_listing",
    "wide_book_prices",
    "purged_quotes",
];
/// Parts of a result that are not its figures, or are too many to show.
const NOT_SHOWN: [&str; 9] =
    ["workload", "goal", "repeats", "sweep", "spikes", "slowest", "stages_by_type", "warm_up", "host_jitter"];
/// Student's t at 95%, two-sided, from one degree of freedom up.
const T_95: [f64; 12] = [12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.20, 2.18];

/// Every number, by its path.
fn figures(result: &Value) -> Vec<(String, &Value)> {
    fn walk<'a>(path: String, value: &'a Value, found: &mut Vec<(String, &'a Value)>) {
        match value {
            Value::Number(_) => found.push((path[1..].into(), value)),
            Value::Object(fields) => {
                let shown = fields.iter().filter(|(key, _)| !NOT_SHOWN.contains(&key.as_str()));
                shown.for_each(|(key, field)| walk(format!("{path}.{key}"), field, found));
            }
            Value::Array(items) => {
                items.iter().zip(1..).for_each(|(item, number)| walk(format!("{path}.{number}"), item, found))
            }
            _ => {}
        }
    }
    let mut found = Vec::new();
    if result.is_object() {
        walk(String::new(), result, &mut found);
    }
    found
}

/// A figure's logarithm in each repeat. Noise multiplies a latency, and so one bad run does not swamp the others.
struct Sample(Vec<f64>);

impl Sample {
    fn of_each_figure(result: &Value) -> BTreeMap<String, Self> {
        let repeats = result["repeats"].as_array().map_or(&[][..], Vec::as_slice);
        let mut samples = BTreeMap::<String, Self>::new();
        for (name, value) in repeats.iter().flat_map(figures) {
            let logarithm = value.as_f64().filter(|&number| number > 0.0).map(f64::ln);
            samples.entry(name).or_insert(Self(Vec::new())).0.extend(logarithm);
        }
        samples.retain(|_, sample| sample.0.len() == repeats.len() && repeats.len() > 1);
        samples
    }

    fn count(&self) -> f64 {
        self.0.len() as f64
    }

    fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.count()
    }

    /// The geometric mean, without the digits that mean nothing.
    fn typical(&self) -> f64 {
        let mean = self.mean().exp();
        if mean < 100.0 { (mean * 1e3).round() / 1e3 } else { mean.round() }
    }

    fn squared_deviations(&self) -> f64 {
        let mean = self.mean();
        self.0.iter().map(|value| (value - mean).powi(2)).sum()
    }
}

/// The ratio that chance would pass one time in twenty, by a two-sample t-test. A side with one run is taken to vary
/// as the other does.
fn noise(samples: [Option<&Sample>; 2]) -> Option<f64> {
    let known = || samples.into_iter().flatten();
    let freedom: usize = known().map(|sample| sample.0.len() - 1).sum();
    let t = T_95.get(freedom.checked_sub(1)?).copied().unwrap_or(1.96 + 2.6 / freedom as f64);
    let variance = known().map(Sample::squared_deviations).sum::<f64>() / freedom as f64;
    let weight: f64 = samples.iter().map(|sample| 1.0 / sample.map_or(1.0, Sample::count)).sum();
    Some((t * (variance * weight).sqrt()).exp())
}

pub struct Change {
    pub figure: String,
    before: f64,
    after: f64,
    /// A ratio. `None` without repeats.
    noise: Option<f64>,
}

impl Change {
    fn last_key(&self) -> &str {
        self.figure.rsplit('.').next().unwrap_or("")
    }

    fn is_time(&self) -> bool {
        ["_ns", "_us", "_ms", "_seconds", "_us_per_series"].iter().any(|unit| self.last_key().ends_with(unit))
    }

    fn is_throughput(&self) -> bool {
        let key = self.last_key();
        ["achieved_rate", "accepted_rate", "best_rate", "ratio"].contains(&key) || key.ends_with("per_second")
    }

    pub fn percent(&self) -> f64 {
        (self.after - self.before) / self.before.abs() * 100.0
    }

    /// How much worse it is, in percent. Less is better in all but a throughput.
    pub fn regression(&self) -> f64 {
        if self.is_throughput() { -self.percent() } else { self.percent() }
    }

    pub fn is_noise(&self) -> bool {
        self.noise.is_some_and(|noise| self.before.max(self.after) <= self.before.min(self.after) * noise)
    }

    pub fn noise_percent(&self) -> Option<f64> {
        self.noise.map(|noise| (noise - 1.0) * 100.0)
    }

    fn verdict(&self) -> &'static str {
        match self.noise {
            None => "",
            Some(_) if self.before == self.after => "same",
            Some(_) if self.is_noise() => "within noise",
            Some(_) if !self.is_time() && !self.is_throughput() => "differs",
            Some(_) if self.regression() > 0.0 => "worse",
            Some(_) => "better",
        }
    }
}

pub struct Comparison<'a> {
    results: [&'a Value; 2],
    pub changes: Vec<Change>,
}

/// Without the last digits of a floating-point sum.
fn rounded(number: f64) -> f64 {
    if number.fract() == 0.0 { number } else { (number * 1e9).round() / 1e9 }
}

fn differences<'k>([before, after]: [&Value; 2], keys: impl IntoIterator<Item = &'k str>) -> Vec<String> {
    let show = |value: &Value| if value.is_null() { "not given".into() } else { value.to_string() };
    let unlike = keys.into_iter().filter(|&key| before[key] != after[key]);
    unlike
        .map(|key| format!("{} was {}, and is {}", key.escape_debug(), show(&before[key]), show(&after[key])))
        .collect()
}

fn all_differences(objects: [&Value; 2]) -> Vec<String> {
    let keys = objects.iter().filter_map(|object| object.as_object()).flat_map(|fields| fields.keys());
    differences(objects, keys.map(String::as_str).collect::<BTreeSet<_>>())
}

/// Why a result's figures are not to be trusted.
fn failure(result: &Value) -> Option<String> {
    let unsent = result["unsent"].as_u64().filter(|&unsent| unsent > 0);
    let error = result["error"].as_str().map(|error| error.replace(char::is_control, " "));
    error.or(unsent.map(|unsent| format!("{unsent} messages were never sent")))
}

impl<'a> Comparison<'a> {
    /// A figure with repeats is their geometric mean.
    pub fn new(before: &'a Value, after: &'a Value) -> Self {
        let samples = [before, after].map(Sample::of_each_figure);
        let mut later: BTreeMap<String, &Value> = figures(after).into_iter().collect();
        // A sweep in which no rate held has fallen to zero.
        let zero = Value::from(0);
        if after.get("best_rate") == Some(&Value::Null) {
            later.insert("best_rate".into(), &zero);
        }
        let change = |(figure, old): (String, &Value)| {
            let sides = samples.each_ref().map(|samples| samples.get(&figure));
            let typical = |side: Option<&Sample>, whole: &Value| side.map(|side| side.typical()).or(whole.as_f64());
            let before = typical(sides[0], old)?;
            let after = typical(sides[1], later.get(&figure)?)?;
            (before != 0.0 || after != 0.0).then(|| Change { figure, before, after, noise: noise(sides) })
        };
        Self { results: [before, after], changes: figures(before).into_iter().filter_map(change).collect() }
    }

    fn part(&self, key: &str) -> [&Value; 2] {
        self.results.map(|result| &result[key])
    }

    /// How the work or the host differs. The venue may, since that is what is being compared.
    pub fn unlikeness(&self) -> Vec<String> {
        let mut found = match self.part("workload").map(Value::is_object) {
            [true, true] => all_differences(self.part("workload")),
            [false, false] => differences(self.results, SETTINGS),
            _ => vec!["only one of them says what its mix and shape were".into()],
        };
        if self.part("host").iter().all(|host| host.is_object()) {
            found.extend(
                all_differences(self.part("host")).into_iter().map(|difference| format!("the host's {difference}")),
            );
        }
        found
    }

    pub fn failures(&self) -> [Option<String>; 2] {
        self.results.map(failure)
    }

    /// What else a reader should know.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (result, name) in self.results.into_iter().zip(["the first run", "the second run"]) {
            warnings.extend(failure(result).map(|why| format!("{name} failed: {why}")));
            let doubts = [
                (result["generator_limited"] == true, "was limited by its generator"),
                (result["host_limited"] == true, "has the host's p99"),
                (result["rejected_unexpectedly"].as_u64() > Some(0), "had unexpected rejects"),
                (result["acked"].is_number() && result["workload"].is_null(), "does not say what its mix was"),
            ];
            warnings.extend(doubts.into_iter().filter(|doubt| doubt.0).map(|doubt| format!("{name} {}", doubt.1)));
        }
        if self.changes.iter().all(|change| change.noise.is_none()) && self.results[0]["acked"].is_number() {
            warnings.push("a change cannot be told from noise without `ante load --repeat N`".into());
        }
        warnings
    }

    /// The figures that gate a build, unless others are named. The far tail is too noisy, and a floor is the host's.
    pub fn gates(&self, change: &Change) -> bool {
        let name = change.figure.as_str();
        if self.results[0].get("best_rate").is_some() {
            return name == "best_rate";
        }
        if self.results[0]["acked"].is_number() {
            let is_the_clients = !name.starts_with("stages.");
            return is_the_clients
                && ["p50_ns", "p99_ns", "accepted_rate", "achieved_rate"].contains(&change.last_key());
        }
        let is_passed_over =
            SETTINGS.contains(&name) || ["floor", "p999", "max_", "floods."].iter().any(|part| name.contains(part));
        !is_passed_over && (change.is_time() || change.is_throughput())
    }

    pub fn table(&self) -> Table {
        let percent = |percent: Option<f64>| percent.map_or(Cell::text(""), |percent| Cell::decimal(percent, 1));
        let row = |change: &Change| {
            vec![
                Cell::text(change.figure.escape_debug()),
                Cell::number(rounded(change.before)),
                Cell::number(rounded(change.after)),
                percent((change.before != 0.0).then(|| change.percent())),
                percent(change.noise_percent()),
                Cell::text(change.verdict()),
            ]
        };
        let columns = ["figure", "before", "after", "change_pct", "noise_pct", "verdict"];
        Table { rows: self.changes.iter().map(row).collect(), ..Table::new(&columns) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn repeated(p99s_ns: &[u64]) -> Value {
        json!({ "p99_ns": p99s_ns[0], "repeats": Vec::from_iter(p99s_ns.iter().map(|ns| json!({ "p99_ns": ns }))) })
    }

    #[test]
    fn a_change_counts_only_past_the_spread_of_the_repeats() {
        let verdict = |before, after| Comparison::new(&repeated(before), &repeated(after)).changes[0].verdict();
        assert_eq!(verdict(&[100, 102, 98], &[120, 123, 118]), "worse");
        assert_eq!(verdict(&[100, 150, 70], &[120, 180, 85]), "within noise");
        assert_eq!(verdict(&[100, 102, 98], &[50]), "better");
        assert_eq!(verdict(&[100], &[50]), "");
    }

    #[test]
    fn noise_is_the_t_tests_bound() {
        // Each side has a variance of 1, so the bound is t(4) times the root of 2/3.
        let sample = Sample(vec![1.0, 2.0, 3.0]);
        assert!((noise([Some(&sample); 2]).unwrap().ln() - 2.27).abs() < 0.005);
    }
}
