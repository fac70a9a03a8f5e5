//! Black-Scholes, with no interest or dividend. Floats stay in the simulated traders' heads, never in the venue.

use ante_core::DOLLAR;
use ante_core::wire::{Price, Right};

pub fn dollars(price: Price) -> f64 {
    f64::from(price) / f64::from(DOLLAR)
}

pub fn units(dollars: f64) -> Price {
    (dollars * f64::from(DOLLAR)).round() as Price
}

#[derive(Clone, Copy, Debug)]
pub struct Contract {
    pub right: Right,
    pub strike: f64,
    pub volatility: f64,
}

impl Contract {
    fn is_certain(&self, years: f64) -> bool {
        years <= 0.0 || self.volatility <= 0.0
    }

    fn sign(&self) -> f64 {
        if self.right == Right::Call { 1.0 } else { -1.0 }
    }

    /// With no time or no volatility left, it is worth what exercise would give.
    pub fn value(&self, spot: f64, years: f64) -> f64 {
        match self.right {
            _ if self.is_certain(years) => (self.sign() * (spot - self.strike)).max(0.0),
            Right::Call => black_scholes::call(spot, self.strike, 0.0, self.volatility, years),
            Right::Put => black_scholes::put(spot, self.strike, 0.0, self.volatility, years),
        }
    }

    pub fn delta(&self, spot: f64, years: f64) -> f64 {
        match self.right {
            _ if self.is_certain(years) => self.sign() * f64::from(self.sign() * (spot - self.strike) > 0.0),
            Right::Call => black_scholes::call_delta(spot, self.strike, 0.0, self.volatility, years),
            Right::Put => black_scholes::put_delta(spot, self.strike, 0.0, self.volatility, years),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pair(strike: f64, volatility: f64) -> [Contract; 2] {
        [Right::Call, Right::Put].map(|right| Contract { right, strike, volatility })
    }

    #[test]
    fn agrees_with_textbook_values() {
        // At the money for a year at 20%, each is worth 100 × (2N(0.1) − 1).
        assert!(pair(100.0, 0.2).iter().all(|option| (option.value(100.0, 1.0) - 7.9656).abs() < 1e-4));
        assert!((pair(100.0, 0.2)[0].delta(100.0, 1.0) - 0.5398).abs() < 1e-4);
        // The classic spot 42, strike 40, 10% interest, 20%, half a year. Interest only discounts the strike.
        let values = pair(40.0 * (-0.05f64).exp(), 0.2).map(|option| (option.value(42.0, 0.5) * 100.0).round());
        assert_eq!(values, [476.0, 81.0]);
    }

    #[test]
    fn put_call_parity_holds_even_when_expired_or_without_volatility() {
        for (strike, volatility, years) in
            [(80.0, 0.3, 0.5), (130.0, 2.5, 0.01), (90.0, 0.0, 1.0), (110.0, 0.4, 0.0), (95.0, 0.4, -0.1)]
        {
            let [call, put] = pair(strike, volatility);
            assert!((call.value(100.0, years) - put.value(100.0, years) - (100.0 - strike)).abs() < 1e-9);
            assert!((call.delta(100.0, years) - put.delta(100.0, years) - 1.0).abs() < 1e-9);
        }
        assert_eq!(pair(110.0, 0.4).map(|option| option.value(100.0, -1.0)), [0.0, 10.0]);
    }
}
