//! A plain table of time, symbol, bid and ask.

use super::entry::{Entry, Lot};
use super::intake::{Intake, Name};
use super::times::Times;
use ante_input::chain::cells::{self, Numbers, is_blank};
use ante_input::pieces::{Piece, Pieces};
use ante_input::settings::class_of_root;
use ante_input::text;
use anyhow::{Context, Error, bail, ensure};
use csv::StringRecord;
use std::io::Read;

#[derive(Clone, Copy)]
enum Field {
    Time,
    Date,
    Symbol,
    Bid,
    Ask,
    BidSize,
    AskSize,
    Price,
    TradeSize,
    Underlying,
}

/// Each field's headings, by their letters alone, the preferred ones first.
const HEADINGS: [&str; 10] = [
    "tsrecv timestamp datetime quotedatetime time quotetime ts tsevent siptimestamp timeet timeutc timestamputc \
     datetimeutc timens timems timestampns timestampms epoch unixtime t date quotedate",
    "date quotedate tradedate day",
    "optionsymbol contractsymbol osi osisymbol occsymbol contract option symbol rawsymbol ticker sym instrument series",
    "bid bidprice bidpx bestbid",
    "ask askprice askpx bestask offer offerprice bestoffer",
    "bidsize bidsz bidqty bidquantity bsize",
    "asksize asksz askqty askquantity asize offersize",
    "tradeprice last lastprice price close",
    "tradesize tradeqty tradequantity",
    "underlyingprice underlyinglast spot spotprice stockprice",
];

const NO_HEADER: &str = "it is not a LEAN zip, a DBN file, or a table with the columns time, symbol, bid and ask";

struct Columns {
    places: [Option<usize>; HEADINGS.len()],
    /// It has no cells if the table has none.
    header: StringRecord,
    width: usize,
}

impl Columns {
    fn of_header(header: &StringRecord) -> Self {
        // A unit may follow, as in `Bid ($)`.
        let names: Vec<String> =
            header.iter().map(|heading| cells::letters(heading.split('(').next().unwrap_or(heading))).collect();
        let place = |known: &str| known.split(' ').find_map(|known| names.iter().position(|name| name == known));
        let mut places = HEADINGS.map(place);
        if places[Field::Date as usize] == places[Field::Time as usize] {
            places[Field::Date as usize] = None;
        }
        Self { places, header: header.clone(), width: header.len() }
    }

    fn without_header() -> Self {
        let header = StringRecord::from(vec!["time", "symbol", "bid", "ask"]);
        Self { header: StringRecord::new(), ..Self::of_header(&header) }
    }

    /// With the number of rows before the data.
    fn find(rows: &[(usize, StringRecord)]) -> anyhow::Result<(Self, usize)> {
        let mut lack = String::new();
        for (index, (line, row)) in rows.iter().enumerate().take(100) {
            let columns = Self::of_header(row);
            let needed = [(Field::Time, "time"), (Field::Symbol, "symbol"), (Field::Bid, "bid"), (Field::Ask, "ask")];
            let missing: Vec<_> =
                needed.iter().filter(|(field, _)| !columns.has(*field)).map(|(_, name)| *name).collect();
            let has_only_prices = missing == ["bid", "ask"] && columns.has(Field::Price);
            if missing.is_empty() || has_only_prices {
                return Ok((columns, index + 1));
            }
            if missing.len() <= 2 {
                lack = format!("; line {line} has no heading for the {}", missing.join(" or the "));
            }
            let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
            if lack.is_empty() && row.len() == 4 && has_digit(&row[0]) && Name::parse(&row[1]).is_ok() {
                return Ok((Self::without_header(), index));
            }
        }
        bail!("{NO_HEADER}{lack}")
    }

    fn has(&self, field: Field) -> bool {
        self.places[field as usize].is_some()
    }

    fn cell<'a>(&self, row: &'a StringRecord, field: Field) -> &'a str {
        self.places[field as usize].and_then(|place| row.get(place)).unwrap_or("")
    }

    fn is_in_utc(&self) -> bool {
        self.cell(&self.header, Field::Time).to_ascii_lowercase().contains("utc")
    }
}

struct Table {
    columns: Columns,
    numbers: Numbers,
    times: Times,
    is_in_utc: bool,
}

pub fn read(file_name: &str, stream: impl Read, intake: &mut Intake) -> anyhow::Result<()> {
    let mut pieces = Pieces::new(stream);
    let first = pieces.next_piece().map_err(Error::msg)?.context("it is empty")?;
    let separator = text::separator(&first.text);
    let rows_of = |piece: &Piece| -> Vec<(usize, StringRecord)> {
        let rows = text::rows_split_at(&piece.text, separator).filter(|(_, row)| !row[0].starts_with("# "));
        rows.map(|(line, row)| (piece.lines_before + line, row)).collect()
    };
    let mut rows = rows_of(&first);
    let (columns, titles) = Columns::find(&rows)?;
    rows.drain(..titles);
    let mut table = Table::new(file_name, columns, &rows);
    loop {
        for (line, row) in &rows {
            intake.place.at("line", *line);
            table.row(row, intake)?;
        }
        intake.place.at("line", 0);
        let Some(piece) = pieces.next_piece().map_err(Error::msg)? else { return Ok(()) };
        rows = rows_of(&piece);
    }
}

impl Table {
    /// The first rows settle the decimal mark and the order of dates.
    fn new(file_name: &str, columns: Columns, rows: &[(usize, StringRecord)]) -> Self {
        let sample = |fields: &'static [Field]| {
            let columns = &columns;
            rows.iter().flat_map(move |(_, row)| fields.iter().map(move |&field| columns.cell(row, field)))
        };
        let numbers = Numbers::of(sample(&[Field::Bid, Field::Ask, Field::Price]));
        let times = Times::new(file_name, sample(&[Field::Time, Field::Date]));
        Self { is_in_utc: columns.is_in_utc(), columns, numbers, times }
    }

    fn row(&mut self, row: &StringRecord, intake: &mut Intake) -> anyhow::Result<()> {
        if !self.is_data(row, intake)? {
            return Ok(());
        }
        let time = self.time(row, intake)?;
        let cell = |field| self.columns.cell(row, field);
        let name = Name::parse(cell(Field::Symbol))?;
        let instrument = intake.instrument(name)?;
        let bid = self.lot(cell(Field::Bid), cell(Field::BidSize))?;
        let ask = self.lot(cell(Field::Ask), cell(Field::AskSize))?;
        let trade = self.lot(cell(Field::Price), cell(Field::TradeSize))?;
        if let Name::Series(symbol) = name
            && !is_blank(cell(Field::Underlying))
        {
            let underlying = intake.instrument(Name::parse(class_of_root(symbol.root.as_str()))?)?;
            intake.add(Entry::trade(time, underlying, self.lot(cell(Field::Underlying), "")?))?;
        }
        let is_trade_alone = trade.size > 0 && bid.price == 0 && ask.price == 0;
        if self.columns.has(Field::Bid) && !is_trade_alone {
            intake.add(Entry::quote(time, instrument, bid, ask))?;
        }
        intake.add(Entry::trade(time, instrument, trade))
    }

    fn is_data(&self, row: &StringRecord, intake: &mut Intake) -> anyhow::Result<bool> {
        let hides_rows = |cell: &str| cell.lines().skip(1).any(|line| line.matches([',', ';', '\t', '|']).count() > 2);
        ensure!(!row.iter().any(hides_rows), "a quote (\") is not closed on this line, and hides the rows after it");
        if *row == self.columns.header {
            return Ok(false);
        }
        let mut filled = row.iter().filter(|cell| !cell.is_empty());
        let first = filled.next().unwrap_or_default();
        let is_total = ["total", "totals"].contains(&cells::letters(first).as_str());
        let is_prose =
            filled.next().is_none() && !first.starts_with(|c: char| c.is_ascii_digit()) && first.contains(' ');
        if is_total || is_prose || first.starts_with('#') && !first.starts_with("#N/A") && !first.ends_with(['#', '!'])
        {
            intake.warn("note", || format!("{first:?} is taken to be a note, not a quote"));
            return Ok(false);
        }
        // A cell too many or too few moves prices into other columns.
        let width = self.columns.width;
        let needed =
            [Field::Time, Field::Symbol, Field::Bid, Field::Ask].map(|field| self.columns.places[field as usize]);
        let fits = row.iter().skip(width).all(str::is_empty) && needed.iter().flatten().all(|&place| place < row.len());
        ensure!(fits, "it has {} cells, and the table has {width} columns", row.len());
        Ok(true)
    }

    fn time(&mut self, row: &StringRecord, intake: &mut Intake) -> anyhow::Result<u64> {
        let date = self.columns.cell(row, Field::Date);
        let time = self.columns.cell(row, Field::Time);
        let has_no_zone = time.split_once(':').is_some_and(|(_, rest)| !rest.contains(['Z', 'z', 'T', '+', '-']));
        if self.is_in_utc && has_no_zone {
            return self.times.read(date, &format!("{time} UTC"), intake);
        }
        self.times.read(date, time, intake)
    }

    fn lot(&self, price: &str, size: &str) -> anyhow::Result<Lot> {
        // Interactive Brokers writes -1 for a side that has no quote.
        if price.strip_prefix('-').is_some_and(|rest| self.numbers.read(rest) == Ok(1.0)) {
            return Ok(Lot::default());
        }
        let price = self.numbers.underlying_price(price).map_err(Error::msg)?;
        Ok(Lot { price: price.unwrap_or(0), size: self.numbers.count(size).map_err(Error::msg)? })
    }
}
