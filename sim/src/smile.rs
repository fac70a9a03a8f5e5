//! One expiry of a volatility surface: its shape, the bounds that keep arbitrage out, and how it moves.
//!
//! The shape is that of SSVI. At `k = ln(strike / forward)`, the variance `w` to expiry solves
//! `(w - call_wing × k) (w + put_wing × k) = level × w`.

/// Each expiry adds variance at no less than this share of the rate of those before it.
const LEAST_FORWARD_VARIANCE: f64 = 1.0 / 16.0;
/// A wing's slope must stay under 2.
const STEEPEST_WING: f64 = 1.99;
/// No single move changes a log volatility by more than this.
const LARGEST_SHOCK: f64 = 1.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Smile {
    /// The variance to expiry, at the forward.
    pub level: f64,
    /// How fast that variance grows with log strike, far out on each side.
    pub call_wing: f64,
    pub put_wing: f64,
}

/// One move of an underlying, in log price.
#[derive(Clone, Copy)]
pub struct Shock {
    pub underlying: f64,
    /// It is as large as `underlying` on average and uncorrelated with it, and moves volatility alone.
    pub volatility: f64,
    /// The expected square of each.
    pub variance: f64,
    /// The variance that the time since the last move has used up.
    pub decay: f64,
}

impl Smile {
    pub fn variance(&self, log_strike: f64) -> f64 {
        let linear = self.level + (self.call_wing - self.put_wing) * log_strike;
        let curved = 4.0 * self.call_wing * self.put_wing * log_strike * log_strike;
        (linear + (linear * linear + curved).sqrt()) / 2.0
    }

    /// With the same skew and curvature of volatility by strike, and `factor` times the variance.
    pub fn scaled(self, factor: f64) -> Self {
        Self { level: self.level * factor, call_wing: self.call_wing * factor, put_wing: self.put_wing * factor }
    }

    /// Gatheral and Jacquier's condition, under which no butterfly has a negative price.
    fn is_convex(&self) -> bool {
        let steeper = self.call_wing.max(self.put_wing);
        steeper <= STEEPEST_WING && (self.call_wing + self.put_wing) * steeper <= 2.0 * self.level
    }

    /// A smile close to this one that has no butterfly arbitrage, and no calendar arbitrage against `earlier`. That
    /// comes with how much later this one expires, as a multiple of its own time to expiry.
    pub fn without_arbitrage(mut self, earlier: Option<(Smile, f64)>) -> Self {
        let mut flattest = Self::default();
        if let Some((earlier, longer_by)) = earlier {
            self.level = self.level.max(earlier.level * (1.0 + LEAST_FORWARD_VARIANCE * longer_by.min(1.0)));
            // With wings that grow, and no faster than the level, the variance grows at every strike.
            let growth = self.level / earlier.level;
            self.call_wing = self.call_wing.min(earlier.call_wing * growth).max(earlier.call_wing);
            self.put_wing = self.put_wing.min(earlier.put_wing * growth).max(earlier.put_wing);
            flattest = earlier;
        }
        if self.is_convex() {
            return self;
        }
        let part_way = |share: f64| Self {
            level: self.level,
            call_wing: flattest.call_wing + share * (self.call_wing - flattest.call_wing),
            put_wing: flattest.put_wing + share * (self.put_wing - flattest.put_wing),
        };
        let mut convex = 0.0;
        let mut too_far = 1.0;
        for _ in 0..20 {
            let share = f64::midpoint(convex, too_far);
            if part_way(share).is_convex() { convex = share } else { too_far = share }
        }
        part_way(convex)
    }

    /// The smile pays for itself, as in SABR: its skew is how volatility moves with the underlying, and its curvature
    /// is how much volatility moves. The drift is the one at which an option at the money gains nothing on average.
    pub fn after(self, shock: Shock) -> Self {
        let call_wing = self.call_wing / self.level;
        let put_wing = self.put_wing / self.level;
        let skew = call_wing - put_wing;
        let by_itself = (0.75 * (call_wing + put_wing).powi(2) - skew * skew).max(0.0);
        let log_change = (skew * shock.underlying + by_itself.sqrt() * shock.volatility)
            .clamp(-LARGEST_SHOCK, LARGEST_SHOCK)
            - (skew * skew + by_itself) * shock.variance / 2.0;
        let drift = (skew * skew / 4.0 - call_wing * put_wing - skew / 2.0) * shock.variance;
        let change = log_change.exp();
        let level = ((self.level - shock.decay) * change * change * drift.exp()).max(f64::MIN_POSITIVE.sqrt());
        Self { level, call_wing: call_wing * level / change, put_wing: put_wing * level / change }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pricing::{Conditions, Contract};
    use ante_core::wire::Right;
    use rand::rngs::Xoshiro256PlusPlus as Random;
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;

    fn call(smile: Smile, forward: f64, strike: f64) -> f64 {
        let variance = smile.variance((strike / forward).ln());
        let conditions = Conditions { spot: forward, forward, discount: 1.0, variance, years: 1.0 };
        Contract { right: Right::Call, strike }.value(conditions)
    }

    fn has_arbitrage(earlier: Smile, later: Smile) -> bool {
        (1..400).map(|step| f64::from(step) / 100.0).any(|strike| {
            let butterfly = |smile| {
                call(smile, 1.0, strike - 0.005) - 2.0 * call(smile, 1.0, strike) + call(smile, 1.0, strike + 0.005)
            };
            butterfly(earlier).min(butterfly(later)).min(call(later, 1.0, strike) - call(earlier, 1.0, strike)) < -1e-12
        })
    }

    #[test]
    fn wild_smiles_come_out_free_of_arbitrage() {
        let mut random = Random::seed_from_u64(1);
        let mut wild = || {
            let [level, call_wing, put_wing] = [(); 3].map(|()| random.random_range(-7.0..1.0f64).exp());
            Smile { level, call_wing, put_wing }
        };
        let mut mended = 0;
        for _ in 0..200 {
            let earlier = wild();
            let later = wild();
            mended += u32::from(has_arbitrage(earlier, later));
            let earlier = earlier.without_arbitrage(None);
            assert!(!has_arbitrage(earlier, later.without_arbitrage(Some((earlier, 0.5)))), "{earlier:?} {later:?}");
        }
        assert!(mended > 100);
    }

    /// A month of an index, where the lowest strike costs several times what it would on a flat smile.
    #[test]
    fn options_pay_out_what_they_cost_across_the_smile() {
        const STEPS: u32 = 60;
        const PATHS: u32 = 30_000;
        let start = Smile { level: 0.005, call_wing: 0.008, put_wing: 0.03 };
        let mut random = Random::seed_from_u64(1);
        let mut play_out = || {
            let mut smile = start;
            let mut forward = 1.0;
            for steps_left in (1..=STEPS).rev() {
                let variance = smile.level / f64::from(steps_left);
                let [underlying, volatility] =
                    [(); 2].map(|()| random.sample::<f64, _>(StandardNormal) * variance.sqrt());
                forward *= (underlying - variance / 2.0).exp();
                smile =
                    smile.after(Shock { underlying, volatility, variance, decay: variance }).without_arbitrage(None);
            }
            forward
        };
        let endings: Vec<f64> = (0..PATHS).map(|_| play_out()).collect();
        for (strike, tolerance) in [(0.85, 0.15), (0.93, 0.06), (1.0, 0.04), (1.05, 0.08)] {
            let right = if strike < 1.0 { Right::Put } else { Right::Call };
            let payouts = endings.iter().map(|&ending| Contract { right, strike }.exercise_value(ending));
            let paid = payouts.sum::<f64>() / f64::from(PATHS);
            let cost = call(start, 1.0, strike) - (1.0 - strike).max(0.0);
            assert!((paid / cost - 1.0).abs() < tolerance, "strike {strike}: it paid {paid} and cost {cost}");
        }
    }
}
