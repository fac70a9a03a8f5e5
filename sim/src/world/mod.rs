//! What is true in the simulated market: each underlying and its volatility surface, move by move.
//!
//! It depends on the seed or the recording alone, never on trading, so two runs that differ in one member see the same
//! prices. Its driver advances it to the present and no further, and passes each snapshot on to the members.

mod recorded_quotes;
mod replay;
mod repricing;
mod sizes;
mod walk;

pub use recorded_quotes::RecordedQuotes;

use super::market::{ExpiryState, Market, Snapshot};
use super::model::{ClassModel, Model};
use super::setting::Setting;
use replay::Replay;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;
use walk::Walk;

pub const NEVER: u64 = u64::MAX;
/// An expiry this near, in years, is now. It allows for rounding.
const NO_TIME: f64 = 1e-13;

enum Source<'a> {
    /// A walk for each class, and when each next moves.
    Random(Vec<Walk>, BinaryHeap<Reverse<(u64, usize)>>),
    Recorded(Box<Replay<'a>>),
}

pub struct World<'a> {
    pub market: Market,
    source: Source<'a>,
}

impl<'a> World<'a> {
    pub fn new(model: Model, setting: &'a Setting) -> anyhow::Result<Self> {
        let model = Rc::new(model);
        let first = |(index, class)| Rc::new(first_snapshot(&model, index, class));
        let mut market = Market::new(model.clone(), model.classes.iter().enumerate().map(first).collect());
        let source = match &setting.recording {
            Some(recording) => Source::Recorded(Box::new(Replay::new(recording, &mut market, setting.seed)?)),
            None => {
                let walks: Vec<Walk> =
                    (0..model.classes.len()).map(|class| Walk::new(&market, class, setting)).collect();
                let due = walks.iter().enumerate().map(|(class, walk)| Reverse((walk.next_at(), class))).collect();
                Source::Random(walks, due)
            }
        };
        Ok(Self { market, source })
    }

    /// When something next changes.
    pub fn next_at(&self) -> u64 {
        match &self.source {
            Source::Random(_, due) => due.peek().map_or(NEVER, |Reverse((time, _))| *time),
            Source::Recorded(replay) => replay.next_at(),
        }
    }

    /// Makes the change that is due at [`World::next_at`], which must not be [`NEVER`].
    pub fn advance(&mut self) -> anyhow::Result<Rc<Snapshot>> {
        let snapshot = Rc::new(match &mut self.source {
            Source::Random(walks, due) => {
                let Reverse((_, class)) = due.pop().expect("a move is due");
                let snapshot = walks[class].advance(&self.market);
                due.push(Reverse((walks[class].next_at(), class)));
                snapshot
            }
            Source::Recorded(replay) => replay.advance(&self.market)?,
        });
        self.market.learn(snapshot.clone());
        Ok(snapshot)
    }
}

fn first_snapshot(model: &Model, index: usize, class: &ClassModel) -> Snapshot {
    let unset = |smile| ExpiryState { years_left: f64::INFINITY, forward: class.spot, discount: 1.0, smile };
    let mut snapshot = Snapshot {
        class: index,
        number: 1,
        time: model.calendar.start(),
        spot: class.spot,
        recorded_half_spread: None,
        carry: 0.0,
        interest: 0.0,
        expiries: class.expiries.iter().map(|expiry| unset(expiry.smile)).collect(),
        repriced: Vec::new(),
        recorded: None,
        outlook: 0.0,
        is_bell: false,
    };
    snapshot.set_clock(model, model.start_years());
    snapshot
}

impl Snapshot {
    /// The next one of its class, with nothing changed yet.
    fn successor(&self, time: u64, is_bell: bool) -> Self {
        let expiries = self.expiries.clone();
        let recorded = self.recorded.clone();
        Self { number: self.number + 1, time, is_bell, expiries, recorded, repriced: Vec::new(), ..*self }
    }

    /// Brings the forwards up to the spot and the clock, and settles what has expired at the spot.
    fn set_clock(&mut self, model: &Model, years: f64) {
        let class = &model.classes[self.class];
        let growth = class.growth(model.start_years(), years);
        for (state, expiry) in self.expiries.iter_mut().zip(&class.expiries).filter(|(state, _)| state.years_left > 0.0)
        {
            let years_left = expiry.years - years;
            *state = if years_left < NO_TIME {
                ExpiryState { years_left: 0.0, forward: self.spot, discount: 1.0, ..*state }
            } else {
                let forward = self.spot * (expiry.growth - growth).exp();
                ExpiryState { years_left, forward, discount: (-class.rate * years_left).exp(), ..*state }
            };
        }
    }
}
