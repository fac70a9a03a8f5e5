//! The operator's part in a real opening, and what came of it.

use super::Scope;
use ante_client::{Error, Exchange};
use ante_core::wire::*;
use ante_input::units::{show_count, show_ns};
use ante_sim::interrupt;
use anyhow::ensure;
use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(10);

/// The trades are those that any of the load's logins took part in.
#[derive(Default)]
pub struct Opening {
    /// From sending the first resume until the venue has opened the last class.
    pub duration_ns: u64,
    series: usize,
    traded_series: HashSet<u32>,
    /// Both sides of a trade may be ours.
    matches: HashSet<u64>,
    contracts: u64,
}

impl Opening {
    pub(super) fn new(series: usize, duration_ns: u64) -> Self {
        Self { series, duration_ns, ..Self::default() }
    }

    pub(super) fn count(&mut self, event: Event) {
        if let Event::Executed(&Executed { kind: TradeKind::Opening, match_id, series, size, .. }) = event
            && self.matches.insert(match_id)
        {
            self.traded_series.insert(series);
            self.contracts += u64::from(size);
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({
            "duration_ns": self.duration_ns, "series": self.series, "series_traded": self.traded_series.len(),
            "trades": self.matches.len(), "contracts": self.contracts,
        })
    }

    pub fn summary(&self) -> String {
        format!(
            "{} series in {}; {} of them traded {} contracts",
            show_count(self.series as u64),
            show_ns(self.duration_ns),
            show_count(self.traded_series.len() as u64),
            show_count(self.contracts)
        )
    }
}

struct Session {
    client: Exchange,
    /// The classes that it has put in pre-open, and not yet resumed.
    waiting: Vec<u16>,
}

/// It shares its connection with the thread that handles signals, which resumes the classes if the load cannot.
#[derive(Clone)]
pub struct Operator(Arc<Mutex<Session>>);

impl Operator {
    pub fn connect(address: &str, scope: Scope, user: &str, password: &str) -> anyhow::Result<Self> {
        let mut client = scope.log_in(address, user, password)?;
        ensure!(client.venue().access == Access::Operator, "not-permitted: {user} is not an operator's login");
        client.set_patience(PATIENCE);
        let operator = Self(Arc::new(Mutex::new(Session { client, waiting: Vec::new() })));
        let spare = operator.clone();
        interrupt::before_exit(move || _ = spare.resume())?;
        Ok(operator)
    }

    fn session(&self) -> MutexGuard<'_, Session> {
        self.0.lock().expect("no panic while it is held")
    }

    /// Call [`Operator::resume`] after it, even if it fails. A signal cuts the wait short.
    pub(super) fn pre_open(&self, classes: &[u16]) -> Result<(), Error> {
        let Session { client, waiting } = &mut *self.session();
        let mut unanswered = HashSet::new();
        for &class in classes {
            unanswered.insert(client.send(&PreOpen { class, ..Default::default() })?);
            waiting.push(class);
        }
        let start = Instant::now();
        while !unanswered.is_empty() && !interrupt::is_requested() {
            match client.wait(Duration::from_millis(10))? {
                Some(Event::Accepted(&Accepted { request, .. })) => _ = unanswered.remove(&request),
                Some(Event::Rejected(refusal)) if unanswered.contains(&{ refusal.request }) => {
                    return Err(Error::Rejected(refusal.reason));
                }
                None if start.elapsed() > PATIENCE => return Err(Error::Lost("no answer came in time".into())),
                _ => {}
            }
        }
        Ok(())
    }

    /// Keeps the connection alive while the queues fill.
    pub(super) fn attend(&self) -> Result<(), Error> {
        self.session().client.poll().map(drop)
    }

    /// Opens the classes, and returns how many nanoseconds that took.
    pub(super) fn resume(&self) -> Result<u64, Error> {
        let Session { client, waiting } = &mut *self.session();
        if waiting.is_empty() {
            return Ok(0);
        }
        let start = Instant::now();
        let mut requests = HashSet::new();
        for class in waiting.drain(..) {
            requests.insert(client.send(&Halt { class, halted: false, ..Default::default() })?);
        }
        // A command's answer comes ahead of its effects, and this one's after them.
        client.query_encoded(Topic::Venue, 0, |_| {})?;
        let duration_ns = start.elapsed().as_nanos() as u64;
        while let Some(event) = client.poll()? {
            if let Event::Rejected(&Rejected { request, reason, .. }) = event
                && requests.contains(&request)
            {
                return Err(Error::Rejected(reason));
            }
        }
        Ok(duration_ns)
    }
}
