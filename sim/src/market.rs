//! The market as of some moment: the world's own present, or what has reached one member.

use super::model::Model;
use super::pricing::{Conditions, Valuation, dollars, units};
use super::smile::Smile;
use super::world::RecordedQuotes;
use ante_core::CENT;
use ante_core::wire::Price;
use std::cell::Cell;
use std::panic::AssertUnwindSafe;
use std::rc::Rc;

/// On the wire, a side that is not quoted has this price.
pub const NO_PRICE: Price = 0;
/// However it leans and rounds, a quote stays this share of a half-spread away from fair value.
pub const LEAST_EDGE: f64 = 0.4;
/// In dollars. An auction starts a cent inside the market, so a market this wide keeps a cent more from fair value.
pub const LEAST_HALF_SPREAD_FOR_AUCTIONS: f64 = 0.015;
/// A quote is rounded inwards by up to a tick over this, and otherwise outwards.
const INWARD_ROUNDING: Price = 5;
/// Half the market of a series that the chain does not quote: this share of its time value, or this many ticks.
const UNQUOTED_SHARE: f64 = 0.015;
const UNQUOTED_TICKS: f64 = 1.5;
/// A spread follows the square root of this much more than the value, in dollars.
const SPREAD_BASE: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BidAsk {
    pub bid: Price,
    pub ask: Price,
}

impl BidAsk {
    pub const NONE: Self = Self { bid: NO_PRICE, ask: NO_PRICE };

    /// In dollars, if it has both sides.
    pub fn middle(self) -> Option<f64> {
        let is_two_sided = self.bid != NO_PRICE && self.ask != NO_PRICE;
        is_two_sided.then(|| f64::midpoint(dollars(self.bid), dollars(self.ask)))
    }
}

#[derive(Clone, Copy)]
pub struct ExpiryState {
    /// Zero once it has expired. Its forward is then the price at which it was settled.
    pub years_left: f64,
    pub forward: f64,
    pub discount: f64,
    pub smile: Smile,
}

/// One class after one move. It never changes, so members with different latencies can share it.
#[derive(Clone)]
pub struct Snapshot {
    pub class: usize,
    /// It counts the class's snapshots, from 1.
    pub number: u64,
    pub time: u64,
    pub spot: f64,
    /// Half the underlying's market, where that was recorded.
    pub recorded_half_spread: Option<f64>,
    /// Since the start, in logs: what it has cost to hold the underlying, and to borrow cash.
    pub carry: f64,
    pub interest: f64,
    pub expiries: Vec<ExpiryState>,
    /// The series whose value has moved enough to call for a new quote.
    pub repriced: Vec<u32>,
    /// In a replay, these give the values.
    pub recorded: Option<RecordedQuotes>,
    /// Which way the underlying will go in the next second. Only informed customers may look.
    pub outlook: f64,
    /// Whether it is an open or a close, where series expire.
    pub is_bell: bool,
}

/// What a quoter needs of a series, in dollars a share.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    pub value: f64,
    pub delta: f64,
    /// Half of its usual market.
    pub half_spread: f64,
}

/// By series: its last mark, and the number of that snapshot. Pricing is slow, and all quoters ask the same.
type Marks = AssertUnwindSafe<Vec<Cell<(u64, Mark)>>>;

#[derive(Clone)]
pub struct Market {
    pub model: Rc<Model>,
    /// By class.
    pub snapshots: Vec<Rc<Snapshot>>,
    /// How many opens and closes it has learned of, over all classes.
    pub bells: u64,
    marks: Rc<Marks>,
}

impl Market {
    pub fn new(model: Rc<Model>, snapshots: Vec<Rc<Snapshot>>) -> Self {
        let marks = Rc::new(AssertUnwindSafe(vec![Cell::default(); model.series.len()]));
        Self { model, snapshots, bells: 0, marks }
    }

    pub fn learn(&mut self, snapshot: Rc<Snapshot>) {
        self.bells += u64::from(snapshot.is_bell);
        let class = snapshot.class;
        self.snapshots[class] = snapshot;
    }

    pub fn snapshot_of(&self, series: u32) -> &Snapshot {
        &self.snapshots[self.model.series(series).class]
    }

    pub fn is_expired(&self, series: u32) -> bool {
        self.snapshot_of(series).expiries[self.model.series(series).expiry].years_left == 0.0
    }

    /// In a replay, a series has a value only while the recording has an offer for it.
    pub fn is_priced(&self, series: u32) -> bool {
        let recorded = self.snapshot_of(series).recorded.as_ref();
        !self.is_expired(series) && recorded.is_none_or(|quotes| quotes.get(series).market.ask != NO_PRICE)
    }

    pub fn conditions(&self, series: u32) -> Conditions {
        self.snapshot_of(series).conditions(&self.model, series)
    }

    pub fn valuation(&self, series: u32) -> Valuation {
        self.snapshot_of(series).valuation(&self.model, series)
    }

    pub fn value(&self, series: u32) -> f64 {
        let snapshot = self.snapshot_of(series);
        snapshot.recorded_value(&self.model, series).unwrap_or_else(|| self.mark(series).value)
    }

    pub fn mark(&self, series: u32) -> Mark {
        let snapshot = self.snapshot_of(series);
        let (number, mark) = self.marks[series as usize - 1].get();
        if number == snapshot.number { mark } else { self.keep_mark(snapshot, series, &self.valuation(series)) }
    }

    /// Saves each quoter from pricing the series again.
    pub fn keep_mark(&self, snapshot: &Snapshot, series: u32, valuation: &Valuation) -> Mark {
        let Valuation { value, delta, .. } = *valuation;
        let mark = Mark { value, delta, half_spread: snapshot.half_spread(&self.model, series, value) };
        self.marks[series as usize - 1].set((snapshot.number, mark));
        mark
    }

    /// A market `width` times as wide as the usual one, moved by `lean` half-spreads. The bid may be [`NO_PRICE`].
    pub fn quote(&self, series: u32, width: f64, lean: f64) -> BidAsk {
        if !self.is_priced(series) {
            return BidAsk::NONE;
        }
        let tick = self.model.class_of(series).tick;
        let Mark { value, half_spread, .. } = self.mark(series);
        let for_auction = if width * half_spread >= LEAST_HALF_SPREAD_FOR_AUCTIONS { dollars(CENT) } else { 0.0 };
        let edge = LEAST_EDGE * width.min(1.0) * half_spread + for_auction;
        let bid = units(value + (lean - width) * half_spread);
        let bid = bid.saturating_add(tick.step(bid) / INWARD_ROUNDING).min(units(value - edge));
        let bid = tick.round_down(bid);
        let ask = units(value + (lean + width) * half_spread);
        let ask = ask.saturating_sub(tick.step(ask) / INWARD_ROUNDING).max(units(value + edge));
        let ask = tick.round_up(ask.max(bid + 1));
        let own = BidAsk { bid, ask: if ask > bid { ask } else { NO_PRICE } };
        // A recorded value is only an estimate, so the recorded market has the last word.
        match self.snapshot_of(series).recorded.as_ref().map(|quotes| quotes.get(series).market) {
            Some(away) if width >= 1.0 || away.bid == NO_PRICE => {
                BidAsk { bid: bid.min(away.bid), ask: ask.max(away.ask) }
            }
            _ => own,
        }
    }
}

impl Snapshot {
    fn recorded_value(&self, model: &Model, series: u32) -> Option<f64> {
        let is_trading = self.expiries[model.series(series).expiry].years_left > 0.0;
        let quote = self.recorded.as_ref().filter(|_| is_trading)?.get(series);
        let contract = model.series(series).contract;
        let by_smile = || contract.value(self.conditions_by_smile(model, series));
        Some(quote.value(contract.exercise_value(self.spot), model.class_of(series).tick, by_smile))
    }

    fn conditions_by_smile(&self, model: &Model, series: u32) -> Conditions {
        let own = model.series(series);
        let ExpiryState { years_left, forward, discount, smile } = self.expiries[own.expiry];
        let variance = if years_left > 0.0 { smile.variance((own.contract.strike / forward).ln()) } else { 0.0 };
        Conditions { spot: self.spot, forward, discount, variance, years: years_left }
    }

    fn conditions(&self, model: &Model, series: u32) -> Conditions {
        let mut conditions = self.conditions_by_smile(model, series);
        if let Some(value) = self.recorded_value(model, series) {
            conditions.variance = model.series(series).contract.implied_variance(value, conditions).unwrap_or(0.0);
        }
        conditions
    }

    pub fn valuation(&self, model: &Model, series: u32) -> Valuation {
        let mut valuation = model.series(series).contract.valuation(self.conditions(model, series));
        if valuation.years == 0.0 {
            // It is settled in whole price units.
            valuation.value = dollars(units(valuation.value));
        }
        valuation.value = self.recorded_value(model, series).unwrap_or(valuation.value);
        valuation
    }

    fn half_spread(&self, model: &Model, series: u32, value: f64) -> f64 {
        let tick = dollars(model.class_of(series).tick.step(units(value)));
        let own = model.series(series);
        let half_spread = match (&self.recorded, own.quoted) {
            (Some(quotes), _) => dollars(quotes.get(series).market.ask) - value,
            (None, Some(quoted)) => quoted.half_spread * ((value + SPREAD_BASE) / (quoted.middle + SPREAD_BASE)).sqrt(),
            (None, None) => {
                let time_value = value - own.contract.exercise_value(self.spot);
                (UNQUOTED_SHARE * time_value).max(UNQUOTED_TICKS * tick)
            }
        };
        half_spread.max(tick / 2.0)
    }
}
