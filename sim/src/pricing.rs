//! Black's formula. Floats stay in the simulated traders' heads, never in the venue.

use super::calendar::DAY_YEARS;
use ante_core::DOLLAR;
use ante_core::wire::{Price, Right};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// The widest standard deviation of the log price that a quote may imply.
const MOST_DEVIATION: f64 = 8.0;

pub fn dollars(price: Price) -> f64 {
    f64::from(price) / f64::from(DOLLAR)
}

pub fn units(dollars: f64) -> Price {
    (dollars * f64::from(DOLLAR)).round() as Price
}

/// What one series is worth, and how that changes. Money is in dollars a share; a contract is 100 shares.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Valuation {
    /// Its fair value.
    pub value: f64,
    /// Black's, over [`Valuation::years`]: 0.4 is 40%.
    pub implied_volatility: f64,
    /// For a dollar on the underlying.
    pub delta: f64,
    /// The change in delta for a dollar on the underlying.
    pub gamma: f64,
    /// For one point of implied volatility.
    pub vega: f64,
    /// The decay over a trading day.
    pub theta: f64,
    /// To expiry, in years of 252 trading days, on the clock by which it decays.
    pub years: f64,
}

/// All that a contract's value depends on.
#[derive(Clone, Copy, Debug)]
pub struct Conditions {
    pub spot: f64,
    pub forward: f64,
    pub discount: f64,
    /// Of the log price, from now to expiry.
    pub variance: f64,
    pub years: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Contract {
    pub right: Right,
    pub strike: f64,
}

fn normal_below(x: f64) -> f64 {
    libm::erfc(-x * FRAC_1_SQRT_2) / 2.0
}

impl Contract {
    fn sign(&self) -> f64 {
        if self.right == Right::Call { 1.0 } else { -1.0 }
    }

    pub fn exercise_value(&self, underlying: f64) -> f64 {
        (self.sign() * (underlying - self.strike)).max(0.0)
    }

    pub fn value(&self, conditions: Conditions) -> f64 {
        self.valuation(conditions).value
    }

    /// With no variance left, it is worth what exercise would give.
    pub fn valuation(&self, Conditions { spot, forward, discount, variance, years }: Conditions) -> Valuation {
        let sign = self.sign();
        let carry = forward / spot;
        if variance <= 0.0 || years <= 0.0 {
            let value = discount * self.exercise_value(forward);
            let delta = if value > 0.0 && years > 0.0 { sign * discount * carry } else { 0.0 };
            return Valuation { value, delta, years, ..Valuation::default() };
        }
        let deviation = variance.sqrt();
        let upper = (forward / self.strike).ln() / deviation + deviation / 2.0;
        let in_shares = normal_below(sign * upper);
        let in_cash = normal_below(sign * (upper - deviation));
        let per_deviation = discount * forward * (-upper * upper / 2.0).exp() / TAU.sqrt();
        Valuation {
            value: (sign * discount * (forward * in_shares - self.strike * in_cash)).max(0.0),
            implied_volatility: deviation / years.sqrt(),
            delta: sign * discount * carry * in_shares,
            gamma: per_deviation / (spot * spot * deviation),
            vega: per_deviation * years.sqrt() / 100.0,
            theta: -per_deviation * deviation / (2.0 * years) * DAY_YEARS,
            years,
        }
    }

    /// The variance at which it is worth `price`, if there is one.
    pub fn implied_variance(&self, price: f64, conditions: Conditions) -> Option<f64> {
        let value_at = |deviation: f64| self.value(Conditions { variance: deviation * deviation, ..conditions });
        let mut low = 0.0;
        let mut high = MOST_DEVIATION;
        if price <= value_at(low) || price >= value_at(high) {
            return None;
        }
        for _ in 0..32 {
            let middle = f64::midpoint(low, high);
            if value_at(middle) < price { low = middle } else { high = middle }
        }
        Some(f64::midpoint(low, high).powi(2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pair(strike: f64) -> [Contract; 2] {
        [Right::Call, Right::Put].map(|right| Contract { right, strike })
    }

    fn conditions(spot: f64, rate: f64, volatility: f64, years: f64) -> Conditions {
        let discount = (-rate * years).exp();
        Conditions { spot, forward: spot / discount, discount, variance: volatility * volatility * years, years }
    }

    #[test]
    fn agrees_with_textbook_values() {
        // At the money for a year at 20%, each is worth 100 × (2N(0.1) − 1).
        let year = conditions(100.0, 0.0, 0.2, 1.0);
        assert!(pair(100.0).iter().all(|option| (option.value(year) - 7.9656).abs() < 1e-4));
        assert!((pair(100.0)[0].valuation(year).delta - 0.5398).abs() < 1e-4);
        // The classic spot 42, strike 40, 10% interest, 20%, half a year.
        let values = pair(40.0).map(|option| (option.value(conditions(42.0, 0.1, 0.2, 0.5)) * 100.0).round());
        assert_eq!(values, [476.0, 81.0]);
    }

    #[test]
    fn put_call_parity_holds_even_when_expired_or_without_volatility() {
        for (strike, volatility, years) in [(80.0, 0.3, 0.5), (130.0, 2.5, 0.01), (90.0, 0.0, 1.0), (110.0, 0.4, 0.0)] {
            let [call, put] = pair(strike).map(|option| option.value(conditions(100.0, 0.0, volatility, years)));
            assert!((call - put - (100.0 - strike)).abs() < 1e-9);
        }
    }

    #[test]
    fn the_greeks_are_the_slopes_of_the_value() {
        let near = |one: f64, other: f64| assert!((one / other - 1.0).abs() < 1e-3, "{one} against {other}");
        for option in pair(105.0) {
            let at = |spot, rate, volatility, years| option.valuation(conditions(spot, rate, volatility, years));
            let here = at(100.0, 0.05, 0.3, 0.5);
            near(here.delta, (at(100.001, 0.05, 0.3, 0.5).value - here.value) / 0.001);
            near(here.gamma, (at(100.001, 0.05, 0.3, 0.5).delta - here.delta) / 0.001);
            near(here.vega, (at(100.0, 0.05, 0.3001, 0.5).value - here.value) / 0.01);
            let free = at(100.0, 0.0, 0.3, 0.5);
            near(free.theta, (at(100.0, 0.0, 0.3, 0.5 - DAY_YEARS / 100.0).value - free.value) * 100.0);
            near(option.implied_variance(here.value, conditions(100.0, 0.05, 0.0, 0.5)).unwrap(), 0.045);
        }
    }
}
