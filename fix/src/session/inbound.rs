//! A client's messages: their sequence, their rejects, and what each asks for.

use super::gap::Received;
use super::{MOST_PENDING, Session};
use crate::body::{Body, lost_reports, route_back};
use crate::check::is_request;
use crate::ledger::Entry;
use crate::message::{Cause, Fault, Fields};
use crate::requests::{Decision, Desk, business_reject};
use crate::time::{self, SECOND};
use crate::wire::End;
use crate::{COMP_ID, securities, tag};
use std::cell::Cell;

const CLOCK_TOLERANCE_NS: i128 = 120 * SECOND as i128;

/// Why a message was not carried out.
enum Stop {
    Reject(Fault),
    /// Not yet: it must follow the venue's answers to earlier ones.
    Wait,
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

/// The message may have waited for us for `waited_ns`, which is not its sender's fault.
pub fn check_times(fields: Fields, waited_ns: u64) -> Result<(), Fault> {
    let sent_ns = fields.time(tag::SENDING_TIME)?;
    let age_ns = i128::from(time::now()) - sent_ns;
    if !(-CLOCK_TOLERANCE_NS..=CLOCK_TOLERANCE_NS + i128::from(waited_ns)).contains(&age_ns) {
        return Err(Cause::SendingTime.at(tag::SENDING_TIME));
    }
    if fields.is_set(tag::POSS_DUP_FLAG) && fields.kind() != "4" && fields.time(tag::ORIG_SENDING_TIME)? > sent_ns {
        return Err(Cause::SendingTime.at(tag::ORIG_SENDING_TIME));
    }
    Ok(())
}

pub fn check_not_low(sequence: u64, expected: u64) -> Result<(), End> {
    if sequence < expected {
        Err(format!("MsgSeqNum too low, expecting {expected} but received {sequence}"))
    } else {
        Ok(())
    }
}

fn ends_session(fault: &Fault) -> bool {
    matches!(fault.cause, Cause::CompId | Cause::SendingTime)
}

impl Session<'_> {
    /// Carries out the messages that have been read. False if some must wait, for the venue or for the client to read.
    pub(super) fn receive_all(&mut self) -> Result<bool, End> {
        loop {
            let pending = self.store.state.ledger.pending.len();
            if self.outgoing.is_behind(self.store) || pending >= MOST_PENDING || (self.held.is_some() && pending > 0) {
                return Ok(false);
            }
            if let Some(received) = self.held.take().or_else(|| self.gap.take(&mut self.store.state.numbers.expected)) {
                self.take_in_turn(received)?;
            } else if self.wire.next(&mut self.spare)? {
                self.receive()?;
            } else {
                return Ok(true);
            }
        }
    }

    fn check_header(&self, fields: Fields) -> Result<(), Fault> {
        for (tag, own) in [(tag::SENDER_COMP_ID, self.target), (tag::TARGET_COMP_ID, COMP_ID.as_bytes())] {
            if fields.get(tag).is_some_and(|found| found != own && !found.is_empty()) {
                return Err(Cause::CompId.at(tag));
            }
        }
        check_times(fields, self.active_at.saturating_sub(self.wire.empty_at))
    }

    /// Sorts the message in `spare` by its sequence number.
    fn receive(&mut self) -> Result<(), End> {
        let mut message = std::mem::take(&mut self.spare);
        self.active_at = self.clock.now();
        self.is_testing = false;
        let checked = message.check(self.shared.acceptor.is_strict);
        let fields = message.fields();
        if fields.value(tag::BEGIN_STRING) != b"FIX.4.4" {
            return Err("Incorrect BeginString".into());
        }
        let sequence = fields.number(tag::MSG_SEQ_NUM).map_err(|_| "MsgSeqNum is missing")?;
        let expected = self.store.state.numbers.expected;
        let header = self.check_header(fields);
        if let Some(fault) = header.err().filter(ends_session) {
            self.store.state.numbers.expected += u64::from(sequence == expected);
            self.reject(fields, fault);
            return Err(fault.cause.text().into());
        }
        let checked = checked.and(header);
        let kind = fields.kind();
        let is_unnumbered = match kind {
            "4" => !fields.is_set(tag::GAP_FILL_FLAG),
            "A" => fields.is_set(tag::RESET_SEQ_NUM_FLAG),
            _ => false,
        };
        if sequence == expected && !is_unnumbered {
            return self.take_in_turn(Received { message, sequence, checked });
        }
        let is_repeat = sequence < expected && fields.is_set(tag::POSS_DUP_FLAG);
        // Two sides that each wait for the other's resend would never get it.
        let is_urgent = is_unnumbered || (matches!(kind, "2" | "5") && !is_repeat);
        if is_urgent {
            self.carry_out(fields, checked)?;
        } else if is_repeat {
            header.unwrap_or_else(|fault| self.reject(fields, fault));
        } else {
            check_not_low(sequence, expected)?;
        }
        if sequence > expected && !is_unnumbered {
            self.gap.keep(sequence, (!is_urgent).then_some(Received { message, sequence, checked }));
            self.mind_gap()?;
        }
        Ok(())
    }

    fn take_in_turn(&mut self, received: Received) -> Result<(), End> {
        self.active_at = self.clock.now();
        let is_done = self.carry_out(received.message.fields(), received.checked);
        if is_done == Ok(false) {
            self.held = Some(received);
            return Ok(());
        }
        let expected = &mut self.store.state.numbers.expected;
        *expected = (received.sequence + 1).max(*expected);
        self.spare = received.message;
        is_done.map(drop)
    }

    /// False if it has to wait.
    fn carry_out(&mut self, fields: Fields, checked: Result<(), Fault>) -> Result<bool, End> {
        match checked.map_err(Stop::from).and_then(|()| self.dispatch(fields)) {
            Ok(()) => {}
            Err(Stop::Reject(fault)) => self.reject(fields, fault),
            Err(Stop::Wait) => return Ok(false),
            Err(Stop::End(ending)) => return Err(ending),
        }
        Ok(true)
    }

    fn reject(&mut self, fields: Fields, fault: Fault) {
        let reject = Body::new("3")
            .with(tag::REF_SEQ_NUM, fields.value(tag::MSG_SEQ_NUM))
            .with(tag::REF_TAG_ID, fault.tag)
            .with(tag::REF_MSG_TYPE, fields.value(tag::MSG_TYPE))
            .with(tag::SESSION_REJECT_REASON, fault.cause as u8)
            .with(tag::TEXT, fault.cause.text());
        self.answer(fields, reject);
    }

    fn dispatch(&mut self, fields: Fields) -> Result<(), Stop> {
        match fields.kind() {
            "0" | "3" | "j" => {}
            "1" => self.answer(fields, Body::new("0").with(tag::TEST_REQ_ID, fields.required(tag::TEST_REQ_ID)?)),
            "2" => {
                let first = fields.number(tag::BEGIN_SEQ_NO)?;
                let last = fields.number(tag::END_SEQ_NO)?;
                if first > self.store.last_sent() + 1 || (last != 0 && first > last) {
                    return Err(Cause::OutOfRange.at(tag::BEGIN_SEQ_NO).into());
                }
                self.resend(first, last);
            }
            "4" => {
                let next = fields.number(tag::NEW_SEQ_NO)?;
                // A gap fill stands for at least itself.
                if next < self.store.state.numbers.expected + u64::from(fields.is_set(tag::GAP_FILL_FLAG)) {
                    return Err(Cause::OutOfRange.at(tag::NEW_SEQ_NO).into());
                }
                self.store.state.numbers.expected = next;
                self.refuse_skipped();
            }
            "5" => return Err(End::new().into()),
            "A" => self.log_on_again(fields)?,
            _ if self.store.state.ledger.is_in_mid_request() => return Err(Stop::Wait),
            "x" | "V" | "g" => self.inquire(fields)?,
            _ => self.request(fields)?,
        }
        Ok(())
    }

    /// A client that never resends orders fills the whole gap, also over requests that were waiting here.
    fn refuse_skipped(&mut self) {
        while let Some(skipped) = self.gap.take_skipped(self.store.state.numbers.expected) {
            let request = skipped.message.fields();
            if is_request(request.kind()) {
                let text = "it came after a gap, and a SequenceReset passed over it";
                self.answer(request, business_reject(request, 0, text));
            }
        }
    }

    pub(super) fn resend(&mut self, first: u64, last: u64) {
        self.outgoing.start_resend(first, last);
        let oldest = self.store.first_sent();
        if first.max(1) < oldest {
            self.send(&lost_reports(&format!("the session's log no longer has the messages before {oldest}")));
        }
    }

    fn log_on_again(&mut self, logon: Fields) -> Result<(), Stop> {
        let is_same_user =
            !logon.has(tag::USERNAME) || logon.text(tag::USERNAME).trim().eq_ignore_ascii_case(self.user);
        if !logon.is_set(tag::RESET_SEQ_NUM_FLAG) || !is_same_user {
            return Err(Stop::End("this connection has logged on already".into()));
        }
        crate::logon::check_terms(logon)?;
        self.settle()?;
        Ok(self.answer_logon(logon)?)
    }

    fn inquire(&mut self, request: Fields) -> Result<(), Stop> {
        if !self.store.state.ledger.pending.is_empty() {
            return Err(Stop::Wait);
        }
        self.refresh_directory()?;
        let answers = match request.kind() {
            "x" => securities::list(request, &self.directory)?,
            "V" => {
                request.require(&[tag::MD_REQ_ID, tag::SUBSCRIPTION_REQUEST_TYPE])?;
                self.market.request_prices(request, &mut self.link, &self.directory)?
            }
            _ => {
                request.require(&[tag::TRAD_SES_REQ_ID, tag::SUBSCRIPTION_REQUEST_TYPE])?;
                self.market.request_status(request, &mut self.link)?
            }
        };
        answers.into_iter().for_each(|body| self.answer(request, body));
        Ok(())
    }

    /// With whether it names a series that the directory lacks.
    fn decide(&self, request: Fields) -> Result<(Decision, bool), Fault> {
        let desk = Desk {
            ledger: &self.store.state.ledger,
            directory: &self.directory,
            members: &self.members,
            now_ns: time::now(),
            fills_gap: self.gap.was_missed(self.store.state.numbers.expected),
            has_missed: Cell::new(false),
        };
        Ok((desk.decide(request)?, desk.has_missed.get()))
    }

    fn request(&mut self, request: Fields) -> Result<(), Stop> {
        self.forget_retired_series()?;
        // The book puts an answer into whichever auction is running, so the ledger must be up to date.
        if request.kind() == "S" && request.has(tag::QUOTE_REQ_ID) {
            self.catch_up()?;
        }
        let is_settled = self.store.state.ledger.pending.is_empty();
        let (mut decision, has_missed) = self.decide(request)?;
        if has_missed && is_settled {
            self.refresh_directory()?;
            decision = self.decide(request)?.0;
        }
        match decision {
            Decision::Send(order, mut pending, command) => {
                pending.route = route_back(request);
                if let Some(mut order) = order {
                    order.route.clone_from(&pending.route);
                    self.note(Entry::Order(order));
                }
                self.note(Entry::Request(pending));
                self.link.queue(command);
            }
            // So answers come in the order of their requests, and none rests on a state that is about to change.
            Decision::Wait => return Err(Stop::Wait),
            _ if !is_settled => return Err(Stop::Wait),
            Decision::Refuse(order, report) => {
                self.note(Entry::Order(order));
                self.answer(request, report);
            }
            Decision::RefuseChange(id, report) => {
                self.note(Entry::RefusedName { id, name: request.value(tag::CL_ORD_ID) });
                self.answer(request, report);
            }
            Decision::Answer(answers) => answers.into_iter().for_each(|body| self.answer(request, body)),
        }
        Ok(())
    }
}
