//! The data folders of several units, read as one tape.

use super::BadInput;
use ante_core::wire::MAX_UNITS;
use ante_journal::{Folder, Replay, Start};
use ante_venue::config::unit_folder;
use anyhow::{Result, bail};
use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

/// How far one unit's replay may run ahead of the others.
const BATCHES_AHEAD: usize = 64;

pub struct Tape {
    pub folder: PathBuf,
    /// `None` for a folder that is read alone.
    pub unit: Option<u16>,
}

/// Takes things with their times, in order.
pub type Tell<'a, T> = &'a mut dyn FnMut(Vec<(u64, T)>) -> io::Result<()>;

/// The folder itself, or if it has no journal of its own, the units' folders in it.
fn folders_in(path: &Path) -> Vec<PathBuf> {
    let has_journal = Folder::inspect(path).segments().is_ok_and(|segments| !segments.is_empty());
    let of_units = (1..=MAX_UNITS).map(|unit| unit_folder(path, unit)).filter(|inner| !has_journal && inner.is_dir());
    Some(Vec::from_iter(of_units)).filter(|found| !found.is_empty()).unwrap_or_else(|| vec![path.into()])
}

/// For what works on one unit's folder at a time.
pub fn require_one_folder(path: &Path) -> Result<(), BadInput> {
    match &folders_in(path)[0] {
        inner if inner == path => Ok(()),
        inner => {
            Err(BadInput(format!("{} holds units' folders: give one, such as {}", path.display(), inner.display())))
        }
    }
}

/// Its number, and how many there are.
fn unit_of(path: &Path) -> Result<(u16, u16), BadInput> {
    let folder = Folder::inspect(path);
    let replayed = Replay::new(&folder, Start::NewestSnapshot)
        .run(|engine, _, _| if engine.unit().is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) });
    let unit = replayed.map_err(|error| BadInput(error.to_string()))?.engine.unit();
    unit.ok_or_else(|| BadInput(format!("{} is not a unit's folder, so it can only be read alone", path.display())))
}

/// In the order of their units.
pub fn find(paths: &[PathBuf]) -> Result<Vec<Tape>> {
    let folders: Vec<PathBuf> = paths.iter().flat_map(|path| folders_in(path)).collect();
    if folders.len() == 1 && folders == paths {
        return Ok(folders.into_iter().map(|folder| Tape { folder, unit: None }).collect());
    }
    let mut tapes = Vec::<Tape>::new();
    let mut count = 0;
    for folder in folders {
        let (unit, units) = unit_of(&folder)?;
        if let Some(other) = tapes.iter().find(|tape| tape.unit == Some(unit)) {
            bail!(BadInput(format!("{} and {} are both unit {unit}'s", other.folder.display(), folder.display())));
        }
        count = count.max(units);
        tapes.push(Tape { folder, unit: Some(unit) });
    }
    for unit in (1..=count).filter(|&unit| !tapes.iter().any(|tape| tape.unit == Some(unit))) {
        tracing::warn!("unit {unit} of {count} is left out, since its folder was not given");
    }
    tapes.sort_by_key(|tape| tape.unit);
    Ok(tapes)
}

/// Has `read` go through each tape, and gives `take` what they tell in the order of time. Returns each one's result.
pub fn merge<T: Send, R: Send>(
    tapes: &[Tape],
    read: impl Fn(&Tape, Tell<T>) -> Result<R> + Sync,
    mut take: impl FnMut(T) -> io::Result<()>,
) -> Result<Vec<R>> {
    if let [only] = tapes {
        return Ok(vec![read(only, &mut |batch| batch.into_iter().try_for_each(|(_, thing)| take(thing)))?]);
    }
    std::thread::scope(|scope| {
        let read = &read;
        let mut streams = Vec::new();
        let mut threads = Vec::new();
        for tape in tapes {
            let (sender, batches) = mpsc::sync_channel(BATCHES_AHEAD);
            let mut tell = move |batch: Vec<(u64, T)>| {
                let is_taken = batch.is_empty() || sender.send(batch).is_ok();
                if is_taken { Ok(()) } else { Err(io::ErrorKind::BrokenPipe.into()) }
            };
            streams.push(batches.into_iter().flatten().peekable());
            threads.push(Some(scope.spawn(move || read(tape, &mut tell))));
        }
        let mut results: Vec<Option<R>> = tapes.iter().map(|_| None).collect();
        loop {
            let mut earliest = None;
            for (index, stream) in streams.iter_mut().enumerate() {
                match stream.peek() {
                    Some(&(time, _)) if earliest.is_none_or(|(first, _)| time < first) => {
                        earliest = Some((time, index))
                    }
                    Some(_) => {}
                    // A tape that broke off ends them all, or the rest would pass for the whole exchange.
                    None => {
                        if let Some(thread) = threads[index].take() {
                            results[index] = Some(thread.join().expect("a panic has been reported")?);
                        }
                    }
                }
            }
            match earliest.and_then(|(_, index)| streams[index].next()) {
                Some((_, thing)) => take(thing)?,
                None => return Ok(results.into_iter().flatten().collect()),
            }
        }
    })
}
