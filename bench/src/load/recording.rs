//! Commands to send again, each with its time and its connection.

use crate::lobster::Flow;
use ante_core::wire::Reason;

#[derive(Clone, Copy)]
pub struct Entry {
    /// From the first command.
    time_ns: u64,
    start: u32,
    length: u16,
    pub connection: u16,
    /// Why it was rejected when it first ran.
    pub reason: Option<Reason>,
}

impl Entry {
    #[inline]
    pub fn at_speed(&self, speed: f64) -> u64 {
        (self.time_ns as f64 / speed) as u64
    }

    fn bytes(&self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.length)
    }
}

#[derive(Clone, Default)]
pub struct Recording {
    /// In the order of their times.
    pub entries: Vec<Entry>,
    commands: Vec<u8>,
}

impl Recording {
    const MOST_BYTES: usize = 2 << 30;

    pub fn of_lobster(flow: &Flow, series: u32) -> Self {
        let mut recording = Self::default();
        let mut command = Vec::new();
        for (row, number) in flow.rows.iter().zip(1..) {
            command.clear();
            row.encode(series, number, &mut command);
            recording.push(row.time_ns, 0, &command, None);
        }
        recording
    }

    /// False if there is no room. A time that runs back is taken as the one before it.
    pub fn push(&mut self, time_ns: u64, connection: u16, command: &[u8], reason: Option<Reason>) -> bool {
        if self.commands.len() + self.entries.len() * size_of::<Entry>() > Self::MOST_BYTES {
            return false;
        }
        let time_ns = time_ns.max(self.entries.last().map_or(0, |entry| entry.time_ns));
        let start = self.commands.len() as u32;
        let length = command.len() as u16;
        self.entries.push(Entry { time_ns, start, length, connection, reason });
        self.commands.extend_from_slice(command);
        true
    }

    #[inline]
    pub fn command(&self, entry: &Entry) -> &[u8] {
        &self.commands[entry.bytes()]
    }

    pub fn edit_each(&mut self, mut edit: impl FnMut(&mut [u8])) {
        self.entries.iter().for_each(|entry| edit(&mut self.commands[entry.bytes()]));
    }

    /// How long it takes to send.
    pub fn duration_ns(&self, speed: f64) -> u64 {
        self.entries.last().map_or(0, |entry| entry.at_speed(speed)).saturating_add(1_000_000)
    }
}
