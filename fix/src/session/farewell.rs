//! The end of a session: its last reports, its Logout, and the client's reply.

use super::{IDLE_PAUSE, Session, UNANSWERED_TEST};
use crate::body::Body;
use crate::message::Message;
use crate::outgoing::Outgoing;
use crate::stall::Stopwatch;
use crate::store::Store;
use crate::wire::{End, Wire};
use crate::{Acceptor, tag};
use std::sync::atomic::Ordering;
use std::time::Duration;

/// How long a client that is behind can keep the venue from stopping.
const LAST_CALL: Duration = Duration::from_secs(5);
const TIME_TO_REPLY: Duration = Duration::from_secs(2);

impl Session<'_> {
    /// Returns whether all of its log was written.
    pub(super) fn end(mut self, ending: &str) -> bool {
        let is_up = |session: &Self| session.is_logged_on && session.is_sound;
        self.heartbeat_ns = 0;
        if is_up(&self) && !self.wire.is_broken && !self.is_resuming {
            let _ = self.settle();
        }
        if !self.is_sound {
            return false;
        }
        if !self.wire.is_broken {
            self.send(&Body::new("5").with(tag::TEXT, ending));
        }
        let _ = self.flush();
        if is_up(&self) && self.wire.is_broken && !self.is_resuming {
            let _ = self.leave_venue();
        }
        let Self { shared, mut wire, mut outgoing, link, store, is_logged_on, is_sound, .. } = self;
        // Cancel on disconnect does not wait for a slow reader.
        drop(link);
        if !is_sound {
            return false;
        }
        let awaits_reply = is_logged_on && !["", UNANSWERED_TEST].contains(&ending);
        let _ = send_the_rest(&mut wire, &mut outgoing, store, &shared.acceptor, awaits_reply);
        if is_logged_on && outgoing.handed_over < store.last_sent() {
            store.state.numbers.unsent_from = outgoing.handed_over + 1;
        }
        store.commit(outgoing.needed_from()).is_ok()
    }
}

/// Of what comes after our Logout, only the session's own messages count. The rest is asked for at the next Logon.
/// Returns whether the reply was among it.
fn take_last_words(wire: &mut Wire, outgoing: &mut Outgoing, store: &mut Store) -> Result<bool, End> {
    let mut message = Message::default();
    while wire.next(&mut message)? {
        let fields = message.fields();
        let expected = &mut store.state.numbers.expected;
        if matches!(fields.kind(), "0" | "1" | "2" | "5") && fields.number(tag::MSG_SEQ_NUM) == Ok(*expected) {
            *expected += 1;
        }
        match (fields.kind(), fields.number(tag::BEGIN_SEQ_NO), fields.number(tag::END_SEQ_NO)) {
            ("5", ..) => return Ok(true),
            ("2", Ok(first), Ok(last)) => outgoing.start_resend(first, last),
            _ => {}
        }
    }
    Ok(false)
}

/// Sends an ended session's last messages, for as long as its client keeps reading.
fn send_the_rest(
    wire: &mut Wire,
    outgoing: &mut Outgoing,
    store: &mut Store,
    acceptor: &Acceptor,
    mut awaits_reply: bool,
) -> Result<(), End> {
    let mut stopwatch = Stopwatch::start();
    let mut stopping_for = Duration::ZERO;
    let deadline = wire.listened + TIME_TO_REPLY;
    while stopping_for < acceptor.wait_before_stop(LAST_CALL) && !wire.is_broken {
        awaits_reply = awaits_reply && wire.listened < deadline && take_last_words(wire, outgoing, store) == Ok(false);
        outgoing.write(store, wire)?;
        if !awaits_reply {
            wire.discard_input();
        }
        if !wire.outbox.is_empty() || (awaits_reply && !outgoing.has_more(store)) {
            wire.wait(IDLE_PAUSE, awaits_reply)?;
        } else if !outgoing.has_more(store) {
            break;
        }
        let lap = stopwatch.lap();
        if acceptor.stopping.load(Ordering::Relaxed) {
            stopping_for += lap;
        }
    }
    Ok(())
}
