//! The names that vendors give their columns.

use super::table::Row;
use ante_core::wire::Right;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Symbols are found by their shape, so this only helps to tell a header from a title.
    Symbol,
    Calls,
    Puts,
    Root,
    /// The class, whatever the symbols say.
    Underlying,
    /// The root and the class, where there are no symbols.
    Ticker,
    Expiry,
    Strike,
    Right,
    Date,
    UnderlyingPrice,
    UnderlyingBid,
    UnderlyingAsk,
    Bid,
    Ask,
    Volatility,
    Volume,
    OpenInterest,
}

/// Each name is a heading's letters alone. A field's earlier lines are preferred to its later ones.
const NAMES: &[(Field, &str)] = &[
    (Field::Symbol, "contractsymbol optionsymbol contract contractname contractid option options osi series symbols"),
    (Field::Calls, "calls call"),
    (Field::Puts, "puts put"),
    (Field::Root, "root rootsymbol optionroot tradingclass"),
    (Field::Underlying, "underlying underlyingsymbol class"),
    (Field::Ticker, "underlyingticker underlyingassetticker undsymbol actsymbol stocksymbol basesymbol"),
    (Field::Ticker, "ticker tickersymbol"),
    (Field::Ticker, "symbol sym stock"),
    (Field::Expiry, "expiry expiration expirydate expirationdate expiredate expirdate expdate exdate exp expires"),
    (Field::Expiry, "maturity maturitydate lasttradedateorcontractmonth expireunix expirationtimestamp"),
    (Field::Strike, "strike strikeprice strikepx strikes exerciseprice"),
    (Field::Right, "right cpflag callput putcall callorput putorcall cp pc contracttype opttype putcallindicator"),
    (Field::Right, "type side kind flag instrumentclass"),
    (Field::Date, "quotedate datadate tradedate tradingdate asof asofdate snapshotdate pricedate businessdate"),
    (Field::Date, "date tdate"),
    (Field::Date, "quotedatetime quotetime quotereadtime quotetimestamp quoteunixtime quotetimeinlong snapshottime"),
    (Field::Date, "datetime timestamp"),
    (Field::UnderlyingPrice, "underlyingprice underlyinglast underlyinglastprice activeunderlyingprice underlyingpx"),
    (Field::UnderlyingPrice, "underlyingclose underlyingassetprice underlyingvalue undprice spot spotprice spotpx"),
    (Field::UnderlyingPrice, "stockprice stkpx stockpriceclose underlyingmid"),
    (Field::UnderlyingBid, "underlyingbid underlyingbidprice underlyingbideod"),
    (Field::UnderlyingAsk, "underlyingask underlyingaskprice underlyingaskeod"),
    (Field::Bid, "bid bidprice bestbid"),
    (Field::Bid, "bidpx bideod closebid closingbid"),
    (Field::Ask, "ask askprice bestask offer bestoffer"),
    (Field::Ask, "askpx askeod closeask closingask offerprice"),
    (Field::Volatility, "iv impliedvolatility impliedvol volatility"),
    (Field::Volatility, "implvolatility implvol impvol midiv ivmid ivmean"),
    (Field::Volume, "volume tradevolume totalvolume"),
    (Field::Volume, "vol volu"),
    (Field::OpenInterest, "openinterest openint"),
    (Field::OpenInterest, "oi"),
];

/// What describes one series, so that a row with a call and a put has two of each.
pub const QUOTE_FIELDS: [Field; 5] = [Field::Bid, Field::Ask, Field::Volatility, Field::Volume, Field::OpenInterest];

/// Flattened JSON keeps the name of the object that held a value, as in `details.strike_price`.
const PREFIXES: [&str; 6] = ["details", "lastquote", "greeks", "day", "option", "contract"];

#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub index: usize,
    pub field: Field,
    /// Lower is preferred.
    pub rank: usize,
    /// Set where the heading says whose it is, as in `call_bid` and `[P_ASK]`.
    pub right: Option<Right>,
}

pub fn letters(heading: &str) -> String {
    heading.chars().filter(char::is_ascii_alphabetic).collect::<String>().to_ascii_lowercase()
}

/// The columns whose headings are known, from left to right.
pub fn columns(header: &Row) -> Vec<Column> {
    header.cells.iter().enumerate().filter_map(|(index, heading)| column(index, heading)).collect()
}

/// The columns of one field, the preferred ones first.
pub fn ranked(columns: &[Column], field: Field) -> Vec<usize> {
    let mut found: Vec<&Column> = columns.iter().filter(|column| column.field == field).collect();
    found.sort_by_key(|column| column.rank);
    found.iter().map(|column| column.index).collect()
}

fn column(index: usize, heading: &str) -> Option<Column> {
    // `Bid: 120.39` is part of a title.
    if heading.split_once(':').is_some_and(|(_, value)| value.contains(|c: char| c.is_ascii_digit())) {
        return None;
    }
    let named = |name: &str, right| {
        let rank = NAMES.iter().position(|(_, names)| names.split(' ').any(|known| known == name))?;
        Some(Column { index, field: NAMES[rank].0, rank, right })
    };
    // A merge of two data frames marks their columns so.
    let name = letters(heading.trim_end_matches("_x").trim_end_matches("_y"));
    if let Some(column) = named(&name, None) {
        return Some(column);
    }
    if let Some(column) = PREFIXES.iter().find_map(|prefix| named(name.strip_prefix(prefix)?, None)) {
        // A plain name is preferred to any with a prefix.
        return Some(Column { rank: column.rank + NAMES.len(), ..column });
    }
    for (right, marks) in [(Right::Call, ["calls", "call", "c"]), (Right::Put, ["puts", "put", "p"])] {
        let unmarked = marks.iter().flat_map(|mark| [name.strip_prefix(mark), name.strip_suffix(mark)]).flatten();
        let mut marked = unmarked.filter_map(|name| named(name, Some(right)));
        if let Some(column) = marked.find(|column| QUOTE_FIELDS.contains(&column.field)) {
            return Some(column);
        }
    }
    None
}
