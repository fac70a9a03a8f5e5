//! A mean over independent runs, with its 95% confidence interval.

use crate::table::{Cell, PLUS_OR_MINUS};
use statrs::distribution::{ContinuousCDF, StudentsT};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// Half the interval's width. One value gives none.
    pub margin: Option<f64>,
}

/// How many standard errors a 95% interval reaches each way, with so many degrees of freedom.
pub fn students_t(freedom: usize) -> Option<f64> {
    let distribution = StudentsT::new(0.0, 1.0, freedom as f64).ok()?;
    Some(distribution.inverse_cdf(0.975))
}

/// With commas between the thousands.
pub fn grouped(number: f64, places: usize) -> String {
    let mut shown = Cell::decimal(number, places).as_str().to_string();
    let first_digit = usize::from(shown.starts_with('-'));
    let mut end = shown.find('.').unwrap_or(shown.len());
    while end > first_digit + 3 {
        end -= 3;
        shown.insert(end, ',');
    }
    shown
}

impl Estimate {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        if values.is_empty() {
            return None;
        }
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let margin = students_t(values.len() - 1).map(|t| t * (squares / (count - 1.0) / count).sqrt());
        Some(Self { mean, margin })
    }

    /// The total of the amounts over the total of the quantities, from each run's (amount, quantity). The interval is
    /// by the delta method, and needs two runs that have some quantity.
    pub fn ratio(pairs: &[(f64, f64)]) -> Option<Self> {
        let amount: f64 = pairs.iter().map(|(amount, _)| amount).sum();
        let quantity: f64 = pairs.iter().map(|(_, quantity)| quantity).sum();
        let counted: Vec<&(f64, f64)> = pairs.iter().filter(|(_, quantity)| *quantity > 0.0).collect();
        let mean = amount / quantity;
        let usual_quantity = quantity / counted.len() as f64;
        let residuals = Self::of(counted.iter().map(|(amount, quantity)| (amount - mean * quantity) / usual_quantity))?;
        Some(Self { mean, margin: residuals.margin })
    }

    pub fn interval(&self) -> Option<[f64; 2]> {
        self.margin.map(|margin| [self.mean - margin, self.mean + margin])
    }

    /// As in `-1,200 ± 300`.
    pub fn show(&self, places: usize) -> String {
        let mean = grouped(self.mean, places);
        match self.margin {
            Some(margin) => format!("{mean}{PLUS_OR_MINUS}{}", grouped(margin, places)),
            None => mean,
        }
    }

    /// As in `-$1,200 ± 300`.
    pub fn show_dollars(&self) -> String {
        let shown = self.show(0);
        match shown.strip_prefix('-') {
            Some(loss) => format!("-${loss}"),
            None => format!("${shown}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_students() {
        for (values, t) in [(2, 12.7062), (5, 2.7764), (40, 2.0227), (1_000, 1.9623)] {
            assert!((students_t(values - 1).unwrap() - t).abs() < 1e-4, "{values}");
        }
        // The standard error is the root of a half.
        assert_eq!(Estimate::of([1.0, 2.0, 3.0, 4.0, 5.0]).unwrap().show(3), "3.000 ± 1.963");
        assert_eq!(Estimate::of([7.0]), Some(Estimate { mean: 7.0, margin: None }));
        assert_eq!(Estimate::of([]), None);
    }

    #[test]
    fn a_ratio_weighs_each_run_by_its_quantity() {
        // The residuals are ±1.5 over a usual quantity of 2.
        assert_eq!(Estimate::ratio(&[(1.0, 1.0), (9.0, 3.0), (0.0, 0.0)]).unwrap().show(2), "2.50 ± 9.53");
        assert_eq!(Estimate::ratio(&[(4.0, 2.0), (0.0, 0.0)]), Some(Estimate { mean: 2.0, margin: None }));
        assert_eq!(Estimate::ratio(&[(0.0, 0.0)]), None);
    }

    #[test]
    fn thousands_are_separated() {
        let shown = [-0.4, -123.0, 999.6, -123_456.0, 1_234_567.0].map(|number| grouped(number, 0));
        assert_eq!(shown, ["0", "-123", "1,000", "-123,456", "1,234,567"]);
        assert_eq!(grouped(1_234.567_8, 4), "1,234.5678");
        assert_eq!(Estimate { mean: -1_200.0, margin: Some(3_000.0) }.show_dollars(), "-$1,200 ± 3,000");
    }
}
