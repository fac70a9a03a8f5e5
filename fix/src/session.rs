//! A FIX session: heartbeats, sequence numbers, resends and rejects.

use crate::Acceptor;
use crate::instrument::Directory;
use crate::message::{Body, Fault, Fields};
use crate::outgoing::Outgoing;
use crate::requests::Decision;
use crate::stall::{Stopwatch, outlast};
use crate::store::Store;
use crate::wire::{End, Wire, why};
use crate::{COMP_ID, tag};
use ante_client::Client;
use ante_core::wire::{Message, OrderStatus, Reason, Rejected};
use ante_link::Clock;
use ante_link::telemetry::Telemetry;
use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub const SECOND: u64 = 1_000_000_000;
const CLOCK_TOLERANCE_NS: i128 = 120 * SECOND as i128;
/// With this many commands at the venue, no more is read from the client.
const MOST_PENDING: usize = 4_096;
const EVENT_BURST: usize = 1_024;
const IDLE_PAUSE: Duration = Duration::from_millis(2);
/// How long a client that is behind can keep the venue from stopping.
const LAST_CALL: Duration = Duration::from_secs(5);

/// Why a message was not carried out.
enum Stop {
    Reject(Fault),
    End(End),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Reject(fault)
    }
}

impl From<End> for Stop {
    fn from(ending: End) -> Self {
        Self::End(ending)
    }
}

/// The message came at some time in `arrival`. How long it then waited for us is not its sender's fault.
pub fn check_header(fields: &Fields, arrival: RangeInclusive<u64>) -> Result<(), Fault> {
    fields.check().and(fields.required(tag::SENDER_COMP_ID)).and(fields.required(tag::TARGET_COMP_ID))?;
    let sent_ns = fields.time(tag::SENDING_TIME)?;
    let is_before_first = fields.is_set(tag::POSS_DUP_FLAG)
        && fields.peek(tag::MSG_TYPE) != Some("4")
        && fields.time(tag::ORIG_SENDING_TIME)? > sent_ns;
    let earliest = i128::from(Clock::system().on_host(*arrival.start())) - CLOCK_TOLERANCE_NS;
    let latest = i128::from(Clock::system().on_host(*arrival.end())) + CLOCK_TOLERANCE_NS;
    let is_accurate = (earliest..=latest).contains(&sent_ns) && !is_before_first;
    is_accurate.then_some(()).ok_or(Fault { tag: tag::SENDING_TIME, reason: 10, text: "SendingTime accuracy problem" })
}

pub struct Session<'a> {
    wire: Wire<'a>,
    outgoing: Outgoing<'a>,
    client: Client,
    store: &'a mut Store,
    stopping: &'a AtomicBool,
    directory: Directory,
    telemetry: &'a Telemetry,
    /// The venue's count when the directory was fetched.
    series_retired: u64,
    target: &'a str,
    clock: Clock,
    heartbeat_ns: u64,
    heard_at: u64,
    sent_at: u64,
    listed_at: u64,
    is_testing: bool,
    /// A ResendRequest is out for the messages up to this one.
    resend_through: u64,
    is_sound: bool,
}

impl<'a> Session<'a> {
    pub fn new(
        wire: Wire<'a>,
        client: Client,
        store: &'a mut Store,
        target: &'a str,
        logon: &Fields,
        acceptor: &'a Acceptor,
    ) -> Self {
        let (clock, directory) = (Clock::system(), Directory::default());
        let (now, heartbeat_ns) = (clock.now(), logon.number(tag::HEART_BT_INT).unwrap_or(0) * SECOND);
        Self {
            wire,
            outgoing: Outgoing::new(target, store),
            client,
            store,
            stopping: &acceptor.stopping,
            directory,
            telemetry: &acceptor.telemetry,
            series_retired: 0,
            target,
            clock,
            heartbeat_ns,
            heard_at: now,
            sent_at: now,
            listed_at: now,
            is_testing: false,
            resend_through: 0,
            is_sound: true,
        }
    }

    /// Runs it to its end. Returns why it ended, and whether all of its log was written.
    pub fn serve(mut self, logon: &Fields) -> (End, bool) {
        let ending = self.run(logon).err().unwrap_or_default();
        if self.is_sound {
            self.send(Body::new("5").with(tag::TEXT, &ending));
            let _ = self.flush();
        }
        let Self { mut wire, mut outgoing, client, store, stopping, is_sound, .. } = self;
        // Cancel on disconnect does not wait for a slow reader.
        drop(client);
        if is_sound {
            let _ = send_the_rest(&mut wire, &mut outgoing, store, stopping);
        }
        (ending, is_sound)
    }

    fn run(&mut self, logon: &Fields) -> Result<(), End> {
        self.log_on(logon)?;
        let mut active_at = self.clock.now();
        loop {
            let is_stopping = self.stopping.load(Ordering::Relaxed);
            let is_caught_up = !is_stopping && self.receive_all()?;
            // The log comes first: reading the venue also sends it the commands.
            self.flush()?;
            let heard = self.take_events()?;
            self.keep_alive()?;
            self.flush()?;
            let now = self.clock.now();
            if is_stopping && (self.store.orders.pending.is_empty() || now > active_at + SECOND) {
                return Err("the venue is stopping".into());
            }
            if heard > 0 || self.heard_at > active_at {
                active_at = now;
            }
            let can_send_more = self.wire.outbox.is_empty() && self.outgoing.has_more(self.store);
            let pause = if heard > 0 || can_send_more {
                Duration::ZERO
            } else if now < active_at + SECOND / 10 {
                Duration::from_micros(50)
            } else {
                IDLE_PAUSE
            };
            let listens = is_caught_up && self.store.orders.pending.len() < MOST_PENDING;
            self.wire.wait(pause, listens)?;
        }
    }

    /// Carries out the messages that have been read. False if the client must read more of ours first.
    fn receive_all(&mut self) -> Result<bool, End> {
        while !self.outgoing.is_behind(self.store) {
            let Some(message) = self.wire.next()? else { return Ok(true) };
            self.receive(&message)?;
        }
        Ok(false)
    }

    fn forget_retired_series(&mut self) -> Result<(), End> {
        if self.telemetry.counters.series_retired.get() != self.series_retired {
            self.flush()?;
            self.fetch_directory()?;
        }
        Ok(())
    }

    fn fetch_directory(&mut self) -> Result<(), End> {
        self.series_retired = self.telemetry.counters.series_retired.get();
        let taken = self.store.venue_sequence.unwrap_or(self.client.sequence());
        let fetch = |is_repeat| {
            // What was left of a query that ran out of time must not be taken for the next one's answer.
            if is_repeat {
                self.client.rewind_or_oldest(taken + 1)?;
            }
            Directory::fetch(&mut self.client)
        };
        self.directory = outlast(self.stopping, fetch).map_err(why)?;
        Ok(())
    }

    /// Carries on in the login's stream from the last event that was taken in. Returns how many events after it the
    /// venue no longer has.
    fn resume_stream(&mut self) -> Result<u64, End> {
        let Some(taken) = self.store.venue_sequence else {
            self.store.note_event(self.client.sequence(), &[], &self.directory);
            return Ok(0);
        };
        let first = outlast(self.stopping, |_| self.client.rewind_or_oldest(taken + 1)).map_err(why)?;
        Ok(first.saturating_sub(taken + 1))
    }

    fn tell_of_lost_events(&mut self, count: u64) {
        let last_lost = self.client.sequence();
        self.store.note_event(last_lost, &[], &self.directory);
        let text = format!(
            "the venue no longer has {count} of this login's events, so reports carry on from its event {}; \
             orders may have traded or been cancelled meanwhile",
            last_lost + 1
        );
        tracing::warn!("FIX for {}: {text}", self.target.escape_debug());
        let news = Body::new("B").with(tag::HEADLINE, "Reports were lost").with(tag::NO_LINES_OF_TEXT, 1);
        self.send(news.with(tag::TEXT, text));
    }

    fn log_on(&mut self, logon: &Fields) -> Result<(), End> {
        self.fetch_directory()?;
        let lost_events = self.resume_stream()?;
        let (resets, sequence) = (logon.is_set(tag::RESET_SEQ_NUM_FLAG), logon.number(tag::MSG_SEQ_NUM).unwrap_or(0));
        if resets {
            self.store.reset();
            self.outgoing = Outgoing::new(self.target, self.store);
        }
        self.check_not_low(sequence)?;
        let answer = Body::new("A").with(tag::ENCRYPT_METHOD, 0).with(tag::HEART_BT_INT, self.heartbeat_ns / SECOND);
        self.send(answer.with(tag::RESET_SEQ_NUM_FLAG, if resets { "Y" } else { "" }));
        if sequence > self.store.expected {
            self.ask_for_resend(sequence)
        } else {
            self.store.expect(sequence + 1)
        }
        if lost_events > 0 {
            self.tell_of_lost_events(lost_events);
        }
        // What was logged and never reached the venue is refused now, rather than sent late.
        for request in Vec::from_iter(
            self.store.orders.pending.range(self.client.venue().last_request + 1..).map(|pending| *pending.0),
        ) {
            let mut event = Vec::new();
            Rejected { time: self.clock.host_now(), request, ..Default::default() }.encode(&[], &mut event);
            self.take_event(self.store.venue_sequence.unwrap_or(0), &event);
        }
        if lost_events > 0 {
            self.restate_orders()?;
        }
        Ok(())
    }

    /// The open size of each order that the book has for the session's members.
    fn open_sizes(&mut self) -> Result<HashMap<u64, u32>, End> {
        let members: BTreeSet<u16> = self.store.orders.live().map(|order| order.member).collect();
        let mut sizes = HashMap::new();
        for member in members {
            match self.client.orders(member) {
                Ok(orders) => sizes.extend(orders.iter().map(|order| (order.id, order.size))),
                Err(ante_client::Error::Rejected(Reason::NotPermitted)) => {}
                Err(error) => return Err(why(error)),
            }
        }
        Ok(sizes)
    }

    /// Takes the orders' state from the book, since the events that it would follow from are gone.
    fn restate_orders(&mut self) -> Result<(), End> {
        // The events that were kept come first. If more keep coming, each of them corrects its order anyway.
        let mut sizes = HashMap::new();
        for _ in 0..3 {
            while self.take_events()? == EVENT_BURST {
                self.flush()?;
            }
            sizes = self.open_sizes()?;
            if self.take_events()? == 0 {
                break;
            }
        }
        let ids: BTreeSet<u64> = self.store.orders.live().map(|order| order.id).collect();
        for id in ids {
            let size = sizes.get(&id).copied().unwrap_or(0);
            let mut event = Vec::new();
            OrderStatus { time: self.clock.host_now(), id, size, ..Default::default() }.encode(&[], &mut event);
            self.take_event(self.store.venue_sequence.unwrap_or(0), &event);
        }
        Ok(())
    }

    fn send(&mut self, body: Body) {
        self.sent_at = self.clock.now();
        self.outgoing.send(&body, self.store, &mut self.wire.outbox, self.clock.on_host(self.sent_at));
    }

    fn flush(&mut self) -> Result<(), End> {
        if let Err(error) = self.store.commit() {
            self.is_sound = false;
            self.client.discard_queue();
            return Err(format!("its log cannot be written: {error}"));
        }
        self.outgoing.refill(self.store, &mut self.wire.outbox, self.clock.host_now()).map_err(why)?;
        self.wire.write()
    }

    fn take_event(&mut self, sequence: u64, event: &[u8]) {
        self.store.note_event(sequence, event, &self.directory).into_iter().for_each(|report| self.send(report));
    }

    fn take_events(&mut self) -> Result<usize, End> {
        self.forget_retired_series()?;
        for heard in 0..EVENT_BURST {
            let poll = |_| Ok(self.client.poll_encoded()?.map(<[u8]>::to_vec));
            let Some(event) = outlast(self.stopping, poll).map_err(why)? else { return Ok(heard) };
            if crate::reports::matters(&event) {
                self.take_event(self.client.sequence(), &event);
            }
        }
        Ok(EVENT_BURST)
    }

    fn keep_alive(&mut self) -> Result<(), End> {
        if self.heartbeat_ns == 0 {
            return Ok(());
        }
        let now = self.clock.now();
        let patience = Duration::from_nanos(self.heartbeat_ns + self.heartbeat_ns / 5 + SECOND / 5);
        if self.wire.silence >= 2 * patience {
            return Err("a TestRequest was not answered".into());
        }
        let is_sending = !self.wire.outbox.is_empty() || self.outgoing.has_more(self.store);
        if self.wire.silence >= patience && !self.is_testing {
            self.is_testing = true;
            self.send(Body::new("1").with(tag::TEST_REQ_ID, now));
        } else if now >= self.sent_at + self.heartbeat_ns && !is_sending {
            self.send(Body::new("0"));
        }
        Ok(())
    }

    fn check_not_low(&self, sequence: u64) -> Result<(), End> {
        let expected = self.store.expected;
        if sequence < expected {
            Err(format!("MsgSeqNum too low, expecting {expected} but received {sequence}"))
        } else {
            Ok(())
        }
    }

    /// It asks for everything from the gap on, so what came early need not be kept.
    fn ask_for_resend(&mut self, seen: u64) {
        if std::mem::replace(&mut self.resend_through, seen) < self.store.expected {
            self.send(Body::new("2").with(tag::BEGIN_SEQ_NO, self.store.expected).with(tag::END_SEQ_NO, 0));
        }
    }

    fn receive(&mut self, message: &[u8]) -> Result<(), End> {
        let fields = Fields::parse(message);
        (self.heard_at, self.is_testing) = (self.clock.now(), false);
        let (kind, sequence) = (
            fields.peek(tag::MSG_TYPE).unwrap_or(""),
            fields.number(tag::MSG_SEQ_NUM).map_err(|_| "MsgSeqNum is missing")?,
        );
        if fields.peek(8) != Some("FIX.4.4") {
            return Err("BeginString must be FIX.4.4".into());
        }
        let is_stranger = [(tag::SENDER_COMP_ID, self.target), (tag::TARGET_COMP_ID, COMP_ID)]
            .into_iter()
            .find(|(tag, own)| fields.peek(*tag).is_some_and(|found| found != *own));
        let header = is_stranger.map_or(check_header(&fields, self.wire.empty_at..=self.heard_at), |(tag, _)| {
            Err(Fault { tag, reason: 9, text: "CompID problem" })
        });
        let is_hard_reset = kind == "4" && !fields.is_set(tag::GAP_FILL_FLAG);
        if sequence < self.store.expected && !is_hard_reset {
            return if fields.is_set(tag::POSS_DUP_FLAG) { Ok(()) } else { self.check_not_low(sequence) };
        }
        let is_early = sequence > self.store.expected && !is_hard_reset;
        if !is_early && !is_hard_reset {
            self.store.expect(sequence + 1);
        }
        let outcome = match header {
            // Two sides that each wait for the other's resend would never get it.
            Ok(()) if is_early && !["2", "5"].contains(&kind) => Ok(()),
            Ok(()) => self.dispatch(kind, sequence, &fields, message),
            Err(fault) => Err(fault.into()),
        };
        if is_early && kind != "5" {
            self.ask_for_resend(sequence);
        }
        let Fault { tag, reason, text } = match outcome {
            Ok(()) => return Ok(()),
            Err(Stop::End(ending)) => return Err(ending),
            Err(Stop::Reject(fault)) => fault,
        };
        let reject = Body::new("3")
            .with(tag::REF_SEQ_NUM, sequence)
            .with(tag::REF_TAG_ID, if tag > 0 { tag.to_string() } else { String::new() });
        self.send(reject.with(tag::REF_MSG_TYPE, kind).with(tag::SESSION_REJECT_REASON, reason).with(tag::TEXT, text));
        if [9, 10].contains(&reason) { Err(text.into()) } else { Ok(()) }
    }

    fn dispatch(&mut self, kind: &str, sequence: u64, fields: &Fields, message: &[u8]) -> Result<(), Stop> {
        match kind {
            "0" | "3" | "j" => {}
            "1" => self.send(Body::new("0").with(tag::TEST_REQ_ID, fields.required(tag::TEST_REQ_ID)?)),
            "2" => self.outgoing.start_resend(fields.number(tag::BEGIN_SEQ_NO)?, fields.number(tag::END_SEQ_NO)?),
            "4" => {
                let next = Some(fields.number(tag::NEW_SEQ_NO)?).filter(|&next| next >= self.store.expected);
                self.store.expect(next.ok_or(Fault::out_of_range(tag::NEW_SEQ_NO))?);
            }
            "5" => return Err(End::new().into()),
            "A" => return Err(Stop::End("this connection has logged on already".into())),
            _ => return self.request(kind, sequence, fields, message),
        }
        Ok(())
    }

    fn request(&mut self, kind: &str, sequence: u64, fields: &Fields, message: &[u8]) -> Result<(), Stop> {
        self.forget_retired_series()?;
        let mut decision = self.store.orders.decide(fields, &self.directory, self.heard_at)?;
        if self.directory.has_missed.take() && self.heard_at > self.listed_at + SECOND {
            self.flush()?;
            self.fetch_directory()?;
            self.listed_at = self.heard_at;
            decision = self.store.orders.decide(fields, &self.directory, self.heard_at)?;
        }
        match decision {
            Some(Decision::Send(command)) => {
                let number = self.client.queue_encoded(&command).map_err(why)?;
                self.store.note_request(message, command, number);
            }
            Some(Decision::Answer(body)) => self.send(body),
            None if is_message_type(kind) => {
                let reject = Body::new("j").with(tag::REF_SEQ_NUM, sequence).with(tag::REF_MSG_TYPE, kind);
                self.send(reject.with(tag::BUSINESS_REJECT_REASON, 3).with(tag::TEXT, "Unsupported Message Type"));
            }
            None => return Err(Fault { tag: tag::MSG_TYPE, reason: 11, text: "Invalid MsgType" }.into()),
        }
        Ok(())
    }
}

/// Sends an ended session's last messages, for as long as its client keeps reading.
fn send_the_rest(wire: &mut Wire, outgoing: &mut Outgoing, store: &Store, stopping: &AtomicBool) -> Result<(), End> {
    let clock = Clock::system();
    let mut stopwatch = Stopwatch::start();
    let mut stopping_for = Duration::ZERO;
    while stopping_for < LAST_CALL {
        outgoing.refill(store, &mut wire.outbox, clock.host_now()).map_err(why)?;
        wire.write()?;
        wire.discard_input();
        if !wire.outbox.is_empty() {
            wire.wait(IDLE_PAUSE, false)?;
        } else if !outgoing.has_more(store) {
            break;
        }
        let lap = stopwatch.lap();
        if stopping.load(Ordering::Relaxed) {
            stopping_for += lap;
        }
    }
    Ok(())
}

/// Whether FIX 4.4 defines it.
fn is_message_type(kind: &str) -> bool {
    match kind.as_bytes() {
        [only] => only.is_ascii_alphanumeric() && !b"IOU".contains(only),
        [b'A', b'A'..=b'Z'] | [b'B', b'A'..=b'H'] => true,
        _ => false,
    }
}
