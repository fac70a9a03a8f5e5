//! `ante report`

use super::replay::replay;
use super::tapes::{self, Tape, Tell};
use ante_core::wire::*;
use ante_core::{Dollars, Engine, MULTIPLIER};
use ante_input::units::show_date;
use ante_report::messages::timestamp;
use ante_report::table::{Cell, Csv, Table};
use std::collections::BTreeMap;
use std::io;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// The Price Improvement Auction's pilot report, by month and order size
    Pia,
    /// Rule 590(g) violations, with their fines
    Violations,
    /// Auctions that the entry firm's affiliates ended early, and orders stopped by the exposure rule
    Surveillance,
    /// Every trade, with both parties
    Trades,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

#[derive(clap::Args)]
pub struct Args {
    kind: Kind,
    /// A venue's data folder, or several units' to read as one
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<std::path::PathBuf>,
    /// Only CSV is written as it goes, so use it for a long tape
    #[arg(long, default_value = "table")]
    format: Format,
    /// The same as --format csv
    #[arg(long, conflicts_with_all = ["format", "json"])]
    csv: bool,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
}

/// The largest order of each band.
const SIZE_BANDS: [(u32, &str); 5] =
    [(1, "1 lot"), (10, "2 to 10"), (50, "11 to 50"), (100, "51 to 100"), (u32::MAX, "over 100")];

#[derive(Clone, Copy, Default)]
struct Auctions {
    orders: u64,
    contracts: u64,
    improvement: i64,
    participants: u64,
    contested: u64,
    ended_early: u64,
}

#[derive(Default)]
struct Month {
    /// By band, then all of them.
    bands: [Auctions; SIZE_BANDS.len() + 1],
    other_trades: u64,
    other_contracts: u64,
}

impl Month {
    fn add(&mut self, other: &Month) {
        for (auctions, more) in self.bands.iter_mut().zip(other.bands) {
            auctions.orders += more.orders;
            auctions.contracts += more.contracts;
            auctions.improvement = auctions.improvement.saturating_add(more.improvement);
            auctions.participants += more.participants;
            auctions.contested += more.contested;
            auctions.ended_early += more.ended_early;
        }
        self.other_trades += other.other_trades;
        self.other_contracts += other.other_contracts;
    }
}

#[derive(Default)]
struct Reader {
    months: BTreeMap<u32, Month>,
}

/// A violation's fine depends on the specialist's earlier ones, in any unit.
struct Offence {
    specialist: String,
    date: u32,
    /// The first, the second, and any later.
    fines: [u32; 3],
}

/// A row, but for an offence's last cells.
struct Finding {
    cells: Vec<Cell>,
    offence: Option<Offence>,
    unit: Option<u16>,
}

impl Finding {
    /// `violations` has each specialist's, by date.
    fn into_row(self, violations: &mut BTreeMap<String, Vec<u32>>) -> Vec<Cell> {
        let mut row = self.cells;
        if let Some(Offence { specialist, date, fines }) = self.offence {
            let dates = violations.entry(specialist).or_default();
            dates.retain(|earlier| earlier + 20_000 > date);
            dates.push(date);
            row.extend([Cell::number(dates.len()), Cell::number(fines[dates.len().min(3) - 1])]);
        }
        row.extend(self.unit.map(Cell::number));
        row
    }
}

fn name(engine: &Engine, member: u16) -> Cell {
    Cell::text(engine.members().nth(usize::from(member).wrapping_sub(1)).map_or("", |terms| terms.name.as_str()))
}

fn symbol(engine: &Engine, series: u32) -> Cell {
    Cell::text(engine.listing(series).map_or(String::new(), |listing| listing.symbol().to_string()))
}

/// The events that went to their member's own login, and so once each.
fn own_events(engine: &Engine) -> impl Iterator<Item = Event<'_>> {
    let is_own = |login: u16, member: u16| {
        engine.members().nth(usize::from(member) - 1).is_some_and(|terms| terms.login == login)
    };
    engine.output().private_events().filter_map(move |(login, event)| match event {
        Event::Violation(&Violation { member, .. }) | Event::Cancelled(&Cancelled { member, .. }) => {
            is_own(login, member).then_some(event)
        }
        _ => None,
    })
}

/// A scheduled step may close one day and start the next. This is how many of its audit events came before the start.
fn events_of_closed_day(engine: &Engine) -> usize {
    let is_new_day = |event: &Event| matches!(event, Event::ClassStatus(status) if status.date == engine.date());
    let first_match = engine
        .output()
        .public_events()
        .skip_while(|event| !is_new_day(event))
        .find_map(|event| if let Event::Trade(trade) = event { Some(trade.match_id) } else { None });
    let is_first = |event: &Event| matches!(event, Event::Match(trade) if Some(trade.match_id) == first_match);
    engine.output().audit_events().take_while(|event| !is_first(event)).count()
}

impl Kind {
    fn columns(self) -> &'static [&'static str] {
        match self {
            Kind::Pia => &[
                "month",
                "order_size",
                "orders",
                "contracts",
                "saved",
                "cents_per_contract",
                "avg_participants",
                "contested_pct",
                "ended_early",
                "other_trades",
                "other_contracts",
            ],
            Kind::Violations => &["date", "time", "specialist", "class", "offence", "fine"],
            Kind::Surveillance => &["date", "time", "alert", "series", "member", "customer", "order", "size", "cause"],
            Kind::Trades => &[
                "date",
                "time",
                "match",
                "series",
                "size",
                "price",
                "buyer",
                "buy_order",
                "seller",
                "sell_order",
                "kind",
                "condition",
            ],
        }
    }
}

impl Reader {
    /// What an event adds to a report, if anything, and its time.
    fn find(&mut self, kind: Kind, engine: &Engine, day: u32, event: Event) -> Option<(u64, Finding)> {
        let mut offence = None;
        let (time, rest) = match (kind, event) {
            (Kind::Pia, _) => return self.count(day / 100, event).and(None),
            (Kind::Trades, Event::Match(trade)) => {
                let mut row =
                    vec![Cell::number(trade.match_id), symbol(engine, trade.series), Cell::number(trade.size)];
                row.extend([
                    Cell::number(Dollars::from(trade.price)),
                    name(engine, trade.buyer),
                    Cell::number(trade.buyer_id),
                ]);
                row.extend([
                    name(engine, trade.seller),
                    Cell::number(trade.seller_id),
                    Cell::text(trade.kind),
                    Cell::text(trade.condition),
                ]);
                (trade.time, row)
            }
            (Kind::Violations, Event::Violation(&Violation { time, member, class, date })) => {
                let class = engine.classes().nth(usize::from(class) - 1)?;
                let specialist = name(engine, member);
                let fines = [class.first_fine, class.second_fine, class.later_fine];
                offence = Some(Offence { specialist: specialist.as_str().into(), date, fines });
                (time, vec![specialist, Cell::text(class.name)])
            }
            (Kind::Surveillance, Event::AuctionRecord(record)) if record.ended_by_affiliate => {
                let mut row = vec![
                    Cell::text("auction-ended-by-affiliate"),
                    symbol(engine, record.series),
                    name(engine, record.ended_by),
                ];
                row.extend([
                    name(engine, record.customer),
                    Cell::number(record.id),
                    Cell::number(record.size),
                    Cell::text(record.reason),
                ]);
                (record.time, row)
            }
            (Kind::Surveillance, Event::Cancelled(stopped)) if stopped.reason == Reason::Exposure => {
                let mut row = vec![
                    Cell::text("stopped-by-exposure"),
                    symbol(engine, stopped.series),
                    name(engine, stopped.member),
                ];
                row.extend([
                    Cell::text(""),
                    Cell::number(stopped.id),
                    Cell::number(stopped.size),
                    Cell::text(stopped.interest),
                ]);
                (stopped.time, row)
            }
            _ => return None,
        };
        let cells = [Cell::text(show_date(day)), Cell::text(timestamp(time))].into_iter().chain(rest).collect();
        Some((time, Finding { cells, offence, unit: None }))
    }

    fn count(&mut self, month: u32, event: Event) -> Option<()> {
        match event {
            Event::Match(trade) if trade.kind != TradeKind::Pia => {
                let month = self.months.entry(month).or_default();
                month.other_trades += 1;
                month.other_contracts += u64::from(trade.size);
            }
            Event::AuctionRecord(record) => {
                for band in [SIZE_BANDS.iter().position(|band| record.size <= band.0)?, SIZE_BANDS.len()] {
                    let auctions = &mut self.months.entry(month).or_default().bands[band];
                    auctions.orders += 1;
                    auctions.contracts += u64::from(record.size);
                    auctions.improvement = auctions.improvement.saturating_add(record.improvement);
                    auctions.participants += u64::from(record.participants);
                    auctions.contested += u64::from(record.participants > 1);
                    auctions.ended_early += u64::from(record.reason != Reason::Timer);
                }
            }
            _ => {}
        }
        None
    }

    fn pia_rows(&self) -> Vec<Vec<Cell>> {
        let mut rows = Vec::new();
        for (&number, month) in &self.months {
            for (band, auctions) in month
                .bands
                .iter()
                .enumerate()
                .filter(|(band, auctions)| auctions.orders > 0 || *band == SIZE_BANDS.len())
            {
                let label = SIZE_BANDS.get(band).map(|band| band.1);
                let orders = auctions.orders as f64;
                let other = |count: u64| if label.is_none() { Cell::number(count) } else { Cell::text("") };
                rows.push(vec![
                    Cell::text(&show_date(number * 100)[..7]),
                    Cell::text(label.unwrap_or("all")),
                    Cell::number(auctions.orders),
                    Cell::number(auctions.contracts),
                    Cell::number(Dollars(auctions.improvement.saturating_mul(MULTIPLIER))),
                    Cell::decimal(auctions.improvement as f64 / 100.0 / auctions.contracts as f64, 2),
                    Cell::decimal(auctions.participants as f64 / orders, 2),
                    Cell::decimal(100.0 * auctions.contested as f64 / orders, 1),
                    Cell::number(auctions.ended_early),
                    other(month.other_trades),
                    other(month.other_contracts),
                ]);
            }
        }
        rows
    }
}

impl Args {
    fn read(&self, tape: &Tape, tell: Tell<Finding>) -> anyhow::Result<Reader> {
        let mut reader = Reader::default();
        let mut last_day = 0;
        let read = |engine: &Engine, _, _: &[u8], findings: &mut Vec<(u64, Finding)>| {
            let earlier = if [0, engine.date()].contains(&last_day) { 0 } else { events_of_closed_day(engine) };
            for (index, event) in engine.output().audit_events().chain(own_events(engine)).enumerate() {
                let day = if index < earlier { last_day } else { engine.date() };
                if let Some((time, finding)) = reader.find(self.kind, engine, day, event) {
                    findings.push((time, Finding { unit: tape.unit, ..finding }));
                }
            }
            last_day = engine.date();
        };
        replay(&tape.folder, true, read, tell)?;
        Ok(reader)
    }

    pub fn run(self) -> anyhow::Result<()> {
        let tapes = tapes::find(&self.folders)?;
        let mut table = Table::new(self.kind.columns());
        if tapes[0].unit.is_some() && self.kind != Kind::Pia {
            table.columns.push("unit".into());
        }
        let mut csv =
            (self.csv || self.format == Format::Csv).then(|| Csv::new(io::stdout(), &table.columns)).transpose()?;
        let mut add = |row: Vec<Cell>| match &mut csv {
            Some(csv) => csv.row(&row),
            None => {
                table.rows.push(row);
                Ok(())
            }
        };
        let mut violations = BTreeMap::new();
        let readers =
            tapes::merge(&tapes, |tape, tell| self.read(tape, tell), |finding| add(finding.into_row(&mut violations)))?;
        let mut all = Reader::default();
        for (&number, month) in readers.iter().flat_map(|reader| &reader.months) {
            all.months.entry(number).or_default().add(month);
        }
        all.pia_rows().into_iter().try_for_each(add)?;
        match csv {
            Some(csv) => csv.finish()?,
            None => super::shared::print_table(&table, self.json || self.format == Format::Json)?,
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ante_core::{Capacity, Memory};
    use ante_sim::bare_engine::{BareEngine, OPENING_NS, symbols};

    #[test]
    fn a_step_that_closes_one_day_and_opens_the_next_has_trades_of_both() {
        let mut bare = BareEngine::new(Capacity::SMALL, Memory::Prefaulted);
        let [maker, customer, dealer] =
            [("SPEC", Role::Specialist), ("CUST", Role::Customer), ("BD", Role::BrokerDealer)]
                .map(|(name, role)| bare.member(name, role, name));
        for (name, symbol) in ["A", "B"].into_iter().zip(symbols(2)) {
            bare.class(SetClass::standard(0, Name::new(name).unwrap()), [symbol]);
        }
        bare.declare(&OpenDay { date: 20260105, ..Default::default() });
        bare.declare(&PreOpen { class: 2, ..Default::default() });
        let engine = &mut bare.engine;
        // The close will end an auction in the first series, and the opening will cross the second.
        let quote = QuoteEntry { series: 1, bid_price: 10_000, bid_size: 5, ask_price: 12_000, ask_size: 5 };
        engine.submit_with(OPENING_NS, maker, &BulkQuote::default(), &[quote]);
        engine.submit_with(
            OPENING_NS,
            maker,
            &Improve::default(),
            &[ImproveEntry { series: 1, bid_size: 5, ask_size: 5 }],
        );
        let order = NewOrder { id: 1, series: 1, size: 1, order_type: OrderType::Market, ..Default::default() };
        engine.submit(OPENING_NS, customer, &order);
        for (login, side) in [(customer, Side::Buy), (dealer, Side::Sell)] {
            let order = SpecialOrder { id: 2, series: 2, side, price: 10_000, size: 1, ..Default::default() };
            engine.submit_with(OPENING_NS, login, &order, &[OrderTerm::GTC]);
        }
        engine.output_mut().clear();
        engine.keep_audit();
        engine.submit(OPENING_NS, VENUE, &Scheduled { date: 20260106, phase: Phase::Open, ..Default::default() });

        let earlier = events_of_closed_day(engine);
        let trades = engine.output().audit_events().enumerate().filter_map(|(index, event)| {
            if let Event::Match(trade) = event { Some((trade.kind, index < earlier)) } else { None }
        });
        assert_eq!(trades.collect::<Vec<_>>(), [(TradeKind::Pia, true), (TradeKind::Opening, false)]);
    }
}
