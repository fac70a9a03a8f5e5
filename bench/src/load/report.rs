//! A load test's results: as text, JSON, an HdrHistogram log, and a page.

use super::{Opening, Run};
use ante_input::units::{show_count, show_ns};
use ante_link::trace::Stage;
use ante_report::html::{self, Axis, Lines, Width, chart, section};
use ante_report::latencies::Latencies;
use ante_report::table::{Cell, Table};
use ante_venue::profile::{Profile, Slow};
use hdrhistogram::serialization::V2DeflateSerializer;
use hdrhistogram::serialization::interval_log::IntervalLogWriterBuilder;
use serde_json::{Value, json};
use std::fmt::Write;
use std::time::{Duration, UNIX_EPOCH};

const PERCENTILES: [(&str, f64); 5] = [("p50", 50.0), ("p90", 90.0), ("p99", 99.0), ("p999", 99.9), ("max", 100.0)];
const SLOWEST_SHOWN: usize = 10;

pub struct Report<'a> {
    /// The run that the figures are of. In a sweep, the fastest that held the goal.
    pub run: &'a Run,
    /// Every run of a sweep, and its goal for p99.
    pub sweep: Option<(&'a [Run], u64)>,
    /// What was sent, and to where.
    pub subject: String,
    pub connections: usize,
    pub host: Table,
    /// The real opening that came before the run.
    pub opening: Option<&'a Opening>,
    /// Whether it was the opening mix without one.
    pub lacks_opening: bool,
}

fn percentiles(latencies: &Latencies) -> impl Iterator<Item = (String, Value)> {
    PERCENTILES.into_iter().map(|(name, percentile)| (format!("{name}_ns"), latencies.at(percentile).into()))
}

fn slowest(profile: &Profile) -> Vec<&Slow> {
    let mut slowest: Vec<&Slow> = profile.slowest.iter().collect();
    slowest.sort_by_key(|slow| std::cmp::Reverse(slow.total_ns));
    slowest.truncate(SLOWEST_SHOWN);
    slowest
}

/// The host, if it kept a venue thread waiting for most of the time; else the longest stage.
fn blame(profile: &Profile, slow: &Slow) -> &'static str {
    let longest = slow.stages.iter().max_by_key(|stage| stage.1).map_or("", |stage| stage.0.word());
    if profile.stalled_ns(slow) * 2 > slow.total_ns { "host" } else { longest }
}

fn time(nanoseconds: u64) -> Cell {
    Cell::number(show_ns(nanoseconds))
}

pub fn stage_table(profile: &Profile) -> Table {
    let row = |stage: Stage| {
        let latencies = profile.stage(stage);
        [Cell::text(stage.word()), Cell::number(latencies.count())]
            .into_iter()
            .chain(PERCENTILES.map(|(_, at)| time(latencies.at(at))))
            .collect()
    };
    Table { rows: Stage::ALL.map(row).into(), ..Table::new(&["stage", "traced", "p50", "p90", "p99", "p99.9", "max"]) }
}

impl Report<'_> {
    fn best_rate(&self) -> Option<f64> {
        self.sweep.and_then(|(runs, goal)| runs.iter().rfind(|run| run.holds(goal))).map(|run| run.rate)
    }

    pub fn warnings(&self) -> Vec<String> {
        let (run, mut warnings) = (self.run, Vec::from_iter(self.run.fault()));
        if run.is_generator_limited() {
            warnings.push(format!(
                "The generator was the bottleneck: it sent late by {} at p99, and that is in every figure.",
                show_ns(run.lag.at(99.0))
            ));
        }
        if run.unsent > 0 {
            warnings.push(format!("{} planned messages were never sent.", show_count(run.unsent)));
        }
        if run.feed.gaps_lost > 0 {
            warnings.push("The generator fell too far behind the feed to check the fills.".into());
        }
        if self.lacks_opening {
            warnings.push("This was not a real opening, only bursts on open classes: --operator drives one.".into());
        }
        warnings
    }

    pub fn to_json(&self) -> Value {
        let run = self.run;
        let mut object = json!({
            "rate": run.rate, "seconds": run.seconds, "connections": self.connections, "sent": run.sent, "acked": run.acked,
            "achieved_rate": (run.acked as f64 / run.seconds.max(1e-9)).round(),
        });
        let fields = object.as_object_mut().expect("an object");
        fields.extend(percentiles(&run.latencies));
        let stages = |profile: &Profile| -> Value {
            Stage::ALL
                .into_iter()
                .map(|stage| (stage.word().to_string(), Value::Object(percentiles(&profile.stage(stage)).collect())))
                .collect()
        };
        let by_type = |profile: &Profile| -> Value {
            let each = |stages: &std::collections::BTreeMap<Stage, Latencies>| -> Value {
                stages
                    .iter()
                    .map(|(stage, latencies)| {
                        (stage.word().to_string(), Value::Object(percentiles(latencies).collect()))
                    })
                    .collect()
            };
            profile.stages.iter().map(|(command, stages)| (command.clone(), each(stages))).collect()
        };
        let slow = |profile: &Profile| -> Value {
            let each = |slow: &Slow| json!({ "command": slow.command, "total_ns": slow.total_ns, "stages": slow.stages, "host_stall_ns": profile.stalled_ns(slow), "blame": blame(profile, slow) });
            slowest(profile).into_iter().map(each).collect()
        };
        let rest = json!({
            "over_range": run.latencies.over_range, "rejected": run.rejects.values().sum::<u64>(), "rejects": run.rejects,
            "misanswered": run.misanswered, "unsent": run.unsent, "fills": run.fills, "fills_disputed": run.fills_disputed,
            "feed_messages": run.feed.messages, "feed_gaps": run.feed.gaps_lost, "feed_gaps_repaired": run.feed.gaps_repaired,
            "generator_limited": run.is_generator_limited(), "generator_lag_p99_ns": run.lag.at(99.0), "error": run.fault(),
            "opening": self.opening.map(Opening::to_json),
            "stages": run.profile.as_ref().map(stages), "stages_by_type": run.profile.as_ref().map(by_type),
            "slowest": run.profile.as_ref().map(slow), "venue": run.profile.as_ref().map(|profile| &profile.setup),
        });
        fields.extend(rest.as_object().cloned().unwrap_or_default());
        if let Some((runs, goal)) = self.sweep {
            let each = |run: &Run| {
                let head = [("rate".to_string(), run.rate.into()), ("holds".into(), run.holds(goal).into())];
                Value::Object(head.into_iter().chain(percentiles(&run.latencies)).collect())
            };
            fields.extend([
                ("best_rate".to_string(), self.best_rate().into()),
                ("sweep".into(), runs.iter().map(each).collect()),
            ]);
        }
        object
    }

    fn sweep_table(&self) -> Option<Table> {
        let (runs, goal) = self.sweep?;
        let row = |run: &Run| {
            let verdict = match (run.holds(goal), run.is_generator_limited()) {
                (true, _) => "holds",
                (_, true) => "generator-limited",
                _ => "misses",
            };
            vec![
                Cell::number(show_count(run.rate as u64)),
                time(run.latencies.at(50.0)),
                time(run.latencies.at(99.0)),
                time(run.latencies.max()),
                Cell::text(verdict),
            ]
        };
        Some(Table { rows: runs.iter().map(row).collect(), ..Table::new(&["rate", "p50", "p99", "max", "goal"]) })
    }

    fn slowest_table(&self, profile: &Profile) -> Table {
        let stages = || Stage::ALL.into_iter().filter(|&stage| stage != Stage::Feed);
        let row = |slow: &Slow| {
            let at = Cell::decimal(slow.received_ns.saturating_sub(self.run.start_ns) as f64 / 1e9, 3);
            let times = stages().map(|stage| time(slow.stages.get(&stage).copied().unwrap_or(0)));
            let tail = [time(profile.stalled_ns(slow)), Cell::text(blame(profile, slow))];
            [at, Cell::text(&slow.command), time(slow.total_ns)].into_iter().chain(times).chain(tail).collect()
        };
        let columns: Vec<&str> = ["second", "command", "total"]
            .into_iter()
            .chain(stages().map(Stage::word))
            .chain(["host_stall", "blame"])
            .collect();
        Table { rows: slowest(profile).into_iter().map(row).collect(), ..Table::new(&columns) }
    }

    pub fn to_text(&self) -> String {
        let (run, mut text) = (self.run, format!("{}\n\n", self.subject));
        if let Some((table, (_, goal))) = self.sweep_table().zip(self.sweep) {
            let best = self.best_rate().map_or("No rate".into(), |rate| format!("{}/s", show_count(rate as u64)));
            let _ = writeln!(text, "{table}\n{best} holds a p99 of {}.\n", show_ns(goal));
        }
        let (rate, rejects) = (
            show_count((run.acked as f64 / run.seconds.max(1e-9)) as u64),
            run.rejects.iter().map(|(reason, count)| format!("{reason} {count}")),
        );
        if let Some(opening) = self.opening {
            let _ = writeln!(text, "  opening   {}", opening.summary());
        }
        let _ = writeln!(text, "  sent      {} in {:.1} s", show_count(run.sent), run.seconds);
        let _ = writeln!(
            text,
            "  answered  {} ({rate}/s); rejected: {}",
            show_count(run.acked),
            Some(rejects.collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty()).unwrap_or("none".into())
        );
        let agreement = run
            .fills_disputed
            .map_or("not checked against the feed".into(), |disputed| format!("{disputed} differ from the feed"));
        let _ = writeln!(
            text,
            "  fills     {}; {agreement}\n  latency   {}",
            show_count(run.fills),
            run.latencies.summary()
        );
        if let Some(profile) = &run.profile {
            let mut slowest = self.slowest_table(profile);
            slowest.rows.truncate(3);
            let _ = write!(text, "\nInside the venue:\n{}\nIts slowest commands:\n{slowest}", stage_table(profile));
        }
        text
    }

    pub fn write_hlog(&self, mut file: impl std::io::Write) -> anyhow::Result<()> {
        let (run, mut serializer, mut builder) =
            (self.run, V2DeflateSerializer::new(), IntervalLogWriterBuilder::new());
        let start = UNIX_EPOCH + Duration::from_nanos(run.start_ns);
        builder
            .add_comment("[Histogram log format version 1.3]")
            .with_start_time(start)
            .with_base_time(start)
            .with_max_value_divisor(1e6);
        let (mut log, length) =
            (builder.begin_log_with(&mut file, &mut serializer)?, Duration::from_nanos(run.interval_ns));
        for (interval, index) in run.intervals.iter().zip(0..).filter(|(interval, _)| interval.count() > 0) {
            log.write_histogram(&interval.histogram, length * index, length, None)
                .map_err(|error| anyhow::anyhow!("{error}"))?;
        }
        Ok(())
    }

    pub fn to_html(&self) -> String {
        let run = self.run;
        let curve = |latencies: &Latencies| {
            let tails = (0..=140)
                .map(|step| 10f64.powf(f64::from(step) / 20.0))
                .take_while(|&one_in| one_in <= latencies.count() as f64);
            tails.map(|one_in| (one_in, latencies.at(100.0 - 100.0 / one_in) as f64)).collect()
        };
        let nines = Axis {
            title: "percentile",
            is_logarithmic: true,
            label: |one_in| format!("{}%", (1e8 - 1e8 / one_in).round() / 1e6),
        };
        let lines = |points: &dyn Fn(f64) -> Vec<(f64, f64)>| -> Lines {
            [("p50", 50.0), ("p99", 99.0), ("max", 100.0)].map(|(name, at)| (name.into(), points(at))).into()
        };
        let intervals = || run.intervals.iter().zip(0..).filter(|(interval, _)| interval.count() > 0);
        let over_time = lines(&|at| {
            intervals()
                .map(|(interval, index)| (f64::from(index) * run.interval_ns as f64 / 1e9, interval.at(at) as f64))
                .collect()
        });
        let runs = self.sweep.map_or(std::slice::from_ref(run), |sweep| sweep.0);
        let by_rate = lines(&|at| {
            runs.iter().map(|run| (run.acked as f64 / run.seconds.max(1e-9), run.latencies.at(at) as f64)).collect()
        });
        let (latency, both) = (
            Axis::latency("latency"),
            vec![
                ("planned send to answer".into(), curve(&run.latencies)),
                ("generator's lateness".into(), curve(&run.lag)),
            ],
        );
        let rate_note = if self.sweep.is_some() {
            "One run at each rate."
        } else {
            "This run's rate. --sweep draws the whole curve."
        };
        let mut sections = vec![
            section(
                "Latency by percentile",
                "From each message's planned send to its answer.",
                Width::Half,
                chart(nines, latency, &both),
            ),
            section(
                "Latency over time",
                &format!("By planned send, every {}.", show_ns(run.interval_ns)),
                Width::Half,
                chart(Axis::linear("seconds"), latency, &over_time),
            ),
            section(
                "Latency against rate",
                rate_note,
                Width::Half,
                chart(Axis { is_logarithmic: true, ..Axis::linear("messages a second") }, latency, &by_rate),
            ),
        ];
        if let Some(profile) = &run.profile {
            let stages = Stage::ALL.map(|stage| (stage.word().into(), curve(&profile.stage(stage)))).into();
            let row = |(command, stages): (&String, &std::collections::BTreeMap<Stage, Latencies>)| {
                let cell = |stage| {
                    Cell::number(stages.get(&stage).map_or(String::new(), |own: &Latencies| {
                        format!("{} / {}", show_ns(own.at(50.0)), show_ns(own.at(99.0)))
                    }))
                };
                [Cell::text(command)].into_iter().chain(Stage::ALL.map(cell)).collect()
            };
            let columns: Vec<&str> = ["command"].into_iter().chain(Stage::ALL.map(Stage::word)).collect();
            let by_type = Table { rows: profile.stages.iter().map(row).collect(), ..Table::new(&columns) };
            let setup = profile.setup.iter().map(|(aspect, how)| vec![Cell::text(aspect), Cell::text(how)]).collect();
            sections.extend([
                section("Stages inside the venue", "The feed stage starts at receipt, and overlaps the rest.", Width::Half, chart(nines, latency, &stages)),
                section("Stages by type of command", "p50 / p99. Under load a stage's time is its whole batch's.", Width::Full, html::table(&by_type)),
                section("Slowest commands", "Each is the slowest of its second. A host stall is time that a venue thread was kept off its core.", Width::Full, html::table(&self.slowest_table(profile))),
                section("Venue", "As it described itself.", Width::Full, html::table(&Table { rows: setup, ..Table::new(&["aspect", "setting"]) })),
            ]);
        }
        sections.extend(
            self.sweep_table()
                .map(|table| section("Sweep", "Each rate that was tried.", Width::Full, html::table(&table))),
        );
        sections.push(section(
            "Host",
            "Where the generator ran, as ante doctor sees it.",
            Width::Full,
            html::table(&self.host),
        ));
        let mut figures = vec![("answered a second", show_count((run.acked as f64 / run.seconds.max(1e-9)) as u64))];
        figures.extend(
            [("p50", 50.0), ("p99", 99.0), ("p99.9", 99.9), ("max", 100.0)]
                .map(|(name, at)| (name, show_ns(run.latencies.at(at)))),
        );
        figures.extend([("sent", show_count(run.sent)), ("answered", show_count(run.acked))]);
        figures.extend(self.opening.map(|opening| ("the opening", show_ns(opening.duration_ns))));
        html::page("ante load test", &self.subject, &figures, &self.warnings(), &sections)
    }
}

/// Every number in both results, with its change.
pub fn compare(before: &Value, after: &Value) -> Table {
    fn walk(path: &str, before: &Value, after: &Value, table: &mut Table) {
        for (key, old) in before.as_object().into_iter().flatten().filter(|(key, _)| *key != "stages_by_type") {
            let (name, new) = (format!("{path}{key}"), &after[key]);
            match old.as_f64().zip(new.as_f64()) {
                Some((old_number, new_number)) if old_number != 0.0 || new_number != 0.0 => {
                    let change = if old_number == 0.0 {
                        Cell::text("")
                    } else {
                        Cell::decimal((new_number - old_number) / old_number.abs() * 100.0, 1)
                    };
                    table.rows.push(vec![Cell::text(name), Cell::number(old), Cell::number(new), change]);
                }
                _ => walk(&format!("{name}."), old, new, table),
            }
        }
    }
    let mut table = Table::new(&["figure", "before", "after", "change_pct"]);
    walk("", before, after, &mut table);
    table
}
