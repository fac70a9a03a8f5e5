//! One connection of a load, in the venue's own protocol or in FIX, and the messages on it that await an answer.

use super::checks::OwnFill;
use crate::fix::{Heard, Refusal, Trader};
use ante_client::{Error, Exchange};
use ante_core::wire::*;
use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::net::SocketAddr;
use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

/// The most events that are read before the messages that are due get their turn.
const READ_AT_ONCE: usize = 4_096;
const PATIENCE: Duration = Duration::from_secs(5);
/// What a command names when it is for its login's first member.
const FIRST_MEMBER: u16 = 0;
const WITHDRAWALS: usize = 10;
const RETRY: Duration = Duration::from_millis(100);

/// A message that has been sent, and not answered.
#[derive(Clone, Copy)]
pub struct Flight {
    pub request: u64,
    pub planned_ns: u64,
    pub sent_ns: u64,
    pub step: usize,
    pub recorded_reason: Option<Reason>,
}

pub struct Reject {
    pub reason: Cow<'static, str>,
    /// Whether a healthy venue gives it too, because the load does not wait for answers.
    pub is_expected: bool,
}

pub enum News {
    Answer(Flight, Option<Reject>),
    /// Of a message that has had its answer, or was not the load's.
    LateReject(Reject),
    /// An answer that was repeated, or came out of turn.
    Misanswer,
    Fill(OwnFill),
    /// It broke its order's terms.
    UnsoundFill,
    /// The connection has moved to it, and has a new socket.
    NewLeader(SocketAddr),
}

pub enum Protocol {
    Soup(Box<Exchange>),
    Fix(Box<Trader>),
}

pub struct Connection {
    protocol: Protocol,
    /// In the order of their requests.
    pub in_flight: VecDeque<Flight>,
    /// By unit: the last request that it answered. Each answers in turn, but one may overtake another.
    last_answered: Vec<u64>,
    /// Whether the last read stopped before it had emptied the socket.
    pub has_more: bool,
    pub has_cluster: bool,
    /// The members that its commands have named, as a recorded day's do, and whether each has quoted.
    named_members: BTreeMap<u16, bool>,
}

/// Whether a command was refused only because the market had moved on before it came.
fn lost_a_race(command: u8, reason: Reason) -> bool {
    use Reason::*;
    match command {
        Cancel::TYPE | Replace::TYPE | Release::TYPE => matches!(reason, UnknownOrder | InAuction),
        // A bid that finds a later auction in its series has the wrong price or size for it.
        PiaQuote::TYPE => matches!(reason, NoAuction | NoImprovement | OutsideMarket | BadSize),
        Improve::TYPE => reason == InAuction,
        BulkQuote::TYPE => reason == QuoteHeld,
        _ => false,
    }
}

/// The load may have just used up its login's rate.
fn within_rate_limit(mut call: impl FnMut() -> Result<(), Error>) -> Result<(), Error> {
    let start = Instant::now();
    loop {
        match call() {
            Err(Error::Rejected(Reason::RateLimit)) if start.elapsed() < PATIENCE => std::thread::sleep(RETRY),
            outcome => return outcome,
        }
    }
}

fn take_flight(in_flight: &mut VecDeque<Flight>, request: u64) -> Option<Flight> {
    if let Some(oldest) = in_flight.pop_front_if(|oldest| oldest.request == request) {
        return Some(oldest);
    }
    in_flight.remove(in_flight.binary_search_by_key(&request, |flight| flight.request).ok()?)
}

/// `last_answered` is that of the event's unit, if there are several.
fn hear_soup(
    event: Event,
    last_answered: Option<&mut u64>,
    in_flight: &mut VecDeque<Flight>,
    tell: &mut impl FnMut(News),
) {
    let (request, rejected) = match event {
        Event::Accepted(accepted) => (accepted.request, None),
        Event::Rejected(rejected) => (rejected.request, Some(rejected)),
        Event::Executed(&Executed { match_id, series, price, size, .. }) => {
            return tell(News::Fill(OwnFill { match_id: Some(match_id), terms: (series, price, size) }));
        }
        _ => return,
    };
    // A query from another connection of this login has no request number.
    if request == 0 {
        return;
    }
    let is_in_turn = match last_answered {
        Some(last) => std::mem::replace(last, request) < request,
        None => in_flight.front().is_some_and(|oldest| oldest.request == request),
    };
    let flight = take_flight(in_flight, request);
    if !is_in_turn || flight.is_none() {
        tell(News::Misanswer);
    }
    if let Some(flight) = flight {
        let reject = |&Rejected { command, reason, .. }: &Rejected| Reject {
            reason: reason.word().into(),
            is_expected: lost_a_race(command, reason) || flight.recorded_reason == Some(reason),
        };
        tell(News::Answer(flight, rejected.map(reject)));
    }
}

/// FIX does not promise answers in turn.
fn hear_fix(heard: Heard, in_flight: &mut VecDeque<Flight>) -> News {
    let reject = |refusal: Refusal| Reject { reason: refusal.reason.into(), is_expected: refusal.is_too_late };
    match heard {
        Heard::Answer { request, refusal } => {
            take_flight(in_flight, request).map_or(News::Misanswer, |flight| News::Answer(flight, refusal.map(reject)))
        }
        Heard::LateRefusal(refusal) => News::LateReject(reject(refusal)),
        Heard::Repeat => News::Misanswer,
        Heard::Fill(fill) if !fill.is_sound => News::UnsoundFill,
        Heard::Fill(fill) => News::Fill(OwnFill { match_id: None, terms: (fill.series, fill.price, fill.size) }),
    }
}

impl Connection {
    pub fn new(mut protocol: Protocol) -> Self {
        let units = if let Protocol::Soup(client) = &protocol { client.numbering().units() } else { 1 };
        let last_answered = if units > 1 { vec![0; units.into()] } else { Vec::new() };
        let has_cluster = if let Protocol::Soup(client) = &mut protocol { client.has_cluster() } else { false };
        Self {
            protocol,
            in_flight: VecDeque::new(),
            last_answered,
            has_more: false,
            has_cluster,
            named_members: BTreeMap::new(),
        }
    }

    pub fn client(&mut self) -> Option<&mut Exchange> {
        match &mut self.protocol {
            Protocol::Soup(client) => Some(client),
            Protocol::Fix(_) => None,
        }
    }

    /// One for each unit. Shared memory has none.
    pub fn fds(&self) -> Option<Vec<BorrowedFd<'_>>> {
        match &self.protocol {
            Protocol::Soup(client) => client.fds(),
            Protocol::Fix(trader) => Some(vec![trader.fd()]),
        }
    }

    #[inline]
    pub fn queue(&mut self, command: &[u8]) -> Result<u64, Error> {
        match &mut self.protocol {
            Protocol::Soup(client) => {
                let header = CommandHeader::of(command);
                if header.member != FIRST_MEMBER {
                    let is_quote = matches!(header.command, BulkQuote::TYPE | Improve::TYPE);
                    *self.named_members.entry(header.member).or_default() |= is_quote;
                }
                client.queue_encoded(command)
            }
            Protocol::Fix(trader) => trader.queue_encoded(command),
        }
    }

    #[inline]
    pub fn flush(&mut self) -> Result<(), Error> {
        match &mut self.protocol {
            Protocol::Soup(client) => client.flush()?,
            Protocol::Fix(trader) => trader.flush(),
        }
        Ok(())
    }

    /// Tells what has come, and returns about how many events that was.
    #[inline]
    pub fn read(&mut self, mut tell: impl FnMut(News)) -> Result<usize, Error> {
        let Self { protocol, in_flight, last_answered, has_more, has_cluster, .. } = self;
        let mut heard = 0;
        match protocol {
            Protocol::Soup(client) => {
                while heard < READ_AT_ONCE
                    && let Some((unit, event)) = client.poll_by_unit()?
                {
                    heard += 1;
                    hear_soup(event, last_answered.get_mut(usize::from(unit) - 1), in_flight, &mut tell);
                }
                *has_more = heard == READ_AT_ONCE;
                while *has_cluster && let Some(leader) = client.take_new_leader() {
                    tell(News::NewLeader(leader));
                }
            }
            Protocol::Fix(trader) => {
                let bytes = trader.poll(|news| {
                    heard += 1;
                    tell(hear_fix(news, in_flight));
                })?;
                *has_more = bytes > 0;
            }
        }
        Ok(heard)
    }

    /// Reads and drops all that it has been sent.
    pub fn settle(&mut self) -> Result<(), Error> {
        if let Some(client) = self.client() {
            within_rate_limit(|| client.query_encoded(Topic::Venue, 0, |_| {}))?;
        }
        self.drop_news()
    }

    /// Reads and drops what has come, which also keeps the connection alive.
    pub fn drop_news(&mut self) -> Result<(), Error> {
        self.has_more = true;
        while self.has_more {
            self.read(|_| {})?;
        }
        Ok(())
    }

    /// Asks for its orders and quotes to be cancelled.
    pub fn start_withdrawing(&mut self, has_quotes: bool) -> Result<(), Error> {
        let mut outcome = Ok(0);
        match &mut self.protocol {
            Protocol::Soup(client) => {
                // A unit that has been lost must not keep the others from it.
                for (&member, &has_quotes) in [(&FIRST_MEMBER, &has_quotes)].into_iter().chain(&self.named_members) {
                    outcome = outcome.and(client.queue(&CancelAll { member, ..Default::default() }, &[]));
                    if has_quotes {
                        outcome = outcome.and(client.queue(&Purge { member, ..Default::default() }, &[]));
                    }
                }
            }
            Protocol::Fix(trader) => trader.cancel_all()?,
        }
        outcome.and(self.flush())
    }

    /// Waits until that is done, and asks again if it was refused.
    pub fn finish_withdrawing(&mut self, has_quotes: bool) -> Result<(), Error> {
        for _ in 0..WITHDRAWALS {
            let is_done = match &mut self.protocol {
                Protocol::Soup(client) => await_mass_cancel(client)?,
                Protocol::Fix(trader) => await_cancels(trader)?,
            };
            if is_done {
                return Ok(());
            }
            std::thread::sleep(RETRY);
            self.start_withdrawing(has_quotes)?;
        }
        Err(Error::Invalid("the venue refused to cancel some"))
    }
}

/// False if it was over the login's rate.
fn await_mass_cancel(client: &mut Exchange) -> Result<bool, Error> {
    within_rate_limit(|| client.query_encoded(Topic::Venue, 0, |_| {}))?;
    let mut is_done = true;
    while let Some(event) = client.poll()? {
        is_done &= !matches!(event, Event::Rejected(Rejected { reason: Reason::RateLimit, .. }));
    }
    Ok(is_done)
}

/// False if an order is still live, as when its cancel met a replace on the way.
fn await_cancels(trader: &mut Trader) -> Result<bool, Error> {
    let mut heard_at = Instant::now();
    while trader.pending() > 0 {
        if heard_at.elapsed() > PATIENCE {
            return Err(Error::Lost("no answer came in time".into()));
        }
        if trader.poll(|_| heard_at = Instant::now())? == 0 {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
    Ok(trader.resting_orders() == 0)
}
