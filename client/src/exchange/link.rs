//! A connection to one unit. While it is down a thread mends it, so that the other units are not kept waiting.

use super::numbering::Numbering;
use crate::{Client, Error, leader};
use ante_core::wire::MAX_UNITS;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

/// How long a call waits for a unit whose connection has broken. A cluster has a new leader by then.
pub const PATIENCE: Duration = Duration::from_secs(2);
/// How long the first connection waits for units that say nothing.
const JOINING_PATIENCE: Duration = Duration::from_secs(5);
const RETRY: Duration = Duration::from_millis(200);
/// Wrong passwords are held against the host.
const RETRY_AFTER_REFUSAL: Duration = Duration::from_secs(3);

/// Logs in at an address.
pub type Dial = Arc<dyn Fn(&str) -> Result<Client, Error> + Send + Sync>;

/// Why one unit did not do its part.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct UnitFault {
    /// Its number.
    pub unit: u16,
    /// [`Error::Rejected`] if it answered so. Anything else means that it was not reached.
    pub error: Arc<Error>,
}

impl UnitFault {
    pub(crate) fn new(unit: u16, error: Error) -> Self {
        Self { unit, error: error.into() }
    }

    pub(crate) fn into_error(self) -> Error {
        Error::Units { done: Vec::new(), faults: vec![self] }
    }
}

impl std::fmt::Display for UnitFault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &*self.error {
            Error::Rejected(reason) => write!(f, "unit {} rejected it: {reason}", self.unit),
            error => write!(f, "unit {} was not reached: {error}", self.unit),
        }
    }
}

pub fn describe(done: &[u16], faults: &[UnitFault]) -> String {
    let mut parts: Vec<String> = faults.iter().map(UnitFault::to_string).collect();
    let numbers: Vec<String> = done.iter().map(u16::to_string).collect();
    match &numbers[..] {
        [] => {}
        [only] => parts.push(format!("unit {only} took it")),
        several => parts.push(format!("units {} took it", several.join(", "))),
    }
    parts.join("; ")
}

pub enum Link<T> {
    Up(T),
    Down { fault: UnitFault, attempts: Receiver<Result<T, Error>> },
}

impl<T: Send + 'static> Link<T> {
    /// The thread ends with its first success, or when this is dropped.
    pub fn down(fault: UnitFault, mut attempt: impl FnMut() -> Result<T, Error> + Send + 'static) -> Self {
        let (sender, attempts) = mpsc::sync_channel(1);
        std::thread::spawn(move || {
            loop {
                let outcome = attempt();
                let pause = match &outcome {
                    Ok(_) => None,
                    Err(Error::Refused(why)) if why.contains("password") => Some(RETRY_AFTER_REFUSAL),
                    Err(_) => Some(RETRY),
                };
                match (sender.send(outcome), pause) {
                    (Ok(()), Some(pause)) => std::thread::sleep(pause),
                    _ => return,
                }
            }
        });
        Self::Down { fault, attempts }
    }

    /// A link for each unit, from the one that is made already. The others are made side by side.
    pub fn to_all(
        addresses: &[String],
        (home, made): (u16, T),
        connect: impl Fn(u16, &str) -> Result<T, Error> + Clone + Send + 'static,
    ) -> Vec<Self> {
        let mut links = Vec::new();
        for (unit, address) in (1..).zip(addresses.to_vec()).filter(|(unit, _)| *unit != home) {
            let silent = UnitFault::new(unit, Error::Unreachable(address.clone(), std::io::ErrorKind::TimedOut.into()));
            let connect = connect.clone();
            links.push(Self::down(silent, move || connect(unit, &address)));
        }
        links.insert(usize::from(home) - 1, Self::Up(made));
        let start = Instant::now();
        for link in &mut links {
            link.take_attempt(JOINING_PATIENCE.saturating_sub(start.elapsed()));
        }
        links
    }

    /// Takes the outcome of an attempt, if one comes in time. True if that brought it up.
    #[inline]
    pub fn take_attempt(&mut self, timeout: Duration) -> bool {
        let Self::Down { fault, attempts } = self else { return false };
        let outcome = if timeout.is_zero() { attempts.try_recv().ok() } else { attempts.recv_timeout(timeout).ok() };
        match outcome {
            Some(Ok(made)) => {
                *self = Self::Up(made);
                return true;
            }
            Some(Err(error)) => fault.error = error.into(),
            None => {}
        }
        false
    }

    pub fn up(&self) -> Option<&T> {
        if let Self::Up(made) = self { Some(made) } else { None }
    }

    #[inline]
    pub fn up_mut(&mut self) -> Result<&mut T, UnitFault> {
        match self {
            Self::Up(made) => Ok(made),
            Self::Down { fault, .. } => Err(fault.clone()),
        }
    }

    pub fn fault(&self) -> Option<UnitFault> {
        if let Self::Down { fault, .. } = self { Some(fault.clone()) } else { None }
    }

    /// Marks it down, with no thread to mend it yet, and returns what was up.
    pub fn take(&mut self, fault: UnitFault) -> Option<T> {
        let unmended = Self::Down { fault, attempts: mpsc::sync_channel(0).1 };
        if let Self::Up(made) = std::mem::replace(self, unmended) { Some(made) } else { None }
    }
}

/// Logs in at the address that was given, and returns where. If that is one node of a unit that is a cluster, it logs
/// in again with them all, so as to follow a failover.
pub fn dial_first(dial: &Dial, address: &str) -> Result<(Client, String), Error> {
    let client = dial(address)?;
    let nodes = client.units().iter().find(|unit| unit.own).map(|unit| unit.address.to_string());
    match nodes.filter(|nodes| leader::is_list(nodes) && !leader::is_list(address) && !address.starts_with("shm:")) {
        Some(nodes) => Ok((dial(&nodes)?, nodes)),
        None => Ok((client, address.into())),
    }
}

/// Every unit's address. The client's own unit keeps the one that it was reached at, which may be shared memory.
pub fn addresses(client: &Client, reached_at: &str) -> Result<(Vec<String>, Numbering), Error> {
    let units = client.units();
    if units.len() > MAX_UNITS.into() || !(1..).zip(units).all(|(number, unit)| unit.unit == number) {
        return Err(Error::Invalid("the venue's list of units is impossible"));
    }
    let addresses = units.iter().map(|unit| if unit.own { reached_at } else { unit.address.as_str() }.to_string());
    Ok((addresses.collect(), Numbering { units: units.len() as u16 }))
}

/// With another number or count of units, the exchange's ids would name other series.
pub fn check_unit(client: &Client, unit: u16, numbering: Numbering) -> Result<(), Error> {
    let count = numbering.units();
    if client.unit() == Some(unit) && client.units().len() == count.into() {
        return Ok(());
    }
    Err(Error::Lost(format!("the venue at its address is not unit {unit} of {count}")))
}

/// Whose turn it is to be read. A unit keeps it for a run of events, since asking a quiet one costs a system call.
#[derive(Default)]
pub struct Turn {
    index: u16,
    events: u16,
}

impl Turn {
    const LONGEST_RUN: u16 = 64;

    #[inline]
    pub fn unit(&self) -> u16 {
        self.index + 1
    }

    #[inline]
    pub fn count_event(&mut self, numbering: Numbering) {
        self.events += 1;
        if self.events == Self::LONGEST_RUN {
            self.pass(numbering);
        }
    }

    #[inline]
    pub fn pass(&mut self, numbering: Numbering) {
        *self = Self { index: (self.index + 1) % numbering.units(), events: 0 };
    }
}
