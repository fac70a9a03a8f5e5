//! Databento's DBN. Records are timed by their receipt, which for a sampled quote is the end of its interval.

use super::clock::MINUTE;
use super::entry::{Entry, Kind, Lot};
use super::intake::{Intake, Name};
use crate::SECOND;
use anyhow::{Context, bail, ensure};
use dbn::decode::dbn::fsm::{DbnFsm, ProcessResult};
use dbn::{
    BboMsg, BidAskPair, CbboMsg, Cmbp1Msg, ConsolidatedBidAskPair, InstrumentDefMsg, Mbp1Msg, Mbp10Msg, Metadata,
    OhlcvMsg, Publisher, RType, Record, RecordRef, Schema, StatMsg, StatType, SymbolMappingMsg, TradeMsg, TsSymbolMap,
    UNDEF_PRICE,
};
use std::collections::{BTreeMap, HashMap};
use std::ffi::c_char;
use std::io::Read;

/// DBN counts billionths of a dollar.
const PER_PRICE_UNIT: i64 = 100_000;
const TRADE: c_char = b'T' as c_char;
const DAMAGED: &str = "it is cut short or damaged";

/// For each data set and instrument id, its symbol from each time on. Ids may be used again on another day.
#[derive(Default)]
pub struct Definitions(HashMap<String, HashMap<u32, BTreeMap<u64, String>>>);

pub fn is_dbn(start: &[u8]) -> bool {
    matches!(start, [b'D', b'B', b'N', ..b'\t'])
}

pub fn holds_definitions(stream: impl Read) -> bool {
    Decoder::open(stream).is_ok_and(|(_, metadata)| metadata.schema == Some(Schema::Definition))
}

pub fn read(stream: impl Read, definitions: &mut Definitions, intake: &mut Intake) -> anyhow::Result<()> {
    let (mut decoder, metadata) = Decoder::open(stream)?;
    let mappings = if metadata.mappings.is_empty() { Ok(TsSymbolMap::new()) } else { metadata.symbol_map() };
    let mut reader = Reader {
        is_tbbo: metadata.schema == Some(Schema::Tbbo),
        mappings: mappings.context("its symbol mappings cannot be read")?,
        defined: definitions.0.entry(metadata.dataset).or_default(),
        instruments: HashMap::new(),
        intake,
    };
    for number in 1.. {
        reader.intake.place.at("record", number);
        let Some(record) = decoder.next_record()? else { break };
        reader.record(record)?;
    }
    Ok(())
}

/// The crate's own decoder takes a file that is cut short to have ended.
struct Decoder<R> {
    stream: R,
    machine: DbnFsm,
}

impl<R: Read> Decoder<R> {
    fn open(stream: R) -> anyhow::Result<(Self, Metadata)> {
        let mut decoder = Self { stream, machine: DbnFsm::builder().build()? };
        loop {
            match decoder.machine.process() {
                ProcessResult::Metadata(metadata) => return Ok((decoder, metadata)),
                ProcessResult::ReadMore(_) => ensure!(decoder.read_more()?, "{DAMAGED} in its metadata"),
                ProcessResult::Record(()) => bail!("it has no metadata"),
                ProcessResult::Err(error) => bail!("its metadata cannot be read: {error}"),
            }
        }
    }

    fn next_record(&mut self) -> anyhow::Result<Option<RecordRef<'_>>> {
        loop {
            match self.machine.process() {
                ProcessResult::Record(()) => return Ok(self.machine.last_record()),
                ProcessResult::ReadMore(_) if self.read_more()? => {}
                ProcessResult::ReadMore(_) if self.machine.data().is_empty() => return Ok(None),
                ProcessResult::ReadMore(_) | ProcessResult::Metadata(_) => bail!(DAMAGED),
                ProcessResult::Err(error) => bail!("{DAMAGED}: {error}"),
            }
        }
    }

    fn read_more(&mut self) -> anyhow::Result<bool> {
        let length = self.stream.read(self.machine.space()).context(DAMAGED)?;
        self.machine.fill(length);
        Ok(length > 0)
    }
}

/// What one record says of prices.
struct Prices {
    time: u64,
    quote: Option<(Kind, [Lot; 2])>,
    trade: Option<Lot>,
}

struct Reader<'a> {
    /// Its records have the type of `mbp-1`'s.
    is_tbbo: bool,
    mappings: TsSymbolMap,
    defined: &'a mut HashMap<u32, BTreeMap<u64, String>>,
    instruments: HashMap<String, Option<u32>>,
    intake: &'a mut Intake,
}

impl Reader<'_> {
    fn record(&mut self, record: RecordRef) -> anyhow::Result<()> {
        let id = record.header().instrument_id;
        match record.rtype().context(DAMAGED)? {
            RType::InstrumentDef => {
                let definition = get::<InstrumentDefMsg>(record)?;
                self.define(id, definition.ts_recv, definition.raw_symbol()?);
                self.instrument(id, definition.ts_recv)?;
            }
            RType::SymbolMapping => {
                let mapping = get::<SymbolMappingMsg>(record)?;
                self.define(id, mapping.hd.ts_event, mapping.stype_out_symbol()?);
            }
            RType::Statistics => {
                let statistic = get::<StatMsg>(record)?;
                if statistic.stat_type == StatType::OpenInterest as u16
                    && let Ok(contracts) = statistic.quantity.try_into()
                    && let Some(instrument) = self.instrument(id, statistic.ts_recv)?
                {
                    self.intake.open_interest(instrument, contracts);
                }
            }
            RType::System | RType::Status => {}
            rtype => match self.prices(rtype, record)? {
                Some(prices) => self.add(id, record.header().publisher_id, prices)?,
                None => self.intake.warn("schema", || format!("records of type {} are not used", rtype.as_str())),
            },
        }
        Ok(())
    }

    fn prices(&self, rtype: RType, record: RecordRef) -> anyhow::Result<Option<Prices>> {
        let is_consolidated = record.header().publisher_id == Publisher::OpraPillarOpra as u16;
        let of_publisher = if is_consolidated { Kind::Quote } else { Kind::ExchangeQuote };
        let traded = |action, price, size| (action == TRADE).then(|| lot(price, size));
        let (time, quote, trade) = match rtype {
            RType::Mbp0 => {
                let trade = get::<TradeMsg>(record)?;
                (trade.ts_recv, None, Some(lot(trade.price, trade.size)))
            }
            RType::Mbp1 => {
                let book = get::<Mbp1Msg>(record)?;
                let kind = if self.is_tbbo { Kind::QuoteAtTrade } else { of_publisher };
                (book.ts_recv, Some((kind, sides(&book.levels[0]))), traded(book.action, book.price, book.size))
            }
            RType::Mbp10 => {
                let book = get::<Mbp10Msg>(record)?;
                (book.ts_recv, Some((of_publisher, sides(&book.levels[0]))), traded(book.action, book.price, book.size))
            }
            RType::Cmbp1 | RType::Tcbbo => {
                let book = get::<Cmbp1Msg>(record)?;
                let kind = if rtype == RType::Tcbbo { Kind::QuoteAtTrade } else { Kind::Quote };
                let quote = (kind, consolidated_sides(&book.levels[0]));
                (book.ts_recv, Some(quote), traded(book.action, book.price, book.size))
            }
            // A sample repeats the last trade, however old, so that is no new trade.
            RType::Bbo1S | RType::Bbo1M => {
                let sample = get::<BboMsg>(record)?;
                (sample.ts_recv, Some((of_publisher, sides(&sample.levels[0]))), None)
            }
            RType::Cbbo1S | RType::Cbbo1M => {
                let sample = get::<CbboMsg>(record)?;
                (sample.ts_recv, Some((Kind::Quote, consolidated_sides(&sample.levels[0]))), None)
            }
            RType::Ohlcv1S | RType::Ohlcv1M => {
                let bar = get::<OhlcvMsg>(record)?;
                let end = bar.hd.ts_event.saturating_add(if rtype == RType::Ohlcv1S { SECOND } else { MINUTE });
                (end, None, Some(lot(bar.close, bar.volume.try_into().unwrap_or(u32::MAX))))
            }
            _ => return Ok(None),
        };
        Ok(Some(Prices { time, quote, trade }))
    }

    fn add(&mut self, id: u32, publisher: u16, Prices { time, quote, trade }: Prices) -> anyhow::Result<()> {
        if time == dbn::UNDEF_TIMESTAMP {
            self.intake.warn("no time", || "it has no time, so it is left out".into());
            return Ok(());
        }
        let Some(instrument) = self.instrument(id, time)? else { return Ok(()) };
        if let Some((kind, [bid, ask])) = quote {
            self.intake.add(Entry { time, instrument, kind, source: publisher, bid, ask })?;
        }
        trade.map_or(Ok(()), |lot| self.intake.add(Entry::trade(time, instrument, lot)))
    }

    fn define(&mut self, id: u32, time: u64, symbol: &str) {
        self.defined.entry(id).or_default().insert(time, symbol.into());
    }

    fn instrument(&mut self, id: u32, time: u64) -> anyhow::Result<Option<u32>> {
        let defined = || {
            let symbols = self.defined.get(&id)?;
            symbols.range(..=time).next_back().or(symbols.first_key_value()).map(|(_, symbol)| symbol)
        };
        // Data that was asked for by id maps each id to itself.
        let mapped = self.mappings.get_for_ts(time, id).filter(|symbol| symbol.parse::<u32>().is_err());
        let Some(symbol) = mapped.or_else(defined) else {
            self.intake.warn("no symbol", || {
                format!("instrument {id} has no symbol, so it is left out; give the day's definition file too")
            });
            return Ok(None);
        };
        if let Some(&known) = self.instruments.get(symbol) {
            return Ok(known);
        }
        let instrument = match Name::parse(symbol) {
            Ok(name) => Some(self.intake.instrument(name)?),
            Err(_) => {
                self.intake.warn("other symbol", || format!("{symbol:?} is left out: it is no US stock or its option"));
                None
            }
        };
        self.instruments.insert(symbol.clone(), instrument);
        Ok(instrument)
    }
}

fn get<'a, T: dbn::HasRType<Header = dbn::RecordHeader>>(record: RecordRef<'a>) -> anyhow::Result<&'a T> {
    record.try_get().ok().context("it is too short for its type")
}

fn lot(price: i64, size: u32) -> Lot {
    if price == UNDEF_PRICE || price <= 0 {
        return Lot::default();
    }
    let units = price.saturating_add(PER_PRICE_UNIT / 2) / PER_PRICE_UNIT;
    Lot { price: units.try_into().unwrap_or(u32::MAX), size: if size == dbn::UNDEF_ORDER_SIZE { 0 } else { size } }
}

fn sides(level: &BidAskPair) -> [Lot; 2] {
    [lot(level.bid_px, level.bid_sz), lot(level.ask_px, level.ask_sz)]
}

fn consolidated_sides(level: &ConsolidatedBidAskPair) -> [Lot; 2] {
    [lot(level.bid_px, level.bid_sz), lot(level.ask_px, level.ask_sz)]
}
