//! The benchmarks of `docs/performance.md`. Those of the engine go through `Engine::apply_records`, as the server
//! does, with every event written.

pub mod book;
pub mod extremes;
pub mod fairness;
mod floods;
pub mod flow;
mod ladder;
pub mod opening;
pub mod relay;
pub mod wire;
pub mod wire_fix;

use ante_core::Engine;
use ante_sim::bare_engine::OPENING_NS;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::SliceRandom;
use std::time::Instant;

/// The tapes are emptied when they hold about this much, as the server's are by each batch.
const BATCH_BYTES: usize = 16 * 1024;

/// Applies records, each batch `gap_ns` a command after the last, and returns the seconds that it took.
pub fn play(engine: &mut Engine, mut records: &[u8], gap_ns: u64) -> f64 {
    let (mut now, start) = (engine.now().max(OPENING_NS), Instant::now());
    while !records.is_empty() {
        let before = engine.commands();
        records = &records[engine.apply_records(now, records, BATCH_BYTES)..];
        now += gap_ns * (engine.commands() - before);
        std::hint::black_box(engine.output_mut()).clear();
    }
    start.elapsed().as_secs_f64()
}

/// The numbers from 1, always in the same shuffled order. A book filled so has no neighbours together in memory.
fn scattered(count: u32) -> Vec<u32> {
    let mut numbers = Vec::from_iter(1..=count);
    numbers.shuffle(&mut Random::seed_from_u64(1));
    numbers
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    ante_report::median(values.into_iter()).unwrap_or(0.0)
}

/// Runs the contestants in turn, round after round, and returns each one's median.
pub fn interleave<const N: usize>(rounds: usize, mut contestants: [&mut dyn FnMut() -> f64; N]) -> [f64; N] {
    let results: Vec<[f64; N]> = (0..rounds).map(|_| contestants.each_mut().map(|run| run())).collect();
    std::array::from_fn(|index| median(results.iter().map(|round| round[index])))
}

pub fn rounded(value: f64, places: i32) -> f64 {
    (value * 10f64.powi(places)).round() / 10f64.powi(places)
}
