//! A world that follows a recording.
//!
//! All that was recorded at one time is one change. Bars end on the clock's round times, which a quoter could step
//! around, so each is held back for a random part of its length. Nothing is ever shown before its time.

use super::{NEVER, RecordedQuotes};
use crate::calendar::Session;
use crate::market::{BidAsk, Market, NO_PRICE, Snapshot};
use crate::pricing::dollars;
use crate::recorded::{Event, Level, Recording, Tick, Ticks, bar_ns};
use crate::seeded;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Random;
use std::collections::BTreeMap;
use std::rc::Rc;

/// What changes in one class at one time.
#[derive(Default)]
struct Change {
    underlying: Option<BidAsk>,
    quotes: BTreeMap<u32, BidAsk>,
}

/// By class.
type Changes = BTreeMap<usize, Change>;

struct Due {
    time: u64,
    session: usize,
    is_bell: bool,
    /// There is at least one.
    changes: Changes,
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
        for (class, change) in replay.read_opening(&market.model.calendar.sessions[0], market)? {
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
        let (class, change) = due.changes.pop_first().expect("it has a change");
        if due.changes.is_empty() {
            self.due = self.plan_after(time, session, market)?;
        }
        let mut snapshot = market.snapshots[class].successor(time, is_bell);
        change.apply(&mut snapshot, market, market.model.calendar.sessions[session].years(time));
        Ok(snapshot)
    }

    fn plan_after(&mut self, time: u64, session: usize, market: &Market) -> anyhow::Result<Option<Due>> {
        let sessions = &market.model.calendar.sessions;
        let Session { end, close, .. } = sessions[session];
        while let Some(Tick { time: recorded_at, .. }) = self.next_tick.filter(|tick| tick.time < end) {
            let mut changes = Changes::new();
            self.read_through(recorded_at, market, &mut changes)?;
            if !changes.is_empty() {
                let gap = self.next_tick.map_or(end, |tick| tick.time.min(end)) - recorded_at;
                let time = recorded_at + self.random.random_range(0..bar_ns(recorded_at).min(gap));
                return Ok(Some(Due { time, session, is_bell: false, changes }));
            }
        }
        if time < close && end == close {
            let mut changes = for_every_class(market);
            self.read_through(close, market, &mut changes)?;
            return Ok(Some(Due { time: close, session, is_bell: true, changes }));
        }
        let Some(next) = sessions.get(session + 1) else { return Ok(None) };
        let changes = self.read_opening(next, market)?;
        Ok(Some(Due { time: next.start, session: session + 1, is_bell: true, changes }))
    }

    /// Earlier days' quotes are withdrawn, since the underlying may have moved without them. They stand only through a
    /// day of which nothing is recorded until its close.
    fn read_opening(&mut self, session: &Session, market: &Market) -> anyhow::Result<Changes> {
        let today = session.whole_day();
        let mut changes = for_every_class(market);
        self.read_through(today.start - 1, market, &mut changes)?;
        let has_only_close = self.next_tick.is_some_and(|tick| (session.close..today.end).contains(&tick.time));
        if !has_only_close {
            for (class, change) in market.model.classes.iter().zip(changes.values_mut()) {
                change.quotes = class.series.iter().map(|&series| (series, BidAsk::NONE)).collect();
            }
        }
        self.read_through(session.start, market, &mut changes)?;
        Ok(changes)
    }

    /// Adds the ticks as far as `time` to `changes`.
    fn read_through(&mut self, time: u64, market: &Market, changes: &mut Changes) -> anyhow::Result<()> {
        let price = |level: Option<Level>| level.map_or(NO_PRICE, |level| level.price);
        while let Some(tick) = self.next_tick.filter(|tick| tick.time <= time) {
            match tick.event {
                Event::Underlying { class, bid, ask } => {
                    changes.entry(class).or_default().underlying = Some(BidAsk { bid, ask });
                }
                Event::Quote { series, bid, ask } => {
                    let series = series as u32 + 1;
                    let change = changes.entry(market.model.series(series).class).or_default();
                    change.quotes.insert(series, BidAsk { bid: price(bid), ask: price(ask) });
                }
                // Trades count only towards the volumes that customers follow.
                Event::Trade { .. } => {}
            }
            self.next_tick = self.ticks.next().transpose()?;
        }
        Ok(())
    }
}

fn for_every_class(market: &Market) -> Changes {
    (0..market.snapshots.len()).map(|class| (class, Change::default())).collect()
}

impl Change {
    fn apply(self, snapshot: &mut Snapshot, market: &Market, years: f64) {
        if let Some(BidAsk { bid, ask }) = self.underlying.filter(|quote| quote.ask != NO_PRICE) {
            snapshot.spot = f64::midpoint(dollars(bid), dollars(ask));
            snapshot.recorded_half_spread = (ask > bid).then(|| dollars(ask - bid) / 2.0);
        }
        snapshot.set_clock(&market.model, years);
        // The smiles of the start only decay. They value what has never had two sides.
        let start_years = market.model.start_years();
        for (state, first) in snapshot.expiries.iter_mut().zip(&market.model.classes[snapshot.class].expiries) {
            if state.years_left > 0.0 {
                state.smile = first.smile.scaled(state.years_left / (first.years - start_years));
            }
        }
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
