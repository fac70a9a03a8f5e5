//! A FIX session, from its Logon to its Logout.

mod farewell;
mod gap;
mod inbound;
mod venue;

pub use inbound::check_times;

use crate::body::{Body, Bytes};
use crate::directory::Directory;
use crate::ledger::{Effects, Entry};
use crate::link::Link;
use crate::market::Market;
use crate::message::{Fields, Message};
use crate::outgoing::Outgoing;
use crate::store::Store;
use crate::time::{self, SECOND};
use crate::wire::{End, Wire, why};
use crate::{Shared, tag};
use ante_core::wire::{Access, MemberInfo};
use ante_link::Clock;
use gap::{Gap, Received};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// With this many commands at the venue, no more is read from the client.
const MOST_PENDING: usize = 4_096;
/// After any work, a session looks for more without sleeping for this long, and then takes short naps for this long.
const EAGER_NS: u64 = 300_000;
const NAPPING_NS: u64 = SECOND / 10;
const NAP: Duration = Duration::from_micros(50);
/// On a crowded core a yield gives away a whole time slice, where a nap does not. So after two, it only naps for a while.
const TIME_SLICE_NS: u64 = 2_000_000;
const CROWDED_NS: u64 = SECOND / 10;
const IDLE_PAUSE: Duration = Duration::from_millis(2);
/// A request that the venue leaves unanswered for this long is looked into.
const OVERDUE_NS: u64 = 5 * SECOND;
const UNANSWERED_TEST: &str = "a TestRequest was not answered";

pub struct Session<'a> {
    shared: &'a Shared,
    wire: Wire<'a>,
    outgoing: Outgoing<'a>,
    link: Link<'a>,
    store: &'a mut Store,
    market: Market<'a>,
    directory: Arc<Directory>,
    /// The login's own.
    members: Vec<MemberInfo>,
    target: &'a [u8],
    user: &'a str,
    gap: Gap,
    /// A message whose turn it is, and which waits until the venue has answered every request.
    held: Option<Received>,
    /// Memory for the next message, the next event, and what follows from that.
    spare: Message,
    event: Bytes,
    effects: Effects,
    /// The query whose answer is awaited, to know that the venue has done all that it was sent.
    mark: Option<u64>,
    clock: Clock,
    heartbeat_ns: u64,
    sent_at: u64,
    active_at: u64,
    slow_yield_at: u64,
    crowded_until: u64,
    /// When the venue last had no request, or said something.
    answered_at: u64,
    is_logged_on: bool,
    /// Whether it is taking in what happened to an earlier connection's requests.
    is_resuming: bool,
    is_testing: bool,
    /// Whether all of its log has been written.
    is_sound: bool,
}

impl<'a> Session<'a> {
    pub fn new(
        shared: &'a Shared,
        wire: Wire<'a>,
        link: Link<'a>,
        store: &'a mut Store,
        target: &'a [u8],
        user: &'a str,
    ) -> Self {
        let clock = Clock::system();
        let now = clock.now();
        let is_drop_copy = link.venue.access == Access::DropCopy;
        Self {
            shared,
            wire,
            outgoing: Outgoing::new(target, store),
            effects: Effects { session: link.session.clone(), is_drop_copy, ..Effects::default() },
            link,
            store,
            market: Market::new(&shared.acceptor.venue),
            directory: Arc::default(),
            members: Vec::new(),
            target,
            user,
            gap: Gap::default(),
            held: None,
            spare: Message::default(),
            event: Bytes::new(),
            mark: None,
            clock,
            heartbeat_ns: 0,
            sent_at: now,
            active_at: now,
            slow_yield_at: 0,
            crowded_until: 0,
            answered_at: now,
            is_logged_on: false,
            is_resuming: false,
            is_testing: false,
            is_sound: true,
        }
    }

    /// Runs it to its end. Returns why it ended, and whether all of its log was written.
    pub fn serve(mut self, logon: Fields) -> (End, bool) {
        let ending = self.run(logon).err().unwrap_or_default();
        let is_sound = self.end(&ending);
        (ending, is_sound)
    }

    fn run(&mut self, logon: Fields) -> Result<(), End> {
        let lost_events = self.join_venue()?;
        self.answer_logon(logon)?;
        self.resume(lost_events)?;
        while !self.is_stopping() {
            let is_caught_up = self.receive_all()?;
            self.flush()?;
            let has_news = self.take_events()? | self.take_market_data()?;
            if is_caught_up {
                self.mind_gap()?;
            }
            self.mind_requests()?;
            self.keep_alive()?;
            self.flush()?;
            self.pause(has_news, is_caught_up)?;
        }
        Err("the venue is stopping".into())
    }

    fn is_stopping(&self) -> bool {
        self.shared.acceptor.stopping.load(Ordering::Relaxed)
    }

    /// Waits for the client, for no longer than the venue's next event should have to.
    fn pause(&mut self, has_worked: bool, listens: bool) -> Result<(), End> {
        let now = self.clock.now();
        let can_send_more = self.wire.outbox.is_empty() && self.outgoing.has_more(self.store);
        if has_worked || can_send_more {
            self.active_at = now;
            return self.wire.wait(Duration::ZERO, listens);
        }
        let timeout = match now - self.active_at {
            0..EAGER_NS if now >= self.crowded_until => {
                std::thread::yield_now();
                if self.clock.now() - now >= TIME_SLICE_NS {
                    self.note_slow_yield(now);
                }
                Duration::ZERO
            }
            0..NAPPING_NS => NAP,
            _ => IDLE_PAUSE,
        };
        self.wire.wait(timeout, listens)
    }

    /// One alone may be the host's doing.
    fn note_slow_yield(&mut self, now: u64) {
        if now - std::mem::replace(&mut self.slow_yield_at, now) < 10 * TIME_SLICE_NS {
            self.crowded_until = now + CROWDED_NS;
        }
    }

    /// Answers the first Logon, or a later one that resets the session.
    fn answer_logon(&mut self, logon: Fields) -> Result<(), End> {
        let resets = logon.is_set(tag::RESET_SEQ_NUM_FLAG);
        let sequence = logon.number(tag::MSG_SEQ_NUM).unwrap_or(0);
        let wanted = logon.number(tag::NEXT_EXPECTED_MSG_SEQ_NUM).ok();
        let expected = if resets { 1 } else { self.store.state.numbers.expected };
        let next = if resets { 1 } else { self.store.last_sent() + 1 };
        inbound::check_not_low(sequence, expected)?;
        if let Some(wanted) = wanted.filter(|&wanted| wanted > next && !resets) {
            return Err(format!("NextExpectedMsgSeqNum too high, expecting at most {next} but received {wanted}"));
        }
        let unsent = if resets { self.reset()? } else { Vec::new() };
        self.store.state.numbers.unsent_from = 0;
        self.heartbeat_ns = logon.number(tag::HEART_BT_INT).unwrap_or(0) * SECOND;
        self.gap.keep(sequence, None);
        self.gap.take(&mut self.store.state.numbers.expected);
        let answer = Body::new("A")
            .with(tag::ENCRYPT_METHOD, 0)
            .with(tag::HEART_BT_INT, self.heartbeat_ns / SECOND)
            .with(tag::RESET_SEQ_NUM_FLAG, resets.then_some(true))
            .with(tag::NEXT_EXPECTED_MSG_SEQ_NUM, wanted.map(|_| self.store.state.numbers.expected));
        self.answer(logon, answer);
        self.is_logged_on = true;
        match wanted {
            None => self.mind_gap()?,
            Some(wanted) => {
                // Our own NextExpectedMsgSeqNum has asked for what is missing.
                self.gap.must_ask(self.store.state.numbers.expected, self.wire.listened)?;
                if wanted < next {
                    self.resend(wanted, 0);
                }
            }
        }
        unsent.iter().for_each(|body| self.send(body));
        Ok(())
    }

    /// Starts both sequences again. Returns the reports that the client has not been given, and could no longer ask for.
    fn reset(&mut self) -> Result<Vec<Body>, End> {
        let unsent_from =
            if self.is_logged_on { self.outgoing.reached + 1 } else { self.store.state.numbers.unsent_from };
        let last = self.store.last_sent();
        let first = if unsent_from == 0 { last + 1 } else { unsent_from.max(self.store.first_sent()) };
        let mut unsent = Vec::new();
        for sequence in first..=last {
            let (body, _) = self.store.sent(sequence).map_err(why)?;
            let flag: &[u8] = b"97=Y\x01";
            // A reject names a sequence number, which now means another message.
            if body.is_worth_resending() && !matches!(body.kind(), b"3" | b"j") {
                unsent.push(if body.fields.starts_with(flag) { body } else { body.routed(flag) });
            }
        }
        self.store.reset();
        self.outgoing = Outgoing::new(self.target, self.store);
        self.gap = Gap::default();
        Ok(unsent)
    }

    fn send(&mut self, body: &Body) {
        self.sent_at = self.clock.now();
        self.outgoing.send(body, self.store, &mut self.wire.outbox, time::now());
    }

    fn answer(&mut self, request: Fields, mut body: Body) {
        body.route = crate::body::route_back(request);
        self.send(&body);
    }

    /// Logs an entry, and sends the reports and the command that follow from it.
    fn note(&mut self, entry: Entry) {
        self.store.note(entry, &mut self.effects);
        self.send_reports();
        if let Some((pending, command)) = self.effects.next.take() {
            self.store.note(Entry::Request(pending), &mut self.effects);
            // What an earlier connection asked for is refused, rather than sent late.
            if !self.is_resuming {
                self.link.queue(command);
            }
        }
    }

    fn send_reports(&mut self) {
        let mut reports = std::mem::take(&mut self.effects.reports);
        reports.drain(..).for_each(|report| self.send(&report));
        self.effects.reports = reports;
    }

    /// Writes the log, and only then tells the venue and the client.
    fn flush(&mut self) -> Result<(), End> {
        if let Err(error) = self.store.commit(self.outgoing.needed_from()) {
            self.is_sound = false;
            return Err(format!("its log cannot be written: {error}"));
        }
        self.link.send_queued()?;
        self.outgoing.write(self.store, &mut self.wire)
    }

    fn take_market_data(&mut self) -> Result<bool, End> {
        // The feed keeps what a slow client has no room for, up to a point.
        if self.outgoing.is_behind(self.store) {
            return Ok(false);
        }
        let has_more = self.market.poll(&mut self.link, &mut self.effects.reports)?;
        self.send_reports();
        Ok(has_more)
    }

    fn mind_gap(&mut self) -> Result<(), End> {
        let expected = self.store.state.numbers.expected;
        if self.gap.must_ask(expected, self.wire.listened)? {
            self.send(&Body::new("2").with(tag::BEGIN_SEQ_NO, expected).with(tag::END_SEQ_NO, 0));
        }
        Ok(())
    }

    /// A command is lost only if the connection to the venue broke and was made again.
    fn mind_requests(&mut self) -> Result<(), End> {
        let now = self.clock.now();
        if self.store.state.ledger.pending.is_empty() {
            self.answered_at = now;
        }
        if now > self.answered_at + OVERDUE_NS { self.settle() } else { Ok(()) }
    }

    fn keep_alive(&mut self) -> Result<(), End> {
        if self.heartbeat_ns == 0 {
            return Ok(());
        }
        let now = self.clock.now();
        let patience = Duration::from_nanos(self.heartbeat_ns + self.heartbeat_ns / 5 + SECOND / 5);
        if self.wire.silence >= 2 * patience {
            return Err(UNANSWERED_TEST.into());
        }
        let is_sending = !self.wire.outbox.is_empty() || self.outgoing.has_more(self.store);
        if self.wire.silence >= patience && !self.is_testing {
            self.is_testing = true;
            self.send(&Body::new("1").with(tag::TEST_REQ_ID, now));
        } else if now >= self.sent_at + self.heartbeat_ns && !is_sending && !self.is_testing {
            self.send(&Body::new("0"));
        }
        Ok(())
    }
}
