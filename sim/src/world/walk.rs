//! One class's random moves.
//!
//! The underlying realises exactly the variance that its nearest expiry is priced for, jumps included, and every
//! expiry decays by that same variance.

use super::NEVER;
use super::repricing::Repricing;
use super::sizes::Sizes;
use crate::calendar::Session;
use crate::market::{Market, Snapshot};
use crate::model::Model;
use crate::setting::Setting;
use crate::smile::{Shock, Smile};
use crate::{MILLISECOND, SECOND, seeded};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand_distr::{Exp1, StandardNormal};
use std::collections::VecDeque;

/// Moves come at random, this far apart on average.
const MEAN_GAP_NS: f64 = (100 * MILLISECOND) as f64;
/// How far ahead an informed customer sees.
const OUTLOOK_NS: u64 = SECOND;
/// A jump is from half to one and a half times its usual size. This is the mean of that factor's square.
const JUMP_MEAN_SQUARE: f64 = 13.0 / 12.0;

/// A move to come. Its two sizes have a variance of 1.
#[derive(Clone, Copy)]
struct Draw {
    time: u64,
    session: usize,
    /// An open or a close.
    is_bell: bool,
    underlying: f64,
    volatility: f64,
}

pub struct Walk {
    class: usize,
    random: Random,
    sizes: Sizes,
    /// It reaches past the outlook, or to the run's end.
    coming: VecDeque<Draw>,
    /// The clock at the last move.
    years: f64,
    /// A year. It outlives the last expiry.
    variance_rate: f64,
    repricing: Repricing,
}

impl Walk {
    pub fn new(market: &Market, class: usize, setting: &Setting) -> Self {
        let jump_chance = setting.market.jumps_per_hour * MEAN_GAP_NS / (3_600 * SECOND) as f64;
        let model = &market.model;
        let mut walk = Self {
            class,
            random: seeded(setting.seed, &format!("class {class}")),
            sizes: Sizes::new(jump_chance, setting.market.jump_size),
            coming: VecDeque::new(),
            years: model.start_years(),
            variance_rate: 0.0,
            repricing: Repricing::new(market, &market.snapshots[class]),
        };
        let first = walk.draw_after(model.calendar.start(), 0, model);
        walk.coming.extend(first);
        walk
    }

    pub fn next_at(&self) -> u64 {
        self.coming.front().map_or(NEVER, |draw| draw.time)
    }

    fn sizes_at(&self, time: u64, session: &Session, model: &Model) -> Sizes {
        let years = session.years(time);
        let Some(front) = model.classes[self.class].expiries.iter().find(|expiry| expiry.years > years) else {
            return self.sizes;
        };
        let years_per_move = session.years_per_ns(time) * MEAN_GAP_NS;
        self.sizes.before_expiry((front.years - years) / years_per_move)
    }

    fn draw_after(&mut self, time: u64, session: usize, model: &Model) -> Option<Draw> {
        let sessions = &model.calendar.sessions;
        let Session { end, close, .. } = sessions[session];
        let next = time + 1 + (self.random.sample::<f64, _>(Exp1) * MEAN_GAP_NS) as u64;
        let mut draw = Draw {
            time: next,
            session,
            is_bell: next >= end,
            underlying: self.random.sample(StandardNormal),
            volatility: self.random.sample(StandardNormal),
        };
        if time == close {
            return Some(Draw { time: sessions.get(session + 1)?.start, session: session + 1, ..draw });
        }
        if draw.is_bell {
            return (end == close).then_some(Draw { time: close, ..draw });
        }
        let sizes = self.sizes_at(next, &sessions[session], model);
        if self.random.random::<f64>() < sizes.jump_chance {
            let size = sizes.jump * self.random.random_range(0.5..1.5) / JUMP_MEAN_SQUARE.sqrt();
            draw.underlying = size.copysign(draw.underlying);
            draw.volatility = size.copysign(draw.volatility);
        } else {
            draw.underlying *= sizes.ordinary;
            draw.volatility *= sizes.ordinary;
        }
        Some(draw)
    }

    /// Takes the next move, and returns it with the outlook that follows it.
    fn take_draw(&mut self, model: &Model) -> (Draw, f64) {
        let horizon = self.next_at() + OUTLOOK_NS;
        while let Some(&last) = self.coming.back()
            && last.time <= horizon
            && let Some(draw) = self.draw_after(last.time, last.session, model)
        {
            self.coming.push_back(draw);
        }
        let draw = self.coming.pop_front().expect("a move is due");
        let in_sight = self.coming.iter().filter(|next| next.time <= horizon && !next.is_bell);
        (draw, in_sight.map(|next| next.underlying).sum())
    }

    pub fn advance(&mut self, market: &Market) -> Snapshot {
        let model = &*market.model;
        let class = &model.classes[self.class];
        let (draw, outlook) = self.take_draw(model);
        let session = &model.calendar.sessions[draw.session];
        let years = session.years(draw.time);
        let mut snapshot = market.snapshots[self.class].successor(draw.time, draw.is_bell);
        if let Some(front) = snapshot.expiries.iter().find(|expiry| expiry.years_left > 0.0) {
            self.variance_rate = front.smile.level / front.years_left;
        }
        let decay = self.variance_rate * (years - self.years);
        let variance =
            if draw.is_bell { decay } else { self.variance_rate * session.years_per_ns(draw.time) * MEAN_GAP_NS };
        let deviation = variance.max(0.0).sqrt();
        let shock =
            Shock { underlying: draw.underlying * deviation, volatility: draw.volatility * deviation, variance, decay };

        let carry = class.growth(model.start_years(), years);
        snapshot.spot *= (shock.underlying - variance / 2.0 + carry - snapshot.carry).exp();
        snapshot.carry = carry;
        snapshot.interest += class.rate * (years - self.years);
        snapshot.outlook = outlook;
        snapshot.set_clock(model, years);
        move_surface(&mut snapshot, shock);
        snapshot.repriced = self.repricing.review(market, &snapshot);
        self.years = years;
        snapshot
    }
}

fn move_surface(snapshot: &mut Snapshot, shock: Shock) {
    let mut earlier: Option<(Smile, f64)> = None;
    for expiry in snapshot.expiries.iter_mut().filter(|expiry| expiry.years_left > 0.0) {
        let bound = earlier.map(|(smile, years_left)| (smile, expiry.years_left / years_left - 1.0));
        expiry.smile = expiry.smile.after(shock).without_arbitrage(bound);
        earlier = Some((expiry.smile, expiry.years_left));
    }
}
