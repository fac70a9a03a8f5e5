//! How large ordinary moves and jumps are, so that together they have a variance of 1.

/// Jumps may add this much kurtosis to the moves that are left before an expiry. With more, the price at expiry would
/// be so far from lognormal that options at the money paid out less than they cost.
const MOST_KURTOSIS: f64 = 0.5;

/// Each size is a standard deviation.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub jump_chance: f64,
    pub jump: f64,
    pub ordinary: f64,
}

impl Sizes {
    /// A jump is `ratio` times as large as an ordinary move.
    pub fn new(jump_chance: f64, ratio: f64) -> Self {
        let variance = 1.0 - jump_chance + jump_chance * ratio * ratio;
        // If every move is a jump of no size, they are ordinary moves.
        if variance <= 1e-9 {
            return Self { jump_chance: 0.0, jump: 0.0, ordinary: 1.0 };
        }
        let ordinary = variance.sqrt().recip();
        Self { jump_chance, jump: ratio * ordinary, ordinary }
    }

    /// With few moves left before an expiry, jumps shrink, and ordinary moves take over their variance.
    pub fn before_expiry(self, moves_left: f64) -> Self {
        let largest = (MOST_KURTOSIS * moves_left / self.jump_chance).sqrt().sqrt().max(1.0);
        if self.jump <= largest || self.jump_chance >= 1.0 {
            return self;
        }
        let in_jumps = self.jump_chance * largest * largest;
        let ordinary = ((1.0 - in_jumps) / (1.0 - self.jump_chance)).sqrt();
        Self { jump: largest, ordinary, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::rngs::Xoshiro256PlusPlus as Random;
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;

    /// What a straddle pays out, as a share of its price on a normal distribution.
    fn straddle_return(moves: u32, sizes_at: impl Fn(f64) -> Sizes) -> f64 {
        const PATHS: u32 = 8_000;
        let mut random = Random::seed_from_u64(1);
        let all_sizes: Vec<Sizes> = (1..=moves).map(|left| sizes_at(left.into())).collect();
        let mut one_move = |sizes: &Sizes| {
            let normal: f64 = random.sample(StandardNormal);
            if random.random_bool(sizes.jump_chance) { sizes.jump.copysign(normal) } else { sizes.ordinary * normal }
        };
        let paid: f64 = (0..PATHS).map(|_| all_sizes.iter().map(&mut one_move).sum::<f64>().abs()).sum();
        paid / f64::from(PATHS) / (f64::from(moves) * std::f64::consts::FRAC_2_PI).sqrt()
    }

    #[test]
    fn a_straddle_pays_out_its_price_just_before_expiry() {
        for (sizes, moves) in [(Sizes::new(0.0025, 50.0), 50), (Sizes::new(0.0001, 500.0), 300)] {
            let shrinking = straddle_return(moves, |left| sizes.before_expiry(left));
            assert!((shrinking - 1.0).abs() < 0.035, "{shrinking}");
            assert!(straddle_return(moves, |_| sizes) < 0.8);
        }
    }
}
