//! The simulated clients. They reach every node, whatever the nodes can reach, so a deposed leader has callers too.

use super::host::{Host, Stint};
use super::{Fault, MILLISECOND, Random};
use ante_client::outbox::Outbox;
use ante_core::wire::*;
use ante_link::Buffer;
use rand::RngExt;
use std::collections::BTreeMap;

/// One Soup connection to one stint of a node.
struct Line {
    host: usize,
    stint: u64,
    id: usize,
    /// The term in which its login was accepted.
    term: Option<u64>,
    inbox: Buffer,
    received: Vec<u8>,
    heard_at: u64,
}

fn stint_of(host: &mut Host) -> Option<&mut Stint> {
    host.process.as_mut()?.stint.as_mut()
}

impl Line {
    fn open(hosts: &mut [Host], host: usize, user: &str, sequence: u64, now: u64) -> Option<Self> {
        let stint = hosts[host].awake(now)?.stint.as_mut()?;
        let password = Text::new("demo")?;
        let mut login = Vec::new();
        soup::Login { user: Text::new(user)?, password, session: Text::default(), sequence }.write(&mut login);
        let mut inbox = Buffer::new(16_384);
        inbox.extend(&login);
        let id = stint.parts.sessions.open(0, None)?;
        Some(Self { host, stint: stint.serial, id, term: None, inbox, received: Vec::new(), heard_at: now })
    }

    /// The frames that have come, or `None` once the line has ended.
    fn exchange(&mut self, hosts: &mut [Host], now: u64, random: &mut Random) -> Option<Vec<Vec<u8>>> {
        let host = &mut hosts[self.host];
        stint_of(host).filter(|stint| stint.serial == self.stint)?;
        let Some(process) = host.awake(now) else { return Some(Vec::new()) };
        if self.term.is_none() && process.office.is_serving() {
            self.term = Some(process.replica.status().term);
        }
        let sessions = &mut process.stint.as_mut()?.parts.sessions;
        sessions.receive(self.id, &mut self.inbox);
        let mut bytes = vec![0; random.random_range(1..4_000)];
        let count = sessions.pull(self.id, &mut bytes);
        self.received.extend(&bytes[..count]);
        let mut frames = Vec::new();
        while let Some((frame, _)) = soup::split(&self.received) {
            frames.push(frame.to_vec());
            self.received.drain(..2 + frame.len());
            self.heard_at = now;
        }
        (!frames.is_empty() || !sessions.is_finished(self.id, true)).then_some(frames)
    }

    fn close(self, hosts: &mut [Host]) {
        if let Some(stint) = stint_of(&mut hosts[self.host]).filter(|stint| stint.serial == self.stint) {
            stint.parts.sessions.close(self.id);
        }
    }
}

/// Which node has answered in each term.
#[derive(Default)]
pub struct Answerers(pub BTreeMap<u64, usize>);

impl Answerers {
    fn latest_term(&self) -> u64 {
        self.0.last_key_value().map_or(0, |(&term, _)| term)
    }

    fn note(&mut self, line: &Line) -> Result<u64, Fault> {
        let term = line.term.ok_or("a node that does not serve has answered")?;
        let is_only_one = *self.0.entry(term).or_insert(line.host) == line.host;
        if is_only_one { Ok(term) } else { Err("two leaders answered in one term".into()) }
    }
}

pub struct Trader {
    pub user: &'static str,
    pub outbox: Outbox,
    /// By sequence, less one. `None` for what a leader said that it no longer had.
    pub stream: Vec<Option<Vec<u8>>>,
    line: Option<Line>,
    is_logged_in: bool,
    patience_ns: u64,
}

impl Trader {
    pub fn new(user: &'static str) -> Self {
        Self { user, outbox: Outbox::default(), stream: Vec::new(), line: None, is_logged_in: false, patience_ns: 0 }
    }

    pub fn step(
        &mut self,
        hosts: &mut [Host],
        now: u64,
        random: &mut Random,
        answerers: &mut Answerers,
    ) -> Result<(), Fault> {
        let Some(line) = &mut self.line else {
            self.line =
                Line::open(hosts, random.random_range(0..hosts.len()), self.user, self.stream.len() as u64 + 1, now);
            self.is_logged_in = false;
            self.patience_ns = random.random_range(40..400) * MILLISECOND;
            self.outbox.rewind();
            return Ok(());
        };
        if self.is_logged_in {
            let unwritten = self.outbox.unwritten();
            let count = line.inbox.extend(&unwritten[..unwritten.len().min(random.random_range(0..2_000))]);
            self.outbox.wrote(count);
        }
        let frames = line.exchange(hosts, now, random);
        for frame in frames.iter().flatten() {
            if frame[0] == soup::ACCEPTED {
                let (_, next) = soup::parse_accepted(&frame[1..]).ok_or("a bad login answer")?;
                if (next as usize) <= self.stream.len() && line.term >= Some(answerers.latest_term()) {
                    return Err("a leader lacks what a trader was told".into());
                }
                // A deposed leader may not know it yet, and is left.
                self.is_logged_in = next as usize > self.stream.len();
                self.stream.resize(self.stream.len().max(next as usize - 1), None);
            }
            if frame[0] == soup::SEQUENCED && self.is_logged_in {
                answerers.note(line)?;
                self.outbox.note(&Event::parse(&frame[1..]).ok_or("a bad event")?);
                self.stream.push(Some(frame[1..].to_vec()));
            }
        }
        let is_waiting = !self.is_logged_in || self.outbox.awaits_answer();
        if frames.is_none() || (is_waiting && now > line.heard_at + self.patience_ns) {
            self.line.take().expect("it has one").close(hosts);
        }
        Ok(())
    }
}

/// A guest that stays with one node, and asks it one question after another.
pub struct Prober {
    host: usize,
    line: Option<Line>,
    /// While a question is out: the latest term in which anyone had answered when it was asked.
    asked_in: Option<u64>,
    is_logged_in: bool,
}

impl Prober {
    pub fn new(host: usize) -> Self {
        Self { host, line: None, asked_in: None, is_logged_in: false }
    }

    pub fn step(
        &mut self,
        hosts: &mut [Host],
        now: u64,
        random: &mut Random,
        answerers: &mut Answerers,
    ) -> Result<(), Fault> {
        let Some(line) = &mut self.line else {
            *self = Self { line: Line::open(hosts, self.host, soup::GUEST, 0, now), ..Self::new(self.host) };
            return Ok(());
        };
        if self.is_logged_in && self.asked_in.is_none() && random.random_range(0..20) == 0 {
            let mut query = Vec::new();
            Query::default().encode(&[], &mut query);
            let mut frame = Vec::new();
            soup::write(&mut frame, soup::UNSEQUENCED, &query);
            line.inbox.extend(&frame);
            self.asked_in = Some(answerers.latest_term());
        }
        let Some(frames) = line.exchange(hosts, now, random) else {
            self.line.take().expect("it has one").close(hosts);
            return Ok(());
        };
        for frame in frames {
            self.is_logged_in |= frame[0] == soup::ACCEPTED;
            if frame.starts_with(&[soup::SEQUENCED, QueryEnd::TYPE])
                && Some(answerers.note(line)?) < self.asked_in.take()
            {
                return Err("a leader answered what it was asked after a later one had answered".into());
            }
        }
        Ok(())
    }
}
