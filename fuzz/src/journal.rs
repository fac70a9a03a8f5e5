//! A stored journal, cut and overwritten anywhere, and with any records under a good checksum.
#![no_main]

use ante_journal::format::{FrameHeader, frame};
use ante_journal::{Folder, MAX_BATCH_BYTES, Replay, Start};
use std::ops::ControlFlow;
use std::sync::LazyLock;

const JOURNAL: &[u8] = include_bytes!("../../tests/stored/v1/00000001.journal");
const SNAPSHOT: &[u8] = include_bytes!("../../tests/stored/v1/00000002.snapshot");
const COMMANDS: u64 = 197;
static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&[mode, low, high], data)) = data.split_first_chunk() else { return };
    let mut journal = JOURNAL.to_vec();
    let mut snapshot = SNAPSHOT.to_vec();
    if mode % 3 == 0 {
        let header = FrameHeader { commands_before: COMMANDS, time: u64::from(low) << 56, ..Default::default() };
        journal.extend(frame(header, &data[..data.len().min(MAX_BATCH_BYTES)]));
    } else {
        let file = if mode % 3 == 1 { &mut journal } else { &mut snapshot };
        let at = usize::from(u16::from_le_bytes([low, high])) % file.len();
        file.splice(at..if mode > 127 { file.len() } else { file.len().min(at + data.len()) }, data.iter().copied());
    }
    let folder = Folder::inspect(FOLDER.path());
    std::fs::write(folder.segment(1), journal).and(std::fs::write(folder.snapshot(2), snapshot)).unwrap();
    let start = if mode % 3 == 2 { Start::NewestSnapshot } else { Start::Beginning };
    if let Ok(replayed) = Replay::new(&folder, start).run(|_, _, _| ControlFlow::Continue(())) {
        replayed.engine.audit();
    }
});
