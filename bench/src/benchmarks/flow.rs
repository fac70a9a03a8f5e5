//! Order flow for one price-time book, in the format of the open matching-engine benchmark: reading it, making it,
//! and writing the reports whose hash that benchmark publishes.

use ante_core::wire::*;
use ante_core::{CENT, Capacity, Engine, MAX_PRICE, MAX_SIZE, Memory};
use ante_input::{FileError, text};
use ante_sim::bare_engine::{BareEngine, OPENING_NS};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};
use std::path::Path;

const HEADER_BYTES: usize = 16;
const RECORD_BYTES: usize = 40;
const LOGIN: u16 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    New,
    Cancel,
    /// It always loses priority.
    Modify,
}

#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub kind: Kind,
    pub side: Side,
    pub is_ioc: bool,
    pub size: u32,
    pub sequence: u64,
    pub id: u64,
    /// A tick is a cent.
    pub ticks: u32,
}

#[derive(Clone, Default)]
pub struct Flow {
    pub items: Vec<Item>,
    /// This many come first, only to build the book, and are not timed.
    pub prelude: usize,
    pub market_data: MarketData,
    /// Whether the member's firm has a drop copy.
    pub has_drop_copy: bool,
    /// Deals the orders among this many members of an `ante` class, each with a login and firm of its own. Every fourth
    /// is a customer. The fills are then not the benchmark's.
    pub crowd: Option<u16>,
}

impl Flow {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let bytes = text::read_bytes(path)?;
        let bytes = match bytes.starts_with(&[0x28, 0xB5, 0x2F, 0xFD]) {
            true => unpack(&bytes).map_err(|cause| FileError::new(path, cause))?,
            false => bytes,
        };
        Self::parse(&bytes).map_err(|cause| FileError::new(path, cause))
    }

    fn parse(bytes: &[u8]) -> Result<Self, String> {
        let number = |field: &[u8]| field.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte));
        let (header, records) = bytes.split_at_checked(HEADER_BYTES).ok_or("it is too short to be a flow file")?;
        if records.is_empty() || number(&header[12..]) * RECORD_BYTES as u64 != records.len() as u64 {
            return Err(format!(
                "it is not a flow file: its header gives {} records, and it has {} bytes of them",
                number(&header[12..]),
                records.len()
            ));
        }
        let item = |(index, record): (usize, &[u8])| {
            let kind = [Kind::New, Kind::Cancel, Kind::Modify]
                .get(usize::from(record[0]))
                .copied()
                .zip(Side::ALL.get(usize::from(record[1])));
            let (size, ticks) = (number(&record[4..8]), number(&record[24..32]));
            let is_in_range = (1..=MAX_SIZE.into()).contains(&size) && (1..=(MAX_PRICE / CENT).into()).contains(&ticks);
            let (kind, &side) = kind
                .filter(|kind| kind.0 == Kind::Cancel || is_in_range)
                .ok_or_else(|| format!("record {index} has a type, side, size or price that is out of range"))?;
            Ok(Item {
                kind,
                side,
                is_ioc: record[2] != 0,
                size: size as u32,
                sequence: number(&record[8..16]),
                id: number(&record[16..24]),
                ticks: ticks as u32,
            })
        };
        Ok(Self {
            items: records.chunks(RECORD_BYTES).enumerate().map(item).collect::<Result<_, String>>()?,
            ..Self::default()
        })
    }

    /// `resting` orders first, over up to thousands of prices. Then `count` messages: new orders, cancels and modifies
    /// of random ones however old, and IOCs.
    ///
    /// Each IOC takes a fresh order inside the market, whole. Where a level trades and is then cancelled from,
    /// nanobook 0.19 can cancel the wrong order or loop for ever, and there would be nothing to compare with.
    pub fn generate(seed: u64, resting: usize, count: usize) -> Self {
        const MIDDLE: i64 = 50_000;
        let (mut random, mut live, mut items) = (Random::seed_from_u64(seed), Vec::<Item>::new(), Vec::new());
        let spread = (resting as i64 / 200).max(50);
        while items.len() < resting + count {
            let (sequence, size) = (items.len() as u64, random.random_range(1..=100));
            let (roll, side) = (
                if items.len() < resting { 0 } else { random.random_range(0..100) },
                Side::ALL[random.random_range(0..2)],
            );
            let (distance, chosen) = (random.random_range(1..=spread), random.random_range(0..live.len().max(1)));
            let behind = |side: Side| (MIDDLE - side.sign() * distance) as u32;
            let new =
                Item { kind: Kind::New, side, is_ioc: false, size, sequence, id: random.random(), ticks: behind(side) };
            match roll {
                96.. => {
                    let maker = Item { ticks: MIDDLE as u32, ..new };
                    items.extend([
                        maker,
                        Item {
                            side: side.opposite(),
                            is_ioc: true,
                            size: size + 1,
                            sequence: sequence + 1,
                            id: random.random(),
                            ..maker
                        },
                    ]);
                }
                86.. if !live.is_empty() => items.push(Item {
                    kind: Kind::Modify,
                    sequence,
                    size,
                    ticks: behind(live[chosen].side),
                    ..live[chosen]
                }),
                1.. if live.len() > resting => {
                    items.push(Item { kind: Kind::Cancel, sequence, ..live.swap_remove(chosen) })
                }
                _ => {
                    live.push(new);
                    items.push(new);
                }
            }
        }
        Self { items, prelude: resting, ..Self::default() }
    }

    /// The prelude and the timed part, as the records that the gateway would give the book.
    pub fn records(&self) -> [Vec<u8>; 2] {
        [&self.items[..self.prelude], &self.items[self.prelude..]].map(|items| {
            let mut records = Vec::new();
            for &Item { kind, side, is_ioc, size, sequence, id, ticks } in items {
                let (price, time_in_force) =
                    (ticks.wrapping_mul(CENT), if is_ioc { TimeInForce::Ioc } else { TimeInForce::Day });
                let (member, request) =
                    (0, (records.len() as u64 + 1) | u64::from(sequence >= self.prelude as u64) << 48);
                let login = self.crowd.map_or(LOGIN, |members| 1 + (id % u64::from(members)) as u16);
                match kind {
                    Kind::New => record::write_message(
                        &mut records,
                        login,
                        &NewOrder { request, id, series: 1, side, time_in_force, price, size, ..Default::default() },
                    ),
                    Kind::Cancel => record::write_message(&mut records, login, &Cancel { member, request, id }),
                    Kind::Modify => record::write_message(
                        &mut records,
                        login,
                        &Replace { member, request, id, price, size, open_was: 0, requeue: true },
                    ),
                }
            }
            records
        })
    }

    /// An empty book with room for the flow, and no less than a venue's usual million orders.
    pub fn engine(&self) -> Engine {
        let orders = self
            .items
            .iter()
            .filter(|item| item.kind == Kind::New)
            .count()
            .clamp(1_000_000, Capacity::MAX.orders as usize) as u32;
        let members = self.crowd.unwrap_or(1);
        let capacity = Capacity { orders, quoters: 16, members: members + 1, ..Capacity::SMALL };
        let mut bare = BareEngine::new(capacity, Memory::Prefaulted);
        for member in 1..=members {
            let name = format!("M{member}");
            bare.member(&name, if member % 4 == 0 { Role::Customer } else { Role::BrokerDealer }, &name);
        }
        let model = if self.crowd.is_some() { Model::Ante } else { Model::PriceTime };
        bare.one_series_class(model, self.market_data);
        if self.has_drop_copy {
            bare.declare(&SetLogin { login: members + 1, access: Access::DropCopy, firm: 1, ..Default::default() });
        }
        bare.engine
    }

    /// The benchmark's reports, from the engine's own events.
    pub fn reports(&self) -> String {
        let (mut engine, mut lines, records) = (self.engine(), Vec::new(), self.records().concat());
        for (item, (login, command)) in self.items.iter().zip(record::iter(&records)) {
            engine.output_mut().clear();
            engine.apply(OPENING_NS, login, command);
            let (sequence, mut maker) = (item.sequence, 0);
            for (_, event) in engine.output().private_events().filter(|&(to, _)| to == LOGIN) {
                lines.push(match event {
                    Event::Accepted(&Accepted { command: Cancel::TYPE, .. }) => continue,
                    Event::Accepted(&Accepted { command, side, id, price, size, .. }) => (
                        sequence,
                        if command == NewOrder::TYPE { 0 } else { 3 },
                        format!("{},{id},{},{size}", side.index(), price / CENT),
                    ),
                    Event::Executed(&Executed { resting: true, id, .. }) => {
                        maker = id;
                        continue;
                    }
                    Event::Executed(&Executed { price, size, id, .. }) => {
                        (sequence, 1, format!("{},{size},{maker},{id}", price / CENT))
                    }
                    Event::Cancelled(&Cancelled { side, id, price, .. }) => {
                        (sequence, 2, format!("{},{id},{}", side.index(), price / CENT))
                    }
                    Event::Rejected(&Rejected { command, id, .. }) => {
                        (sequence, if command == Cancel::TYPE { 4 } else { 5 }, id.to_string())
                    }
                    _ => continue,
                });
            }
        }
        join_reports(lines)
    }
}

/// Each line is its sequence, its type and the rest of its fields.
pub fn join_reports(mut lines: Vec<(u64, u8, String)>) -> String {
    lines.sort_by_key(|line| (line.0, line.1));
    lines.iter().map(|(sequence, kind, rest)| format!("{kind},{sequence},{rest}")).collect::<Vec<_>>().join("\n")
}

fn unpack(packed: &[u8]) -> Result<Vec<u8>, String> {
    use std::io::Read;
    let (decoder, mut bytes) =
        (ruzstd::decoding::StreamingDecoder::new(packed).map_err(|error| error.to_string())?, Vec::new());
    decoder.take(text::MAX_FILE_BYTES).read_to_end(&mut bytes).map(|_| bytes).map_err(|error| error.to_string())
}
