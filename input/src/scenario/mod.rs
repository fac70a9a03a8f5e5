//! Scenarios: text files of commands, played through the engine on a virtual clock.

mod answers;
mod declarations;
mod electronic;
mod floor;
mod words;

use crate::LineError;
use ante_core::wire::*;
use ante_core::{Capacity, Engine, Memory};
use std::collections::HashMap;
use std::fmt::Write;
use words::Words;

/// 09:30 in New York on Monday 5 January 2026.
const OPENING_NS: u64 = 1_767_623_400_000_000_000;
const FIRST_DAY: u32 = 20260105;
/// Members share a login, and so one space of order ids, unless they need a connection of their own to lose.
const SHARED_LOGIN: u16 = 1;

/// A line of a scenario that is not an answer.
#[derive(Debug)]
pub struct Step {
    pub typed: String,
    pub line: usize,
    /// The `>` lines under it in the file.
    pub expected: Vec<String>,
    /// What the venue answered.
    pub answers: Vec<String>,
    /// Every message, for `--verbose`.
    pub messages: Vec<(&'static str, Vec<u8>)>,
}

/// Names in the order they were declared. Ids count from 1.
#[derive(Default)]
struct Names {
    ids: HashMap<String, usize>,
    names: Vec<String>,
}

impl Names {
    fn intern(&mut self, name: &str) -> usize {
        *self.ids.entry(name.into()).or_insert_with(|| {
            self.names.push(name.into());
            self.names.len()
        })
    }

    /// An exact match, or else the only one that differs by case.
    fn find(&self, what: &str, name: &str) -> Result<usize, String> {
        let found = self.ids.get(name).copied().or_else(|| {
            let mut similar = self.names.iter().zip(1..).filter(|(known, _)| known.eq_ignore_ascii_case(name));
            similar.next().filter(|_| similar.next().is_none()).map(|(_, id)| id)
        });
        found.ok_or_else(|| format!("no {what} is named {name:?}; declare it first with `{what} {name} ...`"))
    }

    fn name(&self, id: impl Into<u64>) -> &str {
        self.names.get((id.into() as usize).wrapping_sub(1)).map_or("-", String::as_str)
    }
}

/// Who entered an order, ticket or package.
#[derive(Clone, Copy, Default)]
struct Owner {
    member: u16,
    counterparty: u16,
}

pub struct Player {
    engine: Engine,
    now: u64,
    classes: Names,
    series: Names,
    members: Names,
    firms: Names,
    orders: Names,
    owners: HashMap<u64, Owner>,
    specialist: u16,
    /// What a reject of the current command is listed under.
    label: String,
    /// What the current command asks to see.
    shown: Option<(Bbo, Option<Indicative>)>,
}

impl Player {
    /// Sized for a scenario of this many lines.
    pub fn new(lines: usize) -> Self {
        let few = lines.clamp(1, 2_048) as u16;
        let many = lines.clamp(1, 2_000_000) as u32;
        let capacity = Capacity {
            members: few * 2 + 1,
            classes: few,
            series: many.min(100_000),
            quoters: Capacity::MAX.quoters,
            orders: many * 2,
            commitments: many * 4 + 4_096,
            tickets: few,
        };
        let mut engine = Engine::new(capacity, Memory::OnDemand);
        engine.keep_audit();
        engine.keep_expired_ids();
        engine.submit(OPENING_NS, VENUE, &OpenDay { date: FIRST_DAY, ..Default::default() });
        engine.submit(OPENING_NS, VENUE, &SetLogin { login: SHARED_LOGIN, ..Default::default() });
        let (classes, series, members, firms, orders, owners, label) = Default::default();
        Self {
            engine,
            now: OPENING_NS,
            classes,
            series,
            members,
            firms,
            orders,
            owners,
            specialist: 0,
            label,
            shown: None,
        }
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Plays one command, and gives its answers without their `>`. Its events stay in the engine until the next.
    pub fn command(&mut self, text: &str) -> Result<Vec<String>, String> {
        self.engine.output_mut().clear();
        self.shown = None;
        let mut words = Words::new(text);
        let keyword = words.word("a command")?.to_ascii_lowercase();
        self.label = words.peek().unwrap_or(&keyword).to_string();
        let known = self.declaration(&keyword, &mut words)?
            || self.electronic(&keyword, &mut words)?
            || self.floor(&keyword, &mut words)?;
        if !known {
            return Err(format!("{keyword:?} is not a command"));
        }
        words.end()?;
        Ok(self.answers())
    }

    fn terms(&self, member: u16) -> Option<SetMember> {
        self.engine.members().nth(usize::from(member).wrapping_sub(1)).copied()
    }

    fn login(&self, member: u16) -> u16 {
        self.terms(member).map_or(SHARED_LOGIN, |terms| terms.login)
    }

    /// Says whether the command was accepted.
    fn send_with<M: Message>(&mut self, member: u16, command: M, entries: &[M::Entry]) -> bool {
        self.engine.submit_with(self.now, self.login(member), &command, entries);
        self.rejection().is_none()
    }

    fn send<M: Message>(&mut self, member: u16, command: M) -> bool {
        self.send_with(member, command, &[])
    }

    fn operate<M: Message>(&mut self, command: M) {
        self.engine.submit(self.now, VENUE, &command);
    }

    fn rejection(&self) -> Option<Reason> {
        self.engine.output().private_events().find_map(|(_, event)| match event {
            Event::Rejected(rejected) => Some(rejected.reason),
            _ => None,
        })
    }

    fn class(&self, words: &mut Words) -> Result<u16, String> {
        Ok(self.classes.find("class", words.word("a class")?)? as u16)
    }

    fn series(&self, words: &mut Words) -> Result<u32, String> {
        Ok(self.series.find("series", words.word("a series")?)? as u32)
    }

    fn member(&self, words: &mut Words) -> Result<u16, String> {
        Ok(self.members.find("member", words.word("a member")?)? as u16)
    }

    /// An id that was never used is no error here: the venue answers `unknown-order`.
    fn order(&mut self, words: &mut Words) -> Result<(u64, Owner), String> {
        let id = self.orders.intern(words.word("an id")?) as u64;
        Ok((id, self.owners.get(&id).copied().unwrap_or_default()))
    }
}

/// A line without its comment, and without the quotes and empty cells that a spreadsheet adds.
fn content(line: &str) -> &str {
    let line = line.trim().trim_end_matches([',', ';', '\t', ' ']).trim_matches('"');
    line.split('#').next().unwrap_or("").trim()
}

/// Plays a whole scenario.
pub fn play(text: &str, keep_messages: bool) -> Result<Vec<Step>, LineError> {
    let mut player = Player::new(text.lines().filter(|line| !line.starts_with('>')).count());
    let (mut steps, mut last_command) = (Vec::<Step>::new(), None::<usize>);
    for (typed, line) in text.lines().zip(1..) {
        let mut step =
            Step { typed: typed.into(), line, expected: Vec::new(), answers: Vec::new(), messages: Vec::new() };
        match content(typed) {
            "" => {}
            answer if answer.starts_with('>') => {
                let orphan = || LineError { line, cause: "an answer comes before any command".into() };
                steps[last_command.ok_or_else(orphan)?].expected.push(answer[1..].trim().into());
                continue;
            }
            command => {
                step.answers = player.command(command).map_err(|cause| LineError { line, cause })?;
                if keep_messages {
                    step.messages = player.messages();
                }
                last_command = Some(steps.len());
            }
        }
        steps.push(step);
    }
    // A file that a failed save left empty must not pass its check.
    if last_command.is_none() {
        return Err(LineError { line: 1, cause: "the scenario is empty: it has no commands".into() });
    }
    Ok(steps)
}

/// Each line as typed, then the venue's answers.
pub fn transcript(steps: &[Step], describe: impl Fn(&[u8]) -> String) -> String {
    let mut text = String::new();
    for step in steps {
        let _ = writeln!(text, "{}", step.typed);
        step.answers.iter().for_each(|answer| text += &format!("> {answer}\n"));
        step.messages.iter().for_each(|(channel, bytes)| text += &format!("#   {channel}: {}\n", describe(bytes)));
    }
    text
}

/// A diff of every command whose answers are not those in the file; empty if all are.
pub fn differences(steps: &[Step]) -> String {
    let mut text = String::new();
    for step in steps {
        let [expected, actual] = [&step.expected, &step.answers].map(|lines| answers::comparable(lines));
        if expected != actual {
            let _ = writeln!(text, "@@ line {}: {}", step.line, step.typed.trim());
            let [expected, actual] =
                [&expected, &actual].map(|lines| lines.iter().map(String::as_str).collect::<Vec<_>>());
            for change in similar::TextDiff::from_slices(&expected, &actual).iter_all_changes() {
                let _ = writeln!(text, "{}> {}", change.tag(), change.value());
            }
        }
    }
    text
}
