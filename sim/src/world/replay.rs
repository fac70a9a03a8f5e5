//! A world that follows a recording.
//!
//! All that was recorded at one time is one change. Bars end on the clock's round times, which a quoter could step
//! around, so each is held back for a random part of its length. Nothing is ever shown before its time.

use super::NEVER;
use crate::market::{BidAsk, Market, NO_PRICE, Snapshot};
use crate::pricing::dollars;
use crate::recorded::{Event, Level, Recording, Tick, Ticks};
use crate::{SECOND, seeded};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Random;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

/// Snapshots share the pages that did not change.
const PAGE: usize = 128;

#[derive(Clone, Copy)]
pub struct RecordedQuote {
    pub market: BidAsk,
    /// As of the last market that had an offer.
    pub value: Option<f64>,
}

/// By series id.
#[derive(Clone)]
pub struct RecordedQuotes(Vec<Rc<[RecordedQuote; PAGE]>>);

impl RecordedQuotes {
    fn new(series: usize) -> Self {
        let empty = Rc::new([RecordedQuote { market: BidAsk::NONE, value: None }; PAGE]);
        Self(vec![empty; series / PAGE + 1])
    }

    pub fn get(&self, series: u32) -> &RecordedQuote {
        &self.0[series as usize / PAGE][series as usize % PAGE]
    }

    fn set(&mut self, series: u32, market: BidAsk) {
        let quote = &mut Rc::make_mut(&mut self.0[series as usize / PAGE])[series as usize % PAGE];
        quote.market = market;
        let (bid, ask) = (dollars(market.bid), dollars(market.ask));
        // A missing bid is often a gap in the data, so it is no news of a value that is still under the offer.
        let says_nothing =
            market.ask == NO_PRICE || (market.bid == NO_PRICE && quote.value.is_some_and(|value| value < ask));
        if !says_nothing {
            quote.value = Some(f64::midpoint(bid, ask));
        }
    }
}

/// What changes in one class at one time.
#[derive(Default)]
struct Change {
    underlying: Option<BidAsk>,
    quotes: BTreeMap<u32, BidAsk>,
}

struct Due {
    time: u64,
    session: usize,
    is_bell: bool,
    /// By class. There is at least one.
    changes: VecDeque<(usize, Change)>,
}

pub struct Replay<'a> {
    ticks: Ticks<'a>,
    next_tick: Option<Tick>,
    random: Random,
    due: Option<Due>,
}

impl<'a> Replay<'a> {
    /// Brings the market up to the start of the run.
    pub fn new(recording: &'a Recording, market: &mut Market, seed: u64) -> anyhow::Result<Self> {
        let mut ticks = recording.ticks();
        let next_tick = ticks.next().transpose()?;
        let mut replay = Self { ticks, next_tick, random: seeded(seed, "replay"), due: None };
        let quotes = RecordedQuotes::new(market.model.series.len());
        let start = market.model.calendar.start();
        for (class, change) in replay.read_through(start, market, true)? {
            let mut snapshot = market.snapshots[class].successor(start, false);
            snapshot.recorded = Some(quotes.clone());
            change.apply(&mut snapshot, market, market.model.start_years());
            market.learn(Rc::new(snapshot));
        }
        replay.due = replay.plan_after(start, 0, market)?;
        Ok(replay)
    }

    pub fn next_at(&self) -> u64 {
        self.due.as_ref().map_or(NEVER, |due| due.time)
    }

    pub fn advance(&mut self, market: &Market) -> anyhow::Result<Snapshot> {
        let due = self.due.as_mut().expect("a change is due");
        let Due { time, session, is_bell, .. } = *due;
        let (class, change) = due.changes.pop_front().expect("it has a change");
        if due.changes.is_empty() {
            self.due = self.plan_after(time, session, market)?;
        }
        let mut snapshot = market.snapshots[class].successor(time, is_bell);
        change.apply(&mut snapshot, market, market.model.calendar.sessions[session].years(time));
        Ok(snapshot)
    }

    fn plan_after(&mut self, time: u64, session: usize, market: &Market) -> anyhow::Result<Option<Due>> {
        let sessions = &market.model.calendar.sessions;
        let (end, close) = (sessions[session].end, sessions[session].close);
        while let Some(Tick { time: recorded_at, .. }) = self.next_tick.filter(|tick| tick.time < end) {
            let changes = self.read_through(recorded_at, market, false)?;
            if !changes.is_empty() {
                let gap = self.next_tick.map_or(end, |tick| tick.time.min(end)) - recorded_at;
                let time = recorded_at + self.random.random_range(0..bar_ns(recorded_at).min(gap));
                return Ok(Some(Due { time, session, is_bell: false, changes }));
            }
        }
        let (time, session) = match sessions.get(session + 1) {
            _ if time < close && end == close => (close, session),
            Some(next) => (next.start, session + 1),
            None => return Ok(None),
        };
        Ok(Some(Due { time, session, is_bell: true, changes: self.read_through(time, market, true)? }))
    }

    /// Sums up the ticks as far as `time`.
    fn read_through(
        &mut self,
        time: u64,
        market: &Market,
        is_for_all: bool,
    ) -> anyhow::Result<VecDeque<(usize, Change)>> {
        let classes = if is_for_all { market.snapshots.len() } else { 0 };
        let mut changes: BTreeMap<usize, Change> = (0..classes).map(|class| (class, Change::default())).collect();
        while let Some(tick) = self.next_tick.filter(|tick| tick.time <= time) {
            match tick.event {
                Event::Underlying { class, bid, ask } => {
                    changes.entry(class).or_default().underlying = Some(BidAsk { bid, ask });
                }
                Event::Quote { series, bid, ask } => {
                    let series = series as u32 + 1;
                    let [bid, ask] = [bid, ask].map(|level: Option<Level>| level.map_or(NO_PRICE, |level| level.price));
                    changes
                        .entry(market.model.series(series).class)
                        .or_default()
                        .quotes
                        .insert(series, BidAsk { bid, ask });
                }
                // Trades count only towards the volumes that customers follow.
                Event::Trade { .. } => {}
            }
            self.next_tick = self.ticks.next().transpose()?;
        }
        Ok(changes.into_iter().collect())
    }
}

/// The length of the bars that could end at this time. A tick with a time of its own has none.
fn bar_ns(time: u64) -> u64 {
    [60 * SECOND, SECOND].into_iter().find(|&length| time.is_multiple_of(length)).unwrap_or(1)
}

impl Change {
    fn apply(self, snapshot: &mut Snapshot, market: &Market, years: f64) {
        if let Some(BidAsk { bid, ask }) = self.underlying.filter(|quote| quote.ask != NO_PRICE) {
            snapshot.spot = f64::midpoint(dollars(bid), dollars(ask));
            snapshot.recorded_half_spread = (ask > bid).then(|| dollars(ask - bid) / 2.0);
        }
        snapshot.set_clock(&market.model, years);
        let quotes = snapshot.recorded.as_mut().expect("a replay's snapshots have quotes");
        for (series, quote) in self.quotes {
            if quotes.get(series).market != quote {
                quotes.set(series, quote);
                snapshot.repriced.push(series);
            }
        }
        if snapshot.is_bell {
            snapshot.repriced.clone_from(&market.model.classes[snapshot.class].series);
        }
    }
}
