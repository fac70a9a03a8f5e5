//! What a FIX session knows of its orders. It follows from the session's log alone, so a restart rebuilds it.

use crate::message::{Body, Fields, timestamp};
use crate::tag;
use ante_core::wire::{Price, Side};
use std::collections::{HashMap, VecDeque};

/// So that they miss the ids of a binary client on the same login.
pub const FIRST_ID: u64 = 1 << 62;
/// How many finished orders are remembered, for status requests and to catch a repeated ClOrdID.
const MOST_FINISHED: usize = 100_000;

#[derive(Clone, Debug, Default)]
pub struct Fills {
    pub size: u32,
    /// In price units times contracts.
    pub value: i128,
}

impl Fills {
    pub fn add(&mut self, size: u32, price: Price) {
        self.size += size;
        self.value += i128::from(size) * i128::from(price);
    }

    /// To eight places, without a float.
    fn average(&self) -> String {
        let size = i128::from(self.size.max(1));
        let scaled = (self.value.abs() * 10_000 + size / 2) / size;
        let text =
            format!("{}{}.{:08}", if self.value < 0 { "-" } else { "" }, scaled / 100_000_000, scaled % 100_000_000);
        text.trim_end_matches('0').trim_end_matches('.').into()
    }
}

#[derive(Clone, Debug)]
pub struct Leg {
    pub series: u32,
    pub side: Side,
    pub size: u32,
    pub fills: Fills,
}

#[derive(Clone, Debug, Default)]
pub struct Order {
    pub id: u64,
    pub member: u16,
    /// Its ClOrdIDs, the current one last.
    pub names: Vec<String>,
    /// The fields of the request that every report repeats.
    pub echo: Fields,
    pub quantity: u32,
    pub price: Option<i64>,
    pub fills: Fills,
    pub legs: Vec<Leg>,
    /// FIX's OrdStatus.
    pub status: char,
    pub is_changing: bool,
}

/// A command that the venue has not yet answered.
#[derive(Clone, Debug)]
pub enum Pending {
    New(u64),
    Cancel { id: u64, name: String },
    Replace { id: u64, name: String, quantity: u32, price: Price },
    MassCancel { name: String, kind: String },
    Quotes { quote_id: String, status: u8 },
}

#[derive(Default)]
pub struct Orders {
    pub by_id: HashMap<u64, Order>,
    pub by_name: HashMap<String, u64>,
    finished: VecDeque<u64>,
    /// By request number.
    pub pending: std::collections::BTreeMap<u64, Pending>,
    /// The order whose cancel was just accepted, and its ClOrdID before that.
    pub cancelling: Option<(u64, String)>,
    pub count: u64,
    pub reports: u64,
}

impl Order {
    pub fn name(&self) -> &str {
        self.names.last().map_or("", String::as_str)
    }

    pub fn is_live(&self) -> bool {
        matches!(self.status, 'A' | '0' | '1')
    }

    /// An ExecutionReport, without its ExecID.
    pub fn report(&self, exec_type: char, time_ns: u64) -> Body {
        let mut body = Body::new("8").with(tag::ORDER_ID, self.id).with(tag::CL_ORD_ID, self.name());
        body = body.with(tag::EXEC_TYPE, exec_type).with(tag::ORD_STATUS, self.status);
        body = self
            .echo
            .0
            .iter()
            .fold(body, |body, (tag, value)| body.with(*tag, value))
            .with(tag::ORDER_QTY, self.quantity);
        body = self.price.into_iter().fold(body, |body, price| body.with_price(tag::PRICE, price));
        let leaves = if self.is_live() { self.quantity.saturating_sub(self.fills.size) } else { 0 };
        body = body
            .with(tag::LEAVES_QTY, leaves)
            .with(tag::CUM_QTY, self.fills.size)
            .with(tag::AVG_PX, self.fills.average());
        body.with(tag::TRANSACT_TIME, timestamp(time_ns))
    }
}

pub fn side_code(side: Side) -> &'static str {
    ["1", "2"][side.index()]
}

impl Orders {
    pub fn named(&self, name: &str) -> Option<&Order> {
        self.by_name.get(name).and_then(|id| self.by_id.get(id))
    }

    pub fn live(&self) -> impl Iterator<Item = &Order> {
        self.by_id.values().filter(|order| order.is_live())
    }

    pub fn rename(&mut self, id: u64, name: &str) {
        self.by_name.insert(name.into(), id);
        self.by_id.entry(id).and_modify(|order| order.names.push(name.into()));
    }

    /// Gives a report the session's next ExecID.
    pub fn numbered(&mut self, report: Body) -> Body {
        self.reports += 1;
        report.with(tag::EXEC_ID, self.reports)
    }

    pub fn finish(&mut self, id: u64) {
        self.finished.push_back(id);
        if self.finished.len() > MOST_FINISHED
            && let Some(old) = self.finished.pop_front().and_then(|id| self.by_id.remove(&id))
        {
            old.names.iter().for_each(|name| _ = self.by_name.remove(name));
        }
    }

    /// ClOrdIDs need only be unique within a day, which a reset of the sequence numbers starts.
    pub fn forget_finished(&mut self) {
        self.finished.clear();
        self.by_id.retain(|_, order| order.is_live() || order.is_changing);
        self.by_name.retain(|_, id| self.by_id.contains_key(id));
    }
}
