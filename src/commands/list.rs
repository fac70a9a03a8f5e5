//! `ante list`

use ante_core::Dollars;
use ante_input::chain::Chain;
use ante_input::units::show_date;
use ante_report::table::{Cell, Table};
use std::collections::BTreeSet;

#[derive(clap::Args)]
pub struct Args {
    /// A Cboe quote table, a CSV with a column of option symbols, or a list of them
    file: std::path::PathBuf,
    /// Also print every series, with its class, bid and offer
    #[arg(long)]
    series: bool,
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let chain = Chain::read(&self.file)?;
        let mut table = Table::new(&[
            "class",
            "kind",
            "tick",
            "roots",
            "series",
            "expiries",
            "first_expiry",
            "last_expiry",
            "underlying",
        ]);
        for class in &chain.classes {
            for series in class.series.iter().filter(|_| self.series) {
                say!("{} {} {} {}", series.symbol, class.name, Dollars::from(series.bid), Dollars::from(series.ask));
            }
            let roots: BTreeSet<&str> = class.series.iter().map(|series| series.symbol.root.as_str()).collect();
            let expiries: BTreeSet<String> =
                class.series.iter().map(|series| show_date(series.symbol.expiry)).collect();
            let mut row = vec![
                Cell::text(class.name),
                Cell::text(class.kind),
                Cell::text(class.tick),
                Cell::text(Vec::from_iter(roots).join(" ")),
            ];
            row.extend([Cell::number(class.series.len()), Cell::number(expiries.len())]);
            row.extend([expiries.first(), expiries.last()].map(|expiry| Cell::text(expiry.map_or("", String::as_str))));
            row.push(class.underlying.map_or(Cell::text(""), |price| Cell::number(Dollars::from(price))));
            table.rows.push(row);
        }
        let (series, classes, date) = (chain.series().count(), chain.classes.len(), chain.date.map(show_date));
        if self.json {
            say!(
                "{}",
                serde_json::json!({ "series": series, "classes": classes, "date": date, "by_class": table.to_json() })
            );
        } else {
            let as_of = date.map_or(String::new(), |date| format!(", as of {date}"));
            say!("{table}\n{series} series in {classes} class{}{as_of}", if classes == 1 { "" } else { "es" });
        }
        Ok(())
    }
}
