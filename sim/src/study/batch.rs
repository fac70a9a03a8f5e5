//! Makes a run for each seed, and for each swept latency, on several threads.

use super::fills::FillsFile;
use crate::external::External;
use crate::outcome::SweepPoint;
use crate::setting::Setting;
use crate::simulator::{self, UserStrategy};
use crate::{MICROSECOND, Outcome, Strategy, interrupt};
use ante_input::units::show_ns;
use ante_report::progress::{self, ProgressBar};
use anyhow::{Context, anyhow, ensure};
use std::fs::File;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};
use std::thread;

const SWEPT_MICROSECONDS: [u64; 9] = [1, 5, 20, 40, 60, 100, 300, 1_000, 10_000];
/// Of the progress bar, for each run.
const STEPS: u64 = 1_000;
/// Where there is no terminal for the bar, progress is told in at most this many lines.
const PROGRESS_LINES: usize = 10;
/// As much as the main thread has, so that a strategy does not fail on some seeds alone.
const STACK_BYTES: usize = 8 << 20;

pub type Factory<'a> = &'a dyn Fn() -> Box<dyn Strategy>;

/// Who plays the user's member.
#[derive(Clone, Copy)]
pub enum Player<'a> {
    BuiltIn,
    Command(&'a str),
    OnThisThread(Factory<'a>),
    OnAnyThread(&'a (dyn Fn() -> Box<dyn Strategy> + Sync)),
}

impl Player<'_> {
    /// A new strategy, for one run.
    pub fn take_seat(self, member: &str) -> anyhow::Result<Option<UserStrategy<'_>>> {
        let strategy: Box<dyn Strategy> = match self {
            Self::BuiltIn => return Ok(None),
            Self::Command(command) => Box::new(External::spawn(command)?),
            Self::OnThisThread(make) => make(),
            Self::OnAnyThread(make) => make(),
        };
        Ok(Some(UserStrategy { member, strategy }))
    }
}

pub struct Batch<'a> {
    pub setting: &'a Setting,
    pub seeds: &'a [u64],
    /// The player's.
    pub member: &'a str,
    pub swept_member: Option<&'a str>,
}

#[derive(Clone, Copy)]
struct Job<'a> {
    /// Among the seeds.
    place: usize,
    /// A member, and its one-way latency.
    swept: Option<(&'a str, u64)>,
}

/// What the threads share.
struct Work<'a> {
    batch: &'a Batch<'a>,
    jobs: Vec<Job<'a>>,
    started: AtomicUsize,
    finished: AtomicUsize,
    fills: Option<FillsFile>,
    bar: ProgressBar,
    /// These two are by seed, in any order of finishing.
    runs: Mutex<Vec<Outcome>>,
    sweeps: Mutex<Vec<Vec<SweepPoint>>>,
    /// The first, which stops the other runs.
    failure: OnceLock<anyhow::Error>,
}

/// Stops the other runs if a strategy panics.
struct PanicAlarm<'a>(&'a OnceLock<anyhow::Error>);

impl Drop for PanicAlarm<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.get_or_init(|| anyhow!("a run panicked"));
        }
    }
}

impl Batch<'_> {
    fn jobs(&self) -> Vec<Job<'_>> {
        let mut jobs = Vec::new();
        for place in 0..self.seeds.len() {
            jobs.push(Job { place, swept: None });
            if let Some(member) = self.swept_member {
                jobs.extend(
                    SWEPT_MICROSECONDS.map(|latency| Job { place, swept: Some((member, latency * MICROSECOND)) }),
                );
            }
        }
        jobs
    }

    /// The outcomes are in the order of the seeds, and do not depend on the number of threads.
    pub fn run(&self, player: Player, threads: usize, fills: Option<FillsFile>) -> anyhow::Result<Vec<Outcome>> {
        let jobs = self.jobs();
        let work = Work {
            batch: self,
            bar: progress::bar("simulating", jobs.len() as u64 * STEPS),
            jobs,
            started: AtomicUsize::new(0),
            finished: AtomicUsize::new(0),
            fills,
            runs: Mutex::new(vec![Outcome::default(); self.seeds.len()]),
            sweeps: Mutex::new(vec![Vec::new(); self.seeds.len()]),
            failure: OnceLock::new(),
        };
        work.share_among(threads, player);
        if let Some(failure) = work.failure.into_inner() {
            return Err(failure);
        }
        let mut runs = work.runs.into_inner()?;
        for (run, mut sweep) in runs.iter_mut().zip(work.sweeps.into_inner()?) {
            sweep.sort_by_key(|point| point.latency_ns);
            run.sweep = sweep;
            run.sweep_member = self.swept_member.map(String::from);
        }
        Ok(runs)
    }
}

impl Work<'_> {
    /// This thread is one of them, so the work is done even if no other can be started.
    fn share_among(&self, threads: usize, player: Player) {
        thread::scope(|scope| {
            for _ in 1..threads.min(self.jobs.len()) {
                let thread = thread::Builder::new().name("simulator".into()).stack_size(STACK_BYTES);
                let _ = match player {
                    Player::BuiltIn => thread.spawn_scoped(scope, || self.take_jobs(Player::BuiltIn)),
                    Player::Command(command) => thread.spawn_scoped(scope, || self.take_jobs(Player::Command(command))),
                    Player::OnAnyThread(make) => {
                        thread.spawn_scoped(scope, || self.take_jobs(Player::OnAnyThread(make)))
                    }
                    Player::OnThisThread(_) => break,
                };
            }
            self.take_jobs(player);
        });
    }

    fn take_jobs(&self, player: Player) {
        let _alarm = PanicAlarm(&self.failure);
        while self.failure.get().is_none()
            && let Some(&job) = self.jobs.get(self.started.fetch_add(1, Ordering::Relaxed))
        {
            match self.carry_out(job, player) {
                Ok(()) => self.count_finished(),
                Err(error) => {
                    self.failure.get_or_init(|| self.blame(job, error));
                }
            }
        }
    }

    fn carry_out(&self, job: Job, player: Player) -> anyhow::Result<()> {
        let mut setting = Setting { seed: self.batch.seeds[job.place], ..self.batch.setting.clone() };
        let Some((member, latency_ns)) = job.swept else {
            let outcome = self.simulate_with_fills(&setting, job.place, player)?;
            self.runs.lock().expect("no panic while it is held")[job.place] = outcome;
            return Ok(());
        };
        let section = setting.member.entry(member.into()).or_default();
        section.latency_in = Some(latency_ns);
        section.latency_out = Some(latency_ns);
        let outcome = self.simulate(&setting, player, None)?;
        let point = SweepPoint::of(latency_ns, outcome.member(member).context("the swept member has no account")?);
        self.sweeps.lock().expect("no panic while it is held")[job.place].push(point);
        Ok(())
    }

    fn simulate_with_fills(&self, setting: &Setting, place: usize, player: Player) -> anyhow::Result<Outcome> {
        let Some(fills) = &self.fills else { return self.simulate(setting, player, None) };
        let file = fills.lend().context("cannot make a temporary file for the fills")?;
        let outcome = self.simulate(setting, player, Some(file.try_clone()?))?;
        fills.take_back(place, setting.seed, file).context("cannot write the fills")?;
        Ok(outcome)
    }

    fn simulate(&self, setting: &Setting, player: Player, fills: Option<File>) -> anyhow::Result<Outcome> {
        let mut steps_shown = 0;
        let mut watcher = |share_done: f64| {
            ensure!(self.failure.get().is_none(), "another run failed");
            let steps = ((share_done * STEPS as f64) as u64).clamp(steps_shown, STEPS);
            self.bar.inc(steps - steps_shown);
            steps_shown = steps;
            Ok(())
        };
        let outcome = simulator::run_watched(setting, player.take_seat(self.batch.member)?, fills, &mut watcher)?;
        self.bar.inc(STEPS - steps_shown);
        Ok(outcome)
    }

    fn count_finished(&self) {
        let finished = self.finished.fetch_add(1, Ordering::Relaxed) + 1;
        let all = self.jobs.len();
        let progress = format!("{finished} of {all} runs");
        if !self.bar.is_hidden() {
            self.bar.set_message(progress);
        } else if self.batch.seeds.len() > 1 && finished.is_multiple_of(all.div_ceil(PROGRESS_LINES)) {
            let _ = writeln!(std::io::stderr(), "{progress}");
        }
    }

    /// Says which run to make again, to see the error again.
    fn blame(&self, job: Job, error: anyhow::Error) -> anyhow::Error {
        let seed = self.batch.seeds[job.place];
        match job.swept {
            _ if self.jobs.len() == 1 || interrupt::is_requested() => error,
            Some((member, latency_ns)) => {
                error.context(format!("seed {seed}, with {member} at {}", show_ns(latency_ns)))
            }
            None => error.context(format!("seed {seed}")),
        }
    }
}
