//! LOBSTER's message files of Nasdaq order flow, as commands for one series.

use ante_core::wire::*;
use ante_core::{Capacity, Engine, Memory};
use ante_input::{FileError, LineError, text};
use ante_sim::bare_engine::{BareEngine, OPENING_NS};
use std::collections::HashMap;
use std::path::Path;

/// The ids of the orders that stand for executions, which the file does not name.
const TAKER_IDS: u64 = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Add,
    /// To this open size.
    Reduce(u32),
    Delete,
    /// Leaving this open size.
    Execute(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub time_ns: u64,
    pub action: Action,
    pub id: u64,
    pub size: u32,
    pub price: Price,
    /// The resting order's.
    pub side: Side,
}

#[derive(Debug, Default, PartialEq)]
pub struct Flow {
    pub rows: Vec<Row>,
    /// Hidden executions, halts, and rows about orders that the file never adds.
    pub skipped: usize,
}

/// A data frame that held the column as floats saves 10 as `10.0`.
fn whole_number(cell: &str) -> Option<i64> {
    cell.strip_suffix(".0").unwrap_or(cell).parse().ok()
}

impl Flow {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::parse(&text::read(path)?).map_err(|error| FileError::new(path, error))
    }

    pub fn parse(text: &str) -> Result<Self, LineError> {
        let (mut flow, mut open, mut first_ns) = (Self::default(), HashMap::new(), None);
        let is_title = |(_, cells): &(usize, csv::StringRecord)| {
            cells.iter().filter(|cell| whole_number(cell).is_some()).count() < 3
        };
        for (line, cells) in text::rows(text).skip_while(is_title) {
            let fail = |what: &str, column: usize| LineError {
                line,
                cause: format!("{:?} is not {what}", cells.get(column).unwrap_or("")),
            };
            let whole = |what, column| cells.get(column).and_then(whole_number).ok_or_else(|| fail(what, column));
            let seconds = cells[0].replace(',', ".").parse::<f64>().ok().filter(|seconds| (0.0..1e6).contains(seconds));
            let time_ns = (seconds.ok_or_else(|| fail("a time in seconds", 0))? * 1e9).round() as u64;
            let (kind, id, size, price) =
                (whole("a type", 1)?, whole("an order id", 2)? as u64, whole("a size", 3)?, whole("a price", 4)?);
            let side = match whole("a side", 5)? {
                1 => Side::Buy,
                -1 => Side::Sell,
                _ => return Err(fail("a side, 1 or -1", 5)),
            };
            let size = u32::try_from(size).map_err(|_| fail("a size", 3))?;
            let leaves = open.get(&id).map(|open: &u32| open.saturating_sub(size));
            let (action, leaves) = match (kind, leaves) {
                (1, _) => (Action::Add, size),
                (2, Some(leaves @ 1..)) => (Action::Reduce(leaves), leaves),
                (2 | 3, Some(_)) => (Action::Delete, 0),
                (4, Some(leaves)) => (Action::Execute(leaves), leaves),
                (2..=7, _) => {
                    flow.skipped += 1;
                    continue;
                }
                _ => return Err(fail("a type from 1 to 7", 1)),
            };
            if leaves > 0 {
                open.insert(id, leaves)
            } else {
                open.remove(&id)
            };
            let (price, time_ns) = (
                price.try_into().map_err(|_| fail("a price", 4))?,
                time_ns.saturating_sub(*first_ns.get_or_insert(time_ns)),
            );
            flow.rows.push(Row { time_ns, action, id, size, price, side });
        }
        if flow.rows.is_empty() {
            Err(LineError { line: 1, cause: "it has no rows of time, type, id, size, price and side".into() })
        } else {
            Ok(flow)
        }
    }

    /// How many executions there are, and in how many our queue would have filled the same order.
    pub fn predict(&self) -> (usize, usize) {
        let mut bare = BareEngine::new(
            Capacity { orders: 262_144, classes: 1, members: 1, series: 1, quoters: 1, ..Capacity::SMALL },
            Memory::OnDemand,
        );
        let login = bare.member("FLOW", Role::BrokerDealer, "FLOW");
        bare.one_series_class(Model::PriceTime, MarketData::Depth);
        let mut engine = bare.engine;
        let mut executions = 0;
        let mut predicted = 0;
        let mut bytes = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            let before = matches!(row.action, Action::Execute(_)).then(|| engine.image());
            engine.output_mut().clear();
            bytes.clear();
            row.encode(1, index as u64, &mut bytes);
            engine.apply(OPENING_NS, login, &bytes);
            let (Some(before), Action::Execute(leaves)) = (before, row.action) else { continue };
            let is_same = |(_, event): (u16, Event)| matches!(event, Event::Executed(fill) if (fill.id, fill.size) == (row.id, row.size));
            executions += 1;
            if engine.output().private_events().any(is_same) {
                predicted += 1;
                continue;
            }
            // Nasdaq chose otherwise, so do as it did, or one miss would spoil the rest.
            engine = Engine::restore(&before, None, Memory::OnDemand).expect("its own image");
            bytes.clear();
            Row { action: if leaves > 0 { Action::Reduce(leaves) } else { Action::Delete }, ..*row }
                .encode(1, 0, &mut bytes);
            engine.apply(OPENING_NS, login, &bytes);
        }
        (executions, predicted)
    }
}

impl Row {
    /// An execution becomes an IOC against the resting order's price. `number` tells those apart.
    pub fn encode(&self, series: u32, number: u64, bytes: &mut Vec<u8>) {
        let Row { id, size, price, side, .. } = *self;
        let order = NewOrder { id, series, side, price, size, ..Default::default() };
        match self.action {
            Action::Add => order.encode(&[], bytes),
            Action::Reduce(size) => Replace { id, price, size, ..Default::default() }.encode(&[], bytes),
            Action::Delete => Cancel { id, ..Default::default() }.encode(&[], bytes),
            Action::Execute(_) => {
                NewOrder { id: TAKER_IDS + number, side: side.opposite(), time_in_force: TimeInForce::Ioc, ..order }
                    .encode(&[], bytes)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str = "34200.1,1,1,10,500000,1\n34200.2,1,2,10,500000,1\n34200.3,2,1,4,500000,1\n34200.4,4,2,3,500000,1\n\
        34200.5,4,1,6,500000,1\n34200.6,3,99,5,500000,1\n34200.7,5,0,1,500050,-1\n34200.8,4,2,7,500000,1\n";

    #[test]
    fn an_execution_out_of_turn_is_the_only_miss() {
        let flow = Flow::parse(FILE).unwrap();
        assert_eq!((flow.rows.len(), flow.skipped, flow.predict()), (6, 2, (3, 2)));
    }

    #[test]
    fn a_spreadsheets_copy_reads_the_same_and_a_bad_row_is_named() {
        let saved = format!("Time;Type;Id;Size;Price;Side\n{}", FILE.replace(',', ";").replace('.', ","));
        assert_eq!(Flow::parse(&saved), Flow::parse(FILE));
        assert_eq!(Flow::parse("1.5,1.0,7.0,10.0,500.0,-1.0"), Flow::parse("1.5,1,7,10,500,-1"));
        assert_eq!(
            Flow::parse(&FILE.replace("2,1,4", "2,1,x")).unwrap_err().to_string(),
            "line 3: \"x\" is not a size"
        );
    }
}
