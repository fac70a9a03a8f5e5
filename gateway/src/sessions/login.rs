//! From a login request to its answer.

use super::{ConnectionId, Farewell, Sessions, State};
use crate::passwords::Attempt;
use ante_core::wire::soup::{self, Login, Session};
use ante_link::telemetry::HostTrust;

/// The frames with which a node that is not the leader refuses a login.
pub fn refusal(referral: &str) -> Vec<u8> {
    let mut frames = vec![0, 2, soup::REJECTED, soup::NO_SUCH_SESSION];
    soup::write(&mut frames, soup::DEBUG, referral.as_bytes());
    frames
}

impl Sessions {
    fn login_of(&self, id: ConnectionId) -> Option<usize> {
        self.wiring.accounts.iter().position(|account| account.user == self.connections[id].user)
    }

    pub(super) fn request_login(&mut self, id: ConnectionId, payload: &[u8]) {
        let Some(Login { user, password, session, sequence }) = Login::parse(payload) else {
            return self.expel(id, "a login request has 46 bytes, and ends with a number");
        };
        let connection = &mut self.connections[id];
        connection.user = user;
        connection.session = session;
        connection.sequence = sequence;
        if let Some(office) = self.wiring.office.as_ref().filter(|office| !office.is_serving()) {
            connection.control.extend(&refusal(&office.referral()));
            return self.wind_down(id, None);
        }
        if user.as_str() == soup::GUEST {
            return self.answer_login(id, true);
        }
        let (ticket, host) = ((id as u32, connection.generation), connection.peer.map(|peer| peer.ip()));
        let login = self.login_of(id).map(|index| index as u16 + 1);
        match self.wiring.passwords.attempts.try_send(Attempt { ticket, login, password, host, now: self.now }) {
            Ok(()) => self.set_state(id, State::Checking),
            Err(_) => self.refuse(id, soup::NO_SUCH_SESSION, "too many logins are pending"),
        }
    }

    pub(super) fn take_verdicts(&mut self) {
        while let Ok(verdict) = self.wiring.passwords.verdicts.try_recv() {
            let (id, is_right, due) = (verdict.ticket.0 as usize, verdict.is_right, verdict.due);
            if self.connections[id].generation == verdict.ticket.1 && self.connections[id].state == State::Checking {
                self.connections[id].oldest_in_journal = verdict.oldest_in_journal;
                if due <= self.now {
                    self.answer_login(id, is_right);
                } else {
                    self.set_state(id, State::Judged { is_right, due });
                }
            }
        }
    }

    pub(super) fn answer_login(&mut self, id: ConnectionId, is_right: bool) {
        if !is_right {
            // What was typed as a user may be a password.
            if self.login_of(id).is_none() {
                self.connections[id].user = Default::default();
            }
            return self.refuse(id, soup::NOT_AUTHORISED, "wrong user or password");
        }
        if ![Session::default(), self.wiring.session].contains(&self.connections[id].session) {
            return self.refuse(id, soup::NO_SUCH_SESSION, "no such session");
        }
        let is_vacant = |&guest: &usize| self.mailboxes[guest].connections == 0 && !self.mailboxes[guest].awaiting_page;
        let index = self.login_of(id).or_else(|| (self.wiring.accounts.len()..self.mailboxes.len()).find(is_vacant));
        match index.filter(|&index| self.mailboxes[index].connections < self.wiring.limits.connections_per_login) {
            Some(index) => self.admit(id, index),
            None => self.refuse(id, soup::NO_SUCH_SESSION, "too many connections for this login"),
        }
    }

    fn admit(&mut self, id: ConnectionId, index: usize) {
        let is_guest = self.is_guest(index);
        let host = self.host(id);
        let mailbox = &mut self.mailboxes[index];
        let connection = &mut self.connections[id];
        if is_guest {
            mailbox.stream.restart();
        }
        let oldest = mailbox.stream.oldest_sequence().min(connection.oldest_in_journal.unwrap_or(u64::MAX));
        let next = mailbox.stream.next_sequence;
        connection.sequence = if connection.sequence == 0 { next } else { connection.sequence.clamp(oldest, next) };
        connection.mailbox = Some(index);
        connection.next_of_mailbox = std::mem::replace(&mut mailbox.first_connection, id as u32);
        connection.heard_at = self.attended_ns;
        connection.drained_at = self.attended_ns;
        connection.sent_at = self.now;
        mailbox.connections += 1;
        mailbox.staying += 1;
        self.scratch.clear();
        soup::write_accepted(&mut self.scratch, self.wiring.session, connection.sequence);
        connection.control.extend(&self.scratch);
        self.wiring.hosts.set(
            id,
            host,
            if mailbox.account.in_crowd { HostTrust::InCrowd } else { HostTrust::LoggedIn },
        );
        self.wiring.telemetry.counters.logins.add(1);
        self.notice(id, "logged in", false);
        self.place_in_stream(id);
    }

    /// The reason follows as debug text, since real clients take nothing before the answer to their login.
    pub(super) fn refuse(&mut self, id: ConnectionId, code: u8, why: &'static str) {
        self.wiring.telemetry.counters.logins_refused.add(1);
        self.notice(id, why, true);
        self.connections[id].control.extend(&[0, 2, soup::REJECTED, code]);
        self.wind_down(id, Some(Farewell::Because(why)));
    }
}
