//! `ante list`

use ante_core::Dollars;
use ante_input::chain::{Chain, ChainClass, ChainSeries, Reading, Root};
use ante_input::units::show_date;
use ante_report::table::{Cell, Table};
use std::collections::BTreeSet;

const CLASS_COLUMNS: [&str; 9] =
    ["class", "kind", "tick", "roots", "series", "expiries", "first_expiry", "last_expiry", "underlying"];
const ACTIVITY_COLUMNS: [&str; 2] = ["volume", "open_interest"];

#[derive(clap::Args)]
pub struct Args {
    /// A table of option symbols, or of expiries, strikes and rights, or a list of symbols
    file: std::path::PathBuf,
    /// The root of the chain's series, where the file names none
    #[arg(long)]
    root: Option<Root>,
    /// Also print every series, with its class, bid and offer; with --json, its volume and open interest too
    #[arg(long)]
    series: bool,
    /// Show where each class would go, if a new exchange shared them evenly among this many units
    #[arg(long, value_name = "N", value_parser = super::units::number())]
    units: Option<u16>,
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let reading = Reading::of_file(&self.file, self.root)?;
        reading.log_warnings();
        let chain = &reading.chain;
        if self.series {
            for class in &chain.classes {
                for series in &class.series {
                    say!(
                        "{} {} {} {}",
                        series.symbol,
                        class.name,
                        Dollars::from(series.bid),
                        Dollars::from(series.ask)
                    );
                }
            }
        }
        let series = chain.series().count();
        let classes = chain.classes.len();
        let date = chain.date.map(show_date);
        if self.json {
            let mut summary = serde_json::json!({
                "series": series,
                "classes": classes,
                "date": date,
                "by_class": class_table(chain, true, self.units).to_json(),
                "warnings": reading.warnings,
            });
            if self.series {
                summary["by_series"] = series_table(chain).to_json();
            }
            say!("{summary}");
        } else {
            let has_activity = chain.series().any(|series| series.volume > 0 || series.open_interest > 0);
            let table = class_table(chain, has_activity, self.units);
            let as_of = date.map_or(String::new(), |date| format!(", as of {date}"));
            say!("{table}\n{series} series in {classes} class{}{as_of}", if classes == 1 { "" } else { "es" });
        }
        Ok(())
    }
}

fn class_table(chain: &Chain, shows_activity: bool, units: Option<u16>) -> Table {
    let activity_columns: &[&str] = if shows_activity { &ACTIVITY_COLUMNS } else { &[] };
    let mut table = Table::new(&[&CLASS_COLUMNS, activity_columns].concat());
    for class in &chain.classes {
        let mut row = class_row(class);
        row.truncate(table.columns.len());
        table.rows.push(row);
    }
    if let Some(units) = units {
        let sizes = chain.classes.iter().map(|class| (class.name, class.series.len())).collect();
        let places = ante_venue::deal_evenly(sizes, (1..=units).map(|unit| (unit, 0)).collect());
        table.columns.push("unit".into());
        for (row, class) in table.rows.iter_mut().zip(&chain.classes) {
            row.push(Cell::number(places[&class.name]));
        }
    }
    table
}

fn class_row(class: &ChainClass) -> Vec<Cell> {
    let roots: BTreeSet<&str> = class.series.iter().map(|series| series.symbol.root.as_str()).collect();
    let expiries: BTreeSet<u32> = class.series.iter().map(|series| series.symbol.expiry).collect();
    let date = |expiry: Option<&u32>| Cell::text(expiry.copied().map(show_date).unwrap_or_default());
    let total = |count: fn(&ChainSeries) -> u32| class.series.iter().map(count).map(u64::from).sum::<u64>();
    vec![
        Cell::text(class.name),
        Cell::text(class.kind),
        Cell::text(class.tick),
        Cell::text(Vec::from_iter(roots).join(" ")),
        Cell::number(class.series.len()),
        Cell::number(expiries.len()),
        date(expiries.first()),
        date(expiries.last()),
        class.underlying.map_or(Cell::text(""), |price| Cell::number(Dollars::from(price))),
        Cell::number(total(|series| series.volume)),
        Cell::number(total(|series| series.open_interest)),
    ]
}

fn series_table(chain: &Chain) -> Table {
    let mut table = Table::new(&["symbol", "class", "bid", "ask", "volatility", "volume", "open_interest"]);
    for class in &chain.classes {
        for series in &class.series {
            table.rows.push(vec![
                Cell::text(series.symbol),
                Cell::text(class.name),
                Cell::number(Dollars::from(series.bid)),
                Cell::number(Dollars::from(series.ask)),
                Cell::decimal(series.volatility, 4),
                Cell::number(series.volume),
                Cell::number(series.open_interest),
            ]);
        }
    }
    table
}
