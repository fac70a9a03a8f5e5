//! The configuration's commands, which are applied first and kept afterwards, since any of them may be refused.

use super::BookAgent;
use ante_cluster::Seat;
use ante_core::Output;
use ante_core::wire::{Event, Reason, record};
use ante_journal::format::Check;
use ante_journal::{DiskWorker, Journal, MAX_BATCH_BYTES};

/// A command of the configuration's that the engine refused.
pub struct Refusal {
    pub command: Vec<u8>,
    pub reason: Reason,
}

/// The configuration's commands, which have been applied, and are journalled only once nothing can refuse the start.
pub struct SetUpBatches {
    time: u64,
    records: Vec<u8>,
    batches: Vec<SetUpBatch>,
}

struct SetUpBatch {
    /// In the records.
    end: usize,
    commands: u64,
    check: Check,
}

impl SetUpBatches {
    pub fn write(&self, journal: &mut Journal, disk: &mut DiskWorker) -> Result<(), ante_journal::Error> {
        let mut start = 0;
        for batch in &self.batches {
            while !journal.has_room() {
                disk.step()?;
            }
            journal.add(&self.records[start..batch.end]);
            journal.commit_as(self.time, batch.commands, batch.check);
            start = batch.end;
        }
        Ok(())
    }

    pub(super) fn propose(&self, seat: &mut Seat) {
        let mut start = 0;
        for batch in &self.batches {
            seat.add(&self.records[start..batch.end]);
            seat.propose(self.time, batch.commands, batch.check);
            start = batch.end;
        }
    }
}

impl BookAgent {
    /// Applies the configuration's commands, before there is a journal, and stops at the first that is refused.
    pub fn set_up(&mut self, records: Vec<u8>) -> Result<SetUpBatches, Refusal> {
        let batches = self.apply_set_up(records)?;
        self.hold(None);
        Ok(batches)
    }

    pub(super) fn apply_set_up(&mut self, records: Vec<u8>) -> Result<SetUpBatches, Refusal> {
        let now = self.tracer.clock.now();
        let time = self.clock.engine_time(now);
        let mut batches = Vec::new();
        let mut start = 0;
        while start < records.len() {
            let mut end = start;
            for (login, command) in record::iter(&records[start..records.len().min(start + MAX_BATCH_BYTES)]) {
                let answers_from = self.engine.output().private.len();
                self.engine.apply(time, login, command);
                end += record::HEADER_BYTES + command.len();
                if let Some(reason) = rejection(&self.engine.output().private[answers_from..]) {
                    return Err(Refusal { command: command.into(), reason });
                }
            }
            batches.push(SetUpBatch { end, commands: self.engine.commands(), check: Check::of(&self.engine) });
            start = end;
        }
        Ok(SetUpBatches { time, records, batches })
    }
}

fn rejection(tape: &[u8]) -> Option<Reason> {
    Output::private_frames(tape).find_map(|(_, frame)| match Event::parse(&frame[3..]) {
        Some(Event::Rejected(rejected)) => Some(rejected.reason),
        _ => None,
    })
}
