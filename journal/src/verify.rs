//! Checks every segment and snapshot of a folder, and each against the others.

use crate::tail::Doubt;
use crate::{Error, Folder, Replay, Start, snapshot};
use ante_core::wire::soup::Session;
use std::ops::ControlFlow;

/// A new cluster has a snapshot before this one, with nothing to follow from.
const FIRST_SEGMENT: u64 = 1;

#[derive(Default)]
pub struct Findings {
    pub segments: usize,
    pub snapshots: usize,
    /// How many commands the venue has handled, and its session, if the end of the journal could be reached.
    pub end: Option<(u64, Session)>,
    pub faults: Vec<String>,
    /// What a crash leaves, and recovery mends without loss.
    pub notes: Vec<String>,
}

impl Findings {
    fn add_fault(&mut self, fault: impl ToString) {
        let fault = fault.to_string();
        // A damaged snapshot ends one stretch and starts the next.
        if !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
    }
}

/// Each stretch between two snapshots is replayed by itself, so that one fault does not hide the next.
pub fn run(folder: &Folder) -> Result<Findings, Error> {
    let _hold = folder.hold_for_reading()?;
    let snapshots = folder.snapshots()?;
    let segments = folder.segments()?;
    let mut findings = Findings { segments: segments.len(), snapshots: snapshots.len(), ..Findings::default() };
    let oldest = snapshot::oldest_start(&segments, &snapshots);
    if let (Some(&first), Some(oldest)) = (segments.first(), oldest)
        && first < oldest
    {
        findings.add_fault(Doubt::Unreadable { first, last: oldest - 1 });
    }
    let mut start = oldest;
    for &number in &snapshots {
        if let Err(error) = snapshot::read(folder, number) {
            findings.add_fault(error);
        } else if Some(number) > oldest && number > FIRST_SEGMENT {
            match follows_from(folder, start, number) {
                Ok(true) => {}
                Ok(false) => {
                    let file = folder.snapshot(number);
                    findings.add_fault(format!("{} is not the state that the segments before it give", file.display()));
                }
                Err(error) => findings.add_fault(error),
            }
            start = Some(number);
        }
    }
    match Replay::new(folder, start_at(start)).run(|_, _, _| ControlFlow::Continue(())) {
        Ok(replayed) => {
            findings.end = Some((replayed.engine.commands(), replayed.session));
            for doubt in replayed.doubts {
                match doubt {
                    Doubt::TornTail { .. } => findings.notes.push(doubt.to_string()),
                    _ => findings.add_fault(doubt),
                }
            }
        }
        Err(error @ Error::Empty(_)) => return Err(error),
        Err(error) => findings.add_fault(error),
    }
    // With a snapshot after it, no replay above need have looked for it.
    if let Some(missing) = folder.first_missing_segment()?.map(|number| Error::Missing(folder.segment(number)))
        && !findings.faults.iter().any(|fault| fault.starts_with(&missing.to_string()))
    {
        findings.add_fault(missing);
    }
    Ok(findings)
}

fn start_at(snapshot: Option<u64>) -> Start {
    snapshot.map_or(Start::Beginning, Start::Snapshot)
}

/// Whether replaying from `start` gives the snapshot before segment `number`.
fn follows_from(folder: &Folder, start: Option<u64>, number: u64) -> Result<bool, Error> {
    let replay = Replay { before_segment: Some(number), ..Replay::new(folder, start_at(start)) };
    let replayed = replay.run(|_, _, _| ControlFlow::Continue(()))?;
    let (engine, session, _) = snapshot::read(folder, number)?;
    Ok(session == replayed.session && engine.image() == replayed.engine.image())
}
