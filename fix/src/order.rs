//! One order, or one side of a quote, as its reports give it.

use crate::body::{Body, Bytes, Dollars, Time, Value, put};
use crate::{ids, tag};
use ante_core::Symbol;
use ante_core::wire::{Price, Side};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Fills {
    pub size: u32,
    /// In price units times contracts.
    pub value: i128,
}

impl Fills {
    pub fn add(&mut self, size: u32, price: i64) {
        self.size = self.size.saturating_add(size);
        self.value += i128::from(size) * i128::from(price);
    }
}

impl Value for Fills {
    /// The average price, to eight places, without a float.
    fn write(self, bytes: &mut Bytes) {
        if self.size == 0 {
            return bytes.push(b'0');
        }
        let size = i128::from(self.size);
        let scaled = (self.value.abs() * 10_000 + size / 2) / size;
        let sign = if self.value < 0 { "-" } else { "" };
        let text = format!("{sign}{}.{:08}", scaled / 100_000_000, scaled % 100_000_000);
        text.trim_end_matches('0').trim_end_matches('.').write(bytes);
    }
}

/// FIX's OrdStatus. The log has each by its place here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    #[default]
    PendingNew,
    /// New, or partly filled.
    Working,
    Filled,
    DoneForDay,
    Cancelled,
    Rejected,
    Expired,
}

/// FIX's ExecType.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum ExecType {
    New = b'0',
    DoneForDay = b'3',
    Cancelled = b'4',
    Replaced = b'5',
    Rejected = b'8',
    Expired = b'C',
    Restated = b'D',
    Trade = b'F',
    Status = b'I',
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Leg {
    pub series: u32,
    pub symbol: Option<Symbol>,
    pub is_buy: bool,
    pub size: u32,
    pub fills: Fills,
}

/// Whose an order is, as its sender put it. A replace may change this.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Labels {
    pub account: Bytes,
    /// Parties, PositionEffect and the like, encoded.
    pub others: Bytes,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Order {
    /// The venue's.
    pub id: u64,
    /// Its OrderID, if `id` is not unique enough to be that.
    pub alias: String,
    pub member: u16,
    pub series: u32,
    /// Its ClOrdID. An order of another connection has none.
    pub name: Bytes,
    /// Every other ClOrdID that leads to it: earlier ones, and those of cancels and replaces that were asked for.
    pub other_names: Vec<Bytes>,
    pub route: Bytes,
    pub labels: Labels,
    /// The instrument, and the terms that no replace changes, encoded.
    pub terms: Bytes,
    /// FIX's Side.
    pub side: u8,
    /// FIX's OrdType, or zero if that is not known.
    pub order_type: u8,
    /// The total, with what has filled.
    pub quantity: u32,
    pub price: Option<i64>,
    pub fills: Fills,
    pub legs: Vec<Leg>,
    pub status: Status,
    /// Whether the venue has yet to answer a cancel or replace.
    pub is_changing: bool,
    /// Whether it was done before the last sequence reset, which frees its ClOrdIDs.
    pub is_of_the_past: bool,
}

pub fn side_code(side: Side) -> u8 {
    b"12"[side.index()]
}

pub fn limit(price: Price) -> Option<i64> {
    (price != 0).then_some(price.into())
}

pub fn symbol_field(symbol: Option<Symbol>) -> Bytes {
    let mut field = Bytes::new();
    match symbol {
        Some(symbol) => put(&mut field, tag::SYMBOL, symbol),
        None => put(&mut field, tag::SYMBOL, "[N/A]"),
    }
    field
}

impl Order {
    pub fn is_live(&self) -> bool {
        matches!(self.status, Status::PendingNew | Status::Working)
    }

    pub fn leaves(&self) -> u32 {
        if self.is_live() { self.quantity.saturating_sub(self.fills.size) } else { 0 }
    }

    pub fn status_code(&self) -> char {
        match self.status {
            Status::PendingNew => 'A',
            Status::Working if self.fills.size == 0 => '0',
            Status::Working => '1',
            Status::Filled => '2',
            Status::DoneForDay => '3',
            Status::Cancelled => '4',
            Status::Rejected => '8',
            Status::Expired => 'C',
        }
    }

    /// Takes the venue's word for what is open. Only a fill that is reported ever counts as filled.
    pub fn set_open(&mut self, size: u32) {
        self.quantity = self.fills.size.saturating_add(size);
        self.status = if size == 0 { Status::Filled } else { Status::Working };
    }

    pub fn fill(&mut self, size: u32, price: Price, leaves: u32) {
        self.fills.add(size, price.into());
        self.set_open(leaves);
    }

    /// Makes one of its other names its ClOrdID, and returns the one that it had.
    pub fn rename(&mut self, name: Bytes) -> Bytes {
        let original = std::mem::replace(&mut self.name, name);
        if let Some(other) = self.other_names.iter_mut().rfind(|other| **other == self.name) {
            other.clone_from(&original);
        }
        original
    }

    pub fn with_order_id(&self, body: Body) -> Body {
        match self.alias.as_str() {
            "" if self.id == 0 => body.with(tag::ORDER_ID, "NONE"),
            "" => body.with(tag::ORDER_ID, self.id),
            alias => body.with(tag::ORDER_ID, alias),
        }
    }

    /// An ExecutionReport with an ExecID of its own; or, as FIX asks of a status report, with zero.
    pub fn report(&self, exec_type: ExecType, time_ns: u64) -> Body {
        self.report_as(exec_type, if exec_type == ExecType::Status { 0 } else { ids::next() }, time_ns)
    }

    pub fn report_as(&self, exec_type: ExecType, exec_id: impl Value, time_ns: u64) -> Body {
        let has_own_id = !self.alias.is_empty() && self.id != 0;
        self.with_order_id(Body::new("8").routed(&self.route))
            .with(tag::SECONDARY_ORDER_ID, has_own_id.then_some(self.id))
            .with(tag::CL_ORD_ID, &self.name)
            .with(tag::EXEC_ID, exec_id)
            .with(tag::EXEC_TYPE, char::from(exec_type as u8))
            .with(tag::ORD_STATUS, self.status_code())
            .with(tag::ACCOUNT, &self.labels.account)
            .with_all(&self.labels.others)
            .with_all(&self.terms)
            .with(tag::SIDE, char::from(self.side))
            .with(tag::ORD_TYPE, (self.order_type != 0).then_some(char::from(self.order_type)))
            .with(tag::ORDER_QTY, self.quantity)
            .with(tag::PRICE, self.price.map(Dollars))
            .with(tag::LEAVES_QTY, self.leaves())
            .with(tag::CUM_QTY, self.fills.size)
            .with(tag::AVG_PX, self.fills)
            .with(tag::TRANSACT_TIME, Time(time_ns))
    }
}
