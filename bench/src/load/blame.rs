//! Where the time that the client saw went. The generator's lateness, the venue's stages and the rest add up to it.

use super::Run;
use super::jitter::Gaps;
use ante_link::trace::Stage;
use ante_venue::profile::Slow;
use std::ops::Range;

const SPIKES_SHOWN: usize = 10;
/// A gap of the generator's that comes this near to a send or to an answer may have held it up.
const NEAR_NS: u64 = 500_000;
pub const GENERATOR: &str = "generator";
pub const REST: &str = "rest";

/// One slow message.
#[derive(Clone, Copy, Default)]
pub struct Spike {
    pub planned_ns: u64,
    /// How late the generator was with it.
    pub lag_ns: u64,
    pub total_ns: u64,
}

impl Spike {
    pub fn end_ns(&self) -> u64 {
        self.planned_ns + self.total_ns
    }
}

/// A time, and the parts that add up to it.
pub struct Shares {
    pub total_ns: u64,
    /// The last is the rest. The venue times only some commands, so a mean's rest can be under zero.
    pub parts: Vec<(&'static str, i64)>,
}

impl Shares {
    /// Without the venue's stages, the rest is all but the generator's.
    fn new(total_ns: u64, lag_ns: u64, stages: Option<impl Fn(Stage) -> u64>) -> Self {
        let mut parts = vec![(GENERATOR, lag_ns as i64)];
        if let Some(time_in) = stages {
            parts.extend(stages_in_turn().map(|stage| (stage.word(), time_in(stage) as i64)));
        }
        parts.push((REST, total_ns as i64 - parts.iter().map(|part| part.1).sum::<i64>()));
        Self { total_ns, parts }
    }

    /// Means, since percentiles do not add up.
    pub fn of_mean(run: &Run) -> Self {
        let stages = run.profile.as_ref().map(|profile| |stage| profile.stage(stage).mean() as u64);
        Self::new(run.total.latencies.mean() as u64, run.total.lag.mean() as u64, stages)
    }
}

/// Those that follow one another. The feed's overlaps them.
pub fn stages_in_turn() -> impl Iterator<Item = Stage> {
    Stage::ALL.into_iter().filter(|&stage| stage != Stage::Feed)
}

/// The generator's gaps count only around the send and the answer. In between, the message was not waiting for it.
fn time_taken_by_host(run: &Run, spike: Spike) -> u64 {
    let sent_ns = spike.planned_ns + spike.lag_ns;
    let end_ns = spike.end_ns();
    let held_it_up = |gap: &Range<u64>| gap.start <= sent_ns + NEAR_NS || gap.end + NEAR_NS >= end_ns;
    let stalls = run.profile.iter().flat_map(|profile| &profile.stalls);
    let mut gaps = Gaps::default();
    gaps.overlay(run.generator_gaps.spans().filter(held_it_up));
    gaps.overlay(stalls.map(|stall| stall.start_ns..stall.start_ns + stall.duration_ns));
    gaps.within(spike.planned_ns..end_ns)
}

pub struct Blamed {
    pub spike: Spike,
    pub shares: Shares,
    /// How much of its time the host had taken from the generator or the venue. It overlaps the shares.
    pub host_ns: u64,
}

impl Blamed {
    /// The stages are those of the venue's slowest command while the message was on its way.
    fn new(run: &Run, spike: Spike) -> Self {
        let sent_ns = spike.planned_ns + spike.lag_ns;
        let end_ns = spike.end_ns();
        let overlap =
            |slow: &Slow| end_ns.min(slow.received_ns + slow.total_ns).saturating_sub(sent_ns.max(slow.received_ns));
        let stages = run.profile.as_ref().map(|profile| {
            let slow = profile.slowest.iter().max_by_key(|slow| overlap(slow));
            let part = slow.map_or(0.0, |slow| overlap(slow) as f64 / slow.total_ns.max(1) as f64);
            move |stage| slow.and_then(|slow| slow.stages.get(&stage)).map_or(0, |&ns| (ns as f64 * part) as u64)
        });
        let shares = Shares::new(spike.total_ns, spike.lag_ns, stages);
        Self { spike, shares, host_ns: time_taken_by_host(run, spike) }
    }

    /// The slowest messages, and only one of those that waited at the same time.
    pub fn slowest(run: &Run) -> Vec<Self> {
        let mut spikes = run.spikes.clone();
        let mut chosen = Vec::<Spike>::new();
        spikes.sort_by_key(|spike| std::cmp::Reverse(spike.total_ns));
        for spike in spikes {
            let is_apart = |other: &Spike| other.end_ns() <= spike.planned_ns || spike.end_ns() <= other.planned_ns;
            if chosen.len() < SPIKES_SHOWN && chosen.iter().all(is_apart) {
                chosen.push(spike);
            }
        }
        chosen.into_iter().map(|spike| Self::new(run, spike)).collect()
    }

    /// The host, if it took most of the time; else the longest part.
    pub fn culprit(&self) -> &'static str {
        let longest = self.shares.parts.iter().max_by_key(|part| part.1).map_or(REST, |part| part.0);
        if self.host_ns * 2 > self.spike.total_ns { "host" } else { longest }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ante_venue::profile::Profile;

    #[test]
    fn each_spike_is_blamed_once_on_what_took_its_time() {
        let spike = |planned_ns, lag_ns, total_ns| Spike { planned_ns, lag_ns, total_ns };
        let slow =
            Slow { received_ns: 50, command: "Cancel".into(), total_ns: 800, stages: [(Stage::Book, 800)].into() };
        let mut run = Run {
            profile: Some(Profile { slowest: [slow].into(), ..Profile::default() }),
            spikes: vec![
                spike(0, 10, 900),
                spike(100, 0, 850),
                spike(2_000, 700, 800),
                spike(4_000, 0, 700),
                spike(6_000, 0, 600),
            ],
            ..Run::default()
        };
        run.generator_gaps.note(4_100..4_600);
        let blamed = Blamed::slowest(&run);
        assert_eq!(blamed.iter().map(Blamed::culprit).collect::<Vec<_>>(), ["book", GENERATOR, "host", REST]);
        assert_eq!(blamed[0].shares.parts.last(), Some(&(REST, 90)));
    }

    #[test]
    fn a_busy_generator_does_not_excuse_a_slow_venue() {
        const MS: u64 = 1_000_000;
        let mut run =
            Run { spikes: vec![Spike { planned_ns: 0, lag_ns: 2 * MS, total_ns: 100 * MS }], ..Run::default() };
        for gap in [0..2 * MS, 10 * MS..90 * MS, 97 * MS..100 * MS] {
            run.generator_gaps.note(gap);
        }
        let blamed = &Blamed::slowest(&run)[0];
        assert_eq!((blamed.host_ns, blamed.culprit()), (5 * MS, REST));
    }
}
