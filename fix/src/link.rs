//! A session's connection to the venue.
//!
//! Its commands have no request numbers, which are the login's, and so are left to any binary connection that shares it.
//! None is ever sent twice.

use crate::body::Bytes;
use crate::stall::outlast;
use crate::wire::{End, why};
use crate::{Acceptor, ids};
use ante_client::{Client, Error};
use ante_core::wire::{Event, Message, Query, Reason, Topic, VenueInfo, refine};
use ante_link::Doorbell;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::Duration;

const KEEPER_PAUSE: Duration = Duration::from_millis(100);
/// The most events that are kept for a session that has stalled.
const MOST_KEPT: usize = 1 << 20;
const RATE_LIMIT_PAUSE: Duration = Duration::from_millis(50);

struct Line {
    client: Client,
    /// What the keeper has read, with each event's sequence.
    kept: VecDeque<Result<(u64, Bytes), Error>>,
    /// Whether the session has used it since the keeper last looked.
    is_attended: bool,
}

/// Reads and heartbeats for sessions that are waiting for their disk. The gateway would drop them otherwise, and
/// cancel on disconnect would follow.
#[derive(Default)]
pub struct Keeper(Mutex<Vec<Weak<Mutex<Line>>>>);

impl Keeper {
    pub fn run(&self, stopping: &AtomicBool) {
        while !stopping.load(Ordering::Relaxed) {
            std::thread::park_timeout(KEEPER_PAUSE);
            let mut lines = self.0.lock().expect("no holder panics");
            lines.retain(|line| line.strong_count() > 0);
            let living: Vec<_> = lines.iter().filter_map(Weak::upgrade).collect();
            drop(lines);
            for line in living {
                if let Ok(mut line) = line.try_lock() {
                    line.keep();
                }
            }
        }
    }
}

impl Line {
    fn keep(&mut self) {
        if std::mem::take(&mut self.is_attended) {
            return;
        }
        while self.kept.len() < MOST_KEPT && !matches!(self.kept.back(), Some(Err(_))) {
            let Some(event) = self.client.poll_encoded().map(|event| event.map(<[u8]>::to_vec)).transpose() else {
                return;
            };
            self.kept.push_back(event.map(|event| (self.client.sequence(), event)));
        }
    }
}

pub struct Link<'a> {
    line: Arc<Mutex<Line>>,
    /// Commands that wait for the log to be written.
    unsent: Vec<Bytes>,
    refined: Bytes,
    gateway: &'a Doorbell,
    stopping: &'a AtomicBool,
    pub venue: VenueInfo,
    /// The name of the venue's session.
    pub session: String,
    /// The last of the login's events from before this connection.
    pub joined_after: u64,
}

impl<'a> Link<'a> {
    pub fn new(mut client: Client, keeper: &Keeper, acceptor: &'a Acceptor) -> Self {
        let Acceptor { gateway, stopping, replicate, .. } = acceptor;
        // A deposed leader's gateway does not come back.
        client.set_patience(if replicate.is_some() { Duration::ZERO } else { Duration::from_secs(2) });
        let venue = *client.venue();
        let session = client.session().into();
        let joined_after = client.sequence();
        let line = Arc::new(Mutex::new(Line { client, kept: VecDeque::new(), is_attended: true }));
        keeper.0.lock().expect("no holder panics").push(Arc::downgrade(&line));
        Self { line, unsent: Vec::new(), refined: Bytes::new(), gateway, stopping, venue, session, joined_after }
    }

    fn attend(line: &Mutex<Line>) -> MutexGuard<'_, Line> {
        let mut line = line.lock().expect("no holder panics");
        line.is_attended = true;
        line
    }

    /// Carries on after event `taken`, or from the oldest that the venue has. Returns the last that is passed over.
    pub fn rewind(&mut self, taken: u64) -> Result<u64, End> {
        let mut line = Self::attend(&self.line);
        line.kept.clear();
        Ok(outlast(self.stopping, || line.client.rewind_or_oldest(taken + 1)).map_err(why)? - 1)
    }

    pub fn queue(&mut self, command: Bytes) {
        self.unsent.push(command);
    }

    pub fn send_queued(&mut self) -> Result<(), End> {
        if self.unsent.is_empty() {
            return Ok(());
        }
        let mut line = Self::attend(&self.line);
        for command in self.unsent.drain(..) {
            line.client.queue_unnumbered(&command);
        }
        line.client.flush().map_err(why)?;
        self.gateway.ring();
        Ok(())
    }

    /// Queues a query whose answer shows that every earlier command has had its effects. Returns its id.
    pub fn queue_mark(&mut self, id: Option<u64>) -> u64 {
        let id = id.unwrap_or_else(ids::next_order_id);
        let mut command = Bytes::new();
        Query { id, topic: Topic::Venue, ..Default::default() }.encode(&[], &mut command);
        self.queue(command);
        id
    }

    /// Puts the next event in `event`, with its true codes, and returns its sequence.
    pub fn next_event(&mut self, event: &mut Bytes) -> Result<Option<u64>, End> {
        let mut line = Self::attend(&self.line);
        event.clear();
        if let Some(kept) = line.kept.pop_front() {
            let (sequence, kept) = kept.map_err(why)?;
            event.extend_from_slice(refine(&kept, &mut self.refined));
            return Ok(Some(sequence));
        }
        let Some(polled) = line.client.poll_encoded().map_err(why)? else { return Ok(None) };
        event.extend_from_slice(refine(polled, &mut self.refined));
        Ok(Some(line.client.sequence()))
    }

    /// Asks for a topic from `cursor` on, and collects what `pick` finds. What the login may not see is empty.
    pub fn query<T>(
        &mut self,
        topic: Topic,
        subject: u32,
        cursor: u64,
        pick: impl Fn(Event) -> Option<T>,
    ) -> Result<Vec<T>, End> {
        let mut line = Self::attend(&self.line);
        loop {
            let ask = || {
                let mut found = Vec::new();
                let visit = |event: &[u8]| found.extend(Event::parse(event).and_then(&pick));
                line.client.query_from(topic, subject, cursor, visit).map(|()| found)
            };
            match outlast(self.stopping, ask) {
                Err(Error::Rejected(Reason::RateLimit)) => std::thread::sleep(RATE_LIMIT_PAUSE),
                Err(Error::Rejected(Reason::NotPermitted)) => return Ok(Vec::new()),
                outcome => return outcome.map_err(why),
            }
        }
    }
}
