//! No naive strategy earns more than luck. Each is also played on a recording that has its mispricing, and must win.

use crate::made_up::*;
use ante_core::wire::*;
use ante_sim::setting::Setting;
use ante_sim::{Desk, MemberResult, Strategy};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

const SEEDS: u64 = 12;
/// In standard errors. With twelve seeds, luck goes this far in one test of 200.
const LUCK: f64 = 3.5;
const MINUTES: u64 = 10;
const LONG_STRADDLE: &[(u32, Side)] = &[(3, Side::Buy), (4, Side::Buy)];
const SHORT_STRADDLE: &[(u32, Side)] = &[(3, Side::Sell), (4, Side::Sell)];
const BOX: &[(u32, Side)] = &[(1, Side::Buy), (2, Side::Sell), (5, Side::Sell), (6, Side::Buy)];
const SYNTHETIC_SHORT: &[(u32, Side)] = &[(3, Side::Sell), (4, Side::Buy)];

/// How many standard errors the mean is above zero. Differences of under a dollar do not count.
fn score(results: &[MemberResult], amount: impl Fn(&MemberResult) -> f64) -> f64 {
    let count = results.len() as f64;
    let mean = results.iter().map(&amount).sum::<f64>() / count;
    let variance = results.iter().map(|result| (amount(result) - mean).powi(2)).sum::<f64>() / (count - 1.0);
    mean / (variance / count).sqrt().max(1.0)
}

fn before_costs(result: &MemberResult) -> f64 {
    result.profit - result.spread_earned + result.fees + result.hedge_cost
}

fn over_seeds<S: Strategy>(setting: impl Fn(u64) -> Setting, strategy: impl Fn() -> S) -> Vec<MemberResult> {
    (1..=SEEDS).map(|seed| play(&Setting { seed, ..setting(seed) }, strategy())).collect()
}

/// Before costs it must come out even, so that the opposite strategy does too.
#[track_caller]
fn assert_fair(results: &[MemberResult]) {
    assert!(results.iter().all(|result| result.fees + result.hedge_cost > 0.0), "it did not trade");
    let before = score(results, before_costs);
    let after = score(results, |result| result.profit);
    assert!(before.abs() < LUCK && after < LUCK, "{before} standard errors before costs, and {after} after");
}

#[track_caller]
fn assert_caught(results: &[MemberResult]) {
    let score = score(results, |result| result.profit);
    assert!(score > LUCK, "only {score} standard errors");
}

/// Options that expire today, where decay is fastest.
fn simulated(config: &str) -> Setting {
    setting(config, chain(&[(260302, SPOT, 0.02)], &STRIKES), MINUTES * 60 * SECOND)
}

/// Five minutes in which the stock moves by `drift` and up to `noise` dollars a second. `plant` has each moment, and
/// how much of the recording has gone.
fn recorded(seed: u64, drift: f64, noise: f64, plant: impl Fn(&mut Moment, f64)) -> Setting {
    let mut random = Random::seed_from_u64(seed);
    let mut spot = SPOT;
    let moments = (0..300).map(|second| {
        let mut moment = Moment::fair(OPEN + second * SECOND, spot);
        plant(&mut moment, second as f64 / 300.0);
        spot += drift + noise * random.random_range(-1.0..1.0);
        moment
    });
    replaying(QUIET, recording(moments))
}

/// Trades its legs once, and from then on only keeps its delta at zero.
struct Hold {
    legs: &'static [(u32, Side)],
    has_traded: bool,
}

fn hold(legs: &'static [(u32, Side)]) -> impl Fn() -> Hold {
    move || Hold { legs, has_traded: false }
}

impl Strategy for Hold {
    fn start(&mut self, desk: &mut Desk) {
        desk.wake_in(SECOND);
    }

    fn event(&mut self, _: Event, _: &mut Desk) {}

    fn timer(&mut self, desk: &mut Desk) {
        if std::mem::replace(&mut self.has_traded, true) {
            desk.hedge(1, -desk.greeks(1).delta.round() as i64);
            return desk.wake_in(5 * SECOND);
        }
        for (&(series, side), id) in self.legs.iter().zip(1..) {
            let series = listed(series, desk);
            desk.send(&NewOrder { id, series, side, size: 5, order_type: OrderType::Market, ..Default::default() });
        }
        desk.wake_in(MILLISECOND);
    }
}

#[test]
fn straddles_earn_only_luck_whatever_the_jumps() {
    let jumpy = format!("{QUIET}jumps-per-hour = 2000\njump-size = 100");
    assert_fair(&over_seeds(|_| simulated(QUIET), hold(LONG_STRADDLE)));
    assert_fair(&over_seeds(|_| simulated(&jumpy), hold(SHORT_STRADDLE)));

    let never_decays = |seed| recorded(seed, 0.0, 0.8, |_, _| {});
    assert_caught(&over_seeds(never_decays, hold(LONG_STRADDLE)));
    let decay = |moment: &mut Moment, gone: f64| {
        moment.values = STRIKES.map(|strike| black(moment.spot, strike, 0.02 * (1.0 - gone / 10.0)));
    };
    assert_caught(&over_seeds(|seed| recorded(seed, 0.0, 0.1, decay), hold(SHORT_STRADDLE)));
}

#[test]
fn boxes_and_conversions_earn_nothing_even_where_the_forward_is_far_from_the_spot() {
    // Between the two expiries the stock loses 2% to a dividend, and its last sale is stale by as much again.
    let expiries = [(260302, 0.98 * SPOT, 0.02), (260303, 0.96 * SPOT, 0.03)];
    let stale = |_| setting(QUIET, chain(&expiries, &STRIKES), 120 * SECOND);
    assert_fair(&over_seeds(stale, hold(BOX)));
    assert_fair(&over_seeds(stale, hold(SYNTHETIC_SHORT)));
    // Here the forward is 10% under the spot, and the stock drifts down to it from the start.
    let carried = |_| setting(QUIET, chain(&[(260417, 0.9 * SPOT, 0.15)], &STRIKES), MINUTES * 60 * SECOND);
    let results = over_seeds(carried, hold(SYNTHETIC_SHORT));
    assert_fair(&results);
    assert!(results.iter().all(|result| result.carry > 50.0), "{}", results[0].carry);

    let cheap = |strike: usize, right: usize| {
        move |seed| recorded(seed, 0.0, 0.1, |moment, gone| moment.values[strike][right] -= 1.0 - gone)
    };
    assert_caught(&over_seeds(cheap(0, 0), hold(BOX)));
    assert_caught(&over_seeds(cheap(1, 1), hold(SYNTHETIC_SHORT)));
}

/// Holds the stock in the direction of a signal, which it sums afresh for each period.
struct Follower {
    period_ns: u64,
    signal_of: fn(Event, &Desk, &mut f64) -> f64,
    memory: f64,
    signal: f64,
}

impl Strategy for Follower {
    fn start(&mut self, desk: &mut Desk) {
        (1..=6).for_each(|series| desk.subscribe(series));
        desk.wake_in(self.period_ns);
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        self.signal += (self.signal_of)(event, desk, &mut self.memory);
    }

    fn timer(&mut self, desk: &mut Desk) {
        desk.hedge(1, 100 * std::mem::take(&mut self.signal).signum() as i64 - desk.shares(1));
        desk.wake_in(self.period_ns);
    }
}

fn momentum(period_ns: u64) -> impl Fn() -> Follower {
    let signal_of = |_: Event, desk: &Desk, last: &mut f64| {
        let spot = desk.underlying(1).unwrap();
        spot - std::mem::replace(last, spot)
    };
    move || Follower { period_ns, signal_of, memory: SPOT, signal: 0.0 }
}

#[test]
fn momentum_earns_only_luck() {
    for period_ns in [300 * MILLISECOND, 20 * SECOND] {
        assert_fair(&over_seeds(|_| simulated(QUIET), momentum(period_ns)));
    }
    assert_caught(&over_seeds(|seed| recorded(seed, 0.05, 0.1, |_, _| {}), momentum(20 * SECOND)));
}

#[test]
fn following_the_informed_customers_does_not_pay_its_costs() {
    let signal_of = |event: Event, desk: &Desk, _: &mut f64| {
        let Event::Trade(trade) = event else { return 0.0 };
        let valuation = desk.valuation(trade.series).unwrap();
        ((f64::from(trade.price) / 1e4 - valuation.value) * valuation.delta).signum()
    };
    let follower = || Follower { period_ns: 300 * MILLISECOND, signal_of, memory: 0.0, signal: 0.0 };
    let market = |more: &str| {
        let config = format!("[market]\nmarket-makers = 1\n{more}\n[classes]\nauction = '0s'");
        move |_| Setting { duration_ns: 60 * SECOND, ..simulated(&config) }
    };
    assert!(score(&over_seeds(market(""), follower), |result| result.profit) < 0.0);
    assert_caught(&over_seeds(market("informed-share = 1\nstock-spread-bp = 0\nstock-impact-bp = 0"), follower));
}

/// Quotes a cent from fair value, and may step aside around each multiple of a period.
struct Dodger {
    period_ns: Option<u64>,
    is_out: bool,
}

const DODGE_NS: u64 = 12 * MILLISECOND;

impl Dodger {
    fn quote(&self, desk: &mut Desk) {
        let series = listed(3, desk);
        let cents = (desk.valuation(series).unwrap().value * 100.0) as u32;
        let size = if self.is_out { 0 } else { 5 };
        let [bid_price, ask_price] = [cents - 1, cents + 2].map(|cents| cents * 100 * size.min(1));
        let entry = QuoteEntry { series, bid_price, bid_size: size, ask_price, ask_size: size };
        desk.send_with(&BulkQuote::default(), &[entry]);
    }
}

impl Strategy for Dodger {
    fn start(&mut self, desk: &mut Desk) {
        desk.subscribe(3);
        if let Some(period_ns) = self.period_ns {
            desk.wake_in(period_ns - desk.now() % period_ns - DODGE_NS);
        }
    }

    fn event(&mut self, event: Event, desk: &mut Desk) {
        if matches!(event, Event::Underlying(_)) {
            self.quote(desk);
        }
    }

    fn timer(&mut self, desk: &mut Desk) {
        self.is_out = !self.is_out;
        self.quote(desk);
        desk.wake_in(if self.is_out { 2 * DODGE_NS } else { self.period_ns.unwrap() - 2 * DODGE_NS });
    }
}

/// Of what a slow quoter loses to faster ones, the share that it still loses when it dodges.
fn share_still_lost(setting: &Setting, period_ns: u64) -> f64 {
    let [steady, dodging] = [None, Some(period_ns)].map(|period_ns| play(setting, Dodger { period_ns, is_out: false }));
    assert!(steady.spread_earned < -100.0);
    dodging.spread_earned / steady.spread_earned
}

#[test]
fn a_slow_quoter_cannot_step_around_the_moves() {
    let slow = format!("{QUIET}jumps-per-hour = 2000\n[member.MM1]\nlatency = '5ms'\njitter = '0s'");
    // It is out for a quarter of the time.
    assert!(share_still_lost(&simulated(&slow), 100 * MILLISECOND) > 0.6);

    let on_grid = |times: Vec<u64>| {
        let moments = times.into_iter().zip([0.0, 0.5].into_iter().cycle());
        replaying(&slow, recording(moments.map(|(time, up)| Moment::fair(OPEN + time, SPOT + up))))
    };
    let bars = on_grid((0..200).map(|second| second * SECOND).collect());
    assert!(share_still_lost(&bars, SECOND) > 0.8);
    // Ticks keep their own times, so a grid in them can be dodged.
    let ticks = on_grid((0..200).map(|second| second * SECOND + 1).collect());
    assert!(share_still_lost(&ticks, SECOND) < 0.1);
}
