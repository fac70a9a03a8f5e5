//! `ante replay`

use super::BadInput;
use super::tapes::{self, Tape, Tell};
use ante_core::Engine;
use ante_core::wire::{Event, mold};
use ante_journal::{Folder, Progress, Replay, Start};
use ante_report::messages;
use serde_json::Value;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// A venue's data folder, or several units' to read as one. They are only read, and the venue may be running
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Print every command and its events
    #[arg(long)]
    events: bool,
    /// Print one order's story: ID, or USER:ID for one login's
    #[arg(long, value_name = "[USER:]ID", value_parser = order, conflicts_with = "events")]
    order: Option<(Option<String>, u64)>,
    #[arg(long)]
    json: bool,
}

fn order(text: &str) -> Result<(Option<String>, u64), String> {
    let (user, id) = text.rsplit_once(':').map_or((None, text), |(user, id)| (Some(user.to_ascii_uppercase()), id));
    Ok((user, ante_input::units::whole(id)?))
}

pub fn totals(engine: &Engine) -> serde_json::Value {
    serde_json::json!({
        "commands": engine.commands(),
        "trades": engine.trades(),
        "live_orders": engine.live_orders(),
        "series": engine.series_count(),
        "state_hash": ante_report::sha256(&engine.image()),
    })
}

/// Replays a folder from its beginning. `visit` gets the engine with each command's events, its login and its bytes,
/// and adds to a list. `tell` is given the list once the journal's check has vouched for it.
pub fn replay<T>(
    path: &Path,
    audit: bool,
    mut visit: impl FnMut(&Engine, u16, &[u8], &mut Vec<T>),
    mut tell: impl FnMut(Vec<T>) -> io::Result<()>,
) -> anyhow::Result<Engine> {
    let folder = Folder::inspect(path);
    let replay = Replay { audit, ..Replay::new(&folder, Start::Beginning) };
    let mut unchecked = Vec::new();
    let mut told = Ok(());
    let replayed = replay.follow(|progress| {
        match progress {
            Progress::Handled { engine, login, command } => visit(engine, login, command, &mut unchecked),
            Progress::Checked => told = tell(std::mem::take(&mut unchecked)),
        }
        if told.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    told?;
    let replayed = replayed.map_err(|error| BadInput(error.to_string()))?;
    for doubt in &replayed.doubts {
        tracing::warn!("{doubt}");
    }
    if let Some(number) = replayed.snapshot {
        tracing::warn!("the first segments are gone, so this starts from snapshot {number}");
    }
    Ok(replayed.engine)
}

fn order_id(message: &[u8]) -> Option<u64> {
    Some(match Event::parse(message)? {
        Event::Accepted(event) => event.id,
        Event::Rejected(event) => event.id,
        Event::Executed(event) => event.id,
        Event::Cancelled(event) => event.id,
        Event::OrderTerms(event) => event.id,
        Event::Elected(event) => event.id,
        Event::AckBoxEntry(event) => event.id,
        Event::TicketUpdate(event) => event.id,
        Event::PackageUpdate(event, _) => event.id,
        Event::AuctionRecord(event) => event.id,
        _ => return None,
    })
}

/// The sums, and a hash of the units' hashes.
fn totals_of_units(each: &[Value]) -> Value {
    let sum = |key: &str| each.iter().filter_map(|totals| totals[key].as_u64()).sum::<u64>();
    let hashes: String = each.iter().filter_map(|totals| totals["state_hash"].as_str()).collect();
    serde_json::json!({
        "commands": sum("commands"),
        "trades": sum("trades"),
        "live_orders": sum("live_orders"),
        "series": sum("series"),
        "state_hash": ante_report::sha256(hashes.as_bytes()),
        "units": each.len(),
    })
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let tapes = tapes::find(&self.folders)?;
        let mut out = io::BufWriter::new(io::stdout());
        let each = tapes::merge(&tapes, |tape, tell| self.read(tape, tell), |text| out.write_all(&text))?;
        out.flush()?;
        let mut all = if tapes[0].unit.is_some() { totals_of_units(&each) } else { each[0].clone() };
        if self.json && tapes[0].unit.is_some() {
            all["by_unit"] = each.into();
        }
        Ok(super::shared::print_figures(&all, self.json)?)
    }

    /// Tells each command's lines, and returns the totals.
    fn read(&self, tape: &Tape, tell: Tell<Vec<u8>>) -> anyhow::Result<Value> {
        let describe = |engine: &Engine, login, command: &[u8], texts: &mut Vec<(u64, Vec<u8>)>| {
            let mut text = Vec::new();
            if self.events || self.order.is_some() {
                self.print(&mut text, tape.unit, engine, login, command).expect("a vector takes any text");
            }
            if !text.is_empty() {
                texts.push((engine.event_time(), text));
            }
        };
        let mut totals = totals(&replay(&tape.folder, self.order.is_some(), describe, tell)?);
        if let Some(unit) = tape.unit {
            totals["unit"] = unit.into();
        }
        Ok(totals)
    }

    fn print(
        &self,
        out: &mut impl Write,
        unit: Option<u16>,
        engine: &Engine,
        login: u16,
        command: &[u8],
    ) -> io::Result<()> {
        let user = |login: u16| {
            engine.logins().nth(usize::from(login).wrapping_sub(1)).map_or("venue".into(), |login| login.0.to_string())
        };
        let mut line = |route: &str, party: &str, message: &[u8]| {
            let symbol_of = |series| engine.listing(series).map(|listing| listing.symbol());
            if self.json {
                let mut object = messages::json(message, symbol_of);
                (object[route], object["command_number"]) = (party.into(), engine.commands().into());
                if let Some(unit) = unit {
                    object["from_unit"] = unit.into();
                }
                writeln!(out, "{object}")
            } else {
                writeln!(
                    out,
                    "{} {}{route:>4} {party:<7} {}",
                    messages::timestamp(engine.event_time()),
                    unit.map(|unit| format!("unit {unit} ")).unwrap_or_default(),
                    messages::text(message, symbol_of)
                )
            }
        };
        let output = engine.output();
        let is_wanted = |&(to, message): &(u16, &[u8])| {
            self.order.as_ref().is_none_or(|(owner, id)| {
                order_id(message) == Some(*id) && owner.as_ref().is_none_or(|owner| *owner == user(to))
            })
        };
        let private: Vec<_> = output.private_messages().filter(is_wanted).collect();
        let is_answer = |(_, message): &(u16, &[u8])| {
            matches!(Event::parse(message), Some(Event::Accepted(_) | Event::Rejected(_)))
        };
        if self.events || private.iter().any(is_answer) {
            line("from", &user(login), command)?;
        }
        for record in output
            .audit_messages()
            .filter(|record| !private.is_empty() && order_id(record) == self.order.as_ref().map(|order| order.1))
        {
            line("to", "audit", record)?;
        }
        private.into_iter().try_for_each(|(to, message)| line("to", &user(to), message))?;
        for (channel, tape) in
            [("auction", &output.auction), ("public", &output.public)].into_iter().filter(|_| self.events)
        {
            mold::blocks(tape).try_for_each(|message| line("to", channel, message))?;
        }
        Ok(())
    }
}
